"""The guided method and the checks on scenes that break their assumptions, on clean nights, and on overlaps."""

import argparse
from dataclasses import dataclass

import numpy as np

from benchmarks.accuracy import LAYER, REPORT_SEEDS
from benchmarks.common import print_table
from ramanem import Settings
from ramanem.products.overlap import fit_overlap
from ramanem.retrieval import Retriever
from ramanem.simulate.examples import boundary_layer
from ramanem.simulate.rough_scenes import EVERYTHING, Roughness, rough_scene
from ramanem.simulate.scene import COUNTS_PER_MINUTE, Layer, Scene, simulate
from ramanem.support.arrays import Array, weights
from ramanem.support.parallel import on_threads

LOW = 1500.0  # m
FAMILIES: dict[str, tuple[Roughness, ...]] = {
    "None": (),
    "Texture": ("texture",),
    "Ångström exponent": ("angstrom",),
    "Air": ("air",),
    "Slow overlap": ("overlap",),
    "All, with haze and swelling": EVERYTHING,
}


@dataclass(frozen=True)
class Score:
    """One scene's guided result against its truth, over 500 to 7500 m; the optical depth over its whole range."""

    range: Array
    truth: Array
    miss: Array
    error: Array
    depth_held: bool


def laser_of(seed: int) -> float:
    return 532.0 if seed // 3 % 2 else 355.0


def score(seed: int, roughness: tuple[Roughness, ...] = EVERYTHING) -> Score:
    """With no setting touched and no sounding."""
    measurement = simulate(rough_scene(seed, roughness), lasers=(laser_of(seed),))
    result = Retriever(measurement).retrieve(Settings(method="guided"), curves_only=True)
    z, truth, summary = result["range_m"], result["true_extinction"], result.methods["guided"]
    inside = (z >= 500) & (z <= 7500)
    depth_miss = summary.optical_depth - weights(z, z[0], z[-1]) @ truth
    return Score(
        z[inside],
        truth[inside],
        (result["guided_extinction"] - truth)[inside],
        result["guided_extinction_total_error"][inside],
        abs(depth_miss) <= 1.96 * (summary.optical_depth_total_error or 0),
    )


def figures(scores: list[Score]) -> dict[str, float]:
    """Medians over scenes, and the shares in which ±1.96 σ holds the truth."""
    rmse, sigma = (
        np.array([np.sqrt(np.mean(getattr(item, name) ** 2)) for item in scores]) for name in ("miss", "error")
    )
    z, truth, miss, error = (
        np.concatenate([getattr(item, name) for item in scores]) for name in ("range", "truth", "miss", "error")
    )
    held = abs(miss) <= 1.96 * error
    return {
        "rmse": float(np.median(rmse)),
        "width": float(np.median(sigma / rmse)),
        "layers": float(held[truth > LAYER].mean()),
        "clean": float(held[truth <= LAYER].mean()),
        "low": float(held[z < LOW].mean()),
        "depth": float(np.mean([item.depth_held for item in scores])),
    }


def clean_night(seed: int, method: str = "em,tikhonov,lm,derivative,guided") -> tuple[float, list[str]]:
    """The relative error of the boundary layer's mean backscatter, and the warnings."""
    generator = np.random.default_rng([seed, 4])
    top = generator.uniform(1200, 2000)
    layers = [boundary_layer(top, generator.uniform(80e-6, 200e-6), generator.uniform(35, 70), 150, 1)]
    layers += [Layer(base=3200, thickness=600, extinction=80e-6, lidar_ratio=60, edge=150)] * (seed % 2)
    power, sky = 20_000 / (30 * COUNTS_PER_MINUTE), 10 ** generator.uniform(-5, -2.5)
    measurement = simulate(
        Scene(layers=tuple(layers), power=power, daylight=sky, overlap=600, seed=seed), lasers=(355.0,)
    )
    result = Retriever(measurement).retrieve(Settings(method=method), curves_only=True)
    inside = result["range_m"] < top - 200
    return float(result["backscatter"][inside].mean() / result["true_backscatter"][inside].mean() - 1), result.warnings


def overlap_miss(seed: int, given: bool) -> tuple[float, float]:
    """From where the overlap is 0.3: its largest relative error, and the share of bins that ±1.96 σ holds."""
    scene = rough_scene(seed, ("texture", "angstrom"))
    scene = scene.model_copy(update={"overlap": np.random.default_rng([seed, 5]).uniform(1000, 2000)})
    ratio = scene.layers[0].lidar_ratio if given else None
    curve = fit_overlap(simulate(scene, lasers=(laser_of(seed),)), Settings(), ratio).curve
    assert curve.error is not None
    true = scene.seen(curve.range)
    inside = (true >= 0.3) & (curve.range < 1.5 * scene.overlap)
    return float(abs(curve.values / true - 1)[inside].max()), float(
        np.mean((abs(curve.values - true) < 1.96 * curve.error)[inside])
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=REPORT_SEEDS)
    parser.add_argument("--scenes", type=int, default=300)
    arguments = parser.parse_args()
    first = arguments.first_seed
    rows = [
        [
            "Roughness",
            "Median RMSE",
            "σ / RMSE",
            "Band holds: in layers",
            "in clean air",
            "below 1.5 km",
            "Optical depth holds",
        ]
    ]
    for name, roughness in FAMILIES.items():
        found = figures([score(seed, roughness) for seed in range(first, first + arguments.scenes)])
        shares = (f"{found[part]:.1%}" for part in ("layers", "clean", "low", "depth"))
        rows.append([name, f"{found['rmse'] * 1e6:.1f}", f"{found['width']:.2f}", *shares])
    print_table(f"Guided on {arguments.scenes} rough scenes a row, from seed {first}", rows)

    nights = on_threads(clean_night, list(range(first, first + 500)))
    worst, warned = max(abs(miss) for miss, _ in nights), np.mean([bool(warnings) for _, warnings in nights])
    print_table("500 clean nights", [["Worst backscatter", "With a warning"], [f"{worst:.1%}", f"{warned:.1%}"]])

    rows = [["Lidar ratio", "Largest error: median", "within 5 % in", "Error holds"]]
    for given in (True, False):
        misses, held = np.array([overlap_miss(seed, given) for seed in range(first, first + 100)]).T
        shares = (f"{share:.1%}" for share in (np.median(misses), np.mean(misses <= 0.05), held.mean()))
        rows.append(["given" if given else "fitted", *shares])
    print_table("100 overlap functions, from where they are 0.3", rows)


if __name__ == "__main__":
    main()
