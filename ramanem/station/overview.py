"""All wavelengths together: their profiles, the Ångström exponents between them, and one set of layers for all."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from ramanem.errors import RamanemError, RetrievalError
from ramanem.measurement import Curve
from ramanem.methods.base import MEAN_WINDOW
from ramanem.methods.klett.assumptions import CLOUDLIKE, ICE_COLD, ICELIKE
from ramanem.products import ratios
from ramanem.products.layer import integrated_backscatter, layer_depolarisation, layer_means
from ramanem.products.layering import Extent, find_layers
from ramanem.results import Check
from ramanem.retrieval import Retriever
from ramanem.settings import Settings, names_in
from ramanem.stages import PREPARATION, Stage
from ramanem.station.wavelengths import Colour, retrieve_colour, settings_by_line
from ramanem.support.arrays import Array, bin_width, integral, interpolate
from ramanem.support.progress import Progress, silent

FULL_REACH = 0.8  # of the longest range, which a wavelength must cover for the layers to be taken from it
HIGHEST_CLOUD_RATIO = 35.0  # sr
CLOUD_REACH = 150.0  # m by which a cloud's base from another test may lie below the layer's
VAGUEST_EXPONENT = 1.0  # 1 σ; it would not tell dust (0) from smoke (2)
_OVERVIEW = Stage(name="overview", depends=PREPARATION + names_in("klett"), size=20)

Kind = Literal["aerosol", "aerosol or cloud", "likely cloud", "likely cirrus", "cloud"]
Value = tuple[float, float]
"""A value and its total error of 1 σ; NaN where there is none."""
UNKNOWN: Value = (np.nan, np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class Exponent:
    """The Ångström exponent of a product between two neighbouring wavelengths."""

    product: Literal["backscatter", "extinction"]
    pair: tuple[Colour, Colour]
    curve: Curve


@dataclass(frozen=True, eq=False, kw_only=True)
class LayerPart:
    """A layer at one wavelength, as far as that result covers it. The exponents are towards the next wavelength."""

    colour: Colour
    bottom: float
    top: float
    optical_depth: Value
    lidar_ratio: Value  # only a measured one, from signals that fit each other
    depolarisation: Value
    exponents: dict[Exponent, Value]


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    extent: Extent
    kind: Kind
    parts: tuple[LayerPart, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Overview:
    colours: tuple[Colour, ...]  # from the shortest wavelength
    failures: dict[float, Check]  # by wavelength
    exponents: tuple[Exponent, ...]
    layers: tuple[Layer, ...]
    clearest: Colour | None  # in whose backscatter the layers were looked for


def _smoothed(curve: Curve, grid: Array) -> Array:
    """Values and errors as means over `MEAN_WINDOW` metres. The errors count as shared, which errs on the safe side."""
    z = curve.range
    low, high = (np.clip(grid + side * MEAN_WINDOW / 2, z[0], z[-1]) for side in (-1, 1))
    width = np.where((grid >= z[0]) & (grid <= z[-1]), high - low, np.nan)
    sums = integral(np.array([curve.values, curve.error]), z)
    return np.array([np.interp(high, z, item) - np.interp(low, z, item) for item in sums]) / width


def _between(pair: tuple[Colour, Colour], both: Array, least: float) -> Array:
    """`both` is (wavelength, value or error, ...)."""
    lines = np.array([colour.wavelength for colour in pair])
    return _telling(*ratios.exponent_between(lines, both[:, 0], both[:, 1], least))


def _telling(exponent: Array, error: Array) -> Array:
    return np.where(error < VAGUEST_EXPONENT, [exponent, error], np.nan)


def _exponents(colours: list[Colour]) -> list[Exponent]:
    found = []
    curves = {colour: curve for colour in colours if (curve := colour.curve("backscatter"))}
    for pair in pairwise(curves):
        grid = pair[0].range[np.isfinite(interpolate(pair[0].range, pair[1].range, pair[1].range))]
        both = np.array([_smoothed(curves[colour], grid) for colour in pair])
        # The faintest backscatter that counts falls with the wavelength, as that of aerosol does.
        least = ratios.LEAST_BACKSCATTER * pair[0].wavelength / pair[1].wavelength
        found.append(Exponent(product="backscatter", pair=pair, curve=Curve(grid, *_between(pair, both, least))))
    for pair in pairwise(colour for colour in colours if colour.measured):
        grid = pair[0].range
        exponent = _telling(*ratios.angstrom_exponent(*((colour.profile, colour.solution) for colour in pair)))
        exponent = np.where(grid <= pair[1].range[-1], exponent[:, : len(grid)], np.nan)
        found.append(Exponent(product="extinction", pair=pair, curve=Curve(grid, *exponent)))
    return found


def _clearest(colours: list[Colour]) -> Colour | None:
    """Of those that reach about farthest, and have no warning if any has none, the least noisy against aerosol."""
    curves = {colour: colour.unsmoothed[0] for colour in colours if colour.unsmoothed}
    if not curves:
        return None
    longest = max(curves, key=lambda colour: np.ptp(colour.range)).range
    grid = np.linspace(longest[0], longest[-1], 50)

    def rank(colour: Colour) -> tuple[bool, bool, float]:
        curve = curves[colour]
        assert curve.error is not None
        noise = np.median(np.interp(grid, curve.range, curve.error * np.sqrt(np.gradient(curve.range))))
        return bool(np.ptp(curve.range) < FULL_REACH * np.ptp(longest)), colour.doubtful, noise * colour.wavelength

    return min(curves, key=rank)


def _covered(extent: Extent, *colours: Colour) -> tuple[float, float] | None:
    """The part of a layer that all these results have."""
    bottom = max(extent.base.range, *(float(colour.range[0]) for colour in colours))
    top = min(extent.top.range, *(float(colour.range[-1]) for colour in colours))
    return (bottom, top) if all(top - bottom >= 2 * bin_width(colour.range) for colour in colours) else None


def _optical_depth(colour: Colour, bottom: float, top: float) -> Value:
    mean = layer_means(colour.retrieval, bottom, top)[colour.method]
    return mean.optical_depth, mean.optical_depth_total_error


def _layer_exponent(extent: Extent, exponent: Exponent) -> Value:
    if not (ends := _covered(extent, *exponent.pair)):
        return UNKNOWN
    both = [
        _optical_depth(colour, *ends)
        if exponent.product == "extinction"
        else integrated_backscatter(colour.retrieval, colour.method, *ends)
        for colour in exponent.pair
    ]
    value, error = _between(exponent.pair, np.array(both), 0.0)
    return float(value), float(error)


def _part(extent: Extent, colour: Colour, exponents: list[Exponent]) -> LayerPart | None:
    if not (ends := _covered(extent, colour)):
        return None
    mean = layer_means(colour.retrieval, *ends)[colour.method]
    return LayerPart(
        colour=colour,
        bottom=ends[0],
        top=ends[1],
        optical_depth=(mean.optical_depth, mean.optical_depth_total_error),
        lidar_ratio=(mean.lidar_ratio, mean.lidar_ratio_total_error) if colour.curve("lidar_ratio") else UNKNOWN,
        depolarisation=layer_depolarisation(colour.retrieval, *ends),
        exponents={item: _layer_exponent(extent, item) for item in exponents if item.pair[0] is colour},
    )


def _kind(extent: Extent, parts: tuple[LayerPart, ...], clearest: Colour) -> Kind:
    """By the brightness, the air's temperature, and the lidar ratio where that is measured."""
    base, top = extent.base.range, extent.top.range
    bases = [part.colour.cloud_base for part in parts if part.colour.cloud_base is not None]
    if extent.peak > CLOUDLIKE[1] or any(base - CLOUD_REACH < item < top - CLOUD_REACH for item in bases):
        return "cloud"
    measured = [part.lidar_ratio for part in parts if np.isfinite(sum(part.lidar_ratio))]
    ratio, error = min(measured, key=lambda item: item[1], default=UNKNOWN)
    too_high = ratio - 2 * error > HIGHEST_CLOUD_RATIO
    if np.interp((base + top) / 2, clearest.profile.range, clearest.profile.temperature) < ICE_COLD:
        if extent.peak > ICELIKE[0] and not too_high:
            return "likely cirrus"
        return "aerosol" if too_high else "aerosol or cloud"
    if extent.peak < CLOUDLIKE[0] or too_high:
        return "aerosol"
    return "likely cloud" if ratio + error < HIGHEST_CLOUD_RATIO and not extent.base.cut else "aerosol or cloud"


def _layers(clearest: Colour, colours: list[Colour], exponents: list[Exponent]) -> list[Layer]:
    assert clearest.unsmoothed
    layers = []
    for extent in find_layers(*clearest.unsmoothed):
        parts = tuple(part for colour in colours if (part := _part(extent, colour, exponents)))
        layers += [Layer(extent=extent, kind=_kind(extent, parts, clearest), parts=parts)] if parts else []
    return layers


def _overview(retriever: Retriever, settings: Settings, progress: Progress) -> Overview:
    lines, colours, failures = settings_by_line(retriever, settings), [], {}
    for index, (line, own) in enumerate(lines.items()):
        progress(index / len(lines), f"Retrieving at {line:g} nm")
        try:
            colours.append(retrieve_colour(retriever, own))
        except RamanemError as error:
            failures[line] = Check("No result", "warning", error.finding, error.advice)
    if not lines:
        raise RetrievalError("The data hold no elastic and no Raman channel.")
    exponents, clearest = _exponents(colours), _clearest(colours)
    return Overview(
        colours=tuple(colours),
        failures=failures,
        exponents=tuple(exponents),
        layers=tuple(_layers(clearest, colours, exponents) if clearest else ()),
        clearest=clearest,
    )


def retrieve_overview(retriever: Retriever, settings: Settings, progress: Progress = silent) -> Overview:
    """At every laser wavelength of the data, whichever methods and wavelength the settings name."""
    return retriever.kept(_OVERVIEW, settings, lambda: _overview(retriever, settings, progress))
