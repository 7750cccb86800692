"""Users' own files, as they really are: tables, hourly files, and folders of series.

Names load on first use, so that the command starts quickly.
"""

from typing import TYPE_CHECKING

from energia_base.lazy import exports

if TYPE_CHECKING:
    from resources.files.cache import cached
    from resources.files.filling import complete
    from resources.files.folder import Folder, read_file, read_folder
    from resources.files.grid import read_grid
    from resources.files.hourly import read_hourly
    from resources.files.options import ReadOptions
    from resources.files.series import Gap, Series
    from resources.files.table import Field, Table, read_table
else:
    __getattr__ = exports(
        __name__,
        {
            "Field": ".table",
            "Folder": ".folder",
            "Gap": ".series",
            "ReadOptions": ".options",
            "Series": ".series",
            "Table": ".table",
            "cached": ".cache",
            "complete": ".filling",
            "read_file": ".folder",
            "read_folder": ".folder",
            "read_grid": ".grid",
            "read_hourly": ".hourly",
            "read_table": ".table",
        },
    )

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
