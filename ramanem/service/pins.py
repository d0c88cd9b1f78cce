"""A browser's pins. Each is a stored result with its recipe, and lasts as an upload does; the page holds its key."""

import json
import secrets
from dataclasses import asdict, replace
from typing import Any

from pydantic import TypeAdapter

from ramanem.errors import RamanemError
from ramanem.exports import netcdf
from ramanem.exports.recipes import Recipe
from ramanem.products.pins import pin_of
from ramanem.results import Pin, Retrieval
from ramanem.service.selection import Record, checked
from ramanem.service.store import Store
from ramanem.support import limits
from ramanem.support.memo import Memo

_RESULT, _RECIPE = "result.nc", "recipe.json"
_opened = Memo(60)  # pins, in each worker


class Pinned(Record):
    """A pin as the page knows it."""

    key: str
    name: str


def pinned_in(values: Any) -> list[Pinned]:
    return [checked(Pinned, item) for item in (values[: limits.PINS] if isinstance(values, list) else [])]


def keep(store: Store, owner: str, name: str, retrieval: Retrieval, recipe: Recipe) -> Pinned:
    pinned = Pinned(key=secrets.token_hex(16), name=pin_of(name, retrieval).name)
    data = netcdf.to_bytes(replace(retrieval, pins=()))
    with store.writing(owner, pinned.key, len(data)) as folder:
        (folder / _RESULT).write_bytes(data)
        (folder / _RECIPE).write_text(json.dumps(asdict(recipe)))
    return pinned


def find(store: Store, owner: str, pinned: Pinned) -> tuple[Pin, Recipe] | None:
    """None once it has expired."""
    if not (folder := store.find(owner, pinned.key)):
        return None

    def load() -> tuple[Pin, Recipe]:
        recipe = TypeAdapter(Recipe).validate_python(json.loads((folder / _RECIPE).read_text()))
        return pin_of(pinned.name, netcdf.from_bytes((folder / _RESULT).read_bytes())), recipe

    try:
        return _opened.get((folder, pinned.name), load)
    except (OSError, ValueError, RamanemError):
        return None


def beside(retrieval: Retrieval, pins: list[Pin]) -> Retrieval:
    """A saved result may bring pins of its own. The page's come first where there is no room for all."""
    own = [pin for pin in retrieval.pins if pin.name not in {other.name for other in pins}]
    return replace(retrieval, pins=(*own[: limits.PINS - len(pins)], *pins))
