import netCDF4
import numpy as np
import pytest

from ramanem import atmosphere
from ramanem.measurement import identify
from ramanem.sounding import Sounding
from tests.makers import CROSS_SECTION


@pytest.mark.parametrize(("wavelength", "expected"), CROSS_SECTION.items())
def test_rayleigh_cross_sections_match_published_values(wavelength, expected):
    assert atmosphere.rayleigh_cross_section(wavelength) == pytest.approx(expected, rel=2e-3, abs=0)


def test_molecules_match_those_of_the_scc(elpp):
    with netCDF4.Dataset(elpp["378"]) as file:
        density = atmosphere.number_density(100 * file["pressure"][0], file["temperature"][0])
        np.testing.assert_allclose(
            density * atmosphere.rayleigh_cross_section(355), file["molecular_extinction"][0, 0], rtol=3e-3
        )
        assert atmosphere.molecular_lidar_ratio(355) == pytest.approx(file["molecular_lidar_ratio"][0], rel=1e-3)


@pytest.mark.parametrize(
    ("altitude", "pressure", "temperature"),
    [(0, 101_325, 288.15), (5000, 54_048, 255.68), (15_000, 12_111, 216.65), (30_000, 1197.0, 226.51)],
)
def test_standard_atmosphere_matches_its_1976_table(altitude, pressure, temperature):
    assert atmosphere.standard_atmosphere(np.array(altitude)) == pytest.approx((pressure, temperature), rel=2e-4)


def test_a_sounding_is_continued_without_a_step():
    levels = np.arange(1000.0, 6001, 100)
    sounding = Sounding("part of the standard", levels, *atmosphere.standard_atmosphere(levels))
    altitude = np.arange(0.0, 20_000, 15)
    np.testing.assert_allclose(
        atmosphere.sample(sounding, altitude), atmosphere.standard_atmosphere(altitude), rtol=1e-4
    )


@pytest.mark.parametrize(
    ("wavelength", "expected"),
    [
        (387, ("raman", 355)),
        (608, ("raman", 532)),
        (530, ("raman", 532)),
        (354, ("raman", 355)),
        (354.7, ("elastic", 355)),
        (408, ("other", 408)),
        (0, ("other", 0)),
    ],
)
def test_wavelengths_are_identified(wavelength, expected):
    assert identify(wavelength) == expected
