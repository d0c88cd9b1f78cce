"""A series as a self-contained HTML page. Each part has a bounded length, so that it prints on one sheet."""

import re
import textwrap
from collections import Counter

from ramanem.exports.pages import PAPER_WIDTH, page
from ramanem.exports.series_words import METHODS_USED, series_headline
from ramanem.figures.series import series_figure
from ramanem.readers.omissions import kind_of
from ramanem.settings import changed, setting_text
from ramanem.settings_file import plain_values
from ramanem.station.series import Series, Window

MOST_LINES, LINE_LETTERS, PARAGRAPH_LETTERS = 4, 220, 520
_CHECK = re.compile(r"(?:^|(?<=\. ))([A-ZÅ][\w'-]*(?: [\w'-]+){0,2}): ")  # the name before each warning of a reason
_SOURCES = {"night": "taken from the night", "setting": "as set", "default": "the default"}


def _short(text: str, letters: int) -> str:
    return textwrap.shorten(text, letters, placeholder=" …")


def _findings(window: Window) -> dict[str, str]:
    """By kind, a window's warnings, or why it has no result."""
    if window.status == "none":
        return {kind_of(window.reason): f"No result: {window.reason}"}
    _, *parts = _CHECK.split(window.reason)
    found = {name: f"{name}: {text}" for name, text in zip(parts[::2], parts[1::2], strict=True)}
    return found or ({kind_of(window.reason): window.reason} if window.reason else {})


def commonest(series: Series) -> list[tuple[int, str]]:
    """The number of windows with each kind of finding, and the first one's words."""
    counts, words = Counter[str](), dict[str, str]()
    for window in series.windows:
        for kind, text in _findings(window).items():
            counts[kind] += 1
            words.setdefault(kind, text)
    return [(count, _short(words[kind], LINE_LETTERS)) for kind, count in counts.most_common()]


def _assumed(series: Series) -> str:
    """The lidar ratios of Klett's windows at the wavelength that is drawn."""
    said = []
    for source, words in _SOURCES.items():
        if ratios := [
            item.lidar_ratio for item in series.at(series.wavelength[0]) if item.lidar_ratio_source == source
        ]:
            span = " to ".join(dict.fromkeys(f"{ratio:.0f}" for ratio in (min(ratios), max(ratios))))
            said.append(f"{span} sr, {words}")
    return f"At {series.wavelength[0]:g} nm that is {'; '.join(said)}." if said else ""


def to_bytes(series: Series) -> bytes:
    values = plain_values(series.settings)
    settings = "; ".join(f"{name} = {setting_text(values[name])}" for name in changed(series.settings))
    return page(
        "series.html",
        headline=_short(series_headline(series), LINE_LETTERS),
        figure=series_figure(series, width=PAPER_WIDTH),
        width=PAPER_WIDTH,
        summary=_short(series.describe(), PARAGRAPH_LETTERS),
        methods=f"{METHODS_USED} {_assumed(series)}",
        findings=commonest(series),
        notes=[_short(note, LINE_LETTERS) for note in series.site.notes],
        most=MOST_LINES,
        settings=_short(settings, PARAGRAPH_LETTERS),
        site=series.site,
    )
