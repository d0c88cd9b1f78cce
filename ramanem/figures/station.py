"""The Station page's figures: the signal by time and height, and the Rayleigh and gluing fits."""

from typing import Any

import numpy as np

from ramanem.figures.canvas import USUAL_WIDTH, Canvas
from ramanem.figures.parts import (
    INK,
    MUTED,
    RANGE,
    SKY,
    Figure,
    LogAxis,
    Trace,
    axis,
    line,
    packed,
    plain,
    translucent,
)
from ramanem.measurement import clock
from ramanem.results import Retrieval
from ramanem.station.picture import Picture
from ramanem.support.arrays import Array

MARGINS, PER_TIME_TICK = 170, 70  # px: for the range axis with the colour bar; for a time with its date


def time_axis(title: str, width: float, **more: Any) -> dict[str, Any]:
    return axis(title, showgrid=False, tickangle=0, nticks=max(3, int((width - MARGINS) / PER_TIME_TICK)), **more)


def heatmap(
    picture: Picture, values: Array, timed: bool, title: str, low: float, high: float, **colour_bar: Any
) -> Trace:
    bar = {
        "title": {"text": title, "side": "right", "font": {"size": 11}},
        "thickness": 12,
        "outlinewidth": 0,
    } | colour_bar
    edges = [clock(edge) for edge in picture.edges] if timed else picture.edges.tolist()
    return {
        "type": "heatmap",
        "name": title,
        "x": edges,
        "y": packed(picture.range / 1e3),
        "z": packed(values),
        "zmin": low,
        "zmax": high,
        "colorscale": "Viridis",
        "colorbar": bar,
        "hovertemplate": "%{x}<br>%{y:.2f} km: %{z:.3g}<extra></extra>",
        "hoverongaps": False,
    }


def time_height(
    picture: Picture, channel: str, timed: bool, period: tuple[float, float] | None, cloudy: list[float], width: float
) -> Figure:
    """The range-corrected signal on a logarithmic scale, with the chosen period and the cloudy profiles."""
    positive = picture.values[picture.values > 0]
    high = float(np.percentile(positive, 99.7)) if len(positive) else 1.0
    logarithm = np.log10(np.maximum(picture.values / high, 1e-4))
    low = float(np.clip(np.log10(np.percentile(positive, 10) / high), -2.5, -0.5)) if len(positive) else -2.0
    signal = heatmap(picture, logarithm, timed, f"log₁₀ signal × z², {plain(channel)}", low, 0.0)
    canvas = Canvas(f"{picture.edges[0]} {picture.edges[-1]}", width)
    top = float(picture.range[-1]) / 1e3
    time = time_axis("Time on the files' clock" if timed else "Profile", width, range=[signal["x"][0], signal["x"][-1]])
    canvas.panel(time, axis(RANGE, range=[0, top], showgrid=False))
    marks = {
        "type": "scatter",
        "mode": "markers",
        "name": "Low cloud",
        "x": [clock(time) for time in cloudy] or signal["x"][:1],
        "y": [0.97 * top] * max(len(cloudy), 1),
    }
    # plotly.js lets a drag select only where there is a scatter trace, so this one is there even without cloud.
    style = {
        "symbol": "triangle-down",
        "size": 9,
        "color": "white",
        "line": {"color": INK, "width": 1},
        "opacity": float(bool(cloudy)),
    }
    canvas.add(
        signal | {"showlegend": False},
        marks | {"marker": style, "showlegend": bool(cloudy), "hoverinfo": "skip"},
    )
    if period:
        for x0, x1 in ((picture.edges[0], period[0]), (period[1], picture.edges[-1])):
            if x0 < x1:
                canvas.layout["shapes"].append(
                    {
                        "type": "rect",
                        "xref": "x",
                        "yref": "paper",
                        "x0": clock(x0),
                        "x1": clock(x1),
                        "y0": 0,
                        "y1": 1,
                        "fillcolor": "rgba(255,255,255,0.35)",
                        "line": {"width": 1, "color": "white"},
                    }
                )
    canvas.layout |= {
        "dragmode": "select" if timed else "zoom",
        "selectdirection": "h",
        "selectionrevision": str(period),
    }
    return canvas.figure()


def fits(retrieval: Retrieval, width: float = USUAL_WIDTH) -> Figure:
    """The Rayleigh fit and, where channels were glued, their fit."""
    curves, canvas = retrieval.curves, Canvas(width=width)
    measured, molecular = curves["rayleigh_measured"], curves["rayleigh_molecular"]
    height = measured.range / 1e3
    both = np.concatenate((measured.values, molecular.values)) / molecular.values[0]
    canvas.panel(LogAxis("Signal × z², relative", both), axis(RANGE), 1.3, heading="Rayleigh fit")
    canvas.add(
        line(measured.values / molecular.values[0], height, "Measured", MUTED, 1.2),
        line(molecular.values / molecular.values[0], height, "Clean air", INK, 1.4, "dash"),
    )
    canvas.panel(axis("Measured / clean air"), share=1.3)
    canvas.add(
        line(measured.values / molecular.values, height, "Measured", MUTED, 1.2),
        line([1, 1], height[[0, -1]], "Clean air", INK, 1.4, "dash"),
    )
    if retrieval.origin.reference:
        canvas.shade(np.array(retrieval.origin.reference) / 1e3, "reference", SKY)
    if "glue_analog" in curves:
        counting, analog = curves["glue_counting"], curves["glue_analog"]
        canvas.panel(LogAxis("Counts", counting.values, "~s"), axis(RANGE), 1.3, heading="Gluing")
        canvas.add(
            line(counting.values, counting.range / 1e3, "Counting", SKY, 3),
            line(analog.values, analog.range / 1e3, "Analog, fitted", INK, 1),
        )
        canvas.panel(axis("Analog / counting", range=[0.85, 1.15]), axis(RANGE), 1.3)
        canvas.add(
            line(
                analog.values / np.where(counting.values > 0, counting.values, np.nan),
                analog.range / 1e3,
                "Analog, fitted",
                translucent(INK, 0.8),
                1,
            )
        )
    return canvas.figure()
