"""PVGIS and EPW files, through pvlib."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from resources.files import limits
from resources.files.options import COLOMBIA, ReadOptions
from resources.files.quantities import QUANTITIES, WEATHER
from resources.files.readings import Readings
from resources.files.series import Series
from resources.files.text import decode
from resources.files.time_zones import as_typical_year
from resources.files.units import Unit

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
    except (ValueError, KeyError, IndexError, TypeError, AttributeError):
        raise DataError(
            "{name} looks like a {kind} file, but cannot be read. Use it as downloaded.",
            name=name,
            kind=kind,
        ) from None
    return _as_series(frame, site, name)


def _epw(text: str) -> tuple[pd.DataFrame, dict[str, float]]:
    from pvlib.iotools import read_epw

    frame, meta = read_epw(io.StringIO(text))
    frame = frame.rename(columns={"atmospheric_pressure": "pressure"})[list(_EPW_MISSING)]
    site = {"latitude": meta["latitude"], "longitude": meta["longitude"], "altitude_m": meta["altitude"]}
    frame = frame.where(frame < pd.Series(_EPW_MISSING))
    if offset := re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", text[:4000]):
        site["minute_offset"] = round(60 * float(offset[1])) % 60
        ahead = timedelta(hours=meta["TZ"] - _hours_early(frame, site))
        frame = frame.tz_localize(None).tz_localize(timezone(ahead))
    return frame, site


def _hours_early(frame: pd.DataFrame, site: dict[str, float]) -> int:
    """PVGIS's EPW rows are not on the clock that its header names. Find the one on which the light adds up."""
    from pvlib.solarposition import get_solarposition

    times = frame.index + pd.Timedelta(minutes=site["minute_offset"])
    sun = get_solarposition(times, site["latitude"], site["longitude"], method="ephemeris")
    height = np.cos(np.radians(sun["zenith"].to_numpy())).clip(0)
    level_beam = frame["ghi"] - frame["dhi"]
    return min(
        sorted(range(-11, 12), key=abs),
        key=lambda hours: (frame["dni"] * np.roll(height, -hours) - level_beam).abs().sum(),
    )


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
    seconds = index.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
    offset = index[0].utcoffset() - COLOMBIA.utcoffset(None)
    typical, notes = as_typical_year(seconds, round(offset.total_seconds()), name)
    if typical is None:
        seconds = seconds - round(offset.total_seconds())
    else:
        frame, seconds = frame[typical >= 0], typical[typical >= 0]
    readings = Readings(name, "hour", seconds, np.arange(1, len(frame) + 1))
    found = []
    for column in frame.columns[frame.notna().any()]:
        unit = QUANTITIES[column].unit
        series = readings.series(column, Unit(unit, unit), frame[column].to_numpy())
        height = {"height_m": 10.0} if column == "wind_speed" else {}
        basis = "" if typical is None else "typical"
        found.append(
            replace(series, site=site | series.site | height, basis=basis, notes=(*notes, *series.notes))
        )
    return found
