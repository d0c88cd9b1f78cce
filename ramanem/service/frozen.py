"""A measurement as JSON and .npy files, so that it is parsed once and workers map it instead of copying it."""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ramanem.advice import Advice
from ramanem.measurement import ChainProfile, Channel, Crosstalk, Curve, Measurement, Overlap, Source
from ramanem.sounding import Field, Sounding

_KINDS = {
    kind.__name__: kind
    for kind in (Measurement, Channel, Curve, Overlap, ChainProfile, Crosstalk, Sounding, Field, Source, Advice)
}
_INDEX = "measurement.json"
_MAPPED_FROM = 1 << 20  # bytes; smaller arrays are read, to spare file handles


def freeze(measurement: Measurement, folder: Path) -> None:
    saved = 0

    def encode(value: Any) -> Any:
        nonlocal saved
        if isinstance(value, np.ndarray):
            saved += 1
            np.save(folder / f"{saved}.npy", value, allow_pickle=False)
            return {"array": saved}
        if is_dataclass(value):
            return {
                "kind": type(value).__name__,
                "fields": {field.name: encode(getattr(value, field.name)) for field in fields(value)},
            }
        if isinstance(value, dict):
            return {"kind": "dict", "fields": {name: encode(item) for name, item in value.items()}}
        return (
            [encode(item) for item in value]
            if isinstance(value, tuple)
            else value.item()
            if isinstance(value, np.generic)
            else value
        )

    (folder / _INDEX).write_text(json.dumps(encode(measurement)))


def thaw(folder: Path) -> Measurement:
    def decode(value: Any) -> Any:
        if isinstance(value, dict) and "array" in value:
            path = folder / f"{value['array']}.npy"
            return np.asarray(
                np.load(path, mmap_mode="r" if path.stat().st_size > _MAPPED_FROM else None, allow_pickle=False)
            )
        if isinstance(value, dict):
            return _KINDS.get(value["kind"], dict)(**{name: decode(item) for name, item in value["fields"].items()})
        return tuple(map(decode, value)) if isinstance(value, list) else value

    return decode(json.loads((folder / _INDEX).read_text()))
