"""An index of a folder tree by time. It lives in SQLite, so memory does not grow with the archive."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ramanem.errors import RamanemError
from ramanem.measurement import seconds
from ramanem.readers.files import load, opened, walk
from ramanem.readers.licel.header import HEADER_BYTES, looks_like, parse
from ramanem.readers.signals import read_bytes, read_signals
from ramanem.settings import Settings, fingerprint
from ramanem.support.progress import Progress, silent

_SCHEMA = """
CREATE TABLE IF NOT EXISTS files (name BLOB PRIMARY KEY, stamp TEXT, station TEXT, problem TEXT, scan INTEGER);
CREATE TABLE IF NOT EXISTS profiles (name BLOB, middle REAL);
CREATE INDEX IF NOT EXISTS by_name ON profiles (name);
CREATE INDEX IF NOT EXISTS by_time ON profiles (middle);
"""
_COMMIT_EVERY = 500


@dataclass(frozen=True)
class Entry:
    """A file of the archive; `stamp` changes when the file does."""

    name: str
    path: Path
    stamp: str


def _peek(path: Path, settings: Settings) -> tuple[str, list[float]]:
    """The station and the middle of each profile; no times where the file has none. Licel needs only its header."""
    with path.open("rb") as stream:
        head = stream.read(HEADER_BYTES)
    if looks_like(head):
        header = parse(head)
        return header.site, [0.5 * (header.start + header.stop)]
    with opened([(path.name, path)]) as files:
        measurement = (
            read_bytes(load(path), settings)
            if len(files) == 1 and files[0].name == path.name
            else read_signals(files, settings)
        )
    return measurement.station, measurement.middle.tolist() if measurement.timed else []


class Archive:
    """The files below `root`, which is only ever read. Links that lead out of it are ignored."""

    def __init__(self, root: Path, index: Path) -> None:
        self.root, self._index = root.resolve(), index

    def _connect(self) -> closing[sqlite3.Connection]:
        connection = sqlite3.connect(self._index, timeout=60)
        connection.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF;" + _SCHEMA)
        return closing(connection)

    def _inside(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.root)

    def scan(self, settings: Settings, progress: Progress = silent, skip: Path | None = None) -> None:
        """Bring the index up to date; only new and changed files are opened. The folder `skip` is passed over."""
        reading = fingerprint(settings, "reading")
        with self._connect() as database:
            scan, known = database.execute("SELECT coalesce(max(scan), 0) + 1, count(*) FROM files").fetchone()
            for number, path in enumerate(walk(self.root)):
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
                    status = path.stat()
                except OSError:
                    continue
                name, stamp = (
                    os.fsencode(path.relative_to(self.root).as_posix()),
                    f"{status.st_size} {status.st_mtime_ns}",
                )
                # A file that could not be read is tried again when the reading settings change.
                unchanged = (
                    "UPDATE files SET scan = max(scan, ?) WHERE name = ? AND stamp = CASE problem WHEN '' THEN ? "
                    "ELSE ? END"
                )
                if database.execute(unchanged, (scan, name, stamp, stamp + reading)).rowcount:
                    continue
                try:
                    (station, middles), problem = _peek(path, settings), ""
                except (RamanemError, OSError) as error:
                    station, middles, problem, stamp = "", [], str(error), stamp + reading
                database.execute("DELETE FROM profiles WHERE name = ?", (name,))
                database.execute("REPLACE INTO files VALUES (?, ?, ?, ?, ?)", (name, stamp, station, problem, scan))
                database.executemany("INSERT INTO profiles VALUES (?, ?)", ((name, middle) for middle in middles))
            database.execute("DELETE FROM profiles WHERE name IN (SELECT name FROM files WHERE scan < ?)", (scan,))
            database.execute("DELETE FROM files WHERE scan < ?", (scan,))
            database.commit()

    def _rows(self, query: str, *values: object) -> Iterator[tuple]:
        with self._connect() as database:
            yield from database.execute(query, values)

    def _entries(self, query: str, *values: object) -> Iterator[Entry]:
        for raw, stamp in self._rows(query, *values):
            name = os.fsdecode(raw)
            if self._inside(self.root / name):
                yield Entry(name, self.root / name, stamp)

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
            "SELECT name, stamp FROM files WHERE problem = '' AND name NOT IN (SELECT name FROM profiles) ORDER BY name"
        )

    def problems(self) -> Iterator[tuple[str, str]]:
        """The files that could not be read, and why. Those with one reason follow each other."""
        return (
            (name.decode("utf-8", "replace"), problem)
            for name, problem in self._rows(
                "SELECT name, problem FROM files WHERE problem != '' ORDER BY problem, name"
            )
        )
