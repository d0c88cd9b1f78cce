"""How a calendar shows a night, and a year of them as one figure."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from ramanem.figures.canvas import base_layout
from ramanem.figures.parts import INK, MUTED, RED, Figure, Trace, plain, rounded_up
from ramanem.figures.series import HOVER_LETTERS, LONGEST_REASON
from ramanem.measurement import clock
from ramanem.station.morning import Night, Summary

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DEPTHS = [[0, "#eef5fb"], [1, "#3f8fcb"]]  # light enough for a dark sign to show on any


@dataclass(frozen=True)
class Mark:
    sign: str
    meaning: str


MARKS = {
    "ok": Mark("✓", "good"),
    "warning": Mark("!", "needs a look"),
    "none": Mark("×", "no result"),
    "pending": Mark("…", "pending"),
    "absent": Mark("–", "no data"),
}


def mark_of(night: Night) -> str:
    """Its key in `MARKS`."""
    return {"pending": "pending", "no data": "absent"}.get(night.state, night.status)


def cell_lines(night: Night) -> list[str]:
    """The day with its sign, the hours measured and the optical depth."""
    kind = mark_of(night)
    lines = [f"{int(clock(night.start, '%d'))} {MARKS[kind].sign}"]
    if kind in ("pending", "absent"):
        return lines + [MARKS[kind].meaning] * (kind == "pending" or bool(night.findings))
    lines += [f"{night.hours:.1f} h"] * (night.hours > 0)
    return lines + [f"{night.optical_depth:.2f}"] * math.isfinite(night.optical_depth)


def facts(night: Night | Summary) -> str:
    """The hours and the optical depth, as far as they are known."""
    parts = [f"{night.hours:.1f} h measured."] * (night.hours > 0)
    if math.isfinite(night.optical_depth):
        error = f" ± {night.optical_depth_error:.3f}" * math.isfinite(night.optical_depth_error)
        parts.append(
            f"Median optical depth {night.optical_depth:.3f}{error} at {night.wavelength:g} nm, "
            f"from {night.bottom / 1e3:.2f} to {night.top / 1e3:.2f} km."
        )
    return " ".join(parts)


def described(night: Night) -> str:
    reason = textwrap.shorten(night.reason, LONGEST_REASON) * (night.state != "no data")
    return f"{clock(night.start, '%Y-%m-%d')}: {MARKS[mark_of(night)].meaning}. {facts(night)} {reason}".strip()


def _cells(nights: Sequence[Night]) -> Trace:
    return {
        "type": "scatter",
        "x": [int(clock(night.start, "%d")) for night in nights],
        "y": [int(clock(night.start, "%m")) for night in nights],
    }


def year_figure(nights: Sequence[Night], addresses: Sequence[str | None], opened: float | None, width: float) -> Figure:
    """A row for each month: colour for the optical depth, and a sign for the status. A click gives its address."""
    depths: list[list[float | None]] = [[None] * 31 for _ in MONTHS]
    cells, known = _cells(nights), [night.optical_depth for night in nights if math.isfinite(night.optical_depth)]
    for night, day, month in zip(nights, cells["x"], cells["y"], strict=True):
        depths[month - 1][day - 1] = round(night.optical_depth, 3) if math.isfinite(night.optical_depth) else None
    colours = {
        "type": "heatmap",
        "z": depths,
        "x0": 1,
        "y0": 1,
        "xgap": 1,
        "ygap": 1,
        "zmin": 0,
        "zmax": rounded_up(max([0.05, *known])),
        "colorscale": _DEPTHS,
        "colorbar": {"title": {"text": "Optical depth", "side": "right"}, "thickness": 8, "outlinewidth": 0, "xpad": 2},
        "hoverinfo": "skip",
    }
    kinds = list(map(mark_of, nights))
    signs = cells | {
        "mode": "text",
        "text": [f"<b>{MARKS[kind].sign}</b>" if kind == "warning" else MARKS[kind].sign for kind in kinds],
        "textfont": {"size": 9 if width < 400 else 11, "color": [MUTED if kind == "absent" else INK for kind in kinds]},
        "hovertext": ["<br>".join(map(plain, textwrap.wrap(described(night), HOVER_LETTERS))) for night in nights],
        "hoverinfo": "text",
        "customdata": [address or "" for address in addresses],
    }
    layout: Figure = base_layout("year") | {"showlegend": False, "margin": {"l": 32, "r": 0, "t": 6, "b": 22}}
    fixed = {"fixedrange": True, "showgrid": False, "zeroline": False, "ticks": ""}
    layout["xaxis"] = fixed | {"range": [0.4, 31.6], "tickvals": [1, 5, 10, 15, 20, 25, 30]}
    layout["yaxis"] = fixed | {"range": [12.6, 0.4], "tickvals": list(range(1, 13)), "ticktext": MONTHS}
    for night, x, y in zip(nights, cells["x"], cells["y"], strict=True):
        if night.start == opened:
            box = {"x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5}
            layout["shapes"].append({"type": "rect", "line": {"color": INK, "width": 1.5}} | box)
    named = _cells([night for night in nights if night.findings]) | {
        "mode": "markers",
        "marker": {"symbol": "square-open", "color": RED, "size": 8 if width < 400 else 12},
        "hoverinfo": "skip",
    }
    return {"data": [colours, named, signs], "layout": layout}
