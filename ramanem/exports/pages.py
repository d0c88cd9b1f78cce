"""Self-contained HTML pages from the files in `templates/`. All text is escaped."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ramanem.figures.parts import CONFIG, Figure

PAPER_WIDTH = 700  # px, which both A4 and Letter hold
ROW = 340  # px, of a row of panels


def _plot(figure: Figure, height: int = 560) -> Markup:
    import plotly.io  # slow to import, and needed for these pages alone

    return Markup(
        plotly.io.to_html(
            figure, CONFIG, include_plotlyjs=False, full_html=False, default_height=f"{height}px", validate=False
        )
    )


def _panels(figure: Figure) -> Markup:
    """As high as its rows need."""
    return _plot(figure, 60 + ROW * figure["layout"]["meta"]["rows"])


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("ramanem.exports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"plot": _plot, "panels": _panels}
    return environment


def fragment(template: str, **values: object) -> str:
    """A template filled with `values`."""
    return _environment().get_template(template).render(**values).lstrip()


def page(template: str, **values: object) -> bytes:
    """A template filled with `values`, with plotly.js inside."""
    from plotly.offline import get_plotlyjs

    return fragment(template, plotly_js=Markup(get_plotlyjs()), **values).encode("utf-8", "replace")
