"""The style and the pieces that all figures share."""

import base64
import html
import textwrap
from collections.abc import Sequence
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
ROOMY = 5  # panels whose titles fit on one line
GAP = 0.022  # between panels, of the figure's width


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


def log_axis(title: str, steps: tuple[float, ...] = (1,), **more: Any) -> dict[str, Any]:
    """With ticks at `steps` in each decade; plotly's own overlap in narrow panels."""
    ticks = [step * 10.0**power for power in range(-6, 13) for step in steps]
    return axis(title, type="log", tickvals=ticks, tickformat="~g") | more


def rounded_up(value: float) -> float:
    """The next round number, so that an axis does not creep with each small change."""
    scale = 10.0 ** np.floor(np.log10(max(value, 1e-12)))
    return float(scale * next(step for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if step * scale >= value))


class Canvas:
    """Panels side by side. Those given no y axis of their own share the first panel's."""

    def __init__(self, revision: str = "") -> None:
        self.traces: list[Trace] = []
        self.layout: dict[str, Any] = {
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "margin": {"l": 56, "r": 14, "t": 34, "b": 46},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "legend": {"orientation": "h", "x": 0, "y": 1.005, "yanchor": "bottom", "tracegroupgap": 0},
            "showlegend": True,
            "hovermode": "closest",
            "uirevision": revision or "fixed",
            "annotations": [],
            "shapes": [],
        }
        self._panels: list[tuple[str, float, bool]] = []
        self._named: set[str] = set()

    @property
    def _suffix(self) -> str:
        return self._panels[-1][0]

    def panel(self, x: dict[str, Any], y: dict[str, Any] | None = None, share: float = 1.0) -> None:
        """Start a panel, `share` times as wide as a usual one."""
        suffix = str(len(self._panels) + 1) if self._panels else ""
        self._panels.append((suffix, share, y is not None))
        self.layout[f"xaxis{suffix}"] = x | {"anchor": f"y{suffix}" if y else "y"}
        if y:
            self.layout[f"yaxis{suffix}"] = y | {"anchor": f"x{suffix}"}

    def _refs(self) -> tuple[str, str]:
        return f"x{self._suffix}", self.layout[f"xaxis{self._suffix}"]["anchor"]

    def add(self, *traces: Trace) -> None:
        """Draw in the current panel."""
        x, y = self._refs()
        for trace in traces:
            listed = trace.get("showlegend", trace["name"] not in self._named)
            if listed:
                self._named.add(trace["name"])
            self.traces.append(trace | {"xaxis": x, "yaxis": y, "showlegend": listed})

    def say(self, text: str, y: float = 0.5) -> None:
        """A short text of ours in the current panel, wrapped."""
        wrapped = "<br>".join(map(plain, textwrap.wrap(text, 26)))
        self.layout["annotations"].append(
            {
                "text": wrapped,
                "xref": f"x{self._suffix} domain",
                "yref": "paper",
                "x": 0.5,
                "y": y,
                "showarrow": False,
                "font": {"color": MUTED},
                "bgcolor": "rgba(255,255,255,0.75)",
            }
        )

    def shade(self, ends: Array, label: str, colour: str = MUTED) -> None:
        """Mark a stretch of the y axis in the current panel."""
        x, y = self._refs()
        text = {"text": label, "textposition": "bottom right", "font": {"size": 10, "color": MUTED}}
        self.layout["shapes"].append(
            {
                "type": "rect",
                "xref": f"{x} domain",
                "yref": y,
                "x0": 0,
                "x1": 1,
                "y0": float(ends[0]),
                "y1": float(ends[-1]),
                "fillcolor": translucent(colour, 0.1),
                "line": {"width": 0},
                "layer": "below",
                "label": text,
            }
        )

    def figure(self) -> Figure:
        gaps = [0.0] + [GAP + 0.055 * own for _, _, own in self._panels[1:]]
        unit = (1 - sum(gaps)) / sum(share for _, share, _ in self._panels)
        right = 0.0
        for gap, (suffix, share, _) in zip(gaps, self._panels, strict=True):
            left, right = right + gap, right + gap + share * unit
            if len(self._panels) > ROOMY:
                crowded = self.layout[f"xaxis{suffix}"]
                crowded |= {"nticks": 4, "tickangle": 0}
                crowded["title"]["text"] = "<br>".join(textwrap.wrap(crowded["title"]["text"], round(16 * share)))
            self.layout[f"xaxis{suffix}"]["domain"] = [round(left, 4), min(round(right, 4), 1)]
        return {"data": self.traces, "layout": self.layout}


def blank(text: str = "") -> Figure:
    """No axes, and at most a line of text."""
    note = {
        "text": plain(text),
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.5,
        "showarrow": False,
        "font": {"color": MUTED, "size": 14},
    }
    return {
        "data": [],
        "layout": Canvas("blank").layout
        | {"xaxis": {"visible": False}, "yaxis": {"visible": False}, "annotations": [note]},
    }
