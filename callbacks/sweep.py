"""The Compare page's sweep."""

from collections.abc import Mapping
from typing import Any

from dash import Input, Output, State, callback

from callbacks.answering import Answering, Shown, drawn, graph
from callbacks.asking import Asking, bounded, mapping
from layouts import findings, sidebar, slots, stores
from layouts import sweep as ids
from layouts.fields import OPTIONS
from ramanem.lessons import sweep_views as views
from ramanem.lessons.sweep import KINDS, USUAL_COUNT, Sweep, sweep
from ramanem.service import typed
from ramanem.service.jobs import Answer
from ramanem.support import limits


@callback(
    Output(ids.BODY, "children"), Input(ids.TOGGLE, "n_clicks"), State(stores.VIEW, "data"), prevent_initial_call=True
)
def unfold_sweep(toggles: int, view: Any) -> list[Any]:
    return ids.body(ids.CONTROLS | mapping(view)) if toggles % 2 else []


def sweep_for(asking: Asking, controls: Mapping[str, Any]) -> Sweep:
    """As the card's controls ask for it."""
    texts = {name: str(controls.get(name) or "").strip() for name in ids.CONTROLS}
    kind = KINDS.get(texts[ids.KIND], KINDS[ids.CONTROLS[ids.KIND]])
    first, last = (
        typed.number_for(OPTIONS[kind.setting], texts[end]) if texts[end] else None for end in (ids.FIRST, ids.LAST)
    )
    count = round(bounded(texts[ids.COUNT] or USUAL_COUNT, "The number of values", 2, limits.SWEPT_VALUES))
    return sweep(asking.retriever(), asking.settings, kind, (first, last), count, asking.progress)


@callback(Output(ids.FIRST, "value"), Output(ids.LAST, "value"), Input(ids.KIND, "value"), prevent_initial_call=True)
def clear_ends(kind: Any) -> tuple[str, str]:
    """Those of one setting mean nothing for another."""
    return "", ""


@Answering(
    slot=slots.SWEEP,
    inputs={"controls": {name: Input(name, "value") for name in ids.CONTROLS}, "window": Input(stores.WIDTH, "data")},
    shows=graph(slots.SWEEP) | {"table": Shown("sweep-table"), "text": Shown("sweep-text")},
)
def show_sweep(asking: Asking, *, controls: dict[str, Any], window: Any) -> Answer:
    if not asking.opened:
        return {}
    found = sweep_for(asking, controls)
    return drawn(views.sweep_figure(found, slots.plot_width(window, sidebar.WIDTH))) | {
        "table": findings.table(
            views.sweep_table(found), [item.summary.stop == views.NOT_MET for item in found.members]
        ),
        "text": views.sweep_caption(found),
    }
