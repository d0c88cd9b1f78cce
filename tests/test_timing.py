"""The first bin and the analog lag are found in the signals, told, and can be overridden."""

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from tests import makers
from tests.makers import Z, check, depth, licel_bytes, quick, true_depth, warned, with_air, write_netcdf

SHOTS = 10**7  # so many that the count rates are low


def counts(pretrigger=0, flash=0.0, seen=1.0, strength=1e4, seed=0):
    """Elastic and Raman counts, `pretrigger` bins late."""
    rows = []
    for mean in makers.signals(counts=strength, overlap=600)[::-1]:
        mean = mean * seen + flash * mean.max() * (Z < 15)
        rows.append(np.random.default_rng(seed).poisson(np.concatenate((np.zeros(pretrigger), mean))[: len(Z)] + 5))
    return np.array(rows)


def licel(path, raw):
    path.write_bytes(licel_bytes([(1, "00355.o", "BC0", raw[0]), (1, "00387.o", "BC1", raw[1])], shots=SHOTS))
    return path


def polly(path, raw):
    variables = {
        "raw_signal": ("time height channel", raw.T[None]),
        "measurement_shots": ("time channel", [[SHOTS] * 2]),
        "measurement_time": ("time date_time", [[20230302, 0]]),
        "measurement_height_resolution": ("", 100.0),
        "if_center": ("channel", [355, 387]),
    }
    return write_netcdf(path, variables)


def scc(path, raw, background=(27_000, 29_000), **changes):
    variables = {
        "Raw_Lidar_Data": ("time channels points", raw[None]),
        "Laser_Shots": ("time channels", [[SHOTS] * 2]),
        "channel_ID": ("channels", [1, 2]),
        "Raw_Data_Start_Time": ("time nb_of_time_scales", [[0]]),
        "Raw_Data_Stop_Time": ("time nb_of_time_scales", [[60]]),
        "Detected_Wavelength": ("channels", [355, 387]),
        "Raw_Data_Range_Resolution": ("channels", [15, 15]),
        "Background_Low": ("channels", [background[0]] * 2),
        "Background_High": ("channels", [background[1]] * 2),
    }
    return write_netcdf(path, variables | changes, RawData_Start_Date="20230302", RawData_Start_Time_UT="000000")


def short_scc(path, raw):
    return scc(path, raw, (0, 240))


def retrieved(path, **settings):
    return quick(with_air(path, Settings(**settings)), min_range=700, max_range=5000, **settings)


def is_right(result):
    return depth(result, "transmission", 800, 2500) == pytest.approx(true_depth(800, 2500), abs=0.005)


@pytest.mark.parametrize(
    ("write", "pretrigger", "flash"),
    [
        (licel, 0, 0),
        (licel, 400, 0),
        (licel, 6, 0.5),
        (polly, 250, 0),
        (polly, 247, 0),
        (polly, 251, 0),
        (polly, 261, 0.1),
        (polly, 0, 0),
        (scc, 0, 0),
        (scc, 120, 0),
        (short_scc, 250, 0),
    ],
)
def test_the_first_bin_is_found_in_every_raw_format(tmp_path, write, pretrigger, flash):
    result = retrieved(write(tmp_path / "f", counts(pretrigger, flash)))
    assert result.origin.automatic["pretrigger_bins"] == str(pretrigger)
    assert not pretrigger or f"{pretrigger} pre-trigger bins" in " ".join(result.origin.notes)
    assert is_right(result)
    assert not result.warnings


@pytest.mark.parametrize("write", [licel, polly, scc])
def test_the_setting_overrides_it_and_is_questioned_if_the_light_disagrees(tmp_path, write):
    path = write(tmp_path / "f", counts(100))
    assert is_right(retrieved(path, pretrigger_bins=100))
    wrong = retrieved(path, pretrigger_bins=110)
    assert not is_right(wrong)
    assert "--pretrigger-bins 100" in warned(wrong)["First bin"]


def test_zero_bins_that_stand_for_a_pre_trigger_are_not_applied_twice(tmp_path):
    result = retrieved(licel(tmp_path / "f", counts(400)), zero_bin="BC0=400,BC1=400")
    assert is_right(result)
    assert not result.warnings


@pytest.mark.parametrize(
    "seen", [Z > 450, Z > 2000, np.exp(-np.exp(-(Z - 350) / 60))], ids=["blind", "gated", "creeping"]
)
def test_light_that_comes_into_view_late_is_no_pre_trigger(tmp_path, seen):
    result = quick(with_air(licel(tmp_path / "f", counts(seen=seen))), min_range=2100)
    assert result.origin.automatic["pretrigger_bins"] == "0"


@pytest.mark.parametrize("pretrigger", [6, 30])
def test_a_short_delay_without_a_flash_is_asked_about(tmp_path, pretrigger):
    text = warned(retrieved(licel(tmp_path / "f", counts(pretrigger))))["First bin"]
    assert f"--pretrigger-bins {pretrigger}" in text


def test_a_weak_first_light_does_not_move_the_usual_first_bin(tmp_path):
    for seed in range(10):
        raw = counts(250, strength=30, seed=seed) + np.random.default_rng(seed).poisson(300, (2, len(Z)))
        result = quick(with_air(polly(tmp_path / "f", raw)), max_range=2000)
        assert result.origin.automatic["pretrigger_bins"] == "250"


def daytime(path, lag, counter=True, seen=1.0):
    """An analog channel beside a counter that the sky keeps at 120 MHz."""
    generator = np.random.default_rng(0)
    photons = generator.poisson(makers.signals(counts=3e5, overlap=600)[0] * seen + 2.3e6)
    analog = 10 * np.concatenate((generator.poisson(2.3e6, lag), photons))[: len(Z)] + generator.normal(0, 9000, len(Z))
    counting = np.round(photons / (1 + photons * 10 / 1e5 * 4e-3))
    datasets = [(0, "00387.o", "BT1", analog), (1, "00387.o", "BC1", counting)]
    path.write_bytes(licel_bytes(datasets[: 1 + counter], shots=100_000))
    return path


@pytest.mark.parametrize(("lag", "counter"), [(10, True), (0, True), (23, True), (9, False)])
def test_the_lag_is_found_where_nothing_is_glued(tmp_path, lag, counter):
    result = retrieved(daytime(tmp_path / "f", lag, counter))
    assert "analog" in result.origin.raman_channel
    assert is_right(result)
    assert not lag or f"trails by {lag} bins" in check(result, "Analog lag").text


def test_a_lag_that_is_set_wins_and_is_questioned(tmp_path):
    result = retrieved(daytime(tmp_path / "f", 10), zero_bin="BT1=0")
    assert depth(result, "transmission", 800, 2500) > true_depth(800, 2500) + 0.1
    assert "the signals show 10" in warned(result)["First bin"]


def test_a_lag_that_the_data_do_not_show_is_warned_of(tmp_path):
    result = retrieved(daytime(tmp_path / "f", 10, False, np.exp(-np.exp(-(Z - 450) / 60))))
    assert "--zero-bin BT1=10" in warned(result)["Analog lag"]


def test_inspect_says_what_was_found(tmp_path):
    assert "bin 400" in makers.run("inspect", licel(tmp_path / "a", counts(400))).output
    assert "BT1=10" in makers.run("inspect", daytime(tmp_path / "b", 10)).output


def test_a_dark_run_fits_signals_whose_first_bin_was_found(tmp_path):
    signals, dark = licel(tmp_path / "f", counts(400)), licel(tmp_path / "dark", counts(seen=0))
    assert not ramanem.read(signals, dark=dark).warnings


def test_the_gluing_fit_mends_a_lag_that_was_only_guessed_from_the_first_light(tmp_path):
    generator, mean = np.random.default_rng(0), makers.signals(counts=12_000, overlap=600)[0] + 20
    analog = 100 * generator.poisson(np.concatenate((np.full(9, 20), mean))[: len(Z)]) + 2e7
    analog[6] += 5e7  # the flash, ahead of the counter's first bin
    counting = generator.poisson(mean / (1 + mean * 1e-4 * 4e-3))
    datasets = [(0, "00387.o", "BT0", analog), (1, "00387.o", "BC0", counting)]
    (tmp_path / "f").write_bytes(licel_bytes(datasets, shots=100_000))
    assert "a lag of 9 bins" in check(retrieved(tmp_path / "f"), "Saturation").text
    assert "a lag of 6 bins" in check(retrieved(tmp_path / "f", zero_bin="BT0=6"), "Saturation").text


def test_the_lag_is_found_in_scc_raw_and_in_a_table(tmp_path):
    analog, counting = (channel.signal[0] for channel in ramanem.read(daytime(tmp_path / "f", 10)).channels)
    (tmp_path / "t.csv").write_text(
        makers.table_text({"range_m": Z, "raman_387_analog": analog, "raman_387": counting})
    )
    modes = {"Detected_Wavelength": ("channels", [387, 387]), "Acquisition_Mode": ("channels", [0, 1])}
    for path in (tmp_path / "t.csv", scc(tmp_path / "scc", np.array([analog, counting]), **modes)):
        result = retrieved(path, raman_channel="0")
        assert "trails by 10 bins" in check(result, "Analog lag").text
        assert is_right(result)
