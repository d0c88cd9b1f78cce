"""The checklist: whether to trust a profile, in plain words.

A warning says what is wrong, where, how much it matters and what to try. Where the data cannot tell, a check is a
note and never a tick. A check is a function of the `Case` that yields its lines, and an entry in `CHECKS`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ramanem.advice import Advice
from ramanem.errors import SettingsError
from ramanem.products.checks import air, backscatter, detector, fits, klett, period, polarisation, signal
from ramanem.products.checks.case import Case
from ramanem.results import Check
from ramanem.settings import Settings

CHECKS = (
    signal.reach,
    detector.saturation,
    signal.daylight,
    signal.overlap,
    air.rayleigh,
    signal.sigma,
    fits.stopping,
    air.negative_extinction,
    # The checks above are always there; those below speak only where they apply.
    period.files,
    detector.dead_time_unit,
    detector.timing,
    detector.channel,
    detector.background,
    period.low_cloud,
    period.odd_profiles,
    period.day_and_night,
    air.dense_cloud,
    air.atmosphere,
    polarisation.polarisation,
    backscatter.elastic_channel,
    backscatter.negative,
    backscatter.lidar_ratio,
    fits.end_of_data,
    fits.quality,
    fits.guided,
    klett.assumed,
    klett.negative,
    fits.total_error,
)
# Those for Klett's method alone.
ELASTIC_ONLY = (
    signal.reach,
    klett.saturation,
    klett.overlap,
    klett.calibration,
    klett.negative,
    period.files,
    detector.dead_time_unit,
    detector.timing,
    klett.ozone,
    period.low_cloud,
    klett.cloud,
    air.atmosphere,
    polarisation.polarisation,
    klett.assumed,
    fits.total_error,
)
# Those that hold for a profile which starts below full overlap.
OF_THE_SIGNALS = (
    detector.saturation,
    signal.daylight,
    air.rayleigh,
    *CHECKS[CHECKS.index(period.files) : CHECKS.index(backscatter.negative)],
)


def _followable(advice: Advice, settings: Settings) -> Advice:
    """Values that the other settings forbid, such as a start above the chosen top, are left for the user to find."""
    try:
        settings.replace(**advice.changes)
    except SettingsError:
        return Advice(dict.fromkeys(advice.values))
    return advice


def checklist(case: Case, checks: Sequence[Callable[[Case], Iterator[Check]]] = CHECKS) -> tuple[Check, ...]:
    """The eight standing checks, then whatever else applies."""
    lines = dict.fromkeys(line for check in checks for line in check(case))
    return tuple(
        replace(line, advice=tuple(_followable(item, case.settings) for item in line.advice)) for line in lines
    )
