"""The command line. Exit status: 0 with a result (warnings on stderr), 2 for input that is refused."""

import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import click

from ramanem.cli.terminal import say
from ramanem.errors import RamanemError
from ramanem.version import __version__

# Each command's module, and its line in the help. A module is imported only when its command is run.
_COMMANDS = {
    "batch": ("batch", "Retrieve a folder tree in time windows, with a series for each day."),
    "inspect": ("profiles", "List channels, times and shots, and say which channels are usable."),
    "overlap": ("overlap", "Learn the overlap function from a clear, steady night."),
    "paper": ("profiles", "Rerun the paper's experiments."),
    "retrieve": ("profiles", "Retrieve one profile from files, folders or zips, which are averaged."),
    "serve": ("serve", "Run the dashboard."),
}


def _imported(name: str) -> ModuleType:
    """What is imported stays to the end, so the collector need not search it: then, later, or in a fork's copy."""
    if name in sys.modules or not gc.isenabled():
        return import_module(name)
    gc.disable()
    try:
        return import_module(name)
    finally:
        gc.freeze()
        gc.enable()


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(_imported(f"{__name__}.{_COMMANDS[cmd_name][0]}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, words) for name, (_, words) in _COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RamanemError as error:
            say(f"Error: {error}", err=True)
        except MemoryError:
            say(
                "Error: there is not enough memory for this. Give fewer files, or use ramanem batch.",
                err=True,
            )
        raise click.exceptions.Exit(2)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
@click.version_option(__version__, prog_name="ramanem")
def main() -> None:
    """Aerosol extinction from Raman lidar signals."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that cannot show σ or η gets a stand-in
            stream.reconfigure(errors="replace")
