"""What leaves its usual range from night to night. Only the nights before count, so a sentence stays as it is."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from ramanem.products.checks.case import km
from ramanem.station.morning import within
from ramanem.station.morning.quantities import FAINTEST_SKY, Finding, Health

FEWEST, RECENT = 5, 14  # nights that must be known, and that make the usual range
PLATEAU = 60  # steady nights that end a slow change; a sudden one needs only `RECENT`
BEST_RUN = 7  # nights whose median can stand as the best that the instrument has done
SPREADS = 4.0  # robust σ; by chance once in decades
WEAKER = 0.75  # of the best calibration; unseen aerosol below the start gives half of that loss
OTHER_DEAD_TIME, OTHER_LAG = 1.5, 3.5  # factor and bins, beyond what their fits scatter by
SAME_HOURS = 3 * 3600.0  # s within which the dark windows of two nights are at the same time of day
TO_SIGMA = 1.05  # from the median step between neighbours to σ; steps do not grow with a trend


@dataclass(frozen=True)
class Rule:
    """A quantity is odd if it is `least` or more from its usual value, in a direction that `signs` holds."""

    name: str
    least: float  # as a natural logarithm, unless it is `linear`
    signs: tuple[int, ...]
    words: Callable[[float, float], str]  # of the value and the usual one; {line} is the wavelength
    kind: Callable[[Health], object] = lambda health: ""  # only nights of one kind are compared
    linear: bool = False


RULES = (
    Rule(
        "full_overlap",
        math.log(within.FARTHER),
        (1,),
        lambda now, usual: (
            f"Full overlap at {{line}} starts at {km(now)}, and usually at {km(usual)}. Check the alignment."
        ),
    ),
    Rule(
        "calibration",
        -math.log(WEAKER),
        (-1,),
        lambda now, usual: (
            f"The {{line}} signal in clean air is down to {100 * now / usual:.0f} % of that of earlier nights, "
            "allowing for the aerosol. The laser may be weakening, or the window dirty."
        ),
        lambda health: (health.channel, health.unit),
    ),
    Rule(
        "balance",
        math.log(within.UNBALANCED),
        (-1, 1),
        lambda now, usual: (
            f"The Raman signal is {100 * now / usual:.0f} % of its usual share of the {{line}} one. Check both "
            "detectors and their filters."
        ),
        lambda health: health.channel,
    ),
    Rule(
        "background",
        math.log(within.BRIGHTER),
        (1,),
        lambda now, usual: (
            f"The background at {{line}} is {now:.2g} MHz in the dark, and usually {usual:.2g} MHz or less. Check for "
            "stray light."
        ),
        lambda health: health.dark_at // SAME_HOURS,
    ),
    Rule(
        "usable_top",
        -math.log(within.LOWER_TOP),
        (-1,),
        lambda now, usual: (
            f"The signal at {{line}} ends at {km(now)}, and usually at {km(usual)}. Check the detector for noise."
        ),
        lambda health: (health.minutes, health.dark_at // SAME_HOURS),
    ),
    Rule(
        "dead_time",
        math.log(OTHER_DEAD_TIME),
        (-1, 1),
        lambda now, usual: (
            f"The dead time at {{line}} is {now:.1f} ns, and usually {usual:.1f} ns. Check the counter's discriminator."
        ),
    ),
    Rule(
        "lag",
        OTHER_LAG,
        (-1, 1),
        lambda now, usual: (
            f"The analog recorder at {{line}} trails by {now:g} bins, and usually by {usual:g}. Check the trigger."
        ),
        linear=True,
    ),
)
# A finding that accounts for others. An overlap that has moved up also hides aerosol below the start.
EXPLAINS = {"full_overlap": ("calibration", "balance", "usable_top"), "calibration": ("usable_top",)}
EXPLAINS |= dict.fromkeys(("background", "balance"), ("usable_top",))


class _Usual:
    """One quantity's past. Odd nights stay out of it until enough of them in a row show a new, steady state."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._usual: list[float] = []
        self._odd: list[float] = []
        self._best: dict[int, float] = {}  # by sign: the running median that is farthest from a fault

    def _accept(self, value: float) -> None:
        self._usual, self._odd = [*self._usual[1 - RECENT :], value], []
        if len(self._usual) >= FEWEST:
            run = median(self._usual[-BEST_RUN:])
            self._best = {sign: sign * min(sign * run, sign * self._best.get(sign, run)) for sign in self._rule.signs}

    def _departure(self, value: float, doubt: float) -> float | None:
        if len(self._usual) < FEWEST:
            return None
        spread = TO_SIGMA * median(abs(after - before) for before, after in pairwise(self._usual))
        least = max(self._rule.least, SPREADS * spread, within.DOUBTS * doubt)
        return next((best for sign, best in self._best.items() if sign * (value - best) >= least), None)

    def judge(self, value: float, doubt: float) -> float | None:
        """The usual value, if this next one is odd."""
        usual = self._departure(value, doubt)
        if usual is None:
            if not (self._odd and self._departure(value, 0.0) is not None):  # a vague night does not end a fault
                self._accept(value)
            return None
        self._odd = [*self._odd[1 - PLATEAU :], value]
        sudden = abs(median(self._odd[:FEWEST]) - median(self._usual[-BEST_RUN:])) > 0.75 * self._rule.least
        if len(self._odd) >= (count := RECENT if sudden else PLATEAU):
            early, late = self._odd[-count : -count // 2], self._odd[-count // 2 :]
            if abs(median(early) - median(late)) < self._rule.least / 6:
                self._usual, self._best = self._odd, {}
                self._accept(value)
        return usual


def _doubt(rule: Rule, health: Health) -> float:
    """Of the logarithm. Thick aerosol shortens the signal too, about as the cube root of what it lets through."""
    if rule.name == "usable_top":
        return math.log(health.calibration / health.signal) / 6 if health.signal > 0 else math.nan
    return health.doubt if rule.name in ("calibration", "balance") else 0.0


def findings_between(nights: Iterable[Iterable[Health]]) -> Iterator[list[Finding]]:
    """For each of a station's nights, in the order of time."""
    pasts: dict[str, dict[object, _Usual]] = defaultdict(dict)
    for night in nights:
        found = []
        for health in night:
            explained: set[str] = set()
            for rule in RULES:
                value, doubt = getattr(health, rule.name), _doubt(rule, health)
                value = max(value, FAINTEST_SKY) if rule.name == "background" else value
                if rule.name in explained or not math.isfinite(value + doubt) or not (rule.linear or value > 0):
                    continue
                past = pasts[rule.name].setdefault((health.wavelength, rule.kind(health)), _Usual(rule))
                if (usual := past.judge(value if rule.linear else math.log(value), doubt)) is None:
                    continue
                usual = usual if rule.linear else math.exp(usual)
                if rule.name != "full_overlap" or value > usual + within.LEAST_FARTHER:
                    text = rule.words(value, usual).format(line=f"{health.wavelength:g} nm")
                    found.append(Finding(rule.name, text, health.wavelength))
                    explained.update(EXPLAINS.get(rule.name, ()))
        yield found
