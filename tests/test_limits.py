"""Past a limit comes a clear refusal, within a cap on memory and processor time that the work itself would break."""

import subprocess
import sys
import zipfile

import netCDF4
import pytest

from tests import makers

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1500 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from ramanem.cli import main
main()
"""


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number in range(3):
            with archive.open(str(number), "w") as member:
                member.writelines([bytes(2**20)] * 700)


def many_files(path):
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(5001):
            archive.writestr(str(number), b"x")


def huge_netcdf(path):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in (("channel", 4), ("time", 20_000), ("level", 100_000)):
            file.createDimension(name, size)
        file.createVariable("range_corrected_signal", "f8", ("channel", "time", "level"))


def huge_side_variable(path):
    makers.write_netcdf(path, {"range_corrected_signal": ("channel time level", [[[1.0] * 30]])})
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("far", 200_000_000)
        file.createVariable("range", "f8", ("far",))


def table(path):
    path.write_text(makers.table_text())


@pytest.mark.parametrize(
    ("write", "flags", "words"),
    [
        (zip_bomb, "", "unpacked size"),
        (many_files, "", "number of files"),
        (huge_netcdf, "", "declared size"),
        (huge_side_variable, "", "declared size"),
        (
            lambda path: path.write_bytes(makers.licel_profile().replace(b" 02000 ", b" 2000000000 ")),
            "",
            "number of bins",
        ),
        (lambda path: path.write_text("1," * 15_000_000), "", "number of cells"),
        (table, "--method em --max-range 2000 --iterations 1000000 --draws 2000", "iterations × bins × draws"),
    ],
)
def test_refusal(tmp_path, write, flags, words):
    write(tmp_path / "input")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "retrieve", tmp_path / "input", "-o", tmp_path / "out.csv", *flags.split()],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 2, done.stderr
    assert "Too large" in done.stderr and words in done.stderr
