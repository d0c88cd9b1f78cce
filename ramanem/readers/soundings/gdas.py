"""GDAS1 model profiles as text."""

import re
from collections.abc import Iterator
from functools import partial

from ramanem.errors import ReadError
from ramanem.readers.soundings.heading import site_in
from ramanem.readers.soundings.levels import Ascent, Levels, launch_time, number, reported

_TIME = re.compile(r"Profile Time:[ \t]+(\d+)[ \t]+(\d+)[ \t]+(\d+)[ \t]+(\d+)")


def _levels(body: str) -> Levels:
    """The titles may leave out the first column, the pressure."""
    titles = re.search(r"^.*\bHGTS\b.*$", body, re.MULTILINE)
    names = [name for name in titles[0].split() if name not in ("#", "PRESS", "PRSS")] if titles else []
    if titles is None or "TEMP" not in names or "HGTS" not in names:
        raise ReadError("its GDAS1 profile has no HGTS and TEMP columns")
    wanted = (0, names.index("HGTS") + 1, names.index("TEMP") + 1)
    rows = [line.split() for line in body[titles.end() :].split("\n") if re.match(r"\s*\d", line)]
    return reported([[number(row[index]) for index in wanted] for row in rows if len(row) > max(wanted)])


def ascents(text: str) -> Iterator[Ascent]:
    found = list(_TIME.finditer(text))
    for index, stamp in enumerate(found):
        year = int(stamp[1][:4])
        end = found[index + 1].start() if index + 1 < len(found) else len(text)
        yield Ascent(
            launch_time(year + 2000 if year < 100 else year, *(part[:4] for part in stamp.groups()[1:])),
            partial(_levels, text[stamp.end() : end]),
            site_in(text[stamp.end() : min(end, stamp.end() + 200)]),
            model=True,
        )
