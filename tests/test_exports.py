import csv
import hashlib
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.figures.comparison import PANELS, View, comparison
from ramanem.measurement import seconds
from ramanem.methods import METHODS
from ramanem.products.summary import headline
from ramanem.results import PER_METHOD, variable
from ramanem.settings import options
from tests import makers
from tests.makers import quick, read_csv

HOSTILE = '<img src=x onerror=alert(1)></script>,=1+1;@x,"\n+2'


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return makers.licel_night(tmp_path_factory.mktemp("night"), 5)


@pytest.fixture(scope="module")
def result(files):
    return ramanem.retrieve(ramanem.read(files), Settings(k=2.5, seed=7, draws=20, end_time="2023-03-02 00:04"))


def test_csv(result, files, tmp_path):
    ramanem.save(result, tmp_path / "out.csv")
    columns, text = read_csv(tmp_path / "out.csv"), (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert list(columns)[:6] == [
        "range_m",
        "altitude_m",
        "em_extinction",
        "em_extinction_error",
        "tikhonov_extinction",
        "tikhonov_extinction_error",
    ]
    for name, values in result.columns.items():
        np.testing.assert_allclose(columns[name], values, rtol=1e-8)
        assert f"# Column {name} [" in text
    assert all(f"# Setting {option.name} = " in text for option in options())


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".html"])
def test_each_export_holds_version_checksums_and_settings(result, files, tmp_path, suffix):
    ramanem.save(result, tmp_path / f"out{suffix}")
    content = (tmp_path / f"out{suffix}").read_bytes()
    wanted = [
        ramanem.__version__,
        *(hashlib.sha256(path.read_bytes()).hexdigest() for path in files),
        *(option.name for option in options()),
    ]
    assert [text for text in wanted if text.encode() not in content] == []


def test_netcdf_reopens_whole_and_its_settings_reproduce_it(result, files, tmp_path):
    ramanem.save(result, tmp_path / "out.nc")
    stored = ramanem.load_result(tmp_path / "out.nc")
    again = ramanem.retrieve(ramanem.read(files), ramanem.load_settings(tmp_path / "out.nc"))
    assert (stored.methods, stored.checks, stored.origin, stored.settings) == (
        result.methods,
        result.checks,
        result.origin,
        result.settings,
    )
    assert list(stored.columns) == list(result.columns)
    for name in result.columns:
        np.testing.assert_array_equal(stored[name], result[name])
        np.testing.assert_array_equal(again[name], result[name])
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        for name in ("extinction", "error_extinction", "backscatter", "error_backscatter", "vertical_resolution"):
            assert file[name].dimensions == ("wavelength", "time", "altitude")
        np.testing.assert_array_equal(file["extinction"][0, 0], result["guided_extinction"])
        assert file["shots"][0] == 2400


def test_netcdf_passes_the_cf_checker(result, tmp_path):
    bare = quick(makers.measurement(cosine=1e-6), elastic_channel="none", zenith=90)
    for name, item in (("full.nc", result), ("untimed-and-level.nc", bare)):
        ramanem.save(item, tmp_path / name)
    checker = Path(sys.executable).with_name("compliance-checker")
    done = subprocess.run([checker, "--test=cf:1.8", *tmp_path.iterdir()], capture_output=True, text=True, check=False)
    assert done.stdout.count("All tests passed") == 2, done.stdout


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
def test_a_result_is_refused_as_a_signal(result, tmp_path, suffix):
    ramanem.save(result, tmp_path / f"out{suffix}")
    with pytest.raises(ramanem.ReadError, match="a result"):
        ramanem.read(tmp_path / f"out{suffix}")


def test_users_text_stays_text(result, tmp_path):
    hostile = replace(
        result, origin=replace(result.origin, station=HOSTILE, notes=(HOSTILE,), no_backscatter=HOSTILE, reference=None)
    )
    for suffix in (".csv", ".html", ".nc"):
        ramanem.save(hostile, tmp_path / f"out{suffix}")
    assert "<img src=x" not in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert ramanem.load_result(tmp_path / "out.nc").origin.station == HOSTILE
    comments = (tmp_path / "out.csv").read_text(encoding="utf-8").partition("\nrange_m")[0].splitlines()
    assert all(line.startswith("#") for line in comments)
    for delimiter in ",;":
        assert not [
            cell
            for row in csv.reader(comments, delimiter=delimiter)
            for cell in row
            if cell.strip().startswith(("=", "+", "-", "@"))
        ]


def test_a_failed_write_leaves_the_older_file(result, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("older")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(ramanem.RamanemError, match="No space left"):
        ramanem.save(result, tmp_path / "out.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "older")]


def test_one_wild_method_does_not_set_the_axis():
    wild = quick(makers.measurement(), method="em,tikhonov,lm", eta=1e-3)
    figure = comparison(wild, View(panels=tuple(PANELS)))
    assert wild["tikhonov_extinction"].max() > 3e-3
    assert figure["layout"]["xaxis2"]["range"][1] <= 300
    heights = [figure["layout"][trace["yaxis"].replace("y", "yaxis")] for trace in figure["data"]]
    assert {axis.get("matches", "y") for axis in heights} == {"y"}


def test_a_method_s_name_may_hold_an_underscore(tmp_path, monkeypatch):
    for product, described in PER_METHOD.items():
        assert variable(f"my_method_{product}").meaning == f"my_method: {described.meaning}"
    monkeypatch.setitem(METHODS, "my_method", replace(METHODS["em"], name="my_method", label="Mine"))
    plain = makers.quick(makers.measurement(), draws=3)
    result = replace(
        plain,
        columns={name.replace("em_", "my_method_"): values for name, values in plain.columns.items()},
        methods={"my_method": plain.methods["em"]},
        draws={"my_method": plain.draws["em"]},
    )
    for suffix in ("csv", "nc", "html"):
        ramanem.save(result, tmp_path / f"r.{suffix}")
    reopened = ramanem.load_result(tmp_path / "r.nc")
    assert list(reopened.columns) == list(makers.read_csv(tmp_path / "r.csv")) == list(result.columns)
    assert reopened["my_method_flag"].dtype.kind == "i"
    assert makers.depth(reopened, "my_method", 700, 2500) == makers.depth(plain, "em", 700, 2500)
    assert "<td>Mine</td>" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("length", "words"),
    [(20, "23:00:00 to 23:00:20"), (1800, "23:00 to 23:30"), (86_400, "23:00 to 2023-03-02 23:00")],
)
def test_a_title_tells_the_end_of_its_period_from_the_start(result, length, words):
    start = seconds(makers.MIDNIGHT) - 3600
    assert f"· 2023-03-01 {words} ·" in headline(replace(result.origin, start=start, stop=start + length))


@pytest.mark.parametrize("top", [3000, 9000])
def test_earlinets_names_have_earlinets_meanings_or_say_that_they_do_not(tmp_path, top):
    settings = Settings(
        method="guided", max_range=top, reference_min=6500, reference_max=7500, reference_backscatter=4e-7
    )
    for draws in (0, 100):
        result = ramanem.retrieve(makers.measurement(), settings.replace(draws=draws))
        ramanem.save(result, tmp_path / "out.nc")
        with netCDF4.Dataset(tmp_path / "out.nc", "a") as file:
            noise = result["guided_extinction_error" if draws else "guided_extinction_noise_error"]
            np.testing.assert_array_equal(file["error_extinction"][0, 0], noise)
            np.testing.assert_array_equal(file["extinction_total_error"][0, 0], result["guided_extinction_total_error"])
            molecular = makers.DENSITY * np.exp(-7000 / makers.SCALE_HEIGHT) * makers.CROSS_SECTION[355] / 8.5
            assert file["backscatter_calibration_value"][0] == pytest.approx(1 + 4e-7 / molecular, abs=0.012)
            assert "Pappalardo" in file["vertical_resolution"].comment and file.ramanem_format_version == 2
            file.createVariable("appended", "i8", ())[...] = 1
        assert ramanem.load_result(tmp_path / "out.nc").methods == result.methods
