"""An overview in words and table cells."""

from collections import defaultdict
from dataclasses import replace

from ramanem.products.layering import EDGE_LEVEL, Edge
from ramanem.products.summary import Table, headline, with_error
from ramanem.results import Check
from ramanem.station.overview import UNKNOWN, Layer, LayerPart, Overview
from ramanem.station.wavelengths import Colour

SHORT = 0.03  # of a layer's thickness; a result that misses more of it says what it covers
_ALWAYS = 6  # columns, which are shown even if empty


def title(overview: Overview) -> str:
    lines = [colour.wavelength for colour in overview.colours]
    return "All wavelengths" + (f": {headline(overview.colours[0].retrieval.origin, lines)}" if lines else "")


def doubt(*colours: Colour) -> str:
    """The mark of whatever follows from a result with a warning."""
    return " (see warning)" * any(colour.doubtful for colour in colours)


def label(colour: Colour) -> str:
    """The wavelength, and what a reader must know beside it."""
    return f"{colour.wavelength:g} nm" + ", Klett" * (not colour.measured) + doubt(colour)


def findings(overview: Overview) -> list[Check]:
    """Each once, named with its wavelengths. Advice is left out: a setting that mends one would change them all."""
    lines = defaultdict(list)
    for line, check in overview.failures.items():
        lines[replace(check, advice=())].append(line)
    for colour in overview.colours:
        for check in colour.checks:
            lines[replace(check, advice=())].append(colour.wavelength)
    return [
        replace(check, name=f"{', '.join(f'{line:g}' for line in found)} nm: {check.name}")
        for check, found in lines.items()
    ]


def _edge(edge: Edge, beyond: str) -> str:
    if edge.cut:
        return f"{beyond} {edge.range / 1e3:.2f} (cut)"
    return with_error(edge.range / 1e3, max(edge.error / 1e3, 0.01), 2)


def _cells(layer: Layer, part: LayerPart) -> list[str]:
    depth = with_error(*part.optical_depth, 3 if part.optical_depth[1] >= 0.001 else 4)
    if part.top - part.bottom < (1 - SHORT) * (layer.extent.top.range - layer.extent.base.range):
        depth += f" (only {part.bottom / 1e3:.2f} to {part.top / 1e3:.2f} km)"
    ratio = with_error(*part.lidar_ratio, 1) if part.colour.measured else "assumed"
    exponents = {"backscatter": "–", "extinction": "–"}
    for item, value in part.exponents.items():
        if (text := with_error(*value, 2)) != with_error(*UNKNOWN, 2):
            exponents[item.product] = f"{text} (to {item.pair[1].wavelength:g}){doubt(item.pair[1])}"
    return [label(part.colour), depth, ratio, *exponents.values(), with_error(*part.depolarisation, 3)]


def layer_table(overview: Overview) -> Table:
    """A row for each layer and wavelength, from the lowest layer; empty if there is none."""
    rows = [
        [
            *("Layer", "Base (km)", "Top (km)", "Wavelength", "Optical depth", "Lidar ratio (sr)"),
            *("Ångström, backscatter", "Ångström, extinction", "Particle depolarisation"),
        ]
    ]
    for number, layer in enumerate(overview.layers, 1):
        lead = [f"{number}: {layer.kind}", _edge(layer.extent.base, "below"), _edge(layer.extent.top, "above")]
        rows += [(lead if part is layer.parts[0] else [""] * 3) + _cells(layer, part) for part in layer.parts]
    kept = [index < _ALWAYS or any(row[index] != "–" for row in rows[1:]) for index in range(len(rows[0]))]
    return [[cell for cell, keep in zip(row, kept, strict=True) if keep] for row in rows] if overview.layers else []


def caption(overview: Overview) -> str:
    """What the table is, or why there is none."""
    if not (clearest := overview.clearest):
        return "Layers are found in the backscatter, and these data give none." if overview.colours else ""
    where = (
        f"the backscatter at {clearest.wavelength:g} nm, from {clearest.range[0] / 1e3:.2f} to "
        f"{clearest.range[-1] / 1e3:.2f} km of range"
    )
    if not overview.layers:
        return f"No layer stands clear of the error in {where}."
    cut = any(layer.extent.base.cut or layer.extent.top.cut for layer in overview.layers)
    return (
        f"Layers are from {where}. Base and top are where it is {100 * EDGE_LEVEL:g} % of the way to the peak, and "
        "the values are for what lies between them."
        + " A layer that is cut goes on beyond the result." * cut
        + " Errors are total, 1 σ; bands are 95 %."
    )
