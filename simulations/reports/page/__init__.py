"""A report as one web page that needs no network."""

from simulations.reports.page.html import write_page

__all__ = ["write_page"]
