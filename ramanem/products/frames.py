"""A retrieval's tables as data frames, in SI units. The page's tables and the CSV files are made from them.

pandas is imported only when a table is asked for, since that takes as long as several retrievals.
"""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ramanem.errors import SettingsError
from ramanem.products.layer import LayerMean, layer_means
from ramanem.results import PINNED, Check, Retrieval, variable
from ramanem.support.arrays import Array, interpolate

if TYPE_CHECKING:
    from pandas import DataFrame

Bounds = Iterable[tuple[float, float]]
_METHOD_NUMBERS = (
    *("eta", "chi_square", "residual_correlation"),
    *("optical_depth", "optical_depth_error", "optical_depth_total_error", "rmse", "seconds"),
)


def frame(content: Mapping[str, Any] | list[Any], columns: Iterable[str] | None = None) -> "DataFrame":
    """From columns by name, or from rows."""
    import pandas as pd

    return pd.DataFrame(content, columns=None if columns is None else list(columns))


def profile_columns(retrieval: Retrieval) -> dict[str, Array]:
    """Its own, then those of its pins on its ranges."""
    return retrieval.columns | {
        f"{PINNED}{number}_{name}": interpolate(retrieval["range_m"], pin.columns["range_m"], values)
        for number, pin in enumerate(retrieval.pins, 1)
        for name, values in pin.columns.items()
        if name not in ("range_m", "altitude_m")
    }


def profiles(retrieval: Retrieval) -> "DataFrame":
    """A row for each bin, with the units in `attrs`."""
    table = frame(profile_columns(retrieval))
    table.attrs["units"] = {name: variable(name).unit for name in table.columns}
    return table


def methods(retrieval: Retrieval) -> "DataFrame":
    """A row for each method, by its name. Its fit and optical depth are from `bottom` to `top`."""
    items, (bottom, top) = retrieval.methods.values(), retrieval["range_m"][[0, -1]]
    table = frame(
        {
            "method": list(retrieval.methods),
            "stop": [item.stop for item in items],
            "iterations": [item.iterations for item in items],
            **{name: np.array([getattr(item, name) for item in items], float) for name in _METHOD_NUMBERS},
            "bottom": bottom,
            "top": top,
            "note": [item.note for item in items],
        }
    )
    table["iterations"] = table["iterations"].astype("Int64")
    return table.set_index("method")


def layers(retrieval: Retrieval, bounds: Bounds | None = None) -> "DataFrame":
    """A row for each layer and method; without `bounds`, of the whole range. Ends are cut to the result's."""
    whole, rows = retrieval["range_m"][[0, -1]], []
    try:
        pairs = [(float(bottom), float(top)) for bottom, top in ([whole] if bounds is None else bounds)]
    except (TypeError, ValueError):
        raise SettingsError("Give the layers as pairs of ranges in m, like [(700, 2500), (3000, 4200)].") from None
    for pair in pairs:
        bottom, top = np.clip(pair, *whole)
        rows += [[bottom, top, name, *vars(mean).values()] for name, mean in layer_means(retrieval, *pair).items()]
    return frame(rows, ["bottom", "top", "method", *(field.name for field in fields(LayerMean))])


def checks(found: Iterable[Check]) -> "DataFrame":
    """A row for each check, with the flags of its advice."""
    rows = [[item.name, item.status, item.finding, "; ".join(part.flags for part in item.advice)] for item in found]
    return frame(rows, ["name", "status", "finding", "advice"])
