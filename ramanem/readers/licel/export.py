"""The data of a Licel file that was exported as text."""

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.licel.assemble import assemble
from ramanem.readers.licel.header import ANALOG, Header
from ramanem.readers.tables.cells import text_rows
from ramanem.readers.tables.numbers import decimal_mark, is_number, to_float
from ramanem.readers.text import decode
from ramanem.settings import Settings


def read(data: bytes, header: Header, settings: Settings) -> Measurement:
    rows = text_rows(decode(data[header.size :], "latin-1"))
    datasets = [(index, dataset) for index, dataset in enumerate(header.datasets) if dataset.active]
    longest = max((dataset.bins for _, dataset in datasets), default=0)
    titles = next(
        (number for number, row in enumerate(rows) if all(is_number(cell) for cell in row.cells if cell)),
        len(rows),
    )
    body = rows[titles + (len(rows) - titles == longest + 1) :]  # a title row can be all numbers
    if len(body) < longest:
        raise ReadError(f"it is truncated: it has {len(body)} of {longest} rows")
    for row in body:
        if len(row.cells) < len(datasets) or any(row.cells[len(datasets) :]):
            raise ReadError(f"row {row.line} after its header has {len(row.cells)} values for {len(datasets)} datasets")
    mark = decimal_mark(((row.line, cell) for row in body for cell in row.cells), settings.decimal)
    signals, in_megahertz = {}, False
    for column, (index, dataset) in enumerate(datasets):
        if not dataset.is_signal:
            continue
        try:
            values = np.array([to_float(row.cells[column], mark) for row in body[: dataset.bins]])
        except ValueError as error:
            raise ReadError(f"dataset {index + 1} has {str(error)[:40]!r}, which is not a number") from None
        title = " ".join(row.cells[column] for row in rows[:titles] if len(row.cells) >= len(datasets)).lower()
        if dataset.kind != ANALOG and ("mhz" in title or (np.nan_to_num(values) % 1 != 0).any()):
            values, in_megahertz = values * dataset.shots * dataset.width / 150, True
        signals[index] = values
    measurement = assemble(header, signals, {}, "Licel text export", settings)
    return measurement.noting(
        f"Counting columns are read as {'MHz' if in_megahertz else 'summed counts'}, analog ones as mV."
    )
