"""Each check fails for its fault, with a size and a remedy that works; and good data pass."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks import rough
from tests import makers
from tests.makers import MIDNIGHT, Z, advice, check, depth, licel_bytes, quick, true_depth, warned, with_air

CLOUD = (1500, 40, 8e-3, 18)


def with_signal(data, index, change):
    channels = list(data.channels)
    channels[index] = replace(channels[index], signal=change(channels[index].signal))
    return replace(data, channels=tuple(channels))


def night(folder, profiles, shots=10**6):
    """One file a minute, from pairs of mean Raman and elastic counts."""
    for minute, (raman, elastic) in enumerate(profiles):
        counts = np.random.default_rng(minute).poisson([elastic, raman])
        datasets = [(1, "00355.o", "BC0", counts[0]), (1, "00387.o", "BC1", counts[1])]
        (folder / f"{minute:03d}").write_bytes(
            licel_bytes(datasets, shots=shots, start=MIDNIGHT + timedelta(minutes=minute))
        )
    return with_air(folder)


def profile(sky=1.0, strength=1.0, **scene):
    return [strength * mean + sky for mean in makers.signals(**{"counts": 1000, "overlap": 700} | scene)]


def test_clean_nights_have_the_right_backscatter_and_hardly_a_warning():
    nights = [rough.clean_night(seed) for seed in range(70_000, 70_060)]
    assert max(abs(miss) for miss, _ in nights) < 0.08
    assert np.mean([bool(warnings) for _, warnings in nights]) <= 0.05


def test_a_noisy_rayleigh_fit_is_no_tick():
    result = quick(makers.measurement(counts=60), reference_min=4500, reference_max=5000, max_range=5000)
    assert check(result, "Rayleigh fit").status == "note"
    assert "too noisy to tell" in check(result, "Rayleigh fit").text
    assert check(quick(makers.measurement(counts=3e4)), "Rayleigh fit").status == "ok"
    hazy = makers.measurement(counts=3e4, layers=(*makers.LAYERS, (7000, 9000, 5e-6, 50)))
    assert check(quick(hazy, reference_min=5000, reference_max=8000), "Rayleigh fit").status != "ok"


@pytest.mark.parametrize(("shots", "costly"), [(150_000, True), (3_000_000, False)])
def test_a_counter_without_a_dead_time_is_judged_by_what_it_costs(tmp_path, shots, costly):
    data = night(tmp_path, [[mean / (1 + mean * 10 / shots * 4e-3) for mean in profile(counts=3000)]], shots)
    result = quick(data, method="derivative", min_range=750)
    text = check(result, "Saturation").text
    assert float(text.split()[4]) < 10
    assert ("Saturation" in warned(result)) == costly
    if costly:
        corrected = quick(data, method="derivative", min_range=750, **advice(result, "Saturation"))
        cost = (depth(corrected, "transmission", 760, 1060) - depth(result, "transmission", 760, 1060)) / 300e-6
        assert float(re.search(r"take (\d+) Mm", text)[1]) == pytest.approx(cost, rel=0.2)
        assert not corrected.warnings
        assert "Saturation" not in warned(quick(data, min_range=750, dead_time=0))
        assert "BC0=4" in warned(quick(data, min_range=750, channel_dead_time="BC1=4")).get("Backscatter", "BC0=4")


def test_negative_backscatter_points_to_cleaner_air():
    data = makers.measurement(counts=1e5)
    result = quick(data, reference_min=3300, reference_max=3700)
    assert not quick(data, **advice(result, "Negative backscatter")).warnings


@pytest.mark.parametrize(("ratio", "impossible"), [(400, True), (110, False), (15, False), (1, True)])
def test_an_impossible_lidar_ratio(ratio, impossible):
    layers = ((1200, 400, 1e-4, 50), (3500, 300, min(3e-4, 2e-5 * ratio), ratio))
    text = warned(quick(makers.measurement(counts=3e5, layers=layers))).get("Lidar ratio", "")
    assert bool(text) == impossible
    if ratio == 400:
        assert float(re.search(r"which is (\d+) sr", text)[1]) == pytest.approx(400, rel=0.15)


@pytest.mark.parametrize("elastic", [None, "none"])
def test_a_dense_cloud_in_a_single_profile(elastic):
    data = makers.measurement(layers=(*makers.LAYERS, CLOUD))
    text = warned(quick(data, elastic_channel=elastic))["Dense cloud"]
    assert float(text.split()[5]) == pytest.approx(1.4, abs=0.08)
    cirrus = makers.measurement(counts=3e4, layers=(*makers.LAYERS, (6000, 200, 8e-4, 25)))
    assert "Dense cloud" not in warned(quick(cirrus, elastic_channel=elastic))


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"method": "em", "iterations": 20_000}, "Noise"),
        ({"method": "tikhonov,guided", "eta": 50}, "Noise"),
        ({"method": "derivative", "fit_window": 30, "gaussian_width": 0}, "Noise"),
        ({"method": "em", "iterations": 2}, "Fit"),
        ({"method": "tikhonov", "eta": 1e8}, "Fit"),
        ({"method": "derivative", "fit_window": 3000}, "Fit"),
    ],
)
def test_a_result_that_is_noise_or_does_not_fit_has_a_remedy(settings, name):
    data = makers.measurement(counts=1e4)
    assert name not in warned(quick(data, **settings | advice(quick(data, **settings), name)))


def test_tikhonov_s_wild_swings_are_a_warning_beside_guided():
    result = quick(makers.measurement(), method="tikhonov,guided", k=0.3, max_range=9000)
    assert abs(result["tikhonov_extinction"]).max() > 3e-3
    assert "Tikhonov is mostly noise" in warned(result)["Noise"]


def test_day_and_night_together(tmp_path):
    data = night(tmp_path, [profile()] * 6 + [profile(sky=3e4)] * 4)
    result = quick(data, max_range=4000, **advice(quick(data, max_range=4000), "Day and night"))
    assert result.origin.profiles == 6
    assert not result.warnings


def test_daylight_noise_is_not_low_cloud(tmp_path):
    profiles = [[profile(counts=60)[0] + 2e4, profile(counts=3000)[1] + 100]] * 12
    cloudy = makers.signals(counts=3000 * np.exp(-0.4), overlap=700, layers=(*makers.LAYERS, (1000, 20, 4e-3, 18)))[1]
    result = quick(night(tmp_path, [*profiles, [profiles[0][0], cloudy + 100]]), max_range=None)
    assert check(result, "Low cloud").text.startswith("1 profile(s)")


def test_a_few_misaligned_profiles_are_left_out_unless_that_is_switched_off(tmp_path):
    data = night(tmp_path, [profile()] * 8 + [profile(overlap=2500)] * 4)
    screened, mixed = quick(data, min_range=800), quick(data, min_range=800, screen_profiles=False)
    assert (screened.origin.profiles, mixed.origin.profiles) == (8, 12)
    assert "00:08" in check(screened, "Odd profiles").text
    assert depth(screened, "em", 900, 2500) == pytest.approx(true_depth(900, 2500), abs=0.01)
    assert quick(data, screen_profiles=False, **advice(mixed, "Odd profiles")).origin.profiles == 8


def test_half_a_period_that_is_misaligned_is_a_warning(tmp_path):
    result = quick(night(tmp_path, [profile()] * 6 + [profile(overlap=2500)] * 6))
    assert result.origin.profiles == 12
    assert "Odd profiles" in warned(result)


def test_weak_profiles_are_told_and_kept(tmp_path):
    result = quick(night(tmp_path, [profile()] * 8 + [profile(strength=0.5)] * 3))
    assert result.origin.profiles == 11
    assert "3 profile(s) (the first at 00:08) have about 50%" in check(result, "Odd profiles").text


def test_noise_alone_makes_no_odd_profile(tmp_path):
    result = quick(night(tmp_path, [profile(counts=5, sky=3)] * 100), max_range=3000)
    assert result.origin.profiles == 100
    assert "Odd profiles" not in [item.name for item in result.checks]


def lines(*pairs):
    """Raman and elastic channels for pairs of laser and detected wavelength; the first are the strongest."""
    data = makers.measurement()
    channels = []
    for strength, (laser, shifted) in zip((3e4, 3e3), pairs, strict=False):
        raman, elastic = makers.measurement(counts=strength).channels
        channels += [
            replace(raman, name=f"R{shifted}", wavelength=shifted, laser_wavelength=laser),
            replace(elastic, name=f"E{shifted}", wavelength=laser, laser_wavelength=laser),
        ]
    return replace(data, channels=tuple(channels))


@pytest.mark.parametrize(("other", "words"), [((355, 354), "temperature"), ((266, 284), "Ozone")])
def test_the_plain_channel_comes_first_and_another_is_warned_of(other, words):
    plain, chosen = quick(lines(other, (355, 387))), quick(lines(other, (355, 387)), raman_channel=f"R{other[1]}")
    assert plain.origin.raman_wavelength == 387
    assert "Channel" not in warned(plain)
    assert words in warned(chosen)["Channel"]
    assert advice(chosen, "Channel") == {"raman_channel": "R387"}
    assert words in warned(quick(lines(other)))["Channel"]


def test_a_baseline_that_sinks_under_the_signal():
    data = with_signal(
        makers.measurement(background=3000), 0, lambda signal: signal - 300 * np.exp(-((Z / 17_000) ** 4))
    )
    data = replace(data, channels=(replace(data.channels[0], mode="analog"), data.channels[1]))
    result = quick(data, method="guided", max_range=4500)
    summary = result.methods["guided"]
    assert "not flat" in warned(result)["Background"]
    assert abs(summary.optical_depth - true_depth(result["range_m"][0], 4500)) < 2 * summary.optical_depth_total_error


def test_a_typed_background_that_the_data_contradict():
    assert "show 500" in warned(quick(makers.measurement(background=500.2), background=400))["Background"].replace(
        "499", "500"
    ).replace("501", "500")


@pytest.mark.parametrize("index", [0, 1])
@pytest.mark.parametrize("fill", [np.nan, 0.0])
def test_the_reference_avoids_missing_values(index, fill):
    for seed in range(5):
        data = makers.measurement(seed, counts=2e4)
        result = quick(
            with_signal(data, index, lambda signal: np.where((Z > 5000) & (Z < 9000), fill, signal)), max_range=4500
        )
        low, high = result.origin.reference
        assert min(high, 9000) - max(low, 5000) < 0.15 * (high - low)
        assert makers.mean_between(result, "backscatter", 1100, 1300) == pytest.approx(3e-6, rel=0.08)


def test_the_error_of_a_chosen_reference_is_the_scatter_of_its_calibration():
    scores = []
    for seed in range(80):
        result = quick(makers.measurement(seed, counts=1000, background=50), max_range=3000, method="derivative")
        total = result["backscatter"] + result["molecular_backscatter"]
        true = makers.backscatter(result["range_m"]) + result["molecular_backscatter"]
        scores.append((np.mean(total / true) - 1) / result.origin.backscatter_calibration_error)
    assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.3


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"dead_time": 4e-9}, {"dead_time": 4}),
        ({"dead_time": 0.0037}, {"dead_time": 3.7}),
        ({"channel_dead_time": "BC0=3.7e-9,BC1=0.004"}, {"channel_dead_time": {"BC0": 3.7, "BC1": 4}}),
        ({"channel_dead_time": "0=5,1=4e-6"}, {"channel_dead_time": {"BC0": 5, "BC1": 4}}),
    ],
)
def test_a_dead_time_in_another_unit_is_questioned(tmp_path, given, meant):
    data = night(tmp_path, [profile()])
    result = quick(data, **given)
    assert check(result, "Saturation").status != "ok"
    assert result.settings.replace(**advice(result, "Dead time")) == result.settings.replace(**meant)
    assert "Dead time" not in warned(quick(data, **meant))


def test_a_dead_time_that_no_unit_explains_is_questioned_and_zero_is_not(tmp_path):
    data = night(tmp_path, [profile()])
    assert not check(quick(data, dead_time=1e-15), "Dead time").advice[0].complete
    assert "Dead time" not in warned(quick(data, dead_time=0))
