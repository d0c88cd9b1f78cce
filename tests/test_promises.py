"""What released programs and stored files rely on. Add to these lists and files; never change or remove an entry."""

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
    "save": "retrieval path",
    "load_result": "path",
    "load_settings": "path",
    "save_settings": "settings path",
    "layer_means": "retrieval bottom top",
    "example": "name",
}
CLASSES = (
    "Settings Measurement Retrieval LayerMean RamanemError ReadError AmbiguousError SettingsError RetrievalError "
    "LimitError"
)
COMMANDS = {
    "serve": "--host --port --data-dir --workers --url-prefix --sounding",
    "batch": "--output --format --workers --scheduler",
    "paper": "--output --signals --truth",
    "inspect": "--columns",
    "overlap": "--output --lidar-ratio",
    "retrieve": "--output --settings --sounding --dark --overlap --truth",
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
