"""The Learn page's answers, one function per lesson."""

from functools import cache

import numpy as np

from callbacks.answering import Question
from callbacks.compare import path_answer
from layouts import learn as ids
from ramanem import lessons
from ramanem.figures.comparison import View, comparison
from ramanem.lessons import figures
from ramanem.lessons.comb import run_comb
from ramanem.lessons.naive import differentiate
from ramanem.lessons.paper import repetitions_table
from ramanem.lessons.repetitions import lines_with_truth, repeat
from ramanem.lessons.scores import scores_table
from ramanem.prepare.channels import at_line
from ramanem.retrieval import Retriever
from ramanem.service.jobs import Answer
from ramanem.settings import Settings, names_in
from ramanem.simulate.examples import example
from ramanem.simulate.scene import Scene, checked_scene, simulate
from ramanem.stages import PREPARATION, Stage

_BELOW_GROUND = 3000.0  # m by which a layer that starts at 0 is extended, so that its lower edge is not blurred


@cache
def _simulated() -> Retriever:
    return Retriever(example(lessons.SCENE))


def _case(question: Question) -> tuple[Retriever, Settings]:
    """The simulated scene, or the user's data and settings, up to the paper's 9 km; with the lesson's K."""
    retriever, settings = _simulated(), lessons.SETTINGS
    if question.values.get(ids.SOURCE) == "own":
        retriever, settings = question.retriever(), question.settings
        if settings.max_range is None and retriever.prepared(settings).full_overlap < 5000:
            settings = settings.replace(max_range=min(9000, retriever.prepared(settings).usable_top))
    return retriever, settings.replace(k=question.number(ids.K, "K", 1, 5))


def _why_hard(question: Question) -> Answer:
    noise = ids.NOISE_LEVELS[int(question.number(ids.NOISE, "The noise level", 0, len(ids.NOISE_LEVELS) - 1))]
    window = question.number(ids.WINDOW, "The window", 30, 1200)
    result = differentiate(noise, window + 1)
    text = (
        f"With {100 * noise:g} % of noise at 3 km and slopes over {window:g} m, the extinction is off by "
        f"{result.error * 1e6:,.1f} Mm⁻¹ (RMSE)."
    )
    return {"figure": figures.naive_figure(result, 940), "text": text}


def _when_to_stop(question: Question) -> Answer:
    return path_answer(question, *_case(question), ids.METHOD, ids.STEP)


def _resolution(question: Question) -> Answer:
    iterations = ids.ITERATION_COUNTS[
        int(question.number(ids.ITERATIONS, "The iteration level", 0, len(ids.ITERATION_COUNTS) - 1))
    ]
    comb = run_comb(
        int(question.number(ids.PEAKS, "Peaks", 1, 100)),
        int(question.number(ids.SPACING, "Spacing", 2, 40)),
        iterations,
        question.progress,
    )
    return {"figure": figures.comb_figure(comb), "text": comb.describe()}


def _noise(question: Question) -> Answer:
    retriever, settings = _case(question)
    runs = retriever.kept(
        Stage(name="repetitions", depends=PREPARATION + names_in("rule", "em", "bands")),
        settings,
        lambda: repeat(retriever.measurement, settings, progress=question.progress),
    )
    shares = " and ".join(f"{run.coverage:.0%} of bins at {run.wavelength:g} nm" for run in runs)
    return {
        "figure": figures.repetitions_figure(runs),
        "text": f"At K = {settings.k:g} the 95 % noise band holds the truth in {shares}.",
        "table": repetitions_table(runs),
    }


def _compared(question: Question) -> Answer:
    retriever, settings = _case(question)
    wanted = question.number(ids.WAVELENGTH, "The wavelength", 200, 2200)
    line = min(lines_with_truth(retriever.measurement), key=lambda line: abs(line - wanted))
    settings = at_line(settings, line).replace(
        weighted=question.values.get(ids.WEIGHTED) == "yes", method=Settings().method
    )
    retrieval = retriever.retrieve(settings, question.progress, curves_only=True)
    text = f"At {line:g} nm with K = {settings.k:g}. The dotted line is the truth."
    return {
        "figure": comparison(retrieval, View(panels=("extinction",), apart=True)),
        "text": text,
        "table": scores_table(retrieval),
    }


def built_scene(question: Question) -> Scene:
    """The atmosphere of lesson 6."""
    in_use = question.values.get(ids.LAYERS_ON)
    bounds = {
        "base": (0, 15_000),
        "thickness": (15, 15_000),
        "extinction": (0, 20_000),
        "lidar_ratio": (5, 150),
        "edge": (1, 1000),
    }
    layers = []
    for index in range(len(ids.FIRST_LAYERS)):
        if isinstance(in_use, list) and str(index) in in_use:
            layer = {
                field: question.number(ids.layer_id(index, field), f"{title} of a layer", *bounds[field])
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
            "power": 10 ** question.number(ids.POWER, "The laser power's exponent", -2, 2),
            "minutes": question.number(ids.MINUTES, "The averaging time", 1, 120),
            "daylight": question.number(ids.DAYLIGHT, "Daylight", 0, 1),
            "overlap": question.number(ids.OVERLAP, "The range of full overlap", 0, 2000),
        }
    )


def _build(question: Question) -> Answer:
    scene = built_scene(question)
    depth = np.trapezoid(scene.extinction(scene.range, 355), scene.range)
    counts = np.interp(3000, scene.range, scene.expected(355, "raman"))
    text = (
        f"Optical depth {depth:.2f} at 355 nm. Power × {scene.power:.2g} for {scene.minutes:g} min gives "
        f"{counts:,.0f} Raman counts per bin at 3 km, sky included."
    )
    top = max([10_000, *(layer.base + layer.thickness + 1000 for layer in scene.layers)])
    return {"figure": figures.scene_figure(simulate(scene, lasers=(355.0,)), top, 940), "text": text}


_LESSONS = (_why_hard, _when_to_stop, _resolution, _noise, _compared, _build)


def lesson(question: Question) -> Answer:
    return _LESSONS[int(question.number(ids.NUMBER, "The lesson", 1, len(_LESSONS))) - 1](question)
