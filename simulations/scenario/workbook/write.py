"""A scenario as a workbook to edit: a sheet for each list, and one of assumptions."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from energia_base.language import Language
from energia_base.settings import FRACTION, Setting, settings_of
from energia_base.text import Phrase, joined
from simulations.scenario.schema import Scenario
from simulations.scenario.workbook.cells import (
    ASSUMPTION_COLUMNS,
    HEADER_ROW,
    VERSION_KEY,
    leaves,
    shown,
    unit_shown,
)
from simulations.scenario.writing import FORMAT_VERSION, plain

_SPARE_ROWS = 40
_LONGEST_LIST = 255  # Excel's limit on a drop-down list, and on a cell's prompt
_INK, _MUTED, _RULE = "#17324D", "#595959", "#D0D7DE"
_TITLE = {"bold": True, "font_size": 14, "font_color": _INK}
_HEADER = {"bold": True, "font_color": "white", "bg_color": _INK, "text_wrap": True, "valign": "vcenter"}
_HELP = {"font_color": _MUTED, "font_size": 9, "text_wrap": True, "valign": "top"}
_INPUT = {"bg_color": "#FFF2CC", "border": 1, "border_color": _RULE, "valign": "top"}


def workbook_bytes(
    scenario: Scenario, lang: str = "en", comment: str = "", folder: Path | None = None
) -> bytes:
    """The files that the scenario names are written relative to `folder`."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": scenario.name, "comments": comment})
        writer = _Writer(book, Language(lang), scenario, plain(scenario.model_dump(), folder))
        lists = [own for own in settings_of(Scenario).values() if own.is_group and own.many]
        for own in lists[:2]:
            writer.list_sheet(own)
        writer.assumptions()
        for own in lists[2:]:
            writer.list_sheet(own)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any, language: Language, scenario: Scenario, keys: dict[str, Any]) -> None:
        self.book, self.language, self.money, self.keys = book, language, scenario.run_money, keys
        self.formats: dict[str, Any] = {}

    def list_sheet(self, group: Setting) -> None:
        rows = [row for item in self.keys[group.name] for row in _rows(item, group)]
        every = list(leaves(group))
        used = {
            own.key
            for own, _ in every
            if any(row.get(own.key) not in (None, own.default, []) for row in rows)
        }
        # A plant's weather settings are many, so they appear only where a plant has some.
        filled = {holder.key for own, holder in every if any(own.key in row for row in rows)}
        columns = [(own, holder) for own, holder in every if holder.many or holder.key in filled]
        columns = [pair for pair in columns if self._is_shown(pair[0], [own for own, _ in every], used)]
        columns.sort(key=lambda pair: not (pair[0].main or (pair[1].main and pair[1] is not group)))
        sheet = self._sheet(group.label, [own.key for own, _ in columns], group.help)
        sheet.set_row(HEADER_ROW - 1, 76)
        sheet.set_row(HEADER_ROW, 46)
        sheet.freeze_panes(HEADER_ROW + 1, 1)
        sheet.print_area(0, 0, HEADER_ROW + len(rows), len(columns) - 1)
        last = HEADER_ROW + len(rows) + _SPARE_ROWS
        for column, (own, holder) in enumerate(columns):
            label = own.label if holder is group or holder.main else joined([holder.label, own.label], ": ")
            header = Phrase("{label} ({unit})", label=label, unit=unit_shown(own)) if own.unit else label
            longest = max((len(str(row.get(own.key, ""))) for row in rows if own.type is str), default=0)
            sheet.set_column(column, column, min(max(17 if column else 28, longest + 2), 60))
            self._text(sheet, HEADER_ROW - 1, column, _help(own), _HELP | {"valign": "bottom"})
            self._text(sheet, HEADER_ROW, column, header, _HEADER)
            for place, row in enumerate([*rows, *[{}] * _SPARE_ROWS], HEADER_ROW + 1):
                self._input(sheet, place, column, row.get(own.key), own)
            self._choices(sheet, (HEADER_ROW + 1, column, last, column), own)

    def assumptions(self) -> None:
        top = [own for own in settings_of(Scenario).values() if not (own.is_group and own.many)]
        tables = {table.label: [own for own, _ in leaves(table)] for table in top if table.is_group}
        every = [
            *(own for own in top if not own.is_group),
            *(own for table in tables.values() for own in table),
        ]
        values = {own.key: _at(self.keys, own.key) for own in every}
        used = {own.key for own in every if values[own.key] not in (None, own.default, [])}
        first = [own for own in every if own.main or "." not in own.key]
        sections = {Phrase("What matters most"): first}
        sections |= {label: [own for own in table if not own.main] for label, table in tables.items()}
        about = Phrase(
            "Change the yellow cells. An empty one takes its default. Separate a list's items with ;"
        )
        sheet = self._sheet(Phrase("Assumptions"), ASSUMPTION_COLUMNS, about)
        headers = (Phrase("Setting"), Phrase("Value"), Phrase("Unit"), Phrase("Meaning"), Phrase("Key"))
        for column, (header, width) in enumerate(zip(headers, (36, 24, 14, 84, 36), strict=True)):
            sheet.set_column(column, column, width)
            self._text(sheet, HEADER_ROW, column, header, _HEADER)
        sheet.freeze_panes(HEADER_ROW + 1, 0)
        row, notes = HEADER_ROW, {table.label: table.help for table in top}
        for title, settings in sections.items():
            row += 2 if row > HEADER_ROW else 1
            self._text(sheet, row, 0, title, {"bold": True, "font_color": _INK, "font_size": 12})
            self._text(sheet, row, 3, notes.get(title, ""), _HELP | {"italic": True})
            for own in (own for own in settings if self._is_shown(own, every, used)):
                row += 1
                self._text(sheet, row, 0, own.label, {"valign": "top"})
                self._input(sheet, row, 1, values[own.key], own, {"align": "right"})
                self._text(
                    sheet,
                    row,
                    2,
                    own.unit * (own.unit != FRACTION),
                    {"valign": "top", "align": "left", "indent": 1},
                )
                self._text(sheet, row, 3, _help(own), _HELP)
                sheet.write_string(row, 4, own.key, self._format(_HELP))
                self._choices(sheet, (row, 1, row, 1), own)
        self._text(sheet, row + 2, 0, Phrase("Version of the format"), _HELP)
        sheet.write_number(row + 2, 1, FORMAT_VERSION, self._format(_HELP))
        sheet.write_string(row + 2, 4, VERSION_KEY, self._format(_HELP))

    def _is_shown(self, own: Setting, every: Sequence[Setting], used: set[str]) -> bool:
        """Of a price in two moneys: those in use, else the one with a default, else the run's."""
        twins = [other for other in every if other.stem == own.stem]
        if len(twins) == 1:
            return True
        wanted = [t for t in twins if t.key in used] or [t for t in twins if t.default]
        return own in wanted if wanted else own.currency == self.money.currency

    def _sheet(self, title: Phrase, keys: Sequence[str], about: str) -> Any:
        sheet = self.book.add_worksheet(self.language.text(title)[:31])
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1 if keys is ASSUMPTION_COLUMNS else 0, 0)
        sheet.write_row(0, 0, keys)
        sheet.set_row(0, None, None, {"hidden": True})
        self._text(sheet, 1, 0, title, _TITLE)
        self._text(sheet, 1, 1, about, {"font_color": _MUTED})
        return sheet

    def _text(self, sheet: Any, row: int, column: int, text: str, style: dict[str, Any]) -> None:
        sheet.write_string(row, column, self.language.text(text).replace("`", ""), self._format(style))

    def _input(self, sheet: Any, row: int, column: int, value: Any, own: Setting, style: Any = None) -> None:
        cell = "" if value is None else shown(value, own, self.language)
        if own.many or own.type not in (int, float):
            shape = "@"  # so that 18-22 is no date, and =A1 no formula
        elif own.unit == FRACTION:
            shape = "0.0#%"
        else:
            shape = "#,##0" if own.unit.startswith(("MWh", "GWh")) and not (cell or 0) % 1 else "General"
        if isinstance(cell, int) and abs(cell) >= 1e15:  # a long seed, which Excel would round
            cell = str(cell)
        write = (
            sheet.write_blank
            if cell == ""
            else sheet.write_string
            if isinstance(cell, str)
            else sheet.write_number
        )
        write(row, column, cell, self._format(_INPUT | {"num_format": shape} | (style or {})))

    def _choices(self, sheet: Any, cells: tuple[int, int, int, int], own: Setting) -> None:
        choices = [True, False] if own.type is bool else own.choices
        words = [shown(choice, own, self.language) for choice in choices]
        if words and len(",".join(words)) <= _LONGEST_LIST and "," not in "".join(words) and not own.many:
            sheet.data_validation(*cells, {"validate": "list", "source": words, "error_type": "warning"})

    def _format(self, style: dict[str, Any]) -> Any:
        if (key := repr(style)) not in self.formats:
            self.formats[key] = self.book.add_format(style)
        return self.formats[key]


def _help(own: Setting) -> Phrase:
    return Phrase("{help} Empty: {blank}.", help=own.help, blank=Phrase(own.blank)) if own.blank else own.help


def _at(keys: Any, key: str) -> Any:
    for name in key.split("."):
        keys = (keys or {}).get(name)
    return keys


def _rows(item: dict[str, Any], group: Setting) -> list[dict[str, Any]]:
    """An item's rows, by key. Those of its further steps or lots repeat its name alone."""
    rows: list[dict[str, Any]] = [{}]
    name = {f"{group.key}.name": item["name"]} if "name" in item else {}
    for own, holder in leaves(group):
        if holder is group or not holder.many:
            values = [_at({group.name: item}, own.key)]
        else:
            values = [part.get(own.name) for part in item[holder.name]]
        rows += [dict(name) for _ in values[len(rows) :]]
        for row, value in zip(rows, values, strict=False):
            row |= {} if value is None else {own.key: value}
    return rows
