from datetime import timedelta

import pytest

from benchmarks.harness import Server, settle
from tests.browser.hands import (
    choose,
    click,
    click_window,
    copied_link,
    drag,
    fill,
    plot,
    rows,
    tick,
    upload,
)
from tests.makers import MIDNIGHT, licel_night


def test_the_manaus_hour(page, data, manaus_files):
    upload(page, [*manaus_files, data / "soundings/manaus-2012.csv"])
    for identity, value in (("setting-angstrom", 0), ("view-layer-from", 11_000), ("view-layer-to", 16_000)):
        fill(page, identity, value)
    assert "60 profiles" in page.inner_text("#compare-title")
    assert "manaus-2012.csv" in page.inner_text("#compare-notes")
    assert [float(cells[0].split()[0]) for cells in rows(page, "layer-table").values()] == pytest.approx(
        [0.18] * 6, abs=0.03
    )

    click(page, "#tab-station")
    assert len(rows(page, "channel-table")) == 5
    assert all(name in page.inner_text("#period-graph") for name in ("Rayleigh fit", "Gluing"))
    drag(page, "picture", (0.25, 0.5), (0.75, 0.5))
    assert "30 profiles" in page.inner_text("#period-title")
    fill(page, "setting-window", 10)
    click(page, "#run-night")
    assert page.inner_text("#night-text").startswith("6 windows")
    assert plot(page, "night", "plot.data.filter(trace => trace.type === 'heatmap').length") == 2
    series = plot(page, "night", "plot.data.slice(2).flatMap(trace => trace.x.map((x, i) => [x, trace.y[i]]))")
    page.reload()
    settle(page)
    assert page.inner_text("#night-text").startswith("6 windows")
    click_window(page, 0.42)
    assert f"optical depth {dict(series)['2012-06-16 00:25:00']:.3f} ±" in page.inner_text("#layer-summary")
    assert "00:19 to 00:29 · 355 nm · 10 profiles" in page.inner_text("#compare-title")
    click(page, "#tab-station")
    assert not page.is_visible("#night-stale")
    click(page, "#whole-period")
    assert page.input_value("#setting-max_range") == ""
    fill(page, "setting-start_time", "00:30")
    assert "00:29 to 01:00 · 355 nm · 30 profiles" in page.inner_text("#period-title")


def test_files_without_a_raman_signal_open_and_are_refused(page, data, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    upload(page, tmp_path / "empty.csv")
    upload(page, sorted((data / "licel/argentina-aep-2020-elastic-only").iterdir()))
    assert "No Raman channel" in page.inner_text("#compare-problem")
    left = page.inner_text("main")
    assert not any(words in left for words in ("Volcanic", "Checks passed", "PNG", "rule met", "empty"))
    assert plot(page, "compare", "plot.data.length") == 0
    click(page, "#tab-station")
    assert page.is_visible("#picture-graph .heatmaplayer image")
    assert len(rows(page, "channel-table")) == 4
    choose(page, "example", "night")
    assert "No Raman channel" not in page.inner_text("main")


def test_a_choice_between_two_ascents(page, data):
    upload(page, data / "soundings/UWyoming_202109_87576.snd", "sounding")
    assert "2 ascents" in page.inner_text("#compare-problem")
    tick(page, "setting-ascent", "12:00")
    assert "2021-09-01 12:00" in page.inner_text("#compare-notes")
    click(page, "#open-extras button")
    assert "standard atmosphere" in page.inner_text("#compare-notes")


def test_the_archive_is_browsed_by_date_and_never_written(visit, tmp_path):
    archive = tmp_path / "archive"
    files = licel_night(archive / "a", 6, MIDNIGHT - timedelta(minutes=3)) + licel_night(
        archive / "b", 2, MIDNIGHT + timedelta(days=2)
    )
    with Server(tmp_path, "--data-dir", str(archive)) as server:
        page = visit(server.url + "station")
        choose(page, "archive-period", "2023-03-01 to 02")
        assert "23:57 to 2023-03-02 00:03 · 355 nm · 6 profiles" in page.inner_text("#period-title")
        files += licel_night(archive / "a", 2, MIDNIGHT + timedelta(minutes=3), counts=31)
        click(page, "#message-archive >> text=Open them")
        assert "8 profiles" in page.inner_text("#period-title")

        fill(page, "setting-dead_time", "3,7 ns")
        other = visit(copied_link(page))
        assert (other.inner_text("#period-title"), other.input_value("#setting-dead_time")) == (
            page.inner_text("#period-title"),
            "3,7 ns",
        )
        (tmp_path / "overlap.csv").write_text("range_m,overlap\n0,1\n9000,1\n20000,1\n")
        upload(other, tmp_path / "overlap.csv", "overlap")
        other.reload()
        settle(other)
        assert "overlap.csv" in other.inner_text("#open-extras") and "8 profiles" in other.inner_text("#period-title")
        choose(page, "archive-period", "2023-03-03 to 04")
        assert "2 profiles" in page.inner_text("#period-title")
        for words in ("8 profiles", "Volcanic ash"):
            page.go_back()
            page.wait_for_selector(f"#period-title >> text={words}")
    assert {path for path in archive.rglob("*") if path.is_file()} == set(files)
