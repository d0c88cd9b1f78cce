"""`@Answering` is `@callback` for work that may take long: it runs as a job, with progress, and can be cancelled.

The callback waits a moment for its job. If that has not ended, it sets the slot's timer, whose tick calls it again.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dash import Input, Output, State, callback, html, no_update
from flask import current_app
from pydantic import Field, ValidationError

from callbacks.asking import Asking, mapping
from callbacks.http import owner
from callbacks.updates import as_json, digest, figure_update, value_update
from layouts import stores
from layouts.findings import advice_buttons
from layouts.slots import Slot
from ramanem.advice import Advice
from ramanem.figures.canvas import blank
from ramanem.figures.parts import Figure
from ramanem.service.jobs import Answer, Jobs
from ramanem.service.opener import Opener
from ramanem.service.selection import Record
from ramanem.service.series import SeriesKeeper
from ramanem.settings import Settings
from ramanem.station.morning import Summaries

SERVICES = "ramanem"  # among the Flask server's extensions
POLL_PAUSE = 30  # ms; the server holds each request back for a while, so this need not be long
OPENED, FIELDS = Input(stores.OPENED, "data"), Input(stores.FIELDS, "data")
SHOWN = {  # the state of a slot that makes something of what the page shows, when it is asked to
    "opened": State(stores.OPENED, "data"),
    "fields": State(stores.FIELDS, "data"),
    "view": State(stores.VIEW, "data"),
    "pins": State(stores.PINS, "data"),
    "opened_window": State(stores.WINDOW, "data"),
}
KEEP = {"keep": True}  # as a value, it leaves that part of the page as it is
UNFINISHED = "unfinished"  # among the values, with a fraction and what is being done: show them, and ask again
Work = Callable[..., Answer]


@dataclass(frozen=True)
class Services:
    opener: Opener
    jobs: Jobs
    summaries: Summaries | None
    prefix: str
    station_settings: Settings | None  # None if they are the defaults

    @property
    def keeper(self) -> SeriesKeeper:
        return SeriesKeeper(self.opener.store, self.jobs)


def services() -> Services:
    return current_app.extensions[SERVICES]


@dataclass(frozen=True)
class Shown:
    """An output that shows part of a result. It goes back to `empty` when there is none."""

    identity: str
    name: str = "children"
    empty: Any = None


def graph(slot: Slot) -> dict[str, Shown]:
    """The outputs that `drawn` fills."""
    return {
        "figure": Shown(slot.id("graph"), "figure", blank()),
        "frame": Shown(slot.id("frame"), "style", {"--rows": 0}),
    }


def drawn(figure: Figure) -> Answer:
    return {"figure": figure, "frame": {"--rows": figure["layout"]["meta"]["rows"]}}


class _Job(Record):
    """What a page remembers of a slot. Clicks are counted, since Dash forgets why it called if a tick overtakes it."""

    ticket: str = ""  # a new one for each attempt, so that none is given an older one's answer
    question: str = ""
    data: str = ""  # which are on the screen
    round: int = 0
    open: bool = False
    cancels: int = 0
    retries: int = 0
    shown: dict[str, str | list[str]] = Field(default_factory=dict)


def _remembered(values: Any) -> _Job:
    try:
        return _Job.model_validate(values)
    except ValidationError:
        return _Job()


def _filled(outputs: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Outputs that are given no value stay as they are."""
    return {
        name: _filled(output, values.get(name, {})) if isinstance(output, Mapping) else values.get(name, no_update)
        for name, output in outputs.items()
    }


@dataclass(frozen=True, kw_only=True)
class Answering:
    """Decorates `work(asking, **inputs, **state)`, which returns values by the names in `shows` and `outputs`.

    The open data and the settings' fields are inputs too, unless `state` has them as "opened" and "fields".
    """

    slot: Slot
    shows: Mapping[str, Shown] = field(default_factory=dict)
    outputs: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Any] = field(default_factory=dict)
    state: Mapping[str, Any] = field(default_factory=dict)
    rounds: float = 1  # in which one question is answered, `pause` ms apart
    pause: int = 0
    after_failure: str = ""  # is added to a refusal

    def __call__(self, work: Work) -> Work:
        part = self.slot.id
        inputs = {name: value for name, value in (("opened", OPENED), ("fields", FIELDS)) if name not in self.state}

        @callback(
            output={
                "job": Output(part("job"), "data"),
                "last_tick": Output(part("timer"), "max_intervals"),
                "pause": Output(part("timer"), "interval"),
                "status": Output(part("status"), "className"),
                "problem": Output(part("problem"), "children"),
                "shows": {name: Output(shown.identity, shown.name) for name, shown in self.shows.items()},
                "outputs": dict(self.outputs),
            },
            inputs={
                "question": inputs | dict(self.inputs),
                "ticks": Input(part("timer"), "n_intervals"),
                "clicks": {"cancels": Input(part("cancel"), "n_clicks"), "retries": Input(part("retry"), "n_clicks")},
            },
            state={"context": dict(self.state), "last": State(part("job"), "data"), "tab": State(stores.TAB, "data")},
            prevent_initial_call=bool(self.outputs),
        )
        def answer(
            question: dict[str, Any], ticks: Any, clicks: dict[str, Any], context: dict[str, Any], last: Any, tab: Any
        ) -> dict[str, Any]:
            before = _remembered(last)
            job = before.model_copy(update={name: count or 0 for name, count in clicks.items()})
            if digest(question) != before.question or job.retries != before.retries:
                job = job.model_copy(
                    update={"question": digest(question), "ticket": digest(job.ticket), "round": 0, "open": True}
                )
            server, arguments = services(), question | context
            place = [asker := owner(), tab, self.slot.name]
            opened, fields = arguments.pop("opened"), mapping(arguments.pop("fields"))

            def run(progress: Any) -> Answer:
                asking = Asking(
                    opener=server.opener,
                    keeper=server.keeper,
                    summaries=server.summaries,
                    prefix=server.prefix,
                    station_settings=server.station_settings,
                    owner=asker,
                    progress=progress,
                    opened=opened,
                    fields=fields,
                    first=job.round == 0,
                )
                return {"values": as_json(work(asking, **arguments))}

            if job.cancels != before.cancels and job.ticket == before.ticket:
                reply = server.jobs.cancel(place) if job.open else {"state": "closed"}
            elif job.open:
                reply = server.jobs.ask(place, [job.ticket, job.question, job.round], run)
            else:
                reply = {"state": "unchanged"}
            return self._update(job, reply, digest(opened), ticks if isinstance(ticks, int) else 0)

        return work

    @property
    def _watches(self) -> bool:
        return self.rounds == math.inf

    def _status(self, reply: Answer, more: bool) -> dict[str, Any]:
        """The status box's class and content."""
        if unfinished := reply.get("values", {}).get(UNFINISHED):
            reply = {"state": "running"} | unfinished
        match reply["state"]:
            case "running":
                bar = html.Progress(value=str(reply["fraction"]), max="1")
                return {"status": "status running", "problem": [bar, html.Span(reply["doing"])]}
            case "cancelled":
                return {"status": "status failed again", "problem": "Cancelled."}
            case "error":
                advice = advice_buttons(map(Advice, reply.get("advice", [])), self.slot.name)
                message = html.Span(f"{reply['message']} {self.after_failure}".strip())
                return {"status": "status failed" + " again" * (not advice), "problem": [message, *advice]}
        return {"status": "status pending" if more and not self._watches else "status", "problem": None}

    def _to_show(self, job: _Job, reply: Answer, data: str) -> dict[str, Any]:
        """What is shown belongs to the open data. After a slip in a field the figure stays, to keep its zoom."""
        empty = {name: shown.empty for name, shown in self.shows.items()}
        if reply["state"] == "done":
            return empty | {name: value for name, value in reply["values"].items() if value != KEEP or data == job.data}
        if data != job.data:
            return empty
        if reply["state"] in ("error", "cancelled") and job.round == 0:
            return {name: value for name, value in empty.items() if name not in ("figure", "frame")}
        return {}

    def _update(self, job: _Job, reply: Answer, data: str, ticks: int) -> dict[str, Any]:
        done, running = reply["state"] == "done", reply["state"] == "running"
        # A watch goes on after a failure too, and ends where there is nothing to watch.
        more = (
            UNFINISHED in reply["values"] or (job.round + 1 < self.rounds and bool(reply["values"]))
            if done
            else self._watches and reply["state"] == "error"
        )
        shows, marks = {}, dict(job.shown)
        for name, value in self._to_show(job, reply, data).items():
            if name in self.shows and value != KEEP:
                shows[name], marks[name] = (figure_update if name == "figure" else value_update)(value, marks.get(name))
        status = {} if reply["state"] == "unchanged" else as_json(self._status(reply, more))
        for name, value in status.items():
            status[name], marks[name] = value_update(value, marks.get(name))
        job = job.model_copy(update={"data": data, "round": job.round + more, "open": running or more, "shown": marks})
        return {
            "job": job.model_dump(),
            "last_tick": ticks + job.open,
            "pause": (POLL_PAUSE if running else self.pause) if job.open else no_update,
            "status": status.get("status", no_update),
            "problem": status.get("problem", no_update),
            "shows": _filled(self.shows, shows),
            "outputs": _filled(self.outputs, reply.get("values", {})),
        }
