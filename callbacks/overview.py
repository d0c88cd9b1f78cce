"""The overview of all wavelengths."""

from typing import Any

from dash import Input

from callbacks.answering import Answering, Shown, drawn, graph
from callbacks.asking import Asking
from layouts import findings, sidebar, slots, stores
from layouts.overview import SLOT, TITLE
from ramanem.figures.overview import overview_figure
from ramanem.service.jobs import Answer
from ramanem.station import overview_text
from ramanem.station.overview import retrieve_overview


@Answering(
    slot=SLOT,
    inputs={"window": Input(stores.WIDTH, "data")},
    shows=graph(SLOT)
    | {
        "title": Shown("overview-title", empty=TITLE),
        "checks": Shown("overview-checks"),
        "layers": Shown("overview-layers"),
        "text": Shown("overview-text"),
    },
)
def all_wavelengths(asking: Asking, window: Any) -> Answer:
    """For the chosen period."""
    if not asking.opened:
        return {}
    if asking.selection.result:
        return {"text": "A saved result holds no signals to retrieve the other wavelengths from. Open the raw files."}
    overview = retrieve_overview(asking.retriever(), asking.settings, asking.progress)
    return drawn(overview_figure(overview, slots.plot_width(window, sidebar.WIDTH))) | {
        "title": overview_text.title(overview),
        "checks": findings.checklist(overview_text.findings(overview)),
        "layers": findings.table(overview_text.layer_table(overview)),
        "text": overview_text.caption(overview),
    }
