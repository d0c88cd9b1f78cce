"""Signals and files for tests, written from the physics and the format descriptions without using ramanem's own.

The atmosphere is isothermal, so density and molecular optical depth have closed forms.
"""

from dataclasses import replace
from datetime import datetime, timedelta

import netCDF4
import numpy as np
from click.testing import CliRunner
from scipy.special import erf

import ramanem
from ramanem.cli import main
from ramanem.measurement import Channel, Curve, Measurement, untimed

TEMPERATURE, PRESSURE, SCALE_HEIGHT = 260.0, 100_000.0, 7611.0
DENSITY = PRESSURE / (1.380649e-23 * TEMPERATURE)
CROSS_SECTION = {355: 2.759e-30, 387: 1.921e-30, 532: 5.167e-31, 607: 3.018e-31}
LAYERS = ((1200, 500, 120e-6, 40), (3500, 250, 100e-6, 70))  # centre, σ, peak extinction, lidar ratio
Z = (np.arange(2000) + 0.5) * 15
MIDNIGHT = datetime(2023, 3, 2)
FOUR = "em,tikhonov,lm,derivative"


def extinction(z, layers=LAYERS):
    return sum(peak * np.exp(-0.5 * ((z - centre) / width) ** 2) for centre, width, peak, _ in layers) + 0 * z


def backscatter(z, layers=LAYERS):
    return sum(extinction(z, [layer]) / layer[3] for layer in layers) + 0 * z


def optical_depth(z, layers=LAYERS):
    return (
        sum(
            peak * width * np.sqrt(np.pi / 2) * erf((z - centre) / (width * np.sqrt(2)))
            for centre, width, peak, _ in layers
        )
        + 0 * z
    )


def signals(z=Z, counts=3000.0, layers=LAYERS, laser=355, shifted=387, angstrom=1.0, overlap=250.0, cosine=1.0):
    """Mean Raman and elastic counts, with `counts` Raman counts at 3 km."""

    def shapes(z):
        density = DENSITY * np.exp(-z * cosine / SCALE_HEIGHT)
        column = (DENSITY - density) * SCALE_HEIGHT / cosine
        up = CROSS_SECTION[laser] * column + optical_depth(z, layers)
        down = (
            CROSS_SECTION.get(shifted, CROSS_SECTION[laser] * (laser / shifted) ** 4.1) * column
            + optical_depth(z, layers) * (laser / shifted) ** angstrom
        )
        ratio = 1 + backscatter(z, layers) / (density * CROSS_SECTION[laser] / 8.5)
        return density * np.exp(-up - down) / z**2, 2 * density * ratio * np.exp(-2 * up) / z**2

    seen = 1 - np.exp(-7 * (z / overlap) ** 3) if overlap else 1
    return tuple(counts * seen * shape / shapes(np.array(3000.0))[0] for shape in shapes(z))


def measurement(seed=0, z=Z, background=2.0, noisy=True, change=None, **scene):
    """Raman and elastic counts with their atmosphere and truth. `change` alters the mean counts."""
    generator = np.random.default_rng(seed)
    laser, shifted = scene.get("laser", 355), scene.get("shifted", 387)
    channels = []
    for wavelength, mean in zip((shifted, laser), signals(z, **scene), strict=True):
        mean = (change(mean) if change else mean) + background
        counts = generator.poisson(mean).astype(float) if noisy else mean
        role = "raman" if wavelength == shifted else "elastic"
        channels.append(
            Channel(f"{role}_{wavelength}", wavelength, laser, role, "counting", z, counts[None], untimed())
        )
    air = (
        Curve(z, PRESSURE * np.exp(-z * scene.get("cosine", 1) / SCALE_HEIGHT)),
        Curve(z, np.full(len(z), TEMPERATURE)),
    )
    truth = {f"extinction_{laser}": Curve(z, extinction(z, scene.get("layers", LAYERS)))}
    return Measurement("test", tuple(channels), untimed(), untimed(), pressure=air[0], temperature=air[1], truth=truth)


def depth(result, method, bottom, top):
    return ramanem.layer_means(result, bottom, top)[method].optical_depth


def true_depth(bottom, top):
    return float(optical_depth(np.array(top)) - optical_depth(np.array(bottom)))


def quick(data, **settings):
    """A retrieval without bands, up to 7 km unless told otherwise."""
    return ramanem.retrieve(data, ramanem.Settings(**{"draws": 0, "method": "em", "max_range": 7000} | settings))


def mean_between(result, column, bottom, top):
    return float(result[column][(result["range_m"] >= bottom) & (result["range_m"] <= top)].mean())


def warned(result):
    """The texts of the warnings, by the name of the check."""
    texts = {}
    for item in result.checks:
        if item.status == "warning":
            texts[item.name] = texts.get(item.name, "") + item.text
    return texts


def advice(result, name):
    """The changes of the first complete advice in the warnings of a check."""
    warnings = [item for item in result.checks if (item.name, item.status) == (name, "warning")]
    return next(advice.changes for item in warnings for advice in item.advice if advice.complete)


def check(result, name):
    return next(item for item in result.checks if item.name == name)


def table_columns(bins=1200):
    raman, elastic = (channel.signal[0, :bins] for channel in measurement().channels)
    z = Z[:bins]
    return {
        "range_m": z,
        "elastic_355": elastic,
        "raman_387": raman,
        "pressure_hPa": np.round(PRESSURE / 100 * np.exp(-z / SCALE_HEIGHT), 4),
        "temperature_C": np.full(bins, -13.15),
    }


def table_text(columns=None, separator=","):
    columns = table_columns() if columns is None else columns
    rows = (separator.join(f"{value:.12g}" for value in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([separator.join(columns), *rows]) + "\n"


def licel_header(
    datasets,
    start=MIDNIGHT,
    site="Test site",
    place="0000 0010.0 0050.0 00",
    scan="",
    lasers="",
    shots=600,
    width="15.0",
):
    """`datasets` are (kind, wavelength, id, values). Analog ones have 12 bits and 500 mV."""
    times = f"{start:%d/%m/%Y %H:%M:%S} {start + timedelta(minutes=1):%d/%m/%Y %H:%M:%S}"
    lines = [
        " name.000",
        f" {site} {times} {place}",
        *([scan] if scan else []),
        f" 0000000 0010 {shots:07d} 0010 {len(datasets):02d} {lasers}",
    ]
    for kind, wavelength, identity, values in datasets:
        detector = f"12 {shots:06d} 0.500" if kind == 0 else f"00 {shots:06d} 3.1746"
        lines.append(f" 1 {kind} 1 {len(values):05d} 1 0850 {width} {wavelength} 0 0 00 000 {detector} {identity}")
    return lines


def licel_bytes(datasets, ending="\r\n", **header):
    text = "".join(line.ljust(78) + ending for line in licel_header(datasets, **header)) + ending
    return text.encode("latin-1") + b"".join(
        np.asarray(values).astype("<u4").tobytes() + b"\r\n" for *_, values in datasets
    )


def with_air(path, settings=None, **extras):
    """Files, read, in the isothermal air of `signals`."""
    air = measurement()
    return replace(ramanem.read(path, settings, **extras), pressure=air.pressure, temperature=air.temperature)


def licel_profile(seed=0, shots=600, counts=30.0, layers=LAYERS, **header):
    """One minute of counting at 355 and 387 nm, with `counts` at 3 km per 600 shots."""
    generator = np.random.default_rng(seed)
    raman, elastic = (
        generator.poisson((mean + 0.3) * shots / 600) for mean in signals(counts=counts, layers=layers, overlap=700)
    )
    return licel_bytes([(1, "00355.o", "BC0", elastic), (1, "00387.o", "BC1", raman)], shots=shots, **header)


def licel_night(folder, count, start=MIDNIGHT, **more):
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"f{start:%d%H%M}.{minute:03d}" for minute in range(count)]
    for minute, path in enumerate(paths):
        path.write_bytes(licel_profile(minute, start=start + timedelta(minutes=minute), **more))
    return paths


def write_netcdf(path, variables, form="NETCDF4", **attributes):
    """`variables` maps a name to (dimension names, values)."""
    with netCDF4.Dataset(path, "w", format=form) as dataset:
        for name, (axes, values) in variables.items():
            values = np.asanyarray(values)
            for axis, size in zip(axes.split(), values.shape, strict=True):
                if axis not in dataset.dimensions:
                    dataset.createDimension(axis, size)
            dataset.createVariable(name, "f8", axes.split())[...] = values
        dataset.setncatts(attributes)
    return path


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def read_csv(path):
    lines = [line for line in path.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
    return dict(zip(lines[0].split(","), np.loadtxt(lines[1:], delimiter=",").T, strict=True))
