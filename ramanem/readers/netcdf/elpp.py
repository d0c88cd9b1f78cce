"""ELPP: the pre-processed signals of EARLINET's Single Calculus Chain."""

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Channel, Curve, Measurement, Role, untimed
from ramanem.readers.netcdf.elpp_polarisation import polarisations
from ramanem.readers.quantities import check_air, to_si
from ramanem.readers.titles import describe
from ramanem.settings import Settings
from ramanem.support import ncfile
from ramanem.support.ncfile import Dataset

SIGNAL = "range_corrected_signal"
PARTICLES, NITROGEN, OXYGEN = 1, 2, 4


def matches(dataset: Dataset) -> bool:
    return SIGNAL in dataset.variables


def _quantity(dataset: Dataset, kind: str, notes: list[str]) -> np.ndarray | None:
    for name in (kind, f"atmospheric_{kind}"):
        if name in dataset.variables:
            unit = describe(f"{kind} {getattr(dataset[name], 'units', '')}").unit
            return to_si(kind, ncfile.values(dataset, name), unit, notes)
    return None


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """All time slices, with the range correction undone."""
    sizes = ncfile.check_shape(dataset, SIGNAL, ("channel", "time", "bin"))
    notes: list[str] = []
    range_m = _quantity(dataset, "range", notes)
    if range_m is None:
        raise ReadError("it has no variable range")
    square = np.where(range_m > 0, range_m**2, np.nan)
    signals = ncfile.values(dataset, SIGNAL) / square
    errors = (
        ncfile.values(dataset, f"{SIGNAL}_statistical_error") / square
        if f"{SIGNAL}_statistical_error" in dataset.variables
        else None
    )
    emitted, detected, scatterers = (
        ncfile.values(dataset, f"{SIGNAL}_{name}")
        for name in ("emission_wavelength", "detection_wavelength", "scatterers")
    )
    shots = ncfile.optional(dataset, "shots", sizes["time"])
    labels = ncfile.texts(dataset, f"{SIGNAL}_channel_name") if f"{SIGNAL}_channel_name" in dataset.variables else None
    polarised = polarisations(dataset, sizes["channel"])
    channels = []
    for index in range(sizes["channel"]):
        bits = int(scatterers[index])
        role: Role = "elastic" if bits & PARTICLES else "raman" if bits & (NITROGEN | OXYGEN) else "other"
        if not (200 < detected[index] < 20_000 and 200 < emitted[index] < 20_000):
            raise ReadError(f"channel {index} has no valid wavelength")
        name = f"{labels[index] if labels else index} {detected[index]:g} nm"
        sigma = None if errors is None else errors[index]
        polarisation, crosstalk = polarised[index] if role == "elastic" else ("total", None)
        channels.append(
            Channel(
                name=name,
                wavelength=float(detected[index]),
                laser_wavelength=float(emitted[index]),
                role=role,
                mode="unknown",
                range=range_m,
                signal=signals[index],
                shots=shots,
                sigma=sigma,
                corrected=True,
                polarisation=polarisation,
                crosstalk=crosstalk,
            )
        )

    air: list[Curve | None] = [None, None]
    pressure, temperature = _quantity(dataset, "pressure", notes), _quantity(dataset, "temperature", notes)
    if pressure is not None and temperature is not None:
        both = np.array([np.broadcast_to(values, (sizes["time"], sizes["bin"])) for values in (pressure, temperature)])
        known = np.isfinite(both).all(axis=(0, 1))
        check_air(*both[:, :, known])
        air = [Curve(range_m[known], values) for values in both[:, :, known]]
    start, stop = (
        ncfile.values(dataset, "time_bounds").T if "time_bounds" in dataset.variables else (untimed(sizes["time"]),) * 2
    )
    altitude, latitude, longitude, angle = (
        ncfile.scalar(dataset, name) for name in ("station_altitude", "latitude", "longitude", "laser_pointing_angle")
    )
    station = str(getattr(dataset, "location", ""))[:100]
    return Measurement(
        format="ELPP",
        channels=tuple(channels),
        start=start,
        stop=stop,
        station=station,
        altitude=altitude,
        latitude=latitude,
        longitude=longitude,
        angle=angle,
        pressure=air[0],
        temperature=air[1],
        notes=tuple(notes),
        kind="preprocessed",
    )
