"""Series in: users' files, downloads, solar, wind, the built-in baseline and complementarity.

Names load on first use, so that the command starts quickly.
"""

from __future__ import annotations

from resources.lazy import exports

__all__, __getattr__ = exports(
    __name__,
    {
        "DataError": "errors",
        "Inputs": "inputs",
        "ReadOptions": "files",
        "Series": "files",
        "SolarPlant": "plants",
        "WindPlant": "plants",
        "generation_statistics": "weather",
        "load_inputs": "inputs",
        "plant_output": "weather",
        "read_file": "files",
        "read_folder": "files",
        "read_hourly": "files",
    },
)
