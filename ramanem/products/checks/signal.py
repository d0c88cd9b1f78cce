"""Checks of the Raman signal: how far it reaches, daylight, overlap and σ."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ramanem.advice import AUTO, Advice, Suggestion, advise
from ramanem.measurement import Overlap
from ramanem.prepare.overlap import choices, curve_list, curve_name, fits
from ramanem.prepare.span import OVERLAP_MARGIN
from ramanem.products.checks.case import Case, km, per_mm, start_higher
from ramanem.results import SLIGHT, Check
from ramanem.support.arrays import bins_in, running_mean

BRIGHT_RATE = 10.0  # MHz of background, at which a counter is already some per cent short
SCATTER_BOUNDS = (0.7, 1.3)
FOUND_SIGMAS, HINTED_SIGMAS = 3.0, 1.5  # of a missing overlap
RISE_SLAB, LEAST_RISE = 60.0, 0.003  # m, and the share of the signal that the air's density can explain
VAGUE_OVERLAP = 0.02  # error of the missing share from which the data say little about it


def _overlap_warning(found: str, higher: Suggestion) -> Check:
    text = f"{found} {higher.words}, or load an overlap function, which ramanem overlap makes from a clear night."
    return Check("Overlap", "warning", text, higher.advice + advise(overlap=None))


def reach(case: Case) -> Iterator[Check]:
    profile, raman, chosen = case.profile, case.pair.raman, case.settings.max_range
    text = f"{raman.channel.name} stands clear of the noise up to {km(raman.top)} of range."
    widths = profile.step[: profile.shown]
    if widths.max() > 1.5 * widths.min():
        text += (
            f" From {km(profile.range[np.argmax(widths > 1.4 * widths.min())])} some bins are wider, since weak "
            "ones are merged."
        )
    if chosen and case.top < min(chosen, raman.range[-1]) - 2 * widths.max():
        text += f" It runs out at {km(case.top)}, below the top you chose. Average a longer period."
        yield Check("Signal", "warning", text)
    elif case.top > raman.top + widths.max():
        text += " Above that the result is mostly noise. Lower the top to there, or average longer."
        yield Check("Signal", "warning", text, advise(max_range=f"{raman.top:.0f}"))
    else:
        yield Check("Signal", "ok", text)


def daylight(case: Case) -> Iterator[Check]:
    raman, profile = case.pair.raman, case.profile
    if raman.channel.corrected:
        yield Check("Daylight", "note", "The file has its background removed, so this cannot be checked.")
        return
    if raman.channel.mode == "counting":
        drowned = profile.signal < raman.background.value
    else:
        # An analog offset is not light. Sky light shows as noise that is as large far away as under the signal.
        far = np.median(raman.sigma[-len(raman.sigma) // 4 :])
        drowned = (profile.sigma < 1.3 * far) & (profile.noise > 0.02)
    half_way = 0.5 * (case.start + raman.top)
    if raman.background_rate > BRIGHT_RATE or (
        drowned.any() and profile.range[np.argmax(drowned)] < min(half_way, 4000)
    ):
        where = f" from {km(profile.range[np.argmax(drowned)])} up" if drowned.any() else ""
        yield Check(
            "Daylight",
            "warning",
            f"Sky light or detector noise outweighs the signal{where}, which shortens the usable range. Average "
            "longer, or use night data.",
        )
    else:
        yield Check("Daylight", "ok", "The background does not limit the lower profile.")


def _residual_overlap(case: Case, looks: str) -> Check:
    """By the guided fit. A slowly growing overlap hides under the aerosol's own slope, but not from the backscatter."""
    solution, profile = case.solutions.get("guided"), case.profile
    if not (solution and solution.errors and solution.guide):
        text = f"{looks} Only the guided method with a backscatter can tell if a few per cent are still missing."
        return Check("Overlap", "note", text)
    missing, error = solution.errors.missing_overlap, solution.errors.missing_overlap_error
    found = (
        f"Against the backscatter, {100 * missing[0]:.1f} ± {100 * error:.1f} % of the signal is missing at the start"
    )
    cost = -np.gradient(missing, profile.range)[: profile.shown] / profile.both_ways
    if missing[0] > FOUND_SIGMAS * error and cost[0] > SLIGHT:
        sound = profile.range[: profile.shown][cost > SLIGHT][-1]
        return _overlap_warning(
            f"{found}, {km(case.start)}. Guided allows for that; the other methods are too low by up to "
            f"{per_mm(cost.max())}.",
            start_higher(sound),
        )
    if missing[0] > HINTED_SIGMAS * error or error > VAGUE_OVERLAP:
        return Check("Overlap", "note", f"{looks} {found}: the data cannot tell. Guided's error allows for it.")
    return Check("Overlap", "ok", f"{looks} The backscatter agrees to {100 * error:.1f} %.")


def rises_to_full_overlap(case: Case) -> bool:
    """Whether the signal gains on clean air above the start. On a level stretch, noise decides where its peak is."""
    whole = case.prepared.whole
    bins = bins_in(RISE_SLAB, whole.range)
    below = whole.range <= case.prepared.full_overlap
    aerosol = running_mean(whole.y - whole.molecular_depth, bins)
    noise = np.hypot(whole.noise, whole.noise[0]) / np.sqrt(bins)
    return bool(np.any((aerosol[0] - aerosol > LEAST_RISE + FOUND_SIGMAS * noise)[below]))


def _completeness(case: Case) -> Check:
    profile, complete = case.profile, case.prepared.full_overlap
    if case.start < complete / OVERLAP_MARGIN - profile.step[0] and rises_to_full_overlap(case):
        return _overlap_warning(
            f"The range starts at {km(case.start)}, but the overlap looks complete only from {km(complete)}. Below "
            "that the extinction is too low.",
            start_higher(complete),
        )
    if case.diagnosis.negative[profile.range[: profile.shown] < 1.3 * case.start + 100].any():
        return _overlap_warning(
            f"The signal still rises against clean air above the start, {km(case.start)}: the overlap is not "
            "complete there, or the telescope is misaligned.",
            Suggestion("Start higher", advise(min_range=None)),
        )
    corrected = ", after the overlap function" if case.prepared.pair.raman.overlap else ""
    return _residual_overlap(case, f"It looks complete from {km(complete)} of range{corrected}.")


def overlap(case: Case) -> Iterator[Check]:
    yield with_curve(case, _completeness(case))


def with_curve(case: Case, check: Check) -> Check:
    """The overlap's check, with what became of an overlap file."""
    curves = case.measurement.overlaps
    used, channel = case.pair.raman.overlap, case.pair.raman.channel
    whose = f"{channel.name} ({channel.laser_wavelength:g} nm{channel.telescope and f', {channel.telescope} range'})"
    if not curves:
        return check
    if not isinstance(used, Overlap):
        text = f"No curve of the overlap file is for {whose}, so none is applied. It has {curve_list(curves)}."
        return Check("Overlap", "warning", f"{text} {check.finding}", check.advice + choices(curves, curves))
    if not fits(used, channel):
        text = f"The chosen curve, {curve_name(used)}, is applied, though it is not marked for {whose}."
        return Check("Overlap", "warning", f"{text} {check.finding}", check.advice + advise(overlap_curve=AUTO))
    return replace(check, finding=f"{check.finding} The curve in use is {curve_name(used)}.")


def sigma_from_scatter(case: Case) -> tuple[Advice, ...]:
    return advise(sigma="scatter") if case.settings.sigma_scale == 1 else advise(sigma="scatter", sigma_scale="1")


def sigma(case: Case) -> Iterator[Check]:
    raman, name = case.pair.raman, "σ against scatter"
    assert raman.sigma_source
    text = f"σ is from {raman.sigma_source.words}; the scatter between bins is {raman.scatter:.2f} of it."
    advice = sigma_from_scatter(case)
    if raman.sigma_source.kind == "scatter" and raman.scatter == 1:
        yield Check(name, "note", f"σ is from {raman.sigma_source.words}, so this cannot be checked.")
    elif raman.scatter > SCATTER_BOUNDS[1]:
        yield Check(
            name, "warning", f"{text} With σ too small, the methods fit noise. Set the source of σ to scatter.", advice
        )
    elif raman.scatter < SCATTER_BOUNDS[0]:
        yield Check(
            name,
            "note",
            f"{text} With σ this large the methods stop early and the bands are wide. For more detail, set the "
            "source of σ to scatter.",
            advice,
        )
    else:
        yield Check(name, "ok", text)
