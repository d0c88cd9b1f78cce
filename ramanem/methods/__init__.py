"""The retrieval methods. To add one, write its file and list it here."""

from importlib import import_module

from ramanem.methods.base import Method

_MODULES = ("em", "tikhonov", "lm", "derivative", "guided", "klett")
_FOUND: list[Method] = [import_module(f"{__name__}.{module}").METHOD for module in _MODULES]
METHODS = {method.name: method for method in _FOUND}
