"""Advice travels as a type: findings hold no flags, and what they advise can be pasted, applied and stored."""

import ast
import json
import pickle
import re
import shlex
from pathlib import Path

import netCDF4
import pytest

import ramanem
from ramanem import AmbiguousError, Settings, SettingsError
from ramanem.advice import Advice, advise
from ramanem.errors import Preview, about
from ramanem.readers.extras import EXTRAS
from tests import makers
from tests.makers import advice, check, quick, run, table_text, warned

PACKAGE = Path(ramanem.__file__).parent
FLAG = re.compile(r"(?<![\w-])--[a-z]")


def nodes(kind):
    """Of all the library but the parts that speak of the terminal's and the server's own flags."""
    for path in PACKAGE.rglob("*.py"):
        if path.relative_to(PACKAGE).parts[0] not in ("cli", "service", "advice.py"):
            yield from (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, kind))


def test_no_message_holds_a_flag():
    assert not [node.value for node in nodes(ast.Constant) if isinstance(node.value, str) and FLAG.search(node.value)]


def test_all_advice_names_real_settings():
    calls = [node for node in nodes(ast.Call) if getattr(node.func, "id", "") == "advise"]
    names = {keyword.arg for call in calls for keyword in call.keywords if keyword.arg}
    assert {"dead_time", "sounding"} <= names <= {*Settings.model_fields, *EXTRAS}


def test_flags_can_be_pasted_and_mean_what_the_changes_do(tmp_path):
    given = Advice({"weighted": "true", "glue": "false", "eta": "auto", "zero_bin": "", "sheet": "night 1"})
    assert given.flags == "--weighted --no-glue --eta auto --zero-bin '' --sheet 'night 1'"
    before = Settings(method="em", draws=0, eta=5, zero_bin="0=1")
    ramanem.save_settings(before, tmp_path / "before.toml")
    (tmp_path / "in.csv").write_text(table_text())
    output = tmp_path / "out.nc"
    run(
        "retrieve", tmp_path / "in.csv", "-o", output, "--settings", tmp_path / "before.toml", *shlex.split(given.flags)
    )
    assert ramanem.load_settings(output) == before.replace(**given.changes) != before


def test_complete_advice_mends_the_warning():
    data = makers.measurement()
    result = quick(data, min_range=30)
    found = check(result, "Overlap")
    higher, file = found.advice
    assert (higher.complete, file.complete, file) == (True, False, Advice({"overlap": None}))
    assert f"{float(higher.values['min_range']) / 1000:.2f} km" in found.finding
    assert found.text == f"{found.finding[:-1]} ({higher.flags}; --overlap)."
    assert "Overlap" not in warned(ramanem.retrieve(data, result.settings.replace(**higher.changes)))


def test_advice_that_the_other_settings_forbid_is_not_complete():
    result = quick(makers.measurement(overlap=1500), min_range=200, max_range=700)
    assert check(result, "Overlap").advice[0] == Advice({"min_range": None})


def test_advice_for_one_channel_keeps_the_values_of_the_others(tmp_path):
    (tmp_path / "f").write_bytes(makers.licel_profile(counts=300, shots=1500))
    result = quick(makers.with_air(tmp_path / "f"), channel_dead_time="BC1=0.5", elastic_channel="BC0", min_range=2200)
    assert result.settings.replace(**advice(result, "Backscatter")).channel_dead_time == {"BC1": 0.5, "BC0": 4}


def test_a_refusal_s_advice_mends_it():
    data, settings = makers.measurement(), Settings(method="em", draws=0, wavelength=532)
    with pytest.raises(SettingsError, match=r"\(--wavelength 355\)") as refusal:
        ramanem.retrieve(data, settings)
    assert ramanem.retrieve(data, settings.replace(**refusal.value.advice[0].changes)).origin.laser_wavelength == 355


def test_a_refusal_keeps_its_advice_when_it_is_named_and_pickled():
    error = AmbiguousError("it is unclear", Preview(["a"], [["1"]], [""]), advice=advise(decimal="comma"))
    copy = pickle.loads(pickle.dumps(about("f.csv", error)))
    assert (type(copy), copy.advice, copy.preview) == (AmbiguousError, error.advice, error.preview)
    assert (copy.finding, str(copy)) == ("f.csv: it is unclear.", "f.csv: it is unclear (--decimal comma).")
    assert error.finding == "it is unclear"


def test_a_stored_result_keeps_its_advice_beside_the_text_of_format_1(tmp_path):
    result = quick(makers.measurement(), min_range=30)
    ramanem.save(result, tmp_path / "r.nc")
    assert any(item.advice for item in result.checks)
    assert ramanem.load_result(tmp_path / "r.nc").checks == result.checks
    with netCDF4.Dataset(tmp_path / "r.nc") as dataset:
        stored = json.loads(dataset.ramanem_record)["checks"]
    assert [item["text"] for item in stored] == [item.text for item in result.checks]


def test_an_older_result_has_its_text_as_the_finding():
    checks = ramanem.load_result(Path(__file__).parent / "stored/result-1.nc").checks
    assert all(item.finding == item.text != "" and not item.advice for item in checks)
