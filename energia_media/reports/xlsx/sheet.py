"""One section laid out on one sheet, top to bottom, ready to read and to print."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import Any

from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.utils.units import pixels_to_EMU
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.table import Table as FilteredRange
from openpyxl.worksheet.worksheet import Worksheet

from energia_base.language import Language
from energia_media.reports.model import Block, Chart, Facts, Heading, HeatMap, Section, Table, cell_value
from energia_media.reports.style import HEAT_HIGH, HEAT_LOW
from energia_media.reports.xlsx import cells
from energia_media.reports.xlsx.charts import ChartData

# Widths are in Excel's unit, the width of a digit.
PAGE_WIDTH = 124
MAX_TEXT_WIDTH = 62
PIXELS_PER_UNIT = 7
CHART_ROWS = 16
PORTRAIT_RATIO, LANDSCAPE_RATIO = 10.0 / 7.7, 7.5 / 10.2  # printable height over width, US Letter


class SheetWriter:
    def __init__(self, sheet: Worksheet, language: Language, chart_data: ChartData | None = None) -> None:
        self.sheet, self.language, self.chart_data = sheet, language, chart_data
        self.row = 1
        self.widths: list[float] = []
        self.header_rows: list[int] = []
        self._only_table = False
        self._cells: dict[int, list[list[Any]]] = {}

    def write(self, section: Section, first_page: bool = False) -> None:
        self._only_table = len(section.blocks) == 1 and isinstance(section.blocks[0], Table)
        self.set_widths(self._measure(section.blocks))
        self.paragraph(section.title, cells.TITLE)
        starts = []
        for are_charts, group in groupby(section.blocks, lambda block: isinstance(block, Chart)):
            blocks = list(group)
            if are_charts:
                # An odd chart goes first, at full width; the others go in pairs.
                odd = len(blocks) % 2
                for batch in [blocks[:odd]] * odd + [blocks[i : i + 2] for i in range(odd, len(blocks), 2)]:
                    starts.append(self.row)
                    self._charts([block for block in batch if isinstance(block, Chart)])
                continue
            for block in blocks:
                starts.append(self.row)
                self._block(block)
        # With several short tables, the first header to stay in view would mislabel the others.
        self.sheet.freeze_panes = f"A{self.header_rows[0] + 1}" if self._only_table else "A2"
        if self._only_table:
            self.sheet.print_title_rows = f"{self.header_rows[0]}:{self.header_rows[0]}"
        self.set_up_page(starts, one_page=first_page)

    def set_widths(self, widths: Sequence[float]) -> None:
        self.widths = list(widths)
        while sum(self.widths) < PAGE_WIDTH:
            self.widths.append(min(12, PAGE_WIDTH - sum(self.widths) + 1))
        for number, width in enumerate(self.widths, 1):
            self.sheet.column_dimensions[get_column_letter(number)].width = width
        self.sheet.sheet_view.showGridLines = False

    def paragraph(self, english: str, font: Font = cells.BODY) -> None:
        text = self.language.text(english)
        span = next(n for n in range(1, len(self.widths) + 1) if sum(self.widths[:n]) >= PAGE_WIDTH)
        cells.put_text(self.sheet, self.row, 1, text, font).alignment = cells.WRAPPED
        self.sheet.merge_cells(start_row=self.row, end_row=self.row, start_column=1, end_column=span)
        letters = sum(self.widths[:span]) * 11 / font.size * (1.05 if font.bold else 1.1)
        self._set_height(_lines(text, letters) * font.size * 1.36 + 4)
        self.row += 1

    def set_up_page(self, block_starts: Sequence[int] = (), one_page: bool = False) -> None:
        sheet = self.sheet
        landscape = sum(self.widths) > 1.3 * PAGE_WIDTH and not one_page
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.paperSize = sheet.PAPERSIZE_LETTER
        sheet.page_setup.orientation = "landscape" if landscape else "portrait"
        sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.4, bottom=0.6, footer=0.3)
        sheet.oddFooter.center.text = "&A  ·  &P / &N"
        sheet.print_area = f"A1:{get_column_letter(len(self.widths))}{self.row}"
        width_points = sum(self.widths) * PIXELS_PER_UNIT * 0.75
        page_points = 0.97 * width_points * (LANDSCAPE_RATIO if landscape else PORTRAIT_RATIO)
        one_page = one_page and self._points(1, self.row) < 1.5 * page_points
        sheet.page_setup.fitToHeight = 1 if one_page else 0
        if one_page or self._only_table:
            return
        top = 1
        for start, end in zip(block_starts, [*block_starts[1:], self.row], strict=False):
            if self._points(top, end) > page_points and start > top + 1:
                sheet.row_breaks.append(Break(id=start - 1))
                top = start

    def _points(self, first_row: int, end_row: int) -> float:
        heights = self.sheet.row_dimensions
        return sum(
            (row in heights and heights[row].height) or cells.LINE_POINTS for row in range(first_row, end_row)
        )

    def _set_height(self, points: float) -> None:
        self.sheet.row_dimensions[self.row].height = min(points, 409)

    def _measure(self, blocks: Sequence[Block]) -> list[float]:
        widths: dict[int, float] = {}
        for block in blocks:
            needed: list[float] = []
            if isinstance(block, Facts):
                shown = [
                    (self.language.text(f.label), self.language.cell(cell_value(f.value), f.unit, f.decimals))
                    for f in block.items
                ]
                needed = [
                    min(max(map(len, column)) + 2, MAX_TEXT_WIDTH) for column in zip(*shown, strict=True)
                ]
            elif isinstance(block, Table | HeatMap):
                table = block if isinstance(block, Table) else block.as_table()
                self._cells[id(block)] = table.values()
                needed = self._table_widths(table, self._cells[id(block)])
                if isinstance(block, HeatMap):
                    needed[0] = max(needed[0], len(self.language.header(table.columns[0])) + 2)
            for place, width in enumerate(needed):
                widths[place] = max(width, widths.get(place, 0))
        return list(widths.values())

    def _table_widths(self, table: Table, rows: list[list[Any]]) -> list[float]:
        widths: list[float] = []
        for place, column in enumerate(table.columns):
            values = {row[place] for row in rows}
            numbers = {value for value in values if isinstance(value, int | float)}
            sample = (values - numbers) | ({min(numbers), max(numbers)} if numbers else set())
            longest = max(
                (_width(self.language.cell(v, column.unit, column.decimals)) for v in sample), default=0
            )
            header = self.language.header(column)
            word = max(map(len, [*header.split(), header.partition("(")[2]]))
            widths.append(min(max(longest + 3, word + 3, len(header) / 3 + 2, 10), MAX_TEXT_WIDTH))
        return widths

    def _block(self, block: Block) -> None:
        if isinstance(block, str):
            self.paragraph(block)
        elif isinstance(block, Heading):
            self.paragraph(block.title, cells.HEADING)
        elif isinstance(block, Facts):
            self._facts(block)
        elif isinstance(block, Table):
            self._filter(self._table(block, self._cells[id(block)]), block)
        elif isinstance(block, HeatMap):
            header = self._table(block.as_table(), self._cells[id(block)], filtered=False)
            area = f"B{header + 1}:{get_column_letter(len(block.columns) + 1)}{header + len(block.rows)}"
            scale = ColorScaleRule(
                start_type="min", start_color=HEAT_LOW, end_type="max", end_color=HEAT_HIGH
            )
            self.sheet.conditional_formatting.add(area, scale)

    def _heading(self, title: str) -> None:
        self._set_height(6)
        self.row += 1
        if title:
            self.paragraph(title, cells.HEADING)

    def _facts(self, facts: Facts) -> None:
        self._heading(facts.title)
        for fact in facts.items:
            value = cell_value(fact.value)
            self._wrap(1, cells.put_text(self.sheet, self.row, 1, self.language.text(fact.label)))
            shape = cells.number_format(fact.unit, fact.decimals)
            cell = cells.put_value(self.sheet, self.row, 2, value, self.language, shape)
            cell.font, cell.alignment = cells.BOLD, cells.RIGHT
            self._wrap(2, cell)
            if fact.unit not in ("", "%") and value is not None:
                cells.put_text(self.sheet, self.row, 3, " " + self.language.text(fact.unit))
            for column in (1, 2):
                self.sheet.cell(self.row, column).border = cells.UNDERLINE
            self.row += 1
        self._heading("")

    def _wrap(self, column: int, cell: Any) -> None:
        width = self.widths[column - 1]
        if isinstance(cell.value, str) and len(cell.value) > width:
            cell.alignment = cells.WRAPPED if column == 1 else cells.INDENTED
            points = _lines(cell.value, width) * cells.LINE_POINTS
            self._set_height(max(points, self.sheet.row_dimensions[self.row].height or 0))

    def _table(self, table: Table, rows: list[list[Any]], filtered: bool = True) -> int:
        if not self._only_table:
            self._heading(table.title)
        if table.note:
            self.paragraph(table.note, cells.NOTE)
        header_row = self.row
        headers = [self.language.header(column) for column in table.columns]
        self.headers(headers, [column.decimals is not None for column in table.columns], filtered)
        formats = [cells.number_format(column.unit, column.decimals) for column in table.columns]
        whole_days = [
            all(not isinstance(row[place], datetime) or row[place].hour == 0 for row in rows)
            for place in range(len(formats))
        ]
        for number, values in enumerate(rows):
            for place, value in enumerate(values):
                if isinstance(value, datetime) and whole_days[place]:
                    value = value.date()
                cell = cells.put_value(self.sheet, self.row, place + 1, value, self.language, formats[place])
                if formats[place] == "General":
                    cell.alignment = cells.INDENTED if place else cells.LEFT
                    self._wrap(place + 1, cell)
                if number >= len(rows) - table.total_rows:
                    cell.font, cell.border = cells.BOLD, cells.OVERLINE
            self.row += 1
        self._heading("")
        return header_row

    def headers(self, headers: Sequence[str], numeric: Sequence[bool], filtered: bool = True) -> None:
        """A filtered header has a spare line, for the filter's button."""
        for place, header in enumerate(headers):
            cells.put_header(self.sheet, self.row, place + 1, header, numeric[place])
        lines = max(_lines(header, width) for header, width in zip(headers, self.widths, strict=False))
        self._set_height((lines + 0.8 * filtered) * cells.LINE_POINTS)
        self.header_rows.append(self.row)
        self.row += 1

    def _filter(self, header_row: int, table: Table) -> None:
        last_row = header_row + len(table.rows) - table.total_rows
        area = f"A{header_row}:{get_column_letter(len(table.columns))}{last_row}"
        headers = {self.language.header(column).lower() for column in table.columns}
        if self._only_table:
            self.sheet.auto_filter.ref = area
        elif last_row > header_row + 1 and len(headers - {""}) == len(table.columns):
            # A sheet has one filter of its own; more need Excel tables, whose headers must differ.
            number = sum(len(sheet.tables) for sheet in self.sheet.parent.worksheets) + 1
            self.sheet.add_table(FilteredRange(displayName=f"Table_{number}", ref=area))

    def _charts(self, charts: Sequence[Chart]) -> None:
        assert self.chart_data is not None
        width_pixels = int(PAGE_WIDTH * PIXELS_PER_UNIT / len(charts))
        for place, chart in enumerate(charts):
            column, offset = 0, place * width_pixels
            while offset >= self.widths[column] * PIXELS_PER_UNIT:
                offset -= int(self.widths[column] * PIXELS_PER_UNIT)
                column += 1
            drawn = self.chart_data.draw(chart)
            size = XDRPositiveSize2D(pixels_to_EMU(width_pixels - 8), pixels_to_EMU(CHART_ROWS * 20 - 8))
            marker = AnchorMarker(
                col=column, colOff=pixels_to_EMU(offset), row=self.row - 1, rowOff=pixels_to_EMU(4)
            )
            drawn.anchor = OneCellAnchor(_from=marker, ext=size)
            self.sheet.add_chart(drawn)
        for _ in range(CHART_ROWS):
            self._set_height(cells.LINE_POINTS)
            self.row += 1


def _width(text: str) -> float:
    return len(text) + 0.4 * sum(map(str.isupper, text))  # capitals are wider than digits


def _lines(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, max(int(width), 1))) or 1 for line in text.split("\n"))
