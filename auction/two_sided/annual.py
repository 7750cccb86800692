"""The two-sided auction over yearly bids, with its result in the form that the study's two auctions give."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, floor

import numpy as np

from auction.bids import Bid, DemandStep
from auction.clock import Allocation, Clock
from auction.sealed_bid import Sale, SaleRules
from auction.sequence import Auctions
from auction.two_sided.book import exact, in_packages
from auction.two_sided.clearing import clear_two_sided
from auction.two_sided.offers import PACKAGE_MWH_DAY, Block, MatchRules, PurchaseOffer, SaleOffer
from auction.two_sided.result import Match
from energia_base.errors import AuctionError
from energia_base.money import DOLLARS, Money

DAYS = 365
PACKAGE_MWH = PACKAGE_MWH_DAY * DAYS
ALL_DAY = Block.parse("0-24")
_clear = lru_cache(maxsize=8)(clear_two_sided)  # a sweep holds the same auction in most of its cells


@dataclass(frozen=True)
class OfferTerms:
    """What a bid adds to become an offer. It accepts no less than `least_share` of its energy."""

    seller: str = ""
    least_share: float = 0.0
    link: str = ""
    linked_to: tuple[str, ...] = ()
    block: Block = ALL_DAY


def match_annual_bids(
    bids: Sequence[Bid],
    terms: Mapping[str, OfferTerms],
    steps: Sequence[DemandStep],
    rules: MatchRules,
    *,
    cere: float = 0.0,
    delta: float | None = None,
    money: Money = DOLLARS,
) -> Auctions:
    """Each new plant's bid is one offer. The steps' limits include CERE. A void auction raises AuctionError."""
    offers = [_offer(bid, terms.get(bid.bidder, OfferTerms())) for bid in bids if bid.new_plant]
    purchases = [
        PurchaseOffer(
            step.buyer,
            max(step.limit - cere, 0.0),
            step.energy_mwh / DAYS,
            step.regulated,
            step.uncontracted_mwh / DAYS,
        )
        for step in steps
    ]
    match = _clear(tuple(offers), tuple(purchases), rules)
    if not any(held.awards for held in match.rounds):
        raise AuctionError("Nothing was awarded: {reason}.", reason=match.why_void)
    sale = _sale(match, bids)
    opening = (sale.mean_price or 0.0) + cere
    first, second = match.first.purchases, match.second.purchases if match.second else {}
    allocations = tuple(
        Allocation(buyer, (first.get(buyer, 0) + second.get(buyer, 0)) * DAYS, second.get(buyer, 0) * DAYS)
        for buyer in dict.fromkeys(step.buyer for step in steps)
    )
    unallocated_mwh = match.rounds[-1].unallocated_mwh_day * DAYS
    closing, imposed = opening + (delta or 0.0), delta is not None
    clock = Clock(sale.energy_mwh, opening, closing, delta or 0.0, imposed, allocations, unallocated_mwh, ())
    return Auctions(sale, clock, cere, money, match)


def _offer(bid: Bid, terms: OfferTerms) -> SaleOffer:
    most = floor(in_packages(bid.energy_mwh / DAYS))
    if not most:
        raise AuctionError(
            "{bidder} bids {energy:,.1f} MWh a year, less than one package of {package:g}.",
            bidder=bid.bidder,
            energy=bid.energy_mwh,
            package=PACKAGE_MWH,
        )
    least, seller = ceil(exact(terms.least_share) * most), terms.seller or bid.bidder
    return SaleOffer(bid.bidder, seller, terms.block, bid.price, least, most, terms.link, terms.linked_to)


def _sale(match: Match, bids: Sequence[Bid]) -> Sale:
    """Each bid is cut to whole packages, so that one that wins them all has won in full."""
    packages = Counter[str]()
    for held in match.rounds:
        packages.update({sold.offer.name: sold.packages for sold in held.awards})
    by_name = {bid.bidder: bid for bid in bids}
    ranked = [
        replace(by_name[offer.name], energy_mwh=offer.max_packages * PACKAGE_MWH) for offer in match.offers
    ]
    ranked += [bid for bid in bids if not bid.new_plant]
    won = np.array([packages[bid.bidder] * PACKAGE_MWH for bid in ranked])
    paid = np.array([bid.price for bid in ranked]) * (won > 0)
    return Sale(
        SaleRules(match.rules.target_mwh_day * DAYS), tuple(ranked), np.arange(len(ranked)), won, paid
    )
