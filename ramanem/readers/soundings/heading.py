"""The time and the place that the lines around a sounding's table give."""

import re

from ramanem.readers.soundings.levels import launch_time
from ramanem.sounding import Site, site_of

_CLOCK = r"(?:[ T,_]{1,4}|\s{1,40}[a-z ]{0,30}time\W{1,40})(\d\d?)(?::(\d\d)|(?<=\d\d))"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d)[-/.](\d\d)" + _CLOCK, re.IGNORECASE)
_YEAR_LAST = re.compile(r"(?<![\d./-])(\d\d?)([/.-])(\d\d?)\2(\d{4})" + _CLOCK, re.IGNORECASE)
_LAUNCH = re.compile(r"\b(?:launch|release|start|date/time)", re.IGNORECASE)
_DEGREES = r"(?:[ _]?[(\[][^)\]\n]{0,20}[)\]])?[\s:=,;]{1,40}([-+]?\d{1,3}(?:[.,]\d+)?)(?![\d.])"
_DEGREES += r"[ \t]?(?:deg|[^\x00-\x7f]{0,3})[ \t]?"  # the degree sign, in whichever code page
_LATITUDE = re.compile(r"\blat(?:itude)?(?: start)?" + _DEGREES + r"([NS]\b)?", re.IGNORECASE)
_LONGITUDE = re.compile(r"\blon(?:gitude)?(?: start)?" + _DEGREES + r"([EW]\b)?", re.IGNORECASE)


def stamp_in(text: str) -> float | None:
    """The first date and time whose order is beyond doubt: with the year first, or written with points."""
    if found := _YEAR_FIRST.search(text):
        return launch_time(*found.groups("0"))
    if (found := _YEAR_LAST.search(text)) and found[2] == ".":
        return launch_time(found[4], found[3], found[1], found[5], found[6] or 0)
    return None


def launch_in(text: str, notes: list[str]) -> float | None:
    """The time that follows a word such as "launch" or "start"."""
    for label in list(_LAUNCH.finditer(text))[:20]:
        after = "\n".join(text[label.end() : label.end() + 200].split("\n")[:2])
        if time := stamp_in(after):
            return time
        if found := _YEAR_LAST.search(after):
            day, mark, month, year, hour, minute = found.groups("0")
            if int(month) > 12:
                day, month = month, day
            elif int(month) != int(day) <= 12:
                notes.append(f"The sounding's date {day}{mark}{month}{mark}{year} is read with the day first.")
            return launch_time(year, month, day, hour, minute)
    return None


def site_in(text: str) -> Site | None:
    """From words such as "Latitude: 39.05" and "Lon 76.9 °W"."""
    found = [pattern.search(text) for pattern in (_LATITUDE, _LONGITUDE)]
    degrees = [
        -abs(value) if (match[2] or "").upper() in ("S", "W") else value
        for match in found
        if match
        for value in [float(match[1].replace(",", "."))]
    ]
    return site_of(*degrees) if len(degrees) == 2 else None
