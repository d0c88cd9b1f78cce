"""The plain controls that all pages are made of."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

TYPING_PAUSE = 0.6  # s after the last key, at which a field counts


def aria(**values: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in values.items()}


def slider(
    identity: str, span: tuple[float, float, float], value: float, marks: Mapping[float, str] | None = None
) -> dcc.Slider:
    """`span` is the lowest value, the highest and the step."""
    shown: Any = marks
    return dcc.Slider(*span, value=value, id=identity, marks=shown, updatemode="drag", allow_direct_input=False)


def listed(choices: Mapping[Any, Any]) -> list[Any]:
    return [{"label": label, "value": key} for key, label in choices.items()]


def choice(identity: str, choices: Mapping[Any, str], value: Any) -> dcc.RadioItems:
    return dcc.RadioItems(listed(choices), value, id=identity, inline=True)


def text(identity: str, value: str, placeholder: str = "") -> dcc.Input:
    """A text field, also for numbers: a number field would report a value out of bounds as empty, in silence."""
    return dcc.Input(id=identity, value=value, type="text", debounce=TYPING_PAUSE, placeholder=placeholder)


def labelled(label: str, control: Any, shown: bool = True) -> html.Label | html.Div:
    """Dash's sliders and lists take no label, so they stand in a group that has one."""
    parts = [html.Span(label, className="caption" if shown else "unseen"), control]
    if isinstance(control, dcc.Input):
        return html.Label(parts, className="labelled")
    return html.Div(parts, className="labelled", role="group", **aria(label=label))


def file_button(label: str, use: str, **more: Any) -> html.Button:
    """assets/upload.js opens the browser's file picker for it."""
    attributes: dict[str, Any] = {"data-pick": use}
    return html.Button(label, **attributes, **more)


def download_button(label: str, kind: str) -> html.Button:
    attributes: dict[str, Any] = {"data-download": kind}
    return html.Button(label, id={"download": kind}, **attributes)
