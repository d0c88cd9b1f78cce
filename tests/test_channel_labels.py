"""Which channel is which: by what a file states, else assumed and tested against the signals."""

import netCDF4
import numpy as np
import pytest

import ramanem
from ramanem import Settings
from tests import makers
from tests.station_makers import DWD, IFT, USUAL, counts, elpp, polly, scc, write

BOUNDARY_LAYER = ((800, 700, 200e-6, 50),)


def labels(measurement):
    return " ".join(
        f"{item.wavelength:g}{ {'cross': 'x', 'parallel': 'p'}.get(item.polarisation, '') }"
        + "n" * (item.telescope == "near")
        for item in measurement.channels
    )


def test_polly_telescope_and_polstate_are_believed(tmp_path):
    order = "607n 532n 532x 532p 607"
    path = polly(tmp_path / "f", order, telescope=("channel", [1, 1, 0, 0, 0]), polstate=("channel", [0, 0, 2, 1, 0]))
    measurement = ramanem.read(path)
    assert (labels(measurement), measurement.warnings, measurement.notes) == (order, (), ())


@pytest.mark.parametrize("seed", range(100))
def test_the_usual_order_is_not_questioned_in_any_air(tmp_path, seed):
    draw = np.random.default_rng(seed).uniform
    layers = [(draw(0, 11_000), draw(50, 1200), 10 ** draw(-5, -3.2), draw(18, 80)) for _ in range(seed % 4)]
    scene = {
        "layers": layers,
        "depolarisation": (0, 0.01, 0.05, 0.2, 0.45)[seed % 5],
        "counts": 10 ** draw(0.5, 4.5),
        "overlap": draw(300, 2500),
    }
    measurement = ramanem.read(polly(tmp_path / "f", USUAL, 2, seed, scene, if_center=None))
    assert (labels(measurement), measurement.warnings) == (USUAL, ())


def test_the_usual_order_fits_real_counts(tmp_path, polly_file):
    raw = np.loadtxt(polly_file, delimiter=";")
    variables = {
        "raw_signal": ("time height channel", raw[None]),
        "measurement_shots": ("time", [298 * 600]),
        "measurement_time": ("time date", [[20230302, 0]]),
        "measurement_height_resolution": ("", 50.0),
    }
    measurement = ramanem.read(write(tmp_path / "usual", variables))
    assert (labels(measurement), measurement.warnings) == (" ".join(USUAL.split()[:10]), ())
    variables["raw_signal"] = ("time height channel", raw[None][:, :, [0, 2, 4, 5, 6, 7, 8, 9]])
    with pytest.raises(ramanem.AmbiguousError) as caught:
        ramanem.read(write(tmp_path / "other", variables))
    assert labels(ramanem.read(tmp_path / "other", Settings(**caught.value.advice[0].changes))) == DWD


@pytest.mark.parametrize("layers", [makers.LAYERS, BOUNDARY_LAYER])
@pytest.mark.parametrize(
    ("order", "known"),
    [(DWD, True), (IFT, True), ("387 355 355x 407 607 532x 532 1064", False), ("355 387 532 607", False)],
)
def test_another_order_is_asked_about_once(tmp_path, order, known, layers):
    for first in (0, 600):
        polly(tmp_path / f"f{first}", order, first=first, scene={"layers": layers}, if_center=None)
    with pytest.raises(ramanem.AmbiguousError, match=r"1 more file.*usual PollyXT order") as caught:
        ramanem.read(tmp_path)
    (advice,) = caught.value.advice
    assert advice.complete == known
    if known:
        measurement = ramanem.read(tmp_path, Settings(**advice.changes))
        assert (labels(measurement).split()[:6], measurement.warnings) == (order.split()[:6], ())


def test_channels_left_unnamed_in_a_contradicted_order_are_not_used(tmp_path):
    measurement = ramanem.read(polly(tmp_path / "f", DWD, if_center=None), Settings(columns="0=355,1=387"))
    assert [channel.role for channel in measurement.channels] == ["elastic", "raman", *["other"] * 6]


def test_cross_before_total_is_put_right_for_all_files_with_a_warning(tmp_path):
    paths = [polly(tmp_path / "dust", IFT), polly(tmp_path / "clean", IFT, first=600, scene={"layers": ()})]
    measurement = ramanem.read(paths)
    assert (labels(measurement), len(measurement.start)) == (IFT, 10)
    ((advice,),) = measurement.advice.values()
    confirmed = ramanem.read(paths, Settings(**advice.changes))
    assert (labels(confirmed), confirmed.warnings) == (IFT, ())
    dark = polly(tmp_path / "dark", IFT, scene={"counts": 0})
    assert all(channel.dark is not None for channel in ramanem.read(paths, dark=dark).channels)


def test_an_unstated_near_range_is_found_or_warned_of(tmp_path):
    measurement = ramanem.read(polly(tmp_path / "dwd", DWD))
    assert (labels(measurement), measurement.warnings) == (DWD, ())
    assert "near-range" in ramanem.read(polly(tmp_path / "near first", "532n 607n 532 607")).warnings[0]


@pytest.mark.parametrize("level", [3.1746, 20])
def test_scc_counts_with_a_daq_range_are_counts(tmp_path, level):
    raw = counts("355 387 387", 5)
    raw[:, 2] = raw[:, 2] / 1e6 + 2
    path = scc(
        tmp_path / "f", "355 387 387", Raw_Lidar_Data=("time channels points", raw), DAQ_Range=("channels", [level] * 3)
    )
    found = [(channel.mode, channel.full_scale) for channel in ramanem.read(path).channels]
    assert found == [("counting", None), ("counting", None), ("analog", level)]


@pytest.mark.parametrize(
    ("order", "variable", "codes", "warned"),
    [
        ("532 607 532n 607n", "Signal_Type", [2, 5, 1, 4], False),
        ("532p 532x 607", "Signal_Type", [7, 6, 3], False),
        ("532p 532x 607", "Signal_Type", [6, 7, 3], True),
        ("532 532x 607", "Signal_Type", [0, 7, 3], False),
        ("532x 532p 607", "Scattering_Mechanism", [2, 3, 1], False),
    ],
)
def test_scc_codes_give_telescope_and_polarisation(tmp_path, order, variable, codes, warned):
    measurement = ramanem.read(scc(tmp_path / "f", order, **{variable: ("channels", codes)}))
    assert (labels(measurement), bool(measurement.warnings)) == (order, warned)


def test_the_soundings_that_scc_files_name_are_kept_without_folders(tmp_path):
    for first, name in enumerate(["../x/rs_a.nc", "C:\\data\\rs_b.nc", "rs_a.nc", ".."]):
        with netCDF4.Dataset(scc(tmp_path / str(first), first=600 * first), "a") as file:
            file.Sounding_File_Name = name
    assert ramanem.read(tmp_path).named_soundings == ("rs_a.nc", "rs_b.nc")


def test_elpp_crosstalk_and_gain(tmp_path):
    facts = {
        "crosstalk_parameter_g": ("channel", [1, 1.01, np.nan]),
        "crosstalk_parameter_h": ("channel", [0.98, -0.97, np.nan]),
        "channel_geometry": ("channel", [1, 2, 0]),
        "gain_factor": ("depolarization", [10.0]),
        "gain_factor_statistical_error": ("depolarization", [0.3]),
        "gain_factor_correction": ("depolarization", [1.25]),
        "gain_factor_correction_systematic_error": ("depolarization", [0.05]),
    }
    path = elpp(tmp_path / "f", "532p 532x 607", **{f"polarization_{name}": value for name, value in facts.items()})
    measurement = ramanem.read(path)
    parallel, cross, raman = (channel.crosstalk for channel in measurement.channels)
    assert (labels(measurement), parallel.gain, raman) == ("532p 532x 607", 1, None)
    assert (cross.g, cross.h, cross.gain, cross.gain_error) == pytest.approx((1.01, -0.97, 8, 0.05))
