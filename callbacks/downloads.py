"""Files for the user to keep."""

import re
import unicodedata
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc

import layouts
from callbacks.address import request
from callbacks.answering import Answering
from callbacks.asking import Asking, mapping
from callbacks.fields import clicked
from callbacks.learn import built_scene
from callbacks.series import finished_series
from layouts import compare, learn, slots, station, stores
from layouts.fields import settings_of
from ramanem import exports
from ramanem.exports.tables import signals_csv, truth_csv
from ramanem.measurement import clock
from ramanem.service.jobs import Answer
from ramanem.settings_file import to_toml
from ramanem.simulate.examples import example
from ramanem.simulate.scene import simulate
from ramanem.station.series import Series

clientside_callback(
    ClientsideFunction("page", "savePicture"),
    Output("picture-saved", "data"),
    *(Input({"picture": kind}, "n_clicks") for kind in compare.PICTURES),
    State(slots.COMPARE.id("graph"), "id"),
    prevent_initial_call=True,
)


@callback(Output(stores.DOWNLOAD, "data"), Input({"download": ALL}, "n_clicks"), prevent_initial_call=True)
def ask_for_file(clicks: Any) -> dict[str, Any]:
    return request(kind=clicked()["download"])


def _series_file(series: Series, suffix: str) -> tuple[str, bytes]:
    """Named after the day, and the plain letters and digits of the station's name."""
    letters = unicodedata.normalize("NFKD", series.site.station).encode("ascii", "ignore").decode()
    words = re.findall("[A-Za-z0-9]+", letters[:40]) or ["ramanem"]
    return f"{'-'.join(words)}-{clock(series.start[0], '%Y-%m-%d')}-series{suffix}", exports.render(series, suffix)


def _file(asking: Asking, kind: Any, view: dict[str, Any]) -> tuple[str, bytes]:
    """A name, which never holds a user's text, and the content."""
    if kind == "settings":  # a station's settings are for any night, so the period is left out
        return "ramanem-settings.toml", to_toml(
            settings_of(asking.fields).replace(start_time=None, end_time=None)
        ).encode()
    if kind == "sample":
        return "ramanem-sample-simulated.csv", signals_csv(example("ash"))
    if kind == "exercise":
        return "exercise-signals.csv", signals_csv(simulate(built_scene(view)))
    if kind == "answer":
        return "exercise-answer.csv", truth_csv(simulate(built_scene(view)))
    suffix = exports.check_suffix(f".{str(kind)[:10]}")
    retrieval = asking.retrieval()
    origin = retrieval.origin
    when = "" if origin.start is None else clock(origin.start, "-%Y%m%dT%H%M")
    return f"ramanem{when}-{origin.laser_wavelength:.0f}nm{suffix}", exports.render(retrieval, suffix)


@Answering(
    slot=slots.DOWNLOAD,
    inputs={"wanted": Input(stores.DOWNLOAD, "data")},
    state={
        "opened": State(stores.OPENED, "data"),
        "fields": State(stores.FIELDS, "data"),
        "view": State(stores.VIEW, "data"),
        "opened_window": State(stores.WINDOW, "data"),
    },
    outputs={"file": Output(layouts.DOWNLOAD, "data")},
)
def download(asking: Asking, wanted: Any, view: Any, opened_window: Any) -> Answer:
    if not wanted:
        return {}
    kind = str(mapping(wanted).get("kind"))
    if kind in station.DOWNLOADS:
        name, content = _series_file(finished_series(asking, opened_window), station.DOWNLOADS[kind][1])
    else:
        name, content = _file(asking, kind, learn.CONTROLS | mapping(view))
    return {"file": dcc.send_bytes(content, name)}
