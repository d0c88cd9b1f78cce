"""The correction of a signal by a given overlap function."""

from dataclasses import replace

import numpy as np

from ramanem.errors import RetrievalError
from ramanem.measurement import Channel, Curve, Measurement, Overlap
from ramanem.prepare.signal import FEWEST_BINS, Signal, usable_span
from ramanem.settings import Settings


def overlap_for(measurement: Measurement, channel: Channel, settings: Settings) -> Overlap | None:
    """The curve that goes with a channel."""
    return next(iter(measurement.overlaps), None)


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
