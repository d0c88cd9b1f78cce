"""A bad or cut record costs only itself, and a calibration is never the measurement."""

from contextlib import suppress

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ramanem
from ramanem.measurement import seconds
from tests import makers, station_makers
from tests.station_makers import SCC_START, elpp, polly, scc, write


def records(measurement):
    return ((measurement.start - seconds(makers.MIDNIGHT)) / 30).tolist()


def variables(kind, *arguments):
    return getattr(station_makers, f"{kind}_variables")(*arguments)


@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("polly", "measurement_time", (20230231, 60)),
        ("polly", "measurement_time", (20130302, 60)),
        ("polly", "measurement_shots", 1e9),
        ("polly", "raw_signal", np.nan),
        ("polly", "raw_signal", -1),
        ("polly", "raw_signal", 0),
        ("scc", "Raw_Data_Start_Time", np.nan),
        ("scc", "Raw_Data_Start_Time", 2e9),
        ("scc", "Raw_Data_Stop_Time", -5),
        ("scc", "Laser_Shots", 0),
        ("scc", "Raw_Lidar_Data", np.nan),
        ("scc", "Laser_Pointing_Angle_of_Profiles", 7),
        ("elpp", "time_bounds", np.nan),
        ("elpp", "time_bounds", 0),
        ("elpp", "shots", 0),
        ("elpp", "range_corrected_signal", np.nan),
        ("elpp", "laser_pointing_angle_of_profiles", -1),
    ],
)
def test_a_bad_record(tmp_path, kind, name, value, row):
    content = variables(kind)
    axes, values = content[name]
    np.moveaxis(values, axes.split().index("time"), 0)[row] = value
    measurement = ramanem.read(write(tmp_path / "f", content, **SCC_START))
    assert records(measurement) == [other for other in range(5) if other != row]
    (warning,) = measurement.warnings
    assert "1 of its 5" in warning


@pytest.mark.parametrize("make", [polly, scc, elpp])
@pytest.mark.parametrize("lost", [1, 9000])
def test_a_classic_file_cut_in_its_last_record(tmp_path, make, lost):
    whole = ramanem.read(make(tmp_path / "whole"))
    (tmp_path / "cut").write_bytes((tmp_path / "whole").read_bytes()[:-lost])
    cut = ramanem.read(tmp_path / "cut")
    assert (records(cut), whole.warnings) == ([0, 1, 2, 3], ())
    assert "cut off" in cut.warnings[0]
    np.testing.assert_array_equal(cut.channels[1].signal, whole.channels[1].signal[:4])


def test_an_elpp_slice_without_air_leaves_the_others_theirs(tmp_path):
    content = variables("elpp")
    content["pressure"][1][1] = np.nan
    measurement = ramanem.read(write(tmp_path / "f", content))
    assert np.isfinite(measurement.pressure.values).all(axis=1).tolist() == [True, False, True, True, True]
    assert np.isfinite(makers.quick(measurement)["em_extinction"]).all()


def test_a_pause_and_midnight_are_no_false_times(tmp_path):
    starts = np.array([[50_000], [86_340], [86_370], [0], [30]])
    path = scc(
        tmp_path / "f",
        Raw_Data_Start_Time=("time scales", starts),
        Raw_Data_Stop_Time=("time scales", (starts + 30) % 86_400),
    )
    measurement = ramanem.read(path)
    assert (np.diff(measurement.start).tolist(), measurement.warnings) == ([36_340, 30, 30, 30], ())
    assert (measurement.stop - measurement.start == 30).all()


@pytest.mark.parametrize(
    ("angles", "kept"),
    [
        ([0, 45, 45, 45, -45, -45, -45], [0]),
        ([45, 45, 45, 45, 999], [4]),
        ([999, 0, 0, 90, 90], [0]),
        ([0.4, -0.6, 359.8, np.nan, 45], [0, 1, 2, 3]),
        ([10, 55, 55, 325, 325], [0]),
        ([17, 17, 17], [0, 1, 2]),
        ([17, 17, 17, 110, 110, 110, 110, 200, 200, 200, 200], [0, 1, 2]),
    ],
)
def test_calibration_profiles_are_left_out_however_many(tmp_path, angles, kept):
    measurement = ramanem.read(polly(tmp_path / "f", profiles=len(angles), depol_cal_angle=("time", angles)))
    assert (records(measurement), measurement.warnings) == (kept, ())


@pytest.mark.parametrize(
    ("make", "changes"),
    [
        (polly, {"depol_cal_angle": ("time", [45, 45, 12, -45, -45])}),
        (polly, {"depol_cal_angle": ("time", [-45] * 5)}),
        (scc, {"Signal_Type": ("channels", [22, 23, 24, 25])}),
        (scc, {"Pol_Calib_Range_Min": ("channels", [1e3] * 4), "Pol_Calib_Range_Max": ("channels", [2e3] * 4)}),
        (elpp, {"polarization_channel_configuration": ("channel", [4, 4, 8, 8])}),
    ],
)
def test_a_file_that_is_all_calibration_is_refused(tmp_path, make, changes):
    with pytest.raises(ramanem.ReadError, match="depolarisation calibration"):
        ramanem.read(make(tmp_path / "f", "532 532x 532 532x", **changes))


def test_faults_that_differ_only_in_numbers_are_said_once(tmp_path):
    for count in (3, 4, 5):
        shots = [[0, 0]] + [[600, 600]] * (count - 1)
        polly(tmp_path / f"part{count}", profiles=count, first=600 * count, measurement_shots=("time channel", shots))
        polly(tmp_path / f"none{count}", profiles=count, measurement_shots=("time", [0] * count))
    whole, part = ramanem.read(tmp_path).warnings
    assert ("none3, none4, none5" in whole, "part3, part4, part5" in part) == (True, True)
    (tmp_path / "empty").touch()
    with pytest.raises(ramanem.ReadError, match=r"none3, and 2 more.*other 1 file.*empty") as caught:
        ramanem.read([tmp_path / "empty", *sorted(tmp_path.glob("none*"))])
    assert str(caught.value).count("shots") == 1


@pytest.mark.parametrize("make", [polly, scc])
def test_the_declared_size_of_a_record_variable_is_limited(tmp_path, make):
    name = "depol_cal_angle" if make is polly else "Raw_Data_Stop_Time"
    path = write(tmp_path / "f", variables(make.__name__) | {name: None}, "NETCDF4", **SCC_START)
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("far", 200_000_000)
        file.createVariable(name, "f8", ("time", "far"))
    with pytest.raises(ramanem.LimitError, match="declared size"):
        ramanem.read(path)


@given(st.sampled_from(["polly", "scc", "elpp"]), st.data())
def test_any_values_give_a_measurement_or_our_error(tmp_path, kind, data):
    content = variables(kind, "532 532x 607", 3)
    content |= {"Signal_Type": ("channels", np.array([7.0, 6, 3])), "depol_cal_angle": ("time", np.zeros(3))}
    for name in data.draw(st.lists(st.sampled_from(sorted(content)), max_size=3, unique=True)):
        axes, values = content[name]
        values = np.array(values)
        where = data.draw(st.sampled_from([..., 0, -1])) if values.ndim else ...
        values[where] = data.draw(st.sampled_from([np.nan, 0, -1, 0.5, 45, 1e9, -1e20, 1e-20]))
        content[name] = data.draw(st.sampled_from([(axes, values), (axes, values), None]))
    whole = write(tmp_path / "f", content, **SCC_START).read_bytes()
    (tmp_path / "f").write_bytes(whole[: len(whole) - data.draw(st.just(0) | st.integers(0, len(whole)))])
    with suppress(ramanem.RamanemError):
        measurement = ramanem.read(tmp_path / "f")
        assert all(len(channel.signal) == len(measurement.start) > 0 for channel in measurement.channels)
