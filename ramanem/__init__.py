"""Aerosol extinction from Raman lidar signals. The names below are the public API; submodules are internal."""

from ramanem.errors import AmbiguousError, LimitError, RamanemError, ReadError, RetrievalError, SettingsError
from ramanem.exports import load_result, save
from ramanem.measurement import Measurement
from ramanem.products.layer import LayerMean, layer_means
from ramanem.readers import read
from ramanem.results import Retrieval
from ramanem.retrieval import retrieve
from ramanem.settings import Settings
from ramanem.settings_file import load_settings, save_settings
from ramanem.simulate.examples import example
from ramanem.station.series import Series, retrieve_series
from ramanem.version import __version__

__all__ = [
    "AmbiguousError",
    "LayerMean",
    "LimitError",
    "Measurement",
    "RamanemError",
    "ReadError",
    "Retrieval",
    "RetrievalError",
    "Series",
    "Settings",
    "SettingsError",
    "__version__",
    "example",
    "layer_means",
    "load_result",
    "load_settings",
    "read",
    "retrieve",
    "retrieve_series",
    "save",
    "save_settings",
]
