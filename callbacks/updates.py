"""The smallest update that brings a page up to date. Redrawing costs the browser more than computing costs us."""

import hashlib
import json
from typing import Any

from dash import Patch, no_update

from ramanem.figures.parts import Figure


def as_json(value: Any) -> Any:
    """With components as Dash sends them, so that an answer can wait in a file for another worker."""
    return json.loads(json.dumps(value, default=lambda component: component.to_plotly_json()))


def digest(value: Any) -> str:
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()


def value_update(value: Any, shown: Any) -> tuple[Any, str]:
    """The value unless the page has `shown` it, and its digest."""
    mark = digest(value)
    return no_update if mark == shown else value, mark


def figure_update(figure: Figure, shown: Any) -> tuple[Any, list[str]]:
    """Only the traces and layout that differ from what the page has `shown`, and their digests."""
    marks = [digest(piece) for piece in (figure["layout"], *figure["data"])]
    if marks == shown:
        return no_update, marks
    if not isinstance(shown, list) or len(shown) != len(marks):
        return figure, marks
    patch = Patch()
    if marks[0] != shown[0]:
        patch["layout"] = figure["layout"]
    for index, trace in enumerate(figure["data"]):
        if marks[index + 1] != shown[index + 1]:
            patch["data"][index] = trace
    return patch, marks
