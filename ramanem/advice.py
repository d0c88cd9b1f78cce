"""The settings that a warning or a refusal points to. The page makes buttons of them, the command line flags."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Advice:
    """One thing to try: by setting, a value as its flag takes it ("auto" for automatic), or None if we know none."""

    values: Mapping[str, str | None]

    @property
    def complete(self) -> bool:
        """Whether it can be followed with no more than a click."""
        return None not in self.values.values()

    @property
    def flags(self) -> str:
        return " ".join(
            "--" + name.replace("_", "-") + ("" if value is None else f" {shlex.quote(value)}")
            for name, value in self.values.items()
        )


def with_flags(finding: str, advice: Iterable[Advice]) -> str:
    """A finding as a terminal or a file gives it."""
    flags = "; ".join(item.flags for item in advice)
    if not flags:
        return finding
    return f"{finding.removesuffix('.')} ({flags}){'.' * finding.endswith('.')}"
