"""A sweep as a figure, a table and a caption."""

from collections.abc import Callable

import numpy as np

from ramanem.figures.canvas import Canvas
from ramanem.figures.comparison import zoom_key
from ramanem.figures.parts import (
    EXTINCTION,
    INK,
    MEGA,
    MUTED,
    RANGE,
    RED,
    Figure,
    LogAxis,
    axis,
    line,
    plain,
    points,
    rounded_up,
)
from ramanem.lessons.sweep import Member, Sweep
from ramanem.products.summary import Table, headline, with_error

PER_100_M = 100 * MEGA  # from 1/m² to Mm⁻¹ per 100 m
WIDE = 5.0  # factor between scores from which their axis is logarithmic
NOT_MET = "rule not met"
_RAMP = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (214, 190, 20)])  # Viridis, less pale


def _colours(count: int) -> list[str]:
    places = np.linspace(0, len(_RAMP) - 1, count)
    shades = np.transpose([np.interp(places, np.arange(len(_RAMP)), part) for part in _RAMP.T]).round().astype(int)
    return [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in shades]


def _scores(sweep: Sweep) -> dict[tuple[str, str], Callable[[Member], float]]:
    """By heading and unit."""
    scores: dict[tuple[str, str], Callable[[Member], float]] = {
        ("Misfit", "χ² per bin"): lambda item: item.summary.chi_square,
        ("Roughness", "Mm⁻¹ per 100 m"): lambda item: item.roughness * PER_100_M,
    }
    if sweep.truth is not None:
        scores["True error", "RMSE (Mm⁻¹)"] = lambda item: MEGA * (item.summary.rmse or 0.0)
    return scores


def _family(canvas: Canvas, sweep: Sweep, colours: list[str]) -> None:
    """The roughest lie underneath, and the middle one sets the axis."""
    kind, height = sweep.kind, sweep.range / 1e3
    order = sorted(range(len(colours)), key=lambda index: -sweep.members[index].roughness)
    usual = sweep.members[order[len(order) // 2]].extinction if sweep.truth is None else sweep.truth
    high = rounded_up(max(1.4 * MEGA * float(np.nanpercentile(usual, 99)), 30))
    low = -rounded_up(max(0.25 * high, -1.4 * MEGA * float(np.nanpercentile(usual, 1))))
    x, y = axis(EXTINCTION, range=[low, high]), axis(RANGE, range=[0, float(height[-1])])
    canvas.panel(x, y, 1.8, heading=kind.method.label)
    for index in order:
        item = sweep.members[index]
        name = f"{kind.name} = {kind.words(item.value)} {kind.unit}".strip()
        dash = "dash" if item.summary.stop == NOT_MET else "solid"
        canvas.add(line(item.extinction * MEGA, height, name, colours[index], 1.1, dash, legendrank=index + 1))
    if sweep.truth is not None:
        canvas.add(line(sweep.truth * MEGA, height, "Truth", INK, 1.4, "dot"))


def sweep_figure(sweep: Sweep, width: float) -> Figure:
    """The family of profiles, and its scores against the setting."""
    kind, members, present = sweep.kind, sweep.members, sweep.present
    values, colours = [item.value for item in members], _colours(len(members))
    canvas = Canvas(f"{zoom_key(sweep.origin)} {kind.label} {values}", width)
    _family(canvas, sweep, colours)
    drawn = [*members, *([present] if present else [])]
    symbols = ["circle-open" if item.summary.stop == NOT_MET else "circle" for item in members]
    for (heading, unit), score in _scores(sweep).items():
        along = (
            LogAxis(kind.title, np.array([item.value for item in drawn]), "~s")
            if kind.logarithmic
            else axis(kind.title)
        )
        found = np.array([score(item) for item in drawn])
        up = LogAxis(unit, found) if found.max() > WIDE * found.min() else axis(unit)
        canvas.panel(along, up, 1.2, heading=heading)
        marker = {"mode": "lines+markers", "marker": {"color": colours, "size": 8, "symbol": symbols}}
        canvas.add(line(values, [score(item) for item in members], heading, MUTED, 1, showlegend=False) | marker)
        if present:
            mark = {"color": RED, "size": 13, "symbol": "diamond-open", "line": {"width": 1.5}}
            canvas.add(points([present.value], [score(present)], "Your settings", RED) | {"marker": mark})
    canvas.layout["meta"] |= {"title": plain(headline(sweep.origin))}
    return canvas.figure()


def sweep_table(sweep: Sweep) -> Table:
    scores, by_rule = _scores(sweep), sweep.kind.setting == "k"
    titles = [sweep.kind.title, *["Stopped by", "Iterations or η"] * by_rule]
    rows = [[*titles, *(f"{heading}, {unit}" for heading, unit in scores), "Optical depth"]]
    for item in sweep.members:
        own = item.summary
        stop = [own.stop, f"{own.iterations:,}" if own.iterations else f"{own.eta:.3g} m²" if own.eta else "–"]
        figures = (f"{float(f'{score(item):.3g}'):g}" for score in scores.values())
        rows.append([sweep.kind.words(item.value), *stop * by_rule, *figures, with_error(own.optical_depth, None, 3)])
    return rows


def sweep_caption(sweep: Sweep) -> str:
    words = (
        f"For {sweep.range[0] / 1e3:.2f} to {sweep.range[-1] / 1e3:.2f} km of range, with all other settings as they "
        "are. Roughness is the root mean square of the extinction's slope. χ² keeps falling as a profile grows rough, "
        "so the lowest is not the best."
    )
    if sweep.truth is None:
        return f"{words} Load a truth file to see the true error."
    best = min(sweep.members, key=lambda item: item.summary.rmse or 0.0)
    return f"{words} Of these, {sweep.kind.name} = {sweep.kind.words(best.value)} comes nearest to the truth."
