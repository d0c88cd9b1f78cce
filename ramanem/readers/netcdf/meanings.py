"""What a netCDF variable holds, by its name, its CF attributes and its units, in the terms of a column's title."""

import re
from dataclasses import replace

from ramanem.readers.ncprofiles import attribute, unit_of
from ramanem.readers.netcdf.facts import Variable, quantity
from ramanem.readers.titles import DEPOLARISATION, PRODUCTS, Title, describe

RETRIEVED = ("extinction", "backscatter")
_STANDARD = {
    "air_pressure": "pressure",
    "air_temperature": "temperature",
    "altitude": "altitude asl",
    "height_above_mean_sea_level": "altitude asl",
    "height": "height agl",
}
_RECORDED = re.compile(r"count|photon|photoelectron|[mk]hz|(?<![a-z])(mv|v|volts?|cts|adc|lsb)(?![a-z])")
_NO_UNIT = re.compile(r"|1|-|#|none|n/?a|unitless|dimensionless|a\.? ?u\.?|arb.*|rel.*|(k?m)(\^|\*\*)?2")
_PHYSICAL = re.compile(
    r"(?<![a-z])(sr|k?g|h?pa|k|db|ppmv?|percent|deg\w*|[nmu]?s|[kcm]?m(?!(\^|\*\*)?[2²]))(?![a-z])|%"
)
_SQUARED = re.compile(r"(?<![a-z/])(?<!/ )k?m(\^|\*\*)?[2²]")
_DENIED = re.compile(r"(not|non|no|un|without|before)[ _-]*range[ _-]?corr\w*")
_ASIDE = re.compile(
    r"\b(per|each|in|by|of|at|over) (range |time )?(bins?|gates?|shots?)\b|(summed |accumulated )?over [\w ]*shots"
    r"|\b(background|dark|dead[ -]?time|overlap)[ _-](subtracted|corrected|removed|included)"
    r"|\b(with|without|including|minus) (the )?(sky )?background"
)
_SIGNAL_WORDS = {"signal", "signals", "sig", "counts", "rcs", "return", "photons", "analog", "analogue"}
_NEVER_SIGNALS = {
    *("qc", "mask", "flags", "quality", "status", "variance", "fraction", "rh", "density"),
    *("constant", "lc", "calibration", "afterpulse", "baseline"),
    *PRODUCTS,
}
_AXIS = re.compile(r"range|dist|^[rz]$|gate")
_FIELDS = ("role", "wavelength", "laser", "mode", "telescope", "polarisation", "range_corrected")


def nanometres(value: float) -> float | None:
    """A lidar's wavelength, whether it was written in nm, µm or m."""
    return next((round(value * scale, 3) for scale in (1, 1e3, 1e9) if 200 <= value * scale <= 2200), None)


def with_lines(title: Title, detected: float, emitted: float) -> Title:
    """The title with declared wavelengths; NaN for one that is not declared."""
    wavelength, laser = nanometres(detected), nanometres(emitted)
    if wavelength is None:
        return title if title.wavelength or not title.role else replace(title, wavelength=laser)
    if laser and wavelength > 1.02 * laser and title.role == "raman":
        return replace(title, wavelength=wavelength, laser=laser)
    return replace(title, wavelength=wavelength, role=title.role or ("elastic" if wavelength == laser else ""))


def filled(title: Title, other: Title) -> Title:
    """The title, with what it leaves open about a signal taken from another."""
    return replace(title, **{name: getattr(title, name) or getattr(other, name) for name in _FIELDS})


def unit_as(kind: str, variable: Variable) -> str:
    """The variable's unit, as a title of this kind would have it."""
    return describe(f"{kind} {unit_of(variable)}").unit if re.fullmatch(r"[^\d/]*", unit_of(variable)) else ""


def is_recorded(variable: Variable, title: Title) -> bool:
    """Whether its unit or its words say that it is a detector's signal, which a wavelength alone does not."""
    return bool(_RECORDED.search(unit_of(variable).lower()) or title.words & _SIGNAL_WORDS)


def _described(variable: Variable) -> Title:
    """By its long name, in which only numbers with nm are wavelengths, and remarks on corrections are left out."""
    text = _ASIDE.sub(" ", _DENIED.sub(" ", attribute(variable, "long_name", "description").lower()))
    text = re.sub(r"\d+(?:\.\d+)?(?![\d.]|\s*nm)", lambda match: match[0] * (len(match[0]) == 1), text)
    text = re.sub(r"\ban\b|\bs\b", " ", text).replace("above ground", "agl").replace("standard deviation", "std")
    return describe(text)


def _kind(variable: Variable, title: Title, named: Title, described: Title) -> str:
    unit = unit_of(variable).lower()
    plain = bool(_NO_UNIT.fullmatch(unit) or _RECORDED.search(unit))
    kind = named.kind or described.kind
    if named.kind in ("", "signal") and described.is_error and not described.words & {"corrected"}:
        kind = "sigma"
    if kind in RETRIEVED and named.is_error:
        kind = "sigma"
    if kind == "backscatter" and plain and is_recorded(variable, title):
        kind = "signal"
    if named.words & {"true", "truth"} or (described.words & {"molecular", "rayleigh"} and kind in RETRIEVED):
        return "other"
    if kind in ("range", "altitude", "pressure", "temperature"):
        return kind if unit in ("", "1") or unit_as(kind, variable) else "other"
    if kind not in ("", "signal", "sigma"):
        return kind
    if named.words & _NEVER_SIGNALS or attribute(variable, "flag_meanings") or "variance" in described.words:
        return "other"
    if kind == "sigma":
        return kind if plain or unit in ("%", "percent") or title.words & _SIGNAL_WORDS else "other"
    if is_recorded(variable, named):
        return kind
    if described.kind not in ("", "signal") and not is_recorded(variable, described):
        return described.kind if described.kind in (*RETRIEVED, "overlap") else "other"
    if is_recorded(variable, described):
        return kind
    plain = plain or (kind == "signal" and not _PHYSICAL.search(unit))
    return kind if plain and not (title.words & DEPOLARISATION or attribute(variable, "standard_name")) else "other"


def meaning(variable: Variable) -> Title:
    """The name says what a variable is, and the attributes add to it. A standard name or a unit overrules the name."""
    named = describe(_DENIED.sub(" ", variable.name))
    described, unit = _described(variable), unit_of(variable).lower()
    along = _AXIS.search(variable.name.lower()) or unit_as("range", variable)
    if (standard := attribute(variable, "standard_name")) in _STANDARD and "range" not in named.words:
        named = describe(_STANDARD[standard])
    elif variable.dimensions == (variable.name,) and named.kind not in ("range", "altitude", "pressure") and along:
        named = describe("height" if described.kind == "altitude" or "lev" in variable.name.lower() else "range")
    title = filled(replace(named, words=named.words | described.words), described)
    title = replace(title, kind=_kind(variable, title, named, described))
    if title.kind not in ("", "signal", "sigma"):
        words = title.words | describe(unit.replace("above ground", "agl")).words
        return Title(kind=title.kind, unit=unit_as(title.kind, variable) or named.unit, words=words)
    for holder in (variable, variable.group()):
        if holder is variable or (holder.parent is not None and not title.wavelength):
            detected = attribute(holder, "detection_wavelength", "detected_wavelength", "wavelength", "wavelength_nm")
            emitted = attribute(holder, "emission_wavelength", "emitted_wavelength", "laser_wavelength")
            title = with_lines(title, quantity(detected)[0], quantity(emitted)[0])
    remarks = " ".join(attribute(variable, name) for name in ("detection_mode", "polarization", "polarisation"))
    title = filled(filled(title, describe(re.sub(r"\d", "", remarks))), describe(variable.group().path))
    flag = attribute(variable, "range_corrected") or attribute(variable.group(), "range_corrected")
    return replace(
        title,
        mode="rate" if "hz" in unit else "analog" if unit in ("mv", "v") else title.mode,
        polarisation=title.polarisation or ("cross" if named.words & DEPOLARISATION else ""),
        range_corrected=title.range_corrected or flag.lower() in ("1", "yes", "true") or bool(_SQUARED.search(unit)),
        words=named.words | (title.words & _SIGNAL_WORDS) | ({"percent"} if _is_relative(described, unit) else set()),
    )


def _is_relative(described: Title, unit: str) -> bool:
    return unit in ("%", "percent") or "relative" in described.words
