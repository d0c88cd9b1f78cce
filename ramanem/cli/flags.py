"""Flags for the settings and for the files that go with signals, made from the settings model."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ramanem.advice import AUTO
from ramanem.readers.extras import EXTRAS
from ramanem.settings import Option, Settings, options, setting_text
from ramanem.settings_file import load_settings

_EXTRA_HELP = {
    "sounding": "Pressure and temperature: a sonde or model file, or a folder of them; may be repeated.",
    "dark": "Dark-run files, folder or zip; may be repeated.",
    "overlap": "Overlap curves, as a table or netCDF; may be repeated.",
    "truth": "A table of range and true extinction, for the RMSE.",
    "compare": "Another chain's result, to lay over ours; may be repeated.",
}


def _flag(option: Option) -> click.Option:
    default = (
        AUTO
        if option.default is None
        else setting_text(list(option.default) if isinstance(option.default, tuple) else option.default)
    )
    text = f"{option.label}{f' ({option.unit})' if option.unit else ''}. {option.help}" + (
        f"  [default: {default}]" if default else ""
    )
    if option.kind == "switch":
        return click.Option([f"{option.flag}/--no-{option.flag[2:]}"], default=None, help=text)
    return click.Option([option.flag], metavar="|".join(option.choices) or option.kind.upper(), help=text)


def with_settings(command: click.Command) -> click.Command:
    """Give a command --settings, the extra files and a flag for every setting."""
    command.params.append(
        click.Option(
            ["--settings", "settings_file"],
            type=Path,
            metavar="FILE",
            help="A settings file, or a netCDF result or series; flags override it.",
        )
    )
    command.params += [
        click.Option([f"--{use}"], type=Path, metavar="FILE", multiple=True, help=_EXTRA_HELP[use]) for use in EXTRAS
    ]
    command.params += map(_flag, options())
    return command


def split_flags(flags: dict[str, Any], defaults: Settings | None = None) -> tuple[Settings, dict[str, Any]]:
    """The settings, and the extra files by use. A flag's "auto" undoes a value of the settings file."""
    base = load_settings(flags["settings_file"]) if flags["settings_file"] else defaults or Settings()
    given = {
        option.name: None if flags[option.name] == AUTO and option.default is None else flags[option.name]
        for option in options()
        if flags[option.name] is not None
    }
    return base.replace(**given), {use: flags[use] for use in EXTRAS if flags[use]}


def output(metavar: str, text: str) -> Callable[[Any], Any]:
    return click.option("-o", "--output", type=Path, required=True, metavar=metavar, help=text)
