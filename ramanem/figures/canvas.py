"""Panels side by side, laid out for a width in pixels: they wrap into rows before their labels would collide."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

from ramanem.figures.parts import INK, MUTED, Figure, LogAxis, Trace, plain, translucent
from ramanem.support.arrays import Array

USUAL_WIDTH = 1150  # px, of a report
# In px at a font of 12 px:
NARROWEST = 92  # for a panel of share 1; three tick labels fit
GAP = 14  # between panels
OWN_AXIS = 52  # for the labels and the title of a y axis
PER_TICK = 42
PER_LETTER = 6.4
ROW_GAP = 0.27  # of a row's height, for the titles below one row and above the next
PROJECTED_FONT, PROJECTED_LINE = 1.25, 1.6  # factors, to be seen from the back of a room


@dataclass(frozen=True, kw_only=True)
class _Panel:
    suffix: str  # of its axes' names
    x: dict[str, Any] | LogAxis
    y: dict[str, Any] | LogAxis | None
    share: float


def base_layout(revision: str, scale: float = 1.0) -> dict[str, Any]:
    """A zoom lasts as long as `revision` stays the same."""
    return {
        "font": {"family": "system-ui, sans-serif", "size": 12 * scale, "color": INK},
        "margin": {"l": OWN_AXIS * scale, "r": GAP, "t": 24 * scale, "b": 40 * scale},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "tracegroupgap": 0},
        "showlegend": True,
        "modebar": {"bgcolor": "white"},
        "hovermode": "closest",
        "uirevision": revision or "fixed",
        "annotations": [],
        "shapes": [],
        "meta": {"rows": 1},
    }


class Canvas:
    """Panels that are given no y axis of their own share the first panel's."""

    def __init__(self, revision: str = "", width: float = USUAL_WIDTH, projected: bool = False) -> None:
        self._width, self._projected = width, projected
        self._scale = PROJECTED_FONT if projected and width > 600 else 1.0
        self.layout = base_layout(revision, self._scale)
        self._traces: list[Trace] = []
        self._panels: list[_Panel] = []
        self._named: set[str] = set()

    @property
    def refs(self) -> tuple[str, str]:
        """The current panel's axes."""
        return f"x{self._panels[-1].suffix}", f"y{self._panels[-1].suffix}"

    def panel(
        self,
        x: dict[str, Any] | LogAxis,
        y: dict[str, Any] | LogAxis | None = None,
        share: float = 1.0,
        heading: str = "",
    ) -> None:
        """Start a panel, `share` times as wide as a usual one."""
        self._panels.append(_Panel(suffix=str(len(self._panels) + 1) if self._panels else "", x=x, y=y, share=share))
        if heading:
            self._annotate(f"<b>{plain(heading)}</b>", y=1, yanchor="bottom")

    def add(self, *traces: Trace) -> None:
        """Draw in the current panel."""
        x, y = self.refs
        for trace in traces:
            listed = trace.get("showlegend", trace["name"] not in self._named)
            if listed:
                self._named.add(trace["name"])
            if self._projected and "line" in trace:
                trace = trace | {"line": trace["line"] | {"width": PROJECTED_LINE * trace["line"]["width"]}}
            self._traces.append(trace | {"xaxis": x, "yaxis": y, "showlegend": listed})

    def _annotate(self, text: str, **more: Any) -> None:
        x, y = self.refs
        self.layout["annotations"].append(
            {
                "text": text,
                "xref": f"{x} domain",
                "yref": f"{y} domain",
                "x": 0.5,
                "xanchor": "center",
                "showarrow": False,
            }
            | more
        )

    def say(self, text: str) -> None:
        """A short text of ours in the current panel, wrapped to fit the narrowest."""
        wrapped = "<br>".join(map(plain, textwrap.wrap(text, round(NARROWEST / PER_LETTER) + 2)))
        self._annotate(wrapped, y=0.5, font={"color": MUTED, "size": 11}, bgcolor="rgba(255,255,255,0.75)")

    def shade(self, ends: Array, label: str, colour: str = MUTED, outline: bool = False) -> None:
        """Mark a stretch of the y axis in the current panel. A label is written where it first occurs."""
        x, y = self.refs
        first = all(shape["label"]["text"] != label for shape in self.layout["shapes"])
        text = {
            "text": label * first,
            "textposition": "top right" if outline else "bottom right",
            "font": {"size": 10 * self._scale, "color": MUTED},
        }
        self.layout["shapes"].append(
            {
                "type": "rect",
                "xref": f"{x} domain",
                "yref": y,
                "x0": 0,
                "x1": 1,
                "y0": float(ends[0]),
                "y1": float(ends[-1]),
                "fillcolor": translucent(colour, 0.03 if outline else 0.1),
                "line": {"width": 1.5 * outline, "color": colour, "dash": "dot"},
                "layer": "below",
                "label": text,
            }
        )

    def _gaps(self, row: list[_Panel]) -> list[float]:
        """The px before each panel of a row."""
        return [0.0] + [self._scale * (GAP + OWN_AXIS * (panel.y is not None)) for panel in row[1:]]

    @property
    def _room(self) -> float:
        return self._width - self._scale * OWN_AXIS - GAP

    def _unit(self, row: list[_Panel]) -> float:
        """The px that a share of 1 gets in a row."""
        return (self._room - sum(self._gaps(row))) / sum(panel.share for panel in row)

    def _rows(self) -> list[list[_Panel]]:
        """As few rows as give each panel room, about equally full."""
        for count in range(1, len(self._panels)):
            size = math.ceil(len(self._panels) / count)
            rows = [self._panels[first : first + size] for first in range(0, len(self._panels), size)]
            if min(map(self._unit, rows)) >= NARROWEST * self._scale:
                return rows
        return [[panel] for panel in self._panels]

    def _fitted_x(self, panel: _Panel, pixels: float) -> dict[str, Any]:
        ticks = max(2, int(pixels / self._scale / PER_TICK))
        x = panel.x.with_ticks(ticks) if isinstance(panel.x, LogAxis) else panel.x
        lines = textwrap.wrap(x["title"]["text"], int((pixels / self._scale + GAP / 2) / PER_LETTER))
        title = x["title"] | {"text": "<br>".join(lines), "font": {"size": 12 * self._scale}}
        return x | {
            "title": title,
            "nticks": x.get("nticks", min(ticks + 2, 9)),
            "tickangle": 0,
            "ticklabeloverflow": "hide past domain",
        }

    def _fitted_y(self, panel: _Panel, leads: bool) -> dict[str, Any]:
        y = panel.y or self._panels[0].y or {}
        y = y.with_ticks(7) if isinstance(y, LogAxis) else y
        y = y | {"title": y["title"] | {"font": {"size": 12 * self._scale}}}
        if panel.y is None:
            y |= {"matches": "y"} | ({} if leads else {"title": None, "showticklabels": False, "ticks": ""})
        return y

    def figure(self) -> Figure:
        """`layout.meta.rows` tells how many rows high it should be drawn."""
        rows = self._rows()
        height = 1 / (len(rows) + ROW_GAP * (len(rows) - 1))
        for number, row in enumerate(rows):
            top = 1 - number * height * (1 + ROW_GAP)
            unit, right = min(map(self._unit, rows)) if len(row) < len(rows[0]) else self._unit(row), 0.0
            for gap, panel in zip(self._gaps(row), row, strict=True):
                left, right = right + gap, right + gap + panel.share * unit
                self.layout[f"xaxis{panel.suffix}"] = self._fitted_x(panel, right - left) | {
                    "anchor": f"y{panel.suffix}",
                    "domain": [round(left / self._room, 4), min(round(right / self._room, 4), 1)],
                }
                self.layout[f"yaxis{panel.suffix}"] = self._fitted_y(panel, panel is row[0]) | {
                    "anchor": f"x{panel.suffix}",
                    "domain": [max(round(top - height, 4), 0), round(top, 4)],
                }
        self.layout["meta"] |= {"rows": len(rows)}
        return {"data": self._traces, "layout": self.layout}


def blank() -> Figure:
    """No axes and no data."""
    return {"data": [], "layout": base_layout("blank") | {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}
