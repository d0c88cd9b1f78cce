"""Where files are unclear: a preview, in which the user says which column is which."""

from collections.abc import Mapping
from typing import Any

from dash import dcc, html

from layouts.controls import aria, labelled, listed
from layouts.fields import OPTIONS
from ramanem.errors import Preview

DIALOG, BODY, READ, CANCEL = "mapping", "mapping-body", "mapping-read", "mapping-cancel"
PREVIEW = "mapping-preview"
_ASKED = (
    "bin_width",
    "pretrigger_bins",
    "wavelength",
    "shots",
    "station_altitude",
    "sheet",
    "range_corrected",
    "decimal",
)
_SUGGESTED = (
    "range_m range_km raman_387 elastic_355 raman_607 elastic_532 raman_530 sigma_387 sigma_607 "
    "pressure_hPa pressure_Pa temperature_C temperature_K"
)
_NAMES = "column-names"


def _preview(preview: Preview) -> list[Any]:
    inputs = [
        dcc.Input(id={"column": index}, value=guess, placeholder="not used", list=_NAMES)
        for index, guess in enumerate(preview.guesses)
    ]
    titles = [
        html.Th(f"{index}: {title}" if title else f"Column {index}") for index, title in enumerate(preview.titles)
    ]
    named = [html.Td(labelled(f"Column {index} holds", field, shown=False)) for index, field in enumerate(inputs)]
    rows = [html.Tr([html.Td(cell) for cell in row]) for row in preview.rows]
    return [
        html.P(
            "Name each column that is needed, with its wavelength or unit. The rows are samples from the whole file.",
            className="hint",
        ),
        html.Div(html.Table([html.Thead([html.Tr(titles), html.Tr(named)]), html.Tbody(rows)]), className="table"),
        html.Datalist([html.Option(value=name) for name in _SUGGESTED.split()], id=_NAMES),
    ]


def _field(name: str, value: Any) -> Any:
    option = OPTIONS[name]
    label = option.label + (f" ({option.unit})" if option.unit else "")
    if option.choices:
        return labelled(
            label,
            dcc.RadioItems(listed({item: item for item in option.choices}), value, id={"choice": name}, inline=True),
        )
    return labelled(label, dcc.Input(id={"answer": name}, value=value, placeholder="if needed"))


def body(message: str, preview: Preview | None, fields: Mapping[str, Any], also: list[str]) -> list[Any]:
    """`also` are settings that the message points to."""
    asked = dict.fromkeys((*_ASKED, *(name for name in also if name in OPTIONS and name != "columns")))
    return [
        html.P(message, id="mapping-message", className="problem", role="alert"),
        *(_preview(preview) if preview else []),
        html.Div([_field(name, fields.get(name)) for name in asked], className="row"),
    ]


def layout() -> html.Dialog:
    buttons = [html.Button("Read the file", id=READ, className="primary"), html.Button("Cancel", id=CANCEL)]
    return html.Dialog(
        [
            html.H2("What does this file hold?", id="mapping-title"),
            html.Div(id=BODY),
            html.Div(buttons, className="buttons"),
            dcc.Store(id=PREVIEW),
        ],
        id=DIALOG,
        **aria(labelledby="mapping-title"),
    )
