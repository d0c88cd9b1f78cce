"""What the morning check says in words, and the outputs of its health cards."""

from collections.abc import Sequence
from typing import Any

from callbacks.answering import Shown
from layouts import findings, morning
from ramanem.figures import health
from ramanem.figures.calendar import facts
from ramanem.figures.canvas import blank
from ramanem.measurement import period_text
from ramanem.service.jobs import Answer
from ramanem.station.morning import Night, Summary

_OPENINGS = {
    "ok": "Good.",
    "warning": "Needs a look.",
    "none": "No result.",
    "pending": "Pending.",
    "absent": "No data.",
}
_STEADY = "Nothing in the instrument's health stands out."


def verdict(title: str, kind: str, night: Night | Summary, more: str = "") -> list[Any]:
    """The sentence, then those about the instrument that it does not hold already."""
    reason = night.reason * (kind != "absent" or bool(night.findings))
    others = [finding.text for finding in night.findings if finding.text != reason]
    steady = _STEADY * (kind == "ok")
    return morning.verdict(
        title, kind, f"{_OPENINGS[kind]} {reason}", f"{steady} {facts(night)} {more}".strip(), others
    )


def awaited(title: str) -> list[Any]:
    """It keeps the verdict's place, so that the page moves little when that comes."""
    return morning.verdict(title, "pending", _OPENINGS["pending"], "The verdict comes when the series is whole.", [])


def graph_outputs(name: str) -> dict[str, Shown]:
    return {
        f"{name}-figure": Shown(f"{name}-graph", "figure", blank()),
        f"{name}-frame": Shown(f"{name}-frame", "style", {"--rows": 0}),
    }


def card_outputs(name: str) -> dict[str, Shown]:
    texts = {f"{name}-{part}": Shown(f"{name}-{part}") for part in ("title", "sentences", "text")}
    return graph_outputs(name) | texts | {name: Shown(name, "hidden", empty=True)}


def card(name: str, drawn: health.HealthFigure | None, title: str, text: str, sentences: Sequence[str] = ()) -> Answer:
    """The values for `card_outputs`."""
    if not drawn:
        return {}
    unknown = f" Not known for these data: {', '.join(drawn.unknown).lower()}." * bool(drawn.unknown)
    return {
        name: False,
        f"{name}-figure": drawn.figure,
        f"{name}-frame": {"--rows": drawn.figure["layout"]["meta"]["rows"]},
        f"{name}-title": f"Instrument health, {title} · {drawn.wavelength:g} nm",
        f"{name}-sentences": findings.lines(sentences),
        f"{name}-text": text + unknown,
    }


def of_open_data(summary: Summary, name: str, wavelength: float, width: float, with_verdict: bool) -> Answer:
    """The card by window. Data that are no night of the calendar get their verdict from here too."""
    if not summary.readings:
        return {}
    title = f"{name} · {period_text(summary.readings[0].start, summary.readings[-1].stop)}"
    answer = card(
        morning.BY_WINDOW,
        health.by_window(summary, wavelength, width),
        f"window by window: {title}",
        "◆ marks a departure from the other windows. Low cloud leaves a gap.",
        [finding.text for finding in summary.findings],
    )
    return answer | ({"verdict": verdict(title, summary.status, summary)} if with_verdict else {})
