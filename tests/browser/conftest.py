"""Chromium against real gunicorn. Every test also checks: no console error, and no request to another host."""

import pytest
from playwright.sync_api import Error, sync_playwright

from benchmarks.harness import Server, launch_chromium, settle
from ramanem.simulate.months import write_month
from ramanem.station.morning import fill
from tests.makers import licel_night


@pytest.fixture(scope="package")
def chromium():
    with sync_playwright() as playwright:
        try:
            browser = launch_chromium(playwright)
        except Error as error:
            pytest.skip(f"no Chromium; `make test` installs one ({error.message.splitlines()[0]})")
        yield browser
        browser.close()


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="package")
def month_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("month")


@pytest.fixture(scope="package")
def month(month_folder):
    return write_month(month_folder / "archive")


@pytest.fixture(scope="package")
def month_server(month_folder, month):
    """On the simulated month and one night of another station, all summarised."""
    archive, store = month_folder / "archive", month_folder / "nights.sqlite"
    licel_night(archive / "other", 6)
    fill(archive, store)
    with Server(month_folder, "--data-dir", str(archive), RAMANEM_SUMMARIES=str(store)) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def visit(chromium):
    """Opens an address as a new user. `tolerate` are parts of the console errors that the test causes itself."""
    contexts, faults = [], []

    def open_page(url, tolerate=(), width=1280):
        contexts.append(chromium.new_context(viewport={"width": width, "height": 720}))
        page, own = contexts[-1].new_page(), ("/".join(url.split("/")[:3]), "blob:", "data:")
        page.on(
            "console",
            lambda message: (
                message.type == "error"
                and not any(part in message.text for part in tolerate)
                and faults.append(message.text)
            ),
        )
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(url)
        if not url.startswith("file:"):
            settle(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def page(visit, server):
    return visit(server.url)
