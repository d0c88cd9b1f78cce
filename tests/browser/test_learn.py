import pytest

from benchmarks.harness import settle
from tests import makers
from tests.browser.hands import (
    click,
    copied_link,
    curve,
    download,
    fill,
    rows,
    slide,
    upload,
)


@pytest.fixture
def learn(visit, server):
    return visit(server.url + "learn")


def lesson(page, number):
    click(page, f"#lessons a >> nth={number - 1}")
    page.wait_for_selector(f".lesson-{number} #explanation mjx-container[display] svg")
    assert page.locator("#explanation [data-mjx-error]").count() == 0
    return page.inner_text("#finding")


def test_every_lesson(learn, tmp_path):
    page = learn
    first = lesson(page, 1)
    slide(page, "lesson-noise", "End")
    assert page.inner_text("#finding").startswith("With 3 %") and first.startswith("With 0.1 %")

    lesson(page, 2)
    slide(page, "lesson-step", "Home")
    assert page.inner_text("#finding").startswith("Iteration 1:")
    page.click("#play-lesson-step")
    page.wait_for_selector("#finding >> text=the rule is met")
    click(page, "#play-lesson-step")
    for method, words in (("Tikhonov", "η ="), ("Levenberg-Marquardt", "Step")):
        click(page, f"#lesson-method >> text={method}")
        assert page.inner_text("#finding").startswith(words)

    assert "13.6%" in lesson(page, 3)
    for preset, words in (
        ("Comb, 500,000 iterations", "89.3%"),
        ("Three peaks 45 m apart", "20,000 iterations the lowest of 3"),
        ("Two peaks 150 m apart", "lowest of 2"),
    ):
        click(page, f"button >> text={preset}")
        assert words in page.inner_text("#finding")

    usual = lesson(page, 4)
    slide(page, "lesson-k", "ArrowLeft", 4)
    assert usual.startswith("At K = 3") and page.inner_text("#finding").startswith("At K = 2")
    assert list(rows(page, "scores")) == ["355 nm", "532 nm"]

    lesson(page, 5)
    plain = float(rows(page, "scores")["Tikhonov"][3])
    click(page, "#lesson-weighted >> text=weighted by noise")
    assert float(rows(page, "scores")["Tikhonov"][3]) < plain / 2

    lesson(page, 6)
    click(page, "#add-layer")
    fill(page, "lesson-layer2-extinction", 500)
    slide(page, "lesson-power", "End")
    assert max(curve(page, "lesson", "Truth at 355 nm")) == pytest.approx(500, rel=0.01)
    assert "raman_387" in makers.read_csv(download(page, "[data-download=exercise]", tmp_path))
    assert makers.read_csv(download(page, "[data-download=answer]", tmp_path))["extinction_355"].max() == pytest.approx(
        5e-4, rel=0.01
    )
    click(page, "#send-scene")
    assert page.inner_text("#compare-title").startswith("Your atmosphere")
    assert max(curve(page, "compare", "Guided")) == pytest.approx(500, rel=0.1)


def test_lessons_4_and_5_on_the_earlinet_set(learn, data):
    lesson(learn, 5)
    click(learn, "#lesson-source >> text=My signals")
    upload(learn, data / "earlinet-synthetic/signals.csv")
    assert "needs a truth" in learn.inner_text("#lesson-problem")
    upload(learn, data / "earlinet-synthetic/truth.csv", "truth")
    assert float(rows(learn, "scores")["Guided"][4]) < 8
    assert "532 nm" in lesson(learn, 4)


def test_a_link_restores_a_lesson(learn, visit):
    lesson(learn, 3)
    click(learn, "button >> text=Three peaks 45 m apart")
    assert visit(copied_link(learn)).inner_text("#finding") == learn.inner_text("#finding")


def test_back_returns_to_the_last_lesson_as_it_was_left(learn):
    slide(learn, "lesson-noise", "End")
    first = learn.inner_text("#finding")
    assert lesson(learn, 3) != first
    learn.go_back()
    learn.wait_for_selector(".lesson-1")
    settle(learn)
    assert learn.inner_text("#finding") == first
