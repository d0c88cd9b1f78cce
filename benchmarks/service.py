"""The running product: a slider's delay in Chromium, a classroom's load, a day of files, a calendar and a batch."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.common import DATA, MANAUS, ROOT, earlinet, print_table
from benchmarks.harness import Server, User, launch_chromium, settle
from ramanem import Settings
from ramanem.exports.tables import signals_csv
from ramanem.figures.comparison import View, comparison
from ramanem.retrieval import Retriever
from ramanem.simulate.months import write_night
from ramanem.simulate.random_scenes import random_scene
from ramanem.simulate.scene import simulate
from ramanem.station.archive import Archive
from ramanem.station.morning.ledger import Ledger
from ramanem.station.morning.work import Nights, summarise

MOVES, OPENINGS = 15, 3
REST = 1800  # ms, in which the bands come
_TIME_NEXT_MOVE = """() => { window.moved = new Promise((done) => document.addEventListener("keydown", (event) =>
    document.querySelector("#compare-graph .js-plotly-plot").once("plotly_afterplot", () =>
        requestAnimationFrame(() => done(performance.now() - event.timeStamp))), {once: true, capture: true})); }"""


def _delay(page: Page) -> float:
    """The ms from a key press on the K slider to the frame after the redraw. The page then comes to rest."""
    page.locator("#slider-k [role=slider]").focus()
    page.evaluate(_TIME_NEXT_MOVE)
    page.keyboard.press("ArrowLeft")
    delay = float(page.evaluate("window.moved"))
    page.wait_for_timeout(REST)
    return delay


def slider(folder: Path) -> list[list[str]]:
    """The bare app draws the very figures that ours does. The two take turns, since a machine's speed drifts."""
    retriever = Retriever(earlinet())
    retriever.retrieve(Settings())
    figures = {
        f"{k:.1f}": comparison(retriever.retrieve(Settings(k=round(k, 1)), curves_only=True), View(width=938))
        for k in 3 - 0.1 * np.arange(MOVES + 1)
    }
    (folder / "figures.json").write_text(json.dumps(figures))
    bare = (
        sys.executable,
        "-m",
        "gunicorn",
        "--workers=2",
        "--threads=4",
        "--bind=127.0.0.1:{port}",
        "benchmarks.bare_app:server",
    )
    (folder / "bare").mkdir()
    with (
        sync_playwright() as playwright,
        Server(folder / "bare", command=bare, cwd=ROOT, BARE_FIGURES=str(folder / "figures.json")) as bare_server,
        Server(folder) as server,
    ):
        bare_page, page = (
            launch_chromium(playwright).new_page(viewport={"width": 1280, "height": 720}) for _ in range(2)
        )
        bare_page.goto(bare_server.url)
        bare_page.wait_for_selector("#compare-graph .scatterlayer .trace", state="attached")
        page.goto(server.url)
        settle(page)
        page.set_input_files(
            "#file-signals", [DATA / "earlinet-synthetic" / name for name in ("signals.csv", "truth.csv")]
        )
        settle(page)
        base, ours = np.median([(_delay(bare_page), _delay(page)) for _ in range(MOVES)], axis=0)
    return [
        [
            "Moving K to redrawn curves, median",
            f"{ours:.0f} ms; a bare Dash app {base:.0f} ms: {ours / base:.2f} ×",
            "≤ 2 ×, aim 200 ms",
        ]
    ]


def classroom(folder: Path, users: int, duration: float) -> list[list[str]]:
    """Each user has own data, moves K a few times and then waits for the bands. One more runs 500,000 iterations."""
    with Server(folder) as server:
        stop = threading.Event()

        def student(number: int) -> tuple[list[float], list[float], int, int]:
            user, generator, name = User(server.url), np.random.default_rng(number), f"student-{number}.csv"
            measurement = simulate(random_scene(number), lasers=(355.0,))
            user.upload([(name, signals_csv(measurement))])
            user.ask("compare")
            own = user.rows("methods-table")[-1][5].split()[0]  # the guided optical depth, which K does not move
            times: tuple[list[float], list[float]] = ([], [])
            errors = mixed = 0
            while not stop.wait(generator.uniform(1, 3)):
                for move in range(4):
                    began = time.perf_counter()
                    # The fourth request repeats the third, and so gets its bands.
                    fields = {"k": f"{generator.uniform(1.5, 5):.2f}"} if move < 3 else {}
                    refusal = user.ask("compare", None, **fields)
                    times[move == 3].append(time.perf_counter() - began)
                    errors += bool(refusal)
                    mixed += not refusal and not (
                        user.text("compare-title").startswith(name)
                        and user.rows("methods-table")[-1][5].startswith(own)
                    )
                    stop.wait(0.3)
            return *times, errors, mixed

        def long_runs() -> int:
            user, done = User(server.url), 0
            while not stop.is_set():
                refusal = user.ask("compare", iterations=str(500_000 + done), method=["em"]) or user.ask("compare")
                assert not refusal, refusal
                done += 1
            return done

        with ThreadPoolExecutor(users + 1) as pool:
            students, heavy = [pool.submit(student, number) for number in range(users)], pool.submit(long_runs)
            time.sleep(duration)
            stop.set()
            results = [future.result() for future in students]
        rows = []
        for index, title in enumerate(("curves", "bands")):
            times = np.concatenate([result[:2][index] for result in results]) * 1e3
            rows.append(
                [
                    f"{users} users for {duration:g} s: {title}",
                    f"{len(times):,} answers, p50 {np.median(times):.0f} ms, p95 {np.percentile(times, 95):.0f} ms",
                    "report",
                ]
            )
        faults = f"{sum(result[2] for result in results)} errors, {sum(result[3] for result in results)} mixed up"
        return [*rows, [f"The same, beside {heavy.result()} runs of 500,000 iterations with bands", faults, "none"]]


def _at(data: bytes, start: datetime) -> bytes:
    """A Manaus file with other times."""
    stamps = f"{start:%d/%m/%Y %H:%M:%S} {start + timedelta(seconds=59):%d/%m/%Y %H:%M:%S}".encode()
    at = data.index(b"/06/2012") - 2
    return data[:at] + stamps + data[at + len(stamps) :]


def _peak(server: Server) -> str:
    """The most resident memory that one of its workers has had."""
    statuses = [Path(f"/proc/{worker.pid}/status").read_text() for worker in server.workers()]
    return f"{max(int(status.split('VmHWM:')[1].split()[0]) for status in statuses) * 1024 / 1e6:.0f} MB"


def whole_day(folder: Path) -> list[list[str]]:
    """The Manaus hour, repeated with new times to make 1,440 files."""
    archive, files = folder / "archive", [path.read_bytes() for path in sorted(MANAUS.iterdir())]
    archive.mkdir()
    for minute in range(1440):
        start = datetime(2012, 6, 16) + timedelta(minutes=minute)
        (archive / f"{minute:04d}").write_bytes(_at(files[minute % len(files)], start))
    with Server(folder, "--data-dir", str(archive), RAMANEM_BACKGROUND="off") as server:
        user, began = User(server.url), time.perf_counter()
        assert not user.open({"query": {"day": "2012-06-16", "station": "Embrapa"}})
        assert user.page["opened.data"]["period"]["files"] == 1440
        assert not user.ask("picture")
        shape = user.page["picture-graph.figure"]["data"][0]["z"]["shape"]
        opened = time.perf_counter() - began
        assert not user.ask("series")
        windows = user.text("series-text").partition(".")[0]
        night = time.perf_counter() - began - opened
        peak = _peak(server)
    return [
        [
            "A day of 1,440 files: indexed, read and drawn",
            f"{opened:.1f} s; picture of {shape.replace(', ', ' × ')}",
            "",
        ],
        [f"Its {windows} retrieved", f"{night:.1f} s", ""],
        ["Peak resident memory of a worker meanwhile", peak, "≤ 1 GB"],
    ]


def _summarised(folder: Path, count: int) -> None:
    """An archive of `count` nights up to the year's end. One is summarised, and the others take over its summary."""
    for number in range(count):
        write_night(folder / "archive", date(2023, 12, 31) - timedelta(days=number))
    ledger = Ledger(folder / "nights.sqlite", Settings())
    nights = Nights(ledger, Archive(folder / "archive", folder / "index.sqlite"))
    nights.archive.scan(ledger.settings)
    nights.enter()
    jobs = [nights.job(key) for key, _ in ledger.due()]
    summary = summarise(jobs[0])
    for job in jobs:
        ledger.save(job.key, job.stamp, summary)
    ledger.compare()


def calendar(folder: Path) -> list[list[str]]:
    """From entering the address to the drawn calendar, in a new tab. The two servers take turns."""
    views = {30: ("month=2023-12", ".day.ok"), 365: ("year=2023", "#year-graph .textpoint")}
    with sync_playwright() as playwright, ExitStack() as stack:
        browser, servers = launch_chromium(playwright), {}
        for count in views:
            _summarised(own := folder / str(count), count)
            flags = "--data-dir", str(own / "archive")
            servers[count] = stack.enter_context(Server(own, *flags, RAMANEM_SUMMARIES=str(own / "nights.sqlite")))

        def opening(count: int) -> float:
            with browser.new_page(viewport={"width": 1280, "height": 720}) as page:
                began = time.perf_counter()
                page.goto(f"{servers[count].url}station?{views[count][0]}")
                page.wait_for_selector(views[count][1], timeout=120_000)
                took = time.perf_counter() - began
                settle(page)
            return took

        month, year = np.median([[opening(count) for count in views] for _ in range(OPENINGS)], axis=0)
        peak = _peak(servers[365])
    return [
        [
            "A calendar of 365 nights opened, median",
            f"{year:.1f} s; one of 30 nights {month:.1f} s: {year / month:.2f} ×",
            "≤ 2 ×",
        ],
        ["Peak resident memory of a worker meanwhile", peak, "≤ 1 GB"],
    ]


def batch_memory(folder: Path) -> list[list[str]]:
    """The largest process of `ramanem batch`, on nights of twelve one-file windows."""
    data, peaks = min(MANAUS.iterdir()).read_bytes(), []
    for nights in (4, 40):
        archive = folder / f"{nights} nights"
        archive.mkdir()
        for number in range(12 * nights):
            (archive / str(number)).write_bytes(
                _at(data, datetime(2012, 1, 1) + timedelta(days=number // 12, hours=number % 12))
            )
        command = (
            sys.executable,
            "-m",
            "ramanem",
            "batch",
            archive,
            "-o",
            folder / f"{nights} out",
            "--draws=0",
            "--method=em",
        )
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        assert status == 0
        peaks.append(f"{usage.ru_maxrss * 1024 / 1e6:.0f} MB")
    return [["Largest process of a batch of 4 and of 40 nights", " and ".join(peaks), "no growth"]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["slider", "classroom", "day", "calendar", "batch"])
    parser.add_argument("--seconds", type=float, default=120)
    arguments = parser.parse_args()
    parts = {
        "slider": slider,
        "classroom": lambda folder: classroom(folder, 30, arguments.seconds),
        "day": whole_day,
        "calendar": calendar,
        "batch": batch_memory,
    }
    rows = [["What", "Measured", "Target"]]
    for name in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            rows += parts[name](Path(folder))
    print_table("The dashboard on two workers, on loopback", rows)


if __name__ == "__main__":
    main()
