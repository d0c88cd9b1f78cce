"""netCDF files of no known layout are read as tables are, with the same questions."""

from contextlib import suppress

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ramanem
from ramanem import AmbiguousError, Settings
from ramanem.measurement import clock
from ramanem.readers.signals import read_bytes
from tests import makers

Z = makers.Z[:1200]
RAMAN, ELASTIC = np.random.default_rng(0).poisson(np.array(makers.signals(Z, 1000))[:, None] + 2, (2, 3, len(Z)))
PRESSURE = makers.PRESSURE * np.exp(-Z / makers.SCALE_HEIGHT)
RANGE = {"range": ("range", Z, {"units": "m"})}
TIME = {"time": ("time", [0, 1, 2], {"units": "minutes since 2023-03-02 01:00:00 +01:00"})}
PAIR = {"raman_387": ("time range", RAMAN), "elastic_355": ("time range", ELASTIC)}
AIR = {"p": ("range", PRESSURE, {"units": "Pa"}), "t": ("range", 0 * Z + 260, {"standard_name": "air_temperature"})}


def netcdf(variables, **attributes):
    """`variables` maps a path to its dimensions, its values and perhaps its attributes."""
    file = netCDF4.Dataset("made.nc", "w", memory=1)
    for path, (axes, values, *more) in variables.items():
        values = np.asanyarray(values)
        for axis, size in zip(axes.split(), values.shape, strict=True):
            if axis not in file.dimensions:
                file.createDimension(axis, size)
        text = values.dtype.kind == "U"
        variable = file.createVariable(path, str if text else "f8", axes.split())
        variable[...] = values.astype(object) if text else values
        variable.setncatts(more[0] if more else {})
    file.setncatts(attributes)
    return bytes(file.close())


def read(variables, attributes=None, **settings):
    return read_bytes(netcdf(variables, **attributes or {}), Settings(**settings))


def line(measurement, role):
    return next(channel for channel in measurement.channels if channel.role == role)


LAYOUTS = {
    "time, range": RANGE | PAIR,
    "range, time": RANGE | {name: ("range time", values.T) for name, (_, values) in PAIR.items()},
    "group": {f"data/raw/{name}": item for name, item in (RANGE | PAIR).items()},
    "a group each": RANGE | {"raman_387/signal": ("time range", RAMAN), "elastic_355/signal": ("time range", ELASTIC)},
    "labels": RANGE
    | {"id": ("channel", ["355", "387"]), "data": ("time channel range", np.stack([ELASTIC, RAMAN], axis=1))},
    "wavelengths": {
        "x": ("x", Z / 1000, {"units": "km"}),
        "detection_wavelength": ("n", [0.355, 0.387]),
        "emission_wavelength": ("n", [0.355, 0.355]),
        "counts": ("x n time", np.stack([ELASTIC.T, RAMAN.T], axis=1)),
    },
    "attributes": RANGE
    | {
        "a": ("time range", ELASTIC, {"long_name": "Elastic backscatter signal at 355 nm, not range corrected"}),
        "b": ("time range", RAMAN, {"wavelength": "387 nm", "long_name": "Photon counts per bin over 1200 shots"}),
    },
    "other units": RANGE | {name: (*item, {"units": "W"}) for name, item in PAIR.items()},
    "laser": RANGE | {"raman": PAIR["raman_387"], "elastic": PAIR["elastic_355"], "laser_wavelength": ("", 355)},
    "altitude": PAIR | {"alt": ("range", Z + 500, {"units": "m"}), "station_altitude": ("", 0.5, {"units": "km"})},
    "slant": PAIR | {"h": ("range", Z / 2, {"standard_name": "height"}), "elevation": ("", 30, {"units": "degrees"})},
    "width": PAIR | {"range": ("range", np.arange(len(Z))), "range_resolution": ("", 15, {"units": "m"})},
    "beside others": RANGE
    | PAIR
    | dict.fromkeys(("qc_raman_387", "background_387", "snr_387"), ("time range", RAMAN))
    | {"overlap": ("range", np.minimum(Z / 500, 1))},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    measurement = read(TIME | LAYOUTS[layout])
    assert len(measurement.channels) == 2
    for role, wavelength, values in (("raman", 387, RAMAN), ("elastic", 355, ELASTIC)):
        channel = line(measurement, role)
        assert (round(channel.wavelength), channel.laser_wavelength, channel.mode) == (wavelength, 355, "counting")
        np.testing.assert_array_equal(channel.signal, values)
        np.testing.assert_allclose(channel.range, Z)
    assert (clock(measurement.start[0]), clock(measurement.stop[-1])) == ("2023-03-02 00:00:00", "2023-03-02 00:03:00")
    assert not measurement.warnings


def test_one_profile_gives_what_the_same_table_gives():
    columns = makers.table_columns()
    ours = makers.quick(read({name: ("bin", values) for name, values in columns.items()}))
    theirs = makers.quick(read_bytes(makers.table_text(columns).encode(), Settings()))
    np.testing.assert_allclose(ours["em_extinction"], theirs["em_extinction"], rtol=1e-6)


def test_range_corrected_signals_with_errors_and_air_by_time():
    air = {name: ("time range", np.tile(values, (3, 1)), more) for name, (_, values, more) in AIR.items()}
    signals = {
        "wavelength": ("wavelength", [355, 387]),
        "power": ("wavelength time range", np.array([ELASTIC - 2, RAMAN - 2]) * Z**2, {"units": "counts m2"}),
        "power_error": ("wavelength time range", np.sqrt([ELASTIC, RAMAN]) * Z**2),
    }
    measurement = read(RANGE | TIME | air | signals)
    assert line(measurement, "raman").corrected
    np.testing.assert_allclose(line(measurement, "raman").sigma, np.sqrt(RAMAN))
    found = makers.depth(makers.quick(measurement), "transmission", 1000, 2500)
    assert found == pytest.approx(makers.true_depth(1000, 2500), abs=0.006)


def test_what_the_file_declares():
    gaps = np.ma.masked_array(RAMAN.astype(float), np.arange(RAMAN.size) == 50)
    gaps[1, 60] = -9999
    measurement = read(
        RANGE
        | {
            "time": ("time", [0.5, 1.5, 2.5], {"units": "hours since 2023-03-02", "bounds": "edges"}),
            "edges": ("time two", [[0, 1], [1, 2], [2, 3]]),
            "raman_387": ("time range", gaps),
            "laser_shots": ("time", [600, 500, 400]),
            "zenith_angle": ("time", [5, 5, 40]),
        },
        {"latitude": 50.0, "longitude": 10.0, "altitude": "120 m", "site": "Here"},
    )
    assert (measurement.angle, measurement.altitude, measurement.latitude, measurement.station) == (5, 120, 50, "Here")
    assert clock(measurement.stop[-1]) == "2023-03-02 02:00:00"
    np.testing.assert_array_equal(measurement.channels[0].shots, [600, 500])
    assert np.isnan(measurement.channels[0].signal).sum() == 2
    assert [item.changes for item in measurement.advice[measurement.warnings[0]]] == [{"pointing": "40"}]


@pytest.mark.parametrize(
    ("variables", "words", "answer"),
    [
        (RANGE | AIR | {"ch1": ("time range", RAMAN)}, "no column is named", {"columns": "ch1=raman_387"}),
        (RANGE | {"data": ("n time range", [ELASTIC, RAMAN])}, "no column is named", {"columns": "1=raman_387"}),
        (PAIR, "no range column", {"bin_width": 15}),
        (PAIR | {"range": ("range", Z / 0.15, {"units": "ns"})}, "no range column", {"bin_width": 15}),
        (PAIR | {"height": ("range", Z + 500)}, "may count from the sea", {"station_altitude": 500}),
        (RANGE | {"raman_387": ("time range", (RAMAN - 2) * Z**2)}, "range-corrected", {"range_corrected": "yes"}),
    ],
)
def test_questions(variables, words, answer):
    with pytest.raises(AmbiguousError, match=words) as caught:
        read(variables)
    preview = caught.value.preview
    assert len(preview.titles) == len(preview.guesses) == len(preview.rows[0])
    from_dialog = ",".join(f"{index}={guess or 'ignore'}" for index, guess in enumerate(preview.guesses))
    for settings in (answer, {"columns": from_dialog} | answer):
        channel = line(read(variables, **settings), "raman")
        np.testing.assert_allclose(channel.range, Z)
        np.testing.assert_allclose(channel.signal + 2 * channel.corrected, RAMAN)


def test_a_named_variable_keeps_its_declared_unit_and_errors():
    variables = {
        "d": ("bin", Z / 1000, {"units": "km"}),
        "a": ("bin", ELASTIC[0]),
        "b": ("bin", RAMAN[0], {"ancillary_variables": "spread"}),
        "spread": ("bin", np.sqrt(RAMAN[0]), {"long_name": "standard deviation"}),
    }
    channel = line(read(variables, columns="d=range,a=elastic_355,b=raman_387"), "raman")
    np.testing.assert_allclose([channel.range, channel.sigma[0]], [Z, np.sqrt(RAMAN[0])])


def test_a_name_overrules_a_variables_name_but_not_its_unit():
    variables = RANGE | {"backscatter_387": ("range", RAMAN[0])}
    assert line(read(variables, columns="backscatter_387=raman_387"), "raman").wavelength == 387
    with pytest.raises(ramanem.ReadError, match="a result"):
        read(
            RANGE | {"backscatter_387": ("range", RAMAN[0], {"units": "m-1 sr-1"})}, columns="backscatter_387=raman_387"
        )


def test_signals_that_do_not_fit_the_rest_are_named():
    measurement = read(RANGE | PAIR | {"raman_607": ("range", RAMAN[0]), "near_387": ("time few", RAMAN[:, :300])})
    assert len(measurement.channels) == 2
    assert "near_387" in measurement.warnings[0] and "raman_607" in measurement.warnings[1]


OTHERS = {
    "sonde": AIR | {"alt": ("range", Z), "rh": ("range", 0 * Z + 50), "u": ("range", Z, {"units": "m/s"})},
    "model": {name: ("time level", np.ones((3, 137))) for name in ("pressure", "temperature", "height", "q")},
    "overlap": RANGE | {"overlap355": ("range", np.minimum(Z / 500, 1))},
    "bare overlap": RANGE | {"o_387": ("range", np.minimum(Z / 500, 1))},
    "Picasso": RANGE
    | {f"{name}_raman_355": ("range", makers.extinction(Z)) for name in ("aerExt", "aerLR", "volDepol")},
    "groups": RANGE | {"products/extinction": ("range", makers.extinction(Z))},
    "ratio": RANGE | {"S_raman_355": ("range", 0 * Z + 50, {"units": "sr"})},
}


@pytest.mark.parametrize("kind", OTHERS)
def test_other_profiles_are_not_signals(kind):
    with pytest.raises(ramanem.ReadError) as caught:
        read(OTHERS[kind])
    assert not isinstance(caught.value, AmbiguousError)


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ((1, 20_000, 100_000), "declared size"),
        ((1, 1, 200_000), "bins"),
        ((1, 30_000, 10), "profiles"),
        ((300, 1, 10), "columns"),
    ],
)
def test_declared_sizes_are_checked(tmp_path, sizes, words):
    with netCDF4.Dataset(tmp_path / "a", "w") as file:
        for name, size in zip(("channel", "time", "range"), sizes, strict=True):
            file.createDimension(name, size)
        file.createVariable("raman_387", "f8", ("channel", "time", "range"))
    with pytest.raises(ramanem.LimitError, match=words):
        ramanem.read(tmp_path / "a")


SIZES = {"time": 3, "range": 40, "channel": 2, "one": 1}
NAMES = (
    "range height time raman_387 elastic_355 sigma_387 signal pressure temperature shots wavelength zenith altitude "
    "g/raman_387 nitrogen_counts_high shots_summed_nitrogen_high filter"
)


@given(
    st.dictionaries(
        st.sampled_from(NAMES.split()),
        st.tuples(
            st.lists(st.sampled_from(list(SIZES)), max_size=3, unique=True),
            st.sampled_from([0, 1, 15, 387, -1, 1e29, np.nan]),
            st.sampled_from(["", "m", "K", "hPa", "MHz", "days since 2020-01-01", "days since never", 3]),
        ),
        max_size=4,
    )
)
def test_any_variables_give_a_measurement_or_our_error(changes):
    variables = {"range": ("range", Z[:40]), "raman_387": ("time range", RAMAN[:, :40])}
    for name, (axes, scale, unit) in changes.items():
        shape = [SIZES[axis] for axis in axes]
        values = scale * (1.0 + np.arange(np.prod(shape))).reshape(shape)
        variables[name] = (" ".join(axes), values, {"units": unit})
    with suppress(RuntimeError):  # netCDF4 cannot write some variables that are named as a dimension
        data = netcdf(variables, vertical_resolution_high_channels=7.5)
        with suppress(ramanem.RamanemError):
            measurement = read_bytes(data, Settings())
            assert all(item.signal.shape == (len(measurement.start), len(item.range)) for item in measurement.channels)
