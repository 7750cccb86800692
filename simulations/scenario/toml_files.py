"""Reading TOML files with errors that name the file and the line."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from energia_base.amounts import Written
from energia_base.errors import InputError
from energia_base.settings import Settings as Settings
from energia_base.text import Phrase
from simulations.scenario.checking import validated as validated

MAX_TOML_BYTES = 5_000_000
_SLASHES = Phrase("In double quotes a backslash starts an escape: write a path with /, or in single quotes.")


def read_toml(path: Path, newest: int = 1) -> dict[str, Any]:
    """The file's keys, once its `format_version` is known to be one that this release reads."""
    try:
        if path.stat().st_size > MAX_TOML_BYTES:
            raise InputError(
                "{path} is larger than the limit of {limit} MB for a TOML file.",
                path=path,
                limit=MAX_TOML_BYTES // 10**6,
            )
        raw = path.read_bytes()
    except OSError as error:
        raise InputError("Cannot read {path}: {strerror}.", path=path, strerror=error.strerror) from None
    try:
        # Notepad writes a byte-order mark, and UTF-16 when asked for "Unicode".
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        keys = tomllib.loads(text, parse_float=Written)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            "{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.", path=path, line=line
        ) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise _not_toml(path, text, error) from None
    for value in _texts(keys):
        if re.search(r"[\b\t\n\f\r].*\.\w{3,4}$", value, re.S):  # "datos\nuevos.csv" is valid TOML
            raise InputError(
                "{path}: {value} is no file's name. {hint}", path=path, value=repr(value), hint=_SLASHES
            )
    require_version(keys.pop("format_version", 1), newest, str(path))
    return keys


def require_version(version: object, newest: int, origin: str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(
            "{path}: format_version must be a whole number from 1, without quotes; it is {version}.",
            path=origin,
            version=repr(version),
        )
    if version > newest:
        raise InputError(
            "{path} has format_version {version}; this release reads up to {newest}. Upgrade energia-media.",
            path=origin,
            version=version,
            newest=newest,
        )


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        return [
            text for item in (value.values() if isinstance(value, dict) else value) for text in _texts(item)
        ]
    return [value] if isinstance(value, str) and len(value) < 1000 else []


def _not_toml(path: Path, text: str, error: Exception) -> InputError:
    lines, found = text.split("\n"), re.search(r"line (\d+)", str(error))
    number = int(found[1]) if found else len(text.rstrip().split("\n"))
    line = lines[number - 1].strip()
    if re.search("twice|overwrite", str(error)):
        hint = Phrase("This key or table was already given.")
    else:
        hint = _SLASHES if "\\" in line else Phrase("Text goes in quotes, and decimals take a point.")
    return InputError(
        "{path}, line {number}, is not valid TOML: {line}\n{hint}",
        path=path,
        number=number,
        line=line[:80],
        hint=hint,
    )
