"""Where pressure, temperature and the station's altitude come from, and what is said about them."""

import socket
from dataclasses import replace
from datetime import date, timedelta

import netCDF4
import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.atmosphere import number_density, sample, standard_atmosphere
from ramanem.measurement import seconds
from ramanem.prepare.climatology import Place, model_air, model_temperature
from ramanem.prepare.geometry import make_beam
from ramanem.readers.soundings import read_soundings
from ramanem.sounding import Sounding
from tests import makers
from tests.makers import MIDNIGHT, check, quick, warned

HEIGHTS = np.arange(0.0, 25_000, 50)


def bare(**facts):
    return replace(makers.measurement(), pressure=None, temperature=None, **facts)


def air_of(measurement, **settings):
    return make_beam(measurement, np.arange(len(measurement.start)), Settings(**settings)).atmosphere


def licel(folder, place, minutes=1):
    return ramanem.read(makers.licel_night(folder, minutes, place=place))


def sounding_file(path, ground, title):
    pressure, temperature = standard_atmosphere(ground + HEIGHTS)
    heights = HEIGHTS + (ground if "asl" in title else 0)
    path.write_text(makers.table_text({title: heights, "pressure_Pa": pressure, "temperature_K": temperature}))
    return path


@pytest.fixture
def table(tmp_path):
    columns = {name: values for name, values in makers.table_columns().items() if name[0] not in "pt"}
    (tmp_path / "signals.csv").write_text(makers.table_text(columns))
    return tmp_path / "signals.csv"


@pytest.mark.parametrize(
    ("latitude", "day", "at_5_km", "at_16_km"),
    [(10, "2020-04-01", 270.3, 197.0), (45, "2020-07-15", 267.2, 215.7), (60, "2020-01-15", 240.9, 216.6)],
)
def test_the_climatology_is_near_the_afgl_atmospheres_and_needs_no_network(
    monkeypatch, latitude, day, at_5_km, at_16_km
):
    monkeypatch.setattr(socket, "socket", None)
    model_temperature.cache_clear()
    air = air_of(bare(altitude=0.0), latitude=latitude, longitude=10, date=day)
    assert air.at(np.array([5000.0, 16_000.0]))[1] == pytest.approx([at_5_km, at_16_km], abs=8)  # they are zonal means
    assert day in air.source


def test_model_air_is_hydrostatic_and_meets_the_station_s_readings():
    column = model_air("", Place(50, 10, date(2020, 1, 1)), 800, 93_000, 268.0)
    pressure, temperature = sample(column, 800 + HEIGHTS)
    assert (pressure[0], temperature[0]) == pytest.approx((93_000, 268))
    weight = np.trapezoid(pressure / (287.05 * temperature), HEIGHTS) * 9.79
    assert pressure[0] - pressure[-1] == pytest.approx(weight, rel=0.003)


def real_ascents(data):
    for name, latitude, longitude, day in (
        ("82332_110901_00.dat", -3.1, -60, "2011-09-01"),
        ("OUN_1999050400_new.csv", 35.2, -97.4, "1999-05-04"),
        ("UWyoming_202109_87576.snd", -34.8, -58.5, "2021-09-01"),
        ("manaus-2012.csv", -3, -60, "2012-06-16"),
        ("rad_pot_20120710.csv", 40.6, 15.7, "2012-07-10"),
        ("wyoming-03808-2026-07-21-12Z.csv", 50.2, -5.3, "2026-07-21"),
    ):
        ascent = read_soundings(name, (data / "soundings" / name).read_bytes())[0][0]
        yield ascent, {"latitude": latitude, "longitude": longitude, "date": day}
    with netCDF4.Dataset(data / "soundings/sgpsondewnpnC1.b1.20190101.053200.cdf") as file:
        altitude, pressure, temperature = (np.array(file[name][:], float) for name in ("alt", "pres", "tdry"))
    yield Sounding("", altitude, 100 * pressure, temperature + 273.15), {"latitude": 36.6, "date": "2019-01-01"}


def test_the_climatology_is_nearer_to_real_ascents_than_the_standard_atmosphere(data):
    misses = []
    for ascent, place in real_ascents(data):
        altitude = ascent.altitude[0] + np.arange(500.0, 15_000, 50)
        true = number_density(*sample(ascent, altitude))
        models = (air_of(bare(altitude=ascent.altitude[0]), **known).at(altitude) for known in (place, {}))
        misses.append([np.std(np.log(number_density(*model) / true)) for model in models])
    with_place, without = np.sqrt(np.mean(np.square(misses), axis=0))
    assert with_place < 0.5 * without


def test_with_nothing_known_the_air_is_standard_and_more_doubtful():
    nothing, placed, empty = (
        air_of(bare(altitude=0.0, **facts), date="2020-01-01")
        for facts in ({}, {"latitude": 50.0}, {"latitude": 0.0, "longitude": 0.0})
    )
    assert nothing.source == empty.source == "the standard atmosphere"
    assert nothing.doubt.density > placed.doubt.density > air_of(makers.measurement()).doubt.density


def test_place_and_date_come_from_the_file_and_flags_override_them(tmp_path):
    paths = makers.licel_night(tmp_path / "night", 5)
    for flags, expected in (
        ((), "50.0° N, 10.0° E on 2023-03-02"),
        (("--latitude", -20, "--longitude", 300, "--date", "2001-07-04 12:00"), "20.0° S, 60.0° W on 2001-07-04"),
    ):
        printed = makers.run("retrieve", *paths, "-o", tmp_path / "out.nc", "--draws", 0, *flags).output
        assert expected in printed
    assert "the signals are from 2023-03-02" in printed
    assert ramanem.load_settings(tmp_path / "out.nc").date == date(2001, 7, 4)


@pytest.mark.parametrize(
    ("readings", "used", "words"),
    [
        ("0100 0010.0 0050.0 00 00 -4.5 1004.2", "1004 hPa and -4 °C", None),
        ("0100 0010.0 0050.0 00 00 -9.0 1013.0", "station's -9 °C", "no sensor"),
        ("0100 0010.0 0050.0 00 00 30.0 1013.0", None, "1013 hPa and 30 °C is not used"),
        ("0100 0010.0 0050.0 00 00 71.0 1004.2", "station's 1004 hPa", "not credible"),
        ("0010 0010.0 0050.0 00 00 25.0 0940.0", None, "940 hPa belong to about 630 m"),
    ],
)
def test_surface_readings_are_used_where_credible(tmp_path, readings, used, words):
    air = air_of(licel(tmp_path, readings))
    assert air.source.endswith(used) if used else "tied" not in air.source
    assert [words in item.text for item in air.checks] == ([True] if words else [])


def test_a_frost_that_the_model_does_not_know_is_used_with_a_warning():
    result = quick(bare(altitude=0.0, surface_temperature=np.array([253.15])))
    assert "35 K below" in warned(result)["Atmosphere"]
    assert "-20 °C" in result.origin.notes[1]


def test_an_unknown_altitude_is_taken_from_the_pressure_with_a_warning():
    result = quick(bare(surface_pressure=np.array([84_560.0])))
    assert result.origin.station_altitude == 1500
    assert "--station-altitude 1500" in warned(result)["Station altitude"]


def test_an_unknown_altitude_with_nothing_else_is_a_note_and_widens_the_doubt():
    assert check(quick(bare()), "Station altitude").status == "note"
    assert air_of(bare()).doubt.density > air_of(bare(altitude=0.0)).doubt.density


@pytest.mark.parametrize(
    ("title", "altitude", "expected", "words"),
    [
        ("height_asl_m", None, 1500, "not known"),
        ("height_asl_m", 0, 0, "the sounding starts at 1500 m"),
        ("height_asl_m", 1500, 1500, None),
        ("height_agl_m", 1500, 1500, None),
        ("height_m", 1500, 1500, None),
        ("height_agl_m", 0, 0, "the pressure of 1500 m"),
    ],
)
def test_the_altitude_is_checked_against_the_sounding(tmp_path, table, title, altitude, expected, words):
    result = quick(
        ramanem.read(table, sounding=sounding_file(tmp_path / "air", 1500, title)), station_altitude=altitude
    )
    assert result.origin.station_altitude == expected
    assert words in warned(result)["Station altitude"] if words else "Station altitude" not in warned(result)
    if expected:
        true = number_density(*standard_atmosphere(1500 + result["range_m"])) * makers.CROSS_SECTION[355]
        np.testing.assert_allclose(result["molecular_extinction"], true, rtol=0.003)


def test_averaged_files_use_the_air_of_all_in_any_order(tmp_path):
    for name, celsius, bins in (("cold", -33.15, 1200), ("warm", 6.85, 1200)):
        columns = makers.table_columns(bins) | {"temperature_C": np.full(bins, celsius)}
        (tmp_path / name).write_text(makers.table_text(columns))
    forward, backward = (
        quick(ramanem.read([tmp_path / name for name in names])) for names in (("cold", "warm"), ("warm", "cold"))
    )
    np.testing.assert_array_equal(forward["em_extinction"], backward["em_extinction"])
    np.testing.assert_allclose(
        forward["molecular_extinction"][:50], quick(makers.measurement())["molecular_extinction"][:50], rtol=0.01
    )


def test_a_period_takes_the_surface_readings_of_its_own_files(tmp_path):
    for hour, readings in enumerate(("02.0 1000.0", "08.0 1010.0")):
        makers.licel_night(tmp_path, 2, MIDNIGHT + timedelta(hours=hour), place=f"0000 0010.0 0050.0 00 00 {readings}")
    night = ramanem.read(sorted(tmp_path.iterdir(), reverse=True))
    assert "1005 hPa and 5 °C" in quick(night, max_range=3000).origin.notes[1]
    assert (
        "1010 hPa and 8 °C" in quick(night, max_range=3000, start_time=MIDNIGHT + timedelta(minutes=30)).origin.notes[1]
    )


@pytest.mark.parametrize(("dated", "timed"), [(False, True), (False, False), (True, False), (True, True)])
def test_a_sounding_that_cannot_be_matched_to_the_signals_gets_a_note(tmp_path, dated, timed):
    air = makers.measurement()
    time = seconds(makers.MIDNIGHT) if dated else None
    sounding = Sounding("sonde", makers.Z, air.pressure.values, air.temperature.values, time)
    data = ramanem.read(makers.licel_night(tmp_path, 2)) if timed else air
    result = makers.quick(replace(data, soundings=(sounding,)))
    found = [(item.status, "cannot be checked" in item.finding) for item in result.checks if item.name == "Atmosphere"]
    assert found == ([] if dated and timed else [("note", True)])
