from datetime import timedelta

import pytest

from benchmarks.harness import Server, settle
from tests.browser.hands import (
    choose,
    click,
    click_window,
    copied_link,
    download,
    drag,
    fill,
    plot,
    rows,
    series_marks,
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
    assert page.get_attribute("#setting-window", "placeholder").startswith("auto: ")
    fill(page, "setting-window", 10)
    assert page.inner_text("#series-text").startswith("6 windows")
    marks = series_marks(page)
    page.reload()
    settle(page)
    assert page.inner_text("#series-text").startswith("6 windows")
    click_window(page, 0.42)
    assert f"optical depth {marks['2012-06-16 00:25:00'][1]:.3f} ±" in page.inner_text("#layer-summary")
    assert "00:19 to 00:29 · 355 nm · 10 profiles" in page.inner_text("#compare-title")
    click(page, "#tab-station")
    assert series_marks(page) == marks
    click(page, "#whole-period")
    assert page.input_value("#setting-max_range") == ""
    fill(page, "setting-start_time", "00:30")
    assert "00:29 to 01:00 · 355 nm · 30 profiles" in page.inner_text("#period-title")


def test_the_manaus_morning(page, data, tmp_path):
    for name, value in (("min_range", 1600), ("max_range", 5000)):
        fill(page, f"setting-{name}", value)
    upload(page, sorted((data / "licel/manaus-2011-morning").iterdir()))
    assert "best night-time stretch" in page.text_content("#message-data")
    assert page.input_value("#setting-end_time")[11:] < "06:00"
    page.click("#tab-station")
    page.fill("#setting-lidar_ratio", "55")
    page.wait_for_timeout(1000)
    settle(page, 600)
    marks, count = series_marks(page), int(page.inner_text("#series-text").split()[0])
    assert len(marks) >= 0.9 * count
    assert max(depth for _, depth in marks.values()) < 0.4
    assert {method for method, _ in marks.values()} == {"guided", "klett"}
    assert all(words in page.inner_text("#series-graph") for words in ("Guided", "Klett", "1.60 to 5.00 km"))

    files = [download(page, f"[data-download=series-{kind}]", tmp_path) for kind in ("nc", "csv", "html")]
    assert [path.name.split("-", 1)[1] for path in files] == [
        f"2011-08-30-series.{end}" for end in ("nc", "csv", "html")
    ]
    click_window(page, 0.97)
    method, depth = marks[
        next(time for time in marks if time > page.input_value("#setting-start_time").replace("T", " "))
    ]
    assert method == "klett"
    assert f"by Klett: optical depth {depth:.3f} ±" in page.inner_text("#layer-summary")

    choose(page, "example", "dust")
    upload(page, files[0])
    assert series_marks(page) == marks
    assert [page.input_value(f"#setting-{name}") for name in ("lidar_ratio", "window")] == ["55", ""]
    click(page, "#tab-compare")
    assert "saved series" in page.inner_text("#compare-problem")


def test_the_series_is_cancelled_and_run_again(page, data):
    """In windows of a minute, so that it is far from finished when it is cancelled."""
    click(page, "#tab-station")
    fill(page, "setting-window", 1)
    page.set_input_files("#file-signals", sorted((data / "licel/manaus-2011-morning").iterdir()))
    page.wait_for_selector("#series-graph .heatmaplayer image", timeout=120_000)
    page.click("#series-cancel")
    settle(page)
    drag(page, "picture", (0.25, 0.5), (0.75, 0.5))
    assert page.inner_text("#series-problem") == "Cancelled."
    page.click("#series-retry")
    page.wait_for_selector("#series-status.running")
    fill(page, "setting-window", 120)
    assert "windows of 120 min" in page.inner_text("#series-text")
    tick(page, "view-series-product", "Lidar ratio")
    choose(page, "picture-channel", "BC1 387")
    assert "Lidar ratio (sr)" in page.inner_text("#series-graph") and "BC1 387" in page.inner_text("#picture-graph")


def test_files_without_a_raman_signal_are_refused_and_klett_is_one_click_away(page, data, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    upload(page, tmp_path / "empty.csv")
    upload(page, sorted((data / "licel/argentina-aep-2020-elastic-only").iterdir()))
    assert "No Raman channel" in page.inner_text("#compare-problem")
    left = page.inner_text("main")
    assert not any(words in left for words in ("Volcanic", "Checks passed", "PNG", "rule met", "empty"))
    assert plot(page, "compare", "plot.data.length") == 0
    assert not page.is_visible("#setting-lidar_ratio")
    order = page.locator("#field-order").bounding_box()
    assert order["y"] + order["height"] <= 720
    click(page, "#tab-station")
    assert "by Klett" in page.inner_text("#series-text") and "Klett" in page.inner_text("#period-problem button")
    click(page, "#tab-compare")
    click(page, "#compare-problem >> text=Retrieve with Klett's method")
    assert list(rows(page, "methods-table")) == ["Klett"]
    assert page.locator("#setting-lidar_ratio").bounding_box()["y"] < 690
    click(page, "#tab-station")
    assert page.is_visible("#picture-graph .heatmaplayer image")
    assert len(rows(page, "channel-table")) == 4
    choose(page, "example", "night")
    assert "No Raman channel" not in page.inner_text("main")
    assert page.locator("#setting-method :checked").count() == 5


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
        assert "2 profiles" in page.inner_text("#period-title")
        click(page, "text=Previous night")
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
        click(page, "text=Next night")
        assert "2 profiles" in page.inner_text("#period-title")
        for words in ("8 profiles", "2 profiles"):
            page.go_back()
            page.wait_for_selector(f"#period-title >> text={words}")
    assert {path for path in archive.rglob("*") if path.is_file()} == set(files)
