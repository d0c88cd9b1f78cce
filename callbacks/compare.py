"""The Compare page."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import Input, Output, State, callback, html
from dash.exceptions import PreventUpdate

from callbacks.answering import KEEP, Answering, Shown, drawn, graph
from callbacks.asking import Asking, bounded, mapping
from callbacks.fields import hints_from
from callbacks.pins import pin_rows
from callbacks.scrubber import playable, step_shown
from layouts import compare as ids
from layouts import findings, sidebar, slots, stores
from ramanem.errors import RamanemError
from ramanem.figures import comparison as figures
from ramanem.products import summary
from ramanem.results import Retrieval
from ramanem.service.jobs import Answer

BANDS_PAUSE = 300  # ms of rest before the bands are computed
HIGHEST_LAYER = 150_000  # m
_VIEWING = (ids.PANEL_CHOICE, ids.APART, ids.RESIDUAL_KIND, ids.HEIGHT, ids.DRAG, ids.LAYER_FROM, ids.LAYER_TO)

playable(ids.SCRUBBER, slots.SCRUB.id("status"))


def _verdict(retrieval: Retrieval) -> html.A:
    names = list(dict.fromkeys(check.name for check in retrieval.checks if check.status == "warning"))
    if not names:
        return html.A("✓ Checks passed", href="#trust", className="ok")
    return html.A(
        f"! {names[0]}" + f" and {len(names) - 1} more" * (len(names) > 1), href="#trust", className="warning"
    )


def _layer(retrieval: Retrieval, ends: list[Any]) -> tuple[tuple[float, float] | None, Answer]:
    """The layer's ranges, and its table and summary."""
    if not all(ends):
        return None, {}
    try:
        bottom, top = sorted(bounded(end, "Each end of the layer", 0, HIGHEST_LAYER, "m") for end in ends)
        table = summary.layer_table(retrieval, bottom, top)
    except RamanemError as error:
        return None, {"layer": html.P(error.finding, className="problem")}
    label, depth, ratio = table[1 + list(retrieval.methods).index(retrieval.best_method)]
    low, high = np.clip([bottom, top], *retrieval["range_m"][[0, -1]]) / 1e3
    words = f"Layer from {low:.2f} to {high:.2f} km, by {label}: optical depth {depth}, lidar ratio {ratio} sr."
    return (bottom, top), {"layer": findings.table(table), "layer_summary": words}


def view_for(retrieval: Retrieval, controls: Mapping[str, Any], width: float) -> tuple[figures.View, Answer]:
    """What the page's own controls ask for, and what to say about their layer."""
    layer, about_layer = _layer(retrieval, [controls.get(ids.LAYER_FROM), controls.get(ids.LAYER_TO)])
    panels, residuals = controls.get(ids.PANEL_CHOICE), controls.get(ids.RESIDUAL_KIND)
    view = figures.View(
        panels=tuple(name for name in figures.PANELS if name in panels)
        if isinstance(panels, list)
        else figures.View().panels,
        apart=controls.get(ids.APART) != "overlaid",
        residuals=residuals if residuals in ("normalised", "raw") else "cumulative",
        altitude=controls.get(ids.HEIGHT) == "altitude" and retrieval.origin.zenith < figures.LEVEL,
        measuring=controls.get(ids.DRAG) == "measure",
        layer=layer,
        width=width,
    )
    return view, about_layer


@Answering(
    slot=slots.COMPARE,
    inputs={
        "controls": {name: Input(name, "value") for name in _VIEWING},
        "pins": Input(stores.PINS, "data"),
        "window": Input(stores.WIDTH, "data"),
    },
    shows=graph(slots.COMPARE)
    | {
        "title": Shown("compare-title", empty="No result"),
        "verdict": Shown("verdict"),
        "no_downloads": Shown("compare-downloads", "hidden", empty=True),
        "aside": Shown("compare-aside"),
        "pins": Shown(ids.PIN_TABLE),
        "methods": Shown("methods-table"),
        "depth_range": Shown("depth-range"),
        "checks": Shown("compare-checks"),
        "notes": Shown("compare-notes"),
        "layer": Shown("layer-table"),
        "layer_summary": Shown("layer-summary"),
        "errors": Shown("error-table"),
        "beam": Shown(ids.BEAM, "data"),
        "hints": Shown(ids.HINTS, "data"),
    },
    rounds=2,
    pause=BANDS_PAUSE,
)
def compare(asking: Asking, *, controls: dict[str, Any], pins: Any, window: Any) -> Answer:
    """Curves come in the first round, and bands in the second."""
    if not asking.opened:
        return {}
    retrieval = asking.shown(pins, curves_only=asking.first)
    view, about_layer = view_for(retrieval, controls, slots.plot_width(window, sidebar.WIDTH))
    unmet = [item.stop == "rule not met" for item in retrieval.methods.values()]
    ranges = retrieval["range_m"][[0, -1]].tolist()
    return (
        drawn(figures.comparison(retrieval, view))
        | about_layer
        | {
            "title": summary.headline(retrieval.origin),
            "verdict": _verdict(retrieval),
            "no_downloads": False,
            "aside": None
            if asking.selection.result
            else findings.only_klett(asking.retriever().measurement, asking.settings, "compare"),
            "methods": findings.table(summary.methods_table(retrieval), unmet),
            "pins": pin_rows(retrieval, pins),
            "depth_range": summary.depth_range(retrieval),
            "checks": findings.checklist(retrieval.checks),
            "notes": findings.lines(retrieval.origin.notes),
            "errors": findings.table(summary.error_table(retrieval)),
            "beam": {"range": ranges, "drawn": retrieval["altitude_m"][[0, -1]].tolist() if view.altitude else ranges},
            "hints": KEEP if asking.first else hints_from(retrieval.origin.automatic, asking.fields),
        }
    )


@callback(
    Output(ids.LAYER_FROM, "value"),
    Output(ids.LAYER_TO, "value"),
    Input(slots.COMPARE.id("graph"), "selectedData"),
    State(ids.BEAM, "data"),
    prevent_initial_call=True,
)
def measure_layer(selection: Any, beam: Any) -> list[str]:
    """A drag over any panel, in km of the height that is drawn, becomes two ranges."""
    heights = [ends for axis, ends in mapping(mapping(selection).get("range")).items() if axis.startswith("y")]
    if not (heights and beam):
        raise PreventUpdate
    line = np.polyfit(beam["drawn"], beam["range"], 1)
    return [f"{max(end, 0):.0f}" for end in np.polyval(line, 1e3 * np.sort(heights[0]))]


@callback(
    Output("scrub-body", "children"),
    Input("scrub-toggle", "n_clicks"),
    State(stores.VIEW, "data"),
    prevent_initial_call=True,
)
def unfold_scrubber(toggles: int, view: Any) -> list[Any]:
    return ids.scrub_body(ids.CONTROLS | mapping(view)) if toggles % 2 else []


@Answering(
    slot=slots.SCRUB,
    inputs={
        "method": Input(ids.SCRUBBER.method, "value"),
        "step": Input(ids.SCRUBBER.step, "value"),
        "window": Input(stores.WIDTH, "data"),
    },
    shows=graph(slots.SCRUB) | {"text": Shown("scrub-text")},
)
def scrub(asking: Asking, *, method: Any, step: Any, window: Any) -> Answer:
    """One step of a method's path."""
    if not asking.opened:
        return {}
    width = slots.plot_width(window, sidebar.WIDTH)
    return step_shown(asking.retriever(), asking.settings, asking.progress, method=method, step=step, width=width)
