"""A site's sunlight from NASA POWER and its wind from Open-Meteo, both asked for in UTC."""

from __future__ import annotations

import json
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.downloads.source import Row, Source, number
from resources.files.units import parse_unit

if TYPE_CHECKING:
    from resources.downloads.client import Client

_POWER = {
    "ALLSKY_SFC_SW_DWN": "ghi (W/m2)",
    "ALLSKY_SFC_SW_DNI": "dni (W/m2)",
    "ALLSKY_SFC_SW_DIFF": "dhi (W/m2)",
    "T2M": "temp_air (°C)",
}
_WIND = "wind_speed_100m"
_NOTICE = Phrase(
    "Open-Meteo is rate-limited, and free only for non-commercial use: see its terms at open-meteo.com."
)


def _colombian(utc: datetime) -> str:
    return f"{utc - timedelta(hours=5):%Y-%m-%d %H:%M}"


def _last_utc_day(last: date) -> date:
    """A Colombian day ends at 05:00 UTC of the next."""
    return min(last + timedelta(1), datetime.now(UTC).date())


def _solar_rows(text: str) -> list[Row]:
    reply = json.loads(text)
    if reply["header"].get("time_standard", "UTC").upper() != "UTC":
        raise DataError("its times are not UTC")
    missing, columns = number(reply["header"]["fill_value"]), reply["properties"]["parameter"]
    if lacking := [name for name in _POWER if name not in columns]:
        raise DataError("it has no field {name}", name=lacking[0])
    rows = []
    for stamp in sorted({stamp for column in columns.values() for stamp in column}):
        values = [number(columns[name].get(stamp)) for name in _POWER]
        rows.append(
            [_colombian(datetime.strptime(stamp, "%Y%m%d%H")), *(None if v == missing else v for v in values)]
        )
    return rows


def _solar(site: dict[str, float], client: Client, first: date, last: date) -> Iterator[list[Row]]:
    query = {
        **site,
        "parameters": ",".join(_POWER),
        "community": "RE",
        "start": f"{first:%Y%m%d}",
        "end": f"{_last_utc_day(last):%Y%m%d}",
        "format": "JSON",
        "time-standard": "UTC",
    }
    yield client.ask(client.connection.addresses.power, _solar_rows, query=query)


def _wind_rows(text: str) -> list[Row]:
    reply = json.loads(text)
    unit = parse_unit(reply.get("hourly_units", {}).get(_WIND, "m/s"))
    if unit is None or unit.base != "m/s":
        raise DataError("its wind is in an unknown unit")
    offset = timedelta(seconds=reply.get("utc_offset_seconds", 0))
    speeds = map(number, reply["hourly"][_WIND])
    return [
        [_colombian(datetime.fromisoformat(stamp) - offset), None if speed is None else unit.to_base(speed)]
        for stamp, speed in zip(reply["hourly"]["time"], speeds, strict=True)
    ]


def _wind(site: dict[str, float], client: Client, first: date, last: date) -> Iterator[list[Row]]:
    query = {
        **site,
        "start_date": str(first),
        "end_date": str(_last_utc_day(last)),
        "hourly": _WIND,
        "models": "era5",
        "wind_speed_unit": "ms",
        "timezone": "GMT",
    }
    yield client.ask(client.connection.addresses.open_meteo, _wind_rows, query=query, busy_seconds=60)


def sources(latitude: float, longitude: float) -> tuple[Source, Source]:
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        raise DataError(
            "Latitude {latitude} and longitude {longitude} are not on Earth.",
            latitude=latitude,
            longitude=longitude,
        )
    site = {"latitude": round(latitude, 4), "longitude": round(longitude, 4)}
    solar, wind = ("timestamp", *_POWER.values()), ("timestamp", f"{_WIND} (m/s)")
    return (
        Source(
            "solar",
            "NASA POWER",
            solar,
            partial(_solar, site),
            "hour",
            365,
            earliest=date(2001, 1, 1),
            site=site,
        ),
        Source(
            "wind",
            "Open-Meteo",
            wind,
            partial(_wind, site),
            "hour",
            366,
            title="ERA5",
            earliest=date(1940, 1, 1),
            site=site,
            notice=_NOTICE,
        ),
    )
