"""The figures of the lessons and of the paper's experiments."""

import numpy as np

from ramanem.figures.canvas import USUAL_WIDTH, Canvas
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
    Figure,
    LogAxis,
    axis,
    band,
    line,
    points,
    rounded_up,
)
from ramanem.lessons.comb import WIDTH, Comb
from ramanem.lessons.naive import Naive
from ramanem.lessons.repetitions import Repetitions
from ramanem.lessons.stopping import Walk
from ramanem.measurement import Measurement
from ramanem.methods import METHODS

_TRUTH_GREY = "#a3aeb9"
_STOP_SYMBOLS = ("square-open", "diamond-open", "circle-open", "triangle-up-open", "x-open")


def _extinction_axis(title: str, highest: float) -> dict[str, object]:
    high = rounded_up(max(1.25 * highest * MEGA, 30))
    return axis(title, range=[-0.25 * high, high])


def naive_figure(naive: Naive, width: float) -> Figure:
    """The data look fine while their derivative drowns."""
    canvas, height = Canvas(width=width, projected=True), naive.range / 1e3
    canvas.panel(axis("y: optical depth, up and down", range=[-0.1, 1.15 * float(naive.exact_y[-1])]), axis(RANGE))
    canvas.add(line(naive.y, height, "With noise", MUTED, 1), line(naive.exact_y, height, "Truth", INK, 1.4, "dot"))
    canvas.panel(axis(EXTINCTION, range=[-400, 600]), share=1.6)
    canvas.add(
        line(naive.extinction * MEGA, height, "Derivative", METHODS["derivative"].colour, 1),
        line(naive.truth * MEGA, height, "Truth", INK, 1.6, "dot"),
    )
    return canvas.figure()


def path_figure(path: Walk, index: int, k: float, width: float) -> Figure:
    """One step of a method's path: profile, residuals, error or needed K with the stops, and L-curve."""
    canvas, height, colour, label = (
        Canvas(path.method.name, width, projected=True),
        path.range / 1e3,
        path.method.colour,
        path.method.label,
    )
    usual = path.extinction[path.stops.get(3.0, len(path.parameter) // 3)]
    canvas.panel(
        _extinction_axis(EXTINCTION, float(np.percentile(usual, 99) if path.truth is None else np.nanmax(path.truth))),
        axis(RANGE),
        1.3,
        heading="Profile",
    )
    canvas.add(line(path.extinction[index] * MEGA, height, label, colour))
    if path.truth is not None:
        canvas.add(line(path.truth * MEGA, height, "Truth", INK, 1.2, "dot"))
    canvas.panel(cumulative_axis(k, len(height)), heading="Residuals")
    canvas.add(line(path.cumulative[index], height, label, colour))
    envelope(canvas, k, height)

    score, title = (
        (path.needed_k, "Smallest K that the rule accepts")
        if path.error is None
        else (path.error * MEGA, "True error, RMSE (Mm⁻¹)")
    )
    parameter, falling = path.path.parameter, bool(path.parameter[0] > path.parameter[-1])
    along = LogAxis(parameter, path.parameter, "~s", falling) if path.path.logarithmic else axis(parameter)
    canvas.panel(along, LogAxis(title, score), 1.3, heading="Where to stop")
    canvas.add(line(path.parameter, score, label, colour))
    canvas.add(points(path.parameter[[index]], score[[index]], "Now", RED, 13))
    for (marked, stop), symbol in zip(path.stops.items(), _STOP_SYMBOLS, strict=False):
        marker = {"color": INK, "size": 11, "symbol": symbol, "line": {"width": 2}}
        canvas.add(points(path.parameter[[stop]], score[[stop]], f"K = {marked:g}", INK) | {"marker": marker})
    size = path.size * MEGA
    canvas.panel(LogAxis("Misfit ‖Hx − y‖", path.misfit), LogAxis("Size ‖x‖", size, "~s"), 1.2, heading="L-curve")
    canvas.add(
        line(path.misfit, size, label, colour),
        points(path.misfit[[path.corner]], size[[path.corner]], "Corner", SKY, 11),
        points(path.misfit[[index]], size[[index]], "Now", RED, 13),
    )
    return canvas.figure()


def comb_figure(comb: Comb, width: float = USUAL_WIDTH) -> Figure:
    """How high each peak has come, the middle three in full, and their integral."""
    canvas, height, em = Canvas(str(comb.peaks.tolist()), width, projected=True), comb.range / 1e3, METHODS["em"]
    middle = len(comb.peaks) // 2
    chosen = comb.peaks[max(middle - 1, 0) : middle + 2]
    margin = max(5, int(np.diff(comb.peaks).max(initial=0)) // 2)
    near = slice(max(chosen[0] - margin, 0), chosen[-1] + margin + 1)
    x = axis(EXTINCTION, range=[-3, 110])
    canvas.panel(x, axis(RANGE, range=[0, float(height[-1])]), 1.3, heading="The tip of each peak")
    canvas.add(
        points(comb.truth[comb.peaks] * MEGA, height[comb.peaks], "Truth", _TRUTH_GREY, 7, showlegend=False),
        points(comb.retrieved[comb.peaks] * MEGA, height[comb.peaks], em.label, em.colour, 7, showlegend=False),
    )
    canvas.shade(height[near], "zoom", SKY)
    for heading, along, shown in (
        ("Zoom", x, lambda values: values[near] * MEGA),
        ("Its integral", axis("Optical depth × 1000"), lambda values: 1e3 * np.cumsum(values[near]) * WIDTH),
    ):
        canvas.panel(along, axis(RANGE), heading=heading)
        canvas.add(
            line(shown(comb.truth), height[near], "Truth", _TRUTH_GREY, 3),
            line(shown(comb.retrieved), height[near], em.label, em.colour, 1.8),
        )
    return canvas.figure()


def repetitions_figure(runs: list[Repetitions], width: float = USUAL_WIDTH) -> Figure:
    """Mean, noise band and truth at each wavelength."""
    canvas = Canvas(width=width, projected=True)
    highest = max(float(np.nanmax(run.truth)) for run in runs)
    for run in runs:
        height = run.range / 1e3
        canvas.panel(
            _extinction_axis(EXTINCTION, highest),
            axis(RANGE) if run is runs[0] else None,
            heading=f"{run.wavelength:g} nm",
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


def scene_figure(measurement: Measurement, top: float, width: float) -> Figure:
    """A simulated atmosphere at 355 nm and the counts that it gives."""
    canvas = Canvas(width=width, projected=True)
    shown = measurement.channels[0].range < top
    height = measurement.channels[0].range[shown] / 1e3
    for title, product in ((EXTINCTION, "extinction"), (BACKSCATTER, "backscatter")):
        values = measurement.truth[f"{product}_355"].values[shown] * MEGA
        ends = (values.max() or 1.0) * np.array([-0.05, 1.1])  # so that the curve does not hide in the frame
        canvas.panel(axis(title, range=ends.tolist()), axis(RANGE) if product == "extinction" else None)
        canvas.add(line(values, height, "Truth at 355 nm", INK))
    counts = np.array([np.maximum(channel.signal[0, shown], 0.5) for channel in measurement.channels[:2]])
    canvas.panel(LogAxis("Counts per bin", counts, "~s"), share=1.4)
    for values, name, colour in zip(counts, ("Elastic", "Raman"), (SKY, MUTED), strict=True):
        canvas.add(line(values, height, name, colour, 1))
    return canvas.figure()
