"""Other retrievals' curves beside one's own: in its figures, and in its files."""

from collections.abc import Mapping
from dataclasses import replace

from ramanem.errors import SettingsError
from ramanem.methods import METHODS
from ramanem.products.summary import Table, headline, with_error
from ramanem.results import Pin, Retrieval, best_method
from ramanem.settings import Settings, changed, flag_text
from ramanem.support import limits

LONGEST_NAME = 60
PIN_TITLES = ["Pin", "Data", "Its other settings", "Optical depth", "Warnings"]
_IN_HEADLINE = ("start_time", "end_time", "window")
_SHARED = ("range_m", "altitude_m", "backscatter", "backscatter_error")
_PRODUCTS = (
    *("extinction", "extinction_error", "extinction_total_error"),
    *("lidar_ratio", "lidar_ratio_error", "resolution", "cumulative_residual"),
)


def pin_of(name: str, retrieval: Retrieval) -> Pin:
    if not (isinstance(name, str) and 0 < len(name.strip()) <= LONGEST_NAME and isinstance(retrieval, Retrieval)):
        raise SettingsError(f"A pin is a retrieval under a name of 1 to {LONGEST_NAME} characters.")
    wanted = [*_SHARED, *(f"{method}_{product}" for method in retrieval.methods for product in _PRODUCTS)]
    return Pin(
        name=" ".join(name.split()),
        headline=headline(retrieval.origin),
        settings=changed(retrieval.settings),
        methods=retrieval.methods,
        warnings=tuple(dict.fromkeys(check.name for check in retrieval.checks if check.status == "warning")),
        columns={column: retrieval[column].copy() for column in wanted if column in retrieval.columns},
    )


def with_pins(retrieval: Retrieval, others: Mapping[str, Retrieval]) -> Retrieval:
    """A pin takes the place of one of the same name."""
    pins = {pin.name: pin for pin in (*retrieval.pins, *(pin_of(*item) for item in others.items()))}
    limits.check("the number of pins", len(pins), limits.PINS, "Remove one first.")
    return replace(retrieval, pins=tuple(pins.values()))


def differences(pin: Pin, settings: Settings) -> str:
    """The pin's values of the settings in which it differs. Its headline has the period."""
    own, usual = changed(settings), Settings().model_dump(mode="json")
    names = [name for name in usual if pin.settings.get(name) != own.get(name) and name not in _IN_HEADLINE]
    values = {name: pin.settings.get(name, usual[name]) for name in names}
    return "; ".join(f"{name} = {flag_text(value) or 'none'}" for name, value in values.items())


def _depth(pin: Pin) -> str:
    name, z = best_method(pin.methods), pin.columns["range_m"] / 1e3
    item = pin.methods[name]
    depth = with_error(item.optical_depth, item.optical_depth_total_error or item.optical_depth_error, 3)
    return f"{depth} by {METHODS[name].label}, {z[0]:.2f} to {z[-1]:.2f} km"


def pins_table(retrieval: Retrieval) -> Table:
    """Empty without pins."""
    rows = [
        [
            pin.name,
            pin.headline,
            differences(pin, retrieval.settings) or "–",
            _depth(pin),
            ", ".join(pin.warnings) or "none",
        ]
        for pin in retrieval.pins
    ]
    return [PIN_TITLES, *rows] if rows else []
