"""The Compare page's answers."""

from typing import Any

from callbacks.answering import Question
from layouts import compare as ids
from ramanem.errors import RamanemError
from ramanem.figures import comparison as figures
from ramanem.lessons.figures import path_figure
from ramanem.lessons.stopping import trace_path
from ramanem.measurement import Measurement
from ramanem.prepare.channels import laser_lines
from ramanem.products import summary
from ramanem.results import Retrieval
from ramanem.retrieval import Retriever
from ramanem.service.jobs import Answer, failure
from ramanem.settings import Settings


def choices(measurement: Measurement) -> dict[str, list[dict[str, str]]]:
    """The options of the controls that depend on the data."""
    names = {
        role: [channel.name for channel in measurement.channels if channel.role == role]
        for role in ("raman", "elastic")
    }
    lists = {
        "wavelength": {f"{line:g}": f"{line:g}" for line in laser_lines(measurement)},
        "raman_channel": {name: name for name in names["raman"]},
        "elastic_channel": {name: name for name in [*names["elastic"], "none"]},
        "ascent": {str(number): f"{number}: {item.name}" for number, item in enumerate(measurement.soundings, 1)},
    }
    return {name: [{"value": value, "label": label} for value, label in items.items()] for name, items in lists.items()}


def findings(retrieval: Retrieval) -> Answer:
    """What both pages say about a retrieval."""
    origin = retrieval.origin
    return {
        "title": summary.headline(origin),
        "checks": [{"name": c.name, "status": c.status, "text": c.text} for c in retrieval.checks],
        "notes": origin.notes,
        "automatic": origin.automatic,
    }


def _layer(question: Question, retrieval: Retrieval) -> tuple[tuple[float, float] | None, summary.Table]:
    if not (question.values.get(ids.LAYER_FROM) and question.values.get(ids.LAYER_TO)):
        return None, []
    try:
        bottom, top = sorted(
            question.number(identity, "Each end of the layer", 0, 150_000)
            for identity in (ids.LAYER_FROM, ids.LAYER_TO)
        )
        return (bottom, top), summary.layer_table(retrieval, bottom, top)
    except RamanemError as error:
        return None, [[str(error)]]


def _view(values: dict[str, Any], layer: tuple[float, float] | None) -> figures.View:
    panels, residuals = values.get(ids.PANEL_CHOICE), values.get(ids.RESIDUALS)
    return figures.View(
        panels=tuple(map(str, panels)) if isinstance(panels, list) else figures.View().panels,
        apart=values.get(ids.APART) == "apart",
        residuals=residuals if residuals in ("normalised", "raw") else "cumulative",
        altitude=values.get(ids.HEIGHT) == "altitude",
        measuring=values.get(ids.DRAG) == "measure",
        layer=layer,
    )


def comparison(question: Question) -> Answer:
    """Curves first; the page then asks again with `full` for the bands."""
    saved = question.dataset.result is not None
    options = {} if saved else choices(question.retriever().measurement)
    try:
        retrieval = question.retrieval(curves_only=not question.body.get("full"))
    except RamanemError as error:
        return failure(error) | {"choices": options}
    layer, layer_table = _layer(question, retrieval)
    z, altitude = retrieval["range_m"], retrieval["altitude_m"]
    return findings(retrieval) | {
        "figure": figures.comparison(retrieval, _view(question.values, layer)),
        "methods": summary.methods_table(retrieval),
        "errors": summary.error_table(retrieval),
        "layer": layer_table,
        "choices": options,
        "saved": saved,
        "beam": {"range": z[[0, -1]].tolist(), "altitude": altitude[[0, -1]].tolist()}
        if retrieval.origin.zenith < figures.LEVEL
        else None,
    }


def path_answer(question: Question, retriever: Retriever, settings: Settings, method_id: str, step_id: str) -> Answer:
    """One step of a method's path."""
    path = trace_path(retriever, str(question.values.get(method_id)), settings, question.progress)
    index = path.index(question.number(step_id, "The step", 0, 100) / 100)
    return {"figure": path_figure(path, index, settings.k, 940), "text": path.describe(index, settings.k)}


def scrub(question: Question) -> Answer:
    return path_answer(question, question.retriever(), question.settings, ids.SCRUB_METHOD, ids.SCRUB_STEP)
