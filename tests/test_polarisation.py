"""The total signal and the depolarisation, from signals that are split into their two polarisations by hand."""

from dataclasses import replace

import numpy as np
import pytest

import ramanem
from ramanem.measurement import Crosstalk
from tests import makers
from tests.makers import LAYERS, Z, check, mean_between, quick, warned

PARTICLES = (0.02, 0.3)  # of the two layers: pollution, and dust at 3.5 km
DUST, TRUE_DUST = (3400, 3600), float(makers.backscatter(np.arange(3400.0, 3600)).mean())
MOLECULES = makers.DENSITY * np.exp(-Z / makers.SCALE_HEIGHT) * makers.CROSS_SECTION[355] / 8.5


def true_volume(air, particles=PARTICLES, layers=LAYERS):
    parts = [
        (MOLECULES, air),
        *((makers.backscatter(Z, [layer]), d) for layer, d in zip(layers, particles, strict=True)),
    ]
    return sum(beta * d / (1 + d) for beta, d in parts) / sum(beta / (1 + d) for beta, d in parts)


def split(seed=0, air=0.007, gain=9.0, optics=None, main="parallel", stated=None, layers=LAYERS, particles=PARTICLES):
    """Each channel sees gain × (T∥ P∥ + T⊥ P⊥), so its G is (T∥ + T⊥) / 2 and its H is (T∥ − T⊥) / 2."""
    data = makers.measurement(seed, counts=2e4, layers=layers)
    raman, elastic = data.channels
    volume = true_volume(air, particles, layers)
    parallel = makers.signals(counts=2e4, layers=layers)[1] / (1 + volume)
    optics = optics or ((2, 0) if main == "parallel" else (1, 1), (0, 2))
    generator, channels = np.random.default_rng(seed + 1000), [raman]
    for name, (along, across), scale in zip((main, "cross"), optics, (1, gain), strict=True):
        counts = generator.poisson(0.5 * scale * parallel * (along + across * volume) + 2).astype(float)
        told = stated and Crosstalk(g=(along + across) / 2, h=(along - across) / 2, gain=stated if scale != 1 else 1.0)
        channels.append(replace(elastic, name=name, polarisation=name, signal=counts[None], crosstalk=told))
    return replace(data, channels=tuple(channels))


def in_dust(result, column):
    return mean_between(result, column, *DUST)


@pytest.mark.parametrize(
    ("data", "settings", "source"),
    [
        ({"stated": 9.0}, {}, "the file's"),
        ({"stated": 9.0}, {"polarisation_gain": 3.0}, "for files that state none"),
        ({"stated": 9.0, "optics": ((1.9, 0.3), (0.02, 1.7))}, {}, "the file's"),
        ({"stated": 9.0, "main": "total"}, {}, "the file's"),
        ({}, {"polarisation_gain": 9.0}, "as set"),
        ({"main": "total"}, {"polarisation_gain": 9.0}, "as set"),
        ({}, {}, "from clean air"),
        ({"air": 0.004}, {"molecular_depolarisation": 0.004}, "from clean air"),
    ],
)
def test_dust_has_its_backscatter_and_depolarisation(data, settings, source):
    result = quick(split(**data), **settings)
    assert in_dust(result, "backscatter") == pytest.approx(TRUE_DUST, rel=0.03)
    volume = true_volume(data.get("air", 0.007))[(DUST[0] <= Z) & (DUST[1] >= Z)].mean()
    assert in_dust(result, "volume_depolarisation") == pytest.approx(volume, rel=0.03)
    assert in_dust(result, "particle_depolarisation") == pytest.approx(0.3, abs=0.015)
    assert mean_between(result, "particle_depolarisation", 1000, 1400) == pytest.approx(0.02, abs=0.004)
    assert np.isnan(result["particle_depolarisation"][result["range_m"] > 5500]).all()
    assert source in check(result, "Polarisation").text
    assert not warned(result)


def test_a_parallel_channel_alone_is_warned_of():
    data = split()
    result = quick(replace(data, channels=data.channels[:2]))
    assert in_dust(result, "backscatter") < 0.85 * TRUE_DUST
    assert "one polarisation only" in warned(result)["Backscatter"]
    assert "volume_depolarisation" not in result.columns


def test_a_cross_channel_that_is_blind_in_clean_air_asks_for_the_gain():
    data = split(air=1e-7)
    assert "give its gain" in warned(quick(data))["Backscatter"]
    assert in_dust(quick(data, polarisation_gain=9), "backscatter") == pytest.approx(TRUE_DUST, rel=0.03)


def test_the_noise_of_the_depolarisation_is_its_scatter():
    exact = Crosstalk(g=1, h=1, gain=1.0, gain_error=1e-6), Crosstalk(g=1, h=-1, gain=0.5, gain_error=1e-6)
    results = []
    for seed in range(30):
        raman, *pair = (data := split(seed, gain=0.5)).channels
        pair = [replace(channel, crosstalk=told) for channel, told in zip(pair, exact, strict=True)]
        results.append(quick(replace(data, channels=(raman, *pair)), min_range=500, molecular_depolarisation=0.007))
    dust = abs(results[0]["range_m"] - 3500) < 200
    for column in ("volume_depolarisation", "particle_depolarisation"):
        scatter = np.std([result[column][dust] for result in results], axis=0, ddof=1)
        stated = np.mean([result[f"{column}_error"][dust] for result in results], axis=0)
        assert 0.75 < np.mean(scatter / stated) < 1.15, column


def test_the_errors_hold_the_doubt_of_a_calibration_in_clean_air():
    """The air's depolarisation is anywhere between that behind the narrowest filter and the widest."""
    misses = {name: [] for name in ("volume_depolarisation", "particle_depolarisation", "backscatter", "guided")}
    for seed, air in enumerate(np.geomspace(0.0036, 0.0144, 9)):
        result = quick(split(seed, air), method="guided")
        truths = np.interp(3500, Z, true_volume(air)), 0.3, *[float(makers.backscatter(np.array(3500.0)))] * 2
        for name, truth in zip(misses, truths, strict=True):
            column, error = ("guided_backscatter", "_total_error") if name == "guided" else (name, "_error")
            value, sigma = (mean_between(result, item, 3480, 3520) for item in (column, column + error))
            misses[name].append((value - truth) / sigma)
    for name, found in misses.items():
        assert 0.5 < np.sqrt(np.mean(np.square(found))) < 1.4, name
        assert np.max(np.abs(found)) < 3, name


def test_a_gain_that_clean_air_refutes_is_warned_of():
    result = quick(split(), polarisation_gain=60)
    assert "clean air has" in warned(result)["Polarisation"]
    assert not warned(quick(split(), **makers.advice(result, "Polarisation")))


def test_aerosol_that_depolarises_like_ice_refutes_the_files_gain_and_ice_does_not():
    data = split(stated=4.8)
    result = quick(data)
    assert "likely too low, and the backscatter of that layer too high" in warned(result)["Polarisation"]
    mended = quick(data, **makers.advice(result, "Polarisation"))
    assert in_dust(mended, "backscatter") == pytest.approx(TRUE_DUST, rel=0.03)
    ice = split(stated=9.0, layers=(LAYERS[0], (3500, 250, 100e-6, 25)), particles=(0.02, 0.5))
    assert not warned(quick(ice))


def test_a_table_names_its_polarised_columns(tmp_path):
    raman, parallel, cross = (channel.signal[0] for channel in split().channels)
    columns = {"range_m": Z, "raman_387": raman, "355 parallel": parallel, "355 cross": cross}
    (tmp_path / "signals.csv").write_text(makers.table_text(columns))
    result = quick(makers.with_air(tmp_path / "signals.csv"), polarisation_gain=9)
    ramanem.save(result, tmp_path / "out.nc")
    assert in_dust(ramanem.load_result(tmp_path / "out.nc"), "particle_depolarisation") == pytest.approx(0.3, abs=0.015)


def test_hohenpeissenberg_has_its_volume_depolarisation(elpp):
    result = quick(ramanem.read(elpp["383"]), max_range=8000)
    assert mean_between(result, "volume_depolarisation", 700, 1000) == pytest.approx(0.02, abs=0.003)
    assert mean_between(result, "volume_depolarisation", 5000, 7000) == pytest.approx(0.009, abs=0.001)
    assert check(result, "Polarisation").status == "ok"


def test_the_case_with_parallel_and_cross(cases):
    """Its cross signal is 1.8 times what the gain in the file makes of dust, which the check must find."""
    data = ramanem.read(cases / "elpp-fields/par_cross.nc")
    result = quick(data)
    assert "likely too low" in warned(result)["Polarisation"]
    mended = quick(data, **makers.advice(result, "Polarisation"))
    assert mean_between(mended, "backscatter", 3550, 3950) == pytest.approx(1.57e-6, rel=0.04)
    assert not warned(mended)
