"""The Station page: a night at a glance, its checks, and its retrieval in windows."""

from dash import html

from layouts import slots
from layouts.controls import action, setting
from ramanem.settings import options


def _picture() -> html.Div:
    buttons = [
        html.Button("Whole period", id="whole-period", **action("wholePeriod")),
        html.Button("Compare methods", **action("page", "compare")),
    ]
    return html.Div(
        [
            html.Div([html.H1(id="picture-title"), html.Div(buttons, className="buttons")], className="title"),
            slots.problem(slots.PICTURE),
            html.Div(
                [
                    "These data are a single profile. Drop a night's raw files on the left, or ",
                    html.Button("open the simulated night", id="open-night", **action("example", "night")),
                    ".",
                ],
                id="single-profile",
                className="message",
            ),
            html.Div(
                [
                    slots.graph(slots.PICTURE),
                    slots.progress(slots.PICTURE),
                    html.P(
                        "Drag over the picture to choose the period to average, or type it under Period and clouds.",
                        className="hint",
                    ),
                ],
                className="stage",
                id="picture-stage",
            ),
        ],
        className="card",
        id="picture-card",
    )


def _night() -> html.Div:
    window = next(setting(option) for option in options() if option.name == "window")
    return html.Div(
        [
            html.Div(
                [
                    html.H2("The whole night"),
                    window,
                    html.Button("Retrieve the night", id="run-night", className="primary", **action("night")),
                ],
                className="title",
            ),
            slots.progress(slots.NIGHT),
            slots.problem(slots.NIGHT),
            html.Div([slots.graph(slots.NIGHT), html.P(id="night-text", className="hint")], id="night-stage"),
        ],
        className="card",
        id="night-card",
    )


def layout() -> html.Div:
    checks = [
        html.H2(id="period-title"),
        slots.progress(slots.PERIOD),
        slots.problem(slots.PERIOD),
        html.Div([html.Ul(id="period-checks", className="checks"), slots.graph(slots.PERIOD)], className="pair"),
    ]
    channels = [
        html.H2("Channels"),
        html.Ul(id="picture-notes", className="notes"),
        html.Div(id="channel-table", className="table"),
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
