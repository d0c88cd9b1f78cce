"""Checks of Klett's result, and those of the signal where it is retrieved without a Raman channel."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import Suggestion, advise
from ramanem.methods.klett import assumptions
from ramanem.prepare import doubts
from ramanem.prepare.elastic_only import CLOUD_MARGIN
from ramanem.products.checks import detector, signal
from ramanem.products.checks.case import Case, km, per_mm, start_higher
from ramanem.results import SLIGHT, Check
from ramanem.support.arrays import bins_in, running_mean

NEGATIVE_WINDOW, NEGATIVE_SIGMAS = 600.0, 3.0  # m, and σ of the total error with the noise of that mean
HAZY = 3e-7  # 1/(m sr) that may hide in a reference range before it is no clean air: 15 Mm⁻¹ at 50 sr
VAGUE_CONSTANT = 0.15  # of ln C
LOW_REFERENCE = 4000.0  # m above the lidar, below which air is seldom clean
BELOW_OVERLAP = 1.5  # factor on the range; by day, a Raman signal tells full overlap no better
DIM_START = 0.5
LOST_SHARE = 0.03  # of the counts; at 355 nm that is 13 Mm⁻¹


def _source(case: Case) -> str:
    settings, note = case.settings, case.solutions["klett"].note
    if settings.lidar_ratio or settings.lidar_ratio_by_range:
        return f"Its {note} is assumed, not measured"
    return f"Its {note} is a default, not measured. Give the aerosol's own to narrow the error"


def assumed(case: Case) -> Iterator[Check]:
    solution = case.solutions.get("klett")
    if not (solution and solution.assumed):
        return
    found, shown = solution.assumed, slice(case.profile.shown)
    yield Check("Klett", "note", f"{_source(case)}.", advise(lidar_ratio=None))
    if found.runaway is not None and found.runaway <= case.top:
        yield Check(
            "Klett",
            "warning",
            f"The solution runs away from {km(found.runaway)} up, where it has no calibration above it: "
            "the lidar ratio "
            "is too high for the layers there, or the calibration is wrong. End the range below.",
            advise(max_range=f"{found.runaway - 100:.0f}") + advise(lidar_ratio=None),
        )
    cloudy = found.cloudlike[shown] > 0.5
    if cloudy.any() and found.lidar_ratio[shown][cloudy].mean() > 1.5 * assumptions.CLOUD_RATIO:
        base = float(case.profile.range[np.argmax(cloudy)]) - 2 * CLOUD_MARGIN
        yield Check(
            "Klett",
            "warning",
            f"What lies {case.stretch(cloudy)} looks like cloud, whose lidar ratio is near "
            f"{assumptions.CLOUD_RATIO:g} sr. Its extinction is then too high. End the range below it, or "
            "give the ratio "
            "by range.",
            advise(max_range=f"{base:.0f}" if base > case.start + 100 else None) + advise(lidar_ratio_by_range=None),
        )


def negative(case: Case) -> Iterator[Check]:
    solution = case.solutions.get("klett")
    if not (solution and solution.errors and solution.total_error is not None):
        return
    bins, shown = bins_in(NEGATIVE_WINDOW, case.profile.range), slice(case.profile.shown)
    smooth = bins_in(case.settings.backscatter_window, case.profile.range)
    # The overlap is what is being tested, and no lidar ratio turns a sign.
    shares = solution.errors.shares
    share = shares["reference"] + shares["air"] + shares["background"] + shares["noise"] * min(2 * smooth / bins, 1)
    variance = running_mean(solution.total_error**2 * share, bins)
    mean = running_mean(solution.extinction, bins)[shown]
    below = mean < -NEGATIVE_SIGMAS * np.sqrt(np.maximum(variance[shown], 0)) - SLIGHT
    if not below.any():
        if case.pair.elastic_only:
            yield Check("Negative extinction", "ok", "None beyond the error.")
        return
    last = float(case.profile.range[shown][below][-1])
    low = below[: len(below) // 3].any() and last < case.top - NEGATIVE_WINDOW
    remedy = start_higher(last) if low else Suggestion("Try another reference range", advise(reference_min=None))
    yield Check(
        "Negative extinction",
        "warning",
        f"Klett's is significantly below zero {case.stretch(below)}, by up to {per_mm(mean.min())}. "
        "Suspect an incomplete "
        f"overlap, aerosol in the reference range, or the background. {remedy.words}.",
        remedy.advice,
    )


def calibration(case: Case) -> Iterator[Check]:
    found, echo = case.solutions["klett"].assumed, case.profile.echo
    assert found and echo
    other = advise(reference_min=None, reference_max=None) + advise(lidar_constant=None)
    if not (found.from_reference and echo.reference):
        text = f"It is the given lidar constant, ± {found.calibration_doubt:.0%}, since no clean air is in sight."
        yield Check("Calibration", "note", f"{text} The error grows with range.")
        return
    text = f"It is from {km(echo.reference.bottom)} to {km(echo.reference.top)}, to {found.calibration_doubt:.1%}."
    low = echo.reference.bottom * np.cos(np.radians(case.prepared.beam.zenith)) < LOW_REFERENCE
    if found.calibration_doubt > (LOST_SHARE if echo.reference.haze > HAZY else 2 * VAGUE_CONSTANT if low else np.inf):
        text += " That air may not be clean, and the whole result would then be too low."
        yield Check("Calibration", "warning", text, other)
    elif found.calibration_doubt > VAGUE_CONSTANT:
        yield Check("Calibration", "note", f"{text} The air there is too faint to tell whether it is clean.", other)
    else:
        yield Check("Calibration", "ok", f"{text} The signal follows the molecules there.")


def _dim(case: Case) -> bool:
    """Whether the signal at the start is lower, against that at full overlap, than a layer usually makes it."""
    profile = case.profile
    level = running_mean(profile.signal * profile.range**2, 5)
    return bool(level[0] < DIM_START * np.interp(case.prepared.full_overlap, profile.range, level))


def overlap(case: Case) -> Iterator[Check]:
    complete, pair = case.prepared.full_overlap, case.pair
    if pair.raman.overlap or case.settings.missing_overlap:
        check = Check("Overlap", "note", "It is corrected for, and the error allows for that correction's own.")
    elif case.start < complete / BELOW_OVERLAP and (pair.raman_overlap or _dim(case)):
        remedy = start_higher(complete)
        text = (
            f"The range starts at {km(case.start)}, but the overlap looks complete only from "
            f"{km(complete)}. Below that "
            f"the extinction is too low. {remedy.words}, or load an overlap function."
        )
        check = Check("Overlap", "warning", text, remedy.advice + advise(overlap=None))
    else:
        source = "the Raman signal" if pair.raman_overlap else "the elastic signal, which a layer there can mislead"
        text = f"It looks complete from {km(complete)} of range, by {source}. The error allows for a few per cent."
        check = Check("Overlap", "note", text)
    yield signal.with_curve(case, check)


def saturation(case: Case) -> Iterator[Check]:
    elastic = case.pair.raman
    lost = float(np.max(doubts.uncorrected_loss(elastic, case.profile.range[: case.profile.shown])))
    if elastic.rate is None or elastic.dead_time_known or elastic.linear_from > case.start:
        yield from detector.saturation(case)
    elif lost > LOST_SHARE:
        usual = f"{doubts.USUAL_DEAD_TIME:g}"
        text = (
            f"No dead time is known, and a usual {usual} ns would take {lost:.0%} of the counts. Set the counter's own."
        )
        yield Check("Saturation", "warning", text, advise(dead_time=usual))
    else:
        yield Check("Saturation", "ok", f"No dead time is known, but a usual one would take only {lost:.1%}.")


def cloud(case: Case) -> Iterator[Check]:
    if not (found := case.prepared.cloud):
        return
    kind = "cirrus" if found.ice else "a cloud"
    if case.top < found.base:
        yield Check("Cloud", "note", f"There is {kind} from {km(found.base)}, above the result.")
    elif not found.ice:
        top = found.base - CLOUD_MARGIN
        text = (
            f"There is a cloud from {km(found.base)}, in and above which the result is wrong. End the range below it."
        )
        yield Check("Dense cloud", "warning", text, advise(max_range=f"{top:.0f}" if top > case.start + 100 else None))


def ozone(case: Case) -> Iterator[Check]:
    if case.pair.raman.channel.ozone:
        text = (
            f"Ozone absorbs at {case.profile.laser_wavelength:g} nm, and is not corrected. Choose another wavelength."
        )
        yield Check("Channel", "warning", text, advise(wavelength=None))
