import errno
import io
import json
import os
import threading
import time
from dataclasses import replace

import pytest

from ramanem import LimitError, ReadError, example
from ramanem.advice import advise
from ramanem.service import frozen
from ramanem.service import jobs as jobs_module
from ramanem.service.config import from_environment
from ramanem.service.jobs import Jobs
from ramanem.service.store import Store
from ramanem.support import atomic


@pytest.fixture
def store(tmp_path):
    return Store(replace(from_environment(), store=tmp_path / "store", quota=4000, expiry=3600))


def put(store, owner, size, name="a.csv"):
    body = json.dumps([[name, size]]).encode() + b"\n" + bytes(size)
    return store.receive(owner, io.BytesIO(body), len(body))


def age(store, owner, key, seconds):
    os.utime(store.find(owner, key), (time.time() - seconds,) * 2)


def test_uploads_are_for_their_owner_alone(store):
    key = put(store, "ann", 10, "../../escape")
    ((name, path),) = store.files("ann", key)
    assert name == "../../escape" and path.is_relative_to(store.root)
    assert not any(item.stat().st_mode & 0o077 for item in (store.root, path.parent, path))
    for owner, other in (("bob", key), ("ann", "../" + key), ("ann", None)):
        with pytest.raises(ReadError, match="no longer on the server"):
            store.files(owner, other)


def test_uploads_expire(store):
    key = put(store, "ann", 10)
    path = store.find("ann", key)
    age(store, "ann", key, 4000)
    assert store.find("ann", key) is None
    store.sweep()
    assert not path.exists()


def test_quotas(store):
    first = put(store, "ann", 900)
    with pytest.raises(LimitError, match="your uploads together"):
        put(store, "ann", 900)
    age(store, "ann", first, 1000)
    for owner in ("ann", "bob", "cat", "dan"):
        put(store, owner, 900)
    assert store.find("ann", first) is None
    with pytest.raises(LimitError, match="store is full"):
        put(store, "eve", 900)


@pytest.mark.parametrize("body", [b'[["a", 50]]\nshort', b"junk\n", b'[["a", -3], ["b", 3]]\n', b""])
def test_a_broken_upload_leaves_nothing(store, body):
    with pytest.raises(ReadError, match="incomplete"):
        store.receive("ann", io.BytesIO(body), len(body))
    assert not list(store.root.glob("uploads/*/*"))


def until(release, started=None):
    """Work that runs until it is released."""

    def work(progress):
        if started is not None:
            started.append(1)
        while not release.wait(0.01):
            progress(0.5, "Waiting")
        return {"value": 42}

    return work


def final(jobs, *question):
    for _ in range(100):
        if (answer := jobs.ask(*question))["state"] != "running":
            return answer
    pytest.fail("The job did not end.")


def test_another_worker_follows_a_job_without_running_it_again(store):
    first, second, release, started = Jobs(store, 4), Jobs(store, 4), threading.Event(), []
    question = ("slot", "q", until(release, started))
    assert first.ask(*question)["state"] == second.ask(*question)["state"] == "running"
    release.set()
    assert final(second, *question)["value"] == 42
    assert len(started) == 1


@pytest.mark.parametrize("newer", [True, False])
def test_a_job_is_cancelled_from_another_worker(store, newer):
    ended = threading.Event()

    def work(progress):
        try:
            return until(threading.Event())(progress)
        finally:
            ended.set()

    Jobs(store, 4).ask("slot", "old", work)
    other = Jobs(store, 4)
    assert (other.ask("slot", "new", lambda _: {}) if newer else other.cancel("slot"))["state"] == (
        "done" if newer else "cancelled"
    )
    assert ended.wait(30)


def test_long_jobs_are_limited_and_short_ones_pass(store, monkeypatch):
    monkeypatch.setattr(jobs_module, "LONG", 0)
    jobs, release = Jobs(store, 1), threading.Event()
    assert jobs.ask("one", "q", until(release))["state"] == "running"
    assert "busy" in final(jobs, "two", "q", until(release))["message"]
    assert final(jobs, "three", "q", lambda _: {})["state"] == "done"
    release.set()


def test_jobs_still_answer_on_a_full_disk(store, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(atomic, "write", full)
    jobs, release = Jobs(store, 4), threading.Event()
    assert jobs.ask("slot", "q", until(release))["state"] == "running"
    release.set()
    assert final(jobs, "slot", "q", until(release))["value"] == 42
    assert "disk is full" in final(jobs, "other", "q", full)["message"]


def test_an_unexpected_failure_shows_no_traceback(store):
    answer = final(Jobs(store, 4), "slot", "q", lambda _: 1 / 0)
    assert answer["state"] == "error" and "division" not in answer["message"]


def test_a_stored_measurement_keeps_the_advice_of_its_warnings(tmp_path):
    measurement = replace(example("ash"), warnings=("Odd.",), advice={"Odd.": advise(sheet="Two")})
    frozen.freeze(measurement, tmp_path)
    assert frozen.thaw(tmp_path).warnings_with_flags == ("Odd (--sheet Two).",)
