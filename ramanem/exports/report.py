"""A self-contained HTML page: figures, tables and text, with no outside request."""

from collections.abc import Iterable
from html import escape

from ramanem.exports.tables import setting_text
from ramanem.figures.comparison import View, comparison
from ramanem.figures.parts import CONFIG, Figure
from ramanem.figures.station import fits
from ramanem.products.summary import Table, error_table, headline, methods_table
from ramanem.results import Retrieval
from ramanem.settings import options
from ramanem.settings_file import plain_values

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = (
    "body{font:15px/1.45 system-ui,sans-serif;color:#1c2733;max-width:1200px;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse}th,td{text-align:left;padding:.25em 1em .25em 0;border-bottom:1px solid #dde3e9;"
    "vertical-align:top;overflow-wrap:anywhere}td:first-child,th{white-space:nowrap}h2{margin-top:1.6em;font-size:1.15em}"
)


def table(rows: Table) -> str:
    cells = [
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(["th"] + ["td"] * len(rows), rows, strict=False)
    ]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in cells) + "</table>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def plot(figure: Figure, height: int = 560) -> str:
    import plotly.io  # slow to import, and needed for reports alone

    return str(
        plotly.io.to_html(
            figure,
            CONFIG,
            include_plotlyjs=False,
            full_html=False,
            default_height=f"{height}px",
            validate=False,
        )
    )


def page(title: str, sections: Iterable[tuple[str, str]]) -> bytes:
    """A page of titled sections of ready HTML, with plotly.js inside."""
    from plotly.offline import get_plotlyjs

    body = "".join(f"<h2>{escape(heading)}</h2>{content}" for heading, content in sections)
    head = (
        '<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" '
        f'content="{_POLICY}"><title>{escape(title)}</title><style>{_STYLE}</style>'
    )
    return (
        "<!DOCTYPE html><html "
        f'lang="en"><head>{head}<script>{get_plotlyjs()}</script></head><body><h1>{escape(title)}</h1>{body}</body></html>'
    ).encode("utf-8", "replace")


def to_bytes(retrieval: Retrieval) -> bytes:
    origin, values = retrieval.origin, plain_values(retrieval.settings)
    products = View(panels=("extinction", "resolution", "lidar_ratio", "angstrom", "assumptions"))
    settings = [
        [
            option.name,
            setting_text(values[option.name]),
            option.unit,
            origin.automatic.get(option.name, "") if values[option.name] == "auto" else "",
        ]
        for option in options()
    ]
    return page(
        f"Aerosol extinction: {headline(origin)}",
        [
            (
                "Profiles",
                "".join(map(paragraph, origin.notes))
                + plot(comparison(retrieval, View()))
                + table(methods_table(retrieval))
                + table(error_table(retrieval)),
            ),
            (
                "Checklist",
                table(
                    [
                        ["Check", "Result", "Finding"],
                        *([check.name, check.status, check.text] for check in retrieval.checks),
                    ]
                )
                + plot(fits(retrieval), 420),
            ),
            ("Resolution, lidar ratio and the error by cause", plot(comparison(retrieval, products))),
            (
                "Settings",
                paragraph(f"Retrieved by ramanem {origin.version}.")
                + table([["Setting", "Value", "Unit", "Chosen automatically"], *settings]),
            ),
            (
                "Inputs",
                table(
                    [
                        ["Use", "File", "SHA-256"],
                        *([item.use, item.name, item.sha256] for item in origin.sources),
                    ]
                )
                if origin.sources
                else paragraph("Simulated; no files."),
            ),
        ],
    )
