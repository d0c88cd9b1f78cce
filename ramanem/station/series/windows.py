"""One window of a series at one wavelength: guided where the Raman signal is good enough, else Klett."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from ramanem.errors import RamanemError
from ramanem.measurement import Curve, Measurement
from ramanem.prepare import Pair, Prepared
from ramanem.prepare.channels import BRIGHT_SKY
from ramanem.prepare.clean_air import Ceiling
from ramanem.prepare.elastic_only import CLOUD_MARGIN
from ramanem.products import ratios
from ramanem.products.checks.case import km
from ramanem.products.checks.signal import BRIGHT_RATE
from ramanem.products.diagnostics import CLOUD_WINDOW
from ramanem.products.layer import layer_means
from ramanem.results import Retrieval
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.station.series.plan import MARGIN, NEEDED_DEPTH, Line, Plan, firm_top
from ramanem.station.series.result import Window
from ramanem.support.arrays import Array, bin_width, integral, interpolate
from ramanem.support.memo import Memo

BUSY_SKY = 5.0  # MHz of background from which an analog twin beats a counter whose dead time is not known
THINNEST = 150.0  # m of air below a cloud that are worth a result
VAGUEST = 6e-5  # 1/m of error, as much as a clear layer's extinction
SHORT = 60.0  # m by which a window may end below the series' top without a word
SPOILT_RAMAN = ("Daylight", "Background")  # with these warnings, the Raman signal can show a false optical depth
NOT_OF_THE_WINDOW = ("Files",)


@dataclass(frozen=True, eq=False, kw_only=True)
class Found:
    """A window, its profiles on the series' grid, and what it can teach the others."""

    window: Window
    profiles: dict[str, Array] = field(default_factory=dict)
    faults: frozenset[str] = frozenset()  # the names of its warnings
    clear_ratio: tuple[float, float, float] | None = None  # below any cirrus: optical depth, lidar ratio, its error
    missing_overlap: Curve | None = None
    constant: tuple[float, float] | None = None  # Klett's ln C from its own reference range, and its doubt
    elastic: str | None = None  # the channel of that


def _on_grid(result: Retrieval, values: Array, grid: Array, mean: bool) -> Array:
    """With `mean`, a coarser grid gets the mean over each cell, so that the integral is kept."""
    z, half = result["range_m"], 0.5 * (grid[1] - grid[0])
    if not mean or half < 0.6 * bin_width(z):
        return interpolate(
            np.where(abs(grid - np.clip(grid, z[0], z[-1])) < 0.1, np.clip(grid, z[0], z[-1]), grid), z, values
        )
    low, high = np.clip(grid - half, z[0], z[-1]), np.clip(grid + half, z[0], z[-1])
    total = integral(values, z)
    return (np.interp(high, z, total) - np.interp(low, z, total)) / np.where(high - low >= half, high - low, np.nan)


def _sure_top(result: Retrieval) -> float:
    """Upward from a given constant the errors grow. This is where they pass `VAGUEST`."""
    z, error = (
        result["range_m"],
        np.hypot(result["klett_extinction_reference_error"], result["klett_extinction_overlap_error"]),
    )
    vague = error > np.maximum(VAGUEST, 0.5 * abs(result["klett_extinction"]))
    vague |= result["klett_extinction_total_error"] > np.maximum(3 * VAGUEST, abs(result["klett_extinction"]))
    return float(z[np.argmax(vague)] if vague.any() else z[-1])


class Attempt:
    """The retrievals of one window, which share their averages."""

    def __init__(self, measurement: Measurement, plan: Plan, line: Line, index: int, given: Settings) -> None:
        self._own, self._line, self._grid, self._given = Retriever(measurement, Memo(50)), line, plan.grid, given
        period: dict[str, datetime] = dict(zip(("start_time", "end_time"), plan.periods[index], strict=True))
        self._settings = line.settings.replace(**period)
        self._blank = Window(start=float(plan.starts[index]), stop=float(plan.stops[index]), wavelength=line.wavelength)

    def _for_klett(self) -> Settings:
        settings = self._settings.replace(method="klett", background=None, calibration=None, max_range=None)
        if self._line.by_day:
            busy = True
            with suppress(RamanemError):
                counting = self._own.pair(settings).raman
                busy = counting.background_rate > (BRIGHT_SKY if counting.dead_time_known else BUSY_SKY)
            with suppress(RamanemError):
                if busy and self._own.pair(analog := settings.replace(elastic_channel=self._line.by_day)):
                    return analog
        return settings

    def _blind(self, settings: Settings) -> Prepared:
        """With a constant and a top of its own, the preparation is not refused for a cloud."""
        blind = {"lidar_constant": 0.0, "max_range": self._line.highest, "reference_min": None, "reference_max": None}
        return self._own.prepared(settings.replace(**blind))

    def _ceiling(self) -> Ceiling | None:
        with suppress(RamanemError):
            if self._line.elastic:
                return self._blind(self._for_klett()).cloud
        return None

    def leading(self) -> Pair:
        """The Raman signal, or the line's elastic one if it has no other."""
        own = {"method": "guided"} if self._line.has_raman else {"method": "klett", "background": None}
        return self._own.pair(self._settings.replace(**own))

    def steady(self) -> Prepared:
        """The signal that serves by day and by night alike: the elastic one, and of twins the analog one."""
        if not self._line.elastic:
            return self._own.prepared(self._settings.replace(method="guided"))
        with suppress(RamanemError):
            if self._line.by_day:
                return self._blind(self._for_klett().replace(elastic_channel=self._line.by_day))
        return self._blind(self._for_klett())

    def _none(self, reason: str, settings: Settings, cloud_base: float = np.nan) -> Found:
        return Found(window=replace(self._blank, reason=reason, cloud_base=cloud_base, changes=self._changes(settings)))

    def _changes(self, settings: Settings) -> dict[str, Any]:
        given = self._given.model_dump(mode="json")
        own = settings.model_dump(mode="json")
        return {name: value for name, value in own.items() if value != given[name] or name == "method"}

    def _found(self, result: Retrieval, method: Any, cloud_base: float) -> Found:
        line, z = self._line, result["range_m"]
        top = line.top if z[-1] > line.top - SHORT else float(np.floor(z[-1]))
        layer = layer_means(result, line.bottom, top)[method]
        warnings = [
            check for check in result.checks if check.status == "warning" and check.name not in NOT_OF_THE_WINDOW
        ]
        if "Low cloud" in (check.name for check in warnings) and not cloud_base < result.settings.cloud_ceiling:
            return self._none("All its profiles have cloud below or near the start.", result.settings, 0.0)
        warnings = [check for check in warnings if check.name != "Low cloud"]
        reasons = [f"{check.name}: {check.finding}" for check in warnings]
        if top < line.top:
            why = f"below a cloud from {km(cloud_base)}" if np.isfinite(cloud_base) else "where the signal fades"
            reasons.insert(0, f"Range: It ends at {km(top)}, {why}.")
        ratio, ratio_error = layer.lidar_ratio, layer.lidar_ratio_total_error
        if method == "klett":  # as assumed, where the aerosol is
            weights = np.maximum(result["klett_backscatter"], 1e-12) * (z <= top)
            ratio, ratio_error = (
                float(np.average(result[f"klett_lidar_ratio{part}"], weights=weights)) for part in ("", "_error")
            )
        window = replace(
            self._blank,
            method=method,
            bottom=line.bottom,
            top=top,
            optical_depth=layer.optical_depth,
            optical_depth_error=layer.optical_depth_total_error,
            status="warning" if reasons else "ok",
            reason=" ".join(reasons),
            lidar_ratio=ratio,
            lidar_ratio_error=ratio_error,
            cloud_base=cloud_base,
            changes=self._changes(result.settings),
        )
        names = {"extinction": f"{method}_extinction", "backscatter": f"{method}_backscatter"}
        columns = {name: (own, f"{own}_total_error") for name, own in names.items()}
        columns |= {name: (name, f"{name}_error") for name in ("volume_depolarisation", "particle_depolarisation")}
        profiles = {}
        for name, (values, error) in columns.items():
            if values in result.columns:
                profiles[name] = _on_grid(result, result[values], self._grid, mean=name in names)
                profiles[f"{name}_error"] = _on_grid(result, result[error], self._grid, mean=name in names)
        return Found(window=window, profiles=profiles, faults=frozenset(check.name for check in warnings))

    def _good_raman(self, settings: Settings, clear_top: float) -> bool:
        raman = self._own.pair(settings).raman
        needed = min(self._line.bottom + NEEDED_DEPTH, self._line.top, clear_top)
        return raman.background_rate <= BRIGHT_RATE and firm_top(raman) >= needed

    def guided(self) -> Found | None:
        """None where Klett's method is to be used. Without an elastic channel, whatever the Raman signal gives."""
        line, settings = self._line, self._settings.replace(method="guided")
        if not line.has_raman:
            return None
        try:
            if line.elastic and self._own.pair(settings).raman.background_rate > BRIGHT_RATE:
                return None
            ceiling = self._ceiling()
            base = ceiling.base if ceiling and not ceiling.ice else np.inf
            if line.elastic and not self._good_raman(settings, base - CLOUD_MARGIN):
                return None
            top = min(line.highest, self._own.pair(settings).raman.top, base - CLOUD_WINDOW - 10)
            if top < line.bottom + THINNEST:
                return None if line.elastic else self._none("The Raman signal ends at the start.", settings)
            settings = settings.replace(max_range=round(top + MARGIN, 2))
            if cloud := self._own.diagnosed(settings)[1].cloud:
                base = cloud.base
                if base - CLOUD_WINDOW < line.bottom + THINNEST:
                    return self._none(f"There is a cloud from {km(base)}.", settings, base)
                settings = settings.replace(max_range=round(base - CLOUD_WINDOW - 10))
            result = self._own.retrieve(settings, curves_only=True)
            found = self._found(result, "guided", base if base < line.highest + CLOUD_WINDOW else np.nan)
        except RamanemError as error:
            return None if line.elastic else self._none(error.finding, settings)
        if line.elastic and found.faults.intersection(SPOILT_RAMAN):
            return None
        return self._with_lessons(found, result, ceiling) if found.profiles else found

    def _with_lessons(self, found: Found, result: Retrieval, ceiling: Ceiling | None) -> Found:
        solution, z = self._own.solved("guided", result.settings)[0], result["range_m"]
        if not (solution.guide and solution.errors and solution.total_error is not None):
            return found
        guide, clear_ratio = solution.guide, None
        ratio = ratios.lidar_ratio(
            solution.extinction,
            solution.total_error,
            guide.backscatter,
            guide.backscatter_error,
            guide.lidar_ratio_error,
        )
        names = ("lidar_ratio", "lidar_ratio_error")
        profiles = {
            name: _on_grid(result, values[: len(z)], self._grid, False)
            for name, values in zip(names, ratio, strict=True)
        }
        with suppress(RamanemError):
            top = min(found.window.top, ceiling.base - CLOUD_MARGIN if ceiling else np.inf)
            layer = layer_means(result, self._line.bottom, top)["guided"]
            clear_ratio = layer.optical_depth, layer.lidar_ratio, layer.lidar_ratio_total_error
        missing = Curve(z, -np.expm1(-solution.errors.missing_overlap[: len(z)]))
        return replace(found, profiles=found.profiles | profiles, clear_ratio=clear_ratio, missing_overlap=missing)

    def klett(self, carried: dict[str, Any]) -> Found:
        """With the settings that are `carried` over from other windows."""
        line, settings, base = self._line, self._for_klett().replace(**carried), np.nan
        try:
            ceiling = self._ceiling()
            base = ceiling.base if ceiling and not ceiling.ice else np.nan
            clear_top = ceiling.base - CLOUD_MARGIN if ceiling else np.inf
            if clear_top < line.bottom + THINNEST:
                return self._none(f"There is a cloud from {km(clear_top + CLOUD_MARGIN)}.", settings, base)
            if (settings.reference_max or settings.reference_min or 0) > base:  # it cannot be seen through the cloud
                settings = settings.replace(reference_min=None, reference_max=None)
            own = self._own.prepared(settings)
            top = min(max(own.usable_top, line.top), line.highest, own.pair.raman.top, clear_top)
            settings = settings.replace(max_range=round(top + MARGIN, 2))
            result = self._own.retrieve(settings, curves_only=True)
            if result.methods["klett"].stop == "lidar constant" and (sure := _sure_top(result)) < top - SHORT:
                if sure < line.bottom + THINNEST:
                    return self._none(
                        "No clean air is in sight, and a neighbour's calibration is too unsure.", settings, base
                    )
                settings = settings.replace(max_range=round(sure))
                result = self._own.retrieve(settings, curves_only=True)
            found = self._found(result, "klett", ceiling.base if ceiling and top == clear_top else base)
        except RamanemError as error:
            return replace(self._none(error.finding, settings, base), elastic=settings.elastic_channel)
        assumed = self._own.solved("klett", settings)[0].assumed
        constant = (assumed.log_constant, assumed.constant_doubt) if assumed and assumed.from_reference else None
        return replace(found, constant=constant, elastic=settings.elastic_channel)
