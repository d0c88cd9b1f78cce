"""Sondes and models in netCDF, the makers' tables, and ascents that need cleaning."""

import re
from contextlib import suppress
from dataclasses import replace

import netCDF4
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ramanem
from ramanem import RamanemError, Settings
from ramanem.atmosphere import number_density, sample
from ramanem.measurement import clock
from ramanem.readers.soundings import is_sounding, read_soundings
from tests import makers
from tests import sounding_makers as made
from tests.makers import mean_between, quick, table_text
from tests.sounding_makers import HEIGHTS, NOW, air
from tests.test_air import air_of, bare
from tests.test_fuzz import damaged

PROBES = np.array([1500.0, 3000.0, 5600.0])


def read(path):
    return read_soundings(path.name, path.read_bytes())


def at(path, hours=(0.0,), **facts):
    """The air of signals with profiles at these hours."""
    times = NOW + 3600 * np.array(hours)
    facts = {"altitude": 400.0, "latitude": 50.0, "longitude": 10.0} | facts
    return air_of(bare(soundings=read(path)[0], start=times, stop=times, **facts))


def assert_air(found, warmth=0.0, rtol=5e-4, **more):
    np.testing.assert_allclose(found, air(PROBES, warmth, **more), rtol=rtol)


def said(found, state):
    return " ".join(item.text for item in found.checks if item.status == state)


@pytest.mark.parametrize(("pattern", "density"), [("sgp*", 1.526e25), ("LIN*", 1.557e25), ("*ecmwf.nc", 1.529e25)])
def test_real_densities_at_5_km(data, pattern, density):
    first = read(next((data / "soundings").glob(pattern)))[0][0]
    assert number_density(*sample(first, np.array([5000.0]))) == pytest.approx(density, rel=7e-4)


def test_every_real_sounding_but_one_is_usable(data):
    for path in (data / "soundings").iterdir():
        assert is_sounding(path.read_bytes()), path.name
        if "AltaFloresta" not in path.name:
            found = air_of(bare(soundings=read(path)[0]), ascent=1)
            assert number_density(*found.at(np.array([5000.0]))) == pytest.approx(1.52e25, rel=0.035), path.name


@pytest.mark.parametrize(
    ("pattern", "time", "site"),
    [
        ("sgp*", "2019-01-01 05:32", (36.61, -97.49)),
        ("LIN*", "2017-03-03 10:58", (52.21, 14.12)),
        ("HUBV*", "2022-03-16 17:37", (39.06, -76.88)),
        ("*.gdas1", "2019-07-01 00:00", (51.5, 12.9)),
        ("UKM*", "2026-07-21 00:00", (50.22, -5.33)),
        ("*.snd", "2021-09-01 00:00", (-34.81, -58.53)),
    ],
)
def test_real_times_and_places(data, pattern, time, site):
    first = read(next((data / "soundings").glob(pattern)))[0][0]
    assert clock(first.time).startswith(time) and first.site == pytest.approx(site, abs=0.01)


def test_real_signals_and_results_are_not_soundings(data):
    folders = ("elpp", "other-chains", "overlap", "arm", "earlinet-synthetic", "licel/manaus-2011-cloud-exports")
    for path in (path for folder in folders for path in (data / folder).iterdir()):
        assert not is_sounding(path.read_bytes()), path.name
        with pytest.raises(RamanemError):
            read(path)


@pytest.mark.parametrize("name", ["bounce", "with_descent", "minus273", "plus999"])
def test_the_rough_soundings(cases, name):
    folder = cases / "rough-soundings"
    result = ramanem.retrieve(ramanem.read(folder / "signals.csv", sounding=folder / f"{name}.csv"), Settings(draws=0))
    assert mean_between(result, "guided_extinction", 1000, 5000) == pytest.approx(40e-6, abs=2e-6)
    assert any("was cleaned" in note for note in result.origin.notes)


def test_a_sonde_with_its_time_and_place(tmp_path):
    (sounding,), notes = read(made.sonde(tmp_path / "a", hours=3, ground=300))
    assert_air(sample(sounding, PROBES))
    assert (sounding.time, sounding.site, sounding.model, notes) == (NOW + 10_800, (50, 10), False, [])


def test_picasso_and_any_cf_names(tmp_path):
    pressure, temperature = air(HEIGHTS)
    picasso = {
        "altitude": ("altitude", HEIGHTS, {"unit": "m", "standard_name": "altitude"}),
        "pressure": ("altitude", pressure / 100, {"unit": "hPa", "standard_name": "pressure"}),
        "temperature": ("altitude", temperature - 273.15, {"unit": "degree celsius", "standard_name": "temperature"}),
    }
    heights = made.geopotential_height(HEIGHTS[::-1]) / 1e3
    cf = {
        "a": ("flight n", [heights] * 2, {"units": "km", "standard_name": "geopotential_height"}),
        "b": ("flight n", [pressure[::-1] / 1e3] * 2, {"units": "kPa", "standard_name": "air_pressure"}),
        "c": ("flight n", [temperature[::-1]] * 2, {"units": "kelvin", "standard_name": "air_temperature"}),
        "t": ("flight n", [temperature[::-1] - 9] * 2, {"units": "K", "standard_name": "dew_point_temperature"}),
        "launch_time": ("flight", [0, 0.5], {"units": "days since 2023-03-02T02:00:00+02:00"}),
    }
    for variables, times in ((picasso, [None]), (cf, [NOW, NOW + 43_200])):
        soundings, notes = read(made.write(tmp_path / "a", variables))
        assert [item.time for item in soundings] == times and not notes
        assert_air(sample(soundings[-1], PROBES))


@pytest.mark.parametrize(("ground", "start"), [(760, 0), (760, 760), (90, 0), (90, 90)])
def test_scc_heights_count_from_the_station_or_the_sea(tmp_path, ground, start):
    facts = {"Altitude_meter_asl": ground, "Sounding_Start_Date": "20230302", "Sounding_Start_Time_UT": "003000"}
    (sounding,), _ = read(made.scc_sonde(tmp_path / "a", ground, start, **facts))
    assert (sounding.altitude[0], sounding.above_ground, sounding.time) == (ground, False, NOW + 1800)


@pytest.mark.parametrize("from_sea", [False, True])
@pytest.mark.parametrize("states_ground", [False, True])
def test_cloudnet_heights_whichever_way_they_count(tmp_path, from_sea, states_ground):
    found = at(made.cloudnet(tmp_path / "a", from_sea=from_sea, states_ground=states_ground))
    assert_air(found.at(PROBES))
    assert not found.checks


@pytest.mark.parametrize(("hours", "warmth"), [([0.25], 0.5), ([0.5, 1, 1.9], 2.2667), ([5], 4)])
def test_a_model_is_interpolated_to_the_profiles_times(tmp_path, hours, warmth):
    assert_air(at(made.cloudnet(tmp_path / "a"), hours).at(PROBES), warmth, rtol=1e-4)


@pytest.mark.parametrize("new", [False, True])
@pytest.mark.parametrize("heights", [False, True])
def test_era5_at_the_lidars_place_and_time(tmp_path, new, heights):
    found = at(made.era5(tmp_path / "a", new, heights), [2], latitude=50.8, longitude=10.5)
    assert_air(found.at(PROBES), 2 + 0.8 + 0.5)
    assert not said(found, "warning") and ("no geopotential" in said(found, "note")) != heights


def test_era5_without_geopotential_is_tied_to_the_stations_pressure(tmp_path):
    path = made.era5(tmp_path / "a", heights=False, sea=99_000.0)
    tied = at(path, surface_pressure=np.array([air(400.0, sea=99_000.0)[0]]))
    assert_air(tied.at(PROBES), sea=99_000.0, rtol=1e-3)
    assert at(path).doubt.density > 2 * tied.doubt.density


def test_a_grid_across_the_meridian(tmp_path):
    assert_air(at(made.era5(tmp_path / "a", east=(0.0, 1.0, 359.0)), longitude=-0.5).at(PROBES), -10.5, rtol=1e-3)


def test_another_place_does_not_pass_in_silence(tmp_path):
    grid, sonde = made.era5(tmp_path / "grid"), made.sonde(tmp_path / "sonde", ground=400)
    assert "does not cover" in said(at(grid, latitude=52.0), "warning")
    assert "read at its middle" in said(at(grid, latitude=None), "note")
    assert "111 km" in said(at(sonde, latitude=51.0), "note")
    far = at(sonde, latitude=40.0)
    assert "1,112 km" in said(far, "warning") and far.doubt.density > at(sonde).doubt.density
    assert "swapped" in said(at(sonde, latitude=10.0, longitude=50.0), "warning")
    with pytest.raises(ramanem.AmbiguousError, match="where the lidar is"):
        at(made.era5(tmp_path / "wide", north=(45.0, 55.0)), latitude=None)


def test_a_table_from_the_ground_of_a_low_hill(tmp_path):
    pressure, temperature = air(400 + HEIGHTS)
    (tmp_path / "a").write_text(table_text({"height_m": HEIGHTS, "p_Pa": pressure, "T_K": temperature}))
    found = at(tmp_path / "a")
    assert_air(found.at(PROBES))
    assert "counts from the ground" in said(found, "note")


def test_vaisala_and_pangaea():
    (sounding,), _ = read_soundings("v", made.vaisala().encode("cp1252"))
    assert (sounding.name, sounding.site) == ("v (2022-03-16 17:37)", (39.05, -76.87))
    assert len(sounding.altitude) == len(HEIGHTS) - 1
    assert_air(sample(sounding, PROBES))
    assert "day first" in read_soundings("v", made.vaisala("02/03/2022 17:37").encode())[1][0]
    soundings, notes = read_soundings("p", made.pangaea().encode())
    assert [item.name for item in soundings] == ["p (2020-03-01 10:45)", "p (2020-03-02 10:45)"] and not notes
    assert soundings[1].site == (78.923, 11.923)
    assert_air(sample(soundings[1], PROBES), 2)
    assert is_sounding(made.vaisala().encode()) and is_sounding(made.pangaea().encode())


def test_launches_are_told_apart_by_any_clear_date_and_never_merged():
    dotted = re.sub(r"2020-03-(..)T", r"\1.03.2020 ", made.pangaea())
    assert [clock(item.time, "%m-%d") for item in read_soundings("p", dotted.encode())[0]] == ["03-01", "03-02"]
    with pytest.raises(ramanem.ReadError, match="not one ascent"):
        read_soundings("p", re.sub(r"2020-03-..T", "", made.pangaea()).encode())


def test_a_garbled_degree_sign_keeps_the_hemisphere():
    assert read_soundings("v", made.vaisala().replace("°", "Â°").encode())[0][0].site == (39.05, -76.87)


def flight(change=None):
    altitude = np.arange(50.0, 30_000, 10)
    pressure, temperature = air(altitude)
    levels = np.array([altitude, pressure / 100, temperature - 273.15])
    levels = levels if change is None else change(levels)
    return table_text(dict(zip(("altitude_m", "pressure", "temperature"), levels, strict=True))).encode()


def put(row, where, value):
    def change(levels):
        levels[row, where] = value(levels[row, where]) if callable(value) else value
        return levels

    return change


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (put(1, 300, lambda pressure: pressure + 1.2), "rises slightly"),
        (put(0, 300, 3020), "sank"),
        (lambda levels: np.hstack((levels, levels[:, -2:800:-3] + np.array([[3], [0], [2]]))), "descent"),
        (put(2, slice(300, 303), 999), "impossible"),
        (put(1, slice(300, 303), 9999), "impossible"),
        (put(0, 300, 99_999), "impossible"),
        (put(2, slice(300, 303), -9999), "missing"),
        (put(2, slice(290, 305), -99.9), "neighbours"),
        (put(1, slice(2500, None), 60), "no sense"),
    ],
)
def test_a_rough_ascent_is_cleaned_with_a_note(change, words):
    (sounding,), notes = read_soundings("s", flight(change))
    assert_air(sample(sounding, PROBES))
    assert words in notes[-1] and (np.diff(sounding.pressure) <= 0).all()


@pytest.mark.parametrize(
    "change",
    [
        put(2, slice(None, None, 2), 999),
        put(2, slice(None), lambda temperature: temperature - 273.15),
        put(1, slice(500, None), 600),
        lambda levels: np.hstack((levels, levels * np.array([[1], [0.97], [1]]))),
    ],
)
def test_an_ascent_that_is_wrong_throughout_is_refused(change):
    with pytest.raises(ramanem.ReadError):
        read_soundings("s", flight(change))


def test_table_settings_help_and_do_no_harm(tmp_path):
    for_signals = Settings(columns="0=range_m,1=raman_387", sheet="night", encoding="utf-16", decimal="comma")
    pressure, temperature = air(HEIGHTS)
    rows = [(f"{z:.0f}", f"{p / 1e3:.3f}", f"{t:.3f}") for z, p, t in zip(HEIGHTS, pressure, temperature, strict=True)]
    unclear = "\n".join(map(";".join, [("Höhe [m]", "p [kPa]", "T [K]"), *rows])).replace(".", ",")
    with pytest.raises(ramanem.AmbiguousError):
        read_soundings("s", unclear.encode())
    book = openpyxl.Workbook()
    for name, warmth in (("00", 0), ("12", 5)):
        sheet = book.create_sheet(name)
        for row in [("height_m", "p_Pa", "T_K"), *zip(HEIGHTS, *air(HEIGHTS, warmth), strict=True)]:
            sheet.append(row)
    book.save(tmp_path / "two.xlsx")
    book.remove(book["12"])
    book.save(tmp_path / "one.xlsx")
    for content, own, warmth in (
        (flight(), for_signals, 0),
        ((tmp_path / "one.xlsx").read_bytes(), for_signals, 0),
        ((tmp_path / "two.xlsx").read_bytes(), Settings(sheet="12"), 5),
        (unclear.encode("cp850"), Settings(decimal="comma", encoding="cp850"), 0),
    ):
        assert_air(sample(read_soundings("s", content, own)[0][0], PROBES), warmth)


def test_signals_with_their_own_air_are_no_sounding_unless_given_as_one(tmp_path):
    (tmp_path / "a.csv").write_text(table_text())
    assert not is_sounding(table_text().encode()) and not is_sounding(makers.licel_profile())
    assert not is_sounding(table_text().replace("raman_387", "a").replace("elastic_355", "b").encode())
    with pytest.raises(ramanem.ReadError, match="not a sounding"):
        read(tmp_path / "a.csv")
    assert len(ramanem.read(tmp_path / "a.csv", sounding=tmp_path / "a.csv").soundings) == 1


@pytest.mark.parametrize("shape", [(2, 37, 7210, 1440), (1, 200_000, 1, 1), (30_000, 37, 1, 1)])
def test_declared_sizes_are_checked_before_reading(tmp_path, shape):
    axes = "time", "level", "latitude", "longitude"
    with netCDF4.Dataset(tmp_path / "a", "w") as dataset:
        for axis, size in zip(axes, shape, strict=True):
            dataset.createDimension(axis, size)
            dataset.createVariable(axis, "f4", axis, zlib=True).units = "hPa"
        dataset.createVariable("t", "f4", axes, zlib=True)
    with pytest.raises(ramanem.LimitError):
        read(tmp_path / "a")


def assert_sound_or_refused(content):
    assert is_sounding(content) in (True, False)
    with suppress(RamanemError):
        times = np.array([NOW + 1800])
        signals = bare(soundings=read_soundings("s", content)[0], start=times, stop=times, latitude=50, longitude=10)
        assert all((np.diff(item.altitude) > 0).all() for item in signals.soundings)
        assert (number_density(*air_of(signals).at(PROBES)) > 0).all()


@settings(max_examples=settings().max_examples // 2)
@given(damaged([made.vaisala().encode(), made.pangaea().encode()]))
def test_damaged_tables(content):
    assert_sound_or_refused(content)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("soundings")
    paths = [maker(folder / maker.__name__) for maker in (made.sonde, made.scc_sonde, made.cloudnet, made.era5)]
    return [*paths, made.era5(folder / "new", new=True, heights=False)]


@given(draws=st.data())
def test_damaged_netcdf(samples, tmp_path_factory, draws):
    path = tmp_path_factory.getbasetemp() / "damaged.nc"
    path.write_bytes(draws.draw(st.sampled_from(samples)).read_bytes())
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.set_auto_scale(False)
        for name in draws.draw(st.lists(st.sampled_from(list(dataset.variables)), min_size=1, max_size=2, unique=True)):
            variable, fault = dataset[name], draws.draw(st.integers(0, 2))
            if fault == 0:
                dataset.renameVariable(name, f"x{name}")
            elif fault == 1:
                variable.units = draws.draw(st.sampled_from(["", "K", "km", "Pa", "days since 0-0-0", "m2 s-2", 5]))
            else:
                values = np.array(variable[...])
                odd = [0, -1, -32767] + [1e29, 1e-300, np.inf] * (values.dtype.kind == "f")
                values.flat[:: draws.draw(st.sampled_from([1, 2, 50]))] = draws.draw(st.sampled_from(odd))
                variable[...] = values
    assert_sound_or_refused(path.read_bytes())


def test_a_result_names_the_model_times_that_it_used(tmp_path):
    times = np.array([NOW + 1800])
    result = quick(replace(bare(start=times, stop=times), soundings=read(made.cloudnet(tmp_path / "m"))[0]))
    assert "m (2023-03-02 00:00 to 01:00, interpolated" in result.origin.notes[1]
