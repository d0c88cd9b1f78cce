"""Results in netCDF: EARLINET's in both layouts, ELDA's, ELDAmwl's, Picasso's, and any that names its products."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ramanem.measurement import ChainProfile, Product
from ramanem.readers import ncprofiles
from ramanem.readers.chains import units
from ramanem.readers.chains.names import Name, error_of, understand
from ramanem.readers.chains.periods import Periods
from ramanem.readers.chains.variants import main_ones
from ramanem.readers.ncprofiles import Profiles, attribute, single, unit_of
from ramanem.support import limits
from ramanem.support.ncfile import Dataset

_HOW = re.compile(r"\b(?:with|from|retrieved|derived|for|after|using|assuming|corrected)\b|[(,]")
_SIGNALS = {"signal", "signals", "counts", "rcs", "raw"}
_METHODS = {"raman": "Raman", "klett": "Klett", "aeronet": "AERONET", "nr": "near range"}


@dataclass(frozen=True, eq=False)
class Found:
    """A product's variable, and that of its error."""

    product: Product
    name: Name
    profiles: Profiles
    error: Dataset | None


def _name(variable: Dataset) -> Name:
    """By its own name, unless what it is said to be rules that out or says more."""
    own, unit = understand(variable.name), unit_of(variable)
    said = [understand(_HOW.split(attribute(variable, key))[0]) for key in ("standard_name", "long_name")]
    if own.other or any(item.other for item in said):
        return replace(own, product=None)
    told = next((item.product for item in said if item.product), None)
    product = told if told and own.product in (None, "volume_depolarisation") else own.product
    is_error = own.is_error or any(item.is_error and item.product for item in said)
    if product and not is_error and product in ("extinction", "backscatter"):
        product = product if unit in ("", "1") or units.stated_factor(product, unit) else None
    wavelength = next((item.wavelength for item in (own, *said) if item.wavelength), None)
    return replace(own, product=product, wavelength=wavelength, is_error=is_error)


def products(dataset: Dataset) -> list[Found]:
    """The file's products, the main variants first. No values are read."""
    found = []
    for group in ncprofiles.groups(dataset):
        named = [(item, _name(item)) for item in ncprofiles.numeric(group) if item.ndim]
        for variable, name in named:
            if name.product and not name.is_error and (profiles := ncprofiles.along_axis(variable)):
                alike = [pair for pair in named if pair[0].dimensions == variable.dimensions]
                linked = attribute(variable, "ancillary_variables").split()
                index = error_of(name, [other for _, other in alike])
                errors = (item for item, other in alike if item.name in linked and other.is_error and not other.other)
                found.append(
                    Found(name.product, name, profiles, next(errors, None) if index is None else alike[index][0])
                )
    # Products of low resolution share it with the extinction, as ours do.
    return sorted(found, key=lambda item: (item.name.rank, "high" in item.profiles.variable.group().name.lower()))


def matches(dataset: Dataset) -> bool:
    """Whether it holds products, and no signals."""
    signals = (item for item in ncprofiles.numeric(dataset) if item.ndim > 1 and understand(item.name).words & _SIGNALS)
    return bool(products(dataset)) and not any(ncprofiles.along_axis(item) for item in signals)


def _chain(dataset: Dataset, name: Name, file: str) -> str:
    processor = attribute(dataset, "processor_name")
    if any(re.match(r"aer(Ext|Bsc)_", variable) for variable in dataset.variables):
        return " ".join(["Picasso", *(words for word, words in _METHODS.items() if word in name.words)])
    level = single(dataset, "quality_control_level")
    if level is not None:
        return f"EARLINET level {level:g}"
    if processor:
        return f"{processor} {attribute(dataset, 'scc_version', 'processor_version')}".strip()[:40]
    legacy = attribute(dataset, "emissionwavelength_nm") and "Altitude" in dataset.variables
    return "EARLINET" if legacy or "earlinet_product_type" in dataset.variables else file


def profiles_of(dataset: Dataset, found: Found, chain: str, notes: list[str]) -> list[ChainProfile]:
    """A variable's profiles that hold values."""
    variable = found.profiles.variable
    slices = list(found.profiles.each(found.error, notes))
    if not slices:
        return []
    group = variable.group()
    scale = units.factor(
        found.product, variable.name, unit_of(variable), np.concatenate([item[2] for item in slices]), notes
    )
    periods = Periods(dataset, found.profiles, starts=chain.startswith(("ELDA", "EARLINET")))
    lines = found.profiles.wavelengths()
    stated = understand(
        attribute(variable, "wavelength") or attribute(dataset, "emissionwavelength_nm", "wavelength", "wavelength_nm")
    )
    latitude = single(group, "latitude", "lat", "latitude_degrees_north", "station_latitude")
    longitude = single(group, "longitude", "lon", "longitude_degrees_east", "station_longitude")
    error_title = "" if found.error is None else f"{found.error.name} {unit_of(found.error)}"
    profiles = []
    for place, z, values, error in slices:
        wavelength = found.name.wavelength or stated.wavelength
        if lines and (lines[0].size > 1 or not wavelength):
            line = float(ncprofiles.part(*lines, place))
            wavelength = line if line > 0 else None
        start, stop = periods.at(place)
        if error is not None:
            error = units.error_in_si(found.product, error_title, error, values, scale)
        profiles.append(
            ChainProfile(
                z,
                values * scale,
                error if error is not None and np.isfinite(error).any() else None,
                chain=chain,
                product=found.product,
                axis=found.profiles.kind,
                wavelength=wavelength,
                start=start,
                stop=stop,
                latitude=latitude,
                longitude=longitude,
            )
        )
    return profiles


def read(file: str, dataset: Dataset, notes: list[str]) -> list[ChainProfile]:
    found = products(dataset)
    limits.check(
        "the declared size of its products", sum(item.profiles.variable.size for item in found), limits.NETCDF_VALUES
    )
    return main_ones(
        (
            (
                f"{item.profiles.variable.group().path}/{item.profiles.variable.name}".lstrip("/"),
                profiles_of(dataset, item, _chain(dataset, item.name, file), notes),
            )
            for item in found
        ),
        notes,
    )
