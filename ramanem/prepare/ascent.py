"""Which sounding serves the signals: the nearest ascent, or a model at the lidar's place and time."""

from dataclasses import dataclass, replace

import numpy as np

from ramanem.advice import advise
from ramanem.atmosphere import sample
from ramanem.errors import AmbiguousError, ReadError, SettingsError, about
from ramanem.measurement import clock, period_text
from ramanem.readers.soundings.checks import checked
from ramanem.readers.soundings.levels import Ascent
from ramanem.results import Check
from ramanem.settings import Settings
from ramanem.sounding import (
    NONE_NEAR,
    SAME_REGION,
    SAME_WEATHER,
    Site,
    Sounding,
    area_of,
    distance,
    remoteness,
    site_text,
)
from ramanem.support.arrays import Array

NEXT_DOOR = 30e3  # m; about a cell of a global model, and what a sonde drifts in the troposphere
_PLACE = advise(latitude=None, longitude=None)


@dataclass(frozen=True, eq=False)
class Choice:
    """The column to use, the soundings that it was made from, and what there is to say about it."""

    column: Sounding | None = None
    used: tuple[Sounding, ...] = ()
    checks: tuple[Check, ...] = ()
    elsewhere: bool = False  # it is too far away to be better than a climatology


def _away(sounding: Sounding, site: Site | None) -> float:
    """Metres from the lidar; 0 where a place is not known."""
    area = area_of(sounding)
    return area.distance(site) if area and site else 0.0


def _listing(soundings: tuple[Sounding, ...]) -> str:
    times = (clock(item.time) if item.time else "no time" for item in soundings[:20])
    return "; ".join(f"{number}: {time}" for number, time in enumerate(times, 1)) + "; …" * (len(soundings) > 20)


def _nearest(soundings: tuple[Sounding, ...], time: float, site: Site | None) -> Sounding | None:
    """The best of those near in time. One that is only on offer must be near in place too."""
    fits = []
    for item in soundings:
        gap = abs(item.time - time) if item.time else np.inf
        if gap <= SAME_WEATHER and not ((far := (away := _away(item, site)) > SAME_REGION) and item.rank):
            fits.append(((item.rank, far, remoteness(gap, away)), item))
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def _weights(knots: Array, values: Array) -> Array:
    """Of each ascending knot, its mean weight in a linear interpolation at `values`. The ends are held."""
    position = np.interp(values, knots, np.arange(len(knots)))
    lower = position.astype(int)
    weights = np.bincount(lower, 1 - (position - lower), len(knots) + 1)
    return (weights + np.bincount(lower + 1, position - lower, len(knots) + 1))[:-1] / len(values)


def _at_site(sounding: Sounding, site: Site | None) -> Sounding:
    """A model's column, bilinear in latitude and longitude."""
    field, area = sounding.field, area_of(sounding)
    if not (field and area):
        return sounding
    north, east = area.nearest(site) if site else area.middle
    weights = np.outer(_weights(field.latitude, np.array([north])), _weights(field.longitude, np.array([east])))
    cells = weights > 0
    altitude, pressure, temperature = (
        weights[cells] @ values[cells] for values in (field.altitude, field.pressure, field.temperature)
    )
    try:
        column = checked(
            sounding.name, Ascent(None, lambda: (altitude, pressure, temperature), None, sounding.above_ground)
        )
    except ReadError as error:
        raise about(f"Sounding {sounding.name} at {site_text((north, east))}", error) from None
    return replace(
        sounding,
        altitude=column.altitude,
        pressure=column.pressure,
        temperature=column.temperature,
        site=(north, east),
        field=None,
    )


def _steps(soundings: tuple[Sounding, ...], best: Sounding, times: Array) -> list[tuple[Sounding, float]]:
    """The times of the model that `best` belongs to, with their weights in the mean over `times`."""

    def kind(item: Sounding) -> tuple[object, ...]:
        return item.model, item.rank, item.floating, item.above_ground, item.pressure_levels, area_of(item)

    first, last, wanted = times.min() - SAME_WEATHER, times.max() + SAME_WEATHER, kind(best)
    near = [item for item in soundings if item.time and first <= item.time <= last and kind(item) == wanted]
    by_time = {item.time: item for item in (*reversed(near), best) if item.time}
    knots = np.array(sorted(by_time))
    run = np.cumsum(np.diff(knots, prepend=knots[0]) > SAME_WEATHER)  # no line is drawn over a longer gap
    knots = knots[run == run[knots == best.time]]
    return [(by_time[knot], weight) for knot, weight in zip(knots, _weights(knots, times), strict=True) if weight > 0]


def _blended(steps: list[tuple[Sounding, float]], times: Array, site: Site | None) -> Sounding:
    """The weighted mean of ln p and T, on the levels of the step that weighs most."""
    columns, weights = [_at_site(step, site) for step, _ in steps], np.array([weight for _, weight in steps])
    main = columns[int(weights.argmax())]
    if len(columns) == 1:
        return main
    pressures, temperatures = np.array([sample(column, main.altitude) for column in columns]).transpose(1, 0, 2)
    first, last = columns[0].time or 0.0, columns[-1].time or 0.0
    files = " and ".join(dict.fromkeys((columns[0].file, columns[-1].file)))
    return replace(
        main,
        name=f"{files} ({period_text(first, last)}, interpolated to the signals' time)",
        pressure=np.exp(weights @ np.log(pressures)),
        temperature=weights @ temperatures,
        time=float(np.clip(times.mean(), first, last)),
    )


def _place_checks(sounding: Sounding, site: Site | None) -> list[Check]:
    area = area_of(sounding)
    if area is None or site is None:
        if area and sounding.field:
            if distance(area.middle, (area.south, area.west)) > SAME_REGION:
                raise AmbiguousError(
                    f"{sounding.file} covers a wide area, and the signals do not say where the lidar is. Set the "
                    "latitude and the longitude.",
                    advice=_PLACE,
                )
            text = (
                f"The lidar's place is not known, so {sounding.file} is read at its middle, {site_text(area.middle)}."
            )
            return [Check("Atmosphere", "note", f"{text} Set the latitude and the longitude.", _PLACE)]
        if sounding.rank:
            text = f"{sounding.name} is chosen by its time alone, since its place or the lidar's is not known."
            return [Check("Atmosphere", "note", text)]
        return []
    away = area.distance(site)
    if away <= (1.0 if sounding.field else NEXT_DOOR):
        return []
    there = f"{site_text(area.nearest(site))}, {away / 1e3:,.0f} km from the lidar at {site_text(site)}"
    text = (
        f"The grid of {sounding.file} does not cover the lidar's place. It is read at {there}."
        if sounding.field
        else f"{sounding.name} is for {there}."
    )
    if away <= (NEXT_DOOR if sounding.field else SAME_REGION):
        return [Check("Atmosphere", "note", text)]
    if abs(site[1]) <= 90 and area.distance((site[1], site[0])) <= min(SAME_REGION, away / 10):
        advice = advise(latitude=f"{site[1]:g}", longitude=f"{site[0]:g}")
        return [Check("Atmosphere", "warning", f"{text} The lidar's latitude and longitude seem swapped.", advice)]
    text += " Load a nearer one, or correct the latitude and the longitude."
    return [Check("Atmosphere", "warning", text, advise(sounding=None) + _PLACE)]


def choose_ascent(soundings: tuple[Sounding, ...], times: Array, site: Site | None, settings: Settings) -> Choice:
    """The chosen ascent, the only one, or the nearest if it is near enough; `times` are those of the profiles."""
    if not soundings:
        return Choice()
    given = [item for item in soundings if not item.rank]
    steps: list[tuple[Sounding, float]] = []
    best: Sounding | None
    if settings.ascent is not None and len(soundings) > 1:
        if settings.ascent > len(soundings):
            raise SettingsError(
                f"There is no ascent {settings.ascent}. The ascents are {_listing(soundings)}.",
                advice=advise(ascent=None),
            )
        best = soundings[settings.ascent - 1]
    elif len(given) == 1:
        best = given[0]
    elif (best := _nearest(soundings, float(times.mean()), site)) and best.model:
        steps = _steps(soundings, best, times)
    if best is None and given:
        holder = "file holds" if len({item.file for item in soundings}) == 1 else "files hold"
        raise AmbiguousError(
            f"The sounding {holder} {len(soundings)} ascents, and none is known to be within 12 h of the "
            f"signals. Choose one of {_listing(soundings)}.",
            advice=advise(ascent=None),
        )
    if best is None:
        return Choice(checks=(Check("Atmosphere", "note", NONE_NEAR, advise(sounding=None)),))
    checks, steps = _place_checks(best, site), steps or [(best, 1.0)]
    used = tuple(step for step, _ in steps)
    return Choice(_blended(steps, times, site), used, tuple(checks), _away(best, site) > SAME_REGION)
