"""Which PollyXT profiles belong to a depolarisation calibration, from the calibrator's angle."""

import numpy as np

from ramanem.support.arrays import Array

SAME = 2.0  # degrees within which the calibrator has not moved
NEAR_45 = 6.0  # degrees by which its zero may be off
PARKED = 999
TURNING = 2  # profiles that it may take to turn


def calibrating(angle: Array) -> Array:
    """The profiles taken with the calibrator away from its rest, however many they are.

    A calibration has two positions 90° apart, usually at ±45°. The rest is written as 999, else it is the position
    midway between those two, else 0, else the commonest one that is not of a calibration.
    """
    angle = np.nan_to_num(angle)
    parked = abs(angle - PARKED) < SAME

    def at(position: float) -> Array:
        return ~parked & (abs((angle - position + 180) % 360 - 180) <= SAME)

    found = np.unique(np.round(angle[~parked]) % 360)
    paired = [position for position in found if at(position + 90).any() or at(position - 90).any()]
    if parked.any():
        return ~parked if at(90).any() or at(-90).any() else ~(parked | at(0))
    midway = [position for position in found if at(position + 45).any() and at(position - 45).any()]
    if midway:
        return ~at(min(midway, key=lambda position: min(position, 360 - position)))
    if at(0).any():
        return ~at(0)
    others = [position for position in found if position not in paired and abs(position % 90 - 45) > NEAR_45]
    rest = max(map(at, others), key=np.sum, default=parked)
    return ~rest if rest.sum() > TURNING or len(others) == len(found) else np.ones(len(angle), bool)
