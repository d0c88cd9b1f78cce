"""Signals in a text table or a workbook: one row per range bin, one column per channel."""

from dataclasses import replace

import numpy as np

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, ReadError
from ramanem.measurement import Channel, Curve, Measurement, untimed
from ramanem.readers import naming
from ramanem.readers.quantities import ascending, check_air, to_si
from ramanem.readers.tables.grid import Grid, read_grid
from ramanem.readers.tables.preamble import says_simulated
from ramanem.readers.titles import Title, assigned, describe
from ramanem.settings import Settings
from ramanem.support.arrays import Array, running_mean

RESULT = "it is a result (extinction or backscatter profiles), not a lidar signal"
_USED = ("signal", "sigma", "range", "altitude", "pressure", "temperature")
_HOW = "Say what each column holds, like 0=range_m,1=elastic_355,2=raman_387"


def matches(data: bytes) -> bool:
    """Whatever no other reader takes is tried as a table."""
    return True


class _Table:
    """A grid with the meaning of its columns."""

    def __init__(self, grid: Grid, names: list[str], settings: Settings) -> None:
        self.grid, self.names, self.settings = grid, names, settings
        self.titles = [describe(name) for name in names]
        self.notes: list[str] = []
        self.warnings = list(grid.warnings)
        self.station_altitude: float | None = None
        self.angle: float | None = None

    def of_kind(self, kind: str) -> list[int]:
        return [index for index, title in enumerate(self.titles) if title.kind == kind]

    def quantity(self, kind: str) -> Array | None:
        columns = self.of_kind(kind)
        if len(columns) > 1:
            values = [to_si(kind, self.grid.column(index), self.titles[index].unit, []) for index in columns]
            if not all(np.allclose(other, values[0], rtol=1e-3, atol=0.1, equal_nan=True) for other in values):
                raise AmbiguousError(f"columns {' and '.join(map(self.grid.label, columns))} each look like the {kind}")
        return to_si(kind, self.grid.column(columns[0]), self.titles[columns[0]].unit, self.notes) if columns else None

    def range(self) -> Array:
        """From the range column, else from heights, else from the bin width."""
        range_m, altitude = self.quantity("range"), self.quantity("altitude")
        if range_m is not None and altitude is not None:
            both = np.isfinite(range_m + altitude)
            if (
                both.sum() > 1
                and (span := np.ptp(range_m[both])) > 0
                and 0 < (cosine := np.ptp(altitude[both]) / span) < 1.001
            ):
                self.angle = round(float(np.degrees(np.arccos(min(cosine, 1)))), 2)
                self.station_altitude = round(float(np.median((altitude - cosine * range_m)[both])), 1)
                self.notes.append(
                    f"Range and altitude give a station at {self.station_altitude:g} m and a zenith angle of "
                    f"{self.angle:g}°."
                )
        if range_m is not None:
            return range_m
        if altitude is not None:
            return self._range_from(altitude)
        if self.settings.bin_width is None:
            raise AmbiguousError(
                "it has no range column. Name one, or give the Bin width",
                advice=advise(columns=None) + advise(bin_width=None),
            )
        return naming.centres(len(self.grid.rows), self.settings.bin_width, self._pretrigger())

    def _range_from(self, altitude: Array) -> Array:
        words = self.titles[self.of_kind("altitude")[0]].words
        above_sea = bool(words & {"asl", "msl", "amsl", "sea"})
        from_ground = "agl" in words or np.nanmin(altitude) <= 2 * abs(np.nanmedian(np.diff(altitude)))
        base = self.settings.station_altitude
        if from_ground and not above_sea:
            base = 0.0
        elif base is None:
            raise AmbiguousError(
                f"its heights start at {np.nanmin(altitude):g} m, and may count from the sea or from the lidar. "
                "Set Station altitude if from the sea; else call the column range_m",
                advice=advise(station_altitude=None) + advise(columns=None),
            )
        self.notes.append(f"The range is taken from the height column, with the lidar at {base:g} m on it.")
        return (altitude - base) / np.cos(np.radians(min(self.settings.zenith or 0.0, 89.0)))

    def _pretrigger(self) -> int:
        if self.settings.pretrigger_bins is not None:
            return self.settings.pretrigger_bins
        values = np.nan_to_num(self.grid.column(self.of_kind("signal")[0]))
        floor = np.median(values)
        arrival = int(np.argmax(values - floor > 0.002 * (values.max() - floor)))
        if arrival > 30:
            raise AmbiguousError(
                f"light first arrives in row {arrival}, counted from 0. Say how many rows come before the shot "
                f"with Pre-trigger bins: {arrival}, or 0 if none do",
                advice=advise(pretrigger_bins=str(arrival)) + advise(pretrigger_bins="0"),
            )
        return 0

    def sigmas(self, lines: dict[int, float]) -> dict[int, int]:
        """For each signal column that has one, its column of errors."""
        found = {}
        for index in self.of_kind("sigma"):
            title = self.titles[index]
            if title.words & {"pressure", "temperature", "range"}:
                continue
            owners = [
                other
                for other, wavelength in lines.items()
                if title.wavelength in (None, wavelength, self.titles[other].wavelength)
                and all(
                    getattr(title, field) in ("", getattr(self.titles[other], field))
                    for field in ("telescope", "polarisation")
                )
                and (not title.role or self.titles[other].role in ("", title.role))
            ]
            if len(owners) > 1 and index - 1 in owners and (title.wavelength or len(self.of_kind("sigma")) > 1):
                owners = [index - 1]
            if len(owners) != 1 or title.words & {"rel", "relative", "percent"} or "%" in self.names[index]:
                raise AmbiguousError(
                    f"it is not clear which signal has the absolute errors in column {self.grid.label(index)}. "
                    "Name them like sigma_387, or ignore them"
                )
            found[owners[0]] = index
        return found

    def is_range_corrected(self, index: int, range_m: Array, values: Array, raman: bool) -> bool:
        if self.settings.range_corrected != "auto":
            return self.settings.range_corrected == "yes"
        if self.titles[index].range_corrected:
            return True
        if (raman or any(title.range_corrected for title in self.titles)) and _looks_range_corrected(range_m, values):
            raise AmbiguousError(
                f"the signal in column {self.grid.label(index)} falls too slowly with range for a raw one. Say "
                "whether it is range-corrected",
                advice=advise(range_corrected="yes") + advise(range_corrected="no"),
            )
        return False

    def channels(self, range_m: Array, order: Array) -> list[Channel]:
        lasers = naming.elastic_lines(self.titles)
        lines = {index: naming.line_of(self.titles[index], lasers, self.settings) for index in self.of_kind("signal")}
        sigmas = self.sigmas({index: line[1] for index, line in lines.items()})
        shots = np.array([self.settings.shots or np.nan], dtype=float)
        channels = []
        for index, (role, wavelength, laser) in lines.items():
            title, values = self.titles[index], self.grid.column(index)[order]
            sigma = self.grid.column(sigmas[index])[order] if index in sigmas else None
            corrected = self.is_range_corrected(index, range_m, values, role == "raman")
            mode = "unknown" if corrected else naming.mode_of(title, values)
            if corrected:
                square = np.where(range_m > 0, range_m**2, np.nan)
                values, sigma = values / square, None if sigma is None else sigma / square
            if 0 < (gaps := int(np.isnan(values[range_m > 0]).sum())) < len(values):
                self.notes.append(f"Column {self.grid.label(index)} has no value in {gaps} row(s).")
            name = self.names[index][:80] + (f" #{index}" if self.names.count(self.names[index]) > 1 else "")
            if title.wavelength != wavelength:
                self.notes.append(f"{name} is taken as {role} at {wavelength:.0f} nm, from a laser at {laser:g} nm.")
            channel = Channel(
                name=name,
                wavelength=wavelength,
                laser_wavelength=laser,
                role=role,
                mode=mode,
                range=range_m,
                signal=values[None],
                shots=shots,
                sigma=None if sigma is None else sigma[None],
                corrected=corrected,
            )
            channels.append(
                replace(
                    channel,
                    telescope=title.telescope,
                    polarisation=title.polarisation or "total",
                    recorder=f"table {title.telescope}",
                )
            )
        return channels

    def air(self, range_m: Array, order: Array) -> tuple[Curve | None, Curve | None]:
        filled = [
            kind
            for kind in ("pressure", "temperature")
            if any(np.isfinite(self.grid.column(index)).any() for index in self.of_kind(kind))
        ]
        pressure, temperature = (
            self.quantity(kind) if kind in filled else None for kind in ("pressure", "temperature")
        )
        if pressure is None or temperature is None:
            if filled:
                self.warnings.append(f"it gives only the {filled[0]}; pressure and temperature are used only together")
            return None, None
        pressure, temperature = pressure[order], temperature[order]
        known = np.isfinite(pressure + temperature)
        if known.sum() < 2:
            raise ReadError("fewer than two rows have both a pressure and a temperature")
        check_air(pressure[known], temperature[known])
        return Curve(range_m[known], pressure[known]), Curve(range_m[known], temperature[known])


def _looks_range_corrected(range_m: Array, values: Array) -> bool:
    """A raw signal drops steeply beyond its peak, and its noise does not grow with range."""
    known = np.isfinite(values) & (range_m > 100)
    if known.sum() < 20:
        return False
    z, smooth = range_m[known], running_mean(values[known], 9)
    near_noise, _, far_noise = (np.mean(abs(part)) for part in np.array_split(np.diff(values[known], 3), 3))
    if far_noise > (1.15 + 6 / np.sqrt(len(z))) * near_noise:
        return True
    # Counts scatter by their own square root, also where a long overlap makes them fall slowly.
    scatter = np.median(abs(np.diff(values[known], 3)) / np.sqrt(20 * np.maximum(smooth[1:-2], 1))) / 0.6745
    if naming.mode_of(Title(), values) == "counting" and 0.6 < scatter < 1.6:
        return False
    peak = int(np.argmax(smooth[: len(z) // 2]))
    near, far = np.interp([2 * z[peak], 4 * z[peak]], z, smooth)
    floor = min(float(np.median(smooth[-len(z) // 10 :])), far)
    top = smooth[peak]
    slow = near - floor > 0.62 * (top - floor) and far - floor > 0.3 * (top - floor)
    return bool(4 * z[peak] < z[-1] and slow and top > 2 * abs(floor))


def _guess(name: str, title: Title) -> str:
    return name if title.kind in _USED else ""


def read(data: bytes, settings: Settings) -> Measurement:
    """Columns are known by their titles or by the `columns` setting; anything unclear raises `AmbiguousError`."""
    grid = read_grid(data, settings)
    given = assigned(settings.columns, grid.titles)
    table = _Table(grid, [given.get(index, title) for index, title in enumerate(grid.titles)], settings)
    if (
        not given
        and table.of_kind("extinction") + table.of_kind("backscatter")
        and (not table.of_kind("signal") or "ramanem" in grid.preamble)
    ):
        raise ReadError(RESULT)
    if (
        not table.of_kind("signal")
        and table.of_kind("pressure")
        and table.of_kind("temperature")
        and len(grid.numeric) == 3
    ):
        raise ReadError("it holds pressure and temperature but no lidar signal; give it as a sounding")
    if len(grid.rows) < 5:
        raise ReadError(f"too few bins: it has {len(grid.rows)} row(s) of numbers")
    try:
        if not table.of_kind("signal"):
            raise AmbiguousError(
                "no column is named as a lidar signal" if any(grid.titles) else "its columns have no titles"
            )
        range_m = table.range()
        order = ascending(range_m, "range")
        if len(order) < len(range_m):
            table.warnings.append(f"{len(range_m) - len(order)} row(s) without a range were left out")
        range_m = range_m[order]
        if len(range_m) < 5 or not (100 < range_m[-1] < 1e6 and np.median(np.diff(range_m)) <= 1000):
            raise AmbiguousError(
                f"its range runs from {range_m[0]:g} to {range_m[-1]:g} m in {len(range_m)} bins, which no lidar "
                "gives. Check the column and its unit"
            )
        channels = table.channels(range_m, order)
        pressure, temperature = table.air(range_m, order)
        unused = [
            grid.label(index) for index in grid.numeric if table.titles[index].kind not in _USED and index not in given
        ]
        unknown = [index for index in grid.numeric if not table.titles[index].kind and index not in given]
        if unknown and not given and not any(channel.role == "raman" for channel in channels):
            raise AmbiguousError(
                f"no Raman channel is named in it, and column {grid.label(unknown[0])} is not understood"
            )
    except AmbiguousError as error:
        guesses = [_guess(name, title) for name, title in zip(table.names, table.titles, strict=True)]
        finding = error.finding if error.advice else f"{error.finding}. {_HOW}"
        raise AmbiguousError(finding, grid.preview(guesses), advice=error.advice or advise(columns=None)) from None
    if unused:
        table.notes.append(f"Columns not used: {', '.join(unused)}.")
    return Measurement(
        format="table",
        channels=tuple(channels),
        start=untimed(),
        stop=untimed(),
        altitude=table.station_altitude,
        angle=table.angle,
        pressure=pressure,
        temperature=temperature,
        simulated=says_simulated(grid.preamble),
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
        kind="table",
    )
