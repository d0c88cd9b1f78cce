"""Checks of what the methods made of the signal."""

from collections.abc import Iterator

import numpy as np

from ramanem.advice import Suggestion, advise
from ramanem.methods import METHODS, rule
from ramanem.methods.base import Solution
from ramanem.prepare.span import OVERLAP_MARGIN
from ramanem.products.checks.case import Case, km, per_mm
from ramanem.products.checks.signal import SCATTER_BOUNDS, sigma_from_scatter
from ramanem.products.diagnostics import ROUGH_WINDOW
from ramanem.results import CAUSES, Cause, Check, best_method
from ramanem.support.arrays import bins_in, running_mean

WORST_CHI_SQUARE = 3.0  # per bin; the layers that a smoother blurs leave less
NOISY = (
    5e-5  # 1/m of such noise, as much as a thin layer's extinction; half of it counts if the user's choice caused it
)
WILD = 2.9e-3  # 1/m; swings like a dense cloud's are a warning also in a method that is only there for comparison
_LONGER = Suggestion("a longer average")
_REMEDIES: dict[Cause, Suggestion] = {
    "noise": _LONGER,
    "texture": _LONGER,
    "overlap": Suggestion("an overlap function", advise(overlap=None)),
    "air": Suggestion("a sounding", advise(sounding=None)),
    "angstrom": Suggestion("a Raman channel at a second wavelength"),
    "reference": _LONGER,
    "background": Suggestion("a dark run", advise(dark=None)),
    "lidar_ratio": Suggestion("the lidar ratio, as a Raman channel measures it", advise(lidar_ratio=None)),
}


def _likely_cause(case: Case, where: float) -> Suggestion:
    negative = case.diagnosis.negative.any()
    if case.start < case.prepared.full_overlap / OVERLAP_MARGIN or (negative and where < 1.5 * case.start + 300):
        return Suggestion(
            "The signal rises against clean air there, as with incomplete overlap or dead time: start higher",
            advise(min_range=None),
        )
    if case.pair.raman.scatter > SCATTER_BOUNDS[1]:
        return Suggestion("σ is smaller than the scatter: take σ from the scatter", sigma_from_scatter(case))
    if negative:
        return Suggestion(
            "The signal rises against clean air in places: check dead time and background, or narrow the range",
            advise(dead_time=None) + advise(background=None),
        )
    if not case.prepared.beam.atmosphere.measured and where > case.start + 1000:
        return Suggestion(
            "The air may be thinning faster in the model than it does: load a sounding, or raise K",
            advise(sounding=None) + advise(k=None),
        )
    return Suggestion("Raise the cap or K, or move the start", advise(k=None) + advise(min_range=None))


def stopping(case: Case) -> Iterator[Check]:
    k = case.settings.k
    for name, solution in case.solutions.items():
        if solution.stop == "rule not met" and solution.fitted is not None:
            scores = rule.scores(case.profile, solution.fitted)
            where, worst = case.profile.range[[np.argmax(scores >= k), np.argmax(scores)]]
            shown = f"η = {solution.eta:.3g} m²" if solution.eta else f"iteration {solution.iterations}"
            cause = _likely_cause(case, where)
            yield Check(
                "Stopping rule",
                "warning",
                f"{METHODS[name].label} did not meet the rule at K = {k:g}; it fails from {km(where)}, worst at "
                f"{km(worst)}, which needs K = {scores.max():.1f}. {cause.words}. Shown is {shown}, "
                "the first that fits all that can be fitted.",
                cause.advice,
            )
    if all(solution.stop != "rule not met" for solution in case.solutions.values()):
        met = ", ".join(METHODS[name].label for name, item in case.solutions.items() if item.stop == "rule met")
        if met:
            yield Check("Stopping rule", "ok", f"Met by {met} at K = {k:g}.")
        else:
            yield Check("Stopping rule", "note", "No chosen method uses it.")


def end_of_data(case: Case) -> Iterator[Check]:
    if (ends := case.diagnosis.ends).any():
        text = f"The bins {case.stretch(ends)} have too little signal above them; EM may spike there. They are flagged."
        yield Check("End of the data", "note", text)


def _noise(case: Case, name: str, solution: Solution) -> Iterator[Check]:
    """By the result's own roughness, so that the verdict needs no noise band."""
    profile, shown = case.profile, slice(case.profile.shown)
    bins = bins_in(ROUGH_WINDOW, profile.range)
    rough = solution.total_error
    if rough is None:
        rough = solution.extinction - running_mean(solution.extinction, bins)
    rough = np.where(case.diagnosis.ends | case.diagnosis.steep, 0, rough[shown])
    size = float(np.sqrt(np.mean(rough**2)))
    fixed = solution.stop == "fixed"
    if size < max(NOISY, abs(float(np.mean(solution.extinction[shown])))) / (1 + fixed):
        return
    local = np.sqrt(np.maximum(running_mean(rough**2, 3 * bins), 0))
    sound = float(profile.range[np.argmax(local >= min(NOISY, size))])
    lower = Suggestion("average longer")
    if sound > case.start + ROUGH_WINDOW:
        lower = Suggestion(f"lower the top to {km(sound)}", advise(max_range=f"{sound:.0f}"))
    remedies = [remedy for remedy in (METHODS[name].smoother(case.settings), lower) if remedy]
    yield Check(
        "Noise",
        "warning" if fixed or name == best_method(case.solutions) or abs(rough).max() > WILD else "note",
        f"{METHODS[name].label} is mostly noise from {km(sound)} up, of ± {per_mm(size)} on average and "
        f"{per_mm(abs(rough).max())} at worst. Try to {', or '.join(remedy.words for remedy in remedies)}.",
        tuple(advice for remedy in remedies for advice in remedy.advice),
    )


def quality(case: Case) -> Iterator[Check]:
    for name, solution in case.solutions.items():
        if solution.fitted is None:
            continue
        chi_square = case.summaries[name].chi_square / max(case.pair.raman.scatter, 1) ** 2
        if chi_square > WORST_CHI_SQUARE and solution.stop != "rule not met":
            residuals = abs(case.profile.residuals(solution.fitted)[: case.profile.shown])
            remedy = METHODS[name].sharper(case.settings) or Suggestion("leave that range out")
            yield Check(
                "Fit",
                "warning",
                f"{METHODS[name].label} does not fit the signal: χ² is {case.summaries[name].chi_square:.3g} per bin "
                f"where 1 is due, and it misses by {residuals.max():.0f} σ at "
                f"{km(case.profile.range[np.argmax(residuals)])}. Try to {remedy.words}.",
                remedy.advice,
            )
        yield from _noise(case, name, solution)


def guided(case: Case) -> Iterator[Check]:
    solution = case.solutions.get("guided")
    if solution and solution.guide:
        yield Check(
            "Guided",
            "note",
            "It takes the shape of the layers from the backscatter, so its agreement with the backscatter is no "
            "independent check.",
        )
    elif solution:
        text = f"It fell back to its Raman-only form, which is smoother and less accurate: {solution.note}."
        yield Check("Guided", "warning", text)


def _remedies(case: Case) -> dict[Cause, Suggestion]:
    """What would narrow each cause, without what the user has already given."""
    remedies, raman = dict(_REMEDIES), case.pair.raman
    if raman.channel.rotational or raman.channel.ozone:
        remedies["air"] = Suggestion("a vibrational Raman channel above 320 nm", advise(raman_channel=None))
    elif case.prepared.beam.atmosphere.measured:
        remedies["air"] = Suggestion("a sounding from this hour that reaches the top", advise(sounding=None))
    elif not case.pair.elastic_only:  # with the air known, the Raman signal shows any haze in the reference range
        remedies["reference"] = remedies["air"]
    if case.prepared.pair.raman.overlap:
        remedies["overlap"] = Suggestion("a higher start", advise(min_range=None))
    elif np.max(case.profile.doubts.raman_loss if case.profile.doubts else 0) > 0.02:
        remedies["overlap"] = Suggestion("the counter's dead time", advise(dead_time=None))
    if not raman.background.sag:
        remedies["background"] = remedies["noise"]
    return remedies


def total_error(case: Case) -> Iterator[Check]:
    for name, summary in case.summaries.items():
        if parts := summary.optical_depth_error_by_cause:
            remedies = _remedies(case)
            best = max(
                dict.fromkeys(remedies.values()),
                key=lambda remedy: sum(error**2 for cause, error in parts.items() if remedies[cause] == remedy),
            )
            largest = max(parts, key=parts.__getitem__)
            yield Check(
                "Total error",
                "note",
                f"{METHODS[name].label} gives an optical depth of {summary.optical_depth:.3f} ± "
                f"{summary.optical_depth_total_error:.3f} from {km(case.start)} to {km(case.top)}. The largest part is "
                f"{CAUSES[largest]} ({parts[largest]:.3f}). What would help most is {best.words}.",
                best.advice,
            )
