"""Data flow one way through the library, and so do its imports, those inside functions included."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import ramanem

PACKAGE = Path(ramanem.__file__).parent
# A module may import from its own layer and from those before it. A longer name overrides a shorter one.
LAYERS = (
    *("version", "advice", "errors", "support"),
    *("sounding", "measurement", "atmosphere", "echo", "profile", "settings", "results"),
    *("readers", "settings_file", "prepare", "methods", "products", "stages", "retrieval"),
    *("simulate", "station", "figures", "exports", "station.batch", "simulate.__main__", "lessons", "service", "cli"),
    *("__init__", "__main__"),
)
ALLOWED = {
    ("ramanem.settings", "ramanem.methods"),  # for the names of the methods, looked up when first needed
    # A result's `to_dataframe`, `figure` and the like, which only pass it on.
    ("ramanem.results", "ramanem.products"),
    ("ramanem.results", "ramanem.exports"),
    ("ramanem.station.series.result", "ramanem.exports"),
}


def layer(module):
    """The position in `LAYERS`. The package itself, and a name that it offers, are its `__init__`."""
    names = [name for name in LAYERS if f"{module}.".startswith(f"ramanem.{name}.")]
    return LAYERS.index(max(names, key=len, default="__init__"))


def upward(module, source):
    """The modules of later layers that a module's source imports."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            found |= {f"{base}.{alias.name}" for alias in node.names}
    ours = {name for name in found if name.partition(".")[0] == "ramanem"}
    return {f"ramanem.{LAYERS[layer(name)]}" for name in ours if layer(name) > layer(module)}


def test_every_module_has_a_layer():
    assert {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")} <= set(LAYERS)


def test_no_import_runs_upward():
    found = set()
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        found |= {(module, name) for name in upward(module, path.read_text(encoding="utf-8"))}
    assert found - ALLOWED == set()


@pytest.mark.parametrize(
    "source",
    [
        "import ramanem.prepare.detector",
        "from ramanem import prepare",
        "from ..prepare import detector",
        "def f():\n    from ramanem.prepare.detector import average",
    ],
)
def test_an_upward_import_is_seen_in_any_form(source):
    assert upward("ramanem.readers.extras", source) == {"ramanem.prepare"}
    assert upward("ramanem.products.origin", source) == set()
