"""Each reported number and error against an independent answer or the scatter of repeated measurements."""

import base64

import numpy as np
import pytest

from ramanem import Settings, layer_means
from ramanem.figures.comparison import View, comparison
from ramanem.prepare import make_pair, prepare
from ramanem.products.bands import make_draws
from tests import makers
from tests.makers import Z, licel_bytes, mean_between, quick, true_depth

ALL = "em,tikhonov,lm,derivative,guided"


def test_the_reported_optical_depth_is_the_true_one():
    result = quick(makers.measurement(counts=1e5), method=ALL)
    true = true_depth(*result["range_m"][[0, -1]])
    assert [item.optical_depth for item in result.methods.values()] == pytest.approx([true] * 5, abs=0.008)


@pytest.fixture(scope="module")
def repeated():
    fixed = {"method": "derivative", "fit_window": 500, "min_range": 400, "reference_min": 5000, "reference_max": 6000}
    return [quick(makers.measurement(seed, counts=2e4), draws=40, max_range=4500, **fixed) for seed in range(40)]


@pytest.mark.parametrize(
    ("column", "bottom", "top"), [("backscatter", 400, 4500), ("derivative_lidar_ratio", 800, 1600)]
)
def test_errors_are_the_scatter_of_repeated_measurements(repeated, column, bottom, top):
    inside = (repeated[0]["range_m"] > bottom) & (repeated[0]["range_m"] < top)
    scatter = np.std([result[column][inside] for result in repeated], axis=0, ddof=1)
    errors = np.mean([result[f"{column}_error"][inside] for result in repeated], axis=0)
    assert np.median(errors / scatter) == pytest.approx(1, abs=0.25)


def test_a_layer_s_lidar_ratio_error_is_its_scatter_too(repeated):
    means = [layer_means(result, 700, 1700)["derivative"] for result in repeated]
    scatter = np.std([mean.lidar_ratio for mean in means], ddof=1)
    assert np.mean([mean.lidar_ratio_error for mean in means]) == pytest.approx(scatter, rel=0.4)


def test_aerosol_that_is_stated_for_the_reference_is_given_back():
    data = makers.measurement(counts=1e6, layers=(*makers.LAYERS, (6500, 3000, 25e-6, 50)))
    there = float(makers.backscatter(np.array(6500.0), [(6500, 3000, 25e-6, 50)]))
    result = quick(data, reference_min=6200, reference_max=6800, reference_backscatter=there)
    assert mean_between(result, "backscatter", 6200, 6800) == pytest.approx(there, rel=0.05)
    assert mean_between(result, "backscatter", 1150, 1250) == pytest.approx(3e-6 + 0.21 * there, rel=0.03)


def test_the_logarithm_of_a_weak_signal_is_unbiased():
    misses = []
    for seed in range(12):
        profile = prepare(makers.measurement(seed, counts=3000), Settings(background=2, min_range=400)).whole
        exact = makers.signals(profile.range)[0]
        weak = (profile.noise > 0.15) & (profile.step < 16)
        misses += list((profile.y - (profile.calibration - np.log(exact * profile.range**2 / profile.density)))[weak])
    assert abs(np.mean(misses)) < 3 * np.std(misses) / np.sqrt(len(misses)) < 0.015


def test_the_draws_scatter_like_repeated_measurements_in_c_and_in_the_background():
    """Far up, a mean over many bins is left with the errors that they share."""

    def profile(seed, **settings):
        data = makers.measurement(seed, counts=3000, background=2000)
        return prepare(data, Settings(min_range=400, max_range=4500, **settings)).profile

    for settings, bins in (
        ({"calibration_bins": 1, "background": 2000}, slice(5, 40)),
        ({"calibration_bins": 20, "background_min": 29_900, "background_max": 30_000}, slice(200, 300)),
    ):
        profiles = [profile(seed, **settings) for seed in range(60)]
        scatter = np.std([item.y[bins].mean() for item in profiles], ddof=1)
        drawn = np.sqrt(np.mean([make_draws(item, 100, 0).y[:, bins].mean(axis=1).var() for item in profiles]))
        assert drawn == pytest.approx(scatter, rel=0.3), settings


def test_sigma_grows_with_the_dead_time_correction(tmp_path):
    """A counter's lost counts do not scatter, so what is scaled up from the rest is noisier than they are."""
    shots, mean = 100_000, makers.signals(counts=2e4, overlap=600)[0] + 20
    busy = mean * 10 / shots * 4e-3
    counts = np.random.default_rng(0).poisson(mean / (1 + busy))
    (tmp_path / "f").write_bytes(licel_bytes([(1, "00387.o", "BC0", counts)], shots=shots))
    raman = make_pair(makers.with_air(tmp_path / "f"), Settings(dead_time=4, sigma="poisson")).raman
    near = (Z > 400) & (busy > 0.15)
    assert near.sum() > 20
    np.testing.assert_allclose(raman.sigma[near], (np.sqrt(mean / (1 + busy)) * (1 + busy))[near], rtol=0.06)


@pytest.mark.parametrize("method", ["tikhonov", "lm", "em"])
@pytest.mark.parametrize("k", [1.5, 3.0])
def test_the_rule_is_met_at_the_k_that_is_set_and_only_just(method, k):
    result = quick(makers.measurement(counts=3e4), method=method, k=k, lm_damping=0.95)
    needed = abs(result[f"{method}_cumulative_residual"]) * np.sqrt(np.arange(1, len(result["range_m"]) + 1))
    assert 0.75 * k < needed.max() < k


@pytest.mark.parametrize(("method", "column"), [("em", "error"), ("guided", "total_error")])
def test_bands_are_drawn_at_1_96_sigma(method, column):
    result = quick(makers.measurement(), method=method, draws=20)
    for panel, error in (
        ("extinction", f"{method}_extinction_{column}"),
        ("backscatter", "backscatter_error"),
        ("lidar_ratio", f"{method}_lidar_ratio_error"),
    ):
        (band,) = (trace for trace in comparison(result, View(panels=(panel,)))["data"] if trace.get("fill"))
        x, y = (np.frombuffer(base64.b64decode(band[axis]["bdata"]), "<f4") for axis in "xy")
        at = np.searchsorted(result["range_m"], 1200)
        width = np.ptp(x[abs(y - result["range_m"][at] / 1e3) < 1e-3])
        assert width == pytest.approx(2 * 1.96 * result[error][at] * (1 if panel == "lidar_ratio" else 1e6), rel=1e-3)
