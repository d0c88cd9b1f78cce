"""One variant of each product, so that a legend stays short."""

from collections.abc import Iterable

from ramanem.measurement import ChainProfile

MOST_NAMED = 6


def main_ones(variants: Iterable[tuple[str, list[ChainProfile]]], notes: list[str]) -> list[ChainProfile]:
    """For each product and wavelength, the profiles of the first of the labelled `variants` that has some."""
    owners: dict[tuple[str, float | None], str] = {}
    kept, passed = [], {}
    for label, profiles in variants:
        for profile in profiles:
            if owners.setdefault((profile.product, profile.wavelength), label) == label:
                kept.append(profile)
            else:
                passed[label + (f" at {profile.wavelength:g} nm" if profile.wavelength else "")] = True
    if passed:
        more = f" and {len(passed) - MOST_NAMED} more" if len(passed) > MOST_NAMED else ""
        notes.append(f"Of several variants the main one is taken, and not {', '.join([*passed][:MOST_NAMED])}{more}.")
    return kept
