"""Checks of the backscatter, and of the lidar ratio that it gives with the Raman signal."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import Suggestion, advise
from ramanem.prepare import doubts
from ramanem.prepare.detector import by_channel, by_channel_text
from ramanem.products.checks.case import Case, km, per_mm, start_higher
from ramanem.products.diagnostics import LIDAR_RATIOS, RATIO_WINDOW
from ramanem.results import Check

LOST_BACKSCATTER = 3e-7  # 1/(m sr) that lost counts must cost to be warned of


def elastic_channel(case: Case) -> Iterator[Check]:
    elastic, profile = case.pair.elastic, case.profile
    if not (elastic and profile.elastic):
        return
    name = elastic.channel.name
    total = profile.elastic.gain * profile.elastic.signal / profile.signal
    lost = float(np.max(total * doubts.uncorrected_loss(elastic, profile.range)))
    if elastic.linear_from > case.start:
        text = f"{name} is saturated up to {km(elastic.linear_from)}, where the backscatter is too low."
        yield Check("Backscatter", "warning", text)
    elif lost > LOST_BACKSCATTER and (case.pair.raman.dead_time_known or case.pair.raman.rate is None):
        usual = f"{doubts.USUAL_DEAD_TIME:g}"
        channels = case.measurement.channels
        dead_times = by_channel(channels, case.settings.channel_dead_time) | {name: doubts.USUAL_DEAD_TIME}
        yield Check(
            "Backscatter",
            "warning",
            f"No dead time is known for {name}. A usual {usual} ns would take up to {lost * 1e6:.1f} Mm⁻¹ sr⁻¹ from "
            f"the backscatter. Set that channel's own dead time, or try {usual} ns.",
            advise(channel_dead_time=by_channel_text(channels, dead_times)),
        )


def negative(case: Case) -> Iterator[Check]:
    if not (found := case.diagnosis.negative_backscatter):
        return
    if found.worst < case.start + RATIO_WINDOW:
        cause = (
            "Near the start, suspect the elastic channel's dead time or an overlap that differs between the channels"
        )
        remedy = start_higher(found.top)
    else:
        cause = "The reference range holds aerosol, or a background is wrong"
        low, high = found.worst - RATIO_WINDOW / 2, found.worst + RATIO_WINDOW / 2
        remedy = Suggestion(
            f"Put the reference there, from {km(low)} to {km(high)}",
            advise(reference_min=f"{low:.0f}", reference_max=f"{high:.0f}"),
        )
    yield Check(
        "Negative backscatter",
        "warning",
        f"It is significantly below zero between {km(found.bottom)} and {km(found.top)}, by up to "
        f"{abs(found.backscatter) * 1e6:.2f} Mm⁻¹ sr⁻¹. {cause}. {remedy.words}.",
        remedy.advice,
    )


def lidar_ratio(case: Case) -> Iterator[Check]:
    if not (found := case.diagnosis.impossible_ratio):
        return
    high = found.extinction > LIDAR_RATIOS[1] * found.backscatter
    ratio = f"{found.extinction / found.backscatter:.0f} sr" if found.backscatter > 0 else "no ratio at all"
    causes = (
        "aerosol in the reference range, a wrong background or first bin"
        if high
        else "an incomplete overlap or dead time"
    )
    low = found.bottom - case.start < case.top - found.top
    remedy = (
        Suggestion(f"start at {km(found.top)}", advise(min_range=f"{found.top:.0f}"))
        if low
        else Suggestion(f"end at {km(found.bottom)}", advise(max_range=f"{found.bottom:.0f}"))
    )
    room = max(found.bottom - case.start, case.top - found.top) > RATIO_WINDOW
    yield Check(
        "Lidar ratio",
        "warning",
        f"It is impossible between {km(found.bottom)} and {km(found.top)}. At {km(found.worst)} the Raman signal shows "
        f"{'-' * (found.extinction < 0)}{per_mm(found.extinction)} for a backscatter of {found.backscatter * 1e6:.2f} "
        f"Mm⁻¹ sr⁻¹, which is {ratio}; aerosol has {LIDAR_RATIOS[0]:g} to {LIDAR_RATIOS[1]:g} sr. Suspect {causes}, "
        f"or misalignment.{f' Leave that stretch out: {remedy.words}.' if room else ''}",
        remedy.advice if room else (),
    )
