"""When the profiles of a netCDF result were measured, in seconds since 1970."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import netCDF4
import numpy as np

from ramanem.measurement import seconds
from ramanem.readers.ncprofiles import Place, Profiles, attribute, description, part, single, unit_of, values, visible
from ramanem.support import ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

Period = tuple[float | None, float | None]
DAY = 86_400.0
LATEST = 7e9  # s; a time beyond the year 2190 is a fill value
_ANY = re.compile(".*")


def _since_1970(variable: Dataset, unit: str) -> Array | None:
    try:
        dates = netCDF4.num2date([0, 1], unit, only_use_cftime_datetimes=False, only_use_python_datetimes=True)
        zero, one = map(seconds, np.asarray(dates))
    except (ValueError, TypeError, OverflowError):
        return None
    times = zero + (one - zero) * values(variable)
    return np.where((times > 0) & (times < LATEST), np.round(times, 3), np.nan)


def _stated(dataset: Dataset) -> Period:
    """By the file's attributes, those of EARLINET's legacy layout included."""
    with suppress(ValueError):
        start, stop = (
            datetime.fromisoformat(attribute(dataset, *names))
            for names in (
                ("measurement_start_datetime", "time_coverage_start"),
                ("measurement_stop_datetime", "time_coverage_end"),
            )
        )
        return seconds(start.astimezone(UTC) if start.tzinfo else start), seconds(
            stop.astimezone(UTC) if stop.tzinfo else stop
        )
    day, *ends = (single(dataset, name) for name in ("startdate", "starttime_ut", "stoptime_ut"))
    if day and None not in ends:
        with suppress(ValueError):
            first, last = (seconds(datetime.strptime(f"{day:.0f} {end:06.0f}", "%Y%m%d %H%M%S")) for end in ends)
            return first, last + DAY * (last < first)
    return None, None


class Periods:
    """The period of each of a variable's profiles. `starts` says that the format's times are those of the start."""

    def __init__(self, dataset: Dataset, profiles: Profiles, starts: bool) -> None:
        self._whole = _stated(dataset)
        self._ends: list[tuple[Dataset, Array]] = []
        around = {item.name: item for item in reversed(visible(profiles.variable.group()))}
        candidates = profiles.beside(_ANY) + [item for item in around.values() if item.size == 1]
        timed = [item for item in candidates if " since " in unit_of(item)]
        timed.sort(key=lambda item: (-item.size, item.name.lower() != "time"))
        clocks = [(item, times) for item in timed if (times := _since_1970(item, unit_of(item))) is not None]
        begins = [clock for clock in clocks if re.search("start|begin", clock[0].name, re.I)]
        ends = [clock for clock in clocks if re.search("stop|end", clock[0].name, re.I)]
        if not clocks:
            return
        time, times = clocks[0]
        bounds = around.get(attribute(time, "bounds") or f"{time.name}_bounds")
        if bounds is not None and bounds.shape == (*time.shape, 2):
            both = _since_1970(bounds, unit_of(bounds) or unit_of(time))
            self._ends = [] if both is None else [(time, both[..., 0]), (time, both[..., 1])]
        elif begins and ends and begins[0][0].size == time.size:
            self._ends = [begins[0], ends[0]]
        elif time.size > 1 or self._whole[0] is None:
            steps = np.diff(np.unique(times[np.isfinite(times)]))
            step = float(np.median(steps)) if len(steps) else 0.0
            first = times if starts or "start" in f"{time.name} {description(time)}".lower() else times - step / 2
            self._ends = [(time, first), (time, first + step)]

    def at(self, place: Place) -> Period:
        if not self._ends:
            return self._whole
        start, stop = (ncfile.known(part(variable, times, place).item()) for variable, times in self._ends)
        return self._whole if start is None or stop is None else (start, stop)
