"""A period retrieved in time windows, round the clock and at every wavelength."""

from ramanem.station.series.result import PRODUCTS, Series, Site, Window
from ramanem.station.series.run import retrieve_series, run_series, series_settings

__all__ = ["PRODUCTS", "Series", "Site", "Window", "retrieve_series", "run_series", "series_settings"]
