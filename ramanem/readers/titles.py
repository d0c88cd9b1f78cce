"""What a column's title says. The `columns` setting uses the same words."""

import re
import unicodedata
from dataclasses import dataclass

from ramanem.advice import advise
from ramanem.errors import SettingsError
from ramanem.settings import split_pairs

_KINDS = {
    "other": (
        "dew dewpoint dwpt ice frost potential virtual theta wind humidity background bg bkg dark mol molecular snr "
        "time date bin bins index ignore skip shots resolution residual flag mixing"
    ),
    "overlap": "overlap ovl",
    "ratio": "ratio lr",
    "extinction": "extinction ext alpha α",
    "backscatter": "backscatter bsc beta β",
    "sigma": "sigma σ err error errors std stdev stddev sd unc uncertainty noise",
    "signal": "raman inelastic nitrogen elastic el rayleigh mie signal sig counts rcs",
    "pressure": "pressure pres press prs prss druck pression presion pressione pressao",
    "temperature": "temperature temp tmp temperatur temperatura",
    "range": "range rng distance dist entfernung distancia",
    "altitude": "altitude alt height hght hgt hgts gph geopotential hohe altura",
}
_LETTERS = {"p": "pressure", "t": "temperature", "r": "range", "z": "range", "h": "altitude"}
_LENGTHS = {
    "m": "m",
    "meter": "m",
    "meters": "m",
    "metre": "m",
    "metres": "m",
    "gpm": "m",
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), "km"),
    "ft": "ft",
    "feet": "ft",
}
_UNITS = {
    "range": _LENGTHS,
    "altitude": _LENGTHS,
    "pressure": {
        "hpa": "hPa",
        "mbar": "hPa",
        "mb": "hPa",
        "millibar": "hPa",
        "millibars": "hPa",
        "hectopascal": "hPa",
        "pa": "Pa",
        "pascal": "Pa",
        "kpa": "kPa",
        "bar": "bar",
        "atm": "atm",
        "torr": "mmHg",
        "mmhg": "mmHg",
    },
    "temperature": {
        "k": "K",
        "kelvin": "K",
        "degk": "K",
        "c": "C",
        "oc": "C",
        "degc": "C",
        "celsius": "C",
        "f": "F",
        "degf": "F",
        "fahrenheit": "F",
    },
}
_BY_UNIT = {"hpa": "pressure", "mbar": "pressure"}
_ROLES = {"raman": "raman inelastic nitrogen", "elastic": "elastic el rayleigh mie"}
_MODES = {
    "analog": "analog analogue an mv",
    "rate": "mhz",
    "counting": "counting counts pc photon photons ph",
}
_TELESCOPES = {"near": "near nr", "far": "far fr"}
# Beside a wavelength, these name something retrieved from signals.
PRODUCTS = frozenset({"aer", "aerlr", "klett", "angstrom", "angstroem", "ae", "aod", "pdr", "vdr", "ldr", "wvmr"})
DEPOLARISATION = frozenset({"depol", "depolarization", "depolarisation"})
ABOVE_SEA = frozenset({"asl", "msl", "amsl", "sea"})
_POLARISATIONS = {"cross": "cross perp perpendicular s", "parallel": "parallel par co"}


@dataclass(frozen=True)
class Title:
    """A title's meaning. Every text field is "" where the title does not say."""

    kind: str = ""
    unit: str = ""
    role: str = ""
    wavelength: float | None = None
    laser: float | None = None  # where a title gives two wavelengths
    mode: str = ""
    telescope: str = ""
    polarisation: str = ""
    range_corrected: bool = False
    words: frozenset[str] = frozenset()

    @property
    def is_error(self) -> bool:
        """Whether it names the error of something, as "overlap_error" does."""
        return bool(self.words & set(_KINDS["sigma"].split()))


def _first(table: dict[str, str], words: frozenset[str]) -> str:
    return next((name for name, synonyms in table.items() if words & set(synonyms.split())), "")


def describe(title: str) -> Title:
    """Understand a title such as "Raman 387 nm (RCS)", "z [km]" or "sigma_387"."""
    text = "".join(letter for letter in unicodedata.normalize("NFKD", title[:200]) if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).lower()
    text, marks = re.subn(
        r"range[ _-]?corr\w*?(?=[\W_\d]|$)|(?<![a-z])p?[rz]\^?2(?!\d)|(?<![a-z])rcs?(?![a-z])", " rcs ", text
    )
    text = re.sub(r"(?<![a-z])n2(?!\d)", " nitrogen ", text)
    text = re.sub(r"(?<![a-z])([hk])[ _-]pa(?![a-z])", r"\1pa", text)
    ordered = re.findall(r"[^\W\d_]+", text)
    words = frozenset(ordered)
    lines = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text) if 200 <= float(number) <= 2200]

    kind = _first(_KINDS, words)
    if kind in ("", "range", "altitude") and not lines:
        kind = (
            kind
            or (_LETTERS.get(ordered[0], "") if ordered else "")
            or next((_BY_UNIT[word] for word in ordered if word in _BY_UNIT), "")
        )
    elif kind in ("", "range") and lines:
        kind = "signal"
    units = _UNITS.get(kind, {})
    unit = next((units[word] for word in reversed(ordered) if word in units), "")
    two = len(set(lines)) == 2
    return Title(
        kind=kind,
        unit=unit,
        role=_first(_ROLES, words) if not {"raman", "elastic"} <= words else "",
        wavelength=(max(lines) if two else lines[0]) if lines else None,
        laser=min(lines) if two else None,
        mode=_first(_MODES, words),
        telescope=_first(_TELESCOPES, words),
        polarisation=_first(_POLARISATIONS, words),
        range_corrected=bool(marks),
        words=words,
    )


def spelled(title: Title) -> str:
    """A name for the `columns` setting that says what the title does."""
    if title.kind not in ("signal", "sigma"):
        datum = "asl" if title.words & ABOVE_SEA else "agl" if "agl" in title.words else ""
        return "_".join(filter(None, (title.kind, datum * (title.kind == "altitude"), title.unit)))
    parts = (
        "sigma" if title.kind == "sigma" else title.role or "signal",
        *(f"{line:g}" for line in (title.wavelength, title.laser) if line),
        "mhz" if title.mode == "rate" else title.mode,
        title.telescope,
        title.polarisation,
        "rcs" * title.range_corrected,
    )
    return "_".join(filter(None, parts))


def assigned(columns: str | None, titles: list[str]) -> dict[int, str]:
    """The `columns` setting by position. It is `2=raman_387, ...` by number or title, or one name per column."""
    if not columns or not columns.strip():
        return {}
    try:
        pairs = (
            split_pairs(columns)
            if "=" in columns
            else {str(index): name.strip() or "ignore" for index, name in enumerate(columns.split(","))}
        )
    except ValueError as error:
        raise SettingsError(f"Columns: {error}.", advice=advise(columns=None)) from None
    positions = {title.casefold(): index for index, title in enumerate(titles)} | {
        str(index): index for index in range(len(titles))
    }
    for key, name in pairs.items():
        if key.casefold() not in positions:
            raise SettingsError(
                f"Columns names column {key!r}, but the file has columns 0 to {len(titles) - 1}.",
                advice=advise(columns=None),
            )
        if name not in ("", "-") and not describe(name).kind:
            raise SettingsError(
                f"Columns: {name!r} is not understood. Use names like range_m, raman_387, elastic_355, "
                "sigma_387, pressure_hPa, temperature_C or ignore.",
                advice=advise(columns=None),
            )
    return {positions[key.casefold()]: "ignore" if name in ("", "-") else name for key, name in pairs.items()}
