"""A user's own bids and buyers, read from tables."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from auction import AuctionError, Bid, DemandStep
from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files import Field, ReadOptions, read_table
from resources.files.grid import grids, read_bytes
from resources.files.table import locate
from resources.files.units import plain

Row = TypeVar("Row")

_ENERGY = ("energy", "energía", "energía anual", "energía media", "cantidad", "quantity")
_BID_FIELDS = (
    Field(
        "bidder",
        "text",
        ("oferente", "generador", "vendedor", "proyecto", "planta", "nombre", "name", "seller"),
    ),
    Field("price_usd_mwh", aliases=("price", "precio", "precio oferta", "precio ofertado", "oferta", "bid")),
    Field("energy_mwh", aliases=(*_ENERGY, "energía ofertada")),
    Field("technology", "text", ("tecnología", "fuente", "tech"), required=False),
    Field("new_plant", "boolean", ("new", "is new", "planta nueva", "nueva", "nuevo"), required=False),
    Field("renewable", "boolean", ("renovable", "fncer"), required=False),
)
_BUYER_FIELDS = (
    Field("buyer", "text", ("comprador", "comercializador", "retailer", "nombre", "name")),
    Field(
        "limit_usd_mwh",
        aliases=("limit", "limit price", "límite", "precio límite", "precio máximo", "precio", "price"),
    ),
    Field("energy_mwh", aliases=(*_ENERGY, "energía demandada")),
    Field(
        "regulated", "boolean", ("regulado", "regulada", "mercado regulado", "is regulated"), required=False
    ),
    Field(
        "uncontracted_mwh",
        aliases=(
            "uncontracted demand",
            "demanda no contratada",
            "demanda descubierta",
            "demanda sin contratar",
            "no contratada",
        ),
        required=False,
    ),
)
# Word stems.
_RENEWABLE = ("solar", "fotovolt", "photovolt", "pv", "wind", "eolic", "biom", "biog", "geot", "pch", "fncer")
_HYDRO = ("hydro", "hidr")
_CONVENTIONAL = (*_HYDRO, "therm", "term", "coal", "carbon", "gas", "diesel", "oil", "fuel", "nuclear")
_PLAUSIBLE_USD_MWH = (0.5, 5000)


@dataclass(frozen=True)
class Books:
    bids: list[Bid]
    steps: list[DemandStep]
    notes: list[Phrase]
    fingerprint: str


def read_books(
    bids: Path,
    buyers: Path | None = None,
    options: ReadOptions | None = None,
    *,
    renewables_matter: bool = False,
) -> Books:
    """With `renewables_matter`, each bid must show whether it is a non-conventional renewable."""
    options, notes = options or ReadOptions(), list[Phrase]()

    def bid(row: dict[str, Any]) -> Bid:
        renewable = row.pop("renewable", None)
        if renewable is None:
            renewable = _is_renewable(row.get("technology", ""))
        if renewable is None and renewables_matter:
            raise AuctionError(
                "the technology '{get}' does not tell whether {bidder} is a non-conventional renewable. Add a "
                "column named renewable, with yes or no.",
                get=row.get("technology", ""),
                bidder=row["bidder"],
            )
        return Bid(**row, renewable=renewable is not False)

    offers = _read(bids, _BID_FIELDS, bid, options, notes)
    steps = _read(buyers, _BUYER_FIELDS, lambda row: DemandStep(**row), options, notes) if buyers else []
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in (bids, buyers) if path))
    return Books(offers, steps, notes, digest.hexdigest()[:16])


def _is_renewable(technology: str) -> bool | None:
    """None unless the words point one way only."""
    words = plain(technology).replace("-", " ").split()

    def has(*stems: str) -> bool:
        return any(word.startswith(stems) for word in words)

    if {"no", "non", "not", "sin"} & set(words):
        return None
    if has(*_HYDRO) and has("small", "pequen"):  # only small hydro is non-conventional (Ley 1715 de 2014)
        return True
    return None if has(*_RENEWABLE) == has(*_CONVENTIONAL) else has(*_RENEWABLE)


def _check_names(path: Path, frame: pd.DataFrame) -> None:
    """A buyer's steps are joined by name, so its spelling and its kind must agree on all of them."""
    for _, own in frame.groupby(frame["buyer"].map(lambda name: " ".join(plain(name).split()) or name)):
        names = own["buyer"].unique()
        if len(names) > 1:
            raise DataError(
                "{path}, rows {own}: '{name}' and '{name2}' look like one buyer. Spell them alike, or make "
                "them clearly different.",
                path=path,
                own=", ".join(map(str, own.index[:6])),
                name=names[0],
                name2=names[1],
            )
        if "regulated" in own and own["regulated"].nunique() > 1:
            raise DataError(
                "{path}: {name} is regulated on one row and not on another. Give each part a name.",
                path=path,
                name=names[0],
            )


def _read(
    path: Path,
    fields: tuple[Field, ...],
    build: Callable[[dict[str, Any]], Row],
    options: ReadOptions,
    notes: list[Phrase],
) -> list[Row]:
    table = read_table(path, fields, options)
    frame, (name, price) = table.frame, (field.name for field in fields[:2])
    notes += table.notes
    typical, (low, high) = frame[price].median(), _PLAUSIBLE_USD_MWH
    if typical > 0 and not low <= typical <= high and not options.unit:
        raise DataError(
            "{path}: the median of {price} is {typical:g}, which is not a price in USD/MWh. Convert the "
            "prices, or confirm them with --unit USD/MWh.",
            path=path,
            price=price,
            typical=typical,
        )
    if name == "buyer":
        _check_names(path, frame)
    body, columns = locate(grids(read_bytes(path), path.name, options), fields, options)
    used = {column for _, column in columns}
    if unused := [
        header.text for number, header in enumerate(body.headers) if header.text and number not in used
    ]:
        # A misspelt optional column would otherwise change the result in silence.
        notes.append(
            Phrase(
                "{file}: these columns were not used: {columns}.", file=path.name, columns=", ".join(unused)
            )
        )
    if "new_plant" in frame and frame["new_plant"].isna().any():
        notes.append(Phrase("{file}: a bid with nothing under new plant counts as new.", file=path.name))
    repeated = frame.duplicated()
    if repeated.any():
        # Two lots of one bidder can be alike, so a repeat is not dropped as it is in a series.
        row = int(frame.index[repeated][0])
        notes.append(Phrase("{file}: row {row} repeats an earlier row. Both count.", file=path.name, row=row))
    built = []
    for number, row in zip(frame.index, frame.to_dict("records"), strict=True):
        try:
            built.append(build({key: value for key, value in row.items() if not pd.isna(value)}))
        except AuctionError as error:
            raise DataError(
                "{path}, row {number}: {error}", path=path, number=number, error=str(error)
            ) from None
    return built
