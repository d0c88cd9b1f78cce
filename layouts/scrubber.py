"""The controls that go along a method's path, on the Compare page and in a lesson."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dash import dcc, html

from layouts.controls import choice, labelled, slider
from ramanem.lessons.stopping import WITH_PATH
from ramanem.methods import METHODS

STEPS = 100
PLAY_PAUSE = 150  # ms between two steps, at least


@dataclass(frozen=True)
class Scrubber:
    """The ids of a method, a position on its path, and a play button."""

    method: str
    step: str

    @property
    def play(self) -> str:
        return f"play-{self.step}"

    @property
    def player(self) -> str:
        return f"player-{self.step}"

    @property
    def controls(self) -> dict[str, Any]:
        return {self.method: WITH_PATH[0], self.step: 40}

    def layout(self, view: Mapping[str, Any]) -> list[Any]:
        methods = choice(self.method, {name: METHODS[name].label for name in WITH_PATH}, view[self.method])
        return [
            labelled("Method", methods, shown=False),
            html.Button("▶ Play", id=self.play, className="play"),
            dcc.Interval(id=self.player, interval=PLAY_PAUSE, disabled=True),
            labelled("Step", slider(self.step, (0, STEPS, 1), view[self.step])),
        ]
