"""The summaries of nights, and the sentences about an instrument's health."""

import math
from dataclasses import replace
from datetime import date, datetime, time

import numpy as np
import pytest

import ramanem
from ramanem import Settings
from ramanem.measurement import clock, seconds
from ramanem.simulate.days import simulated_day
from ramanem.simulate.months import write_month, write_night
from ramanem.station.morning import DAY, QUANTITIES, Reading, Summary, examine, fill, night_of
from ramanem.station.morning.between import findings_between
from ramanem.station.morning.quantities import health_of
from ramanem.station.morning.within import findings_within

GOOD = Reading(
    start=0.0,
    stop=1800.0,
    wavelength=355.0,
    channel="elastic",
    unit="MHz",
    signal=1.0,
    calibration=1.3,
    doubt=0.05,
    balance=0.5,
    background=0.02,
    usable_top=12_000.0,
    full_overlap=600.0,
    dead_time=3.7,
    lag=10.0,
)


def noon(day):
    return seconds(datetime.combine(day, time(12)))


def named(changes):
    """The quantities that are named in each of some nights, which differ from a good one by `changes`."""
    nights = [[health_of([replace(GOOD, **change)], 0.0)] for change in changes]
    return [[finding.quantity for finding in found] for found in findings_between(nights)]


@pytest.mark.parametrize("seed", range(3))
def test_a_weak_laser_a_bad_alignment_and_a_gap_are_named_and_no_other_night(tmp_path, seed):
    month = write_month(tmp_path / "in", seed)
    store = fill(tmp_path / "in", tmp_path / "store")
    nights = dict(zip(month.nights, store.calendar(month.station, noon(month.nights[0]), 30), strict=True))
    expected = {month.missing: ["data"], month.misaligned: ["full_overlap"]} | {
        day: ["calibration"] for day in month.weak
    }
    assert {
        day: [item.quantity for item in night.findings] for day, night in nights.items() if night.findings
    } == expected
    assert {day for day, night in nights.items() if night.status != "ok"} == set(expected)
    assert {night.hours for night in nights.values() if night.state == "done"} == {2.0}


def test_the_manaus_morning_has_one_sentence_with_its_times(morning):
    summary = examine(morning, Settings())[1]
    (finding,) = summary.findings
    assert finding.text.startswith("From 07:00 to 08:30 the 355 nm signal in clean air is down to 4")
    assert (summary.status, summary.reason, round(summary.hours)) == ("warning", finding.text, 8)
    assert (summary.health[0].lag, summary.health[0].unit) == (10, "mV")
    assert summary.readings[-1].background > 1000 * summary.health[0].background


@pytest.mark.parametrize("seed", range(2))
def test_daylight_cloud_and_moving_aerosol_are_no_fault(seed):
    summary = examine(simulated_day(seed, every=60).measurement, Settings(window=5))[1]
    assert summary.findings == () and sum(item.signal > 0 for item in summary.readings) > 12


def test_a_summary_is_of_the_series_and_survives_as_text(tmp_path):
    measurement = ramanem.read(write_night(tmp_path, date(2024, 6, 2)))
    series, summary = examine(measurement, Settings())
    np.testing.assert_array_equal(series["extinction"], ramanem.retrieve_series(measurement)["extinction"])
    assert (summary.status, summary.reason) == ("ok", "3 of 4 windows are good; cloud cuts 1 short.")
    depths = sorted(window.optical_depth for window in series.windows if window.status == "ok")
    assert [summary.lowest, summary.optical_depth, summary.highest] == depths
    assert Summary.from_json(summary.to_json()).to_json() == summary.to_json()
    assert all(hasattr(summary.health[0], name) and hasattr(GOOD, name) for name in QUANTITIES)
    assert clock(night_of(series.start[-1])) == "2024-06-02 12:00:00"
    assert examine(measurement, Settings(), start=night_of(series.start[0]) + DAY)[1].status == "none"


def test_an_overcast_night_blames_the_cloud_and_not_the_instrument(tmp_path):
    summary = examine(ramanem.read(write_night(tmp_path, date(2024, 6, 2), overcast=True)), Settings())[1]
    assert summary.findings == () and math.isnan(summary.health[0].signal)
    assert (summary.status, summary.reason) == ("warning", "Cloud cuts 4 of 4 windows short.")


FAULTS = [
    ({"signal": 0.5, "calibration": 0.65}, "signal", "calibration"),
    ({"balance": 0.2}, "balance", "balance"),
    ({"background": 2.0}, "background", "background"),
    ({"usable_top": 4000.0}, "usable_top", "usable_top"),
    ({"full_overlap": 1300.0}, "full_overlap", "full_overlap"),
    ({"dead_time": 7.0}, None, "dead_time"),
    ({"lag": 0.0}, None, "lag"),
    ({"signal": 0.4}, None, None),  # aerosol
    ({"signal": 2.0, "calibration": 2.6}, None, None),  # a new lamp
    ({"signal": 0.6, "calibration": 0.8, "doubt": 0.3}, None, None),
]


@pytest.mark.parametrize(("change", "within", "between"), FAULTS)
def test_each_quantity_has_its_sentence(change, within, between):
    def found(odd):
        night = [
            replace(GOOD, start=1800.0 * n, stop=1800.0 * (n + 1), **(change if n in odd else {})) for n in range(12)
        ]
        return [(item.quantity, item.text[:19]) for item in findings_within(night)]

    assert found({4, 5, 6}) == [(within, "From 02:00 to 03:30")] * bool(within)
    assert found({4}) == []
    assert named([{}] * 6 + [change, {}]) == [[]] * 6 + [[between] * bool(between), []]


def test_a_slow_decline_is_named_and_stays_so():
    noise = np.random.default_rng(0).normal(0, 0.02, 120)
    found = named([{"calibration": 0.995**night * math.exp(noise[night])} for night in range(120)])
    first = next(night for night, names in enumerate(found) if names)
    assert 45 < first < 70 and all(found[80:])


def test_a_steady_new_state_becomes_usual_after_two_weeks_of_sentences():
    assert named([{}] * 10 + [{"calibration": 0.6}] * 20) == [[]] * 10 + [["calibration"]] * 14 + [[]] * 6


def test_an_afternoon_is_not_compared_with_nights():
    afternoon = {"background": 50.0, "usable_top": 3000.0}
    assert named([{"start": 43_200.0, "stop": 45_000.0}] * 8 + [afternoon])[-1] == []
