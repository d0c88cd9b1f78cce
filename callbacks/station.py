"""The Station page's answers."""

from contextlib import suppress

from callbacks.answering import Question
from callbacks.compare import choices, findings
from ramanem.errors import RamanemError
from ramanem.figures import station as figures
from ramanem.measurement import clock, seconds
from ramanem.prepare.timing import aligned
from ramanem.service.jobs import Answer
from ramanem.stages import PREPARATION, Stage
from ramanem.station import inventory
from ramanem.station import picture as pictures
from ramanem.station import series as nights


def picture(question: Question) -> Answer:
    """The time-height picture and the channels. Both work without a Raman signal."""
    retriever, settings = question.retriever(), question.settings
    measurement = retriever.measurement
    whole = settings.replace(start_time=None, end_time=None)

    def compute() -> tuple[pictures.Picture, str, list[float], Answer]:
        pair = None
        with suppress(RamanemError):
            pair = retriever.pair(whole)
        question.progress(0.3, "Drawing the signal")
        channel, top = pictures.picture_channel(measurement, pair, whole), pictures.picture_top(pair, whole)
        drawn = pictures.signal_picture(measurement, channel, top, aligned(measurement, whole))
        question.progress(0.6, "Judging the channels")
        cloudy = measurement.middle[pair.cloudy].tolist() if pair and measurement.timed else []
        return (
            drawn,
            channel.name,
            cloudy,
            {"channels": inventory.channel_table(measurement, whole), "notes": inventory.overview(retriever, whole)},
        )

    drawn, name, cloudy, texts = retriever.kept(Stage(name="picture", depends=PREPARATION), whole, compute)
    chosen = None
    if measurement.timed and (settings.start_time or settings.end_time):
        chosen = (
            seconds(settings.start_time) if settings.start_time else drawn.edges[0],
            seconds(settings.end_time) if settings.end_time else drawn.edges[-1],
        )
    title = measurement.station or question.dataset.label
    if measurement.timed:
        title += f" · {clock(measurement.start[0], '%Y-%m-%d %H:%M')} to {clock(measurement.stop[-1], '%H:%M')}"
    figure = figures.time_height(drawn, name, measurement.timed, chosen, cloudy, 940)
    return texts | {
        "figure": figure,
        "title": title,
        "single": len(measurement.start) == 1,
        "timed": measurement.timed,
        "choices": choices(measurement),
    }


def period(question: Question) -> Answer:
    """The checklist and fits of the chosen period."""
    retrieval = question.retrieval(curves_only=True)
    return findings(retrieval) | {"figure": figures.fits(retrieval)}


def night(question: Question) -> Answer:
    """Every window's retrieval."""
    result = nights.retrieve_night(question.retriever(), question.settings, question.progress)
    refused = sum(bool(window.refusal) for window in result.windows)
    warned = sum(bool(window.warnings) for window in result.windows)
    return {
        "figure": figures.night_figure(result),
        "windows": [[clock(window.start), clock(window.stop)] for window in result.windows],
        "text": (
            f"{len(result.windows)} windows: {warned} with warnings, {refused} without a result. Click one to open "
            "it in the comparison."
        ),
    }
