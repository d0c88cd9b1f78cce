"""The figure of a series."""

import json

import numpy as np

from ramanem import Settings
from ramanem.figures.series import SCALES, series_figure
from ramanem.station.series import PRODUCTS, Series, Site, Window

GOOD = {"method": "guided", "status": "ok", "bottom": 500.0, "top": 4000.0, "optical_depth": 0.2}
GOOD |= {"optical_depth_error": 0.01, "changes": {"method": ["guided"]}}
KLETT = GOOD | {"method": "klett", "lidar_ratio": 55.0, "lidar_ratio_error": 9.0, "lidar_ratio_source": "night"}


def made(kinds, levels=50, pending=0):
    start = 1.7e9 + 300.0 * np.arange(len(kinds))
    values = np.random.default_rng(0).normal(5e-5, 5e-5, (1, len(kinds), levels)).astype(np.float32)
    place = {"station_altitude": 0, "zenith": 0, "latitude": None, "longitude": None}
    return Series(
        wavelength=np.array([355.0]),
        start=start,
        stop=start + 300,
        range=np.linspace(500, 9000, levels),
        products={name + part: values for name in ("extinction", "backscatter") for part in ("", "_error")},
        windows=tuple(
            Window(start=time, stop=time + 300, wavelength=355, **kind) for time, kind in zip(start, kinds, strict=True)
        ),
        settings=Settings(),
        site=Site(version="", format="", station="<b>Site", simulated=False, notes=(), sources=(), **place),
        pending=pending,
    )


def legend(figure):
    return [trace["name"] for trace in figure["data"][1:] if trace.get("showlegend", True)]


def test_the_legend_lists_only_what_occurs():
    assert legend(series_figure(made([GOOD, GOOD]))) == ["Guided"]
    assert legend(series_figure(made([GOOD, {}], pending=1))) == ["Guided"]
    kinds = [GOOD, KLETT | {"status": "warning"}, KLETT | {"top": 2000.0, "cloud_base": 2200.0}, {}]
    everything = ["Guided", "Klett", "Cloud, masked", "With warnings", "Ends lower", "No result"]
    assert legend(series_figure(made(kinds))) == everything


def test_it_shows_negative_values_the_range_and_the_reasons_as_text():
    figure = series_figure(made([KLETT, {"reason": "No <i>signal."}]))
    text = json.dumps(figure, ensure_ascii=False, allow_nan=False)
    assert figure["data"][0]["zmin"] < 0
    assert "0.50 to 4.00 km" in figure["layout"]["yaxis3"]["title"]["text"]
    assert "55 ± 9 sr, from the night" in text and "No &lt;i&gt;signal." in text and "<b>" not in text


def test_a_whole_day_stays_light():
    assert len(json.dumps(series_figure(made([GOOD, KLETT] * 144, levels=1200)))) < 500_000


def test_every_product_has_a_scale():
    assert SCALES.keys() == PRODUCTS.keys()
