"""Find the table in a file: its titles and its rows of numbers, without what people put around them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ramanem.errors import Preview, ReadError
from ramanem.readers.tables.cells import Row, read_rows
from ramanem.readers.tables.numbers import decimal_mark, is_missing, is_number, to_float
from ramanem.readers.titles import describe
from ramanem.settings import Settings
from ramanem.support import limits
from ramanem.support.arrays import Array

TITLE_WORDS = 6  # at most, in one title
_NOT_A_TABLE = "it is not a profile: no table of numbers was found in it"


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Rows of equal width. A title is "" where the file has none."""

    titles: list[str]
    rows: list[Row]
    numeric: list[int]  # the columns that hold numbers
    preamble: str
    warnings: list[str]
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
                    f"line {row.line} has {row.cells[index][:40]!r} in column {self.label(index)}, which is not "
                    "a number"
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


def _title_cells(row: Row, width: int, needed: int) -> list[str] | None:
    """A row above the numbers as one cell per column, if it can be."""
    choices = [row.cells]
    if row.text:  # titles with spaces of their own, as "range (m)"
        joined = re.sub(r"\s+(?=[(\[])", "", row.text).split()
        choices = [joined, row.cells, re.split(r"\s{2,}|\t", row.text.strip())]
        return next((cells for cells in choices if len(cells) == width), None)
    # With a title too few, nothing tells whether the first column or the last lacks it.
    return (row.cells + [""] * width)[:width] if len(row.cells) >= needed else None


def _is_prose(row: Row, width: int) -> bool:
    """Whether a comment is a remark that has separators in it by chance, and not a row of titles."""
    wordy = any(len(cell.split()) > TITLE_WORDS for cell in row.cells)
    return not row.text and (
        wordy or _filled(row) > width or any(is_number(cell) and abs(to_float(cell, ".")) < 200 for cell in row.cells)
    )


def _titles(above: list[Row], width: int, numeric: list[int]) -> tuple[list[str], int]:
    """The best row of titles, joined with a row of units or a second row of titles; and the index below."""
    best, best_score, where = [""] * width, (0, 0), len(above)
    for index in range(max(0, len(above) - 30), len(above)):
        cells = _title_cells(above[index], width, max(numeric) + 1)
        if cells is None or sum(bool(cells[column]) for column in numeric) < max(
            len(numeric) / 2, min(len(numeric), 2)
        ):
            continue
        if above[index].comment and _is_prose(above[index], width):
            continue
        below = _title_cells(above[index + 1], width, 1) if index + 1 < len(above) else None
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
                best, best_score, where = titles, score, index + 1 + (titles is not cells)
    return best, where


def _columns(rows: list[Row]) -> tuple[int, list[int]]:
    """The table's width and its columns of numbers, from a sample of its rows."""
    plain = [row for row in rows if not row.comment]
    sample = [row for row in plain[:: max(1, len(plain) // 200)] if any(map(is_number, row.cells))]
    if not sample:
        raise ReadError(_NOT_A_TABLE)
    widths = Counter(len(row.cells) for row in sample)
    width = widths.most_common(1)[0][0]
    if not sample[0].text:  # some programs leave out the empty cells at the end of a row
        width = max([width, *(other for other, count in widths.items() if count > 2)])
    limits.check("the number of columns", width, limits.CHANNELS, "A table has one row per range bin.")
    columns = [
        [row.cells[index] for row in sample if row.cells[index : index + 1] not in ([], [""])] for index in range(width)
    ]
    return width, [index for index, cells in enumerate(columns) if 2 * sum(map(_is_value, cells)) > len(cells)]


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def _in_table(row: Row, numeric: list[int]) -> bool:
    """Whether a row is one of numbers, perhaps with a fault. Titles and totals start with a word."""
    cells = [row.cells[index] for index in numeric if index < len(row.cells)]
    if row.comment or not any(map(is_number, cells)):
        return False
    faulty_start = any(map(str.isdigit, cells[0])) and not describe(cells[0]).kind
    return (_is_value(cells[0]) or faulty_start) and 2 * sum(map(_is_value, cells)) >= len(cells)


def _body(rows: list[Row], titles: list[list[str]], width: int, ends_file: bool, warnings: list[str]) -> list[Row]:
    """The rows at one width, without comments, repeated titles and a last line that was cut off."""
    body: list[Row] = []
    for before, row in zip([rows[0], *rows], rows, strict=False):
        if row.comment or row.cells in titles:
            continue
        if ends_file and row is rows[-1] and len(row.cells) < min(width, len(before.cells)):
            warnings.append(f"the last line, {row.line}, is cut short and was left out")
        elif _filled(row) > width or (row.text and len(row.cells) != width):
            raise ReadError(f"line {row.line} has {_filled(row)} values, where the other lines have {width}")
        else:
            body.append(Row(row.line, (row.cells + [""] * width)[:width]))
    return body


def find_grid(rows: list[Row], decimal: str = "auto") -> Grid:
    """The table among `rows`."""
    width, numeric = _columns(rows)
    plain = [index for index, row in enumerate(rows) if not row.comment]

    def full(index: int) -> bool:
        return 2 * len(rows[index].cells) > width and _in_table(rows[index], numeric)

    starts = (index for index, after in zip(plain, [*plain[1:], plain[-1]], strict=True) if full(index) and full(after))
    first = next(starts, None)
    if first is None:
        raise ReadError(_NOT_A_TABLE)
    last = next(index for index in reversed(plain) if _in_table(rows[index], numeric))
    titles, below_titles = _titles(rows[:first], width, numeric)
    for row in rows[below_titles:first]:
        if not row.comment and 2 * sum(map(is_number, row.cells)) >= len(numeric):
            raise ReadError(f"line {row.line} is neither titles nor a row of numbers: {' '.join(row.cells)[:60]!r}")

    warnings: list[str] = []
    above = [row.cells for row in rows[:first]]
    body = _body(rows[first : last + 1], above[-5:], width, last == len(rows) - 1, warnings)
    if below := [row for row in rows[last + 1 :] if not row.comment and any(map(is_number, row.cells))]:
        warnings.append(
            f"{len(below)} line(s) from line {below[0].line} on are not rows of the table and were left out"
        )
    if not body:
        raise ReadError(_NOT_A_TABLE)
    limits.check("the number of rows", len(body), limits.BINS)
    return Grid(
        titles=titles,
        rows=body,
        numeric=numeric,
        preamble="\n".join(" ".join(cells) for cells in above[:50]),
        warnings=warnings,
        decimal=decimal,
    )


def read_grid(data: bytes, settings: Settings) -> Grid:
    """The table in a text file or a workbook."""
    return find_grid(read_rows(data, settings), settings.decimal)
