"""Parsed files, kept by their content. An entry is JSON and raw arrays under a checksum, never a pickle."""

from __future__ import annotations

import contextlib
import hashlib
import json
import sys
import zlib
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from pathlib import Path, PurePath
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.saving import cache_folder, replacing
from energia_base.text import Phrase, Plural
from resources.files.grid import read_bytes
from resources.files.series import Series

MAX_CACHE_BYTES = 500_000_000
_SUFFIX = ".parsed"

T = TypeVar("T")


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def cached(path: Path | str, key: str, parse: Callable[[], T]) -> T:
    """The result of `parse()`, computed again only if the file, `key` or the code of `parse` has changed.

    The result may nest dicts, lists, tuples, text, Phrases, numbers, arrays, and pandas series and frames.
    `key` must hold whatever else the result depends on, such as the options.
    """
    path = Path(path)
    module = sys.modules.get(getattr(getattr(parse, "func", parse), "__module__", ""))
    source = getattr(module, "__file__", None)
    code = _code_digest(Path(source)) if source else ""
    return remembered(repr((digest(read_bytes(path)), path.name, key, code)), parse)


def remembered(key: str, compute: Callable[[], T]) -> T:
    code = _code_digest(*sorted(Path(__file__).parent.glob("*.py")))
    entry = cache_folder() / (digest(f"{code}{pd.__version__}{key}".encode(errors="replace"))[:40] + _SUFFIX)
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, IndexError):
        return _load(entry)
    value = compute()
    with contextlib.suppress(OSError, DataError):
        _store(entry, value)
    return value


@cache
def _code_digest(*sources: Path) -> str:
    return digest(b"".join(source.read_bytes() for source in sources if source.is_file()))


def _checksum(entry: Path, payload: bytes | memoryview) -> bytes:
    return zlib.crc32(payload, zlib.crc32(entry.name.encode())).to_bytes(4)


def _load(entry: Path) -> Any:
    data = memoryview(entry.read_bytes())
    if data[:4] != _checksum(entry, data[4:]):
        raise ValueError("damaged entry")
    end = 12 + int.from_bytes(data[4:12])
    return _decode(json.loads(bytes(data[12:end])), data[end:])


def _store(entry: Path, value: Any) -> None:
    arrays = bytearray()
    text = json.dumps(_encode(value, arrays)).encode()
    payload = len(text).to_bytes(8) + text + arrays
    entry.parent.mkdir(parents=True, exist_ok=True)
    with replacing(entry) as temporary:
        temporary.write_bytes(_checksum(entry, payload) + payload)
    if len(payload) > 1_000_000:
        _prune(entry.parent)


def _prune(folder: Path) -> None:
    total = 0
    for _, size, path in sorted(
        ((s.st_mtime, s.st_size, p) for p in folder.glob("*" + _SUFFIX) for s in [p.stat()]), reverse=True
    ):
        total += size
        if total > MAX_CACHE_BYTES:
            path.unlink(missing_ok=True)


def _encode(value: Any, arrays: bytearray) -> Any:
    """Plain values stay as they are; anything else becomes [its kind, its parts...]."""

    def tagged(kind: str, *parts: Any) -> list[Any]:
        return [kind, *(_encode(part, arrays) for part in parts)]

    if isinstance(value, Plural):
        return tagged("plural", value.forms, value.values)
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, Phrase):
        return tagged("phrase", value.template, value.values)
    if isinstance(value, np.generic):
        return _encode(value.item(), arrays)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return tagged("list" if isinstance(value, list) else "tuple", *value)
    if isinstance(value, dict):
        return tagged("dict", *value.items())
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return tagged("objects", value.shape, *value.ravel())
        start = len(arrays)
        arrays += value.tobytes()
        return tagged("array", value.dtype.str, value.shape, start, len(arrays))
    if isinstance(value, pd.Timestamp):
        return tagged("timestamp", value.isoformat())
    if isinstance(value, pd.MultiIndex):
        return tagged("levels", *(value.get_level_values(n) for n in range(value.nlevels)))
    if isinstance(value, pd.Index):
        return tagged("index", value.to_numpy(), str(value.dtype), value.name)
    if isinstance(value, pd.Series):
        return tagged("column", value.to_numpy(), value.index, str(value.dtype), value.name)
    if isinstance(value, pd.DataFrame):
        columns = (column.reset_index(drop=True) for _, column in value.items())
        return tagged("frame", value.index, value.columns, *((c.to_numpy(), str(c.dtype)) for c in columns))
    if isinstance(value, Series):
        return tagged("series", *(getattr(value, field.name) for field in fields(value)))
    raise TypeError(f"A {type(value).__name__} cannot be cached.")


def _frame(index: pd.Index, names: pd.Index, *columns: tuple[np.ndarray, str]) -> pd.DataFrame:
    cells = {n: pd.Series(values, dtype=dtype) for n, (values, dtype) in enumerate(columns)}
    return pd.DataFrame(cells, index=range(len(index))).set_axis(index).set_axis(names, axis=1)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "phrase": lambda template, values: Phrase(template, **values),
    "plural": lambda forms, values: Plural(*forms, **values),
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "dict": lambda *items: dict(items),
    "objects": lambda shape, *items: np.fromiter(items, object, len(items)).reshape(shape),
    "timestamp": pd.Timestamp,
    "levels": lambda *levels: pd.MultiIndex.from_arrays(levels),
    "index": lambda values, dtype, name: pd.Index(values, dtype=dtype, name=name),
    "column": lambda values, index, dtype, name: pd.Series(values, index, dtype=dtype, name=name),
    "frame": _frame,
    "series": Series,
}


def _decode(node: Any, arrays: memoryview) -> Any:
    if not isinstance(node, list):
        return node
    parts = [_decode(part, arrays) for part in node[1:]]
    if node[0] == "array":
        dtype, shape, start, end = parts
        return np.frombuffer(arrays[start:end], dtype).reshape(shape).copy()
    return _BUILDERS[node[0]](*parts)
