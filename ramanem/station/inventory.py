"""What a measurement holds, and which of its channels are usable."""

import numpy as np

from ramanem.errors import RamanemError
from ramanem.measurement import Channel, Measurement, period_text
from ramanem.prepare import channels, span, timing
from ramanem.prepare.geometry import Beam, rough_beam, zenith_angle
from ramanem.prepare.signal import make_signal
from ramanem.products.summary import Table
from ramanem.retrieval import Retriever
from ramanem.settings import Settings


def _verdict(channel: Channel, beam: Beam, settings: Settings) -> str:
    if channel.role == "other":
        return "not used: neither elastic nor nitrogen Raman"
    try:
        signal = make_signal(beam.measurement, channel, np.arange(len(channel.shots)), settings)
    except RamanemError as error:
        return f"unusable: {error}"
    if signal.problem:
        return f"unusable: {signal.problem}"
    start = f"from {span.full_overlap(signal, beam) / 1e3:.2f} " if channel.role == "raman" else ""
    saturated = f"; saturated to {signal.linear_from / 1e3:.1f} km" if signal.linear_from > 100 else ""
    bright = f"; background {signal.background_rate:.0f} MHz" if signal.background_rate > channels.BRIGHT_SKY else ""
    return f"usable {start}to {signal.top / 1e3:.1f} km{saturated}{bright}"


def channel_table(measurement: Measurement, settings: Settings) -> Table:
    """One row per channel, judged over all profiles."""
    settings = timing.aligned(measurement, settings)
    beam = rough_beam(measurement, settings)
    rows = [["No.", "Channel", "Role", "Mode", "Bins", "Shots", "State"]]
    for number, channel in enumerate(measurement.channels):
        role = f"Raman of {channel.laser_wavelength:g} nm" if channel.role == "raman" else channel.role
        shots = f"{channel.shots.sum():,.0f}" if np.isfinite(channel.shots).all() else "unknown"
        bins = f"{len(channel.range)} × {np.median(np.diff(channel.range)):g} m"
        rows.append([str(number), channel.name, role, channel.mode, bins, shots, _verdict(channel, beam, settings)])
    return rows


def overview(retriever: Retriever, settings: Settings) -> list[str]:
    """Format, station, times and the default channels, a line each."""
    measurement = retriever.measurement
    files = sum(item.use == "signal" for item in measurement.sources)
    lines = [f"Format: {measurement.format}; {files} file(s), {len(measurement.start)} profile(s)"]
    altitude = "not given" if measurement.altitude is None else f"{measurement.altitude:g} m"
    lines.append(f"Station: {measurement.station or 'not named'}; altitude {altitude}")
    lines.append(
        f"Time: {period_text(measurement.start[0], measurement.stop.max(), seconds=True)}"
        if measurement.timed
        else "Time: not given"
    )
    try:
        written = "" if measurement.angle is None else f" (the file says {measurement.angle:g})"
        lines.append(f"Zenith angle: {zenith_angle(measurement, settings):g}°{written}")
        pair = retriever.pair(settings)
        elastic = pair.elastic.channel.name if pair.elastic else f"no elastic channel ({pair.no_elastic})"
        lines.append(f"Chosen: {elastic}" if pair.elastic_only else f"Chosen: {pair.raman.channel.name} with {elastic}")
    except RamanemError as error:
        lines.append(f"Cannot retrieve: {error}")
    return lines + timing.describe(measurement)
