"""The commands for one measurement: retrieve, inspect and paper."""

import json
from pathlib import Path
from typing import Any

import click

from ramanem import exports, lessons, retrieval
from ramanem.cli.flags import output, split_flags, with_settings
from ramanem.cli.terminal import say
from ramanem.errors import AmbiguousError, SettingsError
from ramanem.exports.series_report import commonest
from ramanem.exports.series_words import series_headline
from ramanem.lessons.paper import write_paper
from ramanem.measurement import Measurement
from ramanem.products.summary import aligned, error_table, headline, methods_table
from ramanem.readers import read
from ramanem.results import Check
from ramanem.settings import Settings
from ramanem.simulate.examples import EXAMPLES, example
from ramanem.station import inventory
from ramanem.station.series import retrieve_series


def say_checks(checks: tuple[Check, ...]) -> None:
    """Notes to stdout, and warnings to stderr."""
    for check in checks:
        if check.status != "ok":
            say(f"{check.status.capitalize()}: {check.name}: {check.text}", err=check.status == "warning")


def check_output(output: Path, files: tuple[Path, ...], extras: dict[str, Any]) -> None:
    """Refuse to write over an input."""
    inputs = [*files, *(path for paths in extras.values() for path in paths)]
    if output.exists() and any(path.exists() and path.samefile(output) for path in inputs):
        raise SettingsError(f"The output, {output.name}, is one of the inputs. Choose another name.")


def read_asking(files: tuple[Path, ...], settings: Settings, extras: dict[str, Any]) -> Measurement:
    """Read, and show the columns of a file that is unclear."""
    try:
        return read(files, settings, **extras)
    except AmbiguousError as error:
        if preview := error.preview:
            titles = [f"{index}: {title}".rstrip(": ") for index, title in enumerate(preview.titles)]
            say(
                "The columns, by number, with some of their rows:\n" + aligned([titles, *preview.rows]),
                err=True,
            )
        raise


def _simulated(name: str, settings: Settings, extras: dict[str, Any]) -> Measurement:
    try:
        named = json.loads(name) if name.startswith("{") else name
    except (ValueError, RecursionError):
        raise SettingsError("The example's atmosphere is not valid JSON.") from None
    return example(named, settings, **extras)


@with_settings
@click.command()
@click.argument("files", nargs=-1, type=Path)
@output("OUT", "The result: .csv, .nc or .html.")
@click.option("--example", "simulated", metavar="NAME", help=f"In place of FILES: {', '.join(EXAMPLES)}.")
@click.option("--series", is_flag=True, help="Retrieve window by window, as the Station page does.")
def retrieve(files: tuple[Path, ...], output: Path, simulated: str | None, series: bool, **flags: Any) -> None:
    """Retrieve one profile from files, folders or zips, which are averaged."""
    if bool(files) == (simulated is not None):
        raise click.UsageError("Give FILES or --example, not both." if files else "Missing argument 'FILES...'.")
    exports.check_suffix(output.suffix)
    settings, extras = split_flags(flags)
    check_output(output, files, extras)
    measurement = read_asking(files, settings, extras) if simulated is None else _simulated(simulated, settings, extras)
    if series:
        found = retrieve_series(measurement, settings)
        exports.save(found, output)
        say("\n".join([series_headline(found), *found.site.notes, found.describe()]))
        for warning in (*measurement.warnings_with_flags, *(f"{count} × {text}" for count, text in commonest(found))):
            say(f"Warning: {warning}", err=True)
        return
    result = retrieval.retrieve(measurement, settings)
    exports.save(result, output)
    say("\n".join([headline(result.origin), *result.origin.notes, "", aligned(methods_table(result))]))
    if errors := error_table(result):
        say(f"\n{aligned(errors)}\n")
    say_checks(result.checks)


@with_settings
@click.command()
@click.argument("files", nargs=-1, required=True, type=Path)
def inspect(files: tuple[Path, ...], **flags: Any) -> None:
    """List channels, times and shots, and say which channels are usable."""
    settings, extras = split_flags(flags)
    measurement = read_asking(files, settings, extras)
    say(
        "\n".join(
            [
                *inventory.overview(retrieval.Retriever(measurement), settings),
                *measurement.notes,
                "",
                aligned(inventory.channel_table(measurement, settings)),
            ]
        )
    )
    for warning in measurement.warnings_with_flags:
        say(f"Warning: {warning}", err=True)


@with_settings
@click.command()
@click.argument("files", nargs=-1, type=Path)
@click.option("--signals", multiple=True, type=Path, metavar="FILE", help="The same as FILES.")
@output("DIR", "The folder for figures and numbers.")
def paper(files: tuple[Path, ...], signals: tuple[Path, ...], output: Path, **flags: Any) -> None:
    """Rerun the paper's experiments, on a simulated scene or on FILES with --truth. The range is 400 to 9000 m."""
    settings, extras = split_flags(flags, lessons.SETTINGS)
    if extras and not files + signals:
        raise SettingsError(f"--{next(iter(extras))} needs signal files to go with.")
    measurement = read_asking(files + signals, settings, extras) if files + signals else example(lessons.SCENE)
    say(f"Wrote to {output}: {', '.join(write_paper(measurement, settings, output))}")
