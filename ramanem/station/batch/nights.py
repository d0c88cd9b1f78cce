"""The jobs for the summaries of nights. Workers return them, and only this process writes the store."""

from collections.abc import Iterator
from concurrent.futures import Future

from ramanem.measurement import clock
from ramanem.station.batch.jobs import Outcome, Run
from ramanem.station.batch.pools import Pool
from ramanem.station.morning import DAY, Summary
from ramanem.station.morning.ledger import Key
from ramanem.station.morning.work import NightJob, Nights, summarise


def plan_nights(run: Run, nights: Nights) -> list[Key]:
    """Those that are due and touch the run's period, newest first. Each is summarised whole."""
    nights.enter()
    return [key for key, _ in nights.ledger.due() if run.within(key[1], key[1] + DAY)]


def _saved(nights: Nights, pool: Pool, running: dict[Future[Summary], NightJob]) -> Iterator[Outcome]:
    for job, result in pool.finished(running):
        name = f"{clock(job.key[1], '%Y-%m-%d')} {job.key[0]}".strip()
        if isinstance(result, Summary):
            nights.ledger.save(job.key, job.stamp, result)
            yield Outcome(name, "written")
        else:
            yield Outcome(name, "refused", reason=f"It failed unexpectedly: {result!r}")


def run_nights(nights: Nights, keys: list[Key], pool: Pool) -> Iterator[Outcome]:
    """Outcomes as they come. A night that fails stays due, since the fault may be its worker's."""
    running: dict[Future[Summary], NightJob] = {}
    try:
        for job in map(nights.job, keys):
            running[pool.executor.submit(summarise, job)] = job
            if len(running) >= pool.in_flight:
                yield from _saved(nights, pool, running)
        while running:
            yield from _saved(nights, pool, running)
    finally:
        nights.ledger.compare()
