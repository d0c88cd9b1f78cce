"""The card in which one setting is swept."""

from collections.abc import Mapping
from typing import Any

from dash import html

from layouts import slots
from layouts.controls import choice, labelled, text
from layouts.findings import table_box
from layouts.keeping import picture_buttons
from ramanem.lessons.sweep import KINDS, USUAL_COUNT

TOGGLE, BODY = "sweep-toggle", "sweep-body"
KIND, FIRST, LAST, COUNT = "view-sweep", "view-sweep-from", "view-sweep-to", "view-sweep-count"
CONTROLS = {KIND: next(iter(KINDS)), FIRST: "", LAST: "", COUNT: ""}


def card() -> html.Details:
    summary = html.Summary("Sweep K, the iterations or η", id=TOGGLE)
    return html.Details([summary, html.Div(id=BODY)], id="sweep", className="card")


def body(view: Mapping[str, Any]) -> list[Any]:
    """It is on the page only while it is unfolded, so that it costs a slider nothing."""
    controls = [
        labelled("Sweep", choice(KIND, {name: kind.label for name, kind in KINDS.items()}, view[KIND]), shown=False),
        labelled("From", text(FIRST, view[FIRST], "auto")),
        labelled("To", text(LAST, view[LAST], "auto")),
        labelled("Values", text(COUNT, view[COUNT], str(USUAL_COUNT))),
        html.Div([html.Span("Save", className="caption"), *picture_buttons(slots.SWEEP.name)], className="buttons"),
    ]
    return [
        html.Div(controls, className="toolbar"),
        html.Div([slots.SWEEP.status(), slots.SWEEP.graph()], className="stage"),
        table_box("sweep-table", "The sweep"),
        html.P(id="sweep-text", className="hint"),
    ]
