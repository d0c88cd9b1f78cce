"""The settings that a warning or a refusal points to. The page makes buttons of them, the command line flags."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

AUTO = "auto"


def _flag(name: str, value: str | None) -> str:
    word = name.replace("_", "-")
    if value == "false":
        return f"--no-{word}"
    return f"--{word}" if value is None or value == "true" else f"--{word} {shlex.quote(value)}"


@dataclass(frozen=True)
class Advice:
    """One thing to try: by setting, a value as its flag takes it ("auto" for automatic), or None if we know none.

    A switch is "true" or "false". A setting by channel is given whole, so "" clears it. A file that goes with the
    signals is named by its use, as "sounding", and has no value.
    """

    values: Mapping[str, str | None]

    def __hash__(self) -> int:
        return hash(frozenset(self.values.items()))

    @property
    def complete(self) -> bool:
        """Whether it can be followed with no more than a click."""
        return None not in self.values.values()

    @property
    def changes(self) -> dict[str, str | None]:
        """The values that are known, as `Settings.replace` takes them."""
        return {name: None if value == AUTO else value for name, value in self.values.items() if value is not None}

    @property
    def flags(self) -> str:
        return " ".join(_flag(name, value) for name, value in self.values.items())


def advise(**values: str | None) -> tuple[Advice, ...]:
    """The advice to change these settings together. Alternatives are joined with +."""
    return (Advice(values),)


@dataclass(frozen=True)
class Suggestion:
    """What to try, as words for a finding and as the advice that goes with them."""

    words: str
    advice: tuple[Advice, ...] = ()


def with_flags(finding: str, advice: Iterable[Advice]) -> str:
    """A finding as a terminal or a file gives it."""
    flags = "; ".join(item.flags for item in advice)
    if not flags:
        return finding
    return f"{finding.removesuffix('.')} ({flags}){'.' * finding.endswith('.')}"
