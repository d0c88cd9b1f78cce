"""The layer finder, and the overview of all wavelengths."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import ramanem
from callbacks.overview import all_wavelengths
from ramanem.figures.overview import overview_figure
from ramanem.measurement import Curve
from ramanem.products.backscatter import raman_backscatter
from ramanem.products.layering import EDGE_LEVEL, find_layers
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.simulate.examples import SCENES, boundary_layer, example
from ramanem.simulate.scene import Layer, Scene, simulate
from ramanem.station import overview_text
from ramanem.station.overview import retrieve_overview

Z = np.arange(500.0, 9000, 15)


def overview_of(measurement, **settings):
    return retrieve_overview(Retriever(measurement), Settings(**settings))


def layers_of(scene):
    profile = Retriever(simulate(scene, lasers=(532.0,))).prepared(Settings(max_range=8000)).profile
    raw, shown = raman_backscatter(profile, profile.elastic), slice(profile.shown)
    return find_layers(Curve(profile.range[shown], raw.values[shown], raw.noise[shown]), raw.calibration_error[shown])


def in_noise(truth, sigma, seed=0):
    noisy = truth + sigma * np.random.default_rng(seed).standard_normal(len(Z))
    return find_layers(Curve(Z, noisy, np.full(len(Z), sigma)), 0 * Z)


def bell(middle, width, peak):
    return peak * np.exp(-0.5 * ((Z - middle) / width) ** 2)


def true_edges(scene):
    """Of the upper of two layers, by the definition."""
    z = np.arange(1000.0, 8000)
    truth = scene.backscatter(z, 532)
    peak = int(np.argmax(scene.layers[1].profile(z, 532)))
    low = int(np.argmin(truth[:peak]))
    base = z[low + np.argmax(truth[low:] > truth[low] + EDGE_LEVEL * (truth[peak] - truth[low]))]
    return base, z[peak + np.argmax(truth[peak:] < EDGE_LEVEL * truth[peak])]


def edge_scores(seeds):
    """Departures from the truth and reported errors in m, and how many layers were found in each scene."""
    pairs, counts = [], []
    for seed in seeds:
        draw = np.random.default_rng([seed, 7]).uniform
        aloft = Layer(
            base=draw(2500, 4500),
            thickness=draw(200, 1200),
            extinction=np.exp(draw(np.log(30e-6), np.log(250e-6))),
            edge=np.exp(draw(np.log(5), np.log(250))),
        )
        scene = Scene(layers=(boundary_layer(1300, 120e-6, 50), aloft), power=10 ** draw(-1, 1), seed=seed)
        counts.append(len(found := layers_of(scene)))
        if len(found) == 2:
            edges = zip((found[1].base, found[1].top), true_edges(scene), strict=True)
            pairs += [(edge.range - truth, edge.error) for edge, truth in edges]
    return *np.array(pairs).T, np.array(counts)


def test_the_errors_of_base_and_top_hold_the_truth():
    departure, error, counts = edge_scores(range(80))
    assert np.mean(counts == 2) > 0.95
    assert 0.9 < np.mean(abs(departure) < 1.96 * error) < 0.995
    assert 0.7 < np.sqrt(np.mean((departure / error) ** 2)) < 1.25


@pytest.mark.parametrize("sigma", [1e-7, 4e-7])
def test_the_error_of_an_edge_is_its_scatter(sigma):
    tops = [in_noise(bell(4000, 250, 2e-6), sigma, seed)[0].top for seed in range(40)]
    assert np.mean([top.error for top in tops]) == pytest.approx(np.std([top.range for top in tops]), rel=0.4)


def test_clean_air_has_no_layers():
    assert not any(layers_of(Scene(layers=(), power=10 ** (seed % 3 - 1), seed=seed)) for seed in range(45))


def test_a_layer_weaker_than_the_noise_of_a_bin_is_found():
    (layer,) = in_noise(3e-7 * (abs(Z - 4000) < 600), 3e-7)
    assert abs(layer.base.range - 3400) < 3 * layer.base.error


def test_touching_layers_are_split_at_a_deep_minimum_only():
    lower, upper = in_noise(bell(3000, 200, 2e-6) + bell(3750, 200, 2e-6), 5e-8)
    assert 3200 < lower.top.range <= 3375 <= upper.base.range < 3550
    assert len(in_noise(bell(3000, 200, 2e-6) + bell(3480, 200, 2e-6), 5e-8)) == 1


def test_a_spike_and_an_offset_are_no_layers():
    assert in_noise(5e-6 * (Z[200] == Z), 5e-8) == []
    assert find_layers(Curve(Z, 0 * Z + 3e-7, 0 * Z + 1e-8), 0 * Z + 2e-7) == []


def test_a_layer_that_is_cut_says_so():
    lower, upper = in_noise(bell(500, 400, 2e-6) + bell(9000, 400, 2e-6), 5e-8)
    assert [edge.cut for edge in (lower.base, lower.top, upper.base, upper.top)] == [True, False, False, True]


def test_haze_is_not_lost_under_a_cloud():
    haze, cloud = in_noise(2e-6 * (Z < 2000) + bell(2000, 50, 6e-5), 5e-8)
    assert haze.base.cut and haze.top == cloud.base and haze.peak < 3e-6


def test_a_layers_values_hold_the_truth():
    scene = SCENES["ash"][1]
    overview = overview_of(example("ash"))
    assert [layer.kind for layer in overview.layers] == ["aerosol", "aerosol", "likely cloud", "aerosol"]
    for part in overview.layers[1].parts:
        z = np.arange(part.bottom, part.top)
        truths = [(part.optical_depth, scene.extinction(z, part.colour.wavelength).sum()), (part.lidar_ratio, 60)]
        for (value, error), truth in truths + [(item, 0.6) for item in part.exponents.values()]:
            assert abs(value - truth) < 3 * error < truth * 2


def without(measurement, name):
    return replace(measurement, channels=tuple(item for item in measurement.channels if item.name != name))


def test_klett_stands_in_and_its_lidar_ratio_is_never_shown_as_measured():
    overview = overview_of(without(example("dust"), "raman_607"))
    assert [colour.method for colour in overview.colours] == ["guided", "klett"]
    assert [item.product for item in overview.exponents] == ["backscatter"]
    assert overview_text.layer_table(overview)[2][5] == "assumed"
    klett = [trace for trace in overview_figure(overview)["data"] if trace["name"] == "532 nm, Klett"]
    assert {trace["xaxis"] for trace in klett} == {"x", "x2"}
    assert {trace["line"]["dash"] for trace in klett if "fill" not in trace} == {"dash"}


def test_a_wavelength_that_fails_costs_only_itself():
    dust = example("dust")
    dead = [replace(item, signal=0 * item.signal) if item.laser_wavelength == 532 else item for item in dust.channels]
    overview = overview_of(replace(dust, channels=tuple(dead)))
    assert [colour.wavelength for colour in overview.colours] == [355] and overview.layers
    assert [check.name for check in overview_text.findings(overview)] == ["532 nm: No result"]


def test_choices_stay_with_their_wavelength_and_warnings_are_carried():
    overview = overview_of(example("dust"), wavelength=532, elastic_channel="none", min_range=60)
    assert [colour.curve("backscatter") is None for colour in overview.colours] == [False, True]
    assert all("see warning" in overview_text.label(colour) for colour in overview.colours)


def test_it_is_kept_until_something_that_matters_changes():
    retriever = Retriever(example("dust"))
    first = retrieve_overview(retriever, Settings())
    assert retrieve_overview(retriever, Settings(k=2, method="em", draws=0)) is first
    assert retrieve_overview(retriever, Settings(lidar_ratio=30)) is not first


def test_a_dense_cloud_is_not_aerosol():
    cloud = Layer(base=2500, thickness=150, extinction=3e-3, lidar_ratio=18, edge=15, angstrom=0)
    overview = overview_of(simulate(Scene(layers=(boundary_layer(1300, 120e-6, 50), cloud), power=3)))
    assert [layer.kind for layer in overview.layers] == ["aerosol", "cloud"]


def test_the_gap_and_the_depolarisation_at_hohenpeissenberg(elpp):
    overview = overview_of(ramanem.read(elpp["378"]))
    z, altitude = (overview.colours[0].retrieval[name] for name in ("range_m", "altitude_m"))
    lower, upper = (
        np.interp([layer.extent.base.range, layer.extent.top.range], z, altitude) for layer in overview.layers[:2]
    )
    assert lower[1] < 2150 and 2050 < upper[0] < 2400 < upper[1]
    assert 0 < overview_of(ramanem.read(elpp["383"])).layers[0].parts[0].depolarisation[0] < 0.15


def test_the_manaus_cirrus(manaus_files):
    high = [layer for layer in overview_of(ramanem.read(manaus_files), angstrom=0).layers if layer.extent.peak > 1e-6]
    high = [layer for layer in high if layer.extent.base.range > 11_000]
    assert {layer.kind for layer in high} == {"likely cirrus"}
    assert sum(layer.parts[0].optical_depth[0] for layer in high) == pytest.approx(0.18, abs=0.04)


@pytest.mark.parametrize("folder", ["saopaulo-2021-day", "argentina-aep-2020-elastic-only"])
def test_three_wavelengths(data, folder):
    overview = overview_of(ramanem.read(data / "licel" / folder))
    assert sorted([*overview.failures, *(colour.wavelength for colour in overview.colours)]) == [355, 532, 1064]
    assert len(overview.colours) >= 2


def test_the_card_says_why_it_is_empty_for_a_saved_result():
    asking = SimpleNamespace(opened=True, selection=SimpleNamespace(result=True))
    assert "saved result" in all_wavelengths(asking, 1280)["text"]
