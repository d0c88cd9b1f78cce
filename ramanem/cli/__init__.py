"""The command line. Exit status: 0 with a result (warnings on stderr), 2 for input that is refused."""

import sys
from typing import Any

import click

from ramanem.cli import batch, overlap, profiles, serve
from ramanem.errors import RamanemError
from ramanem.version import __version__


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RamanemError as error:
            profiles.say(f"Error: {error}", err=True)
        except MemoryError:
            profiles.say(
                "Error: there is not enough memory for this. Give fewer files, or use ramanem batch.",
                err=True,
            )
        raise click.exceptions.Exit(2)


@click.group(
    cls=_Commands,
    commands=[serve.serve, profiles.retrieve, profiles.inspect, overlap.overlap, batch.batch, profiles.paper],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
@click.version_option(__version__, prog_name="ramanem")
def main() -> None:
    """Aerosol extinction from Raman lidar signals."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that cannot show σ or η gets a stand-in
            stream.reconfigure(errors="replace")
