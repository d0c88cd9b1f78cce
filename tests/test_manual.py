"""The manual's commands and notebook run, and print what it says that they print."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import ramanem
from benchmarks.common import ROOT

DOCS = ROOT / "docs"
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_in_one_shell(found, folder):
    """Gives what each block printed."""
    steps = [text if kind == "sh" else f"python - <<'END'\n{text}END\n" for kind, text in found]
    script = "echo @@\n".join(steps)
    environment = os.environ | {"PATH": PATH, "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1"}
    done = subprocess.run(
        ["sh", "-ec", f"exec 2>&1\n{script}"], cwd=folder, env=environment, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stdout.decode()
    return done.stdout.decode().split("@@\n")


def test_the_walk_through(tmp_path):
    found = blocks(DOCS / "walkthrough.md")
    printed = iter(run_in_one_shell([block for block in found if block[0] != "text"], tmp_path))
    for kind, text in found:
        if kind != "text":
            last = next(printed)
        else:
            assert text.strip() in last
    first, checked = (ramanem.load_result(tmp_path / "demo" / name) for name in ("first.nc", "checked.nc"))
    assert (len(first.warnings), checked.warnings, checked.origin.profiles) == (1, [], 28)
    assert "Checks passed" in (tmp_path / "demo/report.html").read_text(encoding="utf-8")
    assert len((tmp_path / "demo/series.csv").read_text(encoding="utf-8").splitlines()) == 1 + 6


def test_the_library_pages_examples(tmp_path):
    program = "".join(text for kind, text in blocks(DOCS / "library.md") if kind == "python")
    run_in_one_shell([("python", program)], tmp_path)
    assert ramanem.load_result(tmp_path / "dust.nc").methods.keys() == {"em", "guided"}


def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", PATH)
    notebook = nbformat.read(DOCS / "example.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.output_type == "stream"] == []
    assert sum("application/vnd.plotly.v1+json" in output.data for output in outputs) == 3
    assert "Checks passed" in outputs[1].data["text/html"]


def test_links_lead_to_a_file_and_a_heading():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}, (
                    page.name,
                    anchor,
                )


def test_the_citation_is_of_this_version():
    assert f"\nversion: {ramanem.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
