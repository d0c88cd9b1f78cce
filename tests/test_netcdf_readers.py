"""PollyXT and SCC files are written here from their descriptions; no real one with a Raman channel is public."""

import netCDF4
import numpy as np
import pytest

import ramanem
from ramanem.measurement import clock
from tests import makers
from tests.makers import depth, quick, true_depth, write_netcdf

SHOTS, DEAD_TIME = 60_000, 4.0


def counted(mean, seed, profiles):
    """Counts after a non-paralysable dead time, in bins of 15 m."""
    return np.random.default_rng(seed).poisson(mean / (1 + mean * 10 / SHOTS * DEAD_TIME * 1e-3), (profiles, len(mean)))


def assert_right_depth(path, tmp_path):
    sounding = tmp_path / "air.csv"
    sounding.write_text(
        makers.table_text(
            {"altitude_m": makers.Z}
            | {name: values for name, values in makers.table_columns(2000).items() if name[0] in "pt"}
        )
    )
    result = quick(ramanem.read(path, sounding=sounding), min_range=900, zenith=0)
    assert depth(result, "transmission", 1000, 2500) == pytest.approx(true_depth(1000, 2500), abs=0.006)
    return result


def polly(path, **changes):
    far, near = makers.signals(counts=5000, overlap=800), makers.signals(counts=20, overlap=100)
    means = [far[1], far[1] / 30, far[0], *[0 * makers.Z] * 7, near[1], near[0]]
    raw = np.stack(
        [
            counted(np.concatenate((np.zeros(250 + (index > 7)), mean))[:2250] + 1, index, 6)
            for index, mean in enumerate(means)
        ],
        axis=2,
    )
    raw[2] *= 7
    tau = DEAD_TIME * 1e-3
    variables = {
        "raw_signal": ("time height channel", raw),
        "measurement_shots": ("time channel", np.full((6, 12), SHOTS)),
        "measurement_time": (
            "time date_time",
            [[20230301, 86_340], [20230301, 86_370], [20230302, 0], [20230302, 30], [0, 0], [20230302, 90]],
        ),
        "measurement_height_resolution": ("", 100.0),
        "zenithangle": ("", 5.0),
        "location_coordinates": ("coordinates", [51.3, 12.4]),
        "depol_cal_angle": ("time", [999, 999, 45, 999, 999, 999]),
        "deadtime_polynomial": ("polynomial channel", np.tile([[0], [1], [tau], [tau**2], [tau**3], [tau**4]], 12)),
    }
    return write_netcdf(
        path, {name: value for name, value in (variables | changes).items() if value is not None}, "NETCDF3_CLASSIC"
    )


def test_pollyxt(tmp_path):
    measurement = ramanem.read(polly(tmp_path / "polly"))
    assert [clock(time, "%d %H:%M:%S") for time in measurement.start] == [
        "01 23:59:00",
        "01 23:59:30",
        "02 00:00:30",
        "02 00:01:30",
    ]
    assert (measurement.angle, measurement.latitude, measurement.channels[1].polarisation) == (5, 51.3, "cross")
    assert_right_depth(tmp_path / "polly", tmp_path)


@pytest.mark.parametrize(("raman", "expected"), [(None, ("ch2", "ch0")), ("ch11", ("ch11", "ch10"))])
def test_far_and_near_channels_are_never_paired(tmp_path, raman, expected):
    origin = quick(
        ramanem.read(polly(tmp_path / "polly", measurement_shots=("time", np.full(6, SHOTS)))), raman_channel=raman
    ).origin
    assert (origin.raman_channel.split()[0], origin.elastic_channel.split()[0]) == expected


def scc(path, **changes):
    raw = np.stack(
        [counted(mean + 1, seed, 3) for seed, mean in enumerate(makers.signals(counts=5000, overlap=800))], axis=1
    )
    variables = {
        "Raw_Lidar_Data": ("time channels points", raw),
        "Laser_Shots": ("time channels", np.full((3, 2), SHOTS)),
        "channel_ID": ("channels", [-1, -1]),
        "Raw_Data_Start_Time": ("time nb_of_time_scales", [[0], [60], [120]]),
        "Raw_Data_Stop_Time": ("time nb_of_time_scales", [[60], [120], [180]]),
        "Detected_Wavelength": ("channels", [386.7, 354.7]),
        "Emitted_Wavelength": ("channels", [354.7, 354.7]),
        "Raw_Data_Range_Resolution": ("channels", [15, 15]),
        "Dead_Time": ("channels", [DEAD_TIME] * 2),
        "Background_Low": ("channels", [27_000] * 2),
        "Background_High": ("channels", [29_000] * 2),
    }
    return write_netcdf(path, variables | changes, RawData_Start_Date="20230301", RawData_Start_Time_UT="235900")


def test_scc_raw_with_its_optional_variables(tmp_path):
    result = assert_right_depth(scc(tmp_path / "scc"), tmp_path)
    assert clock(result.origin.stop) == "2023-03-02 00:02:00"
    assert "the file's range" in result.origin.notes[2]


def test_scc_background_in_bins_is_a_pre_trigger(tmp_path):
    channel = ramanem.read(
        scc(tmp_path / "scc", Background_Low=("channels", [0, 0]), Background_High=("channels", [249, 249]))
    ).channels[0]
    assert channel.range[250] == 7.5
    assert channel.background_range[1] < 0


def test_older_elpp_names_and_other_units(tmp_path, elpp):
    (tmp_path / "old.nc").write_bytes(elpp["378"].read_bytes())
    with netCDF4.Dataset(tmp_path / "old.nc", "a") as file:
        file["pressure"][:] = file["pressure"][:] * 100
        file["pressure"].units = "Pa"
        for name in ("pressure", "temperature"):
            file.renameVariable(name, f"atmospheric_{name}")
    np.testing.assert_allclose(
        ramanem.read(tmp_path / "old.nc").pressure.values, ramanem.read(elpp["378"]).pressure.values
    )


@pytest.mark.parametrize(
    ("variables", "words"),
    [({"sea_level": ("time", [1.0])}, "sea_level"), ({"extinction": ("altitude", [1.0])}, "a result")],
)
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_other_netcdf_is_refused(tmp_path, variables, words, form):
    with pytest.raises(ramanem.ReadError, match=words):
        ramanem.read(write_netcdf(tmp_path / "other.nc", variables, form))


@pytest.mark.parametrize("write", [polly, scc])
def test_truncated_netcdf_is_refused(tmp_path, write):
    (tmp_path / "cut").write_bytes(write(tmp_path / "whole").read_bytes()[:30_000])
    with pytest.raises(ramanem.ReadError, match="truncated"):
        ramanem.read(tmp_path / "cut")
