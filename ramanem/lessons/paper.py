"""All of the paper's experiments, as one page of figures and one file of numbers."""

import json
from pathlib import Path
from typing import Any

from ramanem.exports.pages import page
from ramanem.exports.tables import result_csv, to_csv
from ramanem.figures.comparison import View, comparison
from ramanem.lessons.comb import PRESETS, run_comb
from ramanem.lessons.figures import comb_figure, repetitions_figure
from ramanem.lessons.repetitions import Repetitions, lines_with_truth, repeat
from ramanem.lessons.scores import band_scores, scores_table
from ramanem.measurement import Measurement
from ramanem.prepare.channels import at_line
from ramanem.products.summary import Table
from ramanem.retrieval import Retriever
from ramanem.settings import Settings
from ramanem.settings_file import plain_values
from ramanem.support import atomic
from ramanem.version import __version__

VERSION = 1


def repetitions_table(runs: list[Repetitions]) -> Table:
    rows = [
        [
            "Wavelength",
            "Band holds the truth in",
            "Noise (Mm⁻¹)",
            "Error of the mean (Mm⁻¹)",
            "Median iterations",
        ]
    ]
    return rows + [
        [
            f"{run.wavelength:g} nm",
            f"{run.coverage:.0%} of bins",
            f"{run.noise * 1e6:.1f}",
            f"{run.bias * 1e6:.1f}",
            f"{run.iterations:.0f}",
        ]
        for run in runs
    ]


def write_paper(measurement: Measurement, settings: Settings, folder: Path) -> list[str]:
    """Write figures.html, numbers.json and the curves as CSV; return the names."""
    lines = lines_with_truth(measurement)
    files: dict[str, bytes] = {}
    combs, comparisons = [], []
    numbers: dict[str, Any] = {
        "format_version": VERSION,
        "ramanem_version": __version__,
        "simulated": measurement.simulated,
        "resolution": {},
        "noise": {},
        "methods": {},
    }

    for title, (count, spacing, iterations) in PRESETS.items():
        comb = run_comb(count, spacing, iterations)
        numbers["resolution"][title] = {
            "lowest_peak": comb.lowest_peak,
            "integral_error": comb.integral_error,
        }
        combs.append({"title": title, "text": comb.describe(), "figure": comb_figure(comb)})
        files[f"resolution_{count}_peaks_{iterations}.csv"] = to_csv(
            [f"{title}; extinction in 1/m"],
            {"range_m": comb.range, "truth": comb.truth, "em": comb.retrieved},
        )

    runs = repeat(measurement, settings)
    for run in runs:
        numbers["noise"][f"{run.wavelength:g}"] = {
            "coverage": run.coverage,
            "noise_per_Mm": run.noise * 1e6,
            "error_of_mean_per_Mm": run.bias * 1e6,
            "median_iterations": run.iterations,
        }
        files[f"noise_{run.wavelength:g}.csv"] = to_csv(
            ["Thirty repetitions of EM; extinction in 1/m"],
            {"range_m": run.range, "truth": run.truth, "mean": run.mean, "sigma": run.spread},
        )

    retriever = Retriever(measurement)
    for line in lines:
        plain = retriever.retrieve(at_line(settings, line))
        weighted = retriever.retrieve(
            at_line(settings, line).replace(weighted=True, method="tikhonov,lm"), curves_only=True
        )
        numbers["methods"][f"{line:g}"] = {
            f"{name}{suffix}": {
                "rmse_per_Mm": scores,
                "iterations": result.methods[name].iterations,
                "chi_square": result.methods[name].chi_square,
                "residual_correlation": result.methods[name].residual_correlation,
            }
            for result, suffix in ((plain, ""), (weighted, "_weighted"))
            for name, scores in band_scores(result).items()
        }
        figure = comparison(plain, View(panels=("extinction", "residuals", "resolution"), apart=True))
        comparisons.append(
            {
                "wavelength": line,
                "figure": figure,
                "scores": scores_table(plain),
                "weighted_scores": scores_table(weighted),
            }
        )
        files[f"methods_{line:g}.csv"] = result_csv(plain)

    numbers |= {
        "settings": plain_values(settings),
        "inputs": {item.name: item.sha256 for item in measurement.sources},
    }
    data = measurement.station or ", ".join(item.name for item in measurement.sources[:3])
    files["figures.html"] = page(
        "paper.html",
        data=data,
        combs=combs,
        repetitions=repetitions_figure(runs),
        repetition_scores=repetitions_table(runs),
        comparisons=comparisons,
    )
    files["numbers.json"] = json.dumps(numbers, indent=1).encode()
    for name, content in files.items():
        atomic.save(folder / name, content)
    return list(files)
