"""The data of a Licel file that was exported as text."""

import re

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.licel.assemble import assemble
from ramanem.readers.licel.header import ANALOG, DatasetLine, Header
from ramanem.readers.tables.cells import Row, text_rows
from ramanem.readers.tables.numbers import decimal_mark, is_missing, is_number, to_float
from ramanem.readers.text import decode
from ramanem.settings import Settings
from ramanem.support.arrays import Array

_WHOLE = re.compile(r"'?([1-9]\d{0,2}[ .,'’]\d{3}|\d{1,9})([.,]0*)?", re.ASCII)
ROUNDING = 0.1  # counts; rates that all come this near to whole sums were printed from those


def _bin_number(row: Row) -> float:
    """The first cell as a whole number, which may have its thousands grouped; else NaN."""
    match = _WHOLE.fullmatch(row.cells[0])
    return float(re.sub(r"\D", "", match[1])) if match else np.nan


def _holds_values(row: Row) -> bool:
    """Whether it is a row of numbers, perhaps with a fault. A title like "355.000 .o analog 0" has more words."""
    cells = [cell for cell in row.cells if cell]
    return not row.comment and 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells)


def _is_numbered(body: list[Row], datasets: int) -> bool:
    """Whether the first column counts the bins. It may stand in the place of a dataset that is lost."""
    rows = body[:2] if body and any(body[0].cells[datasets:]) else body
    return len(rows) > 1 and {_bin_number(row) - number for number, row in enumerate(rows)} in ({0}, {1})


def _without_numbers(body: list[Row]) -> list[Row]:
    """The rows without their bin numbers, which show a row that is lost or stands twice."""
    for number, row in enumerate(body, int(_bin_number(body[0]))):
        if _bin_number(row) != number:
            raise ReadError(f"row {row.line} after its header starts with {row.cells[0][:20]!r}, not with bin {number}")
    return [Row(row.line, row.cells[1:]) for row in body]


def _counts(rates: Array, dataset: DatasetLine) -> Array:
    """Summed counts from MHz: rate × shots × bin width in m / 150."""
    counts = rates * dataset.shots * dataset.width / 150
    return counts if (abs(counts - np.round(counts)) > ROUNDING).any() else np.round(counts)


def read(data: bytes, header: Header, settings: Settings) -> Measurement:
    rows = text_rows(decode(data[header.size :], "latin-1"))
    datasets = [(index, dataset) for index, dataset in enumerate(header.datasets) if dataset.active]
    longest = max((dataset.bins for _, dataset in datasets), default=0)
    titles = next((number for number, row in enumerate(rows) if _holds_values(row)), len(rows))
    body = [row for row in rows[titles:] if not row.comment]
    body = body[len(body) == longest + 1 :]  # a title row can be all numbers
    if len(body) < longest:
        raise ReadError(f"it is truncated: it has {len(body)} of {longest} rows")
    numbered = _is_numbered(body, len(datasets))
    if numbered:
        body = _without_numbers(body)
    for row in body:
        if len(row.cells) < len(datasets) or any(row.cells[len(datasets) :]):
            raise ReadError(f"row {row.line} after its header has {len(row.cells)} values for {len(datasets)} datasets")
    headings = [
        row.cells[numbered and any(row.cells[len(datasets) :]) :]
        for row in rows[:titles]
        if len(row.cells) >= len(datasets)
    ]
    mark = decimal_mark(((row.line, cell) for row in body for cell in row.cells), settings.decimal)
    signals, in_megahertz = {}, False
    for column, (index, dataset) in enumerate(datasets):
        if not dataset.is_signal:
            continue
        try:
            values = np.array([to_float(row.cells[column], mark) for row in body[: dataset.bins]])
        except ValueError as error:
            raise ReadError(f"dataset {index + 1} has {str(error)[:40]!r}, which is not a number") from None
        title = " ".join(cells[column] for cells in headings).lower()
        if dataset.kind != ANALOG and ("mhz" in title or (np.nan_to_num(values) % 1 != 0).any()):
            values, in_megahertz = _counts(values, dataset), True
        signals[index] = values
    # Each converter's form has its own name, so that two exports of one minute are not summed as two minutes.
    form = "Licel text export" + ", numbered" * numbered + ", with # header" * header.commented
    return assemble(header, signals, {}, form, settings).noting(
        f"Counting columns are read as {'MHz' if in_megahertz else 'summed counts'}, analog ones as mV."
    )
