"""The stages of a retrieval, each kept under the settings that it depends on, so that a slider redoes little."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from ramanem.errors import RamanemError
from ramanem.measurement import Measurement
from ramanem.methods import METHODS
from ramanem.methods.base import Solution
from ramanem.prepare import Pair, Prepared, make_pair, prepare
from ramanem.prepare.channels import SAME_LINE, at_line, laser_lines
from ramanem.prepare.doubts import with_second_wavelength
from ramanem.prepare.elastic_only import make_elastic_pair, prepare_elastic
from ramanem.prepare.prepared import with_echo
from ramanem.products import bands, columns, diagnostics, ratios
from ramanem.products.columns import Columns
from ramanem.profile import Profile
from ramanem.settings import Settings, names_in, values_in
from ramanem.support.arrays import Array
from ramanem.support.memo import Memo
from ramanem.support.progress import Progress, silent

Value = TypeVar("Value")
BINS_PER_MEGABYTE = 4000  # of a channel, for which a stage of size 1 takes about 1 MB


@dataclass(frozen=True, kw_only=True)
class Stage:
    """A result that follows from a measurement and the settings in `depends`."""

    name: str
    depends: tuple[str, ...]
    of: str = ""  # the method or channel, where there is such a stage for each
    size: float = 1
    by_signal: bool = True  # whether it differs for the elastic signal alone


PREPARATION = names_in("range", "atmosphere", "backscatter", "calibration", "period", "detector")
# The background is fitted under the clean-air return, so the averaged signals depend on where the beam goes.
_BEAM = tuple(name for name in names_in("atmosphere") if name != "angstrom")
_PAIR = Stage(name="pair", depends=("wavelength", *_BEAM, *names_in("calibration", "period", "detector")))
_CHOICES = ("wavelength", "raman_channel", "elastic_channel", "calibration", "overlap_curve")  # made after averaging
_SIGNALS = Stage(name="signals", depends=tuple(name for name in _PAIR.depends if name not in _CHOICES), by_signal=False)
_PREPARED = Stage(name="prepared", depends=PREPARATION)
_DIAGNOSED = Stage(name="diagnosed", depends=PREPARATION)
_ANGSTROM = Stage(name="angstrom", depends=PREPARATION)


def _at_other_line(settings: Settings, line: float) -> Settings:
    return at_line(settings, line).replace(overlap_curve=None)


def _size_of_draws(settings: Settings) -> float:
    return 0.1 + settings.draws / 100


class Stages:
    """The stages of one measurement. Those of several can share a `memo`, whose weights are rough sizes in MB."""

    def __init__(self, measurement: Measurement, memo: Memo | None = None) -> None:
        self.measurement = measurement
        self._memo = memo or Memo()
        self._token = object()
        self._weight = max(len(channel.range) for channel in measurement.channels) / BINS_PER_MEGABYTE

    def _key(self, stage: Stage, settings: Settings) -> tuple[object, ...]:
        alone = stage.by_signal and settings.elastic_only
        return self._token, stage.name, stage.of, alone, values_in(settings, stage.depends)

    def kept(self, stage: Stage, settings: Settings, compute: Callable[[], Value]) -> Value:
        """The stage for these settings, computed only if it is not kept."""
        return self._memo.get(self._key(stage, settings), compute, stage.size * self._weight)

    def pair(self, settings: Settings) -> Pair:
        """The averaged signals that these settings give."""
        make = make_elastic_pair if settings.elastic_only else make_pair
        return self.kept(_PAIR, settings, lambda: make(self.measurement, settings, self.kept(_SIGNALS, settings, dict)))

    def prepared(self, settings: Settings) -> Prepared:
        """The profile that these settings give."""
        steps = prepare_elastic if settings.elastic_only else prepare
        return self.kept(_PREPARED, settings, lambda: steps(self.measurement, settings, self.pair(settings)))

    def diagnosed(self, settings: Settings) -> tuple[Columns, diagnostics.Diagnosis]:
        """The columns and findings that no method enters."""

        if settings.elastic_only:  # the backscatter is Klett's own
            prepared, solution = self.prepared(settings), self.solved("klett", settings)[0]
            shared = columns.elastic_columns(self.measurement, prepared, solution, settings)
            return shared, diagnostics.no_diagnosis(prepared)

        def compute() -> tuple[Columns, diagnostics.Diagnosis]:
            prepared = self.prepared(settings)
            shared = columns.shared_columns(self.measurement, prepared, settings)
            return shared, diagnostics.diagnose(prepared, settings)

        return self.kept(_DIAGNOSED, settings, compute)

    def _other_lines(self, settings: Settings) -> list[float]:
        own = self.prepared(settings).profile.laser_wavelength
        return [line for line in laser_lines(self.measurement) if abs(line - own) > SAME_LINE]

    def _other_profile(self, settings: Settings) -> Profile | None:
        """At the next laser wavelength whose signal shows aerosol alone, over the range that suits that signal."""
        own = self.prepared(settings).pair.raman.channel
        for line in () if own.ozone or own.rotational else self._other_lines(settings):
            with suppress(RamanemError):
                other = self.prepared(_at_other_line(settings, line).replace(min_range=None, max_range=None))
                if not (other.pair.raman.channel.ozone or other.pair.raman.channel.rotational):
                    return other.profile
        return None

    def solved(self, name: str, settings: Settings, progress: Progress = silent) -> tuple[Solution, float]:
        """One method's solution, and the seconds that it took."""
        method = METHODS[name]

        def compute() -> tuple[Solution, float]:
            profile, began = self.prepared(settings).profile, time.perf_counter()
            if not method.raman and profile.echo is None:
                profile = with_echo(self.prepared(settings))
            if method.second_wavelength and (other := self._other_profile(settings)):
                profile = with_second_wavelength(profile, other)
            return method.solve(profile, settings, progress), time.perf_counter() - began

        stage = Stage(name="solved", of=name, depends=PREPARATION + names_in(*method.groups), size=method.size)
        return self.kept(stage, settings, compute)

    def _draws(self, settings: Settings) -> bands.Draws | None:
        if not settings.draws:
            return None
        stage = Stage(name="draws", depends=PREPARATION + names_in("bands"), size=4 * _size_of_draws(settings))
        profile = self.prepared(settings).profile
        return self.kept(stage, settings, partial(bands.make_draws, profile, settings.draws, settings.seed))

    def replayed(
        self, name: str, settings: Settings, progress: Progress, only_if_kept: bool
    ) -> tuple[Columns, Array | None]:
        """A method's bands, resolution and lidar ratio, and its drawn extinctions."""
        depends = PREPARATION + names_in(*METHODS[name].groups, "bands")
        stage = Stage(name="replayed", of=name, depends=depends, size=_size_of_draws(settings))
        if not METHODS[name].raman or (only_if_kept and self._key(stage, settings) not in self._memo):
            return {}, None

        def compute() -> tuple[Columns, Array | None]:
            profile, solution = self.prepared(settings).profile, self.solved(name, settings)[0]
            return columns.replayed_columns(profile, solution, self._draws(settings), progress)

        return self.kept(stage, settings, compute)

    def angstrom(self, settings: Settings, only_if_kept: bool) -> tuple[Columns, float | None]:
        """The exponent between the guided retrievals at this and the next usable laser wavelength, and that one."""

        def guided(at: Settings) -> tuple[Profile, Solution]:
            return self.prepared(at).profile, self.solved("guided", at)[0]

        def compute() -> tuple[Columns, float | None]:
            for line in self._other_lines(settings):
                with suppress(RamanemError):
                    exponent, error = ratios.angstrom_exponent(guided(settings), guided(_at_other_line(settings, line)))
                    return {"angstrom_exponent": exponent, "angstrom_exponent_error": error}, line
            return {}, None

        if "guided" not in settings.method or (only_if_kept and self._key(_ANGSTROM, settings) not in self._memo):
            return {}, None
        return self.kept(_ANGSTROM, settings, compute)
