"""Where outcomes by path are kept until they are summarised: in memory, or for a large run in temporary files."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from energia_base.errors import InputError

PATHS_IN_MEMORY = 150_000


class Store(Mapping[str, NDArray[Any]]):
    """Arrays with a row per path, filled in any order. On disk, only the one that is being read takes memory."""

    def __init__(self, paths: int) -> None:
        self._paths, self._on_disk = paths, paths > PATHS_IN_MEMORY
        self._arrays: dict[str, NDArray[Any]] = {}  # with no rows, where a file holds them
        self._files: dict[str, IO[bytes]] = {}

    def put(self, start: int, outcomes: Mapping[str, NDArray[Any]]) -> None:
        for name, values in outcomes.items():
            rows = values[: self._paths - start]
            if name not in self._arrays:
                shape = (0 if self._on_disk else self._paths, *rows.shape[1:])
                self._arrays[name] = np.empty(shape, rows.dtype, order="F")
            if self._on_disk:
                self._write(name, start, rows)
            else:
                self._arrays[name][start : start + len(rows)] = rows

    def _write(self, name: str, start: int, rows: NDArray[Any]) -> None:
        try:
            if name not in self._files:
                # It has no name, so it goes with the process, however that ends.
                self._files[name] = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._files[name].close)
            self._files[name].seek(start * rows[0].nbytes)
            np.ascontiguousarray(rows).tofile(self._files[name])
        except OSError as error:
            raise InputError(
                "So many paths need room in the temporary folder {folder} ({error}). Free some, or use fewer --paths.",
                folder=tempfile.gettempdir(),
                error=error.strerror or str(error),
            ) from None

    def __getitem__(self, name: str) -> NDArray[Any]:
        kept = self._arrays[name]
        if not self._on_disk:
            return kept
        self._files[name].seek(0)
        return np.fromfile(self._files[name], kept.dtype).reshape(self._paths, *kept.shape[1:])

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)
