"""A series as one figure: a product by time and height, each window's method, and its optical depth."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ramanem.figures.canvas import PER_LETTER, USUAL_WIDTH, base_layout
from ramanem.figures.parts import BACKSCATTER, EXTINCTION, INK, MEGA, MUTED, RANGE, Figure, Trace, axis, plain
from ramanem.figures.station import heatmap, time_axis
from ramanem.measurement import clock, period_text
from ramanem.methods import METHODS
from ramanem.station.picture import with_gaps
from ramanem.station.series.result import Series, Window
from ramanem.support.arrays import Array, block_mean

# By product: its title, the factor to that unit, and the ends of its colours where they do not follow the values.
SCALES: dict[str, tuple[str, float, tuple[float, float] | None]] = {
    "extinction": (EXTINCTION, MEGA, None),
    "backscatter": (BACKSCATTER, MEGA, None),
    "lidar_ratio": ("Lidar ratio (sr)", 1, (0, 120)),
    "volume_depolarisation": ("Volume depolarisation", 1, None),
    "particle_depolarisation": ("Particle depolarisation", 1, None),
    "extinction_angstrom": ("Ångström exponent, extinction", 1, (-0.75, 3)),
    "backscatter_angstrom": ("Ångström exponent, backscatter", 1, (-0.75, 3)),
}
MOST_CELLS, MOST_LEVELS = 70_000, 400  # of the picture as it is drawn
LONGEST_REASON, HOVER_LETTERS = 320, 48  # in a hover box, and in one of its lines
CLEAR, HEADROOM = 4.0, 1.25  # errors by which a layer stands out; factor on the highest one's range, for the axis
CLOUD = "#c3cad1"
NEGATIVE_SHARE = 0.25  # of a colour scale's top, down to which negative values have colours of their own
_ZERO = NEGATIVE_SHARE / (1 + NEGATIVE_SHARE)
_VIRIDIS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
# Viridis from zero up; below zero it runs on through red, so that noise about zero stays dark.
_SIGNED = [
    [0, "#ffb3a7"],
    [_ZERO / 2, "#d7263d"],
    *([_ZERO + (1 - _ZERO) * step / 4, colour] for step, colour in enumerate(_VIRIDIS)),
]
_PICTURE, _STRIP, _DEPTH = [0.37, 1], [0.32, 0.36], [0, 0.31]  # shares of the height
RATIO_SOURCES = {"night": "from the night", "setting": "as set", "default": "the default", "": "unknown source"}
_WARNED, _LOWER, _NONE = "With warnings", "Ends lower", "No result"
_SYMBOLS = {"": "circle", _WARNED: "diamond-open", _LOWER: "triangle-down-open", _NONE: "x"}


def series_title(series: Series, wavelength: float | None = None, every: bool = False) -> str:
    """Whose data, when, and at which wavelength, or at `every` one."""
    site = series.site
    name = site.station or (site.sources[0].name if site.sources else site.format)
    name += " (simulated)" * (site.simulated and "simulated" not in name.lower())
    lines = ", ".join(
        f"{line:g}" for line in (series.wavelength if every else series.wavelength[[_line_of(series, wavelength)]])
    )
    return f"{name} · {period_text(series.start[0], series.stop[-1])} · {lines} nm"


def _line_of(series: Series, wavelength: float | None) -> int:
    return 0 if wavelength is None else int(np.argmin(abs(series.wavelength - wavelength)))


def _thinned(values: Array, z: Array) -> tuple[Array, Array]:
    """Means of what is known in groups of levels."""
    size = -(-len(z) // min(MOST_LEVELS, max(MOST_CELLS // len(values), 2)))
    known = block_mean(np.isfinite(values).astype(float), size)
    return block_mean(np.nan_to_num(values), size) / np.where(known >= 0.5, known, np.nan), block_mean(z, size)


def _top_in_sight(series: Series, line: int, least: float) -> float:
    """The km to which the axis opens: clean air above the highest layer would only squeeze the layers."""
    layers = series["extinction"][line] > CLEAR * series["extinction_error"][line]
    layers |= series["backscatter"][line] > CLEAR * series["backscatter_error"][line]
    wanted = HEADROOM * max(series.range[layers.any(axis=0)].max(initial=0), least)
    return float(min(wanted or np.inf, series.range[-1])) / 1e3


def _picture(series: Series, line: int, product: str) -> Trace:
    title, factor, ends = SCALES[product]
    values, z = _thinned(series[product][line].astype(float) * factor, series.range)
    known = values[np.isfinite(values)]
    high = max(float(np.percentile(known, 99)), 1e-3) if len(known) else 1.0
    low, high = ends or (-NEGATIVE_SHARE * high, high)
    picture = with_gaps(series.start, series.stop, values, z)
    bar = {"y": sum(_PICTURE) / 2, "len": _PICTURE[1] - _PICTURE[0], "xpad": 4}
    drawn = heatmap(picture, picture.values, True, title, low, high, **bar)
    colours = {"colorscale": _SIGNED if low < 0 else "Viridis", "showscale": bool(len(known))}
    return drawn | colours | {"hoverongaps": True}  # so that a click on cloud or on a gap finds its window


def _blocks(name: str, colour: str, boxes: Sequence[tuple[Window, float, float]], **more: Any) -> list[Trace]:
    """A rectangle for each window, between two heights. Neighbours that are alike become one."""
    joined: list[list[float]] = []
    for window, low, high in boxes:
        if joined and joined[-1][1:] == [window.start, low, high]:
            joined[-1][1] = window.stop
        else:
            joined.append([window.start, window.stop, low, high])
    trace = {
        "type": "scatter",
        "mode": "none",
        "name": name,
        "x": [time and clock(time) for start, stop, *_ in joined for time in (start, stop, stop, start, None)],
        "y": [height for *_, low, high in joined for height in (low, low, high, high, None)],
        "fill": "toself",
        "fillcolor": colour,
        "hoverinfo": "skip",
    }
    return [trace | more] if joined else []


def _kind(window: Window, top: float) -> str:
    if not np.isfinite(window.optical_depth):
        return _NONE
    return _LOWER if window.top < top else _WARNED if window.status == "warning" else ""


def _hover(window: Window) -> str:
    lines = [period_text(window.start, window.stop)]
    if window.method != "none":
        ratio = f"{window.lidar_ratio:.0f} ± {window.lidar_ratio_error:.0f} sr"
        lines += [
            f"{METHODS[window.method].label}: {window.optical_depth:.3f} ± {window.optical_depth_error:.3f}, "
            f"{window.bottom / 1e3:.2f} to {window.top / 1e3:.2f} km"
        ]
        if window.method == "klett":
            lines.append(f"Assumed lidar ratio {ratio}, {RATIO_SOURCES[window.lidar_ratio_source]}")
        elif np.isfinite(window.lidar_ratio):
            lines.append(f"Measured lidar ratio {ratio}")
    lines += textwrap.wrap(textwrap.shorten(window.reason, LONGEST_REASON, placeholder=" …"), HOVER_LETTERS)
    return "<br>".join(map(plain, lines))


def _depths(windows: Sequence[Window], top: float, size: float) -> list[Trace]:
    """Colour tells the method, and shape the state. Windows without a result are marked in the strip."""
    traces: list[Trace] = []
    for kind, symbol in _SYMBOLS.items():
        alike = [window for window in windows if _kind(window, top) == kind]
        for method in dict.fromkeys(window.method for window in alike):
            own = [window for window in alike if window.method == method]
            colour = METHODS[method].colour if method in METHODS else MUTED
            errors = [round(float(np.nan_to_num(window.optical_depth_error)), 5) for window in own]
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": kind or "Checks passed",
                    "legendgroup": kind,
                    "showlegend": False,
                    "meta": method,
                    "yaxis": "y2" if kind == _NONE else "y3",
                    "x": [clock(0.5 * (window.start + window.stop)) for window in own],
                    "y": [0.5 if kind == _NONE else round(float(window.optical_depth), 5) for window in own],
                    "error_y": {"array": errors, "color": colour, "thickness": 0.7, "width": 0, "visible": any(errors)},
                    "text": [_hover(window) for window in own],
                    "hovertemplate": "%{text}<extra></extra>",
                    "marker": {
                        "color": colour,
                        "symbol": symbol,
                        "size": size,
                        "line": {"width": 1.3 * ("open" in symbol)},
                    },
                }
            )
        if alike and kind:  # in the legend a shape has no method's colour
            key = {"x": [None], "y": [None], "marker": {"color": MUTED, "symbol": symbol, "size": 8}}
            traces.append({"type": "scatter", "mode": "markers", "name": kind, "legendgroup": kind} | key)
    return traces


def series_figure(
    series: Series, wavelength: float | None = None, product: str = "extinction", width: float = USUAL_WIDTH
) -> Figure:
    """One of the series' products at its nearest wavelength, by default its first."""
    line = _line_of(series, wavelength)
    # Of a series that is still being made, a window that is to come has no settings yet.
    windows = [window for window in series.at(series.wavelength[line]) if window.changes or not series.pending]
    found = [window for window in windows if np.isfinite(window.optical_depth)]
    bottom, top = min((item.bottom for item in found), default=0), max((item.top for item in found), default=0)
    highest = float(series.range[-1]) / 1e3
    clouds = [(item, round(item.cloud_base / 1e3, 3), highest) for item in windows if item.cloud_base / 1e3 < highest]
    in_sight = _top_in_sight(series, line, max([top, *(1e3 * base for _, base, _ in clouds)]))
    picture = _picture(series, line, product)
    traces = [picture]
    for name in ("guided", "klett"):
        boxes = [(window, 0.0, 1.0) for window in windows if window.method == name]
        traces += _blocks(METHODS[name].label, METHODS[name].colour, boxes, yaxis="y2")
    traces += _blocks("Cloud, masked", CLOUD, clouds)
    traces += _depths(windows, top, float(np.clip(width / len(series.start), 5, 9)))

    heading = textwrap.wrap(series_title(series, wavelength), int(width / PER_LETTER) - 14)[:3]
    over = f"<br>{bottom / 1e3:.2f} to {top / 1e3:.2f} km" if found else ""
    span = [clock(series.start[0]), clock(series.stop[-1])]
    layout = base_layout(f"{span} {highest}")
    layout["margin"] |= {"t": 12 + 16 * len(heading)}
    corner = {"xref": "paper", "yref": "paper", "showarrow": False}
    layout["annotations"] = [
        corner
        | {"text": "<br>".join(map(plain, heading)), "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        | {"align": "left"}
    ]
    if not picture["showscale"] and not series.pending:
        layout["annotations"].append(corner | {"text": "No values at this wavelength", "x": 0.5, "y": 0.7})
    strip = {"tickvals": [0.5], "ticktext": ["Method"], "ticks": "", "showgrid": False, "zeroline": False}
    layout |= {
        "xaxis": time_axis("Time on the files' clock", width, anchor="y3", range=span, type="date"),
        "yaxis": axis(RANGE, domain=_PICTURE, showgrid=False, range=[0, in_sight]),
        "yaxis2": strip | {"domain": _STRIP, "range": [0, 1], "fixedrange": True},
        "yaxis3": axis(f"Optical depth{over}", domain=_DEPTH, rangemode="tozero", nticks=5, uirevision=line + 1),
        "hoverlabel": {"align": "left", "bgcolor": "white", "font": {"color": INK, "size": 11}},
    }
    layout["legend"] |= {"traceorder": "normal"}
    # An axis is drawn only if a trace uses it.
    anchors: list[Trace] = [
        {"type": "scatter", "x": [], "y": [], "yaxis": name, "showlegend": False} for name in ("y2", "y3")
    ]
    return {"data": [*traces, *anchors], "layout": layout}
