"""What released programs and stored files rely on. Add to these lists and files; never change or remove an entry."""

import csv
import inspect
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ramanem
from tests.makers import run, table_text

STORED = Path(__file__).parent / "stored"
FUNCTIONS = {
    "read": "paths settings sounding dark overlap truth",
    "retrieve": "measurement settings",
    "retrieve_series": "measurement settings",
    "save": "retrieval path",
    "load_result": "path",
    "load_settings": "path",
    "save_settings": "settings path",
    "layer_means": "retrieval bottom top",
    "example": "name",
    "find_layers": "measurement settings",
    "from_arrays": (
        "range_m raman elastic wavelength raman_wavelength sigma elastic_sigma pressure temperature range_corrected "
        "shots start stop station sounding overlap truth"
    ),
}
CLASSES = (
    "Settings Measurement Retrieval LayerMean RamanemError ReadError AmbiguousError SettingsError RetrievalError "
    "LimitError Series"
)
SERIES = "wavelength start stop range altitude minutes products windows settings site at describe"
WINDOW = (
    "start stop wavelength method bottom top optical_depth optical_depth_error status reason lidar_ratio "
    "lidar_ratio_error lidar_ratio_source cloud_base changes"
)
SITE = "version format station simulated station_altitude zenith latitude longitude notes sources"
COMMANDS = {
    "serve": "--host --port --data-dir --workers --url-prefix --sounding --settings --summaries",
    "batch": "--output --format --workers --scheduler --summaries",
    "paper": "--output --signals --truth",
    "inspect": "--columns",
    "overlap": "--output --lidar-ratio",
    "retrieve": "--output --settings --sounding --dark --overlap --truth --example --series",
}


def test_the_public_names_and_arguments():
    assert {*FUNCTIONS, *CLASSES.split(), "__version__"} <= set(ramanem.__all__)
    for name, arguments in FUNCTIONS.items():
        assert " ".join(inspect.signature(getattr(ramanem, name)).parameters).startswith(arguments)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_flags(command):
    stored = tomllib.loads((STORED / "settings-1.toml").read_text(encoding="utf-8")).keys() - {"format", "version"}
    flags = COMMANDS[command].split() + ["--" + name.replace("_", "-") for name in stored if command != "serve"]
    assert set(flags) <= set(run(command, "--help").output.split())


def test_settings_of_format_1_open():
    settings = ramanem.load_settings(STORED / "settings-1.toml")
    assert (settings.k, settings.method, settings.zero_bin, settings.min_range) == (
        2.5,
        ("em", "guided"),
        {"BT0": 9},
        None,
    )


def test_a_result_of_format_1_opens_whole(tmp_path):
    result = ramanem.load_result(STORED / "result-1.nc")
    assert (result.origin.station, result.settings.rebin, list(result.methods)) == (
        "Saharan dust (simulated)",
        8,
        ["em", "guided"],
    )
    assert result["guided_extinction"].max() == pytest.approx(3.2e-4, rel=0.15)
    assert len(result.checks) == 9
    ramanem.save(result, tmp_path / "report.html")
    assert "Saharan dust" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_result_of_format_2_opens_with_its_pin():
    result = ramanem.load_result(STORED / "result-2.nc")
    assert (list(result.methods), [pin.name for pin in result.pins]) == (["em", "guided"], ["K = 2"])
    assert result.pins[0].columns["em_extinction"].max() == pytest.approx(2.5236e-4, rel=1e-4)


def test_a_series_of_format_1_opens_whole(tmp_path):
    series = ramanem.load_result(STORED / "series-1.nc")
    for item, names in ((series, SERIES), (series.windows[0], WINDOW), (series.site, SITE)):
        assert [name for name in names.split() if not hasattr(item, name)] == []
    assert (series.site.simulated, series.settings.max_range, series.minutes) == (True, 4000, 120)
    assert [window.method for window in series.at(355)] == ["guided"] * 4
    assert series["extinction"].shape == series["backscatter_error"].shape == (1, 4, len(series.range))
    assert ramanem.load_settings(STORED / "series-1.nc") == series.settings
    ramanem.save(series, tmp_path / "report.html")
    assert "passing cloud" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_summary_table_of_format_1_keeps_its_columns_and_cells(tmp_path):
    ramanem.save(ramanem.load_result(STORED / "series-1.nc"), tmp_path / "now.csv")
    stored, now = (
        list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
        for path in (STORED / "series-1.csv", tmp_path / "now.csv")
    )
    assert list(now[0])[:10] == list(stored[0])[:10] and list(now[0])[-1] == "format_version"
    assert all(old.items() <= new.items() for old, new in zip(stored, now, strict=True))


def test_an_overlap_function_of_format_1_opens_with_its_error(tmp_path):
    (tmp_path / "signals.csv").write_text(table_text())
    overlap = ramanem.read(tmp_path / "signals.csv", overlap=STORED / "overlap-1.csv").overlaps[0]
    assert overlap.values[-1] == pytest.approx(1, abs=0.01)
    assert 0 < overlap.error.max() < 0.1


def test_the_library_does_not_import_dash():
    code = "import sys, ramanem, ramanem.cli; print({'dash', 'flask'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip()
        == "set()"
    )
