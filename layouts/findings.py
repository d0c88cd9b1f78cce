"""Tables, checks, advice and messages as components. Every text goes in as text."""

import secrets
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from dash import dcc, html

from layouts.controls import aria, file_button
from layouts.fields import DEFAULTS, OPTIONS, shown_value
from ramanem.advice import AUTO, Advice
from ramanem.errors import SettingsError
from ramanem.measurement import Measurement
from ramanem.prepare.channels import SAME_LINE, laser_lines
from ramanem.products.summary import Table
from ramanem.readers.extras import EXTRAS
from ramanem.results import Check
from ramanem.settings import Settings

_MARKS = {"warning": "!", "note": "i", "ok": "✓"}  # in the order in which checks are listed


def table(rows: Table, failed: Sequence[bool] = ()) -> html.Table | None:
    """`failed` marks rows below the titles."""
    if not rows:
        return None
    marks = [*failed, *[False] * len(rows)]
    body = [
        html.Tr([html.Td(cell) for cell in row], className="failed" if mark else "")
        for row, mark in zip(rows[1:], marks, strict=False)
    ]
    return html.Table([html.Thead(html.Tr([html.Th(cell) for cell in rows[0]])), html.Tbody(body)])


def table_box(identity: str, name: str) -> html.Div:
    """A table may scroll sideways, so the keyboard must reach it."""
    return html.Div(id=identity, className="table", tabIndex=0, role="group", **aria(label=name))


def lines(texts: Iterable[str]) -> list[html.Li]:
    return [html.Li(text) for text in texts]


def set_button(label: str, key: str, fields: dict[str, Any]) -> html.Span:
    """A button that sets fields. `key` tells it from the others on the page."""
    return html.Span(
        [html.Button(label, id={"set": key}, className="advice"), dcc.Store(id={"sets": key}, data=fields)]
    )


def _in_words(name: str, value: str | None) -> str:
    words = {AUTO: "automatic", "true": "on", "false": "off", "": "none"}
    if (name, value) == ("method", "klett"):
        return "Retrieve with Klett's method"
    option = OPTIONS[name]
    return f"{option.label}: {words.get(value or '', f'{value} {option.unit}'.strip())}"


def only_klett(measurement: Measurement, settings: Settings, place: str) -> list[Any] | None:
    """The way back to the Raman methods, where the data have a channel for them."""
    lines = laser_lines(measurement)
    if not (settings.elastic_only and lines):
        return None
    fields = {"method": DEFAULTS["method"]}
    if settings.wavelength and all(abs(line - settings.wavelength) >= SAME_LINE for line in lines):
        fields["wavelength"] = ""
    words = "Only Klett's method is ticked, which assumes a lidar ratio and leaves the Raman signal unused."
    return [words, set_button("Use the Raman methods", f"{place} raman", fields)]


def _advised(advice: Advice, key: str) -> list[Any]:
    if advice.complete and advice.values.keys() <= OPTIONS.keys():
        try:
            settings = Settings(**advice.changes)
        except SettingsError:
            return []
        fields = {name: shown_value(OPTIONS[name], getattr(settings, name)) for name in advice.values}
        return [set_button(", ".join(_in_words(*item) for item in advice.values.items()), key, fields)]
    # The browser unfolds the group of the field that a link leads to.
    links = [html.A(f"Go to {OPTIONS[name].label}", href=f"#field-{name}") for name in advice.values if name in OPTIONS]
    return [
        *links,
        *(
            file_button("Lay it over ours…" if use == "compare" else f"Add {use} file…", use, className="advice")
            for use in advice.values
            if use in EXTRAS
        ),
    ]


def advice_buttons(advice: Iterable[Advice], place: str) -> list[Any]:
    """A button for each advice with a value, else the way to its field or file."""
    return [part for index, item in enumerate(advice) for part in _advised(item, f"{place} {index}")]


def checklist(checks: Iterable[Check]) -> list[html.Li]:
    """Warnings come before ticks."""
    ordered = sorted(checks, key=lambda check: list(_MARKS).index(check.status))
    return [
        html.Li(
            [
                html.Span(_MARKS[check.status], className="mark", role="img", **aria(label=check.status)),
                html.Span(
                    [html.Strong(f"{check.name}. "), check.finding, *advice_buttons(check.advice, f"check {index}")]
                ),
            ],
            className=check.status,
        )
        for index, check in enumerate(ordered)
    ]


def toast(topic: str, parts: list[Any], kind: Literal["", "passing", "warning"] = "", key: str = "") -> html.Div:
    """A message until it is closed, or until it fades if it is "passing". The same `key` is not shown twice."""
    close = html.Button("×", id={"close": topic}, className="close", title="Close", **aria(label="Close"))
    return html.Div([*parts, close], id={"toast": topic}, className=f"message {kind}", key=key or secrets.token_hex(4))
