"""The O(N) solvers against plain dense ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

from ramanem import Settings
from ramanem.methods import METHODS, em
from ramanem.methods.banded import Smoother
from ramanem.methods.derivative import reject_spikes, sliding_line
from ramanem.methods.kernels import kalman, mixture, narrow, proximal, segments
from ramanem.methods.kernels.em import Iteration
from ramanem.methods.kernels.narrow import padded
from ramanem.prepare import prepare
from ramanem.support.progress import silent
from tests import makers


def dense_h(step):
    return np.tril(np.ones((len(step), len(step)))) * step


def dense_em(y, step):
    h, x = dense_h(step), np.ones(len(y))
    while True:
        x = x / h.sum(axis=0) * (h.T @ (y / (h @ x)))
        yield x


@given(st.integers(1, 90), st.integers(1, 40), st.integers(0, 1000))
def test_em_kernel_agrees_with_a_dense_em_on_uneven_grids(count, iterations, seed):
    generator = np.random.default_rng(seed)
    step = generator.uniform(5, 60, count)
    y = np.cumsum(step * generator.uniform(0, 3e-4, count)) * generator.uniform(0.9, 1.1, count)
    reference = dense_em(y, step)
    expected = [next(reference) for _ in range(iterations)][-1]
    run = Iteration(y, step)
    run.advance(iterations)
    np.testing.assert_allclose(run.depth / step, expected, rtol=1e-10)
    np.testing.assert_allclose(
        em.run_many(np.array([y, 2 * y]), step, iterations) / step, [expected, 2 * expected], rtol=1e-10
    )


@pytest.mark.parametrize(
    ("seed", "counts", "k"), [(0, 3000, 3), (1, 300, 3), (2, 30_000, 3), (3, 3000, 1.5), (4, 100, 2), (5, 3000, 6)]
)
def test_em_stops_where_a_dense_em_with_the_plain_rule_stops(seed, counts, k):
    settings = Settings(k=k, min_range=400, max_range=5000)
    profile = prepare(makers.measurement(seed, counts=counts), settings).profile
    h, index = dense_h(profile.step), np.arange(1, len(profile) + 1)
    for iteration, x in enumerate(dense_em(np.maximum(profile.y, 0), profile.step), 1):
        predicted = np.exp(profile.calibration - h @ x) * profile.density / profile.range**2
        if (abs(np.cumsum((profile.signal - predicted) / profile.sigma) / index) < k / np.sqrt(index)).all():
            break
        assert iteration < 5000
    solution = em.solve(profile, settings, silent)
    assert (solution.stop, solution.iterations) == ("rule met", iteration)
    np.testing.assert_allclose(solution.fitted, h @ x, rtol=1e-9)


def test_the_size_of_the_first_guess_does_not_matter():
    y = np.cumsum(np.random.default_rng(0).uniform(0, 1, 100))
    np.testing.assert_allclose(
        em.run_many(y[None], np.ones(100), 9), em.run_many(y[None], np.full(100, 1e-9), 9), rtol=1e-12
    )


def test_threads_give_what_one_profile_at_a_time_gives():
    data = np.cumsum(np.random.default_rng(0).uniform(0, 1, (9, 500)), axis=1)
    np.testing.assert_array_equal(
        em.run_many(data, np.ones(500), 1000), [em.run_many(row[None], np.ones(500), 1000)[0] for row in data]
    )


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("eta", [1.0, 1e4, 1e7])
def test_banded_tikhonov_agrees_with_dense_least_squares(order, eta):
    generator = np.random.default_rng(order)
    step, weights = generator.uniform(10, 30, 80), generator.uniform(0.1, 10, 80)
    y = np.cumsum(step * 1e-4) + 0.01 * generator.standard_normal(80)
    penalty, widths = np.eye(80), (step / step.min())[:, None]
    for done in range(order):
        penalty = np.diff(penalty, axis=0) / widths[done + 1 :]
    system = np.vstack((np.sqrt(weights)[:, None] * dense_h(step), np.sqrt(eta * widths[order:]) * penalty))
    expected = np.linalg.lstsq(system, np.concatenate((np.sqrt(weights) * y, np.zeros(80 - order))))[0]
    smoother = Smoother(step, weights, order)
    np.testing.assert_allclose(smoother.total(smoother.fit(y, eta)), expected, rtol=1e-6, atol=1e-11)


@pytest.mark.parametrize("freedom", [0.01, 0.1, 10])
def test_lm_step_agrees_with_dense_non_negative_least_squares(freedom):
    generator = np.random.default_rng(1)
    before, weights = generator.uniform(0, 0.02, 70), generator.uniform(0.3, 3, 70)
    y = np.cumsum(before) + 0.4 * generator.standard_normal(70)
    system = np.vstack((np.sqrt(weights)[:, None] * dense_h(np.ones(70)), np.eye(70) / np.sqrt(freedom)))
    expected = nnls(system, np.concatenate((np.sqrt(weights) * y, before / np.sqrt(freedom))))[0]
    depth = before[:, None].copy()
    proximal.step(y[:, None].copy(), 1 / weights, np.full(70, freedom), depth, np.ones((70, 1)))
    assert (expected == 0).any()
    np.testing.assert_allclose(depth[:, 0], expected, atol=1e-9)


@pytest.mark.parametrize("stop", ["rule", "l-curve"])
def test_lm_stays_non_negative_and_stops_before_its_cap(stop):
    settings = Settings(lm_stop=stop)
    profile = prepare(makers.measurement(), settings).profile
    steps = list(METHODS["lm"].path.steps(profile, settings))
    solution = METHODS["lm"].solve(profile, settings, silent)
    assert min(step.total.min() for step in steps) == 0
    assert solution.stop == {"rule": "rule met", "l-curve": "L-curve corner"}[stop]
    assert 1 < solution.iterations < len(steps)


def test_kalman_smoother_agrees_with_a_dense_gaussian_process():
    generator, count = np.random.default_rng(2), 40
    loading, decay = generator.normal(0, 0.1, (count, 3)), generator.uniform(0.5, 1, (count, 3))
    width, variance, data = (
        generator.uniform(1, 2, count),
        generator.uniform(0.01, 0.1, count),
        generator.standard_normal((count, 37)),
    )
    forgetting = np.vstack((np.zeros(3), np.cumsum(np.log(decay[:-1]), axis=0)))
    prior = sum(
        np.outer(load, load) * np.exp(-abs(lost[:, None] - lost))
        for load, lost in zip(loading.T, forgetting.T, strict=True)
    )
    h = dense_h(width) - np.diag(width / 2)
    covariance = h @ prior @ h.T + 1 + np.diag(variance)
    gain = prior @ h.T @ np.linalg.inv(covariance)
    smoother, centred = kalman.Smoother(variance, width, loading, decay), data - data[0]
    (mean,), misfits = smoother.misfits(data, loading[None])
    np.testing.assert_allclose(mean, gain @ centred, atol=1e-9)
    np.testing.assert_allclose(misfits, np.linalg.solve(covariance, centred), atol=1e-9)
    np.testing.assert_allclose(smoother.variances(loading[None])[0], np.diag(prior - gain @ h @ prior), atol=1e-9)
    np.testing.assert_allclose(smoother.products(data), centred.T @ np.linalg.solve(covariance, centred), atol=1e-8)
    assert smoother.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])


def test_segments_remove_noise_and_keep_an_edge():
    truth = np.where(np.arange(400) < 170, 20.0, 5.0)
    inputs = np.arange(400.0), truth + np.random.default_rng(3).standard_normal(400), np.ones(400)
    chance = segments.weigh(*inputs, np.full(400, 0.01))
    mean, variance, _ = segments.average(*inputs, chance)
    assert abs(mean - truth)[165:175].max() < 0.6
    assert np.std(mean - truth) < 0.25
    assert np.mean(abs(mean - truth) < 2 * np.sqrt(variance)) > 0.9
    picked, shares = segments.sample(chance)
    fits = segments.linearise(*inputs, picked, shares)
    same = segments.smooth_changes(inputs[0], inputs[2], picked, fits, padded(inputs[1][:, None]))[:, 0]
    assert np.sqrt(np.mean((same - mean) ** 2 / variance)) < 0.15  # a sample of the segments stands for them all


def test_the_drawn_misses_of_the_smoother_have_its_variances():
    generator, count, draws = np.random.default_rng(5), 90, 3000
    loading, decay = generator.uniform(0.2, 1, (count, 3)), generator.uniform(0.5, 1, (count, 3))
    smoother = kalman.Smoother(generator.uniform(0.5, 2, count), generator.uniform(0.5, 1.5, count), loading, decay)
    shocks = generator.standard_normal((40, 5, draws), dtype=np.float32)  # fewer than bins, so they are used again
    missed = smoother.missed(loading[None], np.array([0, 1, 1]), shocks, 0, draws)[0]
    np.testing.assert_allclose((missed**2).sum(axis=1)[5:] / draws, smoother.variances(loading[None])[0][5:], rtol=0.12)


def test_the_mixture_of_priors_is_that_of_dense_regressions():
    generator = np.random.default_rng(6)
    design, data = generator.standard_normal((30, 4)), generator.standard_normal(30)
    means, spreads = (
        generator.normal(0, 0.2, (3, 4)),
        generator.uniform(0, 0.4, (3, 4)) * [[1, 1, 0, 1], [0, 1, 1, 1], [1] * 4],
    )
    logs, sizes, covariances = [], [], []
    for mean, spread in zip(means, spreads, strict=True):
        across = design * spread**2
        total, rest = np.eye(30) + across @ design.T, data - design @ mean
        logs.append(-0.5 * (rest @ np.linalg.solve(total, rest) + np.linalg.slogdet(total)[1]))
        sizes.append(mean + across.T @ np.linalg.solve(total, rest))
        covariances.append(np.diag(spread**2) - across.T @ np.linalg.solve(total, across))
    inputs = design.T @ design, design.T @ data, means, spreads
    np.testing.assert_allclose(mixture.evidences(*inputs) - 0.5 * data @ data, logs)
    weights = np.exp(logs) / np.exp(logs).sum()
    mean, covariance = mixture.posterior(*inputs, np.log(weights))
    np.testing.assert_allclose(mean, weights @ sizes)
    between = np.cov(np.transpose(sizes), aweights=weights, ddof=0)
    np.testing.assert_allclose(covariance, np.tensordot(weights, covariances, 1) + between, atol=1e-12)


def test_fewer_rows_keep_their_covariance():
    rows = np.random.default_rng(7).standard_normal((200, 5)) @ np.random.default_rng(8).standard_normal((5, 21))
    fewer = narrow.fewer_rows(rows)
    assert len(fewer) == 21
    np.testing.assert_allclose(fewer.T @ fewer, rows.T @ rows, atol=1e-4)


def test_sliding_line_agrees_with_polyfit():
    generator = np.random.default_rng(4)
    z, y = np.cumsum(generator.uniform(5, 25, 60)), generator.standard_normal(60)
    expected = [np.polyfit(z[abs(z - centre) <= 75], y[abs(z - centre) <= 75], 1)[0] for centre in z]
    np.testing.assert_allclose(sliding_line(z, y, z, 150.0)[0], expected, atol=1e-10)


def test_spike_rejection_spares_a_step():
    y = np.array([0, 0, 9, 0, 0, 5, 5, 5.0])
    np.testing.assert_array_equal(reject_spikes(y, np.full(8, 0.1), 5), [0, 0, 0, 0, 0, 5, 5, 5])
