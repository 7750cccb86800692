"""A report as an Excel workbook."""

from energia_media.reports.xlsx.book import write_workbook

__all__ = ["write_workbook"]
