"""PVGIS and EPW files, through pvlib."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from resources.errors import DataError
from resources.files import limits
from resources.files.options import COLOMBIA, ReadOptions
from resources.files.quantities import QUANTITIES, WEATHER
from resources.files.readings import Readings
from resources.files.series import Series
from resources.files.text import decode
from resources.files.units import Unit
from resources.phrase import Phrase

TYPICAL_YEAR = 1990
_EPW_MISSING = {
    "ghi": 9999,
    "dni": 9999,
    "dhi": 9999,
    "temp_air": 99.9,
    "pressure": 999999,
    "wind_speed": 999,
}


def read_solar_format(data: bytes, name: str, options: ReadOptions) -> list[Series] | None:
    """The series of a PVGIS or EPW file; None if it is neither."""
    start = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    if start.startswith(b"LOCATION,") and b"DESIGN CONDITIONS" in start:
        kind, read = "EPW", _epw
    elif start.startswith(b"Latitude (decimal degrees)") or re.match(
        rb'\{\s*"inputs"\s*:\s*\{\s*"location"', start
    ):
        kind, read = "PVGIS", _pvgis
    else:
        return None
    text = decode(data, name, options.encoding).strip()
    limits.check_size(name, text.count("\n"), limits.MAX_ROWS, "rows")
    try:
        frame, site = read("\n".join(text.splitlines()) + "\n")
        frame = frame[[column for column in (*WEATHER, "generation") if column in frame]].astype(float)
        if frame.empty:
            raise ValueError("it has no rows")
    except (ValueError, KeyError, IndexError, TypeError, AttributeError) as error:
        raise DataError(
            f"{name} looks like a {kind} file, but cannot be read ({str(error)[:100]}). Use it as downloaded."
        ) from None
    return _as_series(frame, site, name)


def _epw(text: str) -> tuple[pd.DataFrame, dict[str, float]]:
    from pvlib.iotools import read_epw

    frame, meta = read_epw(io.StringIO(text))
    frame = frame.rename(columns={"atmospheric_pressure": "pressure"})[list(_EPW_MISSING)]
    site = {"latitude": meta["latitude"], "longitude": meta["longitude"], "altitude_m": meta["altitude"]}
    return frame.where(frame < pd.Series(_EPW_MISSING)), site


def _pvgis(text: str) -> tuple[pd.DataFrame, dict[str, float]]:
    from pvlib.iotools import read_pvgis_hourly, read_pvgis_tmy

    form = "json" if text.startswith("{") else "csv"
    if "time(UTC)" in text:
        frame, meta = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format=form)
    else:
        frame, meta = read_pvgis_hourly(io.StringIO(text), pvgis_format=form)
    inputs: dict[str, Any] = meta["inputs"]
    place = inputs.get("location", inputs)
    site = {"latitude": place["latitude"], "longitude": place["longitude"], "altitude_m": place["elevation"]}
    if offset := place.get("irradiance time offset", place.get("irradiance_time_offset")):
        site["minute_offset"] = round(60 * offset)
    if "P" in frame:
        frame["generation"] = frame["P"] / 1e6
    if "poa_direct" in frame:
        frame["poa_global"] = frame[["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]].sum(axis=1)
    if "poa_global" in frame:
        slope = inputs.get("Slope") or inputs.get("mounting_system", {}).get("fixed", {}).get(
            "slope", {}
        ).get("value")
        tilt = re.match(r"\d+(\.\d+)?", str(slope))
        if tilt and float(tilt[0]) == 0:  # only a level plane gives the horizontal irradiance
            frame = frame.rename(columns={"poa_global": "ghi", "poa_sky_diffuse": "dhi"})
        elif tilt:
            site["tilt_deg"] = float(tilt[0])
    return frame, site


def _as_series(frame: pd.DataFrame, site: dict[str, float], name: str) -> list[Series]:
    index = pd.DatetimeIndex(frame.index)
    # A typical year takes each month from a different year.
    is_typical = len(index) in (8760, 8784) and index.year.nunique() > 1 and index.month[0] == 1
    is_typical = is_typical and bool(
        (np.abs(np.diff(index.tz_localize(None))) > np.timedelta64(2, "D")).any()
    )
    notes = []
    if is_typical:
        frame = frame[~((index.month == 2) & (index.day == 29))]
        index = pd.DatetimeIndex([stamp.replace(year=TYPICAL_YEAR) for stamp in frame.index])
        notes.append(
            Phrase(
                "{file} is a typical year, not a real one; it is dated {year}.", file=name, year=TYPICAL_YEAR
            )
        )
    seconds = index.tz_convert(COLOMBIA).tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
    if is_typical:  # the hours that the change of zone pushes out of the year come back at its other end
        start = np.datetime64(str(TYPICAL_YEAR), "s").astype(np.int64)
        seconds = start + (seconds - start) % (8760 * 3600)
    readings = Readings(name, "hour", seconds, np.arange(1, len(frame) + 1))
    found = []
    for column in frame.columns[frame.notna().any()]:
        unit = QUANTITIES[column].unit
        series = readings.series(column, Unit(unit, unit), frame[column].to_numpy())
        height = {"height_m": 10.0} if column == "wind_speed" else {}
        basis = "typical" if is_typical else ""
        found.append(
            replace(series, site=site | series.site | height, basis=basis, notes=(*notes, *series.notes))
        )
    return found
