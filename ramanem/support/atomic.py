"""Write a file whole or not at all."""

import os
import secrets
from pathlib import Path

from ramanem.errors import RamanemError

PARTIAL = ".partial"


def write(path: Path, data: bytes, durable: bool = True) -> None:
    """Write beside the target and rename, so that a failure leaves an older file as it was."""
    temporary = path.with_name(f".{secrets.token_hex(8)}{PARTIAL}")
    try:
        with temporary.open("xb") as stream:
            stream.write(data)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def save(path: Path, data: bytes, durable: bool = True) -> None:
    """`write` for a user's path: the folder is made, and a failure names its cause."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(path, data, durable)
    except OSError as error:
        raise RamanemError(f"{path} cannot be written: {error.strerror}.") from None
