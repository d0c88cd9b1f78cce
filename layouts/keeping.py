"""Controls for what a user takes away: figures at a size for print, and code that makes a result again."""

from dataclasses import dataclass

from dash import dcc, html

SIZE = "figure-size"
FORMATS = ("png", "svg")
CODES = {"python": "Copy as Python", "command": "Copy as command"}


@dataclass(frozen=True)
class Measure:
    label: str
    unit: str
    default: float
    low: float
    high: float
    help: str


MEASURES = {
    "figure-width": Measure("Width", "mm", 180, 40, 1000, "A journal's column is about 85 mm, and its page 180."),
    "figure-font": Measure("Font size", "pt", 7, 4, 48, "Panels wrap into rows where their labels need the room."),
    "figure-resolution": Measure("Resolution", "dpi", 300, 50, 1200, "Of a PNG file."),
}


def size_fields() -> html.Details:
    """The browser remembers them, since they belong to a user's journal and not to the data."""
    fields = [
        html.Div(
            [
                html.Label(f"{item.label} ({item.unit})", htmlFor=identity),
                html.Span(),
                dcc.Input(id=identity, value="", type="text", placeholder=f"{item.default:g}", persistence=True),
                html.P(item.help),
            ],
            className="field",
        )
        for identity, item in MEASURES.items()
    ]
    return html.Details([html.Summary("Size of saved figures"), html.Div(fields, id=SIZE)])


def picture_buttons(slot: str) -> list[html.Button | html.A]:
    """For the graph of a slot."""
    buttons = [html.Button(kind.upper(), id={"picture": kind, "of": slot}) for kind in FORMATS]
    return [*buttons, html.A("Size", href=f"#{SIZE}", title="Width, font size and resolution of the saved figure")]


def code_buttons(slot: str) -> list[html.Button]:
    """For the result of a slot."""
    return [html.Button(label, id={"code": kind, "of": slot}) for kind, label in CODES.items()]
