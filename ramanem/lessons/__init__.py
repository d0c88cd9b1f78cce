"""The paper's experiments, for the Learn page and `ramanem paper`."""

from ramanem.settings import Settings

SCENE = "layers"
SETTINGS = Settings(min_range=400, max_range=9000)  # the paper's 9 km, from where the overlap is complete
