"""A series in words, for its files."""

from ramanem.measurement import period_text
from ramanem.station.series import Series

METHODS_USED = (
    "A window is retrieved by the guided method where its Raman signal is good enough, which measures the "
    "extinction, and elsewhere by Klett's, whose extinction rests on an assumed lidar ratio."
)


def series_headline(series: Series) -> str:
    """Where, when and at which wavelengths."""
    site = series.site
    name = site.station or (site.sources[0].name if site.sources else site.format)
    if site.simulated and "simulated" not in name.lower():
        name += " (simulated)"
    lines = ", ".join(f"{line:g}" for line in series.wavelength)
    return f"{name} · {period_text(series.start[0], series.stop[-1])} · {lines} nm"
