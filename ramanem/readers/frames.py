"""A pandas DataFrame as the text table that it would be saved as, so that it meets the readers and checks of files."""

import sys
from typing import Any

from ramanem.errors import ReadError
from ramanem.readers.files import File
from ramanem.support import limits

NAME = "DataFrame"


def is_frame(value: object) -> bool:
    """Whoever has one has imported pandas, so nobody else need wait for it."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def _title(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(" ".join(str(part) for part in parts if part is not None).split())


def _cell(value: object) -> object:
    """An exponent marks the point as the decimal mark, and 17 digits give the very number back."""
    return f"{value:.17e}" if isinstance(value, float) else " ".join(value.split()) if isinstance(value, str) else value


def as_file(frame: Any) -> File:
    """A named index is the first column. Columns that are only numbered from 0 have no titles."""
    if frame.empty:
        raise ReadError(f"{NAME}: it is empty")
    limits.check("the number of cells", frame.size, limits.TABLE_CELLS)
    titled = list(frame.columns) != list(range(frame.shape[1]))
    table = frame.set_axis([_title(label) for label in frame.columns], axis="columns")
    # An index is often a copy of a column, and its name must then not make a second one.
    levels = [name for name in frame.index.names if name is not None and _title(name) not in table.columns]
    table = table.reset_index(levels) if levels else table
    text = table.astype(object).map(_cell).to_csv(sep="\t", index=False, header=titled or bool(levels), na_rep="nan")
    return File(NAME, lambda: text.encode("utf-8", "replace"))
