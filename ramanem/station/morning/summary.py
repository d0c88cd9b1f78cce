"""One night in a few numbers and sentences, from its series."""

import json
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ramanem.measurement import Measurement
from ramanem.settings import Settings
from ramanem.station.morning.quantities import Finding, Health, health_of, middle
from ramanem.station.morning.within import findings_within
from ramanem.station.series import Series, Window, series_settings
from ramanem.station.series.readings import Reading
from ramanem.station.series.result import Status
from ramanem.station.series.run import run_watched
from ramanem.support.progress import Progress, silent

DAY = 86_400.0  # s
MOST = 0.5  # the share of the windows that cloud or a warning must pass to mark the night


def night_of(time: float) -> float:
    """The noon on the files' clock with which the night of this time begins."""
    return (time - DAY / 2) // DAY * DAY + DAY / 2


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The optical depth is the median of the windows that cover `bottom` to `top`, in m; NaN if none does.

    Its error is their median one of 1 σ, which they mostly share. `lowest` and `highest` are their extremes.
    """

    hours: float = 0.0
    status: Status = "none"
    reason: str = ""
    wavelength: float = math.nan
    optical_depth: float = math.nan
    optical_depth_error: float = math.nan
    lowest: float = math.nan
    highest: float = math.nan
    bottom: float = math.nan
    top: float = math.nan
    health: tuple[Health, ...] = ()  # by wavelength
    findings: tuple[Finding, ...] = ()
    readings: tuple[Reading, ...] = ()  # by time, then by wavelength

    def to_json(self) -> str:
        """With NaN, as Python writes it."""
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Summary":
        values = json.loads(text)
        for name, kind in (("health", Health), ("findings", Finding), ("readings", Reading)):
            values[name] = tuple(kind(**item) for item in values[name])
        return cls(**values)


def hours_measured(measurement: Measurement, start: float | None) -> float:
    """Of the profiles whose middle is in the period. One without a length lasts as long as is usual between two."""
    rows = (
        np.ones(len(measurement.start), dtype=bool)
        if start is None
        else abs(measurement.middle - start - DAY / 2) <= DAY / 2
    )
    first, last = measurement.start[rows], measurement.stop[rows]
    last = np.where(last > first, last, first + (np.median(np.diff(first)) if len(first) > 1 else 0))
    return float(np.sum(np.minimum(last, np.append(first[1:], np.inf)) - first) / 3600)


def _verdict(windows: Sequence[Window], faults: Sequence[frozenset[str]], top: float) -> tuple[Status, str]:
    count, results = len(windows), sum(window.status != "none" for window in windows)
    cloudy = sum(not window.top >= top and math.isfinite(window.cloud_base) for window in windows)
    whole = sum(window.top >= top for window in windows)
    if not results:
        reason = Counter(window.reason for window in windows).most_common(1)[0][0]
        return "none", "Cloud leaves no window a result." if cloudy > MOST * count else reason
    if cloudy > MOST * count:
        return "warning", f"Cloud cuts {cloudy} of {count} windows short."
    if whole < MOST * (count - cloudy):
        return "warning", f"Only {whole} of {count} windows cover the whole range."
    if (warned := sum(map(bool, faults))) > MOST * results:
        name = Counter(name for names in faults for name in sorted(names)).most_common(1)[0][0]
        return "warning", f"{warned} of {count} windows have a warning, most often: {name}."
    good = sum(window.status == "ok" for window in windows)
    cloud = f"; cloud cuts {cloudy} short" if cloudy else ""
    return "ok", f"{good} of {count} windows are good{cloud}."


def examine(
    measurement: Measurement,
    settings: Settings,
    progress: Progress = silent,
    show: Callable[[Series], None] | None = None,
    start: float | None = None,
    threaded: bool = True,
) -> tuple[Series, Summary]:
    """The series that the page shows, and its summary. With a `start`, only the windows of those 24 hours count."""
    watched = run_watched(measurement, series_settings(settings), progress, show, threaded)
    rows = [
        row
        for row in zip(watched.series.windows, watched.faults, watched.readings, strict=True)
        if start is None or (row[0].stop > start and row[0].start < start + DAY)
    ]
    main = [row for row in rows if row[0].wavelength == watched.wavelength]
    if not main:
        return watched.series, Summary(reason="No profile is in this period.")
    windows, top = [row[0] for row in main], watched.tops[watched.wavelength]
    status, reason = _verdict(windows, [row[1] for row in main], top)
    whole = [window for window in windows if window.top >= top and math.isfinite(window.optical_depth)]
    good = [window for window in whole if window.status == "ok"]
    used = good if len(good) >= MOST * len(whole) else whole
    depths = [window.optical_depth for window in used]

    by_line = [[row[2] for row in rows if row[2].wavelength == line] for line in watched.tops]
    findings = tuple(finding for readings in by_line for finding in findings_within(readings))
    if findings and status != "none":
        status, reason = "warning", findings[0].text
    origin = night_of(windows[0].start) if start is None else start
    return watched.series, Summary(
        hours=hours_measured(measurement, start),
        status=status,
        reason=reason,
        wavelength=watched.wavelength,
        optical_depth=middle(depths),
        optical_depth_error=middle(window.optical_depth_error for window in used),
        lowest=float(min(depths, default=math.nan)),
        highest=float(max(depths, default=math.nan)),
        bottom=middle(window.bottom for window in used),
        top=middle(window.top for window in used),
        health=tuple(health_of(readings, origin) for readings in by_line),
        findings=findings,
        readings=tuple(row[2] for row in rows),
    )
