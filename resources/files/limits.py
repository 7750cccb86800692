"""Limits of size. A year of XM's hourly data by plant, its largest export, is about 100,000 rows."""

from __future__ import annotations

from energia_base.errors import DataError
from energia_base.text import Phrase

MAX_FILE_BYTES = 150_000_000
MAX_UNPACKED_BYTES = 600_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 25_000_000
MAX_SPARSE_CELLS = 2_000_000  # in a sheet that is nearly empty
MAX_FILES = 5_000
FORMAT_VERSION = 1  # the newest layout of downloaded files that can be read


_MEASURES = {
    "bytes": Phrase("bytes"),
    "unpacked": Phrase("bytes once unpacked"),
    "rows": Phrase("rows"),
    "cells": Phrase("cells"),
}


def check_size(name: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            "{file} is too large: {size:,} {what}, and the limit is {limit:,}. Split it by year, or delete the "
            "rows and columns that are not needed.",
            file=name,
            size=size,
            what=_MEASURES[what],
            limit=limit,
        )


def check_not_sparse(name: str, span: int, used: int, farthest: str) -> None:
    """One stray cell far away would make the reader allocate all those between."""
    if span > max(MAX_SPARSE_CELLS, 50 * used):
        raise DataError(
            "{file} is too large: {span:,} cells lie between A1 and {farthest}, nearly all empty. Delete that stray "
            "cell's row or column, or copy the table to a new workbook.",
            file=name,
            span=span,
            farthest=farthest,
        )
