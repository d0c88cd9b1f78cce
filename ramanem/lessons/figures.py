"""The figures of the lessons and of the paper's experiments."""

import numpy as np

from ramanem.figures.comparison import Z95, cumulative_axis, envelope
from ramanem.figures.parts import (
    BACKSCATTER,
    EXTINCTION,
    INK,
    MEGA,
    MUTED,
    RANGE,
    RED,
    SKY,
    Canvas,
    Figure,
    axis,
    band,
    line,
    log_axis,
    points,
    rounded_up,
)
from ramanem.lessons.comb import WIDTH, Comb
from ramanem.lessons.naive import Naive
from ramanem.lessons.repetitions import Repetitions
from ramanem.lessons.stopping import Walk
from ramanem.measurement import Measurement
from ramanem.methods import METHODS


def _extinction_axis(title: str, highest: float) -> dict[str, object]:
    high = rounded_up(max(1.25 * highest * MEGA, 30))
    return axis(title, range=[-0.25 * high, high])


def naive_figure(naive: Naive) -> Figure:
    """The data look fine while their derivative drowns."""
    canvas, height = Canvas(), naive.range / 1e3
    canvas.panel(axis("y: optical depth, up and down", range=[-0.1, 1.15 * float(naive.exact_y[-1])]), axis(RANGE))
    canvas.add(line(naive.y, height, "With noise", MUTED, 1), line(naive.exact_y, height, "Truth", INK, 1.4, "dot"))
    canvas.panel(axis(EXTINCTION, range=[-400, 600]), share=1.6)
    canvas.add(
        line(naive.extinction * MEGA, height, "Derivative", METHODS["derivative"].colour, 1),
        line(naive.truth * MEGA, height, "Truth", INK, 1.6, "dot"),
    )
    return canvas.figure()


def path_figure(path: Walk, index: int, k: float) -> Figure:
    """One step of a method's path: profile, residuals, error or needed K with the stops, and L-curve."""
    canvas, height, colour, label = Canvas(path.method.name), path.range / 1e3, path.method.colour, path.method.label
    usual = path.extinction[path.stops.get(3.0, len(path.parameter) // 3)]
    canvas.panel(
        _extinction_axis(EXTINCTION, float(np.percentile(usual, 99) if path.truth is None else np.nanmax(path.truth))),
        axis(RANGE),
        1.3,
    )
    canvas.add(line(path.extinction[index] * MEGA, height, label, colour))
    if path.truth is not None:
        canvas.add(line(path.truth * MEGA, height, "Truth", INK, 1.2, "dot"))
    canvas.panel(cumulative_axis(k, len(height)))
    canvas.add(line(path.cumulative[index], height, label, colour))
    envelope(canvas, k, height)

    score, title = (
        (path.needed_k, "Smallest K that the rule accepts")
        if path.error is None
        else (path.error * MEGA, "True error, RMSE (Mm⁻¹)")
    )
    parameter = path.path.parameter
    canvas.panel(
        log_axis(parameter, tickformat="~s", autorange="reversed" if path.parameter[0] > path.parameter[-1] else True)
        if path.path.logarithmic
        else axis(parameter),
        log_axis(title, (1, 2, 5)),
        1.3,
    )
    stops = list(path.stops.values())
    texts = [", ".join(f"{other:g}" for other, place in path.stops.items() if place == stop) for stop in stops]
    marks = {
        "mode": "markers+text",
        "text": texts,
        "textposition": ["top center", "bottom center"] * len(stops),
        "cliponaxis": False,
    }
    canvas.add(
        line(path.parameter, score, label, colour),
        points(path.parameter[stops], score[stops], "Stop for K =", INK, 6, **marks),
        points(path.parameter[[index]], score[[index]], "Now", RED, 12),
    )
    canvas.panel(log_axis("Misfit ‖Hx − y‖", (1, 3)), log_axis("L-curve: size ‖x‖", (1, 2, 3, 5), tickformat="~s"))
    size = path.size * MEGA
    canvas.add(
        line(path.misfit, size, label, colour),
        points(path.misfit[[path.corner]], size[[path.corner]], "Corner", SKY, 9),
        points(path.misfit[[index]], size[[index]], "Now", RED, 12),
    )
    return canvas.figure()


def comb_figure(comb: Comb) -> Figure:
    """All peaks, a zoom on the middle three, and their integral."""
    canvas, height = Canvas(str(comb.peaks.tolist())), comb.range / 1e3
    middle = len(comb.peaks) // 2
    chosen = comb.peaks[max(middle - 1, 0) : middle + 2]
    margin = max(5, int(np.diff(comb.peaks).max(initial=0)) // 2)
    near = slice(max(chosen[0] - margin, 0), chosen[-1] + margin + 1)
    for part, title in ((slice(None), EXTINCTION), (near, "Zoom (Mm⁻¹)")):
        canvas.panel(axis(title, range=[-3, 110]), axis(RANGE), 1.3 if part is not near else 1)
        canvas.add(
            line(comb.truth[part] * MEGA, height[part], "Truth", "#b7c0c9", 1 if part is not near else 3),
            line(
                comb.retrieved[part] * MEGA,
                height[part],
                "EM",
                METHODS["em"].colour,
                1.2 if part is not near else 1.8,
            ),
        )
    canvas.panel(axis("Integral over the zoom"), axis(""))
    canvas.add(
        line(np.cumsum(comb.truth[near]) * WIDTH, height[near], "Truth", "#b7c0c9", 3),
        line(np.cumsum(comb.retrieved[near]) * WIDTH, height[near], "EM", METHODS["em"].colour, 1.8),
    )
    return canvas.figure()


def repetitions_figure(runs: list[Repetitions]) -> Figure:
    """Mean, noise band and truth at each wavelength."""
    canvas = Canvas()
    highest = max(float(np.nanmax(run.truth)) for run in runs)
    for run in runs:
        height = run.range / 1e3
        canvas.panel(
            _extinction_axis(f"Extinction at {run.wavelength:g} nm (Mm⁻¹)", highest),
            axis(RANGE) if run is runs[0] else None,
        )
        stripe = band(
            run.mean * MEGA, Z95 * run.spread * MEGA, height, "Noise band, ±1.96 σ", METHODS["em"].colour, 0.22
        )
        canvas.add(
            stripe | {"showlegend": run is runs[0]},
            line(run.mean * MEGA, height, "Mean of EM", METHODS["em"].colour, 1.8),
            line(run.truth * MEGA, height, "Truth", INK, 1.3, "dot"),
        )
    return canvas.figure()


def scene_figure(measurement: Measurement, top: float = 10_000) -> Figure:
    """A simulated atmosphere at 355 nm and the counts that it gives."""
    canvas = Canvas()
    shown = measurement.channels[0].range < top
    height = measurement.channels[0].range[shown] / 1e3
    canvas.panel(axis(EXTINCTION, rangemode="tozero"), axis(RANGE))
    canvas.add(line(measurement.truth["extinction_355"].values[shown] * MEGA, height, "Truth at 355 nm", INK))
    canvas.panel(axis(BACKSCATTER, rangemode="tozero"))
    canvas.add(line(measurement.truth["backscatter_355"].values[shown] * MEGA, height, "Truth at 355 nm", INK))
    canvas.panel(log_axis("Counts per bin", tickformat="~s"), share=1.4)
    for channel, name, colour in zip(measurement.channels[:2], ("Elastic", "Raman"), (SKY, MUTED), strict=True):
        canvas.add(line(np.maximum(channel.signal[0, shown], 0.5), height, name, colour, 1))
    return canvas.figure()
