"""What the user can say about a file that the file leaves open."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from energia_base.errors import DataError
from resources.files.units import Unit, parse_unit

COLOMBIA = timezone(timedelta(hours=-5))

_CHOICES = {
    "date_order": ("dmy", "mdy"),
    "decimal": ("point", "comma"),
    "hours": ("0-23", "1-24"),
    "wind_unit": ("m/s", "km/h", "knots", "mph"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Each option settles only what a file leaves open: what the file itself states always wins."""

    date_order: str | None = None  # "dmy" or "mdy"
    decimal: str | None = None  # "point" or "comma"
    timezone: str | None = None  # "local", "utc", "UTC-3" or a name such as "Europe/Madrid"
    hours: str | None = None  # "0-23" (hour beginning) or "1-24" (hour ending)
    wind_unit: str | None = None  # "m/s", "km/h", "knots" or "mph"
    unit: str | None = None  # such as "kWh"; several are separated by commas
    encoding: str | None = None
    series: str | None = None  # what a table of timestamps and values holds, such as "spot"
    sheet: str | None = None
    fill_gaps: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                flag = name.replace("_", "-")
                raise DataError(
                    "--{flag} takes one of {choices}, not {given}.",
                    flag=flag,
                    choices=", ".join(choices),
                    given=repr(getattr(self, name)),
                )
        if self.encoding:
            try:
                "a".encode(self.encoding)
            except (LookupError, UnicodeError):
                raise DataError(
                    "--encoding {encoding} is not known. Try utf-8 or cp1252.", encoding=self.encoding
                ) from None
        self.zone()
        self.units()

    def zone(self) -> tzinfo | None:
        if self.timezone is None:
            return None
        zone = parse_zone(self.timezone)
        if zone is None:
            raise DataError(
                "--timezone {timezone} is not known. Give local (Colombia), utc, an offset such as UTC-3, or a "
                "name such as Europe/Madrid.",
                timezone=self.timezone,
            )
        return zone

    def units(self) -> list[Unit]:
        units = []
        for text in filter(None, [*(self.unit or "").split(","), self.wind_unit]):
            unit = parse_unit(text)
            if unit is None:
                raise DataError(
                    "--unit {text} is not known. Try kWh, MWh, GWh, MW, COP/kWh or USD/MWh.", text=text
                )
            units.append(unit)
        return units


def parse_zone(text: str) -> tzinfo | None:
    name = text.strip().lower()
    if name in ("local", "colombia", "cot", "america/bogota"):
        return COLOMBIA
    if name in ("utc", "gmt", "z"):
        return UTC
    if match := re.fullmatch(r"(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(text.strip())
    except (KeyError, ValueError, OSError):
        return None


DEFAULTS = ReadOptions()
