"""The settings' fields: collecting them, setting them, and showing what was chosen for the empty ones."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, ctx, no_update
from dash.exceptions import PreventUpdate

from callbacks.answering import Answering, Shown
from callbacks.asking import Asking, mapping
from callbacks.baseline import baseline
from layouts import compare, sidebar, slots, station, stores
from layouts.controls import listed
from layouts.fields import (
    AUTOMATIC,
    DEFAULTS,
    FROM_DATA,
    OPTIONS,
    PLAN,
    SLIDERS,
    field_id,
    rail_id,
    setting_slider,
    settings_of,
    slider_id,
)
from ramanem.advice import AUTO
from ramanem.errors import SettingsError
from ramanem.measurement import Measurement
from ramanem.prepare.channels import SAME_LINE, elastic_lines, laser_lines
from ramanem.service import typed
from ramanem.service.jobs import Answer
from ramanem.service.opener import READING
from ramanem.settings import names_in

clientside_callback(
    ClientsideFunction("page", "collectFields"),
    Output(stores.FIELDS, "data"),
    Output(stores.PLACED, "clear_data"),
    *(Output(field_id(name), "value") for name in SLIDERS),
    *(Input(field_id(name), "value") for name in OPTIONS),
    *(Input(slider_id(name), "value") for name in SLIDERS),
    State(PLAN, "data"),
    State(stores.PLACED, "data"),
    State(stores.FIELDS, "data"),
    prevent_initial_call=True,
)


def field_outputs() -> dict[str, Output]:
    """For a callback that sets fields."""
    return {name: Output(field_id(name), "value", allow_duplicate=True) for name in OPTIONS}


def setting(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values for `field_outputs` that set these fields and leave the others."""
    return {name: values.get(name, no_update) for name in OPTIONS}


def clicked() -> Any:
    """The id of the button that was clicked. Dash also calls when a button appears, and that is no click."""
    if not (ctx.triggered_id and ctx.triggered[0]["value"]):
        raise PreventUpdate
    return ctx.triggered_id


@callback(
    output=field_outputs(),
    inputs={"one": Input({"reset": ALL}, "n_clicks"), "all_of_them": Input(sidebar.RESET_ALL, "n_clicks")},
    state={"opened": State(stores.OPENED, "data")},
    prevent_initial_call=True,
)
def reset(one: Any, all_of_them: Any, opened: Any) -> dict[str, Any]:
    if (button := clicked()) != sidebar.RESET_ALL:
        return setting({button["reset"]: DEFAULTS.get(button["reset"])})
    kept = names_in("reading") if mapping(opened).get("upload") else ()  # the open files may need these to be read
    usual = baseline(bool(mapping(opened).keys() & {"example", "scene"}))
    return setting({name: value for name, value in usual.items() if name not in kept})


@callback(
    output=field_outputs(),
    inputs={"clicks": Input({"set": ALL}, "n_clicks")},
    state={"advised": State({"sets": ALL}, "data"), "keys": State({"sets": ALL}, "id")},
    prevent_initial_call=True,
)
def follow_advice(clicks: Any, advised: list[Any], keys: list[Any]) -> dict[str, Any]:
    return setting(mapping(advised[keys.index({"sets": clicked()["set"]})]))


def _lines(measurement: Measurement) -> list[float]:
    """Those with a Raman channel, and those for Klett's method alone."""
    raman = laser_lines(measurement)
    alone = [line for line in elastic_lines(measurement) if all(abs(line - own) >= SAME_LINE for own in raman)]
    return sorted(raman + alone)


def _choices_in(measurement: Measurement) -> dict[str, dict[str, str]]:
    """By setting, the values that these data allow, with their labels."""
    names = {
        role: [channel.name for channel in measurement.channels if channel.role == role]
        for role in ("raman", "elastic")
    }
    return {
        "wavelength": {f"{line:g}": f"{line:g}" for line in _lines(measurement)},
        "raman_channel": {name: name for name in names["raman"]},
        "elastic_channel": {name: name for name in [*names["elastic"], "none"]},
        "ascent": {str(number): f"{number}: {item.name}" for number, item in enumerate(measurement.soundings, 1)},
    }


@callback(
    Output(stores.HINTS, "data"),
    Input(compare.HINTS, "data", allow_optional=True),
    Input(station.HINTS, "data", allow_optional=True),
    Input(station.SERIES_HINTS, "data", allow_optional=True),
    prevent_initial_call=True,
)
def take_hints(from_compare: Any, from_station: Any, from_series: Any) -> Any:
    """A page's callbacks may write only to that page, or Dash would call them from the others too."""
    hints = mapping(from_compare or from_station)
    return hints | {"automatic": mapping(hints.get("automatic")) | mapping(from_series)}


def hints_from(automatic: Mapping[str, str], fields: Mapping[str, Any]) -> dict[str, Any]:
    """What a page tells the fields once its controls rest."""
    return {"automatic": dict(automatic), "typed": [fields.get(name) for name in SLIDERS]}


def _automatic_text(name: str, hints: Mapping[str, Any]) -> str:
    value = mapping(hints.get("automatic")).get(name)
    return f"{AUTO}: {value}" if value else AUTO


def _position(name: str, hints: Mapping[str, Any], fields: Mapping[str, Any], now: Any) -> float | None:
    """Where a field's value is on its slider, unless the slider is there `now`."""
    option, span = OPTIONS[name], SLIDERS[name]
    text = fields.get(name) or mapping(hints.get("automatic")).get(name) or option.default
    with suppress(SettingsError, TypeError):
        wanted = span.position(typed.number_for(option, str(text)))
        if abs(wanted - now) > span.step / 2:
            return wanted
    return None


@callback(
    output={
        "placeholders": {name: Output(field_id(name), "placeholder") for name in AUTOMATIC},
        "sliders": {name: Output(rail_id(name), "children") for name in SLIDERS},
        "placed": Output(stores.PLACED, "data"),
    },
    inputs={"hints": Input(stores.HINTS, "data")},
    state={
        "fields": State(stores.FIELDS, "data"),
        "positions": {name: State(slider_id(name), "value") for name in SLIDERS},
    },
    prevent_initial_call=True,
)
def show_automatic(hints: Any, fields: Any, positions: dict[str, Any]) -> dict[str, Any]:
    """Sliders are made anew, since their values as outputs would close a circle with the result."""
    hints, fields = mapping(hints), mapping(fields)
    wanted = {name: _position(name, hints, fields, positions[name]) for name in SLIDERS}
    return {
        "placeholders": {name: _automatic_text(name, hints) for name in AUTOMATIC},
        "sliders": {name: no_update if at is None else setting_slider(name, at) for name, at in wanted.items()},
        "placed": wanted,
    }


@Answering(
    slot=slots.CHOICES,
    shows={"choices": Shown(stores.CHOICES, "data")},
    inputs={"reading": {name: Input(field_id(name), "value") for name in (*names_in("reading"), "wavelength")}},
    state={"fields": State(stores.FIELDS, "data")},
)
def find_choices(asking: Asking, reading: dict[str, Any]) -> Answer:
    """They are found apart from the result, since the user needs them most when there is none."""
    if not asking.opened or asking.selection.result:
        return {}
    settings = settings_of({name: asking.fields.get(name) for name in READING} | reading)
    signals = asking.opener.retriever(asking.owner, asking.selection, settings, asking.progress).measurement
    return {"choices": _choices_in(signals)}


def _options(name: str, offered: Mapping[str, str], hints: Mapping[str, Any], value: Any) -> list[Any]:
    """A value that the data do not offer stays in the list, so that the user sees what is refused."""
    foreign = {str(value): str(value)} if value and str(value) not in offered else {}
    return listed({"": _automatic_text(name, hints), **offered, **foreign})


@callback(
    output={name: Output(field_id(name), "options") for name in FROM_DATA},
    inputs={
        "choices": Input(stores.CHOICES, "data"),
        "hints": Input(stores.HINTS, "data"),
        "chosen": {name: Input(field_id(name), "value") for name in FROM_DATA},
    },
    prevent_initial_call=True,
)
def show_choices(choices: Any, hints: Any, chosen: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _options(name, mapping(mapping(choices).get(name)), mapping(hints), chosen[name]) for name in FROM_DATA
    }
