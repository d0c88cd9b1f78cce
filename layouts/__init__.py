"""The frame around the pages, and the list of them."""

from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType
from typing import Any

import dash
from dash import dcc, html

from layouts import compare, dialog, fields, learn, morning, sidebar, slots, station, stores
from layouts.controls import aria
from ramanem.service.config import Config
from ramanem.support import limits
from ramanem.version import __version__

PAGES = (compare, station, learn)
VIEW_DEFAULTS: dict[str, Any] = {identity: value for page in PAGES for identity, value in page.CONTROLS.items()}
NAVIGATION, COPY_LINK, DOWNLOAD = "navigation", "copy-link", "download"
DATA_MESSAGE, ARCHIVE_MESSAGE = "message-data", "message-archive"
LINK_MESSAGE, CODE_MESSAGE = "message-link", "message-code"
MESSAGES = DATA_MESSAGE, ARCHIVE_MESSAGE, LINK_MESSAGE, CODE_MESSAGE


def page_at(path: str | None) -> ModuleType:
    """An unknown address shows the first page."""
    name = "/" + (dash.strip_relative_path(path or "/") or "")
    return next((page for page in PAGES if name == page.PATH), PAGES[0])


def tabs(current: ModuleType, search: str) -> list[html.Li]:
    """`search` names the open data, which the lessons do not need."""
    return [
        html.Li(
            dcc.Link(
                page.TITLE,
                href=dash.get_relative_path(page.PATH) + search * (page is not learn),
                id=f"tab-{page.TITLE.lower()}",
            ),
            **(aria(current="page") if page is current else {}),
        )
        for page in PAGES
    ]


def _restored(layout: Callable[..., html.Div], /, tab: Any = None, view: Any = None, **query: Any) -> html.Div:
    """A page with its controls as the user left them; nothing before the tab's state is restored."""
    if not tab:
        return html.Div()
    return layout(VIEW_DEFAULTS | (dict(view) if isinstance(view, Mapping) else {}), query)


def register_pages() -> None:
    for page in PAGES:
        dash.register_page(
            page.__name__, page.PATH, title=f"{page.TITLE} · ramanem", layout=partial(_restored, page.layout)
        )
    dash.register_page("not_found_404", "/compare", title="ramanem", layout=partial(_restored, PAGES[0].layout))


def _header() -> html.Header:
    return html.Header(
        [
            html.Span("ramanem", className="brand", title=f"Version {__version__}"),
            html.Nav(html.Ul(id=NAVIGATION)),
            html.Span("Aerosol extinction from Raman lidar", className="tagline"),
            html.Button(
                "Copy link", id=COPY_LINK, title="A link to what you see, with its settings. It never holds your files."
            ),
        ]
    )


def _messages(config: Config) -> html.Div:
    """assets/upload.js and assets/recovery.js set the properties of the first two."""
    for_script: dict[str, Any] = {
        "data-url": f"{config.url_prefix}upload",
        "data-bytes": limits.REQUEST_BYTES,
        "data-files": limits.FILES,
    }
    upload = [
        html.Progress(id="upload-bar", max="1"),
        html.Span(id="upload-text"),
        html.Button("Cancel", id="upload-cancel"),
    ]
    lost = "The server does not answer. Trying again; your data and settings are kept."
    return html.Div(
        [
            html.Div(upload, id="upload", className="message", hidden=True, **for_script),
            html.Div(lost, id="message-connection", className="message warning", hidden=True),
            slots.DATA.status(floating=True),
            *(slot.status(floating=True) for slot in (slots.DOWNLOAD, slots.CODE, slots.PRINT)),
            *(html.Div(id=identity) for identity in MESSAGES),
        ],
        id="messages",
        role="status",
    )


def shell(config: Config) -> html.Div:
    """The whole layout."""
    main = html.Main([_messages(config), morning.bar(config.data_dir is not None), dash.page_container])
    return html.Div(
        [
            _header(),
            html.Div([sidebar.layout(), main], className="body"),
            dialog.layout(),
            dcc.Download(id=DOWNLOAD),
            html.Div(slots.CHOICES.status(), hidden=True),  # what fails there, the page's own slot reports
            fields.plan(),
            *stores.layout(),
        ]
    )
