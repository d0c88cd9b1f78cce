"""A server's configuration, from environment variables, so that every way of starting it takes the same."""

import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ramanem.errors import SettingsError
from ramanem.support.limits import MIB

DATA_DIR = "RAMANEM_DATA_DIR"
SOUNDING_DIR = "RAMANEM_SOUNDING_DIR"
URL_PREFIX = "RAMANEM_URL_PREFIX"


@dataclass(frozen=True)
class Config:
    store: Path
    quota: int  # bytes, for all users; one user gets a quarter
    expiry: float  # s after an upload's last use
    data_dir: Path | None
    url_prefix: str
    allowed_hosts: frozenset[str]
    long_jobs: int  # per worker
    sounding_dir: Path | None = None


def _number(name: str, default: float) -> float:
    try:
        value = float(os.environ.get(name) or default)
    except ValueError:
        value = 0
    if not 0 < value < 1e12:
        raise SettingsError(f"{name} must be a positive number.")
    return value


def from_environment() -> Config:
    user = os.getuid() if hasattr(os, "getuid") else "store"
    prefix = os.environ.get(URL_PREFIX, "").strip("/")
    if not re.fullmatch(r"[\w\-./]*", prefix, re.ASCII):
        raise SettingsError("The URL prefix may hold only letters, digits and - _ . /")
    config = Config(
        store=Path(os.environ.get("RAMANEM_STORE") or Path(tempfile.gettempdir(), f"ramanem-{user}")),
        quota=int(_number("RAMANEM_QUOTA_MB", 20_480) * MIB),
        expiry=3600 * _number("RAMANEM_EXPIRY_HOURS", 24),
        data_dir=Path(os.environ[DATA_DIR]).resolve() if os.environ.get(DATA_DIR) else None,
        url_prefix=f"/{prefix}/" if prefix else "/",
        allowed_hosts=frozenset(os.environ.get("RAMANEM_ALLOWED_HOSTS", "").lower().replace(",", " ").split()),
        long_jobs=int(_number("RAMANEM_LONG_JOBS", 4)),
        sounding_dir=Path(os.environ[SOUNDING_DIR]).resolve() if os.environ.get(SOUNDING_DIR) else None,
    )
    if any(
        folder and config.store.resolve().is_relative_to(folder) for folder in (config.data_dir, config.sounding_dir)
    ):
        raise SettingsError(
            "The upload store would lie inside the data folder, which is never written. Set RAMANEM_STORE."
        )
    return config
