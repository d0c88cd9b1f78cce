"""Files that go with the signals, dropped on the page."""

import ramanem
from tests import makers
from tests.browser.hands import click, download, plot, rows, tick, upload


def names(page):
    return plot(page, "compare", "plot._fullData.map(trace => trace.name)")


def test_a_netcdf_sounding_is_recognised_and_used(visit, server, data, tmp_path):
    page = visit(server.url)
    (tmp_path / "signals.csv").write_text(makers.table_text(dict(list(makers.table_columns().items())[:3])))
    upload(page, tmp_path / "signals.csv")
    before = rows(page, "methods-table")["Guided"]
    upload(page, next((data / "soundings").glob("LIN-RS*")))
    assert "Sounding: LIN-RS" in page.inner_text("#open-extras")
    assert "Pressure and temperature: LIN-RS" in page.inner_text("#compare-notes").replace("the sounding ", "")
    assert rows(page, "methods-table")["Guided"][4] != before[4]


def test_another_chain_is_laid_over_ours_and_is_no_truth(visit, server, data, elpp, tmp_path):
    page = visit(server.url)
    upload(page, [elpp["378"], next((data / "other-chains").glob("*ELDAmwl*"))])
    assert any(name.startswith("ELDAmwl") for name in names(page))
    assert "Truth" not in names(page) and "RMSE" not in page.inner_text("#methods-table")
    saved = download(page, "button:text-is('netCDF')", tmp_path)
    click(page, "#open-extras .close")
    assert not any(name.startswith("ELDAmwl") for name in names(page))
    upload(page, saved, "compare")
    assert any(name.startswith("ramanem") for name in names(page))

    upload(page, elpp["383"])
    assert page.inner_text("#open-extras") == ""
    tick(page, "view-panels", "Depolarisation")
    assert {"Volume", "Particle"} <= set(names(page))


def test_a_scanning_night_offers_its_angles(visit, server, cases):
    page = visit(server.url)
    upload(page, cases / "elpp-fields/two_angles.nc")
    assert " 0° from the zenith" in page.inner_text("#compare-notes")
    click(page, "#compare-checks button:has-text('Pointing: 40')")
    assert "40° from the zenith" in page.inner_text("#compare-notes")
    upload(page, cases / "elpp-fields/par_cross.nc")
    assert "Pointing" in page.inner_text("#message-data") and page.input_value("#setting-pointing") == ""


def test_a_saved_result_takes_an_overlay_too(visit, server, tmp_path):
    ramanem.save(makers.quick(makers.measurement()), tmp_path / "saved.nc")
    (tmp_path / "theirs.csv").write_text("altitude_m,extinction (1/Mm),error\n500,50,5\n3000,20,4\n6000,5,3\n")
    page = visit(server.url)
    for name in ("saved.nc", "theirs.csv"):
        upload(page, tmp_path / name)
    assert "saved.nc" in page.inner_text("#open-data") and any("theirs" in name for name in names(page))
