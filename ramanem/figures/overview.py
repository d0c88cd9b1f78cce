"""All wavelengths in one row of panels, with the layers marked."""

from dataclasses import dataclass

import numpy as np

from ramanem.figures.canvas import USUAL_WIDTH, Canvas, blank
from ramanem.figures.comparison import Z95, masked_band, zoom_key
from ramanem.figures.parts import MEGA, MUTED, RANGE, SKY, Figure, axis, line, plain, rounded_up
from ramanem.measurement import Curve
from ramanem.station import overview_text
from ramanem.station.overview import Exponent, Overview
from ramanem.station.wavelengths import Colour

# By the longest wavelength in nm. They are from Okabe and Ito's set, which stays distinct under colour blindness.
COLOURS = {320: "#cc79a7", 420: "#0072b2", 620: "#009e73", 1200: "#d55e00", np.inf: "#1c2733"}
PAIR_COLOURS = {"backscatter": ("#b04fc8", "#b8860b", MUTED), "extinction": ("#1c2733", SKY, "#7a5c00")}
HEADROOM = 1.5  # times the highest layer's top, up to which the panels go
LOWEST_VIEW = 4000.0  # m
CLOUD_ROOM = 4.0  # times the aerosol's largest value, beyond which a cloud runs off an axis


@dataclass(frozen=True, eq=False)
class _Drawn:
    curve: Curve
    name: str
    colour: str
    dash: str
    rank: int


def _of_colour(colour: Colour, product: str, scale: float = 1.0) -> _Drawn | None:
    if not (curve := colour.curve(product)) or curve.error is None:
        return None
    ink = next(ink for longest, ink in COLOURS.items() if colour.wavelength < longest)
    scaled = Curve(curve.range, scale * curve.values, scale * curve.error)
    return _Drawn(scaled, overview_text.label(colour), ink, "solid" if colour.measured else "dash", 1)


def _of_exponent(exponent: Exponent, overview: Overview) -> _Drawn:
    inks, (first, second) = PAIR_COLOURS[exponent.product], exponent.pair
    ink = inks[[item for item in overview.exponents if item.product == exponent.product].index(exponent) % len(inks)]
    measured = first.measured and second.measured
    name = f"Å {exponent.product} {first.wavelength:g}/{second.wavelength:g}" + ", Klett" * (not measured)
    name += overview_text.doubt(first, second)
    return _Drawn(exponent.curve, name, ink, "solid" if measured else "dash", 2)


def _top(overview: Overview) -> float:
    end = max(float(colour.range[-1]) for colour in overview.colours)
    return min(max((max(HEADROOM * item.extent.top.range, LOWEST_VIEW) for item in overview.layers), default=end), end)


def _reach(curves: list[_Drawn], overview: Overview, least: float) -> list[float]:
    """From zero to what is surely there, so that neither noise nor a cloud sets the axis."""
    high, aerosol = least, 0.0
    for curve in (item.curve for item in curves):
        assert curve.error is not None
        sure = (curve.values > Z95 * curve.error) & (curve.range <= _top(overview))
        high = curve.values[sure].max(initial=high)
        for layer in overview.layers:
            inside = (curve.range >= layer.extent.base.range) & (curve.range <= layer.extent.top.range)
            values = curve.values[inside & np.isfinite(curve.values)]
            usual = float(np.percentile(values, 90)) if len(values) else 0.0  # for where no single bin is sure
            high = max(high, usual)
            if layer.kind == "aerosol":
                aerosol = curve.values[inside & sure].max(initial=max(aerosol, usual))
    high = rounded_up(1.1 * min(high, max(CLOUD_ROOM * aerosol, least) if aerosol else high))
    return [-0.1 * high, 0.99 * high]


def overview_figure(overview: Overview, width: float = USUAL_WIDTH) -> Figure:
    """Bands are ±1.96 σ of the total error. A panel with nothing to show is left out."""
    if not overview.colours:
        return blank() | {"layout": blank()["layout"] | {"meta": {"rows": 0}}}

    def each(product: str, scale: float = 1.0) -> list[_Drawn]:
        return [item for colour in overview.colours if (item := _of_colour(colour, product, scale))]

    backscatter, extinction = each("backscatter", MEGA), each("extinction", MEGA)
    particle, volume = each("particle_depolarisation"), each("volume_depolarisation")
    panels = [
        ("Backscatter", "Mm⁻¹ sr⁻¹", backscatter, _reach(backscatter, overview, 0.5)),
        ("Extinction", "Mm⁻¹", extinction, _reach(extinction, overview, 30)),
        ("Lidar ratio", "sr", each("lidar_ratio"), [-8, 130]),
        ("Ångström", "Exponent", [_of_exponent(item, overview) for item in overview.exponents], [-1.2, 3.4]),
        ("Depolarisation", "Particle, linear", particle, _reach(particle, overview, 0.1)),
    ]
    if not any(np.isfinite(item.curve.values).any() for item in particle):
        panels[-1] = ("Depolarisation", "Volume, linear", volume, _reach(volume, overview, 0.04))

    canvas, top = Canvas(zoom_key(overview.colours[0].retrieval.origin), width), _top(overview)
    height = axis(RANGE, range=[0, top / 1e3])
    for heading, unit, curves, reach in panels:
        if not (curves := [item for item in curves if np.isfinite(item.curve.values[item.curve.range <= top]).any()]):
            continue
        first = not canvas.layout["annotations"]
        x = axis(unit, range=reach, uirevision=f"{canvas.layout['uirevision']} {heading}")
        canvas.panel(x, height if first else None, heading=heading)
        for item in curves:
            assert item.curve.error is not None
            canvas.add(masked_band(item.curve.values, item.curve.error, item.curve.range / 1e3, item.name, item.colour))
        for item in curves:
            z = item.curve.range / 1e3
            canvas.add(line(item.curve.values, z, item.name, item.colour, 1.5, item.dash, legendrank=item.rank))
        for number, layer in enumerate(overview.layers, 1):
            ends = np.array([layer.extent.base.range, layer.extent.top.range]) / 1e3
            canvas.shade(ends, str(number) * first, MUTED if layer.kind == "aerosol" else SKY)
            canvas.layout["shapes"][-1]["label"]["textposition"] = "middle right"
    canvas.layout["meta"] |= {"title": plain(overview_text.title(overview))}
    return canvas.figure()
