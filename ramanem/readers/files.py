"""Paths, folders and zips as a flat list of files."""

import hashlib
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from ramanem.errors import ReadError
from ramanem.measurement import Source
from ramanem.support import limits

PathLike = str | os.PathLike[str]
_CLUTTER = {"__MACOSX", "Thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class File:
    """A named file whose bytes are read only when asked for."""

    name: str
    load: Callable[[], bytes]
    head: Callable[[int], bytes] | None = None  # at most so many bytes from its start


def source(name: str, data: bytes, use: str = "signal") -> Source:
    """The provenance of a file."""
    return Source(name, hashlib.sha256(data).hexdigest(), use)


def is_clutter(name: str) -> bool:
    """Whether a file or folder is hidden, or was left by an operating system."""
    return (name.startswith(".") and name != "..") or name in _CLUTTER


def load(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """A regular file's bytes."""
    try:
        if not path.is_file():
            raise ReadError("there is no such file")
        limits.check("the file's size in bytes", path.stat().st_size, limit)
        return path.read_bytes()
    except OSError as error:
        raise ReadError(f"it cannot be read: {error.strerror}") from None


def _head(path: Path, size: int) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(size)
    return b""


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int = limits.FILE_BYTES) -> bytes:
    limits.check("the file's size in bytes", member.file_size, limits.FILE_BYTES)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ReadError("the zip packs it with an unusual method; pack it again with the usual one, deflate")
    try:
        with archive.open(member) as stream:
            return stream.read(min(size, member.file_size))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise ReadError(f"it cannot be unpacked from the zip: {error}") from None


def _members(path: Path, name: str, stack: ExitStack) -> list[tuple[File, int]] | None:
    """The files in a zip with their sizes; None for anything else, workbooks included."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            if stream.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
                return None
        archive = stack.enter_context(zipfile.ZipFile(path))
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return None
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return None
    members = [
        item
        for item in archive.infolist()
        if not item.is_dir() and not any(map(is_clutter, PurePosixPath(item.filename).parts))
    ]
    unpackers = [(item, partial(_unpack, archive, item)) for item in members]
    return [(File(f"{name}/{item.filename}", unpack, unpack), item.file_size) for item, unpack in unpackers]


def plain(name: str, path: Path) -> File:
    """A file that is taken as it is, even if it is a zip."""
    return File(name, partial(load, path), partial(_head, path))


def walk(folder: Path) -> Iterator[Path]:
    """The files below a folder, in order. Links to folders are not followed."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        yield from (Path(parent, name) for name in sorted(names) if not is_clutter(name))


def named(paths: PathLike | Iterable[PathLike]) -> Iterator[tuple[str, Path]]:
    """Each path, or each file below it, with the name that messages and provenance use."""
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if path.is_dir():
            yield from ((found.relative_to(path).as_posix(), found) for found in walk(path))
        else:
            yield path.name, path


@contextmanager
def opened(paths: Iterable[tuple[str, Path]]) -> Iterator[list[File]]:
    """The named paths as files, with zips opened for as long as the block runs."""
    with ExitStack() as stack:
        files: list[File] = []
        unpacked = 0
        for name, path in paths:
            name = name.encode("utf-8", "replace").decode()
            members = _members(path, name, stack)
            files += [plain(name, path)] if members is None else [file for file, _ in members]
            unpacked += sum(size for _, size in members or ())
            limits.check("the unpacked size in bytes", unpacked, limits.UNPACKED_BYTES)
            limits.check("the number of files", len(files), limits.FILES, "Use ramanem batch for an archive.")
        yield files
