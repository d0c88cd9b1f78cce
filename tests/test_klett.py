"""Klett's method against closed forms, EARLINET's case and real files; and its error against its misses."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import ramanem
from ramanem import RetrievalError, Settings
from ramanem.cli import main
from ramanem.exports import render
from ramanem.figures.comparison import PANELS, View, comparison
from tests import makers
from tests.makers import Z, check, mean_between, warned

LAYERS = ((1200, 500, 120e-6, 55), (3500, 250, 100e-6, 55))


def klett(data, **settings):
    return ramanem.retrieve(data, Settings(method="klett", **settings))


def elastic_only(**scene):
    data = makers.measurement(**scene)
    return replace(data, channels=data.channels[1:])


@pytest.mark.parametrize(("laser", "shifted"), [(355, 387), (532, 607)])
def test_a_closed_form_signal_gives_its_extinction(laser, shifted):
    data = elastic_only(noisy=False, counts=1e5, layers=LAYERS, laser=laser, shifted=shifted)
    result = klett(data, lidar_ratio=55, min_range=400, backscatter_window=0)
    np.testing.assert_allclose(result["klett_extinction"], makers.extinction(result["range_m"], LAYERS), atol=3e-7)
    assert not result.warnings


def test_a_lidar_ratio_by_range_serves_layers_of_two_kinds():
    data = elastic_only(noisy=False, counts=1e5)
    result = klett(data, lidar_ratio_by_range="2600=40, 2800=70", min_range=400)
    assert result.methods["klett"].rmse < 5e-7 < 5e-6 < klett(data, lidar_ratio=55).methods["klett"].rmse


@pytest.mark.parametrize(("line", "most"), [(355, 10e-6), (532, 3e-6)])
def test_earlinet_with_its_true_lidar_ratio(earlinet, line, most):
    extinction, backscatter = (earlinet.truth[f"{name}_{line}"] for name in ("extinction", "backscatter"))
    known = backscatter.values > 1e-9
    ratios = zip(extinction.range[known], extinction.values[known] / backscatter.values[known], strict=True)
    result = klett(earlinet, wavelength=line, min_range=400, lidar_ratio_by_range={f"{z:.1f}": s for z, s in ratios})
    assert result.methods["klett"].rmse < most
    assert makers.depth(result, "klett", 500, 7000) == pytest.approx(
        np.trapezoid(np.interp(Z[33:467], extinction.range, extinction.values), Z[33:467]), rel=0.04
    )


def test_the_noise_is_the_scatter():
    fixed = {"lidar_ratio": 55, "min_range": 400, "reference_min": 6000, "reference_max": 8000}
    results = [klett(elastic_only(seed=seed, layers=LAYERS), **fixed) for seed in range(60)]
    scatter = np.std([result["klett_extinction"] for result in results], axis=0, ddof=1)
    assert np.mean(scatter / results[0]["klett_extinction_error"]) == pytest.approx(1, abs=0.1)
    depths = [result.methods["klett"] for result in results]
    assert np.std([item.optical_depth for item in depths]) == pytest.approx(depths[0].optical_depth_error, rel=0.4)


@pytest.mark.parametrize(("laser", "shifted"), [(355, 387), (532, 607)])
def test_the_total_error_holds_the_doubt_of_the_ratio_and_the_reference(laser, shifted):
    """Each layer has a ratio of its own about the default, and there is haze in the clean air."""
    generator, in_layers, misses = np.random.default_rng(1), [], []
    for seed in range(40):
        ratios = np.clip(50 + generator.normal(0, 15) + generator.normal(0, 12, 2), 18, 110)
        haze = (7000, 3000, abs(generator.normal(0, 2.5e-6)) * 355 / laser, 50)
        layers = (*((*layer[:3], ratio) for layer, ratio in zip(LAYERS, ratios, strict=True)), haze)
        result = klett(elastic_only(seed=seed, layers=layers, laser=laser, shifted=shifted))
        z, summary = result["range_m"], result.methods["klett"]
        miss = (result["klett_extinction"] - result["true_extinction"]) / result["klett_extinction_total_error"]
        in_layers += list(miss[result["true_extinction"] > 1e-5])
        true_depth = np.diff(makers.optical_depth(z[[0, -1]], layers))[0]
        misses.append((summary.optical_depth - true_depth) / summary.optical_depth_total_error)
    assert np.mean(np.abs(in_layers) < 1.96) > 0.88 and np.sqrt(np.mean(np.square(in_layers))) > 0.6
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.4


def test_it_is_no_default_and_a_refusal_points_to_it():
    assert "klett" not in Settings().method
    with pytest.raises(RetrievalError, match="Klett's method needs only the elastic") as refusal:
        ramanem.retrieve(elastic_only())
    assert ramanem.retrieve(elastic_only(), Settings(**refusal.value.advice[0].changes)).methods["klett"]


def test_beside_the_raman_methods_it_shares_their_bins_and_changes_nothing():
    data = makers.measurement(layers=LAYERS)
    both, alone = (makers.quick(data, method=names, lidar_ratio=55) for names in ("guided,klett", "guided"))
    np.testing.assert_array_equal(both["guided_extinction"], alone["guided_extinction"])
    assert makers.depth(both, "klett", 500, 5000) == pytest.approx(makers.depth(both, "guided", 500, 5000), abs=0.01)
    assert not both.warnings


def test_it_ends_below_a_cloud_and_a_lidar_constant_serves_where_there_is_no_clean_air():
    haze = ((1500, 1500, 150e-6, 55),)
    scene = {"laser": 532, "shifted": 607, "counts": 1e4}
    clear = elastic_only(layers=haze, **scene)
    constant = float(klett(clear, lidar_ratio=55, min_range=400).origin.automatic["lidar_constant"])
    # The counts are scaled to those at 3 km, so the cloudy ones are put back on the clear ones' scale.
    signals = [makers.signals(layers=layers, **scene)[1] for layers in (haze, (*haze, (2600, 40, 0.02, 18)))]
    counts = np.random.default_rng(0).poisson(signals[1] * signals[0][50] / signals[1][50] + 2)
    cloudy = replace(clear, channels=(replace(clear.channels[0], signal=1.0 * counts[None]),))
    blind = klett(cloudy, lidar_ratio=55, min_range=400)
    assert blind["range_m"][-1] < 2500 and "Calibration" in warned(blind)
    result = klett(cloudy, lidar_ratio=55, min_range=400, lidar_constant=constant, lidar_constant_error=0.03)
    assert result.methods["klett"].stop == "lidar constant" and not result.warnings
    assert mean_between(result, "klett_extinction", 1400, 1600) == pytest.approx(150e-6, rel=0.03)
    assert "cloud" in warned(klett(cloudy, max_range=2700))["Dense cloud"]


def test_a_missing_overlap_is_warned_of_or_corrected():
    missing = 0.2 * np.exp(-(Z - 500) / 600).clip(max=2)
    layers = ((3500, 250, 100e-6, 55),)
    data = elastic_only(layers=layers, counts=1e5, overlap=0, change=lambda mean: mean * (1 - missing))
    assert {"Negative extinction", "Overlap"} & warned(klett(data, min_range=500, lidar_ratio=55)).keys()
    given = {f"{z:.0f}": share for z, share in zip(Z[30:300:10], missing[30:300:10], strict=True)}
    result = klett(data, min_range=500, lidar_ratio=55, missing_overlap=given)
    assert result.methods["klett"].rmse < 1.5e-6 and not result.warnings


def test_a_ratio_that_is_too_high_runs_away_above_the_reference_and_is_warned_of():
    data = elastic_only(layers=((6000, 300, 6e-4, 30),), counts=1e5)
    assert (
        "runs away"
        in warned(klett(data, lidar_ratio=90, reference_min=2000, reference_max=4000, max_range=9000))["Klett"]
    )


def test_the_result_is_saved_drawn_and_reopened(tmp_path):
    (tmp_path / "signals.csv").write_text(
        makers.table_text({"range_m": Z, "elastic_355": elastic_only().channels[0].signal[0]})
    )
    flags = ["retrieve", str(tmp_path / "signals.csv"), "-o", str(tmp_path / "out.nc")]
    assert "--method klett" in CliRunner().invoke(main, flags).output
    assert CliRunner().invoke(main, [*flags, "--method", "klett", "--lidar-ratio", "45"]).exit_code == 0
    result = ramanem.load_result(tmp_path / "out.nc")
    layer = ramanem.layer_means(result, 500, 2500)["klett"]
    assert layer.lidar_ratio == pytest.approx(45) and 0 < layer.optical_depth_total_error < 0.3 * layer.optical_depth
    assert "45 ± 9 sr" in check(result, "Klett").text
    assert any(trace["name"] == "Klett" for trace in comparison(result, View(panels=tuple(PANELS)))["data"])
    assert b"klett_extinction_lidar_ratio_error" in render(result, ".csv") and b"Klett" in render(result, ".html")


@pytest.mark.parametrize(
    ("start", "end", "depth"), [("03:00", "03:30", 0.03), ("08:00", "08:30", 0.115), ("10:30", "11:00", 0.1)]
)
def test_the_manaus_morning(morning, start, end, depth):
    period = {
        "start_time": f"2011-08-30 {start}",
        "end_time": f"2011-08-30 {end}",
        "lidar_ratio": 55,
        "min_range": 1600,
    }
    for reference in ({"reference_min": 5000, "reference_max": 6500}, {"max_range": 5000}):
        assert makers.depth(klett(morning, **period, **reference), "klett", 1600, 5000) == pytest.approx(
            depth, abs=0.025
        )


def test_it_serves_1064_nm_and_elastic_lidars_and_refuses_a_dark_run(data, elpp):
    infrared = klett(ramanem.read(elpp["330"]))
    assert infrared.origin.laser_wavelength == 1064 and 0.01 < infrared.methods["klett"].optical_depth < 0.08
    smoke = ramanem.read(data / "licel/argentina-aep-2020-elastic-only")
    ultraviolet, green = (klett(smoke, wavelength=line) for line in (355, 532))
    assert 1.5 < makers.depth(ultraviolet, "klett", 1000, 3500) / makers.depth(green, "klett", 1000, 3500) < 3.5
    assert "may not be clean" in warned(klett(smoke, wavelength=1064))["Calibration"]  # its signal ends in the smoke
    with pytest.raises(RetrievalError, match="No elastic signal"):
        klett(ramanem.read(data / "licel/bucharest-2017-dark"))


def test_a_reference_range_inside_a_bright_layer_is_warned_of():
    """The signal ends in the layer, so it has no clean air above, and the air beneath is too near the start."""
    data = elastic_only(layers=((3400, 900, 1.2e-3, 50),), counts=300, background=3000)
    for settings in ({}, {"reference_min": 2200, "reference_max": 2700}):
        assert {"Calibration", "Negative extinction"} & warned(klett(data, **settings)).keys()


def test_the_manaus_night_under_a_bright_layer_has_no_tick(data):
    measurement = ramanem.read(data / "licel/manaus-2011-night")
    assert klett(measurement, elastic_channel="BT0").warnings
    assert all(window.status != "ok" for window in ramanem.retrieve_series(measurement).windows)
