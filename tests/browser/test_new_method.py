"""A new method is one file and one entry in a list. This adds one to a copy of the product, and uses it everywhere."""

import os
import shutil
import subprocess
import sys

from benchmarks.common import ROOT
from benchmarks.harness import Server
from tests import makers
from tests.browser.hands import click, download, plot, rows, tick, upload

METHOD = """
import numpy as np

from ramanem.methods.base import Method, Path, Solution, Step
from ramanem.support.arrays import running_mean


def smoothed(profile, y, bins):
    fitted = running_mean(y, bins)
    return np.gradient(fitted, profile.range, axis=-1), fitted


def steps(profile, settings):
    return (Step(bins, *smoothed(profile, profile.y, bins)) for bins in (81, 41, 21, 11, 5))


def solve(profile, settings, progress):
    def replay(y, backscatter):
        return profile.aerosol(smoothed(profile, y, 21)[0])

    total, fitted = smoothed(profile, profile.y, 21)
    return Solution(extinction=profile.aerosol(total), fitted=fitted, stop="filters", replay=replay)


METHOD = Method(
    name="box_car", label="Boxcar", colour="#123456", groups=(), solve=solve,
    path=Path(steps=steps, parameter="Bins", wording="Over {:.0f} bins"),
)
"""


def test_a_new_method_needs_one_file_and_one_entry(visit, tmp_path):
    copy = tmp_path / "copy"
    for folder in ("ramanem", "layouts", "callbacks", "assets"):
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(ROOT / "app.py", copy)
    (copy / "ramanem/methods/box_car.py").write_text(METHOD)
    listing = copy / "ramanem/methods/__init__.py"
    listing.write_text(listing.read_text().replace('"guided",', '"guided", "box_car",'))

    with Server(tmp_path, cwd=copy, PYTHONPATH=str(copy)) as server:
        page = visit(server.url + "?view-layer-from=1000&view-layer-to=3000")
        assert "±" in rows(page, "methods-table")["Boxcar"][4] and "Boxcar" in rows(page, "layer-table")
        assert plot(page, "compare", "plot.data.find(trace => trace.name === 'Boxcar').line.color") == "#123456"
        assert "Boxcar" in page.inner_text("#setting-method")
        click(page, "#scrub summary")
        tick(page, "view-scrub-method", "Boxcar")
        assert page.inner_text("#scrub-text").startswith("Over 21 bins")
        assert "Boxcar" in download(page, "[data-download=html]", tmp_path).read_text(encoding="utf-8")
        sample = download(page, "[data-download=sample]", tmp_path)
        before = rows(page, "methods-table")["Boxcar"][:5]
        upload(page, download(page, "[data-download=nc]", tmp_path))
        assert "saved result" in page.inner_text("#messages") and rows(page, "methods-table")["Boxcar"][:5] == before

    command = (sys.executable, "-m", "ramanem", "retrieve", sample, "--method", "box_car", "-o", tmp_path / "out.csv")
    subprocess.run(command, check=True, cwd=copy, env=os.environ | {"PYTHONPATH": str(copy)}, capture_output=True)
    assert {"box_car_extinction", "box_car_resolution"} <= makers.read_csv(tmp_path / "out.csv").keys()
