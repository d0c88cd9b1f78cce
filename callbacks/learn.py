"""The Learn page, one function per lesson."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from dash import ALL, Input, Output, State, callback, get_relative_path, html
from dash.exceptions import PreventUpdate

from callbacks import links
from callbacks.address import selection_in
from callbacks.answering import Answering, Shown, drawn, graph
from callbacks.asking import Asking, bounded, mapping
from callbacks.data import name_of
from callbacks.fields import clicked
from callbacks.scrubber import playable, step_shown
from layouts import compare, findings, sidebar, slots, stores
from layouts import learn as ids
from ramanem import lessons
from ramanem.errors import RamanemError
from ramanem.figures.comparison import View, comparison
from ramanem.lessons import figures
from ramanem.lessons.comb import PRESETS, run_comb
from ramanem.lessons.naive import differentiate
from ramanem.lessons.paper import repetitions_table
from ramanem.lessons.repetitions import lines_with_truth, repeat
from ramanem.lessons.scores import scores_table
from ramanem.prepare.channels import at_line
from ramanem.retrieval import Retriever
from ramanem.service.jobs import Answer
from ramanem.service.selection import Selection
from ramanem.settings import Settings, names_in
from ramanem.simulate.examples import example
from ramanem.simulate.scene import Scene, checked_scene, simulate
from ramanem.stages import PREPARATION, Stage

_BELOW_GROUND = 3000.0  # m by which a layer that starts at 0 is extended, so that its lower edge is not blurred

playable(ids.SCRUBBER, slots.LESSON.id("status"))


@dataclass(frozen=True)
class _Lesson:
    """What a lesson is drawn from."""

    asking: Asking
    view: Mapping[str, Any]  # its controls' values, by id
    width: float

    def number(self, identity: str, label: str, low: float, high: float) -> float:
        return bounded(self.view.get(identity), label, low, high)


@cache
def _simulated() -> Retriever:
    return Retriever(example(lessons.SCENE))


def _case(lesson: _Lesson) -> tuple[Retriever, Settings]:
    """The simulated scene, or the user's data and settings, up to the paper's 9 km; with the lesson's K."""
    retriever, settings = _simulated(), lessons.SETTINGS
    if lesson.view.get(ids.SOURCE) == "own":
        retriever, settings = lesson.asking.retriever(), lesson.asking.settings.replace(method=Settings().method)
        if settings.max_range is None and retriever.prepared(settings).full_overlap < 5000:
            settings = settings.replace(max_range=min(9000, retriever.prepared(settings).usable_top))
    return retriever, settings.replace(k=lesson.number(ids.K, "K", 1, 5))


def _why_hard(lesson: _Lesson) -> Answer:
    noise = ids.NOISE_LEVELS[int(lesson.number(ids.NOISE, "The noise level", 0, len(ids.NOISE_LEVELS) - 1))]
    window = lesson.number(ids.WINDOW, "The window", 30, 1200)
    result = differentiate(noise, window + 1)
    text = (
        f"With {100 * noise:g} % of noise at 3 km and slopes over {window:g} m, the extinction is off by "
        f"{result.error * 1e6:,.1f} Mm⁻¹ (RMSE)."
    )
    return drawn(figures.naive_figure(result, lesson.width)) | {"text": text}


def _when_to_stop(lesson: _Lesson) -> Answer:
    return step_shown(
        *_case(lesson),
        lesson.asking.progress,
        method=lesson.view[ids.SCRUBBER.method],
        step=lesson.view[ids.SCRUBBER.step],
        width=lesson.width,
    )


def _resolution(lesson: _Lesson) -> Answer:
    iterations = ids.ITERATION_COUNTS[
        int(lesson.number(ids.ITERATIONS, "The iteration level", 0, len(ids.ITERATION_COUNTS) - 1))
    ]
    comb = run_comb(
        int(lesson.number(ids.PEAKS, "Peaks", 1, 100)),
        int(lesson.number(ids.SPACING, "Spacing", 2, 40)),
        iterations,
        lesson.asking.progress,
    )
    return drawn(figures.comb_figure(comb, lesson.width)) | {"text": comb.describe()}


def _noise(lesson: _Lesson) -> Answer:
    retriever, settings = _case(lesson)
    runs = retriever.kept(
        Stage(name="repetitions", depends=PREPARATION + names_in("rule", "em", "bands")),
        settings,
        lambda: repeat(retriever.measurement, settings, progress=lesson.asking.progress),
    )
    shares = " and ".join(f"{run.coverage:.0%} of bins at {run.wavelength:g} nm" for run in runs)
    return drawn(figures.repetitions_figure(runs, lesson.width)) | {
        "text": f"At K = {settings.k:g} the 95 % noise band holds the truth in {shares}.",
        "table": findings.table(repetitions_table(runs)),
    }


def _compared(lesson: _Lesson) -> Answer:
    retriever, settings = _case(lesson)
    wanted = lesson.number(ids.WAVELENGTH, "The wavelength", 200, 2200)
    line = min(lines_with_truth(retriever.measurement), key=lambda line: abs(line - wanted))
    settings = at_line(settings, line).replace(
        weighted=lesson.view.get(ids.WEIGHTED) == "yes", method=Settings().method
    )
    retrieval = retriever.retrieve(settings, lesson.asking.progress, curves_only=True)
    text = f"At {line:g} nm with K = {settings.k:g}. The dotted line is the truth."
    figure = comparison(retrieval, View(panels=("extinction",), width=lesson.width, projected=True))
    return drawn(figure) | {"text": text, "table": findings.table(scores_table(retrieval))}


def built_scene(view: Mapping[str, Any]) -> Scene:
    """The atmosphere of lesson 6."""
    in_use = view.get(ids.LAYERS_ON)
    bounds = {
        "base": (0, 15_000, "m"),
        "thickness": (15, 15_000, "m"),
        "extinction": (0, 20_000, "Mm⁻¹"),
        "lidar_ratio": (5, 150, "sr"),
        "edge": (1, 1000, "m"),
    }
    layers = []
    for index in range(len(ids.FIRST_LAYERS)):
        if isinstance(in_use, list) and str(index) in in_use:
            layer = {
                field: bounded(view.get(ids.layer_id(index, field)), f"{title} of a layer", *bounds[field])
                for field, title in ids.LAYER_FIELDS.items()
            }
            below = _BELOW_GROUND * (layer["base"] == 0)
            layers.append(
                layer
                | {
                    "extinction": layer["extinction"] * 1e-6,
                    "base": layer["base"] - below,
                    "thickness": layer["thickness"] + below,
                }
            )
    return checked_scene(
        {
            "layers": layers,
            "power": 10 ** bounded(view.get(ids.POWER), "The laser power's exponent", -2, 2),
            "minutes": bounded(view.get(ids.MINUTES), "The averaging time", 1, 120),
            "daylight": bounded(view.get(ids.DAYLIGHT), "Daylight", 0, 1),
            "overlap": bounded(view.get(ids.OVERLAP), "The range of full overlap", 0, 2000),
        }
    )


def _build(lesson: _Lesson) -> Answer:
    scene = built_scene(lesson.view)
    depth = np.trapezoid(scene.extinction(scene.range, 355), scene.range)
    counts = np.interp(3000, scene.range, scene.expected(355, "raman"))
    text = (
        f"Optical depth {depth:.2f} at 355 nm. Power × {scene.power:.2g} for {scene.minutes:g} min gives "
        f"{counts:,.0f} Raman counts per bin at 3 km, sky included."
    )
    top = max([10_000, *(layer.base + layer.thickness + 1000 for layer in scene.layers)])
    return drawn(figures.scene_figure(simulate(scene, lasers=(355.0,)), top, lesson.width)) | {"text": text}


_LESSONS = (_why_hard, _when_to_stop, _resolution, _noise, _compared, _build)


@Answering(
    slot=slots.LESSON,
    inputs={
        "number": Input(ids.NUMBER, "data"),
        "view": {identity: Input(identity, "value", allow_optional=True) for identity in ids.CONTROLS},
        "window": Input(stores.WIDTH, "data"),
    },
    shows=graph(slots.LESSON) | {"text": Shown("finding"), "table": Shown("scores")},
)
def show_lesson(asking: Asking, number: Any, view: dict[str, Any], window: Any) -> Answer:
    lesson = _Lesson(asking, view, slots.plot_width(window, ids.SYLLABUS_WIDTH))
    return _LESSONS[int(bounded(number, "The lesson", 1, len(_LESSONS))) - 1](lesson)


@callback(
    Output("own-data", "hidden"),
    Output("lesson-files", "children"),
    Input(ids.SOURCE, "value"),
    Input(stores.OPENED, "data"),
)
def show_own_data(source: Any, opened: Any) -> tuple[bool, list[html.Div]]:
    selection = selection_in(opened)
    return source != "own", [html.Div(name_of(selection), className="chip"), *sidebar.extra_chips(selection, "lesson")]


@callback(
    Output(ids.PEAKS, "value"),
    Output(ids.SPACING, "value"),
    Output(ids.ITERATIONS, "value"),
    Input({"preset": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def take_preset(clicks: Any) -> tuple[int, int, int]:
    peaks, spacing, iterations = list(PRESETS.values())[clicked()["preset"]]
    return peaks, spacing, ids.ITERATION_COUNTS.index(iterations)


@callback(
    Output(ids.LAYERS_ON, "value"),
    Output({"layer": ALL}, "hidden"),
    Input("add-layer", "n_clicks"),
    Input({"drop-layer": ALL}, "n_clicks"),
    State(ids.LAYERS_ON, "value"),
    prevent_initial_call=True,
)
def add_or_drop_layer(added: Any, dropped: Any, in_use: list[str]) -> tuple[list[str], list[bool]]:
    layers = [str(index) for index in range(len(ids.FIRST_LAYERS))]
    if (button := clicked()) == "add-layer":
        in_use = sorted([*in_use, *[layer for layer in layers if layer not in in_use][:1]])
    else:
        in_use = [layer for layer in in_use if layer != str(button["drop-layer"])]
    return in_use, [layer not in in_use for layer in layers]


@callback(
    Output(stores.GO, "href", allow_duplicate=True),
    Input("send-scene", "n_clicks"),
    State(stores.VIEW, "data"),
    prevent_initial_call=True,
)
def send_scene(clicks: Any, view: Any) -> str:
    clicked()
    try:
        scene = built_scene(ids.CONTROLS | mapping(view))
    except RamanemError:
        raise PreventUpdate from None  # the lesson shows why
    return get_relative_path(compare.PATH) + links.search_of(Selection(scene=scene.model_dump(mode="json")).query)
