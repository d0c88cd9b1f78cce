"""Files for the user to keep."""

import base64

from callbacks.answering import Question
from callbacks.learn import built_scene
from ramanem import exports
from ramanem.exports.tables import signals_csv, truth_csv
from ramanem.measurement import clock
from ramanem.service.jobs import Answer
from ramanem.settings_file import to_toml
from ramanem.simulate.examples import example
from ramanem.simulate.scene import simulate


def _file(question: Question) -> tuple[str, bytes]:
    """A name, which never holds a user's text, and the content."""
    kind = question.body.get("kind")
    if kind == "settings":  # a station's settings are for any night, so the period is left out
        return "ramanem-settings.toml", to_toml(question.settings.replace(start_time=None, end_time=None)).encode()
    if kind == "sample":
        return "ramanem-sample-simulated.csv", signals_csv(example("ash"))
    if kind == "exercise":
        return "exercise-signals.csv", signals_csv(simulate(built_scene(question)))
    if kind == "answer":
        return "exercise-answer.csv", truth_csv(simulate(built_scene(question)))
    suffix = exports.check_suffix(f".{str(kind)[:10]}")
    retrieval = question.retrieval()
    origin = retrieval.origin
    when = "" if origin.start is None else clock(origin.start, "-%Y%m%dT%H%M")
    return f"ramanem{when}-{origin.laser_wavelength:.0f}nm{suffix}", exports.render(retrieval, suffix)


def download(question: Question) -> Answer:
    name, content = _file(question)
    return {"name": name, "content": base64.b64encode(content).decode()}
