"""A real server on loopback, a browser and a scripted user, for benchmarks and tests."""

import http.cookiejar
import json
import os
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

IDLE = "document.body.dataset.page && ![...document.body.attributes].some(a => a.name.startsWith('data-busy'))"
_WITHOUT_FIGURE = ("data", "archive", "download")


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
        quiet = quiet + 1 if page.evaluate(IDLE) else 0


class User:
    """Sends what the page sends, with a cookie of its own."""

    def __init__(self, url: str) -> None:
        self.url, self.dataset = url, {"example": "ash"}
        self.drawn: dict[str, Any] = {}
        self._opener = urllib.request.build_opener(urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar()))
        self._opener.open(url).close()

    def _post(self, path: str, body: bytes, kind: str) -> Any:
        with self._opener.open(
            urllib.request.Request(self.url + path, body, {"Content-Type": kind}), timeout=120
        ) as response:
            return json.load(response)

    def send(self, slot: str, question: dict[str, Any] | None) -> dict[str, Any]:
        """One request; None cancels."""
        outputs = [(f"{slot}-answer", "data"), *[(f"{slot}-graph", "figure")] * (slot not in _WITHOUT_FIGURE)]
        request = {
            "serial": 1,
            "tab": "scripted",
            "question": question and {"dataset": self.dataset} | question,
            "drawn": self.drawn.get(slot),
        }
        body = {
            "output": ".." + "...".join(".".join(output) for output in outputs) + "..",
            "outputs": [{"id": identity, "property": name} for identity, name in outputs],
            "inputs": [{"id": f"{slot}-request", "property": "data", "value": request}],
            "changedPropIds": [f"{slot}-request.data"],
        }
        response = self._post("_dash-update-component", json.dumps(body).encode(), "application/json")["response"]
        answer = response[f"{slot}-answer"]["data"]
        self.drawn[slot] = answer.get("drawn", self.drawn.get(slot))
        return answer | {"update": response.get(f"{slot}-graph", {}).get("figure")}

    def ask(self, slot: str, values: dict[str, Any] | None = None, **more: Any) -> dict[str, Any]:
        """Ask until the answer is there, as the page does."""
        deadline = time.time() + 300
        while (answer := self.send(slot, {"values": values or {}} | more))[
            "state"
        ] == "running" and time.time() < deadline:
            pass
        if slot == "data" and answer["state"] == "done":
            self.dataset = answer["dataset"]
        return answer

    def store(self, files: Iterable[tuple[str, bytes]]) -> str:
        listed = list(files)
        head = json.dumps([[name, len(data)] for name, data in listed]).encode() + b"\n"
        return str(
            self._post("upload", head + b"".join(data for _, data in listed), "application/x-ramanem-upload")["key"]
        )

    def upload(
        self, files: Iterable[tuple[str, bytes]], use: str = "signals", values: dict[str, Any] | None = None
    ) -> dict[str, Any]:
        return self.ask("data", values, upload=self.store(files), use=use)
