"""Retrievals of signals that have a closed form."""

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.products.resolution import responses
from ramanem.retrieval import Retriever
from tests import makers
from tests.makers import depth, quick, true_depth

ALL = "em,tikhonov,lm,derivative,guided"


@pytest.mark.parametrize(
    ("scene", "settings"),
    [
        ({}, {}),
        ({"laser": 532, "shifted": 607}, {}),
        ({"laser": 532, "shifted": 530}, {}),
        ({"angstrom": 0}, {"angstrom": 0}),
        ({"angstrom": 2}, {"angstrom": 2}),
        ({"cosine": 0.5}, {"zenith": 60}),
        ({}, {"order": 1, "weighted": True, "binning": 3, "fit_window": 200}),
        ({}, {"order": 2, "rebin": 3}),
    ],
)
def test_every_method_finds_the_optical_depth(scene, settings):
    result = quick(makers.measurement(counts=3e5, **scene), method=ALL, **settings)
    for method in result.methods:
        assert depth(result, method, 500, 5000) == pytest.approx(true_depth(500, 5000), abs=0.004), method


def test_extinction_is_not_shifted_by_half_a_bin():
    result = quick(makers.measurement(counts=1e9, noisy=False), method=ALL)
    upper = abs(result["range_m"] - 3500) < 1000
    true_centre = np.average(result["range_m"][upper], weights=result["true_extinction"][upper])
    for method in result.methods:
        centre = np.average(result["range_m"][upper], weights=result[f"{method}_extinction"][upper])
        assert centre == pytest.approx(true_centre, abs=1), method


def test_altitude_follows_station_and_zenith():
    result = quick(makers.measurement(cosine=0.5), zenith=60, station_altitude=700)
    np.testing.assert_allclose(result["altitude_m"], 700 + result["range_m"] / 2)


@pytest.mark.parametrize("reference", [{}, {"reference_min": 6000, "reference_max": 9000}])
def test_backscatter_matches_the_truth(reference):
    result = quick(makers.measurement(counts=1e6), backscatter_window=0, **reference)
    np.testing.assert_allclose(result["backscatter"], makers.backscatter(result["range_m"]), atol=6e-8)


def test_backscatter_is_unbiased_where_counts_are_few():
    results = [
        quick(makers.measurement(seed, counts=400), max_range=9000, reference_min=7000, reference_max=10_000)
        for seed in range(30)
    ]
    low = [
        np.mean((result["backscatter"] - makers.backscatter(result["range_m"]))[result["range_m"] < 2000])
        for result in results
    ]
    assert abs(np.mean(low)) < 3 * np.std(low) / np.sqrt(30) + 1e-8


def test_without_an_elastic_channel_the_rest_works_and_says_why():
    result = quick(makers.measurement(), method=ALL, elastic_channel="none")
    assert "backscatter" not in result.columns
    assert "switched off" in result.origin.no_backscatter
    assert result.methods["guided"].stop == "evidence, Raman only"
    assert any("Raman-only" in warning for warning in result.warnings)
    assert depth(result, "guided", 500, 5000) == pytest.approx(true_depth(500, 5000), abs=0.02)


def test_bands_are_seeded():
    bands = [quick(makers.measurement(), draws=20, seed=seed)["em_extinction_error"] for seed in (1, 1, 2)]
    np.testing.assert_array_equal(bands[0], bands[1])
    assert not np.array_equal(bands[0], bands[2])


@pytest.mark.parametrize(
    ("method", "fixed"),
    [
        ("em", {"iterations": 150}),
        ("tikhonov", {"eta": 3e4}),
        ("derivative", {"fit_window": 400}),
        ("lm", {"lm_max_steps": 9, "k": 0.1}),
    ],
)
def test_the_noise_band_is_the_spread_of_repeated_measurements(method, fixed):
    fixed |= {"method": method, "min_range": 400, "max_range": 5000}
    spread = np.std([quick(makers.measurement(seed), **fixed)[f"{method}_extinction"] for seed in range(40)], axis=0)
    band = quick(makers.measurement(), draws=300, **fixed)[f"{method}_extinction_error"]
    assert np.median(band / spread) == pytest.approx(1, abs=0.15)


def test_resolution_matches_the_kernels_that_are_known():
    result = quick(
        makers.measurement(),
        method="tikhonov,derivative",
        eta=200.0**2,
        fit_window=600,
        gaussian_width=0,
        running_mean=1,
    )
    middle = abs(result["range_m"] - 3500) < 1500
    assert np.median(result["tikhonov_resolution"][middle]) == pytest.approx(
        2 * np.log(2) * 200, rel=0.08
    )  # exp(-|z| / √η)
    assert np.median(result["derivative_resolution"][middle]) == pytest.approx(615 / np.sqrt(2), rel=0.03)  # a parabola


@pytest.mark.parametrize("method", ALL.split(","))
@pytest.mark.parametrize("centre", [1200, 2400, 5000])
def test_two_layers_separate_beyond_the_resolution_and_merge_within_it(method, centre):
    retriever, settings = Retriever(makers.measurement()), Settings(method=method, draws=0, max_range=7000)
    result, profile = retriever.retrieve(settings), retriever.prepared(settings).profile
    resolution = np.interp(centre, result["range_m"], result[f"{method}_resolution"])

    def dip(share):
        low, high = np.searchsorted(profile.range, centre + share * resolution * np.array([-0.5, 0.5]))
        layers = np.zeros((1, len(profile)))
        layers[0, [low, high]] = 1e-8
        response = responses(profile, retriever.solved(method, settings)[0], layers)[0]
        return 1 - response[low : high + 1].min() / min(response[low], response[high])

    assert dip(1.5) > 0.2
    assert dip(0.4) < 0.1


def test_lidar_ratio_is_right_in_layers_and_masked_in_clean_air():
    result = quick(makers.measurement(counts=1e5), method=ALL, draws=30)
    z = result["range_m"]
    for method in result.methods:
        ratio = result[f"{method}_lidar_ratio"]
        assert np.nanmean(ratio[abs(z - 1200) < 300]) == pytest.approx(40, rel=0.07), method
        assert np.nanmean(ratio[abs(z - 3500) < 150]) == pytest.approx(70, rel=0.12), method
        assert np.isnan(ratio[z > 5500]).mean() > 0.95, method


def test_layer_errors_match_the_spread_of_repeated_measurements():
    means = [
        ramanem.layer_means(quick(makers.measurement(seed), method="derivative", draws=40), 2800, 4200)
        for seed in range(40)
    ]
    for name in ("derivative", "transmission"):
        depths, errors, ratios = np.array(
            [[mean[name].optical_depth, mean[name].optical_depth_error, mean[name].lidar_ratio] for mean in means]
        ).T
        assert depths.mean() == pytest.approx(true_depth(2800, 4200), abs=0.003)
        assert errors.mean() == pytest.approx(depths.std(), rel=0.35)
        assert ratios.mean() == pytest.approx(70, rel=0.08)


def test_angstrom_exponent_from_two_wavelengths(earlinet):
    result = quick(earlinet, method="guided")
    low = (result["range_m"] > 500) & (result["range_m"] < 1400)
    assert np.mean(result["angstrom_exponent"][low]) == pytest.approx(np.log(260 / 154) / np.log(532 / 355), abs=0.15)
    assert "angstrom_exponent" not in quick(makers.measurement(), method="guided").columns
