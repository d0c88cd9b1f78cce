"""The command that serves the dashboard."""

import os
import socket
import sys
from pathlib import Path

import click

from ramanem.errors import RamanemError
from ramanem.service import config

THREADS = 16  # per worker; most of them only wait for a job


def dashboard_folder() -> Path:
    """Where app.py is: inside the package when installed from a wheel, else at the top of the checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "_dashboard" if (package / "_dashboard" / "app.py").is_file() else package.parent


def _check_port(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise RamanemError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another with --host and --port."
        ) from None


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. The app has no accounts.",
)
@click.option("--port", type=click.IntRange(1, 65535), default=8050, show_default=True)
@click.option(
    "--data-dir",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The station's archive, to browse by date. It is only read.",
)
@click.option(
    "--sounding",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of sonde or model files, in which each period finds its own. It is only read.",
)
@click.option(
    "--settings",
    type=Path,
    metavar="FILE",
    help="The station's own settings, for everyone: a settings file, or a netCDF result or series.",
)
@click.option(
    "--summaries",
    type=Path,
    metavar="FILE",
    help="Where the summaries of the archive's nights are kept.  [default: in the user's state folder]",
)
@click.option("--workers", type=click.IntRange(1, 64), default=2, show_default=True, help="Processes.")
@click.option("--url-prefix", metavar="/PATH/", help="Serve below this path.")
def serve(
    host: str,
    port: int,
    data_dir: Path | None,
    sounding: Path | None,
    settings: Path | None,
    summaries: Path | None,
    workers: int,
    url_prefix: str | None,
) -> None:
    """Serve the dashboard with gunicorn, or with waitress on Windows."""
    paths = {
        config.DATA_DIR: data_dir,
        config.SOUNDING_DIR: sounding,
        config.SETTINGS: settings,
        config.SUMMARIES: summaries,
    }
    os.environ.update({name: str(path.resolve()) for name, path in paths.items() if path})
    if url_prefix:
        os.environ[config.URL_PREFIX] = url_prefix
    _check_port(host, port)
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    click.echo(
        f"Starting ramanem at http://{address}{config.from_environment().url_prefix} (the first start compiles "
        "for some seconds)"
    )
    sys.path.insert(0, str(dashboard_folder()))
    from app import server  # before the workers fork, so that each starts with the kernels compiled

    if sys.platform == "win32":
        import waitress

        waitress.serve(server, listen=address, threads=THREADS)
        return
    from gunicorn.app.base import BaseApplication

    class Server(BaseApplication):
        def load_config(self) -> None:
            values = {
                "bind": address,
                "workers": workers,
                "worker_class": "gthread",
                "threads": THREADS,
                "timeout": 120,
                "graceful_timeout": 5,
                "keepalive": 30,
                "control_socket_disable": True,
            }
            for name in values.keys() & self.cfg.settings.keys():
                self.cfg.set(name, values[name])

        def load(self) -> object:
            return server

    Server().run()
