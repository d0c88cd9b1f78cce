"""Soundings that come with the signals: given as such, lying among them, or named by them."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from ramanem.advice import Advice, advise
from ramanem.errors import RamanemError, ReadError, about
from ramanem.measurement import Measurement, Source
from ramanem.readers.files import File, plain, source
from ramanem.readers.omissions import Omissions
from ramanem.readers.soundings import HEAD_BYTES, is_sounding, needs_all, read_soundings
from ramanem.settings import Settings
from ramanem.sounding import Sounding

MOST_REASONS = 20


@dataclass(frozen=True, eq=False)
class SoundingFile:
    """What came of reading one file."""

    name: str
    soundings: tuple[Sounding, ...] = ()
    notes: tuple[str, ...] = ()
    source: Source | None = None
    error: RamanemError | None = None


def read_file(file: File, settings: Settings, any_table: bool = False) -> SoundingFile:
    try:
        data = file.load()
        soundings, notes = read_soundings(file.name, data, settings, any_table=any_table)
    except RamanemError as error:
        return SoundingFile(file.name, error=error)
    return SoundingFile(file.name, soundings, tuple(notes), source(file.name, data, "sounding"))


def base_name(name: str) -> str:
    """What is compared with the name that signals give."""
    return PurePosixPath(name).name.casefold()


def looks_like_sounding(file: File, settings: Settings) -> bool:
    """Of most files it reads only the start."""
    try:
        head = file.head(2 * HEAD_BYTES) if file.head else b""
        return is_sounding(file.load() if not head or needs_all(head) else head, settings)
    except RamanemError:
        return False


def set_apart(files: list[File], settings: Settings) -> tuple[list[File], list[File]]:
    """The signal files, and the soundings among them. With no other files, all count as signals, to be refused."""
    found = [len(files) > 1 and looks_like_sounding(file, settings) for file in files]
    if all(found):
        return files, []
    signals = [file for file, sounding in zip(files, found, strict=True) if not sounding]
    return signals, [file for file, sounding in zip(files, found, strict=True) if sounding]


def beside(folders: Iterable[Path], settings: Settings, name: str) -> SoundingFile | None:
    """The sounding of this name in the first folder that has one."""
    name = PurePosixPath(name).name
    for folder in folders:
        with suppress(OSError):  # a name that the file system does not take
            if (folder / name).is_file():
                return read_file(plain(name, folder / name), settings)
    return None


def _warned(measurement: Measurement, warnings: dict[str, tuple[Advice, ...]]) -> Measurement:
    return replace(measurement, warnings=(*measurement.warnings, *warnings), advice=measurement.advice | warnings)


def pooled(measurement: Measurement, files: Iterable[SoundingFile], rank: int = 0) -> Measurement:
    """The measurement with the files' soundings. A file that cannot be used costs only itself."""
    omissions, known = Omissions(), {item.sha256 for item in measurement.sources if item.use == "sounding"}
    good, sources = [], []
    for file in files:
        if file.error:
            omissions.file(file.name, file.error.finding, file.error.advice)
        elif file.source and file.source.sha256 not in known:
            known.add(file.source.sha256)
            good.append(file)
            sources.append(file.source)
    soundings = (replace(item, rank=rank) if rank else item for file in good for item in file.soundings)
    measurement = replace(
        measurement, soundings=(*measurement.soundings, *soundings), sources=(*measurement.sources, *sources)
    )
    # Of several, the result gives the notes of the one that it uses.
    notes = good[0].notes if len(good) == 1 and not rank else ()
    return _warned(measurement.noting(*notes), omissions.warnings(MOST_REASONS))


def refuse_if_unusable(files: Sequence[SoundingFile]) -> None:
    """If none of the files can be used, the first one says why."""
    errors = [about(f"Sounding {file.name}", file.error) for file in files if file.error]
    if len(errors) == len(files):
        raise errors[0] if errors else ReadError("There is no sounding file to read.")


def with_given(measurement: Measurement, files: Sequence[SoundingFile]) -> Measurement:
    """With soundings that the user gave."""
    refuse_if_unusable(files)
    return pooled(measurement, files)


def with_found(measurement: Measurement, files: Sequence[SoundingFile], how: str) -> Measurement:
    """With soundings that came unasked. Of several with dates, none need fit the signals."""
    soundings = [item for file in files for item in file.soundings]
    offered = len(soundings) > 1 and measurement.timed and any(item.time for item in soundings)
    names = [file.name for file in files if file.soundings]
    if names:
        what = (
            f"{names[0]} is taken as the sounding" if len(names) == 1 else f"{len(names)} files are taken as soundings"
        )
        measurement = measurement.noting(f"{what}: {how}.")
    return pooled(measurement, files, rank=int(offered))


def with_named(measurement: Measurement, find: Callable[[str], SoundingFile | None]) -> Measurement:
    """With the soundings that the signals name, and a warning of those that cannot be found."""
    found = {name: find(name) for name in measurement.named_soundings}
    measurement = with_found(measurement, [file for file in found.values() if file], "the signal files name it")
    if missing := [name for name, file in found.items() if file is None]:
        listed = ", ".join(missing[:MOST_REASONS]) + ", …" * (len(missing) > MOST_REASONS)
        text = f"The signals name {listed} as their sounding, which was not found. Put it beside them, or load it."
        measurement = _warned(measurement, {text: advise(sounding=None)})
    return measurement


def with_companions(
    measurement: Measurement,
    among: list[File],
    settings: Settings,
    elsewhere: Callable[[str], SoundingFile | None] = lambda name: None,
) -> Measurement:
    """With the soundings that the signals name, from `among` their files or `elsewhere`; else with all of `among`."""
    by_name = {base_name(file.name): file for file in reversed(among)}

    def find(name: str) -> SoundingFile | None:
        file = by_name.get(base_name(name))
        return read_file(file, settings) if file else elsewhere(name)

    measurement = with_named(measurement, find)
    if measurement.soundings:
        return measurement
    tried = set(map(base_name, measurement.named_soundings))
    rest = [read_file(file, settings) for file in among if base_name(file.name) not in tried]
    return with_found(measurement, rest, "it lies among the signal files")
