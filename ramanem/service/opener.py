"""From what a page says it has open to the data themselves."""

import hashlib
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ramanem.errors import ReadError
from ramanem.exports import netcdf, series_netcdf
from ramanem.measurement import Measurement
from ramanem.prepare.channels import laser_lines
from ramanem.products.chains import with_chains
from ramanem.readers.chains import read_chain
from ramanem.readers.companions import looks_like_sounding, set_apart
from ramanem.readers.extras import attach
from ramanem.readers.files import load, opened
from ramanem.readers.signals import read_signals
from ramanem.results import Retrieval
from ramanem.retrieval import Retriever
from ramanem.service import frozen
from ramanem.service.config import Config
from ramanem.service.selection import DAY, FIRST_EXAMPLE, Period, Selection, Upload
from ramanem.service.store import EXPIRED, Store
from ramanem.settings import Settings, names_in, values_in
from ramanem.simulate.examples import built, example
from ramanem.station.archive import LAYOUT, Archive, Entry
from ramanem.station.series import Series
from ramanem.station.soundings import Offer, offer, with_offer
from ramanem.support.memo import Memo
from ramanem.support.progress import Progress
from ramanem.version import __version__

ARCHIVE_OWNER = "the archive"  # no browser's token has a space
SCAN_PAUSE = 10  # times as long as the last scan took
OPEN_SETS = 48  # per worker
KEPT_MEGABYTES = 250  # of intermediate results, per worker
# Outside their own group, these settings give ranges to a table of heights, and a wavelength to a bare "raman".
_FOR_TABLES = ("station_altitude", "zenith", "wavelength")
READING = (*names_in("reading"), *_FOR_TABLES)


class Opener:
    """Opens selections, and keeps the recent ones and their intermediate results."""

    def __init__(self, config: Config, store: Store) -> None:
        self.store, self._data_dir, self._sounding_dir = store, config.data_dir, config.sounding_dir
        self._next_scan: dict[bool, float] = {}
        self._open, self._stages = Memo(OPEN_SETS), Memo(KEPT_MEGABYTES)

    @property
    def has_archive(self) -> bool:
        return self._data_dir is not None

    def archive(self) -> Archive:
        if self._data_dir is None:
            raise ReadError("This server has no archive. Start it with --data-dir.")
        return self._indexed(self._data_dir, False)

    def _indexed(self, folder: Path, only_soundings: bool) -> Archive:
        name = _digest(__version__, LAYOUT, str(folder), only_soundings)[:16]
        return Archive(folder, self.store.folder("index") / f"{name}.sqlite", only_soundings)

    def _sounding_folders(self) -> list[Archive]:
        return [self._indexed(self._sounding_dir, True)] if self._sounding_dir else []

    def _scan(self, archive: Archive, soundings: bool, settings: Settings, progress: Progress) -> None:
        """A large archive is scanned less often."""
        if (began := time.time()) > self._next_scan.get(soundings, 0.0):
            archive.scan(_reading(settings), progress)
            self._next_scan[soundings] = time.time() + SCAN_PAUSE * (time.time() - began)

    def _scanned(self, settings: Settings, progress: Progress) -> Archive:
        archive = self.archive()
        self._scan(archive, False, settings, progress)
        for folder in self._sounding_folders():
            self._scan(folder, True, settings, progress)
        return archive

    def _offer(self, period: Period, entries: list[Entry]) -> Offer:
        """All that are near in time, since the page may set the place and cut the period into windows."""
        archive, span = self.archive(), (period.start, period.start + DAY)
        return offer(self._sounding_folders(), archive, span, archive.named_by(entries), all_near=True)

    def periods(self, nights: bool, settings: Settings, progress: Progress) -> list[Period]:
        """The archive's days, or its nights from noon to noon, newest first."""
        found = self._scanned(settings, progress).periods(DAY, DAY / 2 if nights else 0)
        return [Period(start=start, station=station, files=files) for start, station, files in found][::-1]

    def _files_now(self, period: Period) -> tuple[Period, list[tuple[str, Path]]]:
        entries = self.archive().between(period.start, period.start + DAY, period.station)
        files: list[tuple[str, Path]] = []
        stamps: list[tuple[object, ...]] = [*self._offer(period, entries).stamps]
        for entry in entries:
            with suppress(OSError):
                status = entry.path.stat()
                files.append((entry.name, entry.path))
                stamps.append((entry.name, status.st_size, status.st_mtime_ns))
        return period.model_copy(update={"files": len(files), "stamp": _digest(str(self._data_dir), stamps)}), files

    def as_it_is(self, period: Period, settings: Settings, progress: Progress) -> Period:
        """The period with the stamp of its files now. All workers give the same result for one stamp."""
        self._scanned(settings, progress)
        return self._files_now(period)[0]

    def _unchanged_files(self, period: Period) -> list[tuple[str, Path]]:
        now, files = self._files_now(period)
        if not files:
            raise ReadError(f"The archive holds no files of {period.station or 'that station'} for this date.")
        if now.stamp != period.stamp:
            raise ReadError("The archive's files for this date have changed since you opened it. Open it again.")
        return files

    def paths(self, owner: str, upload: Upload) -> list[tuple[str, Path]]:
        found = self.store.files(owner, upload.key)
        only = None if upload.only is None else set(upload.only)
        return [item for number, item in enumerate(found) if only is None or number in only]

    def _parsed(
        self,
        owner: str,
        identity: Any,
        paths: Callable[[], list[tuple[str, Path]]],
        settings: Settings,
        progress: Progress,
    ) -> Measurement:
        """Parse once; after that, any worker maps the stored arrays."""
        raw_key = _digest(__version__, identity, values_in(settings, names_in("reading")))
        table_key = _digest(raw_key, values_in(settings, _FOR_TABLES))
        if folder := self.store.find(owner, raw_key) or self.store.find(owner, table_key):
            with suppress(OSError, ValueError):
                return frozen.thaw(folder)
        with opened(paths()) as files:
            measurement = read_signals(set_apart(files, _reading(settings))[0], _reading(settings), progress)
        # A wavelength can also name the channels of a raw file, but then only the one that they all have.
        named = settings.wavelength is not None and set(laser_lines(measurement)) == {settings.wavelength}
        key = table_key if named or measurement.kind == "table" else raw_key
        with self.store.writing(owner, key, sum(channel.signal.nbytes for channel in measurement.channels)) as draft:
            frozen.freeze(measurement, draft)
        folder = self.store.find(owner, key)
        return frozen.thaw(folder) if folder else measurement

    def _signals(self, owner: str, selection: Selection, settings: Settings, progress: Progress) -> Measurement:
        if upload := selection.upload:
            return self._parsed(
                owner, (upload.key, upload.only), partial(self.paths, owner, upload), settings, progress
            )
        if period := selection.period:
            self.archive()
            return self._parsed(ARCHIVE_OWNER, period.stamp, partial(self._unchanged_files, period), settings, progress)
        if selection.scene is not None:
            return built(selection.scene)
        if selection.result:
            raise ReadError("This is a saved result, without its signals. Load the original files to work on them.")
        return example(selection.example or FIRST_EXAMPLE)

    def _with_own_sounding(
        self, owner: str, selection: Selection, signals: Measurement, settings: Settings, progress: Progress
    ) -> Measurement:
        """Measured signals with the soundings that came with them, or that the server has for their time."""
        paths: list[tuple[str, Path]] = []
        if period := selection.period:
            entries = self.archive().between(period.start, period.start + DAY, period.station)
            offered, paths = self._offer(period, entries), [(entry.name, entry.path) for entry in entries]
        else:
            folders = self._sounding_folders()
            for folder in folders:
                self._scan(folder, True, settings, progress)
            span = (float(signals.start.min()), float(signals.stop.max())) if signals.timed else None
            offered = offer(folders, None, span, (("", name) for name in signals.named_soundings), all_near=True)
            paths = self.paths(owner, selection.upload) if selection.upload else []
        used = {item.name for item in signals.sources}
        with opened(item for item in paths if item[0] not in used) as files:
            among = [file for file in files if file.name not in used and looks_like_sounding(file, settings)]
            if among and selection.upload:  # what the user sent comes before what the server has
                offered = Offer(named=offered.named)
            return with_offer(signals, replace(offered, looked=self._sounding_dir is not None), among, settings)

    def _kept(self, owner: str, selection: Selection, variant: Hashable, compute: Callable[[], Any]) -> Any:
        uploads = [item for item in (selection.upload, selection.result, *selection.extras.values()) if item]
        if not all(self.store.find(owner, upload.key) for upload in uploads):  # even if the data are still in memory
            raise ReadError(EXPIRED)
        return self._open.get((owner if uploads else "", selection.model_dump_json(), variant), compute)

    def retriever(self, owner: str, selection: Selection, settings: Settings, progress: Progress) -> Retriever:
        """The selected signals with their extra files."""

        def compute() -> Retriever:
            measurement = self._signals(owner, selection, settings, progress)
            if selection.measured and "sounding" not in selection.extras:
                measurement = self._with_own_sounding(owner, selection, measurement, _reading(settings), progress)
            for use, upload in selection.extras.items():
                with opened(self.paths(owner, upload)) as files:
                    measurement = attach(measurement, use, files, _reading(settings))
            return Retriever(measurement, self._stages)

        return self._kept(
            owner, selection, values_in(settings, READING) if selection.measured or selection.extras else (), compute
        )

    def _saved(self, owner: str, saved: Upload, compared: Upload | None) -> Retrieval:
        result = netcdf.from_bytes(load(self.paths(owner, saved)[0][1]))
        with opened(self.paths(owner, compared) if compared else []) as files:
            chains = [profile for file in files for profile in read_chain(file.name, file.load(), Settings())[0]]
        return with_chains(result, tuple(chains))

    def saved_series(self, owner: str, selection: Selection) -> Series:
        if not (saved := selection.result):
            raise ReadError("No saved series is open.")
        return self._kept(owner, selection, (), lambda: series_netcdf.from_bytes(load(self.paths(owner, saved)[0][1])))

    def saved_settings(self, owner: str, selection: Selection, progress: Progress) -> Settings:
        """Of a saved result or series."""
        if selection.series:
            return self.saved_series(owner, selection).settings
        return self.retrieval(owner, selection, Settings(), progress).settings

    def retrieval(
        self, owner: str, selection: Selection, settings: Settings, progress: Progress, curves_only: bool = False
    ) -> Retrieval:
        """The saved result as it is, or a retrieval with these settings."""
        if selection.series:
            raise ReadError(
                "This is a saved series, which the Station page shows. Load the original files to compare methods."
            )
        if saved := selection.result:
            return self._kept(owner, selection, (), partial(self._saved, owner, saved, selection.extras.get("compare")))
        return self.retriever(owner, selection, settings, progress).retrieve(settings, progress, curves_only)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _reading(settings: Settings) -> Settings:
    """Only the settings that reading may depend on."""
    return Settings(**{name: getattr(settings, name) for name in READING})
