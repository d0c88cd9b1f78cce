"""A background that is typed as counts holds for the period that it was typed for, in whatever windows."""

from datetime import timedelta

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.station.series import retrieve_series
from tests import makers
from tests.makers import MIDNIGHT, quick
from tests.test_checks import night, profile

SKY, PROFILES = 40, 12
FIRST_HALF = {"start_time": MIDNIGHT, "end_time": MIDNIGHT + timedelta(minutes=6)}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    night(tmp_path / "in", [profile(sky=SKY)] * PROFILES)
    return tmp_path / "in"


@pytest.mark.parametrize("typed", [{"background": SKY * PROFILES}, {"background": SKY * 6, **FIRST_HALF}])
def test_the_windows_of_a_night_take_their_share(folder, typed):
    base = Settings(window=3, method="derivative", max_range=5000)
    by_hand, automatic = (
        [window.optical_depth for window in retrieve_series(ramanem.read(folder), settings).windows]
        for settings in (base.replace(**typed), base)
    )
    assert len(by_hand) == (2 if "end_time" in typed else 4)
    np.testing.assert_allclose(by_hand, automatic[: len(by_hand)], atol=0.005)


@pytest.mark.parametrize("typed", [SKY * PROFILES, SKY * 6])
def test_a_chosen_period_takes_the_value_for_all_or_its_own(folder, typed):
    result = quick(ramanem.read(folder), background=typed, **FIRST_HALF)
    assert float(result.origin.automatic["background"]) == SKY * 6


@pytest.mark.parametrize("typed", [SKY * PROFILES, SKY * 3])
def test_batch_windows_take_their_share_and_store_it(folder, tmp_path, typed):
    flags = "--window", 3, "--background", typed, "--method", "derivative", "--draws", 0, "--workers", 1
    assert makers.run("batch", folder, "-o", tmp_path / "out", *flags).exit_code == 0
    assert [ramanem.load_settings(path).background for path in (tmp_path / "out").glob("*/????????T*.nc")] == [
        SKY * 3
    ] * 4
