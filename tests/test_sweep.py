import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.lessons.sweep import KINDS, roughness, sweep
from ramanem.lessons.sweep_views import sweep_caption, sweep_figure, sweep_table
from ramanem.retrieval import Retriever
from tests import makers

SETTINGS = Settings(max_range=6000, draws=0)


@pytest.fixture(scope="module")
def retriever():
    return Retriever(makers.measurement())


def test_the_roughness_of_a_wave_is_its_slope_on_any_grid():
    z = np.cumsum(np.linspace(1, 5, 4000))
    assert roughness(z, 1e-4 * np.sin(z / 50)) == pytest.approx(1e-4 / 50 / np.sqrt(2), rel=0.01)


@pytest.mark.parametrize("name", KINDS)
def test_each_member_is_what_its_shown_value_gives_alone(retriever, name):
    kind, found = KINDS[name], sweep(retriever, SETTINGS, KINDS[name], count=4)
    for member, row in zip(found.members, sweep_table(found)[1:], strict=True):
        typed = {"method": kind.method.name, kind.setting: float(row[0].replace(",", ""))}
        alone = ramanem.retrieve(retriever.measurement, SETTINGS.replace(**typed))
        np.testing.assert_array_equal(member.extinction, alone[f"{kind.method.name}_extinction"])
        assert member.summary.rmse == alone.methods[kind.method.name].rmse
    assert "True error" in str(sweep_figure(found, 900)["layout"]["annotations"])


def test_more_iterations_fit_better_and_grow_rough_and_the_true_error_turns(retriever):
    members = sweep(retriever, SETTINGS, KINDS["iterations"], (10, 100_000)).members
    assert (np.diff([item.summary.chi_square for item in members]) < 0).all()
    assert (np.diff([item.roughness for item in members]) > 0).all()
    assert 0 < np.argmin([item.summary.rmse for item in members]) < len(members) - 1


def test_k_is_swept_by_the_rule_though_the_iterations_are_fixed(retriever):
    found = sweep(retriever, SETTINGS.replace(iterations=50, method="klett"), KINDS["k-em"], (4, 2), 3)
    assert [item.value for item in found.members] == [2, 3, 4] and found.present is None
    assert len({item.summary.iterations for item in found.members}) == 3


def test_without_a_truth_there_is_no_true_error(tmp_path):
    (tmp_path / "signals.csv").write_text(makers.table_text())
    found = sweep(Retriever(ramanem.read(tmp_path / "signals.csv")), SETTINGS, KINDS["eta"])
    assert "True" not in str(sweep_table(found)[0]) and "Load a truth" in sweep_caption(found)


@pytest.mark.parametrize(
    ("name", "ends"), [("k-em", (2, 2)), ("k-em", (0, 2)), ("k-em", (1, 1e6)), ("iterations", (1, 1e12))]
)
def test_impossible_ends_are_refused(retriever, name, ends):
    with pytest.raises(ramanem.SettingsError):
        sweep(retriever, SETTINGS, KINDS[name], ends)
