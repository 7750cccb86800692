"""The exchange rate, the US producer price index and the El Niño index."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterator
from datetime import date, timedelta
from typing import TYPE_CHECKING

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.downloads.settings import Addresses
from resources.downloads.source import Row, Source, day_of, number

if TYPE_CHECKING:
    from resources.downloads.client import Client

PAGE_ROWS = 1000
PPI_ID = "WPUFD41312"
_SEASONS = ("DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ")


def _trm_page(text: str) -> tuple[int, list[Row]]:
    records, rows = json.loads(text), []
    if not isinstance(records, list):
        raise DataError("it is not a list of records")
    if records and not any("valor" in record for record in records):
        raise DataError("it has no field {name}", name="valor")
    for record in records:
        first, last = day_of(record["vigenciadesde"]), day_of(record["vigenciahasta"])
        if not 0 <= (last - first).days <= 31:
            raise DataError("a rate is valid from {first} to {last}", first=first, last=last)
        rows += [
            [str(first + timedelta(n)), number(record.get("valor"))] for n in range((last - first).days + 1)
        ]
    return len(records), rows


def _trm(client: Client, first: date, last: date) -> Iterator[list[Row]]:
    query = {
        "$where": f"vigenciahasta >= '{first}T00:00:00' AND vigenciadesde <= '{last}T00:00:00'",
        "$order": "vigenciadesde",
        "$limit": PAGE_ROWS,
    }
    offset, seen = 0, set[str]()
    # A short page may only mean a lower limit on the server, so the end is a page with nothing new.
    while str(last) not in seen or str(first) not in seen:
        count, rows = client.ask(
            client.connection.addresses.trm, _trm_page, query=query | {"$offset": offset}
        )
        if seen >= {row[0] for row in rows}:
            return
        seen |= {row[0] for row in rows}
        offset += count
        yield rows


def _ppi_rows(text: str) -> list[Row]:
    names, *lines = (line for line in csv.reader(text.splitlines()) if line)
    if names[0].lower() not in ("observation_date", "date") or names[1:] != [PPI_ID]:
        raise DataError("its columns are not {names}", names=f"observation_date, {PPI_ID}")
    return [[f"{day_of(day):%Y-%m}", number(value)] for day, value in lines]


def _ppi(client: Client, first: date, last: date) -> Iterator[list[Row]]:
    yield client.ask(client.connection.addresses.ppi, _ppi_rows, query={"id": PPI_ID})


def _oni_rows(text: str) -> list[Row]:
    names, *lines = (line.split() for line in text.splitlines() if line.strip())
    if names != ["SEAS", "YR", "TOTAL", "ANOM"]:
        raise DataError("its columns are not {names}", names="SEAS, YR, TOTAL, ANOM")
    return [
        [f"{date(int(year), _SEASONS.index(season) + 1, 1):%Y-%m}", number(anomaly)]
        for season, year, _, anomaly in lines
    ]


def _oni(client: Client, first: date, last: date) -> Iterator[list[Row]]:
    yield client.ask(client.connection.addresses.oni, _oni_rows)


def _by_hand(address: str) -> Phrase:
    return Phrase(
        "You can instead open {address} in a browser, and save the file in the same folder.", address=address
    )


SOURCES = (
    Source("trm", "datos.gov.co", ("timestamp", "trm_cop_usd"), _trm, days_per_request=36_600, title="TRM"),
    Source(
        "ppi",
        "FRED",
        ("timestamp", PPI_ID),
        _ppi,
        "month",
        title="US producer prices, capital equipment",
        by_hand=_by_hand(f"{Addresses.ppi}?id={PPI_ID}"),
    ),
    Source(
        "oni",
        "NOAA",
        ("timestamp", "oni"),
        _oni,
        "month",
        title="Oceanic Niño Index",
        by_hand=_by_hand(Addresses.oni),
    ),
)
