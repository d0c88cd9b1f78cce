"""What an overlap curve's title says that it is for."""

import re

from ramanem.measurement import identify
from ramanem.readers.titles import Title, describe


def marks(text: str) -> Title:
    """As `describe`, for names that run their words together too, such as "overlapNR355"."""
    return describe(re.sub(r"(?i)overlap", " overlap ", text))


def says_overlap(title: Title) -> bool:
    return bool(title.words & {"overlap", "ovl", "olf"})


def laser_line(wavelength: float | None) -> float | None:
    """The laser line of a detected or emitted wavelength."""
    return identify(wavelength)[1] if wavelength and wavelength > 0 else None
