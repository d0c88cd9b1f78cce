"""What the paper leaves unsaid, one trap at a time."""

from dataclasses import replace

import numpy as np
import pytest

from ramanem import Settings
from ramanem.methods import rule
from ramanem.methods.kernels.em import Iteration
from ramanem.prepare import prepare
from ramanem.results import END_OF_DATA, NEGATIVE, RULE_NOT_MET, variable
from tests import makers
from tests.makers import Z, check, depth, quick, true_depth


def with_raman(measurement, **changes):
    return replace(measurement, channels=(replace(measurement.channels[0], **changes), *measurement.channels[1:]))


def test_the_rule_is_two_sided():
    result = quick(makers.measurement())
    assert result.methods["em"].iterations > 20
    assert (abs(result["em_cumulative_residual"]) < 3 / np.sqrt(np.arange(1, len(result["range_m"]) + 1))).all()
    profile = prepare(makers.measurement(), Settings()).profile
    assert rule.holds(profile, profile.y, 3)
    assert not rule.holds(profile, profile.y - 0.05, 3)
    assert not rule.holds(profile, profile.y + 0.05, 3)


def test_c_from_several_bins_lets_weak_signals_meet_the_rule():
    assert {quick(makers.measurement(seed, counts=100), max_range=5000).methods["em"].stop for seed in range(60)} == {
        "rule met"
    }


def test_a_strong_signal_takes_fewer_bins_for_c():
    weak, strong = (
        int(quick(makers.measurement(counts=counts)).origin.automatic["calibration_bins"]) for counts in (100, 1e7)
    )
    assert strong < weak


@pytest.mark.parametrize("overlap", [200, 600, 1500])
def test_the_start_is_at_full_overlap(overlap):
    assert 0.85 * overlap < quick(makers.measurement(overlap=overlap, counts=3e4))["range_m"][0] < 1.25 * overlap


def test_negative_extinction_is_flagged_and_not_clipped():
    result = quick(
        makers.measurement(counts=1e5, layers=(), change=lambda mean: mean * (1 - 0.25 * np.exp(-Z / 3000))),
        min_range=1000,
    )
    low = result["range_m"] < 3000
    assert result.methods["em"].stop == "rule met"
    assert result["em_extinction"][low].mean() < -1e-5
    assert (result["em_flag"][low] & NEGATIVE).all()
    assert check(result, "Negative extinction").status == check(result, "Overlap").status == "warning"


def test_an_unmet_rule_is_told_and_gives_a_defensible_iterate():
    result = quick(makers.measurement(overlap=600), min_range=250, method="em,lm")
    last = quick(makers.measurement(overlap=600), min_range=250, iterations=20_000)
    assert result.methods["em"].stop == result.methods["lm"].stop == "rule not met"
    assert (result["em_flag"] & RULE_NOT_MET).all()
    assert all(
        words in check(result, "Stopping rule").text for words in ("did not meet", "fails from 0.2", "start higher")
    )
    assert result["em_extinction"].max() < 3e-4 < last["em_extinction"].max()


def test_end_spikes_stay_out_of_the_shown_range_or_are_flagged():
    padded = quick(makers.measurement(), iterations=500)
    cut = quick(makers.measurement(z=Z[Z < 7000]), iterations=500, background=2)
    assert padded["em_extinction"][padded["range_m"] > 6500].max() < cut["em_extinction"][-30:].max() / 3
    assert not (padded["em_flag"] & END_OF_DATA).any()
    assert cut["em_flag"][-1] & END_OF_DATA
    assert not cut["em_flag"][0] & END_OF_DATA


@pytest.mark.parametrize(("counts", "background"), [(20_000, 2), (20_000, 200), (1500, 5000), (300, 2)])
def test_em_puts_no_unflagged_layer_into_clean_air_where_bins_are_merged(counts, background):
    for seed in range(15):
        result = quick(makers.measurement(seed, counts=counts, background=background), max_range=None)
        clean = (result["range_m"] > 4800) & (result["em_flag"] == 0)
        assert result["em_extinction"][clean].max(initial=0) < 50e-6, seed


def test_the_ballast_does_not_bias_the_top():
    results = [quick(makers.measurement(seed, counts=2000, background=20), max_range=None) for seed in range(20)]
    tops = [result["em_extinction"][result["range_m"] > result["range_m"][-1] - 1000].mean() for result in results]
    assert abs(np.mean(tops)) < 4e-6


def test_ballast_moves_no_fixed_point_of_em():
    truth = 1 + np.sin(np.arange(40)) ** 2
    run = Iteration(np.cumsum(truth), np.ones(40), ballast=25)
    run.advance(2_000_000)
    np.testing.assert_allclose(run.depth, truth, rtol=1e-3)


def test_bins_at_or_below_zero_are_merged_so_daylight_gives_no_bias():
    days = [makers.measurement(seed, counts=1500, background=40_000) for seed in range(40)]
    assert (days[0].channels[0].signal[0, Z < 6000] < 40_000).any()
    results = [quick(day, method="derivative", max_range=6000, min_range=400) for day in days]
    depths = [depth(result, "transmission", 500, 5500) for result in results]
    assert np.ptp(np.diff(results[0]["range_m"])) > 30
    assert abs(np.mean(depths) - true_depth(500, 5500)) < 3 * np.std(depths) / np.sqrt(40) < 0.05


def test_missing_bins_are_bridged_with_their_true_width():
    data = makers.measurement(counts=1e6)
    holes = np.where((Z > 1000) & (Z < 1400) & (np.arange(len(Z)) % 4 > 0), np.nan, data.channels[0].signal)
    result = quick(with_raman(data, signal=holes), method="em,tikhonov,lm,derivative,guided")
    for method in result.methods:
        assert depth(result, method, 500, 2500) == pytest.approx(true_depth(500, 2500), abs=0.002), method


def test_poisson_sigma_includes_the_background():
    result = quick(makers.measurement(background=5000), max_range=5000)
    np.testing.assert_allclose(result["raman_signal_error"] ** 2, result["raman_signal"] + 5000, rtol=0.06)


def test_counts_noisier_than_poisson_raise_sigma():
    data = makers.measurement(counts=2000)
    result = quick(with_raman(data, signal=2 * data.channels[0].signal))
    assert "Poisson × 1.4" in check(result, "σ against scatter").text
    assert result.methods["em"].chi_square == pytest.approx(1, abs=0.3)


def test_unknown_units_take_sigma_from_the_scatter():
    data = makers.measurement()
    result = quick(with_raman(data, signal=data.channels[0].signal * 1e-7, mode="unknown"))
    assert "scatter" in check(result, "σ against scatter").text
    assert np.median(result["raman_signal_error"] / quick(data)["raman_signal_error"]) == pytest.approx(1e-7, rel=0.12)


def test_correlated_noise_raises_sigma_to_what_sums_feel():
    noise = np.convolve(np.random.default_rng(0).standard_normal(len(Z)), [1, 1, 1], "same")
    data = makers.measurement(noisy=False, counts=100)
    result = quick(with_raman(data, signal=data.channels[0].signal + noise / 3, mode="analog"))
    assert np.median(result["raman_signal_error"][result["range_m"] > 4000]) == pytest.approx(1, rel=0.25)


@pytest.mark.parametrize(("factor", "status"), [(0.4, "warning"), (1, "ok"), (2, "note")])
def test_stated_errors_are_checked_against_the_scatter(factor, status):
    data = makers.measurement()
    assert (
        check(quick(with_raman(data, sigma=factor * np.sqrt(data.channels[0].signal + 1))), "σ against scatter").status
        == status
    )


def test_the_monte_carlo_band_is_noise_only_and_says_so(earlinet):
    result = quick(earlinet, draws=100, min_range=400, max_range=9000)
    assert (
        np.mean(abs(result["em_extinction"] - result["true_extinction"]) < 1.96 * result["em_extinction_error"]) < 0.8
    )
    assert "noise" in variable("em_extinction_error").meaning


def test_long_runs_stay_out_of_the_denormal_numbers():
    y = np.cumsum(np.arange(200) % 10 == 0) + 0.2 * np.random.default_rng(0).standard_normal(200)
    run = Iteration(y, np.ones(200))
    run.advance(500_000)
    assert np.finfo(float).tiny < run.depth.min() < 1e-90


def test_a_background_under_a_signal_that_ends_at_15_km_is_found():
    result = quick(makers.measurement(z=Z[Z < 15_000], background=60, counts=3e4))
    assert float(result.origin.automatic["background"]) == pytest.approx(60, abs=10)


def test_a_table_that_ends_inside_the_signal_keeps_its_signal():
    result = quick(makers.measurement(z=Z[Z < 6000], background=0, counts=1e5))
    assert check(result, "Background").status == "warning"
    assert depth(result, "em", 500, 5000) == pytest.approx(true_depth(500, 5000), abs=0.005)
