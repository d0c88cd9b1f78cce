"""What a file that is not read as signals appears to be, and what to give instead."""

import re
from contextlib import suppress
from typing import Literal

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, LimitError, RamanemError, ReadError
from ramanem.readers import licel, netcdf, signatures, tables
from ramanem.readers.chains import is_chain
from ramanem.readers.chains.ours import is_netcdf_result, is_series
from ramanem.readers.ncprofiles import attribute
from ramanem.readers.overlaps import is_overlap
from ramanem.readers.soundings import is_sounding
from ramanem.settings import Settings
from ramanem.support import ncfile

Use = Literal["sounding", "overlap", "compare"]
_USES: dict[Use, str] = {
    "sounding": "it appears to be a sounding or a model's pressure and temperature, with no lidar signal. Give the "
    "lidar's files as signals, and this one as a sounding",
    "overlap": "it appears to be an overlap function, not a lidar signal. Give the lidar's files as signals, and "
    "this one as the overlap",
    "compare": "it appears to be a result of another processing chain, not a lidar signal. Give the files that it "
    "was made from as signals, and this one to compare with",
}
_OURS = (
    "it is a result of ramanem, not a lidar signal. Give the files that it was made from as signals, and this one "
    "to compare with"
)
_SERIES = (
    "it is a saved series of ramanem, a result and not a lidar signal. Give the files that it was made from as "
    "signals. Its netCDF file opens alone as a result, or gives its settings"
)
_SETTINGS = "it is a settings file. Give the lidar's files as signals, and load this one as the settings"
_OUR_TABLE = re.compile(rb"ramanem \S+ result")
_OUR_SETTINGS = re.compile(rb"""format\s*=\s*["']ramanem-settings""")
# Other instruments, by what a file calls itself and by variables that only they have.
_INSTRUMENTS = (
    ("a ceilometer", r"ceilometer|\b(chm ?15k\w*|cl[356]1|ct25k|cs135)\b", {"beta_raw", "first_cbh", "rcs_910"}),
    ("a wind lidar", r"(doppler|wind) lidar", {"radial_velocity", "radial_wind_speed"}),
    ("a radar", r"(cloud|weather|doppler) radar", {"reflectivity", "zh", "dbzh"}),
    ("a microwave radiometer", r"microwave radiometer|hatpro", {"brightness_temperature", "tb"}),
)


def _holds_signals(data: bytes, use: Use) -> bool:
    """Whether a file that has the marks of `use` is one of signals all the same."""
    is_netcdf = netcdf.matches(data)
    try:
        measurement = (netcdf if is_netcdf else tables).read(data, Settings())
    except AmbiguousError:
        # The netCDF reader has already refused air that lies on no lidar's bins.
        return is_netcdf and use == "sounding"
    except RamanemError:
        return False
    return is_netcdf or any(channel.role == "raman" for channel in measurement.channels)


def _marked_use(data: bytes) -> Use | None:
    if is_chain(data):
        return "compare"
    if is_overlap(data):
        return "overlap"
    return "sounding" if is_sounding(data) else None


def _instrument(data: bytes) -> str | None:
    """The other instrument that a netCDF file is from."""
    if not netcdf.matches(data):
        return None
    with suppress(RamanemError), ncfile.opened(data) as dataset:
        said = " ".join(attribute(dataset, name) for name in ("title", "source", "instrument", "instrument_type"))
        names = {name.lower() for name in dataset.variables}
        for instrument, pattern, variables in _INSTRUMENTS:
            if (re.search(pattern, said.lower()) or names & variables) and "raman" not in f"{said} {names}".lower():
                return instrument
    return None


def use_of(data: bytes) -> Use | None:
    """What a file is for, if it goes with signals. None for signals, also unclear ones, and for anything else."""
    if not data or licel.matches(data) or is_series(data):
        return None
    use = _marked_use(data)
    return None if use is None or _instrument(data) or _holds_signals(data, use) else use


def _is_ours(data: bytes, head: bytes) -> bool:
    if not netcdf.matches(data):
        return bool(_OUR_TABLE.search(head))
    with suppress(RamanemError), ncfile.opened(data) as dataset:
        return is_netcdf_result(dataset)
    return False


def refusal(data: bytes, error: RamanemError, settings: Settings) -> ReadError | None:
    """A better refusal than a reader's `error`, if the file appears to be something else than signals."""
    if is_series(data):
        return ReadError(_SERIES)
    asked = isinstance(error, AmbiguousError)
    if licel.matches(data) or (asked and settings.columns):
        return None
    if isinstance(error, LimitError):
        return ReadError(words) if (words := signatures.foreign(data)) else None
    head = data[: signatures.HEAD_BYTES].replace(b"\0", b"")
    if _is_ours(data, head):
        return ReadError(_OURS, advice=advise(compare=None))
    if _OUR_SETTINGS.search(head) and not netcdf.matches(data):
        return ReadError(_SETTINGS)
    if instrument := _instrument(data):
        return ReadError(
            f"it appears to be from {instrument}, which has no Raman channel. Give a Raman lidar's signals"
        )
    if use := use_of(data):
        return ReadError(_USES[use], advice=advise(**{use: None}))
    words = signatures.foreign(data) or (None if asked else signatures.plain_hdf5(data))
    return ReadError(words) if words else None
