"""A report as one web page that needs no network."""

from energia_media.reports.html.page import write_page

__all__ = ["write_page"]
