"""The University of Wyoming's text and HTML lists."""

import re
from collections.abc import Iterator
from functools import partial

from ramanem.readers.soundings.heading import site_in
from ramanem.readers.soundings.levels import Ascent, Levels, launch_time, number, reported

_TITLES = re.compile(r"^[ \t]*PRES[ \t]+HGHT[ \t]+TEMP\b.*$", re.MULTILINE)
_TIME = re.compile(r"Observations at (\d\d)Z (\d\d) (\w{3}) (\d{4})|(\d\d) UTC (\d\d) (\w{3}) (\d{4})")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def _levels(titles: str, body: str) -> Levels:
    """Each value ends under the end of its title, and any of them may be blank."""
    ends = [0, *(word.end() for word in list(re.finditer(r"\S+", titles))[:3])]
    rows = []
    for line in body.split("\n"):
        if re.match(r"\s*\d+\.\d\b", line):
            aligned = all(end >= len(line) or line[end] == " " for end in ends[1:]) and line[: ends[1]][-1:].isdigit()
            if aligned:
                rows.append([number(line[ends[index] : ends[index + 1]]) for index in range(3)])
            elif len(line.split()) == len(titles.split()):  # the spacing was lost in copying, but nothing is blank
                rows.append([number(word) for word in line.split()[:3]])
        elif rows and line.strip():
            break
    return reported(rows)


def ascents(text: str) -> Iterator[Ascent]:
    found = list(_TITLES.finditer(text))
    for index, titles in enumerate(found):
        stamps = _TIME.findall(text, found[index - 1].end() if index else 0, titles.start())
        hour, day, month, year = [part for part in stamps[-1] if part] if stamps else ("",) * 4
        time = launch_time(year, _MONTHS.index(month) + 1, day, hour) if month in _MONTHS else None
        end = found[index + 1].start() if index + 1 < len(found) else len(text)
        body = text[titles.end() : end]
        yield Ascent(time, partial(_levels, titles[0], body), site_in(body))
