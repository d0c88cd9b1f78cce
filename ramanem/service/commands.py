"""The commands that make a page's result again."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from ramanem.exports.recipes import Recipe
from ramanem.settings import flag_text, options

OUTPUT = "reproduced"


def _flags(settings: Mapping[str, Any]) -> list[str]:
    words = []
    for option in options():
        if option.name in settings and option.kind == "switch":
            words.append(option.flag if settings[option.name] else f"--no-{option.flag[2:]}")
        elif option.name in settings:
            words += [option.flag, flag_text(settings[option.name])]
    return words


def _command(recipe: Recipe, output: str) -> str:
    words = ["ramanem", "retrieve", *("./" * name.startswith("-") + name for name in recipe.files)]
    if recipe.example is not None:
        words += ["--example", recipe.example if isinstance(recipe.example, str) else json.dumps(recipe.example)]
    words += [word for use, paths in recipe.extras.items() for path in paths for word in (f"--{use}", path)]
    words += ["--settings", recipe.saved] if recipe.saved else _flags(recipe.settings)
    return shlex.join([*words, *["--series"] * recipe.series, "-o", f"{output}.nc"])


def commands(recipe: Recipe, pins: Mapping[str, Recipe]) -> str:
    """A line for the result, and one for each pin. They hold no comment, which some shells would take for a command."""
    pinned = (_command(item, f"{OUTPUT}-pin{number}") for number, item in enumerate(pins.values(), 1))
    return "\n".join([_command(recipe, OUTPUT), *pinned])
