"""The data of a binary Licel file."""

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Measurement
from ramanem.readers.licel.assemble import assemble
from ramanem.readers.licel.header import ANALOG, OVERFLOW, Header
from ramanem.settings import Settings
from ramanem.support.arrays import Array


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


def read(data: bytes, header: Header, settings: Settings) -> Measurement:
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
    return assemble(header, signals, clipped, "Licel", settings)
