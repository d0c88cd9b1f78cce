"""From a measurement and settings to a retrieval. The dashboard, the command line and batch runs all come here."""

from dataclasses import dataclass

import numpy as np

from ramanem.measurement import Curve, Measurement
from ramanem.methods.base import Solution
from ramanem.prepare import Prepared
from ramanem.products import checks, columns, origin
from ramanem.products.chains import with_chains
from ramanem.products.columns import Columns
from ramanem.products.diagnostics import Diagnosis
from ramanem.profile import Profile
from ramanem.results import END_OF_DATA, NEGATIVE, RULE_NOT_MET, MethodSummary, Retrieval
from ramanem.settings import Settings
from ramanem.stages import Stages
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress, part, silent

_LEADING = ("extinction", "extinction_error")  # each method's columns that come first in a file


@dataclass(frozen=True, eq=False, kw_only=True)
class _Run:
    """All that one method gives."""

    solution: Solution
    columns: Columns
    summary: MethodSummary
    drawn: Array | None


def _table(profile: Profile, shared: Columns, runs: dict[str, _Run], angstrom: Columns) -> Columns:
    """All columns in their order, over the shown range, as copies that the caller may change."""
    first: Columns = {"range_m": profile.range, "altitude_m": profile.altitude}
    rest = dict(shared)
    for name, run in runs.items():
        for product, values in run.columns.items():
            (first if product in _LEADING else rest)[f"{name}_{product}"] = values
    return {name: np.array(values[: profile.shown]) for name, values in (first | rest | angstrom).items()}


def _fits(prepared: Prepared, diagnosis: Diagnosis) -> dict[str, Curve]:
    """The curves of the Rayleigh and gluing fits."""
    curves = dict(diagnosis.rayleigh.curves)
    if glue := prepared.pair.glue:
        curves |= {"glue_counting": Curve(glue.range, glue.counting), "glue_analog": Curve(glue.range, glue.analog)}
    return curves


class Retriever(Stages):
    """Retrievals from one measurement, which share whatever their settings have in common."""

    def _run(self, name: str, settings: Settings, progress: Progress, curves_only: bool) -> _Run:
        profile = self.prepared(settings).profile
        shared, diagnosis = self.diagnosed(settings)
        solution, seconds = self.solved(name, settings, progress)
        replayed, drawn = self.replayed(name, settings, progress, only_if_kept=curves_only)
        flags = END_OF_DATA * diagnosis.ends + NEGATIVE * diagnosis.negative
        flags = flags + RULE_NOT_MET * (solution.stop == "rule not met")
        return _Run(
            solution=solution,
            columns=columns.curve_columns(profile, solution) | replayed | {"flag": flags},
            summary=columns.summary(profile, solution, seconds, drawn, shared.get("true_extinction")),
            drawn=drawn,
        )

    def retrieve(self, settings: Settings, progress: Progress = silent, curves_only: bool = False) -> Retrieval:
        """With `curves_only`, bands, resolution, lidar ratio and Ångström exponent come only if already kept."""
        progress(0.0, "Preparing the signals")
        prepared = self.prepared(settings)
        shared, diagnosis = self.diagnosed(settings)
        runs = {
            name: self._run(name, settings, part(progress, index, len(settings.method)), curves_only)
            for index, name in enumerate(settings.method)
        }
        angstrom, second_wavelength = self.angstrom(settings, only_if_kept=curves_only)
        solutions = {name: run.solution for name, run in runs.items()}
        summaries = {name: run.summary for name, run in runs.items()}
        case = checks.Case(
            measurement=self.measurement,
            settings=settings,
            prepared=prepared,
            diagnosis=diagnosis,
            solutions=solutions,
            summaries=summaries,
            columns=shared,
        )
        retrieval = Retrieval(
            columns=_table(prepared.profile, shared, runs, angstrom),
            methods=summaries,
            checks=checks.checklist(case, checks.ELASTIC_ONLY if settings.elastic_only else checks.CHECKS),
            settings=settings,
            origin=origin.describe(self.measurement, prepared, solutions, second_wavelength, settings),
            curves=_fits(prepared, diagnosis),
            draws={name: run.drawn for name, run in runs.items() if run.drawn is not None},
            errors={name: solution.errors.rows for name, solution in solutions.items() if solution.errors},
        )
        return with_chains(retrieval, self.measurement.chains)


def retrieve(measurement: Measurement, settings: Settings | None = None) -> Retrieval:
    """Run the chosen methods on a measurement, with bands, backscatter, resolution, lidar ratio and checks.

    Raises a `RamanemError` that names the cause if the data or the settings allow no result.
    """
    return Retriever(measurement).retrieve(settings or Settings())
