"""The calendar, the open night's verdict and the health by night. All come from the store of summaries alone."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any

from dash import Input, Output, State, callback, dcc, get_relative_path, html
from dash.exceptions import PreventUpdate

from callbacks import health, links
from callbacks.address import selection_in
from callbacks.answering import Answering, Shown, services
from callbacks.asking import Asking, mapping
from callbacks.baseline import baseline
from callbacks.data import without_window
from callbacks.fields import clicked
from layouts import findings, morning, sidebar, slots, station, stores
from layouts.fields import OPTIONS, settings_of
from ramanem.errors import RamanemError
from ramanem.figures.calendar import MARKS, MONTHS, mark_of, year_figure
from ramanem.figures.health import by_night
from ramanem.measurement import clock, seconds
from ramanem.service.jobs import Answer
from ramanem.service.selection import Selection, named_by
from ramanem.station.morning import DAY, Finding, Night, Station, Summaries, night_of
from ramanem.station.nights import moment
from ramanem.station.series import series_settings

PAUSE = 3000  # ms between two looks at the store
COMPARED = 30  # nights before the open one
OVERDUE = 40 * 3600.0  # s after a night's noon, when the next night should have brought files
YEARS = range(1971, 2200)  # that an address may ask for
_LEGEND = "  ".join(f"{mark.sign}\u00a0{mark.meaning}" for mark in MARKS.values())


def _noon(months: int) -> float:
    """Of the first day of the month that is so many after the year 0 began."""
    return seconds(datetime(months // 12, months % 12 + 1, 1, 12))


@dataclass(frozen=True)
class _View:
    """A station's month or year, and the part of the address that stays while one leafs through them."""

    station: Station
    first: int  # months since the year 0
    months: int
    kept: dict[str, str]
    path: str

    def href(self, **query: str) -> str:
        return self.path + links.search_of(query | {"station": self.station.name})

    def to(self, first: int, months: int) -> str | None:
        """None beyond the station's data."""
        if _noon(first) > self.station.last or _noon(first + months) <= self.station.first:
            return None
        span = {"year": str(first // 12)} if months > 1 else {"month": clock(_noon(first), "%Y-%m")}
        return self.href(**self.kept, **span)

    def to_night(self, night: Night) -> str | None:
        return self.href(night=clock(night.start, "%Y-%m-%d")) if night.files else None

    @property
    def title(self) -> str:
        return clock(_noon(self.first), "%Y" if self.months > 1 else "%B %Y")


def _view(query: dict[str, str], own: Station, night: float, kept: dict[str, str], path: str) -> _View:
    """The month or year that the address asks for, else the month of the night."""
    for name, form, months in (("month", "%Y-%m", 1), ("year", "%Y", 12)):
        with suppress(KeyError, ValueError):
            if (date := datetime.strptime(query[name], form)).year in YEARS:
                return _View(own, 12 * date.year + date.month - 1, months, kept, path)
    return _View(own, 12 * moment(night).year + moment(night).month - 1, 1, kept, path)


def _selection(asking: Asking, query: dict[str, str]) -> Selection:
    """What the address names, else what is open. So a verdict need not wait for its files to be read."""
    with suppress(RamanemError):
        if (named := named_by(query)) and named.period and moment(named.period.start).year in YEARS:
            return named
    return asking.selection


def _steps(view: _View) -> list[Any]:
    unit = "year" if view.months > 1 else "month"
    steps = [
        html.H2(f"{view.title} · {view.station.name}"),
        morning.step(f"‹ {unit.capitalize()}", view.to(view.first - view.months, view.months)),
        morning.step(f"{unit.capitalize()} ›", view.to(view.first + view.months, view.months)),
    ]
    return steps + [morning.step("Whole year", view.to(view.first // 12 * 12, 12))] * (view.months == 1)


def _days(view: _View, nights: Sequence[Night], opened: float | None, width: float) -> Answer:
    hrefs = list(map(view.to_night, nights))
    if view.months == 1:
        return {"days": morning.month(nights, hrefs, opened)}
    months = [morning.step(name, view.to(view.first + number, 1)) for number, name in enumerate(MONTHS)]
    return {
        "days": html.Div(months, className="steps months"),
        "year-figure": year_figure(nights, hrefs, opened, width),
        "year-frame": {"--rows": 1},
    }


def _caption(view: _View, nights: Sequence[Night], store: Summaries) -> str:
    """The key, with the range that the optical depths are for."""
    text = f"{_LEGEND}. A night runs from noon of its date."
    if known := [night for night in nights if math.isfinite(night.optical_depth)]:
        lines = " or ".join(f"{line:g}" for line in sorted({night.wavelength for night in known}))
        bottom, top = (median(getattr(night, end) for night in known) / 1e3 for end in ("bottom", "top"))
        text += f" {'Hours, and optical' if view.months == 1 else 'Optical'} depth at {lines} nm,"
        text += f" mostly from {bottom:.1f} to {top:.1f} km."
    done, count = store.progress() or (0, 0)
    return text + f" {done} of {count} nights are summarised so far." * (done < count)


def _named(view: _View, nights: Sequence[Night], opened: float | None) -> list[Any] | None:
    """Each finding, latest first. Nights in a row with the same one share a line, in the words of the last."""
    spells: list[tuple[list[Night], Finding]] = []
    for night in nights[::-1]:
        for finding in {item.quantity: item for item in night.findings[::-1]}.values():
            going = (own for own, last in spells if last.quantity == finding.quantity)
            if spell := next((own for own in going if own[-1].start == night.start + DAY), None):
                spell.append(night)
            else:
                spells.append(([night], finding))
    items = []
    for spell, finding in spells:
        dates = " to ".join(dict.fromkeys(clock(night.start, "%d %b") for night in (spell[-1], spell[0])))
        href = view.to_night(spell[0])
        text = "As above." if spell[0].start == opened else "On the last: " * (len(spell) > 1) + finding.text
        items.append(html.Li([dcc.Link(dates, href=href) if href else html.Strong(dates), f" {text}"]))
    return [html.H2(f"What stands out in {view.title}"), html.Ul(items, tabIndex=0)] if items else None


def _verdict(view: _View, nights: Sequence[Night]) -> list[Any]:
    """Of the last of the nights."""
    *before, night = nights
    depths = [item.optical_depth for item in before if item.status == "ok" and item.wavelength == night.wavelength]
    more = ""
    if len(depths := list(filter(math.isfinite, depths))) > 1:
        more = f"The {len(depths)} good nights of the {COMPARED} before had {min(depths):.2f} to {max(depths):.2f}."
    more += " Its files have changed since, and it will be summarised again." * night.outdated
    if night.start == view.station.last and (age := time.time() - night.start) > OVERDUE:
        more = f"{more} The archive has nothing newer, and this night began {age / DAY:.0f} days ago."
    title = "Latest night, from" if night.start == view.station.last else "Night from"
    return health.verdict(
        f"{title} {clock(night.start, '%a %Y-%m-%d')} · {view.station.name}", mark_of(night), night, more
    )


def _health(view: _View, nights: list[Night], opened: float | None, wavelength: Any, width: float) -> Answer:
    nights = [night for night in nights if view.station.first <= night.start <= view.station.last]
    line = None
    with suppress(ValueError, TypeError):
        line = float(wavelength)
    if not nights:
        return {}
    return health.card(
        morning.BY_NIGHT,
        by_night(nights, line, opened, width),
        f"night by night: {view.station.name} · {' to '.join(clock(nights[end].start, '%Y-%m-%d') for end in (0, -1))}",
        "Shaded is the usual range: that of the nights in which nothing stands out. ◆ marks a departure, and the "
        "dotted line the open night.",
    )


@Answering(
    slot=slots.CALENDAR,
    inputs={
        "search": Input(stores.ADDRESS, "search"),
        "window": Input(stores.WIDTH, "data"),
        "wavelength": Input(station.WAVELENGTH, "value"),
    },
    state={"fields": State(stores.FIELDS, "data")},
    shows=health.graph_outputs(morning.YEAR)
    | health.card_outputs(morning.BY_NIGHT)
    | {
        "steps": Shown(morning.STEPS),
        "days": Shown(morning.DAYS),
        "text": Shown("calendar-text"),
        "verdict": Shown(morning.NIGHT_VERDICT),
        "named": Shown(morning.NAMED),
    },
    rounds=math.inf,
    pause=PAUSE,
)
def calendar(asking: Asking, search: Any, window: Any, wavelength: Any) -> Answer:
    if not (store := asking.summaries):
        return {}
    query, stations = links.query_in(search), store.stations()
    if not stations:
        return {"text": "The archive holds no lidar files." if store.progress() else "The archive is being listed."}
    period = (selection := _selection(asking, query)).period
    name = period.station if period else query.get("station")
    own = next((item for item in stations if item.name == name), stations[0])
    period = period if period and period.station == own.name else None
    opened = period.start if period and period.is_night else None
    if not (asking.opened or query.keys() - {"station"}):
        opened = own.last  # it is being opened
    near = opened or (min(night_of(period.start + DAY / 2), own.last) if period else own.last)
    view = _view(
        query,
        own,
        near,
        {key: value for key, value in selection.query.items() if key != "station"},
        asking.prefix + station.PATH,
    )

    start, stop, width = _noon(view.first), _noon(view.first + view.months), slots.plot_width(window, sidebar.WIDTH)
    first = min(start, near - COMPARED * DAY) if start <= near < stop and view.months == 1 else start
    longer = store.calendar(own.name, first, round((stop - first) / DAY))
    nights = [night for night in longer if night.start >= start]
    answer = {
        "steps": _steps(view),
        "text": _caption(view, nights, store),
        "named": _named(view, nights, opened),
        "verdict": opened and _verdict(view, store.calendar(own.name, opened - COMPARED * DAY, COMPARED + 1)),
    }
    return answer | _days(view, nights, opened, width) | _health(view, longer, opened, wavelength, width)


@callback(
    Output(stores.GO, "href", allow_duplicate=True),
    Input(f"{morning.YEAR}-graph", "clickData"),
    prevent_initial_call=True,
)
def open_night(click: Any) -> str:
    clicked()
    if not (href := mapping(click["points"][0]).get("customdata")):
        raise PreventUpdate
    return get_relative_path(station.PATH) + "?" + str(href).partition("?")[2]


@callback(
    Output(morning.OTHER_SETTINGS, "children"),
    Input(stores.FIELDS, "data"),
    State(stores.OPENED, "data"),
    State(stores.WINDOW, "data"),
)
def tell_of_other_settings(fields: Any, opened: Any, window: Any) -> list[Any] | None:
    """Only those count that a series uses."""
    usual = baseline(selection_in(opened).simulated)
    own = without_window(usual | mapping(fields), window)
    with suppress(RamanemError):
        ours, theirs = (series_settings(settings_of(values)) for values in (own, usual))
        minutes = summaries.settings.window if (summaries := services().summaries) else theirs.window
        if ours.window == minutes:  # without a settings file the calendar has a window, though the field starts empty
            theirs = theirs.replace(window=minutes)
        if names := [name for name in OPTIONS if getattr(ours, name) != getattr(theirs, name)]:
            return [
                "The calendar and its verdicts are for the station's settings. Yours differ in: "
                f"{', '.join(OPTIONS[name].label for name in names)}.",
                findings.set_button("Use the station's", "station settings", {name: usual[name] for name in names}),
            ]
        if minutes and ours.window is None:
            text = (
                f"The calendar is for windows of {minutes:g} min. The series below chooses its own, so its range and "
                "optical depths can differ."
            )
            button = findings.set_button(f"Use {minutes:g} min", "calendar window", {"window": f"{minutes:g}"})
            return [html.Span(text, className="hint"), button]
    return None
