"""The methods side by side, in panels on one height axis."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any, Literal

import numpy as np

from ramanem.figures.canvas import USUAL_WIDTH, Canvas
from ramanem.figures.parts import (
    BLUE,
    EXTINCTION,
    INK,
    MEGA,
    MUTED,
    RANGE,
    SKY,
    Figure,
    LogAxis,
    Trace,
    axis,
    band,
    line,
    plain,
    rounded_up,
)
from ramanem.figures.pins import Pins
from ramanem.methods import METHODS
from ramanem.products.summary import headline, with_causes
from ramanem.results import END_OF_DATA, NEGATIVE, Origin, Retrieval
from ramanem.support.arrays import Array

PANELS = {
    "signal": "Signal",
    "extinction": "Extinction",
    "backscatter": "Backscatter",
    "residuals": "Residuals",
    "resolution": "Resolution",
    "lidar_ratio": "Lidar ratio",
    "angstrom": "Ångström",
    "depolarisation": "Depolarisation",
    "assumptions": "Error by cause",
}
RESIDUALS = {"cumulative": "Cumulative, Δᵢ", "normalised": "Residual / σ", "raw": "Signal units"}
CAUSE_STYLES = {
    "noise": ("Noise", MUTED, "dot"),
    "texture": ("Structure", MUTED, "solid"),
    "overlap": ("Overlap", INK, "solid"),
    "air": ("Air", SKY, "solid"),
    "angstrom": ("Ångström", INK, "dash"),
    "reference": ("Reference", SKY, "dash"),
    "background": ("Background", INK, "dot"),
    "lidar_ratio": ("Lidar ratio", MUTED, "dash"),
}
CHAIN_STYLES = tuple((colour, dash) for dash in ("solid", "dashdot") for colour in ("#5b2a86", "#7a5c00", "#00697a"))
Z95 = 1.96
LEVEL = 85.0  # degrees from the zenith, beyond which altitude is no useful axis


@dataclass(frozen=True, kw_only=True)
class View:
    """How to draw a retrieval. The default is the paper's comparison."""

    panels: tuple[str, ...] = ("extinction", "backscatter", "residuals")
    apart: bool = True  # a panel of extinction for each method
    residuals: Literal["cumulative", "normalised", "raw"] = "cumulative"
    altitude: bool = False  # else range
    measuring: bool = False  # dragging selects a layer; else it zooms
    layer: tuple[float, float] | None = None  # m of range
    width: float = USUAL_WIDTH  # px
    projected: bool = False


def envelope(canvas: Canvas, k: float, height: Array) -> None:
    """The stopping rule's ±K/√i."""
    bound = k / np.sqrt(np.arange(1, len(height) + 1))
    canvas.add(
        line(
            np.concatenate((-bound, [np.nan], bound)),
            np.concatenate((height, [np.nan], height)),
            "±K/√i",
            INK,
            1,
            "dash",
        )
    )


def cumulative_axis(k: float, bins: int) -> dict[str, Any]:
    reach = rounded_up(2.2 * max(k, 3) / np.sqrt(bins))
    return axis(RESIDUALS["cumulative"], range=[-1.7 * reach, 1.7 * reach], tickvals=[-reach, 0, reach])


def masked_band(values: Array, error: Array, height: Array, name: str, colour: str) -> Trace:
    """±1.96 σ, as one stripe for each stretch that is not masked."""
    known = np.isfinite(values + error)
    x, y = [], []
    for first, last in np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2):
        part = slice(first, last)
        x += [*(values - Z95 * error)[part], *(values + Z95 * error)[part][::-1], np.nan]
        y += [*height[part], *height[part][::-1], np.nan]
    outline = line(x, y, name, colour)
    return band(values, error, height, name, colour) | {"x": outline["x"], "y": outline["y"]}


def zoom_key(origin: Origin) -> str:
    """A zoom lasts until other data are opened."""
    return str([item.sha256 for item in origin.sources[:1]] or origin.station.encode().hex())


class _Panels:
    """One method per entry of `PANELS`."""

    def __init__(self, retrieval: Retrieval, view: View) -> None:
        self.result, self.view, origin = retrieval, view, retrieval.origin
        self.altitude = view.altitude and origin.zenith < LEVEL
        self.height = self.to_height(retrieval["range_m"])
        self.pins = Pins(retrieval, self.altitude, view.apart)
        self.canvas = Canvas(f"{zoom_key(origin)} {self.altitude}", view.width, view.projected)
        self.y_axis: dict[str, Any] | None = axis(
            "Altitude (km)" if self.altitude else RANGE,
            range=[float(self.to_height(0.0)), max([float(self.height[-1]), *self.pins.tops()])],
        )

    def pinned(self, product: str, scale: float = 1.0, methods: list[str] | None = None) -> None:
        self.canvas.add(*self.pins.curves(product, scale, methods))

    def to_height(self, range_m: Array | float) -> Array:
        origin = self.result.origin
        return (
            np.asarray(
                origin.station_altitude + range_m * np.cos(np.radians(origin.zenith)) if self.altitude else range_m
            )
            / 1e3
        )

    def start(self, heading: str, x: dict[str, Any] | LogAxis, share: float = 1.0) -> None:
        """A zoom of the x axis lasts as long as the panel shows the same quantity."""
        if isinstance(x, dict):
            x = x | {"uirevision": f"{self.canvas.layout['uirevision']} {heading} {x['title']['text']}"}
        self.canvas.panel(x, self.y_axis, share, heading)
        self.y_axis = None

    def column(self, name: str) -> Array:
        return self.result.columns.get(name, np.full(len(self.height), np.nan))

    def curves(self, product: str, scale: float = 1.0, width: float = 1.5) -> None:
        self.pinned(product, scale, list(self.result.methods))
        for name in self.result.methods:
            self.canvas.add(
                line(
                    self.column(f"{name}_{product}") * scale,
                    self.height,
                    METHODS[name].label,
                    METHODS[name].colour,
                    width,
                )
            )

    def truth(self, values: Array) -> None:
        if np.isfinite(values).any():
            self.canvas.add(line(values, self.height, "Truth", INK, 1.2, "dot", legendrank=900))

    def chains(self, product: str, scale: float = 1.0, **more: Any) -> None:
        """Other chains' curves, under their own names."""
        for (prefix, name), (colour, dash) in zip(self.result.origin.compared.items(), cycle(CHAIN_STYLES)):
            if np.isfinite(values := self.column(f"{prefix}_{product}") * scale).any():
                self.canvas.add(line(values, self.height, plain(name), colour, 1.3, dash, legendrank=800, **more))

    def signal(self) -> None:
        curves = {}
        for column, name, colour in (("elastic_signal", "Elastic", SKY), ("raman_signal", "Raman", MUTED)):
            corrected = self.column(column) * self.result["range_m"] ** 2
            if (corrected > 0).any():
                curves[name, colour] = np.where(corrected > 0, corrected / corrected[corrected > 0][:10].mean(), np.nan)
        self.start("Signal", LogAxis("× z², relative", np.ravel(list(curves.values()))))
        for (name, colour), values in curves.items():
            self.canvas.add(line(values, self.height, name, colour, 1, legendrank=1100))

    def _extinction_range(self) -> list[float]:
        """From the truth or the methods that K does not move, else the middle method: no wild one sets it."""
        names = [name for name in self.result.methods if "rule" not in METHODS[name].groups] or list(
            self.result.methods
        )
        sound = self.result[f"{names[0]}_flag"] & END_OF_DATA == 0
        profiles = [self.result[f"{name}_extinction"][sound if sound.any() else slice(None)] * MEGA for name in names]
        highs = [np.max(values) for values in profiles]
        high = np.nanmax(
            [
                highs[names.index("guided")] if "guided" in names else sorted(highs)[(len(highs) - 1) // 2],
                *self.column("true_extinction") * MEGA,
                *self.pins.extinction_highs(),
            ]
        )
        high = rounded_up(max(1.15 * high, 30))
        return [
            -rounded_up(max(0.12 * high, -1.1 * max(float(np.percentile(values, 1)) for values in profiles))),
            high,
        ]

    def extinction(self) -> None:
        methods, reach = list(self.result.methods), self._extinction_range()
        x = axis(EXTINCTION, range=reach)
        for names in [[name] for name in methods] if self.view.apart else [methods]:
            self.start(
                METHODS[names[0]].short_label if self.view.apart else "All methods", x, 1 if self.view.apart else 2.2
            )
            x = x | {"matches": x.get("matches", self.canvas.refs[0])}
            for name in names:
                error = self.result.columns.get(
                    f"{name}_extinction_total_error", self.column(f"{name}_extinction_error")
                )
                self.canvas.add(
                    band(
                        self.column(f"{name}_extinction") * MEGA,
                        Z95 * MEGA * error,
                        self.height,
                        METHODS[name].label,
                        METHODS[name].colour,
                        0.25 if self.view.apart else 0.07 if METHODS[name].oscillates else 0.16,
                    )
                )
            self.pinned("extinction", MEGA, names)
            for name in sorted(names, key=lambda name: not METHODS[name].oscillates):
                dash = "dash" if self.result.methods[name].stop == "rule not met" else "solid"
                self.canvas.add(
                    line(
                        self.column(f"{name}_extinction") * MEGA,
                        self.height,
                        METHODS[name].label,
                        METHODS[name].colour,
                        1 if METHODS[name].oscillates else 1.8,
                        dash,
                        legendrank=1 + methods.index(name),
                        opacity=0.65 if METHODS[name].oscillates and not self.view.apart else 1,
                    )
                )
            self.chains("extinction", MEGA)
            self.truth(self.column("true_extinction") * MEGA)
            for bit, label in ((END_OF_DATA, "end of data"), (NEGATIVE, "negative")):
                if len(flagged := self.height[self.result[f"{names[0]}_flag"] & bit > 0]):
                    self.canvas.shade(flagged, label)
            if self.view.layer:
                self.canvas.shade(self.to_height(np.array(self.view.layer)), "layer", BLUE, outline=True)

    def backscatter(self) -> None:
        values, origin = self.column("backscatter") * MEGA, self.result.origin
        if "backscatter" not in self.result.columns:
            self.start("Backscatter", axis("Mm⁻¹ sr⁻¹", range=[0, 1], showticklabels=False, showgrid=False))
            self.canvas.add(line([], [], "Backscatter", INK, showlegend=False))
            self.canvas.say(f"No backscatter: {origin.no_backscatter}.")
            return
        error = self.column("backscatter_error") * MEGA
        own = float(np.max(np.maximum(values - 2 * error, values * self.result.settings.elastic_only)))
        high = rounded_up(max(1.05 * max([own, *self.pins.backscatter_highs()]), 0.5))
        self.start("Backscatter", axis("Mm⁻¹ sr⁻¹", range=[-0.15 * high, 0.99 * high]))
        self.canvas.add(band(values, Z95 * error, self.height, "Backscatter", MUTED))
        self.pinned("backscatter", MEGA)
        self.canvas.add(line(values, self.height, "Backscatter", MUTED, 1.2, showlegend=False))
        self.chains("backscatter", MEGA)
        self.truth(self.column("true_backscatter") * MEGA)
        if origin.reference:
            self.canvas.shade(self.to_height(np.array(origin.reference)), "reference", SKY)

    def residuals(self) -> None:
        kind, k = self.view.residuals, self.result.settings.k
        self.start("Residuals", cumulative_axis(k, len(self.height)) if kind == "cumulative" else axis(RESIDUALS[kind]))
        self.curves({"raw": "residual"}.get(kind, f"{kind}_residual"), width=1.3 if kind == "cumulative" else 0.7)
        if self.result.settings.elastic_only:
            self.canvas.say("Klett's method fits nothing, so it has none.")
        elif kind == "cumulative":
            envelope(self.canvas, k, self.height)

    def resolution(self) -> None:
        self.start(
            "Resolution", LogAxis("m", np.ravel([self.column(f"{name}_resolution") for name in self.result.methods]))
        )
        self.curves("resolution")

    def lidar_ratio(self) -> None:
        self.start("Lidar ratio", axis("sr", range=[0, 130]))
        best = self.result.best_method
        ratio, error = self.column(f"{best}_lidar_ratio"), self.column(f"{best}_lidar_ratio_error")
        self.masked_band(ratio, error, METHODS[best].label, METHODS[best].colour)
        self.curves("lidar_ratio")
        self.chains("lidar_ratio")
        true_backscatter = self.column("true_backscatter")
        self.truth(self.column("true_extinction") / np.where(true_backscatter > 1e-7, true_backscatter, np.nan))
        if "backscatter" not in self.result.columns:
            self.canvas.say("A lidar ratio needs the backscatter.")

    def masked_band(self, values: Array, error: Array, name: str, colour: str) -> None:
        self.canvas.add(masked_band(values, error, self.height, name, colour))

    def angstrom(self) -> None:
        origin = self.result.origin
        lines = f" {origin.laser_wavelength:g}/{origin.second_wavelength:g} nm" if origin.second_wavelength else ""
        self.start("Ångström", axis(f"Exponent{lines}", range=[-1, 3]))
        values, label = self.column("angstrom_exponent"), METHODS["guided"].label
        self.masked_band(values, self.column("angstrom_exponent_error"), label, METHODS["guided"].colour)
        self.canvas.add(line(values, self.height, label, METHODS["guided"].colour, showlegend=False))
        if not lines:
            self.canvas.say("It needs the guided method and Raman channels at two laser wavelengths.")

    def depolarisation(self) -> None:
        kinds = {"Volume": ("volume_depolarisation", MUTED), "Particle": ("particle_depolarisation", INK)}
        known = np.ravel([self.column(product) for product, _ in kinds.values()])
        high = rounded_up(1.2 * np.percentile(np.append(known[np.isfinite(known)], 0.04), 99))
        self.start("Depolarisation", axis("Linear ratio", range=[-0.1 * high, max(high, 0.05)]))
        for name, (product, colour) in kinds.items():
            self.masked_band(self.column(product), self.column(f"{product}_error"), name, colour)
            self.canvas.add(line(self.column(product), self.height, name, colour, 1.2, legendrank=1150))
            self.chains(product, opacity=1 if name == "Particle" else 0.5)
        if "volume_depolarisation" not in self.result.columns:
            self.canvas.say("It needs a cross-polarised channel.")

    def assumptions(self) -> None:
        method = METHODS[with_causes(self.result) or "guided"]
        self.start(f"{method.label} error", axis("Mm⁻¹", rangemode="tozero"))
        parts = {"total": ("Total error", method.colour, "solid")} | CAUSE_STYLES
        for cause, (name, colour, dash) in parts.items():
            if (column := f"{method.name}_extinction_{cause}_error") in self.result.columns or cause == "total":
                self.canvas.add(line(self.column(column) * MEGA, self.height, name, colour, 1.3, dash, legendrank=1200))
        if method.name not in self.result.methods:
            self.canvas.say("It needs the guided method, or Klett's.")


def comparison(retrieval: Retrieval, view: View) -> Figure:
    """The chosen panels. Bands are ±1.96 σ: of noise alone, but of the total error for the guided method."""
    panels = _Panels(retrieval, view)
    for name in [name for name in PANELS if name in view.panels] or ["extinction"]:
        getattr(panels, name)()
    panels.canvas.layout |= {
        "dragmode": "select" if view.measuring else "zoom",
        "selectdirection": "v",
        "selectionrevision": str(view.layer),
    }
    panels.canvas.layout["meta"] |= {"title": plain(headline(retrieval.origin))}
    return panels.canvas.figure()
