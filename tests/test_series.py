"""A series round the clock: which method each window gets, what the night hands to the day, and how errors hold."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ramanem
from benchmarks.days import figures, scores
from ramanem import RetrievalError, Settings, retrieve_series
from ramanem.measurement import Channel, clock, seconds, untimed
from ramanem.retrieval import Retriever
from ramanem.station.nights import first_look
from ramanem.station.series import run_series
from tests import makers
from tests.makers import MIDNIGHT, Z

LAYERS = ((1200, 400, 150e-6, 35), (3500, 250, 120e-6, 75))
CLOUD = (2500, 40, 0.03, 18)
TRUE_DEPTH = float(np.diff(makers.optical_depth(np.array([600.0, 5000.0]), LAYERS))[0])
RANGE = {"min_range": 600, "max_range": 5000, "window": 5}


def day(hours, layers=lambda hour: LAYERS, seen=1.0, lines=((355, 387),), counts=4000.0, minutes=5):
    """One profile at each of these hours, in closed form. From 06:00 the sky drowns the Raman signal."""
    generator, channels = np.random.default_rng(0), []
    for laser, shifted in lines:
        scene = {"laser": laser, "shifted": shifted or 607, "counts": counts}
        means = np.array([makers.signals(layers=layers(hour), **scene) for hour in hours])
        # Each is scaled to its counts at 3 km, so a cloud changes its constant; the near range puts that right.
        means *= means[:1, :, 30:31] / means[:, :, 30:31] * seen * np.array([1, 20])[:, None]
        sky = np.where(np.array(hours) >= 6, 5e4, 2.0)[:, None]
        for role, line, mean in zip(("raman", "elastic"), (shifted, laser), means.transpose(1, 0, 2), strict=True):
            if line:
                signal = generator.poisson(mean + sky).astype(float)
                channels.append(
                    Channel(f"{role}_{line}", line, laser, role, "counting", Z, signal, untimed(len(hours)))
                )
    start = seconds(MIDNIGHT) + 3600 * np.array(hours, dtype=float)
    return replace(makers.measurement(), channels=tuple(channels), start=start, stop=start + 60 * minutes, truth={})


@pytest.fixture(scope="module")
def dawn():
    measurement = day([3, 4, 5, 7, 9], lambda hour: (*LAYERS, CLOUD) if hour in (4, 9) else LAYERS)
    return measurement, retrieve_series(measurement, Settings(lidar_ratio=20, **RANGE))


def test_the_night_is_guided_and_the_day_takes_its_lidar_ratio_layer_by_layer(dawn):
    series = dawn[1]
    assert [window.method for window in series.windows] == ["guided"] * 3 + ["klett"] * 2
    by_day = series.windows[3]
    assert (by_day.status, by_day.lidar_ratio_source, by_day.bottom, by_day.top) == ("ok", "night", 600, 5000)
    assert by_day.optical_depth == pytest.approx(TRUE_DEPTH, abs=0.015)
    np.testing.assert_allclose(
        np.interp([1200, 3500], series.range, series["extinction"][0, 3]), [150e-6, 120e-6], rtol=0.1
    )
    assert np.isnan(series["lidar_ratio"][0, 3]).all()  # it is not measured


@pytest.mark.parametrize("index", [1, 4])
def test_cloud_is_masked_and_the_air_below_it_retrieved(dawn, index):
    series = dawn[1]
    window, values = series.windows[index], series["extinction"][0, index]
    assert 2200 < window.cloud_base < 2450 and window.top < window.cloud_base
    assert window.status == "warning" and "below a cloud" in window.reason
    assert np.isnan(values[series.range > window.cloud_base]).all()
    assert np.interp(1200, series.range, values) == pytest.approx(150e-6, rel=0.15)


def test_a_windows_changes_give_its_optical_depth_again(dawn):
    measurement, series = dawn
    for window in series.windows:
        result = ramanem.retrieve(measurement, series.settings.replace(draws=0, **window.changes))
        layer = ramanem.layer_means(result, window.bottom, window.top)[window.method]
        assert (layer.optical_depth, layer.optical_depth_total_error) == (
            window.optical_depth,
            window.optical_depth_error,
        )


@pytest.mark.parametrize(("values", "source", "ratio"), [({"lidar_ratio": 40}, "setting", 40), ({}, "default", 50)])
def test_without_a_night_the_ratio_is_the_settings_or_the_default(values, source, ratio):
    window = retrieve_series(day([8, 9]), Settings(**RANGE, **values)).windows[0]
    assert (window.method, window.lidar_ratio_source, round(window.lidar_ratio)) == ("klett", source, ratio)
    assert window.lidar_ratio_error == pytest.approx(20 if source == "default" else 8, rel=0.05)


def test_the_nights_overlap_is_carried_into_the_day():
    measurement = day([4, 5, 7], seen=1 - 0.12 * np.exp(-(Z - 600) / 500).clip(max=3), counts=2e4)
    series = retrieve_series(measurement, Settings(**RANGE))
    by_day = series.windows[2]
    assert by_day.changes["missing_overlap"]["607"] == pytest.approx(0.12, abs=0.03)
    uncorrected = series.settings.replace(**by_day.changes | {"missing_overlap": {}})
    plain = makers.depth(ramanem.retrieve(measurement, uncorrected), "klett", 600, 5000)
    assert abs(by_day.optical_depth - TRUE_DEPTH) < 0.5 * abs(plain - TRUE_DEPTH)


def test_a_neighbours_calibration_serves_where_haze_reaches_the_cloud():
    haze = (1500, 900, 120e-6, 50)
    measurement = day(
        [7, 7.5, 8], lambda hour: (haze, (2000, 30, 0.04, 18)) if hour == 8 else (haze,), lines=((532, 607),)
    )
    series = retrieve_series(measurement, Settings(lidar_ratio=50, **RANGE))
    assert "lidar_constant" in series.windows[2].changes
    assert np.interp(1500, series.range, series["extinction"][0, 2]) == pytest.approx(120e-6, rel=0.08)


def test_every_wavelength_has_its_windows_and_an_elastic_one_is_klett():
    measurement = day([4, 5], lines=((355, 387), (532, None)))
    series = retrieve_series(measurement, Settings(**RANGE))
    assert [(window.wavelength, window.method) for window in series.windows] == [(355, "guided"), (532, "klett")] * 2
    assert series["extinction"].shape == (2, 2, len(series.range))
    assert np.interp(1200, series.range, series["backscatter_angstrom"][0, 0]) == pytest.approx(0, abs=0.4)
    assert retrieve_series(measurement, Settings(wavelength=532, **RANGE)).wavelength.tolist() == [532]


def test_a_raman_channel_alone_is_guided_with_a_warning():
    measurement = day([4, 5])
    series = retrieve_series(replace(measurement, channels=measurement.channels[:1]), Settings(**RANGE))
    assert [(window.method, window.status) for window in series.windows] == [("guided", "warning")] * 2


@pytest.mark.parametrize(("counts", "minutes"), [(400.0, 5), (6.0, 15), (3.0, 60)])
def test_the_window_is_the_shortest_that_the_signal_allows(counts, minutes):
    measurement = day(np.arange(60) / 60, counts=counts, minutes=1)
    assert retrieve_series(measurement, Settings(window="auto", end_time="2023-03-02 01:00")).minutes == minutes


def test_it_keeps_to_the_period_shows_its_progress_and_needs_times():
    shown = []
    series = run_series(day([3, 4, 5, 7]), Settings(start_time="2023-03-02 03:30", **RANGE), show=shown.append)
    assert [clock(start, "%H") for start in series.start] == ["04", "05", "07"]
    assert 0 < shown[0].pending < 3 and series.pending == 0
    with pytest.raises(RetrievalError, match="no times"):
        retrieve_series(makers.measurement())


def test_a_whole_day_is_first_looked_at_in_its_clear_dark_hour():
    hours = np.arange(0, 12, 0.25)
    cloudy = day(hours, lambda hour: (*LAYERS, CLOUD) if hour < 4 else LAYERS, minutes=15)
    start, stop = first_look(Retriever(cloudy), Settings())
    assert start.hour >= 4 and (stop - start).seconds == 3600 and stop.hour <= 6
    assert first_look(Retriever(day(hours[:20], minutes=15)), Settings()) is None


def test_the_band_holds_by_day_and_by_night():
    found = [item for seed in range(4, 12) for item in scores(seed, every=180)]
    for by_day in (True, False):
        shares = figures([item for item in found if item.by_day == by_day])
        assert 0.88 < shares["layers"] < 0.98 and shares["all"] > 0.88
        assert shares["given"] > 0.95 and shares["in_cloud"] == 0


def test_the_manaus_morning(morning):
    series = retrieve_series(morning, Settings(lidar_ratio=55, min_range=1600, max_range=5000, window=5))
    clear = [window for window in series.windows if np.isnan(window.cloud_base)]
    whole = [window for window in clear if (window.bottom, window.top) == (1600, 5000)]
    assert len(clear) > 90 and len(whole) >= 0.9 * len(clear)
    assert max(window.optical_depth for window in whole) < 0.16
    for first, last, depth in (("03:00", "03:30", 0.03), ("08:00", "08:30", 0.115), ("10:30", "11:00", 0.1)):
        inside = [window.optical_depth for window in whole if first <= clock(window.start, "%H:%M") < last]
        assert np.mean(inside) == pytest.approx(depth, abs=0.025)
    before = [window for window in whole if window.method == "guided"][-1]
    after = next(window for window in whole if window.start > before.start)
    assert "05:15" < clock(after.start, "%H:%M") < "06:15"
    assert abs(after.optical_depth - before.optical_depth) < 1.96 * np.hypot(
        after.optical_depth_error, before.optical_depth_error
    )
    assert after.changes["channel_dead_time"]["BC0 355 nm counting"] == pytest.approx(4.8, abs=0.5)


def test_the_manaus_cirrus_is_not_cut_in_two(manaus_files):
    series = retrieve_series(ramanem.read(manaus_files[:20]), Settings(window=5))
    assert not 11_800 < series.windows[0].top < 15_000


@settings(max_examples=30)
@given(
    st.sampled_from([0.3, 30.0, 3000.0, 3e6]),
    st.sampled_from([(), ((400, 30, 0.05, 18),), ((900, 300, 3e-3, 20),), ((9000, 500, 4e-4, 25),), LAYERS]),
    st.fixed_dictionaries(
        {},
        optional={
            "method": st.just("klett"),
            "min_range": st.sampled_from([0, 700, 9000, 29_000]),
            "max_range": st.just(29_500),
            "lidar_ratio": st.sampled_from([5, 150]),
            "lidar_constant": st.sampled_from([-200, 40, 200]),
            "reference_min": st.sampled_from([0, 3000, 29_990]),
            "backscatter_window": st.sampled_from([0, 3000]),
            "rebin": st.just(40),
            "zenith": st.just(90),
        },
    ),
)
def test_any_day_gives_a_series_or_our_own_error(counts, layers, values):
    with suppress(ramanem.RamanemError):
        series = retrieve_series(day([5, 7], lambda hour: layers, counts=counts), Settings(window=5, **values))
        for window in series.windows:
            assert (window.status == "none") == np.isnan(window.optical_depth) == (window.method == "none")
            assert window.status == "ok" or window.reason
