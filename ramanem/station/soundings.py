"""Each period's own soundings, from a folder of them and from the archive."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ramanem.errors import RamanemError
from ramanem.measurement import Measurement
from ramanem.readers.companions import (
    SoundingFile,
    base_name,
    pooled,
    read_file,
    set_apart,
    with_companions,
    with_given,
)
from ramanem.readers.files import File, named, opened
from ramanem.readers.signals import read_signals
from ramanem.settings import Settings, fingerprint
from ramanem.sounding import NONE_NEAR, SAME_REGION, SAME_WEATHER, Site, remoteness
from ramanem.station.archive import Archive, Entry, Listed, stamp_of
from ramanem.support.memo import Memo

GIVEN_RANK, ARCHIVE_RANK = 1, 2
_parsed = Memo(256)  # MB, in each process; neighbouring windows share their soundings


@dataclass(frozen=True)
class Offer:
    """The sounding files for a period."""

    given: tuple[Entry, ...] = ()  # from the folders of soundings, by time
    named: tuple[Entry, ...] = ()  # that the signals name
    archived: tuple[Entry, ...] = ()  # from the archive, by time
    looked: bool = False  # there are soundings, so a period without one is told so

    @property
    def stamps(self) -> list[tuple[int, str, str]]:
        groups = (self.given, self.named, self.archived)
        return [(number, entry.name, entry.stamp) for number, group in enumerate(groups) for entry in group]


def _serving(listed: list[Listed], start: float, stop: float, site: Site | None) -> list[Listed]:
    """Those that a part of the period could choose, and the model times on either side of them."""
    near = [(item, item.area.distance(site) if item.area and site else 0.0) for item in listed]
    near = [(item, away) for item, away in near if away <= SAME_REGION]
    if not near:
        return []
    inside = [item.time for item, _ in near if start < item.time < stop]
    best = [
        min(near, key=lambda pair: remoteness(abs(pair[0].time - time), pair[1]))[0] for time in (start, stop, *inside)
    ]
    for area in {item.area for item in best if item.model}:
        steps = [item for item, _ in near if item.model and item.area == area]
        best += [item for item in steps if item.time <= start][-1:] + [item for item in steps if item.time >= stop][:1]
    return best


def _by_time(
    archives: Iterable[Archive], start: float, stop: float, site: Site | None, all_near: bool
) -> tuple[Entry, ...]:
    listed = [item for archive in archives for item in archive.soundings(start - SAME_WEATHER, stop + SAME_WEATHER)]
    listed.sort(key=lambda item: item.time)
    chosen = listed if all_near else _serving(listed, start, stop, site)
    return tuple(sorted({item.entry for item in chosen}, key=lambda entry: (entry.name, entry.path)))


def offer(
    folders: Sequence[Archive],
    archive: Archive | None,
    period: tuple[float, float] | None,
    names: Iterable[tuple[str, str]],
    site: Site | None = None,
    all_near: bool = False,
) -> Offer:
    """The files for a period, whose signal files name soundings as in `names`: (signal file, sounding).

    Unless `all_near` in time are wanted, only those that the lidar at `site` can use are listed, so that a new
    sounding changes no other period.
    """
    own = [archive] if archive else []
    called: dict[str, Entry] = {}
    from_folder = False
    for signals, name in names:
        for place in (*folders, *own):
            if entry := place.sounding_called(base_name(name), signals):
                called.setdefault(base_name(name), entry)
                from_folder |= place is not archive
                break
    given, archived = (_by_time(places, *period, site, all_near) if period else () for places in (folders, own))
    if from_folder or (called and not given):
        return Offer(named=tuple(called.values()))
    return Offer(given=given, named=tuple(called.values()), archived=archived)


def parsed(entries: Iterable[Entry], settings: Settings, any_table: bool = False) -> list[SoundingFile]:
    """The files as read; a zip gives several."""

    def read(entry: Entry) -> list[SoundingFile]:
        try:
            with opened([(entry.name, entry.path)]) as files:
                return [read_file(file, settings, any_table and len(files) == 1) for file in files]
        except RamanemError as error:
            return [SoundingFile(entry.name, error=error)]

    reading = fingerprint(settings, "reading"), any_table
    return [
        file
        for entry in entries
        for file in _parsed.get((entry, reading), partial(read, entry), 0.1 + 4 * entry.size / 1e6)
    ]


def with_offer(measurement: Measurement, offered: Offer, among: list[File], settings: Settings) -> Measurement:
    """With a period's soundings: from the folders, else named by the signals or among them, else from the archive.

    The archive's do not displace air that the signal files bring along.
    """

    def usable(entries: tuple[Entry, ...]) -> list[SoundingFile]:
        return [file for file in parsed(entries, settings) if file.soundings]  # the index has reported the others

    if offered.given:
        measurement = pooled(measurement, usable(offered.given), GIVEN_RANK)
    else:
        called = {base_name(file.name): file for file in parsed(offered.named, settings)}
        measurement = with_companions(measurement, among, settings, lambda name: called.get(base_name(name)))
    if measurement.pressure is None and all(item.rank for item in measurement.soundings):
        measurement = pooled(measurement, usable(offered.archived), ARCHIVE_RANK)
    if offered.looked and not measurement.soundings and measurement.pressure is None:
        measurement = measurement.noting(NONE_NEAR)
    return measurement


def signals_of(entries: Sequence[Entry], offered: Offer | None, settings: Settings) -> Measurement:
    """An archive's files as read, with the soundings that were found for them."""
    with opened((entry.name, entry.path) for entry in entries) as files:
        signals, among = set_apart(files, settings) if len(files) > len(entries) else (files, [])
        measurement = read_signals(signals, settings)
        return with_offer(measurement, offered, among, settings) if offered else measurement


def given_files(paths: Iterable[Path], settings: Settings) -> list[SoundingFile]:
    entries = [Entry(name, path, stamp_of(path)) for name, path in named(paths)]
    return parsed(entries, settings, any_table=len(entries) == 1)


def with_every(measurement: Measurement, paths: Iterable[Path], settings: Settings) -> Measurement:
    """With soundings that are given for every period. Of several with dates, a period need not find one that fits."""
    measurement = with_given(measurement, given_files(paths, settings))
    soundings = measurement.soundings
    if len(soundings) > 1 and measurement.timed and any(item.time for item in soundings):
        return replace(measurement, soundings=tuple(replace(item, rank=GIVEN_RANK) for item in soundings))
    return measurement
