"""The released name of `energia_media.reports.xlsx`."""

from typing import TYPE_CHECKING

from energia_base.lazy import exports

if TYPE_CHECKING:
    from energia_media.reports.xlsx import write_workbook
else:
    __getattr__ = exports(__name__, {"write_workbook": "energia_media.reports.xlsx"})

__all__ = ["write_workbook"]
