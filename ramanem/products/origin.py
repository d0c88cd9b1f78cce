"""The record of what was measured and what was chosen automatically."""

from collections.abc import Mapping

import numpy as np

from ramanem.measurement import Measurement, clock
from ramanem.methods.base import Solution
from ramanem.prepare import Prepared, timing
from ramanem.results import Origin
from ramanem.settings import Settings
from ramanem.version import __version__


def _automatic(
    measurement: Measurement, prepared: Prepared, solutions: Mapping[str, Solution], settings: Settings
) -> dict[str, str]:
    pair, profile, beam = prepared.pair, prepared.profile, prepared.beam
    values = {
        "wavelength": f"{profile.laser_wavelength:g}",
        "min_range": f"{prepared.full_overlap:.0f}",
        "max_range": f"{prepared.usable_top:.0f}",
        "station_altitude": f"{beam.station_altitude:g}",
        "zenith": f"{beam.zenith:g}",
        "background": f"{pair.raman.background.value:.4g}",
        "calibration": f"{profile.calibration:.4f}",
        "raman_channel": "none" if pair.elastic_only else pair.raman.channel.name,
        "elastic_channel": pair.elastic.channel.name if pair.elastic else "none",
        "dead_time": pair.raman.dead_time.text(unit="") if pair.raman.dead_time else "none",
    }
    if (bins := timing.pretrigger_bins(measurement, pair.raman.channel)) is not None:
        values["pretrigger_bins"] = str(bins)
    zero_bins = timing.aligned(measurement, settings).zero_bin
    if any(zero_bins.values()):
        values["zero_bin"] = ", ".join(f"{name.split()[0]}={bins:g}" for name, bins in zero_bins.items() if bins)
    if profile.calibration_weights is not None:
        values["calibration_bins"] = str(len(profile.calibration_weights))
    if profile.reference:
        values["reference_min"], values["reference_max"] = (f"{end:.0f}" for end in profile.reference)
    if place := beam.atmosphere.place:
        values["latitude"], values["longitude"] = f"{place.latitude:g}", f"{place.longitude:g}"
        values |= {"date": str(place.day)} if place.day else {}
    if len(beam.used) == 1:
        values["ascent"] = str(measurement.soundings.index(beam.used[0]) + 1)
    if measurement.timed:
        values["start_time"], values["end_time"] = clock(measurement.start[0]), clock(measurement.stop[-1])
    for solution in solutions.values():
        values |= solution.automatic
    return values


def describe(
    measurement: Measurement,
    prepared: Prepared,
    solutions: Mapping[str, Solution],
    second_wavelength: float | None,
    settings: Settings,
) -> Origin:
    """Gather the provenance of a retrieval."""
    pair, profile, beam = prepared.pair, prepared.profile, prepared.beam
    elastic = (
        f"Elastic channel: {pair.elastic.channel.name}." if pair.elastic else f"No elastic channel: {pair.no_elastic}."
    )
    first_bin = []
    if (bins := timing.pretrigger_bins(measurement, pair.raman.channel)) and not settings.zero_bin:
        first_bin = [f"Range 0 follows {bins} pre-trigger bins."]
    notes = (
        elastic if pair.elastic_only else f"Raman channel: {pair.raman.channel.name}. {elastic}",
        f"Pressure and temperature: {beam.atmosphere.source}; station at {beam.station_altitude:g} m, "
        f"{beam.zenith:g}° from the zenith.",
        f"Background: {pair.raman.background.value:.4g} ({pair.raman.background.source}).",
        *first_bin,
        *measurement.notes,
        *dict.fromkeys(note for item in beam.used for note in item.notes if note not in measurement.notes),
    )
    files = {item.file for item in beam.used}
    return Origin(
        version=__version__,
        format=measurement.format,
        station=measurement.station,
        simulated=measurement.simulated,
        laser_wavelength=profile.laser_wavelength,
        raman_wavelength=profile.raman_wavelength,
        raman_channel="none" if pair.elastic_only else pair.raman.channel.name,
        elastic_channel=pair.elastic.channel.name if pair.elastic else None,
        station_altitude=beam.station_altitude,
        zenith=beam.zenith,
        latitude=measurement.latitude if settings.latitude is None else settings.latitude,
        longitude=measurement.longitude if settings.longitude is None else settings.longitude,
        start=float(measurement.start[pair.rows].min()) if measurement.timed else None,
        stop=float(measurement.stop[pair.rows].max()) if measurement.timed else None,
        profiles=len(pair.rows),
        shots=float(pair.raman.shots) if np.isfinite(pair.raman.shots) else None,
        reference=profile.reference,
        backscatter_calibration_error=profile.elastic.gain_error if profile.elastic else 0.0,
        no_backscatter=prepared.no_backscatter,
        second_wavelength=second_wavelength,
        automatic=_automatic(measurement, prepared, solutions, settings),
        notes=notes,
        sources=tuple(item for item in measurement.sources if item.use != "sounding" or item.name in files),
    )
