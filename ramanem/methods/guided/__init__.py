"""The backscatter gives the shape of the layers, and the Raman signal their extinction.

The model of the data is y = ∫ (α_molecular + (1 + (λ_laser / λ_Raman)^Å) α) dz + Σ θ × signature + noise, with
α = S β + what that product misses, in 1/m. Here β is the smoothed backscatter and S the lidar ratio. S, the texture
inside layers, the smoothing's error and the error of the air's density are Gaussian processes (model.py); θ are the
sizes of the other assumptions' errors (unknowns.py). Several priors are fitted, and averaged by their evidence. That
the backscatter can guide the extinction is from Shcherbakov (2007) and Povey et al. (2014).
"""

from dataclasses import fields

import numpy as np

from ramanem.methods.base import Guide, Method, Solution
from ramanem.methods.guided import priors
from ramanem.methods.guided.errors import total_errors
from ramanem.methods.guided.layers import Layers
from ramanem.methods.guided.model import Fit, Model, Pass, Posterior
from ramanem.methods.guided.search import Average, Weighted, search
from ramanem.methods.guided.unknowns import Unknowns
from ramanem.profile import Profile
from ramanem.settings import Settings
from ramanem.support.arrays import Array
from ramanem.support.progress import Progress

PASSES = 2
LEADING = 4  # priors whose mean starts the next pass; fewer understate the error of a faulty signal

# glibc hands freed memory back to the system unless it has seen a block of half that size freed. One solution works
# in some 20 MB, and would otherwise spend a sixth of its time on having them mapped again.
np.empty(24 << 20, np.uint8)


def _mean(kept: Weighted) -> Fit:
    return Fit(
        *(np.asarray(sum(weight * getattr(item.fit, field.name) for weight, item in kept)) for field in fields(Fit))
    )


def _search(axes: tuple[priors.Axis, ...], shared: Pass, before: Average | None = None) -> Average:
    return search(axes, lambda prior: Posterior(shared, Model(shared, prior)), before)


def _raman_only(profile: Profile) -> Average:
    ratio = np.full(len(profile), priors.LIDAR_RATIO)
    return _search(
        priors.RAMAN_ONLY, Pass(profile, None, ratio, Unknowns(profile, None, np.zeros(len(profile)), ratio))
    )


def _shaped(alone: Average) -> Weighted:
    """The unknowns' shapes need an extinction, so the likely priors are fitted a second time."""
    first = alone.kept[0][1]
    profile, ratio = first.shared.profile, first.shared.ratio
    shaped = Pass(profile, None, ratio, Unknowns(profile, None, first.fit.extinction, ratio))
    return [(weight, Posterior(shaped, item.model)) for weight, item in alone.kept]


def _leading(kept: Weighted) -> Weighted:
    """Enough of the priors for a start of the next pass."""
    total = sum(weight for weight, _ in kept[:LEADING])
    return [(weight / total, item) for weight, item in kept[:LEADING]]


def _with_backscatter(profile: Profile, layers: Layers, ratio: Array, before: Average | None) -> Average:
    unknowns = Unknowns(profile, layers, ratio * layers.mean, ratio)
    return _search(priors.GUIDED, Pass(profile, layers, ratio, unknowns), before)


def solve(profile: Profile, settings: Settings, progress: Progress) -> Solution:
    """Fit the Raman signal alone, then with the backscatter, each pass starting from the one before."""
    alone, guided = _raman_only(profile), None
    found, scale, clean = alone, 1.0, np.zeros(len(profile), dtype=bool)
    for done in range(PASSES if profile.elastic else 0):
        assert profile.elastic
        progress(done / PASSES, "Guided retrieval")
        fit = _mean(_leading(found.kept))
        if (before := found.kept[0][1].shared.layers) and abs(fit.sizes[-1]) > 2 * before.gain_error:
            scale *= float(np.clip(1 + fit.sizes[-1], 0.5, 2))
        layers = Layers(profile, profile.elastic, fit.fitted, scale, clean)
        guided = _with_backscatter(profile, layers, np.clip(fit.ratio, 15, 120), guided)
        found, clean = max(guided, alone, key=lambda average: average.evidence), layers.clean
    kept = _shaped(alone) if found is alone else found.kept
    fit = _mean(kept)
    best = kept[0][1]
    response = best.linearised()

    def replay(y: Array, backscatter: Array) -> Array:
        return fit.extinction + response(y - profile.y, backscatter)

    backscatter = fit.backscatter + (best.model.layers.mean if best.model.layers else 0)
    divisor = np.where(backscatter > 0, backscatter, np.inf)
    variances, errors = total_errors(kept, fit, np.clip(fit.extinction / divisor, -1e3, 1e3))
    error, backscatter_error, ratio_error = np.sqrt(variances)
    if best.model.layers is None:
        note = "the backscatter does not fit the Raman signal" if profile.elastic else "no usable elastic channel"
        return Solution(
            fit.extinction, fit.fitted, "evidence, Raman only", replay, total_error=error, errors=errors, note=note
        )
    guide = Guide(backscatter, backscatter_error, ratio_error / divisor)
    return Solution(fit.extinction, fit.fitted, "evidence", replay, total_error=error, errors=errors, guide=guide)


METHOD = Method(name="guided", label="Guided", colour="#d55e00", groups=(), solve=solve, second_wavelength=True, size=6)
