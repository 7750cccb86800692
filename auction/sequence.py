"""The two auctions in sequence: what generators sell in the first, retailers buy in the second."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from auction.bids import Bid, DemandStep
from auction.clock import Clock, clear_clock
from auction.sealed_bid import Sale, SaleRules, clear_sealed_bid
from auction.two_sided import Match
from energia_base.errors import require_amount
from energia_base.money import DOLLARS, Alias, Money, Price, with_money


@with_money
@dataclass(frozen=True)
class Auctions:
    """Who sells and who buys. With a `match`, the two-sided auction decided both, and the clock has no rounds."""

    sale: Sale
    clock: Clock
    cere: Price
    money: Money = DOLLARS
    match: Match | None = None

    if TYPE_CHECKING:
        cere_usd_mwh = Alias[float]()


def clear_auctions(
    bids: Sequence[Bid],
    rules: SaleRules,
    steps: Sequence[DemandStep] = (),
    *,
    cere_usd_mwh: float = 0.0,
    increment_usd_mwh: float = 0.25,
    delta_usd_mwh: float | None = None,
    money: Money = DOLLARS,
) -> Auctions:
    """Clear both auctions. Raises AuctionError, with the reason, if the first awards nothing.

    Every price is in `money`, whatever its name.
    """
    require_amount(cere_usd_mwh, "CERE")
    sale = clear_sealed_bid(bids, rules)
    sale.require_awards(money)
    opening = (sale.mean_price or 0.0) + cere_usd_mwh
    clock = clear_clock(
        steps,
        sale.energy_mwh,
        opening,
        increment_usd_mwh=increment_usd_mwh,
        delta_usd_mwh=delta_usd_mwh,
    )
    return Auctions(sale, clock, cere_usd_mwh, money)
