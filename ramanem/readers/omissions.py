"""What was left out of many files, said once for each reason."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ramanem.advice import Advice

_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?")


def kind_of(reason: str) -> str:
    """What reasons share that differ only in their numbers."""
    return _NUMBER.sub("#", reason.rstrip("."))


def left_out(names: Sequence[str], reason: str, exact: bool = True) -> str:
    """One sentence for all the files that share a reason. Unless that is `exact`, its numbers are the first file's."""
    reason = reason.rstrip(".")
    if len(names) == 1:
        return f"Left out {names[0]}: {reason}."
    example = "" if exact else ", here with the numbers of the first"
    return f"Left out {len(names)} files, each for one reason{example}: {reason}. They are {', '.join(names)}."


@dataclass
class _Group:
    """Files with one kind of reason. The words and the advice are those of the first."""

    reason: str
    advice: tuple[Advice, ...]
    names: list[str] = field(default_factory=list)
    exact: bool = True


def _note(groups: dict[str, _Group], name: str, reason: str, advice: tuple[Advice, ...]) -> None:
    group = groups.setdefault(kind_of(reason), _Group(reason, advice))
    group.names.append(name)
    group.exact &= reason == group.reason


def by_reason(problems: Iterable[tuple[str, str]]) -> Iterator[str]:
    """One sentence for each kind of reason, from the names of files and why each was left out."""
    groups: dict[str, _Group] = {}
    for name, reason in problems:
        _note(groups, name, reason, ())
    return (left_out(group.names, group.reason, group.exact) for group in groups.values())


class Refusals:
    """Results that were refused, by reason. `plural` is what they are, such as "windows"."""

    def __init__(self, plural: str) -> None:
        self._plural = plural
        self._groups: dict[str, _Group] = {}

    def add(self, name: str, reason: str) -> None:
        _note(self._groups, name, reason, ())

    def sentences(self) -> Iterator[str]:
        for group in sorted(self._groups.values(), key=lambda group: min(group.names)):
            names, example = sorted(group.names), "" if group.exact else f", here with the numbers of {group.names[0]}"
            several = f"{len(names)} {self._plural} were refused, each for one reason{example}: "
            yield (
                f"{several}{group.reason.rstrip('.')}. They are {', '.join(names)}."
                if len(names) > 1
                else f"{names[0]}: {group.reason}"
            )


class Omissions:
    """The files that were left out whole, and those that were read in part, by reason."""

    def __init__(self) -> None:
        self._whole: dict[str, _Group] = {}
        self._copies: dict[str, str] = {}
        self._partly: dict[str, _Group] = {}

    def file(self, name: str, reason: str, advice: tuple[Advice, ...] = ()) -> None:
        _note(self._whole, name, reason, advice)

    def copy(self, name: str, original: str) -> None:
        self._copies[name] = original

    def part(self, name: str, fault: str, advice: tuple[Advice, ...] = ()) -> None:
        _note(self._partly, name, fault, advice)

    def warnings(self, most: int) -> dict[str, tuple[Advice, ...]]:
        """Each warning with its advice. Beyond the `most` reasons, files are only named."""
        found: dict[str, tuple[Advice, ...]] = {}
        if len(self._copies) == 1:
            ((name, original),) = self._copies.items()
            found[left_out([name], f"it is a copy of {original}")] = ()
        elif self._copies:
            names = [f"{name} (of {original})" for name, original in self._copies.items()]
            found[left_out(names, "it is a copy")] = ()
        groups = list(self._whole.values())
        found |= {left_out(group.names, group.reason, group.exact): group.advice for group in groups[:most]}
        if rest := [name for group in groups[most:] for name in group.names]:
            found[f"Also left out: {', '.join(rest)}."] = ()
        for group in list(self._partly.values())[:most]:
            names, example = group.names, "" if group.exact else ", here with the numbers of the first"
            several = f"In each of {len(names)} files{example}: {group.reason}. They are {', '.join(names)}."
            found[several if len(names) > 1 else f"{names[0]}: {group.reason}."] = group.advice
        return found
