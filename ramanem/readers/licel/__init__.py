"""Licel raw files, binary or exported as text."""

import re

from ramanem.measurement import Measurement
from ramanem.readers.licel import binary, export
from ramanem.readers.licel.header import looks_like, parse
from ramanem.settings import Settings

_BINARY = re.compile(rb"[\x00-\x08]")
_WIDE = (b"\xff\xfe", b"\xfe\xff")


def _narrow(data: bytes) -> bytes:
    """An export that an editor saved as UTF-16 or with bare CRs, in the usual form."""
    if b"\n" not in data[:2400]:
        return data.replace(b"\r", b"\n")
    return data.decode("utf-16", "replace").encode("latin-1", "replace") if data.startswith(_WIDE) else data


def matches(data: bytes) -> bool:
    return looks_like(_narrow(data[:2400]))


def read(data: bytes, settings: Settings) -> Measurement:
    """One file's profile."""
    data = _narrow(data)
    header = parse(data)
    is_binary = _BINARY.search(data, header.size, header.size + 4096) or len(data) < header.size + 8
    return (binary if is_binary else export).read(data, header, settings)
