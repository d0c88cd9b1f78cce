"""The jobs for single profiles: a result file for each time window."""

from collections.abc import Iterator
from dataclasses import replace

from ramanem.errors import RamanemError
from ramanem.exports import render
from ramanem.measurement import clock
from ramanem.prepare import make_pair
from ramanem.retrieval import retrieve
from ramanem.station.batch.jobs import Job, Outcome, Run, slug


def plan_windows(run: Run, suffix: str) -> Iterator[Job]:
    """A job for each station and window on the clock, and one for each file without times."""
    archive, length = run.archive, run.window_length
    for start, station, _ in archive.periods(length):
        if period := run.within(start, start + length):
            entries = archive.between(start, start + length, station)
            own = run.settings.replace(start_time=period[0], end_time=period[1])
            name = f"{clock(start, '%Y-%m-%d/%Y%m%dT%H%M%S')}_{slug(station)}".rstrip("_")
            yield run.job(name + suffix, entries, own, run.soundings(entries, period), run.share(station, period))
    for entry in archive.untimed():
        own = run.settings.replace(start_time=None, end_time=None)
        yield run.job(f"untimed/{slug(entry.name)}{suffix}", [entry], own, run.soundings([entry], None))


def run_window(job: Job) -> Outcome:
    """Read, retrieve and write one window."""
    left_out: tuple[str, ...] = ()
    try:
        digest = job.digest
        measurement = job.signals()
        left_out = measurement.warnings_with_flags
        measurement, settings = job.with_extras(measurement), job.settings
        if job.share < 1:  # the result keeps the window's own background, so that its files alone reproduce it
            own = make_pair(replace(measurement, share=job.share), settings).raman.background
            settings = settings.replace(background=own.value)
        job.finish(render(retrieve(measurement, settings), job.output.suffix), digest)
    except RamanemError as error:
        return Outcome(job.name, "refused", left_out, str(error))
    return Outcome(job.name, "written", left_out)
