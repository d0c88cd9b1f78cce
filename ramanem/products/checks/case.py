"""What the checks look at, and the words that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ramanem.advice import Suggestion, advise
from ramanem.measurement import Measurement
from ramanem.methods.base import Solution
from ramanem.prepare import Pair, Prepared
from ramanem.products.diagnostics import Diagnosis
from ramanem.profile import Profile
from ramanem.results import MethodSummary
from ramanem.settings import Settings
from ramanem.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Case:
    """One retrieval, with all that was found on the way to it."""

    measurement: Measurement
    settings: Settings
    prepared: Prepared
    diagnosis: Diagnosis
    solutions: Mapping[str, Solution]
    summaries: Mapping[str, MethodSummary]
    columns: Mapping[str, Array] = field(default_factory=dict)  # those that no method enters

    @property
    def profile(self) -> Profile:
        return self.prepared.profile

    @property
    def pair(self) -> Pair:
        return self.prepared.pair

    @property
    def start(self) -> float:
        return float(self.profile.range[0])

    @property
    def top(self) -> float:
        return float(self.profile.range[self.profile.shown - 1])

    def stretch(self, chosen: Array) -> str:
        """Where the `chosen` bins lie."""
        picked = self.profile.range[: len(chosen)][chosen]
        return f"between {km(picked[0])} and {km(picked[-1])}"


def km(metres: float) -> str:
    return f"{metres / 1000:.2f} km"


def per_mm(extinction: float) -> str:
    """An extinction's size, given in 1/m."""
    return f"{abs(extinction) * 1e6:.0f} Mm⁻¹"


def start_higher(metres: float) -> Suggestion:
    return Suggestion(f"Start higher, at {km(metres)}", advise(min_range=f"{metres:.0f}"))
