"""A scanning night offers its angles to choose from, in every format."""

from datetime import timedelta

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.advice import advise
from ramanem.measurement import seconds
from ramanem.prepare.geometry import zenith_angle
from tests import makers
from tests.station_makers import elpp, polly, scc

ANGLES = [40, 0, 40, 60, 0, 40]


def licel_files(folder, angles):
    for row, angle in enumerate(angles):
        start = makers.MIDNIGHT + timedelta(seconds=30 * row)
        (folder / f"f{row}").write_bytes(makers.licel_profile(row, start=start, place=f"0000 0010.0 0050.0 {angle}"))


def polly_files(folder, angles):
    for row, angle in enumerate(angles):
        polly(folder / f"f{row}", profiles=1, first=30 * row, zenithangle=("", angle))


def scc_files(folder, angles):
    for row in (0, 3):
        listed, places = np.unique(angles[row : row + 3], return_inverse=True)
        changes = {
            "Laser_Pointing_Angle": ("angles", listed),
            "Laser_Pointing_Angle_of_Profiles": ("time scales", places[:, None]),
        }
        scc(folder / f"f{row}", profiles=3, first=30 * row, **changes)


def elpp_file(folder, angles):
    listed, places = np.unique(angles, return_inverse=True)
    elpp(
        folder / "f",
        profiles=6,
        laser_pointing_angle=("angle", listed),
        laser_pointing_angle_of_profiles=("time", places),
    )


def chosen(measurement):
    assert all(len(channel.signal) == len(measurement.start) for channel in measurement.channels)
    return measurement.angle, ((measurement.start - seconds(makers.MIDNIGHT)) / 30).tolist()


@pytest.mark.parametrize("make", [licel_files, polly_files, scc_files, elpp_file])
def test_the_commonest_angle_is_used_and_the_others_offered(tmp_path, make):
    make(tmp_path, ANGLES)
    measurement = ramanem.read(tmp_path)
    assert chosen(measurement) == (40, [0, 2, 5])
    (warning,) = measurement.warnings
    assert "2 at 0°, 1 at 60°" in warning
    assert measurement.advice[warning] == advise(pointing="0") + advise(pointing="60")
    assert chosen(ramanem.read(tmp_path, Settings(**measurement.advice[warning][0].changes))) == (0, [1, 4])
    with pytest.raises(ramanem.SettingsError, match="2 at 0°, 3 at 40°, 1 at 60°"):
        ramanem.read(tmp_path, Settings(pointing=20))


@pytest.mark.parametrize("make", [licel_files, polly_files, scc_files, elpp_file])
def test_jitter_is_one_angle(tmp_path, make):
    make(tmp_path, [5.0, 5.1, 4.8, 5.0, 5.2, 4.9])
    measurement = ramanem.read(tmp_path)
    assert (chosen(measurement), measurement.warnings) == ((5, [0, 1, 2, 3, 4, 5]), ())


@pytest.mark.parametrize(
    ("angles", "zenith"), [([30, 5], 5), ([0, -60, -90], 0), ([0, 0, -90], 90), ([-0.1, 0, 0.1], 0)]
)
def test_ties_go_to_the_vertical_in_the_files_convention(tmp_path, angles, zenith):
    licel_files(tmp_path, angles)
    assert zenith_angle(ramanem.read(tmp_path), Settings()) == zenith


def test_only_the_chosen_profiles_and_their_files_count(tmp_path):
    licel_files(tmp_path, ANGLES)
    measurement = ramanem.read(tmp_path, Settings(pointing=60))
    assert [source.name.rpartition("/")[2] for source in measurement.sources] == ["f3"]
    np.testing.assert_array_equal(measurement.channels[0].signal, ramanem.read(tmp_path / "f3").channels[0].signal)


def test_pointing_needs_files_with_an_angle(tmp_path):
    with pytest.raises(ramanem.SettingsError, match="state no angle"):
        ramanem.read(polly(tmp_path / "f", zenithangle=None), Settings(pointing=0))
