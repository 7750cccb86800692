"""The two auctions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from auction import Auctions, Bid, Sale
from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from energia_media.reports.views.common import mwh, named, price

TERMINAL_ROWS = 30
_CHART_STEPS = 500


def document(auctions: Auctions) -> dict[str, Any]:
    sale = auctions.sale
    return {
        "awards": [
            {
                "bidder": award.bidder,
                "price_usd_mwh": award.price_usd_mwh,
                "energy_mwh": award.energy_mwh,
                "technology": award.bid.technology or None,
            }
            for award in sale.awards
        ],
        "awarded_mwh": sale.energy_mwh,
        "mean_price_usd_mwh": sale.mean_price_usd_mwh,
        "unallocated_mwh": auctions.clock.unallocated_mwh,
        "clock": asdict(auctions.clock) | {"cere_usd_mwh": auctions.cere_usd_mwh},
    }


def report(auctions: Auctions, notes: list[Phrase], settings: Mapping[str, Any], fingerprint: str) -> Report:
    bids = _bids(auctions.sale)
    columns = [column for column in bids.columns if column.key not in ("technology", "energy_mwh")]
    summary: list[Block] = [*sentences(auctions), Table(bids.title, columns, bids.rows[:TERMINAL_ROWS])]
    if len(bids.rows) > TERMINAL_ROWS:
        summary.append(
            Phrase("{rows:,} more bids are in --json and --out.", rows=len(bids.rows) - TERMINAL_ROWS)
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
    sale, clock = auctions.sale, auctions.clock
    prices = {
        "opening": clock.opening_usd_mwh,
        "closing": clock.closing_usd_mwh,
        "delta": clock.delta_usd_mwh,
    }
    told = [
        Phrase(
            "Sealed bids ({pricing}): {winners:,} of {bids:,} win {energy:,.0f} MWh a year at a mean of "
            "{price:,.2f} USD/MWh.",
            pricing=named(sale.rules.pricing),
            winners=len(sale.awards),
            bids=len(sale.merit_order),
            energy=sale.energy_mwh,
            price=sale.mean_price_usd_mwh,
        ),
        Phrase(
            "Clock: opens at {opening:,.2f} and closes at {closing:,.2f} USD/MWh. Delta, {delta:,.2f}, was imposed.",
            **prices,
        )
        if clock.delta_imposed
        else Phrase(
            "Clock: opens at {opening:,.2f} and closes at {closing:,.2f} USD/MWh, which sets delta at {delta:,.2f}.",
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


def section(auctions: Auctions, illustrative_buyers: bool = False) -> Section:
    rules, clock = auctions.sale.rules, auctions.clock
    facts = [
        Fact("Target energy", rules.target_mwh, "MWh", 0),
        Fact("Reserve price", rules.reserve_price_usd_mwh, "USD/MWh", 2),
        Fact("CERE in the opening price", auctions.cere_usd_mwh, "USD/MWh", 2),
    ]
    columns = [Column("number", "Round"), price("price_usd_mwh", "Price"), mwh("demand_mwh", "Demand")]
    blocks: list[Block] = [
        *sentences(auctions, illustrative_buyers),
        Facts("Rules", facts),
        *charts(auctions),
        _bids(auctions.sale),
        _allocations(auctions),
        Table("The clock's rounds", columns, [asdict(item) for item in clock.rounds], sheet="Rounds"),
    ]
    return Section("Auctions", "The two auctions", blocks)


def charts(auctions: Auctions) -> list[Chart]:
    sale, clock = auctions.sale, auctions.clock
    x: list[float] = []
    awarded: list[float | None] = []
    rejected: list[float | None] = []
    total_gwh, every = 0.0, 1 + len(sale.merit_order) // _CHART_STEPS
    for number, (bid, won_mwh) in enumerate(zip(sale.merit_order, sale.awarded_mwh.tolist(), strict=True)):
        for energy_mwh, is_won in ((won_mwh, True), (bid.energy_mwh - won_mwh, False)):
            if energy_mwh > 0 and number % every == 0:
                x += [total_gwh, total_gwh + energy_mwh / 1e3]
                awarded += [bid.price_usd_mwh if is_won else None] * 2
                rejected += [None if is_won else bid.price_usd_mwh] * 2
            total_gwh += energy_mwh / 1e3
    supply = {Phrase("Awarded"): awarded} | ({Phrase("Not awarded"): rejected} if any(rejected) else {})
    demand = {
        Phrase("Demand"): [item.demand_mwh / 1e3 for item in clock.rounds],
        Phrase("Supply"): [clock.supply_mwh / 1e3] * len(clock.rounds),
    }
    return [
        Chart("Supply curve", "xy", "Cumulative energy (GWh a year)", "Bid (USD/MWh)", x, supply),
        Chart(
            "The clock's rounds",
            "line" if len(clock.rounds) > 1 else "bar",
            "Price (USD/MWh)",
            "Energy (GWh a year)",
            [round(item.price_usd_mwh, 2) for item in clock.rounds],
            demand,
        ),
    ]


def _bids(sale: Sale) -> Table:
    columns = [
        Column("bidder", "Bidder"),
        Column("technology", "Technology"),
        price("price_usd_mwh", "Bid"),
        mwh("energy_mwh", "Offered"),
        mwh("awarded_mwh", "Awarded"),
        Column("outcome", "Outcome"),
    ]
    rows = [
        {
            "bidder": bid.bidder,
            "technology": named(bid.technology) or None,
            "price_usd_mwh": bid.price_usd_mwh,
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
