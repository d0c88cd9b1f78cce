"""Controls, and their values to and from settings. The page keeps the values of ids that start with `PREFIXES`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from ramanem.exports.tables import setting_text
from ramanem.methods import METHODS
from ramanem.settings import Option, Settings, options

PREFIXES = ("setting-", "slider-", "view-", "lesson-")
FROM_DATA = ("wavelength", "raman_channel", "elastic_channel", "ascent")  # their choices depend on the data


@dataclass(frozen=True)
class Slider:
    """The useful part of a setting's range; the field beside the slider takes any valid value."""

    low: float
    high: float
    step: float
    logarithmic: bool = False


SLIDERS = {
    "k": Slider(0.5, 6, 0.1),
    "max_iterations": Slider(0, 5.7, 0.1, True),
    "eta": Slider(0, 12, 0.1, True),
    "lm_max_steps": Slider(1, 200, 1),
    "lm_damping": Slider(0.1, 0.95, 0.05),
    "gaussian_width": Slider(0, 300, 5),
    "fit_window": Slider(1.5, 3.5, 0.05, True),
    "angstrom": Slider(-1, 3, 0.1),
}


def action(name: str, argument: str = "") -> dict[str, Any]:
    """Attributes that make a click call `ramanem.actions[name](argument)` in assets/."""
    return {"data-action": name, "data-argument": argument}


def _control_value(option: Option, value: Any) -> Any:
    if option.name == "method":
        return list(value)
    if option.kind == "switch":
        return ["on"] if value else []
    if value is None:
        return None if option.name in FROM_DATA else ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return setting_text(value)


def values_of(settings: Settings) -> dict[str, Any]:
    """What each setting's control shows."""
    return {f"setting-{option.name}": _control_value(option, getattr(settings, option.name)) for option in options()}


def settings_of(values: Mapping[str, Any]) -> Settings:
    """The validated settings. A control that is absent or empty stands for the default."""
    given = {}
    for option in options():
        value = values.get(f"setting-{option.name}")
        value = value.strip() if isinstance(value, str) else value
        if value not in (None, "") and not (value == "auto" and option.default is None):
            given[option.name] = bool(value) if option.kind == "switch" else value
    return Settings(**given)


def control_defaults(tree: Component) -> dict[str, Any]:
    """The first value of every control in a layout."""
    found = (item for item in tree._traverse() if str(getattr(item, "id", "")).startswith(PREFIXES))
    return {item.id: getattr(item, "value", None) for item in found if "value" in item.available_properties}


def slider(
    identity: str, low: float, high: float, step: float, value: float, marks: Mapping[float, str] | None = None
) -> dcc.Slider:
    shown: Any = marks
    return dcc.Slider(
        low,
        high,
        step,
        value=value,
        id=identity,
        marks=shown,
        updatemode="drag",
        allow_direct_input=False,
        tooltip={"style": {"display": "none"}},
    )


def choice(identity: str, choices: Mapping[Any, str], value: Any) -> dcc.RadioItems:
    return dcc.RadioItems(
        [{"label": label, "value": key} for key, label in choices.items()], value, id=identity, inline=True
    )


def text(identity: str, value: str, placeholder: str = "") -> dcc.Input:
    """A text field, also for numbers: a number field would report a value out of bounds as empty, in silence."""
    return dcc.Input(id=identity, value=value, type="text", debounce=0.5, placeholder=placeholder, autoComplete="off")


def labelled(label: str, control: Any, identity: str = "") -> html.Div:
    return html.Div([html.Label(label, htmlFor=identity or control.id), control], className="labelled")


def setting(option: Option) -> html.Div:
    """A setting's control. assets/render.js adds its label, reset button and help.

    Dash visits every component at each step of every callback, so as components they would slow all sliders.
    """
    identity, value = f"setting-{option.name}", _control_value(option, option.default)
    label = option.label + (f" ({option.unit})" if option.unit else "")
    control: Any
    if option.name == "method":
        swatches = [
            {"label": html.Span(method.label, className=f"method {name}"), "value": name}
            for name, method in METHODS.items()
        ]
        return html.Div(
            dcc.Checklist(swatches, value, id=identity, inline=True), id=f"field-{option.name}", className="field"
        )
    if option.kind == "switch":
        control = dcc.Checklist([{"label": "on", "value": "on"}], value, id=identity)
    elif option.kind == "choice":
        control = choice(identity, {item: item for item in option.choices}, value)
    elif option.name in FROM_DATA:
        control = dcc.Dropdown([], None, id=identity, placeholder="auto", searchable=False)
    else:
        control = text(identity, value, "auto" if option.default is None else value)
    parts = [control]
    if option.name in SLIDERS:
        span = SLIDERS[option.name]
        start = span.low if option.default is None else option.default
        if span.logarithmic and option.default:
            start = math.log10(start)
        parts.append(slider(f"slider-{option.name}", span.low, span.high, span.step, start))
    texts: dict[str, Any] = {"data-label": label, "data-help": option.help}
    wide = option.kind in ("choice", "text")
    return html.Div(parts, id=f"field-{option.name}", className="field wide" if wide else "field", **texts)
