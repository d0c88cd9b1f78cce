"""Aerosol extinction from Raman lidar signals. The names below are the public API; submodules are internal."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ramanem.version import __version__

if TYPE_CHECKING:
    from ramanem.errors import AmbiguousError, LimitError, RamanemError, ReadError, RetrievalError, SettingsError
    from ramanem.exports import load_result, save
    from ramanem.measurement import Measurement
    from ramanem.products.layer import LayerMean, layer_means
    from ramanem.readers import read
    from ramanem.readers.arrays import from_arrays
    from ramanem.results import Retrieval
    from ramanem.retrieval import retrieve
    from ramanem.settings import Settings
    from ramanem.settings_file import load_settings, save_settings
    from ramanem.simulate.examples import example
    from ramanem.station.overview_frame import find_layers
    from ramanem.station.series import Series, retrieve_series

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
    "find_layers",
    "from_arrays",
    "layer_means",
    "load_result",
    "load_settings",
    "read",
    "retrieve",
    "retrieve_series",
    "save",
    "save_settings",
]

# A name's module is imported when the name is first used, so that `ramanem --help` need not wait for NumPy and Numba.
_MODULES = {
    "ramanem.errors": "AmbiguousError LimitError RamanemError ReadError RetrievalError SettingsError",
    "ramanem.exports": "load_result save",
    "ramanem.measurement": "Measurement",
    "ramanem.products.layer": "LayerMean layer_means",
    "ramanem.readers": "read",
    "ramanem.readers.arrays": "from_arrays",
    "ramanem.results": "Retrieval",
    "ramanem.retrieval": "retrieve",
    "ramanem.settings": "Settings",
    "ramanem.settings_file": "load_settings save_settings",
    "ramanem.simulate.examples": "example",
    "ramanem.station.overview_frame": "find_layers",
    "ramanem.station.series": "Series retrieve_series",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(import_module(module), name))
        if not name.startswith("_") and find_spec(f"{__name__}.{name}"):  # as `ramanem.errors` after `import ramanem`
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
