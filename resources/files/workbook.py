"""Excel workbooks, measured before they are opened."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
import zlib
from typing import Any

from energia_base.errors import DataError
from energia_base.saving import CREATOR
from energia_base.text import Phrase
from resources.files import limits
from resources.files.text import NotATable

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Sheets = dict[str, list[list[Any]]]


def read_sheets(data: bytes, name: str, wanted: str | None) -> Sheets:
    """The visible sheets, or the one asked for if the workbook has it. Empty cells are ""."""
    if data.startswith(ZIP):
        _measure(data, name)
    elif not any(stream.encode("utf-16-le") in data for stream in ("Workbook", "Book", "EncryptedPackage")):
        raise (DataError if name.lower().endswith(".xls") else NotATable)(_damaged(name))
    else:
        _measure_xls(data, name)
    try:
        return _with_calamine(data, name, wanted)
    except (KeyboardInterrupt, SystemExit, MemoryError, DataError):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        if "password" in str(error).lower():
            raise DataError("{name} is protected by a password. Save a copy without it.", name=name) from None
    try:
        return _with_openpyxl(data, wanted)
    except MemoryError:
        raise
    except Exception:
        raise DataError(_damaged(name)) from None


def first_rows(data: bytes, name: str, count: int) -> Sheets:
    """The top of each sheet of an xlsx workbook, without reading the rest; nothing if that fails."""
    _measure(data, name)
    try:
        return _with_openpyxl(data, None, count)
    except Exception:
        return {}


def is_our_report(data: bytes) -> bool:
    """A workbook or an hourly ledger holds copies of its inputs, and is often saved beside them."""
    if not data.startswith(ZIP):
        return bool(re.match(rb"\W*contract\W+timestamp\W.*committed_mwh", data[:200]))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("docProps/core.xml") as properties:
            return f">{CREATOR}</dc:creator>".encode() in properties.read(10_000)
    except (KeyError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError):
        return False


def _damaged(name: str) -> Phrase:
    return Phrase("{file} is damaged or is not an Excel workbook. Download or save it again.", file=name)


def _chosen(visible: dict[str, bool], wanted: str | None) -> list[str]:
    named = [title for title in visible if wanted and title.casefold() == wanted.casefold()]
    return named or [title for title, shown in visible.items() if shown]


def _with_calamine(data: bytes, name: str, wanted: str | None) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    sheets: Sheets = {}
    cells = 0
    for title in _chosen(visible, wanted):
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        limits.check_size(name, cells, limits.MAX_CELLS, "cells")
        sheets[title] = sheet.to_python(skip_empty_area=False)
    return sheets


def _with_openpyxl(data: bytes, wanted: str | None, count: int | None = None) -> Sheets:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for title in _chosen({s.title: s.sheet_state == "visible" for s in book.worksheets}, wanted):
            book[title].reset_dimensions()
            rows = book[title].iter_rows(max_row=count, values_only=True)
            sheets[title] = [["" if cell is None else cell for cell in row] for row in rows]
    return sheets


def _measure(data: bytes, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
                raise NotATable(
                    "{name} is not an xlsx workbook. Unpack it, or save it as xlsx or csv.", name=name
                )
            unpacked = sum(part.file_size for part in parts)
            limits.check_size(name, unpacked, limits.MAX_UNPACKED_BYTES, "unpacked")
            rows = cells = 0
            for part in parts:
                height, width, used = _extent(archive, part)
                limits.check_not_sparse(name, height * width, used, _cell_name(height, width))
                rows, cells = rows + height, cells + height * width
                limits.check_size(name, rows, limits.MAX_ROWS, "rows")
                limits.check_size(name, cells, limits.MAX_CELLS, "cells")
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError):
        raise DataError(_damaged(name)) from None


def _extent(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> tuple[int, int, int]:
    """A sheet's last row and last column, and about how many cells hold a value."""
    height, width, used, tail = 0, 1, 0, b""
    with archive.open(part) as stream:
        # Every part is read to its end, which also proves the size that it declares.
        while chunk := stream.read(1 << 22):
            if "worksheets/" not in part.filename.lower():
                continue
            used += (chunk.count(b"v>") + chunk.count(b"is>")) // 2
            chunk = tail + chunk
            last_value = max(chunk.rfind(b"v>"), chunk.rfind(b"is>"), 0)
            at = chunk.rfind(b' r="', 0, last_value)
            if at >= 0 and (row := re.match(rb' r="[A-Z]*(\d{1,9})"', chunk[at : at + 20])):
                height = max(height, int(row[1]))
            wider = rb"[A-Z]{2,3}" + (b"|[%c-Z]" % (65 + width) if width < 26 else b"")
            for letters in set(re.findall(rb' r="(%s)\d+"[^>/]*>' % wider, chunk)):
                width = max(width, sum((c - 64) * 26**place for place, c in enumerate(letters[::-1])))
            tail = chunk[-200:]
    return height, width, used


def _measure_xls(data: bytes, name: str) -> None:
    """By each sheet's DIMENSIONS record. No cell takes less than six bytes."""
    for rows, columns in re.findall(rb"(?s)\x00\x02\x0e\x00..\0\0(..[\0\1]\0).\0(.[\0\1])\0\0", data):
        height, width = int.from_bytes(rows, "little"), int.from_bytes(columns, "little")
        limits.check_not_sparse(name, height * width, len(data) // 6, _cell_name(height, width))


def _cell_name(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"
