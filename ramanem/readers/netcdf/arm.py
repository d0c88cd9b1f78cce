"""ARM's Raman lidars at level a0: sums over the shots, by channel, recorder and field of view."""

import re

import numpy as np

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, ReadError
from ramanem.measurement import Channel, Measurement, nitrogen_line
from ramanem.readers import naming
from ramanem.readers.ncprofiles import attribute
from ramanem.readers.netcdf import facts
from ramanem.readers.netcdf.facts import Variable
from ramanem.settings import Settings
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

_SIGNAL = re.compile(r"(nitrogen|elastic|depolarization)_(counts|analog)_(high|low)")
_TELESCOPES = {"high": "far", "low": "near"}
LASER = 355.0  # nm, at every ARM site
CLOSED, DIMMED = 0, (3, 4, 5, 6)  # positions of the filter wheels


def matches(dataset: Dataset) -> bool:
    """Later levels keep the names of the signals, but have heights and one count of shots for all channels."""
    names = map(_SIGNAL.fullmatch, dataset.variables)
    return any(name and f"shots_summed_{name[1]}_{name[3]}" in dataset.variables for name in names)


def _stated(dataset: Dataset, name: str, low: float, high: float) -> float | None:
    value = facts.quantity(attribute(dataset, name))[0]
    return value if low <= value <= high else None


def _profiles(signals: list[Variable]) -> int:
    """The number of profiles, after a check of the declared sizes."""
    limits.check("the declared size of its signals", sum(int(item.size) for item in signals), limits.VALUES)
    counts = {item.shape[0] if item.ndim == 2 else 1 for item in signals}
    if len(counts) > 1 or any(item.ndim not in (1, 2) for item in signals):
        raise ReadError("its signals do not all hold the same profiles")
    for item in signals:
        limits.check("the number of bins", item.shape[-1], limits.BINS)
        if item.shape[-1] < 5 or not item.size:
            raise ReadError(f"too few bins or profiles: {item.name} has the shape {item.shape}")
    limits.check("the number of profiles", max(counts), limits.PROFILES)
    return counts.pop()


def _usable(dataset: Dataset, start: Array, warnings: list[str]) -> Array:
    """The profiles with a time and open filter wheels. A reason that holds for all of them drops none."""
    wheels = ncfile.optional(dataset, "filter", len(start))
    keep = np.ones(len(start), dtype=bool)
    for reason, affected in (
        ("without a time", np.isnan(start)),
        ("with the filter wheels closed", wheels == CLOSED),
        ("behind a neutral-density filter", np.isin(wheels, DIMMED)),
    ):
        if (keep & affected).any() and (keep & ~affected).any():
            warnings.append(f"{(keep & affected).sum()} profile(s) {reason} were left out")
            keep &= ~affected
    if (wheels[keep] == CLOSED).all():
        warnings.append("its filter wheels are closed throughout")
    return keep


def _range(dataset: Dataset, view: str, bins: int, settings: Settings) -> Array:
    width = settings.bin_width or _stated(dataset, f"vertical_resolution_{view}_channels", 0.1, 1000)
    if width is None:
        raise AmbiguousError("it states no vertical resolution. Give the Bin width", advice=advise(bin_width=None))
    before = settings.pretrigger_bins
    return naming.centres(
        bins, width, round(_stated(dataset, "number_of_bins_before_shot", 0, bins) or 0) if before is None else before
    )


def _channel(dataset: Dataset, name: str, keep: Array, settings: Settings) -> Channel:
    line, recorder, view = name.split("_")
    laser = _stated(dataset, "laser_wavelength", 200, 2200) or LASER
    shifted = _stated(dataset, "nitrogen_wavelength", laser, 2 * laser) or nitrogen_line(laser)
    signal = np.atleast_2d(facts.numbers(dataset[name], np.float32, limits.RAW_NETCDF_VALUES))[keep]
    shots = ncfile.optional(dataset, f"shots_summed_{line}_{view}", len(keep))[keep]
    if np.isfinite(shots).any():
        shots = np.where(shots > 0, shots, 0.0)
    if recorder == "analog":
        signal /= np.where(shots > 0, shots, 1.0)[:, None]
    # Only the narrow field of view has a polarising beam splitter.
    split = view == "high" or any(f"depolarization_{kind}_{view}" in dataset.variables for kind in ("counts", "analog"))
    return Channel(
        name=name,
        wavelength=shifted if line == "nitrogen" else laser,
        laser_wavelength=laser,
        role="raman" if line == "nitrogen" else "elastic",
        mode="analog" if recorder == "analog" else "counting",
        range=_range(dataset, view, signal.shape[1], settings),
        signal=signal,
        shots=shots,
        telescope=_TELESCOPES[view],
        polarisation={"depolarization": "cross", "elastic": "parallel" if split else "total"}.get(line, "total"),
        recorder=f"{line} {view}",
        first_bin="usual" if settings.pretrigger_bins is None else "set",
    )


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """The nitrogen, elastic and depolarisation channels. The file's first bin is only where the search starts."""
    names = list(filter(_SIGNAL.fullmatch, dataset.variables))
    count = _profiles([dataset[name] for name in names])
    along = dataset[names[0]].dimensions[0] if dataset[names[0]].ndim == 2 else ""
    start, stop = facts.times(dataset, along, count)
    duration = ncfile.optional(dataset, "acquisition_time", count)
    stop = np.where(duration > 0, start + duration, stop)
    warnings: list[str] = []
    keep = _usable(dataset, start, warnings)
    latitude, longitude = facts.coordinates(dataset, along)
    site = " ".join(attribute(dataset, name) for name in ("site_id", "facility_id")).strip()
    return Measurement(
        format="ARM Raman lidar",
        channels=naming.renamed([_channel(dataset, name, keep, settings) for name in names], settings),
        start=start[keep],
        stop=stop[keep],
        station=(attribute(dataset, "location_description") or site)[:100],
        altitude=facts.station_altitude(dataset, along),
        latitude=latitude,
        longitude=longitude,
        notes=("The water and temperature channels are not read.",),
        warnings=tuple(warnings),
    )
