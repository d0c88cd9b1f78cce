"""The morning check: a summary of each night with the instrument's health, and a store that keeps them.

What a page calls:

- `Summaries(config.summaries, config.settings)`, the store. None of its methods touches the archive.
  - `.stations()`: each `Station` with its first and latest night; the one that measured last comes first.
  - `.calendar(station, start, count)`: a `Night` for each of `count` nights, in one query.
  - `.night(station, start)`: one of them; `.summary(station, start)`: its `Summary`, with the readings by window.
  - `.neighbours(station, start)`: the nights with data before and after; `.progress()`: nights done, and all.
- `examine(measurement, settings, progress, show, start)`: the `Series` of `run_series` and its `Summary` from one run,
  for open data and without the store. `Summary.to_json` and `Summary.from_json` keep it.
- `QUANTITIES`: the label, unit and definition of each number of a `Reading` and of a night's `Health`.
- `night_of(time)`: the start of the night that holds a time, as `Period.start` has it.

`simulate.months.write_month` makes an archive to try it on, and `fill` summarises one in this process.
"""

from ramanem.station.morning.quantities import QUANTITIES, Finding, Health, Quantity
from ramanem.station.morning.store import Night, Station, Summaries
from ramanem.station.morning.summary import DAY, Summary, examine, night_of
from ramanem.station.morning.work import fill
from ramanem.station.series.readings import Reading

__all__ = [
    "DAY",
    "QUANTITIES",
    "Finding",
    "Health",
    "Night",
    "Quantity",
    "Reading",
    "Station",
    "Summaries",
    "Summary",
    "examine",
    "fill",
    "night_of",
]
