"""Users' own files, as they really are: tables, hourly files, and folders of series.

Names load on first use, so that importing this package costs nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from resources.files.options import ReadOptions

if TYPE_CHECKING:
    from resources.files.cache import cached
    from resources.files.filling import complete
    from resources.files.folder import Folder, read_file, read_folder
    from resources.files.grid import read_grid
    from resources.files.hourly import read_hourly
    from resources.files.series import Gap, Series
    from resources.files.table import Field, Table, read_table

__all__ = [
    "Field",
    "Folder",
    "Gap",
    "ReadOptions",
    "Series",
    "Table",
    "cached",
    "complete",
    "read_file",
    "read_folder",
    "read_grid",
    "read_hourly",
    "read_table",
]

_MODULES = {
    "cache": ("cached",),
    "filling": ("complete",),
    "folder": ("Folder", "read_file", "read_folder"),
    "grid": ("read_grid",),
    "hourly": ("read_hourly",),
    "series": ("Gap", "Series"),
    "table": ("Field", "Table", "read_table"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
