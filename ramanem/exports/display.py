"""Retrievals and series in a notebook: as the page's figures, and as a summary in place of their `repr`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ramanem.errors import SettingsError
from ramanem.exports.pages import fragment
from ramanem.exports.series_report import commonest
from ramanem.exports.series_words import series_headline
from ramanem.figures.comparison import PANELS, RESIDUALS, View, comparison
from ramanem.figures.series import series_figure
from ramanem.figures.standalone import as_plotly
from ramanem.prepare.channels import SAME_LINE
from ramanem.products.pins import pins_table
from ramanem.products.summary import depth_range, headline, methods_table
from ramanem.results import Retrieval
from ramanem.station.series.result import PRODUCTS, Series

if TYPE_CHECKING:
    from plotly import graph_objects

WIDTHS = (200, 10_000)  # px
MOST_FINDINGS = 6


def _check(width: float, what: str, chosen: Iterable[str], known: Iterable[str]) -> None:
    if not WIDTHS[0] <= width <= WIDTHS[1]:
        raise SettingsError(f"A figure's width must be from {WIDTHS[0]} to {WIDTHS[1]:,} px.")
    if unknown := [name for name in chosen if name not in known]:
        raise SettingsError(f"There is no {what} called {str(unknown[0])[:40]!r}. Choose from {', '.join(known)}.")


def retrieval_figure(
    retrieval: Retrieval,
    panels: str | Iterable[str] | None,
    *,
    overlaid: bool,
    residuals: str,
    altitude: bool,
    width: float,
) -> "graph_objects.Figure":
    names = (
        View().panels
        if panels is None
        else tuple(map(str.strip, panels.split(",")) if isinstance(panels, str) else panels)
    )
    _check(width, "panel", names, PANELS)
    _check(width, "kind of residuals", [residuals], RESIDUALS)
    view = View(panels=names, apart=not overlaid, residuals=residuals, altitude=altitude, width=width)  # type: ignore[arg-type]
    return as_plotly(comparison(retrieval, view), width)


def series_plot(series: Series, product: str, wavelength: float | None, width: float) -> "graph_objects.Figure":
    _check(width, "product", [product], [name for name in PRODUCTS if name in series.products])
    if wavelength is not None and not abs(series.wavelength - wavelength).min() < SAME_LINE:
        raise SettingsError(f"This series has {', '.join(f'{line:g}' for line in series.wavelength)} nm only.")
    return as_plotly(series_figure(series, wavelength, product, width), width)


def retrieval_html(retrieval: Retrieval) -> str:
    notes = [f"{check.name}: {check.text}" for check in retrieval.checks if check.status == "note"]
    return fragment(
        "summary.html",
        headline=headline(retrieval.origin),
        verdict=None if retrieval.warnings else "✓ Checks passed",
        warnings=retrieval.warnings,
        tables=[methods_table(retrieval, timed=False), pins_table(retrieval)],
        text=depth_range(retrieval),
        folded={"Notes": [*notes, *retrieval.origin.notes], "Columns": list(retrieval.columns)},
    )


def series_html(series: Series) -> str:
    findings = [f"{count} × {text}" for count, text in commonest(series)]
    return fragment(
        "summary.html",
        headline=series_headline(series),
        verdict=None if findings else "✓ Checks passed",
        warnings=findings[:MOST_FINDINGS],
        tables=[],
        text=series.describe(),
        folded={
            "More warnings": findings[MOST_FINDINGS:],
            "Notes": series.site.notes,
            "Products": list(series.products),
        },
    )
