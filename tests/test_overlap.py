"""`ramanem overlap` finds a closed-form overlap, and `--overlap` takes it back with its error."""

import numpy as np
import pytest

import ramanem
from tests import makers
from tests.makers import Z, mean_between, quick, read_csv, run

LAYERS = ((600, 600, 150e-6, 45), (3500, 250, 100e-6, 70))
FORMS = {
    "cubic": lambda z, full: 1 - np.exp(-7 * (z / full) ** 3),
    "sine": lambda z, full: np.sin(0.5 * np.pi * np.minimum(z / full, 1)) ** 2,
    "corner": lambda z, full: np.minimum(z / full, 1) ** 1.5,
}


def signals_file(path, seen, seed=0, layers=LAYERS, columns=None):
    data = makers.measurement(seed, counts=2e4, layers=layers, overlap=0, change=lambda mean: mean * seen)
    table = makers.table_columns(len(Z)) | {channel.name: channel.signal[0] for channel in data.channels}
    path.write_text(makers.table_text({name: table[name] for name in columns or table}))
    return path


@pytest.mark.parametrize("flags", [("--lidar-ratio", 45), ()])
@pytest.mark.parametrize("full", [1000, 2000])
@pytest.mark.parametrize("form", FORMS)
def test_it_is_found_to_5_per_cent_from_where_it_is_0_3(tmp_path, form, full, flags):
    done = run(
        "overlap", signals_file(tmp_path / "f.csv", FORMS[form](Z, full)), "-o", tmp_path / "overlap.csv", *flags
    )
    assert (done.exit_code, done.stderr) == (0, "")
    found = read_csv(tmp_path / "overlap.csv")
    assert list(found) == ["range_m", "overlap", "overlap_error"]
    true = FORMS[form](found["range_m"], full)
    assert true[0] < 0.3
    np.testing.assert_allclose(found["overlap"][true >= 0.3], true[true >= 0.3], rtol=0.05)
    assert np.mean(abs(found["overlap"] - true) < 2 * found["overlap_error"] + 1e-4) > 0.9


def test_with_it_another_night_reaches_down_into_the_boundary_layer(tmp_path):
    seen, other = FORMS["sine"](Z, 1500), ((400, 500, 220e-6, 70),)
    run("overlap", signals_file(tmp_path / "first.csv", seen), "-o", tmp_path / "overlap.csv", "--lidar-ratio", 45)
    second = signals_file(tmp_path / "second.csv", seen, 1, other)
    without, result = (
        quick(ramanem.read(second, overlap=file), method="guided") for file in (None, tmp_path / "overlap.csv")
    )
    assert result["range_m"][0] < 500 < 1200 < without["range_m"][0]
    low = result["range_m"] < 1200
    miss = (result["guided_extinction"] - makers.extinction(result["range_m"], other))[low]
    assert np.sqrt(np.mean(miss**2)) < 15e-6
    assert (abs(miss) < 1.96 * result["guided_extinction_total_error"][low]).mean() > 0.9
    assert not result.warnings


def test_a_larger_stated_error_widens_the_band(tmp_path):
    seen, errors = FORMS["cubic"](Z, 1500), []
    signals = signals_file(tmp_path / "f.csv", seen)
    for scale in (0.005, 0.2):
        table = {"range_m": Z, "Overlap (%)": 100 * seen, "Overlap error (%)": 100 * scale * seen * (1 - seen)}
        (tmp_path / "overlap.csv").write_text(makers.table_text(table))
        result = quick(ramanem.read(signals, overlap=tmp_path / "overlap.csv"), method="guided")
        errors.append(mean_between(result, "guided_extinction_overlap_error", 500, 1000))
    assert errors[1] > 1.5 * errors[0]


@pytest.mark.parametrize(
    ("columns", "flags", "words"),
    [
        (("range_m", "raman_387"), ("-o", "o.csv"), "needs the backscatter"),
        (None, ("-o", "o.nc"), "must end in .csv"),
        (None, ("-o", "f.csv"), "one of the inputs"),
        (None, ("-o", "o.csv", "--lidar-ratio", 500), "Lidar ratio cannot be 500"),
    ],
)
def test_refusals(tmp_path, monkeypatch, columns, flags, words):
    monkeypatch.chdir(tmp_path)
    done = run("overlap", signals_file(tmp_path / "f.csv", FORMS["cubic"](Z, 1000), columns=columns), *flags)
    assert done.exit_code == 2
    assert words in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["f.csv"]


@pytest.mark.parametrize(
    "remark",
    ["Columns not used: 1, 3, 5", "Counts reach 41 MHz in range 300 m, so the overlap at 355 nm, and 387 nm, is off"],
)
def test_a_remark_with_commas_is_not_taken_for_the_titles(tmp_path, remark):
    seen = FORMS["cubic"](Z, 1000)
    table = makers.table_text({"range_m": Z, "overlap": seen, "overlap_error": 0.01 * seen})
    (tmp_path / "overlap.csv").write_text(f"# {remark}\n{table}")
    curve = ramanem.read(signals_file(tmp_path / "f.csv", seen), overlap=tmp_path / "overlap.csv").overlaps[0]
    np.testing.assert_allclose([curve.values, 100 * curve.error], [seen, seen])
