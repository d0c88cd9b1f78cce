"""A file that is not read as signals is told what it appears to be."""

import bz2
import gzip
import io
import lzma
import tarfile

import numpy as np
import pytest
from hypothesis import given

import ramanem
from ramanem import AmbiguousError, Settings
from ramanem.advice import advise
from ramanem.exports import render
from ramanem.readers.appearance import use_of
from ramanem.readers.formats import read_bytes
from ramanem.settings_file import to_toml
from tests import makers
from tests.test_fuzz import SIGNALS, SOUNDINGS, damaged
from tests.test_netcdf_profiles import AIR, OTHERS, PAIR, RAMAN, RANGE, TIME, Z, netcdf

TABLE = makers.table_text().encode()
RISE = np.minimum(Z / 500, 1)


def refusal(data):
    with pytest.raises(ramanem.ReadError) as caught:
        read_bytes(data, Settings())
    assert not isinstance(caught.value, AmbiguousError)
    return caught.value


def table(**columns):
    return makers.table_text(columns).encode()


def tar():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a"))
    return stream.getvalue()


FOREIGN = {
    "HDF4": b"\x0e\x03\x13\x01" + bytes(99),
    "plain HDF5": b"\x89HDF\r\n\x1a\n" + bytes(999),
    "GRIB": b"GRIB\0\0\0\2" + bytes(99),
    "BUFR": b"\x01\r\r\n001\r\r\nIUSD01 EDZW 010000\r\r\nBUFR\0\1\0\4" + bytes(99),
    "gzip": gzip.compress(TABLE),
    "bzip2": bz2.compress(TABLE),
    "xz": lzma.compress(TABLE),
    "tar": tar(),
    "7z": b"7z\xbc\xaf\x27\x1c" + bytes(99),
    "RAR": b"Rar!\x1a\x07\0" + bytes(99),
    "xls": b"\xd0\xcf\x11\xe0" + bytes(99),
    "PDF": b"%PDF-1.7\n1 0 obj\n" + b"0000000015 00000 n\n" * 9,
    "image": b"\x89PNG\r\n\x1a\n" + bytes(99),
    "MATLAB": b"MATLAB 5.0 MAT-file" + bytes(200),
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12\n",
    "web page": b"<!DOCTYPE html>\n<html><h1>404 Not Found</h1></html>",
    "JSON": b'{"error": 404}',
    "settings file": to_toml(Settings()).encode(),
    "ceilometer": netcdf(RANGE | TIME | {"beta_raw": ("time range", RAMAN, {"long_name": "range corrected signal"})}),
    "from a ceilometer": netcdf(RANGE | {"backscatter": ("time range", RAMAN)}, title="Vaisala CL31"),
    "wind lidar": netcdf(RANGE | {"radial_velocity": ("time range", RAMAN, {"units": "m/s"})}),
}


@pytest.mark.parametrize("words", FOREIGN)
def test_foreign_files(words):
    assert words in refusal(FOREIGN[words]).finding
    assert use_of(FOREIGN[words]) is None


def test_an_archive_too_large_for_text_is_still_named():
    assert "gzip" in refusal(b"\x1f\x8b" + bytes(33 * 2**20)).finding


COMPANIONS = [
    *(("sounding", data) for data in SOUNDINGS),
    ("sounding", netcdf(OTHERS["sonde"])),
    ("overlap", netcdf(OTHERS["overlap"])),
    ("overlap", table(range_m=Z, overlap=RISE)),
    ("overlap", table(range_m=Z, **{"355nm": RISE, "532nm": RISE})),
    ("compare", netcdf(OTHERS["Picasso"])),
    ("compare", table(height_m=Z, aerExt_raman_355=makers.extinction(Z), aerLR_raman_355=0 * Z + 50)),
]


@pytest.mark.parametrize(("use", "content"), COMPANIONS, ids=range(len(COMPANIONS)))
def test_files_that_go_with_signals(use, content):
    assert use_of(content) == use
    assert refusal(content).advice == advise(**{use: None})


@pytest.mark.parametrize("suffix", [".csv", ".nc"])
def test_our_results(suffix):
    content = render(makers.quick(makers.measurement()), suffix)
    assert "result of ramanem" in refusal(content).finding
    assert use_of(content) == "compare"


UNCLEAR = [
    TABLE.replace(b"elastic_355", b"a").replace(b"raman_387", b"b").replace(b"range_m", b"height_m"),
    netcdf(AIR | {"height": ("range", Z, {"units": "m"}), "ch1": ("range", RAMAN[0])}),
]


@pytest.mark.parametrize("content", UNCLEAR, ids=["table", "netCDF"])
def test_unclear_signals_with_their_own_air_are_asked_about(content):
    assert use_of(content) is None
    with pytest.raises(AmbiguousError):
        read_bytes(content, Settings())


def test_signals_have_no_other_use():
    with_overlap = netcdf(RANGE | PAIR | AIR | {"overlap": ("range", RISE)})
    assert {use_of(content) for content in (*SIGNALS, with_overlap, b"")} == {None}


@given(damaged([SIGNALS[0], *SOUNDINGS, table(range_m=Z[:60], overlap=RISE[:60]), FOREIGN["PDF"]]))
def test_any_bytes_have_a_use_or_none(content):
    assert use_of(content) in ("sounding", "overlap", "compare", None)


@pytest.mark.parametrize(
    ("folder", "use"), [("soundings", "sounding"), ("overlap", "overlap"), ("other-chains", "compare")]
)
def test_real_files_that_go_with_signals(data, folder, use):
    for path in (data / folder).iterdir():
        assert refusal(path.read_bytes()).advice == advise(**{use: None}), path.name
        assert use_of(path.read_bytes()) == use


def test_real_signals_have_no_other_use(data):
    folders = ("arm", "elpp", "scc-raw", "pollyxt", "licel/manaus-2011-cloud-exports")
    paths = [path for folder in folders for path in (data / folder).iterdir()]
    paths += [data / "earlinet-synthetic" / name for name in ("signals.csv", "earlinet_data.nc")]
    assert {use_of(path.read_bytes()) for path in paths} == {None}
