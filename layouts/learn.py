"""The Learn page: six lessons, each with an address, its controls and a figure."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, get_relative_path, html

from layouts import slots
from layouts.controls import aria, choice, download_button, file_button, labelled, slider, text
from layouts.findings import table_box
from layouts.lesson_texts import LESSONS
from layouts.scrubber import Scrubber
from ramanem.lessons.comb import PRESETS

TITLE, PATH = "Learn", "/learn"
SYLLABUS_WIDTH = 230  # px, as in style.css
NUMBER, SOURCE, K = "lesson-number", "lesson-source", "lesson-k"
NOISE, WINDOW = "lesson-noise", "lesson-window"
SCRUBBER = Scrubber("lesson-method", "lesson-step")
PEAKS, SPACING, ITERATIONS = "lesson-peaks", "lesson-spacing", "lesson-iterations"
WEIGHTED, WAVELENGTH = "lesson-weighted", "lesson-wavelength"
POWER, MINUTES, DAYLIGHT, OVERLAP = "lesson-power", "lesson-minutes", "lesson-daylight", "lesson-overlap"
ON_ANY_DATA = (2, 4, 5)  # the lessons that also run on the user's signals

NOISE_LEVELS = (0, 0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03)
ITERATION_COUNTS = (
    10,
    30,
    100,
    300,
    1000,
    3000,
    10_000,
    20_000,
    50_000,
    100_000,
    200_000,
    500_000,
    1_000_000,
    5_000_000,
)
LAYER_FIELDS = {
    "base": "Base (m)",
    "thickness": "Thickness (m)",
    "extinction": "Ext. (Mm⁻¹)",
    "lidar_ratio": "Lidar ratio (sr)",
    "edge": "Edge width (m)",
}
FIRST_LAYERS = (
    (0, 1400, 120, 45, 40),
    (2800, 600, 90, 65, 80),
    (4500, 400, 60, 30, 30),
    (5500, 150, 400, 20, 15),
    (2000, 300, 50, 80, 100),
    (7000, 800, 30, 25, 100),
)
LAYERS_ON = "lesson-layers"


def layer_id(index: int, field: str) -> str:
    return f"lesson-layer{index}-{field}"


CONTROLS: dict[str, Any] = {
    SOURCE: "simulated",
    K: 3,
    NOISE: 3,
    WINDOW: 30,
    **SCRUBBER.controls,
    PEAKS: 100,
    SPACING: 10,
    ITERATIONS: ITERATION_COUNTS.index(10_000),
    WEIGHTED: "no",
    WAVELENGTH: 355,
    POWER: 0,
    MINUTES: 30,
    DAYLIGHT: 0,
    OVERLAP: 300,
    LAYERS_ON: ["0", "1"],
    **{
        layer_id(index, field): str(value)
        for index, values in enumerate(FIRST_LAYERS)
        for field, value in zip(LAYER_FIELDS, values, strict=True)
    },
}
View = Mapping[str, Any]


def _slider(label: str, identity: str, span: tuple[float, float, float], marks: Mapping[float, str], view: View) -> Any:
    return labelled(label, slider(identity, span, view[identity], marks))


def _k(view: View) -> Any:
    return _slider("K", K, (1, 5, 0.25), {k: str(k) for k in range(1, 6)}, view)


def _why_hard(view: View) -> list[Any]:
    marks: dict[float, str] = {
        index: f"{100 * level:g} %" for index, level in enumerate(NOISE_LEVELS) if index % 3 == 0
    }
    return [
        _slider("Noise at 3 km", NOISE, (0, len(NOISE_LEVELS) - 1, 1), marks, view),
        _slider("Slope taken over", WINDOW, (30, 1200, 30), {30: "30 m", 600: "600 m", 1200: "1.2 km"}, view),
    ]


def _when_to_stop(view: View) -> list[Any]:
    return [*SCRUBBER.layout(view), _k(view)]


def _resolution(view: View) -> list[Any]:
    marks: dict[float, str] = {ITERATION_COUNTS.index(count): f"{count:,}" for count in (10, 10_000, 1_000_000)}
    presets = [html.Button(title, id={"preset": index}) for index, title in enumerate(PRESETS)]
    return [
        _slider("Peaks", PEAKS, (1, 100, 1), {1: "1", 50: "50", 100: "100"}, view),
        _slider("Spacing", SPACING, (2, 40, 1), {2: "30 m", 20: "300 m", 40: "600 m"}, view),
        _slider("Iterations", ITERATIONS, (0, len(ITERATION_COUNTS) - 1, 1), marks, view),
        html.Div(presets, className="buttons presets"),
    ]


def _noise(view: View) -> list[Any]:
    return [_k(view)]


def _compared(view: View) -> list[Any]:
    return [
        labelled("Wavelength", choice(WAVELENGTH, {355: "355 nm", 532: "532 nm"}, view[WAVELENGTH])),
        labelled(
            "Tikhonov and LM", choice(WEIGHTED, {"no": "as in the paper", "yes": "weighted by noise"}, view[WEIGHTED])
        ),
        _k(view),
    ]


def _layer_row(index: int, view: View) -> html.Div:
    fields = [
        labelled(f"Layer {index + 1}: {title}", text(layer_id(index, field), view[layer_id(index, field)]), shown=False)
        for field, title in LAYER_FIELDS.items()
    ]
    remove = html.Button("×", id={"drop-layer": index}, **aria(label=f"Remove layer {index + 1}"))
    return html.Div([*fields, remove], id={"layer": index}, className="layer", hidden=str(index) not in view[LAYERS_ON])


def _build(view: View) -> list[Any]:
    titles = html.Div([html.Span(title) for title in LAYER_FIELDS.values()], className="layer titles")
    numbers = [str(index) for index in range(len(FIRST_LAYERS))]
    in_use = html.Div(dcc.Checklist(numbers, view[LAYERS_ON], id=LAYERS_ON), hidden=True)
    buttons = [
        html.Button("Add a layer", id="add-layer"),
        html.Button("Send to Compare", id="send-scene", className="primary"),
        download_button("↓ Exercise", "exercise"),
        download_button("↓ Answer", "answer"),
    ]
    lidar = [
        _slider("Laser power", POWER, (-2, 2, 0.1), {-2: "÷100", 0: "1", 2: "×100"}, view),
        _slider("Averaging time", MINUTES, (1, 120, 1), {1: "1 min", 60: "60", 120: "120"}, view),
        _slider("Daylight", DAYLIGHT, (0, 1, 0.02), {0: "night", 1: "noon"}, view),
        _slider("Full overlap", OVERLAP, (0, 2000, 50), {0: "0", 1000: "1 km", 2000: "2 km"}, view),
    ]
    rows = [_layer_row(index, view) for index in range(len(FIRST_LAYERS))]
    return [
        html.Div([titles, *rows, in_use, html.Div(buttons, className="buttons")], className="layers"),
        html.Div(lidar, className="lidar"),
    ]


_CONTROLS_OF = (_why_hard, _when_to_stop, _resolution, _noise, _compared, _build)


def lesson_in(query: Mapping[str, Any]) -> int:
    numbers = {str(number): number for number in range(1, len(LESSONS) + 1)}
    return numbers.get(str(query.get("lesson")), 1)


def _syllabus(number: int, view: View) -> list[Any]:
    links = [
        html.Li(
            dcc.Link(f"{other}. {lesson.title}", href=f"{get_relative_path(PATH)}?lesson={other}"),
            **(aria(current="step") if other == number else {}),
        )
        for other, lesson in enumerate(LESSONS, 1)
    ]
    data = [
        html.H2("Data"),
        labelled(
            "Data",
            choice(SOURCE, {"simulated": "A simulated scene", "own": "My signals and truth"}, view[SOURCE]),
            shown=False,
        ),
        html.Div(
            [file_button("Signals…", "signals"), file_button("Truth…", "truth"), html.Div(id="lesson-files")],
            id="own-data",
        ),
    ]
    credit = (
        "After Garbarino et al. (2016), Expectation maximization and the retrieval of the atmospheric extinction "
        "coefficients by inversion of Raman lidar data, Optics Express 24(19), 21497–21511."
    )
    return [
        html.Ol(links, id="lessons"),
        *([html.Div(data, className="source")] if number in ON_ANY_DATA else []),
        html.P(credit, className="hint"),
    ]


def layout(view: View, query: Mapping[str, Any]) -> html.Div:
    number = lesson_in(query)
    lesson = LESSONS[number - 1]
    card = [
        html.H1(lesson.title, className="unseen"),
        dcc.Markdown(lesson.text, id="explanation", mathjax=True),
        html.Div(_CONTROLS_OF[number - 1](view), className="row"),
        html.P(id="finding"),
        html.Div([slots.LESSON.status(), slots.LESSON.graph()], className="stage"),
        table_box("scores", "Scores"),
        dcc.Store(id=NUMBER, data=number),
    ]
    return html.Div(
        [
            html.Div(_syllabus(number, view), className="card syllabus"),
            html.Div(card, className=f"card lesson-{number}", id="lesson-card"),
        ],
        id="page-learn",
        className="page",
        key=str(number),
    )
