"""From what a page says it has open to the data themselves."""

import hashlib
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ramanem.errors import ReadError
from ramanem.exports import netcdf
from ramanem.measurement import Measurement
from ramanem.prepare.channels import laser_lines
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
from ramanem.simulate.examples import example
from ramanem.simulate.scene import checked_scene, simulate
from ramanem.station.archive import Archive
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
        self.store, self._data_dir = store, config.data_dir
        self._next_scan = 0.0
        self._open, self._stages = Memo(OPEN_SETS), Memo(KEPT_MEGABYTES)

    @property
    def has_archive(self) -> bool:
        return self._data_dir is not None

    def archive(self) -> Archive:
        if self._data_dir is None:
            raise ReadError("This server has no archive. Start it with --data-dir.")
        name = hashlib.sha256(f"{__version__} {self._data_dir}".encode("utf-8", "replace")).hexdigest()[:16]
        return Archive(self._data_dir, self.store.folder("index") / f"{name}.sqlite")

    def _scanned(self, settings: Settings, progress: Progress) -> Archive:
        """A large archive is scanned less often."""
        archive = self.archive()
        if (began := time.time()) > self._next_scan:
            archive.scan(_reading(settings), progress)
            self._next_scan = time.time() + SCAN_PAUSE * (time.time() - began)
        return archive

    def periods(self, nights: bool, settings: Settings, progress: Progress) -> list[Period]:
        """The archive's days, or its nights from noon to noon, newest first."""
        found = self._scanned(settings, progress).periods(DAY, DAY / 2 if nights else 0)
        return [Period(start=start, station=station, files=files) for start, station, files in found][::-1]

    def _files_now(self, period: Period) -> tuple[Period, list[tuple[str, Path]]]:
        files, stamps = [], []
        for entry in self.archive().between(period.start, period.start + DAY, period.station):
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
            measurement = read_signals(files, _reading(settings), progress)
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
            return simulate(checked_scene(selection.scene), "Your atmosphere (simulated)")
        if selection.result:
            raise ReadError("This is a saved result, without its signals. Load the original files to work on them.")
        return example(selection.example or FIRST_EXAMPLE)

    def _kept(self, owner: str, selection: Selection, variant: Hashable, compute: Callable[[], Any]) -> Any:
        uploads = [item for item in (selection.upload, selection.result, *selection.extras.values()) if item]
        if not all(self.store.find(owner, upload.key) for upload in uploads):  # even if the data are still in memory
            raise ReadError(EXPIRED)
        return self._open.get((owner if uploads else "", selection.model_dump_json(), variant), compute)

    def retriever(self, owner: str, selection: Selection, settings: Settings, progress: Progress) -> Retriever:
        """The selected signals with their extra files."""

        def compute() -> Retriever:
            measurement = self._signals(owner, selection, settings, progress)
            for use, upload in selection.extras.items():
                with opened(self.paths(owner, upload)) as files:
                    measurement = attach(measurement, use, files, _reading(settings))
            return Retriever(measurement, self._stages)

        return self._kept(
            owner, selection, values_in(settings, READING) if selection.measured or selection.extras else (), compute
        )

    def retrieval(
        self, owner: str, selection: Selection, settings: Settings, progress: Progress, curves_only: bool = False
    ) -> Retrieval:
        """The saved result as it is, or a retrieval with these settings."""
        if saved := selection.result:
            return self._kept(owner, selection, (), lambda: netcdf.from_bytes(load(self.paths(owner, saved)[0][1])))
        return self.retriever(owner, selection, settings, progress).retrieve(settings, progress, curves_only)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _reading(settings: Settings) -> Settings:
    """Only the settings that reading may depend on."""
    return Settings(**{name: getattr(settings, name) for name in READING})
