"""The offers to sell and to buy of a two-sided auction, read from tables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from auction import AuctionError, Block, PurchaseOffer, SaleOffer
from auction.two_sided.book import MAX_OFFERS
from energia_base.errors import DataError
from energia_base.fingerprint import fingerprint
from energia_base.money import Money
from energia_base.text import Phrase
from resources.files import Field, ReadOptions
from resources.files.units import plain
from simulations.studies.bid_tables import BUYER_FIELDS, BookReader, build_rows

PESOS = Money("COP")


def _packages(*words: str) -> tuple[str, ...]:
    forms = ("{}", "{} packages", "{} paquetes", "número {} de paquetes", "cantidad {} de paquetes")
    return tuple(form.format(word) for word in words for form in forms)


_OFFER_FIELDS = (
    Field(
        "offer", "text", ("oferta", "offer id", "id oferta", "código oferta", "nombre oferta", "id", "código")
    ),
    Field("seller", "text", ("vendedor", "generador", "oferente", "bidder", "empresa")),
    Field("block", "text", ("bloque", "bloque horario", "franja", "franja horaria", "horas", "hours")),
    Field("price", aliases=("precio", "precio oferta", "precio ofertado", "precio venta", "bid")),
    Field("min_packages", aliases=_packages("min", "minimum", "least", "mínimo", "mínimos", "mínima")),
    Field("max_packages", aliases=_packages("max", "maximum", "greatest", "máximo", "máximos", "máxima")),
    Field(
        "link",
        "text",
        ("vínculo", "tipo vínculo", "enlace", "relación", "restricción", "tipo restricción", "condición"),
        required=False,
    ),
    Field(
        "linked_to",
        "text",
        tuple(
            form.format(stem + ending)
            for stem in ("vinculad", "enlazad", "ligad", "relacionad", "asociad")
            for ending in "ao"
            for form in ("{}", "{} con", "oferta {}")
        ),
        required=False,
    ),
)
_PURCHASE_FIELDS = tuple(
    replace(field, name=f"{field.name}_day", aliases=(*field.aliases, "energía diaria", "daily energy"))
    if field.name == "energy_mwh"
    else replace(field, name=field.name.replace("_mwh", "_mwh_day"))
    for field in BUYER_FIELDS
)
_LINK_STEMS = {"simult": "simultaneous", "exclu": "exclusive", "depend": "dependent"}
_NO_LINK = ("", "no", "none", "ninguna", "ninguno", "independent", "independiente")


@dataclass(frozen=True)
class OfferBooks:
    offers: list[SaleOffer]
    bids: list[PurchaseOffer]
    notes: list[Phrase]
    fingerprint: str


def read_offers(offers: Path, buyers: Path, options: ReadOptions | None = None) -> OfferBooks:
    """Prices are in COP/kWh."""
    reader = BookReader(options or ReadOptions(), PESOS, has_money_flag=False)
    frame = reader.read(offers, _OFFER_FIELDS, joined_by="seller")
    if len(frame) > MAX_OFFERS:
        raise DataError(
            "{path} has {count:,} offers; the limit is {limit:,}.",
            path=offers,
            count=len(frame),
            limit=MAX_OFFERS,
        )
    names, seen = set(frame["offer"]), set()

    def sale(row: dict[str, Any]) -> SaleOffer:
        if row["offer"] in seen:
            raise AuctionError(
                "An earlier offer is also named '{name}'. Give each its own name.", name=row["offer"]
            )
        seen.add(row["offer"])
        others = row.get("linked_to", "")
        offer = SaleOffer(
            row["offer"],
            row["seller"],
            Block.parse(row["block"]),
            row["price"],
            row["min_packages"],
            row["max_packages"],
            _link(row.get("link", "")),
            (others,)
            if others in names
            else tuple(name.strip() for name in others.split(";") if plain(name)),
        )
        offer.require_links_among(names)
        return offer

    sales = build_rows(offers, frame, sale)
    bids = build_rows(buyers, reader.read(buyers, _PURCHASE_FIELDS), lambda row: PurchaseOffer(**row))
    return OfferBooks(sales, bids, reader.notes, fingerprint(offers.read_bytes(), buyers.read_bytes()))


def _link(text: str) -> str:
    word = plain(text)
    if word in _NO_LINK:
        return ""
    return next(
        (link for stem, link in _LINK_STEMS.items() if word.startswith(stem) and " " not in word), text
    )
