"""`auction clear`: both auctions over a user's own bids and buyers."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli import output
from energia_media.cli.options import Delta, Json, Lang, Language, Out
from energia_media.cli.reading import with_read_options
from resources.files import ReadOptions


@with_read_options
def command(
    *,
    bids: Annotated[Path, typer.Option(metavar="FILE", help="Table: bidder, price_usd_mwh, energy_mwh.")],
    target: Annotated[float | None, typer.Option(metavar="MWH", help="Energy to buy each year.")] = None,
    reserve_price: Annotated[
        float | None, typer.Option(metavar="USD", help="Only bids below it count.")
    ] = None,
    buyers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Table: buyer, limit_usd_mwh, energy_mwh.")
    ] = None,
    cere: Annotated[float, typer.Option(metavar="USD", help="CERE, added to the opening price.")] = 0.0,
    delta: Delta = None,
    marginal: Annotated[
        str, typer.Option(metavar="RULE", help="The bid that would pass the target: reject, split or accept.")
    ] = "reject",
    renewable_share: Annotated[
        float, typer.Option(metavar="SHARE", help="Share of the target kept for non-conventional renewables.")
    ] = 0.0,
    pricing: Annotated[str, typer.Option(metavar="RULE", help="pay-as-bid or uniform.")] = "pay-as-bid",
    increment: Annotated[float, typer.Option(metavar="USD", help="The clock's step between rounds.")] = 0.25,
    out: Out = None,
    lang: Language = Lang.en,
    as_json: Json = False,
    read_options: ReadOptions,
) -> None:
    """Clear the sealed-bid and clock auctions for your own bids and buyers."""
    from auction import SaleRules, clear_auctions
    from energia_media.reports.views import auctions as view
    from simulations.studies.bid_tables import read_books

    output.check_report_path(out)
    rules = SaleRules(target, reserve_price, marginal, renewable_share, pricing)
    books = read_books(bids, buyers, read_options, renewables_matter=bool(renewable_share))
    clock = {"cere_usd_mwh": cere, "increment_usd_mwh": increment}
    auctions = clear_auctions(books.bids, rules, books.steps, **clock, delta_usd_mwh=delta)
    output.warn_all(books.notes, lang)
    report = view.report(
        auctions, books.notes, asdict(rules) | clock | {"delta_usd_mwh": delta}, books.fingerprint
    )
    output.emit(report, view.document(auctions) | {"notes": books.notes}, out=out, as_json=as_json, lang=lang)
