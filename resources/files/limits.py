"""Limits of size. A year of XM's hourly data by plant, its largest export, is about 100,000 rows."""

from __future__ import annotations

from energia_base.errors import DataError

MAX_FILE_BYTES = 150_000_000
MAX_UNPACKED_BYTES = 600_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 25_000_000
MAX_FILES = 5_000
FORMAT_VERSION = 1  # the newest layout of downloaded files that can be read


def check_size(name: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            "{name} is too large: {size:,} {what}, and the limit is {limit:,}. Split it by year, or delete the "
            "rows and columns that are not needed.",
            name=name,
            size=size,
            what=what,
            limit=limit,
        )
