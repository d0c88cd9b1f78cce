"""Every method beside lidarpy and lidar-processing, on the EARLINET case and on random scenes."""

import argparse
from dataclasses import dataclass

import numpy as np

from benchmarks.common import PAPER, ask_peers, earlinet, peer_case, print_table
from benchmarks.forms import simpler_forms
from ramanem.measurement import Measurement
from ramanem.methods import METHODS
from ramanem.profile import Profile
from ramanem.retrieval import Retriever
from ramanem.simulate.random_scenes import SIGNAL_CLASSES, random_scene
from ramanem.simulate.scene import simulate
from ramanem.support.arrays import Array, interpolate, sliding_line

REPORT_SEEDS = 100_000  # the method is developed on seeds below 1000
LAYER = 1e-5  # 1/m; bins with more true extinction are inside a layer
SLIDING = "Sliding fit, best window in hindsight"


@dataclass
class Case:
    """One signal with its truth, and every method's answer over 500 to 7500 m."""

    profile: Profile
    inside: Array
    truth: Array
    answers: dict[str, Array]
    total_error: Array
    lidar_ratio: Array

    def error(self, extinction: Array) -> float:
        return float(np.sqrt(np.nanmean((np.asarray(extinction)[: len(self.inside)][self.inside] - self.truth) ** 2)))

    def held(self) -> Array:
        return abs(self.answers["Guided"][: len(self.inside)][self.inside] - self.truth) <= 1.96 * self.total_error


def run_case(measurement: Measurement, laser: float, products: bool = False) -> Case:
    retriever, settings = Retriever(measurement), PAPER.replace(wavelength=laser)
    result, profile = retriever.retrieve(settings, curves_only=not products), retriever.prepared(settings).profile
    z = result["range_m"]
    inside = (z >= 500) & (z <= 7500)
    answers = {METHODS[name].label: result[f"{name}_extinction"] for name in result.methods}
    for name in ("tikhonov", "lm"):
        answers[f"{METHODS[name].label}, weighted"] = retriever.solved(name, settings.replace(weighted=True))[
            0
        ].extinction
    answers["Guided, Raman only"] = retriever.solved("guided", settings.replace(elastic_channel="none"))[0].extinction
    answers |= simpler_forms(profile, answers["EM"])
    case = Case(
        profile,
        inside,
        result["true_extinction"][inside],
        answers,
        result["guided_extinction_total_error"][inside],
        result.columns.get("guided_lidar_ratio", z),
    )
    aerosol = profile.y - profile.molecular_depth
    fits = (
        sliding_line(profile.range, aerosol, profile.range, window)[0] / profile.both_ways
        for window in np.geomspace(45, 3000, 30)
    )
    answers[SLIDING] = min(fits, key=case.error)
    return case


def add_peers(cases: list[Case]) -> None:
    """The peers need an even grid, so bins that we merged are spread out again for them."""
    requests = []
    for case in cases:
        request = peer_case(case.profile)
        z = request["range"]
        even = np.arange(z[0], z[-1] + 1, z[1] - z[0])
        requests.append(
            {
                name: np.interp(even, z, value).tolist() if isinstance(value, list) else value
                for name, value in request.items()
            }
        )
    for case, request, peers in zip(cases, requests, ask_peers({"cases": requests}), strict=True):
        grids = case.profile.range, np.array(request["range"])
        case.answers["lidarpy 0.0.9, defaults"] = interpolate(*grids, peers["lidarpy"])
        case.answers["lidarpy 0.0.9, 5 bins grouped"] = interpolate(*grids, peers["lidarpy grouped"])
        windows = (interpolate(*grids, values) for values in peers["lidar-processing"])
        case.answers["lidar-processing 0.3.0, best window in hindsight"] = min(windows, key=case.error)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=REPORT_SEEDS)
    parser.add_argument("--scenes", type=int, default=600)
    arguments = parser.parse_args()
    measurement = earlinet()
    known = [run_case(measurement, laser, products=True) for laser in (355, 532)]
    seeds = np.arange(arguments.first_seed, arguments.first_seed + arguments.scenes)
    lasers = np.where(seeds // 3 % 2, 532.0, 355.0)
    scenes = [
        run_case(simulate(random_scene(int(seed)), lasers=(laser,)), laser)
        for seed, laser in zip(seeds, lasers.tolist(), strict=True)
    ]
    add_peers(known + scenes)

    rows = [
        [
            "Method",
            "EARLINET 355 nm",
            "EARLINET 532 nm",
            "Scenes: median RMSE",
            "Median ratio to the sliding fit",
            "Worse than it in",
        ]
    ]
    best = np.array([case.error(case.answers[SLIDING]) for case in scenes])
    for name in known[0].answers:
        errors = np.array([case.error(case.answers[name]) for case in scenes])
        on_earlinet = [f"{case.error(case.answers[name]) * 1e6:.1f}" for case in known]
        rows.append(
            [
                name,
                *on_earlinet,
                f"{np.median(errors) * 1e6:.1f}",
                f"{np.median(errors / best):.2f}",
                f"{np.mean(errors > best):.1%}",
            ]
        )
    print_table(f"RMSE in Mm⁻¹ over 500-7500 m; {len(scenes)} scenes from seed {seeds[0]}", rows)

    groups = {
        f"{counts:,} counts": [case for case, seed in zip(scenes, seeds, strict=True) if seed % 3 == index]
        for index, counts in enumerate(SIGNAL_CLASSES)
    }
    rows = [["Signals", "All bins", "In layers", "In clean air"]]
    for name, cases in (
        groups | {"All scenes": scenes, "EARLINET 355 nm": known[:1], "EARLINET 532 nm": known[1:]}
    ).items():
        held, layered = (
            np.concatenate([case.held() for case in cases]),
            np.concatenate([case.truth > LAYER for case in cases]),
        )
        rows.append([name, *(f"{part.mean():.1%}" for part in (held, held[layered], held[~layered]))])
    print_table("How often the guided 95 % band holds the truth", rows)

    rows = [["Wavelength", "Guided lidar ratio, 500-1400 m", "Truth"]]
    for case, laser in zip(known, (355, 532), strict=True):
        z = case.profile.range[: case.profile.shown]
        low = (z > 500) & (z < 1400)
        extinction, backscatter = (
            interpolate(z[low], curve.range, curve.values)
            for curve in (measurement.truth[f"{name}_{laser}"] for name in ("extinction", "backscatter"))
        )
        rows.append(
            [f"{laser} nm", f"{case.lidar_ratio[low].mean():.1f} sr", f"{np.mean(extinction / backscatter):.1f} sr"]
        )
    print_table("EARLINET boundary layer", rows)


if __name__ == "__main__":
    main()
