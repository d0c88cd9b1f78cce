"""From titled columns along one range axis to channels, for tables and netCDF alike. What is unclear is asked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Protocol

import numpy as np

from ramanem.advice import advise
from ramanem.errors import AmbiguousError, Preview, ReadError
from ramanem.measurement import Channel, Curve, Measurement, untimed
from ramanem.readers import naming
from ramanem.readers.quantities import ascending, check_air, to_si
from ramanem.readers.titles import ABOVE_SEA, Title
from ramanem.settings import Settings
from ramanem.support.arrays import Array, running_mean

USED = ("signal", "sigma", "range", "altitude", "pressure", "temperature")
OVERLAP = "it holds an overlap function, not a lidar signal"
_HOW = "Say what each column holds, like 0=range_m,1=elastic_355,2=raman_387"


class Source(Protocol):
    """A file as columns. Each has one value for each bin, or a row of them for each profile."""

    @property
    def titles(self) -> list[str]: ...

    @property
    def numeric(self) -> list[int]: ...

    def column(self, index: int) -> Array: ...

    def label(self, index: int) -> str: ...

    def preview(self, guesses: list[str]) -> Preview: ...


@dataclass(frozen=True, kw_only=True)
class Declared:
    """What a file says beside its columns."""

    altitude: float | None = None
    angle: float | None = None
    bin_width: float | None = None
    lasers: tuple[float, ...] = ()
    shots: Mapping[int, Array] = field(default_factory=dict)  # by column
    owners: Mapping[int, int] = field(default_factory=dict)  # by column of errors, the column that they belong to


class Columns:
    """A source with the name and the meaning of each column."""

    def __init__(
        self, source: Source, names: list[str], titles: list[Title], settings: Settings, declared: Declared
    ) -> None:
        self.source, self.names, self.titles, self.settings, self.declared = source, names, titles, settings, declared
        self.column = cache(source.column)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.station_altitude, self.angle = declared.altitude, declared.angle

    def of_kind(self, kind: str) -> list[int]:
        return [index for index, title in enumerate(self.titles) if title.kind == kind]

    def quantity(self, kind: str) -> Array | None:
        columns = self.of_kind(kind)
        if len(columns) > 1:
            values = [to_si(kind, self.column(index), self.titles[index].unit, []) for index in columns]
            if not all(_same(other, values[0]) for other in values):
                labels = " and ".join(map(self.source.label, columns))
                raise AmbiguousError(f"columns {labels} each look like the {kind}")
        return to_si(kind, self.column(columns[0]), self.titles[columns[0]].unit, self.notes) if columns else None

    def _axis(self, kind: str) -> Array | None:
        values = self.quantity(kind)
        if values is None or values.ndim == 1:
            return values
        values = values[np.isfinite(values).any(axis=1)]
        if not _same(values, values[0]):
            raise AmbiguousError(f"its {kind} differs from one profile to the next")
        return values[0]

    def _place_from(self, range_m: Array, altitude: Array) -> None:
        """The station's altitude and the angle, where the file does not state them."""
        both = np.isfinite(range_m + altitude)
        if not (
            both.sum() > 1
            and (span := np.ptp(range_m[both])) > 0
            and 0 < (cosine := np.ptp(altitude[both]) / span) < 1.001
        ):
            return
        found = []
        if self.station_altitude is None and "agl" not in self.titles[self.of_kind("altitude")[0]].words:
            self.station_altitude = round(float(np.median((altitude - cosine * range_m)[both])), 1)
            found.append(f"a station at {self.station_altitude:g} m")
        if self.angle is None:
            self.angle = round(float(np.degrees(np.arccos(min(cosine, 1)))), 2)
            found.append(f"a zenith angle of {self.angle:g}°")
        if found:
            self.notes.append(f"Range and altitude give {' and '.join(found)}.")

    def range(self) -> Array:
        """From the range column, else from heights, else from the bin width."""
        range_m, altitude = self._axis("range"), self._axis("altitude")
        if range_m is not None and altitude is not None:
            self._place_from(range_m, altitude)
        if range_m is not None:
            return range_m
        if altitude is not None:
            return self._range_from(altitude)
        width = self.settings.bin_width or self.declared.bin_width
        if width is None:
            raise AmbiguousError(
                "it has no range column. Name one, or give the Bin width",
                advice=advise(columns=None) + advise(bin_width=None),
            )
        signal = summed(self.column(self.of_kind("signal")[0]))
        return naming.centres(len(signal), width, self._pretrigger(np.nan_to_num(signal)))

    def _range_from(self, altitude: Array) -> Array:
        words = self.titles[self.of_kind("altitude")[0]].words
        above_sea = bool(words & ABOVE_SEA)
        lowest, near = np.nanmin(altitude), 2 * abs(np.nanmedian(np.diff(altitude)))
        from_ground = "agl" in words or lowest <= near
        base, stated = self.settings.station_altitude, self.declared.altitude
        # Heights that start at the file's own station count from the sea; those that start at 0 below it may not.
        if base is None and stated is not None and (abs(lowest - stated) <= near or (above_sea and abs(lowest) > near)):
            base, above_sea = stated, "agl" not in words and (above_sea or lowest > stated)
        if from_ground and not above_sea:
            base = 0.0
        elif base is None:
            raise AmbiguousError(
                f"its heights start at {np.nanmin(altitude):g} m, and may count from the sea or from the lidar. "
                "Set Station altitude if from the sea; else call the column range_m",
                advice=advise(station_altitude=None) + advise(columns=None),
            )
        self.notes.append(f"The range is taken from the height column, with the lidar at {base:g} m on it.")
        zenith = self.declared.angle if self.settings.zenith is None else self.settings.zenith
        return (altitude - base) / np.cos(np.radians(min(abs(zenith or 0.0), 89.0)))

    def _pretrigger(self, values: Array) -> int:
        if self.settings.pretrigger_bins is not None:
            return self.settings.pretrigger_bins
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
            owner = self.declared.owners.get(index)
            if title.words & {"pressure", "temperature", "range"} or (owner is not None and owner not in lines):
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
            if owner is not None:
                owners = [owner]
            if len(owners) > 1 and index - 1 in owners and (title.wavelength or len(self.of_kind("sigma")) > 1):
                owners = [index - 1]
            if len(owners) != 1 or title.words & {"rel", "relative", "percent"} or "%" in self.names[index]:
                raise AmbiguousError(
                    f"it is not clear which signal has the absolute errors in column {self.source.label(index)}. "
                    "Name them like sigma_387, or ignore them"
                )
            found[owners[0]] = index
        return found

    def is_range_corrected(self, index: int, range_m: Array, values: Array, raman: bool) -> bool:
        if self.settings.range_corrected != "auto":
            return self.settings.range_corrected == "yes"
        if self.titles[index].range_corrected:
            return True
        if (raman or any(title.range_corrected for title in self.titles)) and _looks_range_corrected(
            range_m, summed(values)
        ):
            raise AmbiguousError(
                f"the signal in column {self.source.label(index)} falls too slowly with range for a raw one. Say "
                "whether it is range-corrected",
                advice=advise(range_corrected="yes") + advise(range_corrected="no"),
            )
        return False

    def _shots(self, index: int, count: int) -> Array:
        stated = self.declared.shots.get(index)
        if self.settings.shots or stated is None:
            return np.full(count, self.settings.shots or np.nan, dtype=float)
        return stated.copy() if len(stated) == count else untimed(count)

    def channels(self, range_m: Array, order: Array) -> list[Channel]:
        lasers = naming.elastic_lines(self.titles) or list(self.declared.lasers)
        lines = {index: naming.line_of(self.titles[index], lasers, self.settings) for index in self.of_kind("signal")}
        sigmas = self.sigmas({index: line[1] for index, line in lines.items()})
        count = max(len(np.atleast_2d(self.column(index))) for index in lines)
        channels = []
        for index, (role, wavelength, laser) in lines.items():
            title, values = self.titles[index], np.atleast_2d(self.column(index))
            if len(values) < count:
                self.warnings.append(f"column {self.source.label(index)} holds only one profile and was left out")
                continue
            values, sigma = values.take(order, axis=1), None
            if index in sigmas:
                sigma = np.broadcast_to(self.column(sigmas[index])[..., order], values.shape).copy()
            corrected = self.is_range_corrected(index, range_m, values, role == "raman")
            mode = "unknown" if corrected else naming.mode_of(title, values)
            if corrected:
                square = np.where(range_m > 0, range_m**2, np.nan)
                values, sigma = values / square, None if sigma is None else sigma / square
            if 0 < (gaps := int(np.isnan(values).all(axis=0)[range_m > 0].sum())) < len(range_m):
                self.notes.append(f"Column {self.source.label(index)} has no value in {gaps} row(s).")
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
                signal=values,
                shots=self._shots(index, count),
                sigma=sigma,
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

    def air(self, range_m: Array, order: Array, count: int) -> tuple[Curve | None, Curve | None]:
        filled = [
            kind
            for kind in ("pressure", "temperature")
            if any(np.isfinite(self.column(index)).any() for index in self.of_kind(kind))
        ]
        pressure, temperature = (
            self.quantity(kind) if kind in filled else None for kind in ("pressure", "temperature")
        )
        if pressure is None or temperature is None:
            if filled:
                self.warnings.append(f"it gives only the {filled[0]}; pressure and temperature are used only together")
            return None, None
        air = np.array(np.broadcast_arrays(*np.atleast_2d(pressure[..., order], temperature[..., order])))
        both = np.isfinite(air).all(axis=0)
        given = both.any(axis=1)
        known = both[given].all(axis=0) & given.any()
        if known.sum() < 2:
            raise ReadError("fewer than two rows have both a pressure and a temperature")
        air = np.where(given[:, None], air[..., known], np.nan)
        check_air(air[0, given], air[1, given])
        if len(given) == 1 or len(given) != count:
            air = air[:, given].mean(axis=1)
        return Curve(range_m[known], air[0]), Curve(range_m[known], air[1])

    def profiles(self, given: Mapping[int, str]) -> Measurement:
        """As `measurement`, for a source whose columns cannot be named otherwise."""
        if not self.of_kind("signal"):
            raise AmbiguousError(
                "no column is named as a lidar signal" if any(self.source.titles) else "its columns have no titles"
            )
        range_m = self.range()
        order = ascending(range_m, "range")
        if len(order) < len(range_m):
            self.warnings.append(f"{len(range_m) - len(order)} row(s) without a range were left out")
        range_m = range_m[order]
        if len(range_m) < 5 or not (100 < range_m[-1] < 1e6 and np.median(np.diff(range_m)) <= 1000):
            raise AmbiguousError(
                f"its range runs from {range_m[0]:g} to {range_m[-1]:g} m in {len(range_m)} bins, which no lidar "
                "gives. Check the column and its unit"
            )
        signals = (np.atleast_2d(self.column(index)) for index in self.of_kind("signal"))
        if not given and all(len(rows) == 1 and _looks_like_overlap(rows[0, order]) for rows in signals):
            raise ReadError(OVERLAP)
        channels = self.channels(range_m, order)
        count = len(channels[0].signal)
        pressure, temperature = self.air(range_m, order, count)
        unnamed = [index for index in self.source.numeric if index not in given]
        unknown = [index for index in unnamed if not self.titles[index].kind]
        if unknown and not given and not any(channel.role == "raman" for channel in channels):
            raise AmbiguousError(
                f"no Raman channel is named in it, and column {self.source.label(unknown[0])} is not understood"
            )
        if unused := [self.source.label(index) for index in unnamed if self.titles[index].kind not in USED]:
            self.notes.append(f"Columns not used: {', '.join(unused)}.")
        return Measurement(
            format="table",
            channels=tuple(channels),
            start=untimed(count),
            stop=untimed(count),
            altitude=self.station_altitude,
            angle=self.angle,
            pressure=pressure,
            temperature=temperature,
            notes=tuple(self.notes),
            warnings=tuple(self.warnings),
            kind="table",
        )

    def measurement(self, given: Mapping[int, str], guesses: list[str]) -> Measurement:
        """The profiles, without times. `given` are the names from the settings; a question shows the `guesses`."""
        try:
            return self.profiles(given)
        except AmbiguousError as error:
            shown = [guess if title.kind in USED else "" for guess, title in zip(guesses, self.titles, strict=True)]
            finding = error.finding if error.advice else f"{error.finding}. {_HOW}"
            raise AmbiguousError(
                finding, self.source.preview(shown), advice=error.advice or advise(columns=None)
            ) from None


def _same(values: Array, others: Array) -> bool:
    return np.allclose(values, others, rtol=1e-3, atol=0.1, equal_nan=True)


def summed(values: Array) -> Array:
    """The sum of a column's profiles; NaN where none has a value."""
    rows = np.atleast_2d(values)
    return np.where(np.isfinite(rows).any(axis=0), np.nansum(rows, axis=0, dtype=float), np.nan)


def _looks_like_overlap(values: Array) -> bool:
    """A curve that rises to 1 or to 100 % and stays there. A signal, also a range-corrected one, falls again."""
    known = values[np.isfinite(values)]
    if len(known) < 5:
        return False
    far = float(np.median(known[-len(known) // 4 :]))
    return bool(min(abs(far - 1), abs(far / 100 - 1)) < 0.05 and known[0] < 0.5 * far and known.max() < 1.5 * far)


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
