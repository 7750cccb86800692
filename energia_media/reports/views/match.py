"""The two-sided auction."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from auction.two_sided import PACKAGE_MWH_DAY, Match
from auction.two_sided.result import MatchRound
from energia_base.money import Kind, Money
from energia_base.text import Phrase, Plural
from energia_media.reports.model import (
    Block,
    Chart,
    Column,
    Fact,
    Facts,
    Mark,
    Paragraph,
    Report,
    Section,
    Table,
)
from energia_media.reports.views.match_words import answer, stops, why_lost, why_unserved

__all__ = ["answer", "chart", "document", "report", "section", "stops"]

TERMINAL_ROWS = 15
_TITLE = Phrase("The two-sided auction")
_OFFER, _SELLER, _BUYER = Column("offer", "Offer"), Column("seller", "Seller"), Column("buyer", "Buyer")
_BLOCK = Column("block", "Block")


def document(match: Match, money: Money) -> dict[str, Any]:
    """The first round, with the second under `second_round`."""
    price = money.key("price", Kind.PRICE)
    return _round_document(match.first, money) | {
        money.key("surplus") + "_day": money.shown(match.surplus_day),
        "void": match.void,
        "held_back_by": match.held_back_by.value,
        "answer": " ".join(answer(match, money)),
        "rules": _rules(match, money),
        "losers": [
            {"offer": offer.name, "seller": offer.seller, "block": offer.block.label, price: offer.price}
            | {"reason": loss.reason.value, "why": why_lost(loss)}
            for offer in match.offers
            if (loss := match.losses.get(offer.name))
        ],
        "unserved": [
            {
                "buyer": bid.buyer,
                money.key("limit", Kind.PRICE): bid.limit,
                "why": why_unserved(match, bid.limit),
            }
            for bid, bought in zip(match.bids, match.bought_mwh_day, strict=True)
            if bid.energy_mwh_day and not bought
        ],
        "second_round": match.second and _round_document(match.second, money),
    }


def _round_document(held: MatchRound, money: Money) -> dict[str, Any]:
    return {
        "awards": _awards(held, money),
        "purchases": [{"buyer": buyer, "energy_mwh_day": energy} for buyer, energy in held.purchases.items()],
        "contracts": _contracts(held, money),
        "awarded_mwh_day": held.energy_mwh_day,
        "unallocated_mwh_day": held.unallocated_mwh_day,
        money.key("mean_price", Kind.PRICE): held.mean_price,
        "gap": held.proof.gap,
        "stopped_by_time_limit": held.proof.stopped,
    }


def _rules(match: Match, money: Money) -> dict[str, Any]:
    caps = ("price_cap", "mean_price_cap", "second_round_cap")
    return {"target_mwh_day": match.rules.target_mwh_day, "seller_share": match.rules.seller_share} | {
        money.key(cap, Kind.PRICE): getattr(match.rules, cap) for cap in caps
    }


def report(
    match: Match, money: Money, notes: Sequence[Phrase], search: Mapping[str, Any], fingerprint: str
) -> Report:
    losers, buyers = _losers(match, money), _buyers(match, money)
    shown = [*_winners(match, money), losers, buyers]
    summary: list[Block] = [
        *answer(match, money),
        *(_first_rows(table) for table in shown if len(table.rows)),
    ]
    if match.first.awards:
        summary.append(Phrase("Each seller's contract with each buyer is in --json and --out."))
    # Tables on one sheet share its column widths, and a reason needs a wide one.
    apart = [table for table in (losers, buyers, _contract_table(match, money)) if len(table.rows)]
    sections = [
        Section("Auction", _TITLE, [*_award(match, money, answer(match, money)), *notes]),
        *(Section(table.sheet, table.sheet, [table]) for table in apart),
    ]
    return Report(_TITLE, summary, sections, _rules(match, money) | dict(search), None, fingerprint)


def _first_rows(table: Table) -> Table:
    more = len(table.rows) - TERMINAL_ROWS
    note = Plural(
        "{n:,} more row is in --json and --out.", "{n:,} more rows are in --json and --out.", n=more
    )
    return Table(table.title, table.columns, table.rows[:TERMINAL_ROWS], note if more > 0 else "")


def section(match: Match, money: Money, told: Sequence[Phrase]) -> Section:
    """All of it as one part of a larger report, which opens with `told`."""
    tables = [_buyers(match, money), _losers(match, money), _contract_table(match, money)]
    return Section(
        "Auctions", _TITLE, [*_award(match, money, told), *(own for own in tables if len(own.rows))]
    )


def _award(match: Match, money: Money, told: Sequence[Phrase]) -> list[Block]:
    rules, unit = match.rules, money.unit(Kind.PRICE)
    facts = [
        Fact("Target energy", rules.target_mwh_day, "MWh a day", 1),
        Fact("Price cap", rules.price_cap, unit, 2),
        Fact("Mean-price cap", rules.mean_price_cap, unit, 2),
        Fact("Largest share of a seller", rules.seller_share, "%", 1),
        Fact("Second round's cap", rules.second_round_cap, unit, 2),
    ]
    opening, *rest = told
    return [
        Paragraph(opening, "lead"),
        *rest,
        Facts("Rules", [fact for fact in facts if fact.value is not None]),
        *([chart(match, money)] if match.offers else []),
        *(table for table in _winners(match, money) if len(table.rows)),
        Paragraph(
            "The rules are modelled on the auction of October 2019. The surplus is purchases at their limits less "
            "sales at their prices. Sellers are paid as bid, and every buyer pays the mean price.",
            "note",
        ),
    ]


def chart(match: Match, money: Money) -> Chart:
    first, rules = match.first, match.rules
    offered, demand, awarded = Phrase("Offered"), Phrase("Demand"), Phrase("Awarded")
    curves = {
        offered: _curve((offer.max_packages * PACKAGE_MWH_DAY, offer.price) for offer in match.offers),
        demand: _curve((bid.energy_mwh_day, bid.limit) for bid in match.bids),
        awarded: _curve((sold.energy_mwh_day, sold.offer.price) for sold in first.awards),
    }
    widest = max((curve[-1][0] for curve in curves.values() if curve), default=0.0)
    # A target far past both curves would squeeze them into a corner.
    marks = [Mark("Target", x=rules.target_mwh_day)] if rules.target_mwh_day <= 2 * widest else []
    marks += [Mark("Price cap", y=rules.price_cap)] if rules.price_cap else []
    marks += [Mark("Mean price", first.energy_mwh_day, first.mean_price, "good")] if first.awards else []
    return Chart(
        "Supply and demand",
        "steps",
        "Cumulative energy (MWh a day)",
        Phrase("Price ({unit})", unit=money.unit(Kind.PRICE)),
        [],
        {name: curve for name, curve in curves.items() if curve},
        roles={offered: "generators", demand: "consumers", awarded: "good"},
        marks=marks,
    )


def _curve(steps: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Where each step ends, and its price."""
    kept = [step for step in steps if step[0]]
    return list(zip(accumulate(energy for energy, _ in kept), (price for _, price in kept), strict=True))


def _price(money: Money, stem: str = "price", label: str = "Price") -> Column:
    return Column(money.key(stem, Kind.PRICE), label, money.unit(Kind.PRICE), 2)


def _daily(key: str, label: str, decimals: int = 1) -> Column:
    return Column(key, label, "MWh/day", decimals)


def _awards(held: MatchRound, money: Money) -> list[dict[str, Any]]:
    return [
        {
            "offer": sold.offer.name,
            "seller": sold.offer.seller,
            "block": sold.offer.block.label,
            "packages": sold.packages,
            "energy_mwh_day": sold.energy_mwh_day,
            money.key("price", Kind.PRICE): sold.offer.price,
        }
        for sold in held.awards
    ]


def _contracts(held: MatchRound, money: Money) -> list[dict[str, Any]]:
    price = money.key("price", Kind.PRICE)
    return [
        {
            "seller": c.seller,
            "buyer": c.buyer,
            "share": c.share,
            "energy_mwh_day": c.energy_mwh_day,
            price: c.price,
        }
        for c in held.contracts()
    ]


def _winners(match: Match, money: Money) -> list[Table]:
    columns = [_OFFER, _SELLER, _BLOCK, Column("packages", "Packages", "", 0)]
    columns += [_daily("energy_mwh_day", "Energy"), _price(money)]
    note = Phrase("An offer can beat a cheaper one through its links, or because its size fits.")
    tables = [Table("Winning offers", columns, _awards(match.first, money), note, sheet="Awards")]
    if match.second:
        rows = _awards(match.second, money)
        tables.append(Table("Winners of the second round", columns, rows, sheet="Second round"))
    return tables


def _losers(match: Match, money: Money) -> Table:
    price = _price(money)
    rows = [
        {"offer": offer.name, price.key: offer.price, "why": why_lost(loss)}
        for offer in match.offers
        if (loss := match.losses.get(offer.name))
    ]
    return Table(
        Phrase("Offers that lost the first round") if match.second else Phrase("Offers that lost"),
        [_OFFER, price, Column("why", "Why")],
        rows,
        "Each reason says what would go wrong if the offer were added to the award.",
        sheet="Losers",
    )


def _buyers(match: Match, money: Money) -> Table:
    limit = _price(money, "limit", Phrase("Limit"))
    columns = [_BUYER, limit, _daily("asked", "Asked"), _daily("bought", "Bought", 2)]
    assigned = dict(match.second.purchases) if match.second else {}
    columns += [_daily("assigned", "Assigned", 2)] if assigned else []
    rows = [
        {
            "buyer": bid.buyer,
            limit.key: bid.limit if bid.energy_mwh_day else None,
            "asked": bid.energy_mwh_day,
            "bought": bought,
            "assigned": assigned.pop(bid.buyer, None),  # on the buyer's first row
            "why": why_unserved(match, bid.limit) if bid.energy_mwh_day and not bought else "",
        }
        for bid, bought in zip(match.bids, match.bought_mwh_day, strict=True)
    ]
    columns += [Column("why", "Why not")] if any(row["why"] for row in rows) else []
    return Table("Who buys", columns, rows, sheet="Buyers")


def _contract_table(match: Match, money: Money) -> Table:
    columns = [
        _SELLER,
        _BUYER,
        Column("share", "Share", "%", 2),
        _daily("energy_mwh_day", "Energy", 3),
        _price(money),
    ]
    return Table(
        "Contracts, by seller and buyer",
        [Column("round", "Round"), *columns] if match.second else columns,
        [
            row | {"round": number}
            for number, held in enumerate(match.rounds, 1)
            for row in _contracts(held, money)
        ],
        "A buyer takes the same share of every winning offer, in its block and at its price.",
        sheet="Seller by buyer",
    )
