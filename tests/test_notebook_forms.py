"""Results as data frames, datasets, figures and reprs, and with pins."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ramanem
from ramanem import Settings
from ramanem.exports import render
from ramanem.figures.comparison import PANELS, View, comparison
from tests import makers

HOSTILE = "<img src=x onerror=alert(1)>,=1+1"
STORED = Path(__file__).parent / "stored"


@pytest.fixture(scope="module")
def result():
    return ramanem.retrieve(makers.measurement(), Settings(max_range=6000, draws=20))


@pytest.fixture(scope="module")
def other():
    return ramanem.retrieve(makers.measurement(), Settings(k=2, method="em", min_range=300, max_range=8000, draws=0))


@pytest.fixture(scope="module")
def series():
    return ramanem.retrieve_series(ramanem.example("night"), Settings(window=120))


def test_the_profiles_are_the_csv_file_and_the_callers_own(result):
    table = result.to_dataframe()
    stored = pd.read_csv(io.BytesIO(render(result, ".csv")), comment="#")
    pd.testing.assert_frame_equal(table, stored, rtol=1e-8, atol=0, check_dtype=False)
    assert table.attrs["units"]["guided_extinction"] == "m-1"
    table.loc[:, "guided_extinction"] = 0.0
    result.to_xarray()["guided_extinction"][:] = 0
    assert result["guided_extinction"].any()


def test_methods_layers_and_checks(result):
    methods = result.to_dataframe("methods")
    assert list(methods.index) == list(result.methods) and methods.iterations.isna().tolist().count(False) == 2
    assert methods.loc["guided", "optical_depth"] == pytest.approx(
        makers.true_depth(*methods.iloc[0][["bottom", "top"]]), abs=0.01
    )
    layers = result.to_dataframe("layers", [(600, 2400), (2800, 4200)]).set_index(["bottom", "method"])
    assert layers.loc[2800, "guided"].lidar_ratio == ramanem.layer_means(result, 2800, 4200)["guided"].lidar_ratio
    whole = result.to_dataframe("layers").set_index("method")
    assert whole.optical_depth["em"] == pytest.approx(methods.optical_depth["em"])
    assert result.to_dataframe("checks")[["name", "status"]].values.tolist() == [
        [c.name, c.status] for c in result.checks
    ]


def test_found_layers_have_the_true_lidar_ratios():
    layers = ramanem.find_layers(makers.measurement())
    assert (layers.base < [1200, 3500]).all() and (layers.top > [1200, 3500]).all()
    assert (abs(layers.lidar_ratio - [40, 70]) < 2 * layers.lidar_ratio_error).all()
    assert ramanem.find_layers(makers.measurement(layers=())).empty
    with pytest.raises(ramanem.RetrievalError, match="backscatter"):
        ramanem.find_layers(replace(made := makers.measurement(), channels=made.channels[:1]))


@pytest.mark.parametrize(
    "ask",
    [
        lambda result, series: result.to_dataframe("nothing"),
        lambda result, series: result.to_dataframe("layers", (600, 2400)),
        lambda result, series: result.to_dataframe("methods", [(600, 2400)]),
        lambda result, series: result.figure("nothing"),
        lambda result, series: result.figure(width=3),
        lambda result, series: result.with_pins({"": result}),
        lambda result, series: series.to_dataframe("methods"),
        lambda result, series: series.figure("colour"),
        lambda result, series: series.figure(wavelength=1064),
    ],
)
def test_what_is_not_there_is_refused(result, series, ask):
    with pytest.raises(ramanem.SettingsError):
        ask(result, series)


def test_datasets_have_units_and_can_be_written(result, series, tmp_path):
    for number, dataset in enumerate((result.to_xarray(), series.to_xarray())):
        assert all("units" in item.attrs for item in dataset.variables.values() if item.dtype.kind == "f")
        dataset.to_netcdf(tmp_path / f"{number}.nc")
        xr.testing.assert_equal(xr.load_dataset(tmp_path / f"{number}.nc"), dataset)
    assert result.to_xarray().em_extinction.sel(range=result["range_m"][7]) == result["em_extinction"][7]


def test_a_series_by_window_and_by_bin(series):
    dataset, windows, bins = series.to_xarray(), series.to_dataframe(), series.to_dataframe("profiles")
    assert dataset.time[0] == np.datetime64("2024-06-15T21:00") and windows.start[1] == pd.Timestamp("2024-06-15 22:00")
    np.testing.assert_array_equal(dataset.optical_depth[0], windows.optical_depth)
    np.testing.assert_array_equal(bins.extinction, series["extinction"].ravel())
    assert list(windows) == list(pd.read_csv(io.BytesIO(render(series, ".csv"))))[:-1]


def test_figures_are_the_pages_with_a_title(result, series):
    figure = result.figure(PANELS, overlaid=True)
    assert len(figure.data) == len(comparison(result, View(panels=tuple(PANELS), apart=False))["data"])
    drawn = next(trace for trace in figure.data if trace.name == "Guided" and not trace.fill)
    np.testing.assert_allclose(drawn.x, 1e6 * result["guided_extinction"], rtol=1e-6)
    assert "355 nm" in figure.layout.title.text
    assert result.figure(width=400).layout.height > 1.5 * result.figure().layout.height
    assert (
        series.figure("backscatter").data[0].z.ndim == 2 and "2024-06-15" in series.figure().layout.annotations[0].text
    )


def test_reprs_are_short_and_tell_of_warnings(result, series):
    warned = ramanem.retrieve(makers.measurement(), Settings(method="em", min_range=50, draws=0))
    for item in (result, series, ramanem.example("night"), result.settings, result.methods["em"], series.site):
        assert len(repr(item)) < 400
    assert "no warnings" in repr(result) and "Checks passed" in result._repr_html_()
    assert "Overlap" in repr(warned) and "Overlap" in warned._repr_html_() and "passed" not in warned._repr_html_()
    assert eval(repr(result.settings)) == result.settings


def test_users_text_stays_text(result, series, other):
    named = replace(result, origin=replace(result.origin, station=HOSTILE)).with_pins({HOSTILE: other})
    for item in (named, replace(series, site=replace(series.site, station=HOSTILE))):
        assert "<img" not in item._repr_html_() and "<img" not in str(item.figure().to_dict())
    assert ",=1" not in render(named, ".csv").decode()


@pytest.mark.parametrize("name", ["result-1.nc", "result-2.nc", "series-1.nc"])
def test_stored_results_have_all_forms(name):
    stored = ramanem.load_result(STORED / name)
    assert len(stored.to_dataframe()) and stored.to_xarray().sizes["range"] and stored.figure().data
    assert "simulated" in stored._repr_html_()


def test_pins_go_into_figure_and_files(result, other, tmp_path):
    pinned = result.with_pins({"K = 2": other})
    curves = [trace for trace in pinned.figure("extinction").data if trace.name.startswith("Pin: K = 2")]
    assert [trace.xaxis for trace in curves] == ["x"] and not result.pins
    np.testing.assert_allclose(curves[0].x, 1e6 * other["em_extinction"], rtol=1e-6)
    expected = np.interp(result["range_m"], other["range_m"], other["em_extinction"], left=np.nan)
    for suffix in (".csv", ".nc", ".html"):
        ramanem.save(pinned, tmp_path / f"out{suffix}")
    np.testing.assert_allclose(makers.read_csv(tmp_path / "out.csv")["pin1_em_extinction"], expected, rtol=1e-8)
    assert "k = 2;" in (tmp_path / "out.html").read_text(encoding="utf-8").replace("k = 2.0", "k = 2")
    (stored,) = ramanem.load_result(tmp_path / "out.nc").pins
    assert (stored.name, stored.methods, stored.settings["k"]) == ("K = 2", other.methods, 2)
    np.testing.assert_array_equal(stored.columns["em_extinction"], other["em_extinction"])
    (tmp_path / "signals.csv").write_text(makers.table_text())
    for suffix in (".csv", ".nc"):  # as another chain's result, the file gives its own curves and not its pins'
        chains = ramanem.read(tmp_path / "signals.csv", compare=tmp_path / f"out{suffix}").chains
        assert {item.chain for item in chains} == {"ramanem guided"}


def test_a_pin_without_a_shared_method_shows_its_best_and_names_its_warnings(other):
    warned = ramanem.retrieve(makers.measurement(), Settings(method="tikhonov,guided", min_range=50, draws=0))
    names = [trace.name for trace in other.with_pins({"low": warned}).figure("extinction").data]
    assert "Pin: low, Guided (has warnings)" in names
    with pytest.raises(ramanem.LimitError, match="pins"):
        other.with_pins({str(number): warned for number in range(7)})
