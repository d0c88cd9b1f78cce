"""A series in words, for its files."""

from ramanem.figures.series import series_title
from ramanem.station.series import Series

METHODS_USED = (
    "A window is retrieved by the guided method where its Raman signal is good enough, which measures the "
    "extinction, and elsewhere by Klett's, whose extinction rests on an assumed lidar ratio."
)


def series_headline(series: Series) -> str:
    """Where, when and at which wavelengths."""
    return series_title(series, every=True)
