"""Pressure and temperature from outside the lidar, in SI units."""

from dataclasses import dataclass

import numpy as np

from ramanem.support.arrays import Array

SAME_WEATHER = 12 * 3600.0  # s between an ascent and the signals; sondes rise twice a day
SAME_REGION = 300e3  # m between a sounding and the lidar; about the spacing of the sonde networks
NONE_NEAR = "No sounding at hand is known to be within 12 h and 300 km of these signals."
MEAN_RADIUS = 6_371_000.0  # m, of the Earth

Site = tuple[float, float]  # degrees north and east


@dataclass(frozen=True, eq=False, kw_only=True)
class Field:
    """A model's columns on (latitude, longitude, level), since the lidar's place may be set after reading."""

    latitude: Array
    longitude: Array
    altitude: Array
    pressure: Array
    temperature: Array


@dataclass(frozen=True, eq=False)
class Sounding:
    """Pressure and temperature by altitude, ascending: an ascent, or one time of a model."""

    name: str
    altitude: Array
    pressure: Array
    temperature: Array
    time: float | None = None
    above_ground: bool = False  # else the altitudes count from the sea
    site: Site | None = None
    model: bool = False  # its times may be interpolated
    pressure_levels: bool = False  # its lowest level says nothing of where the ground is
    floating: bool = False  # the file has no heights, so these count from 1013.25 hPa
    field: Field | None = None  # the other arrays and the site are then those of its middle
    file: str = ""
    notes: tuple[str, ...] = ()  # on how it was read
    rank: int = 0  # above 0 it is only on offer: the lowest rank that fits the time and place is used


def distance(one: Site, other: Site) -> float:
    """Along the great circle in m, by the haversine formula."""
    (north, east), (other_north, other_east) = np.radians(one), np.radians(other)
    share = np.sin((north - other_north) / 2) ** 2
    share += np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
    return float(2 * MEAN_RADIUS * np.arcsin(np.sqrt(np.clip(share, 0, 1))))


def remoteness(gap: float, away: float) -> float:
    """How ill a sounding fits that is `gap` seconds and `away` metres from the signals."""
    return gap / SAME_WEATHER + away / SAME_REGION


def site_of(latitude: float | None, longitude: float | None) -> Site | None:
    """The site, if both are known and possible. Exactly 0° N, 0° E is a field that was left empty."""
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 360):
        return None
    return (float(latitude), float(longitude)) if latitude or longitude else None


def site_text(site: Site) -> str:
    north, east = site[0], (site[1] + 180) % 360 - 180
    return f"{abs(north):.1f}° {'NS'[north < 0]}, {abs(east):.1f}° {'EW'[east < 0]}"


@dataclass(frozen=True)
class Area:
    """What a sounding covers, in degrees; a point for an ascent. East is never less than west."""

    south: float
    north: float
    west: float
    east: float

    @property
    def middle(self) -> Site:
        return (self.south + self.north) / 2, (self.west + self.east) / 2

    def nearest(self, site: Site) -> Site:
        """The point of the area that is nearest to a site, with the longitude counted as the area counts it."""
        middle = self.middle[1]
        east = middle + (site[1] - middle + 180) % 360 - 180
        return min(max(site[0], self.south), self.north), min(max(east, self.west), self.east)

    def distance(self, site: Site) -> float:
        return distance(site, self.nearest(site))


def area_of(sounding: Sounding) -> Area | None:
    if field := sounding.field:
        return Area(*map(float, (*field.latitude[[0, -1]], *field.longitude[[0, -1]])))
    return Area(sounding.site[0], sounding.site[0], sounding.site[1], sounding.site[1]) if sounding.site else None
