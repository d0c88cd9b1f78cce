"""Other processing chains' results, laid over ours. They are shown and stored, and nothing is scored against them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ramanem.advice import Advice
from ramanem.measurement import ChainProfile, Product, period_text
from ramanem.prepare.channels import SAME_LINE
from ramanem.results import COMPARED, Check, Origin, Retrieval
from ramanem.support.arrays import Array, interpolate

NAME = "Other chain"
MOST_CHAINS = 6  # more cannot be told apart in a panel
SAME_PLACE = 0.5  # degrees, about 50 km

Chain = dict[Product, list[ChainProfile]]  # its time slices


def _by_name(profiles: Iterable[ChainProfile]) -> dict[str, Chain]:
    """Two profiles of one name, product and time are two results, and get a number."""
    seen: Counter[tuple[object, ...]] = Counter()
    chains: dict[str, Chain] = {}
    for profile in profiles:
        key = profile.chain, profile.product, profile.start, profile.stop
        seen[key] += 1
        name = profile.chain + f" ({seen[key]})" * (seen[key] > 1)
        chains.setdefault(name, {}).setdefault(profile.product, []).append(profile)
    return chains


def _shared_time(profile: ChainProfile, origin: Origin) -> float:
    """Seconds that both cover; if negative, those between them. 1 where a time is unknown."""
    if profile.start is None or origin.start is None or origin.stop is None:
        return 1.0
    shared = min(profile.stop or profile.start, origin.stop) - max(profile.start, origin.start)
    return shared if profile.stop and profile.stop > profile.start else shared + 1


def _of_our_time(slices: list[ChainProfile], origin: Origin) -> list[ChainProfile]:
    inside = [item for item in slices if _shared_time(item, origin) > 0]
    return inside or [max(slices, key=lambda item: _shared_time(item, origin))]


def _on_our_grid(slices: list[ChainProfile], retrieval: Retrieval) -> Array:
    """Values and errors: the mean of the slices, weighted by the time that each shares with ours."""
    altitude = retrieval["altitude_m"]
    axes = {"range": retrieval["range_m"], "altitude": altitude, "height": altitude - retrieval.origin.station_altitude}
    curves = np.array(
        [
            [
                interpolate(axes[item.axis], item.range, values)
                for values in (item.values, np.nan * item.values if item.error is None else item.error)
            ]
            for item in slices
        ]
    )
    weights = np.array([max(_shared_time(item, retrieval.origin), 1.0) for item in slices])[:, None, None]
    total = np.sum(weights * np.isfinite(curves), axis=0)
    return np.nansum(weights * curves, axis=0) / np.where(total > 0, total, np.nan)


def _remarks(used: list[ChainProfile], origin: Origin) -> Iterator[str]:
    if any(item.wavelength is None for item in used):
        yield f"It names no wavelength, and is taken as {origin.laser_wavelength:g} nm."
    if timed := [item for item in used if item.start is not None]:
        start, stop = min(item.start or 0 for item in timed), max(item.stop or item.start or 0 for item in timed)
        apart = all(_shared_time(item, origin) <= 0 for item in timed)
        yield f"It is for {period_text(start, stop)}{', which is not the time of these signals' * apart}."
    first = used[0]
    if first.latitude is not None and origin.latitude is not None:
        east = ((first.longitude or 0) - (origin.longitude or 0) + 180) % 360 - 180
        if math.hypot(first.latitude - origin.latitude, east * math.cos(math.radians(origin.latitude))) > SAME_PLACE:
            yield f"It is from another place, {first.latitude:.2f}° N {first.longitude or 0:.2f}° E."


def _prefix(name: str, taken: Iterable[str]) -> str:
    prefix = COMPARED + (re.sub("[^a-z0-9]+", "_", name.lower())[:30].strip("_") or "chain")
    return next(found for found in (prefix, *(f"{prefix}_{n}" for n in range(2, 99))) if found not in taken)


def _other_lines(profiles: Iterable[ChainProfile], shown: Iterable[ChainProfile]) -> Iterator[Check]:
    lines: dict[str, set[float]] = {}
    for profile in profiles:
        lines.setdefault(profile.chain, set()).add(profile.wavelength or 0)
    for name in lines.keys() - {profile.chain for profile in shown}:
        found = [f"{line:g}" for line in sorted(lines[name])]
        text = f"{name} is not shown, since it has results at {', '.join(found)} nm only."
        yield Check(NAME, "note", text, tuple(Advice({"wavelength": line}) for line in found))


def with_chains(retrieval: Retrieval, profiles: tuple[ChainProfile, ...]) -> Retrieval:
    """The retrieval with columns for each chain's products at its wavelength and time, and a note on each."""
    if not profiles:
        return retrieval
    origin, columns, compared = retrieval.origin, dict(retrieval.columns), dict(retrieval.origin.compared)
    line = origin.laser_wavelength
    shown = [item for item in profiles if abs((item.wavelength or line) - line) < SAME_LINE]
    checks = sorted(_other_lines(profiles, shown), key=lambda check: check.finding)
    for name, chain in _by_name(shown).items():
        if len(compared) >= MOST_CHAINS:
            checks.append(Check(NAME, "note", f"{name} is not shown, since {MOST_CHAINS} others are."))
            continue
        prefix, used, overlaps = _prefix(name, compared), [], False
        compared[prefix] = name
        for product, slices in chain.items():
            used += (chosen := _of_our_time(slices, origin))
            columns[f"{prefix}_{product}"], columns[f"{prefix}_{product}_error"] = _on_our_grid(chosen, retrieval)
            overlaps |= bool(np.isfinite(columns[f"{prefix}_{product}"]).any())
        products = ", ".join(product.replace("_", " ") for product in chain)
        words = [f"{name} is laid over ours, and is not taken as the truth: {products}.", *_remarks(used, origin)]
        checks.append(Check(NAME, "note", " ".join(words + ["It has no values in our range."] * (not overlaps))))
    notes = [
        f"The columns {prefix}_… are from {compared[prefix]}." for prefix in compared if prefix not in origin.compared
    ]
    return replace(
        retrieval,
        columns=columns,
        checks=(*retrieval.checks, *checks),
        origin=replace(origin, compared=compared, notes=(*origin.notes, *notes)),
    )
