"""What a callback may ask of the server. Nothing that a page sends is trusted: each value is checked as it is used."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

from layouts.fields import settings_of
from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.exports.recipes import Recipe
from ramanem.results import Pin, Retrieval
from ramanem.retrieval import Retriever
from ramanem.service import pins, typed
from ramanem.service.opener import Opener
from ramanem.service.recipes import recipe_of
from ramanem.service.selection import Selection, checked
from ramanem.service.series import SeriesKeeper
from ramanem.settings import Settings
from ramanem.station.morning import Summaries
from ramanem.station.nights import moment
from ramanem.support.progress import Progress


def mapping(value: Any) -> dict[str, Any]:
    """A store's content, or nothing if it is empty or damaged."""
    return dict(value) if isinstance(value, Mapping) else {}


def bounded(value: Any, label: str, low: float, high: float, unit: str = "") -> float:
    """A control's number, which must lie within bounds."""
    number = typed.number(str(value), label, unit, (low, high))
    if not low <= number <= high:
        raise SettingsError(f"{label} must be a number from {low:g} to {high:g}.")
    return number


@dataclass(frozen=True, kw_only=True)
class Asking:
    """One browser's open data and settings, and the way to their results."""

    opener: Opener
    keeper: SeriesKeeper
    summaries: Summaries | None  # of the archive's nights
    prefix: str  # of the pages' paths
    station_settings: Settings | None
    owner: str
    progress: Progress
    opened: Any
    fields: dict[str, Any]
    first: bool  # of the rounds in which a question is answered

    @cached_property
    def selection(self) -> Selection:
        return checked(Selection, self.opened or {})

    def _span(self, settings: Settings) -> tuple[datetime, datetime]:
        signals = self.opener.retriever(self.owner, self.selection, settings, self.progress).measurement
        if not signals.timed:
            raise SettingsError(
                "These data carry no times, so no period can be chosen.",
                advice=advise(start_time="auto", end_time="auto"),
            )
        return moment(signals.start[0]), moment(signals.stop.max())

    @cached_property
    def settings(self) -> Settings:
        return settings_of(self.fields, None if self.selection.result else self._span)

    def retriever(self) -> Retriever:
        return self.opener.retriever(self.owner, self.selection, self.settings, self.progress)

    def retrieval(self, curves_only: bool = False) -> Retrieval:
        return self.opener.retrieval(self.owner, self.selection, self.settings, self.progress, curves_only)

    def pins(self, stored: Any) -> list[tuple[Pin, Recipe]]:
        """Those of the page's that have not expired."""
        return [found for item in pins.pinned_in(stored) if (found := pins.find(self.opener.store, self.owner, item))]

    def shown(self, stored_pins: Any, curves_only: bool = False) -> Retrieval:
        """The retrieval with the page's pins."""
        return pins.beside(self.retrieval(curves_only), [pin for pin, _ in self.pins(stored_pins)])

    def recipe(self, retrieval: Retrieval) -> Recipe:
        return recipe_of(self.opener, self.owner, self.selection, self.settings, retrieval.origin.sources)
