"""Every series in a file or a folder, recognised by content."""

from __future__ import annotations

import gc
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files import limits
from resources.files.cache import digest, remembered
from resources.files.grid import grids, read_bytes
from resources.files.merge import by_name, join_alike
from resources.files.options import DEFAULTS, ReadOptions
from resources.files.series import Series

# A file so named is meant as data: if it cannot be read it is refused, where any other is skipped.
_DATA_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".epw")

Parsed = tuple[list[Series], list[tuple[str, str]], list[Phrase]]


@dataclass(frozen=True)
class Folder:
    """`series` by name, and `notes` on the folder as a whole; each series has its own notes too.

    `refused` holds the message of each file that could not be read, when reading was not strict.
    """

    series: dict[str, Series]
    notes: tuple[Phrase, ...]
    fingerprint: str
    refused: tuple[str, ...] = ()


def read_file(
    path: Path | str, options: ReadOptions = DEFAULTS, names: Collection[str] | None = None
) -> list[Series]:
    """The series in one file, or only those in `names`, so that a fault in another does not matter."""
    path = Path(path)
    series, refused, skipped = _read(read_bytes(path), path.name, options)
    _raise_first(refused, names)
    if not series and not refused:
        raise DataError("{reason} The formats read are in docs/files.md.", reason=skipped[0])
    return join_alike([each for each in series if names is None or each.name in names])


def read_folder(
    paths: Sequence[Path | str] | Path | str,
    options: ReadOptions = DEFAULTS,
    progress: Callable[[int, int], object] | None = None,
    names: Collection[str] | None = None,
    *,
    strict: bool = True,
) -> Folder:
    """Read files and folders, with their subfolders, and join each series across files.

    With `names`, only those series are kept, and a fault in any other does not matter.
    """
    files = _list_files([paths] if isinstance(paths, str | Path) else paths)
    digests = {label: _digest(path) for label, path in files.items()}

    def read_all() -> tuple[dict[str, Series], tuple[Phrase, ...], tuple[str, ...]]:
        found, notes, faults = [], [], []
        for done, (label, path) in enumerate(files.items()):
            if progress:
                progress(done, len(files))
            series, refused, skipped = _read_in_folder(path, label, options)
            if strict:
                _raise_first(refused, names)
            faults += [message for name, message in refused if not name or names is None or name in names]
            found += [each for each in series if names is None or each.name in names]
            notes += skipped
            if names is not None:
                notes += [each.notes[-1] for each in series if each.basis == "unnamed"]
        if progress:
            progress(len(files), len(files))
        chosen, apart = by_name(join_alike(found))
        return chosen, (*notes, *apart), tuple(dict.fromkeys(faults))

    key = repr((digests, _settings(options), None if names is None else sorted(names), strict))
    series, notes, refused = remembered(key, read_all)
    return Folder(series, notes, digest("".join(sorted(digests.values())).encode())[:16], refused)


def _settings(options: ReadOptions) -> ReadOptions:
    return replace(options, fill_gaps=False)


def _raise_first(refused: list[tuple[str, str]], names: Collection[str] | None) -> None:
    for name, message in refused:
        if not name or names is None or name in names:
            raise DataError(message)


def _digest(path: Path) -> str:
    try:
        return digest(read_bytes(path))
    except DataError as error:  # raised again, or noted, when the file's turn comes
        return str(error)


def _list_files(paths: Sequence[Path | str]) -> dict[str, Path]:
    """Files by the name that messages give them: their own, or their path if two share it."""

    def refuse(error: OSError) -> None:
        raise DataError(
            "Cannot read {filename}: {strerror}.", filename=error.filename, strerror=error.strerror
        )

    found: dict[str, Path] = {}
    seen: set[str] = set()
    for path in map(Path, paths):
        if not path.exists():
            raise DataError("{path} does not exist.", path=path)
        if not path.is_dir():
            found.setdefault(os.path.realpath(path), path)
            continue
        for root, folders, names in os.walk(path, onerror=refuse, followlinks=True):
            is_new = os.path.realpath(root) not in seen
            seen.add(os.path.realpath(root))
            folders[:] = sorted(name for name in folders if is_new and not name.startswith((".", "__")))
            for name in sorted(names):
                if not name.startswith((".", "~$")) and Path(root, name).is_file():
                    found.setdefault(os.path.realpath(Path(root, name)), Path(root, name))
            if len(found) > limits.MAX_FILES:
                raise DataError(
                    "{path} holds more than {limit:,} files. Give a folder of data only.",
                    path=path,
                    limit=limits.MAX_FILES,
                )
    uses = Counter(path.name for path in found.values())
    return {path.name if uses[path.name] == 1 else str(path): path for path in found.values()}


def _read_in_folder(path: Path, label: str, options: ReadOptions) -> Parsed:
    try:
        data = read_bytes(path)
        if not data.strip():
            return [], [], [Phrase("{file} was skipped: it is empty.", file=label)]
        parsed = _read(data, label, options)
    except DataError as error:
        parsed = [], [("", str(error))], []
    if any(not name for name, _ in parsed[1]) and path.suffix.lower() not in _DATA_SUFFIXES:
        return [], [], [Phrase("{file} was skipped: it is not a table that can be read.", file=label)]
    return parsed


def _read(data: bytes, name: str, options: ReadOptions) -> Parsed:
    return remembered(repr((digest(data), name, _settings(options))), partial(_parse, data, name, options))


@contextmanager
def _without_collection() -> Iterator[None]:
    """Rows hold no cycles, and the collector would walk all of them again and again as they grow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def _parse(data: bytes, name: str, options: ReadOptions) -> Parsed:
    # Imported here, so that a run served by the cache loads none of the parsers.
    from resources.files.series_table import by_plant, is_large_export_by_plant, read_dated
    from resources.files.solar_formats import read_solar_format
    from resources.files.workbook import is_our_report

    if is_our_report(data):
        return [], [], [Phrase("{file} was skipped: it is a report of this program.", file=name)]
    try:
        if (series := read_solar_format(data, name, options)) is not None:
            return series, [], []
        if is_large_export_by_plant(data, name):
            return [], [], [by_plant(name)]
        sheets = [read_dated(grid, options) for grid in grids(data, name, options)]
    except DataError as error:
        return [], [("", str(error))], []
    return (
        [series for sheet in sheets for series in sheet.series],
        [fault for sheet in sheets for fault in sheet.refused],
        [note for sheet in sheets for note in sheet.skipped],
    )
