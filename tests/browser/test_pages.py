"""Every page at every width: nothing sticks out, no labels collide, and axe-core finds nothing serious."""

import pytest

from benchmarks.common import ROOT
from benchmarks.harness import settle
from ramanem.figures.comparison import PANELS
from tests.browser.hands import click, curve, upload

AXE = ROOT / ".ci/script/node_modules/axe-core/axe.min.js"
ADDRESSES = (
    "?example=dust&eta=0.001&view-layer-from=1000&view-layer-to=2000&view-panels=" + ",".join(PANELS),
    "station?example=night&window=180",
    *(f"learn?lesson={number}" for number in range(1, 7)),
)
COLLISIONS = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => {
    const labels = [...plot.querySelectorAll(".cartesianlayer text, .infolayer text")]
        .filter((text) => text.textContent && text.checkVisibility({ opacityProperty: true, visibilityProperty: true }))
        .map((text) => [text.textContent, text.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return labels.flatMap(([name, box], index) =>
        labels.slice(index + 1).filter(([, other]) => overlap(box, other)).map(([other]) => `${name} / ${other}`));
})"""
# Markup that is Dash's, and not ours to change: its lists and sliders take no name, an option nests an input, and a
# dropdown has a hidden field that takes the focus.
FAULTS = """async () => (await axe.run()).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ id, nodes }) => nodes.map((node) => [id, node.target[0]]))
    .filter(([id, target]) => !document.querySelector(target).matches({
        "aria-input-field-name": ".dash-options-list, .dash-slider-thumb",
        "nested-interactive": ".dash-options-list-option",
        "aria-hidden-focus": ".dash-dropdown-focus-target",
    }[id] ?? ":not(*)"))"""


def serious_faults(page):
    if not AXE.is_file():
        pytest.skip("no axe-core; `make test` installs it")
    page.evaluate(AXE.read_text(encoding="utf-8"))
    return page.evaluate(FAULTS)


@pytest.mark.parametrize("address", ADDRESSES, ids=lambda address: address.split("&")[0])
def test_a_page_fits_and_is_accessible(visit, server, address):
    fits_and_is_accessible(visit(server.url + address))


@pytest.mark.parametrize("address", ["station", "station?year=2024"])
def test_the_morning_check_fits_and_is_accessible(visit, month_server, address):
    fits_and_is_accessible(visit(month_server.url + address))


def fits_and_is_accessible(page):
    page.eval_on_selector_all("aside details, #more-panels", "groups => groups.forEach(group => group.open = true)")
    assert serious_faults(page) == []
    for width in (1280, 390, 820, 1920):
        page.set_viewport_size({"width": width, "height": 720})
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(COLLISIONS) == [], width


def test_the_dialog_and_messages_are_accessible(page, tmp_path):
    (tmp_path / "empty.csv").write_text("")
    (tmp_path / "bare.csv").write_text("\n".join(f"{index},{1000 - index}" for index in range(99)))
    upload(page, tmp_path / "empty.csv")
    click(page, "#copy-link")
    assert serious_faults(page) == []
    upload(page, tmp_path / "bare.csv")
    assert page.is_visible("#mapping")
    assert serious_faults(page) == []


HOLD_PATCHES = """() => {
  const real = window.fetch;
  const left = new Promise((resume) => {
    const look = () => document.getElementById("page-compare") || resume();
    new MutationObserver(look).observe(document.body, { childList: true, subtree: true });
  });
  window.fetch = async (...request) => {
    const answer = await real(...request), text = await answer.clone().text();
    if (!text.includes("__dash_patch_update")) return answer;
    window.held = true;
    await left;
    return Object.assign(answer, { json: async () => JSON.parse(text) });
  };
}"""


def test_a_patch_that_comes_just_as_its_page_is_left_is_dropped(visit, server):
    """`visit` fails on the error that Dash would log."""
    page = visit(server.url + "?method=em&draws=0")
    before = curve(page, "compare", "EM")
    page.evaluate(HOLD_PATCHES)
    page.fill("#setting-k", "2")
    page.wait_for_function("() => window.held")
    click(page, "#tab-station")
    click(page, "#tab-compare")
    assert curve(page, "compare", "EM") != before
