"""The daily series and the summary of a batch run."""

import csv
import shutil
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.exports import render
from ramanem.service.config import from_environment
from ramanem.service.opener import Opener
from ramanem.service.selection import Selection
from ramanem.service.store import Store
from ramanem.station.archive import Archive
from ramanem.station.batch import Run, plan_days, run_day, write_summary
from ramanem.station.batch.days import processes_per_day
from ramanem.station.series import run_series
from ramanem.support import limits
from ramanem.support.processes import on_forks
from ramanem.support.progress import silent
from tests import makers, station_makers
from tests import sounding_makers as made
from tests.makers import MIDNIGHT, licel_night, run
from tests.test_series import CLOUD, LAYERS, RANGE
from tests.test_series import day as hours
from tests.test_series_exports import assert_same

SETTINGS = Settings(method="em", draws=0, window=2, max_range=4000)
FLAGS = ("--method", "em", "--draws", 0, "--window", 2, "--max-range", 4000, "--workers", 1)


def summary(folder):
    return list(csv.DictReader((folder / "summary.csv").read_text(encoding="utf-8").splitlines()))


def given(tmp_path, settings=SETTINGS):
    archive = Archive(tmp_path / "in", tmp_path / "index")
    archive.scan(settings)
    (tmp_path / "out").mkdir(exist_ok=True)
    return Run(archive, tmp_path / "out", settings, {})


def in_process(batch):
    outcomes = list(map(run_day, plan_days(batch)))
    write_summary(batch, {item.name: item for item in outcomes if item.state == "refused"})
    return summary(batch.output)


def one_channel(folder, name, mean, start=MIDNIGHT):
    folder.mkdir(parents=True)
    for minute in range(6):
        counts = np.random.default_rng([minute, start.day]).poisson(mean + 0.3)
        header = {"shots": 600, "start": start + timedelta(minutes=minute)}
        (folder / f"f{minute}").write_bytes(makers.licel_bytes([(1, name, "BC0", counts)], **header))


def test_batch_page_and_library_agree_and_only_changed_days_are_redone(tmp_path):
    folder, out = tmp_path / "in", tmp_path / "out"
    files = licel_night(folder, 4, counts=300)
    licel_night(folder / "later", 2, MIDNIGHT + timedelta(days=5), counts=300)
    sonde = made.sonde(folder / "sonde", 1)
    assert "new series: 2; unchanged: 0" in run("batch", folder, "-o", out, *FLAGS).stdout
    first, later = sorted(out.glob("*/*_series.nc"))
    assert (first.parent.name, first.name[:9]) == ("2023-03-02", "20230302_")

    stored = ramanem.load_result(first)
    library = ramanem.retrieve_series(ramanem.read(files, SETTINGS, sounding=sonde), SETTINGS)
    assert_same(stored, replace(library, site=stored.site))
    assert (out / "summary.csv").read_bytes().startswith(render(library, ".csv"))
    config = replace(from_environment(), store=tmp_path / "store", data_dir=folder)
    opener = Opener(config, Store(config))
    period = opener.as_it_is(opener.periods(False, SETTINGS, silent)[-1], SETTINGS, silent)
    page = opener.retriever("ann", Selection(period=period), SETTINGS, silent).measurement
    assert_same(stored, ramanem.retrieve_series(page, SETTINGS))

    def done(settings=SETTINGS):
        return [day.is_done for day in plan_days(given(tmp_path, settings))]

    assert (done(), done(SETTINGS.replace(lidar_ratio=40))) == ([True, True], [False, False])
    made.sonde(folder / "sonde later", 121)
    assert done() == [True, False]
    first.write_bytes(first.read_bytes()[:9000])
    assert done() == [False, False]
    shutil.rmtree(folder / "later")
    assert "2 already done, 0 refused. Days with a new series: 1;" in run("batch", folder, "-o", out, *FLAGS).stdout
    assert later.exists() and (out / "summary.csv").read_bytes() == render(library, ".csv")


def test_an_elastic_station_has_a_series_and_each_refusal_is_said_once(tmp_path):
    one_channel(tmp_path / "in/a", "00355.o", makers.signals(counts=3000, overlap=700)[1])
    one_channel(tmp_path / "in/dark", "00355.o", 0 * makers.Z, MIDNIGHT + timedelta(days=1))
    done = run("batch", tmp_path / "in", "-o", tmp_path / "out", *FLAGS)
    assert done.exit_code == 0 and "0 written, 0 already done, 6 refused" in done.stdout
    for text in (done.stderr, (tmp_path / "out/report.txt").read_text(encoding="utf-8")):
        (line,) = [line for line in text.splitlines() if "20230302T" in line]
        assert "windows were refused" in line and all(f"20230302T000{minute}00" in line for minute in "024")
        assert "2023-03-03/20230303_" in text
    rows = summary(tmp_path / "out")
    assert [(row["wavelength"], row["method"]) for row in rows] == [("355", "klett")] * 3 + [("355", "none")] * 3
    assert all(row["reason"] and row["status"] == "none" and not row["optical_depth"] for row in rows[3:])
    shutil.rmtree(tmp_path / "in/a")
    assert run("batch", tmp_path / "in", "-o", tmp_path / "out", *FLAGS).exit_code == 2


def test_stations_are_in_time_order_and_a_refused_day_shows_no_older_result(tmp_path, monkeypatch):
    licel_night(tmp_path / "in/a", 4, counts=300, site="Alpha")
    licel_night(tmp_path / "in/b", 3, counts=300, site="Beta")
    rows = in_process(given(tmp_path))
    order = [("00:00", "Alpha"), ("00:00", "Beta"), ("00:02", "Alpha"), ("00:02", "Beta")]
    assert [(row["start"][11:16], row["station"]) for row in rows] == order
    monkeypatch.setattr(limits, "FILES", 3)
    rows = in_process(given(tmp_path))
    assert [(row["method"], row["reason"][:9]) for row in rows[::2]] == [("none", "Too large")] * 2
    assert [row["method"] for row in rows[1::2]] == ["guided"] * 2


def test_a_file_over_midnight_has_each_window_once_in_the_summary(tmp_path):
    (tmp_path / "in").mkdir()
    station_makers.elpp(tmp_path / "in/night.nc", profiles=8, first=86_280)
    assert [row["start"][8:16] for row in in_process(given(tmp_path))] == ["02T23:58", "03T00:00"]


def test_a_day_takes_its_share_of_a_typed_background(tmp_path):
    for day in (0, 1):
        licel_night(tmp_path / "in" / str(day), 2, MIDNIGHT + timedelta(days=day), counts=300)
    typed, automatic = (
        [float(row["optical_depth"]) for row in in_process(given(tmp_path, SETTINGS.replace(background=value)))]
        for value in (4 * 0.3, None)
    )
    assert [day.share for day in plan_days(given(tmp_path, SETTINGS.replace(background=1.2)))] == [0.5, 0.5]
    assert typed == pytest.approx(automatic, abs=0.01)


def test_a_day_shared_among_processes_is_the_same_series(tmp_path):
    """Its Klett windows need what other processes found in the night, and a cloudy one their calibration."""
    data = hours([2, 3, 4, 5, 7, 8, 9, 10, 11], lambda hour: (*LAYERS, CLOUD) if hour > 8 else LAYERS)
    alone = ramanem.retrieve_series(data, Settings(**RANGE))
    assert {window.method for window in alone.windows} == {"guided", "klett"}
    assert "night" in {window.lidar_ratio_source for window in alone.windows}
    assert any("lidar_constant" in window.changes for window in alone.windows)
    assert_same(run_series(data, Settings(**RANGE), spread=partial(on_forks, 3)), alone)


def test_only_the_days_that_are_due_share_the_spare_workers(tmp_path):
    for later in range(3):
        licel_night(tmp_path / "in" / str(later), 6, MIDNIGHT + timedelta(days=later), counts=300)
    assert [processes_per_day(given(tmp_path), workers) for workers in (2, 8, 12)] == [1, 1, 2]
    in_process(given(tmp_path))
    newest = max((tmp_path / "out").glob("*/*_series.nc"))
    alone = ramanem.load_result(newest)
    newest.unlink()
    assert [processes_per_day(given(tmp_path), workers) for workers in (2, 8)] == [1, 4]
    assert "new series: 1;" in run("batch", tmp_path / "in", "-o", tmp_path / "out", *FLAGS, "--workers", 4).stdout
    assert_same(ramanem.load_result(newest), alone)
