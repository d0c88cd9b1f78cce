"""A figure as a picture for print: its size, and its file's name. The browser draws it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ramanem.errors import SettingsError
from ramanem.figures.parts import Figure
from ramanem.figures.standalone import standalone
from ramanem.measurement import clock
from ramanem.results import Origin
from ramanem.station.series import Site
from ramanem.support import limits

INCH, POINT = 25.4, 25.4 / 72  # mm
USUAL_FONT = 12  # px, for which all figures are laid out
NARROWEST = 240  # px at that font: one panel with its axis


@dataclass(frozen=True, kw_only=True)
class Size:
    width: float  # mm
    font: float  # pt
    resolution: float  # dpi


def plain_words(text: str) -> str:
    """The plain letters and digits of a user's text, for a file's name."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "-".join(re.findall("[A-Za-z0-9]+", letters[:40]))


def picture_name(site: Origin | Site, start: float | None, stop: float | None, lines: Sequence[float]) -> str:
    """Station, period and wavelengths, as `Embrapa-20120616T0010-0040-355nm`."""
    words = plain_words(site.station or (site.sources[0].name if site.sources else "")) or "ramanem"
    parts = [words, *["simulated"] * (site.simulated and "simulated" not in words.lower())]
    if start is not None and stop is not None:
        same_day = clock(start, "%Y%m%d") == clock(stop, "%Y%m%d")
        parts += [clock(start, "%Y%m%dT%H%M"), clock(stop, "%H%M" if same_day else "%Y%m%dT%H%M")]
    return "-".join([*parts, *(f"{line:.0f}" for line in lines)]) + "nm"


def sized(draw: Callable[[float], Figure], size: Size, raster: bool) -> dict[str, Any]:
    """The figure, laid out in px of which `USUAL_FONT` make the font's size; and the mm and dots of one px."""
    width = round(USUAL_FONT * size.width / (size.font * POINT))
    if width < NARROWEST:
        most = USUAL_FONT * size.width / (NARROWEST * POINT)
        raise SettingsError(f"A figure {size.width:g} mm wide has room for a font of {int(most)} pt at most.")
    figure, dots = standalone(draw(width), width), round(size.width / INCH * size.resolution) / width
    longest = dots * max(width, figure["layout"]["height"])
    limits.check("a side of the picture, in dots,", longest * raster, limits.PICTURE_SIDE, "Lower the resolution.")
    return {"figure": figure, "millimetres": size.width / width, "dots": dots, "resolution": size.resolution}
