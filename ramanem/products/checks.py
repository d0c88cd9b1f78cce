"""The checklist: whether to trust a profile, in plain words. A warning says what, where, and what to try."""

from collections.abc import Iterator, Mapping

import numpy as np

from ramanem.arrays import Array
from ramanem.measurement import Measurement, clock
from ramanem.methods import METHODS, rule
from ramanem.methods.base import Solution
from ramanem.prepare import Prepared, timing
from ramanem.prepare.signal import FROM_SCATTER
from ramanem.prepare.span import OVERLAP_MARGIN
from ramanem.products.diagnostics import TOLERATED, RayleighFit
from ramanem.results import Check
from ramanem.settings import Settings

LINEAR_RATE = 10.0  # MHz up to which a dead time of a few ns loses under 4 %
CORRECTABLE_RATE = 60.0  # MHz up to which a dead-time correction is to be trusted
SCATTER_BOUNDS = (0.7, 1.3)


def _km(metres: float) -> str:
    return f"{metres / 1000:.2f} km"


def _stretch(range_m: Array, chosen: Array) -> str:
    picked = range_m[: len(chosen)][chosen]
    return f"between {_km(picked[0])} and {_km(picked[-1])}"


def _signal(prepared: Prepared, settings: Settings) -> Check:
    profile = prepared.profile
    top = profile.range[profile.shown - 1]
    text = (
        f"{prepared.pair.raman.channel.name} stands clear of the noise up to {_km(prepared.pair.raman.top)} of range."
    )
    widths = profile.step[: profile.shown]
    if widths.max() > 1.5 * widths.min():
        text += (
            f" From {_km(profile.range[np.argmax(widths > 1.4 * widths.min())])} some bins are wider, since weak "
            "ones are merged."
        )
    if settings.max_range and top < min(settings.max_range, prepared.pair.raman.range[-1]) - 2 * widths.max():
        return Check(
            "Signal",
            "warning",
            f"{text} It runs out at {_km(top)}, below the top you chose. Average a longer period.",
        )
    if top > prepared.pair.raman.top + widths.max():
        return Check(
            "Signal",
            "warning",
            f"{text} Above that the result is mostly noise. Lower the top, or average longer.",
        )
    return Check("Signal", "ok", text)


def _saturation(prepared: Prepared) -> Check:
    raman, glue, start = prepared.pair.raman, prepared.pair.glue, prepared.profile.range[0]
    if raman.linear_from > start:
        return Check(
            "Saturation",
            "warning",
            f"The detector is saturated up to {_km(raman.linear_from)}. Start above that, or use an analog channel.",
        )
    if glue:
        fitted = "" if glue.fitted_dead_time is None else f" The fit gives a dead time of {glue.fitted_dead_time:g} ns."
        return Check(
            "Saturation",
            "ok",
            f"Glued: {glue.analog_name} hands over to counting between {_km(glue.handover[0])} and "
            f"{_km(glue.handover[1])}, where they agree to {max(glue.misfit, 0.001):.1%} beyond noise, with a "
            f"lag of {glue.lag:g} bins.{fitted}",
        )
    if raman.rate is None:
        if raman.channel.full_scale:
            return Check("Saturation", "ok", "The analog signal stays within its input range.")
        cause = (
            "The file is already corrected for dead time."
            if raman.channel.corrected
            else "The count rate is unknown, so this cannot be checked."
        )
        return Check("Saturation", "note", cause)
    rate = raman.rate[raman.range >= start - prepared.profile.step[0]]
    highest = f"The count rate reaches {rate.max():.3g} MHz"
    limit = CORRECTABLE_RATE if raman.dead_time else LINEAR_RATE
    if rate.max() <= limit:
        return Check(
            "Saturation",
            "ok",
            f"{highest}, corrected with {raman.dead_time}." if raman.dead_time else f"{highest}, which is low enough.",
        )
    not_glued = f" Not glued: {prepared.pair.not_glued}." if prepared.pair.not_glued else ""
    remedy = "Start higher" if raman.dead_time else "Set the dead time, or start higher"
    return Check(
        "Saturation",
        "warning",
        f"{highest}, and is over {limit:g} MHz up to {_km(raman.range[raman.rate > limit][-1])}: lost counts "
        f"make the extinction too low there.{not_glued} {remedy}.",
    )


def _daylight(prepared: Prepared) -> Check:
    raman, profile = prepared.pair.raman, prepared.profile
    if raman.channel.corrected:
        return Check("Daylight", "note", "The file has its background removed, so this cannot be checked.")
    if raman.channel.mode == "counting":
        drowned = profile.signal < raman.background.value
    else:
        # An analog offset is not light. Sky light shows as noise that is as large far away as under the signal.
        far = np.median(raman.sigma[-len(raman.sigma) // 4 :])
        drowned = (profile.sigma < 1.3 * far) & (profile.noise > 0.02)
    half_way = profile.range[0] + 0.5 * (raman.top - profile.range[0])
    if raman.background_rate > LINEAR_RATE or (
        drowned.any() and profile.range[np.argmax(drowned)] < min(half_way, 4000)
    ):
        where = f" from {_km(profile.range[np.argmax(drowned)])} up" if drowned.any() else ""
        return Check(
            "Daylight",
            "warning",
            f"Sky light or detector noise outweighs the signal{where}, which shortens the usable range. Average "
            "longer, or use night data.",
        )
    return Check("Daylight", "ok", "The background does not limit the lower profile.")


def _overlap(prepared: Prepared, negative: Array) -> Check:
    profile = prepared.profile
    start = profile.range[0]
    if start < prepared.full_overlap / OVERLAP_MARGIN - profile.step[0]:
        return Check(
            "Overlap",
            "warning",
            f"The range starts at {_km(start)}, but the overlap looks complete only from "
            f"{_km(prepared.full_overlap)}. Below that the extinction is too low. Start higher, or load an "
            "overlap function.",
        )
    if negative[profile.range[: profile.shown] < 1.3 * start + 100].any():
        return Check(
            "Overlap",
            "warning",
            f"The signal still rises against clean air above the start, {_km(start)}: the overlap is not "
            "complete there, or the telescope is misaligned. Start higher, or load an overlap function.",
        )
    corrected = ", after the overlap function" if prepared.beam.measurement.overlap else ""
    return Check("Overlap", "ok", f"It looks complete from {_km(prepared.full_overlap)} of range{corrected}.")


def _rayleigh(fit: RayleighFit) -> Check:
    found = (
        f"Between {_km(fit.bottom)} and {_km(fit.top)} the Raman signal shows {fit.extinction * 1e6:.1f} ± "
        f"{fit.error * 1e6:.1f} Mm⁻¹ beyond clean air"
    )
    if abs(fit.extinction) < 3 * fit.error + TOLERATED:
        return Check("Rayleigh fit", "ok", f"{found}, so it follows the molecules.")
    cause = (
        "aerosol there, or too much background removed"
        if fit.extinction > 0
        else "misalignment, dead time, or too little background removed"
    )
    return Check(
        "Rayleigh fit",
        "warning",
        f"{found}. Suspect {cause}, or the temperature profile. The backscatter, if any, is calibrated there and "
        "suffers too. Try another reference range, or a sounding.",
    )


def _sigma(prepared: Prepared) -> Check:
    raman = prepared.pair.raman
    if raman.sigma_source.startswith(FROM_SCATTER) and raman.scatter == 1:
        return Check("σ against scatter", "ok", f"σ is from {raman.sigma_source}, so the two agree by construction.")
    text = f"σ is from {raman.sigma_source}; the scatter between bins is {raman.scatter:.2f} of it."
    if raman.scatter > SCATTER_BOUNDS[1]:
        return Check(
            "σ against scatter",
            "warning",
            f"{text} With σ too small, the methods fit noise. Set the source of σ to scatter.",
        )
    if raman.scatter < SCATTER_BOUNDS[0]:
        return Check(
            "σ against scatter",
            "note",
            f"{text} With σ this large the methods stop early and the bands are wide. For more detail, set the "
            "source of σ to scatter.",
        )
    return Check("σ against scatter", "ok", text)


def _likely_cause(prepared: Prepared, where: float, negative: Array) -> str:
    start = prepared.profile.range[0]
    if start < prepared.full_overlap / OVERLAP_MARGIN or (negative.any() and where < 1.5 * start + 300):
        return "The signal rises against clean air there, as with incomplete overlap or dead time: start higher"
    if prepared.pair.raman.scatter > SCATTER_BOUNDS[1]:
        return "σ is smaller than the scatter: take σ from the scatter"
    if negative.any():
        return "The signal rises against clean air in places: check dead time and background, or narrow the range"
    return "Raise the cap or K, or move the start"


def _stopping(
    prepared: Prepared, solutions: Mapping[str, Solution], negative: Array, settings: Settings
) -> Iterator[Check]:
    for name, solution in solutions.items():
        if solution.stop == "rule not met":
            scores = rule.scores(prepared.profile, solution.fitted)
            where, worst = prepared.profile.range[[np.argmax(scores >= settings.k), np.argmax(scores)]]
            shown = f"η = {solution.eta:.3g} m²" if solution.eta else f"iteration {solution.iterations}"
            text = (
                f"{METHODS[name].label} did not meet the rule at K = {settings.k:g}; it fails from {_km(where)}, "
                f"worst at {_km(worst)}, which needs K = {scores.max():.1f}. "
                f"{_likely_cause(prepared, where, negative)}."
            )
            yield Check(
                "Stopping rule",
                "warning",
                f"{text} Shown is {shown}, the first that fits all that can be fitted.",
            )
    stops = [solution.stop for solution in solutions.values()]
    if "rule not met" not in stops:
        met = ", ".join(METHODS[name].label for name, solution in solutions.items() if solution.stop == "rule met")
        yield (
            Check("Stopping rule", "ok", f"Met by {met} at K = {settings.k:g}.")
            if met
            else Check("Stopping rule", "note", "No chosen method uses it.")
        )


def _negative(prepared: Prepared, negative: Array) -> Check:
    if not negative.any():
        return Check("Negative extinction", "ok", "None beyond the noise.")
    return Check(
        "Negative extinction",
        "warning",
        f"It is significantly below zero {_stretch(prepared.profile.range, negative)}. It is shown unclipped, "
        "since it points to the instrument: overlap, dead time, background, or a wrong temperature profile.",
    )


def _circumstances(measurement: Measurement, prepared: Prepared, ends: Array) -> Iterator[Check]:
    pair, beam, profile = prepared.pair, prepared.beam, prepared.profile
    for warning in measurement.warnings:
        yield Check("Files", "warning", warning)
    if len(pair.cloudy):
        times = f" (the first at {clock(measurement.start[pair.cloudy[0]], '%H:%M')})" if measurement.timed else ""
        if np.isin(pair.cloudy, pair.rows).any():
            yield Check(
                "Low cloud",
                "warning",
                f"{len(pair.cloudy)} of the {len(pair.rows)} averaged profiles have low cloud{times}. Choose "
                "another period, or end the range below the cloud.",
            )
        else:
            yield Check("Low cloud", "note", f"{len(pair.cloudy)} profile(s) with low cloud were left out{times}.")
    base = pair.raman.background
    if base.doubtful:
        yield Check(
            "Background",
            "warning",
            f"It is {base.source}. If the signal still holds one, set it, or give data that reach farther.",
        )
    if ends.any():
        yield Check(
            "End of the data",
            "note",
            f"The bins {_stretch(profile.range, ends)} have too little signal above them; EM may spike there. "
            "They are flagged.",
        )
    air = beam.atmosphere
    yield from air.checks
    if air.measured and air.column and air.column.altitude[-1] < profile.altitude[profile.shown - 1]:
        yield Check(
            "Atmosphere",
            "note",
            f"Above {_km(air.column.altitude[-1])} of altitude, {air.source} is continued with standard lapse rates.",
        )
    if pair.elastic and profile.elastic:
        if pair.elastic.channel.polarisation != "total":
            yield Check(
                "Backscatter",
                "warning",
                f"{pair.elastic.channel.name} sees one polarisation only, so the backscatter of dust and ice is "
                "wrong. Choose a total channel if there is one.",
            )
        if pair.elastic.linear_from > profile.range[0]:
            yield Check(
                "Backscatter",
                "warning",
                f"{pair.elastic.channel.name} is saturated up to {_km(pair.elastic.linear_from)}, where the "
                "backscatter is too low.",
            )


def _guided(solution: Solution) -> Check:
    if solution.guide:
        return Check(
            "Guided",
            "note",
            "It takes the shape of the layers from the backscatter, so its agreement with the backscatter is no "
            "independent check.",
        )
    return Check(
        "Guided",
        "warning",
        f"It fell back to its Raman-only form, which is smoother and less accurate: {solution.note}.",
    )


def checklist(
    measurement: Measurement,
    prepared: Prepared,
    solutions: Mapping[str, Solution],
    fit: RayleighFit,
    negative: Array,
    ends: Array,
    settings: Settings,
) -> tuple[Check, ...]:
    """The eight standing checks, then whatever else applies."""
    return (
        _signal(prepared, settings),
        _saturation(prepared),
        _daylight(prepared),
        _overlap(prepared, negative),
        _rayleigh(fit),
        _sigma(prepared),
        *_stopping(prepared, solutions, negative, settings),
        _negative(prepared, negative),
        *dict.fromkeys(
            check
            for signal in (prepared.pair.raman, prepared.pair.elastic)
            if signal
            for check in timing.findings(measurement, signal.channel, prepared.profile.range[0], settings)
        ),
        *_circumstances(measurement, prepared, ends),
        *([_guided(solutions["guided"])] if "guided" in solutions else []),
    )
