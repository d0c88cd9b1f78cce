"""The page's behaviour. Importing a module registers its callbacks, which call the library."""

from typing import Any

from dash import Dash

from callbacks import address, compare, data, dialog, downloads, fields, http, learn, overview, station
from callbacks.answering import SERVICES, Services
from ramanem.service.config import Config
from ramanem.service.jobs import Jobs
from ramanem.service.opener import Opener
from ramanem.service.store import Store

__all__ = ["address", "compare", "connect", "data", "dialog", "downloads", "fields", "learn", "overview", "station"]

# Dash gives a callback up when its worker dies. These hooks let assets/recovery.js see that.
HOOKS: Any = {
    "request_pre": "(request) => window.dash_clientside.recovery.asked(request)",
    "request_post": "(request) => window.dash_clientside.recovery.answered(request)",
}


def connect(app: Dash, config: Config) -> None:
    """Give the callbacks their services, and the server its guards and routes."""
    store = Store(config)
    app.server.extensions[SERVICES] = Services(Opener(config, store), Jobs(store, config.long_jobs))
    http.protect(app, config, store)
