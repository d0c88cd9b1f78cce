"""The Learn page: six lessons, each with its controls, above one shared figure."""

from typing import Any

from dash import dcc, html

from layouts import slots
from layouts.compare import scrubber
from layouts.controls import action, choice, labelled, slider, text
from layouts.lesson_texts import TEXTS as TEXTS
from layouts.lesson_texts import TITLES
from layouts.sidebar import extra_file
from ramanem.lessons.comb import PRESETS

NUMBER, SOURCE, K = "lesson-number", "lesson-source", "lesson-k"
NOISE, WINDOW = "lesson-noise", "lesson-window"
METHOD, STEP = "lesson-method", "lesson-step"
PEAKS, SPACING, ITERATIONS = "lesson-peaks", "lesson-spacing", "lesson-iterations"
WEIGHTED, WAVELENGTH = "lesson-weighted", "lesson-wavelength"
POWER, MINUTES, DAYLIGHT, OVERLAP = "lesson-power", "lesson-minutes", "lesson-daylight", "lesson-overlap"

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


def _for(lessons: str, *children: Any) -> html.Div:
    """Controls that show in the lessons whose numbers are in `lessons`."""
    return html.Div(list(children), className="row for-lessons " + " ".join(f"for-{number}" for number in lessons))


def _resolution() -> html.Div:
    marks = {
        float(index): f"{count:,}"
        for index, count in enumerate(ITERATION_COUNTS)
        if count in (10, 1000, 20_000, 500_000)
    }
    presets = [
        html.Button(
            title,
            **action("set", f"{PEAKS}={count}&{SPACING}={spacing}&{ITERATIONS}={ITERATION_COUNTS.index(iterations)}"),
        )
        for title, (count, spacing, iterations) in PRESETS.items()
    ]
    return _for(
        "3",
        labelled("Peaks", slider(PEAKS, 1, 100, 1, 100, {1: "1", 50: "50", 100: "100"})),
        labelled("Spacing", slider(SPACING, 2, 40, 1, 10, {2: "30 m", 10: "150 m", 20: "300 m", 40: "600 m"})),
        labelled(
            "Iterations", slider(ITERATIONS, 0, len(ITERATION_COUNTS) - 1, 1, ITERATION_COUNTS.index(10_000), marks)
        ),
        html.Div(presets, className="buttons presets"),
    )


def _builder() -> html.Div:
    rows = [html.Div([html.Span(title) for title in LAYER_FIELDS.values()], className="layer titles")]
    for index, values in enumerate(FIRST_LAYERS):
        fields = [text(layer_id(index, field), str(value)) for field, value in zip(LAYER_FIELDS, values, strict=True)]
        rows.append(
            html.Div(
                [*fields, html.Button("×", title=f"Remove layer {index + 1}", **action("removeLayer", str(index)))],
                id=f"layer-{index}",
                className="layer",
            )
        )
    in_use = dcc.Checklist(
        [str(index) for index in range(len(FIRST_LAYERS))], ["0", "1"], id=LAYERS_ON, style={"display": "none"}
    )
    lidar = [
        labelled("Laser power", slider(POWER, -2, 2, 0.1, 0, {-2: "÷100", 0: "1", 2: "×100"})),
        labelled("Averaging time", slider(MINUTES, 1, 120, 1, 30, {1: "1 min", 60: "60", 120: "120"})),
        labelled("Daylight", slider(DAYLIGHT, 0, 1, 0.02, 0, {0: "night", 1: "noon"})),
        labelled("Full overlap", slider(OVERLAP, 0, 2000, 50, 300, {0: "0", 1000: "1 km", 2000: "2 km"})),
    ]
    buttons = [
        html.Button("Add a layer", id="add-layer", **action("addLayer")),
        html.Button("Send to Compare", id="send-scene", className="primary", **action("sendScene")),
        html.Button("↓ Exercise", id="download-exercise", **action("download", "exercise")),
        html.Button("↓ Answer", id="download-truth", **action("download", "answer")),
    ]
    return _for(
        "6",
        html.Div([*rows, in_use, html.Div(buttons, className="buttons")], className="layers"),
        html.Div(lidar, className="lidar"),
    )


def layout() -> html.Div:
    noise_marks = {
        float(index): f"{100 * level:g} %" for index, level in enumerate(NOISE_LEVELS) if index % 2 == 0 or index == 5
    }
    own_data = [
        html.Div(
            [
                html.Button("Signals…", id="pick-lesson-signals", **action("pick", "signals")),
                html.Span(className="chip chip-signals"),
            ],
            className="extra",
        ),
        extra_file("truth"),
    ]
    controls = [
        _for(
            "1",
            labelled("Noise at 3 km", slider(NOISE, 0, len(NOISE_LEVELS) - 1, 1, 3, noise_marks)),
            labelled("Slope taken over", slider(WINDOW, 30, 1200, 30, 30, {30: "30 m", 600: "600 m", 1200: "1200 m"})),
        ),
        _for("2", scrubber(METHOD, STEP)),
        _resolution(),
        _for(
            "5",
            labelled("Wavelength", choice(WAVELENGTH, {355: "355 nm", 532: "532 nm"}, 355)),
            labelled("Tikhonov and LM", choice(WEIGHTED, {"no": "as in the paper", "yes": "weighted by noise"}, "no")),
        ),
        _for("245", labelled("K", slider(K, 1, 5, 0.25, 3, {float(k): str(k) for k in range(1, 6)}))),
        _builder(),
    ]
    side = [
        dcc.RadioItems(
            [{"label": f"{number}. {title}", "value": number} for number, title in enumerate(TITLES, 1)], 1, id=NUMBER
        ),
        _for(
            "245",
            html.H2("Data"),
            choice(SOURCE, {"simulated": "A simulated scene", "own": "My signals and truth"}, "simulated"),
            html.Div(own_data, id="own-data"),
        ),
        html.P(
            "After Garbarino et al., Expectation Maximization and the retrieval of the atmospheric "
            "extinction coefficients by inversion of Raman lidar data.",
            className="hint",
        ),
    ]
    # They are filled on first sight, so that MathJax is loaded only for this page.
    explanations = [_for(str(number), dcc.Markdown(id=f"explanation-{number}")) for number in range(1, len(TITLES) + 1)]
    stage = html.Div([slots.graph(slots.LESSON), slots.progress(slots.LESSON)], className="stage")
    lesson = [
        html.Div(explanations, id="explanation"),
        html.Div(controls, className="row"),
        slots.problem(slots.LESSON),
        html.P(id="finding"),
        stage,
        html.Div(id="scores", className="table"),
    ]
    return html.Div(
        [html.Div(side, className="card syllabus"), html.Div(lesson, className="card", id="lesson-card")],
        id="page-learn",
        className="page",
    )
