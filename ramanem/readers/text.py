"""Bytes to text, in whichever encoding a file was saved."""

import codecs
import re

from charset_normalizer import from_bytes

from ramanem.errors import ReadError
from ramanem.support import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LOOK_ALIKES = str.maketrans(
    {
        "\u2212": "-",
        "\u2013": "-",
        "\u00a0": " ",
        "\u202f": " ",
        "\u2009": " ",
        "\ufeff": "",
        "\u200b": "",
    }
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Numbers are the same in every code page. Detection has too little to go on in a few degree signs.
        if not re.search(rb"[\x80-\xff]{3}", data):
            return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
        best = from_bytes(data[:100_000]).best()
        return best.encoding if best else "latin-1"
    return "utf-8"


def plain_letters(text: str) -> str:
    """With the usual digits, spaces and minus signs in place of their look-alikes."""
    return text if text.isascii() else text.translate(_LOOK_ALIKES | _FULL_WIDTH)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with plain line ends, spaces and minus signs."""
    limits.check("the size in bytes of a file in no known binary format", len(data), limits.TEXT_BYTES)
    try:
        text = data.decode(encoding or _encoding(data))
    except LookupError:
        raise ReadError(f"there is no text encoding called {encoding!r}") from None
    except ValueError:
        cause = f"it is not {encoding} text" if encoding else "it is neither text nor a known lidar format"
        raise ReadError(cause) from None
    text = plain_letters(text).rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if _CONTROL.search(text):
        raise ReadError("it is neither text nor a known lidar format (Licel, netCDF, xlsx)")
    if not text.strip():
        raise ReadError("it is empty")
    return text
