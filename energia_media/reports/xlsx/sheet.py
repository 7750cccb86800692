"""One section laid out on one sheet, top to bottom, ready to read and to print. Rows count from 0."""

from __future__ import annotations

import textwrap
from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate, groupby, zip_longest
from math import ceil
from typing import Any

from xlsxwriter.worksheet import Worksheet

from energia_media.reports.model import (
    Block,
    Chart,
    Facts,
    Heading,
    HeatMap,
    Paragraph,
    Section,
    Table,
    ours,
)
from energia_media.reports.plot import in_rows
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
    def __init__(self, book: cells.Book, sheet: Worksheet, chart_data: ChartData) -> None:
        self.book, self.sheet, self.language, self.chart_data = book, sheet, book.language, chart_data
        self.row = self.header_row = 0
        self.widths: list[float] = []
        self._heights: dict[int, float] = {}
        self._only_table = False
        self._columns: dict[int, list[list[Any]]] = {}

    def write(self, section: Section, one_page: bool = False) -> None:
        self._only_table = len(section.blocks) == 1 and isinstance(section.blocks[0], Table)
        needed = [self._measure(block) for block in section.blocks]
        self.set_widths([max(column) for column in zip_longest(*needed, fillvalue=0.0)])
        self.paragraph(section.title, cells.TITLE)
        starts = []
        for are_charts, group in groupby(section.blocks, lambda block: isinstance(block, Chart)):
            blocks: list[Any] = list(group)
            for item in in_rows(blocks) if are_charts else blocks:
                starts.append(self.row)
                if isinstance(item, list):
                    self._charts(item)
                else:
                    self._block(item)
        # With several short tables, the first header to stay in view would mislabel the others.
        self.sheet.freeze_panes(self.header_row + 1 if self._only_table else 1, 0)
        if self._only_table:
            self.sheet.repeat_rows(self.header_row)
        self.set_up_page([] if self._only_table else starts, one_page)

    def set_widths(self, widths: Sequence[float]) -> None:
        self.widths = list(widths)
        while sum(self.widths) < PAGE_WIDTH:
            self.widths.append(min(12, PAGE_WIDTH - sum(self.widths) + 1))
        for place, width in enumerate(self.widths):
            self.sheet.set_column_pixels(place, place, round(width * PIXELS_PER_UNIT))
        self.sheet.hide_gridlines(2)

    def put(self, column: int, value: Any, style: cells.Style) -> None:
        """A cell of the current row, which grows to hold a long text."""
        if isinstance(value, str):
            value = self.language.name(value)
            if len(value) > self.widths[column] or "\n" in value:
                style = style | (cells.INDENTED if column else cells.WRAPPED)
                self._grow(_lines(value, self.widths[column]) * cells.LINE_POINTS)
            self.book.put_text(self.sheet, self.row, column, value, style)
        else:
            self.book.put(self.sheet, self.row, column, value, style)

    def paragraph(self, english: str, style: cells.Style | None = None) -> None:
        text, style = self.language.text(english), (style or {}) | cells.WRAPPED
        last = bisect_left(list(accumulate(self.widths)), PAGE_WIDTH - 1e-6)
        self.sheet.merge_range(self.row, 0, self.row, last, "")
        self.book.put_text(self.sheet, self.row, 0, text, style)
        size = style.get("font_size", 11)
        letters = sum(self.widths[: last + 1]) * 11 / size * (1.05 if "bold" in style else 1.1)
        self._grow(_lines(text, letters) * size * 1.36 + 4)
        self.row += 1

    def heading(self, title: str = "") -> None:
        self._grow(6)
        self.row += 1
        if title:
            self.paragraph(title, cells.HEADING)

    def headers(self, headers: Sequence[str], numeric: Sequence[bool], filtered: bool = True) -> None:
        """A filtered header has a spare line, for the filter's button."""
        for place, header in enumerate(headers):
            self.book.put_text(self.sheet, self.row, place, header, cells.header_style(place, numeric[place]))
        self._grow((max(map(_lines, headers, self.widths)) + 0.8 * filtered) * cells.LINE_POINTS)
        self.header_row = self.row
        self.row += 1

    def place(
        self, drawn: Sequence[Any], row: int, column: int, rows: int, width: float = PAGE_WIDTH
    ) -> None:
        """Charts side by side, from one cell."""
        pixels = int(width * PIXELS_PER_UNIT / len(drawn))
        for place, chart in enumerate(drawn):
            chart.set_size({"width": pixels - 8, "height": rows * 20 - 8})
            position = {"x_offset": place * pixels + 4, "y_offset": 4, "object_position": 2}
            self.sheet.insert_chart(row, column, chart, position)

    def _charts(self, charts: Sequence[Chart]) -> None:
        rows = CHART_ROWS
        if charts[0].kind == "ranked":
            rows = 6 + ceil(len(charts[0].x) * 1.3)
        self.place([self.chart_data.draw(chart) for chart in charts], self.row, 0, rows)
        for _ in range(rows):
            self._grow(cells.LINE_POINTS + 0.01)  # a height of its own, or LibreOffice picks another
            self.row += 1

    def set_up_page(self, block_starts: Sequence[int] = (), one_page: bool = False) -> None:
        sheet = self.sheet
        landscape = sum(self.widths) > 1.3 * PAGE_WIDTH and not one_page
        if landscape:
            sheet.set_landscape()
        sheet.set_paper(1)
        sheet.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.6)
        sheet.set_footer("&C&A  ·  &P / &N")
        sheet.print_area(0, 0, self.row - 1, len(self.widths) - 1)
        width_points = sum(self.widths) * PIXELS_PER_UNIT * 0.75
        page_points = 0.97 * width_points * (LANDSCAPE_RATIO if landscape else PORTRAIT_RATIO)
        tops = [0, *accumulate(self._heights.get(row, cells.LINE_POINTS) for row in range(self.row))]
        one_page = one_page and tops[-1] < 1.5 * page_points
        sheet.fit_to_pages(1, int(one_page))
        breaks = [0]
        for start, end in zip(block_starts, [*block_starts[1:], self.row], strict=False):
            if not one_page and tops[end] - tops[breaks[-1]] > page_points and start > breaks[-1] + 1:
                breaks.append(start)
        sheet.set_h_pagebreaks(breaks[1:])

    def _grow(self, points: float) -> None:
        self._heights[self.row] = min(max(points, self._heights.get(self.row, 0)), 409)
        self.sheet.set_row(self.row, self._heights[self.row])

    def _measure(self, block: Block) -> list[float]:
        language = self.language
        if isinstance(block, Facts):
            shown = [
                (language.text(f.label), language.cell(f.value, f.unit, f.decimals)) for f in block.items
            ]
            return [min(max(map(len, column)) + 2, MAX_TEXT_WIDTH) for column in zip(*shown, strict=True)]
        if not isinstance(block, Table | HeatMap):
            return []
        table = block if isinstance(block, Table) else block.as_table()
        self._columns[id(block)] = table.by_column()
        widths: list[float] = []
        for column, values in zip(table.columns, self._columns[id(block)], strict=True):
            numbers = {value for value in values if isinstance(value, int | float)}
            sample = (set(values) - numbers) | ({min(numbers), max(numbers)} if numbers else set())
            longest = max((_width(language.cell(v, column.unit, column.decimals)) for v in sample), default=0)
            header = language.header(column)
            word = max(map(len, [*header.split(), header.partition("(")[2]]))
            widths.append(min(max(longest + 3, word + 3, len(header) / 3 + 2, 10), MAX_TEXT_WIDTH))
        if isinstance(block, HeatMap):
            widths[0] = max(widths[0], len(language.header(table.columns[0])) + 2)
        return widths

    def _block(self, block: Block) -> None:
        if isinstance(block, str):
            self.paragraph(block)
        elif isinstance(block, Paragraph):
            self.paragraph(block.text, cells.LEAD if block.tone == "lead" else cells.NOTE)
        elif isinstance(block, Heading):
            self.paragraph(block.title, cells.HEADING)
        elif isinstance(block, Facts):
            self._facts(block)
        elif isinstance(block, Table):
            self._table(block, self._columns[id(block)])
            self._filter(block)
        elif isinstance(block, HeatMap):
            self._table(block.as_table(), self._columns[id(block)], filtered=False)
            area = (self.header_row + 1, 1, self.header_row + len(block.rows), len(block.columns))
            scale = {"type": "2_color_scale", "min_color": HEAT_LOW, "max_color": HEAT_HIGH}
            self.sheet.conditional_format(*area, scale)

    def _facts(self, facts: Facts) -> None:
        self.heading(facts.title)
        for fact in facts.items:
            value, shape = fact.value, cells.number_style(fact.unit, fact.decimals)
            self.put(0, ours(fact.label), cells.UNDERLINE)
            self.put(1, value, shape | cells.BOLD | cells.RIGHT | cells.UNDERLINE)
            if fact.unit not in ("", "%") and value is not None:
                self.book.put_text(self.sheet, self.row, 2, " " + self.language.text(fact.unit), {})
            self.row += 1
        self.heading()

    def _table(self, table: Table, columns: list[list[Any]], filtered: bool = True) -> None:
        if not self._only_table:
            self.heading(table.title)
        if table.note:
            self.paragraph(table.note, cells.NOTE)
        headers = [self.language.header(column) for column in table.columns]
        self.headers(headers, [column.decimals is not None for column in table.columns], filtered)
        top, totals = self.row, self.row + len(table.rows) - table.total_rows
        for place, (column, values) in enumerate(zip(table.columns, columns, strict=True)):
            style = cells.number_style(column.unit, column.decimals) or (
                cells.INDENTED if place else cells.LEFT
            )
            shape = self.book.style(style)
            times = [value for value in values if isinstance(value, datetime)]
            if times and not any(time.hour or time.minute for time in times):
                values = [value.date() if isinstance(value, datetime) else value for value in values]
            for self.row, value in enumerate(values, top):
                if type(value) in (float, int) and self.row < totals:  # most of a workbook
                    self.sheet.write_number(self.row, place, value, shape)
                else:
                    self.put(place, value, style if self.row < totals else style | cells.TOTAL)
        self.row = top + len(table.rows)
        self.heading()

    def _filter(self, table: Table) -> None:
        count = len(table.rows) - table.total_rows
        area = (self.header_row, 0, self.header_row + count, len(table.columns) - 1)
        headers = [self.language.header(column) for column in table.columns]
        # A sheet has one filter of its own; more need Excel tables, whose headers must be plain and differ.
        plain = {header.lower() for header in headers if header and not cells.awkward(header)}
        if self._only_table:
            self.sheet.autofilter(*area)
        elif count > 1 and len(plain) == len(headers):
            styles = (cells.header_style(n, c.decimals is not None) for n, c in enumerate(table.columns))
            named = [
                {"header": header, "header_format": self.book.style(style)}
                for header, style in zip(headers, styles, strict=True)
            ]
            self.sheet.add_table(*area, {"style": None, "columns": named})


def _width(text: str) -> float:
    return len(text) + 0.4 * sum(map(str.isupper, text))  # capitals are wider than digits


def _lines(text: str, width: float) -> int:
    return sum(
        len(textwrap.wrap(line, max(int(width), 1))) if len(line) > width else 1 for line in text.split("\n")
    )
