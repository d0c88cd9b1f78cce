"""One channel over one period: background removed, with σ and the range in which it can be used."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.measurement import Channel, Curve, Measurement
from ramanem.prepare import background, noise
from ramanem.prepare.background import Background
from ramanem.prepare.detector import Average, DeadTime, average, given_dead_time
from ramanem.prepare.geometry import Beam, rough_beam
from ramanem.settings import Settings
from ramanem.support.arrays import Array, bins_in, running_mean

FEWEST_BINS = 20
SATURATED = 100.0  # MHz, measured; no dead-time model holds above it
SLAB = 100.0  # m over which the signal-to-noise ratio is judged
USABLE_SNR = 6.5
NEAR_FIELD = 100.0  # m; stray light and ringing from the shot end below it
LATEST_START = 6000.0  # m; what appears only beyond this is a drifting baseline
DROPOUT_BINS, DROPOUT_COUNTS = 8, 5.0  # a signal of so many counts gives so many zeros in a row once in 10¹⁷


@dataclass(frozen=True)
class SigmaSource:
    """Where a signal's σ comes from. The kinds are those of the `sigma` setting."""

    kind: Literal["stated", "poisson", "scatter"]
    words: str


_STATED = SigmaSource("stated", "the file's errors")
_POISSON = SigmaSource("poisson", "Poisson")
_SCATTER = SigmaSource("scatter", "the signal's scatter")


@dataclass(frozen=True, eq=False, kw_only=True)
class Signal:
    """Bins beyond range 0 that have a value. `problem` says why a signal cannot be used, if so."""

    channel: Channel
    range: Array
    values: Array
    sigma: Array
    background: Background
    sigma_source: SigmaSource | None = None
    scatter: float = np.nan  # over the σ in use
    shots: float = np.nan
    rate: Array | None = None  # MHz as measured, background included
    dead_time: DeadTime | None = None
    dead_time_known: bool = False  # also if it is known to be 0, or an analog twin stands in
    linear_from: float = 0.0  # saturated or clipped below this range
    span: slice | None = None  # the bins with a usable signal-to-noise ratio
    overlap: Curve | None = None  # by which it is corrected
    problem: str = ""

    @property
    def top(self) -> float:
        """Where the signal is lost in the noise."""
        return float(self.range[self.span][-1])

    @cached_property
    def background_rate(self) -> float:
        """MHz; 0 for channels that do not count."""
        return 0.0 if self.rate is None else float(np.median(self.rate[len(self.rate) // 2 :]))


def usable_span(range_m: Array, values: Array, sigma: Array, snr: float = USABLE_SNR) -> slice | None:
    """The longest stretch that starts in the near range and stands clear of the noise."""
    slab = bins_in(SLAB, range_m)
    clear = running_mean(np.clip(values / sigma, -100, 100), 3 * slab) * np.sqrt(slab) > snr
    edges = np.flatnonzero(np.diff(clear, prepend=False, append=False)).reshape(-1, 2)
    edges = edges[range_m[edges[:, 0]] < range_m[0] + LATEST_START]
    if not len(edges):
        return None
    first, last = edges[np.argmax(edges[:, 1] - edges[:, 0])]
    return slice(int(first), int(last)) if last - first >= FEWEST_BINS else None


def _falls_like_a_return(range_m: Array, values: Array, fades: bool) -> bool:
    """Times z², a return peaks in the near range and then falls. A baseline that drifts keeps rising.

    `fades` says that the signal ends in noise, which a return reaches only well beyond its peak.
    """
    level = running_mean(values * range_m**2, max(3, bins_in(SLAB, range_m)))
    peak = int(np.argmax(level[range_m < range_m[0] + LATEST_START]))
    if fades and (range_m[-1] < 1.3 * range_m[peak] or (level / range_m**2).max() < 3 * level[-1] / range_m[-1] ** 2):
        return False
    return bool(np.median(level[peak:]) < level[peak])


def _model_sigma(channel: Channel, mean: Average, keep: Array, settings: Settings) -> tuple[Array | None, SigmaSource]:
    """The σ that the file or counting statistics give, or None to take it from the scatter."""
    wanted = settings.sigma if channel.role == "raman" else "auto"
    stated = None if mean.stated_sigma is None else mean.stated_sigma[keep]
    if stated is not None and wanted in ("auto", "stated"):
        valid = np.isfinite(stated) & (stated > 0)
        if valid.sum() >= len(stated) / 4:
            return np.interp(mean.range[keep], mean.range[keep][valid], stated[valid]), _STATED
    if wanted == "stated":
        raise SettingsError(
            f"The file states no usable errors for {channel.name}. Choose another source of σ.",
            advice=advise(sigma=None),
        )
    counts = channel.mode == "counting" and not channel.corrected
    if wanted == "poisson" or (wanted == "auto" and counts):
        raw = np.maximum(mean.raw[keep], 0)
        gain = np.maximum(mean.values[keep] / np.maximum(raw, 1), 1) if mean.dead_time else 1.0
        return np.sqrt(noise.poisson(raw)) * gain, _POISSON
    return None, _SCATTER


def _dropouts(raw: Array, counting: bool) -> Array:
    """Runs of exact zeros that cut into a steady signal. They stand for missing values."""
    dropped = np.zeros(len(raw), dtype=bool)
    runs = np.flatnonzero(np.diff(raw == 0, prepend=False, append=False)).reshape(-1, 2)
    for first, last in runs[(runs[:, 1] - runs[:, 0] >= DROPOUT_BINS) & (runs[:, 0] >= DROPOUT_BINS)]:
        before = raw[first - DROPOUT_BINS : first]
        dropped[first:last] = before.min() > max(0.3 * before.max(), DROPOUT_COUNTS * counting)
    return dropped


def share_of_counts(measurement: Measurement, channel: Channel, rows: Array) -> float:
    """What part of all the counts these rows hold. Other signals are means, which a period does not change."""
    shots = np.nan_to_num(channel.shots, nan=1.0)
    return measurement.share * float(shots[rows].sum() / shots.sum()) if channel.mode == "counting" else 1.0


def _unusable(channel: Channel, problem: str) -> Signal:
    nothing = np.zeros(0)
    return Signal(
        channel=channel,
        range=nothing,
        values=nothing,
        sigma=nothing,
        background=Background(0.0, 0.0, ""),
        problem=problem,
    )


def _signal(beam: Beam, channel: Channel, rows: Array, settings: Settings) -> Signal:
    """Average, remove the background, find σ, and judge."""
    mean = average(channel, rows, settings)
    dropped = _dropouts(mean.raw, channel.mode == "counting")
    known = np.isfinite(mean.values) & ~dropped
    keep = known & (mean.range > 0)
    if not np.isfinite(mean.raw).any():
        return _unusable(channel, "it holds no numbers: every value is NaN or missing")
    if keep.sum() < FEWEST_BINS:
        cause = " after the dead-time correction" if np.isfinite(mean.raw).sum() > known.sum() else ""
        return _unusable(channel, f"too few bins{cause}: {keep.sum()} hold a value, and {FEWEST_BINS} are needed")
    if np.ptp(mean.raw[keep]) == 0:
        return _unusable(channel, "no signal: it is constant, so the detector was off")

    base = background.estimate(beam, channel, mean.range[known], mean.values[known], settings)
    if channel.role == "raman" and settings.background is not None:
        share = share_of_counts(beam.measurement, channel, rows)
        base = background.typed(settings.background, share, base, mean.values[known])
    z, values = mean.range[keep], mean.values[keep] - base.value
    base = replace(base, sag=background.sag(z, values, base))

    sigma, source = _model_sigma(channel, mean, keep, settings)
    if sigma is None:
        sigma = noise.from_scatter(z, values)
    span = usable_span(z, values, sigma)
    scatter = 1.0
    if span is not None and source.kind != "scatter":
        peak = span.start + int(np.argmax(values[span]))
        judged = slice(min(peak, span.stop - FEWEST_BINS), span.stop)
        found = noise.compare(z[judged], values[judged], sigma[judged])
        scatter = found.ratio
        if source.kind == "poisson" and settings.sigma == "auto" and scatter > 1.03 + 2.5 * found.doubt:
            if scatter > 2:
                sigma = noise.from_scatter(z, values)
                source = SigmaSource("scatter", f"{_SCATTER.words}, which is far above Poisson")
            else:
                sigma, source = (
                    sigma * scatter,
                    SigmaSource("poisson", f"Poisson × {scatter:.2f}, to match the scatter"),
                )
            scatter, span = 1.0, usable_span(z, values, sigma)
    if channel.role == "raman" and settings.sigma_scale != 1:
        sigma, scatter = sigma * settings.sigma_scale, scatter / settings.sigma_scale
        source = replace(source, words=f"{source.words}, scaled by {settings.sigma_scale:g}")

    rate = None if mean.to_rate is None else mean.raw * mean.to_rate
    overloaded = mean.clipped | (np.isfinite(mean.raw) & ~known & ~dropped)
    if rate is not None:
        overloaded = overloaded | (running_mean(np.nan_to_num(rate), 5) > SATURATED)
    linear_from = float(mean.range[overloaded].max(initial=0.0))

    problem = ""
    if rate is not None and np.nanmedian(rate) > 0.9 * SATURATED:
        problem = f"swamped by a background of {np.nanmedian(rate):.0f} MHz"
    elif span is None:
        problem = "no signal above the noise"
    elif not _falls_like_a_return(z[span], values[span], channel.role == "raman" and span.stop < len(z)):
        problem = "no signal: what stands above the noise does not fall with range, like a drifting baseline"
    elif channel.role == "raman" and (z[span] > linear_from).sum() < FEWEST_BINS:
        problem = "saturated wherever it has a signal"
    rate = None if rate is None else rate[keep]
    return Signal(
        channel=channel,
        range=z,
        values=values,
        sigma=sigma,
        background=base,
        sigma_source=source,
        scatter=scatter,
        shots=mean.shots,
        rate=rate,
        dead_time=mean.dead_time,
        dead_time_known=bool(mean.dead_time) or given_dead_time(channel, settings) is not None,
        linear_from=linear_from,
        span=span,
        problem=problem,
    )


Known = dict[tuple[Channel, bytes, float | None], Signal]  # by channel, rows and fitted dead time


class Averages:
    """The signals of one set of rows, each averaged once. The settings' per-channel values must carry full names.

    Averages whose settings differ only in the choice of channels may share what is `known`.
    """

    def __init__(self, beam: Beam, rows: Array, settings: Settings, known: Known | None = None) -> None:
        self.beam, self.rows, self.settings = beam, rows, settings
        self._known = {} if known is None else known

    def over(self, rows: Array) -> "Averages":
        return Averages(self.beam, rows, self.settings, self._known)

    def _once(self, channel: Channel, dead_time: float | None, settings: Settings) -> Signal:
        key = channel, self.rows.tobytes(), dead_time
        if key not in self._known:
            self._known[key] = _signal(self.beam, channel, self.rows, settings)
        return self._known[key]

    def of(self, channel: Channel) -> Signal:
        return self._once(channel, None, self.settings)

    def of_all(self, channels: Iterable[Channel]) -> list[Signal]:
        return [self.of(channel) for channel in channels]

    def with_dead_time(self, channel: Channel, dead_time: float) -> Signal:
        """A fitted dead time in ns acts on each profile, so it takes an average of its own."""
        fitted = {"channel_dead_time": {channel.name: dead_time}, "dead_time_model": "non-paralysable"}
        return self._once(channel, dead_time, self.settings.model_copy(update=fitted))


def make_signal(measurement: Measurement, channel: Channel, rows: Array, settings: Settings) -> Signal:
    """One channel on its own. The settings' per-channel values must carry full names."""
    return _signal(rough_beam(measurement, settings), channel, rows, settings)
