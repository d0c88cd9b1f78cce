"""The question about unclear files, and the user's answer."""

import re
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback

from callbacks.address import request
from callbacks.asking import mapping
from callbacks.fields import clicked
from layouts import dialog, stores
from ramanem.errors import Preview

clientside_callback(
    ClientsideFunction("page", "showDialog"),
    Input(stores.UNCLEAR, "data"),
    Input(dialog.CANCEL, "n_clicks"),
    State(dialog.DIALOG, "id"),
    prevent_initial_call=True,
)


@callback(
    Output(dialog.BODY, "children"),
    Output(dialog.PREVIEW, "data"),
    Input(stores.UNCLEAR, "data"),
    State(dialog.PREVIEW, "data"),
    State({"column": ALL}, "value"),
    prevent_initial_call=True,
)
def ask(question: Any, earlier: Any, named: list[Any]) -> tuple[list[Any], Any]:
    """A further question about the same files keeps what the user has entered."""
    if not (question := mapping(question)):
        return [], None
    preview = question["preview"]
    if question["further"] and earlier:
        preview = mapping(earlier) | {"guesses": [name or "" for name in named]}
    return dialog.body(
        question["message"], preview and Preview(**preview), question["fields"], question["named"]
    ), preview


@callback(
    output=Output(stores.REQUEST, "data", allow_duplicate=True),
    inputs={
        "sent": [Input(dialog.READ, "n_clicks"), Input({"column": ALL}, "n_submit"), Input({"answer": ALL}, "n_submit")]
    },
    state={
        "question": State(stores.UNCLEAR, "data"),
        "columns": State({"column": ALL}, "value"),
        "names": [State({"answer": ALL}, "id"), State({"choice": ALL}, "id")],
        "values": [State({"answer": ALL}, "value"), State({"choice": ALL}, "value")],
    },
    prevent_initial_call=True,
)
def answer(sent: Any, question: Any, columns: list[Any], names: list[Any], values: list[Any]) -> dict[str, Any]:
    clicked()
    answers = {identity["answer"]: value or "" for identity, value in zip(names[0], values[0], strict=True)}
    answers |= {identity["choice"]: value for identity, value in zip(names[1], values[1], strict=True)}
    titles = [re.sub("[,;=]", " ", str(name or "")).strip() or "ignore" for name in columns]
    answers["columns"] = ", ".join(f"{index}={title}" for index, title in enumerate(titles))
    return request(upload=mapping(question).get("upload"), answers=answers)
