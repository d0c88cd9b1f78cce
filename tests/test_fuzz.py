"""Any bytes give a result or our own error. RAMANEM_FUZZ sets the number of cases."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import ramanem
from ramanem import RamanemError, Settings
from ramanem.exports import render
from ramanem.readers.overlaps import read_overlaps
from ramanem.readers.signals import read_bytes
from ramanem.readers.soundings import read_soundings
from ramanem.readers.tables.curves import read_truth
from ramanem.settings import options
from ramanem.settings_file import from_bytes, from_toml, to_toml
from tests import makers
from tests.test_soundings import LEVELS

WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"1e29",
    b"1e-300",
    b"nan",
    b"inf",
    b"9" * 30,
    b"99999",
    b'"',
    b",",
    b";",
    b"\t",
    b" ",
    b"\n",
    b"\r",
    b"#",
    b".",
    b"\0",
    b"\xff",
    b"=",
    b"[",
    b"\xc2\xb2",
    b"raman_387",
    b"range_km",
    b"sigma",
    b"altitude",
]
ROWS = list(zip(*LEVELS.values(), strict=True))
COUNTS = makers.measurement().channels[0].signal[0, :300]
DATASETS = [(0, "00387.o", "BT0", COUNTS), (1, "00387.o", "BC0", COUNTS), (1, "00355.o", "BC1", COUNTS)]
SIGNALS = [
    makers.table_text(makers.table_columns(60)).encode(),
    makers.table_text(makers.table_columns(60), " ").encode(),
    makers.licel_bytes(DATASETS, shots=600_000),
    "\n".join(
        [*makers.licel_header([(1, "00387.o", "BC0", COUNTS[:40])], shots=600_000), "counts", *map(str, COUNTS[:40])]
    ).encode(),
]
SOUNDINGS = [
    makers.table_text(LEVELS).encode(),
    makers.table_text(LEVELS).partition("\n")[2].encode(),
    (
        "1 X Observations at 00Z 04 May 1999\n   PRES   HGHT   TEMP\n"
        + "".join(f"{p:7.1f}{h:7.0f}{t:7.1f}\n" for h, p, t in ROWS)
    ).encode(),
    (
        "#UKM00003808 2026 07 21 00 2315\n"
        + "".join(f"20 -9999 {p * 100:6.0f} {h:5.0f} {t * 10:5.0f}\n" for h, p, t in ROWS)
    ).encode(),
    (
        " Profile Time:  21  9  1 18  0\n HGTS TEMP\n" + "".join(f"{p:.0f} {h:.0f} {t:.1f}\n" for h, p, t in ROWS)
    ).encode(),
]


@st.composite
def damaged(draw, samples):
    """A good file with a few tokens replaced, added or repeated, and perhaps cut short."""
    tokens = re.findall(rb"[\w.+-]+|[^\w.+-]", draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, min(len(tokens), draw(st.sampled_from([15, 400, 10**6]))) - 1))
        tokens[at : at + draw(st.sampled_from([0, 1, 1, 1, 9]))] = [
            draw(st.sampled_from(WORDS) | st.sampled_from(tokens) | st.binary(max_size=3))
        ]
    data = b"".join(tokens)
    return data[: draw(st.integers(0, len(data)))] if draw(st.integers(0, 5)) == 0 else data


def assert_sound(result):
    assert (np.diff(result["range_m"]) > 0).all()
    assert all(np.isfinite(result[f"{method}_extinction"]).all() for method in result.methods)


@given(damaged(SIGNALS) | damaged(SIGNALS) | st.binary(max_size=200))
def test_signal_files(data):
    with suppress(RamanemError):
        assert_sound(ramanem.retrieve(read_bytes(data, Settings()), Settings(draws=2, max_iterations=200)))


@given(damaged(SOUNDINGS) | damaged(SOUNDINGS) | st.binary(max_size=200))
def test_soundings(data):
    with suppress(RamanemError):
        for sounding in read_soundings("s", data)[0]:
            assert (np.diff(sounding.altitude) > 0).all()
            assert (sounding.pressure > 0).all()


@given(
    damaged([b"range_m,overlap,extinction_355\n" + b"".join(b"%d,0.%d,1e-5\n" % (100 * row, row) for row in range(10))])
)
def test_curves(data):
    with suppress(RamanemError):
        assert all(np.isfinite(curve.values).all() for curve in read_overlaps(data, Settings())[0])
    with suppress(RamanemError):
        assert all(np.isfinite(curve.values).all() for curve in read_truth(data)[0].values())


@given(
    damaged([re.sub(r"#.*\n", "", to_toml(Settings(zero_bin={"a": 1}, start_time="2020-01-01"))).encode()])
    | st.binary(max_size=200)
)
def test_settings_files(data):
    try:
        settings = from_bytes(data)
    except RamanemError:
        return
    assert from_toml(to_toml(settings)) == settings


def _values(option):
    if option.kind in ("switch", "choice"):
        return st.sampled_from(option.choices or (True, False))
    high = min(option.high, 2000) if "iterations" in option.name or option.name == "draws" else option.high
    return (
        st.integers(int(option.low), int(high))
        if option.kind == "integer"
        else st.floats(option.low, high) | st.floats(option.low, min(high, 9000))
    )


@given(
    st.lists(
        st.sampled_from([option for option in options() if option.kind != "text"]).flatmap(
            lambda option: st.tuples(st.just(option.name), _values(option))
        ),
        max_size=4,
    ),
    st.sampled_from([3, 100, 1e4, 1e9]),
)
def test_any_valid_settings(pairs, counts):
    measurement = makers.measurement(z=makers.Z[::4], counts=counts)
    measurement = replace(
        measurement, channels=tuple(replace(channel, shots=np.array([1e5])) for channel in measurement.channels)
    )
    with suppress(RamanemError):
        result = ramanem.retrieve(measurement, Settings(**{"draws": 2, "max_iterations": 300} | dict(pairs)))
        assert_sound(result)
        assert render(result, ".csv")
