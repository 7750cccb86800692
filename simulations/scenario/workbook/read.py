"""Reading a scenario workbook, with errors that name the sheet and the cell."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from energia_base.errors import InputError
from energia_base.settings import Setting, settings_of
from energia_base.text import Phrase
from resources.files.grid import Grid, has_content
from resources.files.headers import cell_text
from simulations.scenario.checking import Location, Read
from simulations.scenario.schema import Scenario
from simulations.scenario.toml_files import require_version
from simulations.scenario.workbook.cells import ASSUMPTION_COLUMNS, HEADER_ROW, VERSION_KEY, leaves, meant
from simulations.scenario.writing import FORMAT_VERSION

MAX_ROWS = 20_000


def cell_place(sheet: str, row: int, column: int, label: str) -> Phrase:
    cell = xl_rowcol_to_cell(row, column)
    if not sheet:
        return Phrase("cell {cell} ({label})", cell=cell, label=label)
    return Phrase("sheet {sheet}, cell {cell} ({label})", sheet=sheet, cell=cell, label=label)


def row_place(sheet: str, row: int) -> Phrase:
    return (
        Phrase("sheet {sheet}, row {row}", sheet=sheet, row=row + 1)
        if sheet
        else Phrase("row {row}", row=row + 1)
    )


def is_scenario_workbook(sheets: Sequence[Grid]) -> bool:
    return any(sheet.sheet and _kind(sheet) for sheet in sheets)


def _top(sheet: Grid) -> int:
    """The hidden row of keys, which moves down if rows are inserted above it."""
    return next((number for number, row in enumerate(sheet.rows) if has_content(row)), 0)


def _kind(sheet: Grid) -> str:
    """The list that a sheet holds, or "key" for the assumptions, or nothing for a sheet of the user's own."""
    keys = list(map(cell_text, sheet.rows[_top(sheet)]))
    if {"key", "value"} <= set(keys) and len(set(ASSUMPTION_COLUMNS) & set(keys)) > 3:
        return "key"
    return next(
        (key.split(".")[0] for key in keys if "." in key and key.split(".")[0] in Scenario.model_fields), ""
    )


def read_workbook(sheets: Sequence[Grid], data: bytes, origin: str, decimal: str | None) -> Read:
    reader, by_kind = _Reader(origin, decimal), dict[str, Grid]()
    for sheet in filter(_kind, sheets):
        if (first := by_kind.setdefault(_kind(sheet), sheet)) is not sheet:
            raise InputError(
                "{origin}: the sheets {first} and {second} hold the same table. Delete or hide one.",
                origin=origin,
                first=first.sheet,
                second=sheet.sheet,
            )
        if len(sheet.rows) > MAX_ROWS:
            raise InputError("{sheet} is past the limit of {limit:,} rows.", sheet=sheet.name, limit=MAX_ROWS)
    lists = settings_of(Scenario)
    needed = {"key": Phrase("Assumptions"), "plants": lists["plants"].label, "buyers": lists["buyers"].label}
    for kind, label in needed.items():
        if kind not in by_kind:
            raise InputError(
                "{origin}: the sheet {sheet} is missing or hidden, or has lost its hidden first row. Show it, or "
                "start again with `auction new`.",
                origin=origin,
                sheet=label,
            )
    refuse_broken_formulas(data, [sheet.sheet for sheet in by_kind.values()], origin)
    reader.assumptions(by_kind.pop("key"))
    for kind, sheet in by_kind.items():
        reader.items(sheet, lists[kind])
    return reader.read


def refuse_broken_formulas(data: bytes, titles: Sequence[str], origin: str) -> None:
    """An error, or a formula never computed, is read as an empty cell and would take the default in silence."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        if not any(re.search(rb'<(\w+:)?f[ >]| t="e"', part) for part in parts):
            return
    import openpyxl

    books = [
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (False, True)
    ]
    for title in titles:
        for rows in zip(
            *(book[title].iter_rows(max_row=MAX_ROWS, max_col=200) for book in books), strict=False
        ):
            for typed, stored in zip(*rows, strict=False):
                uncomputed = typed.data_type == "f" and stored.value is None and stored.data_type == "n"
                if uncomputed or stored.data_type == "e":
                    raise InputError(
                        "{origin}: sheet {sheet}, cell {cell} holds an error or a formula with no result. Mend it "
                        "and save the workbook again.",
                        origin=origin,
                        sheet=title,
                        cell=typed.coordinate,
                    )


class _Reader:
    def __init__(self, origin: str, decimal: str | None) -> None:
        self.origin, self.decimal, self.read = origin, decimal, Read()

    def assumptions(self, sheet: Grid) -> None:
        top = _top(sheet)
        keys_at, values_at = (sheet.rows[top].index(name) for name in ("key", "value"))
        rows = list(enumerate(sheet.rows))[top + HEADER_ROW + 1 :]
        version = next((row[values_at] for _, row in rows if row[keys_at] == VERSION_KEY), FORMAT_VERSION)
        require_version(
            int(text) if (text := cell_text(version)).isdecimal() else text, FORMAT_VERSION, self.origin
        )
        known = {own.key: own for own in settings_of(Scenario).values() if not own.is_group}
        tables = [table for table in settings_of(Scenario).values() if table.is_group and not table.many]
        known |= {own.key: own for table in tables for own, _ in leaves(table)}
        for number, row in rows:
            key, cell = cell_text(row[keys_at]), row[values_at]
            if key in known:
                place = cell_place(sheet.sheet, number, values_at, known[key].label)
                self._put(self.read.keys, tuple(key.split(".")), (), cell, known[key], place)
            elif key != VERSION_KEY and cell_text(cell):
                place = cell_place(sheet.sheet, number, keys_at, Phrase("Key"))
                raise self._error(
                    place, Phrase("the row has a value, and '{key}' is no setting's key.", key=key)
                )

    def items(self, sheet: Grid, group: Setting) -> None:
        top, known = _top(sheet), {own.key: (own, holder) for own, holder in leaves(group)}
        rows = list(enumerate(sheet.rows))[top + HEADER_ROW + 1 :]
        columns = {}
        for column, key in enumerate(map(cell_text, sheet.rows[top])):
            if key in known:
                columns[column] = known[key]
            elif any(cell_text(row[column]) for _, row in rows):
                name = xl_rowcol_to_cell(0, column)[:-1]
                note = Phrase(
                    "Sheet {sheet}: column {column} is no setting, and was not used.",
                    sheet=sheet.sheet,
                    column=name,
                )
                self.read.notes.append(note)
        items = self.read.keys.setdefault(group.name, [])
        self.read.places[(group.name,)] = Phrase("entries in sheet {sheet}", sheet=sheet.sheet)
        named: dict[str, int] = {}
        for number, row in rows:
            filled = [columns[column] for column in columns if cell_text(row[column])]
            if not filled:
                continue
            inner = {holder.name for _, holder in filled if holder.many and holder is not group}
            name = next(
                (cell_text(row[c]) for c, (own, _) in columns.items() if own.key == f"{group.key}.name"), ""
            )
            if not (inner and name in named):
                named[name] = len(items)
                items.append({})
                self.read.places[group.name, named[name]] = row_place(sheet.sheet, number)
            at, item = (group.name, named[name]), items[named[name]]
            for part in inner:
                item.setdefault(part, []).append({})
                self.read.places[(*at, part, len(item[part]) - 1)] = row_place(sheet.sheet, number)
            for column, (own, holder) in columns.items():
                place = cell_place(sheet.sheet, number, column, own.label)
                if holder.name in inner:
                    parts = item[holder.name]
                    self._put(
                        parts[-1], (own.name,), (*at, holder.name, len(parts) - 1), row[column], own, place
                    )
                else:
                    self._put(item, tuple(own.key.split(".")[1:]), at, row[column], own, place)

    def _put(
        self, keys: Any, path: tuple[str, ...], at: Location, cell: Any, own: Setting, place: Phrase
    ) -> None:
        earlier = self.read.places.setdefault((*at, *path), place)
        if not cell_text(cell):
            return
        try:
            value = meant(cell, own, self.decimal)
        except InputError as error:
            raise self._error(place, error.phrase) from None
        for name in path[:-1]:
            keys = keys.setdefault(name, {})
        if keys.setdefault(path[-1], value) != value:
            raise self._error(place, Phrase("it contradicts {other}.", other=earlier))
        self.read.places[(*at, *path)] = place

    def _error(self, place: Phrase, cause: Phrase) -> InputError:
        return InputError("{origin}: {place}: {cause}", origin=self.origin, place=place, cause=cause)
