"""The Station page: a day at a glance, its series, and the checks of a period."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, get_relative_path, html

from layouts import morning, overview, slots
from layouts.controls import choice, download_button, labelled
from layouts.findings import table_box
from layouts.keeping import code_buttons, picture_buttons

TITLE, PATH = "Station", "/station"
WAVELENGTH, PRODUCT, CHANNEL = "view-series-wavelength", "view-series-product", "picture-channel"
CONTROLS = {WAVELENGTH: "", PRODUCT: ""}
HINTS, SERIES_HINTS = "period-hints", "series-hints"
KEY, LINE, STOPPED = "series-key", "series-line", "series-stopped"  # what is drawn, and the key that was cancelled
DOWNLOADS = {"series-nc": ("netCDF", ".nc"), "series-csv": ("CSV", ".csv"), "series-html": ("Report", ".html")}


def _picture() -> html.Div:
    night = dcc.Link("open the simulated night", href=f"{get_relative_path(PATH)}?example=night", id="open-night")
    buttons: list[Any] = [
        html.Button("Whole period", id="whole-period"),
        html.Button("Compare methods", id="to-compare"),
    ]
    buttons.insert(0, labelled("Channel", dcc.Dropdown([], id=CHANNEL, searchable=False)))
    hint = "Drag over the picture to choose the period to average, or type its times, as 00:30."
    return html.Div(
        [
            html.Div([html.H1(TITLE, id="picture-title"), html.Div(buttons, className="buttons")], className="title"),
            html.P(
                ["These data are a single profile. Drop a day's raw files on the page, or ", night, "."],
                id="single-profile",
                hidden=True,
            ),
            html.Div(
                [slots.PICTURE.status(), slots.PICTURE.graph(), html.P(hint, className="hint")],
                className="stage",
                id="picture-stage",
            ),
        ],
        className="card",
        id="picture-card",
    )


def _series(view: Mapping[str, Any]) -> html.Div:
    downloads = [
        html.Span("Save", className="caption"),
        *(download_button(title, kind) for kind, (title, _) in DOWNLOADS.items()),
        *picture_buttons(slots.SERIES.name),
        *code_buttons(slots.SERIES.name),
    ]
    title = [
        html.H2("Window by window"),
        html.Div(downloads, id="series-downloads", className="buttons", hidden=True),
    ]
    choices = [
        labelled("Wavelength", choice(WAVELENGTH, {}, view[WAVELENGTH])),
        labelled("Show", choice(PRODUCT, {}, view[PRODUCT])),
    ]
    opened = "The fields hold the opened window's settings. The series keeps yours, and Whole period restores them."
    return html.Div(
        [
            html.Div(title, className="title"),
            html.Div(choices, className="toolbar"),
            html.P(id="series-aside", className="hint"),
            html.P(opened, id="series-window", className="hint", hidden=True),
            html.Div([slots.SERIES.status(), slots.SERIES.graph()], className="stage"),
            html.P(id="series-text", className="hint"),
            *(dcc.Store(id=name) for name in (KEY, LINE, STOPPED, SERIES_HINTS)),
        ],
        className="card",
        id="series-card",
    )


def layout(view: Mapping[str, Any], query: Mapping[str, Any]) -> html.Div:
    checks = [
        html.H2("Checklist", id="period-title"),
        html.Ul(id="period-checks", className="checks"),
        html.Div([slots.PERIOD.status(), slots.PERIOD.graph()], className="stage"),
        dcc.Store(id=HINTS),
    ]
    channels = [
        html.H2("Channels"),
        html.Ul(id="picture-notes", className="notes"),
        table_box("channel-table", "Channels"),
    ]
    return html.Div(
        [
            morning.top(),
            _picture(),
            _series(view),
            morning.health_card(morning.BY_NIGHT),
            morning.health_card(morning.BY_WINDOW),
            overview.card(),
            html.Div(checks, className="card", id="period-card"),
            html.Div(channels, className="card"),
        ],
        id="page-station",
        className="page",
    )
