import numpy as np
import pytest
from playwright.sync_api import expect

import ramanem
from benchmarks.harness import Server, settle
from ramanem.exports.tables import signals_csv, truth_csv
from tests import makers
from tests.browser.hands import (
    choose,
    click,
    copied_link,
    curve,
    download,
    drag,
    fill,
    plot,
    rows,
    slide,
    tick,
    unfold,
    upload,
)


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
    columns = makers.read_csv(download(page, "[data-download=csv]", tmp_path))
    np.testing.assert_allclose(columns["em_extinction"] * 1e6, curve(page, "compare", "EM"), atol=1e-4)
    np.testing.assert_allclose(
        columns["em_extinction"],
        ramanem.retrieve(ramanem.read(elpp["378"]), ramanem.Settings(k=2))["em_extinction"],
        rtol=1e-7,
    )
    upload(page, elpp["377"])
    assert "No backscatter" in page.inner_text("#compare-graph")


def test_bad_input_keeps_data_and_settings(page, table, tmp_path):
    upload(page, table)
    fill(page, "setting-k", 2.5)
    (tmp_path / "empty.csv").write_text("")
    (tmp_path / "bad.toml").write_text("k = -1")
    for path, words in ((tmp_path / "empty.csv", "empty"), (tmp_path / "bad.toml", "K cannot be")):
        upload(page, path)
        assert words in page.inner_text("#data-problem")
        assert (page.inner_text("#compare-title"), page.input_value("#setting-k")) == ("mine.csv · 355 nm", "2.5")
    fill(page, "setting-k", -4)
    assert "K cannot be -4" in page.inner_text("#compare-problem")
    click(page, "#field-k .reset")
    assert (page.inner_text("#compare-problem"), page.input_value("#setting-k")) == ("", "")
    assert page.get_attribute("#slider-k [role=slider]", "aria-valuenow") == "3"


def test_panels_wavelength_and_zoom(page):
    drag(page, "compare", (0.1, 0.1), (0.8, 0.5), panel=1)
    zoom = "[plot._fullLayout.yaxis.range, plot._fullLayout.xaxis2.range]"
    zoomed = plot(page, "compare", zoom)
    assert zoomed[0][1] < 6
    slide(page, "slider-k", "ArrowRight", 9)
    assert plot(page, "compare", zoom) == zoomed
    tick(page, "setting-wavelength", "532")
    assert "532 nm" in page.inner_text("#compare-title")
    for identity, text in (
        ("view-residuals", "normalised"),
        ("view-panels", "Resolution"),
        ("view-panels", "Lidar ratio"),
        ("setting-method", "Tikhonov"),
    ):
        tick(page, identity, text)
    assert page.locator("#compare-graph .nsewdrag").count() == 8
    tick(page, "view-apart", "Overlaid")
    assert page.locator("#compare-graph .nsewdrag").count() == 5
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
    tick(page, "view-drag", "measure")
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
    page.keyboard.press("Escape")
    assert not page.is_visible("#mapping")
    upload(page, polly_file)
    for label, value in (("Column 0 holds", "elastic_355"), ("Column 2 holds", "raman_387"), ("Bin width", "7,5")):
        page.locator("#mapping").get_by_label(label).fill(value)
    click(page, "#mapping-read")
    assert "light first arrives" in page.inner_text("#mapping-message")
    page.locator("#mapping").get_by_label("Pre-trigger").fill("250")
    page.keyboard.press("Enter")
    settle(page)
    assert page.inner_text("#compare-title").startswith("pollyxt")
    upload(page, table)
    assert (page.inner_text("#compare-title"), page.input_value("#setting-columns")) == ("mine.csv · 355 nm", "")


def test_settings_results_and_figures_are_kept_and_reopen(page, visit, server, table, tmp_path):
    upload(page, table)
    fill(page, "setting-k", 1.8)
    files = {kind: download(page, f"[data-download={kind}]", tmp_path) for kind in ("settings", "nc", "html", "sample")}
    files |= {kind: download(page, f"#compare-downloads >> text={kind}", tmp_path) for kind in ("png", "svg")}
    assert files["png"].read_bytes().startswith(b"\x89PNG") and "mine.csv · 355 nm" in files["svg"].read_text(
        encoding="utf-8"
    )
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
    tick(page, "view-apart", "Overlaid")
    other = visit(copied_link(page))
    assert (other.inner_text("#compare-title"), iterations(other)) == (
        page.inner_text("#compare-title"),
        iterations(page),
    )
    assert other.locator("#compare-graph .nsewdrag").count() == 3
    fill(other, "setting-k", 4)
    other.reload()
    settle(other)
    assert (other.input_value("#setting-k"), other.locator("#compare-graph .nsewdrag").count()) == ("4", 3)
    upload(page, table)
    fill(page, "setting-station_altitude", 300)
    assert copied_link(page).endswith("/?example=ash&k=2.2&view-apart=overlaid")


def test_released_links_still_open(visit, server):
    page = visit(
        server.url
        + "?example=dust&k=2.2&method=em%2Cguided&weighted=on&order=1&view-apart=apart&view-panels=signal%2Cextinction"
    )
    assert page.inner_text("#compare-title").startswith("Saharan dust")
    assert (list(rows(page, "methods-table")), page.input_value("#setting-k")) == (["EM", "Guided"], "2.2")
    assert page.locator("#compare-graph .nsewdrag").count() == 3
    assert visit(server.url + "?lesson=1&lesson-noise=6").inner_text("#finding").startswith("With 3 %")


def test_the_first_screen_is_the_papers_comparison(page):
    assert plot(page, "compare", "plot.layout.annotations.map(item => item.text.replace(/<.*?>/g, ''))") == [
        "EM",
        "Tikhonov",
        "LM",
        "Derivative",
        "Guided",
        "Backscatter",
        "Residuals",
    ]
    assert page.locator("#compare-graph .nsewdrag").first.bounding_box()["height"] >= 380
    for selector in ("#compare-graph", "#slider-k", "#slider-max_iterations", "#slider-eta", "#setting-order"):
        box = page.locator(selector).bounding_box()
        assert box["y"] >= 0 and box["y"] + box["height"] <= 720, selector


def test_a_dragged_slider_draws_as_it_moves(page):
    page.eval_on_selector(
        "#compare-graph .js-plotly-plot",
        "plot => { window.draws = 0; plot.on('plotly_afterplot', () => window.draws++); }",
    )
    box = page.locator("#slider-k [role=slider]").bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + 8)
    page.mouse.down()
    for step in range(2000):
        page.mouse.move(box["x"] - 20 - 60 * (step % 10) / 10, box["y"] + 8)
        if page.evaluate("window.draws") >= 3:
            break
    assert page.evaluate("window.draws") >= 3
    page.mouse.up()
    settle(page)
    assert page.input_value("#setting-k") == page.get_attribute("#slider-k [role=slider]", "aria-valuenow")


def test_advice_is_a_button_and_fields_take_what_people_type(page):
    fill(page, "setting-k", "2,5")
    fill(page, "setting-max_range", "6 km")
    assert "to 5.99 km" in page.inner_text("#depth-range") or "to 6.00 km" in page.inner_text("#depth-range")
    fill(page, "setting-eta", "1e-3")
    assert page.inner_text("#verdict").startswith("!") and "--" not in page.inner_text("#compare-checks")
    click(page, "#compare-checks .warning >> button:has-text('η: automatic')")
    assert (page.input_value("#setting-eta"), page.inner_text("#verdict")) == ("", "✓ Checks passed")
    fill(page, "setting-draws", "many")
    page.click("#group-bands summary")
    click(page, "#compare-problem >> text=Go to Draws")
    assert page.is_visible("#setting-draws")


def test_a_truth_file_alone_is_taken_for_the_open_signals(page, tmp_path):
    measurement = ramanem.example("dust")
    (tmp_path / "signals.csv").write_bytes(signals_csv(measurement))
    (tmp_path / "answer.csv").write_bytes(truth_csv(measurement))
    upload(page, tmp_path / "signals.csv")
    assert "RMSE" not in page.inner_text("#methods-table")
    upload(page, tmp_path / "answer.csv")
    assert "RMSE" in page.inner_text("#methods-table")


def test_a_long_run_shows_progress_and_can_be_cancelled(page):
    unfold(page, "#setting-iterations")
    page.fill("#setting-iterations", "1000000")
    page.wait_for_selector("#compare-status.running >> text=Noise band")
    click(page, "#compare-cancel")
    assert "Cancelled" in page.inner_text("#compare-problem")
    fill(page, "setting-iterations", 50)
    assert iterations(page) == 50


def test_a_late_answer_never_replaces_a_newer_one(page):
    held = []
    page.route(
        "**/_dash-update-component*",
        lambda route: (
            held.append(route)
            if '"round":1,"open":true' in route.request.post_data.replace(" ", "") and not held
            else route.continue_()
        ),
    )
    page.locator("#slider-k [role=slider]").press("End")
    for _ in range(600):
        if not held:
            page.wait_for_timeout(50)
    late = held[0].fetch()
    before = iterations(page)
    page.fill("#setting-k", "1.5")
    expect(page.locator("#methods-table td").nth(2)).not_to_have_text(str(before), timeout=60_000)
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
        page = visit(server.url, tolerate=("net::ERR", "did not respond"))
        upload(page, table)
        fill(page, "setting-k", 2.5)
        page.reload()
        settle(page)
        assert (page.inner_text("#compare-title"), page.input_value("#setting-k")) == ("mine.csv · 355 nm", "2.5")

        fill(page, "setting-draws", 0)
        unfold(page, "#setting-iterations")
        page.fill("#setting-iterations", "200000")
        page.wait_for_selector("#compare-status.running")
        for worker in server.workers():
            worker.kill()
        settle(page)
        assert (iterations(page), page.inner_text("#compare-problem")) == (200_000, "")

        server.stop()
        page.fill("#setting-iterations", "70")
        page.wait_for_selector("#message-connection")
        server.start()
        page.wait_for_selector("#message-connection", state="hidden")  # the page rests between two tries
        settle(page)
        assert (iterations(page), page.inner_text("#compare-title"), page.inner_text("#messages")) == (
            70,
            "mine.csv · 355 nm",
            "",
        )
