"""Checks of the instrument: count rate, timing, the kind of channel, and the background."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import advise
from ramanem.prepare import doubts
from ramanem.prepare.detector import by_channel, by_channel_text, short_name
from ramanem.prepare.timing import findings
from ramanem.products.checks.case import Case, km, per_mm, start_higher
from ramanem.results import SLIGHT, Check

CORRECTABLE_RATE = 60.0  # MHz up to which a dead-time correction is to be trusted
LOWEST_STRETCH = 300.0  # m above the start, over which the cost of lost counts is averaged
OFF_DEPTH = 0.02  # of optical depth that a wrong background must cost to be warned of
DEAD_TIMES = (0.1, 100.0)  # ns; no counter is faster or slower
OTHER_UNITS = {"µs": 1e3, "ms": 1e6, "seconds": 1e9}  # in ns


def _not_glued(case: Case) -> str:
    return f" Not glued: {case.pair.not_glued}." if case.pair.not_glued else ""


def _too_short(dead_time: float | None) -> bool:
    return 0 < (dead_time or 0) < DEAD_TIMES[0]


def _dead_time(case: Case, highest: str) -> Check:
    """A loss r τ that falls with range takes -d(r τ)/dz / (1 + (λ_laser / λ_Raman)^Å) from the extinction."""
    profile = case.profile
    loss = doubts.uncorrected_loss(case.pair.raman, profile.range) + np.zeros(len(profile))
    above = np.interp(profile.range + LOWEST_STRETCH, profile.range, loss)
    cost = (loss - above) / (LOWEST_STRETCH * profile.both_ways)
    usual = f"{doubts.USUAL_DEAD_TIME:g}"
    found = (
        f"{highest}, and no dead time is known. A usual {usual} ns would take {per_mm(cost.max())} from the extinction"
    )
    if cost.max() <= SLIGHT:
        return Check("Saturation", "ok", f"{found}, which is little.")
    return Check(
        "Saturation",
        "warning",
        f"{found}, and over {per_mm(SLIGHT)} up to {km(profile.range[cost > SLIGHT][-1])}.{_not_glued(case)} "
        f"Set the counter's own dead time, or try {usual} ns.",
        advise(dead_time=usual),
    )


def _count_rate(case: Case) -> Check:
    raman = case.pair.raman
    assert raman.rate is not None
    rate = raman.rate[raman.range >= case.start - case.profile.step[0]].max()
    highest = f"The count rate reaches {rate:.3g} MHz"
    if not raman.dead_time_known:
        return _dead_time(case, highest)
    if rate <= CORRECTABLE_RATE and raman.dead_time and _too_short(raman.dead_time.nanoseconds):
        return Check("Saturation", "note", f"{highest}, and {raman.dead_time.text()} hardly correct it.")
    if rate <= CORRECTABLE_RATE:
        applied = raman.dead_time.text() if raman.dead_time else "the 0 ns that are set"
        return Check("Saturation", "ok", f"{highest}, corrected with {applied}.")
    sound = raman.range[raman.rate > CORRECTABLE_RATE][-1]
    remedy = start_higher(sound)
    return Check(
        "Saturation",
        "warning",
        f"{highest}, and is over {CORRECTABLE_RATE:g} MHz up to {km(sound)}, where no dead time corrects it "
        f"well.{_not_glued(case)} {remedy.words}.",
        remedy.advice,
    )


def saturation(case: Case) -> Iterator[Check]:
    raman, glue = case.pair.raman, case.pair.glue
    if raman.linear_from > case.start:
        yield Check(
            "Saturation",
            "warning",
            f"The detector is saturated up to {km(raman.linear_from)}. Start above that, or use an analog channel.",
            advise(min_range=f"{np.ceil(raman.linear_from):.0f}") + advise(raman_channel=None),
        )
    elif glue:
        fitted = "" if glue.fitted_dead_time is None else f" The fit gives a dead time of {glue.fitted_dead_time:g} ns."
        yield Check(
            "Saturation",
            "ok",
            f"Glued: {glue.analog_name} hands over to counting between {km(glue.handover[0])} and "
            f"{km(glue.handover[1])}, where they agree to {max(glue.misfit, 0.001):.1%} beyond noise, with a "
            f"lag of {glue.lag:g} bins.{fitted}",
        )
    elif raman.rate is not None:
        yield _count_rate(case)
    elif raman.channel.full_scale:
        yield Check("Saturation", "ok", "The analog signal stays within its input range.")
    elif raman.channel.corrected:
        yield Check("Saturation", "note", "The file is already corrected for dead time.")
    else:
        yield Check("Saturation", "note", "The count rate is unknown, so this cannot be checked.")


def _likely_dead_time(given: float) -> tuple[float | None, str]:
    """The ns that a value which is too short stands for, if a unit explains it; and that in words."""
    for unit, factor in OTHER_UNITS.items():
        if DEAD_TIMES[0] <= (likely := float(f"{given * factor:.6g}")) <= DEAD_TIMES[1]:
            return likely, f"If it was meant in {unit}, set {likely:g} ns"
    return None, "Give it in ns"


def dead_time_unit(case: Case) -> Iterator[Check]:
    settings, channels = case.settings, case.measurement.channels
    fault = "which no counter has, and which corrects next to nothing"
    if settings.dead_time and _too_short(settings.dead_time):
        likely, remedy = _likely_dead_time(settings.dead_time)
        text = f"It is set to {settings.dead_time:g} ns, {fault}. {remedy}."
        yield Check("Dead time", "warning", text, advise(dead_time=f"{likely:g}" if likely else None))
    given = by_channel(channels, settings.channel_dead_time)
    doubted = {name: _likely_dead_time(value) for name, value in given.items() if _too_short(value)}
    mended = given | {name: likely for name, (likely, _) in doubted.items() if likely}
    for name, (likely, remedy) in doubted.items():
        text = f"That of {name} is set to {given[name]:g} ns, {fault}. {remedy}."
        advice = advise(channel_dead_time=by_channel_text(channels, mended) if likely else None)
        yield Check("Dead time", "warning", text, advice)


def timing(case: Case) -> Iterator[Check]:
    for signal in filter(None, (case.pair.raman, case.pair.elastic)):
        yield from findings(case.measurement, signal.channel, case.start, case.settings)


def channel(case: Case) -> Iterator[Check]:
    used, profile = case.pair.raman.channel, case.profile
    plain = [
        other for other in case.measurement.channels if other.role == "raman" and not (other.rotational or other.ozone)
    ]
    instead = f" Try {plain[0].name} as the Raman channel." if plain else ""
    advice = advise(raman_channel=short_name(case.measurement.channels, plain[0].name)) if plain else ()
    if plain and case.settings.wavelength not in (None, plain[0].laser_wavelength):
        advice = advise(**advice[0].values, wavelength="auto")
    if used.ozone:
        yield Check(
            "Channel",
            "warning",
            f"Ozone absorbs at {used.laser_wavelength:g} and {used.wavelength:g} nm, and is not corrected. A usual "
            f"{doubts.USUAL_OZONE * 1e9:.0f} ppb add {per_mm(doubts.ozone_absorption(profile)[0] / profile.both_ways)} "
            f"to the extinction.{instead}",
            advice,
        )
    if used.rotational:
        yield Check(
            "Channel",
            "warning",
            f"{used.name} is rotational Raman, whose strength depends on temperature unless its filter is made not to. "
            f"At {doubts.ROTATIONAL_SLOPE:.1%} per K, the usual cooling with height moves the extinction by "
            f"{per_mm(doubts.ROTATIONAL_SLOPE * doubts.USUAL_LAPSE / profile.both_ways)}.{instead}",
            advice,
        )


def background(case: Case) -> Iterator[Check]:
    base, profile = case.pair.raman.background, case.profile
    level = max(float(np.mean(profile.signal[max(profile.shown - 10, 0) : profile.shown])), 1e-300)

    def cost(offset: float) -> float:
        """Of optical depth, up to the top."""
        return float(np.log1p(abs(offset) / level)) / profile.both_ways

    if base.doubtful:
        text = f"It is {base.source}. If the signal still holds one, set it, or give data that reach farther."
        yield Check(
            "Background", "warning" if cost(base.doubtful) > OFF_DEPTH else "note", text, advise(background=None)
        )
    elif base.measured is not None and cost(base.value - base.measured) > OFF_DEPTH:
        yield Check(
            "Background",
            "warning",
            f"It is set to {base.value:.4g}, but these profiles show {base.measured:.4g}. That moves the optical depth "
            f"by {cost(base.value - base.measured):.2f}. Clear the background.",
            advise(background="auto"),
        )
    elif cost(base.sag) > OFF_DEPTH:
        yield Check(
            "Background",
            "warning",
            f"Farther out the signal sinks {base.sag:.2g} below it, so the baseline is not flat. That adds at least "
            f"{cost(base.sag):.2f} to the optical depth, mostly near the top. Load a dark run, or set "
            f"the background to {base.value - base.sag:.6g}.",
            advise(dark=None) + advise(background=f"{base.value - base.sag:.6g}"),
        )
