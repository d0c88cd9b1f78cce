"""`python -m ramanem.simulate FOLDER` writes the files of the manual's walk-through."""

from datetime import datetime, timedelta
from pathlib import Path

import click
import numpy as np

from ramanem.atmosphere import hydrostatic_pressure, standard_atmosphere
from ramanem.errors import RamanemError
from ramanem.exports.tables import to_csv
from ramanem.simulate.licel import licel_bytes
from ramanem.simulate.scene import Layer, Scene
from ramanem.support import atomic
from ramanem.support.arrays import Array

START, PROFILES, MINUTES, SHOTS = datetime(2024, 6, 15, 22), 30, 2, 12_000
DEAD_TIME = 4.0  # ns
CLOUDY = (11, 12)
LAYERS = (
    Layer(base=-1000, thickness=2600, extinction=1.2e-4, lidar_ratio=45, edge=80),
    Layer(base=3000, thickness=1200, extinction=9e-5, lidar_ratio=65, edge=90),
)
CLOUD = Layer(base=1900, thickness=150, extinction=6e-3, lidar_ratio=18, edge=15, angstrom=0)
_LEVELS = np.arange(0.0, 32_001, 100)


class _SummerScene(Scene):
    def air(self, range_m: Array) -> tuple[Array, Array]:
        """Warmer than the standard atmosphere, with an inversion over the boundary layer."""
        warmer = np.interp(_LEVELS, (0, 1500, 1800, 11_000, 16_000), (6, 5, 9, 5, 0))
        temperature = standard_atmosphere(_LEVELS)[1] + warmer
        pressure = hydrostatic_pressure(_LEVELS, temperature, 0.0, 101_600.0)
        return np.exp(np.interp(range_m, _LEVELS, np.log(pressure))), np.interp(range_m, _LEVELS, temperature)


def write_files(folder: Path) -> None:
    generator, scene = np.random.default_rng(0), _SummerScene(layers=LAYERS, minutes=MINUTES, power=3, overlap=600)
    for number in range(PROFILES):
        start = START + timedelta(minutes=MINUTES * number)
        now = scene.model_copy(update={"layers": (*LAYERS, CLOUD)}) if number in CLOUDY else scene
        atomic.save(folder / "night" / f"s{start:%Y%m%d.%H%M}", licel_bytes(now, start, SHOTS, generator, DEAD_TIME))
    pressure, temperature = scene.air(_LEVELS)
    air = {"altitude_m": _LEVELS, "pressure_hPa": pressure / 100, "temperature_C": temperature - 273.15}
    atomic.save(folder / "sonde.csv", to_csv(["A sounding simulated by ramanem."], air))
    truth = {"range_m": scene.range, "extinction_355": np.round(scene.extinction(scene.range, 355.0), 12)}
    atomic.save(folder / "truth.csv", to_csv(["The aerosol simulated by ramanem, in 1/m."], truth))


@click.command()
@click.argument("folder", type=Path)
def main(folder: Path) -> None:
    """Write a simulated hour of Licel files, a sounding and the true extinction into a new FOLDER."""
    if folder.exists():
        raise click.ClickException(f"{folder} is already there. Name a new folder, so that nothing is overwritten.")
    try:
        write_files(folder)
    except RamanemError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"Wrote night/, sonde.csv and truth.csv to {folder}.")


if __name__ == "__main__":
    main()
