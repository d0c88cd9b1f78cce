"""The methods' errors by height band."""

import numpy as np

from ramanem.errors import RetrievalError
from ramanem.lessons.repetitions import NO_TRUTH
from ramanem.methods import METHODS
from ramanem.products.columns import rmse
from ramanem.products.summary import Table, with_error
from ramanem.results import Retrieval

BANDS = ((500, 2000), (2000, 4500), (4500, 7500), (7500, 9000), (500, 7500))


def band_name(band: tuple[int, int]) -> str:
    return f"{band[0] / 1e3:g}–{band[1] / 1e3:g} km"


def band_scores(retrieval: Retrieval) -> dict[str, dict[str, float | None]]:
    """RMSE in Mm⁻¹ by method and band; None for a band outside the result."""
    if "true_extinction" not in retrieval.columns:
        raise RetrievalError(NO_TRUTH)
    z = retrieval["range_m"]
    truths = {
        band_name(band): np.where((z >= band[0]) & (z <= band[1]), retrieval["true_extinction"] * 1e6, np.nan)
        for band in BANDS
    }
    return {
        name: {band: rmse(retrieval[f"{name}_extinction"] * 1e6, truth) for band, truth in truths.items()}
        for name in retrieval.methods
    }


def scores_table(retrieval: Retrieval) -> Table:
    rows = [["RMSE (Mm⁻¹)", *map(band_name, BANDS), "χ² per bin", "Residual correlation"]]
    for name, scores in band_scores(retrieval).items():
        summary = retrieval.methods[name]
        rows.append(
            [
                METHODS[name].label,
                *(with_error(score, None, 1) for score in scores.values()),
                f"{summary.chi_square:.2f}",
                f"{summary.residual_correlation:.2f}",
            ]
        )
    return rows
