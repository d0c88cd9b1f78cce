"""Settings as versioned TOML. The page, the command line and netCDF results share this text."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from ramanem.advice import AUTO
from ramanem.errors import RamanemError, ReadError, about
from ramanem.readers.files import PathLike, load
from ramanem.readers.text import decode
from ramanem.settings import GROUPS, Settings, options
from ramanem.support import atomic, limits, ncfile

FORMAT = "ramanem-settings"
VERSION = 1
NETCDF_ATTRIBUTE = "ramanem_settings"


def plain_values(settings: Settings) -> dict[str, Any]:
    """Every setting as a JSON type, with "auto" for automatic."""
    return {name: AUTO if value is None else value for name, value in settings.model_dump(mode="json").items()}


def _assignment(name: str, value: Any) -> str:
    if isinstance(value, dict):
        return f"{name} = {{{', '.join(_assignment(*item) for item in value.items())}}}"
    if isinstance(value, list):
        return f"{name} = {value!r}".replace("'", '"')
    return tomli_w.dumps({name: value}).strip()


def to_toml(settings: Settings) -> str:
    """All settings, each with its unit and help."""
    values = plain_values(settings)
    lines = [f'format = "{FORMAT}"', f"version = {VERSION}"]
    for group, title in GROUPS.items():
        lines += ["", f"# --- {title}"]
        for option in options():
            if option.group == group:
                unit = f" ({option.unit})" if option.unit else ""
                lines += [
                    f"# {option.label}{unit}. {option.help}",
                    _assignment(option.name, values[option.name]),
                ]
    return "\n".join(lines) + "\n"


def from_toml(text: str) -> Settings:
    """Settings that a file leaves out keep their defaults."""
    limits.check("the length of a settings file", len(text), limits.SETTINGS_BYTES)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ReadError(f"it is not valid TOML: {error}") from None
    if values.pop("format", FORMAT) != FORMAT:
        raise ReadError("it is not a ramanem settings file")
    version = values.pop("version", VERSION)
    if str(version) != str(VERSION):
        raise ReadError(
            f"it has format version {str(version)[:20]}, and this release reads version {VERSION}; a newer "
            "ramanem may read it"
        )
    automatic = {option.name for option in options() if option.default is None}
    return Settings(
        **{
            name: None if name in automatic and str(value).lower() in (AUTO, "") else value
            for name, value in values.items()
        }
    )


def from_bytes(data: bytes) -> Settings:
    """The settings in a TOML file, or in a netCDF result."""
    if not ncfile.is_netcdf(data):
        return from_toml(decode(data))
    with ncfile.opened(data) as dataset:
        if NETCDF_ATTRIBUTE not in dataset.ncattrs():
            raise ReadError("it is netCDF, but not a ramanem result")
        return from_toml(str(dataset.getncattr(NETCDF_ATTRIBUTE)))


def load_settings(path: PathLike) -> Settings:
    """Read a settings file, or the settings of a netCDF result or series."""
    try:
        return from_bytes(load(Path(path)))
    except RamanemError as error:
        raise about(f"Settings {Path(path).name}", error) from None


def save_settings(settings: Settings, path: PathLike) -> None:
    """Write a settings file."""
    atomic.save(Path(path), to_toml(settings).encode())
