"""A result's pins in its netCDF file. Each has an axis of its own, so nothing of it is lost."""

from dataclasses import dataclass
from typing import Any

from ramanem.errors import ReadError
from ramanem.exports import cf
from ramanem.methods import METHODS
from ramanem.results import PINNED, MethodSummary, Pin, variable
from ramanem.support import limits, ncfile
from ramanem.support.ncfile import Dataset
from ramanem.support.ncwrite import Contents


@dataclass(frozen=True, kw_only=True)
class StoredPin:
    """A `Pin` with the names of its columns."""

    name: str
    headline: str
    settings: dict[str, Any]
    methods: dict[str, MethodSummary]
    warnings: tuple[str, ...]
    columns: list[str]


def _but_columns(pin: Pin | StoredPin) -> dict[str, Any]:
    return {name: value for name, value in vars(pin).items() if name != "columns"}


def described(pins: tuple[Pin, ...]) -> tuple[StoredPin, ...]:
    return tuple(StoredPin(**_but_columns(pin), columns=list(pin.columns)) for pin in pins)


def add_pins(file: Contents, pins: tuple[Pin, ...]) -> None:
    for number, pin in enumerate(pins, 1):
        axis, comment = f"{PINNED}{number}_range_m", cf.attribute_text(f"{pin.name}: {pin.headline}")
        file.sizes[axis] = len(pin.columns["range_m"])
        for column, values in pin.columns.items():
            name = f"{PINNED}{number}_{column}"
            cf.add(file, name, (axis,), values, variable(name).unit, variable(name).meaning, comment=comment)


def read_pins(dataset: Dataset, stored: tuple[StoredPin, ...]) -> tuple[Pin, ...]:
    limits.check("the number of pins", len(stored), limits.PINS)
    pins = []
    for number, pin in enumerate(stored, 1):
        columns = {name: ncfile.values(dataset, f"{PINNED}{number}_{name}").ravel() for name in pin.columns[:200]}
        needed = {"range_m", "altitude_m", *(f"{method}_extinction" for method in pin.methods)}
        sizes = {len(values) for values in columns.values()}
        if not (pin.methods and pin.methods.keys() <= METHODS.keys() and needed <= columns.keys() and len(sizes) == 1):
            raise ReadError("its pins do not match its variables")
        pins.append(Pin(**_but_columns(pin), columns=columns))
    return tuple(pins)
