"""Numbers as people write them: decimal commas, grouped thousands, and marks for a missing value."""

import re
from collections.abc import Iterable

from ramanem.advice import advise
from ramanem.errors import AmbiguousError

_NUMBER = re.compile(
    r"'?[+-]?(\d{1,3}([ .,'’]\d{3}){1,8}([.,]\d*)?|\d+([.,]\d*)?|[.,]\d+)([eEdD][+-]?\d{1,3})?", re.ASCII
)
_EITHER = re.compile(r"'?[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_MISSING = {
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#nv",
    "null",
    "none",
    "-",
    "--",
    "—",
    "inf",
    "-inf",
    "+inf",
    "missing",
    "\\n",
}
_PLAIN = {
    ".": str.maketrans({",": "", " ": "", "'": "", "’": "", "d": "e", "D": "e"}),
    ",": str.maketrans({".": "", ",": ".", " ": "", "'": "", "’": "", "d": "e", "D": "e"}),
}
FILL_VALUES = (-999.0, -999.9, -9999.0, -9999.9, -99999.0, -999999.0)
_EXACT = 23  # characters of a workbook's own number, which says nothing about those typed as text
HUGE = 1e30  # netCDF's fill value and its kin


def is_number(cell: str) -> bool:
    return len(cell) < 60 and _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def own_mark(cell: str) -> str:
    """The decimal mark that a number shows by itself, or ""."""
    points, commas = cell.count("."), cell.count(",")
    if points and commas:
        return "." if cell.rfind(".") > cell.rfind(",") else ","
    if not (points or commas) or _EITHER.fullmatch(cell):
        return ""
    return "." if points == 1 or commas > 1 else ","


def decimal_mark(cells: Iterable[tuple[int, str]], setting: str) -> str:
    """The mark for numbers such as 1,234, which need the rest of the table to be understood."""
    if setting != "auto":
        return "." if setting == "point" else ","
    plain: set[str] = set()
    scientific: set[str] = set()  # programs often leave these with a point
    doubtful = None
    for line, cell in cells:
        if ("." in cell or "," in cell) and len(cell) < _EXACT and is_number(cell):
            if mark := own_mark(cell):
                (scientific if "e" in cell.lower() else plain).add(mark)
            else:
                doubtful = doubtful or (line, cell)
    shown = plain or scientific
    if doubtful and len(shown) != 1:
        raise AmbiguousError(
            f"line {doubtful[0]} has {doubtful[1]}, whose mark could be decimal or stand for thousands. Say "
            "whether the decimal mark is a point or a comma",
            advice=advise(decimal="point") + advise(decimal="comma"),
        )
    return shown.pop() if len(shown) == 1 else "."


def to_float(cell: str, mark: str) -> float:
    """The value of a cell; NaN where it is marked as missing. Raises ValueError for anything else."""
    if is_missing(cell):
        return float("nan")
    if not is_number(cell):
        raise ValueError(cell)
    value = float(cell.translate(_PLAIN[own_mark(cell) or mark]))
    return float("nan") if value in FILL_VALUES or abs(value) > HUGE else value
