"""One table of all the days of a run. It is made anew each time, a day at a time."""

import math
import os
from collections.abc import Iterator, Mapping
from itertools import groupby

from ramanem.errors import RamanemError, about
from ramanem.exports import series_csv
from ramanem.station.batch.days import DAY, Day, plan_days
from ramanem.station.batch.jobs import Outcome, Run
from ramanem.station.series import Window
from ramanem.support import atomic

SUMMARY = "summary.csv"


def _without_result(run: Run, day: Day, refusal: Outcome) -> Iterator[Window]:
    """The windows that hold a profile. Their wavelength is unknown if the files could not be read."""
    length, chosen = run.window_length, run.settings.wavelength
    lines = (chosen,) if chosen else refusal.wavelengths or (math.nan,)
    for slot in range(math.floor(day.start / length), math.ceil((day.start + DAY) / length)):
        start, stop = slot * length, (slot + 1) * length
        period = run.within(max(start, day.start), min(stop, day.start + DAY))
        if period and run.archive.count(day.station, *period):
            yield from (Window(start=start, stop=stop, wavelength=line, reason=refusal.reason) for line in lines)


def _windows(run: Run, day: Day, refused: Mapping[str, Outcome]) -> list[Window]:
    """A file that runs over midnight is in the series of both days, and its windows are listed by their own."""
    if day.name in refused:
        return list(_without_result(run, day, refused[day.name]))
    try:
        return [item for item in day.stored_windows() if item.stop > day.start and item.start < day.start + DAY]
    except RamanemError as error:
        raise about(day.name, error) from None


def write_summary(run: Run, refused: Mapping[str, Outcome]) -> int:
    """Write the table, and give the number of its rows with a result. An older file of a `refused` day is not used."""
    results, path = 0, run.output / SUMMARY
    draft = path.with_name(f".{SUMMARY}{atomic.PARTIAL}")
    try:
        with draft.open("wb") as stream:
            stream.write(series_csv.TITLES)
            for _, days in groupby(plan_days(run), lambda day: day.start):
                rows = [(day.station, window) for day in days for window in _windows(run, day, refused)]
                results += sum(window.status != "none" for _, window in rows)
                stream.write(series_csv.rows(sorted(rows, key=lambda row: row[1].start)))
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise RamanemError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        draft.unlink(missing_ok=True)
    return results
