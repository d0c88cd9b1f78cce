"""Which of a scanning lidar's angles to use."""

from dataclasses import dataclass, field

import numpy as np

from ramanem.advice import Advice, advise
from ramanem.errors import SettingsError
from ramanem.support.arrays import Array

JITTER = 0.45  # degrees; an inclinometer's readings scatter by less, and a scan steps by half a degree or more
MOST_LISTED = 40


@dataclass(frozen=True, eq=False)
class Pointing:
    """An angle, its profiles as a mask, and the warning with its advice if there are other angles."""

    angle: float | None
    rows: Array
    warnings: dict[str, tuple[Advice, ...]] = field(default_factory=dict)


def _groups(angles: Array) -> list[Pointing]:
    """The angles that differ by more than jitter. Each is the median of its profiles."""
    groups, left = [], np.isfinite(angles)
    if len(angles) and (angles == angles[0]).all():
        return [Pointing(round(float(angles[0]), 4) + 0.0, left)]
    while left.any():
        values = np.sort(angles[left])
        near = np.searchsorted(values, values + JITTER, "right") - np.searchsorted(values, values - JITTER)
        rows = left & (abs(angles - values[np.argmax(near)]) <= JITTER)
        groups.append(Pointing(round(float(np.median(angles[rows])), 4) + 0.0, rows))
        left &= ~rows
    return groups


def _listed(groups: list[Pointing]) -> tuple[str, tuple[Advice, ...]]:
    shown = sorted(groups[:MOST_LISTED], key=lambda group: group.angle or 0.0)
    words = ", ".join(f"{group.rows.sum()} at {group.angle:g}°" for group in shown)
    if rest := groups[MOST_LISTED:]:
        words += f", and {sum(group.rows.sum() for group in rest)} at {len(rest)} rarer angles"
    return words, tuple(Advice({"pointing": f"{group.angle:g}"}) for group in shown)


def choose(angles: Array, vertical: float, wanted: float | None) -> Pointing:
    """The `wanted` angle, else the commonest; of equally common ones, the nearest to `vertical`."""
    groups = sorted(_groups(angles), key=lambda group: (-group.rows.sum(), abs((group.angle or 0.0) - vertical)))
    if not groups:
        if wanted is not None:
            raise SettingsError(
                f"Pointing is set to {wanted:g}°, but the files state no angle. Clear it, or set the zenith angle.",
                advice=advise(pointing="auto") + advise(zenith=None),
            )
        return Pointing(None, np.ones(len(angles), bool))
    chosen = groups[0]
    if wanted is not None:
        chosen = min(groups, key=lambda group: abs((group.angle or 0.0) - wanted))
        if abs((chosen.angle or 0.0) - wanted) > JITTER:
            words, advice = _listed(groups)
            raise SettingsError(f"No profile points at {wanted:g}°. The profiles are: {words}.", advice=advice)
    if len(groups) == 1:
        return chosen
    words, advice = _listed([group for group in groups if group is not chosen])
    text = (
        f"The lidar pointed at {len(groups)} angles. The {chosen.rows.sum()} profile(s) at {chosen.angle:g}° are "
        f"used. Left out: {words}."
    )
    return Pointing(chosen.angle, chosen.rows, {text: advice})
