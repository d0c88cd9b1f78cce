"""Licel raw files, binary or exported as text."""

import re

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.licel import header as licel_header
from ramanem.readers.licel.header import ANALOG, OVERFLOW, Header
from ramanem.readers.tables.cells import text_rows
from ramanem.readers.tables.numbers import decimal_mark, is_number, to_float
from ramanem.readers.text import decode
from ramanem.settings import Settings
from ramanem.support.arrays import Array

_BINARY = re.compile(rb"[\x00-\x08]")
_WIDE = (b"\xff\xfe", b"\xfe\xff")


def _narrow(data: bytes) -> bytes:
    """An export that an editor saved as UTF-16 or with bare CRs, in the usual form."""
    if b"\n" not in data[:2400]:
        return data.replace(b"\r", b"\n")
    return data.decode("utf-16", "replace").encode("latin-1", "replace") if data.startswith(_WIDE) else data


def matches(data: bytes) -> bool:
    return licel_header.looks_like(_narrow(data[:2400]))


def _blocks(data: bytes, header: Header) -> dict[int, Array]:
    """Each dataset's integers. The line end after each block shows that the header fits the data."""
    position = header.size + (2 if data.startswith(b"\r\n", header.size) else 1)
    everything = sum(4 * dataset.bins for dataset in header.datasets)
    blocks = {}
    for index, dataset in enumerate(header.datasets):
        if not dataset.active and len(data) - header.size < everything:
            continue
        end = position + 4 * dataset.bins
        if end > len(data):
            raise ReadError(
                f"it is truncated: it ends after {len(data):,} bytes, inside dataset {index + 1} of "
                f"{len(header.datasets)}"
            )
        blocks[index] = np.frombuffer(data, "<u4", dataset.bins, position)
        ending = 2 if data.startswith(b"\r\n", end) else 1 if data.startswith(b"\n", end) else 0
        if not ending and end + 1 < len(data):
            raise ReadError(f"it is damaged: dataset {index + 1} does not end where its header says")
        position = end + ending
    return blocks


def _read_binary(data: bytes, header: Header, settings: Settings) -> Measurement:
    blocks = _blocks(data, header)
    signals = {}
    for index, block in blocks.items():
        dataset = header.datasets[index]
        if dataset.is_signal:
            signals[index] = block.astype(np.float32)
            if dataset.kind == ANALOG:
                signals[index] *= dataset.input_range / (max(dataset.shots, 1) * (2**dataset.bits - 1))
    clipped = {}
    flags = next((block for index, block in blocks.items() if header.datasets[index].kind == OVERFLOW), None)
    if flags is not None:
        analog = [index for index in signals if header.datasets[index].kind == ANALOG]
        for bit, index in enumerate(analog[:32]):
            clipped[index] = np.zeros(len(signals[index]), dtype=bool)
            clipped[index][: len(flags)] = (flags[: len(signals[index])] >> bit) & 1
    return licel_header.measurement(header, signals, clipped, "Licel", settings)


def _read_text(data: bytes, header: Header, settings: Settings) -> Measurement:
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
    measurement = licel_header.measurement(header, signals, {}, "Licel text export", settings)
    return measurement.noting(
        f"Counting columns are read as {'MHz' if in_megahertz else 'summed counts'}, analog ones as mV."
    )


def read(data: bytes, settings: Settings) -> Measurement:
    """One file's profile."""
    data = _narrow(data)
    header = licel_header.parse(data)
    binary = _BINARY.search(data, header.size, header.size + 4096) or len(data) < header.size + 8
    return _read_binary(data, header, settings) if binary else _read_text(data, header, settings)
