"""A figure away from the page, in a notebook or in print: with its title, and with a size of its own."""

import base64
import html
import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ramanem.figures.canvas import PER_LETTER
from ramanem.figures.parts import Figure, plain

if TYPE_CHECKING:
    from plotly import graph_objects

FONTS = "Arial, Helvetica, sans-serif"  # which every drawing program and publisher has
# In px at a font of 12 px:
TITLE_LINE, LEGEND_LINE, LEGEND_KEY = 16, 20, 45
ROW_SHARE, LOWEST_ROW, HIGHEST_ROW = 0.55, 320, 520  # of the width, within these bounds
LOWEST_ALONE = 380  # for a figure of one row


def _legend_lines(figure: Figure, width: float) -> int:
    """Plotly sets a legend that wraps in columns as wide as its longest entry."""
    entries = [len(trace.get("name", "")) for trace in figure["data"] if trace.get("showlegend", True)]
    sizes = [LEGEND_KEY + PER_LETTER * letters for letters in entries]
    return 1 if sum(sizes) < width else math.ceil(len(sizes) / max(width // max(sizes), 1))


def standalone(figure: Figure, width: float) -> Figure:
    """A figure that was laid out for `width` px, under the title in its `meta` if it draws none itself."""
    layout = figure["layout"]
    rows, words = layout["meta"]["rows"], html.unescape(layout["meta"].get("title", ""))
    lines = textwrap.wrap(words, int(width / PER_LETTER) - 4)
    above = TITLE_LINE * len(lines) + 8 * bool(lines)
    row = min(max(ROW_SHARE * width / rows**0.5, LOWEST_ROW if rows > 1 else LOWEST_ALONE), HIGHEST_ROW)
    title = {"text": "<br>".join(map(plain, lines)), "font": {"size": 12}, "x": 0, "xref": "container"}
    title |= {"y": 1, "yref": "container", "yanchor": "top", "pad": {"t": 6 + 10 * (len(lines) > 1), "l": 4}}
    return figure | {
        "layout": layout
        | {
            "title": title,
            "font": layout["font"] | {"family": FONTS},
            "margin": layout["margin"] | {"t": layout["margin"]["t"] + above},
            "width": round(width),
            "height": round(rows * row + above + LEGEND_LINE * _legend_lines(figure, width)),
        }
    }


def _unpacked(value: Any) -> Any:
    if isinstance(value, dict) and "bdata" in value:
        shape = [int(size) for size in value.get("shape", "-1").split(",")]
        return np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"]).reshape(shape)
    return value


def as_plotly(figure: Figure, width: float) -> "graph_objects.Figure":
    """With arrays that can be read and changed, and without Plotly's own theme, as on the page."""
    from plotly import graph_objects

    figure = standalone(figure, width)
    traces = [{name: _unpacked(value) for name, value in trace.items()} for trace in figure["data"]]
    return graph_objects.Figure(traces, figure["layout"] | {"template": {}})
