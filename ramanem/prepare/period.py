"""Which profiles are averaged: those of the chosen period, less the cloudy and the odd ones."""

from dataclasses import dataclass

import numpy as np

from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.measurement import Measurement, period_text, seconds
from ramanem.prepare.clouds import cloudy_rows
from ramanem.prepare.departures import MOST_SCREENED, Departures, find_departures
from ramanem.prepare.signal import Signal
from ramanem.settings import Settings
from ramanem.support.arrays import Array

_ALL_PROFILES = advise(start_time="auto", end_time="auto")


@dataclass(frozen=True, eq=False, kw_only=True)
class Screening:
    """Rows of the measurement: those found at fault, and those that the settings then keep."""

    cloudy: Array
    departures: Departures
    kept: Array


def period_rows(measurement: Measurement, settings: Settings) -> Array:
    """The profiles whose middle is in the chosen period."""
    inside = np.ones(len(measurement.start), dtype=bool)
    if settings.start_time is None and settings.end_time is None:
        return np.flatnonzero(inside)
    if not measurement.timed:
        raise SettingsError(
            "These data carry no times, so no period can be chosen. Clear Average from and Average to.",
            advice=_ALL_PROFILES,
        )
    if settings.start_time:
        inside &= measurement.middle >= seconds(settings.start_time)
    if settings.end_time:
        inside &= measurement.middle < seconds(settings.end_time)
    if not inside.any():
        raise SettingsError(
            f"No profile is in the chosen period. The data run from "
            f"{period_text(measurement.start[0], measurement.stop[-1], seconds=True)}.",
            advice=_ALL_PROFILES,
        )
    return np.flatnonzero(inside)


def screen(raman: Signal, elastic: Signal | None, rows: Array, settings: Settings) -> Screening:
    """Compare each profile with the signals of all `rows`. Screening never leaves nothing."""
    several = len(raman.channel.shots) > 1
    cloudy = cloudy_rows(elastic, raman, rows, settings) if elastic and several else rows[:0]
    clear = np.setdiff1d(rows, cloudy)
    kept = clear if settings.screen_clouds and len(clear) else rows
    departures = find_departures(raman, clear, settings)
    if settings.screen_profiles and len(departures.misshapen) <= MOST_SCREENED * len(kept):
        kept = np.setdiff1d(kept, departures.misshapen)
    return Screening(cloudy=cloudy, departures=departures, kept=kept)
