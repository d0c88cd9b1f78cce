"""From a measurement and settings to a retrieval. The dashboard, the command line and batch runs all come here."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np

from ramanem.errors import RamanemError
from ramanem.measurement import Curve, Measurement
from ramanem.methods import METHODS
from ramanem.methods.base import Solution
from ramanem.prepare import Pair, Prepared, make_pair, prepare
from ramanem.prepare.channels import SAME_LINE, at_line, laser_lines
from ramanem.prepare.doubts import with_second_wavelength
from ramanem.products import bands, checks, columns, diagnostics, origin, ratios
from ramanem.products.columns import Columns
from ramanem.profile import Profile
from ramanem.results import END_OF_DATA, NEGATIVE, RULE_NOT_MET, MethodSummary, Retrieval
from ramanem.settings import PREPARATION, Settings, fingerprint, names_in
from ramanem.support.arrays import Array
from ramanem.support.memo import Memo
from ramanem.support.progress import Progress, part, silent

Value = TypeVar("Value")


class Retriever:
    """Retrievals from one measurement. Each stage is kept under the settings it depends on, and is not redone.

    Several retrievers can share a `memo`. Its weights are rough sizes in MB.
    """

    def __init__(self, measurement: Measurement, memo: Memo | None = None) -> None:
        self.measurement = measurement
        self._memo = memo or Memo()
        self._token = object()
        self._weight = max(len(channel.range) for channel in measurement.channels) / 4000

    def _key(self, stage: str, settings: Settings, *groups: str) -> tuple[object, ...]:
        return self._token, stage, fingerprint(settings, *groups)

    def kept_for(
        self,
        stage: str,
        settings: Settings,
        groups: tuple[str, ...],
        compute: Callable[[], Value],
        size: float = 1,
    ) -> Value:
        """A stage that follows from the measurement and the settings of `groups`."""
        return self._memo.get(self._key(stage, settings, *groups), compute, size * self._weight)

    def kept(
        self,
        stage: str,
        settings: Settings,
        groups: tuple[str, ...],
        compute: Callable[[], Value],
        size: float = 1,
    ) -> Value:
        """A stage that follows from the prepared profile and the settings of `groups`."""
        return self.kept_for(stage, settings, (*PREPARATION, *groups), compute, size)

    def pair(self, settings: Settings) -> Pair:
        """The averaged signals that these settings give."""
        # The background is fitted under the clean-air return, so it depends on where the beam goes.
        beam = [getattr(settings, name) for name in names_in("atmosphere") if name != "angstrom"]
        return self.kept_for(
            f"pair {settings.wavelength} {beam}",
            settings,
            ("calibration", "period", "detector"),
            partial(make_pair, self.measurement, settings),
        )

    def prepared(self, settings: Settings) -> Prepared:
        """The profile that these settings give."""
        return self.kept("prepared", settings, (), lambda: prepare(self.measurement, settings, self.pair(settings)))

    def _other_profile(self, settings: Settings) -> Profile | None:
        """At the next laser wavelength whose signal shows aerosol alone, over the range that suits that signal."""
        own = self.prepared(settings).pair.raman.channel
        for line in laser_lines(self.measurement) if not (own.ozone or own.rotational) else ():
            if abs(line - own.laser_wavelength) > SAME_LINE:
                with suppress(RamanemError):
                    other = self.prepared(at_line(settings, line).replace(min_range=None, max_range=None))
                    if not (other.pair.raman.channel.ozone or other.pair.raman.channel.rotational):
                        return other.profile
        return None

    def solved(self, name: str, settings: Settings, progress: Progress = silent) -> tuple[Solution, float]:
        """One method's solution, and the seconds that it took."""

        def compute() -> tuple[Solution, float]:
            profile, began = self.prepared(settings).profile, time.perf_counter()
            if name == "guided" and (other := self._other_profile(settings)):
                profile = with_second_wavelength(profile, other)
            return METHODS[name].solve(profile, settings, progress), time.perf_counter() - began

        return self.kept(name, settings, METHODS[name].groups, compute, 6 if name == "guided" else 0.3)

    def _replayed(
        self, name: str, settings: Settings, progress: Progress, only_if_kept: bool
    ) -> tuple[Columns, Array | None]:
        stage, groups, size = f"{name} replayed", (*METHODS[name].groups, "bands"), 0.1 + settings.draws / 100

        def compute() -> tuple[Columns, Array | None]:
            profile, draws = self.prepared(settings).profile, None
            if settings.draws:
                draws = self.kept(
                    "draws",
                    settings,
                    ("bands",),
                    partial(bands.make_draws, profile, settings.draws, settings.seed),
                    4 * size,
                )
            return columns.replayed_columns(profile, self.solved(name, settings)[0], draws, progress)

        if only_if_kept and self._key(stage, settings, *PREPARATION, *groups) not in self._memo:
            return {}, None
        return self.kept(stage, settings, groups, compute, size)

    def _angstrom(self, settings: Settings) -> tuple[Columns, float | None]:
        """From the guided retrieval at this and at the next usable laser wavelength."""
        profile = self.prepared(settings).profile
        for line in laser_lines(self.measurement):
            if abs(line - profile.laser_wavelength) > SAME_LINE:
                other = at_line(settings, line)
                try:
                    second = self.prepared(other).profile, self.solved("guided", other)[0]
                except RamanemError:
                    continue
                exponent, error = ratios.angstrom_exponent((profile, self.solved("guided", settings)[0]), second)
                return {"angstrom_exponent": exponent, "angstrom_exponent_error": error}, line
        return {}, None

    def _diagnosed(self, settings: Settings) -> tuple[Columns, diagnostics.Diagnosis]:
        def compute() -> tuple[Columns, diagnostics.Diagnosis]:
            prepared = self.prepared(settings)
            shared = columns.shared_columns(self.measurement, prepared.profile, settings)
            return shared, diagnostics.diagnose(prepared, settings)

        return self.kept("diagnosed", settings, (), compute)

    def retrieve(self, settings: Settings, progress: Progress = silent, curves_only: bool = False) -> Retrieval:
        """With `curves_only`, bands, resolution, lidar ratio and Ångström exponent come only if already kept."""
        progress(0.0, "Preparing the signals")
        prepared = self.prepared(settings)
        profile = prepared.profile
        shared, diagnosis = self._diagnosed(settings)
        flags = END_OF_DATA * diagnosis.ends + NEGATIVE * diagnosis.negative
        first: Columns = {"range_m": profile.range, "altitude_m": profile.altitude}
        rest: Columns = dict(shared)
        solutions: dict[str, Solution] = {}
        summaries: dict[str, MethodSummary] = {}
        draws: dict[str, Array] = {}
        for index, name in enumerate(settings.method):
            hook = part(progress, index, len(settings.method))
            solution, seconds = self.solved(name, settings, hook)
            more, drawn = self._replayed(name, settings, hook, curves_only)
            own = columns.curve_columns(profile, solution) | more
            own["flag"] = flags + RULE_NOT_MET * (solution.stop == "rule not met")
            for product, values in own.items():
                (first if product in ("extinction", "extinction_error") else rest)[f"{name}_{product}"] = values
            solutions[name] = solution
            summaries[name] = columns.summary(profile, solution, seconds, drawn, shared.get("true_extinction"))
            if drawn is not None:
                draws[name] = drawn

        angstrom: Columns = {}
        second = None
        if "guided" in solutions and (not curves_only or self._key("angstrom", settings, *PREPARATION) in self._memo):
            angstrom, second = self.kept("angstrom", settings, (), partial(self._angstrom, settings))
        curves = dict(diagnosis.rayleigh.curves)
        if glue := prepared.pair.glue:
            curves |= {
                "glue_counting": Curve(glue.range, glue.counting),
                "glue_analog": Curve(glue.range, glue.analog),
            }
        return Retrieval(
            {name: np.array(values[: profile.shown]) for name, values in (first | rest | angstrom).items()},
            summaries,
            checks.checklist(checks.Case(self.measurement, settings, prepared, diagnosis, solutions, summaries)),
            settings,
            origin.describe(self.measurement, prepared, solutions, second, settings),
            curves,
            draws,
            next((solution.errors.rows for solution in solutions.values() if solution.errors), None),
        )


def retrieve(measurement: Measurement, settings: Settings | None = None) -> Retrieval:
    """Run the chosen methods on a measurement, with bands, backscatter, resolution, lidar ratio and checks.

    Raises a `RamanemError` that names the cause if the data or the settings allow no result.
    """
    return Retriever(measurement).retrieve(settings or Settings())
