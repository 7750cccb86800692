"""Saving a report as a workbook or a page, by its file name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.saving import check_writable, replacing
from energia_media.reports.model import Report
from energia_media.reports.record import record_section


def check_path(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".html"):
        raise InputError("The report {path} must end in .xlsx or .html.", path=path)
    check_writable(path)


def save_report(report: Report, path: Path | str, *, lang: str = "en", command: Sequence[str] = ()) -> None:
    """Write `report` to FILE.xlsx or FILE.html. An existing file is replaced only once the new one is whole."""
    path = Path(path)
    check_path(path)
    report = replace(report, sections=[*report.sections, record_section(report, command)])
    with replacing(path) as temporary:
        if path.suffix.lower() == ".html":
            from energia_media.reports.html import write_page

            write_page(report, temporary, Language(lang))
        else:
            from energia_media.reports.xlsx import write_workbook

            write_workbook(report, temporary, Language(lang))
