"""The tab's state and its address: at the start, on Back, and as a link."""

import secrets
from typing import Any
from urllib.parse import urljoin

from dash import (
    MATCH,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    get_relative_path,
    html,
    no_update,
    set_props,
)
from dash.exceptions import PreventUpdate

import layouts
from callbacks import links
from callbacks.answering import services
from callbacks.asking import mapping
from callbacks.baseline import baseline
from callbacks.fields import clicked, field_outputs, setting
from layouts import compare, learn, stores
from layouts.controls import labelled
from layouts.fields import PERIOD
from layouts.findings import toast
from ramanem.errors import RamanemError
from ramanem.service.selection import FIRST_EXAMPLE, LATEST, Selection, checked, named_by, names_latest

_PATH, _SEARCH = (stores.ADDRESS, "pathname"), (stores.ADDRESS, "search")
_FIRST = Selection(example=FIRST_EXAMPLE).model_dump(mode="json", exclude_defaults=True)

clientside_callback(ClientsideFunction("page", "width"), Output(stores.WIDTH, "data"), Input(stores.ADDRESS, "id"))
clientside_callback(
    ClientsideFunction("page", "rememberControls"),
    Output(stores.VIEW, "data"),
    *(Input(identity, "value", allow_optional=True) for identity in layouts.VIEW_DEFAULTS),
    State(stores.VIEW, "data"),
    prevent_initial_call=True,
)


def request(**what: Any) -> dict[str, Any]:
    """For the data slot. Two requests differ, also if they ask for the same."""
    return what | {"serial": secrets.token_hex(4)}


def selection_in(opened: Any) -> Selection:
    try:
        return checked(Selection, opened)
    except RamanemError:
        return Selection()


def _named(query: dict[str, str]) -> dict[str, str] | None:
    """The part of a query that names data."""
    if names_latest(query):
        return {"night": LATEST} | {name: query[name] for name in ("station", "month", "year") if name in query}
    try:
        named = named_by(query)
        return named.query if named else None
    except RamanemError:
        return query  # the data slot says what is wrong with it


def _unasked() -> dict[str, str] | None:
    """What an address without data stands for, if not for the first example."""
    return {"night": LATEST} if services().opener.has_archive else None


def _start(search: str, kept: dict[str, Any], learning: bool) -> dict[str, Any]:
    """From the link if there is one, else from what this tab had before a reload."""
    query, view = links.query_in(search), mapping(kept["view"])
    linked, lesson = bool(search) and search != kept["seen"], "lesson" in query
    if fresh := not lesson and (linked or not (kept["opened"] or learning)):
        named = _named(query) or (None if linked else _unasked())
        opened = None if named else _FIRST
        fields = links.values_in(query, baseline(not (named and named.keys() & {"night", "day"})))
    else:
        opened = kept["opened"] or _FIRST
        fields = baseline(selection_in(opened).simulated) | mapping(kept["fields"])
    if linked:
        view |= links.values_in(query, learn.CONTROLS if lesson else compare.CONTROLS)
    if opened:
        named = selection_in(opened).query if selection_in(opened).period else None  # its files may have changed
    start = {"tab": secrets.token_hex(8), "opened": opened, "fields": fields, "all_fields": fields, "view": view}
    first_look = fresh and not query.keys() & set(PERIOD)
    return start | ({"request": request(query=named, as_set=True, first_look=first_look)} if named else {})


def _moved(search: str, kept: dict[str, Any]) -> dict[str, Any]:
    """Open the data that the address names now."""
    named, current = _named(links.query_in(search)), selection_in(kept["opened"])
    if named := named or (None if kept["unnamed"] or search else _unasked()):
        return {} if named == current.query else {"request": request(query=named, followed=True)}
    unnamed = kept["unnamed"] or _FIRST
    return (
        {} if not current.query or selection_in(unnamed).query == current.query else {"request": request(again=unnamed)}
    )


@callback(
    output={
        "tab": Output(stores.TAB, "data"),
        "seen": Output(stores.SEEN, "data"),
        "opened": Output(stores.OPENED, "data"),
        "request": Output(stores.REQUEST, "data"),
        "view": Output(stores.VIEW, "data", allow_duplicate=True),
        "all_fields": Output(stores.FIELDS, "data", allow_duplicate=True),
        "go": Output(stores.GO, "href"),
        "fields": field_outputs(),
    },
    inputs={"path": Input(*_PATH), "search": Input(*_SEARCH)},
    state={
        "tab": State(stores.TAB, "data"),
        "kept": {
            "seen": State(stores.SEEN, "data"),
            "opened": State(stores.OPENED, "data"),
            "unnamed": State(stores.UNNAMED, "data"),
            "fields": State(stores.FIELDS, "data"),
            "view": State(stores.VIEW, "data"),
        },
    },
    prevent_initial_call="initial_duplicate",
)
def follow_address(path: Any, search: Any, tab: Any, kept: dict[str, Any]) -> dict[str, Any]:
    if path is None:
        raise PreventUpdate
    search, learning = str(search or ""), layouts.page_at(path) is learn
    if tab:
        changes = {} if learning or search == kept["seen"] else _moved(search, kept)
    else:
        changes = _start(search, kept, learning)
    if "lesson" in links.query_in(search) and not learning:
        changes["go"] = get_relative_path(learn.PATH) + search
    unchanged = dict.fromkeys(("tab", "opened", "request", "view", "all_fields", "go"), no_update)
    return unchanged | changes | {"seen": search, "fields": setting(changes.get("fields", {}))}


@callback(
    Output(layouts.NAVIGATION, "children"), Input(*_PATH), Input(stores.OPENED, "data"), Input(stores.UNNAMED, "data")
)
def show_tabs(path: Any, opened: Any, unnamed: Any) -> list[html.Li]:
    return layouts.tabs(layouts.page_at(path), search_for(opened, unnamed))


@callback(Input(stores.NEW_SEARCH, "data"), prevent_initial_call=True)
def add_to_history(new: Any) -> None:
    """As an output, the address would close a circle with `follow_address`, and Dash could not order the callbacks."""
    set_props(stores.ADDRESS, {"search": str(mapping(new).get("search", ""))})


def search_for(opened: Any, unnamed: Any) -> str:
    """The query of the open data. The first example needs none, as long as nothing else is without one."""
    return "" if not (unnamed or _unasked()) and opened == _FIRST else links.search_of(selection_in(opened).query)


@callback(
    output=Output(layouts.LINK_MESSAGE, "children"),
    inputs={"clicks": Input(layouts.COPY_LINK, "n_clicks")},
    state={
        "address": {name: State(stores.ADDRESS, name) for name in ("href", "pathname", "search")},
        "opened": State(stores.OPENED, "data"),
        "fields": State(stores.FIELDS, "data"),
        "view": State(stores.VIEW, "data"),
    },
    prevent_initial_call=True,
)
def make_link(clicks: Any, address: dict[str, Any], opened: Any, fields: Any, view: Any) -> html.Div:
    selection, view = selection_in(opened), mapping(view)
    if layouts.page_at(address["pathname"]) is learn:
        search = links.to_lesson(learn.lesson_in(links.query_in(address["search"])), view)
        caution = "It does not hold your data." * (view.get(learn.SOURCE) == "own")
    elif selection.query:
        calendar = {name: text for name, text in links.query_in(address["search"]).items() if name in ("month", "year")}
        search = links.search_of(links.query_in(links.to_data(selection, mapping(fields), view)) | calendar)
        caution = f"It does not hold your {' and '.join(selection.extras)} file." * bool(selection.extras)
    else:
        search = links.to_data(selection, mapping(fields), view)
        caution = "It holds the methods' settings, but not your data: it opens an example."
    link = dcc.Input(id="link", value=urljoin(str(address["href"]), f"{address['pathname']}{search}"), readOnly=True)
    return toast("link", [html.Span([html.Span(id="link-copied"), f" {caution}"]), labelled("Link", link, shown=False)])


clientside_callback(ClientsideFunction("page", "copy"), Output("link-copied", "children"), Input("link", "value"))


@callback(Output({"toast": MATCH}, "hidden"), Input({"close": MATCH}, "n_clicks"), prevent_initial_call=True)
def close_toast(clicks: Any) -> bool:
    return bool(clicked())
