"""The card with all wavelengths together, and the table of layers."""

from dash import html

from layouts.findings import table_box
from layouts.keeping import picture_buttons
from layouts.slots import Slot

SLOT, TITLE = Slot("overview"), "All wavelengths"


def card() -> html.Div:
    save = [html.Span("Save", className="caption"), *picture_buttons(SLOT.name)]
    return html.Div(
        [
            html.Div([html.H2(TITLE, id="overview-title"), html.Div(save, className="buttons")], className="title"),
            html.Ul(id="overview-checks", className="checks"),
            html.Div([SLOT.status(), SLOT.graph()], className="stage"),
            html.Div(table_box("overview-layers", "Layers"), style={"whiteSpace": "nowrap"}),
            html.P(id="overview-text", className="hint"),
        ],
        className="card",
        id="overview-card",
    )
