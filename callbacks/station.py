"""The Station page's picture of the signal, and the checks of the period that is chosen in it."""

from contextlib import suppress
from datetime import datetime
from typing import Any

from dash import Input, Output, State, callback, get_relative_path
from dash.exceptions import PreventUpdate

from callbacks.address import search_for
from callbacks.answering import Answering, Shown, drawn, graph
from callbacks.asking import Asking, mapping
from callbacks.data import name_of, without_window
from callbacks.fields import clicked, field_outputs, hints_from, setting
from layouts import compare, findings, sidebar, slots, stores
from layouts import station as ids
from layouts.fields import PERIOD
from ramanem.errors import RamanemError
from ramanem.figures import station as figures
from ramanem.measurement import period_text, seconds
from ramanem.prepare.timing import aligned
from ramanem.products import summary
from ramanem.service.jobs import Answer
from ramanem.stages import PREPARATION, Stage
from ramanem.station import inventory
from ramanem.station.picture import Picture, picture_channel, picture_top, signal_picture

_WIDTH = {"window": Input(stores.WIDTH, "data")}


@Answering(
    slot=slots.PICTURE,
    inputs=_WIDTH | {"named": Input(ids.CHANNEL, "value")},
    shows=graph(slots.PICTURE)
    | {
        "title": Shown("picture-title", empty="No picture"),
        "several": Shown("single-profile", "hidden", empty=True),
        "saved": Shown("picture-card", "hidden", empty=False),
        "choices": Shown(ids.CHANNEL, "options", []),
        "channel": Shown(ids.CHANNEL, "placeholder", ""),
        "notes": Shown("picture-notes"),
        "channels": Shown("channel-table"),
    },
)
def picture(asking: Asking, window: Any, named: Any) -> Answer:
    """The time-height picture and the channels. Both work without a Raman signal."""
    if not asking.opened:
        return {}
    if asking.selection.series:
        return {"saved": True}
    retriever, settings = asking.retriever(), asking.settings
    measurement, whole = retriever.measurement, settings.replace(start_time=None, end_time=None)
    asked = next((channel for channel in measurement.channels if channel.name == named), None)

    def draw() -> tuple[Picture, str, list[float]]:
        pair = None
        with suppress(RamanemError):
            pair = retriever.pair(whole)
        asking.progress(0.3, "Drawing the signal")
        timed = aligned(measurement, whole)
        channel = asked or picture_channel(measurement, pair, timed)
        cloudy = measurement.middle[pair.cloudy].tolist() if pair and measurement.timed else []
        return signal_picture(measurement, channel, picture_top(pair, whole), timed), channel.name, cloudy

    def judge() -> Answer:
        asking.progress(0.6, "Judging the channels")
        return {
            "channels": findings.table(inventory.channel_table(measurement, whole)),
            "notes": findings.lines(inventory.overview(retriever, whole)),
            "choices": [channel.name for channel in measurement.channels],
        }

    stage = Stage(name="picture", of=asked.name if asked else "", depends=PREPARATION)
    thinned, name, cloudy = retriever.kept(stage, whole, draw)
    texts = retriever.kept(Stage(name="inventory", depends=PREPARATION), whole, judge)
    title, chosen, several = measurement.station or name_of(asking.selection), None, len(measurement.start) > 1
    if measurement.timed:
        title += f" · {period_text(measurement.start[0], measurement.stop.max())}"
    if measurement.timed and (settings.start_time or settings.end_time):
        chosen = (
            seconds(settings.start_time) if settings.start_time else thinned.edges[0],
            seconds(settings.end_time) if settings.end_time else thinned.edges[-1],
        )
    figure = figures.time_height(
        thinned, name, measurement.timed, chosen, cloudy, slots.plot_width(window, sidebar.WIDTH)
    )
    return texts | (drawn(figure) if several else {}) | {"title": title, "several": several, "channel": name}


@Answering(
    slot=slots.PERIOD,
    inputs=_WIDTH,
    shows=graph(slots.PERIOD)
    | {
        "title": Shown("period-title", empty="Checklist"),
        "checks": Shown("period-checks"),
        "hints": Shown(ids.HINTS, "data"),
    },
)
def period(asking: Asking, window: Any) -> Answer:
    """The checklist and fits of the chosen period."""
    if not asking.opened or asking.selection.series:
        return {}
    retrieval = asking.retrieval(curves_only=True)
    return drawn(figures.fits(retrieval, slots.plot_width(window, sidebar.WIDTH))) | {
        "title": f"Checklist: {summary.headline(retrieval.origin)}",
        "checks": findings.checklist(retrieval.checks),
        "hints": hints_from(retrieval.origin.automatic, asking.fields),
    }


def axis_time(value: Any) -> datetime:
    """A point of a time axis, as Plotly reports it."""
    try:
        return datetime.fromisoformat(str(value)).replace(microsecond=0)
    except ValueError:
        raise PreventUpdate from None


@callback(
    output={"fields": field_outputs(), "window": Output(stores.WINDOW, "data", allow_duplicate=True)},
    inputs={
        "selection": Input(slots.PICTURE.id("graph"), "selectedData", allow_optional=True),
        "whole": Input("whole-period", "n_clicks", allow_optional=True),
    },
    state={"fields": State(stores.FIELDS, "data"), "window": State(stores.WINDOW, "data")},
    prevent_initial_call=True,
)
def choose_period(selection: Any, whole: Any, fields: Any, window: Any) -> dict[str, Any]:
    ends = ["", ""]
    if clicked() != "whole-period":
        ends = sorted(str(axis_time(end)) for end in mapping(selection.get("range")).get("x", [None]))
    period = dict(zip(PERIOD, ends, strict=True))
    return {"fields": setting(without_window(mapping(fields), window) | period), "window": None}


@callback(
    output=Output(stores.GO, "href", allow_duplicate=True),
    inputs={"clicks": Input("to-compare", "n_clicks")},
    state={"opened": State(stores.OPENED, "data"), "unnamed": State(stores.UNNAMED, "data")},
    prevent_initial_call=True,
)
def go_to_compare(clicks: Any, opened: Any, unnamed: Any) -> str:
    clicked()
    return get_relative_path(compare.PATH) + search_for(opened, unnamed)
