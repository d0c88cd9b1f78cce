"""From raw files to the profile: each correction undoes the fault that was put in."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.prepare import make_pair
from ramanem.prepare.detector import average, true_rate
from ramanem.retrieval import Retriever
from tests import makers
from tests.makers import MIDNIGHT, Z, check, depth, licel_bytes, quick, true_depth, with_air

SHOTS = 100_000
TO_RATE = 149.896229 / 15 / SHOTS


def recorded(path, dead_time=4.0, lag=0, ripple=0.0, laser=1.0, counts=12_000):
    """An analog and a counting Raman channel that see the same photons, up to about 100 MHz."""
    generator = np.random.default_rng(int(laser))
    photons = generator.poisson(laser * makers.signals(counts=counts, overlap=600)[0] + 20)
    counting = photons / (1 + photons * TO_RATE * dead_time * 1e-3)
    analog = 100 * np.roll(photons, lag) + 2e7 + ripple * np.sin(Z / 400) + generator.normal(0, 3000, len(Z))
    path.write_bytes(
        licel_bytes([(0, "00387.o", "BT0", analog), (1, "00387.o", "BC0", np.round(counting))], shots=SHOTS)
    )
    return path


def assert_right(result, tolerance=0.006):
    assert depth(result, "transmission", 800, 2500) == pytest.approx(true_depth(800, 2500), abs=tolerance)


def test_dead_time_models_invert_their_losses():
    rate = np.linspace(1, 90, 9)
    np.testing.assert_allclose(true_rate(rate / (1 + rate * 0.004), 4), rate)
    np.testing.assert_allclose(true_rate(rate * np.exp(-rate * 0.004), 4, paralysable=True), rate)


@pytest.mark.parametrize("setting", [{"dead_time": 4}, {"dead_time": 9, "channel_dead_time": "BC0=4"}])
def test_dead_time(tmp_path, setting):
    measurement = with_air(recorded(tmp_path / "f"))
    uncorrected = quick(measurement, glue=False, min_range=700)
    assert depth(uncorrected, "transmission", 800, 2500) < true_depth(800, 2500) - 0.05
    assert check(uncorrected, "Saturation").status == "warning"
    assert_right(quick(measurement, glue=False, min_range=700, **setting))


def test_a_dead_time_without_shots_is_refused():
    with pytest.raises(ramanem.SettingsError, match="shots"):
        quick(makers.measurement(), dead_time=4)


def test_each_channel_is_averaged_once_for_a_set_of_rows(manaus_files, monkeypatch):
    averaged = []

    def counted(channel, rows, settings):
        averaged.append((channel.name, len(rows)))
        return average(channel, rows, settings)

    monkeypatch.setattr("ramanem.prepare.signal.average", counted)
    pair = make_pair(ramanem.read(manaus_files), ramanem.Settings(dead_time=4, glue_rate=10))
    assert pair.glue.analog_name in dict(averaged)
    assert len(averaged) == len(set(averaged))


def test_gluing_finds_lag_and_dead_time(tmp_path):
    measurement = with_air(recorded(tmp_path / "f", lag=7))
    glue = make_pair(measurement, Settings()).glue
    assert glue.lag == 7
    assert glue.fitted_dead_time == pytest.approx(4, abs=0.2)
    result = quick(measurement, min_range=700)
    assert_right(result)
    assert {"glue_analog", "glue_counting"} <= set(result.curves)


def test_zero_bin_is_per_channel(tmp_path):
    measurement = with_air(recorded(tmp_path / "f", lag=7))
    assert_right(quick(measurement, raman_channel="BT0", zero_bin="BT0=7", min_range=700))
    assert (
        abs(
            depth(quick(measurement, raman_channel="BT0", zero_bin="BT0=0", min_range=700), "transmission", 800, 2500)
            - true_depth(800, 2500)
        )
        > 0.05
    )


def test_a_dark_file_removes_the_analog_pattern(tmp_path):
    signal, dark = recorded(tmp_path / "f", ripple=2e5), recorded(tmp_path / "dark", ripple=2e5, laser=0)
    with_dark, without = (
        quick(
            with_air(signal, **extra),
            raman_channel="BT0",
            min_range=700,
            max_range=4000,
            method="derivative",
            fit_window=400,
        )
        for extra in ({"dark": dark}, {})
    )
    errors = [
        np.std(result["derivative_extinction"] - makers.extinction(result["range_m"]))
        for result in (with_dark, without)
    ]
    assert errors[0] < errors[1] / 10
    assert [item.use for item in with_dark.origin.sources] == ["signal", "dark"]


def test_a_file_of_six_shots_weighs_a_hundredth(tmp_path):
    for minute, (shots, millivolts) in enumerate([(600, 10), (600, 10), (6, 400)]):
        raw = np.full(50, round(millivolts / 500 * 4095) * shots)
        (tmp_path / str(minute)).write_bytes(
            licel_bytes(
                [(0, "00387.o", "BT0", raw), (1, "00387.o", "BC0", np.full(50, shots))],
                shots=shots,
                start=MIDNIGHT + timedelta(minutes=minute),
            )
        )
    analog, counting = (average(channel, np.arange(3), Settings()) for channel in ramanem.read(tmp_path).channels)
    assert analog.values[0] == pytest.approx((1200 * 10 + 6 * 400) / 1206, rel=2e-3)
    assert (counting.values[0], counting.shots) == (1206, 1206)


@pytest.mark.parametrize("settings", [{}, {"background_min": 25_000, "background_max": 30_000}, {"background": 500}])
def test_background(settings):
    result = quick(makers.measurement(background=500), **settings)
    assert float(result.origin.automatic["background"]) == pytest.approx(500, abs=4)


def test_an_overlap_curve_that_starts_at_zero(tmp_path):
    z = np.arange(0.0, 3000, 10)
    (tmp_path / "overlap.csv").write_text(
        makers.table_text({"range_km": z / 1e3, "overlap": 1 - np.exp(-7 * (z / 1500) ** 3)})
    )
    (tmp_path / "signals.csv").write_text(
        makers.table_text(
            {"range_m": Z, "raman_387": makers.measurement(counts=1e5, overlap=1500).channels[0].signal[0]}
        )
    )
    result = quick(with_air(tmp_path / "signals.csv", overlap=tmp_path / "overlap.csv"))
    assert 450 < result["range_m"][0] < 550
    assert np.isfinite(result["em_extinction"]).all()
    assert_right(result)


def test_profiles_with_low_cloud_are_screened(tmp_path):
    paths = makers.licel_night(tmp_path, 12)
    paths[4].write_bytes(
        makers.licel_profile(
            4, counts=6.5, layers=(*makers.LAYERS, (1800, 40, 8e-3, 18)), start=MIDNIGHT + timedelta(minutes=4)
        )
    )
    screened, mixed, higher = (
        quick(ramanem.read(paths), **settings) for settings in ({}, {"screen_clouds": False}, {"cloud_ceiling": 1500})
    )
    assert [result.origin.profiles for result in (screened, mixed, higher)] == [11, 12, 12]
    assert "00:04" in check(screened, "Low cloud").text
    assert check(mixed, "Low cloud").status == "warning"


def test_the_standing_checks_pass_on_a_good_profile():
    result = quick(makers.measurement())
    names = [
        "Signal",
        "Saturation",
        "Daylight",
        "Overlap",
        "Rayleigh fit",
        "σ against scatter",
        "Stopping rule",
        "Negative extinction",
    ]
    assert [item.name for item in result.checks] == names
    assert not result.warnings


def test_the_rayleigh_fit_fails_in_aerosol():
    assert (
        check(quick(makers.measurement(), reference_min=3000, reference_max=4000), "Rayleigh fit").status == "warning"
    )


def test_kept_stages_follow_the_geometry_on_which_the_background_depends():
    data = replace(makers.measurement(z=Z[Z < 15_000], background=60, counts=3e4), pressure=None, temperature=None)
    retriever = Retriever(data)
    for settings in (Settings(), Settings(station_altitude=3000), Settings(zenith=30)):
        assert retriever.pair(settings).raman.background == make_pair(data, settings).raman.background


def test_methods_and_wavelengths_share_averages_only_where_they_are_the_same(manaus_files):
    data = ramanem.read(manaus_files[:5])
    retriever, plain = Retriever(data), Settings(glue=False)
    assert retriever.pair(plain).elastic is retriever.pair(plain.replace(method="klett")).elastic
    for changes in ({}, {"dead_time": 4}, {"sigma": "scatter"}, {"background_min": 40_000}, {"glue": True}):
        for method in ("guided", "klett"):
            settings = plain.replace(method=method, **changes)
            kept, fresh = retriever.pair(settings).raman, Retriever(data).pair(settings).raman
            np.testing.assert_array_equal([kept.values, kept.sigma], [fresh.values, fresh.sigma])


def test_c_can_be_set_by_hand():
    assert quick(makers.measurement(), max_range=700, calibration_bins=500, draws=2).methods["em"].iterations
    automatic = quick(makers.measurement())
    by_hand = quick(makers.measurement(), calibration=float(automatic.origin.automatic["calibration"]) + 0.1)
    np.testing.assert_allclose(
        (by_hand["raw_optical_depth"] - automatic["raw_optical_depth"]) * (1 + 355 / 387), 0.1, atol=1e-4
    )
