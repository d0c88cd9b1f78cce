"""What the name of a column or variable says about the product in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ramanem.measurement import Product

_WORD = re.compile(
    r"lidar ?ratio|extinction|backscatter(?:ing)?|depolari[sz]ation|error|volume|particle|aerosol|molecular|[^\W\d_]+"
)
_MOLECULAR = re.compile(r"(?<![a-z])(alpha|beta|ext|bsc|α|β)[\d_]*[ _]?[mr](?![a-z]|[ ^]*[-⁻(]|1)")
_ERROR = {"error", "errors", "err", "sigma", "σ", "std", "stdev", "stddev", "sd", "unc", "uncertainty", "deviation"}
_EXTINCTION = {"extinction", "ext", "alpha", "α", "extinktion"}
_BACKSCATTER = {"backscatter", "backscattering", "backwards", "bsc", "bck", "bks", "beta", "β"}
_DEPOLARISATION = {"depolarisation", "depolarization", "depol", "dep", "ldr", "δ"}
_AEROSOL = {"particle", "particles", "particulate", "aerosol", "aer", "par", "part", "p"}
_VOLUME_RATIO, _PARTICLE_RATIO = {"vdr", "vldr", "lvdr", "voldepol"}, {"pdr", "pldr", "lpdr", "pardepol", "partdepol"}
_MOLECULES = {"molecular", "molecules", "molecule", "mol", "rayleigh", "ray", "ozone", "gas", "mdr"}
_NO_PRODUCT = _MOLECULES | {
    *("attenuated", "att", "attn", "assumed", "apriori", "calibration", "reference", "ref", "true", "truth"),
    *("angstrom", "angstroem", "ångström", "ae", "exponent", "color", "colour", "integrated", "depth", "thickness"),
    *("resolution", "flag", "mask", "qc", "quality", "snr", "shift", "residual", "rows", "systematic", "sys"),
    *("signal", "counts", "rcs", "raw", "corrected", "overlap"),
}
_NO_VARIANT = {
    *(_ERROR | _EXTINCTION | _BACKSCATTER | _DEPOLARISATION | _AEROSOL | _VOLUME_RATIO | _PARTICLE_RATIO),
    *("lidarratio", "lr", "s", "ratio", "volume", "vol", "linear", "coefficient", "coeff", "coef", "of", "at", "to"),
    *("total", "statistical", "stat", "random", "standard", "absolute", "abs", "relative", "rel", "percent"),
    *("nm", "m", "km", "mm", "sr", "per", "e", "x"),
}
_PREFERRED = {"guided": -2, "raman": -1, "far": -1, "fr": -1, "klett": 1, "near": 3, "nr": 3, "aeronet": 2}


@dataclass(frozen=True)
class Name:
    """A name's meaning. `variant` holds the words that tell two of one product apart, such as the method."""

    product: Product | None
    wavelength: float | None
    is_error: bool
    words: frozenset[str]
    other: bool  # it says that it is something else

    @property
    def variant(self) -> frozenset[str]:
        return self.words - _NO_VARIANT

    @property
    def rank(self) -> float:
        """Lowest for the main one among the variants of a product."""
        return sum(_PREFERRED.get(word, 0.5) for word in self.variant)


def _product(words: frozenset[str]) -> Product | None:
    if words & (_DEPOLARISATION | _VOLUME_RATIO | _PARTICLE_RATIO):
        return "particle_depolarisation" if words & (_AEROSOL | _PARTICLE_RATIO) else "volume_depolarisation"
    extinction, backscatter = words & _EXTINCTION, words & _BACKSCATTER
    if words & {"lidarratio", "lr"} or (extinction and backscatter and words & {"ratio", "to"}):
        return "lidar_ratio"
    if words >= {"s", "sr"} and not backscatter:
        return "lidar_ratio"
    return None if "ratio" in words else "extinction" if extinction else "backscatter" if backscatter else None


def understand(text: str) -> Name:
    """Understand a name such as "aerExt_raman_355", "ErrorExtinction" or "Lidar ratio 532 nm (sr)"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text[:400]).lower()
    spaced = re.sub(r"[_-]", " ", text)
    words = frozenset(word.replace(" ", "") for word in _WORD.findall(spaced))
    lines = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text) if 200 <= float(number) <= 2200]
    is_error = bool(words & _ERROR)
    # A total that does not name the aerosol has the molecules in it.
    whole = bool(words & {"total", "tot"}) and not (is_error or words & _AEROSOL)
    other = bool(words & _NO_PRODUCT or _MOLECULAR.search(text) or whole)
    return Name(None if other else _product(words), min(lines, default=None), is_error, words, other)


def error_of(name: Name, others: Sequence[Name]) -> int | None:
    """Which of the `others` is its error; the total one if there are several."""
    fitting = [
        index
        for index, other in enumerate(others)
        if other.is_error
        and other.product == name.product
        and other.wavelength in (name.wavelength, None)
        and other.variant == name.variant
    ]
    siblings = sum(other.product == name.product and not other.is_error for other in others)
    fitting = [index for index in fitting if others[index].wavelength == name.wavelength or siblings == 1]
    return min(fitting, key=lambda index: "total" not in others[index].words, default=None)
