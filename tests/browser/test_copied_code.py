"""What Copy as Python and Copy as command give is run, and must give the page's numbers to the digit."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import quote

import numpy as np

import ramanem
from benchmarks.harness import Server
from tests import makers
from tests.browser.hands import click, download, fill, pin, tick, upload

SCENE = {"layers": [{"base": 1000, "thickness": 900, "extinction": 1.234567891e-4}], "seed": 3}


def assert_same(again, shown):
    if isinstance(shown, ramanem.Series):
        assert again.windows == shown.windows
        mine, others = shown.products, again.products
    else:
        assert again.origin.reference == shown.origin.reference
        mine, others = shown.columns, again.columns
    assert list(mine) == list(others)
    for name in mine:
        np.testing.assert_array_equal(others[name], mine[name], name)


def copied(page, card, kind):
    click(page, f"#{card} >> text=Copy as {kind}")
    text = page.input_value("#code")
    click(page, "#message-code .close")
    return text


def reproduce(page, folder, scratch, card="compare-card", saved="nc"):
    """Run both in `folder`, compare them with the page's own file, and give the program."""
    shown = ramanem.load_result(download(page, f"[data-download={saved}]", scratch))
    program, command = copied(page, card, "Python"), copied(page, card, "command")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    saving = f"{program}ramanem.save(result, {str(scratch / 'python.nc')!r})\nassert figure.data"
    for words in ([sys.executable, "-c", saving], ["sh", "-ec", command]):
        done = subprocess.run(
            words, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
    by_python = ramanem.load_result(scratch / "python.nc")
    assert_same(by_python, shown)
    assert_same(ramanem.load_result(folder / "reproduced.nc"), shown)
    for number, own in enumerate(getattr(shown, "pins", ()), 1):
        again = ramanem.load_result(folder / f"reproduced-pin{number}.nc")
        assert by_python.pins[number - 1].name == own.name
        for name, values in own.columns.items():
            np.testing.assert_array_equal([again[name], by_python.pins[number - 1].columns[name]], [values] * 2)
    return program


def test_uploads_with_odd_names_a_sounding_typed_settings_and_pins(page, tmp_path):
    folder = tmp_path / "mine"
    files = makers.licel_night(folder / "raw", 6)
    with zipfile.ZipFile(archive := folder / "-it's a $night; é.zip", "w") as packed:
        for file in files:
            packed.write(file, file.name)
    z = makers.Z[::20]
    air = {"altitude_m": z, "pressure_hPa": 1000 * np.exp(-z / makers.SCALE_HEIGHT), "temperature_K": 260 + 0 * z}
    (sonde := folder / "sonde 1.csv").write_text(makers.table_text(air))
    pin(page, "the ash')\\")
    upload(page, archive)
    upload(page, sonde, "sounding")
    typed = {"k": "2,345678901", "max_range": "6.5 km", "channel_dead_time": "BC1=3.123456789"}
    for name, value in typed.items():
        fill(page, f"setting-{name}", value)
    click(page, "#tab-station")
    fill(page, "setting-start_time", "00:01")
    click(page, "#tab-compare")
    pin(page)
    tick(page, "setting-weighted", "on")
    tick(page, "setting-screen_clouds", "on")
    tick(page, "view-apart", "Overlaid")
    assert "figure(overlaid=True)" in reproduce(page, folder, tmp_path)


def test_a_folder_and_its_series_and_its_saved_result(page, tmp_path):
    folder = tmp_path / "mine"
    makers.licel_night(folder / "raw", 12)
    upload(page, folder / "raw", "folder")
    assert "read('raw', settings)" in reproduce(page, folder, tmp_path)
    saved = Path(shutil.copy(tmp_path / "python.nc", folder / "raw" / "saved.nc"))
    kept = saved.read_bytes()
    saved.unlink()
    click(page, "#tab-station")
    assert "retrieve_series" in reproduce(page, folder, tmp_path, "series-card", "series-nc")
    click(page, "#tab-compare")
    saved.write_bytes(kept)
    upload(page, saved)
    assert "load_result('saved.nc')" in reproduce(page, folder / "raw", tmp_path)


def test_copied_code_and_links_go_once_they_describe_something_else(page, tmp_path):
    for change in (lambda: fill(page, "setting-k", 2), lambda: upload(page, makers.licel_night(tmp_path / "raw", 2))):
        click(page, "#compare-card >> text=Copy as command")
        click(page, "#copy-link")
        assert page.is_visible("#code") and page.is_visible("#link")
        change()
        assert not page.is_visible("#code") and not page.is_visible("#link")


def test_a_built_atmosphere(visit, server, tmp_path):
    reproduce(
        visit(f"{server.url}?scene={quote(json.dumps(SCENE))}&method=em,guided&iterations=300"), tmp_path, tmp_path
    )


def test_a_real_night_of_an_archive_with_the_sounding_found_in_it(visit, data, tmp_path):
    archive = tmp_path / "archive"
    (archive / "raw").mkdir(parents=True)
    for path in sorted((data / "licel/manaus-2011-morning").iterdir())[:20]:
        shutil.copy(path, archive / "raw")
    sonde = (data / "soundings/82332_110901_00.dat").read_text(encoding="latin-1")
    (archive / "sonde.dat").write_text(
        sonde.replace("01 Sep 2011", "30 Aug 2011").replace("110901", "110830"), encoding="latin-1"
    )
    with Server(tmp_path, "--data-dir", str(archive)) as server:
        program = reproduce(visit(server.url + "?night=2011-08-29&station=Embrapa_"), archive, tmp_path)
    assert "sounding='sonde.dat'" in program and str(tmp_path) not in program
