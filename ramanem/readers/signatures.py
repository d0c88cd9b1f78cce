"""Files that no reader takes, known by their first bytes: what each is, and what to give instead."""

import re

HEAD_BYTES = 4096
_UNPACK = "Unpack it and give the files, or pack them as a zip"
_CONVERT = "Convert the signals to netCDF or a table"
_RAW = "Give the lidar's signal files"
_FETCH = "Download the file again"
# A bulletin's heading may stand before a GRIB or BUFR message, whose eighth byte is its edition.
_SIGNATURES = (
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _CONVERT),
    (
        rb".{0,100}?GRIB...[\x01\x02]",
        "GRIB, a weather model's format",
        "Convert it to netCDF and give that as a sounding",
    ),
    (
        rb".{0,100}?BUFR...[\x02-\x04]",
        "BUFR, a format of weather reports",
        "Convert it to netCDF or a table and give that as a sounding",
    ),
    (rb"\x1f\x8b", "packed with gzip", _UNPACK),
    (rb"BZh[1-9]", "packed with bzip2", _UNPACK),
    (rb"\xfd7zXZ\x00", "packed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "packed with Zstandard", _UNPACK),
    (rb"\x1f\x9d", "packed with compress", _UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (xls) or another Office file", "Save it as xlsx or CSV"),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", "Save it as xlsx or CSV"),
    (rb"%PDF-|%!PS|\{\\rtf", "a document (PDF, PostScript or RTF)", _RAW),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*|RIFF....WEBP|BM....\x00{4}|(<\?xml[^>]*>\s*)?<svg",
        "an image",
        _RAW,
    ),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _CONVERT),
    (rb"\x93NUMPY", "a NumPy array", _CONVERT),
    (rb"SR\x00[\x04\x06]", "an IDL save file", _CONVERT),
    (rb"PAR1", "a Parquet file", _CONVERT),
    (rb"SQLite format 3", "an SQLite database", _CONVERT),
    (rb"version https://git-lfs", "a Git LFS pointer, which stands in for a file", "Fetch the file with git lfs pull"),
    (
        rb"\S{0,200}annex/objects/",
        "a git-annex pointer, which stands in for a file",
        "Fetch the file with git annex get",
    ),
    (rb"netcdf \S+ \{", "a netCDF file's listing (CDL)", "Give the netCDF file itself"),
    (
        rb"(?i:(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|error)\b)",
        "a web page, such as a server's error or login page",
        _FETCH,
    ),
    (rb"(\xef\xbb\xbf)?\s*<\?xml", "XML", _CONVERT),
    (rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', "JSON", _CONVERT),
)
_HDF5 = b"\x89HDF\r\n\x1a\n"
_NETCDF_MARKS = (b"_NCProperties", b"_Netcdf4", b"DIMENSION_SCALE")


def foreign(data: bytes) -> str | None:
    """A refusal's words, if the first bytes show what the file is."""
    head = data[:HEAD_BYTES]
    for pattern, what, instead in _SIGNATURES:
        if re.match(pattern, head, re.DOTALL):
            return f"it appears to be {what}. {instead}"
    return None


def plain_hdf5(data: bytes) -> str | None:
    """A refusal's words, if it is HDF5 without the marks that netCDF leaves in it."""
    if not data.startswith(_HDF5) or any(mark in data for mark in _NETCDF_MARKS):
        return None
    return f"it appears to be plain HDF5, damaged or with no lidar signal that can be recognised. {_CONVERT}"
