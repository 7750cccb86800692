"""What weather services write above their tables: the site, the clock, the units, the missing value."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from itertools import pairwise

from energia_base.errors import DataError
from resources.files.grid import has_content
from resources.files.headers import cell_text
from resources.files.limits import FORMAT_VERSION
from resources.files.numbers import is_number, read_cell
from resources.files.rows import Body
from resources.files.time_zones import solar_zone
from resources.files.units import Unit, parse_unit, plain

_NUMBER = r"[\s\":=,]*(-?\d+(?:\.\d+|,\d+)?)"
# Degrees, perhaps with minutes, seconds and a hemisphere: 72°30'15" O.
_ANGLE = _NUMBER + r"(?: ?[°º](?: ?(\d+(?:[.,]\d+)?) ?['′’](?: ?(\d+(?:[.,]\d+)?)[\"″”']*)?)?)?[ ,]*"
_ASIDE = r"(?: ?\([^()]{1,20}\))?"  # as in "Latitude (DD)" and "Long (deg W)"
_POSITION = {
    "latitude": rf"\blat(?:itude?)?{_ASIDE}{_ANGLE}((?:s|sur|south)(?![\w/]))?",
    "longitude": rf"\blon(?:gitude?|g)?{_ASIDE}{_ANGLE}((?:w|west|o|oeste)(?![\w/]))?",
}
_IN_TEXT = {
    "altitude_m": r"\b(?:elevation from.*=|elevation|altitude_m|altitud|elevacion)" + _NUMBER,
    "height_m": r'"height"' + _NUMBER,
    "capacity_kw": r'(?:"capacity"|dc system size \(kw\))' + _NUMBER,
}
_IN_CELLS = {"latitude": "latitude", "longitude": "longitude", "elevation": "altitude_m"}


@dataclass
class Preamble:
    text: str
    site: dict[str, float] = field(default_factory=dict)
    zone: tzinfo | None = None
    is_nsrdb: bool = False
    is_undated: bool = False  # its rows have no year

    def unit_of(self, column: str) -> Unit | None:
        """From lines such as "wind_speed in m/s" or "WS50M   Wind Speed at 50 Meters (m/s)"."""
        if not column:
            return None
        name = re.escape(column.lower())
        match = re.search(rf"\b{name} in ([^,\s]+)|^{name}\s.*\(([^()]+)\)", self.text, re.MULTILINE)
        return parse_unit(match[1] or match[2]) if match else None


def read_preamble(body: Body) -> Preamble:
    text = body.title.lower().replace("−", "-")
    if (version := re.search(r"format_version = (\d+)", text)) and int(version[1]) > FORMAT_VERSION:
        raise DataError(
            "{name} has format_version {version}, and this version of the program reads up to "
            "{format_version}. Update the program.",
            name=body.grid.name,
            version=version[1],
            format_version=FORMAT_VERSION,
        )
    found = Preamble(text, is_nsrdb="nsrdb" in text)
    pairs = _pairs(body)
    if pairs:
        found.site = {key: pairs[name] for name, key in _IN_CELLS.items() if name in pairs}
        found.zone = _offset(pairs.get("time zone", pairs.get("utc offset seconds", 1e9) / 3600))
    else:
        for key, pattern in _POSITION.items():
            if match := re.search(pattern, text):
                parts = [abs(float((part or "0").replace(",", "."))) for part in match.groups()[:3]]
                sign = -1 if match[4] or match[1].startswith("-") or re.search(r"deg [sw]\)", match[0]) else 1
                found.site[key] = sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)
        for key, pattern in _IN_TEXT.items():
            if match := re.search(pattern, text):
                found.site[key] = float(match[1].replace(",", "."))
        if "capacity_kw" in found.site:
            found.site["capacity_mw"] = found.site.pop("capacity_kw") / 1000
        if match := re.search(r"data time ?zone" + _NUMBER, text):  # the WIND Toolkit
            found.zone = _offset(float(match[1].replace(",", ".")))
        if re.search(r"\bin lst\b", text) and abs(found.site.get("longitude", 999)) <= 180:
            found.zone = solar_zone(found.site["longitude"])
    if abs(found.site.get("latitude", 0)) > 90 or abs(found.site.get("longitude", 0)) > 180:
        raise DataError(
            "{name}: the latitude or longitude above the table is not on Earth.", name=body.grid.name
        )
    return found


def _offset(hours: float) -> tzinfo | None:
    return timezone(timedelta(hours=hours)) if abs(hours) <= 14 else None


def _pairs(body: Body) -> dict[str, float]:
    """A row of names over a row of values, as NSRDB and Open-Meteo write. TMY3 leaves out the names."""
    rows = list(filter(has_content, body.preamble))
    if rows and [is_number(cell) for cell in rows[-1][:7]] == [True, False, False, True, True, True, True]:
        rows = [["id", "name", "state", "time zone", "latitude", "longitude", "elevation"], rows[-1]]
    for names, cells in pairwise(rows):
        keys = [plain(cell_text(name)) for name in names]
        if "latitude" in keys and "longitude" in keys and not any(map(is_number, names)):
            readings = zip(keys, map(read_cell, cells), strict=False)
            # No coordinate has thousands, so the smaller reading is the right one.
            values = {
                key: [v for v in reading[:2] if isinstance(v, float) and v == v] for key, reading in readings
            }
            return {key: min(both, key=abs) for key, both in values.items() if both}
    return {}
