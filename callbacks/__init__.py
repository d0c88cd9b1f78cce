"""The server's side of the page: each slot's question is answered by one function that calls the library."""

from dash import ClientsideFunction, Dash, Input

import layouts
from callbacks import compare, data, downloads, http, learn, station
from callbacks.answering import Services, answer_slot
from layouts import sidebar, slots
from layouts.controls import control_defaults
from ramanem.service.config import Config

_WITH_FIGURE = {
    slots.COMPARE: compare.comparison,
    slots.SCRUB: compare.scrub,
    slots.PICTURE: station.picture,
    slots.PERIOD: station.period,
    slots.NIGHT: station.night,
    slots.LESSON: learn.lesson,
}
_WITHOUT = {slots.DATA: data.load, slots.ARCHIVE: data.archive, slots.DOWNLOAD: downloads.download}


def _to_page(app: Dash, function: str, identity: str, name: str, at_start: bool = False) -> None:
    """Pass a property's changes to a function of assets/start.js."""
    app.clientside_callback(
        ClientsideFunction("ramanem", function), Input(identity, name), prevent_initial_call=not at_start
    )


def register(app: Dash, config: Config) -> None:
    """Connect the layout, the library and the HTTP guards."""
    services = Services.create(config)
    for slot, work in (_WITH_FIGURE | _WITHOUT).items():
        answer_slot(app, services, slot, work, slot in _WITH_FIGURE)
        _to_page(app, "answered", slots.answer_id(slot), "data")
    _to_page(app, "start", layouts.CONFIG, "data", at_start=True)
    for identity in control_defaults(app.layout):
        _to_page(app, "changed", identity, "value")
    _to_page(app, "exampleChosen", sidebar.EXAMPLE, "value")
    if config.data_dir:
        _to_page(app, "periodChosen", sidebar.ARCHIVE_PERIOD, "value")
    _to_page(app, "layerDragged", slots.graph_id(slots.COMPARE), "selectedData")
    _to_page(app, "periodDragged", slots.graph_id(slots.PICTURE), "selectedData")
    _to_page(app, "windowClicked", slots.graph_id(slots.NIGHT), "clickData")
    http.protect(app, config, services.datasets.store)
