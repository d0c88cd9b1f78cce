from tests.browser.hands import choose, plot, rows


def test_all_wavelengths_and_their_layers(visit, server):
    page = visit(server.url + "station?example=dust")
    assert "355, 532 nm" in page.inner_text("#overview-title")
    assert plot(page, "overview", "plot.layout.annotations.length") == 4  # no empty panel of depolarisation
    base, top, *_ = rows(page, "overview-layers")["1: aerosol"]
    assert "cut" in base and abs(float(top.split()[0]) - 2.1) < 0.1
    choose(page, "example", "Volcanic")
    assert "3: likely cloud" in rows(page, "overview-layers")
