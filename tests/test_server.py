"""Real servers on loopback, asked as the page asks."""

import base64
import http.client
import json
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pytest

import ramanem
from benchmarks.common import ROOT
from benchmarks.harness import Server, User
from ramanem import Settings, exports
from ramanem.atmosphere import standard_atmosphere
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
        user, titles = User(server.url), set()
        user.upload(table(number))
        for step in range(12):
            user.ask("compare", k=str(2 + step / 10), method=["em"])
            titles.add(user.text("compare-title"))
        return user, titles

    with ThreadPoolExecutor(6) as pool:
        users, titles = zip(*pool.map(session, range(6)), strict=True)
    assert len(server.workers()) == 2
    assert list(titles) == [{f"user{number}.csv · 355 nm"} for number in range(6)]
    users[0].page["opened.data"] = users[1].page["opened.data"]
    assert {users[0].ask("compare", k=str(k))[:40] for k in range(1, 7)} == {"These uploaded files are no longer on th"}


def test_moving_k_resends_only_what_changed(server):
    user = User(server.url)
    user.ask("compare")
    whole = user.page["compare-graph.figure"]
    user.ask("compare", k="2")
    patch = user.page["compare-graph.figure"]
    assert {change["params"]["value"]["name"] for change in patch["operations"]} == {
        "EM",
        "Tikhonov",
        "Levenberg-Marquardt",
        "±K/√i",
    }
    assert len(json.dumps(patch)) < len(json.dumps(whole)) / 2
    user.ask("compare", k="2,0")
    assert not {"compare-graph.figure", "compare-checks.children"} & user.update.keys()


def saved(user, kind):
    assert not user.ask("download", {"download-request.data": {"kind": kind}})
    file = user.page["download.data"]
    return file["filename"], base64.b64decode(file["content"])


def stored_series(server):
    return {path: path.stat().st_mtime_ns for path in server.log.parent.rglob("series.npz")}


def test_the_series_is_made_once_agrees_with_the_library_and_reopens(server, tmp_path):
    user, others = User(server.url), stored_series(server)
    user.upload((path.name, path.read_bytes()) for path in makers.licel_night(tmp_path, 10, site="A/b <c>"))
    assert not user.ask("series", max_range="4 km")
    made = stored_series(server)
    assert len(made) == len(others) + 1
    for changes in (
        {"width.data": 400, "view-series-product.value": "backscatter"},
        {"fields.data": {"max_range": "4000", "k": "2", "start_time": "00:03", "method": ["em"]}},
        {"tab.data": "reloaded", "series-job.data": None},
    ):
        assert not user.ask("series", changes)
    expected = ramanem.retrieve_series(ramanem.read(tmp_path), Settings(max_range=4000, window=None))
    assert user.page["series-hints.data"] == {"window": f"{expected.minutes:g}"}
    assert saved(user, "series-csv") == ("A-b-c-2023-03-02-series.csv", exports.render(expected, ".csv"))
    name, content = saved(user, "series-nc")
    for product, values in exports.series_netcdf.from_bytes(content).products.items():
        np.testing.assert_array_equal(values, expected[product])
    assert stored_series(server) == made
    assert not user.ask("series", window="30")
    assert "of 30 min" in user.text("series-text")

    assert not user.upload([(name, content)])
    assert [user.page[f"setting-{name}.value"] for name in ("max_range", "window")] == ["4000", ""]
    assert not user.ask("series")
    assert user.text("series-text").startswith(expected.describe())
    assert "saved series" in user.ask("compare")


def test_a_settings_file_keeps_its_window(server):
    user = User(server.url)
    user.upload([("s.toml", b"window = 30")], use="settings")
    assert user.page["setting-window.value"] == "30"


@pytest.mark.parametrize("source", ["table", "elpp"])
def test_a_lone_elastic_profile_opens_and_is_offered_klett(server, request, source):
    if source == "elpp":
        content = next(request.getfixturevalue("data").glob("elpp/*330*")).read_bytes()
    else:
        columns = {name: values for name, values in makers.table_columns().items() if "raman" not in name}
        content = makers.table_text(columns).encode()
    user = User(server.url)
    assert not user.upload([("elastic", content)], wavelength="532")
    assert user.page["setting-wavelength.value"] == ""
    assert "Retrieve with Klett's method" in user.ask("compare", wavelength="")
    assert not user.ask("compare", method=["klett"])
    user.ask("choices")
    assert list(user.page["choices.data"]["wavelength"]) == ["1064" if source == "elpp" else "355"]
    user.upload(table(0))
    assert "guided" in user.page["setting-method.value"]


def test_klett_stays_where_it_was_a_free_choice(server):
    user = User(server.url)
    user.upload(table(0), method=["klett"])
    assert "setting-method.value" not in user.update
    assert not user.ask("compare")
    assert "Use the Raman methods" in user.text("compare-aside")


def test_a_day_opens_on_its_best_stretch_unless_a_period_comes_with_it(tmp_path):
    for hour in (0, 8, 16):
        makers.licel_night(tmp_path / "archive", 2, makers.MIDNIGHT + timedelta(hours=hour))
    with Server(tmp_path, "--data-dir", str(tmp_path / "archive")) as own:
        query = {"query": {"day": "2023-03-02", "station": "Test site"}}
        for more, chosen in (({}, True), ({"as_set": True, "first_look": True}, True), ({"as_set": True}, False)):
            user = User(own.url)
            assert not user.open(query | more)
            assert ("08:00" in user.page.get("setting-start_time.value", "")) == chosen
            assert ("best night-time stretch" in user.text("message-data")) == chosen


def test_a_long_run_does_not_hold_up_others(server):
    slow, other = User(server.url), User(server.url)
    assert not slow.ask("compare", iterations="1000000", method=["em"])
    assert slow.send("compare") == "running"
    assert not other.ask("compare", k="2.2")
    assert slow.send("compare") == "running"
    assert slow.ask("compare", {"compare-cancel.n_clicks": 1}) == "Cancelled."


@pytest.mark.parametrize(
    ("slot", "changes", "words"),
    [
        ("compare", {"fields.data": {"k": "1e99"}}, "K cannot be"),
        ("compare", {"fields.data": {"draws": {"a": 1}}}, "Draws cannot be"),
        ("compare", {"opened.data": {"upload": {"key": "../../etc"}}}, "no longer"),
        ("compare", {"opened.data": {"path": "/etc/passwd"}}, "damaged"),
        ("compare", {"opened.data": {"scene": {"layers": [], "bin_width": 1e-9}}}, "bin width"),
        ("compare", {"opened.data": {"period": {"start": 0, "station": ""}}}, "no archive"),
        ("lesson", {"lesson-number.data": 3, "lesson-iterations.value": 99}, "must be a number from"),
        ("download", {"download-request.data": {"kind": "../x"}}, "must end in"),
        ("data", {"data-request.data": {"query": {"example": "snow"}}}, "no example called"),
        ("data", {"data-request.data": {"query": {"night": "yesterday"}}}, "link is damaged"),
    ],
)
def test_the_server_checks_every_value(server, slot, changes, words):
    assert words in User(server.url).ask(slot, changes)


def test_a_table_with_its_atmosphere_and_unknown_signals_is_asked_about(server):
    user, text = User(server.url), makers.table_text().replace("elastic_355,raman_387", "a,b")
    user.upload([("t.csv", text.encode())])
    assert user.page["unclear.data"]["preview"]["titles"][1:3] == ["a", "b"]


def test_a_table_without_wavelengths_is_read_with_the_setting(server):
    user, text = User(server.url), makers.table_text().replace("elastic_355,raman_387", "elastic,raman")
    assert not user.upload([("t.csv", text.encode())], wavelength="355")
    for line in ("355", "532"):
        assert not user.ask("compare", wavelength=line, method=["em"])
        assert user.text("compare-title") == f"t.csv · {line} nm"


def test_station_settings_outlast_an_upload_but_for_those_that_cannot_apply(server):
    user = User(server.url)
    user.upload(table(0), shots="600000", wavelength="532", max_range="6 km")
    assert [user.page.get(f"setting-{name}.value", "kept") for name in ("shots", "wavelength", "max_range")] == [
        "kept",
        "",
        "kept",
    ]
    assert "Wavelength" in user.text("message-data")


def test_an_undated_sounding_does_not_follow_to_other_signals_in_silence(server):
    def night(site, days=0):
        return [("raw", makers.licel_profile(counts=3000, site=site, start=makers.MIDNIGHT + timedelta(days=days)))]

    heights = np.arange(0, 20_000, 250.0)
    levels = zip(heights, *standard_atmosphere(heights), strict=True)
    sounding = "altitude_m,pressure_Pa,temperature_K\n" + "\n".join(",".join(map(str, row)) for row in levels)
    user = User(server.url)
    assert not user.upload([*night("Here"), ("sonde.csv", sounding.encode())])
    user.upload(night("Here", 0.1))
    assert "sounding" in user.page["opened.data"]["extras"] and "sonde.csv" not in user.text("message-data")
    user.upload(night("Here", 30))
    assert "sonde.csv is still in use. It has no date" in user.text("message-data")
    user.upload(night("There", 30))
    assert "extras" not in user.page["opened.data"] and "was for Here" in user.text("message-data")


def test_all_workers_agree_on_an_archive_whose_files_change(tmp_path):
    def depths(user):
        found = set()
        for k in range(8):  # without keep-alive, these reach both workers
            assert not user.ask("compare", k=str(2 + k / 10), method=["derivative"])
            found.add(user.rows("methods-table")[0][3])
        return found

    files = makers.licel_night(tmp_path / "archive", 2)
    with Server(tmp_path, "--data-dir", str(tmp_path / "archive")) as server:
        user = User(server.url)
        request = {"query": {"night": "latest"}}
        user.open(request)
        before = depths(user)
        files[0].write_bytes(makers.licel_profile(7, counts=3000))
        assert depths(user) == before and len(before) == 1
        assert "have changed" in user.ask("compare", shots="5")
        user.ask("archive", shots="")
        assert "have changed" in user.text("message-archive")
        user.open(request)
        assert len(after := depths(user)) == 1 and after != before


def test_a_slow_jobs_error_is_not_replayed_on_retry(tmp_path):
    fails_once = (
        "import pathlib, time; from ramanem import RamanemError; from ramanem.service.opener import Opener\n"
        "real = Opener.retrieval\n"
        "def retrieval(*args):\n"
        "    if not pathlib.Path('failed').exists():\n"
        "        time.sleep(1.5); pathlib.Path('failed').touch(); raise RamanemError('Not now.')\n"
        "    return real(*args)\n"
        "Opener.retrieval = retrieval; from ramanem.cli import main; main()"
    )
    with Server(
        tmp_path, command=(sys.executable, "-c", fails_once, "serve", "--port", "{port}", "--workers", "1")
    ) as server:
        user = User(server.url)
        assert user.ask("compare") == "Not now."
        assert user.ask("compare", {"compare-retry.n_clicks": 1}) == ""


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
        user.upload([("file", content)], station_altitude="0")
        assert not user.ask("compare", station_altitude="5")
        home = next(server.log.parent.glob(f"store/uploads/*/{user.page['opened.data']['upload']['key']}")).parent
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
    shutil.rmtree(next(server.log.parent.glob(f"store/uploads/*/{user.page['opened.data']['upload']['key']}")))
    assert "load them again" in user.ask("compare")
    user.page["opened.data"]["extras"] = {"sounding": user.page["opened.data"]["upload"]}
    user.upload(table(1))
    assert "sounding file has expired" in user.text("message-data")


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
        assert not user.ask("compare")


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
        assert user.upload(table(0)) == user.ask("compare") == ""
        assert b'"ui":false' in request(server, "GET", "/")[1].replace(b" ", b"")
