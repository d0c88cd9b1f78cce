"""A result's pins, as curves for the panels of its comparison."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ramanem.figures.parts import MEGA, Trace, line, plain
from ramanem.methods import METHODS
from ramanem.results import Pin, Retrieval, best_method
from ramanem.support.arrays import Array

STYLES = tuple((colour, dash) for dash in ("solid", "longdash") for colour in ("#111111", "#8c2d9e", "#7a5c00"))
DASHES = ("dot", "longdash", "dashdot", "longdashdot", "2px,7px", "16px,3px")  # where the colour tells the method


@dataclass(frozen=True)
class Pins:
    result: Retrieval
    altitude: bool  # else range
    apart: bool  # each method's extinction has a panel

    def _height(self, pin: Pin) -> Array:
        return pin.columns["altitude_m" if self.altitude else "range_m"] / 1e3

    def _stand_in(self, pin: Pin) -> str | None:
        """A pin that shares no method with the result shows its best one in every panel."""
        return None if pin.methods.keys() & self.result.methods.keys() else best_method(pin.methods)

    def _label(self, pin: Pin) -> str:
        method = f", {METHODS[name].label}" if (name := self._stand_in(pin)) else ""
        return f"Pin: {plain(pin.name)}{method}" + " (has warnings)" * bool(pin.warnings)

    def tops(self) -> list[float]:
        return [float(self._height(pin)[-1]) for pin in self.result.pins]

    def extinction_highs(self) -> Iterator[float]:
        """In Mm⁻¹: of the guided method, else of the middle one, so that no wild one sets the axis."""
        for pin in self.result.pins:
            highs = {name: float(np.max(pin.columns[f"{name}_extinction"])) * MEGA for name in pin.methods}
            yield highs.get("guided", sorted(highs.values())[(len(highs) - 1) // 2])

    def backscatter_highs(self) -> list[float]:
        """In Mm⁻¹ sr⁻¹, less what noise may add."""
        known = [pin.columns for pin in self.result.pins if {"backscatter", "backscatter_error"} <= pin.columns.keys()]
        return [MEGA * float(np.max(own["backscatter"] - 2 * own["backscatter_error"])) for own in known]

    def curves(self, product: str, scale: float, methods: list[str] | None) -> Iterator[Trace]:
        """Of a panel's `methods`, or of a product that has none. One legend entry hides all of a pin."""
        several = methods is not None and len(methods) > 1
        for pin, (own_colour, own_dash), shared_dash in zip(self.result.pins, STYLES, DASHES, strict=False):
            stand_in, dash = self._stand_in(pin), own_dash if self.apart and not several else shared_dash
            for name in [""] if methods is None else [stand_in] if stand_in else methods:
                if (values := pin.columns.get(f"{name}_{product}" if name else product)) is not None:
                    colour = METHODS[name].colour if several else own_colour
                    more = {"legendrank": 700, "opacity": 0.45 if name and METHODS[name].oscillates else 0.8}
                    yield line(values * scale, self._height(pin), self._label(pin), colour, 1.1, dash, **more)
