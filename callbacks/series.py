"""The Station page's series: it starts by itself, fills in as it goes, and its windows open in Compare."""

from dataclasses import replace
from typing import Any

import numpy as np
from dash import Input, Output, State, callback, ctx, get_relative_path, html, no_update
from dash.exceptions import PreventUpdate

import layouts
from callbacks import health
from callbacks.address import search_for
from callbacks.answering import UNFINISHED, Answering, Shown, drawn, graph, services
from callbacks.asking import Asking, mapping
from callbacks.data import name_of, without_window
from callbacks.fields import clicked, field_outputs, setting
from callbacks.http import owner
from callbacks.station import axis_time
from layouts import compare, findings, morning, sidebar, slots, stores
from layouts import station as ids
from layouts.controls import listed
from layouts.fields import PERIOD, values_of
from ramanem.errors import RamanemError
from ramanem.figures.series import RATIO_SOURCES, SCALES, series_figure
from ramanem.measurement import Measurement, seconds
from ramanem.service.jobs import Answer
from ramanem.service.series import series_key
from ramanem.settings import Settings
from ramanem.station.series import Series, Window, series_settings

PAUSE = 500  # ms between two looks at a series that is being made
_CLICK = "Hover over a mark for its details; click a window to open it in Compare."
_SAVED = "This is a saved series, shown as it was stored. Load the original files to open a window or to change it."


def _wanted(asking: Asking, opened_window: Any) -> tuple[str, Measurement, Settings]:
    """The key, signals and settings of the series. What opening one of its windows has set does not count."""
    asking = replace(asking, fields=without_window(asking.fields, opened_window))
    measurement, settings = asking.retriever().measurement, series_settings(asking.settings)
    return series_key(asking.selection, measurement, settings), measurement, settings


def finished_series(asking: Asking, opened_window: Any) -> Series:
    """The series that the page shows, once it is whole."""
    if asking.selection.series:
        return asking.opener.saved_series(asking.owner, asking.selection)
    wanted = _wanted(asking, opened_window)
    while not ((so_far := asking.keeper.ask(asking.owner, *wanted)).finished and so_far.series):
        asking.progress(so_far.fraction, so_far.doing)
    return so_far.series


def _chosen(offered: dict[str, str], value: Any) -> tuple[str, list[Any]]:
    """A choice and its list. The first entry stands for any value that this series does not offer."""
    first, *others = offered
    if value in others:
        return value, listed({"": offered[first]} | {name: offered[name] for name in others})
    return first, listed({str(value or ""): offered[first]} | {name: offered[name] for name in others})


def _described(series: Series) -> str:
    """With the source of Klett's lidar ratio, since a good night's counts before a typed one."""
    sources = dict.fromkeys(RATIO_SOURCES[item.lidar_ratio_source] for item in series.windows if item.method == "klett")
    return series.describe() + f" Klett's lidar ratio is {' or '.join(sources)}." * bool(sources)


def _offered(series: Series) -> tuple[dict[str, str], dict[str, str]]:
    """The wavelengths and the products, with their labels."""
    held = [name for name in SCALES if name in series.products]
    held = [name for name in held if name == "extinction" or series.pending or np.isfinite(series[name]).any()]
    return {f"{line:g}": f"{line:g} nm" for line in series.wavelength}, {
        name: SCALES[name][0].split(" (")[0] for name in held
    }


def chosen_of(series: Series, wavelength: Any, product: Any) -> tuple[float, str]:
    """The wavelength and the product that these values of the controls stand for."""
    lines, products = _offered(series)
    return float(_chosen(lines, wavelength)[0]), _chosen(products, product)[0]


def _shown(series: Series, wavelength: Any, product: Any, width: Any) -> Answer:
    (line, lines), (product, products) = map(_chosen, _offered(series), (wavelength, product))
    return drawn(series_figure(series, float(line), product, slots.plot_width(width, sidebar.WIDTH))) | {
        "wavelengths": lines,
        "products": products,
        "line": float(line),
        "hints": {"window": f"{series.minutes:g}"},
    }


@Answering(
    slot=slots.SERIES,
    inputs={
        "wavelength": Input(ids.WAVELENGTH, "value"),
        "product": Input(ids.PRODUCT, "value"),
        "width": Input(stores.WIDTH, "data"),
        "stopped": Input(ids.STOPPED, "data"),
    },
    state={"before": State(ids.KEY, "data"), "opened_window": State(stores.WINDOW, "data")},
    shows=graph(slots.SERIES)
    | health.card_outputs(morning.BY_WINDOW)
    | {
        "verdict": Shown(morning.OWN_VERDICT),
        "absent": Shown("series-card", "hidden", empty=False),
        "no_downloads": Shown("series-downloads", "hidden", empty=True),
        "wavelengths": Shown(ids.WAVELENGTH, "options", []),
        "products": Shown(ids.PRODUCT, "options", []),
        "text": Shown("series-text"),
        "aside": Shown("series-aside"),
        "key": Shown(ids.KEY, "data"),
        "line": Shown(ids.LINE, "data"),
        "hints": Shown(ids.SERIES_HINTS, "data"),
    },
    pause=PAUSE,
)
def series(
    asking: Asking, *, wavelength: Any, product: Any, width: Any, stopped: Any, before: Any, opened_window: Any
) -> Answer:
    """As much of the series as there is. Only drawing is done here, so asking anew costs the series nothing."""
    if not asking.opened or (asking.selection.result and not asking.selection.series):
        return {"absent": True}
    if asking.selection.series:
        saved = finished_series(asking, opened_window)
        texts = {"text": f"{_described(saved)} {_SAVED}", "no_downloads": False}
        return _shown(saved, wavelength, product, width) | texts
    key, measurement, settings = _wanted(asking, opened_window)
    if before and before != key:
        asking.keeper.stop(asking.owner, before)
    if not measurement.timed or len(measurement.start) < 2:
        return {"absent": True}
    if stopped == key:
        asking.keeper.stop(asking.owner, key)
        raise RamanemError("Cancelled.")
    so_far = asking.keeper.ask(asking.owner, key, measurement, settings)
    answer: Answer = {"key": key, "aside": findings.only_klett(measurement, settings, "series")}
    if not so_far.finished:
        asking.progress(so_far.fraction, so_far.doing)
        answer[UNFINISHED] = {"fraction": so_far.fraction, "doing": so_far.doing}
    elif so_far.series:
        answer |= {"text": f"{_described(so_far.series)} {_CLICK}", "no_downloads": False}
    answer |= _shown(so_far.series, wavelength, product, width) if so_far.series else {}
    name, period = measurement.station or name_of(asking.selection), asking.selection.period
    in_calendar = bool(period and period.is_night)
    if so_far.finished and (summary := asking.keeper.summary(asking.owner, key)):
        pixels = slots.plot_width(width, sidebar.WIDTH)
        return answer | health.of_open_data(summary, name, answer["line"], pixels, not in_calendar)
    return answer | ({} if in_calendar else {"verdict": health.awaited(name)})


@callback(
    Output(ids.STOPPED, "data"),
    Input(slots.SERIES.id("cancel"), "n_clicks"),
    Input(slots.SERIES.id("retry"), "n_clicks"),
    State(ids.KEY, "data"),
    prevent_initial_call=True,
)
def remember_cancel(cancels: Any, retries: Any, key: Any) -> Any:
    """So that a resize or another period does not start it again."""
    return key if ctx.triggered_id == slots.SERIES.id("cancel") else None


@callback(Output("series-window", "hidden"), Input(stores.FIELDS, "data"), State(stores.WINDOW, "data"))
def hide_window_note(fields: Any, opened_window: Any) -> bool:
    return without_window(mapping(fields), opened_window) == mapping(fields)


def _about(window: Window) -> str:
    if window.method == "none":
        return f"This window has no result in the series. {window.reason}"
    return (
        "This window is opened with the settings that the series gave it. The series has the optical depth of the "
        f"marked layer, {window.bottom / 1e3:.2f} to {window.top / 1e3:.2f} km."
    )


@callback(
    output={
        "fields": field_outputs(),
        "window": Output(stores.WINDOW, "data"),
        "view": Output(stores.VIEW, "data", allow_duplicate=True),
        "message": Output(layouts.DATA_MESSAGE, "children", allow_duplicate=True),
        "go": Output(stores.GO, "href", allow_duplicate=True),
    },
    inputs={"click": Input(slots.SERIES.id("graph"), "clickData")},
    state={
        "shown": {"key": State(ids.KEY, "data"), "line": State(ids.LINE, "data")},
        "fields": State(stores.FIELDS, "data"),
        "opened_window": State(stores.WINDOW, "data"),
        "view": State(stores.VIEW, "data"),
        "address": [State(stores.OPENED, "data"), State(stores.UNNAMED, "data")],
    },
    prevent_initial_call=True,
)
def open_window(
    click: Any, shown: dict[str, Any], fields: Any, opened_window: Any, view: Any, address: list[Any]
) -> dict[str, Any]:
    """With the very settings and layer of the series, so that it has the same optical depth."""
    clicked()
    time, found = seconds(axis_time(click["points"][0]["x"])), services().keeper.latest(owner(), shown["key"])
    windows = found.at(shown["line"]) if found and isinstance(shown["line"], int | float) else ()
    window = next((item for item in windows if item.start <= time < item.stop and item.changes), None)
    if not (found and window):
        raise PreventUpdate
    before, values = without_window(mapping(fields), opened_window), values_of(found.settings.replace(**window.changes))
    own = {name: values[name] for name in (*window.changes, *PERIOD, "background")}
    layer = {compare.LAYER_FROM: f"{window.bottom:.10g}", compare.LAYER_TO: f"{window.top:.10g}"}
    return {
        "fields": setting(before | own),
        "window": {"set": own, "before": {name: before.get(name, "") for name in own}},
        "view": no_update if window.method == "none" else mapping(view) | layer,
        "message": findings.toast("data", [html.Span(_about(window))], "passing"),
        "go": get_relative_path(compare.PATH) + search_for(*address),
    }
