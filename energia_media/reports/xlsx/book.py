"""The order of sheets: the reader's, the index, the analyst's annex, and the numbers behind the charts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from itertools import groupby
from pathlib import Path

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.saving import CREATOR
from energia_base.text import Phrase
from energia_media.reports.model import ANNEX, Chart, Report, Section, Table, ours
from energia_media.reports.style import ANNEX_TAB, LINK, READER_TAB
from energia_media.reports.xlsx.cells import INDENTED, TITLE, UNDERLINE, Book
from energia_media.reports.xlsx.charts import ChartData
from energia_media.reports.xlsx.sheet import PAGE_WIDTH, SheetWriter

LONG_TABLE_ROWS = 30  # past this a table needs its own sheet, to keep its header in view
MAX_TABLE_ROWS = 1_000_000  # Excel's sheets end at 1,048,576
_INDEX = Section(Phrase("Index"), Phrase("Index"), [])
_WHAT_IF = Section(Phrase("What if"), Phrase("What if: change the yellow cells"), [], annex=True)
_CHART_DATA = Section(Phrase("Chart data"), Phrase("The numbers behind the charts"), [], annex=True)


def write_workbook(report: Report, path: Path, language: Language) -> None:
    has_annex = any(section.annex for section in report.sections)
    parts = [part for section in report.sections for part in _split(section, has_annex)]
    sections = sorted(parts, key=lambda part: part.annex)
    readers = sum(not part.annex for part in parts)
    if report.what_if and report.what_if.statement.rules.terms.sells:
        sections.insert(readers if has_annex else max(len(sections) - 1, 1), _WHAT_IF)
    if any(isinstance(block, Chart) for section in sections for block in section.blocks):
        sections.append(_CHART_DATA)
    sections.insert(readers if has_annex else 1, _INDEX)

    file = BytesIO()
    book = Book(file, language)
    book.set_properties({"title": language.text(report.title), "author": CREATOR})
    sheets = [(section, book.new_sheet(section.name)) for section in sections]
    chart_data = ChartData(book, sheets[-1][1])
    for section, sheet in sheets:
        writer = SheetWriter(book, sheet, chart_data)
        if has_annex and section is not _INDEX:
            sheet.set_tab_color(ANNEX_TAB if section.annex else READER_TAB)
        if section is _INDEX:
            _write_index(writer, [(part, tab.name) for part, tab in sheets if part is not _INDEX], has_annex)
        elif section is _WHAT_IF and report.what_if:
            from energia_media.reports.xlsx.what_if import write_what_if

            write_what_if(writer, section.title, report.what_if.statement)
        elif section is not _CHART_DATA:
            writer.write(section, one_page=section is sections[0])
    book.close()
    Path(path).write_bytes(file.getvalue())


def _split(section: Section, has_annex: bool) -> Iterator[Section]:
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
        yield replace(
            section, name=table.sheet or table.title, title=table.title, blocks=[table], annex=has_annex
        )


def _write_index(writer: SheetWriter, contents: list[tuple[Section, str]], has_annex: bool) -> None:
    writer.set_widths([32, PAGE_WIDTH - 32])
    writer.paragraph(_INDEX.title, TITLE)
    link = writer.book.style(UNDERLINE | {"font_color": LINK, "underline": 1, "valign": "top"})
    for annex, group in groupby(contents, lambda entry: has_annex and entry[0].annex):
        writer.heading((ANNEX if annex else Phrase("The report")) if has_annex else "")
        for part, name in group:
            writer.sheet.write_url(writer.row, 0, f"internal:'{name}'!A1", link, name)
            writer.put(1, ours(part.title), UNDERLINE | INDENTED | {"valign": "top"})
            writer.row += 1
    writer.set_up_page(one_page=True)
