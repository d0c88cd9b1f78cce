"""A series as netCDF, as a summary table and as a report."""

import csv
import hashlib
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ramanem
from ramanem import LimitError, RamanemError, ReadError, Settings
from ramanem.exports import netcdf, render, series_netcdf
from ramanem.readers.appearance import use_of
from ramanem.station.series import PRODUCTS
from ramanem.support import ncfile
from tests import makers
from tests.test_exports import HOSTILE

FIRST_COLUMNS = "start,stop,wavelength,method,bottom,top,optical_depth,optical_depth_error,status,reason"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return makers.licel_night(tmp_path_factory.mktemp("night"), 6, counts=300)


@pytest.fixture(scope="module")
def series(files):
    return ramanem.retrieve_series(ramanem.read(files), Settings(window=2, draws=0, max_range=4000))


@pytest.fixture(scope="module")
def varied(series):
    """With two wavelengths, every product, and windows of every kind."""
    random = np.random.default_rng(0)
    shape = (2, *series["extinction"].shape[1:])
    products = {name + part: random.normal(size=shape).astype("f4") for name in PRODUCTS for part in ("", "_error")}
    products["lidar_ratio"][1] = np.nan
    klett = {"method": "klett", "status": "warning", "lidar_ratio": 55.0, "optical_depth": -0.01, "cloud_base": 2e3}
    others = [
        klett | {"reason": "Dead time: It is 3 µs. Overlap: Low.", "lidar_ratio_source": "night"},
        klett | {"reason": "Dead time: It is 4 µs.", "lidar_ratio_source": "default"},
        {"method": "none", "status": "none", "reason": "=" + HOSTILE, "optical_depth": np.nan, "changes": {}},
    ]
    windows = [
        (replace(own, status="ok", reason=""), replace(own, wavelength=1064.0, **other))
        for own, other in zip(series.windows, others, strict=True)
    ]
    return replace(
        series,
        wavelength=np.array([355.0, 1064.0]),
        products=products,
        windows=sum(windows, ()),
        site=replace(series.site, station="@" + HOSTILE, notes=(HOSTILE, "ramanem_record")),
    )


@pytest.fixture(scope="module")
def image(varied):
    return render(varied, ".nc")


def level(series):
    return replace(series, site=replace(series.site, zenith=90.0))


def edited(image, tmp_path, edit):
    (tmp_path / "edited.nc").write_bytes(image)
    with netCDF4.Dataset(tmp_path / "edited.nc", "a") as dataset:
        edit(dataset)
    return tmp_path / "edited.nc"


def unguarded(variable):
    variable.delncattr("ramanem_crc32")
    return variable


def assert_same(one, other):
    assert (one.settings, one.site, one.pending) == (other.settings, other.site, other.pending)
    np.testing.assert_equal([vars(item) for item in one.windows], [vars(item) for item in other.windows])
    np.testing.assert_equal(one.products, other.products)
    for name in ("wavelength", "start", "stop", "range"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))


def test_netcdf_reopens_whole(series, varied, tmp_path):
    for item in (series, varied, level(varied), replace(series, pending=1)):
        ramanem.save(item, tmp_path / "out.nc")
        assert_same(ramanem.load_result(tmp_path / "out.nc"), item)
        assert ramanem.load_settings(tmp_path / "out.nc") == item.settings


def test_netcdf_is_plain_to_other_programs(varied, image, files):
    with ncfile.opened(image) as file:
        assert file["extinction"].dimensions == ("wavelength", "time", "altitude")
        assert file["extinction"].filters()["zlib"]
        np.testing.assert_array_equal(file["backscatter_total_error"][...], varied["backscatter_error"])
        methods = np.array(file["method"].flag_meanings.split())[file["method"][...]]
        assert methods.tolist() == [["guided"] * 3, ["klett", "klett", "none"]]
        assert file["reason"][1][1] == "Dead time: It is 4 µs."
        assert not [name for name in file.variables if name.startswith("error_")]
        assert hashlib.sha256(files[0].read_bytes()).hexdigest() in file.ramanem_series


def test_netcdf_passes_the_cf_checker(series, varied, tmp_path):
    for name, item in (("plain.nc", series), ("varied.nc", varied), ("level.nc", level(varied))):
        ramanem.save(item, tmp_path / name)
    checker = Path(sys.executable).with_name("compliance-checker")
    done = subprocess.run([checker, "--test=cf:1.8", *tmp_path.iterdir()], capture_output=True, text=True, check=False)
    assert done.stdout.count("All tests passed") == 3, done.stdout


def test_a_series_and_a_profile_are_told_apart_and_can_be_appended_to(image, tmp_path):
    result = makers.quick(makers.measurement())
    profile = render(replace(result, origin=replace(result.origin, station="ramanem_series")), ".nc")
    for data, is_series in ((image, True), (profile, False)):
        assert (series_netcdf.is_series(data), netcdf.is_result(data)) == (is_series, not is_series)
        path = edited(data, tmp_path, lambda dataset: dataset.createVariable("mine", "f4", ("time",)))
        assert isinstance(ramanem.load_result(path), ramanem.Series) == is_series


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda file: file.setncattr("ramanem_format_version", 2), "format version 2"),
        (lambda file: file.setncattr("ramanem_series", "[" * 100_000), "nested too deeply"),
        (lambda file: file.setncattr("ramanem_series", "{}"), "not laid out"),
        (lambda file: file.renameVariable("extinction", "other"), "no variable extinction"),
        (lambda file: file["extinction"].__setitem__(0, np.ma.masked), "extinction is damaged"),
        (lambda file: unguarded(file["method"]).__setitem__((0, 0), 7), "no meaning"),
        (lambda file: unguarded(file["time_bounds"]).__setitem__((2, 1), 1e20), "times are not valid"),
        (lambda file: unguarded(file["range"]).__setitem__(3, np.nan), "ranges are not valid"),
    ],
)
def test_a_later_or_altered_file_is_refused(image, tmp_path, edit, words):
    with pytest.raises(ReadError, match=words):
        ramanem.load_result(edited(image, tmp_path, edit))


@pytest.mark.parametrize("sizes", [(1000, 2, 2), (1, 10**6, 2), (16, 1500, 100_000)])
def test_declared_sizes_are_checked_before_reading(sizes, tmp_path):
    with netCDF4.Dataset(tmp_path / "large.nc", "w") as dataset:
        axes = [dataset.createDimension(*item) for item in zip(("wavelength", "time", "altitude"), sizes, strict=True)]
        dataset.createVariable("extinction", "f4", axes, zlib=True)
        dataset.setncatts({"ramanem_series": "{}", "ramanem_format_version": 1})

    with pytest.raises(LimitError):
        series_netcdf.from_bytes((tmp_path / "large.nc").read_bytes())


@given(st.floats(0, 1), st.binary(min_size=1, max_size=8), st.booleans())
def test_a_damaged_file_is_refused_or_gives_the_same(varied, image, place, noise, cut):
    at = int(place * len(image))
    with suppress(RamanemError):
        assert_same(series_netcdf.from_bytes(image[:at] + (b"" if cut else noise + image[at + len(noise) :])), varied)


def test_csv_is_the_summary_table(varied):
    text = render(varied, ".csv").decode()
    rows = list(csv.DictReader(text.splitlines()))
    assert text.startswith(FIRST_COLUMNS) and list(rows[0].items())[-1] == ("format_version", "1")
    assert list(rows[1].values())[:4] == [
        "2023-03-02T00:00:00",
        "2023-03-02T00:02:00",
        "1064",
        "klett",
    ]
    assert [float(row["optical_depth"]) for row in rows[:5]] == [item.optical_depth for item in varied.windows[:5]]
    assert (rows[5]["optical_depth"], rows[5]["status"], len(rows)) == ("", "none", 6)
    for delimiter in ",;":
        cells = [cell.strip() for row in csv.reader(text.splitlines(), delimiter=delimiter) for cell in row]
        assert {cell for cell in cells if cell.startswith(("=", "+", "-", "@"))} <= {"-0.01"}


def test_the_report_is_a_summary(varied):
    body = render(varied, ".html").decode().partition("<body>")[2]
    for words in (varied.describe(), "2 ×</b> Dead time", "1 ×</b> Overlap", "1 ×</b> No result", "max_range = 4000"):
        assert words in body
    assert "<img src=x" not in body and "<tr" not in body


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
def test_a_series_is_told_what_it_is_as_signals_and_to_compare_with(series, files, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    ramanem.save(series, path)
    assert use_of(path.read_bytes()) is None
    with pytest.raises(ReadError, match="saved series of ramanem"):
        ramanem.read(path)
    with pytest.raises(ReadError, match="cannot be laid over"):
        ramanem.read(files, compare=path)
