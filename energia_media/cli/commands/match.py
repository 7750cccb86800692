"""`auction match`: the two-sided auction over a user's own offers."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.job import Result, job
from resources.files import ReadOptions

_SEARCH = "The search"


@job()
def command(
    *,
    offers: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="Table: offer, seller, block, price_cop_kwh, min_packages, max_packages, and optionally link, "
            "linked_to. A package is 0.5 MWh a day.",
        ),
    ],
    buyers: Annotated[
        Path, typer.Option(metavar="FILE", help="Table: buyer, limit_cop_kwh, energy_mwh_day.")
    ],
    target: Annotated[float, typer.Option(metavar="MWH_DAY", help="The most energy to award, MWh a day.")],
    price_cap: Annotated[
        float | None, typer.Option(metavar="COP_KWH", help="No offer above it wins.")
    ] = None,
    mean_price_cap: Annotated[
        float | None, typer.Option(metavar="COP_KWH", help="The winners' mean price may not pass it.")
    ] = None,
    seller_share: Annotated[
        float | None, typer.Option(metavar="SHARE", help="No seller wins more of the energy, such as 0.4.")
    ] = None,
    second_round_cap: Annotated[
        float | None,
        typer.Option(
            metavar="COP_KWH",
            help="Fill the rest of the target with offers up to this price, for regulated retailers.",
        ),
    ] = None,
    gap: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Stop this close to the best surplus. By default 0, or 0.0001 past 200 offers.",
            rich_help_panel=_SEARCH,
        ),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For each round's search.", rich_help_panel=_SEARCH)
    ] = 60.0,
    options: ReadOptions,
) -> Result:
    """Match sellers' and buyers' offers, as Colombia's auctions have since 2019."""
    from auction import MatchRules, clear_two_sided
    from energia_media.reports.views import match as view
    from simulations.studies.bid_tables import require_price_flags
    from simulations.studies.offer_tables import PESOS, read_offers

    caps = {
        "--price-cap": price_cap,
        "--mean-price-cap": mean_price_cap,
        "--second-round-cap": second_round_cap,
    }
    require_price_flags(caps, PESOS)
    rules = MatchRules(target, price_cap, mean_price_cap, seller_share, second_round_cap)
    books = read_offers(offers, buyers, options)
    match = clear_two_sided(books.offers, books.bids, rules, gap=gap, time_limit_seconds=time_limit)
    search = {"gap": gap, "time_limit_seconds": time_limit}
    return Result(
        view.report(match, PESOS, books.notes, search, books.fingerprint),
        lambda: view.document(match, PESOS) | {"notes": books.notes},
        books.notes,
        json_notes=view.stops(match),
    )
