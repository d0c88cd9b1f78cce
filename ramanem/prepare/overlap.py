"""Which overlap function goes with a signal, and the correction by it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ramanem.advice import AUTO, Advice, advise
from ramanem.errors import AmbiguousError, RetrievalError, SettingsError
from ramanem.measurement import Channel, Curve, Measurement, Overlap
from ramanem.prepare.channels import SAME_LINE, laser_lines
from ramanem.prepare.signal import FEWEST_BINS, Signal, usable_span
from ramanem.readers.titles import describe
from ramanem.settings import Settings


def curve_name(curve: Overlap) -> str:
    """Its title and what it is marked for."""
    marks = [f"{curve.wavelength:g} nm" if curve.wavelength else "", curve.telescope and f"{curve.telescope} range"]
    marked = ", ".join(filter(None, marks))
    return (curve.title or "untitled") + (f" ({marked})" if marked else "")


def curve_list(curves: Sequence[Overlap]) -> str:
    return "; ".join(f"{number}: {curve_name(curve)}" for number, curve in enumerate(curves, 1))


def choices(curves: Sequence[Overlap], offered: Sequence[Overlap]) -> tuple[Advice, ...]:
    """The advice that chooses each of those `offered`: by title if that is one word and its own, else by number."""
    titles = [curve.title.casefold() for curve in curves]

    def value(curve: Overlap) -> str:
        title = curve.title.casefold()
        plain = re.fullmatch(r"\w[\w.-]*", title) and titles.count(title) == 1 and title != AUTO
        return curve.title if plain else str(curves.index(curve) + 1)

    return tuple(Advice({"overlap_curve": value(curve)}) for curve in offered)


def _at_line(curve: Overlap, line: float) -> bool:
    return curve.wavelength is not None and abs(curve.wavelength - line) < SAME_LINE


def fits(curve: Overlap, channel: Channel) -> bool:
    """Whether nothing marks a curve for another wavelength or telescope."""
    elsewhere = curve.telescope and channel.telescope and curve.telescope != channel.telescope
    return not elsewhere and (curve.wavelength is None or _at_line(curve, channel.laser_wavelength))


def _named(curves: Sequence[Overlap], wanted: str) -> Overlap:
    wanted = wanted.strip().casefold()
    found = [curve for curve in curves if wanted in (curve.title.casefold(), curve.title.casefold().split(" (")[0])]
    found = found or [curve for number, curve in enumerate(curves, 1) if str(number) == wanted]
    if len(found) != 1:
        raise SettingsError(
            f"Overlap curve {wanted[:60]!r} does not name one of the file's: {curve_list(curves)}.",
            advice=advise(overlap_curve=AUTO) + choices(curves, curves),
        )
    return found[0]


def _best_fitting(curves: Sequence[Overlap], channel: Channel) -> list[Overlap]:
    """Those that are marked most closely for a channel. One titled 387 comes before one titled 355."""

    def closeness(curve: Overlap) -> tuple[int, bool]:
        marks = (curve.wavelength is not None) + (bool(curve.telescope) and curve.telescope == channel.telescope)
        title = describe(curve.title)
        own = abs((title.wavelength or 0) - channel.wavelength) < SAME_LINE
        return marks, own

    fitting = [curve for curve in curves if fits(curve, channel)]
    if not channel.telescope and len({curve.telescope for curve in fitting} - {""}) > 1:
        return fitting
    best = max(map(closeness, fitting), default=None)
    return [curve for curve in fitting if closeness(curve) == best]


def overlap_for(measurement: Measurement, channel: Channel, settings: Settings) -> Overlap | None:
    """The curve that goes with a Raman channel: the chosen one, else the one for its wavelength and telescope.

    A choice that is marked for another laser line of the data stays with that line, if this one has a curve too.
    """
    curves = measurement.overlaps
    if not curves:
        return None
    fitting = _best_fitting(curves, channel)
    if settings.overlap_curve:
        chosen = _named(curves, settings.overlap_curve)
        others = (line for line in laser_lines(measurement) if abs(line - channel.laser_wavelength) >= SAME_LINE)
        if not (fitting and any(_at_line(chosen, line) for line in others)):
            return chosen
    if len(fitting) > 1:
        raise AmbiguousError(
            f"The overlap file has several curves, and nothing says which is for {channel.name}. Choose one of "
            + "; ".join(f"{curves.index(curve) + 1}: {curve_name(curve)}" for curve in fitting)
            + ".",
            advice=choices(curves, fitting),
        )
    return fitting[0] if fitting else None


def overlap_corrected(signal: Signal, overlap: Curve | None, least: float) -> Signal:
    """Divide by the overlap function, from where it is safely above zero."""
    if overlap is None:
        return signal
    factor = np.interp(signal.range, overlap.range, overlap.values, left=0.0)
    keep = signal.range > signal.range[factor < least].max(initial=-1.0)
    z, values, sigma = (
        signal.range[keep],
        signal.values[keep] / factor[keep],
        signal.sigma[keep] / factor[keep],
    )
    usable = usable_span(z, values, sigma) if len(z) >= FEWEST_BINS else None
    if usable is None:
        raise RetrievalError(
            f"The overlap function stays above {least:g} only where {signal.channel.name} has no signal left."
        )
    return replace(
        signal,
        range=z,
        values=values,
        sigma=sigma,
        rate=None if signal.rate is None else signal.rate[keep],
        span=usable,
        overlap=overlap,
    )
