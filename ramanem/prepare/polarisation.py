"""Two polarised channels: their relative gain, and the total signal that they make up.

A channel's signal goes as gain × β × (G + a H), with a = (1 − δ) / (1 + δ) and δ the volume linear depolarisation
ratio (Freudenthaler 2016). The gain η is the cross channel's over the other's.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ramanem.measurement import Channel, Crosstalk
from ramanem.prepare.reference import Partner
from ramanem.settings import Settings
from ramanem.support.arrays import Array

IDEAL = {"total": Crosstalk(g=1, h=0), "parallel": Crosstalk(g=1, h=1), "cross": Crosstalk(g=1, h=-1)}
# Air depolarises by 0.0036 behind a filter that passes only the central line, and by 0.0144 behind one that passes
# all rotational lines too. The usual value is midway on a logarithmic scale, and the doubt is 1 σ of that logarithm.
USUAL_MOLECULAR, MOLECULAR_DOUBT = 0.007, 0.45
GIVEN_MOLECULAR_DOUBT = 0.15  # the same for a given value, which temperature and leaks still move
GIVEN_GAIN_DOUBT = 0.05  # relative; ±45° calibrations repeat to a few per cent
REFERENCE_PARTS = 7
LEAST_CROSS_SNR = 3.0  # in the reference range, for a calibration there


@dataclass(frozen=True, eq=False, kw_only=True)
class Polarised:
    """A parallel or total signal and the cross one, on a profile's grid, with their calibration."""

    main: Partner
    cross: Partner
    main_optics: Crosstalk
    cross_optics: Crosstalk
    gain: float
    gain_error: float  # 1 σ of ln η
    source: Literal["file", "setting", "clean air"]
    molecular: float  # δ of clean air
    molecular_error: float  # 1 σ of its logarithm
    clean_air: tuple[float, float]  # δ as measured in the reference range, and its noise
    in_backscatter: bool = False  # `total` stands for the elastic signal

    @property
    def _weights(self) -> tuple[float, float]:
        """β ∝ (H_c I − H I_c / η) / (H_c G − H G_c), in which a cancels."""
        main, cross = self.main_optics, self.cross_optics
        divisor = cross.h * main.g - main.h * cross.g
        return cross.h / divisor, -main.h / divisor / self.gain

    @property
    def total(self) -> Partner:
        """What a channel that is blind to polarisation would see."""
        (first, second), main, cross = self._weights, self.main, self.cross
        if not second:
            return main
        # Where the cross channel has no values, it is taken as in clean air.
        crossed = np.where(cross.known, cross.signal, main.signal * self.gain * self.ratio_at(self.molecular))
        return Partner(
            first * main.signal + second * crossed,
            np.hypot(first * main.sigma, second * cross.sigma * cross.known),
            main.known,
            math.hypot(first * main.background_error, second * cross.background_error),
        )

    @property
    def cross_part(self) -> Array:
        """The part of `total` that comes from the cross channel."""
        return self._weights[1] * self.cross.signal * self.cross.known

    def ratio_at(self, depolarisation: float) -> float:
        """I_c / (η I) in air of this δ."""
        return _ratio_at(depolarisation, self.main_optics, self.cross_optics)

    def depolarisation(self, ratio: Array) -> Array:
        """δ from r = I_c / (η I): a = (r G − G_c) / (H_c − r H), and δ = (1 − a) / (1 + a)."""
        return _depolarisation(ratio, self.main_optics, self.cross_optics)


def _ratio_at(depolarisation: float, main: Crosstalk, cross: Crosstalk) -> float:
    a = (1 - depolarisation) / (1 + depolarisation)
    return (cross.g + a * cross.h) / (main.g + a * main.h)


def _depolarisation(ratio: Array, main: Crosstalk, cross: Crosstalk) -> Array:
    above, below = ratio * main.g - cross.g, cross.h - ratio * main.h
    return (below - above) / np.where(below + above == 0, np.nan, below + above)


def _optics(channel: Channel) -> Crosstalk:
    return channel.crosstalk or IDEAL[channel.polarisation]


def _stated_gain(main: Crosstalk, cross: Crosstalk, settings: Settings) -> tuple[float, float, bool] | None:
    """η, its relative error, and whether it is the file's."""
    if main.gain and cross.gain and settings.file_gain:
        return cross.gain / main.gain, math.hypot(main.gain_error, cross.gain_error) or GIVEN_GAIN_DOUBT, True
    return (settings.polarisation_gain, GIVEN_GAIN_DOUBT, False) if settings.polarisation_gain else None


def _ratio_in(main: Partner, cross: Partner, inside: Array) -> tuple[float, float]:
    """Σ I_c / Σ I and its error; NaN where there is no signal."""
    inside = inside & main.known & cross.known
    below = float(main.signal[inside].sum())
    if not below > 0:
        return np.nan, np.nan
    ratio = float(cross.signal[inside].sum()) / below
    variance = np.sum(cross.sigma[inside] ** 2 + (ratio * main.sigma[inside]) ** 2)
    return ratio, math.sqrt(variance + (inside.sum() * cross.background_error) ** 2) / below


def _clean_ratio(main: Partner, cross: Partner, reference: Array) -> tuple[float, float]:
    """The same without the parts that stand out. A trace of dust that the backscatter hardly shows is plain here."""
    bins = np.flatnonzero(reference)
    parts = [np.isin(np.arange(len(reference)), part) for part in np.array_split(bins, REFERENCE_PARTS)]
    ratios, errors = np.array([_ratio_in(main, cross, part) for part in parts]).T
    if np.isnan(ratios).any():
        return _ratio_in(main, cross, reference)
    return _ratio_in(main, cross, np.any(np.array(parts)[ratios <= np.median(ratios) + 2 * errors], axis=0))


def calibrate(
    channels: tuple[Channel, Channel], main: Partner, cross: Partner, reference: Array, settings: Settings
) -> Polarised | None:
    """With the file's gain, else the setting's, else from the clean air of the `reference` bins; None if that fails.

    In clean air η = (Σ I_c / Σ I) / r(δ_molecular), so the doubt of δ_molecular becomes that of η.
    """
    optics = _optics(channels[0]), _optics(channels[1])
    if optics[1].h * optics[0].g == optics[0].h * optics[1].g or min(optics[0].g + optics[0].h, optics[0].g) <= 0:
        return None
    given = settings.molecular_depolarisation
    molecular, doubt = (
        (given, GIVEN_MOLECULAR_DOUBT) if given else (optics[1].molecular or USUAL_MOLECULAR, MOLECULAR_DOUBT)
    )
    ratio, noise = _clean_ratio(main, cross, reference)
    source: Literal["file", "setting", "clean air"]
    if stated := _stated_gain(*optics, settings):
        gain, gain_error, source = stated[0], stated[1], "file" if stated[2] else "setting"
    elif ratio > LEAST_CROSS_SNR * noise and _ratio_at(molecular, *optics) > 0:
        gain, source = ratio / _ratio_at(molecular, *optics), "clean air"
        moved = _ratio_at(molecular * math.exp(doubt), *optics) / _ratio_at(molecular, *optics)
        gain_error = math.hypot(math.log(moved), noise / ratio)
    else:
        return None
    low, clean, high = _depolarisation((ratio + noise * np.array([-1, 0, 1])) / gain, *optics)
    return Polarised(
        main=main,
        cross=cross,
        main_optics=optics[0],
        cross_optics=optics[1],
        gain=gain,
        gain_error=gain_error,
        source=source,
        molecular=molecular,
        molecular_error=doubt,
        clean_air=(float(clean), float(abs(high - low) / 2)),
    )
