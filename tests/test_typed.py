"""Fields take what people type."""

from datetime import date, datetime, timedelta

import pytest

from layouts.fields import settings_of
from ramanem import SettingsError


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("k", "2,5", 2.5),
        ("k", " 2,500 ", 2.5),
        ("max_range", "3 km", 3000),
        ("max_range", "2,3km", 2300),
        ("max_range", "12 000 m", 12_000),
        ("max_range", "1.500,5", 1500.5),
        ("max_range", "Auto", None),
        ("dead_time", "3.7 ns", 3.7),
        ("dead_time", "4e-9 s", 4),
        ("max_iterations", "1e6", 1_000_000),
        ("max_iterations", "20,000", 20_000),
        ("max_iterations", "20.000", 20_000),
        ("eta", "1,5E6", 1.5e6),
        ("window", "1,5 h", 90),
        ("latitude", "2.9° S", -2.9),
        ("angstrom", "−0,5", -0.5),
        ("channel_dead_time", "BC0=3,7 ns, BC1 = 4,2; BC2=4", {"BC0": 3.7, "BC1": 4.2, "BC2": 4}),
        ("zero_bin", "0=9,1=10", {"0": 9, "1": 10}),
        ("date", "16.6.2012", date(2012, 6, 16)),
        ("start_time", "2012-06-16 0:10", datetime(2012, 6, 16, 0, 10)),
    ],
)
def test_a_value_is_understood(name, text, value):
    assert getattr(settings_of({name: text}), name) == value


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("max_range", "1,500", "can mean 1.5 or 1500"),
        ("max_range", "3 ns", "must be a number, in m"),
        ("max_range", "3 Mm", "must be a number, in m"),
        ("k", "2.5.1", "must be a number"),
        ("max_iterations", "2,5", "integer"),
        ("zero_bin", "9", "name=value"),
        ("start_time", "25:00", "Average from cannot be"),
    ],
)
def test_what_is_unclear_is_refused_and_names_its_field(name, text, words):
    with pytest.raises(SettingsError, match=words) as refusal:
        settings_of({name: text})
    assert [list(advice.values) for advice in refusal.value.advice] == [[name]]


def test_a_dead_time_in_seconds_is_questioned():
    with pytest.raises(SettingsError, match="Did you mean") as refusal:
        settings_of({"dead_time": "4e-9"})
    assert refusal.value.advice[0].changes == {"dead_time": "4"}


@pytest.mark.parametrize(
    ("hours", "typed", "expected"),
    [
        (6, ("23:00", "00:30"), ("15 23:00", "16 00:30")),
        (6, ("20:00", "4:00"), ("15 20:00", "16 04:00")),
        (24, ("21:00", "21:00"), ("15 21:00", "16 21:00")),
    ],
)
def test_a_time_gets_its_date_from_the_data(hours, typed, expected):
    first = datetime(2024, 6, 15, 21)
    settings = settings_of(
        dict(zip(("start_time", "end_time"), typed, strict=True)), lambda _: (first, first + timedelta(hours=hours))
    )
    assert (f"{settings.start_time:%d %H:%M}", f"{settings.end_time:%d %H:%M}") == expected


def test_a_time_that_occurs_twice_needs_its_date():
    with pytest.raises(SettingsError, match="Add the date"):
        settings_of({"start_time": "00:30"}, lambda _: (datetime(2024, 6, 15), datetime(2024, 6, 17)))
