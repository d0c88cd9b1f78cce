from dataclasses import replace

import numpy as np
import pytest

import ramanem
from ramanem.atmosphere import sample, standard_atmosphere
from ramanem.readers.soundings import read_soundings
from tests import makers
from tests.makers import check, quick, table_text

HEIGHT = np.arange(100.0, 6000, 250)
PRESSURE, TEMPERATURE = standard_atmosphere(HEIGHT)
LEVELS = {"height_m": HEIGHT, "pressure_hPa": PRESSURE / 100, "temperature_C": TEMPERATURE - 273.15}


def real(data, name):
    return read_soundings(name, (data / "soundings" / name).read_bytes())[0]


def test_the_two_norman_files_are_one_ascent(data):
    (old,), (new,) = real(data, "OUN_1999050400_old.html"), real(data, "OUN_1999050400_new.csv")
    np.testing.assert_allclose(
        [old.altitude, old.pressure, old.temperature], [new.altitude, new.pressure, new.temperature], rtol=4e-4
    )  # their last digits differ
    assert (old.pressure[0], old.temperature[0]) == pytest.approx((95_900, 295.35))


def test_camborne_is_in_both_its_files(data):
    igra, (wyoming,) = real(data, "UKM00003808-data-trimmed.txt"), real(data, "wyoming-03808-2026-07-21-12Z.csv")
    pressure, temperature = sample(igra[1], wyoming.altitude)
    np.testing.assert_allclose(pressure, wyoming.pressure, rtol=0.01)
    assert np.median(abs(temperature - wyoming.temperature)) < 0.4


def test_plain_tables(data):
    (potenza,), (manaus,) = real(data, "rad_pot_20120710.csv"), real(data, "manaus-2012.csv")
    assert (potenza.altitude[0], potenza.pressure[0], potenza.temperature[0]) == pytest.approx(
        (790, 91_538, 296.435), rel=1e-5
    )
    assert (manaus.altitude[0], manaus.pressure[0], manaus.temperature[0]) == (109, 100_000, 300.95)
    with pytest.raises(ramanem.ReadError, match="impossible temperatures"):
        real(data, "rad_AltaFloresta_20110902.dat")


def test_two_ascents_need_a_choice_unless_one_is_near_in_time(data):
    measurement = replace(makers.measurement(), soundings=real(data, "UWyoming_202109_87576.snd"))
    with pytest.raises(ramanem.AmbiguousError, match="1: 2021-09-01 00:00:00; 2: 2021-09-01 12:00:00"):
        quick(measurement)
    assert "00:00" in quick(measurement, ascent=1).origin.notes[1]
    evening = np.array([measurement.soundings[1].time + 7200])
    assert "12:00" in quick(replace(measurement, start=evening, stop=evening)).origin.notes[1]
    assert (
        "days"
        in check(quick(replace(measurement, start=evening + 1e7, stop=evening + 1e7), ascent=2), "Atmosphere").text
    )


@pytest.mark.parametrize(
    "titles",
    ["        HGTS  TEMP  UWND\n           m    oC   m/s", "# PRESS HGTS  TEMP  UWND\n#   hPa    m    oC   m/s"],
)
def test_gdas1(titles):
    rows = "".join(f"  {p:4.0f} {h:5.0f} {t:5.1f}   3.0\n" for h, p, t in zip(*LEVELS.values(), strict=True))
    text = (
        " Profile Time:  21  9  1 18  0\n Used Nearest Grid Point ( 13, 142) to Lat: 51.35, Lon: 12.43\n        2D "
        f"Fields\n\n        3D Fields\n{titles}\n{rows}"
    )
    (sounding,), _ = read_soundings("g", text.encode())
    assert sounding.name == "g (2021-09-01 18:00)"
    np.testing.assert_allclose(
        [sounding.altitude, sounding.pressure, sounding.temperature], [HEIGHT, PRESSURE, TEMPERATURE], rtol=2e-3
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"temperature_C": 0 * HEIGHT}, "filled with zeros"),
        ({"pressure_hPa": 0 * HEIGHT}, "filled with zeros"),
        ({"height_m": 0 * HEIGHT}, "filled with zeros"),
        ({"temperature_C": np.where(HEIGHT > 5000, 0, LEVELS["temperature_C"])}, "jumps"),
        ({"height_m": np.minimum(HEIGHT, 5000)}, "repeated heights"),
        ({"height_m": HEIGHT / 0.3048}, "do not fit"),
        ({"pressure_hPa": PRESSURE}, "impossible pressures"),
        ({"pressure_hPa": PRESSURE[::-1] / 100}, "rises with height"),
    ],
)
def test_a_senseless_sounding_is_refused(change, words):
    with pytest.raises(ramanem.ReadError, match=words):
        read_soundings("s", table_text(LEVELS | change).encode())


def test_a_short_sounding_is_continued_and_says_so():
    result = quick(replace(makers.measurement(), soundings=read_soundings("short", table_text(LEVELS).encode())[0]))
    assert any("continued" in item.text for item in result.checks if item.name == "Atmosphere")
    assert abs(np.diff(np.log(result["molecular_extinction"]), 2)).max() < 1e-4
