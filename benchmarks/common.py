"""What the benchmarks share: the data, the peers and tables."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import ramanem
from ramanem.profile import Profile

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("RAMANEM_TEST_DATA") or ROOT.parent / "shared" / "data")
MANAUS = DATA / "licel" / "manaus-2012-night"
MORNING = DATA / "licel" / "manaus-2011-morning"
PAPER = ramanem.Settings(min_range=400, max_range=9000)


def earlinet() -> ramanem.Measurement:
    if not DATA.is_dir():
        sys.exit("The benchmarks need the public data; docs/data.md says where from. Set RAMANEM_TEST_DATA.")
    return ramanem.read(DATA / "earlinet-synthetic" / "signals.csv", truth=DATA / "earlinet-synthetic" / "truth.csv")


def peer_case(profile: Profile) -> dict[str, Any]:
    """The same background-free signals and atmosphere that our methods get, over the shown range."""
    assert profile.elastic
    arrays = {
        "range": profile.range,
        "raman": profile.signal,
        "elastic": profile.elastic.signal,
        "pressure": profile.pressure,
        "temperature": profile.temperature,
    }
    return {name: values[: profile.shown].tolist() for name, values in arrays.items()} | {
        "laser": profile.laser_wavelength,
        "shifted": profile.raman_wavelength,
    }


def ask_peers(request: dict[str, Any]) -> Any:
    command = [str(ROOT / ".venv-peers/bin/python"), "-m", "benchmarks.peers.run"]
    return json.loads(
        subprocess.run(
            command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True, cwd=ROOT
        ).stdout
    )


def print_table(title: str, rows: list[list[str]]) -> None:
    """As Markdown, ready for the docs."""
    lines = ["| " + " | ".join(row) + " |" for row in (rows[0], ["---"] * len(rows[0]), *rows[1:])]
    print(f"\n{title}\n\n" + "\n".join(lines), flush=True)
