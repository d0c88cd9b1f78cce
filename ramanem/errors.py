"""The exceptions that ramanem raises on purpose. Their messages are written for the user."""

from dataclasses import dataclass


class RamanemError(Exception):
    """Base of every refusal."""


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

    def __init__(self, message: str, preview: Preview | None = None) -> None:
        super().__init__(message)
        self.preview = preview
