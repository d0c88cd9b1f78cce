"""From rows of independent errors to what is kept of them: the error by cause, and that of any layer."""

import numpy as np

from ramanem.methods.base import MEAN_WINDOW, Errors
from ramanem.profile import Profile
from ramanem.results import Cause, ErrorRows
from ramanem.support.arrays import Array, bins_in, running_mean, weights

CELLS = 96  # in which the rows are kept, for the error of any layer
EXTINCTION, BACKSCATTER = 0, 1


def summed_up(
    profile: Profile,
    rows: dict[Cause, Array],
    missing: tuple[Array, float] | None = None,
    variances: dict[Cause, Array] | None = None,
) -> Errors:
    """`rows` are (2, row, bin), and too large to keep. `variances` of the extinction are for where they are exact."""
    z = profile.range[: profile.shown]
    widths = weights(z, z[0], z[-1])
    starts = np.unique(np.linspace(0, len(z), CELLS, endpoint=False).astype(int))
    cells = {cause: np.add.reduceat(item[..., : len(z)] * widths, starts, axis=2) for cause, item in rows.items()}
    means = (np.concatenate(list(cells.values()), axis=1) / np.add.reduceat(widths, starts)).astype(np.float32)
    variances = variances or {
        cause: np.einsum("ri,ri->i", item[EXTINCTION], item[EXTINCTION]) for cause, item in rows.items()
    }
    total = np.maximum(np.sum(list(variances.values()), axis=0), 1e-300)
    smoothed = running_mean(np.concatenate([item[EXTINCTION] for item in rows.values()]), bins_in(MEAN_WINDOW, z))
    return Errors(
        shares={cause: variance / total for cause, variance in variances.items()},
        optical_depth={cause: float(np.linalg.norm(item[EXTINCTION].sum(axis=1))) for cause, item in cells.items()},
        smoothed=np.sqrt(np.einsum("ri,ri->i", smoothed, smoothed)),
        rows=ErrorRows(starts, means[EXTINCTION], means[BACKSCATTER]),
        missing_overlap=missing[0] if missing else np.zeros(len(profile)),
        missing_overlap_error=missing[1] if missing else 0.0,
    )
