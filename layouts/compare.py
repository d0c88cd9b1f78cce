"""The Compare page: the methods side by side."""

from dash import dcc, html

from layouts import slots
from layouts.controls import action, choice, labelled, slider, text
from ramanem.figures.comparison import PANELS, View
from ramanem.lessons.stopping import WITH_PATH
from ramanem.methods import METHODS

PANEL_CHOICE, APART, RESIDUALS, HEIGHT, DRAG = "view-panels", "view-apart", "view-residuals", "view-height", "view-drag"
LAYER_FROM, LAYER_TO = "view-layer-from", "view-layer-to"
SCRUB_METHOD, SCRUB_STEP = "view-scrub-method", "view-scrub-step"
DOWNLOADS = {"csv": "CSV", "nc": "netCDF", "html": "Report", "png": "PNG", "svg": "SVG"}

_READING = (
    "Bands are ±1.96 σ. For the paper's four methods they are noise bands: they leave out the error of "
    "smoothing, which is "
    "usually the larger. The guided band is its total error.",
    "The guided method takes the shape of the layers from the backscatter, so its agreement with the "
    "backscatter is no independent check.",
    "A method meets the rule when its cumulative residual stays between the dashed ±K/√i. A dashed extinction "
    "did not meet it.",
    "Resolution is the full width at half maximum of the response to a thin, faint layer. The lidar ratio "
    "divides extinction and "
    "backscatter at that same resolution, and is left out where there is too little aerosol.",
)


def scrubber(method_id: str, step_id: str) -> html.Div:
    """A method, a position on its path, and a play button."""
    return html.Div(
        [
            choice(method_id, {name: METHODS[name].label for name in WITH_PATH}, "em"),
            html.Button("▶ Play", className="play", id=f"play-{step_id}", **action("play", step_id)),
            labelled("Step", slider(step_id, 0, 100, 1, 40)),
        ],
        className="row",
    )


def _toolbar() -> html.Div:
    panels = dcc.Checklist(
        [{"label": title, "value": name} for name, title in PANELS.items()],
        list(View().panels),
        id=PANEL_CHOICE,
        inline=True,
    )
    return html.Div(
        [
            labelled("Panels", panels),
            labelled("Methods", choice(APART, {"overlaid": "overlaid", "apart": "apart"}, "overlaid")),
            labelled(
                "Residuals",
                choice(RESIDUALS, {name: name for name in ("cumulative", "normalised", "raw")}, "cumulative"),
            ),
            labelled("Height", choice(HEIGHT, {"range": "range", "altitude": "altitude"}, "range")),
            labelled("Drag", choice(DRAG, {"zoom": "zoom", "measure": "measure"}, "zoom")),
        ],
        className="toolbar",
    )


def layout() -> html.Div:
    downloads = [
        html.Button(title, id=f"download-{kind}", title=f"Download as {title}", **action("download", kind))
        for kind, title in DOWNLOADS.items()
    ]
    layer = [
        html.H2("Layer"),
        html.Div(
            [
                labelled("From range (m)", text(LAYER_FROM, "")),
                labelled("To range (m)", text(LAYER_TO, "")),
                html.Button("Measure by dragging", id="measure", **action("measure")),
            ],
            className="row",
        ),
        html.Div(id="layer-table", className="table"),
        html.P(
            "Errors are 1 σ: for Guided the total, else noise and calibration. The last row uses only the signal at "
            "the layer's two ends, so no smoothing enters it.",
            className="hint",
        ),
        html.H2("Error by cause, over the whole range"),
        html.Div(id="error-table", className="table"),
    ]
    scrub = [
        html.Summary("Step through the iterations"),
        scrubber(SCRUB_METHOD, SCRUB_STEP),
        slots.progress(slots.SCRUB),
        slots.problem(slots.SCRUB),
        html.P(id="scrub-text"),
        slots.graph(slots.SCRUB),
    ]
    return html.Div(
        [
            html.Div(
                [
                    html.Div(
                        [
                            html.H1(id="compare-title"),
                            html.A(id="verdict", href="#compare-checks"),
                            html.Div(["↓", *downloads], className="buttons"),
                        ],
                        className="title",
                    ),
                    slots.problem(slots.COMPARE),
                    _toolbar(),
                    html.Div([slots.graph(slots.COMPARE), slots.progress(slots.COMPARE)], className="stage"),
                    html.P(id="layer-summary"),
                    html.P(
                        "Shaded: ±1.96 σ noise bands; for Guided, the total error. Guided uses the backscatter, "
                        "so their agreement is no independent check.",
                        className="hint",
                    ),
                    html.Div(id="methods-table", className="table"),
                ],
                className="card",
                id="compare-card",
            ),
            html.Div(
                [
                    html.Div(
                        [
                            html.H2("Can I trust it?"),
                            html.Ul(id="compare-checks", className="checks"),
                            html.Ul(id="compare-notes", className="notes"),
                        ],
                        className="card",
                    ),
                    html.Div(layer, className="card"),
                ],
                className="pair",
            ),
            html.Details(scrub, id="scrub", className="card"),
            html.Details([html.Summary("How to read the panels"), *map(html.P, _READING)], className="card"),
        ],
        id="page-compare",
        className="page",
    )
