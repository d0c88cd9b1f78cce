"""Measurements and series as JSON and NumPy files, so that each is made once and any worker can take it up."""

import io
import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ramanem.advice import Advice
from ramanem.measurement import ChainProfile, Channel, Crosstalk, Curve, Measurement, Overlap, Source
from ramanem.settings import Settings
from ramanem.sounding import Field, Sounding
from ramanem.station.series import Series, Site, Window
from ramanem.support.arrays import Array

_OF_MEASUREMENTS = (Measurement, Channel, Curve, Overlap, ChainProfile, Crosstalk, Sounding, Field, Source, Advice)
_KINDS = {kind.__name__: kind for kind in (*_OF_MEASUREMENTS, Series, Site, Window, Settings)}
_INDEX = "measurement.json"
_MAPPED_FROM = 1 << 20  # bytes; smaller arrays are read, to spare file handles


def _encoded(value: Any, arrays: list[Array]) -> Any:
    """As JSON types. Arrays are added to the list, and stand as their number in it, from 1."""
    if isinstance(value, np.ndarray):
        arrays.append(value)
        return {"array": len(arrays)}
    if isinstance(value, tuple):
        return [_encoded(item, arrays) for item in value]
    if is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, Settings):
        parts = value.model_dump(mode="json")
    elif isinstance(value, dict):
        parts = value
    else:
        return value.item() if isinstance(value, np.generic) else value
    return {"kind": type(value).__name__, "fields": {name: _encoded(item, arrays) for name, item in parts.items()}}


def _decoded(value: Any, array: Callable[[int], Array]) -> Any:
    if isinstance(value, dict) and "array" in value:
        return array(value["array"])
    if isinstance(value, dict):
        parts = {name: _decoded(item, array) for name, item in value["fields"].items()}
        return _KINDS.get(value["kind"], dict)(**parts)
    return tuple(_decoded(item, array) for item in value) if isinstance(value, list) else value


def freeze(measurement: Measurement, folder: Path) -> None:
    """A file for each array, which workers map instead of copying it."""
    arrays: list[Array] = []
    index = json.dumps(_encoded(measurement, arrays))
    for number, values in enumerate(arrays, 1):
        np.save(folder / f"{number}.npy", values, allow_pickle=False)
    (folder / _INDEX).write_text(index)


def thaw(folder: Path) -> Measurement:
    def array(number: int) -> Array:
        path = folder / f"{number}.npy"
        return np.asarray(np.load(path, "r" if path.stat().st_size > _MAPPED_FROM else None, allow_pickle=False))

    return _decoded(json.loads((folder / _INDEX).read_text()), array)


def to_bytes(series: Series) -> bytes:
    """In one piece, which can replace an earlier one while that is read."""
    arrays: list[Array] = []
    index, stream = json.dumps(_encoded(series, arrays)).encode(), io.BytesIO()
    np.savez(stream, np.frombuffer(index, np.uint8), *arrays)
    return stream.getvalue()


def from_bytes(data: bytes) -> Series:
    with np.load(io.BytesIO(data), allow_pickle=False) as stored:
        return _decoded(json.loads(stored["arr_0"].tobytes()), lambda number: stored[f"arr_{number}"])
