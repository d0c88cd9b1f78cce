"""An elastic signal on a profile's grid, with the doubts that matter to Klett's method."""

import math

import numpy as np

from ramanem.echo import CleanAir, Echo
from ramanem.prepare import doubts
from ramanem.prepare.geometry import Beam
from ramanem.prepare.polarisation import Polarised
from ramanem.prepare.reference import Partner
from ramanem.prepare.signal import Signal
from ramanem.profile import Profile
from ramanem.support.arrays import running_mean

INDUCED_BIAS = 1e-4  # share of its peak by which an analog signal may move its own baseline
MOST_INDUCED = 0.05  # of the signal in the reference range, which would not look like clean air with much more


def make_echo(
    whole: Profile,
    elastic: Signal,
    partner: Partner,
    polarised: Polarised | None,
    reference: CleanAir | None,
    beam: Beam,
    full_overlap: float,
    profiles: int,
) -> Echo:
    """Counts are divided by the shots, or without them by the profiles, so that periods can share a lidar constant."""
    base, z = elastic.background, whole.range
    summed = elastic.shots if elastic.shots > 0 else profiles
    scale = 1 / summed if elastic.channel.mode == "counting" and not elastic.channel.corrected else 1.0
    induced = (
        INDUCED_BIAS
        * float(elastic.values.max())
        * (elastic.channel.mode == "analog" and not elastic.channel.corrected)
    )
    if reference:
        induced = min(
            induced, MOST_INDUCED * abs(float(np.mean(partner.signal[(z >= reference.bottom) & (z <= reference.top)])))
        )
    mixing = 0.0 * z
    if polarised and polarised.in_backscatter:
        total = np.maximum(running_mean(partner.signal, 5), running_mean(partner.sigma, 5))
        mixing = polarised.gain_error * np.clip(running_mean(polarised.cross_part, 5) / total, 0, 1)
    return Echo(
        range=z,
        signal=scale * partner.signal,
        sigma=scale * partner.sigma,
        wavelength=whole.laser_wavelength,
        density=whole.density,
        temperature=whole.temperature,
        reference=reference,
        baseline=scale
        * math.hypot(partner.background_error, base.sag, doubts.HIDDEN_BACKGROUND * base.doubtful, induced),
        density_doubt=beam.atmosphere.doubt.density,
        density_gradient=np.cos(np.radians(beam.zenith)) * beam.atmosphere.gradient_doubts(whole.altitude)[0],
        full_overlap=full_overlap,
        overlap=doubts.overlap_doubt(elastic.overlap, z),
        lost=doubts.uncorrected_loss(elastic, z),
        mixing=mixing,
    )
