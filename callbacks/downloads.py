"""Files for the user to keep."""

from typing import Any

from dash import ALL, Input, Output, callback, dcc

import layouts
from callbacks.address import request
from callbacks.answering import SHOWN, Answering
from callbacks.asking import Asking, mapping
from callbacks.fields import clicked
from callbacks.learn import built_scene
from callbacks.series import finished_series
from layouts import learn, slots, station, stores
from layouts.fields import settings_of
from ramanem import exports
from ramanem.exports.pictures import plain_words
from ramanem.exports.tables import signals_csv, truth_csv
from ramanem.measurement import clock
from ramanem.service.jobs import Answer
from ramanem.settings_file import to_toml
from ramanem.simulate.examples import example
from ramanem.simulate.scene import simulate
from ramanem.station.series import Series


@callback(Output(stores.DOWNLOAD, "data"), Input({"download": ALL}, "n_clicks"), prevent_initial_call=True)
def ask_for_file(clicks: Any) -> dict[str, Any]:
    return request(kind=clicked()["download"])


def _series_file(series: Series, suffix: str) -> tuple[str, bytes]:
    """Named after the day, and the plain letters and digits of the station's name."""
    name = f"{plain_words(series.site.station) or 'ramanem'}-{clock(series.start[0], '%Y-%m-%d')}-series{suffix}"
    return name, exports.render(series, suffix)


def _file(asking: Asking, kind: Any, view: dict[str, Any], pins: Any) -> tuple[str, bytes]:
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
    retrieval = asking.shown(pins)
    origin = retrieval.origin
    when = "" if origin.start is None else clock(origin.start, "-%Y%m%dT%H%M")
    return f"ramanem{when}-{origin.laser_wavelength:.0f}nm{suffix}", exports.render(retrieval, suffix)


@Answering(
    slot=slots.DOWNLOAD,
    inputs={"wanted": Input(stores.DOWNLOAD, "data")},
    state=SHOWN,
    outputs={"file": Output(layouts.DOWNLOAD, "data")},
)
def download(asking: Asking, wanted: Any, view: Any, pins: Any, opened_window: Any) -> Answer:
    if not wanted:
        return {}
    kind = str(mapping(wanted).get("kind"))
    if kind in station.DOWNLOADS:
        name, content = _series_file(finished_series(asking, opened_window), station.DOWNLOADS[kind][1])
    else:
        name, content = _file(asking, kind, learn.CONTROLS | mapping(view), pins)
    return {"file": dcc.send_bytes(content, name)}
