"""A self-contained HTML page: figures, tables and text, with no outside request."""

from ramanem.advice import AUTO
from ramanem.exports.pages import PAPER_WIDTH, page
from ramanem.figures.comparison import View, comparison
from ramanem.figures.station import fits
from ramanem.products.pins import pins_table
from ramanem.products.summary import Table, depth_range, error_table, headline, methods_table
from ramanem.results import Retrieval
from ramanem.settings import options, setting_text
from ramanem.settings_file import plain_values

_PRODUCTS = View(
    panels=("extinction", "resolution", "lidar_ratio", "angstrom", "depolarisation", "assumptions"),
    apart=False,
    width=PAPER_WIDTH,
)


def _settings_table(retrieval: Retrieval) -> Table:
    values, rows = plain_values(retrieval.settings), [["Setting", "Value"]]
    for option in options():
        chosen = retrieval.origin.automatic.get(option.name, "") if values[option.name] == AUTO else ""
        value = f"{AUTO}: {chosen}" if chosen else setting_text(values[option.name])
        rows.append([option.name + f" ({option.unit})" * bool(option.unit), value])
    return rows


def to_bytes(retrieval: Retrieval) -> bytes:
    return page(
        "report.html",
        headline=headline(retrieval.origin),
        origin=retrieval.origin,
        profiles=comparison(retrieval, View(width=PAPER_WIDTH)),
        methods=methods_table(retrieval, timed=False),
        depth_range=depth_range(retrieval),
        warned=dict.fromkeys(check.name for check in retrieval.checks if check.status == "warning"),
        width=PAPER_WIDTH,
        pins=pins_table(retrieval),
        errors=error_table(retrieval),
        checks=sorted(retrieval.checks, key=lambda check: ("warning", "note", "ok").index(check.status)),
        fits=fits(retrieval, PAPER_WIDTH),
        products=comparison(retrieval, _PRODUCTS),
        settings=_settings_table(retrieval),
    )
