"""What a user does on the page, and what they then see."""

from benchmarks.harness import settle
from layouts.controls import TYPING_PAUSE


def upload(page, paths, use="signals"):
    page.set_input_files(f"#file-{use}", paths)
    settle(page)


def click(page, selector):
    page.click(selector)
    settle(page)


def unfold(page, selector):
    page.eval_on_selector(selector, "element => element.closest('details')?.setAttribute('open', '')")


def fill(page, identity, value):
    unfold(page, f"#{identity}")
    page.fill(f"#{identity}", str(value))
    page.wait_for_timeout(1000 * TYPING_PAUSE)
    settle(page)


def tick(page, identity, text):
    """Click an entry of a list of radio buttons or boxes."""
    unfold(page, f"#{identity}")
    page.locator(f"#{identity} label").filter(has_text=text).last.click()
    settle(page)


def slide(page, identity, key, times=1):
    for _ in range(times):
        page.locator(f"#{identity} [role=slider]").press(key)
    settle(page)


def choose(page, identity, text):
    page.click(f"#{identity}")
    page.locator(".dash-dropdown-content").get_by_text(text).click()
    settle(page)


def drag(page, graph, start, end, panel=0):
    """Between two points, given as shares of a panel's width and height from its lower left."""
    area = page.locator(f"#{graph}-graph .nsewdrag").nth(panel)
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    first, last = ((box["x"] + x * box["width"], box["y"] + (1 - y) * box["height"]) for x, y in (start, end))
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=6)
    page.mouse.up()
    settle(page)


def download(page, selector, folder):
    with page.expect_download() as waiting:
        page.click(selector)
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def rows(page, identity):
    """A table's cells by the first of each row."""
    cells = page.eval_on_selector_all(
        f"#{identity} tbody tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {row[0]: row[1:] for row in cells}


def plot(page, graph, expression):
    """Evaluate something of a graph, which the expression calls `plot`."""
    return page.eval_on_selector(f"#{graph}-graph .js-plotly-plot", f"plot => {expression}")


def curve(page, graph, name):
    return plot(
        page, graph, f"Array.from(plot._fullData.find(trace => trace.name === {name!r} && trace.fill === 'none').x)"
    )


def series_marks(page):
    """By the middle of each window with a result: its method and optical depth."""
    marks = "plot.data.filter(trace => trace.yaxis === 'y3').flatMap(t => t.x.map((x, i) => [x, [t.meta, t.y[i]]]))"
    return dict(sorted(plot(page, "series", marks)))


def click_window(page, share):
    """Click the series' picture, at a share of its width."""
    area = page.locator("#series-graph .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    point = box["x"] + box["width"] * share, box["y"] + box["height"] * 0.5
    page.mouse.move(*point)
    page.wait_for_timeout(300)
    page.mouse.click(*point)
    page.wait_for_selector("#page-compare")
    settle(page)


def copied_link(page):
    click(page, "#copy-link")
    return page.input_value("#link")


def pin(page, name=""):
    page.fill("#pin-name", name)
    click(page, "#pin-curves")
