import pytest

import ramanem
from layouts.fields import settings_of, values_of
from ramanem import Settings, SettingsError
from ramanem.settings import GROUPS, options
from ramanem.settings_file import from_toml, to_toml

UNUSUAL = Settings(
    k=1.25,
    eta=1234.5678901,
    method="lm,em",
    weighted=True,
    zero_bin={"BT0 387 nm": 9.5},
    start_time="2012-06-16T00:10:00",
    sheet='a "b" \\ é',
    wavelength=532,
    ascent=2,
)


@pytest.mark.parametrize("settings", [Settings(), UNUSUAL])
def test_files_and_controls_keep_every_value(settings, tmp_path):
    ramanem.save_settings(settings, tmp_path / "s.toml")
    assert ramanem.load_settings(tmp_path / "s.toml") == settings
    assert settings_of(values_of(settings)) == settings


def test_every_setting_is_described_and_written():
    for option in options():
        assert option.label and option.help and option.group in GROUPS
        assert f"\n{option.name} = " in to_toml(Settings())
        assert option.kind not in ("number", "integer") or option.low < option.high


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"k": -1}, r"K .* greater than or equal to 0.1 \(--k\)"),
        ({"k": "nan"}, "finite"),
        ({"max_iterations": 10**9}, "Iteration cap"),
        ({"method": "magic"}, "Methods"),
        ({"method": []}, "at least one"),
        ({"min_range": 5000, "max_range": 100}, "must be below"),
        ({"kk": 1}, "no setting called 'kk'"),
        ({"zero_bin": "9"}, "name=value"),
    ],
)
def test_a_bad_value_is_named(values, words):
    with pytest.raises(SettingsError, match=words):
        Settings(**values)


def test_a_file_may_hold_few_settings_but_not_a_later_version():
    assert from_toml("k = 2") == Settings(k=2)
    with pytest.raises(ramanem.ReadError, match="newer"):
        from_toml("version = 2")
