"""ARM's Raman lidar, level a0."""

import netCDF4
import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.measurement import clock
from ramanem.prepare import timing
from tests import makers

SHOT, LAG, SHOTS = 328, 3, 300


def arm(path, profiles=None, wheels=2, strength=1.0):
    """The laser fires at bin 328, with a flash, and the file says 382."""
    generator, axis = np.random.default_rng(0), "time " if profiles else ""
    shape = (profiles,) if profiles else ()
    variables = {
        "time": (axis, 10.0 * np.arange(profiles) if profiles else 0.0),
        "acquisition_time": (axis, np.full(shape, 10)),
        "filter": (axis, np.broadcast_to(wheels, shape)),
        "alt": ("", 0.0),
    }
    for view, bins, counts in (("high", 4000, 300.0), ("low", 1500, 10.0)):
        raman, elastic = makers.signals((np.arange(bins - SHOT) + 0.5) * 7.5, counts, overlap=400)
        lines = {"nitrogen": raman, "elastic": elastic} | ({"depolarization": elastic / 50} if view == "high" else {})
        for line, mean in lines.items():
            mean = np.r_[np.zeros(SHOT), 20 * counts, mean[1:]] * strength + 1
            photons = generator.poisson(mean, (*shape, bins))
            variables[f"{line}_counts_{view}"] = (f"{axis}{view}_bins", photons)
            variables[f"{line}_analog_{view}"] = (f"{axis}{view}_bins", 180_000 + 90 * np.roll(photons, LAG, -1))
            variables[f"shots_summed_{line}_{view}"] = (axis, np.full(shape, SHOTS))
    resolutions = {f"vertical_resolution_{view}_channels": "7.5 meters" for view in ("high", "low")}
    makers.write_netcdf(path, variables, number_of_bins_before_shot="382", laser_wavelength="355 nm", **resolutions)
    with netCDF4.Dataset(path, "a") as file:
        file["time"].units = "seconds since 2023-03-02 00:00:00 0:00"
    return path


def by_name(measurement):
    return {channel.name: channel for channel in measurement.channels}


@pytest.mark.parametrize("profiles", [None, 5])
def test_the_first_bin_comes_from_the_signal(tmp_path, profiles):
    measurement = makers.with_air(arm(tmp_path / "a", profiles))
    assert {timing.pretrigger_bins(measurement, channel) for channel in measurement.channels} == {SHOT}
    assert timing.learn(measurement).lags["nitrogen_analog_high"] == LAG
    assert clock(measurement.stop[-1]) == f"2023-03-02 00:00:{10 * (profiles or 1)}"
    result = makers.quick(measurement, min_range=900, dead_time=0)
    assert makers.depth(result, "transmission", 1000, 2500) == pytest.approx(makers.true_depth(1000, 2500), abs=0.015)


def test_channels(tmp_path):
    channels = by_name(ramanem.read(arm(tmp_path / "a")))
    assert {name: (item.telescope, item.polarisation) for name, item in channels.items() if "counts" in name} == {
        "nitrogen_counts_high": ("far", "total"),
        "elastic_counts_high": ("far", "parallel"),
        "depolarization_counts_high": ("far", "cross"),
        "nitrogen_counts_low": ("near", "total"),
        "elastic_counts_low": ("near", "total"),
    }
    assert channels["elastic_analog_low"].signal[0, 10:300].mean() == pytest.approx(180_090 / SHOTS, rel=1e-3)


def test_closed_and_dimmed_profiles_are_left_out(tmp_path):
    measurement = ramanem.read(arm(tmp_path / "a", 5, wheels=[0, 1, 2, 3, 7]))
    np.testing.assert_array_equal(measurement.start % 3600, [10, 20, 40])
    assert "closed" in measurement.warnings[0] and "neutral-density" in measurement.warnings[1]


def test_a_first_bin_that_no_light_confirms_is_doubted(tmp_path):
    path = arm(tmp_path / "a", strength=1e-4)
    measurement = ramanem.read(path)
    assert timing.learn(measurement).checks["nitrogen_counts_high"].status == "warning"
    assert not timing.learn(ramanem.read(path, Settings(pretrigger_bins=SHOT))).checks


def test_declared_sizes_are_checked(tmp_path):
    with netCDF4.Dataset(tmp_path / "a", "w") as file:
        file.createDimension("time", 20_000)
        file.createDimension("high_bins", 100_000)
        file.createVariable("nitrogen_counts_high", "i4", ("time", "high_bins"))
        file.createVariable("shots_summed_nitrogen_high", "i4", ("time",))
    with pytest.raises(ramanem.LimitError, match="declared size"):
        ramanem.read(tmp_path / "a")


def test_the_real_profile(data):
    measurement = ramanem.read(data / "arm")
    channels = by_name(measurement)
    assert timing.pretrigger_bins(measurement, channels["nitrogen_counts_high"]) in (328, 329)
    assert (clock(measurement.start[0]), measurement.altitude) == ("2016-01-31 00:00:09", 311)
    assert len(timing.learn(measurement).counters) == 5
    result = makers.quick(measurement, max_range=None)
    assert "nitrogen_counts_high" in result.origin.notes[0]
    assert "First bin" not in makers.warned(result)
