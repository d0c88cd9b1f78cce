"""Figures as SVG and PNG. The server lays one out for its size, and assets/picture.js draws and saves it."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback

from callbacks.address import request
from callbacks.answering import SHOWN, Answering
from callbacks.asking import Asking, bounded, mapping
from callbacks.compare import view_for
from callbacks.fields import clicked
from callbacks.series import chosen_of, finished_series
from callbacks.sweep import sweep_for
from layouts import overview, slots, station, stores
from layouts.keeping import MEASURES
from ramanem.errors import RetrievalError
from ramanem.exports.pictures import Size, picture_name, sized
from ramanem.figures.comparison import comparison
from ramanem.figures.overview import overview_figure
from ramanem.figures.parts import Figure
from ramanem.figures.series import series_figure
from ramanem.lessons.sweep_views import sweep_figure
from ramanem.results import Origin
from ramanem.service.jobs import Answer
from ramanem.station.overview import retrieve_overview

Drawing = tuple[str, Callable[[float], Figure]]
"""A file's name without its suffix, and the figure for a width in px."""

clientside_callback(ClientsideFunction("picture", "save"), Input(stores.DRAWN, "data"), prevent_initial_call=True)


@callback(Output(stores.PICTURE, "data"), Input({"picture": ALL, "of": ALL}, "n_clicks"), prevent_initial_call=True)
def ask_for_picture(clicks: Any) -> dict[str, Any]:
    return request(**clicked())


def _name(origin: Origin) -> str:
    return picture_name(origin, origin.start, origin.stop, [origin.laser_wavelength])


def _drawing(asking: Asking, slot: str, view: dict[str, Any], pins: Any, opened_window: Any) -> Drawing:
    if slot == slots.SERIES.name:
        series = finished_series(asking, opened_window)
        line, product = chosen_of(series, view.get(station.WAVELENGTH), view.get(station.PRODUCT))
        name = picture_name(series.site, series.start[0], series.stop[-1], [line])
        return f"{name}-{product.replace('_', '-')}", partial(series_figure, series, line, product)
    if slot == slots.SWEEP.name:
        found = sweep_for(asking, view)
        return f"{_name(found.origin)}-{found.kind.method.name}-{found.kind.setting}", partial(sweep_figure, found)
    if slot == overview.SLOT.name:
        together = retrieve_overview(asking.retriever(), asking.settings, asking.progress)
        if not together.colours:
            raise RetrievalError("No wavelength has a result, so there is no figure to save.")
        origin, lines = together.colours[0].retrieval.origin, [colour.wavelength for colour in together.colours]
        return f"{picture_name(origin, origin.start, origin.stop, lines)}-layers", partial(overview_figure, together)
    retrieval = asking.shown(pins)
    return _name(retrieval.origin), lambda width: comparison(retrieval, view_for(retrieval, view, width)[0])


@Answering(
    slot=slots.PRINT,
    inputs={"wanted": Input(stores.PICTURE, "data")},
    state=SHOWN | {"size": {name: State(name, "value") for name in MEASURES}},
    outputs={"drawn": Output(stores.DRAWN, "data")},
)
def draw_picture(
    asking: Asking, *, wanted: Any, size: dict[str, Any], view: Any, pins: Any, opened_window: Any
) -> Answer:
    if not (wanted := mapping(wanted)):
        return {}
    width, font, resolution = (
        bounded(
            str(size[name] or "").strip() or item.default,
            f"The figure's {item.label.lower()}",
            item.low,
            item.high,
            item.unit,
        )
        for name, item in MEASURES.items()
    )
    slot, kind = str(wanted.get("of")), "png" if wanted.get("picture") == "png" else "svg"
    name, draw = _drawing(asking, slot, mapping(view), pins, opened_window)
    order = sized(draw, Size(width=width, font=font, resolution=resolution), raster=kind == "png")
    about = {"name": f"{name}.{kind}", "format": kind, "graph": slots.Slot(slot).id("graph")}
    return {"drawn": order | about | {"serial": wanted.get("serial")}}
