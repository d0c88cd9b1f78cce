"""Real servers on loopback, asked as the page asks."""

import http.client
import json
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.common import ROOT
from benchmarks.harness import Server, User
from tests import makers


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


def request(server, method, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    body = response.read()
    connection.close()
    return response, body


def table(number):
    columns = makers.table_columns()
    return [
        (f"user{number}.csv", makers.table_text(columns | {"raman_387": columns["raman_387"] * (number + 1)}).encode())
    ]


def test_users_on_two_workers_never_see_each_others_data(server):
    def session(number):
        user = User(server.url)
        user.upload(table(number))
        return user, {
            user.ask("compare", {"setting-k": str(2 + step / 10), "setting-method": ["em"]})["title"]
            for step in range(12)
        }

    with ThreadPoolExecutor(6) as pool:
        users, titles = zip(*pool.map(session, range(6)), strict=True)
    assert len(server.workers()) == 2
    assert list(titles) == [{f"user{number}.csv · 355 nm"} for number in range(6)]
    users[0].dataset = users[1].dataset
    assert {users[0].ask("compare").get("message", "")[:40] for _ in range(6)} == {
        "These uploaded files are no longer on th"
    }


def test_moving_k_resends_only_what_changed(server):
    user = User(server.url)
    whole = user.ask("compare")["update"]
    patch = user.ask("compare", {"setting-k": "2"})["update"]
    assert {change["params"]["value"]["name"] for change in patch["operations"]} == {
        "EM",
        "Tikhonov",
        "Levenberg-Marquardt",
        "±K/√i",
    }
    assert len(json.dumps(patch)) < len(json.dumps(whole)) / 2
    assert user.ask("compare", {"setting-k": "2"})["update"] is None


def test_a_long_run_does_not_hold_up_others(server):
    slow, other = User(server.url), User(server.url)
    question = {"values": {"setting-iterations": "1000000", "setting-method": ["em"]}, "full": True}
    assert slow.send("compare", question)["state"] == "running"
    assert other.ask("compare", {"setting-k": "2.2"})["state"] == "done"
    assert slow.send("compare", question)["state"] == "running"
    assert slow.send("compare", None)["state"] == "cancelled"


@pytest.mark.parametrize(
    ("slot", "question", "words"),
    [
        ("compare", {"values": {"setting-k": "1e99"}}, "K cannot be"),
        ("compare", {"values": {"setting-draws": {"a": 1}}}, "Draws cannot be"),
        ("compare", {"dataset": {"upload": {"key": "../../etc"}}}, "no longer"),
        ("compare", {"dataset": {"path": "/etc/passwd"}}, "damaged"),
        ("compare", {"dataset": {"scene": {"layers": [], "bin_width": 1e-9}}}, "bin width"),
        ("compare", {"dataset": {"period": {"start": 0, "station": ""}}}, "no archive"),
        ("lesson", {"values": {"lesson-number": 3, "lesson-iterations": 99}}, "must be a number from"),
        ("download", {"kind": "../x"}, "must end in"),
        ("data", {"example": ["ash"]}, "no such example"),
    ],
)
def test_the_server_checks_every_value(server, slot, question, words):
    assert words in User(server.url).ask(slot, **question)["message"]


def test_a_table_with_its_atmosphere_and_unknown_signals_is_asked_about(server):
    text = makers.table_text().replace("elastic_355,raman_387", "a,b")
    assert User(server.url).upload([("t.csv", text.encode())])["state"] == "unclear"


def test_station_settings_outlast_an_upload_but_for_those_that_cannot_apply(server):
    given = {"setting-shots": "600000", "setting-wavelength": "532", "setting-max_range": "6000"}
    answer = User(server.url).upload(table(0), values=given)
    assert [answer["values"][name] for name in given] == ["600000", None, "6000"]
    assert "Wavelength" in answer["notices"][0]


def test_no_kernel_is_left_to_compile_after_the_warm_up():
    code = """
import gc, numba, ramanem
from ramanem import lessons
from ramanem.lessons import comb, repetitions
from ramanem.service.warmup import warm_up
warm_up()
kernels = [item for item in gc.get_objects() if isinstance(item, numba.core.dispatcher.Dispatcher)]
before = [len(item.signatures) for item in kernels]
comb.run_comb(3, 3, 10), repetitions.repeat(ramanem.example("layers"), lessons.SETTINGS, 2)
for values in ({"rebin": 3, "k": 2}, {"elastic_channel": "none", "weighted": True, "lm_stop": "l-curve", "order": 2}):
    ramanem.retrieve(ramanem.example("daytime"), ramanem.Settings(**values))
assert sum(before) > 5 and before == [len(item.signatures) for item in kernels]
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_only_tables_are_parsed_again_for_another_station_altitude(server):
    heights = makers.table_text().replace("range_m", "altitude_asl_m").encode()
    for content, copies in ((makers.licel_profile(counts=3000), 1), (heights, 2)):
        user = User(server.url)
        user.upload([("file", content)], values={"setting-station_altitude": "0"})
        assert user.ask("compare", {"setting-station_altitude": "5"})["state"] == "done"
        home = next(server.log.parent.glob(f"store/uploads/*/{user.dataset['upload']['key']}")).parent
        assert len(list(home.glob("*/measurement.json"))) == copies


def test_headers(server):
    page, _ = request(server, "GET", "/")
    assert "default-src 'self'; script-src 'self' 'sha256-" in page.headers["Content-Security-Policy"]
    assert "HttpOnly" in page.headers["Set-Cookie"]
    assert request(server, "GET", "/_dash-layout", Accept_Encoding="gzip")[0].headers["Content-Encoding"] == "gzip"
    assert request(server, "GET", "/", Host="rebound.example")[0].status == 400
    assert request(server, "GET", "/", Host=f"localhost:{server.port}")[0].status == 200
    assert request(server, "POST", "/upload", Content_Type="text/plain")[0].status == 415


@pytest.mark.parametrize(("path", "size"), [("/upload", 2**31), ("/_dash-update-component", 2**23)])
def test_an_oversize_request_is_refused_before_it_is_read(server, path, size):
    response, body = request(
        server, "POST", path, Content_Type="application/x-ramanem-upload", Content_Length=str(size)
    )
    assert response.status == 413 and b"Too large" in body


def test_an_expired_upload_gets_a_plain_message(server):
    user = User(server.url)
    user.upload(table(0))
    shutil.rmtree(next(server.log.parent.glob(f"store/uploads/*/{user.dataset['upload']['key']}")))
    assert "load them again" in user.ask("compare")["message"]
    user.dataset["extras"] = {"sounding": user.dataset["upload"]}
    assert "sounding file has expired" in user.upload(table(1))["notices"][0]


def test_a_disk_that_takes_no_more_gets_a_plain_message(tmp_path):
    capped = (
        "import resource; from ramanem.service.warmup import warm_up; warm_up(); "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)); from ramanem.cli import main; main()"
    )
    with Server(tmp_path, command=(sys.executable, "-c", capped, "serve", "--port", "{port}")) as server:
        user = User(server.url)
        with pytest.raises(urllib.error.HTTPError) as refusal:
            user.store(table(0))
        with refusal.value as response:
            assert "disk is full" in json.load(response)["message"]
        assert user.ask("compare")["state"] == "done"


@pytest.mark.parametrize(
    "command",
    [
        ("app.py",),
        ("-m", "gunicorn", "--bind", "127.0.0.1:{port}", "app:server"),
        ("-m", "waitress", "--listen", "127.0.0.1:{port}", "app:server"),
    ],
    ids=["python app.py", "gunicorn", "waitress"],
)
def test_other_ways_to_start_from_the_checkout(tmp_path, command):
    with Server(tmp_path, command=(sys.executable, *command), cwd=ROOT, DASH_DEBUG="true") as server:
        user = User(server.url)
        assert user.upload(table(0))["state"] == user.ask("compare")["state"] == "done"
        assert b'"ui":false' in request(server, "GET", "/")[1].replace(b" ", b"")
