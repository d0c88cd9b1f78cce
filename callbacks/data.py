"""Opening data: uploads, examples, built atmospheres and the archive."""

from dataclasses import asdict
from typing import Any, Literal

from dash import ALL, Input, Output, State, callback, get_relative_path, html
from dash.exceptions import PreventUpdate

import layouts
from callbacks import links
from callbacks.address import request, selection_in
from callbacks.answering import Answering
from callbacks.asking import Asking, mapping
from callbacks.baseline import baseline, rebased
from callbacks.fields import clicked, field_outputs
from layouts import learn, sidebar, slots, station, stores
from layouts.fields import DEFAULTS, PERIOD, settings_of, values_of
from layouts.findings import toast
from ramanem.errors import AmbiguousError, RamanemError, ReadError
from ramanem.service import intake
from ramanem.service.intake import Outcome
from ramanem.service.jobs import Answer
from ramanem.service.opener import READING
from ramanem.service.selection import FIRST_EXAMPLE, Record, Selection, Use, checked, named_by, names_latest
from ramanem.settings import Settings
from ramanem.simulate.examples import EXAMPLES

_RESTING = "The settings of the station's instrument come back with measured data."
_SAVED = (
    "This is a saved result, shown as it was stored, with its settings. "
    "Load the original files to reproduce or change it."
)


class Request(Record):
    """What to open: an upload, the data that an address names, earlier data again, or the same less an extra file."""

    model_config = Record.model_config | {"str_max_length": 8000}

    serial: str = ""
    upload: str | None = None
    use: Literal["signals", "settings"] | Use = "signals"
    answers: dict[str, Any] | None = None  # fields, from the dialog about these files
    query: dict[str, str] | None = None
    as_set: bool = False  # the settings come with that address, so none is given up
    first_look: bool = False  # but no period comes with it
    followed: bool = False  # the address names these data already
    again: Selection | None = None
    remove: Use | None = None


def without_window(fields: dict[str, Any], window: Any) -> dict[str, Any]:
    """The fields as they were before a window of the series set them, but for those that the user has changed since."""
    set_to, before = mapping(mapping(window).get("set")), mapping(mapping(window).get("before"))
    return fields | {name: before.get(name) for name, value in set_to.items() if fields.get(name) == value}


def _uploaded(asking: Asking, wanted: Request, current: Outcome) -> Outcome:
    key, answered = str(wanted.upload), wanted.answers is not None
    try:
        return intake.take_upload(asking.opener, asking.owner, key, wanted.use, current, answered, asking.progress)
    except RamanemError as error:
        if not (isinstance(error, AmbiguousError) or answered):
            asking.opener.store.remove(asking.owner, key)
        raise


def _latest(asking: Asking, query: dict[str, str], settings: Settings) -> Selection:
    """The last night of the station, month or year that the query gives. An empty archive shows the example."""
    nights = asking.opener.periods(True, settings, asking.progress)
    own = [night for night in nights if query.get("station", night.station) == night.station]
    if nights and not own:
        raise ReadError(f"The archive holds no files of {query['station'][:80]}.")
    within = [night for night in own if night.date.startswith(query.get("month") or query.get("year", ""))]
    return Selection(period=(within or own)[0]) if own else Selection(example=FIRST_EXAMPLE)


def _for_simulated(asking: Asking, wanted: Request) -> bool:
    """Whether simulated data will be open, as far as the request tells."""
    if wanted.again:
        return wanted.again.simulated
    if wanted.query:
        return not wanted.query.keys() & {"night", "day"}
    return asking.selection.simulated and not (wanted.upload and wanted.use == "signals")


def _outcome(asking: Asking, wanted: Request, fields: dict[str, Any]) -> Outcome:
    # A settings file must be loadable even while a field holds a bad value, and a link is shown with its own faults.
    readable = {name: fields.get(name) for name in READING} if wanted.as_set or wanted.remove else fields
    current = Outcome(asking.selection, Settings() if wanted.use == "settings" else settings_of(readable))
    if wanted.upload:
        return _uploaded(asking, wanted, current)
    if wanted.remove:
        extras = {use: upload for use, upload in current.selection.extras.items() if use != wanted.remove}
        return Outcome(current.selection.model_copy(update={"extras": extras}), current.settings)
    query = wanted.query or {}
    if not (
        named := _latest(asking, query, current.settings) if names_latest(query) else wanted.again or named_by(query)
    ):
        raise ReadError("There is nothing to open.")
    if wanted.as_set:
        outcome = intake.take_as_set(asking.opener, asking.owner, named, current, asking.progress)
        return (
            intake.at_first_look(asking.opener, asking.owner, outcome, asking.progress)
            if wanted.first_look
            else outcome
        )
    return intake.take_named(asking.opener, asking.owner, named, current, asking.progress)


def _changed_fields(asking: Asking, wanted: Request, fields: dict[str, Any], outcome: Outcome) -> dict[str, Any]:
    """Only these are set, so that a control moved meanwhile stays where it is, and a typed `3 km` stays as typed."""
    values = values_of(outcome.settings)
    if wanted.first_look:
        return {name: values[name] for name in PERIOD if values[name]}
    if wanted.as_set or wanted.remove:
        return {"ascent": ""} if wanted.remove == "sounding" else {}
    if wanted.use == "settings":
        return values
    before = values_of(settings_of(fields))
    changed = {
        name: value
        for name, value in values.items()
        if value != before[name] or fields.get(name) != asking.fields.get(name)
    }
    same_signals = outcome.selection.model_copy(update={"extras": {}}) == asking.selection.model_copy(
        update={"extras": {}}
    )
    return changed if same_signals else changed | {name: values[name] for name in PERIOD}


def _question(error: RamanemError, wanted: Request, fields: dict[str, Any]) -> Answer:
    preview = error.preview if isinstance(error, AmbiguousError) else None
    question = {
        "serial": wanted.serial,
        "upload": wanted.upload,
        "message": error.finding,
        "preview": preview and asdict(preview),
        "fields": fields,
        "named": [name for advice in error.advice for name in advice.values],
        "further": wanted.answers is not None,
    }
    return {"unclear": question}


def _message(outcome: Outcome) -> html.Div | None:
    saved = bool(outcome.selection.result) and not outcome.selection.series  # a series says so itself
    texts = [*outcome.notices, *outcome.warnings, *[_SAVED] * saved]
    kind: Any = "warning" if outcome.warnings else "" if saved else "passing"
    return toast("data", [html.Span(" ".join(texts))], kind) if texts else None


@Answering(
    slot=slots.DATA,
    inputs={"wanted": Input(stores.REQUEST, "data")},
    state={
        "opened": State(stores.OPENED, "data"),
        "fields": State(stores.FIELDS, "data"),
        "window": State(stores.WINDOW, "data"),
        "address": {name: State(stores.ADDRESS, name) for name in ("pathname", "search")},
    },
    outputs={
        "opened": Output(stores.OPENED, "data", allow_duplicate=True),
        "unnamed": Output(stores.UNNAMED, "data"),
        "fields": field_outputs(),
        "search": Output(stores.NEW_SEARCH, "data"),
        "seen": Output(stores.SEEN, "data", allow_duplicate=True),
        "unclear": Output(stores.UNCLEAR, "data"),
        "message": Output(layouts.DATA_MESSAGE, "children"),
        "link": Output(layouts.LINK_MESSAGE, "children", allow_duplicate=True),
        "download": Output(stores.DOWNLOAD, "data", allow_duplicate=True),
        "no_upload": Output("upload", "hidden"),
        "window": Output(stores.WINDOW, "data", allow_duplicate=True),
        "go": Output(stores.GO, "href", allow_duplicate=True),
    },
    after_failure="Your data and settings are as they were.",
)
def open_data(asking: Asking, wanted: Any, window: Any, address: dict[str, Any]) -> Answer:
    """The tab's new data and settings; or, for unclear files, a question."""
    if wanted is None:
        return {}
    wanted = checked(Request, wanted)
    fields = DEFAULTS | asking.fields | (wanted.answers or {})
    if wanted.use == "signals" and not (wanted.as_set or wanted.remove):
        fields = without_window(fields, window)
    simulated = _for_simulated(asking, wanted)
    if not wanted.as_set:
        fields = rebased(asking.station_settings, fields, asking.selection.simulated, simulated) | (
            wanted.answers or {}
        )
    try:
        outcome = _outcome(asking, wanted, fields)
    except RamanemError as error:
        if (
            wanted.upload
            and wanted.use == "signals"
            and (isinstance(error, AmbiguousError) or wanted.answers is not None)
        ):
            return _question(error, wanted, fields)
        raise
    opened = outcome.selection.model_dump(mode="json", exclude_defaults=True)
    changed = _changed_fields(asking, wanted, fields, outcome)
    if outcome.selection.simulated and not simulated:  # the archive was empty, or the files held no signals
        after = rebased(asking.station_settings, fields | changed, False, True)
        changed = {name: value for name, value in after.items() if name in changed or value != fields[name]}
    answer: Answer = {
        "opened": opened,
        "fields": changed,
        "message": _message(outcome),
    }
    answer |= {"unclear": None, "link": None, "download": None, "no_upload": True}
    if wanted.use in ("signals", "settings") and not (wanted.as_set or wanted.remove):
        answer["window"] = None
    if not outcome.selection.query:
        answer["unnamed"] = opened
    moved = outcome.selection.query != asking.selection.query and not (wanted.as_set or wanted.again or wanted.followed)
    if outcome.selection.series and wanted.upload and layouts.page_at(address["pathname"]) is not station:
        answer |= {"seen": "", "go": get_relative_path(station.PATH)}
    elif (
        moved
        and layouts.page_at(address["pathname"]) is not learn
        and links.query_in(address["search"]) != outcome.selection.query
    ):
        answer["seen"] = links.search_of(outcome.selection.query)
        answer["search"] = request(search=answer["seen"])
    return answer


@callback(
    Output(stores.REQUEST, "data", allow_duplicate=True),
    Output(sidebar.EXAMPLE, "value"),
    Input(sidebar.EXAMPLE, "value"),
    prevent_initial_call=True,
)
def choose(example: Any) -> tuple[dict[str, Any], None]:
    """The list is a menu of addresses. It is cleared, since the chip above it says what is open."""
    if not example:
        raise PreventUpdate
    return request(query=links.query_in(example)), None


@callback(
    Output(stores.REQUEST, "data", allow_duplicate=True),
    Input({"remove": ALL, "place": ALL}, "n_clicks"),
    Input("reopen", "n_clicks", allow_optional=True),
    State(stores.OPENED, "data"),
    prevent_initial_call=True,
)
def change_open_data(removals: Any, reopen: Any, opened: Any) -> dict[str, Any]:
    button = clicked()
    return request(query=selection_in(opened).query) if button == "reopen" else request(remove=button["remove"])


def name_of(selection: Selection) -> str:
    if selection.scene is not None:
        return "Your atmosphere (simulated)"
    return selection.label or EXAMPLES.get(selection.example or "", "")


@callback(
    *(Output(identity, "children") for identity in (sidebar.OPEN_DATA, sidebar.OPEN_EXTRAS, sidebar.RESTING)),
    Input(stores.OPENED, "data"),
)
def show_open_data(opened: Any) -> tuple[str, list[html.Div], str | None]:
    selection = selection_in(opened)
    resting = selection.simulated and baseline(True) != baseline(False)
    return name_of(selection), sidebar.extra_chips(selection, "sidebar"), _RESTING if resting else None
