"""From an archive to the jobs that summarise its nights. The server's process and batch runs both come here."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ramanem.errors import RamanemError
from ramanem.settings import Settings
from ramanem.station.archive import Archive, Entry
from ramanem.station.morning.ledger import Key, Ledger
from ramanem.station.morning.store import Summaries
from ramanem.station.morning.summary import DAY, Summary, examine, hours_measured
from ramanem.station.soundings import Offer, offer, signals_of


@dataclass(frozen=True)
class NightJob:
    """A station's files from noon to noon, with the soundings that the page finds for them."""

    key: Key
    entries: tuple[Entry, ...]
    soundings: Offer
    settings: Settings

    @property
    def stamp(self) -> str:
        stamps = [(entry.name, entry.stamp) for entry in self.entries], self.soundings.stamps
        return hashlib.sha256(repr(stamps).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Nights:
    """The nights of an archive that has been scanned, as have its `folders` of soundings."""

    ledger: Ledger
    archive: Archive
    folders: Sequence[Archive] = ()

    def job(self, key: Key) -> NightJob:
        station, start = key
        entries = self.archive.between(start, start + DAY, station)
        found = offer(self.folders, self.archive, (start, start + DAY), self.archive.named_by(entries), all_near=True)
        return NightJob(key, tuple(entries), found, self.ledger.settings)

    def _listed(self) -> Iterator[tuple[str, float, int, str]]:
        for start, station, files in list(self.archive.periods(DAY, DAY / 2)):
            yield station, start, files, self.job((station, start)).stamp

    def enter(self) -> None:
        """Tell the store which nights there are, and what their files are now."""
        self.ledger.list_nights(self._listed())


def summarise(job: NightJob, threaded: bool = True) -> Summary:
    """Data that allow no series have the status "none", with the reason."""
    hours, start = 0.0, job.key[1]
    try:
        measurement = signals_of(job.entries, job.soundings, job.settings)
        hours = hours_measured(measurement, start)
        return examine(measurement, job.settings, start=start, threaded=threaded)[1]
    except RamanemError as error:
        return Summary(hours=hours, reason=error.finding)


def fill(folder: Path, path: Path, settings: Settings | None = None) -> Summaries:
    """Bring the store at `path` up to date with the archive in `folder`, here and now."""
    ledger = Ledger(path, settings or Settings())
    with TemporaryDirectory() as scratch:
        nights = Nights(ledger, Archive(folder, Path(scratch, "index.sqlite")))
        nights.archive.scan(ledger.settings)
        nights.enter()
        for key, _ in ledger.due():
            job = nights.job(key)
            ledger.save(key, job.stamp, summarise(job))
    ledger.compare()
    return ledger
