"""The store of summaries, and how a server and a batch run fill it."""

import os
import pickle
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from datetime import date
from pathlib import Path

import psutil
import pytest

from benchmarks.harness import Server, free_port
from ramanem import RamanemError, Settings, save_settings
from ramanem.service import config, summariser
from ramanem.simulate.months import STATION, write_night
from ramanem.station.batch import pools
from ramanem.station.morning import DAY, Summaries, Summary, fill, store
from ramanem.station.morning.ledger import Ledger
from tests import sounding_makers
from tests.makers import run
from tests.test_morning import noon

FIRST = noon(date(2024, 6, 1))
QUICK = ("--method", "em", "--draws", 0, "--workers", 1)


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """The nights from the 1st and the 3rd of June."""
    for day in (1, 3):
        write_night(tmp_path / "in", date(2024, 6, day))
    monkeypatch.setenv(config.DATA_DIR, str(tmp_path / "in"))
    monkeypatch.setenv(config.STORE, str(tmp_path / "store"))
    monkeypatch.setattr(summariser, "SCAN_EVERY", 0)
    monkeypatch.setattr(summariser, "PAUSE", 0)
    return tmp_path / "in"


@pytest.fixture
def made(monkeypatch):
    """The days of the nights that are summarised, which takes no time."""
    days = []

    def summarise(job, threaded):
        days.append(round((job.key[1] - FIRST) / DAY) + 1)
        return Summary(hours=len(job.entries), status="ok")

    monkeypatch.setattr(summariser, "summarise", summarise)
    return days


def catch_up(process=None):
    process = process or summariser.Summariser(config.from_environment())
    while process.step():
        pass
    return process


def states(summaries):
    return [night.state for night in summaries.calendar(STATION, FIRST, 4)]


def until(condition):
    deadline = time.time() + 300
    while not (value := condition()):
        assert time.time() < deadline
        time.sleep(0.05)
    return value


def test_the_calendar_tells_pending_from_done_and_from_no_data(archive, made):
    process = summariser.Summariser(config.from_environment())
    kept = process.ledger
    assert (states(kept), kept.progress(), kept.stations()) == (["pending"] * 4, None, [])
    process.step()
    assert (states(kept), kept.progress()) == (["pending", "no data", "done", "no data"], (1, 2))
    assert [len(night.findings) for night in kept.calendar(STATION, FIRST, 4)] == [0, 1, 0, 0]
    assert kept.neighbours(STATION, FIRST + 2 * DAY) == (FIRST, None)
    assert kept.summary(STATION, FIRST + 2 * DAY).hours == 4 and kept.summary(STATION, FIRST) is None
    assert states(Summaries(kept.path, Settings(max_range=3000)))[2] == "pending"
    with closing(sqlite3.connect(kept.path)) as database:
        plan = [row[3] for row in database.execute(f"EXPLAIN QUERY PLAN {store.CALENDAR}", ("", 0, 1))]
    assert any(step.startswith("SEARCH nights USING INDEX") and "start>" in step for step in plan)


def test_nights_are_redone_for_files_soundings_settings_and_version(archive, made, monkeypatch, tmp_path):
    def redone():
        made.clear()
        catch_up()
        return made

    monkeypatch.setattr(summariser, "REDO_AFTER", 0)
    assert redone() == [3, 1] and redone() == []
    os.utime(next(archive.glob("2024-06-02/*")), (1, 1))
    assert redone() == [1]
    write_night(archive, date(2023, 3, 2))
    assert len(redone()) == 1
    sounding_makers.sonde(archive / "sonde", 1)
    assert len(redone()) == 1 and made[0] < 0
    monkeypatch.setenv(config.SETTINGS, str(tmp_path / "own.toml"))
    for settings, count in ((Settings(k=2), 0), (Settings(max_range=3000), 3)):
        save_settings(settings, tmp_path / "own.toml")
        assert len(redone()) == count
    monkeypatch.setattr(store, "__version__", "next")
    assert len(redone()) == 3


def test_a_growing_night_waits_and_a_disk_that_was_away_costs_nothing(archive, made, tmp_path):
    process = catch_up()
    archive.rename(tmp_path / "away")
    assert states(catch_up(process).ledger) == ["no data"] * 4
    (tmp_path / "away").rename(archive)
    os.utime(next(archive.glob("2024-06-04/*")), (1, 1))
    night = catch_up(process).ledger.night(STATION, FIRST + 2 * DAY)
    assert (made, night.state, night.outdated) == ([3, 1], "done", True)


@pytest.mark.parametrize("loss", ["deleted", "garbage", "cut", "another format"])
def test_a_lost_store_costs_only_time(archive, made, loss):
    process = catch_up()
    path = process.ledger.path
    if loss == "deleted":
        path.unlink()
    elif loss == "another format":
        with closing(sqlite3.connect(path)) as database:
            database.execute("PRAGMA user_version = 99")
    else:
        path.write_bytes(path.read_bytes()[:5000] if loss == "cut" else b"garbage" * 999)
    assert states(process.ledger) == ["pending"] * 4
    assert states(catch_up(process).ledger) == ["done", "no data"] * 2 and made == [3, 1] * 2


def test_a_night_that_fails_or_ends_the_process_is_recorded(archive, monkeypatch):
    tried = []

    def summarise(job, threaded):
        tried.append(job.key)
        raise ZeroDivisionError if job.key[1] == FIRST else SystemExit

    monkeypatch.setattr(summariser, "summarise", summarise)
    for _ in range(6):
        with suppress(SystemExit):
            kept = catch_up().ledger
    assert len(tried) == summariser.MOST_TRIES + 1 and states(kept) == ["failed", "no data"] * 2
    assert fill(archive, kept.path).night(STATION, FIRST).status == "ok"


def test_bad_places_and_settings_are_refused(archive, tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "other")) as database:
        database.execute("CREATE TABLE mine (x)")
    for place, words in ((tmp_path / "other", "another program"), (archive / "s", "inside"), (tmp_path, "a folder")):
        assert words in run("batch", archive, "-o", tmp_path / "out", "--summaries", place).stderr
    monkeypatch.delenv(config.STORE)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    assert config.from_environment().summaries.is_relative_to(tmp_path / "state")
    (tmp_path / "bad.toml").write_text("max_range = -1")
    monkeypatch.setenv(config.SETTINGS, str(tmp_path / "bad.toml"))
    with pytest.raises(RamanemError, match=r"bad\.toml"):
        config.from_environment()
    assert [pools.process_count(200, system) for system in ("win32", "linux")] == [61, 200]


def test_batch_leaves_the_server_nothing_to_do(archive, made, tmp_path):
    flags = ("batch", archive, "-o", tmp_path / "out", *QUICK)
    assert run(*flags).exit_code == 0 and not (tmp_path / "store").exists()
    assert "Nights summarised: 2." in run(*flags, "--summaries").stdout
    assert catch_up().ledger.night(STATION, FIRST).status == "ok" and made == []


def summarisers(server):
    found = []
    for child in psutil.Process(server.process.pid).children(recursive=True):
        with suppress(psutil.Error):
            found += [child] * (summariser.__name__ in child.cmdline())
    return found


def ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_killed_server_goes_on_where_it_stopped_however_it_is_served(archive, tmp_path):
    for day in range(4, 29):
        write_night(archive, date(2024, 6, day))
    kept, root = Ledger(config.from_environment().summaries, Settings()), Path(__file__).parent.parent
    ways = [
        (),
        (sys.executable, "-m", "gunicorn", "app:server", "--workers", "2", "--bind", "127.0.0.1:{port}"),
        (sys.executable, "-m", "waitress", "--listen", "127.0.0.1:{port}", "app:server"),
    ]
    done = {}
    for number, way in enumerate(ways):
        with Server(tmp_path, command=way, cwd=root) as server:
            (process,) = until(lambda server=server: summarisers(server))
            if way:
                write_night(archive, date(2024, 5, number))
            until(lambda count=27 + number if way else 2: (kept.progress() or [0])[0] >= count)
            assert summarisers(server) == [process] and process.nice() > 0
            everyone = {process, *server.workers()}
            for killed in (server.process,) if way else (*everyone, server.process):
                killed.kill()
            until(lambda everyone=everyone: all(map(ended, everyone)))
        with closing(sqlite3.connect(kept.path)) as database:
            now = dict(database.execute("SELECT start, not_before FROM nights WHERE made IS NOT NULL"))
        assert done.items() < now.items() and max(now) == FIRST + 27 * DAY and (way or len(now) < 27)
        done = now
    assert kept.due() == [] and "Traceback" not in server.log.read_text()


def test_a_dask_scheduler_without_workers_with_one_and_lost(archive, tmp_path, monkeypatch):
    dask, port = Path(sys.executable).with_name("dask"), free_port()
    address, quiet = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    quiet += ("--dashboard-address", "127.0.0.1:0")
    flags = ("batch", archive, "-o", tmp_path / "out", *QUICK, "--summaries", "--scheduler", address)
    processes = []

    def start(*command, stderr=subprocess.DEVNULL):
        processes.append(subprocess.Popen(list(map(str, command)), stderr=stderr, cwd=tmp_path))
        return processes[-1]

    try:
        scheduler = start(dask, "scheduler", "--port", port, *quiet)
        with monkeypatch.context() as patch:
            patch.setattr(pools, "WORKER_WAIT", 2)
            patch.setattr(pools, "ANSWER_WAIT", 90)
            assert "has no workers" in run(*flags).stderr
        start(dask, "worker", address, "--nthreads", 1, "--no-nanny", *quiet)
        assert "Nights summarised: 2." in run(*flags).stdout
        for day in range(4, 16):
            write_night(archive, date(2024, 6, day))
        kept = Summaries(config.from_environment().summaries, Settings())
        with (tmp_path / "log").open("w") as log:
            batch = start(sys.executable, "-m", "ramanem", *flags, stderr=log)
        until(lambda: kept.progress()[0] > 2)
        scheduler.kill()
        assert batch.wait(120) == 2
    finally:
        for process in processes:
            process.kill()
            process.wait()
    told = (tmp_path / "log").read_text()
    assert "was lost. What is done is kept" in told and "Traceback" not in told
    assert 2 < kept.progress()[0] < 14


def test_a_night_that_needs_too_much_memory_is_recorded(archive):
    code = "from ramanem.service import summariser; summariser.MOST_MEMORY = 0; summariser.main()"
    own = config.from_environment()
    with subprocess.Popen([sys.executable, "-c", code], bufsize=0, stdin=subprocess.PIPE) as process:
        process.stdin.write(pickle.dumps(own))
        assert process.wait(200) == 1
    nights = Summaries(own.summaries, own.settings).calendar(STATION, FIRST, 3)
    assert any(night.state == "failed" and "more memory" in night.reason for night in nights)
