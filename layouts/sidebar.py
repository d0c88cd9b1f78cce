"""Data and settings, shared by the Compare and Station pages."""

from urllib.parse import urlencode

from dash import dcc, html

from layouts.controls import aria, download_button, file_button, listed
from layouts.fields import OPTIONS, field
from layouts.keeping import size_fields
from ramanem.readers.extras import EXTRAS
from ramanem.service.selection import Selection
from ramanem.settings import GROUPS, names_in
from ramanem.simulate.examples import EXAMPLES

WIDTH = 292  # px, as in style.css
EXAMPLE = "example"
OPEN_DATA, OPEN_EXTRAS, RESET_ALL = "open-data", "open-extras", "reset-all"
RESTING = "settings-resting"  # says that the station's settings are not for simulated data
# In sight on the Compare page, on the Station page, and on both. style.css shows the lidar ratio where it is used.
_TUNING = ("method", "lidar_ratio", "k", "max_iterations", "eta", "order")
_TIMES = ("start_time", "end_time", "window")
_RANGE = names_in("range")
_USES = {"compare": "Another chain"}  # where the flag's name would not do


def extra_chips(selection: Selection, place: str) -> list[html.Div]:
    """The extra files in use, each with a button that removes it."""
    return [
        html.Div(
            [
                html.Span(f"{_USES.get(use, use.capitalize())}: {upload.label}"),
                html.Button(
                    "×",
                    id={"remove": use, "place": place},
                    className="close",
                    **aria(label=f"Stop using the {use} file"),
                ),
            ],
            className="chip",
        )
        for use, upload in selection.extras.items()
    ]


def _data() -> html.Section:
    drop = [
        html.Div(["Drop or choose ", file_button("files", "signals"), " or a ", file_button("folder", "folder")]),
        html.P(["Licel, netCDF, table, zip. ", download_button("Sample file", "sample")]),
    ]
    examples = {urlencode(Selection(example=name).query): title for name, title in EXAMPLES.items()}
    extras = [
        html.Summary("Sounding, overlap, other files"),
        *(file_button(f"{_USES.get(use, use.capitalize())}…", use) for use in EXTRAS),
    ]
    return html.Section(
        [
            html.H2("Data", className="unseen"),
            html.Div(drop, id="drop"),
            html.Div(id=OPEN_DATA, className="chip"),
            html.Div(id=OPEN_EXTRAS),
            html.P(id=RESTING, className="hint"),
            dcc.Dropdown(
                listed(examples), id=EXAMPLE, placeholder="Open a simulated example", clearable=False, searchable=False
            ),
            html.Details(extras, id="extras"),
        ]
    )


def layout() -> html.Aside:
    in_sight = [
        html.Section([html.H2(title, className="unseen"), *map(field, names)], id=identity)
        for identity, title, names in (
            ("tuning", "Methods", _TUNING),
            ("times", "Period", _TIMES),
            ("range", GROUPS["range"], _RANGE),
        )
    ]
    rest = [name for name in OPTIONS if name not in (*_TUNING, *_TIMES, *_RANGE)]
    folded = [
        html.Details([html.Summary(title), *fields], id=f"group-{group}")
        for group, title in GROUPS.items()
        if (fields := [field(name) for name in rest if OPTIONS[name].group == group])
    ]
    buttons = [
        download_button("Save settings", "settings"),
        file_button("Load…", "settings"),
        html.Button("Reset all", id=RESET_ALL),
    ]
    return html.Aside(
        [_data(), *in_sight, *folded, size_fields(), html.Div(buttons, className="buttons")],
        **aria(label="Data and settings"),
    )
