"""Writing files without ever damaging the one that is there."""

from __future__ import annotations

import os
import uuid
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from energia_base.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)
CREATOR = "energia-media"


@contextmanager
def protecting(paths: Iterable[Path]) -> Iterator[None]:
    """Within the block, refuse to write over these files, or over any file in these folders."""
    token = _inputs.set({path.resolve() for path in paths})
    try:
        yield
    finally:
        _inputs.reset(token)


def protect(path: Path) -> None:
    """Add an input to the enclosing `protecting` block, if there is one."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(path.resolve())


def _is_our_report(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book:
            return CREATOR.encode() in book.read("docProps/core.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return path.suffix.lower() == ".html"


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, so that a long run does not fail at its end."""
    if path.is_dir():
        raise DataError("{path} is a folder. Give a file name.", path=path)
    if not path.parent.is_dir():
        raise DataError(
            "Cannot write {path}: the folder {parent} does not exist.", path=path, parent=path.parent
        )
    if not path.exists():
        return
    inputs, target = _inputs.get() or set(), path.resolve()
    if target in inputs or (inputs & set(target.parents) and not _is_our_report(path)):
        raise DataError(
            "{path} is one of this command's inputs, and would be lost. Choose another name.", path=path
        )
    # Outside Windows, a spreadsheet program's only lock is a marker file beside the workbook.
    for marker in (f"~${path.name}", f".~lock.{path.name}#"):
        if (path.parent / marker).exists():
            raise DataError(
                "{path} is open in Excel or another program. Close it or choose another name. If it is not "
                "open, delete the leftover lock file {marker}.",
                path=path,
                marker=marker,
            )
    try:
        if not path.stat().st_mode & 0o222:
            raise PermissionError
        path.open("r+b").close()
    except PermissionError:
        raise _locked(path) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and rename it to `path` only if the block succeeds."""
    check_writable(path)
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        yield temporary
        os.replace(temporary, path)
    except PermissionError:
        raise _locked(path) from None
    except OSError as error:
        raise DataError(
            "Cannot write {path}: {strerror}.", path=path, strerror=error.strerror or error
        ) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV that Excel opens with its accents, and with no text taken for a formula."""
    safe = frame.rename(columns=_as_text)
    for name in safe.columns:
        if safe[name].dtype.kind == "O":
            safe[name] = safe[name].map(_as_text)
    with replacing(path) as temporary:
        safe.to_csv(temporary, index=False, encoding="utf-8-sig", lineterminator="\n")


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _locked(path: Path) -> DataError:
    return DataError(
        "Cannot write {path}: it is open in Excel or another program, or it is read-only. Close it or choose "
        "another name.",
        path=path,
    )
