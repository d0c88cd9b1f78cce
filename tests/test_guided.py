from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy import LAYER, SLIDING, run_case
from ramanem.measurement import Curve
from ramanem.simulate.random_scenes import random_scene
from ramanem.simulate.scene import simulate
from tests import makers
from tests.makers import Z, depth, quick, true_depth


def errors(data, **settings):
    """RMSE of the guided method, and of the derivative."""
    result = quick(data, method="guided,derivative", **settings)
    return result.methods["guided"].rmse, result.methods["derivative"].rmse


def test_random_scenes_have_a_third_of_the_error_and_bands_that_hold():
    cases = [
        run_case(simulate(random_scene(seed), lasers=(laser,)), laser)
        for seed in range(50_000, 50_060)
        for laser in (355.0, 532.0)
    ]
    ratios = np.array([case.error(case.answers["Guided"]) / case.error(case.answers[SLIDING]) for case in cases])
    held, layered = (
        np.concatenate([case.held() for case in cases]),
        np.concatenate([case.truth > LAYER for case in cases]),
    )
    assert np.median(ratios) < 1 / 3
    assert np.mean(ratios > 1) < 0.02
    # The band allows for faults that these scenes lack; test_total_error.py bounds it from above where they are there.
    assert 0.9 < held[layered].mean() < 0.98
    assert held[~layered].mean() > 0.9
    assert (
        np.median([np.sqrt(np.mean(case.total_error**2)) / case.error(case.answers["Guided"]) for case in cases]) < 2.2
    )


def test_lidar_ratios_from_15_to_100_in_neighbouring_layers():
    layers = ((1000, 250, 150e-6, 100), (2000, 200, 150e-6, 15), (3200, 250, 150e-6, 90))
    result = quick(makers.measurement(counts=3e4, layers=layers), method="guided")
    for centre, _, _, ratio in layers:
        assert np.interp(centre, result["range_m"], result["guided_lidar_ratio"]) == pytest.approx(ratio, rel=0.12)


def test_fine_bins():
    guided, derivative = errors(makers.measurement(z=(np.arange(8000) + 0.5) * 3.75, counts=750))
    assert guided < derivative / 2


def test_a_cloud():
    guided, derivative = errors(makers.measurement(layers=(*makers.LAYERS, (2600, 40, 4e-3, 18))))
    assert guided < derivative / 3


def test_a_reference_range_inside_a_layer():
    guided, derivative = errors(makers.measurement(counts=1e4), reference_min=3200, reference_max=3800)
    assert guided < derivative / 2


def test_a_weak_elastic_signal():
    data = makers.measurement()
    weak = np.random.default_rng(0).poisson(makers.signals()[1] / 100 + 1)[None].astype(float)
    guided, derivative = errors(replace(data, channels=(data.channels[0], replace(data.channels[1], signal=weak))))
    assert guided < derivative


def test_an_elastic_channel_of_another_sky_does_not_mislead():
    data, other = makers.measurement(counts=3e4), makers.measurement(counts=3e4, layers=((2300, 150, 200e-6, 30),))
    result = quick(replace(data, channels=(data.channels[0], other.channels[1])), method="guided")
    assert depth(result, "guided", 3000, 4200) == pytest.approx(true_depth(3000, 4200), abs=0.01)
    assert depth(result, "guided", 2100, 2600) == pytest.approx(true_depth(2100, 2600), abs=0.01)


def test_total_error_includes_the_noise():
    result = quick(makers.measurement(), method="guided", draws=100)
    assert (result["guided_extinction_total_error"] >= result["guided_extinction_error"]).all()
    assert np.median(result["guided_extinction_total_error"] / result["guided_extinction_error"]) > 1.05


def test_the_shifts_are_what_other_assumptions_give():
    data = makers.measurement(counts=1e6)
    settings = {"method": "guided,derivative", "min_range": 400, "background": 2}
    base, steeper = quick(data, **settings), quick(data, angstrom=2, **settings)
    temperature = makers.TEMPERATURE - 1e-3 * (Z - base["range_m"][0])
    pressure = makers.PRESSURE * np.exp(-np.cumsum(15 * makers.TEMPERATURE / temperature) / makers.SCALE_HEIGHT)
    colder = quick(replace(data, temperature=Curve(Z, temperature), pressure=Curve(Z, pressure)), **settings)
    for other, column in ((steeper, "angstrom"), (colder, "temperature")):
        change = other["derivative_extinction"] - base["derivative_extinction"]
        assert base[f"guided_extinction_{column}_shift"].mean() == pytest.approx(change.mean(), rel=0.05)
