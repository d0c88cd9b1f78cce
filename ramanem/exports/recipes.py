"""How a result was made, and a Python program that makes it again."""

import pprint
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ramanem.figures.comparison import View

WIDTH = 100  # of a line of Python


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The signals are `files` or an `example`. Of a `saved` result they are those that it names, if any."""

    files: list[str] = field(default_factory=list)
    example: str | dict[str, Any] | None = None
    saved: str | None = None
    extras: dict[str, list[str]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # those that differ from the defaults
    series: bool = False
    remarks: list[str] = field(default_factory=list)  # our own sentences, never a user's text


def _call(start: str, *values: Any, **named: Any) -> str:
    """`start` is all up to the first argument. Values are written as literals, so no text in them can become code."""
    pairs = [*(("", value) for value in values), *((f"{name}=", value) for name, value in named.items())]
    if len(line := f"{start}{', '.join(f'{name}{value!r}' for name, value in pairs)})") <= WIDTH:
        return line
    written = (name + pprint.pformat(value, width=WIDTH - 8, compact=True, sort_dicts=False) for name, value in pairs)
    return "\n".join([start, *("    " + text.replace("\n", "\n    ") + "," for text in written), ")"])


class _Name(str):
    """A variable among the arguments."""

    def __repr__(self) -> str:
        return str(self)


def _one_or_all(paths: list[str]) -> str | list[str]:
    return paths[0] if len(paths) == 1 else paths


def _steps(recipe: Recipe, target: str, before: Sequence[str] = ()) -> list[str]:
    """A list of files is not written again if it is the last one in the steps `before`."""
    if recipe.saved:
        return [_call(f"{target} = ramanem.load_result(", recipe.saved)]
    extras = {use: _one_or_all(paths) for use, paths in recipe.extras.items()}
    listing = "files = " + pprint.pformat(recipe.files, width=WIDTH - 8, compact=True).replace("\n", "\n" + " " * 8)
    listed, several = [step for step in before if step.startswith("files = ")][-1:], len(recipe.files) > 1
    if recipe.example is None:
        files = _Name("files") if several else recipe.files[0]
        source = _call("measurement = ramanem.read(", files, _Name("settings"), **extras)
    else:
        source = _call("measurement = ramanem.example(", recipe.example, *[_Name("settings")] * bool(extras), **extras)
    return [
        *[listing] * (several and listed != [listing]),
        _call("settings = ramanem.Settings(", **recipe.settings),
        source,
        f"{target} = ramanem.{'retrieve_series' if recipe.series else 'retrieve'}(measurement, settings)",
    ]


def remarks(*recipes: Recipe) -> list[str]:
    return list(dict.fromkeys(remark for recipe in recipes for remark in recipe.remarks))


def _program(recipes: list[Recipe], steps: list[str]) -> str:
    lines = [*(f"# {remark}" for remark in remarks(*recipes)), "import ramanem", "", *steps]
    return "\n".join(lines) + "  # figure.show() draws it\n"


def _figure_arguments(view: View) -> dict[str, Any]:
    def arguments(of: View) -> dict[str, Any]:
        return {"panels": list(of.panels), "overlaid": not of.apart, "residuals": of.residuals, "altitude": of.altitude}

    return {name: value for name, value in arguments(view).items() if value != arguments(View())[name]}


def profile_program(recipe: Recipe, pins: Mapping[str, Recipe], view: View) -> str:
    """It leaves the retrieval in `result`, and the page's figure in `figure`."""
    steps = ["pins = {}"] * bool(pins)
    for name, pinned in pins.items():
        steps += [*_steps(pinned, f"pins[{name!r}]", steps), ""]
    steps += [*_steps(recipe, "result", steps), *["result = result.with_pins(pins)"] * bool(pins), ""]
    steps += ["print(result)", 'print(result.to_dataframe("methods").to_string())']
    if view.layer:
        steps.append(f'print(result.to_dataframe("layers", [{view.layer!r}]).to_string())')
    return _program([recipe, *pins.values()], [*steps, _call("figure = result.figure(", **_figure_arguments(view))])


def series_program(recipe: Recipe, product: str, wavelength: float) -> str:
    """It leaves the series in `result`, and the page's figure in `figure`."""
    steps = [*_steps(recipe, "result"), "", "print(result)", "print(result.to_dataframe().to_string())"]
    return _program([recipe], [*steps, _call("figure = result.figure(", product, wavelength)])
