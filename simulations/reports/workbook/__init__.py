"""A report as an Excel workbook."""

from simulations.reports.workbook.book import write_workbook

__all__ = ["write_workbook"]
