"""A user's own bids and buyers, read from tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from auction import AuctionError, Bid, DemandStep
from energia_base.errors import DataError, InputError
from energia_base.fingerprint import fingerprint
from energia_base.money import CURRENCIES, DOLLARS, Kind, Money
from energia_base.text import Phrase
from resources.files import Field, ReadOptions, read_table
from resources.files.grid import grids, read_bytes
from resources.files.headers import Header
from resources.files.table import locate
from resources.files.units import plain

Row = TypeVar("Row")

ENERGY = ("energy", "energía", "energía anual", "energía media", "cantidad", "quantity")
_BID_FIELDS = (
    Field(
        "bidder",
        "text",
        ("oferente", "generador", "vendedor", "proyecto", "planta", "nombre", "name", "seller"),
    ),
    Field("price", aliases=("precio", "precio oferta", "precio ofertado", "oferta", "bid")),
    Field("energy_mwh", aliases=(*ENERGY, "energía ofertada")),
    Field("technology", "text", ("tecnología", "fuente", "tech"), required=False),
    Field("new_plant", "boolean", ("new", "is new", "planta nueva", "nueva", "nuevo"), required=False),
    Field("renewable", "boolean", ("renovable", "fncer"), required=False),
)
BUYER_FIELDS = (
    Field("buyer", "text", ("comprador", "comercializador", "retailer", "nombre", "name")),
    Field(
        "limit",
        aliases=("limit price", "límite", "precio límite", "precio máximo", "precio", "price"),
    ),
    Field("energy_mwh", aliases=(*ENERGY, "energía demandada")),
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
_PRICES = ("price", "limit")  # these columns take the run's money: price_usd_mwh or price_cop_kwh
_POSSIBLE_PRICE = (0.5, 5000)  # in either money
_LOWEST_PESO_BID, _HIGHEST_DOLLAR_BID = 50, 150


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
    money: Money = DOLLARS,
) -> Books:
    """With `renewables_matter`, each bid must show whether it is a non-conventional renewable."""

    def bid(row: dict[str, Any]) -> Bid:
        renewable = row.pop("renewable", None)
        if renewable is None:
            renewable = _is_renewable(row.get("technology", ""))
        if renewable is None and renewables_matter:
            raise AuctionError(
                "the technology '{technology}' does not tell whether {bidder} is a non-conventional renewable. Add a "
                "column named renewable, with yes or no.",
                technology=row.get("technology", ""),
                bidder=row["bidder"],
            )
        return Bid(**row, renewable=renewable is not False)

    reader = BookReader(options or ReadOptions(), money)
    offers = build_rows(bids, reader.read(bids, _BID_FIELDS), bid)
    steps = (
        build_rows(buyers, reader.read(buyers, BUYER_FIELDS), lambda row: DemandStep(**row)) if buyers else []
    )
    return Books(offers, steps, reader.notes, fingerprint(*(p.read_bytes() for p in (bids, buyers) if p)))


def require_price_flags(prices: dict[str, float | None], money: Money) -> None:
    """Refuse a flag's price that is plainly in another unit."""
    for flag, price in prices.items():
        if price is not None and price > _POSSIBLE_PRICE[1]:
            raise InputError(
                "{flag} is {price:,.10g}, which is not a price in {unit}. {hint}",
                flag=flag,
                price=price,
                unit=money.unit(Kind.PRICE),
                hint=_per_kwh_hint(money),
            )


def _per_kwh_hint(money: Money) -> Phrase:
    if money.currency == "COP":
        return Phrase("If it is in COP/MWh, divide it by 1,000.")
    return Phrase("For pesos, give --money cop and prices in COP/kWh.")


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


def build_rows(path: Path, frame: pd.DataFrame, build: Callable[[dict[str, Any]], Row]) -> list[Row]:
    """An object from each row's filled cells. A refusal names its row."""
    built = []
    for number, row in zip(frame.index, frame.to_dict("records"), strict=True):
        try:
            built.append(build({key: value for key, value in row.items() if not pd.isna(value)}))
        except AuctionError as error:
            raise DataError(
                "{path}, row {number}: {error}", path=path, number=number, error=error.phrase
            ) from None
    return built


class BookReader:
    """Reads the tables of one auction and gathers their notes. `has_money_flag` if --money could change the money."""

    def __init__(self, options: ReadOptions, money: Money, *, has_money_flag: bool = True) -> None:
        self.options, self.money, self.has_money_flag = options, money, has_money_flag
        self.notes: list[Phrase] = []

    def read(self, path: Path, fields: Sequence[Field], joined_by: str = "buyer") -> pd.DataFrame:
        """The price's column keeps its field's name, without the money."""
        stem = next(field.name for field in fields if field.name in _PRICES)
        key = self.money.key(stem, Kind.PRICE)
        fields = [replace(field, name=key) if field.name == stem else field for field in fields]
        body, columns = locate(grids(read_bytes(path), path.name, self.options), fields, self.options)
        head = next(body.headers[column] for field, column in columns if field.name == key)
        self._require_our_money(path, head, key)
        table = read_table(path, fields, self.options)
        frame = table.frame.rename(columns={key: stem})
        self.notes += table.notes
        self._require_plausible(path, head, stem, frame[stem].median())
        if joined_by in frame:
            _require_one_spelling(path, frame, joined_by)
        used = {column for _, column in columns}
        if unused := [own.text for number, own in enumerate(body.headers) if own.text and number not in used]:
            # A misspelt optional column would otherwise change the result in silence.
            self.notes.append(
                Phrase(
                    "{file}: these columns were not used: {columns}.",
                    file=path.name,
                    columns=", ".join(unused),
                )
            )
        if "new_plant" in frame and frame["new_plant"].isna().any():
            self.notes.append(
                Phrase("{file}: a bid with nothing under new plant counts as new.", file=path.name)
            )
        if (repeated := frame.duplicated()).any():
            # Two lots of one bidder can be alike, so a repeat is not dropped as it is in a series.
            row = int(frame.index[repeated][0])
            self.notes.append(
                Phrase("{file}: row {row} repeats an earlier row. Both count.", file=path.name, row=row)
            )
        return frame

    def _require_our_money(self, path: Path, head: Header, key: str) -> None:
        currency = head.unit.base.partition("/")[0] if head.unit else ""
        if self.has_money_flag and currency in CURRENCIES and currency != self.money.currency:
            raise DataError(
                "{path}: column {column} is in {currency}, but this run is in {unit}. Give --money {flag}, or "
                "convert the prices and name the column {key}.",
                path=path,
                column=head.text,
                currency=currency,
                unit=self.money.unit(Kind.PRICE),
                flag=currency.lower(),
                key=key,
            )

    def _require_plausible(self, path: Path, head: Header, stem: str, typical: float) -> None:
        if self.options.unit or not typical > 0:
            return
        said = {"path": path, "column": head.text, "typical": typical, "unit": self.money.unit(Kind.PRICE)}
        in_pesos, unstated = self.money.currency == "COP", not head.unit or head.unit.base.startswith("$")
        if not _POSSIBLE_PRICE[0] <= typical <= _POSSIBLE_PRICE[1]:
            error = Phrase(
                "{path}: the median of {column} is {typical:g}, which is not a price in {unit}. Convert the "
                "prices, or confirm them with --unit {unit}.",
                **said,
            )
            hint = _per_kwh_hint(self.money)
            raise DataError(Phrase("{error} {hint}", error=error, hint=hint) if typical > 1 else error)
        if unstated and in_pesos and typical < _LOWEST_PESO_BID:
            raise DataError(
                "{path}: column {column} states no unit, and its median, {typical:g}, looks like dollars. If it is "
                "in {unit}, name it {key}.",
                **said,
                key=self.money.key(stem, Kind.PRICE),
            )
        if unstated and not in_pesos and typical > _HIGHEST_DOLLAR_BID:
            self.notes.append(
                Phrase(
                    "{path}: the median of {column} is {typical:g}, which is dear in {unit}. For pesos, give "
                    "--money cop.",
                    **said,
                )
            )


def _require_one_spelling(path: Path, frame: pd.DataFrame, party: str) -> None:
    """A party's rows are joined by name, so its spelling and its kind must agree on all of them."""
    for _, own in frame.groupby(frame[party].map(lambda name: plain(name) or name)):
        names = own[party].unique()
        if len(names) > 1:
            raise DataError(
                "{path}, rows {rows}: '{name}' and '{other}' look like one {party}. Spell them alike, or make "
                "them clearly different.",
                path=path,
                rows=", ".join(map(str, own.index[:6])),
                name=names[0],
                other=names[1],
                party=Phrase("buyer") if party == "buyer" else Phrase("seller"),
            )
        if "regulated" in own and own["regulated"].nunique() > 1:
            raise DataError(
                "{path}: {name} is regulated on one row and not on another. Give each part a name.",
                path=path,
                name=names[0],
            )
