"""`auction clear`: both auctions over a user's own bids and buyers."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.text import Phrase
from energia_media.cli.job import Result, job
from resources.files import ReadOptions


class Currency(StrEnum):
    usd = "usd"
    cop = "cop"


@job(only=["--delta"])
def command(
    *,
    bids: Annotated[
        Path, typer.Option(metavar="FILE", help="Table: bidder, price_usd_mwh or price_cop_kwh, energy_mwh.")
    ],
    target: Annotated[float | None, typer.Option(metavar="MWH", help="Energy to buy each year.")] = None,
    reserve_price: Annotated[
        float | None, typer.Option(metavar="PRICE", help="Only bids below it count.")
    ] = None,
    buyers: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Table: buyer, limit_usd_mwh or limit_cop_kwh, energy_mwh."),
    ] = None,
    cere: Annotated[float, typer.Option(metavar="PRICE", help="CERE, added to the opening price.")] = 0.0,
    settings: dict[str, Any],
    marginal: Annotated[
        str, typer.Option(metavar="RULE", help="The bid that would pass the target: reject, split or accept.")
    ] = "reject",
    renewable_share: Annotated[
        float, typer.Option(metavar="SHARE", help="Share of the target kept for non-conventional renewables.")
    ] = 0.0,
    pricing: Annotated[str, typer.Option(metavar="RULE", help="pay-as-bid or uniform.")] = "pay-as-bid",
    increment: Annotated[
        float, typer.Option(metavar="PRICE", help="The clock's step between rounds.")
    ] = 0.25,
    money: Annotated[
        Currency, typer.Option(help="The money of the whole run. Price flags are then in it.")
    ] = Currency.usd,
    options: ReadOptions,
) -> Result:
    """Clear the sealed-bid and clock auctions for your own bids and buyers."""
    from auction import SaleRules, clear_auctions
    from energia_base.money import Kind, Money
    from energia_media.reports.views import auctions as view
    from simulations.studies.bid_tables import read_books, require_price_flags

    delta, run_money = settings.get("--delta"), Money(money.upper())
    clock = {"cere": cere, "increment": increment, "delta": delta}
    require_price_flags(
        {f"--{stem}": price for stem, price in clock.items()} | {"--reserve-price": reserve_price}, run_money
    )
    rules = SaleRules(target, reserve_price, marginal, renewable_share, pricing)
    books = read_books(bids, buyers, options, renewables_matter=bool(renewable_share), money=run_money)
    auctions = clear_auctions(
        books.bids,
        rules,
        books.steps,
        cere_usd_mwh=cere,
        increment_usd_mwh=increment,
        delta_usd_mwh=delta,
        money=run_money,
    )
    used = view.keyed(rules, run_money) | run_money.columns(clock, dict.fromkeys(clock, Kind.PRICE))
    if increment != 0.25 and (buyers is None or delta is not None):
        books.notes.append(Phrase("--increment has no effect without --buyers, or with --delta."))
    report = view.report(auctions, books.notes, used, books.fingerprint)
    return Result(report, view.document(auctions) | {"notes": books.notes}, books.notes)
