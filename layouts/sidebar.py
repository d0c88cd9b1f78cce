"""Data and settings, shared by the Compare and Station pages."""

from dash import dcc, html

from layouts import slots
from layouts.controls import action, choice, setting
from ramanem.settings import GROUPS, Group, names_in, options
from ramanem.simulate.examples import EXAMPLES

EXAMPLE, ARCHIVE_PERIOD = "example", "archive-period"
OPEN_GROUPS: tuple[Group, ...] = ("methods", "rule", "range")
EXTRA_FILES = {"sounding": "Sounding", "dark": "Dark", "overlap": "Overlap", "truth": "Truth"}
READING = [f"setting-{name}" for name in names_in("reading")]
# Settings that quote a user's files.
NOT_IN_LINKS = READING + [
    f"setting-{option.name}" for option in options() if option.kind == "text" and option.name != "method"
]


def extra_file(use: str) -> html.Div:
    """A button that loads one kind of file, and the file in use."""
    return html.Div(
        [html.Button(f"{EXTRA_FILES[use]}…", **action("pick", use)), html.Span(className=f"chip chip-{use}")],
        className="extra",
    )


def _archive() -> html.Div:
    return html.Div(
        [
            dcc.Dropdown([], id=ARCHIVE_PERIOD, placeholder="Open a date of the archive", clearable=False),
            choice("view-archive", {"nights": "Nights (noon to noon)", "days": "Days"}, "nights"),
            slots.progress(slots.ARCHIVE),
            slots.problem(slots.ARCHIVE),
        ],
        className="archive",
    )


def _data(has_archive: bool) -> html.Section:
    drop = html.Div(
        [
            html.Div(
                [
                    "Drop or choose ",
                    html.Button("files", id="pick-signals", **action("pick", "signals")),
                    " or a ",
                    html.Button("folder", **action("pick", "folder")),
                ]
            ),
            html.P(
                [
                    "Licel, netCDF, table, zip. ",
                    html.Button("Sample file", id="download-sample", **action("download", "sample")),
                ]
            ),
        ],
        id="drop",
    )
    examples = dcc.Dropdown(
        [{"label": title, "value": name} for name, title in EXAMPLES.items()],
        id=EXAMPLE,
        placeholder="Or pick a simulated example",
        clearable=False,
        searchable=False,
    )
    extras = html.Details([html.Summary("Sounding, dark, overlap, truth"), *map(extra_file, EXTRA_FILES)], id="extras")
    return html.Section(
        [
            html.H2("Data"),
            drop,
            html.Div(className="chip chip-signals"),
            *([_archive()] if has_archive else []),
            examples,
            extras,
        ]
    )


def layout(has_archive: bool) -> html.Aside:
    fields = {group: [setting(option) for option in options() if option.group == group] for group in GROUPS}
    common = [html.Section([html.H2(GROUPS[group]), *fields[group]]) for group in OPEN_GROUPS]
    folded = [
        html.Details([html.Summary(title), *fields[group]], id=f"group-{group}")
        for group, title in GROUPS.items()
        if group not in (*OPEN_GROUPS, "night")
    ]
    buttons = [
        html.Button("Save settings", id="download-settings", **action("download", "settings")),
        html.Button("Load…", id="pick-settings", **action("pick", "settings")),
        html.Button("Reset all", id="reset-all", **action("resetAll")),
    ]
    return html.Aside([_data(has_archive), *common, *folded, html.Div(buttons, className="buttons")])
