"""Results in words and table cells, shared by the page, the report and the command line."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ramanem.measurement import period_text
from ramanem.methods import METHODS
from ramanem.products import frames
from ramanem.products.layer import TRANSMISSION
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


def _best_error(total: float, other: float) -> float:
    return total if math.isfinite(total) else other


def _method_cells(row: Any) -> dict[str, str]:
    iterations = f"{row.iterations:,}" if row.counted else ""
    depth = with_error(row.optical_depth, _best_error(row.optical_depth_total_error, row.optical_depth_error), 3)
    if row.Index == "guided" and row.optical_depth_error > 0 and math.isnan(row.optical_depth_total_error):
        depth += " (noise alone)"  # as stored by release 0.1
    return {
        "Method": METHODS[row.Index].label,
        "Stopped by": row.stop,
        "Iterations or η": iterations or (f"{row.eta:.3g} m²" if row.eta > 0 else row.note or "–"),
        "χ² per bin": "–" if math.isnan(row.chi_square) else f"{row.chi_square:.3g}",
        "Residual correlation": with_error(row.residual_correlation, None, 2),
        "Optical depth": depth,
        "Time": f"{row.seconds * 1e3:.1f} ms",
        "RMSE (Mm⁻¹)": with_error(row.rmse * 1e6, None, 1),
    }


def methods_table(retrieval: Retrieval, timed: bool = True) -> Table:
    """One row per method; the RMSE column only where the truth is known, and the time taken only if `timed`."""
    table = frames.methods(retrieval)
    table["counted"] = table["iterations"].fillna(0) > 0
    rows = [_method_cells(row) for row in table.itertuples()]
    absent = {"Time": not timed, "RMSE (Mm⁻¹)": table["rmse"].isna().all()}
    titles = [title for title in rows[0] if not absent.get(title)]
    return [titles, *([row[title] for title in titles] for row in rows)]


def depth_range(retrieval: Retrieval) -> str:
    """Over what the methods' table is taken."""
    z = retrieval["range_m"]
    return f"Optical depths and fits are for {z[0] / 1e3:.2f} to {z[-1] / 1e3:.2f} km of range."


def layer_table(retrieval: Retrieval, bottom: float, top: float) -> Table:
    """Optical depth and mean lidar ratio between two ranges."""
    rows = [["Method", "Optical depth", "Mean lidar ratio (sr)"]]
    for row in frames.layers(retrieval, [(bottom, top)]).itertuples():
        label = "Raman transmission alone" if row.method == TRANSMISSION else METHODS[row.method].label
        total = math.isfinite(row.optical_depth_total_error)
        depth_error = row.optical_depth_total_error if total else row.optical_depth_error
        ratio_error = row.lidar_ratio_total_error if total else row.lidar_ratio_error
        rows.append([label, with_error(row.optical_depth, depth_error, 3), with_error(row.lidar_ratio, ratio_error, 1)])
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
