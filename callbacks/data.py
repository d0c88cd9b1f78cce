"""Opening data: uploads, examples, built atmospheres and the archive."""

from dataclasses import asdict

from callbacks.answering import Question
from callbacks.learn import built_scene
from layouts.controls import values_of
from ramanem.errors import AmbiguousError, RamanemError, SettingsError
from ramanem.measurement import clock
from ramanem.readers.extras import EXTRAS
from ramanem.service import intake
from ramanem.service.datasets import DAY, Dataset, Period, checked_dataset
from ramanem.service.intake import Outcome
from ramanem.service.jobs import Answer
from ramanem.settings import Settings
from ramanem.simulate.examples import EXAMPLES


def _period_label(period: Period) -> str:
    day = clock(period.start, "%Y-%m-%d") + (f" to {clock(period.start + DAY, '%d')}" if period.start % DAY else "")
    return f"{day} · {period.station} · {period.files} file{'s' * (period.files > 1)}"


def _chosen(question: Question) -> Dataset:
    """An example, the built atmosphere or a period of the archive. Only the last keeps the station's extra files."""
    body = question.body
    if "period" in body:
        dataset = checked_dataset({"period": body["period"]})
        assert dataset.period
        extras = {use: upload for use, upload in question.dataset.extras.items() if use != "truth"}
        return dataset.model_copy(update={"label": _period_label(dataset.period), "extras": extras})
    if "scene" in body:
        return Dataset(scene=built_scene(question).model_dump())
    if not isinstance(body.get("example"), str) or body["example"] not in EXAMPLES:
        raise SettingsError("There is no such example.")
    return Dataset(example=body["example"])


def _uploaded(question: Question) -> Outcome:
    key, use = question.body["upload"], question.body.get("use")
    if use not in ("signals", "settings", *EXTRAS):
        raise SettingsError("There is no such kind of file.")
    # A settings file must be loadable even while a control holds a bad value.
    current = Outcome(question.dataset, Settings() if use == "settings" else question.settings)
    try:
        return intake.take_upload(
            question.datasets, question.owner, key, use, current, bool(question.body.get("answered")), question.progress
        )
    except RamanemError as error:
        if not (isinstance(error, AmbiguousError) or question.body.get("answered")):
            question.datasets.store.remove(question.owner, key)
        raise


def load(question: Question) -> Answer:
    """The page's new data and settings; or, for unclear files, a preview to ask about."""
    try:
        if "upload" in question.body:
            outcome = _uploaded(question)
        else:
            chosen = Outcome(_chosen(question), intake.for_other_files(Outcome(question.dataset, question.settings)))
            outcome = intake.fit_settings(question.datasets, question.owner, chosen, question.progress)
    except AmbiguousError as error:
        if question.body.get("use") != "signals":
            raise
        return {"state": "unclear", "message": str(error), "preview": error.preview and asdict(error.preview)}
    return {
        "dataset": outcome.dataset.model_dump(exclude_none=True),
        "values": values_of(outcome.settings),
        "notices": outcome.notices + outcome.warnings,
        "warned": bool(outcome.warnings),
    }


def archive(question: Question) -> Answer:
    """The dates that the archive holds now."""
    periods = question.datasets.periods(
        question.values.get("view-archive") != "days", question.settings, question.progress
    )
    return {"periods": [{"label": _period_label(period), "period": period.model_dump()} for period in periods]}
