"""The best retrieval at each laser wavelength: guided where the Raman signal is good, else Klett."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ramanem.errors import RamanemError
from ramanem.measurement import Curve
from ramanem.methods.base import Solution
from ramanem.prepare.channels import SAME_LINE, at_line, elastic_lines, laser_lines
from ramanem.prepare.detector import find_channel
from ramanem.prepare.elastic_only import CLOUD_MARGIN
from ramanem.products import ratios
from ramanem.products.backscatter import raman_backscatter
from ramanem.products.checks.case import km
from ramanem.products.checks.signal import BRIGHT_RATE
from ramanem.profile import Profile
from ramanem.results import Check, Retrieval
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.station.series.plan import NEEDED_DEPTH, firm_top
from ramanem.station.series.windows import SPOILT_RAMAN
from ramanem.support.arrays import Array

TELLING_NOTES = ("Cloud",)  # without them, the end of a result would look like the end of the layers


@dataclass(frozen=True, eq=False, kw_only=True)
class Colour:
    """The result at one laser wavelength."""

    retrieval: Retrieval
    profile: Profile
    solution: Solution
    checks: tuple[Check, ...]  # its warnings, and the notes that it cannot be read without
    cloud_base: float | None  # of a dense cloud
    unsmoothed: tuple[Curve, Array] | None  # the backscatter with its noise, and the calibration's error in clean air

    @property
    def wavelength(self) -> float:
        return self.retrieval.origin.laser_wavelength

    @property
    def method(self) -> str:
        return self.retrieval.best_method

    @property
    def measured(self) -> bool:
        """Whether the extinction is measured, and does not follow from an assumed lidar ratio."""
        return self.solution.assumed is None

    @property
    def range(self) -> Array:
        return self.retrieval["range_m"]

    @property
    def doubtful(self) -> bool:
        return any(check.status == "warning" for check in self.checks)

    def curve(self, product: str) -> Curve | None:
        """A product with its total error. An assumed lidar ratio is none."""
        columns, own = self.retrieval.columns, f"{self.method}_{product}"
        if product == "lidar_ratio":
            solution, guide = self.solution, self.solution.guide
            if not (self.measured and guide and solution.total_error is not None):
                return None
            ratio = ratios.lidar_ratio(
                solution.extinction,
                solution.total_error,
                guide.backscatter,
                guide.backscatter_error,
                guide.lidar_ratio_error,
            )
            return Curve(self.range, ratio[0][: len(self.range)], ratio[1][: len(self.range)])
        if own in columns:
            return Curve(self.range, columns[own], columns[f"{own}_total_error"])
        return Curve(self.range, columns[product], columns[f"{product}_error"]) if product in columns else None


def _among(line: float, lines: list[float]) -> bool:
    return any(abs(line - other) < SAME_LINE for other in lines)


def _chosen_line(retriever: Retriever, settings: Settings) -> float | None:
    """The wavelength to which the user's channels and calibrations belong."""
    for name in (settings.raman_channel, settings.elastic_channel):
        if name and name.strip().casefold() != "none":
            return find_channel(retriever.measurement.channels, name).laser_wavelength
    with suppress(RamanemError):
        return settings.wavelength or retriever.pair(settings).raman.channel.laser_wavelength
    return None


def settings_by_line(retriever: Retriever, settings: Settings) -> dict[float, Settings]:
    """For every laser wavelength of the data, from the shortest."""
    chosen, found = _chosen_line(retriever, settings), dict[float, Settings]()
    for line in sorted({*laser_lines(retriever.measurement), *elastic_lines(retriever.measurement)}):
        if _among(line, list(found)):
            continue
        if chosen and _among(line, [chosen]):
            found[line] = settings.replace(wavelength=line)
        else:
            haze = min(settings.reference_backscatter * ((chosen or line) / line) ** settings.angstrom, 1e-4)
            found[line] = at_line(settings, line).replace(
                overlap_curve=None, lidar_constant=None, reference_backscatter=haze
            )
    return found


def _for(method: str, settings: Settings) -> Settings:
    """A given background or calibration belongs to the signal that the user's own methods invert."""
    other = {"background": None, "calibration": None} if (method == "klett") != settings.elastic_only else {}
    return settings.replace(method=method, draws=0, **other)


def _unsmoothed(retriever: Retriever, settings: Settings) -> tuple[Curve, Array] | None:
    profile = retriever.prepared(settings).profile
    if settings.elastic_only:
        solution = retriever.solved("klett", settings.replace(backscatter_window=0))[0]
        assert solution.guide and solution.assumed
        values, noise = solution.guide.backscatter, solution.assumed.noise / solution.assumed.lidar_ratio
        offset = np.sqrt(np.maximum(solution.guide.backscatter_error**2 - noise**2, 0))
    elif profile.elastic:
        raw = raman_backscatter(profile, profile.elastic)
        values, noise, offset = raw.values, raw.noise, raw.calibration_error
    else:
        return None
    shown, molecular = slice(profile.shown), profile.molecular_backscatter[: len(values)]
    offset = offset * molecular / (molecular + np.maximum(values, 0))  # the same relative error, of clean air
    return Curve(profile.range[shown], values[shown], noise[shown]), offset[shown]


def _colour(retriever: Retriever, settings: Settings, *more: Check) -> Colour:
    result, prepared = retriever.retrieve(settings, curves_only=True), retriever.prepared(settings)
    solution = retriever.solved(result.best_method, settings)[0]
    checks = [check for check in result.checks if check.status == "warning" or check.name in TELLING_NOTES]
    cloud = prepared.cloud if prepared.cloud and not prepared.cloud.ice else retriever.diagnosed(settings)[1].cloud
    return Colour(
        retrieval=result,
        profile=prepared.profile,
        solution=solution,
        checks=(*checks, *more),
        cloud_base=cloud.base if cloud else None,
        unsmoothed=_unsmoothed(retriever, settings),
    )


def _raman_fault(retriever: Retriever, settings: Settings) -> str:
    """Why the Raman signal is not good, as a series judges it; empty if it is."""
    raman = retriever.pair(settings).raman
    if raman.background_rate > BRIGHT_RATE:
        return "The sky is too bright for the Raman signal."
    start, firm = float(retriever.prepared(settings).profile.range[0]), firm_top(raman)
    cloud = retriever.diagnosed(settings)[1].cloud
    ends = start + NEEDED_DEPTH, settings.max_range or np.inf, cloud.base - CLOUD_MARGIN if cloud else np.inf
    if firm < min(*ends, float(raman.range[-1]) - CLOUD_MARGIN):
        return f"The Raman signal is firm only up to {km(firm)}." if firm else "The Raman signal is nowhere firm."
    checks = retriever.retrieve(settings, curves_only=True).checks
    spoilt = [check.name.lower() for check in checks if check.status == "warning" and check.name in SPOILT_RAMAN]
    return f"The {spoilt[0]} spoils the Raman signal." if spoilt else ""


def retrieve_colour(retriever: Retriever, settings: Settings) -> Colour:
    """At the settings' wavelength. A poor Raman signal still serves, with a warning, where Klett's method cannot."""
    assert settings.wavelength
    guided, fault, refusal = _for("guided", settings), "There is no Raman channel.", None
    has_raman = _among(settings.wavelength, laser_lines(retriever.measurement))
    if has_raman:
        try:
            if not (fault := _raman_fault(retriever, guided)):
                return _colour(retriever, guided)
        except RamanemError as error:
            fault, refusal = "The Raman signal cannot be used.", error
    try:
        note = retriever.solved("klett", klett := _for("klett", settings))[0].note
        return _colour(retriever, klett, Check("Klett", "note", f"{fault} The {note} is assumed, not measured."))
    except RamanemError as error:
        if not has_raman or (refusal and _among(settings.wavelength, elastic_lines(retriever.measurement))):
            raise
        if refusal:
            raise refusal from error
    return _colour(retriever, guided, Check("Raman signal", "warning", f"{fault} Klett's method cannot stand in."))
