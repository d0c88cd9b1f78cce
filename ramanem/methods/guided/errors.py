"""The guided result's error: its exact variance in each bin, and rows that carry its causes and correlations."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ramanem.methods.base import Errors
from ramanem.methods.guided.model import BACKSCATTER, EXTINCTION, Fit, Posterior
from ramanem.methods.guided.search import Weighted
from ramanem.methods.kernels import kalman
from ramanem.methods.kernels.narrow import across
from ramanem.methods.rows import summed_up
from ramanem.results import CAUSES, Cause
from ramanem.support.arrays import Array

DRAWS = 64  # for each cause; the share of an optical depth's error that is drawn is then known to 9 %
FAULT_SHARE = 0.8  # of the extinction that the backscatter does not show, which may well be the instrument's

Rows = tuple[Cause, Array]  # extinction and backscatter, (2, row, bin)


def _drawn(posterior: Posterior, count: int, generator: np.random.Generator) -> Iterator[Rows]:
    """Each cause is drawn from its prior and sent through the smoother, and what that misses of it is the error."""
    model, profile = posterior.model, posterior.model.profile
    for cause in dict.fromkeys(["noise", *(process.cause for process in model.processes)]):
        integrand, truth = np.zeros((len(profile), count)), np.zeros((2, len(profile), count))
        for index, process in enumerate(model.processes):
            if process.cause == cause:
                path = kalman.wander(generator.standard_normal(integrand.shape), model.decay[:, index].copy())
                integrand += model.loading[:, index, None] * path
                for report in {EXTINCTION, BACKSCATTER} & process.reports.keys():
                    truth[report] += model.reports[report, :, index, None] * path
        data = profile.depth_to_centres(integrand)
        if cause == "noise":
            data += profile.noise[:, None] * generator.standard_normal(data.shape)
        yield cause, (truth - model.smoother.smooth(data, model.reports[:2])[0]).transpose(0, 2, 1)


def _of_unknowns(posterior: Posterior) -> Iterator[Rows]:
    """By Cholesky's method, so each unknown gets what knowing it would remove, once those before it are known."""
    spread = np.sqrt(np.diag(posterior.covariance))
    used = np.flatnonzero(spread > 0)
    correlation = posterior.covariance[np.ix_(used, used)] / np.outer(spread[used], spread[used])
    root = spread[used, None] * np.linalg.cholesky(correlation + 1e-6 * np.eye(len(used)))
    rows = np.array([across(root, response.T[used]) for response in posterior.responses[:2]])
    for row, index in enumerate(used):
        yield posterior.unknowns.causes[index], rows[:, row : row + 1]


def _missing_overlap(kept: Weighted, mean: Fit) -> tuple[Array, float]:
    losses = kept[0][1].unknowns.losses
    variance = sum(
        weight * (losses[0] @ item.covariance @ losses[0] + (losses[0] @ (item.sizes - mean.sizes)) ** 2)
        for weight, item in kept
    )
    return np.einsum("ik,k->i", losses, mean.sizes), float(np.sqrt(variance))


def total_errors(kept: Weighted, mean: Fit, ratio: Array) -> tuple[Array, Errors]:
    """The variances of α, β and α - `ratio` × β over the weighted posteriors, and the error by cause."""
    generator = np.random.default_rng(0)
    counts = np.diff(np.round(DRAWS * np.cumsum([0, *(weight for weight, _ in kept)]))).astype(int)
    groups: dict[Cause, list[Array]] = defaultdict(list)
    variances = np.zeros((3, len(ratio)))
    for (weight, posterior), count in zip(kept, counts, strict=True):
        fit, reports = posterior.fit, posterior.model.reports
        apart = np.array([[fit.extinction - mean.extinction], [fit.backscatter - mean.backscatter]])
        fault = FAULT_SHARE * np.array([[fit.unseen], [0 * fit.unseen]])
        haze = posterior.unknowns.untold_haze * posterior.responses[:2, None, :, -1]
        exact: list[Rows] = [("texture", apart), ("overlap", fault), ("reference", haze), *_of_unknowns(posterior)]
        for cause, rows in exact:
            groups[cause].append(np.sqrt(weight) * rows)
        extinction, backscatter = np.concatenate([rows for _, rows in exact], axis=1)
        variances += weight * np.sum(np.square([extinction, backscatter, extinction - ratio * backscatter]), axis=1)
        mixed = reports[EXTINCTION] - ratio[:, None] * reports[BACKSCATTER]
        variances += weight * posterior.model.smoother.variances(np.array([*reports[:2], mixed]))
        for cause, rows in _drawn(posterior, count, generator) if count else ():
            groups[cause].append(rows / np.sqrt(DRAWS))
    joined: dict[Cause, Array] = {
        cause: np.concatenate(groups[cause] or [np.zeros((2, 0, len(ratio)))], axis=1)
        for cause in CAUSES
        if cause != "lidar_ratio"
    }
    return variances, summed_up(kept[0][1].model.profile, joined, _missing_overlap(kept, mean))
