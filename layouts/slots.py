"""A slot is a part of the page that one job at a time fills: its record, its timer, and its progress or refusal."""

import secrets
from dataclasses import dataclass
from typing import Any

from dash import dcc, html

from ramanem.figures.canvas import blank
from ramanem.figures.parts import CONFIG

NARROW = 900  # px; up to this width the columns of a page are stacked, as in style.css
_MARGINS = 50  # px, of the page and a card


@dataclass(frozen=True)
class Slot:
    name: str

    def id(self, part: str) -> str:
        return f"{self.name}-{part}"

    def status(self, floating: bool = False) -> html.Div:
        """Hidden, except while the job takes long or when it has failed."""
        stop = [html.Span("Cancel", className="if-running"), html.Span("Close", className="if-failed")]
        box = [
            html.Div(id=self.id("problem"), role="status"),
            html.Button("Run again", id=self.id("retry"), className="retry"),
            html.Button(stop, id=self.id("cancel"), className="cancel"),
        ]
        parts = [
            dcc.Store(id=self.id("job"), data={"ticket": secrets.token_hex(8)}),
            dcc.Interval(id=self.id("timer"), max_intervals=0, n_intervals=0),
            html.Div(box, id=self.id("status"), className="status"),
        ]
        return html.Div(parts, className="slot floating" if floating else "slot")

    def graph(self) -> html.Div:
        """Its frame is as high as the figure has rows."""
        graph = dcc.Graph(id=self.id("graph"), figure=blank(), config=CONFIG, responsive=True, style={"height": "100%"})
        return html.Div(graph, id=self.id("frame"), className="frame")


DATA, CHOICES, ARCHIVE, DOWNLOAD = Slot("data"), Slot("choices"), Slot("archive"), Slot("download")
CODE, PRINT = Slot("code"), Slot("print")
COMPARE, SCRUB, SWEEP, PIN = Slot("compare"), Slot("scrub"), Slot("sweep"), Slot("pin")
PICTURE, PERIOD, SERIES = Slot("picture"), Slot("period"), Slot("series")
CALENDAR, LESSON = Slot("calendar"), Slot("lesson")


def plot_width(window: Any, beside: int) -> float:
    """The px that a figure has in a window of this width, with a column `beside` it."""
    window = min(max(window, 280), 4000) if isinstance(window, int | float) else 1280
    return window - _MARGINS - beside * (window > NARROW)
