"""Overlap files."""

from ramanem.measurement import Overlap
from ramanem.readers.tables.curves import read_overlap
from ramanem.settings import Settings


def read_overlaps(data: bytes, settings: Settings) -> tuple[tuple[Overlap, ...], list[str]]:
    """Every curve in a file, and notes on how it was understood."""
    curve, notes = read_overlap(data)
    return (Overlap(curve.range, curve.values, curve.error),), notes
