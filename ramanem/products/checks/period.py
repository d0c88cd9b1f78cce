"""Checks of what was averaged: the files, and whether their profiles belong together."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import Suggestion, advise
from ramanem.measurement import clock, period_text
from ramanem.products.checks.case import Case, km
from ramanem.results import Check
from ramanem.support.arrays import Array


def _first(case: Case, rows: Array) -> str:
    measurement = case.measurement
    return f" (the first at {clock(measurement.start[rows[0]], '%H:%M')})" if measurement.timed else ""


def _period_of(case: Case, rows: Array) -> Suggestion:
    """The period from the first to the last of `rows`, as the end of a sentence."""
    measurement = case.measurement
    if not measurement.timed:
        return Suggestion("")
    start, stop = measurement.start[rows[0]], measurement.stop[rows[-1]]
    return Suggestion(f", from {period_text(start, stop)}", advise(start_time=clock(start), end_time=clock(stop)))


def files(case: Case) -> Iterator[Check]:
    for warning in case.measurement.warnings:
        yield Check("Files", "warning", warning, case.measurement.advice.get(warning, ()))


def low_cloud(case: Case) -> Iterator[Check]:
    cloudy, rows = case.pair.cloudy, case.pair.rows
    if (
        (cloud := case.prepared.cloud)
        and case.top < cloud.base < case.settings.cloud_ceiling
        and len(cloudy) == len(rows)
    ):
        return  # the result ends below it
    if np.isin(cloudy, rows).any():
        yield Check(
            "Low cloud",
            "warning",
            f"{len(cloudy)} of the {len(rows)} averaged profiles have low cloud{_first(case, cloudy)}. Choose "
            "another period, or end the range below the cloud.",
            advise(start_time=None, end_time=None) + advise(max_range=None),
        )
    elif len(cloudy):
        yield Check(
            "Low cloud", "note", f"{len(cloudy)} profile(s) with low cloud were left out{_first(case, cloudy)}."
        )


def odd_profiles(case: Case) -> Iterator[Check]:
    found, rows = case.pair.departures, case.pair.rows
    if len(odd := found.misshapen):
        text = (
            f"In {len(odd)} profile(s){_first(case, odd)} the signal's shape departs from the rest by a factor of "
            f"{np.exp(found.shape):.2g} between {km(found.between[0])} and {km(found.between[1])}, as when the "
            "telescope is misaligned or the air changes."
        )
        if np.isin(odd, rows).any():
            alike = np.isin(rows, odd) == (rows[0] in odd)
            run = rows[: len(rows) if alike.all() else np.argmin(alike)]
            period = _period_of(case, run if len(run) < len(rows) else rows[: len(rows) // 2])
            shift = found.shape * len(odd) / len(rows) / case.profile.both_ways
            text += f" In the average they move the optical depth by about {shift:.2f}."
            yield Check("Odd profiles", "warning", f"{text} Choose a shorter period{period.words}.", period.advice)
        else:
            yield Check("Odd profiles", "note", f"{text} They were left out.")
    if len(odd := found.other_strength):
        yield Check(
            "Odd profiles",
            "note",
            f"{len(odd)} profile(s){_first(case, odd)} have about {found.strength:.0%} of the usual strength, as when "
            "the laser or the window changes. Their shape is the same, so they are kept.",
        )


def day_and_night(case: Case) -> Iterator[Check]:
    found = case.pair.departures
    if len(found.dark):
        period = _period_of(case, found.dark)
        yield Check(
            "Day and night",
            "warning",
            f"The average mixes dark profiles with ones in daylight, which are {found.sky_noise:.2g} times as noisy at "
            f"{km(found.between[1])} and come from other air. Average the {len(found.dark)} dark ones "
            f"alone{period.words}.",
            period.advice,
        )
