"""How a slot's question becomes a job, and its answer the smallest update of the page."""

import hashlib
import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dash import Dash, Input, Output, Patch, no_update

from callbacks.http import owner
from layouts import slots
from layouts.controls import settings_of
from ramanem.errors import SettingsError
from ramanem.figures.parts import Figure
from ramanem.results import Retrieval
from ramanem.retrieval import Retriever
from ramanem.service.config import Config
from ramanem.service.datasets import Dataset, Datasets, checked_dataset
from ramanem.service.jobs import Answer, Jobs
from ramanem.service.store import Store
from ramanem.settings import Settings
from ramanem.support.progress import Progress

_MENTION = re.compile(r" \((?:--([a-z-]+)[^)]*|([a-z_]+))\)")


@dataclass(frozen=True)
class Services:
    datasets: Datasets
    jobs: Jobs

    @classmethod
    def create(cls, config: Config) -> "Services":
        store = Store(config)
        return cls(Datasets(config, store), Jobs(store, config.long_jobs))


class Question:
    """What a page asks. Nothing in it is trusted: each value is checked as it is taken out."""

    def __init__(self, body: dict[str, Any], datasets: Datasets, asker: str, progress: Progress) -> None:
        self.body, self.datasets, self.owner, self.progress = body, datasets, asker, progress
        self.values: dict[str, Any] = body["values"] if isinstance(body.get("values"), dict) else {}

    @cached_property
    def settings(self) -> Settings:
        return settings_of(self.values)

    @cached_property
    def dataset(self) -> Dataset:
        return checked_dataset(self.body.get("dataset"))

    def retriever(self) -> Retriever:
        return self.datasets.retriever(self.owner, self.dataset, self.settings, self.progress)

    def retrieval(self, curves_only: bool = False) -> Retrieval:
        return self.datasets.retrieval(self.owner, self.dataset, self.settings, self.progress, curves_only)

    def number(self, identity: str, label: str, low: float, high: float) -> float:
        """A control's value, which must lie within bounds."""
        try:
            value = float(self.values[identity])
        except (KeyError, TypeError, ValueError):
            value = math.nan
        if not low <= value <= high:
            raise SettingsError(f"{label} must be a number from {low:g} to {high:g}.")
        return value


def _hash(value: Any) -> str:
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()


def figure_update(figure: Figure, drawn: Any) -> tuple[Any, list[str]]:
    """Only the traces and layout that differ from what the page has `drawn`, and what it then has."""
    hashes = [_hash(piece) for piece in (figure["layout"], *figure["data"])]
    if hashes == drawn:
        return no_update, hashes
    if not isinstance(drawn, list) or len(drawn) != len(hashes):
        return figure, hashes
    patch = Patch()
    if hashes[0] != drawn[0]:
        patch["layout"] = figure["layout"]
    for index, trace in enumerate(figure["data"]):
        if hashes[index + 1] != drawn[index + 1]:
            patch["data"][index] = trace
    return patch, hashes


def for_page(message: str) -> Answer:
    """A message without its flags and setting names, and the settings that they point to."""
    names: list[str] = []

    def take(match: re.Match[str]) -> str:
        name = (match[1] or match[2]).replace("-", "_")
        if name not in Settings.model_fields:
            return match[0]
        names.append(name)
        return ""

    return {"message": _MENTION.sub(take, message), "fields": names}


def answer_slot(app: Dash, services: Services, slot: str, work: Callable[[Question], Answer], has_figure: bool) -> None:
    """Register the callback that answers a slot."""
    outputs = [Output(slots.answer_id(slot), "data"), *[Output(slots.graph_id(slot), "figure")] * has_figure]

    @app.callback(outputs, Input(slots.request_id(slot), "data"), prevent_initial_call=True)
    def answer(request: Any) -> list[Any]:
        request = request if isinstance(request, dict) else {}
        asker, body = owner(), request.get("question")
        place = [asker, request.get("tab"), slot]
        if isinstance(body, dict):
            reply = dict(
                services.jobs.ask(
                    place, body, lambda progress: work(Question(body, services.datasets, asker, progress))
                )
            )
        else:
            reply = services.jobs.cancel(place)
        update = no_update
        if "figure" in reply:
            update, reply["drawn"] = figure_update(reply.pop("figure"), request.get("drawn"))
        if "message" in reply:
            reply |= for_page(reply["message"])
        return [reply | {"slot": slot, "serial": request.get("serial")}, *[update] * has_figure]
