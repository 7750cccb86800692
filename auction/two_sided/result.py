"""What the two-sided auction decided. Prices are in the run's money, and amounts are such prices times MWh."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import fsum

from auction.ties import alphabetical
from auction.two_sided.offers import PACKAGE_MWH_DAY, MatchRules, PurchaseOffer, SaleOffer
from auction.two_sided.reasons import Loss, Reason
from energia_base.text import Phrase

_VOID = {
    Reason.TARGET: Phrase("the target is under one package of 0.5 MWh a day"),
    Reason.DEMAND: Phrase("buyers ask for less than one package of 0.5 MWh a day"),
    Reason.PRICE_CAP: Phrase("no offer that could win is within the price cap"),
    Reason.MEAN_PRICE_CAP: Phrase("no award keeps the mean price within its cap"),
    Reason.LIMITS: Phrase("buyers' limits are too low for the offers"),
    Reason.SELLER_SHARE: Phrase("no award keeps every seller within its share"),
    Reason.LEAST: Phrase("the offers' least sizes are more than the target or the buyers allow"),
    Reason.SUPPLY: Phrase("the links allow no offer to win"),
}


@dataclass(frozen=True, slots=True)
class Sold:
    """A winning offer, which is paid its own price."""

    offer: SaleOffer
    packages: int

    @property
    def energy_mwh_day(self) -> float:
        return self.packages * PACKAGE_MWH_DAY


@dataclass(frozen=True, slots=True)
class Pair:
    """One seller's contract with one buyer: the buyer's `share` of each of the seller's winning offers."""

    seller: str
    buyer: str
    share: float
    energy_mwh_day: float
    price: float


@dataclass(frozen=True)
class Proof:
    """`gap` is the share by which a better award could exist; 0 is a proved optimum."""

    gap: float = 0.0
    stopped: bool = False  # by the time limit


@dataclass(frozen=True)
class MatchRound:
    """The winners, cheapest first, and each served buyer's MWh a day."""

    awards: tuple[Sold, ...]
    purchases: Mapping[str, float]
    proof: Proof
    unallocated_mwh_day: float = 0.0

    @property
    def energy_mwh_day(self) -> float:
        return fsum(sold.energy_mwh_day for sold in self.awards)

    @property
    def mean_price(self) -> float | None:
        """By energy. Every buyer pays it."""
        cost = fsum(sold.offer.price * sold.energy_mwh_day for sold in self.awards)
        return cost / self.energy_mwh_day if self.awards else None

    def contracts(self) -> list[Pair]:
        by_seller = defaultdict(list)
        for sold in self.awards:
            by_seller[sold.offer.seller].append(sold)
        total, pairs = self.energy_mwh_day, []
        for seller in sorted(by_seller, key=alphabetical):
            own = MatchRound(tuple(by_seller[seller]), {}, self.proof)
            energy, price = own.energy_mwh_day, own.mean_price or 0.0
            pairs += [
                Pair(seller, buyer, bought / total, energy * bought / total, price)
                for buyer, bought in self.purchases.items()
            ]
        return pairs


@dataclass(frozen=True)
class Match:
    """`offers` are in merit order and `bids` from the highest limit down; `bought_mwh_day` follows `bids`.

    The surplus, the losses and `held_back_by` are the first round's. `second` is None unless one was held.
    """

    rules: MatchRules
    offers: tuple[SaleOffer, ...]
    bids: tuple[PurchaseOffer, ...]
    bought_mwh_day: tuple[float, ...]
    first: MatchRound
    surplus_day: float
    losses: Mapping[str, Loss]
    held_back_by: Reason
    second: MatchRound | None = None

    @property
    def rounds(self) -> tuple[MatchRound, ...]:
        return (self.first, self.second) if self.second else (self.first,)

    @property
    def void(self) -> bool:
        """Whether the first round can award nothing. A search that stopped with nothing has not shown that."""
        return not self.first.awards and not self.first.proof.stopped

    @property
    def why_void(self) -> Phrase:
        return _VOID[self.held_back_by] if self.offers else Phrase("nobody offers to sell")
