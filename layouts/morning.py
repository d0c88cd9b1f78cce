"""The morning check: the bar that leads through the archive, a night's verdict, the calendar, and the health cards."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html

from layouts import slots
from layouts.controls import aria
from ramanem.figures.calendar import MARKS, cell_lines, described, mark_of
from ramanem.figures.canvas import blank
from ramanem.figures.parts import CONFIG
from ramanem.station.morning import QUANTITIES, Night
from ramanem.station.nights import moment

BAR, STEPS, DAYS, YEAR, OTHER_SETTINGS = "archive-bar", "calendar-steps", "calendar-days", "year", "calendar-settings"
NIGHT_VERDICT, OWN_VERDICT, NAMED = "night-verdict", "own-verdict", "calendar-named"
BY_NIGHT, BY_WINDOW = "health-nights", "health-windows"
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def step(label: str, href: str | None, current: bool = False) -> html.Span:
    """A link that looks like a button; without an address it is greyed."""
    if current:
        return html.Span(label, className="step", **aria(current="true"))
    return html.Span(dcc.Link(label, href=href) if href else label, className="step")


def bar(has_archive: bool) -> html.Div:
    return html.Div(
        [html.Div(id=BAR, role="navigation", **aria(label="Archive")), slots.ARCHIVE.status()],
        className="archive",
        hidden=not has_archive,
    )


def _mark(kind: str) -> html.Span:
    return html.Span(MARKS[kind].sign, className="mark", role="img", **aria(label=MARKS[kind].meaning))


def verdict(title: str, kind: str, sentence: str, facts: str, health: Sequence[str]) -> list[Any]:
    return [
        html.H2(title),
        html.P([_mark(kind), html.Strong(sentence)], className=f"verdict {kind}"),
        html.Ul([html.Li(text) for text in health], className="sentences"),
        html.P(facts),
    ]


def _day(night: Night, href: str | None, is_open: bool) -> Any:
    """One component for a day, since each costs the browser time."""
    text, kind = "\n".join(cell_lines(night)), f"day {mark_of(night)}" + " open" * is_open
    if href:
        return dcc.Link(text, href=href, className=kind, title=described(night))
    return html.Span(text, className=kind, title=described(night))


def month(nights: Sequence[Night], hrefs: Sequence[str | None], opened: float | None) -> html.Div:
    """Weeks from Monday. A night stands under the date of its evening."""
    before = [html.Span() for _ in range(moment(nights[0].start).weekday())]
    days = [_day(night, href, night.start == opened) for night, href in zip(nights, hrefs, strict=True)]
    return html.Div([*(html.Span(name, className="caption") for name in _WEEKDAYS), *before, *days], className="month")


def _graph(name: str) -> html.Div:
    config = CONFIG | {"displayModeBar": False} if name == YEAR else CONFIG
    graph = dcc.Graph(id=f"{name}-graph", figure=blank(), config=config, responsive=True, style={"height": "100%"})
    return html.Div(graph, id=f"{name}-frame", className="frame")


def top() -> html.Div:
    """The verdict, and beside it the calendar, which style.css hides where there is no archive."""
    jumps: list[Any] = [
        "Instrument health ",
        html.A("night by night", href=f"#{BY_NIGHT}"),
        " and ",
        html.A("window by window", href=f"#{BY_WINDOW}"),
    ]
    words = [
        html.Div(id=OWN_VERDICT),
        html.Div(id=NIGHT_VERDICT),
        html.Div(id=NAMED),
        html.P(jumps, className="hint", id="to-health"),
    ]
    calendar = [
        html.Div(id=STEPS, className="steps"),
        slots.CALENDAR.status(),
        _graph(YEAR),
        html.Div(id=DAYS),
        html.P(id="calendar-text", className="hint"),
        html.P(id=OTHER_SETTINGS),
    ]
    return html.Div(
        [html.Div(words, className="card", id="verdict-card"), html.Div(calendar, className="card", id="calendar")],
        id="morning",
    )


def health_card(name: str) -> html.Div:
    parts = [
        html.H2(id=f"{name}-title"),
        html.Ul(id=f"{name}-sentences", className="sentences"),
        _graph(name),
        html.P(id=f"{name}-text", className="hint"),
        _definitions(),
    ]
    return html.Div(parts, className="card health", id=name, hidden=True)


def _definitions() -> html.Details:
    items = [html.Li([html.Strong(f"{item.label}. "), item.definition]) for item in QUANTITIES.values()]
    return html.Details([html.Summary("What these mean", className="hint"), html.Ul(items, className="notes")])
