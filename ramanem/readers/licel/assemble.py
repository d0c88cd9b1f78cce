"""A Licel file's header and signals as a measurement."""

from functools import lru_cache

import numpy as np

from ramanem.errors import ReadError
from ramanem.measurement import Channel, Measurement, identify
from ramanem.readers import naming
from ramanem.readers.licel.header import ANALOG, Header
from ramanem.settings import Settings
from ramanem.support.arrays import Array

_POLARISATIONS = {"o": "total", "s": "cross", "r": "circular", "l": "circular"}
_centres = lru_cache(maxsize=16)(naming.centres)


def assemble(
    header: Header, signals: dict[int, Array], clipped: dict[int, Array], form: str, settings: Settings
) -> Measurement:
    """Assemble a file's one profile from its signals by dataset position: counts as sums, analog in mV."""
    if not signals:
        raise ReadError("it holds no analog or photon-counting dataset")
    channels = []
    ids = [dataset.id for dataset in header.datasets]
    for index, signal in signals.items():
        dataset = header.datasets[index]
        analog = dataset.kind == ANALOG
        role, laser = identify(dataset.wavelength)
        repeat = ids[:index].count(dataset.id)
        label = dataset.id + (f"#{repeat + 1}" if repeat else "")
        letter = "" if dataset.polarisation == "o" else f" {dataset.polarisation}"
        channels.append(
            Channel(
                name=f"{label} {dataset.wavelength:g} nm{letter} {'analog' if analog else 'counting'}",
                wavelength=dataset.wavelength,
                laser_wavelength=laser,
                role=role,
                mode="analog" if analog else "counting",
                range=_centres(dataset.bins, dataset.width, settings.pretrigger_bins or 0),
                signal=signal[None],
                shots=np.array([float(dataset.shots)]),
                polarisation=_POLARISATIONS.get(dataset.polarisation, "parallel"),
                recorder=label[2:],
                full_scale=dataset.input_range if analog else None,
                clipped=clipped[index][None] if index in clipped else None,
                first_bin="none" if settings.pretrigger_bins is None else "set",
            )
        )
    altitude, longitude, latitude, angle = header.position
    placed = abs(latitude) <= 90 and abs(longitude) <= 360
    notes = []
    if any(dataset.shift for dataset in header.datasets):
        notes.append("The header's bin shifts are not applied; the lags are taken from the signals.")
    return Measurement(
        format=form,
        channels=naming.renamed(channels, settings) if settings.columns else tuple(channels),
        start=np.array([header.start]),
        stop=np.array([header.stop]),
        station=header.site,
        altitude=altitude,
        latitude=latitude if placed else None,
        longitude=longitude if placed else None,
        angle=angle,
        raymetrics=angle < 0 or header.scanning,
        surface_pressure=np.array([100 * header.weather[1]]) if header.weather else None,
        surface_temperature=np.array([273.15 + header.weather[0]]) if header.weather else None,
        notes=tuple(notes),
    )
