"""Tables that lack a column of dates, rewritten with one: years by months, and years with no number."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from resources.files.dates import MONTHS
from resources.files.grid import Grid, has_content
from resources.files.headers import cell_text, header
from resources.files.numbers import is_number
from resources.files.rows import HEADER_SEARCH_ROWS
from resources.files.time_zones import TYPICAL_YEAR
from resources.files.units import plain

_NUMBERED = [str(month) for month in range(1, 13)]
_NO_YEAR = re.compile(r"([A-Za-z]{3}) (\d\d?),? (\d\d?:\d\d(?: ?[ap]m)?)")  # SAM's "Jan 1, 12:00 am"


def _find(names: list[str], *spellings: str) -> int | None:
    return next((n for n, name in enumerate(names) if header(name).is_any(spellings)), None)


def stack_months(grid: Grid) -> tuple[Grid, np.ndarray] | None:
    """A table with a row a year and a column a month, as BLS and NOAA publish, turned into a row a month.

    Also gives the number that each new row had in the file.
    """
    for at, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
        if len(row) < 13 or is_number(row[0]):
            continue
        names = [cell_text(cell)[:200] for cell in row[:1000]]
        months = [n for n, name in enumerate(names) if not name[:1].isdigit() and plain(name) in MONTHS]
        if [name.lstrip("0") for name in names if name.isdigit()] == _NUMBERED:
            months = [n for n, name in enumerate(names) if name.isdigit()]
        if len(months) != 12 or (year := _find(names, "year", "yr")) is None:
            continue
        if _find(names, "month", "day", "date") is not None:
            continue
        keys = [n for n in range(months[0]) if n != year]
        value = "oni" if plain(names[months[0]]) == "djf" else "value"
        rows = [*grid.rows[:at], ["year", "month", value, *(names[n] for n in keys)]]
        origins = list(range(1, at + 2))
        for number, cells in enumerate(grid.rows[at + 1 :], at + 2):
            present = [n for n in months if max(n, year) < len(cells) and cells != row]
            rows += [[cells[year], names[n], cells[n], *(cells[key] for key in keys)] for n in present]
            origins += [number] * len(present)
        return replace(grid, rows=rows), np.array(origins)
    return None


def date_typical_year(grid: Grid) -> Grid | None:
    """A simulator's year, by month and day or by its 8,760 hours, dated as a typical year."""
    for at, row in enumerate(grid.rows[: min(HEADER_SEARCH_ROWS, len(grid.rows) - 1)]):
        if len(row) < 2 or not isinstance(row[0], str) or row[0][:1].isdigit():
            continue
        names, top, below = (
            [cell_text(cell)[:200] for cell in row[:1000]],
            grid.rows[:at],
            grid.rows[at + 1 :],
        )
        if _find(names, "year", "yr", "date") is not None:
            return None
        if all(_find(names, part) is not None for part in ("month", "day", "hour")):
            if any(re.search(r"\d{4}", str(cell)) for cell in below[0][: _find(names, "hour")]):
                return None
            dated = [[TYPICAL_YEAR, *cells] if has_content(cells) else cells for cells in below]
            return replace(grid, rows=[*top, ["year", *row], *dated])
        if _find(names[:1], "timestamp", "hour", "hour year", "hours since jan 1") is not None:
            stamps = _stamps([cells[0] if cells else "" for cells in below])
            if stamps is not None:
                dated = [[stamp, *cells[1:]] for stamp, cells in zip(stamps, below, strict=True)]
                return replace(grid, rows=[*top, ["hour start", *row[1:]], *dated])
            return None
    return None


def _stamps(cells: list[Any]) -> list[Any] | None:
    if _NO_YEAR.fullmatch(cell_text(cells[0])):
        return [_NO_YEAR.sub(rf"\2 \1 {TYPICAL_YEAR} \3", cell_text(cell)) for cell in cells]
    first = cell_text(cells[0])
    if first in ("0", "1") and [cell_text(c) for c in cells if c != ""] == [
        str(int(first) + n) for n in range(8760)
    ]:
        start = datetime(TYPICAL_YEAR, 1, 1)
        return [cell if cell == "" else start + timedelta(hours=int(cell) - int(first)) for cell in cells]
    return None
