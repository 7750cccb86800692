"""The order of sheets: the first page, the index, the detail, and the numbers behind the charts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.saving import CREATOR
from energia_media.reports.model import Column, Report, Section, Table
from energia_media.reports.style import SERIES_COLOURS
from energia_media.reports.xlsx.charts import ChartData
from energia_media.reports.xlsx.sheet import SheetWriter

LONG_TABLE_ROWS = 30  # past this a table needs its own sheet, to keep its header in view
MAX_TABLE_ROWS = 1_000_000  # Excel's sheets end at 1,048,576


def write_workbook(report: Report, path: Path, language: Language) -> None:
    book = Workbook()
    book.remove(book.active)
    book.properties.title = language.text(report.title)
    book.properties.creator = CREATOR
    chart_data = ChartData(_new_sheet(book, "Chart data", language), language)
    contents: list[tuple[Worksheet, str]] = []
    sections = [part for section in report.sections for part in _split(section)]
    for section in sections:
        if report.what_if is not None and section is sections[-1]:
            from energia_media.reports.xlsx.what_if import TITLE, write_what_if

            contents.append((_new_sheet(book, "What if", language), TITLE))
            write_what_if(contents[-1][0], report.what_if, language)
        contents.append((_new_sheet(book, section.name, language), section.title))
        SheetWriter(contents[-1][0], language, chart_data).write(section, first_page=section is sections[0])
    if chart_data.used:
        book.move_sheet(chart_data.sheet, len(book.worksheets) - 1)
        contents.append((chart_data.sheet, "The numbers behind the charts"))
    else:
        book.remove(chart_data.sheet)
    _write_index(book, contents, language, chart_data)
    book.active = 0
    book.save(path)


def _split(section: Section) -> Iterator[Section]:
    """The section, then each of its long tables as a sheet of its own."""
    long = [
        block for block in section.blocks if isinstance(block, Table) and len(block.rows) > LONG_TABLE_ROWS
    ]
    for table in long:
        if len(table.rows) > MAX_TABLE_ROWS:
            raise InputError(
                "'{title}' has {count:,} rows: too many for a sheet.",
                title=table.title,
                count=len(table.rows),
            )
    if not long or len(section.blocks) == 1:
        yield section
        return
    rest = [block for block in section.blocks if not any(block is table for table in long)]
    if rest:
        yield replace(section, blocks=rest)
    for table in long:
        yield Section(table.sheet or table.title, table.title, [table])


def _new_sheet(book: Workbook, name: str, language: Language) -> Worksheet:
    stem = re.sub(r"[\[\]:*?/\\']", " ", language.text(name))[:31].strip()
    taken = {title.lower() for title in book.sheetnames}
    titles = (stem if number == 1 else f"{stem[:27]} {number}" for number in range(1, 1000))
    return book.create_sheet(next(title for title in titles if title.lower() not in taken))


def _write_index(
    book: Workbook, contents: list[tuple[Worksheet, str]], language: Language, chart_data: ChartData
) -> None:
    index = _new_sheet(book, "Index", language)
    book.move_sheet(index, 2 - len(book.worksheets))
    rows = [{"sheet": sheet.title, "title": language.text(title)} for sheet, title in contents]
    table = Table("Index", [Column("sheet", "Sheet"), Column("title", "What it holds")], rows)
    writer = SheetWriter(index, language, chart_data)
    writer.write(Section("Index", "Index", [table]))
    for row, (sheet, _) in enumerate(contents, writer.header_rows[0] + 1):
        cell = index.cell(row, 1)
        cell.hyperlink = Hyperlink(cell.coordinate, location=f"'{sheet.title}'!A1")
        cell.font = Font(name="Calibri", size=11, color=SERIES_COLOURS[0], underline="single")
