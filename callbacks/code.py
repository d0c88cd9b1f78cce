"""What a page shows, as a Python program or a command."""

from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html

import layouts
from callbacks.address import request
from callbacks.answering import SHOWN, Answering
from callbacks.asking import Asking, mapping
from callbacks.compare import view_for
from callbacks.fields import clicked
from callbacks.series import chosen_of, finished_series
from layouts import slots, station, stores
from layouts.findings import toast
from ramanem.errors import ReadError
from ramanem.exports import recipes
from ramanem.figures.canvas import USUAL_WIDTH
from ramanem.service.commands import commands
from ramanem.service.jobs import Answer
from ramanem.service.recipes import recipe_of

clientside_callback(ClientsideFunction("page", "copy"), Output("code-copied", "children"), Input("code", "value"))
clientside_callback(
    ClientsideFunction("page", "dropCopied"),
    [Output(message, "children", allow_duplicate=True) for message in (layouts.CODE_MESSAGE, layouts.LINK_MESSAGE)],
    [Input(store, "data") for store in (stores.OPENED, stores.FIELDS, stores.PINS)],
    [State(message, "children") for message in (layouts.CODE_MESSAGE, layouts.LINK_MESSAGE)],
    prevent_initial_call=True,
)


@callback(Output(stores.CODE, "data"), Input({"code": ALL, "of": ALL}, "n_clicks"), prevent_initial_call=True)
def ask_for_code(clicks: Any) -> dict[str, Any]:
    return request(**clicked())


@Answering(
    slot=slots.CODE,
    inputs={"wanted": Input(stores.CODE, "data")},
    state=SHOWN,
    outputs={"message": Output(layouts.CODE_MESSAGE, "children")},
)
def make_code(asking: Asking, *, wanted: Any, view: Any, pins: Any, opened_window: Any) -> Answer:
    if not (wanted := mapping(wanted)):
        return {}
    view, pinned = mapping(view), {}
    if wanted.get("of") == slots.SERIES.name:
        series = finished_series(asking, opened_window)
        recipe = recipe_of(asking.opener, asking.owner, asking.selection, series.settings, series.site.sources, True)
        line, product = chosen_of(series, view.get(station.WAVELENGTH), view.get(station.PRODUCT))
        text = recipes.series_program(recipe, product, line)
    else:
        retrieval = asking.retrieval(curves_only=True)
        recipe, pinned = asking.recipe(retrieval), {pin.name: own for pin, own in asking.pins(pins)}
        text = recipes.profile_program(recipe, pinned, view_for(retrieval, view, USUAL_WIDTH)[0])
    remarks = []
    if wanted.get("code") == "command":
        if not all(item.files or item.example is not None for item in (recipe, *pinned.values())):
            raise ReadError("A saved result of a simulation names no files for a command. Copy it as Python.")
        text, remarks = commands(recipe, pinned), recipes.remarks(recipe, *pinned.values())
    box = dcc.Textarea(id="code", value=text, readOnly=True, rows=min(text.count("\n") + 2, 14), spellCheck=False)
    told = html.Span([html.Span(id="code-copied"), *(f" {remark}" for remark in remarks)])
    return {"message": toast("code", [html.Label([told, box], className="code")])}
