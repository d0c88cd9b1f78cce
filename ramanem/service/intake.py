"""Take what a user drops on the page: sort it, try it, and say what the page should now have open."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ramanem import settings_file
from ramanem.errors import AmbiguousError, RamanemError, RetrievalError, SettingsError
from ramanem.exports import netcdf
from ramanem.readers.files import is_clutter, load
from ramanem.readers.signals import about, read_bytes
from ramanem.readers.soundings import read_soundings
from ramanem.readers.tables.curves import read_truth
from ramanem.service.datasets import Dataset, Datasets, Upload
from ramanem.settings import Settings, changed, names_in, options
from ramanem.support.limits import MIB
from ramanem.support.progress import Progress

SNIFFED_BYTES = 4 * MIB
_SETTINGS = re.compile(rb"ramanem-settings")
# Settings that name something in one data set, in the order in which they are given up if the next one lacks it.
_TIED = (
    ("wavelength", "raman_channel", "elastic_channel", "zero_bin", "channel_dead_time", "ascent"),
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

    dataset: Dataset
    settings: Settings
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _use_of(name: str, path: Path, alone: bool) -> str:
    """What a dropped file is. Whatever is not plainly something else counts as a signal."""
    if any(map(is_clutter, name.split("/"))) and not alone:
        return "clutter"
    if path.stat().st_size > (50 * MIB if alone else SNIFFED_BYTES):
        return "signals"
    with path.open("rb") as stream:
        head = stream.read(4096)
    if not alone and b"\0\0" in head:
        return "signals"
    data = load(path)
    if netcdf.is_result(data):
        return "result"
    if _SETTINGS.search(head.replace(b"\0", b"")) or name.lower().endswith(".toml"):
        return "settings"
    try:
        read_bytes(data, Settings())
    except RamanemError as error:
        wide = isinstance(error, AmbiguousError) and error.preview is not None and len(error.preview.titles) > 3
        with suppress(RamanemError):
            # Evenly spaced rows with further, unknown columns are signals that come with their own atmosphere.
            if not (np.ptp(np.diff(read_soundings(name, data)[0][0].altitude)) < 0.5 and wide):
                return "sounding"
        with suppress(RamanemError):
            # Alone, a file of extinction profiles is more likely a result than a truth, and is refused as one.
            if not alone and read_truth(data):
                return "truth"
    return "signals"


def _label(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{len(names)} files, from {min(names)}"


def _at_default(settings: Settings, names: tuple[str, ...]) -> Settings:
    return settings.replace(**{name: Settings.model_fields[name].default for name in names})


def _concessions(settings: Settings) -> Iterator[Settings]:
    """The settings, then with one of the tied ones back at its default, then with whole groups of them."""
    given = changed(settings)
    tied = [[name for name in group if name in given] for group in _TIED]
    for names in dict.fromkeys(
        [(), *((name,) for group in tied for name in group), tuple(tied[0]), (*tied[0], *tied[1])]
    ):
        yield _at_default(settings, names)


def for_other_files(current: Outcome) -> Settings:
    """Column names that were given for one upload must not rename the next in silence."""
    return _at_default(current.settings, names_in("reading")) if current.dataset.answered else current.settings


def fit_settings(datasets: Datasets, owner: str, outcome: Outcome, progress: Progress) -> Outcome:
    """Open the outcome's data. Settings that cannot apply to them go back to automatic, and the user is told."""
    original = settings = outcome.settings.replace(start_time=None, end_time=None)
    extras = outcome.dataset.extras
    expired = [use for use, upload in extras.items() if datasets.store.find(owner, upload.key) is None]
    dataset = outcome.dataset.model_copy(update={"extras": {use: extras[use] for use in extras if use not in expired}})
    retriever = datasets.retriever(owner, dataset, settings, progress)
    for attempt in _concessions(original):
        progress(1.0, "Preparing the signals")
        try:
            retriever.prepared(attempt)
        except AmbiguousError:
            pass  # the page asks which ascent to use
        except (SettingsError, RetrievalError) as error:
            refusal = error
            continue
        settings = attempt
        break
    else:
        # Raw files still open, so that their channels can be looked at; a lone profile has nothing to show.
        if retriever.measurement.format in ("table", "ELPP") and isinstance(refusal, RetrievalError):
            raise about(outcome.dataset.label, refusal)
    reset = [option.label for option in options() if getattr(settings, option.name) != getattr(original, option.name)]
    warnings = [f"Back to automatic, since they do not fit these data: {', '.join(reset)}."] if reset else []
    warnings += [f"The {use} file has expired and is no longer in use." for use in expired]
    return Outcome(dataset, settings, outcome.notices, warnings + list(retriever.measurement.warnings))


def take_upload(
    datasets: Datasets, owner: str, key: str, use: str, current: Outcome, answered: bool, progress: Progress
) -> Outcome:
    """The state after an upload for `use`. `answered` says that the reading settings are meant for these files.

    Any error leaves the page as it was.
    """
    paths = datasets.store.files(owner, key)
    found: dict[str, list[int]] = {}
    for number, (name, path) in enumerate(paths):
        progress(number / len(paths), "Looking at the files")
        found.setdefault(_use_of(name, path, len(paths) == 1) if use == "signals" else use, []).append(number)
    uploads = {
        kind: Upload(
            key=key,
            label=_label([paths[number][0] for number in numbers])[-200:],
            only=None if len(found) == 1 else tuple(numbers),
        )
        for kind, numbers in found.items()
    }

    dataset, settings, notices = current.dataset, current.settings, []
    if "settings" in found:
        name, path = paths[found["settings"][0]]
        try:
            settings = settings_file.from_bytes(load(path))
            dataset = dataset.model_copy(update={"answered": False})
        except RamanemError as error:
            raise about(f"Settings {name}", error) from None
        notices.append(f"Settings loaded from {name}.")
    if "result" in found and "signals" not in found:
        dataset = Dataset(label=uploads["result"].label, result=uploads["result"])
        return Outcome(dataset, datasets.retrieval(owner, dataset, settings, progress).settings)

    extras = dict(dataset.extras)
    if "signals" in found and (dataset.upload or dataset.period):
        extras.pop("truth", None)
    for kind in ("sounding", "dark", "overlap", "truth"):
        if kind in uploads:
            extras[kind] = uploads[kind]
            notices.append(f"{uploads[kind].label} is in use as the {kind} file.")
    if "signals" not in found:
        dataset = dataset.model_copy(update={"extras": extras})
        settings = settings.replace(ascent=None) if "sounding" in found and "settings" not in found else settings
        if not dataset.result and extras != current.dataset.extras:
            datasets.retriever(owner, dataset, settings, progress)
        return Outcome(dataset, settings, notices)

    settings = settings if answered else for_other_files(Outcome(dataset, settings))
    dataset = Dataset(label=uploads["signals"].label, upload=uploads["signals"], answered=answered, extras=extras)
    outcome = Outcome(dataset, settings, notices)
    fitted = fit_settings(datasets, owner, outcome, progress)
    if current.dataset.result:  # the original files of a saved result: keep its period, to reproduce it
        fitted.settings = fitted.settings.replace(start_time=settings.start_time, end_time=settings.end_time)
    return fitted
