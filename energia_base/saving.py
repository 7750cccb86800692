"""Writing files without ever damaging the one that is there."""

from __future__ import annotations

import hashlib
import os
import re
import uuid
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from csv import QUOTE_MINIMAL, QUOTE_NONNUMERIC
from pathlib import Path
from typing import TYPE_CHECKING

from energia_base.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)
CREATOR = "energia-media"
_SWEEP_TABLE = "\ufeffscenario,rulebook,".encode()


def cache_folder() -> Path:
    if chosen := os.environ.get("AUCTION_CACHE_DIR"):
        return Path(chosen)
    from platformdirs import user_cache_path

    return user_cache_path("energia-media", appauthor=False)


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


def protected() -> set[Path]:
    return _inputs.get() or set()


def is_our_output(path: Path) -> bool:
    """Whether we wrote this report or table, and nobody has saved it since."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), path.open("rb") as file:
        start = file.read(2000)
        if start.startswith(b"PK"):
            with zipfile.ZipFile(file) as book:
                about = book.read("docProps/core.xml") + book.read("docProps/app.xml")
            people = set(re.findall(rb"(?:creator|lastModifiedBy)\b[^>/]*>([^<]+)<", about))
            return people == {CREATOR.encode()} and b"LibreOffice" not in about
        if path.suffix.lower() == ".html":
            return f'name="generator" content="{CREATOR}'.encode() in start or _is_first_page(
                start + file.read()
            )
        # Excel ends lines with a return, so a table that it saved again fails both tests.
        return (start.startswith(_SWEEP_TABLE) and b"\r" not in start) or _receipt(path).exists()
    return False


def _is_first_page(page: bytes) -> bool:
    """The first release's pages name their maker only in their record."""
    return bool(re.search(rb"<td[^>]*>%s \d[^<]*</td>" % CREATOR.encode(), page))


def _receipt(path: Path) -> Path:
    """A CSV file has no room for a mark, so an empty file in the cache, named by its contents, stands for one."""
    with path.open("rb") as file:
        return cache_folder() / "written" / hashlib.file_digest(file, "sha256").hexdigest()[:32]


def is_replaceable(path: Path) -> bool:
    return not path.exists() or not path.stat().st_size or is_our_output(path)


def _is_among(path: Path, others: Iterable[Path]) -> bool:
    """By identity, since a disk may ignore letter case and a file may have two names."""
    return any(other.exists() and path.samefile(other) for other in others)


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, so that a long run does not fail at its end."""
    if path.is_dir():
        raise DataError("{path} is a folder. Give a file name.", path=path)
    if not path.parent.is_dir():
        raise DataError(
            "Cannot write {path}: the folder {parent} does not exist.", path=path, parent=path.parent
        )
    try:
        if not path.parent.stat().st_mode & 0o222:
            raise PermissionError
        probe = _temporary(path)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        raise DataError(
            "Cannot write {path}: the folder {folder} is read-only. Choose another.",
            path=path,
            folder=path.parent,
        ) from None
    if not path.exists():
        return
    in_data = any(_is_among(folder, protected()) for folder in path.resolve().parents)
    if _is_among(path, protected()) or (
        in_data and (path.suffix.lower() == ".csv" or not is_our_output(path))
    ):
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


def _temporary(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.partial{path.suffix}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and rename it to `path` only if the block succeeds."""
    check_writable(path)
    temporary = _temporary(path)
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


def write_csv(frame: pd.DataFrame | Iterable[pd.DataFrame], path: Path) -> None:
    """Write a table, whole or in parts, as CSV that Excel opens with its accents and with no text as a formula."""
    import pandas as pd

    with replacing(path) as temporary, temporary.open("w", encoding="utf-8-sig", newline="") as file:
        for number, part in enumerate([frame] if isinstance(frame, pd.DataFrame) else frame):
            safe = part.rename(columns=_as_text)
            texts = set(safe.columns)
            for name in safe.columns:
                if safe[name].dtype.kind == "O":
                    texts |= (values := set(safe[name].unique()))
                    if any(_as_text(value) is not value for value in values):
                        safe[name] = safe[name].map(_as_text)
            # The csv module leaves a lone return unquoted, which would split the row.
            quoting = QUOTE_NONNUMERIC if any("\r" in str(text) for text in texts) else QUOTE_MINIMAL
            safe.to_csv(file, index=False, header=not number, lineterminator="\n", quoting=quoting)
    with suppress(OSError):
        (receipt := _receipt(path)).parent.mkdir(parents=True, exist_ok=True)
        receipt.touch()


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _locked(path: Path) -> DataError:
    return DataError(
        "Cannot write {path}: it is open in Excel or another program, or it is read-only. Close it or choose "
        "another name.",
        path=path,
    )
