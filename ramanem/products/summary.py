"""Results in words and table cells, shared by the page, the report and the command line."""

import math
from collections.abc import Sequence

import numpy as np

from ramanem.measurement import period_text
from ramanem.methods import METHODS
from ramanem.products.layer import TRANSMISSION, layer_means
from ramanem.results import CAUSES, Origin, Retrieval

Table = list[list[str]]
"""A row of titles, then the rows."""


def with_error(value: float | None, error: float | None, digits: int) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:.{digits}f}" + (f" ± {error:.{digits}f}" if error is not None and math.isfinite(error) else "")


def headline(origin: Origin, lines: Sequence[float] = ()) -> str:
    """Where, when and at which wavelength, or at which `lines`."""
    parts = [origin.station or (origin.sources[0].name if origin.sources else origin.format)]
    if origin.simulated and "simulated" not in parts[0].lower():
        parts[0] += " (simulated)"
    if origin.start is not None and origin.stop is not None:
        parts.append(period_text(origin.start, origin.stop))
    parts.append(", ".join(f"{line:g}" for line in lines or [origin.laser_wavelength]) + " nm")
    if origin.profiles > 1:
        parts.append(f"{origin.profiles} profiles")
    return " · ".join(parts)


def methods_table(retrieval: Retrieval, timed: bool = True) -> Table:
    """One row per method; the RMSE column only where the truth is known, and the time taken only if `timed`."""
    truth = any(item.rmse is not None for item in retrieval.methods.values())
    rows = [
        [
            "Method",
            "Stopped by",
            "Iterations or η",
            "χ² per bin",
            "Residual correlation",
            "Optical depth",
            *["Time"] * timed,
            *["RMSE (Mm⁻¹)"] * truth,
        ]
    ]
    for name, item in retrieval.methods.items():
        parameter = (
            f"{item.iterations:,}" if item.iterations else f"{item.eta:.3g} m²" if item.eta else item.note or "–"
        )
        depth = with_error(item.optical_depth, item.optical_depth_total_error or item.optical_depth_error, 3)
        if name == "guided" and item.optical_depth_error and not item.optical_depth_total_error:
            depth += " (noise alone)"  # as stored by release 0.1
        row = [
            METHODS[name].label,
            item.stop,
            parameter,
            "–" if math.isnan(item.chi_square) else f"{item.chi_square:.3g}",
            with_error(item.residual_correlation, None, 2),
            depth,
            *[f"{item.seconds * 1e3:.1f} ms"] * timed,
        ]
        rows.append(row + [with_error(item.rmse and item.rmse * 1e6, None, 1)] * truth)
    return rows


def depth_range(retrieval: Retrieval) -> str:
    """Over what the methods' table is taken."""
    z = retrieval["range_m"]
    return f"Optical depths and fits are for {z[0] / 1e3:.2f} to {z[-1] / 1e3:.2f} km of range."


def layer_table(retrieval: Retrieval, bottom: float, top: float) -> Table:
    """Optical depth and mean lidar ratio between two ranges."""
    rows = [["Method", "Optical depth", "Mean lidar ratio (sr)"]]
    for name, mean in layer_means(retrieval, bottom, top).items():
        label = "Raman transmission alone" if name == TRANSMISSION else METHODS[name].label
        total = math.isfinite(mean.optical_depth_total_error)
        depth_error = mean.optical_depth_total_error if total else mean.optical_depth_error
        ratio_error = mean.lidar_ratio_total_error if total else mean.lidar_ratio_error
        rows.append(
            [label, with_error(mean.optical_depth, depth_error, 3), with_error(mean.lidar_ratio, ratio_error, 1)]
        )
    return rows


def with_causes(retrieval: Retrieval) -> str | None:
    """The method whose error is shown by cause: guided, else Klett."""
    return next((name for name, item in retrieval.methods.items() if item.optical_depth_error_by_cause), None)


def error_table(retrieval: Retrieval) -> Table:
    """A total error by cause, the largest first; empty if no method has one."""
    if (name := with_causes(retrieval)) is None:
        return []
    parts = retrieval.methods[name].optical_depth_error_by_cause

    def typical(column: str) -> str:
        return f"{1e6 * np.sqrt(np.mean(retrieval[f'{name}_extinction_{column}_error'] ** 2)):.1f}"

    causes = sorted(parts, key=parts.__getitem__, reverse=True)
    return [
        [f"{METHODS[name].label}, 1 σ from", "Optical depth", "Extinction (Mm⁻¹, RMS)"],
        *([CAUSES[cause], f"{parts[cause]:.4f}", typical(cause)] for cause in causes),
        ["all together", f"{retrieval.methods[name].optical_depth_total_error:.4f}", typical("total")],
    ]


def aligned(table: Table) -> str:
    """A table for a terminal."""
    widths = [max(len(row[column]) for row in table) for column in range(len(table[0]))]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in table
    )
