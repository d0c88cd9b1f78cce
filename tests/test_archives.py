"""The signal's picture, the archive's index, and batch runs."""

import subprocess
import sys
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import ramanem
from benchmarks.harness import free_port
from ramanem import Settings
from ramanem.measurement import clock
from ramanem.station import picture as pictures
from ramanem.station.archive import Archive
from ramanem.support.progress import silent
from tests.makers import MIDNIGHT, licel_night, run

QUICK = ("--method", "em", "--draws", "0", "--window", "5")


@pytest.fixture
def tree(tmp_path):
    """Twenty minutes about midnight in two day folders, with a truncated file and a note."""
    licel_night(tmp_path / "in/01", 10, MIDNIGHT - timedelta(minutes=10))
    cut = licel_night(tmp_path / "in/02", 10)[2]
    cut.write_bytes(cut.read_bytes()[:5000])
    (tmp_path / "in/notes.txt").write_text("The window was cleaned.")
    return tmp_path / "in"


def results(folder):
    paths = [path for path in sorted(folder.rglob("*.nc")) if not path.name.endswith("_series.nc")]
    return {path.relative_to(folder).as_posix(): ramanem.load_result(path) for path in paths}


@pytest.mark.parametrize(
    ("values", "name"),
    [({}, "elastic_355"), ({"wavelength": 532}, "elastic_532"), ({"raman_channel": "raman_607"}, "raman_607")],
)
def test_without_a_retrieval_the_picture_still_shows_the_chosen_channel(values, name):
    assert pictures.picture_channel(ramanem.example("ash"), None, Settings(**values)).name == name


def test_a_picture_is_thinned_and_shows_gaps(tmp_path, monkeypatch):
    licel_night(tmp_path, 12)
    licel_night(tmp_path, 12, MIDNIGHT + timedelta(minutes=36))
    monkeypatch.setattr(pictures, "COLUMNS", 12)
    measurement = ramanem.read(tmp_path)
    picture = pictures.signal_picture(measurement, measurement.channels[0], 20_000, Settings())
    assert picture.values.shape[0] <= pictures.ROWS and picture.values.shape[1] <= 12
    (gap,) = np.flatnonzero(np.isnan(picture.values).all(axis=0))
    assert [clock(edge, "%H:%M") for edge in picture.edges[gap : gap + 2]] == ["00:12", "00:36"]


def test_the_index_follows_the_folder_and_stays_inside_it(tree, tmp_path):
    outside = licel_night(tmp_path / "outside", 2, MIDNIGHT + timedelta(days=9))
    (tree / "link").symlink_to(outside[0])
    (tree / "linked folder").symlink_to(tmp_path / "outside")
    archive = Archive(tree, tmp_path / "index")

    def counts():
        archive.scan(Settings(), silent)
        return [files for _, _, files in archive.periods(86_400)]

    assert counts() == [10, 10]
    licel_night(tree / "02", 3, MIDNIGHT + timedelta(hours=1))
    min((tree / "01").iterdir()).unlink()
    assert counts() == [9, 13]
    assert [name for name, _ in archive.problems()] == ["notes.txt"]


def test_batch_reports_bad_files_and_redoes_only_what_changed(tree, tmp_path):
    done = run("batch", tree, "-o", tmp_path / "out", *QUICK)
    found = results(tmp_path / "out")
    assert done.exit_code == 0
    assert [(name[:26], result.origin.profiles) for name, result in found.items()] == [
        ("2023-03-01/20230301T235000", 5),
        ("2023-03-01/20230301T235500", 5),
        ("2023-03-02/20230302T000000", 4),
        ("2023-03-02/20230302T000500", 5),
    ]
    for text in (done.stderr, (tmp_path / "out/report.txt").read_text()):
        assert "notes.txt" in text and ".002: it is truncated" in text
    licel_night(tree / "02", 3, MIDNIGHT + timedelta(minutes=10))
    assert "1 written, 4 already done" in run("batch", tree, "-o", tmp_path / "out", *QUICK).stdout
    assert "5 written" in run("batch", tree, "-o", tmp_path / "out", *QUICK, "--k", "2").stdout


def test_batch_resumes_after_being_killed(tmp_path):
    licel_night(tmp_path / "in", 40, counts=300)
    flags = ("batch", tmp_path / "in", "-o", tmp_path / "out", "--window", "1")
    with subprocess.Popen([sys.executable, "-m", "ramanem", *flags], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and len(list(tmp_path.glob("out/.done/*/*T??????_*.sha256"))) < 2:
            time.sleep(0.02)
        process.kill()
    written, kept = (int(word) for word in run(*flags).stdout.split()[0:3:2])
    assert written > 0 and kept >= 2 and written + kept == 40
    assert len(results(tmp_path / "out")) == 40
    assert not list(tmp_path.rglob("*.partial"))


def test_batch_on_a_dask_scheduler_with_two_workers(tree, tmp_path):
    from distributed import Client

    dask, port = Path(sys.executable).with_name("dask"), free_port()
    address, quiet = (
        f"tcp://127.0.0.1:{port}",
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    commands = [
        [dask, "scheduler", "--port", str(port), *quiet],
        *[[dask, "worker", address, "--nthreads", "1", "--no-nanny", *quiet]] * 2,
    ]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path) for command in commands]
    try:
        with Client(address, timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            assert "4 written" in run("batch", tree, "-o", tmp_path / "far", "--scheduler", address, *QUICK).stdout
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    finally:
        for process in processes:
            process.kill()
            process.wait()
    run("batch", tree, "-o", tmp_path / "near", *QUICK)
    for far, near in zip(results(tmp_path / "far").values(), results(tmp_path / "near").values(), strict=True):
        np.testing.assert_array_equal(far["em_extinction"], near["em_extinction"])
    assert (tmp_path / "far/summary.csv").read_bytes() == (tmp_path / "near/summary.csv").read_bytes()
