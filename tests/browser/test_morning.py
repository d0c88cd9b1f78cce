"""The morning check, on a simulated month."""

from datetime import date

from benchmarks.harness import Server, settle
from ramanem.simulate.months import write_night
from ramanem.station.morning import fill as summarise
from tests.browser.hands import choose, click, copied_link, fill, plot, upload


def days(page, kind=""):
    """The days of the month that are of a kind."""
    return [int(text.split()[0]) for text in page.locator(f".day{kind}").all_inner_texts()]


def departures(page, graph):
    """By quantity, the times that are marked."""
    marks = "plot.data.filter(trace => trace.meta === 'departures' && trace.x.length).map(t => [t.name, t.x])"
    return dict(plot(page, graph, marks))


def test_the_three_faults_are_named_and_the_other_nights_are_not(visit, month_server, month):
    page = visit(month_server.url + "station")
    assert all(words in page.inner_text("#night-verdict") for words in ("Latest night", "2024-06-30", "weakening"))
    assert page.locator(".verdict").bounding_box()["y"] < 200
    assert days(page, ".warning") == [night.day for night in (month.misaligned, *month.weak)]
    assert days(page, ".absent") == [month.missing.day] and len(days(page, ".ok")) == 22
    assert page.inner_text(".day.ok").split("\n")[:2] == ["1 ✓", "2.0 h"]
    named = page.locator("#calendar-named li").all_inner_texts()
    assert len(named) == 3 and named[0].startswith("25 Jun to 30 Jun")
    for night, words in ((month.misaligned, "alignment"), (month.missing, "no data")):
        assert any(line.startswith(f"{night:%d %b} ") and words in line for line in named)
    assert {name: [time[:10] for time in times] for name, times in departures(page, "health-nights").items()} == {
        "calibration": list(map(str, month.weak)),
        "full_overlap": [str(month.misaligned)],
    }
    click(page, ".day.warning")
    assert "alignment" in page.inner_text("#night-verdict") and str(month.misaligned) in page.inner_text(
        "#picture-title"
    )


def test_nights_stations_and_months_have_addresses(visit, month_server):
    page = visit(month_server.url)
    assert "2024-06-30" in page.inner_text("#compare-title")
    click(page, "text=Morning check: needs a look")
    assert page.locator("#archive-bar a", has_text="Next night").count() == 0
    for step, night in (("Previous", 29), ("Previous", 28), ("Next", 29)):
        click(page, f"#archive-bar >> text={step} night")
        assert f"night=2024-06-{night}" in page.url and days(page, ".open") == [night]
    click(page, "#archive-bar >> text=Test site")
    assert "2023-03-01" in page.inner_text("#night-verdict") and "March 2023" in page.inner_text("#calendar")
    page.go_back()
    page.wait_for_selector("#night-verdict >> text=2024-06-29")
    click(page, "text=Whole year")
    assert "year=2024" in page.url and len(plot(page, "year", "plot.data.at(-1).x")) == 366

    assert "year=2024" in copied_link(page)
    other = visit(page.url)
    assert "2024-06-29" in other.inner_text("#picture-title") and other.is_visible("#year-graph .heatmaplayer")
    box = other.locator("#year-graph .textpoint").nth(date(2024, 6, 2).timetuple().tm_yday - 1).bounding_box()
    other.mouse.move(middle := box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    other.wait_for_timeout(300)
    other.mouse.click(middle, box["y"] + box["height"] / 2)
    other.wait_for_selector("#night-verdict >> text=2024-06-02")
    settle(other)
    assert "Good." in other.inner_text("#night-verdict")
    click(other, "text=Day from midnight")
    assert "day=2024-06-0" in other.url and "h measured" in other.inner_text("#own-verdict")


def test_the_calendar_fills_in_and_tells_pending_from_no_data(visit, tmp_path):
    archive, store = tmp_path / "archive", tmp_path / "nights.sqlite"
    archive.mkdir()
    with Server(tmp_path, "--data-dir", str(archive), RAMANEM_SUMMARIES=str(store), RAMANEM_BACKGROUND="off") as server:
        assert "Volcanic ash" in visit(server.url).inner_text("#compare-title")
        for day in (1, 3):
            write_night(archive, date(2024, 6, day))
        ledger = summarise(archive, store)
        ledger.list_nights([("Simulated", ledger.stations()[0].last + 86_400 * step, 4, "") for step in (-2, 0, 1)])
        page = visit(server.url + "station")
        assert (days(page, ".pending"), days(page, ".ok"), days(page, ".absent")[0]) == ([4], [1, 3], 2)
        write_night(archive, date(2024, 6, 4))
        summarise(archive, store)
        page.wait_for_selector(".day.pending", state="detached")
        assert days(page, ".ok") == [1, 3, 4]


def test_the_series_can_take_the_calendars_window(visit, month_server):
    page = visit(month_server.url + "station")
    assert "windows of 30 min" in page.inner_text("#calendar-settings")
    click(page, "#calendar-settings >> text=Use 30 min")
    assert page.input_value("#setting-window") == "30" and not page.inner_text("#calendar-settings")


def test_the_stations_settings(visit, tmp_path):
    def values(page):
        return [page.input_value(f"#setting-{name}") for name in ("k", "max_range", "dead_time")]

    write_night(tmp_path / "archive", date(2024, 6, 1))
    (tmp_path / "own.toml").write_text(
        'k = 2.5\nmax_range = 5000\ndead_time = 0.1\nraman_channel = "BC1 387 nm counting"\n'
    )
    with Server(tmp_path, "--data-dir", str(tmp_path / "archive"), "--settings", str(tmp_path / "own.toml")) as server:
        page = visit(server.url + "station")
        assert values(page) == ["2.5", "5000", "0.1"] and not page.inner_text("#calendar-settings")
        assert "profiles" in page.inner_text("#period-title")
        fill(page, "setting-max_range", "")
        assert "for the station's settings" in page.inner_text("#calendar-settings")
        link = copied_link(page)
        assert "max_range=" in link and "dead_time" not in link
        assert values(visit(link)) == ["2.5", "", "0.1"]
        click(page, "#reset-all")
        assert values(page) == ["2.5", "5000", "0.1"] and not page.inner_text("#calendar-settings")

        click(page, "#tab-compare")
        choose(page, "example", "dust")
        assert values(page) == ["2.5", "", ""] and not page.inner_text("#compare-problem")
        assert "do not fit" not in page.text_content("#message-data")
        page.go_back()
        page.wait_for_selector("#compare-title >> text=2024-06-01")
        assert values(page) == ["2.5", "5000", "0.1"]
        for address, slot in (("?example=ash", "compare"), ("learn?lesson=2", "lesson")):
            other = visit(server.url + address)
            assert plot(other, slot, "plot.data.length") and not other.inner_text(f"#{slot}-problem")


def test_the_fall_of_the_manaus_mornings_signal_is_named(page, data):
    upload(page, sorted((data / "licel/manaus-2011-morning").iterdir()))
    page.click("#tab-station")
    page.wait_for_selector("#own-verdict >> text=signal in clean air is down", timeout=600_000)
    settle(page)
    marked = [time[11:16] for time in departures(page, "health-windows")["signal"]]
    assert "06:45" <= marked[0] <= "07:30" and "08:00" <= marked[-1] <= "08:45"
