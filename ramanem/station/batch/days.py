"""The jobs for series: a netCDF file for each station and calendar day."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from ramanem.errors import RamanemError
from ramanem.exports import series_netcdf
from ramanem.measurement import clock
from ramanem.prepare.channels import elastic_lines, laser_lines
from ramanem.readers.files import load
from ramanem.station.batch.jobs import Job, Outcome, Run, slug
from ramanem.station.nights import moment
from ramanem.station.series import Series, Window
from ramanem.station.series.run import run_series
from ramanem.support import limits
from ramanem.support.parallel import in_turn
from ramanem.support.processes import on_forks

DAY = 86_400.0  # s
WORKERS_PER_DAY = 3  # that are kept busy while a series is made: a day's windows take twice as long as it


@dataclass(frozen=True, kw_only=True)
class Day(Job):
    """A station's files of one day. The settings are the run's own, as the page and the library would take them."""

    start: float
    station: str
    processes: int = 1  # among which its windows are shared

    def stored_windows(self) -> tuple[Window, ...]:
        return series_netcdf.windows_of(load(self.output))[1]

    @property
    def is_done(self) -> bool:
        """The summary is made from the file, so a damaged one is made again."""
        try:
            return self.has_receipt and bool(self.stored_windows())
        except RamanemError:
            return False


def plan_days(run: Run, processes: int = 1) -> Iterator[Day]:
    """A job for each station and day on the files' clock, in the order of time."""
    for start, station, _ in run.archive.periods(DAY):
        period = run.within(start, start + DAY)
        if period and run.archive.count(station, *period):
            entries = run.archive.between(start, start + DAY, station)
            name = f"{clock(start, '%Y-%m-%d/%Y%m%d')}_{slug(station)}".rstrip("_") + "_series.nc"
            soundings = run.soundings(entries, (moment(start), moment(start + DAY)), all_near=True)
            job = run.job(name, entries, run.settings, soundings, run.share(station, period))
            yield Day(**vars(job), start=start, station=station, processes=processes)


def processes_per_day(run: Run, workers: int) -> int:
    """More than one where the days that are due would else go on alone, after the other workers have finished."""
    due = max(sum(not day.has_receipt for day in plan_days(run)), 1)
    return math.ceil(workers / due / 2) if workers > WORKERS_PER_DAY * due else 1


def _if_empty(series: Series) -> tuple[str, ...]:
    if any(window.status != "none" for window in series.windows):
        return ()
    ((reason, _),) = Counter(window.reason for window in series.windows).most_common(1)
    return (f"None of its windows has a result. The commonest reason: {reason}",)


def run_day(job: Day) -> Outcome:
    """Read, retrieve and write one day's series."""
    left_out: tuple[str, ...] = ()
    lines: tuple[float, ...] = ()
    try:
        digest = job.digest
        limits.check("the number of the day's files", len(job.entries), limits.FILES)
        measurement = job.signals()
        left_out = measurement.warnings_with_flags
        lines = tuple(sorted({*laser_lines(measurement), *elastic_lines(measurement)}))
        measurement = job.with_extras(measurement)
        if job.share < 1:
            note = f"The background was set for a batch run, and this day holds {job.share:.1%} of its profiles."
            measurement = replace(measurement.noting(note), share=job.share)
        spread = partial(on_forks, job.processes) if job.processes > 1 else in_turn
        series = run_series(measurement, job.settings, spread=spread)
        job.finish(series_netcdf.to_bytes(series), digest)
    except RamanemError as error:
        return Outcome(job.name, "refused", left_out, str(error), lines)
    return Outcome(job.name, "written", (*left_out, *_if_empty(series)))
