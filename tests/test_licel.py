import zipfile
from datetime import timedelta

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.advice import advise
from ramanem.measurement import seconds
from ramanem.prepare.geometry import zenith_angle
from ramanem.readers.signals import read_bytes
from tests import makers
from tests.makers import MIDNIGHT, licel_bytes, licel_header, licel_night, licel_profile, quick

RAW = np.arange(100) * 600
PAIR = [(0, "00387.o", "BT0", RAW), (1, "00387.o", "BC0", RAW)]


def read(data, **settings):
    return read_bytes(data, Settings(**settings))


@pytest.mark.parametrize(
    ("header", "zenith"),
    [
        ({}, 0),
        ({"site": "A", "place": "0100 0010.0 0050.0 05"}, 5),
        ({"place": "0100 0010.0 0050.0 -90.0 00.0 free text 12", "lasers": "0000000 0010"}, 0),
        ({"place": "0100 0010.0 0050.0 -85 00 30.0 1013.0", "lasers": "0000000 0010 0000000 0010 123456789"}, 5),
        ({"place": "0100 0010.0 0050.0 0.0 00 30.0 1013.0", "scan": " 0.0 90.0 1.0 0.0 0.0 1.0 12.5"}, 90),
        ({"site": "São Paulo", "ending": "\n", "width": "0015"}, 0),
    ],
)
def test_header_variants(header, zenith):
    measurement = read(licel_bytes(PAIR, **header))
    analog, counting = measurement.channels
    assert (measurement.station, measurement.start[0]) == (header.get("site", "Test site"), seconds(MIDNIGHT))
    assert zenith_angle(measurement, Settings()) == zenith
    np.testing.assert_allclose(analog.signal[0], np.arange(100) * 500 / 4095, rtol=1e-6)
    np.testing.assert_array_equal(counting.signal[0], RAW)
    assert (counting.range[1], counting.shots[0]) == (22.5, 600)


def test_the_zenith_convention_can_be_overridden():
    measurement = read(licel_bytes(PAIR))
    assert [
        zenith_angle(measurement, Settings(**given)) for given in ({"zenith_convention": "raymetrics"}, {"zenith": 30})
    ] == [90, 30]


def test_odd_datasets():
    flags = np.where(np.arange(100) < 7, 2, 0)
    datasets = [
        *PAIR,
        (2, "00387.o", "S2A0", RAW[:50]),
        (0, "53200.o", 'BT0 "a comment"', RAW[:80]),
        (1, "00000.o", "BC1", RAW),
        (5, "00000.o", "OF0", flags),
    ]
    channels = read(licel_bytes(datasets)).channels
    assert [(item.name.split()[0], item.role, len(item.range)) for item in channels] == [
        ("BT0", "raman", 100),
        ("BC0", "raman", 100),
        ("BT0#2", "elastic", 80),
        ("BC1", "other", 100),
    ]
    assert (channels[0].clipped.sum(), channels[2].clipped.sum()) == (0, 7)
    assert read(licel_bytes(datasets), columns="BC1=raman_607").channels[3].laser_wavelength == 532


@pytest.mark.parametrize("written", [True, False])
def test_an_inactive_dataset_is_skipped(written):
    data = licel_bytes([(1, "00408.o", "BC9", 0 * RAW), *PAIR]).replace(
        b"\n 1 1 1 00100 1 0850 15.0 00408", b"\n 0 1 1 00100 1 0850 15.0 00408"
    )
    channels = read(data if written else data.replace(bytes(400) + b"\r\n", b"", 1)).channels
    np.testing.assert_array_equal(channels[1].signal[0], RAW)


@pytest.mark.parametrize(
    ("separator", "titles", "per_count"),
    [("\t", "387.o 0 analog\t387.o 1 photon", 10 / 600), (",", "0 (mV),1 (counts)", 1)],
)
def test_text_exports(separator, titles, per_count):
    counts = np.arange(1, 101) * 7
    rows = [
        f"{value / 8 if index < 60 else 0:.4f}{separator}{value * per_count:.6f}" for index, value in enumerate(counts)
    ]
    text = "\r\n".join([*licel_header([(0, "00387.o", "BT0", RAW[:60]), PAIR[1]]), titles, *rows])
    for encoding in ("ascii", "utf-16"):
        analog, counting = read(text.encode(encoding)).channels
        np.testing.assert_allclose(analog.signal[0], counts[:60] / 8)
        np.testing.assert_allclose(counting.signal[0], counts, rtol=1e-5)


def test_a_header_that_does_not_fit_its_data_is_refused():
    with pytest.raises(ramanem.ReadError, match="does not end where"):
        read(licel_bytes(PAIR).replace(b" 00100 ", b" 00090 ", 1))


def test_a_truncated_file_among_sixty_is_named_and_the_rest_used(tmp_path, manaus_files):
    (tmp_path / "cut.123").write_bytes(manaus_files[30].read_bytes()[:200_000])
    result = quick(ramanem.read([*manaus_files[:30], tmp_path / "cut.123", *manaus_files[31:]]))
    assert (result.origin.profiles, result.origin.shots) == (59, 59 * 600)
    assert any("cut.123" in warning and "truncated" in warning for warning in result.warnings)


def test_times_come_from_headers_and_cross_midnight(tmp_path):
    for name, minutes in (("RM2330100.000", 1), ("RM2330223.590", -2), ("a", 0), ("z", -1)):
        (tmp_path / name).write_bytes(licel_profile(minutes + 2, start=MIDNIGHT + timedelta(minutes=minutes)))
    measurement = ramanem.read(tmp_path)
    np.testing.assert_array_equal(measurement.start - seconds(MIDNIGHT), [-120, -60, 0, 60])
    np.testing.assert_array_equal(
        measurement.channels[1].signal[0], ramanem.read(tmp_path / "RM2330223.590").channels[1].signal[0]
    )
    assert quick(measurement, start_time="2023-03-01 23:59", end_time="2023-03-02 00:01").origin.profiles == 2


def test_a_zip_a_folder_and_a_list_agree(tmp_path):
    paths = licel_night(tmp_path / "night", 4)
    with zipfile.ZipFile(tmp_path / "night.dat", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._junk", b"\0\5")
        for path in paths:
            archive.write(path, f"../deep/{path.name}")
    signals = [ramanem.read(given) for given in (paths, tmp_path / "night", tmp_path / "night.dat")]
    assert not any(item.warnings for item in signals)
    assert all(np.array_equal(item.channels[1].signal, signals[0].channels[1].signal) for item in signals)


def test_copies_and_files_of_another_instrument_are_named_and_left_out(tmp_path):
    paths = licel_night(tmp_path, 3)
    (tmp_path / "copy").write_bytes(paths[0].read_bytes())
    (tmp_path / "dark").write_bytes(licel_profile(9, site="Dark"))
    measurement = ramanem.read([*paths, tmp_path / "copy", tmp_path / "dark"])
    assert len(measurement.start) == 3
    assert [warning.split()[2] for warning in measurement.warnings] == ["copy:", "dark:"]


def test_each_reason_to_leave_files_out_is_told_once_and_keeps_its_advice(tmp_path):
    for number, path in enumerate(licel_night(tmp_path, 4)[:3]):
        (tmp_path / f"z{number}").write_bytes(path.read_bytes())
        (tmp_path / f"other{number}").write_bytes(licel_profile(number, site="Other"))
        (tmp_path / f"table{number}").write_text("raman_387\n" + f"{number + 5}\n" * 50)
    result = makers.quick(ramanem.read(tmp_path))
    copies, tables, others = [check for check in result.checks if check.name == "Files"]
    assert all(check.finding.startswith("Left out 3 files") for check in (copies, tables, others))
    assert "z2 (of f020000.002)" in copies.finding
    assert "other0, other1, other2" in others.finding
    assert tables.advice == advise(columns=None) + advise(bin_width=None)


def test_a_fault_that_many_files_share_is_told_once(tmp_path):
    for number in range(3):
        columns = {name: values + number * (name != "range_m") for name, values in makers.table_columns().items()}
        del columns["temperature_C"]
        (tmp_path / f"{number}.csv").write_text(makers.table_text(columns))
    (warning,) = ramanem.read(tmp_path).warnings
    assert "3 files: it gives only the pressure" in warning


@pytest.mark.parametrize("source", ["dust", "night", "files"])
def test_a_caller_who_changes_a_measurement_does_not_change_the_next(tmp_path, source):
    def get():
        return ramanem.read(licel_night(tmp_path, 1)) if source == "files" else ramanem.example(source)

    def arrays(data):
        return [data.channels[0].range, data.channels[0].signal, *(curve.values for curve in data.truth.values())]

    before = [values.copy() for values in arrays(get())]
    for values in arrays(get()):
        values[...] = -1
    assert all(np.array_equal(old, new) for old, new in zip(before, arrays(get()), strict=True))
