"""Text or a workbook as rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass

from ramanem.advice import Advice
from ramanem.errors import AmbiguousError, RamanemError, ReadError
from ramanem.readers.tables.numbers import is_missing, is_number
from ramanem.readers.text import decode, plain_letters
from ramanem.settings import Settings
from ramanem.support import limits

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = re.compile(r"\s*(#(?!N/A|NV|DIV|VALUE|NUM|REF)|%|//|!)+\s*")
MOST_OFFERED = 5  # sheets


@dataclass(frozen=True)
class Row:
    """The cells of a line that is not empty."""

    line: int
    cells: list[str]
    comment: bool = False
    text: str = ""  # as written, where cells were cut at spaces


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' not in line:
            return line.split()
        line = line.strip().replace("\t", " ")
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _separator(lines: list[str]) -> str:
    """The one that makes most cells numbers, then rows of one width; then the least likely to stand in a number."""
    sample = [line[:5000] for line in lines[:: max(1, len(lines) // 60)] if not _COMMENT.match(line)]

    def score(separator: str) -> tuple[float, bool, bool, int]:
        rows = [_split(line, separator) for line in sample]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        cells = [cell for row in rows for cell in row if cell]
        readable = sum(is_number(cell) or is_missing(cell) for cell in cells) / max(len(cells), 1)
        return (
            (round(readable, 1) if width > 1 else 0.0),
            count >= 0.9 * len(rows),
            width > 1 and separator not in ", ",
            width,
        )

    return max(_SEPARATORS, key=score)


def text_rows(text: str) -> list[Row]:
    """Cut text into cells."""
    limits.check("the number of lines", text.count("\n"), limits.TEXT_LINES)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    separator = _separator([line for _, line in lines])
    rows, count = [], 0
    for number, line in lines:
        mark = _COMMENT.match(line)
        line = line[mark.end() :] if mark else line
        cells = _split(line, separator)
        count += len(cells)
        limits.check("the number of cells", count, limits.TABLE_CELLS)
        if any(cells):
            rows.append(Row(number, cells, bool(mark), line if separator == " " else ""))
    return rows


def _cell(value: object) -> str:
    # An exponent marks the point as a decimal mark, whatever the cells typed as text use.
    return "" if value is None else f"{value:.17e}" if isinstance(value, float) else plain_letters(str(value)).strip()


def _sheets(data: bytes) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and rarely needed

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check(
            "the workbook's unpacked size in bytes",
            sum(item.file_size for item in archive.infolist()),
            limits.WORKBOOK_BYTES,
        )
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets, count = {}, 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()
        rows = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            count += max(len(values), 1)
            limits.check("the number of cells", count, limits.TABLE_CELLS)
            cells = [_cell(value) for value in values]
            if any(cells):
                rows.append(Row(number, cells, cells[0].startswith("# ")))
        sheets[sheet.title] = rows
    book.close()
    return sheets


def _workbook_rows(data: bytes, wanted: str | None) -> list[Row]:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = _sheets(data)
    except RamanemError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML layers raise
        raise ReadError("it is a damaged zip, a zip inside a zip, or a workbook other than xlsx") from error
    if wanted in sheets:
        return sheets[str(wanted)]
    tables = [name for name, rows in sheets.items() if sum(any(map(is_number, row.cells)) for row in rows) >= 5]
    if len(tables) > 1:
        raise AmbiguousError(
            f"several sheets hold numbers: {', '.join(tables)}. Choose one",
            advice=tuple(Advice({"sheet": name}) for name in tables[:MOST_OFFERED]),
        )
    return sheets[tables[0]] if tables else []


def read_rows(data: bytes, settings: Settings) -> list[Row]:
    """The rows of a text table or a workbook."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("it is an old Excel workbook (xls); save it as xlsx or CSV")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _workbook_rows(data, settings.sheet)
    return text_rows(decode(data, settings.encoding))
