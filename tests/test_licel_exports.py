"""Licel files as converters write them: with a column of bin numbers, or a header of comments."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given

import ramanem
from ramanem import Settings
from ramanem.readers.signals import read_bytes
from tests import makers
from tests.test_fuzz import damaged

COUNTS = np.arange(1, 61) * 7
DATASETS = [(0, "00387.o", "BT0", COUNTS), (1, "00387.o", "BC0", COUNTS)]


def export(mark="", separator="\t", first=0, titles=(), per_count=1 / 60):
    header = [mark + separator.replace("\t", " ").join(line.split()) for line in makers.licel_header(DATASETS)]
    rows = [
        separator.join([str(first + row)] * (first >= 0) + [f"{count / 8:.4f}", f"{count * per_count:.4f}"])
        for row, count in enumerate(COUNTS)
    ]
    return "\n".join([*header, *titles, *rows, ""]).encode()


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"first": 1},
        {"mark": "# "},
        {"mark": "#", "first": -1, "titles": ["# mV\tMHz"]},
        {"separator": " ; "},
        {"separator": ",", "titles": ["bin,mV,counts"], "per_count": 1},
    ],
)
def test_each_form_gives_the_recorded_counts(form):
    measurement = read_bytes(export(**form), Settings())
    analog, counting = measurement.channels
    np.testing.assert_array_equal(analog.signal[0], COUNTS / 8)
    np.testing.assert_array_equal(counting.signal[0], COUNTS)
    assert "#" not in measurement.station


@pytest.mark.parametrize("titles", ["bin\tmV\tMHz", "mV\tMHz"])
def test_titles_are_matched_with_or_without_one_for_the_bins(titles):
    counting = read_bytes(export(titles=[titles], per_count=1), Settings()).channels[1]
    np.testing.assert_array_equal(counting.signal[0], COUNTS * 60)


def test_quotes_and_empty_rows_from_a_spreadsheet():
    lines = [b";".join(b'"%s"' % cell for cell in line.split(b";")) for line in export(separator=";").splitlines()]
    counting = read_bytes(b"\n".join([*lines[:3], b";;;", *lines[3:]]), Settings()).channels[1]
    np.testing.assert_array_equal(counting.signal[0], COUNTS)


def test_bin_numbers_never_stand_in_for_a_lost_column():
    lines = [line.rpartition(b"\t")[0] or line for line in export().splitlines()]
    with pytest.raises(ramanem.ReadError, match="1 values for 2 datasets"):
        read_bytes(b"\n".join(lines), Settings())


def test_a_fault_in_the_first_row_is_named():
    with pytest.raises(ramanem.ReadError, match="'x0"):
        read_bytes(export().replace(b"\t0.875", b"\tx0.875"), Settings())


def test_rows_out_of_order_are_refused():
    with pytest.raises(ramanem.ReadError, match="not with bin 30"):
        read_bytes(export().replace(b"\n30\t", b"\n29\t"), Settings())


def test_a_further_column_that_is_no_bin_number_is_refused():
    with pytest.raises(ramanem.ReadError, match="3 values for 2 datasets"):
        read_bytes(export(first=40), Settings())


@pytest.mark.parametrize(
    ("letter", "expected"), [("o", "total"), ("p", "parallel"), ("s", "cross"), ("r", "circular"), ("l", "circular")]
)
def test_polarisation_letters(letter, expected):
    data = makers.licel_bytes([(1, f"00355.{letter}", "BC0", COUNTS)])
    assert read_bytes(data, Settings()).channels[0].polarisation == expected


@given(damaged([export(), export("# "), export(separator=" ; ")]))
def test_damaged_exports(data):
    with suppress(ramanem.RamanemError):
        assert all(item.signal.shape[1] == len(item.range) for item in read_bytes(data, Settings()).channels)


@pytest.mark.parametrize("suffix", ["", ".txt", ".dat", ".csv"])
def test_the_four_forms_of_one_minute_agree_and_warn_of_its_cloud(data, suffix):
    folder = data / "licel/manaus-2011-cloud-exports"
    binary, other = (ramanem.read(folder / f"RM1120200.012{ending}") for ending in ("", suffix))
    assert (other.station, other.start, other.angle) == (binary.station, binary.start, binary.angle)
    for ours, theirs in zip(other.channels, binary.channels, strict=True):
        assert ours.name == theirs.name
        analog = bool(suffix) and ours.mode == "analog"  # these exports scale by 2^12, and we by 2^12 − 1
        np.testing.assert_allclose(ours.signal * (4096 / 4095) ** analog, theirs.signal, atol=2e-4, rtol=0)
    assert "cloud from 0.4" in makers.warned(makers.quick(other, max_range=None))["Dense cloud"]


def test_the_forms_of_one_minute_are_not_summed(data):
    assert len(ramanem.read(data / "licel/manaus-2011-cloud-exports").start) == 1
