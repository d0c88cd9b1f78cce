"""The bar above the pages: previous and next, the stations, and a word when the open date's files change."""

from contextlib import suppress
from typing import Any

from dash import Input, State, html

import layouts
from callbacks import links
from callbacks.answering import Answering, Shown
from callbacks.asking import Asking
from layouts import morning, slots, station, stores
from layouts.fields import settings_of
from layouts.findings import toast
from ramanem.errors import RamanemError
from ramanem.figures.calendar import MARKS, mark_of
from ramanem.service.jobs import Answer
from ramanem.service.opener import READING
from ramanem.service.selection import LATEST, Period, Selection

PAUSE = 10_000  # ms between two looks at the archive


def _status(asking: Asking) -> str:
    """Of the open night. A period of it may pass its checks although the instrument is failing."""
    with suppress(RamanemError):
        if (now := asking.selection.period) and now.is_night and asking.summaries:
            return f": {MARKS[mark_of(asking.summaries.night(now.station, now.start))].meaning}"
    return ""


def _bar(asking: Asking, nights: list[Period], days: list[Period], path: Any) -> list[Any]:
    """Both lists are newest first. A step stays on its page."""
    page, now = layouts.page_at(path), asking.selection.period

    def href(query: dict[str, str], to: str = page.PATH) -> str:
        return asking.prefix + to + links.search_of(query)

    def to(periods: list[Period]) -> str | None:
        return href(Selection(period=periods[0]).query) if periods else None

    steps: list[Any] = [morning.step("Latest night", href({"night": LATEST}))]
    if now:
        same, other = ([item for item in kind if item.station == now.station] for kind in (nights, days))
        same, other = (same, other) if now.is_night else (other, same)
        unit, later = "night" if now.is_night else "day", [item for item in same if item.start > now.start]
        near = sorted(other, key=lambda item: (abs(item.start - now.start), -item.files))
        steps = [
            morning.step(f"‹ Previous {unit}", to([item for item in same if item.start < now.start])),
            html.Strong(now.date),
            morning.step(f"Next {unit} ›", to(later[::-1])),
            morning.step("Latest", to(later)),
            morning.step("Day from midnight" if now.is_night else "Night from noon", to(near)),
        ]
    stations = [
        morning.step(name or "Unnamed", href({"station": name}), current=bool(now and now.station == name))
        for name in sorted({night.station for night in nights})
    ]
    parts = [
        html.Div(steps, className="steps"),
        html.Div([html.Span("Station", className="caption"), *stations], className="steps"),
    ]
    if page is not station:
        query = asking.selection.query if now else {"night": LATEST}
        parts.append(
            html.Div(morning.step(f"Morning check{_status(asking)} ›", href(query, station.PATH)), id="to-morning")
        )
    return parts


@Answering(
    slot=slots.ARCHIVE,
    inputs={"path": Input(stores.ADDRESS, "pathname")},
    state={"fields": State(stores.FIELDS, "data")},
    shows={"bar": Shown(morning.BAR), "news": Shown(layouts.ARCHIVE_MESSAGE)},
    rounds=float("inf"),
    pause=PAUSE,
)
def watch_archive(asking: Asking, path: Any) -> Answer:
    """The way to the dates that the archive holds now, and a word if the open one has changed."""
    if not asking.opener.has_archive:
        return {}
    settings, then = settings_of({name: asking.fields.get(name) for name in READING}), asking.selection.period
    nights = asking.opener.periods(True, settings, asking.progress)
    days = asking.opener.periods(False, settings, asking.progress) if then else []
    answer: Answer = {"bar": _bar(asking, nights, days, path) if nights else "The archive holds no lidar files."}
    if then and (now := asking.opener.as_it_is(then, settings, asking.progress)).stamp != then.stamp:
        news = (
            f"The archive now has {now.files} files for this date."
            if now.files != then.files
            else "Files of this date have changed in the archive."
        )
        answer["news"] = toast("archive", [html.Span(news), html.Button("Open them", id="reopen")], key=now.stamp)
    return answer
