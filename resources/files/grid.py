"""Any file as rows of cells."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from energia_base.errors import DataError
from resources.files import limits, workbook
from resources.files.options import DEFAULTS, ReadOptions
from resources.files.text import NotATable, decode, split_rows


@dataclass(frozen=True)
class Grid:
    """One sheet or text file. `name` is how messages call it; a workbook has no `separator`."""

    name: str
    rows: list[list[Any]]
    separator: str = ""
    sheet: str = ""


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise DataError("{path} is a folder. Give a file.", path=path)
        limits.check_size(path.name, path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        with path.open("rb") as stream:
            # A pipe states no size, so the limit also bounds what is read.
            data = stream.read() if path.is_file() else stream.read(limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise DataError("{path} does not exist.", path=path) from None
    except OSError as error:
        raise DataError(
            "Cannot read {path}: {strerror}.", path=path, strerror=error.strerror or error
        ) from None
    limits.check_size(path.name, len(data), limits.MAX_FILE_BYTES, "bytes")
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith((workbook.ZIP, workbook.OLE))


def grids(data: bytes, name: str, options: ReadOptions) -> list[Grid]:
    """Every sheet that holds something, whatever the file's extension claims."""
    if is_workbook(data):
        sheets = workbook.read_sheets(data, name, options.sheet)
        used = {title: rows for title, rows in sheets.items() if any(map(has_content, rows))}
        found = [
            Grid(f"{name}, sheet {title}" if len(used) > 1 else name, rows, sheet=title)
            for title, rows in used.items()
        ]
    else:
        found = [grid for grid in [_text_grid(data, name, options)] if any(map(has_content, grid.rows))]
    if not found:
        raise NotATable("{name} is empty.", name=name)
    return found


def has_content(row: list[Any]) -> bool:
    for cell in row:  # noqa: SIM110 (a plain loop is three times as fast, and this runs for every row)
        if not isinstance(cell, str) or cell.strip():
            return True
    return False


def _text_grid(data: bytes, name: str, options: ReadOptions) -> Grid:
    if data.startswith(b"%PDF"):
        raise NotATable("{name} is a PDF, not a csv, xls or xlsx file.", name=name)
    text = decode(data, name, options.encoding)
    start = text[:200].lstrip().lower()
    if start.startswith(("<!doctype", "<html", "<?xml", "<table")):
        raise NotATable("{name} is a web page, not a table. Open it in Excel and save it as xlsx.", name=name)
    if "".join(start.split()).startswith(("[{", '{"')):
        return Grid(name, _json_rows(text, name), "json")
    return Grid(name, *split_rows(text, name))


def _json_rows(text: str, name: str) -> list[list[Any]]:
    """A list of records, as datos.gov.co gives, or Open-Meteo's or NASA POWER's columns laid out like a CSV."""
    limits.check_size(name, text.count(","), limits.MAX_CELLS, "cells")
    try:
        document = json.loads(text)
        if isinstance(document, list):
            keys = list(dict.fromkeys(key for record in document for key in record))
            limits.check_size(name, len(keys) * len(document), limits.MAX_CELLS, "cells")
            rows = [keys, *([record.get(key) for key in keys] for record in document)]
        elif "properties" in document:
            rows = _nasa_power_rows(document)
        else:
            site = ["latitude", "longitude", "elevation", "utc_offset_seconds"]
            names = [f"{key} ({document['hourly_units'][key]})" for key in document["hourly"]]
            cells = map(list, zip(*document["hourly"].values(), strict=True))
            rows = [site, [document[key] for key in site], names, *cells]
    except DataError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise NotATable("{name} is JSON that holds no table.", name=name) from None
    return [["" if c is None else c if isinstance(c, int | float) else str(c) for c in row] for row in rows]


def _nasa_power_rows(document: dict[str, Any]) -> list[list[Any]]:
    longitude, latitude, *altitude = document["geometry"]["coordinates"]
    columns, about = document["properties"]["parameter"], document["header"]
    clock = "in LST" if about.get("time_standard", "LST").upper() == "LST" else "in UTC"
    title = f"NASA POWER {clock}, latitude {latitude} longitude {longitude} elevation {[*altitude, ''][0]}"
    # A monthly file gives the year's mean as month 13.
    times = [t for t in dict.fromkeys(t for values in columns.values() for t in values) if t[4:] != "13"]
    fill = about.get("fill_value")
    return [
        [title],
        *([f"{key} ({document['parameters'][key]['units']})"] for key in columns),
        ["timestamp", *columns],
        *([t, *(None if (v := values.get(t)) == fill else v for values in columns.values())] for t in times),
    ]


def read_grid(path: Path | str, options: ReadOptions = DEFAULTS) -> list[list[Any]]:
    """The cells of a csv file, or of a workbook's first used sheet (or `options.sheet`), unparsed.

    `rows[0]` is row 1. All rows have the same length, and an empty cell is "".
    """
    path = Path(path)
    rows = grids(read_bytes(path), path.name, options)[0].rows
    width = max(map(len, rows))
    limits.check_size(path.name, width * len(rows), limits.MAX_CELLS, "cells")
    return [row if len(row) == width else row + [""] * (width - len(row)) for row in rows]
