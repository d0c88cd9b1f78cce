"""The layers that the backscatter shows, as a data frame."""

from typing import TYPE_CHECKING

from ramanem.errors import RetrievalError
from ramanem.measurement import Measurement
from ramanem.products.frames import frame
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.station.overview import UNKNOWN, Layer, LayerPart, retrieve_overview

if TYPE_CHECKING:
    from pandas import DataFrame

_WITH_ERRORS = (
    *("base", "top", "optical_depth", "lidar_ratio", "particle_depolarisation"),
    *("extinction_angstrom", "backscatter_angstrom"),
)
_COLUMNS = (
    *("layer", "kind", "wavelength", "method", "has_warnings", "covered_from", "covered_to"),
    *(name + part for name in _WITH_ERRORS for part in ("", "_error")),
)


def _row(number: int, layer: Layer, part: LayerPart) -> list[object]:
    exponents, colour = {exponent.product: value for exponent, value in part.exponents.items()}, part.colour
    values = [
        *((edge.range, edge.error) for edge in (layer.extent.base, layer.extent.top)),
        *(part.optical_depth, part.lidar_ratio, part.depolarisation),
        *(exponents.get("extinction", UNKNOWN), exponents.get("backscatter", UNKNOWN)),
    ]
    about = [number, layer.kind, colour.wavelength, colour.method, colour.doubtful, part.bottom, part.top]
    return [*about, *(item for pair in values for item in pair)]


def find_layers(measurement: Measurement, settings: Settings | None = None) -> "DataFrame":
    """The Station page's table of layers: a row for each layer and wavelength, with total errors of 1 σ."""
    overview = retrieve_overview(Retriever(measurement), settings or Settings())
    if not overview.colours:  # no layers would read as clean air
        check = next(iter(overview.failures.values()))
        raise RetrievalError(check.finding, advice=check.advice)
    if overview.clearest is None:
        raise RetrievalError("Layers are found in the backscatter, and these data give none.")
    rows = [_row(number, layer, part) for number, layer in enumerate(overview.layers, 1) for part in layer.parts]
    return frame(rows, _COLUMNS)
