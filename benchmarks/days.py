"""Series of simulated days with moving layers, cloud and a changing lidar ratio: how often their errors hold."""

import argparse
from dataclasses import dataclass

import numpy as np

from benchmarks.accuracy import LAYER, REPORT_SEEDS
from benchmarks.common import print_table
from benchmarks.rough import laser_of
from ramanem import Settings, retrieve_series
from ramanem.simulate.days import WINDOW_MINUTES, simulated_day, sun
from ramanem.station.series import Window
from ramanem.support.arrays import Array, weights

TOP = 7500.0  # m, as in the other benchmarks


@dataclass(frozen=True, eq=False)
class Score:
    """One window against its truth."""

    window: Window
    by_day: bool
    cloud_base: float
    truth: Array
    miss: Array
    error: Array
    depth_miss: float
    in_cloud: bool  # whether it has values above the base of a cloud that is there all the time


def scores(seed: int, every: float = 30.0) -> list[Score]:
    """With no setting touched but the window, and no sounding."""
    day = simulated_day(seed, laser_of(seed), every)
    series, z = retrieve_series(day.measurement, Settings(window=WINDOW_MINUTES)), day.measurement.channels[0].range
    found = []
    for index, window in enumerate(series.windows):
        rows = (day.measurement.middle >= window.start) & (day.measurement.middle < window.stop)
        base, clear = float(np.mean(day.cloud_base[rows])), rows & np.isnan(day.cloud_base)
        true = day.extinction[clear if clear.any() else rows].mean(axis=0)
        values, error = series["extinction"][0, index], series["extinction_error"][0, index]
        known, half = np.isfinite(values) & (series.range < TOP), 0.5 * (series.range[1] - series.range[0])
        truth = np.mean([np.interp(series.range[known] + step, z, true) for step in (-half / 2, half / 2)], axis=0)
        depth = weights(z, window.bottom, window.top) @ true if known.any() else np.nan
        found.append(
            Score(
                window=window,
                by_day=sun((window.start % 86_400) / 3600) > 0,
                cloud_base=base,
                truth=truth,
                miss=values[known] - truth,
                error=error[known],
                depth_miss=window.optical_depth - depth,
                in_cloud=bool((series.range[known] > base).any()),
            )
        )
    return found


def figures(found: list[Score]) -> dict[str, float]:
    given = [item for item in found if len(item.truth)]
    truth, miss, error = (
        np.concatenate([getattr(item, name) for item in given]) for name in ("truth", "miss", "error")
    )
    held = abs(miss) <= 1.96 * error
    return {
        "given": len(given) / len(found),
        "klett": float(np.mean([item.window.method == "klett" for item in given])),
        "rmse": float(np.median([np.sqrt(np.mean(item.miss**2)) for item in given])),
        "all": float(held.mean()),
        "layers": float(held[truth > LAYER].mean()),
        "depth": float(np.mean([abs(item.depth_miss) <= 1.96 * item.window.optical_depth_error for item in given])),
        "in_cloud": float(np.mean([item.in_cloud for item in given])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=REPORT_SEEDS)
    parser.add_argument("--days", type=int, default=30)
    arguments, _ = parser.parse_known_args()
    first = arguments.first_seed
    found = [item for seed in range(first, first + arguments.days) for item in scores(seed, every=60)]
    groups = {
        "By night": [item for item in found if not item.by_day],
        "By day": [item for item in found if item.by_day],
        "Under cloud": [item for item in found if np.isfinite(item.cloud_base)],
    }
    rows = [
        [
            "Windows",
            "With a result",
            "By Klett",
            "Median RMSE",
            "Band holds: all bins",
            "in layers",
            "Optical depth holds",
            "Cloud not masked",
        ]
    ]
    for name, group in groups.items():
        item = figures(group)
        shares = [f"{item[part]:.1%}" for part in ("given", "klett", "all", "layers", "depth", "in_cloud")]
        rows.append([f"{name}, {len(group)}", *shares[:2], f"{item['rmse'] * 1e6:.1f}", *shares[2:]])
    print_table(f"{arguments.days} simulated days, from seed {first}", rows)


if __name__ == "__main__":
    main()
