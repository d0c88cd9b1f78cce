"""What a page has open, as the browser keeps it, and as an address names it."""

import json
from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ramanem.errors import ReadError
from ramanem.measurement import clock, seconds

DAY = 86_400.0
FIRST_EXAMPLE = "ash"
LATEST = "latest"  # in place of a night's date
Use = Literal["sounding", "dark", "overlap", "truth", "compare"]


class Record(BaseModel):
    """Something that comes back from a browser, and is therefore checked."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, str_max_length=400)


Checked = TypeVar("Checked", bound=Record)


def checked(kind: type[Checked], values: Any) -> Checked:
    try:
        return kind.model_validate(values)
    except ValidationError:
        raise ReadError(
            "The page's record of its data is damaged. Choose an example or load the files again."
        ) from None


class Upload(Record):
    """Files in the store: all of an upload, or those at `only`."""

    key: str
    label: str = ""
    only: tuple[int, ...] | None = None


class Period(Record):
    """24 hours of the archive, from midnight or from noon. `stamp` stands for its files as they were when opened."""

    start: float = Field(ge=-1e10, le=1e10)
    station: str
    files: int = 0
    stamp: str = ""

    @property
    def is_night(self) -> bool:
        return bool(self.start % DAY)

    @property
    def date(self) -> str:
        return clock(self.start, "%Y-%m-%d")

    @property
    def label(self) -> str:
        day = self.date + (f" to {clock(self.start + DAY, '%d')}" if self.is_night else "")
        return f"{day} · {self.station} · {self.files} file{'s' * (self.files > 1)}"


class Selection(Record):
    """One source of signals, or a saved result, and the files that go with it."""

    label: str = ""
    example: str | None = None
    scene: dict[str, Any] | None = None
    upload: Upload | None = None
    period: Period | None = None
    result: Upload | None = None
    series: bool = False  # that result is a series
    answered: bool = False  # the reading settings were given for these very files
    extras: dict[Use, Upload] = {}
    station: str = ""  # of measured signals, to tell whether the extra files still belong to the next ones
    time: float | None = None

    @property
    def measured(self) -> bool:
        return bool(self.upload or self.period)

    @property
    def simulated(self) -> bool:
        return self.example is not None or self.scene is not None

    @property
    def query(self) -> dict[str, str]:
        """What an address says to name these data. Uploads have none, since they belong to one browser."""
        if period := self.period:
            return {"night" if period.is_night else "day": period.date, "station": period.station}
        if self.scene is not None:
            return {"scene": json.dumps(self.scene, separators=(",", ":"))}
        return {"example": self.example} if self.example else {}


def names_latest(query: Mapping[str, str]) -> bool:
    """Whether an address leaves the night to the archive: it says so, or gives only a station, a month or a year."""
    if query.keys() & {"night", "day", "scene", "example"}:
        return query.get("night") == LATEST
    return bool(query.keys() & {"station", "month", "year"})


def named_by(query: Mapping[str, str]) -> Selection | None:
    """The data that an address names, if it does."""
    try:
        for name, offset in (("night", DAY / 2), ("day", 0.0)):
            if name in query:
                start = seconds(datetime.strptime(query[name], "%Y-%m-%d")) + offset
                return Selection(period=Period(start=start, station=query.get("station", "")))
        if "scene" in query:
            return Selection(scene=json.loads(query["scene"]))
        return Selection(example=query["example"] or FIRST_EXAMPLE) if "example" in query else None
    except (ValueError, RecursionError):
        raise ReadError("This link is damaged: its date or its atmosphere cannot be read.") from None
