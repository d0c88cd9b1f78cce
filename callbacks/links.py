"""Addresses. Their query names the open data or the lesson; a link adds the settings and the pages' own controls."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

from callbacks.baseline import OF_ANY_DATA, baseline
from layouts import compare, learn
from layouts.fields import OPTIONS, PERIOD
from ramanem.service.selection import FIRST_EXAMPLE, Selection


def query_in(search: Any) -> dict[str, str]:
    return dict(parse_qsl(str(search or "").removeprefix("?"), keep_blank_values=True))


def search_of(query: Mapping[str, str]) -> str:
    return f"?{urlencode(query)}" if query else ""


def values_in(query: Mapping[str, str], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The controls' values, each in the type of its default."""

    def value(text: str, default: Any) -> Any:
        if isinstance(default, list):
            return [item for item in text.split(",") if item]
        if isinstance(default, str):
            return text
        try:
            return float(text) if abs(float(text)) < 1e9 else default
        except ValueError:
            return default

    return {name: value(query[name], default) if name in query else default for name, default in defaults.items()}


def _changed(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, str]:
    changed = {name: values[name] for name, default in defaults.items() if values.get(name) not in (default, None)}
    return {
        name: ",".join(map(str, value)) if isinstance(value, list) else str(value) for name, value in changed.items()
    }


def to_lesson(number: int, view: Mapping[str, Any]) -> str:
    shared = {name: default for name, default in learn.CONTROLS.items() if name != learn.SOURCE}
    return search_of({"lesson": str(number)} | _changed(view, shared))


def to_data(selection: Selection, fields: Mapping[str, Any], view: Mapping[str, Any]) -> str:
    """An upload stays out of a link, and so does every setting that is about it and not about the methods."""
    changed = _changed(fields, baseline(selection.simulated))
    if selection.period and not changed.keys() & set(PERIOD):
        changed[PERIOD[0]] = ""  # or the link would open on the best stretch
    if not selection.query:
        changed = {name: value for name, value in changed.items() if OPTIONS[name].group in OF_ANY_DATA}
    return search_of((selection.query or {"example": FIRST_EXAMPLE}) | changed | _changed(view, compare.CONTROLS))
