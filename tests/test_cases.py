"""The shared files that each show one fault, with their right answers; and the real sets that show one."""

import pytest

import ramanem
from ramanem import Settings
from tests.makers import check, depth, mean_between, warned

SCC = {"columns": "0=elastic_355,1=raman_387", "bin_width": 7.5}
ALPHA, BETA = "guided_extinction", "backscatter"


def retrieved(path, sounding=None, **settings):
    settings = Settings(**{"method": "guided", "draws": 0} | settings)
    return ramanem.retrieve(ramanem.read(path, settings, sounding=sounding), settings)


@pytest.mark.parametrize(
    ("name", "settings", "column", "bottom", "top", "right", "warning"),
    [
        ("reference-in-noise/signals.csv", {}, BETA, 1100, 1300, 3.0, None),
        ("reference-in-noise/polly.nc", {}, BETA, 1100, 1300, 3.0, None),
        ("misaligned-period/polly.nc", {}, ALPHA, 1450, 1550, 99, None),
        ("no-dead-time/complete.nc", {}, ALPHA, 750, 850, 87, None),
        ("no-dead-time/zeros.nc", {}, ALPHA, 750, 850, 87, "Saturation"),
        ("first-bin/pre247.nc", {}, ALPHA, 750, 850, 87, None),
        ("first-bin/no_pretrigger.nc", {}, ALPHA, 750, 850, 87, None),
        ("first-bin/a.000", {"dead_time": 0}, ALPHA, 3550, 3950, 79, None),
        ("first-bin/a.000", {"pretrigger_bins": 805}, ALPHA, 3550, 3950, 79, "Saturation"),
        ("first-bin/cvo_synthetic.nc", SCC, ALPHA, 700, 1700, 100, "Saturation"),
        ("station-height/signals.csv", {"sounding": "asl.csv"}, ALPHA, 1000, 5000, 40, "Station altitude"),
        ("station-height/signals.csv", {"sounding": "agl.csv", "station_altitude": 1500}, ALPHA, 1000, 5000, 40, None),
        ("station-height/mountain.nc", SCC, BETA, 700, 1700, 2.0, "Station altitude"),
        ("station-height/winter.nc", SCC, ALPHA, 700, 1700, 100, "Atmosphere"),
        ("channel-choice/uv_and_355.000", {}, ALPHA, 700, 1700, 100, None),
        ("channel-choice/with_387_and_354.000", {"dead_time": 0}, ALPHA, 700, 1700, 100, None),
        ("polly-layouts/polly.nc", {"raman_channel": "ch7"}, BETA, 270, 330, 0.4, None),
        ("polly-layouts/ift_order.nc", {"wavelength": 532}, BETA, 3550, 3950, 1.57, "Files"),
        ("scc-fields/lpp_style.nc", SCC, ALPHA, 700, 1700, 100, "Saturation"),
        ("elpp-fields/two_angles.nc", {}, ALPHA, 3550, 3950, 79, "Files"),
        ("elpp-fields/two_angles.nc", {"pointing": 40}, ALPHA, 4650, 5150, 79, "Files"),
    ],
)
def test_a_case(cases, name, settings, column, bottom, top, right, warning):
    sounding = {"sounding": (cases / name).with_name(settings["sounding"])} if "sounding" in settings else {}
    result = retrieved(cases / name, **settings | sounding)
    assert 1e6 * mean_between(result, column, bottom, top) == pytest.approx(right, rel=0.1 if column == ALPHA else 0.03)
    assert warning in warned(result) if warning else not result.warnings


def test_the_case_of_another_channel_order_is_asked_with_its_answer(cases):
    with pytest.raises(ramanem.AmbiguousError, match="usual PollyXT order") as caught:
        retrieved(cases / "polly-layouts/no_if_center.nc")
    result = retrieved(cases / "polly-layouts/no_if_center.nc", **caught.value.advice[0].changes)
    assert 1e6 * mean_between(result, ALPHA, 700, 1700) == pytest.approx(100, rel=0.1)


@pytest.mark.parametrize(("name", "profiles", "warnings"), [("bad_date", 9, 1), ("cut3", 9, 1), ("polly", 12, 0)])
def test_the_cases_of_bad_records_and_a_calibration(cases, name, profiles, warnings):
    measurement = ramanem.read(cases / f"polly-records/{name}.nc")
    assert (measurement.start - measurement.start[0]).tolist() == list(range(0, 30 * profiles, 30))
    assert len(measurement.warnings) == warnings


def test_the_case_of_parallel_and_cross_has_its_crosstalk(cases, elpp):
    for path, first in ((cases / "elpp-fields/par_cross.nc", "parallel"), (elpp["383"], "total")):
        reflected, transmitted, raman = ramanem.read(path).channels
        assert (reflected.polarisation, transmitted.polarisation, raman.crosstalk) == (first, "cross", None)
        assert (reflected.crosstalk.gain, transmitted.crosstalk.gain) == pytest.approx((0.13558, 1), rel=1e-4)


def test_the_cases_of_a_channel_that_temperature_or_ozone_disturbs(cases):
    rotational = retrieved(cases / "channel-choice/high_J_353.000")
    assert "temperature" in warned(rotational)["Channel"]
    assert abs(mean_between(rotational, ALPHA, 700, 1700) - 100e-6) < 2 * mean_between(
        rotational, f"{ALPHA}_total_error", 700, 1700
    )
    assert "Ozone" in warned(retrieved(cases / "channel-choice/uv_and_355.000", wavelength=266))["Channel"]


def test_the_cirrus_without_its_sounding(manaus_files):
    result = retrieved(manaus_files, method="em,tikhonov,lm,derivative,guided", angstrom=0)
    for method in result.methods:
        assert depth(result, method, 11_000, 16_000) == pytest.approx(0.18, abs=0.03), method
    for latitude in (None, 45):  # also in the wrong air
        mean = ramanem.layer_means(retrieved(manaus_files, angstrom=0, latitude=latitude), 11_000, 16_000)["guided"]
        assert abs(mean.optical_depth - 0.18) < (2 if latitude is None else 3) * mean.optical_depth_total_error


@pytest.mark.parametrize(("start", "end"), [("08:00", "08:30"), ("10:30", "11:00")])
def test_the_lag_by_day(data, start, end):
    files = sorted((data / "licel/manaus-2011-morning").iterdir())
    result = retrieved([path for path in files if start <= path.name[7:12].replace(".", ":") < end])
    assert "BT1 387 nm analog trails by 10 bins" in check(result, "Analog lag").text
    assert ("Background" in warned(result)) == (start == "10:30")


def test_a_cloudless_morning_with_a_drifting_overlap(data):
    result = retrieved(data / "licel/manaus-2011-morning")
    assert result.origin.profiles == 482
    assert "05:56" in warned(result)["Day and night"]
    assert "the first at 07:0" in check(result, "Odd profiles").text


def test_the_two_cloud_sets(data):
    assert "0.47 km" in warned(retrieved(data / "licel/manaus-2011-cloud-exports/RM1120200.012"))["Dense cloud"]
    result = retrieved(data / "licel/saopaulo-2017-day")
    assert result.origin.profiles == 29
    assert "16:45" in check(result, "Low cloud").text
