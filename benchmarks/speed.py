"""The library's speed beside NumPy, lidarpy and atmospheric-lidar, and how it grows with the input."""

import io
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import ramanem
from benchmarks.common import MANAUS, MORNING, PAPER, ROOT, ask_peers, earlinet, peer_case, print_table
from benchmarks.timing import seconds
from ramanem.methods import METHODS
from ramanem.methods.em import run_many
from ramanem.methods.kernels.em import Iteration
from ramanem.prepare import prepare
from ramanem.products.backscatter import raman_backscatter
from ramanem.retrieval import Retriever
from ramanem.simulate.examples import SCENES
from ramanem.simulate.scene import simulate
from ramanem.support.arrays import Array
from ramanem.support.parallel import cores
from ramanem.support.progress import silent

BINS = 1000
FIRST_RELEASE, BATCH_TURNS = "f10473a", 5
FOUR = PAPER.replace(method="em,tikhonov,lm,derivative", wavelength=355)


def numpy_em(y: Array, iterations: int) -> Array:
    """The fastest NumPy form that we found: running sums in place, for one profile or for one in each column."""
    x, fitted, back = np.ones(y.shape), np.empty(y.shape), np.empty(y.shape)
    scale = (1 / np.arange(len(y), 0, -1)).reshape(-1, *[1] * (y.ndim - 1))
    fitted_reversed, back_reversed = fitted[::-1], back[::-1]
    for _ in range(iterations):
        np.add.accumulate(x, out=fitted)
        np.divide(y, fitted, out=fitted)
        np.add.accumulate(fitted_reversed, out=back_reversed)
        x *= back
        x *= scale
    return x


def kernel_rows() -> list[list[str]]:
    """On 1000 bins of the EARLINET signal."""
    profile = prepare(earlinet(), ramanem.Settings(wavelength=532, min_range=400, max_range=20_000)).whole
    y, snr = (
        np.interp(np.linspace(0, 700, BINS), np.arange(len(profile)), values) for values in (profile.y, profile.snr)
    )
    y = np.maximum(y, 1e-6)
    many = abs(y + 0.003 * np.random.default_rng(0).standard_normal((100, BINS)))

    def ours(iterations: int, k: float = 0.0) -> tuple[float, int]:
        """ns per bin and iteration, and the iterations."""
        run = Iteration(y, np.ones(BINS))
        run.judge_by(snr, snr)
        began = time.perf_counter()
        run.advance(iterations, k)
        return (time.perf_counter() - began) / run.done / BINS * 1e9, run.done

    def rule_row(title: str, k: float) -> list[str]:
        done = ours(5000, k)[1]
        ruled, bare = np.min([(ours(5000, k)[0], ours(done)[0]) for _ in range(100)], axis=0)
        return [title.format(done), f"{ruled:.2f} ns", f"bare {bare:.2f} ns", f"{ruled / bare:.2f} ×", "≤ 1.5"]

    single = seconds(partial(numpy_em, y, 2000)) / 2000 / BINS * 1e9
    columns = np.ascontiguousarray(many.T)
    batched = min(single, seconds(partial(numpy_em, columns, 100), 5) / 100 / many.size * 1e9)
    bare, long = min(ours(5000)[0] for _ in range(100)), min(ours(500_000)[0] for _ in range(5))
    batch = seconds(partial(run_many, many, np.ones(BINS), 1000)) / 1000 / many.size * 1e9
    return [
        [
            "EM, one profile (per bin and iteration)",
            f"{bare:.2f} ns",
            f"NumPy {single:.1f} ns",
            f"{single / bare:.0f} × faster",
            "≥ 5",
        ],
        [
            "EM, 100 profiles on all cores",
            f"{batch:.2f} ns",
            f"NumPy {batched:.1f} ns",
            f"{batched / batch:.0f} × faster",
            "≥ 20",
        ],
        rule_row("EM with the rule on, to its stop at {} iterations", 3),
        rule_row("EM with the rule on and not met in {:,} iterations", 0.01),
        [
            "EM over 500,000 iterations",
            f"{long:.2f} ns",
            f"over 5,000: {bare:.2f} ns",
            f"{long / bare:.2f} ×",
            "no slowdown",
        ],
    ]


def peer_rows() -> list[list[str]]:
    measurement = earlinet()
    profile = prepare(measurement, FOUR).profile
    file = min(MANAUS.iterdir())
    peers = ask_peers({"case": peer_case(profile), "licel": str(file)})

    def methods() -> None:
        fresh = profile.head(len(profile))  # without the molecular atmosphere that the last run worked out
        assert fresh.elastic
        raman_backscatter(fresh, fresh.elastic, FOUR.backscatter_window)
        for name in FOUR.method:
            METHODS[name].solve(fresh, FOUR, silent)

    def guided() -> None:
        METHODS["guided"].solve(profile.head(len(profile)), FOUR, silent)

    def row(title: str, work: Callable[[], object], target: str) -> list[str]:
        ours = seconds(work)
        return [
            title,
            f"{ours * 1e3:.1f} ms",
            f"lidarpy {peers['lidarpy'] * 1e3:.1f} ms",
            f"{ours / peers['lidarpy']:.2f} ×",
            target,
        ]

    reading = seconds(lambda: ramanem.read(file))
    print(f"lidarpy's fit alone, given its molecular atmosphere: {peers['lidarpy fit'] * 1e3:.1f} ms")
    return [
        row("Four methods and backscatter, from the same inputs", methods, "≤ 1"),
        row("Guided with its total error, from the same inputs", guided, "≤ 8"),
        row(
            "The four, plus background, σ, overlap, reference and checks",
            lambda: Retriever(measurement).retrieve(FOUR, curves_only=True),
            "none",
        ),
        row(
            "All of that, plus 100-draw bands, resolution and lidar ratio",
            lambda: ramanem.retrieve(measurement, FOUR),
            "≤ 20",
        ),
        [
            "Reading a Licel file, with its checksum",
            f"{reading * 1e3:.2f} ms",
            f"atmospheric-lidar {peers['licel'] * 1e3:.1f} ms",
            f"{peers['licel'] / reading:.0f} × faster",
            "≥ 10",
        ],
    ]


def command_rows() -> list[list[str]]:
    """Whole processes, with their start."""

    def run(*arguments: object, checkout: Path = ROOT) -> None:
        subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True, cwd=checkout)

    def batch(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            run("-m", "ramanem", "batch", MORNING, "-o", folder, "--method=guided", "--window=5", checkout=checkout)
            return time.perf_counter() - began

    with tempfile.TemporaryDirectory() as name:
        packed = subprocess.run(
            ["git", "archive", "--format=zip", FIRST_RELEASE], check=True, capture_output=True, cwd=ROOT
        )
        zipfile.ZipFile(io.BytesIO(packed.stdout)).extractall(name)
        run("-m", "compileall", ROOT / "ramanem", name)  # as an installation does
        ours, first = np.min([[batch(ROOT), batch(Path(name))] for _ in range(BATCH_TURNS)], axis=0)
    start, bare = (seconds(partial(run, *words), 10) for words in (("-m", "ramanem", "--help"), ("-c", "import numpy")))
    reading = ask_peers({"files": [str(path) for path in sorted(MORNING.iterdir())]})
    return [
        [
            "`ramanem --help`",
            f"{start * 1e3:.0f} ms",
            f"importing NumPy {bare * 1e3:.0f} ms",
            f"{start / bare:.1f} ×",
            "≤ 3",
        ],
        [
            "`batch --method guided --window 5` of the Manaus morning",
            f"{ours:.1f} s",
            f"atmospheric-lidar reads it in {reading:.1f} s",
            f"{ours / reading:.1f} ×",
            "aim 1",
        ],
        ["The same", f"{ours:.1f} s", f"commit {FIRST_RELEASE} {first:.1f} s", f"{first / ours:.1f} × faster", "≥ 3"],
    ]


def peak_memory(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth_rows() -> list[list[str]]:
    def of_bins(width: float) -> Callable[[], object]:
        scene = SCENES["layers"][1].model_copy(update={"bin_width": width, "power": 10.0})
        return partial(ramanem.retrieve, simulate(scene, lasers=(355.0,)), PAPER)

    def of_files(count: int) -> Callable[[], object]:
        return lambda: Retriever(ramanem.read(sorted(MANAUS.iterdir())[:count])).prepared(ramanem.Settings())

    rows = []
    for title, small, large in (
        ("10 × the bins, five methods with bands", of_bins(30), of_bins(3)),
        ("10 × the files, read and prepared", of_files(6), of_files(60)),
    ):
        times, memory = [seconds(work, 5) for work in (small, large)], [peak_memory(work) for work in (small, large)]
        ours, base = (f"{times[index] * 1e3:.0f} ms, {memory[index] / 1e6:.1f} MB" for index in (1, 0))
        rows.append([title, ours, base, f"{times[1] / times[0]:.1f} ×, {memory[1] / memory[0]:.1f} ×", "≤ 12"])
    return rows


if __name__ == "__main__":
    title = f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}"
    print_table(
        title,
        [
            ["What", "ramanem", "Beside", "Ratio", "Target"],
            *kernel_rows(),
            *peer_rows(),
            *command_rows(),
            *growth_rows(),
        ],
    )
