"""Tikhonov regularisation: min ‖H x - y‖² + η ‖L x‖², with η lowered until the rule is met."""

from collections.abc import Iterator

from ramanem.advice import Suggestion, advise
from ramanem.methods import rule
from ramanem.methods.banded import STIFFEST, Smoother, fit_weights
from ramanem.methods.base import Method, Path, Solution, Step, Stop
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress

SHRINK = 0.7  # of the smoothing length, from one η to the next
BISECTIONS = 4


def _smoother(profile: Profile, settings: Settings) -> Smoother:
    return Smoother(profile.step, fit_weights(profile, settings.weighted), settings.order)


def _step(profile: Profile, smoother: Smoother, eta: float) -> Step:
    fitted = smoother.fit(profile.y, eta)
    return Step(eta, smoother.total(fitted), fitted)


def _descend(profile: Profile, smoother: Smoother, shrink: float) -> Iterator[Step]:
    """η from smoothing over the whole profile to smoothing over less than a bin."""
    power = 2 * smoother.order + 2
    stiffness = min(float(len(profile)) ** power, STIFFEST)
    while stiffness > 1e-5:
        yield _step(profile, smoother, float(stiffness * profile.step.min() ** 2))
        stiffness *= shrink**power


def path(profile: Profile, settings: Settings) -> Iterator[Step]:
    """Solutions for falling η."""
    return _descend(profile, _smoother(profile, settings), SHRINK**0.5)


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """Solve at `settings.eta`, or at the largest η that meets the rule."""
    smoother = _smoother(profile, settings)
    stop: Stop = "fixed"
    if settings.eta is not None:
        step = _step(profile, smoother, settings.eta)
    else:
        step, stop = rule.first_met(profile, _descend(profile, smoother, SHRINK), settings.k)
    if stop == "rule met":
        too_large = min(step.parameter / SHRINK ** (2 * settings.order + 2), STIFFEST * profile.step.min() ** 2)
        for _ in range(BISECTIONS):
            trial = _step(profile, smoother, float(step.parameter * too_large) ** 0.5)
            if rule.holds(profile, trial.fitted, settings.k):
                step = trial
            else:
                too_large = trial.parameter

    def replay(y: Array, backscatter: Array) -> Array:
        return profile.aerosol(smoother.total(smoother.fit(y, step.parameter)))

    return Solution(
        profile.aerosol(step.total),
        step.fitted,
        stop,
        replay,
        eta=step.parameter,
        automatic={"eta": f"{step.parameter:.4g}"},
    )


_BY_RULE = Suggestion("let the rule choose η", advise(eta="auto"))
METHOD = Method(
    name="tikhonov",
    label="Tikhonov",
    colour="#e69f00",
    groups=("rule", "tikhonov", "weights"),
    solve=solve,
    oscillates=True,
    path=Path(steps=path, parameter="η (m²)", wording="η = {:.3g} m²", logarithmic=True, weighted=True),
    smoother=lambda settings: _BY_RULE if settings.eta else rule.weighting(settings),
    sharper=lambda settings: _BY_RULE if settings.eta else rule.smaller_k(settings),
)
