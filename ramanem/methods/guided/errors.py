"""The guided result's error: its exact variance in each bin, and rows that carry its causes and correlations."""

from functools import cache
from itertools import groupby

import numpy as np

from ramanem.methods.base import Errors
from ramanem.methods.guided.model import BACKSCATTER, EXTINCTION, Fit, Posterior
from ramanem.methods.guided.search import Weighted
from ramanem.methods.kernels.narrow import times
from ramanem.methods.kernels.tally import add_variances
from ramanem.methods.rows import Tally
from ramanem.results import CAUSES, Cause
from ramanem.support.arrays import Array

DRAWS = 64  # for each cause; the share of an optical depth's error that is drawn is then known to 9 %
SHOCK_BINS, SHOCK_KINDS = 512, 11  # a prime number of kinds, and more than a model has processes
FAULT_SHARE = 0.8  # of the extinction that the backscatter does not show, which may well be the instrument's

Runs = list[tuple[Cause, int]]


@cache
def _shocks() -> Array:
    return np.random.default_rng(0).standard_normal((SHOCK_BINS, SHOCK_KINDS, DRAWS), dtype=np.float32)


def _drawn(posterior: Posterior, first: int, count: int) -> tuple[Array, Runs]:
    """Each cause is drawn from its prior and sent through the smoother, and what that misses of it is the error."""
    model = posterior.model
    causes: list[Cause] = list(dict.fromkeys(["noise", *(process.cause for process in model.processes)]))
    groups = np.array([causes.index(process.cause) for process in model.processes])
    return model.smoother.missed(model.reports[:2], groups, _shocks(), first, count), [
        (cause, count) for cause in causes
    ]


def _exact(posterior: Posterior, mean: Fit) -> tuple[Array, Runs]:
    """The difference between priors, a fault that is not foreseen, haze, and the unknowns.

    Those are parted by Cholesky's method, so each gets what knowing it would remove, once those before it are known.
    """
    fit, unknowns = posterior.fit, posterior.unknowns
    spread = np.sqrt(np.diag(posterior.covariance))
    used = np.flatnonzero(spread > 0)
    correlation = posterior.covariance[used][:, used] / np.outer(spread[used], spread[used])
    root = np.zeros((len(spread), 3 + len(used)))
    root[used, 3:] = spread[used, None] * np.linalg.cholesky(correlation + 1e-6 * np.eye(len(used)))
    root[-1, 2] = unknowns.untold_haze
    rows = np.array([times(response, root) for response in posterior.responses[:2]])
    rows[:, :, 0] = fit.extinction - mean.extinction, fit.backscatter - mean.backscatter
    rows[EXTINCTION, :, 1] = FAULT_SHARE * fit.unseen
    causes: list[Cause] = ["texture", "overlap", "reference", *(unknowns.causes[index] for index in used)]
    return rows, [(cause, len(list(run))) for cause, run in groupby(causes)]


def _missing_overlap(kept: Weighted, mean: Fit) -> tuple[Array, float]:
    losses = kept[0][1].unknowns.losses
    variance = sum(
        weight * (losses[0] @ item.covariance @ losses[0] + (losses[0] @ (item.sizes - mean.sizes)) ** 2)
        for weight, item in kept
    )
    return np.einsum("ik,k->i", losses, mean.sizes), float(np.sqrt(variance))


def total_errors(kept: Weighted, mean: Fit, ratio: Array) -> tuple[Array, Errors]:
    """The variances of α, β and α - `ratio` × β over the weighted posteriors, and the error by cause."""
    ends = np.round(DRAWS * np.cumsum([0, *(weight for weight, _ in kept)])).astype(int)
    tally = Tally(kept[0][1].model.profile, [cause for cause in CAUSES if cause != "lidar_ratio"])
    variances = np.zeros((3, len(ratio)))
    for (weight, posterior), first, last in zip(kept, ends[:-1], ends[1:], strict=True):
        rows, runs = _exact(posterior, mean)
        tally.add(rows, runs, float(weight))
        add_variances(rows, ratio, float(weight), variances)
        reports = posterior.model.reports
        mixed = reports[EXTINCTION] - ratio[:, None] * reports[BACKSCATTER]
        variances += weight * posterior.model.smoother.variances(np.array([*reports[:2], mixed]))
        if last > first:
            tally.add(*_drawn(posterior, int(first), int(last - first)), 1 / DRAWS)
    return variances, tally.errors(_missing_overlap(kept, mean))
