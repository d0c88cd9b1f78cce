"""The raw-data input files of EARLINET's Single Calculus Chain."""

from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, Preview
from ramanem.measurement import Channel, FirstBin, Measurement, Mode, identify, seconds
from ramanem.readers import naming
from ramanem.readers.netcdf import scc_types
from ramanem.readers.netcdf.records import DAY, FALSE_TIME, NO_ANGLE, NO_SHOTS, NO_SIGNAL, Records, stray
from ramanem.readers.pointing import JITTER
from ramanem.readers.recording import Recording
from ramanem.readers.titles import Title
from ramanem.settings import Settings
from ramanem.support import limits, ncfile
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

SIGNAL = "Raw_Lidar_Data"
_PER_CHANNEL = (
    "channel_ID Detected_Wavelength Emitted_Wavelength Raw_Data_Range_Resolution Acquisition_Mode DAQ_Range Dead_Time "
    "Dead_Time_Corr_Type Trigger_Delay First_Signal_Rangebin Background_Mode Background_Low Background_High "
    "id_timescale Signal_Type Scattering_Mechanism Pol_Calib_Range_Min Pol_Calib_Range_Max"
)
METRES_PER_NS = 0.149896229
INPUT_RANGES = (20, 100, 500)  # mV, of Licel's analog recorders
POISSON = (0.05, 3.0)  # variance over mean of counts; dead time lowers it, and afterpulses raise it
LONGEST = 366 * DAY  # from a file's start to a profile's


def matches(dataset: Dataset) -> bool:
    return SIGNAL in dataset.variables


def _scatters_as_counts(signal: Array) -> bool:
    """Whether the variance of the last bins is about their mean."""
    far = signal[:, np.isfinite(signal).all(axis=0)][:, -max(signal.shape[1] // 5, 2) :]
    if far.shape[1] < 2:
        return False
    mean, variance = far.mean(dtype=float), np.square(np.diff(far, axis=1), dtype=float).mean() / 2
    return bool(POISSON[0] * mean <= variance <= POISSON[1] * mean)


def _mode(facts: dict[str, float], signal: Array) -> Mode:
    """A DAQ_Range may be a counter's discriminator level. Analog values are mean mV, so they are not whole numbers."""
    if facts["Acquisition_Mode"] in (0, 1):
        return "counting" if facts["Acquisition_Mode"] else "analog"
    mode = naming.mode_of(Title(), signal)
    if not facts["DAQ_Range"] > 0:
        return mode
    if mode == "counting" and (signal > 0).any():
        return "counting" if facts["DAQ_Range"] not in INPUT_RANGES or _scatters_as_counts(signal) else "analog"
    return "analog"


def _channel(label: str, facts: dict[str, float], signal: Array, shots: Array, settings: Settings) -> Channel:
    width = settings.bin_width or facts["Raw_Data_Range_Resolution"]
    bins = signal.shape[1]
    low, high = facts["Background_Low"], facts["Background_High"]
    # Conversions from PollyXT give the background as pre-trigger bin numbers, and may not say so.
    in_bins = facts["Background_Mode"] == 0 or (facts["Background_Mode"] != 1 and high < min(bins, 1000))
    first = facts["First_Signal_Rangebin"] if settings.pretrigger_bins is None else settings.pretrigger_bins
    first_bin: FirstBin = "set" if first >= 0 else "usual" if in_bins and 0 < high < bins / 2 else "none"
    pretrigger = {"set": first, "usual": high + 1, "none": 0}[first_bin]
    range_m = naming.centres(bins, width, pretrigger) + METRES_PER_NS * np.nan_to_num(facts["Trigger_Delay"])
    if in_bins and low < high:
        low, high = np.interp([low, high], np.arange(bins), range_m)
    wavelength = float(np.nan_to_num(facts["Detected_Wavelength"]))
    role, laser = identify(wavelength)
    emitted = facts["Emitted_Wavelength"]
    if role != "other" and abs(emitted - laser) < 2:
        laser = emitted
    mode = _mode(facts, signal[shots > 0])
    return Channel(
        name=f"{label} {wavelength:g} nm {mode}" if wavelength else label,
        wavelength=wavelength,
        laser_wavelength=laser,
        role=role,
        mode=mode,
        range=range_m,
        signal=signal,
        shots=shots,
        polarisation="",
        recorder="scc",
        full_scale=ncfile.known(facts["DAQ_Range"]) if mode == "analog" else None,
        dead_time=facts["Dead_Time"] if 0 < facts["Dead_Time"] <= 100 else None,
        paralysable=facts["Dead_Time_Corr_Type"] == 1,
        background_range=(float(low), float(high)) if low < high else None,
        first_bin=first_bin,
    )


def _ask(labels: list[str], facts: list[dict[str, float]], raw: Array, missing: str) -> AmbiguousError:
    picks = (0, 1, 2, raw.shape[2] // 20, raw.shape[2] // 10, raw.shape[2] // 3, raw.shape[2] - 1)
    rows = [[f"{value:.5g}" for value in raw[0, :, pick]] for pick in picks]
    guesses = [f"signal_{fact['Detected_Wavelength']:g}" if fact["Detected_Wavelength"] > 0 else "" for fact in facts]
    message = (
        f"this SCC raw file does not state {missing}, so no Raman channel is known. Name channels "
        f"{', '.join(labels)} with Columns, like 0=elastic_355,1=raman_387, and give the Bin width"
    )
    return AmbiguousError(message, Preview(labels, rows, guesses), advice=advise(columns=None, bin_width=None))


def _named_soundings(dataset: Dataset) -> tuple[str, ...]:
    """The sounding file's name, without any folder."""
    name = str(getattr(dataset, "Sounding_File_Name", "")).replace("\\", "/").rpartition("/")[2].strip("'\" \0")
    return (name[:255],) if name.strip(".") and name.isprintable() else ()


def _valid_starts(starts: Array, stops: Array) -> Array:
    """Seconds after the file's start, by record and time scale; NaN where they are unused or false."""
    over_midnight = (stops - starts < -DAY / 2) & (stops >= 0)
    valid = (starts > -DAY) & (starts < LONGEST) & (stops < LONGEST) & ((stops >= starts) | over_midnight)
    found = np.where(valid, starts, np.nan)
    for column in found.T:
        column[stray(column)] = np.nan
        rows = np.flatnonzero(np.isfinite(column))
        # Some converters restart the count at midnight.
        column[rows[1:]] += DAY * np.cumsum(np.diff(column[rows]) < -DAY / 2)
    return found


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """All channels. Wavelengths and bin width come from the settings where the file lacks them."""
    sizes = ncfile.check_shape(dataset, SIGNAL, ("time", "channel", "bin"))
    count = sizes["channel"]
    columns = {name: ncfile.optional(dataset, name, count) for name in _PER_CHANNEL.split()}
    facts = [{name: float(column[index]) for name, column in columns.items()} for index in range(count)]
    labels = (
        ncfile.texts(dataset, "channel_string_ID")
        if "channel_string_ID" in dataset.variables
        else [f"{fact['channel_ID']:.0f}" for fact in facts]
    )
    labels = [
        label.replace(" ", "_") if label and labels.count(label) == 1 else f"ch{index}"
        for index, label in enumerate(labels)
    ]
    calibrating = scc_types.calibrations(facts)
    records = Records(dataset, SIGNAL, 0)
    raw = records.signals(SIGNAL)
    missing = []
    if not settings.columns and not (columns["Detected_Wavelength"] > 0).any():
        missing.append("wavelengths")
    if not settings.bin_width and not (columns["Raw_Data_Range_Resolution"] > 0).all():
        missing.append("a bin width")
    if missing:
        raise _ask(labels, facts, raw, " or ".join(missing))

    origin = seconds(
        datetime.strptime(f"{dataset.RawData_Start_Date}{dataset.RawData_Start_Time_UT:0>6}", "%Y%m%d%H%M%S")
    )
    written, stops = (records.values(f"Raw_Data_{end}_Time").reshape(sizes["time"], -1) for end in ("Start", "Stop"))
    limits.check("the number of time scales", written.shape[1], limits.CHANNELS)
    all_shots = np.nan_to_num(records.values("Laser_Shots")).clip(0)
    angles = records.angles("Laser_Pointing_Angle", "Laser_Pointing_Angle_of_Profiles")
    angles = None if angles is None else np.broadcast_to(angles, written.shape)
    whole = records.good
    starts = _valid_starts(np.where(whole[:, None], written, np.nan), stops)
    scales = np.nan_to_num(columns["id_timescale"]).astype(int)
    finest = max(set(scales), key=lambda scale: np.isfinite(starts[:, scale]).sum())
    records.drop(np.isnan(starts[:, finest]), FALSE_TIME)
    records.drop(~all_shots[:, scales == finest].any(axis=1), NO_SHOTS)
    lit = (np.fmax.reduce(raw, axis=2) > np.fmin.reduce(raw, axis=2))[:, scales == finest].any(axis=1)
    records.drop(~lit & lit.any(), NO_SIGNAL)
    if angles is not None:
        records.drop(np.isnan(angles[:, finest]), NO_ANGLE)
    used = np.flatnonzero(records.good)
    start = origin + starts[used, finest]
    stop = start + (stops[used, finest] - written[used, finest]) % DAY
    dark = ncfile.values(dataset, "Background_Profile") if "Background_Profile" in dataset.variables else None

    channels = []
    for index, scale in enumerate(scales):
        # A channel on a coarser time scale goes into the rows at which its own profiles start.
        own = used if scale == finest else np.flatnonzero(np.isfinite(starts[:, scale]))
        rows = (
            np.arange(len(used))
            if scale == finest
            else np.minimum(np.searchsorted(starts[used, finest], starts[own, scale]), len(used) - 1)
        )
        if angles is not None:
            along = abs(angles[own, scale] - angles[used[rows], finest]) <= JITTER
            own, rows = own[along], rows[along]
        signal, shots = np.zeros((len(used), sizes["bin"]), np.float32), np.zeros(len(used))
        signal[rows], shots[rows] = raw[own, index], all_shots[own, index]
        channel = _channel(labels[index], facts[index], signal, shots, settings)
        if dark is not None and channel.mode == "analog":
            valid = dark[np.isfinite(dark[:, index]).all(axis=1), index]
            channel = replace(channel, dark=valid.mean(axis=0) if len(valid) else None)
        channels.append(channel)
    renamed = naming.renamed(channels, settings)
    named = [index for index, channel in enumerate(renamed) if channel is not channels[index]]
    notes = [
        f"Channel {label} has a DAQ_Range, but holds whole numbers, so it is taken as counting."
        for label, fact, channel in zip(labels, facts, channels, strict=True)
        if channel.mode == "counting" and fact["DAQ_Range"] > 0 and fact["Acquisition_Mode"] != 1
    ]
    if any(calibrating):
        notes.append("The channels of a depolarisation calibration are not used.")
    channels = [replace(item, role="other") if off else item for item, off in zip(renamed, calibrating, strict=True)]
    channels, assumed = scc_types.with_polarisations(scc_types.with_telescopes(channels, facts), facts)
    altitude, latitude, longitude = (
        ncfile.known(getattr(dataset, name, None))
        for name in ("Altitude_meter_asl", "Latitude_degrees_north", "Longitude_degrees_east")
    )
    station = str(getattr(dataset, "System", "")).strip("'\" ")[:100]
    pressure, temperature = (records.scalar(f"{name}_at_Lidar_Station") for name in ("Pressure", "Temperature"))
    return Recording(
        format="SCC raw",
        channels=tuple(channels),
        start=start,
        stop=stop,
        station=station,
        altitude=altitude,
        latitude=latitude,
        longitude=longitude,
        angle=None if angles is None else float(angles[used[0], finest]),
        angles=None if angles is None else angles[used, finest],
        named_soundings=_named_soundings(dataset),
        surface_pressure=None if pressure is None else np.full(len(start), 100 * pressure),
        surface_temperature=None if temperature is None else np.full(len(start), 273.15 + temperature),
        notes=tuple(notes),
        warnings=records.warnings,
        review=partial(scc_types.review, assumed=assumed, named=named) if assumed else None,
    )
