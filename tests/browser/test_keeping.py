"""Pins, the sweep, figures for print and the printed report."""

import io
import re
import shutil
import struct
import xml.etree.ElementTree as ElementTree
import zlib

import numpy as np
import pypdf
import pytest

import ramanem
from benchmarks.harness import Server, settle
from tests import makers
from tests.browser.hands import click, curve, download, drag, fill, pin, plot, rows, tick, upload

HOSTILE = "<img src=x onerror=alert(1)>"


def test_pins_stay_beside_other_settings_and_data_and_through_a_reload(page, tmp_path):
    fill(page, "setting-k", 2)
    at_two = curve(page, "compare", "EM")
    pin(page, "K = 2")
    fill(page, "setting-k", 4)
    page.reload()
    settle(page)
    assert curve(page, "compare", "Pin: K = 2") == at_two != curve(page, "compare", "EM")
    assert rows(page, "pin-table")["K = 2"][1] == "k = 2"
    upload(page, makers.licel_night(tmp_path / "night", 4))
    pin(page, HOSTILE)
    pin(page)
    assert list(rows(page, "pin-table")) == ["K = 2", HOSTILE, "K = 4, 355 nm, 2023-03-02 00:00"]
    assert curve(page, "compare", "Pin: K = 2") == at_two

    files = {kind: download(page, f"[data-download={kind}]", tmp_path) for kind in ("csv", "nc", "html")}
    assert "pin3_guided_extinction" in makers.read_csv(files["csv"])
    np.testing.assert_allclose(
        1e6 * ramanem.load_result(files["nc"]).pins[0].columns["em_extinction"], at_two, rtol=1e-6
    )
    assert "Pin: K = 2" in download(page, "#compare-downloads >> text=SVG", tmp_path).read_text(encoding="utf-8")
    assert "<td>K = 2</td>" in files["html"].read_text(encoding="utf-8")
    for _ in range(3):
        click(page, "#pin-table button >> nth=0")
    assert not rows(page, "pin-table") and "Pin:" not in page.inner_text("#compare-graph")
    upload(page, files["nc"])
    assert curve(page, "compare", "Pin: K = 2") == at_two


def test_a_pin_too_many_is_refused_and_an_expired_one_says_so(visit, tmp_path):
    with Server(tmp_path) as server:
        page = visit(server.url + "?method=em&draws=0")
        for name in "abcdefa":
            pin(page, name)
        pin(page, "g")
        assert "Remove one first" in page.inner_text("#pin-problem") and list(rows(page, "pin-table")) == list("bcdefa")
        # The newest, since the first "a" is still in the store but no longer pinned.
        shutil.rmtree(max(tmp_path.rglob("recipe.json"), key=lambda path: path.stat().st_mtime_ns).parent)
        fill(page, "setting-k", 2)
        assert sum("no longer on the server" in row[0] for row in rows(page, "pin-table").values()) == 1


def test_a_sweep_gives_what_each_value_gives_alone(page, tmp_path):
    click(page, "#sweep-toggle")
    swept = curve(page, "sweep", "K = 2")
    assert len(rows(page, "sweep-table")) == 9 and "True error" in page.inner_text("#sweep-graph")
    fill(page, "setting-k", 2)
    assert curve(page, "compare", "EM") == swept
    fill(page, "view-sweep-from", "0")
    assert "above 0" in page.inner_text("#sweep-problem")
    tick(page, "view-sweep", "iterations")
    for name, value in (("from", 10), ("to", "1e3"), ("count", 3)):
        fill(page, f"view-sweep-{name}", value)
    assert set(rows(page, "sweep-table")) == {"10", "100", "1,000"}
    assert "iterations = 1,000" in download(page, "#sweep >> text=SVG", tmp_path).read_text(encoding="utf-8")


def chunks(data):
    at = 8
    while at < len(data):
        (size,) = struct.unpack_from(">I", data, at)
        body = data[at + 4 : at + 8 + size]
        assert struct.unpack_from(">I", data, at + 8 + size) == (zlib.crc32(body),)
        yield body[:4], body[4:]
        at += size + 12


def test_figures_have_the_chosen_size_and_their_title_and_name(page, tmp_path):
    upload(page, makers.licel_night(tmp_path / "night", 4))
    station = page.inner_text("#compare-title").split(" · ")[0]
    drag(page, "compare", (0.2, 0.1), (0.8, 0.3))
    page.locator("#compare-graph .legendtoggle").nth(1).click()
    click(page, "#compare-downloads >> text=Size")
    for name, value in (("width", "8,5 cm"), ("font", "8"), ("resolution", "600")):
        page.fill(f"#figure-{name}", value)
    png, svg = (download(page, f"#compare-downloads >> text={kind}", tmp_path) for kind in ("PNG", "SVG"))
    assert png.stem == svg.stem == f"{station.replace(' ', '-')}-20230302T0000-0004-355nm"
    found = dict(chunks(png.read_bytes()))
    assert struct.unpack_from(">I", found[b"IHDR"]) == (round(85 / 25.4 * 600),)
    assert struct.unpack(">IIB", found[b"pHYs"]) == (23622, 23622, 1)

    root = ElementTree.parse(svg).getroot()
    by_class = {item.get("class"): item for item in root.iter()}
    font = float(re.search(r"font-size: ([\d.]+)px", by_class["xtitle"].get("style"))[1])
    assert root.get("width") == "85mm"
    assert font * 85 / float(root.get("viewBox").split()[2]) / 25.4 * 72 == pytest.approx(8, abs=0.02)
    assert f"{station} · 2023-03-02 00:00 to 00:04 · 355 nm" in " ".join(by_class["gtitle"].itertext())
    legend = ["".join(item.itertext()) for item in root.iter() if item.get("class") == "legendtext"]
    assert "EM" in legend and "Tikhonov" not in legend
    heights = [float("".join(item.itertext())) for item in root.iter() if item.get("class") == "ytick"]
    low, high = plot(page, "compare", "plot.layout.yaxis.range")
    assert low > 0 and low <= min(heights) < max(heights) <= high

    page.fill("#figure-font", "30")
    click(page, "#compare-downloads >> text=PNG")
    assert "room for a font of 12 pt" in page.inner_text("#print-problem")


def test_the_station_pages_figures_are_saved(visit, server, tmp_path):
    page = visit(server.url + "station?example=night&window=120")
    tick(page, "view-series-product", "Backscatter")
    for card, end, words in (("series", "backscatter", "Backscatter (Mm"), ("overview", "layers", "All wavelengths")):
        path = download(page, f"#{card}-card >> text=SVG", tmp_path)
        assert re.fullmatch(rf".*simulated.*-20240615T2\d00-20240616T0\d00-355nm-{end}\.svg", path.name)
        assert words in path.read_text(encoding="utf-8") and "355 nm" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_report_prints_at_full_size_with_each_figure_on_one_sheet(visit, tmp_path, paper):
    measurement = ramanem.read(makers.licel_night(tmp_path / ("a long name " * 9), 4))
    result = ramanem.retrieve(measurement, ramanem.Settings(min_range=100))
    ramanem.save(result.with_pins({"x" * 60: result}), tmp_path / "report.html")
    page = visit((tmp_path / "report.html").as_uri(), width=718)  # what A4 holds between its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 718
    assert page.locator(".modebar:visible").count() == 0
    sheets = [sheet.extract_text() for sheet in pypdf.PdfReader(io.BytesIO(page.pdf(format=paper))).pages]
    assert len(sheets) <= 5 and min(map(len, sheets)) > 100
    assert all(words in sheets[0] for words in ("Warnings: ", "Tikhonov", "Cumulative", "K/"))
    (products,) = (text for text in sheets if "Resolution, lidar ratio" in text)
    assert "Guided error" in products and "Total error" in products
