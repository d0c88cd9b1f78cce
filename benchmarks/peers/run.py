"""Runs in the peers' environment. Reads a request as JSON on stdin, and writes the answer as JSON on stdout."""

import json
import sys
import warnings
from typing import Any

import numpy as np
from atmospheric_lidar.licel import LicelFile
from lidar_processing.raman_retrievals import raman_extinction
from lidarpy.inversion.inelastic_inversion import Raman
from lidarpy.molecular.alpha_beta_mol import AlphaBetaMolecular

from benchmarks.timing import seconds

Case = dict[str, Any]
WINDOWS = (5, 7, 9, 11, 15, 19, 25, 31, 41, 51, 65, 81, 101, 131, 171)


def lidarpy_inputs(case: Case, group: int = 1) -> list[Any]:
    """The arguments of lidarpy's Raman class, with its own molecular atmosphere."""
    count = len(case["range"]) // group * group
    z, elastic, raman, pressure, temperature = (
        np.array(case[name][:count]).reshape(-1, group).mean(axis=1)
        for name in ("range", "elastic", "raman", "pressure", "temperature")
    )
    molecules = [AlphaBetaMolecular(z, pressure, temperature, case[line]).get_params() for line in ("laser", "shifted")]
    density = pressure / (1.380649e-23 * temperature)
    return [
        z,
        elastic,
        raman,
        np.sqrt(abs(elastic)),
        np.sqrt(abs(raman)),
        *molecules,
        density,
        case["laser"],
        case["shifted"],
        1.0,
        [7800, 8800],
    ]


def lidarpy(case: Case, group: int) -> list[float]:
    inputs = lidarpy_inputs(case, group)
    return np.interp(case["range"], inputs[0], Raman(*inputs).fit()[0]).tolist()


def lidar_processing(case: Case, window: int) -> list[float]:
    z = np.array(case["range"])
    corrected = np.array(case["raman"]) * z**2
    air = np.array(case["temperature"]), np.array(case["pressure"])
    return np.ma.filled(
        raman_extinction(corrected, z[1] - z[0], case["laser"], case["shifted"], 1.0, *air, window, 1), np.nan
    ).tolist()


def answer(request: Case) -> Any:
    if "cases" in request:
        return [
            {
                "lidarpy": lidarpy(case, 1),
                "lidarpy grouped": lidarpy(case, 5),
                "lidar-processing": [lidar_processing(case, window) for window in WINDOWS],
            }
            for case in request["cases"]
        ]
    if "files" in request:
        return seconds(lambda: [LicelFile(path, use_id_as_name=True).duration() for path in request["files"]], 1)
    inputs = lidarpy_inputs(request["case"])
    return {
        "lidarpy": seconds(lambda: Raman(*lidarpy_inputs(request["case"])).fit()),
        "lidarpy fit": seconds(lambda: Raman(*inputs).fit()),
        "licel": seconds(lambda: LicelFile(request["licel"], use_id_as_name=True)),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    json.dump(answer(json.load(sys.stdin)), sys.stdout)
