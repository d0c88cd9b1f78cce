import numpy as np
import pytest

import ramanem
from benchmarks.harness import Server, settle
from tests import makers
from tests.browser.hands import choose, click, curve, download, drag, fill, plot, rows, slide, upload


def iterations(page):
    return int(rows(page, "methods-table")["EM"][1].replace(",", ""))


@pytest.fixture
def table(tmp_path):
    (tmp_path / "mine.csv").write_text(makers.table_text())
    return tmp_path / "mine.csv"


def test_upload_move_k_and_download(page, elpp, tmp_path):
    assert "simulated" in page.inner_text("#compare-title")
    upload(page, elpp["378"])
    assert "Hohenpeissenberg" in page.inner_text("#compare-title")
    before = iterations(page), curve(page, "compare", "EM")
    slide(page, "slider-k", "ArrowLeft", 10)
    assert page.input_value("#setting-k") == "2"
    assert iterations(page) > before[0]
    assert curve(page, "compare", "EM") != before[1]
    columns = makers.read_csv(download(page, "#download-csv", tmp_path))
    np.testing.assert_allclose(columns["em_extinction"] * 1e6, curve(page, "compare", "EM"), atol=1e-4)
    np.testing.assert_allclose(
        columns["em_extinction"],
        ramanem.retrieve(ramanem.read(elpp["378"]), ramanem.Settings(k=2))["em_extinction"],
        rtol=1e-7,
    )
    upload(page, elpp["377"])
    assert "No backscatter" in page.inner_text("#compare-graph")


def test_bad_input_keeps_data_and_settings(page, table, elpp, tmp_path):
    upload(page, table)
    fill(page, "setting-k", 2.5)
    (tmp_path / "empty.csv").write_text("")
    result = download(page, "#download-csv", tmp_path)
    for path, words in ((tmp_path / "empty.csv", "empty"), (elpp["330"], "No Raman channel"), (result, "a result")):
        upload(page, path)
        assert words in page.inner_text("#message-data")
        assert (page.inner_text("#compare-title"), page.input_value("#setting-k")) == ("mine.csv · 355 nm", "2.5")
    fill(page, "setting-k", -4)
    assert "K cannot be -4" in page.inner_text("#compare-problem")
    click(page, "#field-k .reset")
    assert (page.inner_text("#compare-problem"), page.input_value("#setting-k")) == ("", "3")


def test_panels_wavelength_and_zoom(page):
    drag(page, "compare", (0.1, 0.1), (0.8, 0.5), panel=1)
    zoom = "[plot._fullLayout.yaxis.range, plot._fullLayout.xaxis2.range]"
    zoomed = plot(page, "compare", zoom)
    assert zoomed[0][1] < 6
    slide(page, "slider-k", "ArrowRight", 9)
    assert plot(page, "compare", zoom) == zoomed
    choose(page, "setting-wavelength", "532")
    assert "532 nm" in page.inner_text("#compare-title")
    for selector in (
        "#view-apart >> text=apart",
        "#view-residuals >> text=normalised",
        "#view-panels >> text=Resolution",
        "#view-panels >> text=Lidar ratio",
        "#setting-method >> text=Tikhonov",
    ):
        click(page, selector)
    assert page.locator("#compare-graph .nsewdrag").count() == 9
    assert all(title in page.inner_text("#compare-graph") for title in ("Residual / σ", "Resolution", "Lidar ratio"))
    assert "Tikhonov" not in rows(page, "methods-table")


def test_an_automatic_value_is_shown_and_can_be_overridden(page):
    assert page.get_attribute("#setting-min_range", "placeholder").startswith("auto: ")
    fill(page, "setting-min_range", 1000)
    fill(page, "setting-eta", "5e4")
    assert plot(page, "compare", "plot._fullData[0].y[0]") >= 1
    assert rows(page, "methods-table")["Tikhonov"][:2] == ["fixed", "5e+04 m²"]
    click(page, "#reset-all")
    assert rows(page, "methods-table")["Tikhonov"][0] == "rule met"


def test_dragging_over_a_layer_measures_it(page, table):
    upload(page, table)
    fill(page, "setting-max_range", 7000)
    click(page, "#view-drag >> text=measure")
    drag(page, "compare", (0.5, 2.7 / 7), (0.5, 4.4 / 7), panel=1)
    assert "air density" in rows(page, "error-table")
    depth, ratio = (float(cell.split(" ± ")[0]) for cell in rows(page, "layer-table")["Guided"])
    assert (depth, ratio) == pytest.approx((makers.true_depth(2700, 4400), 70), rel=0.15)
    assert "±" in page.inner_text("#layer-summary")


def test_the_scrubber_works_on_own_data(page, table):
    upload(page, table)
    click(page, "#scrub summary")
    slide(page, "view-scrub-step", "Home")
    assert page.inner_text("#scrub-text").startswith("Iteration 1: the rule is not met")
    slide(page, "view-scrub-step", "End")
    assert page.inner_text("#scrub-text").count("the rule is met") == 1


def test_an_unclear_table_is_asked_about(page, polly_file, table):
    upload(page, polly_file)
    for identity, value in (("column-0", "elastic_355"), ("column-2", "raman_387"), ("mapping-bin_width", "7.5")):
        page.fill(f"#{identity}", value)
    click(page, "#mapping-read")
    assert "light first arrives" in page.inner_text("#mapping-message")
    page.fill("#mapping-pretrigger_bins", "250")
    click(page, "#mapping-read")
    assert page.inner_text("#compare-title").startswith("pollyxt")
    upload(page, table)
    assert (page.inner_text("#compare-title"), page.input_value("#setting-columns")) == ("mine.csv · 355 nm", "")


def test_settings_results_and_figures_are_kept_and_reopen(page, visit, server, table, tmp_path):
    upload(page, table)
    fill(page, "setting-k", 1.8)
    files = {
        kind: download(page, f"#download-{kind}", tmp_path)
        for kind in ("settings", "nc", "html", "png", "svg", "sample")
    }
    assert files["png"].read_bytes().startswith(b"\x89PNG") and b"<svg" in files["svg"].read_bytes()
    other = visit(server.url)
    upload(other, files["nc"])
    assert "saved result" in other.inner_text("#messages")
    assert rows(other, "methods-table")["EM"][:5] == rows(page, "methods-table")["EM"][:5]
    upload(other, table)
    assert curve(other, "compare", "EM") == curve(page, "compare", "EM")
    click(other, "#reset-all")
    upload(other, files["settings"], "settings")
    upload(other, files["sample"])
    assert other.input_value("#setting-k") == "1.8"
    assert "simulated" in other.inner_text("#compare-title")
    report = visit(files["html"].as_uri())
    report.wait_for_function("() => document.querySelectorAll('.js-plotly-plot .cartesianlayer').length === 3")
    assert (
        report.locator("[data-title*=Cloud], [data-title*=Share]").count()
        == page.locator("[data-title*=Cloud], [data-title*=Share]").count()
        == 0
    )


def test_a_link_restores_settings_and_holds_no_upload(page, visit, table):
    choose(page, "example", "Saharan dust")
    fill(page, "setting-k", 2.2)
    click(page, "#view-apart >> text=apart")
    click(page, "#copy-link")
    other = visit(page.input_value("#link"))
    assert (other.inner_text("#compare-title"), iterations(other)) == (
        page.inner_text("#compare-title"),
        iterations(page),
    )
    assert other.locator("#compare-graph .nsewdrag").count() == 8
    upload(page, table)
    click(page, "#copy-link")
    assert page.input_value("#link").endswith("/?example=ash&k=2.2&view-apart=apart")


def test_a_long_run_shows_progress_and_can_be_cancelled(page):
    page.click("#group-em summary")
    page.fill("#setting-iterations", "1000000")
    page.wait_for_selector("#compare-progress.running >> text=Noise band")
    click(page, "#compare-progress button")
    assert "Cancelled" in page.inner_text("#compare-problem")
    fill(page, "setting-iterations", 50)
    assert iterations(page) == 50


def test_a_late_answer_never_replaces_a_newer_one(page):
    held = []
    page.route(
        "**/_dash-update-component*",
        lambda route: (
            held.append(route) if '"full":true' in route.request.post_data and not held else route.continue_()
        ),
    )
    page.locator("#slider-k [role=slider]").press("End")
    for _ in range(600):
        if not held:
            page.wait_for_timeout(50)
    late = held[0].fetch()
    fill(page, "setting-k", 1.5)
    newer = iterations(page), curve(page, "compare", "EM")
    held[0].fulfill(response=late)
    page.wait_for_timeout(800)
    assert (iterations(page), curve(page, "compare", "EM")) == newer


def test_users_text_stays_text(page, tmp_path):
    text = "<img src=x onerror=alert(1)><b>x"
    (tmp_path / text).write_bytes(makers.licel_profile(counts=3000, site=text).replace(b"BC0", b"<i>a</i>"))
    (tmp_path / "second").write_bytes(makers.licel_profile(1, counts=3000, site=text).replace(b"BC0", b"<i>a</i>"))
    upload(page, [tmp_path / text, tmp_path / "second"])
    assert text in page.inner_text("#compare-title")
    click(page, "#tab-station")
    assert text in page.inner_text("#picture-title")
    assert "<i>a</i>" in page.text_content("#picture-graph .colorbar")
    assert page.locator("img[src=x], main b, main i").count() == 0


def test_reload_killed_workers_and_a_restart_keep_the_data(visit, table, tmp_path):
    with Server(tmp_path, RAMANEM_URL_PREFIX="/lidar/") as server:
        page = visit(server.url, tolerate="net::ERR")
        upload(page, table)
        fill(page, "setting-k", 2.5)
        page.reload()
        settle(page)
        assert (page.inner_text("#compare-title"), page.input_value("#setting-k")) == ("mine.csv · 355 nm", "2.5")

        fill(page, "setting-draws", 0)
        page.click("#group-em summary")
        page.fill("#setting-iterations", "200000")
        page.wait_for_selector("#compare-progress.running")
        for worker in server.workers():
            worker.kill()
        settle(page)
        assert (iterations(page), page.inner_text("#compare-problem")) == (200_000, "")

        server.stop()
        page.fill("#setting-iterations", "70")
        page.wait_for_selector("#message-connection")
        server.start()
        settle(page)
        assert (iterations(page), page.inner_text("#compare-title"), page.inner_text("#messages")) == (
            70,
            "mine.csv · 355 nm",
            "",
        )
