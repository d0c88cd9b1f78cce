"""The command for whole archives."""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import click

from ramanem.cli.flags import output, split_flags, with_settings
from ramanem.cli.terminal import say
from ramanem.errors import ReadError
from ramanem.readers.companions import base_name, refuse_if_unusable
from ramanem.readers.files import named
from ramanem.readers.omissions import Refusals, by_reason, left_out
from ramanem.service.config import summaries_path
from ramanem.settings import Settings
from ramanem.station.archive import Archive
from ramanem.station.batch import (
    SUMMARY,
    Outcome,
    Run,
    plan_days,
    plan_windows,
    run,
    run_job,
    write_summary,
)
from ramanem.station.batch.days import processes_per_day
from ramanem.station.batch.nights import plan_nights, run_nights
from ramanem.station.batch.pools import dask_pool, local_pool
from ramanem.station.morning.ledger import Ledger
from ramanem.station.morning.work import Nights
from ramanem.station.soundings import given_files
from ramanem.support import atomic
from ramanem.support.parallel import cores

REPORT = "report.txt"


def _tell_problems(places: list[Archive], tell: Callable[[str], None]) -> None:
    """Each reason once, and each file once, though a folder of soundings may lie in the archive."""
    problems = {place.root / name: (problem, name) for place in places for name, problem in place.problems()}
    for text in by_reason((name, problem) for problem, name in sorted(problems.values())):
        tell(text)


def _indexed_soundings(
    paths: tuple[Path, ...], archive: Archive, settings: Settings, scratch: Path, output: Path
) -> list[Archive]:
    """An index of each path given as a sounding. A lone file needs none, and is only tried."""
    if len(paths) == 1 and not paths[0].is_dir():
        refuse_if_unusable(given_files(paths, settings))
        return []
    folders = [
        archive if path == archive.root else Archive(path, scratch / f"soundings{number}.sqlite", only_soundings=True)
        for number, path in enumerate(paths)
    ]
    for folder in folders:
        if folder is not archive:
            folder.scan(settings, skip=output)
    return folders


def _to_search(
    folders: list[Archive], archive: Archive, settings: Settings, tell: Callable[[str], None]
) -> list[Archive]:
    """The `folders`, unless they are to serve every window alike: for a set ascent, or one without a date."""
    count = sum(folder.count_soundings() for folder in folders)
    if folders and not count:
        raise ReadError(f"{folders[0].root.name} holds no sounding that can be used.")
    undated = [entry for place in folders or [archive] for entry in place.undated_soundings()]
    if folders and (settings.ascent is not None or count == len(undated) == 1):
        return []
    if names := [entry.name for entry in undated if not archive.is_named(base_name(entry.name))]:
        tell(left_out(names, "it is a sounding without a date, so no period can find it"))
    return folders


def _followed(outcomes: Iterator[Outcome], total: int, label: str) -> Iterator[Outcome]:
    with click.progressbar(outcomes, total, label, show_pos=True, file=sys.stderr) as bar:
        yield from bar


class _Tally:
    """What became of the windows, or of the days. Refusals are told at the end, once for each reason."""

    def __init__(self, plural: str) -> None:
        self.states, self.refusals = Counter[str](), Refusals(plural)

    def add(self, outcome: Outcome) -> None:
        self.states[outcome.state] += 1
        if outcome.state == "refused":
            self.refusals.add(outcome.name, outcome.reason)


def _work(
    given: Run, nights: Nights | None, suffix: str, scheduler: str | None, workers: int, tell: Callable[[str], None]
) -> tuple[Counter[str], Counter[str], dict[str, Outcome]]:
    """The states of the windows and of the days, and the days that were refused."""
    windows, days, summarised = _Tally("windows"), _Tally("daily series"), _Tally("nights")
    count, names = sum(1 for _ in plan_windows(given, suffix)), {day.name for day in plan_days(given)}
    told: set[int] = set()  # a day need not repeat what its windows said of their files
    of_days: list[Outcome] = []
    due = plan_nights(given, nights) if nights else []
    processes = processes_per_day(given, workers) if scheduler is None else 1
    workers = min(workers, max(count + len(names), len(due), 1))
    try:
        with local_pool(workers) if scheduler is None else dask_pool(scheduler, workers) as pool:
            # The days take longest, so they go first, and the windows fill the other workers meanwhile.
            outcomes = run(run_job, chain(plan_days(given, processes), plan_windows(given, suffix)), pool)
            for outcome in _followed(outcomes, count + len(names), f"{count} windows, {len(names)} daily series"):
                (days if outcome.name in names else windows).add(outcome)
                if outcome.name in names:
                    of_days.append(outcome)
                    continue
                for message in outcome.messages:
                    told.add(hash(message))
                    tell(f"{outcome.name}: {message}")
            if nights:
                for outcome in _followed(run_nights(nights, due, pool), len(due), f"{len(due)} nights"):
                    summarised.add(outcome)
                say(f"Nights summarised: {summarised.states['written']}. The summaries are in {nights.ledger.path}.")
    finally:
        for outcome in of_days:
            for message in (message for message in outcome.messages if hash(message) not in told):
                tell(f"{outcome.name}: {message}")
        for text in chain(*(tally.refusals.sentences() for tally in (windows, days, summarised))):
            tell(text)
    return windows.states, days.states, {outcome.name: outcome for outcome in of_days if outcome.state == "refused"}


@with_settings
@click.command()
@click.argument("folder", type=Path)
@output("DIR", "The folder for the results.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["nc", "csv", "html"]),
    default="nc",
    show_default=True,
    help="Of the windows' results.",
)
@click.option("--workers", type=click.IntRange(1, 1024), help="Processes.  [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler; its workers must see the same paths.")
@click.option(
    "--summaries",
    is_flag=False,
    flag_value="",
    metavar="[FILE]",
    help="Also summarise each night for the dashboard's calendar, in FILE or where serve looks for this folder's.",
)
def batch(
    folder: Path,
    output: Path,
    form: str,
    workers: int | None,
    scheduler: str | None,
    summaries: str | None,
    **flags: Any,
) -> None:
    """Retrieve a folder tree in time windows and daily series. Run it again to resume, or to add new files."""
    settings, extras = split_flags(flags)
    output = output.resolve()
    if not folder.is_dir() or folder.resolve().is_relative_to(output):
        raise ReadError(f"{folder} must be a folder of lidar files, outside the output folder.")
    extras = {use: tuple(path.resolve() for path in paths) for use, paths in extras.items()}
    if missing := [path for paths in extras.values() for _, path in named(paths) if not path.is_file()]:
        raise ReadError(f"{missing[0].name}: there is no such file.")
    ledger = None
    if summaries is not None:
        ledger = Ledger(summaries_path(folder, Path(summaries) if summaries else None), settings)
        ledger.progress()  # a file that cannot be used is refused before any work
    atomic.save(output / REPORT, b"")
    for leftover in output.rglob(f".*{atomic.PARTIAL}"):
        leftover.unlink(missing_ok=True)

    with (
        tempfile.TemporaryDirectory() as scratch,
        (output / REPORT).open("a", encoding="utf-8", errors="replace", buffering=1) as report,
    ):

        def tell(text: str) -> None:
            say(f"Warning: {text}", err=True)
            report.write(" ".join(text.splitlines()) + "\n")

        archive = Archive(folder, Path(scratch, "index.sqlite"))
        archive.scan(settings, skip=output)
        folders = _indexed_soundings(extras.get("sounding", ()), archive, settings, Path(scratch), output)
        _tell_problems([archive, *folders], tell)
        nights = Nights(ledger, archive, folders) if ledger else None
        if nights and (unseen := [use for use in ("dark", "overlap", *["sounding"] * (not folders)) if use in extras]):
            tell(f"The nights are summarised as a server shows them, without the given {' and '.join(unseen)} files.")
        if (folders or "sounding" not in extras) and (folders := _to_search(folders, archive, settings, tell)):
            del extras["sounding"]
        given = Run(archive, output, settings, extras, folders)
        states, days, refused = _work(given, nights, f".{form}", scheduler, workers or cores(), tell)
        results = write_summary(given, refused)
    say(
        f"{states['written']} written, {states['kept']} already done, {states['refused']} refused. Days with a new "
        f"series: {days['written']}; unchanged: {days['kept']}; without one: {days['refused']}. Their windows are in "
        f"{output / SUMMARY}. Problems are listed in {output / REPORT}."
    )
    if not states["written"] + states["kept"] + results:
        raise ReadError(f"No window of {folder} gave a result.")
