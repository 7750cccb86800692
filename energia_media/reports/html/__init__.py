"""A report as one web page that needs no network, or some of its blocks as part of another page."""

from energia_media.reports.html.page import fragment, script, stylesheet, write_page

__all__ = ["fragment", "script", "stylesheet", "write_page"]
