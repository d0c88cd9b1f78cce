"""PollyXT level-0 files."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from ramanem.advice import advise
from ramanem.errors import ReadError
from ramanem.measurement import Channel, Measurement, seconds
from ramanem.readers import naming
from ramanem.readers.netcdf import polly_order
from ramanem.readers.netcdf.polly_calibrator import calibrating
from ramanem.readers.netcdf.polly_order import USUAL_WAVELENGTHS, Stated
from ramanem.readers.netcdf.records import FALSE_TIME, NO_ANGLE, NO_SHOTS, NO_SIGNAL, Records, stray
from ramanem.readers.recording import Recording
from ramanem.settings import Settings
from ramanem.support import ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

PRETRIGGER = {"far": 250, "near": 251}
TELESCOPES = {0: "far", 1: "near"}
POLARISATIONS = {0: "total", 1: "parallel", 2: "cross"}
METRES_PER_NS = 0.15
SWITCHED_OFF = 0.1  # counts, for both the mean and the spread of a profile


def matches(dataset: Dataset) -> bool:
    return "raw_signal" in dataset.variables and "measurement_time" in dataset.variables


def _starts(stamps: Array) -> Array:
    """Seconds since 1970; NaN for a false date."""
    starts = np.full(len(stamps), np.nan)
    for index, (day, second) in enumerate(stamps):
        if 19800101 <= day <= 21000101 and 0 <= second <= 2 * 86_400:
            with suppress(ValueError):
                starts[index] = seconds(datetime.strptime(f"{day:.0f}", "%Y%m%d")) + second
    return starts


def _identities(records: Records, count: int, settings: Settings) -> tuple[list[Channel], list[Stated]]:
    """The channels without their signals, and how much of that the file or the user states."""
    wavelengths = np.nan_to_num(records.constant("if_center", count))
    given = bool((wavelengths > 0).any())
    if not given:
        wavelengths[: len(USUAL_WAVELENGTHS)] = USUAL_WAVELENGTHS[:count]
    telescopes, states = records.constant("telescope", count), records.constant("polstate", count)
    empty = np.zeros(0)
    own = [
        replace(
            polly_order.at_wavelength(Channel(f"ch{index}", 0, 0, "other", "counting", empty, empty, empty), line),
            telescope=TELESCOPES.get(telescopes[index], ""),
            polarisation=POLARISATIONS.get(states[index], ""),
        )
        for index, line in enumerate(wavelengths.tolist())
    ]
    channels = naming.renamed(own, settings)
    stated = [
        Stated(given or channel is not before, channel.telescope, channel.polarisation, channel is not before)
        for channel, before in zip(channels, own, strict=True)
    ]
    return polly_order.labelled(channels, stated), stated


def _angles(records: Records) -> Array | None:
    angles = records.each("zenithangle")
    valid = abs(angles) <= 360
    if not valid.any():
        return None
    records.drop(~valid, NO_ANGLE)
    return angles


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """All channels, without the profiles that are damaged or belong to a calibration."""
    sizes = ncfile.check_shape(dataset, "raw_signal", ("time", "bin", "channel"))
    count = sizes["channel"]
    records = Records(dataset, "raw_signal", 0)
    raw, start = records.signals("raw_signal"), _starts(records.values("measurement_time"))
    shots = records.values("measurement_shots")
    shots = np.nan_to_num(np.broadcast_to(shots.reshape(sizes["time"], -1), (sizes["time"], count)))
    nominal = np.median(shots[shots > 0]) if (shots > 0).any() else 0
    shots = np.where((shots > 0) & (shots <= 1.1 * nominal), shots, 0.0)
    calibrator, angles = records.each("depol_cal_angle"), _angles(records)
    latitude, longitude = map(ncfile.known, records.constant("location_coordinates", 2))
    altitude, rate = records.scalar("location_height"), records.scalar("laser_rep_rate")
    width = settings.bin_width or METRES_PER_NS * (records.scalar("measurement_height_resolution") or 0)
    identities, stated = _identities(records, count, settings)
    records.drop(stray(start), FALSE_TIME)
    records.drop(~shots.any(axis=1), NO_SHOTS)
    lit = np.fmax.reduce(raw, axis=(1, 2)) > 0
    records.drop((np.fmin.reduce(raw, axis=(1, 2)) < 0) | (~lit & lit.any()), NO_SIGNAL)
    keep = records.good.copy()
    keep[keep] = ~calibrating(calibrator[keep])
    if not keep.any():
        raise ReadError("all its profiles belong to a depolarisation calibration. Give a file with a measurement")
    if not 0.1 <= width <= 1000:
        raise ReadError(
            "it has no valid measurement_height_resolution. Give the Bin width", advice=advise(bin_width=None)
        )
    polynomials = (
        ncfile.values(dataset, "deadtime_polynomial")
        if "deadtime_polynomial" in dataset.variables
        else np.zeros((0, count))
    )

    channels: list[Channel] = []
    for index, channel in enumerate(identities):
        signal, own_shots = raw[keep, :, index], shots[keep, index]
        if channel.role == "raman":
            off = (signal.mean(axis=1) <= SWITCHED_OFF) & (signal.std(axis=1) <= SWITCHED_OFF)
            own_shots = own_shots if off.all() else np.where(off, 0.0, own_shots)
        pretrigger = PRETRIGGER[channel.telescope] if settings.pretrigger_bins is None else settings.pretrigger_bins
        polynomial = polynomials[:20, index]
        usable = np.isfinite(polynomial).all() and polynomial[1:].any()
        channels.append(
            replace(
                channel,
                range=naming.centres(sizes["bin"], width, pretrigger),
                signal=signal,
                shots=own_shots,
                first_bin="usual" if settings.pretrigger_bins is None else "set",
                dead_time_polynomial=tuple(polynomial.tolist()) if usable else (),
            )
        )

    start = start[keep]
    duration = nominal / rate if rate and rate > 0 else float(np.median(np.diff(start))) if len(start) > 1 else 30.0
    return Recording(
        format="PollyXT",
        channels=tuple(channels),
        start=start,
        stop=start + abs(duration),
        station=str(getattr(dataset, "location", "PollyXT"))[:100],
        altitude=altitude,
        latitude=latitude,
        longitude=longitude,
        angle=None if angles is None else float(angles[keep][0]),
        angles=None if angles is None else angles[keep],
        notes=("The profiles of a depolarisation calibration are not used.",) if (keep != records.good).any() else (),
        warnings=records.warnings,
        review=partial(polly_order.review, stated=stated),
    )
