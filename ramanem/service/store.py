"""Uploads on disk, where every worker finds them: a folder per browser, readable by the server's user alone."""

import errno
import hashlib
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ramanem.errors import LimitError, RamanemError, ReadError
from ramanem.service.config import Config
from ramanem.support import limits

EXPIRED = (
    "These uploaded files are no longer on the server: uploads expire when they are not used. Please load them again."
)
DISK_FULL = "The server's disk is full, so nothing more can be stored. Ask whoever runs it to free some space."
OWNER_SHARE = 0.25  # of the quota
IDLE = 600.0  # s without use after which an owner's older uploads make room for their new one
_MANIFEST = "manifest.json"
_CHUNK = 1 << 20


def _size(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).stat().st_size
    return total


def _age(folder: Path) -> float:
    try:
        return time.time() - folder.stat().st_mtime
    except OSError:
        return 0.0


def storage_error(error: OSError) -> RamanemError:
    """A failure of the store, in words for the user."""
    return (
        LimitError(DISK_FULL)
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        else RamanemError(f"The server cannot use its upload store: {error.strerror}.")
    )


class Store:
    """Each entry is a folder below its owner's, and expires when it is not used."""

    def __init__(self, config: Config) -> None:
        self.root, self._quota, self._expiry = config.store, config.quota, config.expiry
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        if hasattr(os, "getuid"):
            if self.root.lstat().st_uid != os.getuid():
                raise RamanemError(
                    f"The upload store {self.root} belongs to another user. Set RAMANEM_STORE to a folder of your own."
                )
            self.root.chmod(0o700)

    def folder(self, name: str) -> Path:
        """A folder of the server's own beside the uploads."""
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        (self.root / name).mkdir(mode=0o700, exist_ok=True)
        return self.root / name

    def _home(self, owner: str) -> Path:
        return self.root / "uploads" / hashlib.sha256(owner.encode()).hexdigest()[:32]

    def sweep(self) -> None:
        """Delete what has expired."""
        for entry in self.root.glob("uploads/*/*"):
            if _age(entry) > self._expiry:
                shutil.rmtree(entry, ignore_errors=True)
        for home in self.root.glob("uploads/*"):
            if _age(home) > self._expiry:
                with suppress(OSError):
                    home.rmdir()

    def _make_room(self, owner: str, size: int) -> None:
        self.sweep()
        home, share = self._home(owner), OWNER_SHARE * self._quota
        limits.check("the upload's size in bytes", size, share)
        for entry in sorted(home.glob("*"), key=_age, reverse=True):
            if _age(entry) < IDLE or _size(home) + size <= share:
                break
            shutil.rmtree(entry, ignore_errors=True)
        limits.check(
            "the size in bytes of your uploads together",
            _size(home) + size,
            share,
            "Older ones make room once they are unused for 10 minutes.",
        )
        if _size(self.root / "uploads") + size > self._quota:
            raise LimitError(
                "The server's upload store is full. Try again later, or ask whoever runs it to raise its quota."
            )

    @contextmanager
    def writing(self, owner: str, key: str, size: int) -> Iterator[Path]:
        """A folder to fill with about `size` bytes. It becomes the entry `key` only if the block succeeds."""
        draft = self._home(owner) / f"draft-{secrets.token_hex(8)}"
        try:
            self.folder("uploads")
            self._make_room(owner, size)
            draft.parent.mkdir(mode=0o700, exist_ok=True)
            draft.mkdir(mode=0o700)
            yield draft
            if not (draft.parent / key).exists():
                draft.rename(draft.parent / key)
        except OSError as error:
            raise storage_error(error) from None
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def find(self, owner: str, key: Any) -> Path | None:
        """An owner's entry, marked as used just now."""
        if not isinstance(key, str) or not re.fullmatch("[0-9a-f]{32}", key):
            return None
        entry = self._home(owner) / key
        if not entry.is_dir() or _age(entry) > self._expiry:
            return None
        with suppress(OSError):
            os.utime(entry)
        return entry

    def receive(self, owner: str, stream: IO[bytes], length: int) -> str:
        """Keep an upload: a JSON line of [name, size] pairs, then the files' bytes in that order. Returns its key."""
        limits.check(
            "the upload's size in bytes",
            length,
            limits.REQUEST_BYTES,
            "Use --data-dir or ramanem batch for more.",
        )
        line = stream.readline(limits.CALLBACK_BYTES)
        try:
            files = [(str(name)[-300:], int(size)) for name, size in json.loads(line)]
        except (ValueError, TypeError, OverflowError, RecursionError):
            files = []
        limits.check("the number of files", len(files), limits.FILES, "Use --data-dir or ramanem batch for more.")
        if not files or min(size for _, size in files) < 0 or len(line) + sum(size for _, size in files) != length:
            raise ReadError("The upload arrived incomplete. Please try again.")
        key = secrets.token_hex(16)
        with self.writing(owner, key, length) as folder:
            for number, (_, size) in enumerate(files):
                with open(folder / str(number), "wb", opener=lambda path, flags: os.open(path, flags, 0o600)) as target:
                    while size:
                        chunk = stream.read(min(size, _CHUNK))
                        if not chunk:
                            raise ReadError("The upload arrived incomplete. Please try again.")
                        size -= target.write(chunk)
            (folder / _MANIFEST).write_text(json.dumps([name for name, _ in files]))
        return key

    def files(self, owner: str, key: Any) -> list[tuple[str, Path]]:
        """The names and paths of an upload's files."""
        folder = self.find(owner, key)
        try:
            if folder:
                return [
                    (name, folder / str(number))
                    for number, name in enumerate(json.loads((folder / _MANIFEST).read_text()))
                ]
        except OSError:
            pass
        raise ReadError(EXPIRED)

    def remove(self, owner: str, key: Any) -> None:
        if folder := self.find(owner, key):
            shutil.rmtree(folder, ignore_errors=True)
