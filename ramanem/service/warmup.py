"""Compile every kernel before the first user arrives."""

from ramanem.retrieval import retrieve
from ramanem.settings import Settings
from ramanem.simulate.examples import example


def warm_up() -> None:
    """One small retrieval runs them all. Numba's disk cache makes this quick from the second start on."""
    retrieve(example("ash"), Settings(max_range=1500, draws=2))
