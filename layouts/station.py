"""The Station page: a night at a glance, its checks, and its retrieval in windows."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, get_relative_path, html

from layouts import slots
from layouts.findings import table_box

TITLE, PATH = "Station", "/station"
CONTROLS: dict[str, Any] = {}
HINTS, WINDOWS = "period-hints", "night-windows"


def _picture() -> html.Div:
    night = dcc.Link("open the simulated night", href=f"{get_relative_path(PATH)}?example=night", id="open-night")
    buttons = [html.Button("Whole period", id="whole-period"), html.Button("Compare methods", id="to-compare")]
    hint = "Drag over the picture to choose the period to average, or type its times, as 00:30."
    return html.Div(
        [
            html.Div([html.H1(TITLE, id="picture-title"), html.Div(buttons, className="buttons")], className="title"),
            html.P(
                ["These data are a single profile. Drop a night's raw files on the page, or ", night, "."],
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


def _night() -> html.Div:
    return html.Div(
        [
            html.Div(
                [
                    html.H2("The whole night, window by window"),
                    html.Button("Retrieve the night", id="run-night", className="primary"),
                ],
                className="title",
            ),
            html.P("The settings have changed since: retrieve the night again.", id="night-stale", hidden=True),
            html.Div([slots.NIGHT.status(), slots.NIGHT.graph()], className="stage"),
            html.P(id="night-text", className="hint"),
            dcc.Store(id=WINDOWS),
        ],
        className="card",
        id="night-card",
        hidden=True,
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
            _picture(),
            _night(),
            html.Div(checks, className="card", id="period-card"),
            html.Div(channels, className="card"),
        ],
        id="page-station",
        className="page",
    )
