"""Pinning the Compare page's curves, and taking a pin away."""

from itertools import count
from typing import Any

from dash import ALL, Input, Output, State, callback, html

from callbacks.answering import Answering
from callbacks.asking import Asking, mapping
from callbacks.fields import clicked
from layouts import compare as ids
from layouts import findings, slots, stores
from layouts.controls import aria
from ramanem.measurement import clock
from ramanem.products.pins import PIN_TITLES, pins_table
from ramanem.results import Retrieval
from ramanem.service import pins
from ramanem.service.jobs import Answer
from ramanem.support import limits

_EXPIRED = "It is no longer on the server, since it was not used for a long time."


def _usual_name(retrieval: Retrieval, taken: set[str]) -> str:
    origin = retrieval.origin
    when = "" if origin.start is None else clock(origin.start, ", %Y-%m-%d %H:%M")
    name = f"K = {retrieval.settings.k:g}, {origin.laser_wavelength:g} nm{when}"
    return next(found for number in count(1) if (found := name + f" ({number})" * (number > 1)) not in taken)


@Answering(
    slot=slots.PIN,
    inputs={"asked": [Input(ids.PIN, "n_clicks"), Input(ids.PIN_NAME, "n_submit")]},
    state={
        "opened": State(stores.OPENED, "data"),
        "fields": State(stores.FIELDS, "data"),
        "name": State(ids.PIN_NAME, "value"),
        "stored": State(stores.PINS, "data"),
    },
    outputs={"pins": Output(stores.PINS, "data"), "name": Output(ids.PIN_NAME, "value")},
)
def pin(asking: Asking, *, asked: list[Any], name: Any, stored: Any) -> Answer:
    """A name that is in use is given to the new curves."""
    if not any(asked):
        return {}
    retrieval, before = asking.retrieval(), pins.pinned_in(stored)
    name = " ".join(str(name or "").split()) or _usual_name(retrieval, {item.name for item in before})
    others = [item for item in before if item.name != name]
    limits.check("the number of pins", len(others) + 1, limits.PINS, "Remove one first.")
    new = pins.keep(asking.opener.store, asking.owner, name, retrieval, asking.recipe(retrieval))
    return {"pins": [item.model_dump() for item in (*others, new)], "name": ""}


@callback(
    Output(stores.PINS, "data", allow_duplicate=True),
    Input({"unpin": ALL}, "n_clicks"),
    State(stores.PINS, "data"),
    prevent_initial_call=True,
)
def unpin(clicks: Any, stored: Any) -> list[Any]:
    """The stored result is left to expire, since a copy of the tab may still show it."""
    key = clicked()["unpin"]
    return [item for item in (stored if isinstance(stored, list) else []) if mapping(item).get("key") != key]


def pin_rows(retrieval: Retrieval, stored: Any) -> html.Table | None:
    """Each of the page's pins has a button that removes it. Those in a saved result stay with it."""
    keys = {item.name: item.key for item in pins.pinned_in(stored)}
    titles, *rows = pins_table(retrieval) or [PIN_TITLES]
    rows += [[name, _EXPIRED, "", "", ""] for name in keys if name not in {pin.name for pin in retrieval.pins}]

    def remover(name: str) -> Any:
        about = aria(label=f"Remove the pin {name}")
        return (
            html.Button("×", id={"unpin": keys[name]}, className="close", title="Remove", **about)
            if name in keys
            else ""
        )

    return findings.table([[*titles, "Remove"], *([*row, remover(row[0])] for row in rows)] if rows else [])
