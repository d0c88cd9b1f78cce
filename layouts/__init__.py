"""The page's structure. All three pages are there at once, and assets/ shows one of them."""

from dataclasses import asdict

from dash import dcc, html

from layouts import compare, learn, sidebar, station
from layouts.controls import SLIDERS, action, control_defaults
from layouts.slots import SLOTS, stores
from ramanem.service.config import Config
from ramanem.support import limits
from ramanem.version import __version__

CONFIG = "config"
PAGES = {"compare": "Compare", "station": "Station", "learn": "Learn"}


def _header(prefix: str) -> html.Header:
    tabs = [
        html.A(title, href=prefix + ("" if page == "compare" else page), id=f"tab-{page}", **action("page", page))
        for page, title in PAGES.items()
    ]
    return html.Header(
        [
            html.Span("ramanem", className="brand", title=f"Version {__version__}"),
            html.Nav(tabs),
            html.Span("Aerosol extinction from Raman lidar", className="tagline"),
            html.Button(
                "Copy link",
                id="copy-link",
                title="A link to this example or lesson with its settings. It never holds your files.",
                **action("link"),
            ),
        ]
    )


def shell(config: Config) -> html.Div:
    """The whole layout."""
    content = html.Div(
        [
            sidebar.layout(config.data_dir is not None),
            html.Main([html.Div(id="messages", role="status"), compare.layout(), station.layout(), learn.layout()]),
        ],
        className="body",
    )
    facts = {
        "prefix": config.url_prefix,
        "defaults": control_defaults(content),
        "sliders": {name: asdict(slider) for name, slider in SLIDERS.items()},
        "private": sidebar.NOT_IN_LINKS,
        "reading": sidebar.READING,
        "lessons": learn.TEXTS,
        "archive": config.data_dir is not None,
        "limits": {"bytes": limits.REQUEST_BYTES, "files": limits.FILES},
    }
    return html.Div(
        [
            _header(config.url_prefix),
            content,
            dcc.Store(id=CONFIG, data=facts),
            *(store for slot in SLOTS for store in stores(slot)),
        ]
    )
