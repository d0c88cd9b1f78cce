"""PollyXT level-0 files."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from ramanem.advice import advise
from ramanem.errors import ReadError
from ramanem.measurement import Channel, Measurement, identify, seconds
from ramanem.readers import naming
from ramanem.settings import Settings
from ramanem.support import ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

USUAL_WAVELENGTHS = (355, 355, 387, 407, 532, 532, 607, 1064, 532, 607, 355, 387)
FIRST_NEAR = 8
PRETRIGGER = {"far": 250, "near": 251}
METRES_PER_NS = 0.15
SWITCHED_OFF = 0.1  # counts, for both the mean and the spread of a profile


def matches(dataset: Dataset) -> bool:
    return "raw_signal" in dataset.variables and "measurement_time" in dataset.variables


def _starts(stamps: Array) -> Array:
    """Seconds since 1970; NaN for a false date."""
    starts = np.full(len(stamps), np.nan)
    for index, (day, second) in enumerate(stamps):
        if 19800101 <= day <= 21000101 and 0 <= second <= 2 * 86_400:
            starts[index] = seconds(datetime.strptime(f"{day:.0f}", "%Y%m%d")) + second
    return starts


def _calibrating(dataset: Dataset, count: int) -> Array:
    """Profiles taken with the depolarisation calibrator turned away from its usual position."""
    angle = np.round(np.nan_to_num(ncfile.optional(dataset, "depol_cal_angle", count)))
    found, counts = np.unique(angle, return_counts=True)
    return angle != found[np.argmax(counts)]


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """All channels, without the profiles that have false dates or shots or belong to a calibration."""
    sizes = ncfile.check_shape(dataset, "raw_signal", ("time", "bin", "channel"))
    count = sizes["channel"]
    start = _starts(ncfile.values(dataset, "measurement_time"))
    shots = ncfile.values(dataset, "measurement_shots")
    shots = np.nan_to_num(np.broadcast_to(shots.reshape(sizes["time"], -1), (sizes["time"], count)))
    nominal = np.median(shots[shots > 0]) if (shots > 0).any() else 0
    shots = np.where((shots > 0) & (shots <= 1.1 * nominal), shots, 0.0)
    keep = np.isfinite(start) & shots.any(axis=1) & ~_calibrating(dataset, sizes["time"])
    if not keep.any():
        raise ReadError("none of its profiles has a valid date and number of shots")
    notes = (
        []
        if keep.all()
        else [f"{(~keep).sum()} profile(s) with a false date or shot count, or from a calibration, were left out."]
    )
    raw = ncfile.raw_signals(dataset, "raw_signal")
    width = settings.bin_width or METRES_PER_NS * (ncfile.scalar(dataset, "measurement_height_resolution") or 0)
    if not 0.1 <= width <= 1000:
        raise ReadError(
            "it has no valid measurement_height_resolution. Give the Bin width", advice=advise(bin_width=None)
        )
    wavelengths = ncfile.optional(dataset, "if_center", count)
    if not (wavelengths > 0).any():
        wavelengths[:12] = USUAL_WAVELENGTHS[:count]
        notes.append("The file gives no wavelengths, so the usual PollyXT order is assumed; Columns can correct it.")
    wavelengths = np.nan_to_num(wavelengths)
    polynomials = (
        ncfile.values(dataset, "deadtime_polynomial")
        if "deadtime_polynomial" in dataset.variables
        else np.zeros((0, count))
    )

    channels: list[Channel] = []
    for index in range(count):
        wavelength = float(wavelengths[index])
        role, laser = identify(wavelength)
        telescope = "near" if FIRST_NEAR <= index < FIRST_NEAR + 4 else "far"
        cross = role == "elastic" and any(
            abs(other.wavelength - wavelength) < 1 and other.telescope == telescope for other in channels
        )
        signal, own_shots = raw[keep, :, index], shots[keep, index]
        if role == "raman":
            off = (signal.mean(axis=1) <= SWITCHED_OFF) & (signal.std(axis=1) <= SWITCHED_OFF)
            own_shots = own_shots if off.all() else np.where(off, 0.0, own_shots)
        pretrigger = PRETRIGGER[telescope] if settings.pretrigger_bins is None else settings.pretrigger_bins
        name = f"ch{index} {wavelength:g} nm {telescope}{' cross' if cross else ''}"
        polynomial = polynomials[:20, index]
        channel = Channel(
            name=name,
            wavelength=wavelength,
            laser_wavelength=laser,
            role=role,
            mode="counting",
            range=naming.centres(sizes["bin"], width, pretrigger),
            signal=signal,
            shots=own_shots,
            telescope=telescope,
            first_bin="usual" if settings.pretrigger_bins is None else "set",
        )
        usable = np.isfinite(polynomial).all() and polynomial[1:].any()
        channels.append(
            replace(
                channel,
                polarisation="cross" if cross else "total",
                dead_time_polynomial=tuple(polynomial.tolist()) if usable else (),
            )
        )

    start = start[keep]
    rate = ncfile.scalar(dataset, "laser_rep_rate")
    duration = nominal / rate if rate and rate > 0 else float(np.median(np.diff(start))) if len(start) > 1 else 30.0
    latitude, longitude = map(ncfile.known, ncfile.optional(dataset, "location_coordinates", 2))
    station = str(getattr(dataset, "location", "PollyXT"))[:100]
    altitude, angle = ncfile.scalar(dataset, "location_height"), ncfile.scalar(dataset, "zenithangle")
    return Measurement(
        format="PollyXT",
        channels=naming.renamed(channels, settings),
        start=start,
        stop=start + abs(duration),
        station=station,
        altitude=altitude,
        latitude=latitude,
        longitude=longitude,
        angle=angle,
        notes=tuple(notes),
    )
