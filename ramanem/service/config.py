"""A server's configuration, from environment variables, so that every way of starting it takes the same."""

import hashlib
import os
import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ramanem.errors import SettingsError
from ramanem.support.limits import MIB

if TYPE_CHECKING:
    from ramanem.settings import Settings

DATA_DIR = "RAMANEM_DATA_DIR"
SOUNDING_DIR = "RAMANEM_SOUNDING_DIR"
URL_PREFIX = "RAMANEM_URL_PREFIX"
STORE = "RAMANEM_STORE"
SUMMARIES = "RAMANEM_SUMMARIES"
SETTINGS = "RAMANEM_SETTINGS"
BACKGROUND = "RAMANEM_BACKGROUND"


@dataclass(frozen=True)
class Config:
    store: Path
    quota: int  # bytes, for all users; one user gets a quarter
    expiry: float  # s after an upload's last use
    data_dir: Path | None
    url_prefix: str
    allowed_hosts: frozenset[str]
    long_jobs: int  # per worker
    sounding_dir: Path | None
    settings: "Settings"  # the station's own, or the defaults
    summaries: Path | None  # the store of the archive's nights; None without an archive
    background: bool  # whether this server makes the summaries


def _number(name: str, default: float) -> float:
    try:
        value = float(os.environ.get(name) or default)
    except ValueError:
        value = 0
    if not 0 < value < 1e12:
        raise SettingsError(f"{name} must be a positive number.")
    return value


def _state_folder() -> Path:
    """Unlike the temporary folder, it outlasts a restart of the machine."""
    if given := os.environ.get(STORE):
        return Path(given)
    own = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_STATE_HOME")
    try:
        return Path(own or Path.home() / ".local" / "state", "ramanem")
    except RuntimeError:
        raise SettingsError(f"This user has no home folder to keep the summaries in. Set {SUMMARIES}.") from None


def summaries_path(archive: Path, given: Path | None = None, soundings: Path | None = None) -> Path:
    """Where an archive's summaries are kept: as `given`, else by the environment, else in a place of its own."""
    name = hashlib.sha256(os.fsencode(archive.resolve())).hexdigest()[:16]
    path = Path(given or os.environ.get(SUMMARIES) or _state_folder() / "summaries" / f"{name}.sqlite").resolve()
    if any(folder and path.is_relative_to(folder.resolve()) for folder in (archive, soundings)):
        raise SettingsError(f"The summaries would lie inside the data folder, which is never written. Set {SUMMARIES}.")
    if path.is_dir():
        raise SettingsError(f"The summaries are kept in a file, but {path} is a folder.")
    return path


def _switch(name: str) -> bool:
    value = os.environ.get(name, "").lower()
    if value not in ("", "1", "on", "0", "off"):
        raise SettingsError(f"{name} must be on or off.")
    return value not in ("0", "off")


def _station_settings() -> "Settings":
    from ramanem.settings import Settings  # the command line's help does without these
    from ramanem.settings_file import load_settings

    return load_settings(os.environ[SETTINGS]) if os.environ.get(SETTINGS) else Settings()


def from_environment() -> Config:
    user = os.getuid() if hasattr(os, "getuid") else "store"
    prefix = os.environ.get(URL_PREFIX, "").strip("/")
    if not re.fullmatch(r"[\w\-./]*", prefix, re.ASCII):
        raise SettingsError("The URL prefix may hold only letters, digits and - _ . /")
    config = Config(
        store=Path(os.environ.get(STORE) or Path(tempfile.gettempdir(), f"ramanem-{user}")),
        quota=int(_number("RAMANEM_QUOTA_MB", 20_480) * MIB),
        expiry=3600 * _number("RAMANEM_EXPIRY_HOURS", 24),
        data_dir=Path(os.environ[DATA_DIR]).resolve() if os.environ.get(DATA_DIR) else None,
        url_prefix=f"/{prefix}/" if prefix else "/",
        allowed_hosts=frozenset(os.environ.get("RAMANEM_ALLOWED_HOSTS", "").lower().replace(",", " ").split()),
        long_jobs=int(_number("RAMANEM_LONG_JOBS", 4)),
        sounding_dir=Path(os.environ[SOUNDING_DIR]).resolve() if os.environ.get(SOUNDING_DIR) else None,
        settings=_station_settings(),
        summaries=None,
        background=_switch(BACKGROUND),
    )
    if any(
        folder and config.store.resolve().is_relative_to(folder) for folder in (config.data_dir, config.sounding_dir)
    ):
        raise SettingsError(
            "The upload store would lie inside the data folder, which is never written. Set RAMANEM_STORE."
        )
    if config.data_dir:
        return replace(config, summaries=summaries_path(config.data_dir, soundings=config.sounding_dir))
    return config
