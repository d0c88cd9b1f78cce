"""What a page has open, as a recipe that names its files as their owner knows them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from pathlib import PurePosixPath

from ramanem.exports.recipes import Recipe
from ramanem.measurement import Source
from ramanem.readers.files import walk
from ramanem.service.opener import Opener
from ramanem.service.selection import DAY, FIRST_EXAMPLE, Selection, Upload
from ramanem.settings import Settings, changed

_OWN = "Run it in the folder from which the files were loaded."
_ARCHIVE = "Run it in the archive's folder."
_FOUND = (
    "The sounding is one that the server found. If it is from the server's folder of soundings, give its path there."
)
_SAVED = "A command needs the original files beside the saved result."


def _folder(name: str) -> str:
    return str(PurePosixPath(name).parent)


def _shortened(names: Sequence[str], size_of: Callable[[str], int]) -> list[str]:
    """A folder stands for its files if all of them are meant. The top one does not, as results are written there."""
    counts = Counter(map(_folder, names))
    whole = {folder for folder, count in counts.items() if folder != "." and count > 1 and count == size_of(folder)}
    return list(dict.fromkeys(_folder(name) if _folder(name) in whole else name for name in names))


def _uploaded(opener: Opener, owner: str, upload: Upload) -> list[str]:
    every = [name for name, _ in opener.store.files(owner, upload.key)]
    names = [name for name, _ in opener.paths(owner, upload)]
    return _shortened(names, lambda folder: sum(name.startswith(f"{folder}/") for name in every))


def _archived(opener: Opener, selection: Selection) -> list[str]:
    archive, period = opener.archive(), selection.period
    assert period
    names = [entry.name for entry in archive.between(period.start, period.start + DAY, period.station)]
    return _shortened(names, lambda folder: sum(1 for _ in islice(walk(archive.root / folder), len(names) + 1)))


def _on_disk(sources: Iterable[Source], use: str) -> list[str]:
    """A file in a zip is reached through the zip."""
    return list(dict.fromkeys(re.sub(r"(?is)(?<=\.zip)/.*", "", item.name) for item in sources if item.use == use))


def recipe_of(
    opener: Opener,
    owner: str,
    selection: Selection,
    settings: Settings,
    sources: Sequence[Source],
    series: bool = False,
) -> Recipe:
    """`sources` are those of the result."""
    if selection.result:
        extras = {use: _on_disk(sources, use) for use in {item.use for item in sources} - {"signal"}}
        saved = _uploaded(opener, owner, selection.result)[0]
        return Recipe(
            files=_on_disk(sources, "signal"), saved=saved, extras=extras, series=series, remarks=[_OWN, _SAVED]
        )
    extras = {str(use): _uploaded(opener, owner, upload) for use, upload in selection.extras.items()}
    values = {name: value for name, value in changed(settings).items() if series or name != "window"}
    remarks = [_OWN] * bool(extras)
    if not selection.measured:
        example = selection.scene if selection.scene is not None else selection.example or FIRST_EXAMPLE
        return Recipe(example=example, extras=extras, settings=values, series=series, remarks=remarks)
    if selection.upload:
        files, remarks = _uploaded(opener, owner, selection.upload), [_OWN]
        given = {name for name, _ in opener.paths(owner, selection.upload)}
    else:
        files, given = _archived(opener, selection), set()
        remarks = [_ARCHIVE, *["The files that you loaded need their own paths."] * bool(extras)]
    if "sounding" not in extras and (found := [name for name in _on_disk(sources, "sounding") if name not in given]):
        extras, remarks = extras | {"sounding": found}, [*remarks, _FOUND]
    return Recipe(files=files, extras=extras, settings=values, series=series, remarks=remarks)
