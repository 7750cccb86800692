"""The order of sheets: the first page, the index, the detail, and the numbers behind the charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from pathlib import Path

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.saving import CREATOR
from energia_media.reports.model import Chart, Column, Report, Section, Table, ours
from energia_media.reports.style import LINK
from energia_media.reports.xlsx.cells import Book
from energia_media.reports.xlsx.charts import ChartData
from energia_media.reports.xlsx.sheet import SheetWriter

LONG_TABLE_ROWS = 30  # past this a table needs its own sheet, to keep its header in view
MAX_TABLE_ROWS = 1_000_000  # Excel's sheets end at 1,048,576
_INDEX = Section("Index", "Index", [])
_WHAT_IF = Section("What if", "What if: change the yellow cells", [])
_CHART_DATA = Section("Chart data", "The numbers behind the charts", [])


def write_workbook(report: Report, path: Path, language: Language) -> None:
    sections = [part for section in report.sections for part in _split(section)]
    if report.what_if:
        sections.insert(max(len(sections) - 1, 1), _WHAT_IF)
    if report.what_if or any(isinstance(block, Chart) for section in sections for block in section.blocks):
        sections.append(_CHART_DATA)
    sections.insert(1, _INDEX)

    file = BytesIO()
    book = Book(file, language)
    book.set_properties({"title": language.text(report.title), "author": CREATOR})
    sheets = [(section, book.new_sheet(section.name)) for section in sections]
    chart_data = ChartData(book, sheets[-1][1])
    for section, sheet in sheets:
        writer = SheetWriter(book, sheet, chart_data)
        if section is _INDEX:
            _write_index(writer, [(part, tab.name) for part, tab in sheets if part is not _INDEX])
        elif section is _WHAT_IF and report.what_if:
            from energia_media.reports.xlsx.what_if import write_what_if

            write_what_if(writer, section.title, report.what_if)
        elif section is not _CHART_DATA:
            writer.write(section, first_page=section is sections[0])
    book.close()
    Path(path).write_bytes(file.getvalue())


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
        yield replace(section, name=table.sheet or table.title, title=table.title, blocks=[table])


def _write_index(writer: SheetWriter, contents: list[tuple[Section, str]]) -> None:
    rows = [{"sheet": name, "title": ours(part.title)} for part, name in contents]
    table = Table("Index", [Column("sheet", "Sheet"), Column("title", "What it holds")], rows)
    writer.write(replace(_INDEX, blocks=[table]))
    link = writer.book.style({"font_color": LINK, "underline": 1, "valign": "top"})
    for row, (_, name) in enumerate(contents, writer.header_row + 1):
        writer.sheet.write_url(row, 0, f"internal:'{name}'!A1", link, name)
