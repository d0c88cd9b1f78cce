"""Any netCDF file of profiles along one range axis, read as a table is."""

import re
from dataclasses import replace

import numpy as np

from ramanem.advice import Advice
from ramanem.errors import ReadError
from ramanem.measurement import Measurement, identify
from ramanem.readers.columns import OVERLAP, Columns, Declared
from ramanem.readers.ncprofiles import attribute, unit_of
from ramanem.readers.netcdf import facts
from ramanem.readers.netcdf.meanings import RETRIEVED, is_recorded, nanometres, unit_as
from ramanem.readers.netcdf.sheet import Column, Sheet, axes
from ramanem.readers.pointing import Pointing, choose
from ramanem.readers.tables.preamble import says_simulated
from ramanem.readers.tables.signals import RESULT
from ramanem.readers.titles import Title, assigned, describe, spelled
from ramanem.settings import Settings
from ramanem.support.arrays import Array
from ramanem.support.ncfile import Dataset

FEWEST_UNNAMED_BINS = 200  # a weather model has fewer levels than this, and a lidar more bins
_SHOTS = re.compile(r"((n|num|number|laser|accumulated|total|measurement)_?(of_)?)*(shots|pulses)(_summed|_count)?")
_LASER = re.compile(r"((laser|emitted|emission)_)?wavelength(_nm)?")


def _is_raman(column: Column) -> bool:
    title = column.title
    shifted = title.role == "raman" or identify(title.wavelength or 0)[0] == "raman"
    return title.kind == "signal" and shifted and is_recorded(column.variable, title)


def _is_lidar_grid(sheet: Sheet) -> bool:
    heights = [index for index, column in enumerate(sheet.columns) if column.title.kind in ("range", "altitude")]
    steps = np.diff(np.atleast_2d(sheet.column(heights[0]))[0]) if heights else np.ones(1)
    return sheet.bins[1] >= FEWEST_UNNAMED_BINS and bool(np.ptp(steps) <= 0.05 * abs(steps[0]))


def _check_for_signals(dataset: Dataset, sheet: Sheet, named: bool) -> None:
    """Refuse a file whose profiles are something else. Only a recorded Raman signal outweighs products beside it.

    Columns that the user has `named` overrule the names of variables, but not their units.
    """
    kinds = {title.kind for _, title in sheet.meanings}
    raman = any(map(_is_raman, sheet.columns))
    products = [item for item, title in sheet.meanings if title.kind in RETRIEVED]
    if not raman and any("m" in unit_of(item) or not named for item in products):
        raise ReadError(RESULT)
    timeless = not any(sheet.time in axes(column.variable) for column in sheet.columns)
    if "overlap" in kinds and ("overlap" in attribute(dataset, "title").lower() or (timeless and not raman)):
        raise ReadError(OVERLAP)
    own = {column.title.kind for column in sheet.columns}
    if (
        (named and own)
        or "signal" in own
        or ("" in own and (not {"pressure", "temperature"} & kinds or _is_lidar_grid(sheet)))
    ):
        return
    names = ", ".join(variable.name for variable in sheet.variables[:8]) or "none"
    raise ReadError(f"it is netCDF, but holds no lidar signal along a range axis; its variables are {names[:300]}")


def _owners(columns: list[Column]) -> dict[int, int]:
    """By column of errors, the column that names it as ancillary, or whose name is part of its own."""
    owners = {}
    for index, errors in enumerate(columns):
        name = errors.variable.name
        found = [
            number
            for number, column in enumerate(columns)
            if errors.title.kind == "sigma"
            and column.title.kind != "sigma"
            and column.channel == errors.channel
            and column.variable.group() is errors.variable.group()
            and (
                name in attribute(column.variable, "ancillary_variables").split()
                or re.fullmatch(
                    rf"[a-zA-Z_]*_{re.escape(column.variable.name)}|{re.escape(column.variable.name)}_\D*", name
                )
            )
        ]
        if found:
            owners[index] = max(found, key=lambda number: len(columns[number].variable.name))
    return owners


def _shots(dataset: Dataset, sheet: Sheet, count: int) -> dict[int, Array]:
    """By column; 0 for a profile whose number is missing among known ones."""
    holders = [item for item in sheet.variables if facts.is_numeric(item) and _SHOTS.fullmatch(item.name.lower())]
    common = next((np.full(count, values[0]) for values, _ in facts.stated(dataset, _SHOTS)), None)
    shots = {}
    for index, column in enumerate(sheet.columns):
        nearest = sorted(holders, key=lambda item: item.group() is not column.variable.group())
        values = next((found for item in nearest if (found := sheet.beside(index, item)) is not None), common)
        if values is not None and (values > 0).any():
            shots[index] = np.where(values > 0, values, 0.0)
    return shots


def _chosen(start: Array, angles: Array | None, settings: Settings) -> Pointing:
    """The profiles that have a time and the chosen angle."""
    keep = np.isfinite(start) | np.isnan(start).all()
    warnings: dict[str, tuple[Advice, ...]] = {}
    if not keep.all():
        warnings[f"{(~keep).sum()} profile(s) without a time were left out"] = ()
    pointing = choose(np.broadcast_to(np.nan if angles is None else angles, keep.shape)[keep], 0.0, settings.pointing)
    keep[keep] = pointing.rows
    return Pointing(
        pointing.angle, keep, warnings | {text.rstrip("."): item for text, item in pointing.warnings.items()}
    )


def _named(name: str, column: Column) -> Title:
    """The user's name for a column, with the unit and the kind of signal that the file declares for it."""
    title, own = describe(name), column.title
    return replace(
        title,
        unit=title.unit or unit_as(title.kind, column.variable),
        mode=title.mode or own.mode,
        range_corrected=title.range_corrected or own.range_corrected,
        words=title.words | (own.words & {"percent"}),
    )


def read(dataset: Dataset, settings: Settings) -> Measurement:
    """Variables are known by what they declare or by the `columns` setting; anything unclear is asked."""
    sheet = Sheet(dataset)
    sheet.lay_out()
    _check_for_signals(dataset, sheet, bool(settings.columns))
    along = sheet.time[0]
    start, stop = facts.times(dataset, along, sheet.time[1])
    pointing = _chosen(start, facts.zenith_angles(dataset, along), settings)
    keep, angle, warnings = pointing.rows, pointing.angle, list(pointing.warnings)
    sheet.rows = slice(None) if keep.all() else keep
    lasers = [nanometres(values[0]) for values, _ in facts.stated(dataset, _LASER)]
    given = assigned(settings.columns, sheet.titles)
    declared = Declared(
        altitude=facts.station_altitude(dataset, along),
        angle=angle,
        bin_width=facts.bin_width(dataset, along),
        lasers=tuple({line for line in lasers if line and identify(line)[0] != "raman"}),
        shots=_shots(dataset, sheet, int(keep.sum())),
        owners={
            errors: owner
            for errors, owner in _owners(sheet.columns).items()
            if given.get(errors) in (None, "sigma", spelled(sheet.columns[errors].title))
        },
    )
    names = [given.get(index, name) for index, name in enumerate(sheet.titles)]
    titles = [
        _named(given[index], column) if index in given else column.title for index, column in enumerate(sheet.columns)
    ]
    table = Columns(sheet, names, titles, settings, declared)
    measurement = table.measurement(given, [given.get(index, spelled(title)) for index, title in enumerate(titles)])
    start, stop = start[keep], stop[keep]
    if len(measurement.start) < len(start):  # one profile for the whole period
        start, stop = start.min(keepdims=True), stop.max(keepdims=True)
    if apart := [item.name for item, title in sheet.meanings if title.kind == "signal" and _is_apart(item, sheet)]:
        warnings.append(f"signals on another axis than {sheet.bins[0]} were left out: {', '.join(apart)[:300]}")
    if len(start) > 1 and np.isnan(start).all():
        measurement = measurement.noting("The profiles have no times with a unit like 'seconds since 2020-01-01'.")
    latitude, longitude = facts.coordinates(dataset, along)
    return replace(
        measurement,
        format="netCDF profiles",
        start=start,
        stop=stop,
        station=attribute(dataset, "station", "station_name", "site", "site_name", "location")[:100],
        latitude=latitude,
        longitude=longitude,
        simulated=says_simulated("\n".join(attribute(dataset, name) for name in ("title", "source", "comment"))),
        warnings=(*warnings, *measurement.warnings),
        advice=measurement.advice | pointing.warnings,
        kind="raw" if len(start) > 1 and table.of_kind("range") else "table",
    )


def _is_apart(variable: facts.Variable, sheet: Sheet) -> bool:
    """Whether it holds profiles that are in no column."""
    bins = max((size for name, size in axes(variable) if (name, size) != sheet.time), default=0)
    return bins >= FEWEST_UNNAMED_BINS and not any(column.variable is variable for column in sheet.columns)
