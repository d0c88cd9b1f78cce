"""Installed outside the checkout, from a wheel and from a git URL, `ramanem serve` shows a styled, working page."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.common import ROOT
from benchmarks.harness import Server, launch_chromium, settle


def check_page(folder: Path, ramanem: Path) -> None:
    command = (str(ramanem), "serve", "--port", "{port}")
    with Server(folder, command=command, PYTHONPATH="") as server, sync_playwright() as playwright:
        page, errors = launch_chromium(playwright).new_page(), []
        page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
        page.goto(server.url)
        settle(page)
        assert page.eval_on_selector("header", "header => getComputedStyle(header).position") == "sticky"
        assert page.locator("#methods-table tbody tr").count() == 5
        assert page.locator("#compare-graph .scatterlayer .trace").count() > 10
        assert not errors, errors


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(*command: str | Path) -> None:
            subprocess.run(command, check=True, cwd=folder, stdout=subprocess.DEVNULL)

        run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
        (wheel,) = folder.glob("*.whl")
        with zipfile.ZipFile(wheel) as archive:
            assert {entry.split("/")[0] for entry in archive.namelist() if ".dist-info/" not in entry} == {"ramanem"}
        run(sys.executable, "-m", "venv", "venv")
        programs = folder / "venv" / "bin"
        for source in (wheel, f"git+{ROOT.as_uri()}"):
            run(programs / "pip", "install", "--quiet", "--constraint", ROOT / "requirements.txt", source)
            check_page(folder, programs / "ramanem")
            run(programs / "pip", "uninstall", "--quiet", "--yes", "ramanem")
            print(f"Served from {'a wheel' if source is wheel else 'a git URL'}.")


if __name__ == "__main__":
    main()
