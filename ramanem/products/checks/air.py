"""Checks of the signal against the air that it should show."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import Suggestion, advise
from ramanem.products.checks.case import Case, km, per_mm
from ramanem.products.diagnostics import TOLERATED
from ramanem.results import Check

VAGUE_FIT = 1.5e-5  # 1/m; with more error than this, the fit would pass a layer as clean air


def rayleigh(case: Case) -> Iterator[Check]:
    fit = case.diagnosis.rayleigh
    found = (
        f"Between {km(fit.bottom)} and {km(fit.top)} the Raman signal shows {fit.extinction * 1e6:.1f} ± "
        f"{fit.error * 1e6:.1f} Mm⁻¹ beyond clean air"
    )
    if abs(fit.extinction) > 3 * fit.error + fit.tolerated:
        cause = (
            "aerosol there, or too much background removed"
            if fit.extinction > 0
            else "misalignment, dead time, or too little background removed"
        )
        yield Check(
            "Rayleigh fit",
            "warning",
            f"{found}. Suspect {cause}, or the temperature profile. The backscatter, if any, is calibrated there and "
            "suffers too. Try another reference range, or a sounding.",
            advise(reference_min=None, reference_max=None) + advise(sounding=None),
        )
    elif fit.error > VAGUE_FIT:
        text = f"{found}. That is too noisy to tell whether the air there is clean, as the backscatter assumes."
        yield Check("Rayleigh fit", "note", text)
    elif abs(fit.extinction) > max(2 * fit.error, TOLERATED):
        text = f"{found}. The data cannot tell whether that is haze, noise, or air that differs from the assumed one."
        yield Check("Rayleigh fit", "note", text)
    else:
        yield Check("Rayleigh fit", "ok", f"{found}, so it follows the molecules.")


def negative_extinction(case: Case) -> Iterator[Check]:
    diagnosis = case.diagnosis
    if diagnosis.negative.any():
        yield Check(
            "Negative extinction",
            "warning",
            f"It is significantly below zero {case.stretch(diagnosis.negative)}, by up to "
            f"{per_mm(diagnosis.most_negative)}. It is shown unclipped, since it points to the instrument: overlap, "
            "dead time, background, or a wrong temperature profile.",
        )
    elif diagnosis.least_seen > 4 * VAGUE_FIT:
        text = f"The signal is too noisy to tell, unless it were below zero by {per_mm(diagnosis.least_seen)}."
        yield Check("Negative extinction", "note", text)
    else:
        yield Check("Negative extinction", "ok", "None beyond the noise.")


def dense_cloud(case: Case) -> Iterator[Check]:
    if cloud := case.diagnosis.cloud:
        room = cloud.base - case.start > 10 * case.profile.step[0]
        top = cloud.base - 50
        remedy = (
            Suggestion(f"End the range below it, at {km(top)}", advise(max_range=f"{top:.0f}"))
            if room
            else Suggestion("Choose a clear period")
        )
        yield Check(
            "Dense cloud",
            "warning",
            f"There is a cloud from {km(cloud.base)}, with an extinction of {per_mm(cloud.extinction)} or more. "
            f"Multiple scattering makes that too low, by up to half, and little signal is left above it. "
            f"{remedy.words}.",
            remedy.advice,
        )


def atmosphere(case: Case) -> Iterator[Check]:
    air = case.prepared.beam.atmosphere
    yield from air.checks
    if air.measured and air.column and air.column.altitude[-1] < np.max(case.profile.altitude[: case.profile.shown]):
        text = f"Above {km(air.column.altitude[-1])} of altitude, {air.source} is continued with standard lapse rates."
        yield Check("Atmosphere", "note", text)
