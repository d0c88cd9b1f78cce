"""The writing side of the store: which nights are due, and what became of them."""

import json
import time
from collections.abc import Iterable
from dataclasses import asdict, replace
from sqlite3 import Connection
from typing import Any

from ramanem.station.morning.between import findings_between
from ramanem.station.morning.database import transact
from ramanem.station.morning.store import NUMBERS, Summaries, parsed_health
from ramanem.station.morning.summary import Summary

Key = tuple[str, float]  # station and start
_ONE = "WHERE station = ? AND start = ?"


def _json(items: Iterable[Any]) -> str:
    return json.dumps([asdict(item) for item in items])


class Ledger(Summaries):
    def _write(self, query: str, *values: object) -> None:
        transact(self.path, lambda database: database.execute(query, values), writing=True)

    def list_nights(self, nights: Iterable[tuple[str, float, int, str]]) -> None:
        """Station, start, number of files and stamp of all nights with data.

        The summaries of others are hidden but kept, since their disk may only be away for a while.
        """
        rows = list(nights)

        def write(database: Connection) -> None:
            database.execute("UPDATE nights SET wanted = NULL")
            database.executemany(
                "INSERT INTO nights (station, start, files, wanted) VALUES (?1, ?2, ?3, ?4) ON CONFLICT (station, "
                "start) DO UPDATE SET files = ?3, wanted = ?4",
                rows,
            )
            database.execute("DELETE FROM stations")
            database.execute(
                "INSERT INTO stations SELECT station, min(start), max(start) FROM nights WHERE wanted IS NOT NULL "
                "GROUP BY station"
            )
            database.execute("REPLACE INTO listing (rowid, time) VALUES (1, ?)", (time.time(),))

        transact(self.path, write, writing=True)

    def due(self, patient: bool = False) -> list[tuple[Key, int]]:
        """The nights to summarise, newest first, each with its unfinished attempts.

        One who is `patient` leaves failed nights until their files change, and changed ones until their pause is over.
        """
        redo = "made != wanted AND not_before <= ?2" if patient else "made != wanted OR failed"
        values = (self.basis, time.time()) if patient else (self.basis,)
        query = (
            f"SELECT station, start, tries FROM nights WHERE wanted IS NOT NULL AND (basis IS NOT ?1 OR {redo}) "
            "ORDER BY start DESC, station"
        )
        return [((station, start), tries) for station, start, tries in self._rows(query, *values)]

    def count_try(self, key: Key, step: int = 1) -> None:
        """Before an attempt, so that one that ends the process is known; or back, if it was only interrupted."""
        self._write(f"UPDATE nights SET tries = max(tries + ?, 0) {_ONE}", step, *key)

    def save(self, key: Key, stamp: str, summary: Summary, failed: bool = False, pause: float = 0.0) -> None:
        """`stamp` stands for the files that it was made from. It is not redone patiently for `pause` seconds."""
        values = {name: getattr(summary, name) for name in (*NUMBERS, "status", "reason")} | {
            "made": stamp,
            "basis": self.basis,
            "failed": failed,
            "tries": 0,
            "not_before": time.time() + pause,
            "health": _json(summary.health),
            "own": _json(summary.findings),
            "compared": None,
        }
        text = replace(summary, findings=()).to_json()

        def write(database: Connection) -> None:
            assignments = ", ".join(f"{name} = ?" for name in values)
            database.execute(f"UPDATE nights SET {assignments} {_ONE}", (*values.values(), *key))
            database.execute("REPLACE INTO summaries VALUES (?, ?, ?)", (*key, text))

        transact(self.path, write, writing=True)

    def compare(self) -> None:
        """Judge each night against those before it, which may have been summarised after it."""
        query = (
            "SELECT start, made, health, compared FROM nights WHERE station = ? AND basis = ? AND wanted IS NOT NULL "
            "ORDER BY start"
        )
        changes = []
        for station in self.stations():
            rows = self._rows(query, station.name, self.basis)
            found = map(_json, findings_between(parsed_health(row[2]) for row in rows))
            changes += [
                (new, station.name, start, made, self.basis)
                for (start, made, _, old), new in zip(rows, found, strict=True)
                if new != old
            ]
        if changes:
            update = f"UPDATE nights SET compared = ? {_ONE} AND made = ? AND basis = ?"
            transact(self.path, lambda database: database.executemany(update, changes), writing=True)
