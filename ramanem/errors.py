"""The exceptions that ramanem raises on purpose. Their messages are written for the user."""

from copy import copy
from dataclasses import dataclass

from ramanem.advice import Advice, with_flags


class RamanemError(Exception):
    """Base of every refusal. Its text is the `finding` with the flags that the `advice` names."""

    def __init__(self, finding: str = "", *, advice: tuple[Advice, ...] = ()) -> None:
        super().__init__(finding)
        self.advice = advice

    @property
    def finding(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return with_flags(self.finding, self.advice)


class ReadError(RamanemError):
    """A file cannot be understood."""


class SettingsError(RamanemError):
    """A setting is out of bounds, or does not fit the data."""


class RetrievalError(RamanemError):
    """The data were read, but hold nothing to retrieve from."""


class LimitError(RamanemError):
    """A request is larger than a stated limit."""


@dataclass(frozen=True)
class Preview:
    """The columns or channels of a file, for the user to name."""

    titles: list[str]
    rows: list[list[str]]
    guesses: list[str]  # per column, in the grammar of the `columns` setting; "" where unknown


class AmbiguousError(ReadError):
    """A file can be read in more than one way, and a setting must say which."""

    def __init__(self, message: str, preview: Preview | None = None, *, advice: tuple[Advice, ...] = ()) -> None:
        super().__init__(message, advice=advice)
        self.preview = preview


def about(name: str, error: RamanemError) -> RamanemError:
    """The error with a file's name in front."""
    named = copy(error)
    named.args = (f"{name}: {error.finding.rstrip('.')}.",)
    return named
