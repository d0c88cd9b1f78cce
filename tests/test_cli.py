import json
import subprocess
import sys

import numpy as np
import pytest

import ramanem
from tests import makers
from tests.makers import read_csv, run


@pytest.fixture
def table(tmp_path):
    (tmp_path / "signals.csv").write_text(makers.table_text())
    return tmp_path / "signals.csv"


def test_retrieve_with_flags(table, tmp_path):
    done = run(
        "retrieve",
        table,
        "-o",
        tmp_path / "out.csv",
        "--method",
        "em,lm",
        "--min-range",
        400,
        "--max-range",
        6000,
        "--iterations",
        77,
        "--draws",
        0,
    )
    columns = read_csv(tmp_path / "out.csv")
    assert (done.exit_code, done.stderr) == (0, "")
    assert "fixed" in done.stdout and " 77 " in done.stdout
    assert 400 <= columns["range_m"][0] < columns["range_m"][-1] <= 6000
    assert np.isnan(columns["em_extinction_error"]).all()
    assert "tikhonov_extinction" not in columns


def test_flags_override_a_settings_file(table, tmp_path):
    ramanem.save_settings(ramanem.Settings(k=2, angstrom=0.5, max_range=5000, weighted=True), tmp_path / "s.toml")
    run(
        "retrieve", table, "-o", tmp_path / "out.nc", "--settings", tmp_path / "s.toml", "--k", 4, "--max-range", "auto"
    )
    assert ramanem.load_result(tmp_path / "out.nc").settings == ramanem.Settings(k=4, angstrom=0.5, weighted=True)


def test_warnings_go_to_stderr_with_status_0(table, tmp_path):
    done = run("retrieve", table, "-o", tmp_path / "out.csv", "--max-iterations", 3, "--method", "em")
    assert done.exit_code == 0
    assert "did not meet the rule" in done.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--k", "-1"], "K cannot be -1: it must be greater than or equal to 0.1 (--k)"),
        (["--wavelength", "532"], "532"),
        (["--min-range", "9e4"], "empty"),
        (["--sounding", "absent"], "no such file"),
        (["--raman-channel", "x"], "channels are"),
    ],
)
def test_a_refusal_has_status_2_and_writes_nothing(table, tmp_path, flags, words):
    done = run("retrieve", table, "-o", tmp_path / "out.csv", *flags)
    assert done.exit_code == 2
    assert words in done.stderr
    assert not (tmp_path / "out.csv").exists()


def test_an_input_is_never_overwritten(table):
    assert run("retrieve", table, "-o", table).exit_code == 2
    assert table.read_text() == makers.table_text()


def test_an_unclear_file_is_previewed(polly_file):
    done = run("inspect", polly_file)
    assert done.exit_code == 2
    assert "1.2338e+05" in done.stderr and "--columns" in done.stderr


def test_inspect(data):
    done = run("inspect", data / "licel/sirta-2020-day-raman-off")
    assert done.exit_code == 0
    assert all(
        words in done.stdout
        for words in ("2020-05-14 13:59:41", "901", "detector was off", "No Raman signal", "usable to")
    )


@pytest.mark.parametrize("own", [False, True])
def test_paper(tmp_path, request, own):
    folder = request.getfixturevalue("data") / "earlinet-synthetic" if own else None
    assert (
        run(
            "paper", "-o", tmp_path, *([folder / "signals.csv", "--truth", folder / "truth.csv"] if own else [])
        ).exit_code
        == 0
    )
    numbers = json.loads((tmp_path / "numbers.json").read_text())
    assert numbers["simulated"] != own
    assert all(0.2 < item["coverage"] < 0.8 for item in numbers["noise"].values())
    assert (
        numbers["methods"]["355"]["em"]["rmse_per_Mm"]["7.5–9 km"]
        < numbers["methods"]["355"]["tikhonov"]["rmse_per_Mm"]["7.5–9 km"]
    )
    assert (tmp_path / "figures.html").read_text(encoding="utf-8").count("<h2>Figure") == 7


@pytest.mark.parametrize("command", ["retrieve", "inspect", "batch"])
def test_files_left_out_for_one_reason_are_one_warning(tmp_path, command):
    makers.licel_night(tmp_path / "in", 3)
    for number in range(9):
        (tmp_path / f"in/empty{number}").touch()
    output = {"retrieve": ("-o", tmp_path / "out.csv"), "inspect": (), "batch": ("-o", tmp_path / "out")}[command]
    done = makers.run(command, tmp_path / "in", *output, "--method", "em", "--draws", 0)
    (line,) = [line for line in done.stderr.splitlines() if "empty" in line]
    assert "9 files" in line
    assert all(f"empty{number}" in line for number in range(9))


def test_the_help_imports_neither_numpy_nor_numba_and_lists_every_command():
    script = "import sys; from ramanem.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "numba", "scipy", "pydantic"} & set(output.split())
    for name in ("batch", "inspect", "overlap", "paper", "retrieve", "serve"):
        assert f"  {name} " in output and run(name, "--help").exit_code == 0
