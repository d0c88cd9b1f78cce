"""A Dash app that redraws a stored figure when a slider moves, and computes nothing."""

import json
import os
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, dcc, html

FIGURES = json.loads(Path(os.environ["BARE_FIGURES"]).read_text())
app = Dash(__name__)
graph = dcc.Graph(id="compare-graph", style={"height": "490px", "width": "940px"})
app.layout = html.Div([dcc.Slider(0.5, 6, 0.1, value=3, id="slider-k", marks=None, updatemode="drag"), graph])
server = app.server
server.add_url_rule("/health", "health", lambda: "ok")


@app.callback(Output("compare-graph", "figure"), Input("slider-k", "value"))
def redraw(k: float) -> Any:
    return FIGURES[f"{k:.1f}"]
