"""Another chain's result is laid over ours, and is never the truth."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import ramanem
from ramanem.cli import main
from ramanem.exports import render
from ramanem.figures.comparison import View, comparison
from ramanem.measurement import ChainProfile
from tests import makers
from tests.makers import check, mean_between, quick

HEIGHTS = np.arange(100.0, 9000, 50)


def chain(values=None, **more):
    given = {"chain": "Theirs", "product": "extinction", "axis": "range", "wavelength": 355.0} | more
    return ChainProfile(HEIGHTS, 1e-8 * HEIGHTS if values is None else values + 0 * HEIGHTS, **given)


def laid(*profiles, **settings):
    data = replace(makers.measurement(), chains=profiles, truth={}, start=np.array([1e9]), stop=np.array([1e9 + 3600]))
    return quick(data, **settings)


@pytest.mark.parametrize(("axis", "at_2_km"), [("range", 2000), ("height", 1000), ("altitude", 1300)])
def test_each_axis_comes_to_our_ranges(axis, at_2_km):
    result = laid(chain(axis=axis), zenith=60, station_altitude=300)
    assert np.interp(2000, result["range_m"], result["compare_theirs_extinction"]) == pytest.approx(1e-8 * at_2_km)


def test_it_changes_nothing_and_scores_nothing():
    alone, both = laid(), laid(chain())
    np.testing.assert_array_equal(both["em_extinction"], alone["em_extinction"])
    assert both.methods["em"].rmse is None and "true_extinction" not in both.columns
    assert both.warnings == alone.warnings


def test_the_slices_of_our_time_are_averaged_and_another_time_is_named():
    slices = [chain(value, start=1e9 + at, stop=1e9 + at + 3600) for value, at in ((1, -900), (5, 2700), (99, 6300))]
    assert laid(*slices)["compare_theirs_extinction"][50] == pytest.approx(2)
    assert "not the time" not in check(laid(*slices), "Other chain").text
    assert "not the time of these signals" in check(laid(slices[2]), "Other chain").text


def test_another_wavelength_is_not_shown_and_two_results_of_one_name_stay_apart():
    result = laid(chain(wavelength=532.0, chain="Green"), chain(1), chain(2))
    assert list(result.origin.compared.values()) == ["Theirs", "Theirs (2)"]
    assert "532 nm only" in check(result, "Other chain").text


def test_its_name_stays_text_in_the_figure_and_the_files(tmp_path):
    name = "<b>=1+1, é</b>"
    ramanem.save(laid(chain(chain=name), chain(chain=name, product="backscatter")), tmp_path / "out.nc")
    result = ramanem.load_result(tmp_path / "out.nc")
    names = [trace["name"] for trace in comparison(result, View())["data"]]
    assert names.count("&lt;b&gt;=1+1, é&lt;/b&gt;") == 2
    assert name.encode() not in render(result, ".html")
    assert b"compare_b_1_1_b_extinction," in render(result, ".csv")


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_one_of_ours_is_laid_over_another_by_flag(tmp_path, suffix):
    (tmp_path / "signals.csv").write_text(makers.table_text())
    first, second = tmp_path / f"first{suffix}", tmp_path / "second.nc"
    for flags in (["-o", first], ["-o", second, "--k", "2", "--compare", first]):
        arguments = ["retrieve", tmp_path / "signals.csv", "--method=em", "--draws=0", *flags]
        assert CliRunner().invoke(main, list(map(str, arguments))).exit_code == 0
    result, (prefix,) = ramanem.load_result(second), ramanem.load_result(second).origin.compared
    before = quick(ramanem.read(tmp_path / "signals.csv"), max_range=None)["em_extinction"]
    np.testing.assert_allclose(result[f"{prefix}_extinction"], before, rtol=1e-6, atol=1e-12)


def test_eldamwl_lies_over_the_night_that_it_was_made_from(data, elpp):
    result = quick(ramanem.read(elpp["378"], compare=next((data / "other-chains").glob("*ELDAmwl*"))))
    (prefix,) = result.origin.compared
    assert mean_between(result, f"{prefix}_backscatter", 4000, 5000) == pytest.approx(1.5e-6, rel=0.25)
    assert "not the time" not in check(result, "Other chain").text
