"""Tables as people save them give what the clean one gives, or a question."""

import io

import numpy as np
import openpyxl
import pytest

import ramanem
from ramanem import AmbiguousError, RamanemError, Settings
from ramanem.readers.signals import read_bytes
from tests.makers import Z, quick, table_columns, table_text

COLUMNS, CLEAN = table_columns(), table_text()
TITLES, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"


def converted(titles, **factors):
    values = [values * factors.get(name, 1) for name, values in COLUMNS.items()]
    return table_text(dict(zip(titles.split("|"), values, strict=True)), "\t")


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes, and no table"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in (["A title"], [], list(COLUMNS), *np.column_stack(list(COLUMNS.values())).tolist()):
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.replace("temperature_C", "Temperatur (°C)").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": "range (m)   elastic_355  raman_387 p (hPa) T (C)\n" + BODY.replace(",", "   "),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "title, empty rows and a note": f"Station X, 3 May\n\n,,,,\n{TITLES}\n\n{BODY}\nChecked, fine\n",
    "titles in a comment": f"# by hand\n# {TITLES}\n{BODY}",
    "a row of units": "Range,Elastic 355,Raman 387,Pressure,Temperature\nm,counts,counts,hPa,°C\n" + BODY,
    "descending": "\n".join([TITLES, *reversed(ROWS)]),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "an index column": "," + TITLES + "\n" + "".join(f"{index},{row}\n" for index, row in enumerate(ROWS)),
    "true minus signs": CLEAN.replace("-", "−"),
    "km and Pa": converted("Z [km]|P355|P387|Pressure [Pa]|T [°C]", range_m=1e-3, pressure_hPa=100),
    "bare wavelengths": converted("RANGE|355|387|PRES|TEMP"),
    "range-corrected": converted(
        "r (m)|RCS 355 nm|Raman 387 range-corrected|p_mbar|t_degC", elastic_355=Z[:1200] ** 2, raman_387=Z[:1200] ** 2
    ),
    "workbook": workbook("night"),
}


def read(content, **settings):
    return read_bytes(content if isinstance(content, bytes) else content.encode(), Settings(**settings))


def assert_clean(measurement):
    assert [(channel.role, channel.wavelength, channel.laser_wavelength) for channel in measurement.channels] == [
        ("elastic", 355, 355),
        ("raman", 387, 355),
    ]
    np.testing.assert_allclose(measurement.channels[1].range, COLUMNS["range_m"])
    np.testing.assert_allclose(
        [channel.signal[0] for channel in measurement.channels], [COLUMNS["elastic_355"], COLUMNS["raman_387"]]
    )
    np.testing.assert_allclose(measurement.pressure.values, 100 * COLUMNS["pressure_hPa"])
    np.testing.assert_allclose(measurement.temperature.values, 260)
    assert not measurement.warnings


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_table_reads_like_the_clean_one(name):
    assert_clean(read(SAVED[name]))


def test_an_inferred_unit_is_told():
    assert sum("no stated unit" in note for note in read(SAVED["bare wavelengths"]).notes) == 3


@pytest.mark.parametrize(
    ("content", "words", "answer"),
    [
        (BODY, "no titles", {"columns": TITLES}),
        (
            converted("a|b|c|d|e"),
            "no column is named",
            {"columns": "a=range_m,1=elastic_355,c=raman_387,3=pressure_hPa,4=temperature_C"},
        ),
        (
            converted("range_m|355|387|p|T", elastic_355=Z[:1200] ** 2, raman_387=Z[:1200] ** 2),
            "range-corrected",
            {"range_corrected": "yes"},
        ),
        (
            table_text({"altitude_m": Z[:1200] + 800} | {name: COLUMNS[name] for name in list(COLUMNS)[1:]}),
            "from the sea",
            {"station_altitude": 800},
        ),
        (workbook("a", "b"), "several sheets", {"sheet": "b"}),
        (
            "\n".join([TITLES, *(f"{index},{row}" for index, row in enumerate(ROWS))]),
            "no titles",
            {"columns": "ignore," + TITLES},
        ),
    ],
    ids=["no titles", "unknown titles", "range-corrected", "altitude", "sheets", "a title too few"],
)
def test_an_unclear_table_is_asked_about_and_a_setting_answers(content, words, answer):
    with pytest.raises(AmbiguousError, match=words):
        read(content)
    assert_clean(read(content, **answer))


def test_a_mark_that_could_be_either_is_asked_about():
    content = "range_m;raman_387\n" + "".join(f"{100 * row};{900 // row},500\n" for row in range(1, 30))
    with pytest.raises(AmbiguousError, match="line 2 has 900,500"):
        read(content)
    assert [
        read(content, decimal=mark, range_corrected="no").channels[0].signal[0, 0] for mark in ("comma", "point")
    ] == [900.5, 900_500]


def test_errors_go_to_their_signal_and_other_line_pairs_work():
    columns = {
        "range_m": COLUMNS["range_m"],
        "raman_283.6": COLUMNS["raman_387"],
        "sigma_283.6": 2 + 0 * Z[:1200],
        "elastic_266": COLUMNS["elastic_355"],
    }
    raman, elastic = read(table_text(columns)).channels
    assert (raman.laser_wavelength, raman.sigma[0, 0], elastic.sigma) == (266, 2, None)


def test_range_and_raman_alone_are_enough():
    result = quick(read(table_text({name: COLUMNS[name] for name in ("range_m", "raman_387")})))
    assert result.methods["em"].stop == "rule met"
    assert "standard atmosphere" in result.origin.notes[1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("Dear colleague,\nhere are the data.\n", "not a profile"),
        (bytes(range(256)) * 9, "neither text nor"),
        (TITLES + "\n", "not a profile"),
        ("\n".join([TITLES, *ROWS[:3]]), "too few bins"),
        ("\n".join([TITLES, *ROWS[:12]]), "too few bins"),
        (table_text({name: COLUMNS[name] for name in ("range_m", "elastic_355")}), "No Raman channel"),
        (table_text(COLUMNS | {"raman_387": np.nan * Z[:1200]}), "NaN"),
        (CLEAN.replace(ROWS[500], ROWS[500].replace(",", ",x", 1)), "line 502 has 'x"),
        (CLEAN.replace(ROWS[-1], ROWS[-1].replace("-13.15", "(13.15)")), "line 1201"),
        (CLEAN + BODY, "more than once"),
        (CLEAN.replace("temperature_C", "temperature_K"), "impossible temperatures"),
        (CLEAN.replace("range_m", "range_km"), "no lidar gives"),
        (converted("range_m|extinction_355|backscatter_355|a|b"), "a result"),
    ],
    ids=lambda value: value if len(value) < 25 and isinstance(value, str) and "\n" not in value else "",
)
def test_bad_input_names_its_cause(content, words):
    with pytest.raises(RamanemError, match=words):
        ramanem.retrieve(read(content))


@pytest.mark.parametrize(("content", "words"), [(CLEAN[:-22], "cut short"), (CLEAN + "Total,1,2,3,4\n", "left out")])
def test_what_is_left_out_is_told(content, words):
    assert words in read(content).warnings[0]


@pytest.mark.parametrize(
    ("header", "simulated"),
    [
        ("Signals simulated by ramanem: summed photon counts", True),
        ("EARLINET simulated signals, not measured ones", True),
        ("No dead time\n# Simulated: yes", True),
        ("Not measured but simulated", True),
        ("not simulated", False),
        ("These data aren't simulated.", False),
        ("Non-simulated, unsimulated", False),
        ("unsimulated", False),
        ("no simulation", False),
        ("simulated = false", False),
        ("To be compared with simulated signals", False),
        ("Measured vs. simulated", False),
    ],
)
def test_only_a_header_that_says_so_marks_data_as_simulated(header, simulated):
    assert read(f"# {header}\n{CLEAN}").simulated is simulated
