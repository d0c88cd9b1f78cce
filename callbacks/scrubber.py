"""Going along a method's path, by hand or by the play button."""

from typing import Any

from dash import ClientsideFunction, Input, Output, State, clientside_callback

from callbacks.answering import drawn
from callbacks.asking import bounded
from layouts.scrubber import STEPS, Scrubber
from ramanem.lessons.figures import path_figure
from ramanem.lessons.stopping import trace_path
from ramanem.retrieval import Retriever
from ramanem.service.jobs import Answer
from ramanem.settings import Settings
from ramanem.support.progress import Progress


def playable(scrubber: Scrubber, status: str) -> None:
    """Let the play button move the step, each time that the slot with this `status` has drawn the last one."""
    clientside_callback(
        ClientsideFunction("page", "play"),
        Output(scrubber.step, "value"),
        Output(scrubber.player, "disabled"),
        Output(scrubber.play, "children"),
        Input(scrubber.play, "n_clicks"),
        Input(scrubber.player, "n_intervals"),
        State(scrubber.step, "value"),
        State(scrubber.step, "max"),
        State(scrubber.player, "disabled"),
        State(status, "id"),
        prevent_initial_call=True,
    )


def step_shown(
    retriever: Retriever, settings: Settings, progress: Progress, *, method: Any, step: Any, width: float
) -> Answer:
    """The figure and the words for one step."""
    walk = trace_path(retriever, str(method), settings, progress)
    index = walk.index(bounded(step, "The step", 0, STEPS) / STEPS)
    return drawn(path_figure(walk, index, settings.k, width)) | {"text": walk.describe(index, settings.k)}
