"""Take what a user drops on the page: sort it, try it, and say what the page should now have open."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from ramanem import settings_file
from ramanem.advice import Advice
from ramanem.errors import AmbiguousError, RamanemError, ReadError, RetrievalError, SettingsError, about
from ramanem.exports import netcdf, series_netcdf
from ramanem.measurement import Measurement
from ramanem.prepare.channels import elastic_lines, laser_lines
from ramanem.readers.appearance import use_of
from ramanem.readers.files import is_clutter, load
from ramanem.readers.signals import read_bytes
from ramanem.readers.tables.curves import read_truth
from ramanem.service.opener import Opener
from ramanem.service.selection import Selection, Upload, Use
from ramanem.settings import Settings, changed, names_in, options, raman_methods
from ramanem.station.nights import first_look
from ramanem.support import ncfile
from ramanem.support.limits import MIB
from ramanem.support.progress import Progress

SNIFFED_BYTES = 4 * MIB
_SETTINGS = re.compile(rb"ramanem-settings")
_KLETT = Advice({"method": "klett"})
_OF_ONE_MEASUREMENT = ("truth", "compare")  # extra files that never go on to other signals
SAME_AIR = 12 * 3600.0  # s between two measurements, up to which an undated sounding serves both
# Settings that name something in one data set, in the order in which they are given up if the next one lacks it.
TIED = (
    ("wavelength", "raman_channel", "elastic_channel", "zero_bin", "channel_dead_time", "ascent", "overlap_curve"),
    (
        "min_range",
        "max_range",
        "reference_min",
        "reference_max",
        "background",
        "background_min",
        "background_max",
        "calibration",
        "dead_time",
    ),
)


@dataclass
class Outcome:
    """The page's new state, and what to tell the user."""

    selection: Selection
    settings: Settings
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _use_of(name: str, path: Path, alone: bool) -> str:
    """What a dropped file is. Whatever is not plainly something else counts as a signal."""
    if any(map(is_clutter, name.split("/"))) and not alone:
        return "clutter"
    with path.open("rb") as stream:
        head = stream.read(4096)
    if alone and ncfile.is_netcdf(head) and series_netcdf.is_series(load(path)):  # a day's may be large
        return "series"
    if path.stat().st_size > (50 * MIB if alone else SNIFFED_BYTES):
        return "signals"
    if not alone and b"\0\0" in head and not ncfile.is_netcdf(head):
        return "signals"
    data = load(path)
    if series_netcdf.is_series(data):
        return "series"
    if netcdf.is_result(data):
        return "result"
    if _SETTINGS.search(head.replace(b"\0", b"")) or name.lower().endswith(".toml"):
        return "settings"
    if use := use_of(data):
        return use
    try:
        read_bytes(data, Settings())
    except RamanemError:
        with suppress(RamanemError):
            return "truth" if read_truth(data) else "signals"
    return "signals"


def _label(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{len(names)} files, from {min(names)}"


def _at_default(settings: Settings, names: tuple[str, ...]) -> Settings:
    return settings.replace(**{name: Settings.model_fields[name].default for name in names})


def _concessions(settings: Settings) -> Iterator[Settings]:
    """The settings, then with one of the tied ones back at its default, then with whole groups of them."""
    given = changed(settings)
    tied = [[name for name in group if name in given] for group in TIED]
    for names in dict.fromkeys(
        [(), *((name,) for group in tied for name in group), tuple(tied[0]), (*tied[0], *tied[1])]
    ):
        yield _at_default(settings, names)


def for_other_files(current: Outcome) -> Settings:
    """Column names that were given for one upload must not rename the next in silence."""
    return _at_default(current.settings, names_in("reading")) if current.selection.answered else current.settings


def _still_in_use(
    opener: Opener, owner: str, before: Selection, signals: Measurement, extras: dict[Use, Upload]
) -> tuple[dict[Use, Upload], list[str]]:
    """The extra files that may go with other signals, and why the rest may not."""
    elsewhere = bool(before.station and signals.station) and before.station.casefold() != signals.station.casefold()
    kept, warnings = {}, []
    for use, upload in extras.items():
        if opener.store.find(owner, upload.key) is None:
            warnings.append(f"The {use} file has expired and is no longer in use.")
        elif elsewhere and upload == before.extras.get(use):
            warnings.append(f"The {use} file {upload.label} was for {before.station}, and is no longer in use.")
        else:
            kept[use] = upload
    return kept, warnings


def _doubt_of_sounding(before: Selection, now: Selection, signals: Measurement) -> list[str]:
    """An undated sounding that came with other signals may be of another day or place, and nothing would show it."""
    sounding = now.extras.get("sounding")
    if not (sounding and before.measured and sounding == before.extras.get("sounding")):
        return []
    same = now.station and before.station and now.time and before.time and abs(now.time - before.time) <= SAME_AIR
    if same or all(item.time is not None for item in signals.soundings):
        return []
    return [f"The sounding {sounding.label} is still in use. It has no date: remove it if it is not for these signals."]


def _fitted(opener: Opener, owner: str, selection: Selection, wanted: Settings, progress: Progress) -> Settings:
    """The settings, less those that cannot apply to the selection."""
    refusals = []
    for attempt in _concessions(wanted):
        try:
            retriever = opener.retriever(owner, selection, attempt, progress)
        except ReadError:
            if attempt == wanted:
                raise
            continue  # the files cannot be read without what was given up
        progress(1.0, "Preparing the signals")
        try:
            retriever.prepared(attempt)
        except AmbiguousError:
            pass  # the page asks which ascent to use
        except (SettingsError, RetrievalError) as error:
            refusals.append(error)
            continue
        return attempt
    if any(_KLETT in refusal.advice for refusal in refusals) and not wanted.elastic_only:  # the page offers it
        with suppress(RamanemError):
            klett = wanted.replace(**_KLETT.changes)
            return _fitted(opener, owner, selection, klett, progress).replace(method=wanted.method)
    # Raw files still open, so that their channels can be looked at; a lone profile has nothing to show.
    if retriever.measurement.kind != "raw" and isinstance(refusals[-1], RetrievalError):
        raise about(selection.label, refusals[-1])
    return wanted


def _has_raman(opener: Opener, owner: str, selection: Selection, settings: Settings, progress: Progress) -> bool:
    """Whether some Raman signal can be used, in the period of the settings."""
    with suppress(RamanemError):
        retriever = opener.retriever(owner, selection, settings, progress)
        plain = _at_default(settings, (*TIED[0], *TIED[1])).replace(method=raman_methods())
        return bool(laser_lines(retriever.measurement) and retriever.pair(plain))
    return False


def at_first_look(opener: Opener, owner: str, outcome: Outcome, progress: Progress) -> Outcome:
    """Data that hold day and night open on their best stretch, since their mean would be of no use."""
    retriever = opener.retriever(owner, outcome.selection, outcome.settings, progress)
    progress(1.0, "Looking for the best stretch of the night")
    if not (period := first_look(retriever, outcome.settings)):
        return outcome
    notice = (
        f"Compare starts on the best night-time stretch of these data, {period[0]:%H:%M} to {period[1]:%H:%M}. "
        "The Station page shows all of them, and lets you choose another period."
    )
    settings = outcome.settings.replace(start_time=period[0], end_time=period[1])
    return Outcome(outcome.selection, settings, [*outcome.notices, notice], outcome.warnings)


def take_signals(opener: Opener, owner: str, current: Outcome, outcome: Outcome, progress: Progress) -> Outcome:
    """Open the outcome's data after the current ones. Settings and files that cannot apply are dropped, with a word."""
    before = current.selection
    wanted, selection = outcome.settings.replace(start_time=None, end_time=None), outcome.selection
    alone, readable = selection.model_copy(update={"extras": {}}), wanted
    try:
        signals = opener.retriever(owner, alone, readable, progress).measurement
    except SettingsError:  # these files may lack the angle that was chosen for the last
        readable = wanted.replace(pointing=None)
        signals = opener.retriever(owner, alone, readable, progress).measurement
    extras, warnings = _still_in_use(opener, owner, before, signals, selection.extras)
    selection = _located(selection.model_copy(update={"extras": extras}), signals)
    notices = outcome.notices
    if before.result and not before.series:  # the original files of a saved result: keep its period, to reproduce it
        period = {"start_time": outcome.settings.start_time, "end_time": outcome.settings.end_time}
    else:
        period, first = {}, at_first_look(opener, owner, Outcome(selection, readable, notices), progress)
        readable, notices = first.settings, first.notices
    if (
        readable.elastic_only
        and outcome.settings.method == current.settings.method
        and not before.result
        and _has_raman(opener, owner, selection, readable, progress)
        and not (elastic_lines(signals) and _has_raman(opener, owner, before, current.settings, progress))
    ):  # Klett's method was ticked for want of a Raman signal
        readable = readable.replace(method=raman_methods())
        notices = [*notices, "These data have a Raman signal, so the Raman methods are ticked again."]
    wanted = readable.replace(pointing=wanted.pointing)
    settings = _fitted(opener, owner, selection, readable, progress)
    signals = opener.retriever(owner, selection, settings, progress).measurement
    if reset := [
        option.label for option in options() if getattr(settings, option.name) != getattr(wanted, option.name)
    ]:
        warnings.insert(0, f"Back to automatic, since they do not fit these data: {', '.join(reset)}.")
    warnings += [*_doubt_of_sounding(before, selection, signals), *signals.warnings]
    return Outcome(selection, settings.replace(**period), notices, warnings)


def _located(selection: Selection, signals: Measurement) -> Selection:
    """The selection with the place and time of its signals, if they were measured."""
    if not selection.measured:
        return selection
    time = float(signals.middle.mean()) if signals.timed else None
    return selection.model_copy(update={"station": signals.station[:200], "time": time})


def take_as_set(opener: Opener, owner: str, named: Selection, current: Outcome, progress: Progress) -> Outcome:
    """The state after a link or a reload, whose settings are meant for these data."""
    if named.period:
        period = opener.as_it_is(named.period, current.settings, progress)
        named = named.model_copy(update={"period": period, "label": period.label, "extras": current.selection.extras})
    signals = opener.retriever(owner, named, current.settings, progress).measurement
    return Outcome(_located(named, signals), current.settings)


def take_named(opener: Opener, owner: str, named: Selection, current: Outcome, progress: Progress) -> Outcome:
    """The state after an example, a built atmosphere or a period is chosen. Only a period keeps the extra files."""
    if named.result:
        return Outcome(named, opener.saved_settings(owner, named, progress))
    if named.period:
        period = opener.as_it_is(named.period, current.settings, progress)
        extras = {use: upload for use, upload in current.selection.extras.items() if use not in _OF_ONE_MEASUREMENT}
        named = named.model_copy(update={"period": period, "label": period.label, "extras": extras})
    return take_signals(opener, owner, current, Outcome(named, for_other_files(current)), progress)


def take_upload(
    opener: Opener, owner: str, key: str, use: str, current: Outcome, answered: bool, progress: Progress
) -> Outcome:
    """The state after an upload for `use`. `answered` says that the reading settings are meant for these files.

    Any error leaves the page as it was.
    """
    paths = opener.store.files(owner, key)
    found: dict[str, list[int]] = {}
    for number, (name, path) in enumerate(paths):
        progress(number / len(paths), "Looking at the files")
        found.setdefault(_use_of(name, path, len(paths) == 1) if use == "signals" else use, []).append(number)
    if "signals" in found:
        found.pop("series", None)  # its original files count for more
    if "result" in found and "signals" in found:
        found["compare"] = sorted(found.get("compare", []) + found.pop("result"))
    uploads = {
        kind: Upload(
            key=key,
            label=_label([paths[number][0] for number in numbers])[-200:],
            only=None if len(numbers) == len(paths) else tuple(numbers),
        )
        for kind, numbers in found.items()
    }

    selection, settings, notices = current.selection, current.settings, []
    if "settings" in found:
        name, path = paths[found["settings"][0]]
        try:
            settings = settings_file.from_bytes(load(path))
            selection = selection.model_copy(update={"answered": False})
        except RamanemError as error:
            raise about(f"Settings {name}", error) from None
        notices.append(f"Settings loaded from {name}.")
    if "series" in found:
        selection = Selection(label=uploads["series"].label, result=uploads["series"], series=True)
        return Outcome(selection, opener.saved_settings(owner, selection, progress))
    if "result" in found:
        compared: dict[Use, Upload] = {"compare": uploads["compare"]} if "compare" in uploads else {}
        selection = Selection(label=uploads["result"].label, result=uploads["result"], extras=compared)
        return Outcome(selection, opener.saved_settings(owner, selection, progress))

    extras = dict(selection.extras)
    if "signals" in found and selection.measured:
        extras = {kind: upload for kind, upload in extras.items() if kind not in _OF_ONE_MEASUREMENT}
    for kind in get_args(Use):
        if kind in uploads:
            extras[kind] = uploads[kind]
            role = "laid over our result" if kind == "compare" else f"in use as the {kind} file"
            notices.append(f"{uploads[kind].label} is {role}.")
    if "signals" not in found:
        selection = selection.model_copy(update={"extras": extras})
        settings = settings.replace(ascent=None) if "sounding" in found and "settings" not in found else settings
        settings = settings.replace(overlap_curve=None) if "overlap" in found and "settings" not in found else settings
        if extras != current.selection.extras:
            (opener.retrieval if selection.result else opener.retriever)(owner, selection, settings, progress)
        return Outcome(selection, settings, notices)

    settings = settings if answered else for_other_files(Outcome(selection, settings))
    selection = Selection(label=uploads["signals"].label, upload=uploads["signals"], answered=answered, extras=extras)
    return take_signals(opener, owner, current, Outcome(selection, settings, notices), progress)
