"""The page's behaviour. Importing a module registers its callbacks, which call the library."""

from typing import Any

from dash import Dash

from callbacks import (
    address,
    archive,
    calendar,
    code,
    compare,
    data,
    dialog,
    downloads,
    fields,
    http,
    learn,
    overview,
    pictures,
    pins,
    series,
    station,
    sweep,
)
from callbacks.answering import SERVICES, Services
from ramanem.service.config import Config
from ramanem.service.jobs import Jobs
from ramanem.service.opener import Opener
from ramanem.service.store import Store
from ramanem.settings import Settings
from ramanem.station.morning import Summaries

__all__ = [
    "address",
    "archive",
    "calendar",
    "code",
    "compare",
    "connect",
    "data",
    "dialog",
    "downloads",
    "fields",
    "learn",
    "overview",
    "pictures",
    "pins",
    "series",
    "station",
    "sweep",
]

# Dash gives a callback up when its worker dies. These hooks let assets/recovery.js see that.
HOOKS: Any = {
    "request_pre": "(request) => window.dash_clientside.recovery.asked(request)",
    "request_post": "(request, response) => window.dash_clientside.recovery.answered(request, response)",
}


def connect(app: Dash, config: Config) -> None:
    """Give the callbacks their services, and the server its guards and routes."""
    store = Store(config)
    app.server.extensions[SERVICES] = Services(
        opener=Opener(config, store),
        jobs=Jobs(store, config.long_jobs),
        summaries=Summaries(config.summaries, config.settings) if config.summaries else None,
        prefix=config.url_prefix.rstrip("/"),
        station_settings=None if config.settings == Settings() else config.settings,
    )
    http.protect(app, config, store)
