"""The command for whole archives."""

import multiprocessing
import os
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import click

from ramanem.cli.flags import output, split_flags, with_settings
from ramanem.cli.profiles import say
from ramanem.errors import RamanemError, ReadError
from ramanem.readers.companions import base_name, refuse_if_unusable
from ramanem.readers.files import named
from ramanem.readers.omissions import by_reason, left_out
from ramanem.settings import Settings
from ramanem.station.archive import Archive
from ramanem.station.batch import plan, run
from ramanem.station.soundings import given_files
from ramanem.support import atomic
from ramanem.support.parallel import cores

REPORT = "report.txt"


def _die_with_parent() -> None:
    """A worker whose run was killed must not linger."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _executor(scheduler: str | None, workers: int) -> Iterator[tuple[Executor, int]]:
    """Where the jobs run, and how many run at once."""
    if scheduler is None:
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _die_with_parent) as pool:
            yield pool, workers
        return
    try:
        from distributed import Client
    except ImportError:
        raise RamanemError(
            "--scheduler needs Dask. Install ramanem with its dask extra: pip install '.[dask]'."
        ) from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise RamanemError(f"The Dask scheduler at {scheduler} cannot be reached: {error}") from None
    with client:
        yield client.get_executor(pure=False), max(sum(client.nthreads().values()), workers)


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
    help="Of the results.",
)
@click.option("--workers", type=click.IntRange(1, 1024), help="Processes.  [default: all cores]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler; its workers must see the same paths.")
def batch(folder: Path, output: Path, form: str, workers: int | None, scheduler: str | None, **flags: Any) -> None:
    """Retrieve a folder tree in time windows. Run it again to resume, or to add new files."""
    settings, extras = split_flags(flags)
    output = output.resolve()
    if not folder.is_dir() or folder.resolve().is_relative_to(output):
        raise ReadError(f"{folder} must be a folder of lidar files, outside the output folder.")
    extras = {use: tuple(path.resolve() for path in paths) for use, paths in extras.items()}
    if missing := [path for paths in extras.values() for _, path in named(paths) if not path.is_file()]:
        raise ReadError(f"{missing[0].name}: there is no such file.")
    atomic.save(output / REPORT, b"")
    for leftover in output.rglob(f".*{atomic.PARTIAL}"):
        leftover.unlink(missing_ok=True)

    states: Counter[str] = Counter()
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
        if (folders or "sounding" not in extras) and (folders := _to_search(folders, archive, settings, tell)):
            del extras["sounding"]
        jobs = partial(plan, archive, output, f".{form}", settings, extras, folders)
        total = sum(1 for _ in jobs())
        try:
            with _executor(scheduler, min(workers or cores(), max(total, 1))) as (executor, width):
                outcomes = run(jobs(), executor, 2 * width)
                with click.progressbar(outcomes, total, f"{total} windows", show_pos=True, file=sys.stderr) as bar:
                    for outcome in bar:
                        states[outcome.state] += 1
                        for message in outcome.messages:
                            tell(f"{outcome.name}: {message}")
        except BrokenExecutor:
            raise RamanemError(
                "A worker process died, perhaps for lack of memory. Run the command again to resume."
            ) from None
    say(
        f"{states['written']} written, {states['kept']} already done, {states['refused']} refused. Problems are "
        f"listed in {output / REPORT}."
    )
    if not states["written"] + states["kept"]:
        raise ReadError(f"No window of {folder} gave a result.")
