"""Arrays and data frames give what the same numbers in a file give, and are refused for the same faults."""

import numpy as np
import pandas as pd
import pytest

import ramanem
from tests import makers

QUICK = ramanem.Settings(method="em,guided", draws=0, max_range=6000)


@pytest.fixture(scope="module")
def frame():
    made = makers.measurement()
    channels = {channel.role: channel for channel in made.channels}
    z = channels["raman"].range
    return pd.DataFrame(
        {
            "range_m": z,
            "raman_387": channels["raman"].signal[0],
            "elastic_355": channels["elastic"].signal[0],
            "pressure_Pa": made.pressure.values,
            "temperature_K": made.temperature.values,
        }
    )


def arguments(frame, **changes):
    names = ("range_m", "raman", "elastic", "pressure", "temperature")
    return dict(zip(names, frame.to_numpy().T, strict=True)) | {"wavelength": 355} | changes


def extinction(measurement):
    return ramanem.retrieve(measurement, QUICK)["guided_extinction"]


@pytest.fixture(scope="module")
def of_file(frame, tmp_path_factory):
    frame.to_csv(path := tmp_path_factory.mktemp("arrays") / "signals.csv", index=False)
    return extinction(ramanem.read(path))


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("range_m"),
        lambda frame: frame.set_index("range_m", drop=False),
        lambda frame: frame[::-1],
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.map(lambda value: f"{value:.17g}".replace(".", ",")),
        lambda frame: frame.assign(remark="clear,\tcalm\n", time=pd.Timestamp("2024-06-15")),
        lambda frame: frame.rename(columns={"raman_387": 387, "elastic_355": 355}),
        lambda frame: frame.set_axis(pd.MultiIndex.from_tuples(name.split("_") for name in frame), axis="columns"),
    ],
)
def test_a_frame_gives_the_numbers_of_its_file(frame, of_file, form):
    np.testing.assert_array_equal(extinction(ramanem.read(form(frame))), of_file)


def test_a_frame_without_titles_is_asked_about_and_the_answer_is_taken(frame, of_file):
    bare = pd.DataFrame(frame.to_numpy())
    with pytest.raises(ramanem.AmbiguousError, match="no titles"):
        ramanem.read(bare)
    np.testing.assert_array_equal(extinction(ramanem.read(bare, ramanem.Settings(columns=",".join(frame)))), of_file)


def test_frames_serve_as_sounding_and_truth(frame):
    air = frame[["range_m", "pressure_Pa", "temperature_K"]].rename(columns={"range_m": "altitude_m"})
    truth = pd.DataFrame({"range_m": frame.range_m, "extinction_355": makers.extinction(frame.range_m.to_numpy())})
    result = ramanem.retrieve(ramanem.read(frame.iloc[:, :3], sounding=air, truth=truth), QUICK)
    assert [source.use for source in result.origin.sources] == ["signal", "sounding", "truth"]
    assert result.methods["guided"].rmse < 1.5e-5


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (lambda frame: frame.iloc[:0], "empty"),
        (lambda frame: pd.concat([frame, frame]), "more than once"),
        (lambda frame: frame.assign(temperature_K=15.0), "impossible temperatures"),
        (lambda frame: frame.astype(object).assign(raman_387=["lost", *frame.raman_387[1:]]), "'lost'"),
        (lambda frame: frame.to_numpy(), "from_arrays"),
        (lambda frame: [frame, frame], "one DataFrame"),
    ],
)
def test_a_faulty_frame_is_refused(frame, given, words):
    with pytest.raises(ramanem.ReadError, match=words):
        ramanem.read(given(frame))


def test_arrays_give_the_numbers_of_their_file_and_are_copied(frame, of_file):
    given = {name: np.array(values) for name, values in arguments(frame).items()}
    measurement = ramanem.from_arrays(**given)
    for values in given.values():
        values *= 0
    np.testing.assert_array_equal(extinction(measurement), of_file)


def test_lists_series_and_other_units_are_taken(frame, of_file):
    other = {"range_m": list(frame.range_m), "raman": frame.raman_387.astype("Int64")}
    other |= {"pressure": frame.pressure_Pa / 100, "temperature": frame.temperature_K - 273.15}
    measurement = ramanem.from_arrays(**arguments(frame, **other))
    np.testing.assert_allclose(extinction(measurement), of_file, atol=1e-10)
    assert "fit only hPa" in " ".join(measurement.notes)


def test_masked_and_filled_values_are_missing_and_sigma_is_used(frame):
    raman = np.ma.masked_array(frame.raman_387.to_numpy(copy=True), np.arange(len(frame)) == 100)
    raman[200] = -9999
    sigma = 1.1 * np.sqrt(frame.raman_387 + 1)
    measurement = ramanem.from_arrays(**arguments(frame, raman=raman, sigma=sigma))
    assert np.flatnonzero(np.isnan(measurement.channels[0].signal[0])).tolist() == [100, 200]
    result = ramanem.retrieve(measurement, QUICK)
    assert result["raman_signal_error"][5] == pytest.approx(np.interp(result["range_m"][5], frame.range_m, sigma))


def test_a_range_corrected_signal_is_asked_about(frame):
    corrected = {
        name: (frame[title] - 2) * frame.range_m**2
        for name, title in (("raman", "raman_387"), ("elastic", "elastic_355"))
    }
    with pytest.raises(ramanem.AmbiguousError, match="range-corrected"):
        ramanem.from_arrays(**arguments(frame, **corrected))
    result = ramanem.retrieve(ramanem.from_arrays(**arguments(frame, **corrected), range_corrected=True), QUICK)
    assert makers.depth(result, "guided", 600, 5000) == pytest.approx(makers.true_depth(600, 5000), rel=0.1)


def test_timed_profiles_make_a_series():
    night = ramanem.example("night")
    elastic, raman = (channel.signal[:12] for channel in night.channels)
    start = pd.to_datetime(night.start[:12], unit="s", utc=True).tz_convert("Etc/GMT-2")
    measurement = ramanem.from_arrays(
        night.channels[0].range, raman, elastic, wavelength=355, start=start, stop=night.stop[:12], station="Roof"
    )
    series = ramanem.retrieve_series(measurement)
    assert (series.site.station, series.start[0]) == ("Roof", night.start[0])
    assert [window.method for window in series.windows] == ["guided"] * 2


def test_an_elastic_signal_alone_serves_klett_and_a_rotational_line_keeps_its_laser(frame):
    alone = ramanem.from_arrays(frame.range_m, None, frame.elastic_355, wavelength=355)
    assert ramanem.retrieve(alone, ramanem.Settings(method="klett")).methods["klett"].optical_depth > 0
    (channel,) = ramanem.from_arrays(frame.range_m, frame.raman_387, wavelength=532, raman_wavelength=530).channels
    assert (channel.wavelength, channel.laser_wavelength, channel.rotational) == (530, 532, True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda z: {"range_m": z / 1e3}, "which no lidar gives"),
        (lambda z: {"range_m": z[1:]}, "raman has the shape"),
        (lambda z: {"range_m": np.round(z, -2)}, "more than once"),
        (lambda z: {"raman": np.ones((len(z), 3))}, "raman has the shape"),
        (lambda z: {"raman": np.ones((3, len(z)))}, "elastic has 1 profile"),
        (lambda z: {"raman": ["a"] * len(z)}, "real numbers"),
        (lambda z: {"raman": z * 1j}, "real numbers"),
        (lambda z: {"raman": None, "elastic": None}, "both None"),
        (lambda z: {"sigma": -z}, "negative"),
        (lambda z: {"pressure": 0 * z + 5e6}, "impossible pressures"),
        (lambda z: {"wavelength": 355e-9}, "in nm"),
        (lambda z: {"wavelength": 387}, "wavelength=355"),
        (lambda z: {"raman_wavelength": 607}, "no Raman line"),
        (lambda z: {"shots": -1}, "shots"),
        (lambda z: {"start": "2024-06-15"}, "together"),
        (lambda z: {"start": "2024-06-15", "stop": "2024-06-14"}, "stop after"),
        (lambda z: {"start": "03/04/2024", "stop": "04/04/2024"}, "must hold times"),
    ],
)
def test_faulty_arrays_are_refused(frame, changes, words):
    with pytest.raises(ramanem.ReadError, match=words):
        ramanem.from_arrays(**arguments(frame, **changes(frame.range_m.to_numpy())))
