"""ELPP: the pre-processed signals of EARLINET's Single Calculus Chain."""

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Channel, Curve, Measurement, Role, untimed
from ramanem.readers.netcdf.elpp_polarisation import calibrations, polarisations
from ramanem.readers.netcdf.records import FALSE_TIME, NO_ANGLE, NO_SHOTS, NO_SIGNAL, Records, stray
from ramanem.readers.quantities import check_air, to_si
from ramanem.readers.recording import Recording
from ramanem.readers.titles import describe
from ramanem.settings import Settings
from ramanem.support import ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

SIGNAL = "range_corrected_signal"
PARTICLES, NITROGEN, OXYGEN = 1, 2, 4
TELESCOPES = {1: "near", 2: "near", 4: "far"}  # a glued signal has several of these bits, or none
LATEST = 4.2e9  # s; the year 2103


def matches(dataset: Dataset) -> bool:
    return SIGNAL in dataset.variables


def _quantity(dataset: Dataset, records: Records, kind: str, notes: list[str]) -> Array | None:
    """In SI units. Of a quantity by time, only the good slices are converted, and the others are NaN."""
    for name in (kind, f"atmospheric_{kind}"):
        if name in dataset.variables:
            unit = describe(f"{kind} {getattr(dataset[name], 'units', '')}").unit
            values = records.values(name)
            if records.timed(name):
                values[~records.good] = np.nan
            return to_si(kind, values, unit, notes)
    return None


def _air(pressure: Array | None, temperature: Array | None, range_m: Array, keep: Array) -> list[Curve | None]:
    """Over the ranges that all slices have, apart from those that have none."""
    if pressure is None or temperature is None:
        return [None, None]
    both = np.array([np.broadcast_to(values, (len(keep), len(range_m)))[keep] for values in (pressure, temperature)])
    given = np.isfinite(both).all(axis=0).any(axis=1)
    if not given.any():
        return [None, None]
    both[:, ~given] = np.nan
    known = np.isfinite(both[:, given]).all(axis=(0, 1))
    check_air(*both[:, given][:, :, known])
    return [Curve(range_m[known], values) for values in both[:, :, known]]


def _times(records: Records) -> tuple[Array, Array]:
    if not records.timed("time_bounds"):
        return untimed(len(records.good)), untimed(len(records.good))
    start, stop = records.values("time_bounds").T
    if np.isfinite(start + stop).any():
        valid = (start >= 0) & (start <= stop) & (stop < LATEST)
        records.drop(stray(np.where(valid, start, np.nan)), FALSE_TIME)
    return start, stop


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """All sound time slices, with the range correction undone."""
    sizes = ncfile.check_shape(dataset, SIGNAL, ("channel", "time", "bin"))
    records = Records(dataset, SIGNAL, 1)
    notes: list[str] = []
    range_m = _quantity(dataset, records, "range", notes)
    if range_m is None:
        raise ReadError("it has no variable range")
    square = np.where(range_m > 0, range_m**2, np.nan)
    signals = records.values(SIGNAL) / square
    errors = (
        records.values(f"{SIGNAL}_statistical_error") / square
        if f"{SIGNAL}_statistical_error" in dataset.variables
        else None
    )
    shots, angles = records.each("shots"), records.angles("laser_pointing_angle", "laser_pointing_angle_of_profiles")
    start, stop = _times(records)
    records.drop(~(abs(signals) > 0).any(axis=(0, 2)), NO_SIGNAL)
    if (shots > 0).any():
        records.drop(~(shots > 0), NO_SHOTS)
    if angles is not None:
        records.drop(np.isnan(angles[:, 0]), NO_ANGLE)
    pressure, temperature = (_quantity(dataset, records, kind, notes) for kind in ("pressure", "temperature"))
    altitude, latitude, longitude = map(records.scalar, ("station_altitude", "latitude", "longitude"))
    keep = records.good
    emitted, detected, scatterers = (
        ncfile.values(dataset, f"{SIGNAL}_{name}")
        for name in ("emission_wavelength", "detection_wavelength", "scatterers")
    )
    ranges = ncfile.optional(dataset, f"{SIGNAL}_range", sizes["channel"])
    calibrating = calibrations(dataset, sizes["channel"])
    if calibrating.all():
        raise ReadError("it is a depolarisation calibration. Give the file of the measurement")
    if calibrating.any():
        notes.append("The channels of a depolarisation calibration are not used.")
    labels = ncfile.texts(dataset, f"{SIGNAL}_channel_name") if f"{SIGNAL}_channel_name" in dataset.variables else None
    polarised = polarisations(dataset, sizes["channel"])
    channels = []
    for index in np.flatnonzero(~calibrating):
        bits = int(scatterers[index])
        role: Role = "elastic" if bits & PARTICLES else "raman" if bits & (NITROGEN | OXYGEN) else "other"
        if not (200 < detected[index] < 20_000 and 200 < emitted[index] < 20_000):
            raise ReadError(f"channel {index} has no valid wavelength")
        name = f"{labels[index] if labels else index} {detected[index]:g} nm"
        sigma = None if errors is None else errors[index, keep]
        polarisation, crosstalk = polarised[index] if role == "elastic" else ("total", None)
        channels.append(
            Channel(
                name=name,
                wavelength=float(detected[index]),
                laser_wavelength=float(emitted[index]),
                role=role,
                mode="unknown",
                range=range_m,
                signal=signals[index, keep],
                shots=shots[keep],
                sigma=sigma,
                corrected=True,
                telescope=TELESCOPES.get(ranges[index], ""),
                polarisation=polarisation,
                crosstalk=crosstalk,
            )
        )

    air = _air(pressure, temperature, range_m, keep)
    station = str(getattr(dataset, "location", ""))[:100]
    return Recording(
        format="ELPP",
        channels=tuple(channels),
        start=start[keep],
        stop=stop[keep],
        station=station,
        altitude=altitude,
        latitude=latitude,
        longitude=longitude,
        angle=None if angles is None else float(angles[keep, 0][0]),
        angles=None if angles is None else angles[keep, 0],
        warnings=records.warnings,
        pressure=air[0],
        temperature=air[1],
        notes=tuple(notes),
        kind="preprocessed",
    )
