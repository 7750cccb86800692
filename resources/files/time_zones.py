"""From a file's clock to Colombian hours."""

from __future__ import annotations

import re
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files.dates import DAY, is_date
from resources.files.options import COLOMBIA, parse_zone
from resources.files.rows import Body
from resources.files.timeline import Layout

_ZONE = r"(?<![a-z])(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?(?![a-z])"
_COLOMBIAN_LONGITUDE = -74.0
TYPICAL_YEAR = 1990


def stated_zone(body: Body, layout: Layout) -> tzinfo | None:
    """The zone that the time columns' names, or else the title, give."""
    # A second column of stamps, such as local_time beside time, says nothing of the first.
    columns = [n for n in layout.columns.values() if n == layout.key or not is_date(body.cell(0, n))]
    names = " ".join(body.headers[column].text for column in columns).lower().replace("−", "-")
    # "Generated 2024-05-01 10:00 UTC" dates the export, not the data.
    title = re.sub(rf"\d:\d\d(:\d\d)? ?{_ZONE}", "", body.title.lower().replace("−", "-"))
    for text in (names, title):
        zones = {parse_zone(match) for match in re.findall(_ZONE, text)}
        if len(zones) == 1:
            return zones.pop()
        if re.search(r"hora (local|(de )?colombia)|colombian time|america/bogota", text):
            return COLOMBIA
    return COLOMBIA if re.search("local|colombia", names) and "latitude" not in title else None


def solar_zone(longitude: float) -> tzinfo:
    return timezone(timedelta(hours=round(longitude / 15)))


def local_zone(longitude: float | None) -> tzinfo:
    # A Colombian longitude that has lost its sign must not move the clock to India.
    return COLOMBIA if longitude is None or 66 < abs(longitude) < 82 else solar_zone(longitude)


def zone_by_daylight(
    seconds: np.ndarray, values: np.ndarray, lag_hours: float, longitude: float | None
) -> tzinfo | None:
    """The clock on which a daily cycle peaks `lag_hours` after solar noon: local time or UTC."""
    known = np.isfinite(values)
    hours, values = seconds[known] % 86400 / 3600, values[known]
    if len(np.unique(hours.astype(int))) < 24 or not values.std():
        return None
    cycle = np.mean((values - values.mean()) * np.exp(2j * np.pi * hours / 24))
    if abs(cycle) < 0.25 * values.std():
        return None
    longitude = _COLOMBIAN_LONGITUDE if longitude is None else longitude
    offset = np.angle(cycle) * 12 / np.pi - (12 - longitude / 15 + lag_hours)
    for zone in (local_zone(longitude), UTC):
        expected = (zone.utcoffset(None) or timedelta()).total_seconds() / 3600
        if abs((offset - expected + 12) % 24 - 12) < 2:
            return zone
    return None


def to_colombia(seconds: np.ndarray, zone: tzinfo, body: Body) -> np.ndarray:
    if zone == COLOMBIA:
        return seconds
    body.note(
        Phrase("{file}: times were moved from {zone} to Colombian time.", file=body.grid.name, zone=str(zone))
    )
    try:
        stamps = pd.DatetimeIndex(seconds.astype("datetime64[s]")).tz_localize(zone, ambiguous="infer")
    except Exception:  # its class depends on the version of pandas
        raise DataError(
            "{file}: its times do not fit the clock changes of {zone}. Give a fixed offset, such as UTC+1.",
            file=body.grid.name,
            zone=str(zone),
        ) from None
    return stamps.tz_convert(COLOMBIA).tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)


def as_typical_year(seconds: np.ndarray, ahead: int, source: str) -> tuple[np.ndarray | None, list[Phrase]]:
    """A year whose months come from different years, redated on Colombia's clock; None for any other.

    The file's clock is `ahead` seconds ahead of Colombia's. The hours of 29 February become -1.
    """
    if len(seconds) not in (8760, 8784) or np.diff(np.sort(seconds)).max() < 27 * DAY:
        return None, []
    stamps = seconds.astype("datetime64[s]")
    months = stamps.astype("datetime64[M]")
    moved = np.datetime64(str(TYPICAL_YEAR), "M") + months.astype(int) % 12
    dated = moved + (stamps - months)
    kept = dated.astype("datetime64[M]") == moved
    if kept.sum() != 8760 or len(np.unique(dated[kept])) != 8760:
        return None, []
    return np.where(kept, wrapped(dated.astype(np.int64) - ahead), -1), [typical_note(source)]


def wrapped(seconds: np.ndarray) -> np.ndarray:
    """The hours that a change of zone pushes out of the typical year come back at its other end."""
    start = np.datetime64(str(TYPICAL_YEAR), "s").astype(np.int64)
    return start + (seconds - start) % (365 * DAY)


def typical_note(source: str) -> Phrase:
    return Phrase(
        "{file} is a typical year, not a real one; it is dated {year}.", file=source, year=TYPICAL_YEAR
    )


def spacing_seconds(seconds: np.ndarray, source: str) -> int:
    """The time between readings: an hour, or an even part of one."""
    if (seconds % 3600 == seconds[0] % 3600).all():
        return 3600
    unique = np.unique(seconds)
    steps, counts = np.unique(np.diff(unique), return_counts=True)
    spacing = min(int(steps[np.argmax(counts)]), 3600)
    phases = unique % spacing
    odd = unique[phases != np.bincount(phases).argmax()]
    if 3600 % spacing or len(odd):
        stamp = str((odd if len(odd) else unique[1:])[0].astype("datetime64[s]")).replace("T", " ")[:16]
        raise DataError(
            "{source}: the time {stamp} is out of step with the other rows.", source=source, stamp=stamp
        )
    return spacing
