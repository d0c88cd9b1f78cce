"""The guided total error against real misses, on scenes that break the assumptions; and what narrows it."""

from dataclasses import replace

import numpy as np
import pytest

import ramanem
from benchmarks import rough
from ramanem.atmosphere import sample
from ramanem.figures.comparison import View, comparison
from ramanem.measurement import Curve, Overlap
from ramanem.products.summary import error_table, layer_table, methods_table
from ramanem.results import CAUSES
from ramanem.simulate.rough_scenes import RoughScene, rough_scene
from ramanem.simulate.scene import simulate
from ramanem.support.arrays import weights
from tests import makers
from tests.makers import Z, check, quick, true_depth, warned
from tests.test_air import real_ascents

SEEDS = range(60_000, 60_090)  # neither those of the development nor those of the report

OF_GUIDED = [cause for cause in CAUSES if cause != "lidar_ratio"]  # which it measures


def guided(data, **settings):
    return quick(data, method="guided", **settings)


def by_cause(result):
    return result.methods["guided"].optical_depth_error_by_cause


def spread(scores):
    """Of misses over their errors, from the 90th percentile; 1 if the errors are right."""
    return float(np.nanpercentile(np.abs(scores), 90) / 1.645)


def test_the_band_holds_on_rough_scenes_and_not_by_width_alone():
    found = rough.figures([rough.score(seed) for seed in SEEDS])
    assert all(0.9 <= found[part] <= 0.98 for part in ("layers", "clean", "low")), found
    assert found["depth"] >= 0.88
    assert found["width"] <= 1.5


def test_a_slow_overlap_costs_little():
    slow, complete = (rough.figures([rough.score(seed, kinds) for seed in SEEDS[:40]]) for kinds in (("overlap",), ()))
    assert slow["rmse"] < 2 * complete["rmse"]
    assert slow["low"] > 0.9


def test_a_slow_overlap_is_found_told_and_undone_in_a_closed_form_signal():
    data = makers.measurement(counts=3e4, change=lambda mean: mean * (1 - 0.25 * np.exp(-Z / 500)))
    result = quick(data, method="guided,derivative")
    assert "Overlap" in warned(result)
    true = true_depth(result["range_m"][0], 7000)
    assert result.methods["derivative"].optical_depth < true - 0.03
    assert result.methods["guided"].optical_depth == pytest.approx(true, abs=0.012)


def test_layer_and_lidar_ratio_errors_match_the_misses_on_rough_scenes():
    depths, ratios, by_bin, backscatters = [], [], [], []
    for seed in SEEDS[:40]:
        result = guided(simulate(rough_scene(seed), lasers=(rough.laser_of(seed),)), max_range=None)
        z, extinction, backscatter = result["range_m"], result["true_extinction"], result["true_backscatter"]
        for bottom, top in ((z[5], z[7]), (z[0], z[0] + 500), (1800, 6000)):
            mean, share = ramanem.layer_means(result, bottom - 1, top + 1)["guided"], weights(z, bottom - 1, top + 1)
            depths.append((mean.optical_depth - share @ extinction) / mean.optical_depth_total_error)
            ratios.append(
                (mean.lidar_ratio - share @ extinction / (share @ backscatter)) / mean.lidar_ratio_total_error
            )
        by_bin += list(
            (result["guided_lidar_ratio"] - extinction / backscatter) / result["guided_lidar_ratio_total_error"]
        )
        backscatters += list((result["guided_backscatter"] - backscatter) / result["guided_backscatter_total_error"])
    for scores in (depths, ratios, by_bin, backscatters):
        assert 0.6 < spread(scores) < 1.4


@pytest.mark.parametrize("placed", [True, False])
def test_the_optical_depth_error_holds_under_real_ascents(data, placed):
    scores = []
    for seed, (ascent, place) in enumerate(list(real_ascents(data)) * 3):

        class Real(RoughScene):
            def air(self, range_m, ascent=ascent):
                return sample(ascent, ascent.altitude[0] + range_m)

        scene = Real.model_validate(rough_scene(seed, ()).model_dump())
        measurement = replace(simulate(scene, lasers=(355.0,)), altitude=ascent.altitude[0])
        result = guided(measurement, max_range=None, **place if placed else {})
        z, summary = result["range_m"], result.methods["guided"]
        miss = summary.optical_depth - weights(z, z[0], z[-1]) @ result["true_extinction"]
        scores.append(miss / summary.optical_depth_total_error)
    assert np.mean(np.abs(scores) < 1.96) >= 0.85
    assert spread(scores) > 0.4


def test_a_sounding_narrows_the_air_and_is_what_would_help_most():
    scene = rough_scene(3, ("air",))
    measurement = simulate(scene, lasers=(355.0,))
    pressure, temperature = (Curve(Z, values) for values in scene.air(Z))
    without, known = guided(measurement), guided(replace(measurement, pressure=pressure, temperature=temperature))
    assert by_cause(known)["air"] < 0.4 * by_cause(without)["air"]
    assert "most is a sounding (--sounding)" in check(without, "Total error").text
    assert "sounding" not in check(known, "Total error").text


def test_a_weak_signal_asks_for_a_longer_average_and_a_slow_overlap_for_its_function():
    assert "a longer average" in check(guided(makers.measurement(counts=100), min_range=2500), "Total error").text
    slow = makers.measurement(counts=1e4, change=lambda mean: mean * (1 - 0.15 * np.exp(-Z / 900)))
    without = guided(slow, min_range=500)
    known = guided(replace(slow, overlaps=(Overlap(Z, 1 - 0.15 * np.exp(-Z / 900), 1e-3 + 0 * Z),)), min_range=500)
    assert "an overlap function" in check(without, "Total error").text
    assert by_cause(known)["overlap"] < 0.5 * by_cause(without)["overlap"]


def two_lines(seed=0, angstrom=2.0, counts=1e5):
    """The layers of `makers` at 355 nm, and weaker by the Ångström exponent at 532 nm."""
    layers = [(centre, width, peak * (355 / 532) ** angstrom, ratio) for centre, width, peak, ratio in makers.LAYERS]
    first = makers.measurement(seed, counts=counts, angstrom=angstrom)
    second = makers.measurement(seed + 1000, counts=counts, angstrom=angstrom, laser=532, shifted=607, layers=layers)
    return first, replace(first, channels=first.channels + second.channels)


@pytest.mark.parametrize("angstrom", [0.0, 2.0])
def test_a_second_wavelength_narrows_and_corrects_the_angstrom_exponent(angstrom):
    one, two = (guided(data, wavelength=355) for data in two_lines(angstrom=angstrom))
    assert by_cause(two)["angstrom"] < 0.7 * by_cause(one)["angstrom"]
    misses = [abs(makers.depth(result, "guided", 500, 5000) - true_depth(500, 5000)) for result in (one, two)]
    assert misses[1] < 0.5 * misses[0]


def test_the_error_of_the_angstrom_exponent_matches_its_misses():
    scores = []
    for seed in SEEDS[:20]:
        result = guided(measurement := simulate(rough_scene(seed)), wavelength=355)
        first, second = (
            np.convolve(
                np.interp(result["range_m"], Z, measurement.truth[f"extinction_{line}"].values), np.ones(21), "same"
            )
            for line in (355, 532)
        )
        scores += list(
            (result["angstrom_exponent"] - np.log(first / second) / np.log(532 / 355))
            / result["angstrom_exponent_error"]
        )
    assert 0.5 < spread(scores) < 1.4


@pytest.fixture(scope="module")
def result():
    return quick(makers.measurement(), method="em,guided", draws=30)


def test_the_causes_add_up_and_the_whole_range_is_a_layer(result):
    summary, z = result.methods["guided"], result["range_m"]
    assert np.linalg.norm(list(by_cause(result).values())) == pytest.approx(summary.optical_depth_total_error)
    parts = np.linalg.norm([result[f"guided_extinction_{cause}_error"] for cause in OF_GUIDED], axis=0)
    assert np.median(parts / result["guided_extinction_total_error"]) == pytest.approx(1)
    means = ramanem.layer_means(result, z[0], z[-1])
    assert means["guided"].optical_depth_total_error == pytest.approx(summary.optical_depth_total_error, rel=1e-4)
    assert summary.optical_depth_total_error > summary.optical_depth_error
    assert result.methods["em"].optical_depth_total_error is None
    assert np.isnan(means["em"].optical_depth_total_error)


def test_every_plus_minus_of_guided_is_the_total_error(result):
    mean = ramanem.layer_means(result, 700, 2000)["guided"]
    assert methods_table(result)[2][5].endswith(f"± {result.methods['guided'].optical_depth_total_error:.3f}")
    assert [cell.split(" ± ")[1] for cell in layer_table(result, 700, 2000)[2][1:]] == [
        f"{mean.optical_depth_total_error:.3f}",
        f"{mean.lidar_ratio_total_error:.1f}",
    ]
    assert (
        len(error_table(result))
        == len(comparison(result, View(panels=("assumptions",)))["data"]) + 1
        == len(OF_GUIDED) + 2
    )


def test_total_errors_survive_saving(result, tmp_path):
    ramanem.save(result, tmp_path / "result.nc")
    stored = ramanem.load_result(tmp_path / "result.nc")
    assert stored.methods["guided"] == result.methods["guided"]
    ours, theirs = (ramanem.layer_means(item, 700, 2000)["guided"] for item in (result, stored))
    for name in ("optical_depth_total_error", "lidar_ratio_total_error"):
        assert getattr(theirs, name) == pytest.approx(getattr(ours, name), rel=1e-5)
