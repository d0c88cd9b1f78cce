"""The summaries of an archive's nights, as a page reads them."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from sqlite3 import Connection
from typing import Any, Literal

from ramanem.measurement import clock
from ramanem.settings import Settings, changed
from ramanem.station.morning.database import transact
from ramanem.station.morning.quantities import Finding, Health
from ramanem.station.morning.summary import DAY, Summary
from ramanem.station.series import series_settings
from ramanem.station.series.result import Status
from ramanem.version import __version__

State = Literal["done", "pending", "failed", "no data"]
NUMBERS = ("hours", "wavelength", "optical_depth", "optical_depth_error", "lowest", "highest", "bottom", "top")
CALENDAR = (
    "SELECT first, last, start, files, made != wanted, basis, failed, status, reason, own, compared, health, "
    f"{', '.join(NUMBERS)} FROM listing LEFT JOIN stations ON stations.station = ?1 LEFT JOIN nights ON "
    "nights.station = ?1 AND start >= ?2 AND start < ?3 AND wanted IS NOT NULL"
)


@dataclass(frozen=True)
class Station:
    """The starts of its first and its latest night with data."""

    name: str
    first: float
    last: float


@dataclass(frozen=True, kw_only=True)
class Night:
    """A calendar's entry, from noon to noon. Only one that is done has numbers, which are those of its `Summary`.

    The `findings` are its own and those against the nights before; with any, a result has the status "warning".
    """

    start: float
    state: State
    files: int = 0
    outdated: bool = False  # its files have changed since, and it will be redone
    status: Status = "none"
    reason: str = ""
    findings: tuple[Finding, ...] = ()
    hours: float = math.nan
    wavelength: float = math.nan
    optical_depth: float = math.nan
    optical_depth_error: float = math.nan
    lowest: float = math.nan
    highest: float = math.nan
    bottom: float = math.nan
    top: float = math.nan
    stored_health: str = "[]"

    @cached_property
    def health(self) -> tuple[Health, ...]:
        """By wavelength."""
        return parsed_health(self.stored_health)


def parsed_health(text: str) -> tuple[Health, ...]:
    try:
        return tuple(Health(**item) for item in json.loads(text))
    except (ValueError, TypeError):
        return ()


def _findings(*texts: str | None) -> tuple[Finding, ...]:
    return tuple(Finding(**item) for text in texts if text and text != "[]" for item in json.loads(text))


def _without_data(start: float, first: float | None, last: float | None) -> Night:
    if first is None or last is None or not first < start < last:
        return Night(start=start, state="no data", reason="No data.")
    text = f"There are no data for the night from {clock(start, '%Y-%m-%d')}, between nights that have some."
    return Night(start=start, state="no data", reason=text, findings=(Finding("data", text),))


class Summaries:
    """The store at `path`, as far as it holds for these settings and this version. Any process or thread may use it.

    Raises a `RamanemError` if the file can be neither opened nor made.
    """

    def __init__(self, path: Path, settings: Settings) -> None:
        self.path, self.settings = path, series_settings(settings)
        basis = json.dumps([__version__, changed(self.settings)], sort_keys=True)
        self.basis = hashlib.sha256(basis.encode()).hexdigest()[:32]

    def _rows(self, query: str, *values: object) -> list[Any]:
        return transact(self.path, lambda database: database.execute(query, values).fetchall())

    def _night(self, row: tuple[Any, ...]) -> Night:
        start, files, outdated, basis, failed, status, reason, own, compared, health, *numbers = row
        if basis != self.basis:
            return Night(start=start, state="pending", files=files, reason="It is still to be summarised.")
        findings = _findings(own, compared)
        if findings and status != "none":
            status, reason = "warning", findings[0].text
        return Night(
            start=start,
            state="failed" if failed else "done",
            files=files,
            outdated=bool(outdated),
            status=status,
            reason=reason,
            findings=findings,
            stored_health=health,
            **{name: value for name, value in zip(NUMBERS, numbers, strict=True) if value is not None},
        )

    def calendar(self, station: str, start: float, count: int) -> list[Night]:
        """`count` nights from the noon `start` on. All are pending until the archive has been listed."""
        starts = [start + DAY * number for number in range(count)]

        def read(database: Connection) -> list[Night]:
            if not (rows := database.execute(CALENDAR, (station, start, start + count * DAY)).fetchall()):
                return [Night(start=own, state="pending", reason="The archive is being listed.") for own in starts]
            nights = {row[2]: self._night(row[2:]) for row in rows if row[2] is not None}
            return [nights.get(own) or _without_data(own, *rows[0][:2]) for own in starts]

        return transact(self.path, read)

    def night(self, station: str, start: float) -> Night:
        return self.calendar(station, start, 1)[0]

    def summary(self, station: str, start: float) -> Summary | None:
        """With its readings by window, and with the status and findings of its `Night`. None unless that is done."""

        def read(database: Connection) -> Summary | None:
            query = "SELECT summary FROM summaries WHERE station = ? AND start = ?"
            row = database.execute(query, (station, start)).fetchone()
            return Summary.from_json(row[0]) if row else None

        night = self.night(station, start)
        summary = transact(self.path, read) if night.state == "done" else None
        return summary and replace(summary, status=night.status, reason=night.reason, findings=night.findings)

    def stations(self) -> list[Station]:
        """The one that measured last comes first. There are none until the archive has been listed."""
        return [Station(*row) for row in self._rows("SELECT * FROM stations ORDER BY last DESC, station")]

    def neighbours(self, station: str, start: float) -> tuple[float | None, float | None]:
        """The starts of the nearest nights with data before and after."""
        nights = "FROM nights WHERE station = ?1 AND wanted IS NOT NULL AND start"
        return self._rows(
            f"SELECT (SELECT max(start) {nights} < ?2), (SELECT min(start) {nights} > ?2)", station, start
        )[0]

    def progress(self) -> tuple[int, int] | None:
        """How many nights are no longer pending, and how many have data; None until the archive has been listed."""
        query = (
            "SELECT count(time), count(wanted), total(basis = ?) FROM listing LEFT JOIN nights ON wanted IS NOT NULL"
        )
        ((listed, count, done),) = self._rows(query, self.basis)
        return (int(done), count) if listed else None
