"""Soundings that are found: in a folder, among the signals, by the name that they give, and in an archive."""

import io
import json
import shutil
import zipfile
from dataclasses import replace
from datetime import timedelta

import netCDF4
import pytest

import ramanem
from ramanem import Settings
from ramanem.readers import companions
from ramanem.service.config import from_environment
from ramanem.service.opener import Opener
from ramanem.service.selection import Selection, Upload
from ramanem.service.store import Store
from ramanem.station.archive import Archive
from ramanem.station.batch import Run, plan_windows, run_window
from ramanem.support.progress import silent
from tests import sounding_makers as made
from tests.makers import MIDNIGHT, licel_night, mean_between, quick, run
from tests.test_archives import QUICK, results
from tests.test_netcdf_readers import scc

FAST = Settings(method=("em",), draws=0)


def air_source(result):
    return result.origin.notes[1].removeprefix("Pressure and temperature: ").partition(";")[0]


def sources(folder):
    return [air_source(result).split(" (")[0].split(" for ")[0] for result in results(folder).values()]


def naming(path, name="rs_1.nc"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(scc(path), "a") as dataset:
        dataset.Sounding_File_Name = name
    return path


@pytest.fixture
def nights(tmp_path):
    """Five minutes on each of three nights."""
    for day in (0, 1, 5):
        licel_night(tmp_path / "in" / str(day), 5, MIDNIGHT + timedelta(days=day))
    return tmp_path / "in"


def test_the_case_that_names_its_sounding(cases, tmp_path):
    path = cases / "scc-fields/names_sounding.nc"
    settings = Settings(columns="0=elastic_355,1=raman_387", bin_width=7.5, draws=0)
    result = ramanem.retrieve(ramanem.read(path, settings), settings)
    assert mean_between(result, "guided_extinction", 700, 1700) == pytest.approx(100e-6, abs=3e-6)
    assert "rs_20200101xxx00.nc" in ramanem.read(shutil.copy(path, tmp_path), settings).warnings[0]


def test_a_named_sounding_beside_the_signals_in_their_zip_or_missing(tmp_path):
    path, other = naming(tmp_path / "in/raw.nc"), made.sonde(tmp_path / "other")
    assert "rs_1.nc as their sounding, which was not found" in ramanem.read(path).warnings[0]
    assert not ramanem.read(path, sounding=other).warnings
    named = made.scc_sonde(tmp_path / "in/rs_1.nc")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for item in (path, named, other):
            archive.write(item, item.name)
    for given in (path, path.parent, tmp_path / "all.zip"):
        measurement = ramanem.read(given)
        assert [item.name[-7:] for item in measurement.soundings] == ["rs_1.nc"] and not measurement.warnings
    assert [item.file for item in ramanem.read(path.parent, sounding=other).soundings] == ["other"]


def test_a_sounding_among_the_signals_is_used(nights):
    made.sonde(nights / "0/sonde")
    measurement = ramanem.read(nights / "0")
    assert "sonde is taken as the sounding" in " ".join(measurement.notes) and not measurement.warnings
    assert air_source(quick(measurement)).startswith("sonde")


def test_a_folder_gives_its_nearest_and_bad_files_cost_only_themselves(nights, tmp_path):
    folder = tmp_path / "air"
    for name, hours, site in (("early", -9, (50, 10)), ("near", 2, (50, 10)), ("abroad", 0, (40, 10))):
        made.sonde(folder / name, hours, site=site)
    for name in "ab":
        (folder / name).write_text("Not launched.")
    measurement = ramanem.read(nights / "0", sounding=folder)
    (warning,) = measurement.warnings
    assert "They are a, b" in warning
    assert [item.name for item in quick(measurement).origin.sources if item.use == "sounding"] == ["near"]
    with pytest.raises(ramanem.ReadError, match="Sounding a"):
        ramanem.read(nights / "0", sounding=[folder / "a", folder / "b"])


def test_batch_with_a_folder_redoes_only_the_windows_that_a_new_sounding_serves(nights, tmp_path):
    folder = nights / "air"
    made.sonde(folder / "first", 1)
    made.sonde(folder / "second", 22)
    (folder / "log").write_text("Not launched.")
    flags = "batch", nights, "-o", tmp_path / "out", "--sounding", folder, "--workers", 1, *QUICK
    done = run(*flags)
    assert "3 written" in done.stdout and done.stderr.count("Left out") == 1
    assert sources(tmp_path / "out") == ["first", "second", "the NRLMSISE-00 climatology"]
    made.sonde(folder / "noon", 11)
    made.sonde(folder / "abroad", 120, site=(40, 10))
    made.sonde(folder / "better", 24)
    assert "1 written, 2 already done" in run(*flags).stdout
    assert sources(tmp_path / "out")[1] == "better"


def test_batch_finds_the_archives_own_soundings(nights, tmp_path):
    made.cloudnet(nights / "models/before", hours=(-3,), ground=0)
    made.cloudnet(nights / "models/after", hours=(3,), ground=0)
    made.sonde(nights / "abroad", 24, site=(40, 10))
    done = run("batch", nights, "-o", tmp_path / "out", "--workers", 1, *QUICK)
    assert "3 written, 0 already done, 0 refused" in done.stdout and "Warning" not in done.stderr
    assert sources(tmp_path / "out") == ["models/before and models/after", *["the NRLMSISE-00 climatology"] * 2]


def test_windows_share_a_parsed_sounding_and_find_a_named_one(tmp_path, monkeypatch):
    licel_night(tmp_path / "in/licel", 4, MIDNIGHT + timedelta(hours=2))
    naming(tmp_path / "in/scc/raw.nc")
    made.scc_sonde(tmp_path / "in/sondes/rs_1.nc")
    made.sonde(tmp_path / "in/sonde", 1)
    archive = Archive(tmp_path / "in", tmp_path / "index")
    archive.scan(Settings())
    parsed, read = [], companions.read_soundings
    monkeypatch.setattr(companions, "read_soundings", lambda name, *a, **k: parsed.append(name) or read(name, *a, **k))
    outcomes = list(map(run_window, plan_windows(Run(archive, tmp_path / "out", FAST.replace(window=2), {}), ".nc")))
    assert {(outcome.state, outcome.messages) for outcome in outcomes} == {("written", ())}
    assert sources(tmp_path / "out") == ["sondes/rs_1.nc"] * 2 + ["sonde"] * 2
    assert sorted(parsed) == ["sonde", "sondes/rs_1.nc"]


def test_the_server_finds_each_periods_sounding_and_an_upload_wins(nights, tmp_path):
    made.sonde(nights / "archived", 0)
    made.sonde(nights / "archived next", 24)
    made.sonde(tmp_path / "air/given", -2)
    config = replace(from_environment(), store=tmp_path / "store", data_dir=nights, sounding_dir=tmp_path / "air")
    opener = Opener(config, Store(config))

    def upload(*paths):
        listing = json.dumps([[path.name, path.stat().st_size] for path in paths]).encode()
        body = listing + b"\n" + b"".join(path.read_bytes() for path in paths)
        return Upload(key=opener.store.receive("ann", io.BytesIO(body), len(body)))

    def source(**selected):
        return air_source(opener.retrieval("ann", Selection(**selected), FAST, silent)).split(" (")[0]

    last, second, first = (opener.as_it_is(period, FAST, silent) for period in opener.periods(False, FAST, silent))
    assert (source(period=first), source(period=second)) == ("given", "archived next")
    assert "climatology" in source(period=last)
    mine, signals = made.sonde(tmp_path / "mine", 5), list((nights / "0").iterdir())
    assert source(period=first, extras={"sounding": upload(mine)}) == "mine"
    assert (source(upload=upload(*signals)), source(upload=upload(*signals, mine))) == ("given", "mine")
    assert not list(opener.archive().problems())
