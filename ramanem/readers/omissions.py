"""What was left out of many files, said once for each reason."""

from collections.abc import Sequence

from ramanem.advice import Advice


def left_out(names: Sequence[str], reason: str) -> str:
    """One sentence for all the files that share a reason."""
    reason = reason.rstrip(".")
    if len(names) == 1:
        return f"Left out {names[0]}: {reason}."
    return f"Left out {len(names)} files, each for one reason: {reason}. They are {', '.join(names)}."


class Omissions:
    """The files that were left out whole, and those that were read in part, by reason."""

    def __init__(self) -> None:
        self._whole: dict[tuple[str, tuple[Advice, ...]], list[str]] = {}
        self._copies: dict[str, str] = {}
        self._partly: dict[str, list[str]] = {}

    def file(self, name: str, reason: str, advice: tuple[Advice, ...] = ()) -> None:
        self._whole.setdefault((reason, advice), []).append(name)

    def copy(self, name: str, original: str) -> None:
        self._copies[name] = original

    def part(self, name: str, fault: str) -> None:
        self._partly.setdefault(fault, []).append(name)

    def warnings(self, most: int) -> dict[str, tuple[Advice, ...]]:
        """Each warning with its advice. Beyond the `most` reasons, files are only named."""
        found: dict[str, tuple[Advice, ...]] = {}
        if len(self._copies) == 1:
            ((name, original),) = self._copies.items()
            found[left_out([name], f"it is a copy of {original}")] = ()
        elif self._copies:
            names = [f"{name} (of {original})" for name, original in self._copies.items()]
            found[left_out(names, "it is a copy")] = ()
        groups = list(self._whole.items())
        found |= {left_out(names, reason): advice for (reason, advice), names in groups[:most]}
        if rest := [name for _, names in groups[most:] for name in names]:
            found[f"Also left out: {', '.join(rest)}."] = ()
        for fault, names in list(self._partly.items())[:most]:
            several = f"In each of {len(names)} files: {fault}. They are {', '.join(names)}."
            found[several if len(names) > 1 else f"{names[0]}: {fault}."] = ()
        return found
