"""An index of a folder tree by time. It lives in SQLite, so memory does not grow with the archive."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import astuple, dataclass
from datetime import datetime
from pathlib import Path, PurePosixPath

from ramanem.errors import RamanemError
from ramanem.measurement import seconds
from ramanem.readers.companions import base_name
from ramanem.readers.files import walk
from ramanem.settings import Settings, fingerprint
from ramanem.sounding import Area, area_of
from ramanem.station.contents import Contents, peek
from ramanem.support.progress import Progress, silent

_SCHEMA = """
CREATE TABLE IF NOT EXISTS files (name BLOB PRIMARY KEY, stamp TEXT, station TEXT, problem TEXT, scan INTEGER);
CREATE TABLE IF NOT EXISTS profiles (name BLOB, middle REAL);
CREATE TABLE IF NOT EXISTS sites (name BLOB PRIMARY KEY, north REAL, east REAL);
CREATE TABLE IF NOT EXISTS named (name BLOB, sounding TEXT);
CREATE TABLE IF NOT EXISTS soundings (
    name BLOB, called TEXT, time REAL, model INTEGER, south REAL, north REAL, west REAL, east REAL
);
CREATE INDEX IF NOT EXISTS by_name ON profiles (name);
CREATE INDEX IF NOT EXISTS by_time ON profiles (middle);
CREATE INDEX IF NOT EXISTS named_by_name ON named (name);
CREATE INDEX IF NOT EXISTS soundings_by_name ON soundings (name);
CREATE INDEX IF NOT EXISTS soundings_by_called ON soundings (called);
CREATE INDEX IF NOT EXISTS soundings_by_time ON soundings (time);
"""
LAYOUT = 2  # of the index; one of another layout is not opened
_DETAILS = ("profiles", "sites", "named", "soundings")  # the tables with rows for a file
_COMMIT_EVERY = 500


@dataclass(frozen=True)
class Entry:
    """A file of the archive; `stamp` changes when the file does."""

    name: str
    path: Path
    stamp: str

    @property
    def size(self) -> int:
        return int(self.stamp.split()[0])


@dataclass(frozen=True)
class Listed:
    """An ascent or a model's time, as the index knows it."""

    entry: Entry
    time: float
    model: bool
    area: Area | None


def stamp_of(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


def _record(database: sqlite3.Connection, name: bytes, contents: Contents) -> None:
    for table in _DETAILS:
        database.execute(f"DELETE FROM {table} WHERE name = ?", (name,))
    database.executemany("INSERT INTO profiles VALUES (?, ?)", ((name, middle) for middle in contents.middles))
    database.execute("INSERT INTO sites VALUES (?, ?, ?)", (name, contents.latitude, contents.longitude))
    database.executemany(
        "INSERT INTO named VALUES (?, ?)", ((name, base_name(sounding)) for sounding in contents.named)
    )
    for item in contents.soundings:
        area = area_of(item)
        row = name, base_name(item.file), item.time, item.model, *(astuple(area) if area else [None] * 4)
        database.execute("INSERT INTO soundings VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)


class Archive:
    """The files below `root`, which is only ever read. Links that lead out of it are ignored, but for a folder of
    `only_soundings`, which is often made of them.
    """

    def __init__(self, root: Path, index: Path, only_soundings: bool = False) -> None:
        self.root, self._index, self._only_soundings = root.resolve(), index, only_soundings
        self._only_file = self.root if self.root.is_file() else None
        if self._only_file:
            self.root = self.root.parent

    def _connect(self) -> closing[sqlite3.Connection]:
        connection = sqlite3.connect(self._index, timeout=60)
        connection.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF;" + _SCHEMA)
        return closing(connection)

    def _inside(self, path: Path) -> bool:
        return self._only_soundings or path.resolve().is_relative_to(self.root)

    def scan(self, settings: Settings, progress: Progress = silent, skip: Path | None = None) -> bool:
        """Bring the index up to date, and tell whether that changed it.

        Only new and changed files are opened. The folder `skip` is passed over.
        """
        reading, changed = fingerprint(settings, "reading"), False
        with self._connect() as database:
            scan, known = database.execute("SELECT coalesce(max(scan), 0) + 1, count(*) FROM files").fetchone()
            for number, path in enumerate([self._only_file] if self._only_file else walk(self.root)):
                if number % _COMMIT_EVERY == 0:
                    database.commit()
                    progress(number / max(known, number + _COMMIT_EVERY), f"Indexing the archive: {number:,} files")
                try:
                    if (
                        (skip and path.is_relative_to(skip))
                        or (path.is_symlink() and not self._inside(path))
                        or not path.is_file()
                    ):
                        continue
                    stamp = stamp_of(path)
                except OSError:
                    continue
                name = os.fsencode(path.relative_to(self.root).as_posix())
                # A file that could not be read is tried again when the reading settings change.
                unchanged = (
                    "UPDATE files SET scan = max(scan, ?) WHERE name = ? AND stamp = CASE problem WHEN '' THEN ? "
                    "ELSE ? END"
                )
                if database.execute(unchanged, (scan, name, stamp, stamp + reading)).rowcount:
                    continue
                try:
                    contents, problem = peek(path, settings, self._only_soundings), ""
                except (RamanemError, OSError) as error:
                    contents, problem, stamp = Contents(), str(error), stamp + reading
                row = name, stamp, contents.station, problem, scan
                database.execute("REPLACE INTO files VALUES (?, ?, ?, ?, ?)", row)
                _record(database, name, contents)
                changed = True
            for table in _DETAILS:
                database.execute(f"DELETE FROM {table} WHERE name IN (SELECT name FROM files WHERE scan < ?)", (scan,))
            changed |= database.execute("DELETE FROM files WHERE scan < ?", (scan,)).rowcount > 0
            database.commit()
        return changed

    def _rows(self, query: str, *values: object) -> Iterator[tuple]:
        with self._connect() as database:
            yield from database.execute(query, values)

    def _entry(self, raw: bytes, stamp: str) -> Entry | None:
        name = os.fsdecode(raw)
        return Entry(name, self.root / name, stamp) if self._inside(self.root / name) else None

    def _entries(self, query: str, *values: object) -> Iterator[Entry]:
        return (entry for raw, stamp in self._rows(query, *values) if (entry := self._entry(raw, stamp)))

    def periods(self, length: float, offset: float = 0) -> Iterator[tuple[float, str, int]]:
        """Start, station and number of files of each period of `length` seconds that holds a profile."""
        query = (
            "SELECT CAST((middle - ?1) / ?2 AS INTEGER) AS slot, station, count(DISTINCT name) FROM profiles JOIN "
            "files USING (name) GROUP BY slot, station ORDER BY slot, station"
        )
        return (
            (slot * length + offset, station, files)
            for slot, station, files in self._rows(query, float(offset), float(length))
        )

    def between(self, start: float, stop: float, station: str) -> list[Entry]:
        """A station's files that have a profile in a period."""
        query = (
            "SELECT DISTINCT name, stamp FROM profiles JOIN files USING (name) WHERE middle >= ? AND middle < ? AND "
            "station = ? ORDER BY name"
        )
        return list(self._entries(query, start, stop, station))

    def count(self, station: str, start: datetime | None, stop: datetime | None) -> int:
        """How many profiles a station has in a period, whose ends may be open."""
        query = "SELECT count(*) FROM profiles JOIN files USING (name) WHERE middle >= ? AND middle < ? AND station = ?"
        ((count,),) = self._rows(query, seconds(start) if start else -1e18, seconds(stop) if stop else 1e18, station)
        return int(count)

    def untimed(self) -> Iterator[Entry]:
        """Signal files that carry no time, such as tables."""
        return self._entries(
            "SELECT name, stamp FROM files WHERE problem = '' AND name NOT IN (SELECT name FROM profiles) AND "
            "name NOT IN (SELECT name FROM soundings) ORDER BY name"
        )

    def coordinates(self, entry: Entry) -> tuple[float | None, float | None]:
        """The latitude and the longitude that a signal file gives."""
        return next(
            iter(list(self._rows("SELECT north, east FROM sites WHERE name = ?", os.fsencode(entry.name)))),
            (None, None),
        )

    def named_by(self, entries: Iterable[Entry]) -> list[tuple[str, str]]:
        """Each signal file that names a sounding, and that name."""
        query = "SELECT sounding FROM named WHERE name = ? ORDER BY sounding"
        with self._connect() as database:
            return [
                (entry.name, name)
                for entry in entries
                for (name,) in database.execute(query, (os.fsencode(entry.name),))
            ]

    def is_named(self, name: str) -> bool:
        """Whether a signal file names the sounding of this `base_name`."""
        return bool(list(self._rows("SELECT 1 FROM named WHERE sounding = ? LIMIT 1", name)))

    def soundings(self, start: float, stop: float) -> list[Listed]:
        """The ascents and model times of a period."""
        query = (
            "SELECT name, stamp, time, model, south, north, west, east FROM soundings JOIN files USING (name) WHERE "
            "time BETWEEN ? AND ? ORDER BY time, name"
        )
        return [
            Listed(entry, time, bool(model), None if area[0] is None else Area(*area))
            for raw, stamp, time, model, *area in self._rows(query, start, stop)
            if (entry := self._entry(raw, stamp))
        ]

    def sounding_called(self, name: str, signals: str) -> Entry | None:
        """The sounding file of a `base_name`; of several, the one whose path is nearest to that of the `signals`."""
        query = "SELECT DISTINCT name, stamp FROM soundings JOIN files USING (name) WHERE called = ? ORDER BY name"

        def shared(entry: Entry) -> int:
            return len(set(PurePosixPath(entry.name).parents) & set(PurePosixPath(signals).parents))

        return max(self._entries(query, name), key=shared, default=None)

    def undated_soundings(self) -> list[Entry]:
        """The sounding files that no period can find by its time."""
        query = (
            "SELECT name, stamp FROM soundings JOIN files USING (name) GROUP BY name HAVING max(time) IS NULL "
            "ORDER BY name"
        )
        return list(self._entries(query))

    def count_soundings(self) -> int:
        ((count,),) = self._rows("SELECT count(*) FROM soundings")
        return int(count)

    def problems(self) -> Iterator[tuple[str, str]]:
        """The files that could not be read, and why. Those with one reason follow each other."""
        return (
            (name.decode("utf-8", "replace"), problem)
            for name, problem in self._rows(
                "SELECT name, problem FROM files WHERE problem != '' ORDER BY problem, name"
            )
        )
