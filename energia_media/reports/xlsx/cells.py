"""Writing single cells, so that text is always text and numbers show their format."""

from __future__ import annotations

from datetime import date, datetime
from typing import Any

from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.worksheet import Worksheet

from energia_base.language import MISSING, Language
from energia_media.reports.style import INK, MUTED, RULE

TITLE = Font(name="Calibri", size=15, bold=True, color=INK)
HEADING = Font(name="Calibri", size=12, bold=True, color=INK)
BODY = Font(name="Calibri", size=11)
BOLD = Font(name="Calibri", size=11, bold=True)
NOTE = Font(name="Calibri", size=10, italic=True, color=MUTED)
HEADER_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
HEADER_FILL = PatternFill("solid", fgColor=INK)
UNDERLINE = Border(bottom=Side(style="thin", color=RULE))
OVERLINE = Border(top=Side(style="thin", color=INK))
WRAPPED = Alignment(wrap_text=True, vertical="top", horizontal="left")
LEFT = Alignment(horizontal="left")
INDENTED = Alignment(horizontal="left", indent=1, wrap_text=True)  # clear of the figure on its left
DIVIDER = Border(right=Side(style="thin", color="FFFFFF"))
RIGHT = Alignment(horizontal="right")
LINE_POINTS = 15.0


def put_text(sheet: Worksheet, row: int, column: int, text: str, font: Font | None = None) -> Cell:
    cell = sheet.cell(row, column, text)
    cell.data_type = "s"  # openpyxl takes "=1+1" for a formula and "#N/A" for an error
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it stays text when the cell is edited
    if font:
        cell.font = font
    return cell


def put_header(sheet: Worksheet, row: int, column: int, text: str, numeric: bool = True) -> None:
    cell = put_text(sheet, row, column, text, HEADER_FONT)
    cell.fill, cell.border = HEADER_FILL, DIVIDER
    # Aligned to the top, where the filter's button does not cover it.
    cell.alignment = Alignment(
        wrap_text=True,
        vertical="top",
        horizontal="right" if numeric else "left",
        indent=int(column > 1 and not numeric),
    )


def put_value(
    sheet: Worksheet, row: int, column: int, value: Any, language: Language, number_format: str = "General"
) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        cell = sheet.cell(row, column, value)
        if number_format != "General":
            cell.number_format = number_format
        return cell
    if isinstance(value, date):
        cell = sheet.cell(row, column, value)
        cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
        return cell
    cell = put_text(sheet, row, column, MISSING if value is None else language.cell(value))
    if number_format != "General":
        cell.alignment = RIGHT
    return cell


def number_format(unit: str, decimals: int | None) -> str:
    fraction = "." + "0" * decimals if decimals else ""
    if unit == "%":
        return f"0{fraction}%"
    return "General" if decimals is None else f"#,##0{fraction}"
