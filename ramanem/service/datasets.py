"""From what a page says it has open to the data themselves."""

import hashlib
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ramanem.errors import ReadError
from ramanem.exports import netcdf
from ramanem.measurement import Measurement
from ramanem.readers.extras import attach
from ramanem.readers.files import load, opened
from ramanem.readers.signals import read_signals
from ramanem.results import Retrieval
from ramanem.retrieval import Retriever
from ramanem.service import frozen
from ramanem.service.config import Config
from ramanem.service.store import EXPIRED, Store
from ramanem.settings import Settings, fingerprint, names_in
from ramanem.simulate.examples import example
from ramanem.simulate.scene import checked_scene, simulate
from ramanem.station.archive import Archive
from ramanem.support.memo import Memo
from ramanem.support.progress import Progress
from ramanem.version import __version__

DAY = 86_400.0
ARCHIVE_OWNER = "the archive"  # no browser's token has a space
SCAN_PAUSE = 10  # times as long as the last scan took
OPEN_SETS = 48  # per worker
KEPT_MEGABYTES = 250  # of intermediate results, per worker


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_max_length=400)


class Upload(_Model):
    """Files in the store: all of an upload, or those at `only`."""

    key: str
    label: str = ""
    only: tuple[int, ...] | None = None


class Period(_Model):
    """24 hours of the archive. `files` is their number when opened, so that a new file makes it another period."""

    start: float = Field(ge=-1e10, le=1e10)
    station: str
    files: int = 0


class Dataset(_Model):
    """What a page has open: one source of signals, or a saved result, and the files that go with it."""

    label: str = ""
    example: str | None = None
    scene: dict[str, Any] | None = None
    upload: Upload | None = None
    period: Period | None = None
    result: Upload | None = None
    answered: bool = False  # the reading settings were given for these very files
    extras: dict[Literal["sounding", "dark", "overlap", "truth"], Upload] = {}


def checked_dataset(values: Any) -> Dataset:
    try:
        return Dataset.model_validate(values)
    except ValidationError:
        raise ReadError(
            "The page's record of its data is damaged. Choose an example or load the files again."
        ) from None


class Datasets:
    """Opens data sets, and keeps the recent ones and their intermediate results."""

    def __init__(self, config: Config, store: Store) -> None:
        self.store, self._data_dir = store, config.data_dir
        self._next_scan = 0.0
        self._open, self._stages = Memo(OPEN_SETS), Memo(KEPT_MEGABYTES)

    def archive(self) -> Archive:
        if self._data_dir is None:
            raise ReadError("This server has no archive. Start it with --data-dir.")
        name = hashlib.sha256(f"{__version__} {self._data_dir}".encode("utf-8", "replace")).hexdigest()[:16]
        return Archive(self._data_dir, self.store.folder("index") / f"{name}.sqlite")

    def periods(self, nights: bool, settings: Settings, progress: Progress) -> list[Period]:
        """The archive's days, or its nights from noon to noon, newest first. A large archive is scanned less often."""
        archive = self.archive()
        if (began := time.time()) > self._next_scan:
            archive.scan(_reading(settings), progress)
            self._next_scan = time.time() + SCAN_PAUSE * (time.time() - began)
        found = archive.periods(DAY, DAY / 2 if nights else 0)
        return [Period(start=start, station=station, files=files) for start, station, files in found][::-1]

    def paths(self, owner: str, upload: Upload) -> list[tuple[str, Path]]:
        found = self.store.files(owner, upload.key)
        only = None if upload.only is None else set(upload.only)
        return [item for number, item in enumerate(found) if only is None or number in only]

    def _parsed(
        self, owner: str, identity: Any, paths: list[tuple[str, Path]], settings: Settings, progress: Progress
    ) -> Measurement:
        """Parse once; after that, any worker maps the stored arrays. Only tables depend on the geometry."""
        reading = __version__, identity, fingerprint(settings, "reading")
        raw_key, table_key = (
            hashlib.sha256(repr(parts).encode()).hexdigest()[:32] for parts in (reading, (reading, _geometry(settings)))
        )
        if folder := self.store.find(owner, raw_key) or self.store.find(owner, table_key):
            with suppress(OSError, ValueError):
                return frozen.thaw(folder)
        with opened(paths) as files:
            measurement = read_signals(files, _reading(settings), progress)
        key = table_key if measurement.format == "table" else raw_key
        with self.store.writing(owner, key, sum(channel.signal.nbytes for channel in measurement.channels)) as draft:
            frozen.freeze(measurement, draft)
        folder = self.store.find(owner, key)
        return frozen.thaw(folder) if folder else measurement

    def _signals(self, owner: str, dataset: Dataset, settings: Settings, progress: Progress) -> Measurement:
        if dataset.upload:
            return self._parsed(
                owner,
                (dataset.upload.key, dataset.upload.only),
                self.paths(owner, dataset.upload),
                settings,
                progress,
            )
        if period := dataset.period:
            archive = self.archive()
            entries = archive.between(period.start, period.start + DAY, period.station)
            if not entries:
                archive.scan(_reading(settings), progress)
                entries = archive.between(period.start, period.start + DAY, period.station)
            return self._parsed(
                ARCHIVE_OWNER, entries, [(entry.name, entry.path) for entry in entries], settings, progress
            )
        if dataset.scene is not None:
            return simulate(checked_scene(dataset.scene), "Your atmosphere (simulated)")
        if dataset.result:
            raise ReadError("This is a saved result, without its signals. Load the original files to work on them.")
        return example(dataset.example or "ash")

    def _kept(self, owner: str, dataset: Dataset, variant: str, compute: Callable[[], Any]) -> Any:
        uploads = [item for item in (dataset.upload, dataset.result, *dataset.extras.values()) if item]
        if not all(self.store.find(owner, upload.key) for upload in uploads):  # even if the data are still in memory
            raise ReadError(EXPIRED)
        return self._open.get((owner if uploads else "", dataset.model_dump_json(), variant), compute)

    def retriever(self, owner: str, dataset: Dataset, settings: Settings, progress: Progress) -> Retriever:
        """The data set's signals with their extra files."""

        def compute() -> Retriever:
            measurement = self._signals(owner, dataset, settings, progress)
            for use, upload in dataset.extras.items():
                with opened(self.paths(owner, upload)) as files:
                    measurement = attach(measurement, use, files, _reading(settings))
            return Retriever(measurement, self._stages)

        return self._kept(
            owner,
            dataset,
            fingerprint(settings, "reading") + repr(_geometry(settings) if dataset.upload else ""),
            compute,
        )

    def retrieval(
        self, owner: str, dataset: Dataset, settings: Settings, progress: Progress, curves_only: bool = False
    ) -> Retrieval:
        """The saved result as it is, or a retrieval with these settings."""
        if saved := dataset.result:
            return self._kept(owner, dataset, "", lambda: netcdf.from_bytes(load(self.paths(owner, saved)[0][1])))
        return self.retriever(owner, dataset, settings, progress).retrieve(settings, progress, curves_only)


def _geometry(settings: Settings) -> dict[str, float | None]:
    """A table of heights needs these to give ranges."""
    return {"station_altitude": settings.station_altitude, "zenith": settings.zenith}


def _reading(settings: Settings) -> Settings:
    """Only the settings that reading may depend on."""
    return Settings(
        **{name: getattr(settings, name) for name in names_in("reading")},
        **_geometry(settings),
    )
