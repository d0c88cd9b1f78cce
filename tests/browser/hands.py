"""What a user does on the page, and what they then see."""

from benchmarks.harness import settle


def upload(page, paths, use="signals"):
    page.set_input_files(f"#file-{use}", paths)
    settle(page)


def click(page, selector):
    page.click(selector)
    settle(page)


def fill(page, identity, value):
    page.evaluate("id => document.getElementById(id).closest('details')?.setAttribute('open', '')", identity)
    page.fill(f"#{identity}", str(value))
    page.wait_for_function("([id, value]) => window.ramanem.values[id] === value", arg=[identity, str(value)])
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
