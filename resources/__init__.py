"""Series in: users' files, downloads, solar, wind, the built-in baseline and complementarity.

Names load on first use, so that the command starts quickly.
"""

from typing import TYPE_CHECKING

from energia_base.lazy import exports

if TYPE_CHECKING:
    from energia_base.errors import DataError
    from resources.files import ReadOptions, Series, read_file, read_folder, read_hourly
    from resources.inputs import Inputs, load_inputs
    from resources.plants import SolarPlant, WindPlant
    from resources.weather import generation_statistics, plant_output
else:
    __getattr__ = exports(
        __name__,
        {
            "DataError": "energia_base.errors",
            "Inputs": ".inputs",
            "ReadOptions": ".files",
            "Series": ".files",
            "SolarPlant": ".plants",
            "WindPlant": ".plants",
            "generation_statistics": ".weather",
            "load_inputs": ".inputs",
            "plant_output": ".weather",
            "read_file": ".files",
            "read_folder": ".files",
            "read_hourly": ".files",
        },
    )

__all__ = [
    "DataError",
    "Inputs",
    "ReadOptions",
    "Series",
    "SolarPlant",
    "WindPlant",
    "generation_statistics",
    "load_inputs",
    "plant_output",
    "read_file",
    "read_folder",
    "read_hourly",
]
