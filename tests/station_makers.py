"""PollyXT, SCC raw and ELPP files of any layout, from closed-form signals."""

import netCDF4
import numpy as np

from tests import makers

Z = makers.Z
SHOTS = 300_000
LINES = {355: (355, 387), 387: (355, 387), 407: (355, 387), 532: (532, 607), 607: (532, 607), 1064: (532, 607)}
USUAL = "355 355x 387 407 532 532x 607 1064 532n 607n 355n 387n"
DWD = "355 387 532 532x 607 1064 532n 607n"
IFT = "355 532x 387 532 607 1064 407 407"


def mean_counts(name, layers=makers.LAYERS, depolarisation=0.2, counts=3000, overlap=700):
    """Of a channel such as 532, 532x (cross), 532p (parallel) or 607n (near range)."""
    line = int(name.rstrip("xpn"))
    laser, shifted = LINES[line]
    scene = {"laser": laser, "shifted": shifted, "overlap": 80 if "n" in name else overlap}
    raman, elastic = makers.signals(counts=counts / (30 if "n" in name else 1), layers=layers, **scene)
    air = makers.DENSITY * np.exp(-Z / makers.SCALE_HEIGHT) * makers.CROSS_SECTION[laser] / 8.5
    particles = makers.backscatter(Z, layers)
    cross = elastic * (0.01 * air + depolarisation / (1 + depolarisation) * particles) / (air + particles)
    if line not in (355, 532, 1064):
        return raman * (0.02 * np.exp(-Z / 2000) if line == 407 else 1)
    return 10 * cross if "x" in name else elastic - cross if "p" in name else elastic


def counts(order, profiles, pretrigger=0, seed=0, **scene):
    """By time, channel and bin."""
    means = np.array([np.pad(mean_counts(name, **scene), (pretrigger, 0))[: len(Z)] for name in order.split()])
    return np.random.default_rng(seed).poisson(means + 5, (profiles, *means.shape)).astype(float)


def write(path, variables, form="NETCDF3_CLASSIC", **attributes):
    """As `makers.write_netcdf`, with records along time where it is every variable's first axis."""
    variables = {name: value for name, value in variables.items() if value is not None}
    with netCDF4.Dataset(path, "w", format=form) as dataset:
        if not any("time" in axes.split()[1:] for axes, _ in variables.values()):
            dataset.createDimension("time", None)
        for name, (axes, values) in variables.items():
            values = np.asarray(values, float)
            for axis, size in zip(axes.split(), values.shape, strict=True):
                if axis not in dataset.dimensions:
                    dataset.createDimension(axis, size)
            dataset.createVariable(name, "f8", axes.split())[...] = np.ma.masked_invalid(values)
        dataset.setncatts(attributes)
    return path


def polly_variables(order="355 387", profiles=5, first=0, **scene):
    return {
        "raw_signal": ("time height channel", counts(order, profiles, 250, first, **scene).transpose(0, 2, 1)),
        "measurement_shots": ("time channel", np.full((profiles, len(order.split())), float(SHOTS))),
        "measurement_time": ("time date", np.array([[20230302.0, first + 30 * row] for row in range(profiles)])),
        "location_coordinates": ("time coordinates", np.tile([51.3, 12.4], (profiles, 1))),
        "measurement_height_resolution": ("", 100.0),
        "zenithangle": ("", 0.0),
        "if_center": ("channel", np.array([float(name.rstrip("xpn")) for name in order.split()])),
    }


def polly(path, order="355 387", profiles=5, first=0, scene=None, **changes):
    return write(path, polly_variables(order, profiles, first, **scene or {}) | changes)


def scc_variables(order="355 387", profiles=5, first=0):
    count, starts = len(order.split()), first + 30.0 * np.arange(profiles)[:, None]
    return {
        "Raw_Lidar_Data": ("time channels points", counts(order, profiles, seed=first)),
        "Laser_Shots": ("time channels", np.full((profiles, count), float(SHOTS))),
        "channel_ID": ("channels", np.arange(count, dtype=float)),
        "Raw_Data_Start_Time": ("time scales", starts),
        "Raw_Data_Stop_Time": ("time scales", starts + 30),
        "Detected_Wavelength": ("channels", np.array([float(name.rstrip("xpn")) for name in order.split()])),
        "Raw_Data_Range_Resolution": ("channels", np.full(count, 15.0)),
        "Laser_Pointing_Angle": ("angles", np.array([0.0, 40.0])),
        "Laser_Pointing_Angle_of_Profiles": ("time scales", np.zeros((profiles, 1))),
    }


SCC_START = {"RawData_Start_Date": "20230302", "RawData_Start_Time_UT": "000000"}


def scc(path, order="355 387", profiles=5, first=0, **changes):
    return write(path, scc_variables(order, profiles, first) | changes, **SCC_START)


def elpp_variables(order="355 387", profiles=5, first=0):
    lines = [int(name.rstrip("xpn")) for name in order.split()]
    starts = 1677715200.0 + first + 30 * np.arange(profiles)
    signal = "range_corrected_signal"
    return {
        "range": ("level", Z),
        "time_bounds": ("time nv", np.column_stack((starts, starts + 30))),
        "shots": ("time", np.full(profiles, float(SHOTS))),
        "laser_pointing_angle": ("angle", np.array([0.0, 40.0])),
        "laser_pointing_angle_of_profiles": ("time", np.zeros(profiles)),
        "pressure": ("time level", np.tile(makers.PRESSURE * np.exp(-Z / makers.SCALE_HEIGHT), (profiles, 1))),
        "temperature": ("time level", np.full((profiles, len(Z)), makers.TEMPERATURE)),
        f"{signal}_emission_wavelength": ("channel", np.array([LINES[line][0] for line in lines], float)),
        f"{signal}_detection_wavelength": ("channel", np.array(lines, float)),
        f"{signal}_scatterers": ("channel", np.array([15 if line in (355, 532) else 2 for line in lines], float)),
        signal: ("channel time level", (counts(order, profiles, seed=first).transpose(1, 0, 2) - 5) * Z**2),
    }


def elpp(path, order="355 387", profiles=5, first=0, **changes):
    return write(path, elpp_variables(order, profiles, first) | changes)
