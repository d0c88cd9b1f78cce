"""The Station page."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from dash import Input, Output, State, callback, get_relative_path, html
from dash.exceptions import PreventUpdate

import layouts
from callbacks.address import request, search_for
from callbacks.answering import Answering, Shown, drawn, graph
from callbacks.asking import Asking, mapping
from callbacks.data import name_of, without_window
from callbacks.fields import clicked, field_outputs, hints_from, setting
from layouts import compare, findings, sidebar, slots, stores
from layouts import station as ids
from layouts.fields import OPTIONS, PERIOD, values_of
from ramanem.errors import RamanemError
from ramanem.figures import station as figures
from ramanem.measurement import period_text, seconds
from ramanem.prepare.timing import aligned
from ramanem.products import summary
from ramanem.service.jobs import Answer
from ramanem.stages import PREPARATION, Stage
from ramanem.station import inventory
from ramanem.station.night import retrieve_night
from ramanem.station.picture import Picture, picture_channel, picture_top, signal_picture

_WIDTH = {"window": Input(stores.WIDTH, "data")}
# Dash adds to the dict that it is given, so each callback takes a copy of these.
_FIELDS_AND_WINDOW = {"fields": State(stores.FIELDS, "data"), "window": State(stores.WINDOW, "data")}
_ADDRESS = {"opened": State(stores.OPENED, "data"), "unnamed": State(stores.UNNAMED, "data")}


@Answering(
    slot=slots.PICTURE,
    inputs=_WIDTH,
    shows=graph(slots.PICTURE)
    | {
        "title": Shown("picture-title", empty="No picture"),
        "several": Shown("single-profile", "hidden", empty=True),
        "no_night": Shown("night-card", "hidden", empty=True),
        "notes": Shown("picture-notes"),
        "channels": Shown("channel-table"),
    },
)
def picture(asking: Asking, window: Any) -> Answer:
    """The time-height picture and the channels. Both work without a Raman signal."""
    if not asking.opened:
        return {}
    retriever, settings = asking.retriever(), asking.settings
    measurement, whole = retriever.measurement, settings.replace(start_time=None, end_time=None)

    def compute() -> tuple[Picture, str, list[float], Answer]:
        pair = None
        with suppress(RamanemError):
            pair = retriever.pair(whole)
        asking.progress(0.3, "Drawing the signal")
        timed = aligned(measurement, whole)
        channel = picture_channel(measurement, pair, timed)
        thinned = signal_picture(measurement, channel, picture_top(pair, whole), timed)
        asking.progress(0.6, "Judging the channels")
        texts = {
            "channels": findings.table(inventory.channel_table(measurement, whole)),
            "notes": findings.lines(inventory.overview(retriever, whole)),
        }
        return (
            thinned,
            channel.name,
            measurement.middle[pair.cloudy].tolist() if pair and measurement.timed else [],
            texts,
        )

    thinned, name, cloudy, texts = retriever.kept(Stage(name="picture", depends=PREPARATION), whole, compute)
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
    return (
        texts
        | (drawn(figure) if several else {})
        | {"title": title, "several": several, "no_night": not (several and measurement.timed)}
    )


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
    if not asking.opened:
        return {}
    retrieval = asking.retrieval(curves_only=True)
    return drawn(figures.fits(retrieval, slots.plot_width(window, sidebar.WIDTH))) | {
        "title": f"Checklist: {summary.headline(retrieval.origin)}",
        "checks": findings.checklist(retrieval.checks),
        "hints": hints_from(retrieval.origin.automatic, asking.fields),
    }


def _time(value: Any) -> datetime:
    """A point of a time axis, as Plotly reports it."""
    try:
        return datetime.fromisoformat(str(value)).replace(microsecond=0)
    except ValueError:
        raise PreventUpdate from None


@callback(
    output=field_outputs(),
    inputs={
        "selection": Input(slots.PICTURE.id("graph"), "selectedData", allow_optional=True),
        "whole": Input("whole-period", "n_clicks", allow_optional=True),
    },
    state={**_FIELDS_AND_WINDOW},
    prevent_initial_call=True,
)
def choose_period(selection: Any, whole: Any, fields: Any, window: Any) -> dict[str, Any]:
    ends = ["", ""]
    if clicked() != "whole-period":
        ends = sorted(str(_time(end)) for end in mapping(selection.get("range")).get("x", [None]))
    return setting(without_window(mapping(fields), window) | dict(zip(PERIOD, ends, strict=True)))


@callback(
    output=Output(stores.GO, "href", allow_duplicate=True),
    inputs={"clicks": Input("to-compare", "n_clicks")},
    state={**_ADDRESS},
    prevent_initial_call=True,
)
def go_to_compare(clicks: Any, opened: Any, unnamed: Any) -> str:
    clicked()
    return get_relative_path(compare.PATH) + search_for(opened, unnamed)


@callback(
    output=Output(stores.NIGHT, "data"),
    inputs={"clicks": Input("run-night", "n_clicks")},
    state={"opened": State(stores.OPENED, "data"), **_FIELDS_AND_WINDOW},
    prevent_initial_call=True,
)
def ask_for_night(clicks: Any, opened: Any, fields: Any, window: Any) -> dict[str, Any]:
    clicked()
    return request(opened=opened, fields=without_window(mapping(fields), window))


@Answering(
    slot=slots.NIGHT,
    inputs={"wanted": Input(stores.NIGHT, "data")} | _WIDTH,
    state={"fields": State(stores.FIELDS, "data")},
    shows=graph(slots.NIGHT) | {"text": Shown("night-text"), "windows": Shown(ids.WINDOWS, "data")},
)
def night(asking: Asking, wanted: Any, window: Any) -> Answer:
    """Every window's retrieval, with the settings of the moment at which it was asked for."""
    if not (asking.opened and mapping(wanted).get("opened") == asking.opened):
        return {}
    asking = replace(asking, fields=mapping(wanted.get("fields")))
    retriever, settings = asking.retriever(), asking.settings
    stage = Stage(name="night", depends=tuple(OPTIONS))
    result = retriever.kept(stage, settings, lambda: retrieve_night(retriever, settings, asking.progress))
    shared = values_of(settings)
    windows = [
        {
            "fields": {
                name: value
                for name, value in values_of(item.settings).items()
                if value != shared[name] or name in PERIOD
            },
            "layer": result.depth_range,
        }
        for item in result.windows
    ]
    return drawn(figures.night_figure(result, slots.plot_width(window, sidebar.WIDTH))) | {
        "windows": windows,
        "text": f"{result.describe()} Click one to open it in the comparison.",
    }


@callback(
    output=Output("night-stale", "hidden"),
    inputs={"fields": Input(stores.FIELDS, "data"), "windows": Input(ids.WINDOWS, "data")},
    state={"wanted": State(stores.NIGHT, "data"), "window": State(stores.WINDOW, "data")},
)
def hide_stale_note(fields: Any, windows: Any, wanted: Any, window: Any) -> bool:
    """The night does not depend on the period that is chosen in it."""
    now, then = without_window(mapping(fields), window), mapping(mapping(wanted).get("fields"))
    return not windows or all(now.get(name) == then.get(name) for name in OPTIONS if name not in PERIOD)


@callback(
    output={
        "fields": field_outputs(),
        "window": Output(stores.WINDOW, "data"),
        "view": Output(stores.VIEW, "data", allow_duplicate=True),
        "message": Output(layouts.DATA_MESSAGE, "children", allow_duplicate=True),
        "go": Output(stores.GO, "href", allow_duplicate=True),
    },
    inputs={"click": Input(slots.NIGHT.id("graph"), "clickData")},
    state={
        "windows": State(ids.WINDOWS, "data"),
        "wanted": State(stores.NIGHT, "data"),
        "view": State(stores.VIEW, "data"),
        **_ADDRESS,
    },
    prevent_initial_call=True,
)
def open_window(click: Any, windows: Any, wanted: Any, view: Any, opened: Any, unnamed: Any) -> dict[str, Any]:
    """With the very settings and layer of the series, so that it has the same optical depth."""
    clicked()
    time = _time(click["points"][0]["x"])
    inside = [
        item
        for item in windows or []
        if _time(item["fields"]["start_time"]) <= time < _time(item["fields"]["end_time"])
    ]
    if not inside:
        raise PreventUpdate
    before, own, (bottom, top) = mapping(wanted["fields"]), inside[0]["fields"], inside[0]["layer"]
    words = (
        "This window is opened as in the series, with the night's channels and range. The series gives the optical "
        f"depth of the marked layer, {bottom / 1e3:.2f} to {top / 1e3:.2f} km."
    )
    return {
        "fields": setting(before | own),
        "window": {"set": own, "before": {name: before.get(name, "") for name in own}},
        "view": mapping(view) | {compare.LAYER_FROM: f"{bottom:.0f}", compare.LAYER_TO: f"{top:.0f}"},
        "message": findings.toast("data", [html.Span(words)], "passing"),
        "go": get_relative_path(compare.PATH) + search_for(opened, unnamed),
    }
