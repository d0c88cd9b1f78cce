"""A slot is a part of the page that asks the server one question at a time: its stores, progress bar and graphs."""

from dash import dcc, html

from layouts.controls import action
from ramanem.figures.canvas import blank
from ramanem.figures.parts import CONFIG

SLOTS = DATA, ARCHIVE, DOWNLOAD, COMPARE, SCRUB, PICTURE, PERIOD, NIGHT, LESSON = (
    "data",
    "archive",
    "download",
    "compare",
    "scrub",
    "picture",
    "period",
    "night",
    "lesson",
)


def request_id(slot: str) -> str:
    return f"{slot}-request"


def answer_id(slot: str) -> str:
    return f"{slot}-answer"


def graph_id(slot: str) -> str:
    return f"{slot}-graph"


def stores(slot: str) -> list[dcc.Store]:
    return [dcc.Store(id=request_id(slot)), dcc.Store(id=answer_id(slot))]


def progress(slot: str) -> html.Div:
    """Shown while the slot's work takes long."""
    parts = [html.Progress(max="1"), html.Span(), html.Button("Cancel", **action("cancel", slot))]
    return html.Div(parts, id=f"{slot}-progress", className="progress")


def problem(slot: str) -> html.Div:
    return html.Div(id=f"{slot}-problem", className="problem", role="alert")


def graph(slot: str) -> dcc.Graph:
    return dcc.Graph(
        id=graph_id(slot),
        figure=blank(),
        config=CONFIG,
        responsive=True,
        className="graph",
        style={"height": "var(--height)"},
    )
