"""The released name of `energia_media.reports.html`."""

from typing import TYPE_CHECKING

from energia_base.lazy import exports

if TYPE_CHECKING:
    from energia_media.reports.html import write_page
else:
    __getattr__ = exports(__name__, {"write_page": "energia_media.reports.html"})

__all__ = ["write_page"]
