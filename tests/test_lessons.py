import numpy as np
import pytest

import ramanem
from ramanem import lessons
from ramanem.exports.tables import signals_csv, truth_csv
from ramanem.lessons.comb import PRESETS, run_comb
from ramanem.lessons.naive import differentiate
from ramanem.lessons.repetitions import repeat
from ramanem.lessons.stopping import WITH_PATH, trace_path
from ramanem.retrieval import Retriever
from ramanem.simulate.examples import EXAMPLES
from ramanem.support.progress import silent


@pytest.mark.parametrize(("iterations", "lowest"), [(10_000, 0.136), (500_000, 0.893)])
def test_the_papers_comb(iterations, lowest):
    comb = run_comb(100, 10, iterations)
    assert comb.lowest_peak == pytest.approx(lowest, abs=0.001)
    assert comb.integral_error < 1e-5
    assert 30 < np.argmin(comb.retrieved[comb.peaks]) < 70


@pytest.mark.parametrize("preset", ["Three peaks 45 m apart", "Two peaks 150 m apart"])
def test_few_peaks_sharpen_sooner(preset):
    assert run_comb(*PRESETS[preset]).lowest_peak > 0.8


def test_differentiation_amplifies_noise_in_proportion():
    assert differentiate(0, 31).error < 1e-6
    assert differentiate(0.01, 31).error == pytest.approx(10 * differentiate(0.001, 31).error, rel=0.01)
    assert differentiate(0.01, 601).error < differentiate(0.01, 31).error / 10


@pytest.mark.parametrize("method", WITH_PATH)
def test_the_error_falls_and_rises_and_lower_k_stops_later(method):
    path = trace_path(Retriever(ramanem.example("layers")), method, lessons.SETTINGS, silent)
    assert path.error.min() < 0.8 * min(path.error[0], path.error[-1])
    assert list(path.stops.values()) == sorted(path.stops.values())
    assert path.needed_k[path.stops[3.0]] < 3 <= path.needed_k[path.stops[3.0] - 1]


def test_a_lower_k_trades_bias_for_noise():
    usual, lower = (repeat(ramanem.example("layers"), lessons.SETTINGS.replace(k=k), 10)[0] for k in (3, 1.5))
    assert lower.noise > usual.noise
    assert lower.bias < usual.bias


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_say_that_they_are_simulated(name):
    result = ramanem.retrieve(ramanem.example(name), ramanem.Settings(draws=0))
    assert result.origin.simulated and "simulated" in result.origin.station
    assert [warning.partition(":")[0] for warning in result.warnings] == ["Daylight"] * (name == "daytime")


def test_an_exercise_and_its_answer_read_back(tmp_path):
    (tmp_path / "signals").write_bytes(signals_csv(ramanem.example("dust")))
    (tmp_path / "answer").write_bytes(truth_csv(ramanem.example("dust")))
    assert b"extinction" not in (tmp_path / "signals").read_bytes()
    result = ramanem.retrieve(
        ramanem.read(tmp_path / "signals", truth=tmp_path / "answer"), ramanem.Settings(draws=0, max_range=7000)
    )
    assert result.origin.simulated
    assert result.methods["guided"].rmse < 5e-6
