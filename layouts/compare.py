"""The Compare page: the methods side by side."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts import slots, sweep
from layouts.controls import choice, download_button, labelled, listed, text
from layouts.findings import table_box
from layouts.keeping import code_buttons, picture_buttons
from layouts.scrubber import Scrubber
from ramanem.figures.comparison import PANELS, RESIDUALS, View
from ramanem.products.pins import LONGEST_NAME

TITLE, PATH = "Compare", "/"
PANEL_CHOICE, APART, RESIDUAL_KIND, HEIGHT, DRAG = (
    "view-panels",
    "view-apart",
    "view-residuals",
    "view-height",
    "view-drag",
)
LAYER_FROM, LAYER_TO = "view-layer-from", "view-layer-to"
SCRUBBER = Scrubber("view-scrub-method", "view-scrub-step")
CONTROLS = (
    {
        PANEL_CHOICE: list(View().panels),
        APART: "apart",
        RESIDUAL_KIND: View().residuals,
        HEIGHT: "range",
        DRAG: "zoom",
        LAYER_FROM: "",
        LAYER_TO: "",
    }
    | SCRUBBER.controls
    | sweep.CONTROLS
)
HINTS, BEAM = "compare-hints", "compare-beam"
DOWNLOADS = {"csv": "CSV", "nc": "netCDF", "html": "Report"}
PIN, PIN_NAME, PIN_TABLE = "pin-curves", "pin-name", "pin-table"

_READING = (
    "Bands are ±1.96 σ. For the paper's four methods they are noise bands: they leave out the error of "
    "smoothing, which is "
    "usually the larger. The bands of Guided and Klett are their total errors; Klett's includes the "
    "doubt in the lidar ratio that it assumes.",
    "The guided method takes the shape of the layers from the backscatter, so its agreement with the "
    "backscatter is no independent check.",
    "A method meets the rule when its cumulative residual stays between the dashed ±K/√i. A dashed extinction "
    "did not meet it.",
    "Resolution is the full width at half maximum of the response to a thin, faint layer. The lidar ratio "
    "divides extinction and "
    "backscatter at that same resolution, and is left out where there is too little aerosol.",
)


def _toolbar(view: Mapping[str, Any]) -> html.Div:
    more = [
        labelled("Panels", dcc.Checklist(listed(PANELS), view[PANEL_CHOICE], id=PANEL_CHOICE, inline=True)),
        labelled("Residuals", choice(RESIDUAL_KIND, {name: name for name in RESIDUALS}, view[RESIDUAL_KIND])),
        labelled("Height", choice(HEIGHT, {"range": "range", "altitude": "altitude"}, view[HEIGHT])),
    ]
    downloads = [
        html.Span("Save", className="caption"),
        *(download_button(title, kind) for kind, title in DOWNLOADS.items()),
        *picture_buttons(slots.COMPARE.name),
    ]
    return html.Div(
        [
            labelled(
                "Methods", choice(APART, {"apart": "Side by side", "overlaid": "Overlaid"}, view[APART]), shown=False
            ),
            labelled("Drag to", choice(DRAG, {"zoom": "zoom", "measure": "measure a layer"}, view[DRAG])),
            html.Details([html.Summary("More panels"), html.Div(more, className="row")], id="more-panels"),
            html.Div(downloads, id="compare-downloads", className="buttons", hidden=True),
        ],
        className="toolbar",
    )


def _keeping() -> list[Any]:
    name = dcc.Input(id=PIN_NAME, value="", type="text", placeholder="name", maxLength=LONGEST_NAME)
    about = "Keep these curves, to see them beside those of another K, period, wavelength or night."
    pin = [labelled("Name of the pin", name, shown=False), html.Button("Pin these curves", id=PIN, title=about)]
    rows = [html.Div(pin, className="pinning"), html.Div(code_buttons(slots.COMPARE.name), className="buttons")]
    return [html.Div(rows, id="keeping", className="toolbar"), slots.PIN.status(), table_box(PIN_TABLE, "Pins")]


def _comparison(view: Mapping[str, Any]) -> html.Div:
    return html.Div(
        [
            html.Div([html.H1(TITLE, id="compare-title"), html.Div(id="verdict")], className="title"),
            _toolbar(view),
            html.P(id="compare-aside", className="hint"),
            html.Div([slots.COMPARE.status(), slots.COMPARE.graph()], className="stage"),
            *_keeping(),
            html.P(id="layer-summary"),
            html.P(id="depth-range", className="hint"),
            table_box("methods-table", "The methods' results"),
            html.P(
                "Shaded: ±1.96 σ noise bands; for Guided and Klett, the total error. Both use the backscatter, so "
                "agreement with it is no independent check.",
                className="hint",
            ),
            dcc.Store(id=HINTS),
            dcc.Store(id=BEAM),
        ],
        className="card",
        id="compare-card",
    )


def _layer(view: Mapping[str, Any]) -> list[Any]:
    ends = [
        labelled("From range (m)", text(LAYER_FROM, view[LAYER_FROM])),
        labelled("To range (m)", text(LAYER_TO, view[LAYER_TO])),
    ]
    return [
        html.H2("Layer"),
        html.Div(ends, className="row"),
        table_box("layer-table", "The layer"),
        html.P(
            "Type a layer's ends, or drag over it in the plot. Errors are 1 σ: for Guided and Klett the total, "
            "else noise and calibration. A row from the Raman signal at the two ends alone has no smoothing in it.",
            className="hint",
        ),
        html.H2("Error by cause, over the whole range"),
        table_box("error-table", "Error by cause"),
    ]


def scrub_body(view: Mapping[str, Any]) -> list[Any]:
    """It is on the page only while it is unfolded, so that it costs a slider nothing."""
    return [
        html.Div(SCRUBBER.layout(view), className="row"),
        html.P(id="scrub-text"),
        html.Div([slots.SCRUB.status(), slots.SCRUB.graph()], className="stage"),
    ]


def layout(view: Mapping[str, Any], query: Mapping[str, Any]) -> html.Div:
    trust = [
        html.H2("Can I trust it?", id="trust"),
        html.Ul(id="compare-checks", className="checks"),
        html.Ul(id="compare-notes", className="notes"),
    ]
    scrub = [html.Summary("Step through the iterations", id="scrub-toggle"), html.Div(id="scrub-body")]
    return html.Div(
        [
            _comparison(view),
            html.Div([html.Div(trust, className="card"), html.Div(_layer(view), className="card")], className="pair"),
            sweep.card(),
            html.Details(scrub, id="scrub", className="card"),
            html.Details([html.Summary("How to read the panels"), *map(html.P, _READING)], className="card"),
        ],
        id="page-compare",
        className="page",
    )
