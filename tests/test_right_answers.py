"""The known answers and refusals of the public data."""

import numpy as np
import pytest

import ramanem
from benchmarks.common import PAPER
from ramanem import Settings
from ramanem.lessons.scores import band_scores
from ramanem.prepare import prepare
from ramanem.station.inventory import channel_table
from tests.makers import check, depth

POLLY = Settings(
    columns="0=elastic_355,2=raman_387,4=elastic_532,6=raman_607", bin_width=7.5, pretrigger_bins=250, draws=0
)


def between(result, column, bottom, top, axis="range_m"):
    return result[column][(result[axis] >= bottom) & (result[axis] <= top)]


@pytest.mark.parametrize(("wavelength", "em_limit", "guided_limit"), [(355, 25, 7.5), (532, 17, 3.2)])
def test_earlinet(earlinet, wavelength, em_limit, guided_limit):
    result = ramanem.retrieve(earlinet, PAPER.replace(wavelength=wavelength))
    rmse = {method: scores["0.5–7.5 km"] for method, scores in band_scores(result).items()}
    assert rmse["em"] <= em_limit
    assert rmse["em"] < rmse["tikhonov"]
    assert rmse["guided"] <= guided_limit
    miss = between(result, "guided_extinction", 500, 7500) - between(result, "true_extinction", 500, 7500)
    assert np.mean(abs(miss) < 1.96 * between(result, "guided_extinction_total_error", 500, 7500)) >= 0.9
    assert between(result, "em_extinction", 7500, 9000).max() < 100e-6
    backscatter, true_backscatter, ratio, true_extinction = (
        between(result, name, 500, 1400)
        for name in ("backscatter", "true_backscatter", "guided_lidar_ratio", "true_extinction")
    )
    assert np.mean(abs(backscatter / true_backscatter - 1)) < 0.1
    assert np.mean(abs(ratio * true_backscatter / true_extinction - 1)) < 0.1
    assert not result.warnings


def test_weighting_by_noise_helps_tikhonov_and_lm_on_earlinet(earlinet):
    plain, weighted = (
        ramanem.retrieve(earlinet, PAPER.replace(method="tikhonov,lm", weighted=flag, draws=0))
        for flag in (False, True)
    )
    assert all(weighted.methods[name].rmse < plain.methods[name].rmse for name in plain.methods)


def test_earlinet_full_overlap(earlinet):
    assert prepare(earlinet, Settings()).full_overlap == pytest.approx(350, abs=60)


def test_the_earlinet_cube_sums_to_the_table_despite_its_nan_profiles(data, earlinet):
    cube = ramanem.read(data / "earlinet-synthetic/earlinet_data.nc")
    assert len(cube.start) == 30
    for wavelength in (355, 532):
        ours, theirs = (
            ramanem.retrieve(item, PAPER.replace(wavelength=wavelength, method="em", draws=0))
            for item in (cube, earlinet)
        )
        np.testing.assert_allclose(ours["raman_signal"], theirs["raman_signal"], atol=0.2)
        np.testing.assert_allclose(ours["elastic_signal"], theirs["elastic_signal"], atol=0.2)


@pytest.mark.parametrize("product", ["378", "377"])
def test_elpp_with_no_setting_touched(elpp, product):
    result = ramanem.retrieve(ramanem.read(elpp[product]))
    assert [result.methods[name].stop for name in ("em", "tikhonov", "lm")] == ["rule met"] * 3
    for method in result.methods:
        assert depth(result, method, 700, 2500) == pytest.approx(0.11, abs=0.015), method
    assert result["range_m"][0] == pytest.approx(550, abs=75)
    assert (result.origin.zenith, result.origin.station_altitude, result.origin.profiles) == (4, 974, 2)
    assert ("backscatter" in result.columns) == (product == "378")


def test_elpp_backscatter_has_its_gap_and_peak(elpp):
    result = ramanem.retrieve(ramanem.read(elpp["378"]), Settings(method="em", draws=0))
    for pick, bottom, top, expected in ((np.argmin, 1800, 2400, 2100), (np.argmax, 2100, 3000, 2400)):
        altitude, backscatter = (
            between(result, name, bottom, top, "altitude_m") for name in ("altitude_m", "backscatter")
        )
        assert altitude[pick(backscatter)] == pytest.approx(expected, abs=100)


@pytest.mark.parametrize(("wavelength", "expected"), [(355, 0.17), (532, 0.16)])
def test_pollyxt(polly_file, wavelength, expected):
    result = ramanem.retrieve(ramanem.read(polly_file, POLLY), POLLY.replace(wavelength=wavelength))
    for method in result.methods:
        assert depth(result, method, 1000, 4000) == pytest.approx(expected, abs=0.02), method
    assert result["range_m"][0] == pytest.approx(600, abs=100)
    assert "pre-trigger" in result.origin.notes[2]


@pytest.mark.parametrize(
    ("missing", "words"), [("columns", "no titles"), ("bin_width", "Bin width"), ("pretrigger_bins", "row 25")]
)
def test_pollyxt_is_never_guessed(polly_file, missing, words):
    with pytest.raises(ramanem.AmbiguousError, match=words) as refusal:
        ramanem.read(polly_file, POLLY.replace(**{missing: None}))
    assert len(refusal.value.preview.titles) == 10


@pytest.mark.parametrize("settings", [{}, {"glue": False, "dead_time": 4}, {"min_range": 9000}])
def test_manaus_cirrus(data, manaus_files, settings):
    measurement = ramanem.read(manaus_files, sounding=data / "soundings/manaus-2012.csv")
    result = ramanem.retrieve(measurement, Settings(angstrom=0, draws=0, **settings))
    assert result.origin.profiles == 60
    for method in result.methods:
        assert depth(result, method, 11_000, 16_000) == pytest.approx(0.18, abs=0.03), method
    z, guided = (between(result, name, 10_000, 12_500) for name in ("range_m", "guided_extinction"))
    elastic = np.convolve(between(result, "elastic_signal", 10_000, 12_500) * z**2, np.ones(9) / 9, "same")
    clear = np.median(elastic[z < 11_500])
    assert z[np.argmax(guided > guided.max() / 2)] == pytest.approx(
        z[np.argmax(elastic > (clear + elastic.max()) / 2)], abs=200
    )


def test_manaus_count_rate_and_rising_signal_are_told(manaus_files):
    result = ramanem.retrieve(
        ramanem.read(manaus_files), Settings(glue=False, min_range=500, method="derivative", draws=0)
    )
    assert check(result, "Saturation").status == check(result, "Negative extinction").status == "warning"
    assert float(check(result, "Saturation").text.split()[4]) == pytest.approx(89, abs=7)


def usable(data, folder, name, **settings):
    prepared = prepare(ramanem.read(data / "licel" / folder), Settings(raman_channel=name, **settings))
    return prepared.full_overlap, prepared.pair.raman.top, prepared


def test_manaus_2011(data):
    _, top, prepared = usable(data, "manaus-2011-night", None)
    assert (prepared.beam.zenith, prepared.pair.raman.channel.mode) == (0, "counting")
    assert top == pytest.approx(4000, rel=0.1)


def test_sirta_telescopes_are_not_mixed(data):
    # The known starts are on the recorders' own range scale.
    far, near = (usable(data, "sirta-2022-dusk", name, zero_bin="BT3=0,BT11=0") for name in (None, "BT11"))
    assert (far[0], near[0]) == pytest.approx((1200, 400), rel=0.15)
    assert [item[2].pair.elastic.channel.name.split()[0] for item in (far, near)] == ["BT1", "BT10"]
    assert far[2].pair.raman.channel.mode == "analog"
    assert usable(data, "sirta-2022-dusk", "BC3")[2].pair.raman.linear_from > 3000


def test_sao_paulo_by_day(data):
    assert [usable(data, "saopaulo-2021-day", name)[1] for name in ("BT4", "BT2")] == pytest.approx(
        [2700, 4200], rel=0.1
    )
    measurement = ramanem.read(data / "licel/saopaulo-2021-day")
    states = {row[1].split()[0]: row[-1] for row in channel_table(measurement, Settings())}
    assert "swamped" in states["BC4"]
    assert "swamped" in states["BC2"]
    assert check(ramanem.retrieve(measurement, Settings(draws=0)), "Daylight").status == "warning"


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("elpp/*330*", "No Raman channel"),
        ("licel/argentina*", "No Raman channel"),
        ("licel/sirta-2020*", "No Raman signal"),
        ("licel/bucharest*", "No Raman signal"),
    ],
)
def test_opens_and_then_refuses(data, pattern, words):
    measurement = ramanem.read(data.glob(pattern))
    with pytest.raises(ramanem.RetrievalError, match=words):
        ramanem.retrieve(measurement)


def test_scc_raw_agrees_with_its_licel_files(data):
    with pytest.raises(ramanem.AmbiguousError, match="wavelengths or a bin width"):
        ramanem.read(data / "scc-raw")
    scc = ramanem.read(
        data / "scc-raw", Settings(columns="elastic_355,elastic_532,elastic_532,elastic_1064", bin_width=7.5)
    )
    licel = ramanem.read(data / "licel/argentina-aep-2020-elastic-only")
    np.testing.assert_array_equal(scc.start[:4], licel.start)
    for ours, theirs in zip(scc.channels, licel.channels, strict=True):
        np.testing.assert_allclose(ours.signal[:4], theirs.signal, rtol=1e-6)
        np.testing.assert_array_equal(ours.range, theirs.range)
    with pytest.raises(ramanem.RetrievalError, match="No Raman channel"):
        ramanem.retrieve(scc)
