"""A workbook's sheets and cells: text is always text, and numbers show their format."""

from __future__ import annotations

import re
from datetime import date, datetime
from functools import cache
from typing import IO, Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from energia_base.language import MISSING, Language
from energia_media.reports.style import INK, MUTED, RULE

Style = dict[str, Any]
TITLE: Style = {"font_size": 15, "bold": True, "font_color": INK}
HEADING: Style = TITLE | {"font_size": 12}
LEAD: Style = {"font_size": 13, "font_color": INK}
BOLD: Style = {"bold": True}
NOTE: Style = {"font_size": 10, "italic": True, "font_color": MUTED}
UNDERLINE: Style = {"bottom": 1, "bottom_color": RULE}
TOTAL: Style = BOLD | {"top": 1, "top_color": INK}
LEFT: Style = {"align": "left"}
RIGHT: Style = {"align": "right"}
WRAPPED: Style = LEFT | {"text_wrap": True, "valign": "top"}
INDENTED: Style = LEFT | {"text_wrap": True, "indent": 1}  # clear of the figure on its left
# Aligned to the top, where the filter's button does not cover it.
HEADER: Style = BOLD | WRAPPED | {"font_color": "white", "bg_color": INK, "right": 1, "right_color": "white"}
LINE_POINTS = 15.0
# XlsxWriter stores "<r>...</r>" as markup, and escapes only the first of two codes that share an underscore.
_MISREAD = re.compile(r"^<r>|(_x[0-9a-fA-F]{4}){2}_")
_letters = cache(xl_col_to_name)


class _QuickSheet(Worksheet):
    """Saves formatted numbers and texts without XlsxWriter's general escaping. A test compares the bytes."""

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        kind = type(cell).__name__
        if kind not in ("Number", "Datetime", "String") or not cell.format:
            super()._write_cell(row, col, cell)
            return
        # A text's value is its place in the workbook's list of strings.
        value = f' t="s"><v>{cell.string}' if kind == "String" else f"><v>{cell.number:.16G}"
        self.fh.write(f'<c r="{_letters(col)}{row + 1}" s="{cell.format._get_xf_index()}"{value}</v></c>')


class Book(Workbook):
    worksheet_class = _QuickSheet

    def __init__(self, file: IO[bytes], language: Language) -> None:
        super().__init__(file, {"in_memory": True, "remove_timezone": True})
        self.language = language
        self._styles: dict[tuple[Any, ...], Any] = {}

    def style(self, style: Style) -> Any:
        key = tuple(style.items())
        if key not in self._styles:
            self._styles[key] = self.add_format(style)
        return self._styles[key]

    def new_sheet(self, name: str) -> Worksheet:
        stem = re.sub(r"[\[\]:*?/\\'\s]", " ", self.language.text(name))[:31].strip()
        taken = {title.lower() for title in self.sheetnames}
        titles = (stem if number == 1 else f"{stem[:27]} {number}" for number in range(1, 1000))
        return self.add_worksheet(next(title for title in titles if title.lower() not in taken))

    def put_text(self, sheet: Worksheet, row: int, column: int, text: str, style: Style) -> None:
        if text.startswith(("=", "+", "-", "@")):
            style = style | {"quote_prefix": True}  # so that it stays text when the cell is edited
        if _MISREAD.search(text):
            runs = filter(None, re.split("(?<=[<_])", text))  # no run holds a whole tag or code
            plain = self.style({key: style[key] for key in TITLE if key in style})
            parts = [part for run in runs for part in (plain, run)]
            sheet.write_rich_string(row, column, *parts, self.style(style))
        else:
            sheet.write_string(row, column, text, self.style(style))

    def put(self, sheet: Worksheet, row: int, column: int, value: Any, style: Style) -> None:
        if isinstance(value, int | float) and not isinstance(value, bool):
            sheet.write_number(row, column, value, self.style(style))
        elif isinstance(value, date):
            shape = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
            sheet.write_datetime(row, column, value, self.style(style | {"num_format": shape}))
        else:
            self.put_text(sheet, row, column, MISSING if value is None else self.language.cell(value), style)


def number_style(unit: str, decimals: int | None) -> Style:
    """Empty for text, years and dates."""
    fraction = "." + "0" * decimals if decimals else ""
    if unit == "%":
        return RIGHT | {"num_format": f"0{fraction}%"}
    return {} if decimals is None else RIGHT | {"num_format": f"#,##0{fraction}"}


def header_style(column: int, numeric: bool) -> Style:
    return HEADER | (RIGHT if numeric else {"indent": int(column > 0)})


def awkward(text: str) -> bool:
    """Whether text needs the care of `Book.put_text`."""
    return text.startswith(("=", "+", "-", "@", "<r>")) or "_x" in text
