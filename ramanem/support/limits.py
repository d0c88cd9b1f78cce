"""Upper bounds on what is read and computed. docs/deployment.md lists them for operators."""

from ramanem.advice import Advice
from ramanem.errors import LimitError

MIB = 2**20

REQUEST_BYTES = 1024 * MIB
CALLBACK_BYTES = 4 * MIB
FILE_BYTES = 1024 * MIB
TEXT_BYTES = 32 * MIB
SETTINGS_BYTES = 1 * MIB
UNPACKED_BYTES = 2048 * MIB
WORKBOOK_BYTES = 256 * MIB  # unpacked
FILES = 5000
BINS = 131_072
CHANNELS = 256
PROFILES = 20_000
TEXT_LINES = 4 * BINS
TABLE_CELLS = 4_000_000
VALUES = 500_000_000  # channels × profiles × bins of one measurement
RAW_NETCDF_VALUES = 250_000_000  # declared size of the signals in a PollyXT or SCC raw file
NETCDF_VALUES = 30_000_000  # declared size of any other netCDF variable
NETCDF_VARIABLES = 5000
SOLVED_BINS = 40_000
WORK = 10**11  # iterations × bins × draws
DRAWN_VALUES = 10**7  # draws × bins
LM_VALUES = 2 * 10**7  # steps × bins
PATH_VALUES = 5 * 10**6  # steps × bins of a path that is stepped through
COMB_ITERATIONS = 5_000_000
PINS = 6  # more cannot be told apart in a panel
SWEPT_VALUES = 25
PICTURE_SIDE = 12_000  # dots of a PNG file; browsers draw none much larger
WINDOWS = 1500
WAVELENGTHS = 16  # of a stored series
SERIES_VALUES = 150_000_000  # declared size of all its variables together
JOBS = 64  # per worker


def check(what: str, amount: float, limit: float, hint: str = "", *, advice: tuple[Advice, ...] = ()) -> None:
    """Refuse an `amount` of `what` that is over its `limit`."""
    if amount > limit:
        raise LimitError(
            f"Too large: {what} is {amount:,.0f}, and the limit is {limit:,.0f}. {hint}".strip(), advice=advice
        )
