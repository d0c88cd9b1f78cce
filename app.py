"""The dashboard. `python app.py` serves it on loopback; `gunicorn app:server` takes `server`."""

from pathlib import Path

from dash import Dash, Input, State

import callbacks
import layouts
from layouts import stores
from ramanem.service.background import summarise_in_background
from ramanem.service.config import from_environment
from ramanem.service.warmup import warm_up

config = from_environment()
app = Dash(
    __name__,
    title="ramanem",
    update_title="",
    assets_folder=str(Path(__file__).parent / "assets"),
    url_base_pathname=config.url_prefix,
    use_pages=True,
    pages_folder="",
    include_pages_meta=False,
    routing_callback_inputs={"tab": Input(stores.TAB, "data"), "view": State(stores.VIEW, "data")},
    suppress_callback_exceptions=True,
    hooks=callbacks.HOOKS,
    meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
)
app.index_string = app.index_string.replace("<html>", '<html lang="en">')
layouts.register_pages()
app.layout = layouts.shell(config)
callbacks.connect(app, config)
server = app.server
warm_up()
server.test_client().get(f"{config.url_prefix}_dash-layout")  # Dash finishes its own set-up at the first request
summarise_in_background(config)

if __name__ == "__main__":
    app.run("127.0.0.1", debug=False)
