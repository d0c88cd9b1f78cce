"""The file that holds the summaries. One that is damaged or of another format is set aside, and begun anew."""

import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

from ramanem.errors import RamanemError

Result = TypeVar("Result")
FORMAT = 1
APPLICATION = int.from_bytes(b"RmNm")  # in the file's header
WAIT = 30.0  # s for another process's transaction
SET_ASIDE = ".old"
# `wanted` stands for a night's files as last listed, and is NULL once they are gone. `made` and `basis` stand for the
# files, and for the settings and the version, of its summary. `tries` counts the attempts that never came to an end.
_SCHEMA = (
    "CREATE TABLE listing (time REAL)",
    "CREATE TABLE stations (station TEXT PRIMARY KEY, first REAL, last REAL)",
    """CREATE TABLE nights (
        station TEXT, start REAL, files INTEGER, wanted TEXT, made TEXT, basis TEXT,
        failed INTEGER DEFAULT 0, tries INTEGER DEFAULT 0, not_before REAL DEFAULT 0,
        hours REAL, status TEXT, reason TEXT, wavelength REAL, optical_depth REAL, optical_depth_error REAL,
        lowest REAL, highest REAL, bottom REAL, top REAL, health TEXT, own TEXT, compared TEXT,
        PRIMARY KEY (station, start)
    )""",
    "CREATE TABLE summaries (station TEXT, start REAL, summary TEXT, PRIMARY KEY (station, start))",
    f"PRAGMA application_id = {APPLICATION}",
    f"PRAGMA user_version = {FORMAT}",
)
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class StoreError(RamanemError):
    """The summaries' file cannot be used now."""


def _marks(database: sqlite3.Connection) -> tuple[int, int, int]:
    query = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    return database.execute(query).fetchone()


def _transaction(path: Path, work: Callable[[sqlite3.Connection], Result], writing: bool) -> Result:
    """With SQLite's plain journal, which also serves in a home folder on a network."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with closing(sqlite3.connect(path, timeout=WAIT, isolation_level=None)) as database:
        database.execute("BEGIN IMMEDIATE" if writing or not any(_marks(database)) else "BEGIN")
        marks = _marks(database)
        if not any(marks):
            for statement in _SCHEMA:
                database.execute(statement)
        elif marks[0] != APPLICATION:
            raise StoreError(f"{path} is another program's database. Choose another file for the summaries.")
        elif marks[1] != FORMAT:
            raise ValueError("it has another format")
        result = work(database)
        database.execute("COMMIT")
        return result


def _is_damage(error: Exception) -> bool:
    """Values that cannot be parsed are damage too. A lock, a full disk or a missing right is not."""
    return not isinstance(error, OSError) and getattr(error, "sqlite_errorcode", _DAMAGE[0]) & 0xFF in _DAMAGE


def transact(path: Path, work: Callable[[sqlite3.Connection], Result], writing: bool = False) -> Result:
    """All of `work` or none of it, whenever the process is killed."""
    try:
        try:
            return _transaction(path, work, writing)
        except (sqlite3.DatabaseError, ValueError, TypeError, KeyError) as error:
            if not _is_damage(error):
                raise
            with suppress(FileNotFoundError):
                path.replace(path.with_name(path.name + SET_ASIDE))
            return _transaction(path, work, writing)
    except (sqlite3.Error, OSError) as error:
        raise StoreError(f"The summaries cannot be kept in {path}: {getattr(error, 'strerror', error)}.") from None
