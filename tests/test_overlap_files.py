"""Overlap files with several curves, and the choice among them."""

from dataclasses import replace

import numpy as np
import pytest

from ramanem import Settings
from ramanem.errors import AmbiguousError, ReadError, SettingsError
from ramanem.prepare import make_pair
from ramanem.prepare.channels import at_line
from ramanem.prepare.overlap import overlap_for
from ramanem.readers.overlaps import is_overlap, read_overlaps
from tests import makers
from tests.declared import netcdf_bytes
from tests.makers import Z, check, quick
from tests.test_promises import STORED

RIGHT, WRONG = (1 - np.exp(-7 * (Z / full) ** 3) for full in (1500, 1100))
AXIS = {"range": ("range", Z, {"units": "m"})}


def curves(content):
    return read_overlaps(content, Settings())[0]


def table(columns):
    return makers.table_text({"range_m": Z} | columns).encode()


def night(content, telescope="", **scene):
    data = makers.measurement(counts=1e5, overlap=1500, **scene)
    channels = tuple(replace(channel, telescope=telescope) for channel in data.channels)
    return replace(data, channels=channels, overlaps=curves(content))


def chosen(data, **settings):
    return overlap_for(data, data.channels[0], Settings(**settings))


def miss(result):
    return abs(makers.depth(result, "em", 750, 1500) - makers.true_depth(750, 1500))


def test_picassos_file(data):
    found, notes = read_overlaps(next((data / "overlap").glob("*.nc")).read_bytes(), Settings())
    assert [(curve.wavelength, curve.telescope) for curve in found] == [(532, "far"), (355, "far")]
    assert sum("spikes" in note for note in notes) == 2
    for curve, at_300_m in zip(found, (0.59, 0.65), strict=True):
        assert curve.values.max() < 1.06
        assert (curve.values[curve.range > 1300] == 1).all()
        assert np.interp(300, curve.range, curve.values) == pytest.approx(at_300_m, abs=0.03)


def test_real_tables(data):
    titled, untitled = (night(path.read_bytes()) for path in sorted((data / "overlap").glob("*.txt")))
    assert chosen(titled).title == "355nmResult"
    with pytest.raises(AmbiguousError) as asked:
        chosen(untitled)
    assert [chosen(untitled, **item.changes) for item in asked.value.advice] == list(untitled.overlaps)
    assert len({curve.title for curve in untitled.overlaps}) == 5


FILES = {
    "by laser": table({"532 nm": WRONG, "355 nm": RIGHT}),
    "by Raman line": table({"overlap_607": WRONG, "overlap_355": WRONG, "overlap_387": RIGHT}),
    "by telescope": table({"near range": WRONG, "far range": RIGHT}),
    "by both": table({"overlapNR355": WRONG, "overlapFR355": RIGHT, "overlapFR532": WRONG}),
    "variables": netcdf_bytes(AXIS | {"overlap532": ("range", WRONG, {}), "overlap355": ("range", RIGHT, {})}),
    "a dimension": netcdf_bytes(
        AXIS | {"wavelength": ("channel", [607, 387], {}), "Overlap_Function": ("channel range", [WRONG, RIGHT], {})}
    ),
    "labels": netcdf_bytes(
        AXIS | {"telescope": ("n", ["near", "far"], {}), "overlap": ("range n", np.c_[WRONG, RIGHT], {})}
    ),
    "tilted altitudes": netcdf_bytes(
        {
            "altitude": ("altitude", 700 + Z / 2, {"units": "m"}),
            "station_altitude": ("", 700, {}),
            "zenith_angle": ("", 60, {}),
            "o": ("altitude", RIGHT, {"long_name": "overlap function"}),
        }
    ),
}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_the_curve_of_the_channel_is_used_and_named(content):
    data = night(content, "far")
    result = quick(data, min_range=700)
    assert is_overlap(content)
    assert miss(result) < 0.01
    assert f"The curve in use is {chosen(data).title}" in check(result, "Overlap").text


def test_a_curve_for_another_wavelength_is_applied_only_on_request_and_never_in_silence():
    data = night(table({"overlap_532": WRONG}))
    plain = check(quick(data), "Overlap")
    assert (chosen(data), plain.status) == (None, "warning")
    assert "none is applied" in plain.text
    forced = quick(data, min_range=700, **plain.advice[-1].changes)
    assert miss(forced) > 0.1
    assert "not marked for" in makers.warned(forced)["Overlap"]
    assert chosen(night(table({"overlap near": WRONG}), "far")) is None


@pytest.mark.parametrize("titles", [("a", "b"), ("overlap near", "overlap far"), ("355 old", "355 new")])
def test_where_nothing_says_which_it_is_asked(titles):
    data = night(table(dict(zip(titles, (WRONG, RIGHT), strict=True))))
    with pytest.raises(AmbiguousError, match=titles[1]) as asked:
        quick(data)
    assert [chosen(data, **item.changes).title for item in asked.value.advice] == list(titles)
    with pytest.raises(SettingsError, match="does not name"):
        chosen(data, overlap_curve="3")


def test_the_second_wavelength_keeps_its_own_curve():
    data = night(table({"355 old": WRONG, "355 new": RIGHT, "532": RIGHT}))
    green = makers.measurement(1, counts=1e5, overlap=1500, laser=532, shifted=607)
    data, settings = replace(data, channels=data.channels + green.channels), Settings(overlap_curve="355 new")
    assert [make_pair(data, at_line(settings, line)).raman.overlap.title for line in (355, 532)] == ["355 new", "532"]
    assert quick(data, method="guided", overlap_curve="355 new").origin.second_wavelength == 532


def test_noise_and_spikes_do_not_reach_the_extinction():
    generator = np.random.default_rng(0)
    noisy = RIGHT * (1 + generator.normal(size=len(Z)) * (0.003 + (Z / 2e4) ** 2))
    noisy[[80, 300, 301]] = 3, 4, np.nan
    content = netcdf_bytes(AXIS | {"overlap355": ("range", noisy, {}), "overlap355Defaults": ("range", WRONG, {})})
    (curve,), notes = read_overlaps(content, Settings())
    assert any("spikes" in note for note in notes)
    np.testing.assert_allclose(np.interp(Z, curve.range, curve.values), RIGHT, atol=0.01)
    assert miss(quick(night(content), min_range=700)) < 0.01


def test_each_curve_has_its_own_errors_and_a_column_that_is_no_curve_is_left_out():
    columns = {"355": RIGHT, "532": WRONG, "607": 0 * Z, "error 532": WRONG / 50, "error 355": RIGHT / 100}
    found, notes = read_overlaps(table(columns), Settings())
    np.testing.assert_allclose([curve.error for curve in found], [RIGHT / 100, WRONG / 50])
    assert "607 is left out" in notes[0]


def test_our_own_file_is_for_the_wavelength_in_its_heading():
    content = (STORED / "overlap-1.csv").read_bytes()
    assert is_overlap(content)
    assert chosen(night(content)).wavelength == 355
    assert chosen(night(content, laser=532, shifted=607)) is None


def test_signals_are_no_overlap_even_with_one_beside_them():
    signal = makers.signals()[0]
    assert not is_overlap(table({"raman_387": signal, "overlap": RIGHT}))
    assert not is_overlap(netcdf_bytes(AXIS | {"p": ("time range", [signal], {}), "overlap": ("range", RIGHT, {})}))
    with pytest.raises(ReadError, match="runs from 0 to about 1"):
        curves(table({"raman_387": signal}))
