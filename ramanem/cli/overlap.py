"""The command that learns an overlap function."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from ramanem.cli.flags import output, split_flags, with_settings
from ramanem.cli.profiles import check_output, read_asking, say, say_checks
from ramanem.errors import SettingsError
from ramanem.exports.tables import overlap_csv
from ramanem.products import checks, origin
from ramanem.products.diagnostics import diagnose
from ramanem.products.overlap import fit_overlap
from ramanem.products.summary import headline
from ramanem.settings import raman_methods
from ramanem.support import atomic

LEVELS = (0.3, 0.5, 0.9, 0.99)


@with_settings
@click.command()
@click.argument("files", nargs=-1, required=True, type=Path)
@output("OUT", "The overlap function, as .csv.")
def overlap(files: tuple[Path, ...], output: Path, **flags: Any) -> None:
    """Learn the overlap function from a clear, steady night with an elastic and a Raman channel.

    A --lidar-ratio is that of the aerosol below full overlap, and is taken as right to 10 %; by default it is fitted.
    """
    settings, extras = split_flags(flags)
    if output.suffix.lower() != ".csv":
        raise SettingsError(f"The output must end in .csv, not {output.suffix!r}.")
    if "overlap" in extras:
        raise SettingsError("This command learns the overlap function from the signals alone. Leave out --overlap.")
    check_output(output, files, extras)
    measurement = read_asking(files, settings, extras)
    settings = settings.replace(method=raman_methods())
    fit = fit_overlap(measurement, settings, settings.lidar_ratio)
    source = origin.describe(measurement, fit.prepared, {}, None, settings)
    case = checks.Case(
        measurement=measurement,
        settings=settings,
        prepared=fit.prepared,
        diagnosis=diagnose(fit.prepared, settings),
        solutions={},
        summaries={},
    )
    found = checks.checklist(case, checks.OF_THE_SIGNALS)
    z, values, errors = fit.curve.range, fit.curve.values, fit.curve.error
    assert errors is not None
    reached = [int(np.argmax(values >= level)) for level in LEVELS if values[0] < level <= values.max()]
    lines = [
        f"Data: {headline(source)}",
        *source.notes,
        f"Lidar ratio: {fit.lidar_ratio:.0f} ± {fit.lidar_ratio_error:.0f} sr.",
        "Both channels are taken to share one overlap.",
        "Overlap: "
        + "; ".join(f"{values[i]:.3f} ± {errors[i]:.3f} at {z[i]:.0f} m" for i in dict.fromkeys([0, *reached])),
    ]
    atomic.save(output, overlap_csv(fit.curve, lines, found, source))
    say("\n".join(lines))
    say_checks(found)
