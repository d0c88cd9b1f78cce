"""A control for each setting, and its value to and from `Settings`. An empty field stands for the default."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any

from dash import dcc, html

from layouts.controls import aria, choice, listed, slider, text
from ramanem.advice import AUTO
from ramanem.methods import METHODS
from ramanem.service import typed
from ramanem.settings import Option, Settings, options, setting_text

OPTIONS = {option.name: option for option in options()}
OPTIONS["window"] = replace(OPTIONS["window"], default=None)  # the page chooses it, unless it is typed
FROM_DATA = ("wavelength", "raman_channel", "elastic_channel", "ascent")  # their choices depend on the data
AUTOMATIC = tuple(name for name, option in OPTIONS.items() if option.default in (None, {}) and name not in FROM_DATA)
PERIOD = ("start_time", "end_time")
PLAN = "field-plan"  # tells assets/page.js which field and slider is which


@dataclass(frozen=True)
class Slider:
    """The useful part of a setting's range; the field beside the slider takes any valid value."""

    low: float
    high: float
    step: float
    logarithmic: bool = False

    def position(self, value: float) -> float:
        wanted = math.log10(max(value, 1e-30)) if self.logarithmic else value
        return round(self.step * round(min(max(wanted, self.low), self.high) / self.step), 6)


SLIDERS = {
    "k": Slider(0.5, 6, 0.1),
    "max_iterations": Slider(0, 5.7, 0.1, logarithmic=True),
    "eta": Slider(0, 12, 0.1, logarithmic=True),
    "lm_max_steps": Slider(1, 200, 1),
    "lm_damping": Slider(0.1, 0.95, 0.05),
    "gaussian_width": Slider(0, 300, 5),
    "fit_window": Slider(1.5, 3.5, 0.05, logarithmic=True),
    "angstrom": Slider(-1, 3, 0.1),
}


def field_id(name: str) -> str:
    return f"setting-{name}"


def slider_id(name: str) -> str:
    return f"slider-{name}"


def rail_id(name: str) -> str:
    """Of the element that holds the slider."""
    return f"rail-{name}"


def _choices(option: Option) -> tuple[str, ...]:
    if option.kind == "integer" and (option.low, option.high) == (0, 2):
        return "0", "1", "2"
    return option.choices


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else setting_text(value)


def shown_value(option: Option, value: Any) -> Any:
    """What a setting's control holds for this value."""
    if option.name == "method":
        return list(value)
    if option.kind == "switch":
        return ["on"] if value else []
    return "" if value == option.default and not _choices(option) else _text(value)


def values_of(settings: Settings) -> dict[str, Any]:
    return {name: shown_value(option, getattr(settings, name)) for name, option in OPTIONS.items()}


DEFAULTS = values_of(Settings(window=None))


def settings_of(
    values: Mapping[str, Any], span: Callable[[Settings], tuple[datetime, datetime]] | None = None
) -> Settings:
    """The validated settings. A time without a date is looked for in the `span` of the data, or left out."""
    given: dict[str, Any] = {"window": None}
    times = {}
    for name, option in OPTIONS.items():
        value = values.get(name)
        value = value.strip() if isinstance(value, str) else value
        if value in (None, "") or (str(value).lower() == AUTO and not option.choices):
            continue
        if name in PERIOD and (since_midnight := typed.time_of_day(value)) is not None:
            times[name] = since_midnight
        elif option.kind == "switch":
            given[name] = bool(value)
        else:
            given[name] = typed.value_of(option, value) if isinstance(value, str) else value
    settings = Settings(**given)
    if not (times and span):
        return settings
    first, last = span(settings)
    return settings.replace(
        **{name: typed.dated(time, first, last, ends=name == "end_time") for name, time in times.items()}
    )


def setting_slider(name: str, position: float) -> dcc.Slider:
    span = SLIDERS[name]
    return slider(slider_id(name), (span.low, span.high, span.step), position)


def _control(option: Option) -> Any:
    identity, value = field_id(option.name), DEFAULTS[option.name]
    if option.name == "method":
        swatches = {
            name: html.Span(
                method.short_label, title=method.label, style={"borderBottom": f"3px solid {method.colour}"}
            )
            for name, method in METHODS.items()
        }
        return dcc.Checklist(listed(swatches), value, id=identity, inline=True)
    if option.kind == "switch":
        return dcc.Checklist(
            listed({"on": "on"}), value, id=identity, className="usually-on" if value else "usually-off"
        )
    if option.name in FROM_DATA:
        return choice(identity, {"": AUTO}, value)
    if choices := _choices(option):
        return choice(identity, {item: item for item in choices}, value)
    return text(identity, value, AUTO if option.name in AUTOMATIC else _text(option.default))


def field(name: str) -> html.Div:
    """A setting's label, control, reset button, slider and help. style.css marks one that is changed."""
    option = OPTIONS[name]
    label, control = option.label + (f" ({option.unit})" if option.unit else ""), _control(option)
    group: dict[str, Any] = {"id": f"field-{name}", "role": "group", **aria(label=label)}
    if name == "method":
        return html.Div(control, **group)
    parts = [
        html.Label(label, htmlFor=control.id),
        html.Button("↺", id={"reset": name}, className="reset", title=f"Reset {option.label}"),
        control,
    ]
    if name in SLIDERS:
        start = SLIDERS[name].low if option.default is None else SLIDERS[name].position(option.default)
        parts.append(html.Div(setting_slider(name, start), id=rail_id(name), className="rail"))
    wide = option.kind in ("choice", "text") or name in FROM_DATA
    return html.Div([*parts, html.P(option.help)], className="field wide" if wide else "field", **group)


def plan() -> dcc.Store:
    sliders = [
        asdict(span)
        | {
            "name": name,
            "id": slider_id(name),
            "whole": OPTIONS[name].kind == "integer",
            "usual": OPTIONS[name].default,
        }
        for name, span in SLIDERS.items()
    ]
    return dcc.Store(id=PLAN, data={"names": list(OPTIONS), "sliders": sliders})
