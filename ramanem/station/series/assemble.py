"""The windows that have been found, as one `Series`."""

from collections.abc import Mapping

import numpy as np

from ramanem.measurement import Measurement
from ramanem.products.ratios import LEAST_BACKSCATTER, LEAST_EXTINCTION, exponent_between
from ramanem.settings import Settings
from ramanem.station.series.plan import Plan
from ramanem.station.series.result import PRODUCTS, Series, Site, Window
from ramanem.station.series.windows import Found
from ramanem.support.arrays import Array
from ramanem.version import __version__

ALWAYS = ("extinction", "backscatter", "lidar_ratio")
Place = tuple[int, int]  # wavelength and time


def _exponents(products: dict[str, Array], lines: Array, guided: Array) -> dict[str, Array]:
    """To the next wavelength. Klett's extinction is only its backscatter again, so it has no exponent of its own."""
    found = {}
    for name, least in (("extinction", LEAST_EXTINCTION), ("backscatter", LEAST_BACKSCATTER / 3)):
        values, errors = products[name], products[f"{name}_error"]
        values = np.where(guided[..., None], values, np.nan) if name == "extinction" else values
        both = np.full((2, *values.shape), np.nan, np.float32)
        for index in range(len(lines) - 1):
            pair = slice(index, index + 2)
            both[:, index] = exponent_between(lines[pair], values[pair], errors[pair], least)
        if np.isfinite(both).any():
            found[f"{name}_angstrom"], found[f"{name}_angstrom_error"] = both
    return found


def _site(measurement: Measurement, plan: Plan, settings: Settings) -> Site:
    beam = plan.night.beam
    return Site(
        version=__version__,
        format=measurement.format,
        station=measurement.station,
        simulated=measurement.simulated,
        station_altitude=beam.station_altitude,
        zenith=beam.zenith,
        latitude=measurement.latitude if settings.latitude is None else settings.latitude,
        longitude=measurement.longitude if settings.longitude is None else settings.longitude,
        notes=(
            *plan.notes,
            f"Pressure and temperature then: {beam.atmosphere.source}.",
            *measurement.notes,
            *measurement.warnings,
        ),
        sources=measurement.sources,
    )


def assemble(measurement: Measurement, plan: Plan, settings: Settings, found: Mapping[Place, Found]) -> Series:
    """A window that is not `found` yet is pending."""
    lines = np.array([line.wavelength for line in plan.lines], dtype=float)
    shape = (len(lines), len(plan.starts), len(plan.grid))
    present = {
        *ALWAYS,
        *(name for item in found.values() for name, values in item.profiles.items() if np.isfinite(values).any()),
    }
    names = [name + part for name in PRODUCTS if name in present for part in ("", "_error")]
    products = {name: np.full(shape, np.nan, np.float32) for name in names}
    guided = np.zeros(shape[:2], dtype=bool)
    for place, item in found.items():
        guided[place] = item.window.method == "guided"
        for name in products.keys() & item.profiles.keys():
            products[name][place] = item.profiles[name]
    windows = tuple(
        found[line, time].window
        if (line, time) in found
        else Window(start=float(start), stop=float(stop), wavelength=float(lines[line]), reason="It is still to come.")
        for time, (start, stop) in enumerate(zip(plan.starts, plan.stops, strict=True))
        for line in range(len(lines))
    )
    return Series(
        wavelength=lines,
        start=plan.starts,
        stop=plan.stops,
        range=plan.grid,
        products=products | _exponents(products, lines, guided),
        windows=windows,
        settings=settings,
        site=_site(measurement, plan, settings),
        pending=len(windows) - len(found),
    )
