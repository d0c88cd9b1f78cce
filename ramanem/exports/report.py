"""A self-contained HTML page: figures, tables and text, with no outside request."""

from ramanem.advice import AUTO
from ramanem.exports.pages import page
from ramanem.figures.comparison import View, comparison
from ramanem.figures.station import fits
from ramanem.products.pins import pins_table
from ramanem.products.summary import Table, error_table, headline, methods_table
from ramanem.results import Retrieval
from ramanem.settings import options, setting_text
from ramanem.settings_file import plain_values

_PRODUCTS = View(
    panels=("extinction", "resolution", "lidar_ratio", "angstrom", "depolarisation", "assumptions"), apart=False
)


def _settings_table(retrieval: Retrieval) -> Table:
    values, rows = plain_values(retrieval.settings), [["Setting", "Value", "Unit", "Chosen automatically"]]
    for option in options():
        chosen = retrieval.origin.automatic.get(option.name, "") if values[option.name] == AUTO else ""
        rows.append([option.name, setting_text(values[option.name]), option.unit, chosen])
    return rows


def to_bytes(retrieval: Retrieval) -> bytes:
    return page(
        "report.html",
        headline=headline(retrieval.origin),
        origin=retrieval.origin,
        profiles=comparison(retrieval, View()),
        methods=methods_table(retrieval),
        pins=pins_table(retrieval),
        errors=error_table(retrieval),
        checks=retrieval.checks,
        fits=fits(retrieval),
        products=comparison(retrieval, _PRODUCTS),
        settings=_settings_table(retrieval),
    )
