"""A real server on loopback, a browser and a scripted user, for benchmarks and tests."""

import http.cookiejar
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import Browser, Page, Playwright

_BUSY = "[data-dash-is-loading=true], .status.running, .status.pending, #upload-bar:not([hidden], [hidden] *)"
IDLE = f"document.querySelector('.page') && !document.querySelector('{_BUSY}')"
# Dash takes its mark of loading away when any answer comes, even an overtaken one, so the open ones are counted too.
_ASKING = """() => {
    if (window.asking === undefined) {
        const fetch = window.fetch;
        window.asking = 0;
        window.fetch = (...given) => (window.asking++, fetch(...given).finally(() => window.asking--));
    }
    return window.asking;
}"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Server:
    """`ramanem serve` with two workers, or another `command` in which {port} stands for the port."""

    def __init__(
        self, folder: Path, *flags: str, command: Sequence[str] = (), cwd: Path | None = None, **environment: str
    ) -> None:
        self.port, self.log = free_port(), folder / "server.log"
        self.url = f"http://127.0.0.1:{self.port}{environment.get('RAMANEM_URL_PREFIX', '/')}"
        command = command or (sys.executable, "-m", "ramanem", "serve", "--port", "{port}")
        self._command = [part.replace("{port}", str(self.port)) for part in (*command, *flags)]
        self._environment = os.environ | {"RAMANEM_STORE": str(folder / "store"), "PORT": str(self.port)} | environment
        self._cwd = cwd or folder

    def __enter__(self) -> "Server":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, env=self._environment, cwd=self._cwd)
        deadline = time.time() + 180
        while self.process.poll() is None and time.time() < deadline:
            try:
                urllib.request.urlopen(self.url + "health", timeout=60).close()
                return
            except OSError:
                time.sleep(0.2)
        self.stop()
        raise RuntimeError(f"The server did not start:\n{self.log.read_text()}")

    def workers(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children() if self.process.poll() is None else []

    def stop(self) -> None:
        workers = self.workers()
        self.process.kill()
        for worker in workers:
            worker.kill()
        self.process.wait()


def launch_chromium(playwright: Playwright) -> Browser:
    """The Chromium named by RAMANEM_CHROMIUM or on the PATH, else Playwright's own."""
    found = os.environ.get("RAMANEM_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    return playwright.chromium.launch(executable_path=found)


def settle(page: Page, timeout: float = 90) -> None:
    """Wait until the page has had no open question for a moment."""
    deadline, quiet = time.time() + timeout, 0
    while quiet < 6:
        if time.time() > deadline:
            raise TimeoutError("The page did not come to rest.")
        page.wait_for_timeout(60)
        quiet = quiet + 1 if not page.evaluate(_ASKING) and page.evaluate(IDLE) else 0


def text_of(tree: Any) -> str:
    """The words in some components."""
    if isinstance(tree, dict):
        return text_of(tree["props"].get("children"))
    return " ".join(map(text_of, tree)) if isinstance(tree, list) else str(tree or "")


class User:
    """Calls the slots' callbacks as a page does, with a cookie of its own. `page` holds properties by "id.name"."""

    def __init__(self, url: str) -> None:
        self.url = url
        self._opener = urllib.request.build_opener(urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar()))
        self._opener.open(url).close()
        with self._opener.open(url + "_dash-dependencies") as response:
            self._callbacks = json.load(response)
        self.page: dict[str, Any] = {"opened.data": {"example": "ash"}, "tab.data": "scripted"}

    def _post(self, path: str, body: bytes, kind: str) -> Any:
        with self._opener.open(
            urllib.request.Request(self.url + path, body, {"Content-Type": kind}), timeout=120
        ) as response:
            return json.load(response)

    def send(self, slot: str, changes: dict[str, Any] | None = None) -> str:
        """Change some properties, and make one request. Returns the slot's state: running, failed, pending or done."""
        self.page |= changes or {}
        callback = next(item for item in self._callbacks if f"..{slot}-job.data.." in item["output"])
        outputs = [name.split(".") for name in callback["output"].strip(".").split("...")]
        body = {
            "output": callback["output"],
            "outputs": [{"id": identity, "property": name} for identity, name in outputs],
            "changedPropIds": [],
        } | {
            side: [item | {"value": self.page.get(f"{item['id']}.{item['property']}")} for item in callback[side]]
            for side in ("inputs", "state")
        }
        response = self._post("_dash-update-component", json.dumps(body).encode(), "application/json")["response"]
        self.update = {
            f"{identity}.{name}": value for identity, props in response.items() for name, value in props.items()
        }
        self.page |= self.update
        classes = self.page.get(f"{slot}-status.className", "").split()
        return next((state for state in ("running", "failed", "pending") if state in classes), "done")

    def ask(self, slot: str, changes: dict[str, Any] | None = None, **fields: Any) -> str:
        """Ask until there is an answer, which may be the next round of a "pending" one. Returns any refusal."""
        changes = (changes or {}) | ({"fields.data": fields} if fields else {})
        deadline = time.time() + 900
        while (state := self.send(slot, changes)) == "running" and time.time() < deadline:
            changes = {}
            time.sleep(self.update.get(f"{slot}-timer.interval", 0) / 1e3)
        return "" if state in ("done", "pending") else self.text(f"{slot}-problem")

    def text(self, identity: str) -> str:
        return text_of(self.page.get(f"{identity}.children"))

    def rows(self, identity: str) -> list[list[str]]:
        """Of a table's body."""
        body = self.page[f"{identity}.children"]["props"]["children"][1]
        return [[text_of(cell) for cell in row["props"]["children"]] for row in body["props"]["children"]]

    def open(self, request: dict[str, Any], **fields: Any) -> str:
        return self.ask("data", {"data-request.data": request | {"serial": secrets.token_hex(4)}}, **fields)

    def store(self, files: Iterable[tuple[str, bytes]]) -> str:
        listed = list(files)
        head = json.dumps([[name, len(data)] for name, data in listed]).encode() + b"\n"
        return str(
            self._post("upload", head + b"".join(data for _, data in listed), "application/x-ramanem-upload")["key"]
        )

    def upload(self, files: Iterable[tuple[str, bytes]], use: str = "signals", **fields: Any) -> str:
        return self.open({"upload": self.store(files), "use": use}, **fields)
