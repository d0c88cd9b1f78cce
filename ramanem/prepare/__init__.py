"""From a measurement to the profile that the methods invert. `pair.py`, then `prepared.py`, list the steps."""

from ramanem.prepare.pair import Pair, make_pair
from ramanem.prepare.prepared import PADDING, Prepared, prepare

__all__ = ["PADDING", "Pair", "Prepared", "make_pair", "prepare"]
