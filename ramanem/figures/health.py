"""The instrument's health over time, a panel for each quantity: by night, and by window."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ramanem.figures.canvas import Canvas
from ramanem.figures.parts import BLUE, INK, RED, Figure, Trace, axis, packed
from ramanem.measurement import clock
from ramanem.station.morning import DAY, QUANTITIES, Finding, Health, Night, Reading, Summary
from ramanem.station.morning.quantities import of_one_channel

SHARE = 2.4  # of a usual panel's least width, so that a time axis has room
FEWEST_USUAL = 5  # nights that make a range worth shading
HEADROOM = 1.15  # factor on the largest value, for an axis that holds zero
SMALLEST_PLAIN = 1e-3  # an axis that ends lower has more zeros in its labels than the margin holds
USUAL = "#009e73"
_OF_CHANNEL = ("signal", "calibration", "balance")  # these cannot be compared between channels


@dataclass(frozen=True)
class _Point:
    time: float
    of: Health | Reading | None
    findings: Sequence[Finding]


@dataclass(frozen=True)
class HealthFigure:
    """`unknown` are the labels of the quantities that these data do not show."""

    figure: Figure
    wavelength: float
    unknown: list[str]


def _values(name: str, points: Sequence[_Point], lead: Health | Reading) -> tuple[np.ndarray, str]:
    """In the unit shown. Strengths count only in the channel of `lead`."""
    values = np.array(
        [
            getattr(point.of, name)
            if point.of and (name not in _OF_CHANNEL or (point.of.channel, point.of.unit) == (lead.channel, lead.unit))
            else math.nan
            for point in points
        ]
    )
    unit = QUANTITIES[name].unit or lead.unit
    return (values / 1e3, "km") if unit == "m" else (values, unit)


def _traces(name: str, points: Sequence[_Point], values: np.ndarray, form: str) -> list[Trace]:
    times = [clock(point.time) for point in points]
    odd = [any(finding.quantity == name for finding in point.findings) for point in points]
    both = {
        "type": "scatter",
        "name": name,
        "showlegend": False,
        "hovertemplate": f"%{{x|{form}}}: %{{y:.3g}}<extra></extra>",
    }
    curve = {
        "mode": "lines+markers",
        "line": {"color": BLUE, "width": 1},
        "marker": {"size": 3 if len(odd) > 70 else 5},
    }
    marks = {
        "mode": "markers",
        "x": [time for time, marked in zip(times, odd, strict=True) if marked],
        "y": packed(values[odd]),
        "marker": {"color": RED, "size": 9, "symbol": "diamond"},
        "meta": "departures",
    }
    return [both | curve | {"x": times, "y": packed(values)}, both | marks]


def _figure(
    points: Sequence[_Point], lead: Health | Reading, width: float, by_night: bool, marked: float | None = None
) -> HealthFigure:
    canvas, unknown = Canvas(f"{points[0].time} {lead.wavelength}", width), []
    form = "%d %b" if by_night else "%H:%M"
    margin = DAY if by_night else 0.03 * max(points[-1].time - points[0].time, 600)
    span = [clock(points[0].time - margin), clock(points[-1].time + margin)]
    for name, quantity in QUANTITIES.items():
        values, unit = _values(name, points, lead)
        if not (known := np.isfinite(values)).any():
            unknown.append(quantity.label)
            continue
        x = axis("", type="date", tickformat=form, range=span, nticks=5, showgrid=False, automargin=False)
        if by_night and len(points) < 40:
            x |= {"tick0": clock(points[-1].time), "dtick": 1e3 * DAY * math.ceil(len(points) / 4)}
        ends = HEADROOM * min(values[known].min(), 0), HEADROOM * max(values[known].max(), 0)
        y = axis(
            "",
            range=[float(end) for end in ends] if any(ends) else [-1, 1],
            nticks=5,
            tickformat=".2~e" if 0 < max(map(abs, ends)) < SMALLEST_PLAIN else ".3~g",
            automargin=False,
        )
        canvas.panel(x, y, SHARE, f"{quantity.label} ({unit})" if unit != "ratio" else quantity.label)
        canvas.add(*_traces(name, points, values, form))
        usual = values[known & [not point.findings for point in points]]
        if by_night and len(usual) >= FEWEST_USUAL:
            canvas.shade(np.array([usual.min(), usual.max()]), "", USUAL)
        if marked is not None:
            refs, at = canvas.refs, clock(marked)
            place = {"xref": refs[0], "yref": f"{refs[1]} domain", "x0": at, "x1": at, "y0": 0, "y1": 1}
            style = {"line": {"color": INK, "width": 1, "dash": "dot"}, "label": {"text": ""}, "layer": "below"}
            canvas.layout["shapes"].append({"type": "line"} | place | style)
    figure = canvas.figure()
    figure["layout"] |= {"showlegend": False, "margin": figure["layout"]["margin"] | {"b": 24}}
    return HealthFigure(figure, lead.wavelength, unknown)


def _shows_any(items: Sequence[Health | Reading]) -> bool:
    return any(math.isfinite(getattr(item, name)) for item in items for name in ("signal", "background", "usable_top"))


def by_night(
    nights: Sequence[Night], wavelength: float | None, opened: float | None, width: float
) -> HealthFigure | None:
    """At `wavelength` if some night has it, else at the last night's own. The nights without a finding are usual."""
    if not (judged := [night for night in nights if night.health]):
        return None
    lines = {health.wavelength for night in judged for health in night.health}
    line = wavelength if wavelength in lines else judged[-1].wavelength
    points = [
        _Point(
            night.start,
            next((health for health in night.health if health.wavelength == line), None),
            [finding for finding in night.findings if finding.wavelength == line],
        )
        for night in nights
    ]
    if not _shows_any(known := [point.of for point in points if point.of]):
        return None
    lead = next((health for health in known[::-1] if health.channel), known[-1])
    return _figure(points, lead, width, True, opened if any(night.start == opened for night in nights) else None)


def by_window(summary: Summary, wavelength: float, width: float) -> HealthFigure | None:
    if not _shows_any(readings := [item for item in summary.readings if math.isclose(item.wavelength, wavelength)]):
        return None
    findings = [item for item in summary.findings if item.wavelength == readings[0].wavelength]
    points = [
        _Point(
            0.5 * (item.start + item.stop),
            item,
            [found for found in findings if found.start and found.stop and found.start <= item.start < found.stop],
        )
        for item in readings
    ]
    return _figure(points, (of_one_channel(readings) or readings)[0], width, False)
