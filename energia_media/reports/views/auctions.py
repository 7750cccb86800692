"""The study's two auctions, or the two-sided one that a scenario holds in their place."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from auction import Auctions, Bid, Match, Sale
from energia_base.money import Kind, Money, declared
from energia_base.text import Phrase, Plural, joined
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from energia_media.reports.views import match as two_sided
from energia_media.reports.views.common import mwh, named

TERMINAL_ROWS = 30
_CHART_STEPS = 500


def document(auctions: Auctions) -> dict[str, Any]:
    sale, clock, money = auctions.sale, auctions.clock, auctions.money
    rounds = [keyed(item, money) for item in clock.rounds]
    return {
        "awards": [
            {
                "bidder": award.bidder,
                money.key("price", Kind.PRICE): award.price,
                "energy_mwh": award.energy_mwh,
                "technology": award.bid.technology or None,
            }
            for award in sale.awards
        ],
        "awarded_mwh": sale.energy_mwh,
        money.key("mean_price", Kind.PRICE): sale.mean_price,
        "unfilled_mwh": max(sale.unfilled_mwh, 0.0),
        "unallocated_mwh": auctions.clock.unallocated_mwh,
        "clock": keyed(clock, money)
        | {
            "allocations": [asdict(item) for item in clock.allocations],
            "rounds": rounds,
            money.key("cere", Kind.PRICE): auctions.cere,
        },
    } | ({"match": two_sided.document(auctions.match, money)} if auctions.match else {})


def keyed(result: Any, money: Money) -> dict[str, Any]:
    """A result's fields, with its prices under this money's keys."""
    return {money.key(own.stem, own.kind): getattr(result, name) for name, own in declared(result).items()}


def report(auctions: Auctions, notes: list[Phrase], settings: Mapping[str, Any], fingerprint: str) -> Report:
    bids = _bids(auctions.sale, auctions.money)
    columns = [column for column in bids.columns if column.key not in ("technology", "energy_mwh")]
    summary: list[Block] = [*sentences(auctions), Table(bids.title, columns, bids.rows[:TERMINAL_ROWS])]
    if len(bids.rows) > TERMINAL_ROWS:
        more = len(bids.rows) - TERMINAL_ROWS
        summary.append(
            Plural(
                "{n:,} more bid is in --json and --out.", "{n:,} more bids are in --json and --out.", n=more
            )
        )
    if auctions.clock.allocations:
        summary.append(_allocations(auctions))
    whole = section(auctions)
    return Report(
        "The two auctions",
        summary,
        [Section(whole.name, whole.title, [*notes, *whole.blocks])],
        settings,
        None,
        fingerprint,
    )


def sentences(auctions: Auctions, illustrative_buyers: bool = False) -> list[Phrase]:
    if auctions.match:
        return _matched(auctions, auctions.match, illustrative_buyers)
    sale, clock = auctions.sale, auctions.clock
    unit = auctions.money.unit(Kind.PRICE)
    prices = {"opening": clock.opening, "closing": clock.closing, "delta": clock.delta, "unit": unit}
    told = [
        Phrase(
            "Sealed bids ({pricing}): {winners:,} of {bids:,} win {energy:,.0f} MWh a year at a mean of "
            "{price:,.2f} {unit}.",
            pricing=named(sale.rules.pricing),
            winners=len(sale.awards),
            bids=len(sale.merit_order),
            energy=sale.energy_mwh,
            price=sale.mean_price,
            unit=unit,
        ),
        *missed_target(sale),
        Phrase(
            "Clock: opens at {opening:,.2f} and closes at {closing:,.2f} {unit}. Delta, {delta:,.2f}, was imposed.",
            **prices,
        )
        if clock.delta_imposed
        else Phrase(
            "Clock: opens at {opening:,.2f} and closes at {closing:,.2f} {unit}, which sets delta at {delta:,.2f}.",
            **prices,
        ),
    ]
    if illustrative_buyers:
        told.append(Phrase("The buyers' book is illustrative."))
    if clock.unallocated_mwh:
        told.append(
            Phrase(
                "{energy:,.0f} MWh a year are unallocated: no regulated retailer states uncontracted demand.",
                energy=clock.unallocated_mwh,
            )
        )
    return told


def _matched(auctions: Auctions, match: Match, illustrative_buyers: bool) -> list[Phrase]:
    opening, *told = two_sided.answer(match, auctions.money, brief=True)
    told.insert(0, Phrase("Two-sided auction: {answer}", answer=opening))
    if old := [bid.bidder for bid in auctions.sale.bids if not bid.new_plant]:
        told.append(Phrase("Not new, so not admitted: {plants}.", plants=joined(old)))
    if not auctions.clock.delta_imposed:
        told.append(Phrase("No clock runs, so delta is 0."))
    return [*told, Phrase("The buyers' book is illustrative.")] if illustrative_buyers else told


def missed_target(sale: Sale) -> list[Phrase]:
    """How far the award is from the target, and why. Nothing if it meets it."""
    target, unfilled = sale.rules.target_mwh, sale.unfilled_mwh
    if not target or not unfilled:
        return []
    share = abs(unfilled) / target
    figures = {
        "target": target,
        "share": Phrase("under {bound:.1%}", bound=0.001)
        if share < 0.001
        else Phrase("{share:.1%}", share=share),
    }
    if unfilled < 0:
        return [
            Phrase(
                "The last bid is accepted whole, and passes the target of {target:,.0f} MWh a year by {share}.",
                **figures,
            )
        ]
    if sale.next_bid is None:
        return [
            Phrase(
                "Of the target of {target:,.0f} MWh a year, {share} is unfilled: no other bid qualifies.",
                **figures,
            )
        ]
    return [
        Phrase(
            "Of the target of {target:,.0f} MWh a year, {share} is unfilled: the next bid, {energy:,.0f} MWh from "
            "{bidder}, would pass it. To take that bid, set auction.marginal (--marginal in clear) to split or accept.",
            **figures,
            energy=sale.next_bid.energy_mwh,
            bidder=sale.next_bid.bidder,
        )
    ]


def section(auctions: Auctions, illustrative_buyers: bool = False) -> Section:
    rules, clock, unit = auctions.sale.rules, auctions.clock, auctions.money.unit(Kind.PRICE)
    if auctions.match:
        net = Phrase("Buyers' limits are net of a CERE of {cere:,.2f} {unit}.", cere=auctions.cere, unit=unit)
        told = [*sentences(auctions, illustrative_buyers), *[net] * bool(auctions.cere)]
        return two_sided.section(auctions.match, auctions.money, told)
    facts = [
        Fact("Target energy", rules.target_mwh, "MWh", 0),
        Fact("Reserve price", rules.reserve_price, unit, 2),
        Fact("CERE in the opening price", auctions.cere, unit, 2),
    ]
    columns = [Column("number", "Round"), Column("price", "Price", unit, 2), mwh("demand_mwh", "Demand")]
    rounds = [
        {"number": own.number, "price": own.price, "demand_mwh": own.demand_mwh} for own in clock.rounds
    ]
    blocks: list[Block] = [
        *sentences(auctions, illustrative_buyers),
        Facts("Rules", facts),
        *charts(auctions),
        _bids(auctions.sale, auctions.money),
        _allocations(auctions),
        Table("The clock's rounds", columns, rounds, sheet="Rounds"),
    ]
    return Section("Auctions", "The two auctions", blocks)


def charts(auctions: Auctions) -> list[Chart]:
    if auctions.match:
        return [two_sided.chart(auctions.match, auctions.money)]
    sale, clock, unit = auctions.sale, auctions.clock, auctions.money.unit(Kind.PRICE)
    x: list[float] = []
    awarded: list[float | None] = []
    rejected: list[float | None] = []
    total_gwh, every = 0.0, 1 + len(sale.merit_order) // _CHART_STEPS
    for number, (bid, won_mwh) in enumerate(zip(sale.merit_order, sale.awarded_mwh.tolist(), strict=True)):
        for energy_mwh, is_won in ((won_mwh, True), (bid.energy_mwh - won_mwh, False)):
            if energy_mwh > 0 and number % every == 0:
                x += [total_gwh, total_gwh + energy_mwh / 1e3]
                awarded += [bid.price if is_won else None] * 2
                rejected += [None if is_won else bid.price] * 2
            total_gwh += energy_mwh / 1e3
    supply = {Phrase("Awarded"): awarded} | ({Phrase("Not awarded"): rejected} if any(rejected) else {})
    demand = {
        Phrase("Demand"): [item.demand_mwh / 1e3 for item in clock.rounds],
        Phrase("Supply"): [clock.supply_mwh / 1e3] * len(clock.rounds),
    }
    return [
        Chart(
            "Supply curve",
            "xy",
            "Cumulative energy (GWh a year)",
            Phrase("Bid ({unit})", unit=unit),
            x,
            supply,
            roles={Phrase("Awarded"): "good", Phrase("Not awarded"): "neutral"},
        ),
        Chart(
            "The clock's rounds",
            "line" if len(clock.rounds) > 1 else "bar",
            Phrase("Price ({unit})", unit=unit),
            "Energy (GWh a year)",
            [round(item.price, 2) for item in clock.rounds],
            demand,
            roles={Phrase("Demand"): "consumers", Phrase("Supply"): "generators"},
        ),
    ]


def _bids(sale: Sale, money: Money) -> Table:
    columns = [
        Column("bidder", "Bidder"),
        Column("technology", "Technology"),
        Column("price", "Bid", money.unit(Kind.PRICE), 2),
        mwh("energy_mwh", "Offered"),
        mwh("awarded_mwh", "Awarded"),
        Column("outcome", "Outcome"),
    ]
    rows = [
        {
            "bidder": bid.bidder,
            "technology": named(bid.technology) or None,
            "price": bid.price,
            "energy_mwh": bid.energy_mwh,
            "awarded_mwh": won_mwh,
            "outcome": _outcome(sale, bid, won_mwh),
        }
        for bid, won_mwh in zip(sale.merit_order, sale.awarded_mwh.tolist(), strict=True)
    ]
    return Table("Bids in merit order", columns, rows, sheet="Bids")


def _outcome(sale: Sale, bid: Bid, won_mwh: float) -> Phrase:
    if won_mwh:
        return Phrase("awarded") if won_mwh == bid.energy_mwh else Phrase("split")
    if not bid.new_plant:
        return Phrase("not a new plant")
    return Phrase("past the target") if sale.rules.admits(bid) else Phrase("not under the reserve")


def _allocations(auctions: Auctions) -> Table:
    columns = [
        Column("buyer", "Buyer"),
        mwh("energy_mwh", "Allocated"),
        mwh("compulsory_mwh", "Of which compulsory"),
    ]
    return Table("Who buys", columns, [asdict(item) for item in auctions.clock.allocations], sheet="Buyers")
