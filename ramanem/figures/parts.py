"""The style and the pieces that all figures share."""

import base64
import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ramanem.support.arrays import Array

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, MUTED, SKY, GRID = "#1c2733", "#66727f", "#56b4e9", "#e6eaee"
BLUE, RED = "#0072b2", "#d55e00"  # for marks that stand for no method
CONFIG: Any = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
    "toImageButtonOptions": {"filename": "ramanem", "scale": 2},
}
MEGA = 1e6
EXTINCTION = "Extinction (Mm⁻¹)"
BACKSCATTER = "Backscatter (Mm⁻¹ sr⁻¹)"
RANGE = "Range (km)"
_LOG_MARGIN = 0.12  # of the values' span, on each side; the outermost ticks' labels fit into it
# From dense to sparse: the ticks within a decade, and every how many decades.
_LOG_TICKS = (
    ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), 1),
    ((1, 1.5, 2, 3, 5, 7), 1),
    ((1, 2, 5), 1),
    ((1, 3), 1),
    *(((1,), every) for every in (1, 2, 3, 6)),
)


def plain(text: str) -> str:
    """A user's text, safe in titles and legends."""
    return html.escape(text, quote=False).replace("%{", "%\u200b{").replace("$", "&#36;")


def packed(values: Array | Sequence[float]) -> dict[str, str]:
    """An array in plotly.js's binary form, a quarter of the size of JSON numbers."""
    array = np.clip(np.asarray(values, dtype=float), -1e30, 1e30).astype("<f4")
    shape = {"shape": ", ".join(map(str, array.shape))} if array.ndim > 1 else {}
    return {"dtype": "f4", "bdata": base64.b64encode(array.tobytes()).decode()} | shape


def translucent(colour: str, alpha: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:], 16)},{alpha})"


def line(
    x: Array | Sequence[float],
    y: Array | Sequence[float],
    name: str,
    colour: str,
    width: float = 1.6,
    dash: str = "solid",
    **more: Any,
) -> Trace:
    """A curve. Traces of one name share a legend entry."""
    style = {"color": colour, "width": width, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": packed(x),
        "y": packed(y),
        "name": name,
        "legendgroup": name,
        "line": style,
        "hovertemplate": "%{x:.4g}, %{y:.4g}",
    } | more


def points(
    x: Array | Sequence[float],
    y: Array | Sequence[float],
    name: str,
    colour: str,
    size: float = 9,
    **more: Any,
) -> Trace:
    return line(x, y, name, colour) | {"mode": "markers", "marker": {"color": colour, "size": size}} | more


def band(middle: Array, half_width: Array, y: Array, name: str, colour: str, alpha: float = 0.16) -> Trace:
    """A shaded stripe about a profile; empty where the half width is unknown."""
    known = np.isfinite(middle + half_width)
    low, high, y = (middle - half_width)[known], (middle + half_width)[known], y[known]
    outline = line(np.concatenate((low, high[::-1])), np.concatenate((y, y[::-1])), name, colour, 0)
    return outline | {
        "fill": "toself",
        "fillcolor": translucent(colour, alpha),
        "hoverinfo": "skip",
        "hovertemplate": None,
        "showlegend": False,
    }


def axis(title: str, **more: Any) -> dict[str, Any]:
    style = {
        "gridcolor": GRID,
        "zerolinecolor": "#b7c0c9",
        "linecolor": "#b7c0c9",
        "showline": True,
        "mirror": True,
        "ticks": "outside",
        "ticklen": 3,
        "automargin": True,
        "exponentformat": "power",
    }
    return {"title": {"text": title, "standoff": 6, "font": {"size": 12}}} | style | more


@dataclass(frozen=True, eq=False)
class LogAxis:
    """A logarithmic axis over `values`. Its ticks wait until its size is known; plotly's own collide."""

    title: str
    values: Array
    tick_format: str = "~g"
    falling: bool = False

    def with_ticks(self, most: int) -> dict[str, Any]:
        """The axis, with the densest round ticks of which there are at most so many."""
        positive = self.values[self.values > 0]
        low, high = (float(positive.min()), float(positive.max())) if len(positive) else (1.0, 10.0)
        margin = _LOG_MARGIN * max(math.log10(high / low), 0.1)
        ends = [math.log10(low) - margin, math.log10(high) + margin]
        powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 2)
        for steps, every in _LOG_TICKS:
            ticks = [step * 10.0**power for power in powers if power % every == 0 for step in steps]
            closest = min(np.diff(np.log10([*steps, 10**every])))
            if math.log10(high / low) / closest <= most:
                break
        return axis(
            self.title,
            type="log",
            tickvals=ticks,
            tickformat=self.tick_format,
            range=ends[::-1] if self.falling else ends,
        )


def rounded_up(value: float) -> float:
    """The next round number, so that an axis does not creep with each small change."""
    scale = 10.0 ** np.floor(np.log10(max(value, 1e-12)))
    return float(scale * next(step for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if step * scale >= value))
