"""Other chains' results are read by what they declare."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ramanem import RamanemError, Settings
from ramanem.errors import AmbiguousError, LimitError, ReadError
from ramanem.exports import render
from ramanem.measurement import period_text
from ramanem.readers.chains import is_chain, read_chain
from ramanem.readers.overlaps import is_overlap, read_overlaps
from ramanem.readers.tables.curves import read_truth
from tests import makers
from tests.declared import netcdf_bytes, workbook_bytes
from tests.test_fuzz import SIGNALS, SOUNDINGS, damaged

Z = np.arange(600.0, 4000, 100)
ALPHA = makers.extinction(Z) + 1e-5
BETA = ALPHA / 50
METRES, PER_METRE = {"units": "m"}, {"units": "m-1"}


def read(data, **settings):
    return read_chain("folder/theirs.dat", data, Settings(**settings))[0]


def table(columns):
    return makers.table_text(columns).encode()


def pick(profiles, product, wavelength=355):
    return next(item for item in profiles if (item.product, item.wavelength) == (product, wavelength))


@pytest.mark.parametrize(
    ("pattern", "chain", "count", "product", "axis", "period", "level"),
    [
        ("EARLINET*", "EARLINET level 2", 3, "extinction", "altitude", "2021-09-10 04:56 to 05:56", 3.47e-5),
        ("*elda_*", "ELDA 5.2.5", 1, "backscatter", "altitude", "2022-02-09 16:10 to 16:46", 2.75e-8),
        ("*ELDAmwl*", "ELDAmwl", 10, "backscatter", "altitude", "2018-10-17 21:00 to 22:00", 9.75e-7),
        ("*profiles.nc", "Picasso Raman", 5, "extinction", "height", "2019-03-22 20:00 to 21:25", 2.15e-5),
    ],
)
def test_real_results(data, pattern, chain, count, product, axis, period, level):
    content = next((data / "other-chains").glob(pattern)).read_bytes()
    profiles = read(content)
    found = pick(profiles, product)
    assert (is_chain(content), is_overlap(content)) == (True, False)
    assert ({item.chain for item in profiles}, len(profiles), found.axis) == ({chain}, count, axis)
    assert period_text(found.start, found.stop) == period
    assert np.nanmedian(found.values) == pytest.approx(level, rel=0.01)


def test_eldamwl_reads_high_in_clean_air(data):
    found = pick(read(next((data / "other-chains").glob("*ELDAmwl*")).read_bytes()), "backscatter")
    assert np.nanmean(found.values[(found.range > 4000) & (found.range < 6000)]) == pytest.approx(1.5e-6, rel=0.2)


@pytest.mark.parametrize("folder", ["earlinet-synthetic", "elpp", "arm", "scc-raw", "pollyxt", "soundings", "overlap"])
def test_other_real_files_are_told_apart(data, folder):
    for path in (data / folder).iterdir():
        assert (is_chain(path.read_bytes()), is_overlap(path.read_bytes())) == (False, folder == "overlap"), path.name


def test_the_legacy_layout_over_midnight_with_errors_in_per_cent():
    variables = {
        "Altitude": ("Length", Z[::-1], METRES),
        "Extinction": ("Length", ALPHA[::-1], {"ExtinctionUnits": "1/m"}),
        "ErrorExtinction": ("Length", 10 + 0 * Z, {"units": "percent"}),
        "RayleighExtinction": ("Length", 6e-5 + 0 * Z, PER_METRE),
    }
    stated = {"StartDate": 20130909, "StartTime_UT": 233000, "StopTime_UT": 3000, "Latitude_degrees_north": 51.3}
    (found,) = read(netcdf_bytes(variables, EmissionWavelength_nm=532, **stated))
    assert (found.chain, found.wavelength, found.axis, found.latitude) == ("EARLINET", 532, "altitude", 51.3)
    assert period_text(found.start, found.stop) == "2013-09-09 23:30 to 2013-09-10 00:30"
    np.testing.assert_allclose([found.range, found.values, found.error], [Z, ALPHA, ALPHA / 10])


def test_cf_names_and_units_in_any_order_of_dimensions():
    aerosol = "volume_extinction_coefficient_in_air_due_to_ambient_aerosol_particles"
    both = np.column_stack([ALPHA, np.where(Z == 1000, np.nan, 2 * ALPHA)])
    variables = {
        "lev": ("lev", Z / 1e3, {"units": "km", "standard_name": "height"}),
        "t": ("t", [1, 2], {"units": "hours since 2020-01-01"}),
        "wavelength": ("", 0.532, {"units": "um"}),
        "a": ("lev t", both * 1e3, {"units": "km-1", "standard_name": aerosol, "ancillary_variables": "u"}),
        "u": ("lev t", both * 1e5, {"units": "Mm-1", "standard_name": f"{aerosol} standard_error"}),
        "beta": ("lev t", both, {"units": "m-1 sr-1", "long_name": "Attenuated backscatter coefficient"}),
        "bsc": ("lev t", both, {"units": "m-1 sr-1", "long_name": "Molecular backscatter coefficient"}),
    }
    first, second = read(netcdf_bytes(variables))
    assert (first.chain, first.axis, first.wavelength) == ("theirs.dat", "height", 532)
    assert period_text(second.start, second.stop) == "2020-01-01 01:30 to 02:30"
    np.testing.assert_allclose([second.range, second.values, second.error], [Z, both[:, 1], both[:, 1] / 10])


def test_picasso_gives_klett_only_where_raman_is_empty():
    variables = {"height": ("height", Z, {"unit": "m"})} | {
        name: ("height", values, {"unit": "sr^-1 m^-1"})
        for name, values in {
            "aerBsc_klett_355": 2 * BETA,
            "aerBsc_klett_532": 3 * BETA,
            "aerBsc_raman_355": BETA,
            "aerBsc_raman_532": np.nan * BETA,
            "uncertainty_aerBsc_klett_355": BETA,
            "uncertainty_aerBsc_raman_355": BETA / 10,
        }.items()
    }
    raman, klett = read(netcdf_bytes(variables))
    assert [(item.chain, item.wavelength) for item in (raman, klett)] == [
        ("Picasso Raman", 355),
        ("Picasso Klett", 532),
    ]
    np.testing.assert_allclose([raman.values, raman.error, klett.values], [BETA, BETA / 10, 3 * BETA])
    assert klett.error is None


def test_of_two_groups_the_low_resolution_is_taken():
    variables = {}
    for group, scale in (("highres_products", 2), ("lowres_products", 1)):
        variables[f"{group}/altitude"] = ("time level", [Z, Z + 5], METRES)
        variables[f"{group}/time"] = ("time", [3600, 7200], {"units": "seconds since 2020-01-01T00:00:00+00:00"})
        variables[f"{group}/extinction"] = ("time level", [scale * ALPHA] * 2, {"units": "1/m"})
    _, second = read(netcdf_bytes(variables | {"latitude": ("", 47.0, {})}, processor_name="ELDAmwl"))
    assert (period_text(second.start, second.stop), second.latitude) == ("2020-01-01 02:00 to 03:00", 47)
    np.testing.assert_allclose([second.range, second.values], [Z + 5, ALPHA])


@pytest.mark.parametrize(
    ("title", "factor", "product", "wavelength"),
    [
        ("Extinction 355 nm (1/Mm)", 1e6, "extinction", 355),
        ("alpha_532 [km^-1]", 1e3, "extinction", 532),
        ("Raman ext [10^-6 m^-1]", 1e6, "extinction", None),
        ("extinction_355", 1, "extinction", 355),
        ("extinction_355", 1e3, "extinction", 355),
        ("extinction_355", 1e6, "extinction", 355),
        ("β 1064 (Mm⁻¹ sr⁻¹)", 1e6, "backscatter", 1064),
        ("bsc532 [1/(m*sr)]", 1, "backscatter", 532),
        ("Lidar ratio 355 (sr)", 1, "lidar_ratio", 355),
        ("volume depolarization 532 (%)", 100, "volume_depolarisation", 532),
        ("PLDR_532", 1, "particle_depolarisation", 532),
    ],
)
def test_titles_and_units(title, factor, product, wavelength):
    true = {"extinction": ALPHA, "backscatter": BETA, "lidar_ratio": 50 + 0 * Z}.get(product, 0.1 + 0 * Z)
    content = table({"Altitude (km)": Z / 1e3, title: true * factor, "error": true * factor / 10})
    (found,) = read(content)
    assert is_chain(content)
    assert (found.chain, found.product, found.wavelength, found.axis) == ("theirs.dat", product, wavelength, "altitude")
    np.testing.assert_allclose([found.range, found.values, found.error], [Z, true, true / 10])


@pytest.mark.parametrize(
    ("title", "axis"),
    [("range_m", "range"), ("Height (m)", "height"), ("height [m a.s.l.]", "altitude"), ("alt_agl_m", "height")],
)
def test_the_axis_is_told_by_its_title(title, axis):
    assert read(table({title: Z, "ext": ALPHA}))[0].axis == axis


@pytest.mark.parametrize(
    "title",
    ["molecular_extinction_355", "alpha_mol", "beta_m", "RayleighExtinction", "total backscatter", "backscatter ratio"],
)
def test_what_holds_molecules_is_no_product(title):
    content = table({"altitude_m": Z, title: ALPHA})
    assert not is_chain(content)
    with pytest.raises(ReadError, match="no values of aerosol"):
        read(content)


def test_a_unit_that_the_values_leave_open_is_asked():
    with pytest.raises(AmbiguousError, match="1/km or 1/Mm"):
        read(table({"range_m": Z, "extinction": 3 + 0 * Z}))


def test_truths_signals_and_soundings_are_no_chains():
    truth = table({"range_m": Z, "extinction_355": ALPHA, "backscatter_355": BETA, "lidar_ratio_355": 50 + 0 * Z})
    assert not any(is_chain(content) or is_overlap(content) for content in (truth, *SIGNALS, *SOUNDINGS, b""))


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
@pytest.mark.parametrize(("methods", "best"), [("em,guided", "guided"), ("em,lm", "em")])
def test_our_own_results(tmp_path, suffix, methods, best):
    makers.licel_night(tmp_path, 3)
    result = makers.quick(makers.with_air(tmp_path), method=methods, draws=5)
    content = render(result, suffix)
    profiles = read(content, decimal="comma")
    found, error = pick(profiles, "extinction"), "total_error" if best == "guided" else "error"
    assert (is_chain(content), is_overlap(content)) == (True, False)
    assert [item.product for item in profiles] == ["extinction", "backscatter", "lidar_ratio"]
    assert (found.chain, found.start) == (f"ramanem {best}", result.origin.start)
    expected = [result[name] for name in ("altitude_m", f"{best}_extinction", f"{best}_extinction_{error}")]
    np.testing.assert_allclose([found.range, found.values, found.error], expected, rtol=1e-7)


READERS = {
    "chain": lambda content, settings: read_chain("f", content, settings)[0][0],
    "overlap": lambda content, settings: read_overlaps(content, settings)[0][0],
    "truth": lambda content, settings: read_truth(content, settings)[0]["extinction_355"],
}


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_table_settings_reach_the_file_and_those_of_the_signals_do_no_harm(reader):
    columns = {"range_m": Z + 0.125, "overlap": Z / Z[-1], "extinction_355": ALPHA}
    book = workbook_bytes(old=columns | {"range_m": Z + 9}, new=columns)
    assert reader(book, Settings(sheet="new")).range[0] == 600.125
    other = Settings(sheet="signals", columns="9=raman_387", decimal="comma", encoding="utf-16")
    for content in (table(columns), workbook_bytes(only=columns)):
        assert reader(content, other).range[0] == 600.125
    doubtful = "range_km;overlap;extinction_355\n1,125;0;0\n2,125;1;0\n"
    assert reader(doubtful.encode("cp500"), Settings(decimal="comma", encoding="cp500")).range[0] == 1125
    with pytest.raises(AmbiguousError):
        reader(doubtful.encode(), Settings())


@pytest.mark.parametrize(("name", "reader"), [("extinction", READERS["chain"]), ("overlap", READERS["overlap"])])
@pytest.mark.parametrize("shape", [(1, 10**9), (10**6, 10), (10_000, 10_000)])
def test_declared_sizes(name, reader, shape):
    with pytest.raises(LimitError):
        reader(netcdf_bytes({"range": ("range", shape[1:], METRES), name: ("time range", shape, {})}), Settings())


def assert_sound_or_refused(content):
    assert {is_chain(content), is_overlap(content)} <= {True, False}
    with suppress(RamanemError):
        for item in read(content):
            assert (np.diff(item.range) > 0).all()
            assert item.range.shape == item.values.shape
            assert not np.isinf(item.values).any()
    with suppress(RamanemError):
        for item in read_overlaps(content, Settings())[0]:
            assert (np.diff(item.range) > 0).all()
            assert (abs(item.values) < 2).all()


OUR_HEADING = b"# ramanem 1 result; CSV format version 1\n# Data: a 355 nm\n"
TABLES = [
    table({"height_m": Z, "ext_355 (1/Mm)": 1e6 * ALPHA, "error": ALPHA, "depol": 0.1 + 0 * Z}),
    table({"range_m": Z, "overlap_355": np.minimum(Z / 900, 1) + (Z == 2000), "error": ALPHA, "overlap_532": Z / 4e3}),
    OUR_HEADING + table({"range_m": Z, "altitude_m": Z, "em_extinction": ALPHA, "em_extinction_error": ALPHA}),
]


@given(damaged(TABLES) | damaged(TABLES) | st.binary(max_size=200))
def test_damaged_tables(content):
    assert_sound_or_refused(content)


@given(
    st.dictionaries(
        st.sampled_from(["extinction", "error_extinction", "overlap", "overlap_error", "t", "wavelength", "altitude"]),
        st.tuples(
            st.sampled_from(["", "time", "height", "time height", "height time"]),
            st.sampled_from([np.nan, 0, -1, 1e-4, 1, 355, 1e29]),
            st.sampled_from(["", "m", "1/km", "%", "1e99 m-1", "days since 2020-01-01", "s since then"]),
        ),
    )
)
def test_any_netcdf_layout(drawn):
    variables = {"height": ("height", Z, METRES)}
    for name, (axes, value, unit) in drawn.items():
        shape = [len(Z) if axis == "height" else 2 for axis in axes.split()]
        variables[name] = (axes, np.full(shape, float(value)), {"units": unit})
    assert_sound_or_refused(netcdf_bytes(variables))
