"""Find the table in a file: its titles and its rows of numbers, without what people put around them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramanem import limits
from ramanem.arrays import Array
from ramanem.errors import Preview, ReadError
from ramanem.readers.cells import Row, read_rows
from ramanem.readers.numbers import decimal_mark, is_missing, is_number, to_float
from ramanem.readers.titles import describe
from ramanem.settings import Settings

_NOT_A_TABLE = "it is not a profile: no table of numbers was found in it"


@dataclass(frozen=True)
class Grid:
    """Rows of equal width. A title is "" where the file has none."""

    titles: list[str]
    rows: list[Row]
    numeric: list[int]  # the columns that hold numbers
    preamble: str
    notes: list[str]
    decimal: str

    @cached_property
    def _mark(self) -> str:
        return decimal_mark(((row.line, row.cells[index]) for row in self.rows for index in self.numeric), self.decimal)

    def column(self, index: int) -> Array:
        """A column's values, NaN where missing."""
        values, mark = np.empty(len(self.rows)), self._mark
        for position, row in enumerate(self.rows):
            try:
                values[position] = to_float(row.cells[index], mark)
            except ValueError:
                raise ReadError(
                    f"line {row.line} has {row.cells[index][:40]!r} in column {self.label(index)}, which is not a number"
                ) from None
        return values

    def label(self, index: int) -> str:
        return repr(self.titles[index][:60]) if self.titles[index] else str(index)

    def preview(self, guesses: list[str]) -> Preview:
        """The first rows and a few from further down, since the first are often before the shot."""
        count = len(self.rows)
        picks = sorted({0, 1, 2, count // 20, count // 10, count // 3, count - 1} & set(range(count)))
        shown = [
            [
                cell if len(cell) < 16 or not is_number(cell) else f"{to_float(cell, '.'):g}"
                for cell in self.rows[pick].cells
            ]
            for pick in picks
        ]
        return Preview([title[:60] for title in self.titles], [[cell[:30] for cell in row] for row in shown], guesses)


def _filled(row: Row) -> int:
    """The row's width without empty cells at its end."""
    return max(index for index, cell in enumerate(row.cells) if cell) + 1


def _title_cells(row: Row, width: int) -> list[str] | None:
    """A row above the numbers as one cell per column, if it can be."""
    choices = [row.cells]
    if row.text:  # titles with spaces of their own, as "range (m)"
        joined = re.sub(r"\s+(?=[(\[])", "", row.text).split()
        choices = [joined, row.cells, re.split(r"\s{2,}|\t", row.text.strip())]
        return next((cells for cells in choices if len(cells) == width), None)
    return (row.cells + [""] * width)[:width] if _filled(row) <= width else None


def _titles(above: list[Row], width: int, numeric: list[int]) -> tuple[list[str], int]:
    """The best row of titles, joined with a row of units or a second row of titles; and its index."""
    best, best_score, where = [""] * width, (0, 0), len(above)
    for index in range(max(0, len(above) - 30), len(above)):
        cells = _title_cells(above[index], width)
        if cells is None or sum(bool(cells[column]) for column in numeric) < max(
            len(numeric) / 2, min(len(numeric), 2)
        ):
            continue
        below = _title_cells(above[index + 1], width) if index + 1 < len(above) else None
        choices = [cells]
        if (
            below
            and not above[index + 1].comment > above[index].comment
            and not any(is_number(cell) and not 200 < abs(to_float(cell, ".")) < 2200 for cell in below)
        ):
            choices.append([f"{top} {under}".strip() for top, under in zip(cells, below, strict=True)])
        for titles in choices:
            described = [describe(title) for title in titles]
            score = (
                sum(bool(item.kind) for item in described),
                sum(bool(item.unit) + bool(item.wavelength) for item in described),
            )
            if score > best_score or (best_score == (0, 0) and titles is cells and not above[index].comment):
                best, best_score, where = titles, score, index
    return best, where


def find_grid(rows: list[Row], decimal: str = "auto") -> Grid:
    """The table among `rows`."""
    plain = [row for row in rows if not row.comment]
    sample = [row for row in plain[:: max(1, len(plain) // 200)] if any(is_number(cell) for cell in row.cells)]
    if not sample:
        raise ReadError(
            _NOT_A_TABLE if len(plain) != 1 else "it is not a profile: it has one line and no rows of numbers"
        )
    usual = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    width = max(
        len(row.cells)
        for row in sample
        if len(row.cells) == usual
        or (
            not (row.text or _filled(row) < len(row.cells))
            and sum(len(other.cells) == len(row.cells) for other in sample) > 2
        )
    )
    limits.check("the number of columns", width, limits.CHANNELS, "A table has one row per range bin.")
    numeric = [
        index
        for index in range(width)
        if (cells := [row.cells[index] for row in sample if index < len(row.cells) and row.cells[index]])
        and sum(is_number(cell) or is_missing(cell) for cell in cells) > 0.5 * len(cells)
    ]

    def is_data(row: Row) -> bool:
        cells = [row.cells[index] for index in numeric if index < len(row.cells)]
        filled = [cell for cell in cells if cell]
        return (
            not row.comment
            and any(map(is_number, filled))
            and all(is_number(cell) or is_missing(cell) for cell in filled)
            and 2 * len(filled) >= len(numeric)
        )

    first = next(
        (
            index
            for index, row in enumerate(rows)
            if is_data(row)
            and all(map(is_data, [later for later in rows[index + 1 : index + 4] if not later.comment][:1]))
        ),
        None,
    )
    if first is None:
        raise ReadError(_NOT_A_TABLE)
    last = next(index for index in range(len(rows) - 1, -1, -1) if is_data(rows[index]))
    titles, title_row = _titles(rows[:first], width, numeric)
    # Rows of mostly numbers between the titles and the first clean row are data with a fault, to be reported.
    while (
        first - 1 > title_row
        and not rows[first - 1].comment
        and sum(map(is_number, rows[first - 1].cells)) > len(numeric) / 2
        and is_number(rows[first - 1].cells[numeric[0]])
    ):
        first -= 1

    notes, body = [], []
    above = [row.cells for row in rows[:first]]
    for row in rows[first : last + 1]:
        if row.comment or row.cells in above[-5:]:
            continue
        if row is rows[-1] and len(row.cells) < min(usual, len(body[-1].cells) if body else 0):
            notes.append(f"The last line, {row.line}, is cut short and was left out.")
        elif _filled(row) > width or (row.text and len(row.cells) != width):
            raise ReadError(f"line {row.line} has {_filled(row)} values, where the other lines have {width}")
        else:
            body.append(Row(row.line, (row.cells + [""] * width)[:width]))
    below = [row for row in rows[last + 1 :] if not row.comment]
    if below:
        notes.append(
            f"The {len(below)} line(s) from line {below[0].line} on are not rows of the table and were left out."
        )
    if not body:
        raise ReadError(_NOT_A_TABLE)
    limits.check("the number of rows", len(body), limits.BINS)
    return Grid(titles, body, numeric, " ".join(" ".join(cells) for cells in above[:50]), notes, decimal)


def read_grid(data: bytes, settings: Settings) -> Grid:
    """The table in a text file or a workbook."""
    return find_grid(read_rows(data, settings), settings.decimal)
