"""Sonde and model files, written from their formats' descriptions, of air whose every value is known."""

import netCDF4
import numpy as np

from ramanem.atmosphere import EARTH_RADIUS, hydrostatic_pressure, standard_atmosphere
from ramanem.measurement import seconds
from tests.makers import MIDNIGHT

HEIGHTS = np.arange(0.0, 16_000, 100)
FINE = np.arange(-500.0, 40_000, 10)
LEVELS = np.array([1000.0, 925, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100, 50])  # hPa
NOW = seconds(MIDNIGHT)


def air(altitude, warmth=0.0, sea=101_325.0):
    """Pressure and temperature of a standard atmosphere that is `warmth` K warmer."""
    temperature = standard_atmosphere(FINE)[1] + warmth
    pressure = hydrostatic_pressure(FINE, temperature, 0.0, sea)
    return np.exp(np.interp(altitude, FINE, np.log(pressure))), np.interp(altitude, FINE, temperature)


def geopotential_height(altitude):
    return EARTH_RADIUS * altitude / (EARTH_RADIUS + altitude)


def write(path, variables, **attributes):
    """`variables` maps a name to (dimension names, values, attributes). One with a scale factor is packed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as dataset:
        for name, (axes, values, own) in variables.items():
            values = np.ma.masked_invalid(values)
            for axis, size in zip(axes.split(), values.shape, strict=True):
                if axis not in dataset.dimensions:
                    dataset.createDimension(axis, size)
            packed = "scale_factor" in own
            variable = dataset.createVariable(name, "i2" if packed else "f8", axes.split(), fill_value=-32767)
            variable.setncatts(own)
            variable[...] = np.ma.array(values.filled(own.get("add_offset", 0)), mask=values.mask)
        dataset.setncatts(attributes)
    return path


def sonde(path, hours=0.0, warmth=0.0, site=(50.0, 10.0), ground=0.0):
    """As ARM writes one."""
    pressure, temperature = air(ground + HEIGHTS, warmth)
    variables = {
        "time": ("time", 3600 * hours + HEIGHTS / 5, {"units": f"seconds since {MIDNIGHT} 0:00"}),
        "pres": ("time", pressure / 100, {"units": "hPa"}),
        "tdry": ("time", temperature - 273.15, {"units": "C"}),
        "alt": ("time", ground + HEIGHTS, {"units": "m"}),
        "lat": ("time", site[0] + HEIGHTS / 1e5, {}),
        "lon": ("time", site[1] + HEIGHTS / 1e5, {}),
    }
    return write(path, variables)


def scc_sonde(path, ground=0.0, start=0.0, warmth=0.0, **attributes):
    pressure, temperature = air(ground + HEIGHTS, warmth)
    columns = {"Altitude": start + HEIGHTS, "Pressure": pressure / 100, "Temperature": temperature - 273.15}
    return write(path, {name: ("points", values, {}) for name, values in columns.items()}, **attributes)


def cloudnet(path, hours=(0, 1, 2), ground=400.0, from_sea=False, states_ground=True):
    """It warms by 2 K an hour."""
    pressure, temperature = np.array([air(ground + 10 + HEIGHTS, 2 * hour) for hour in hours]).transpose(1, 0, 2)
    heights = np.tile(10 + HEIGHTS + ground * from_sea, (len(hours), 1))
    variables = {
        "time": ("time", hours, {"units": f"hours since {MIDNIGHT} +00:00"}),
        "level": ("level", np.arange(len(HEIGHTS), 0, -1), {"units": "1"}),
        "latitude": ("", 50.0, {}),
        "longitude": ("", 10.0, {}),
        "pressure": ("time level", pressure, {"units": "Pa"}),
        "temperature": ("time level", temperature, {"units": "K"}),
        "height": ("time level", heights, {"units": "m", "long_name": "Height above ground"}),
        "sfc_pressure": ("time", [air(ground, 2 * hour)[0] for hour in hours], {"units": "Pa"}),
    }
    if states_ground:
        variables["sfc_height_amsl"] = ("time", [ground] * len(hours), {"units": "m"})
    return write(path, variables)


def era5(path, new=False, heights=True, north=(51.0, 50.5, 49.5), east=(9.0, 9.75, 10.75), sea=101_325.0):
    """At 00 and 06 h. It is warmer by 1 K for each hour, each degree north of 50° and each degree east of 10°."""
    shape = 2, len(LEVELS), len(north), len(east)
    temperature, potential = np.empty(shape), np.empty(shape)
    for step, row, column in np.ndindex(2, *shape[2:]):
        warmth = 6 * step + north[row] - 50 + (east[column] + 170) % 360 - 180
        pressure, temperatures = air(FINE, warmth, sea)
        altitude = np.interp(-np.log(100 * LEVELS), -np.log(pressure), FINE)
        temperature[step, :, row, column] = np.interp(altitude, FINE, temperatures)
        potential[step, :, row, column] = 9.80665 * geopotential_height(altitude)
    time, level = ("valid_time", "pressure_level") if new else ("time", "level")
    axes = f"{time} {level} latitude longitude"
    fields = {"t": (temperature, {"units": "K"}), "z": (potential, {"units": "m**2 s**-2"})}
    variables = {"latitude": ("latitude", north, {}), "longitude": ("longitude", east, {})}
    if new:
        variables[time] = time, NOW + np.array([0, 21_600]), {"units": "seconds since 1970-01-01"}
        variables[level] = level, LEVELS, {"units": "hPa"}
        variables["number"] = "", 0, {}
    else:  # packed, from the top down, and with the last time from the preliminary release
        variables[time] = time, (NOW + 2_208_988_800) / 3600 + np.array([0, 6]), {"units": "hours since 1900-01-01"}
        variables[level] = level, LEVELS[::-1], {"units": "millibars"}
        axes = axes.replace(" ", " expver ", 1)
        for name, (values, own) in fields.items():
            both = np.full((2, *shape), np.nan)
            both[0, 0], both[1, 1] = values[:, ::-1]
            packing = {"scale_factor": np.ptp(values) / 60_000, "add_offset": (values.max() + values.min()) / 2}
            fields[name] = both, own | packing
    return write(path, variables | {name: (axes, *fields[name]) for name in ("tz" if heights else "t")})


def vaisala(start="16/03/2022 17:37:10"):
    pressure, temperature = air(52 + HEIGHTS)
    rows = [
        f"{z / 5:8.1f}\t{52 + z:8.0f}\t{p / 100:8.1f}\t{t - 273.15:8.1f}\t    26.7"
        for z, p, t in zip(HEIGHTS, pressure, temperature, strict=True)
    ]
    rows[9] = rows[9][:27] + "   /////\t   /////"
    titles = "    Time\tHeightMSL\tPressure\t    Temp\tHumidity"
    heading = ["Station:  Test", "Latitude:  39.05", "Longitude:  76.87 °W", "", f"Start time:  {start}", ""]
    appendix = ["", "Reason for termination: Burst", "", "Standard levels:", titles, *rows[::20]]
    return "\r\n".join([*heading, titles, *rows, *appendix, "", "Stability index values:", "  LCL_T: 271.83", ""])


def pangaea():
    """Two launches."""
    lines = [
        "/* DATA DESCRIPTION:",
        "Citation:\tNobody (2020): Radiosonde measurements, 2019-10-01 12:00",
        "Coverage:\tLATITUDE: 78.923000 * LONGITUDE: 11.923000",
        "Parameter(s):\tPressure, at given altitude [hPa] (PPPP)",
        "*/",
        "Date/Time\tAltitude [m]\tPPPP [hPa]\tTTT [°C]\tTdTdTd [°C]\tRH [%]",
    ]
    for day in (1, 2):
        lines += [
            f"2020-03-0{day}T10:45\t{z:.0f}\t{p / 100:.2f}\t{t - 273.15:.2f}\t{t - 280:.2f}\t50"
            for z, p, t in zip(HEIGHTS, *air(HEIGHTS, day), strict=True)
        ]
    return "\n".join(lines) + "\n"
