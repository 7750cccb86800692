"""The sealed-bid auction in which generators sell (SER Colombia, 2017, sections 4.2.1 and 4.4.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf
from operator import attrgetter
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import NDArray

from auction.bids import Award, Bid
from auction.ties import alphabetical, residue_mwh
from energia_base.errors import AuctionError, require_amount, require_choice
from energia_base.money import DOLLARS, Alias, Kind, Money, with_money

MARGINAL_RULES = ("reject", "split", "accept")
PRICING_RULES = ("pay-as-bid", "uniform")


@with_money
@dataclass(frozen=True)
class SaleRules:
    """What the regulator sets: a target, a reserve price or both, and how the last bid is treated."""

    target_mwh: float | None = None
    reserve_price: Annotated[float | None, Kind.PRICE] = None
    marginal: str = "reject"
    renewable_share: float = 0.0
    pricing: str = "pay-as-bid"

    def __post_init__(self) -> None:
        if self.target_mwh is None and self.reserve_price is None:
            raise AuctionError("The auction needs a target energy, a reserve price, or both.")
        if self.target_mwh is not None:
            require_amount(self.target_mwh, "The target energy", positive=True)
        if self.reserve_price is not None:
            require_amount(self.reserve_price, "The reserve price", positive=True)
        require_choice(self.marginal, MARGINAL_RULES, "rule for the marginal bid")
        require_choice(self.pricing, PRICING_RULES, "pricing rule")
        if not 0 <= self.renewable_share <= 1:
            raise AuctionError(
                "The renewable share must be from 0 to 1; it is {renewable_share:g}.",
                renewable_share=self.renewable_share,
            )
        if self.renewable_share and self.target_mwh is None:
            raise AuctionError("A share kept for renewables needs a target energy.")

    def admits(self, bid: Bid) -> bool:
        return bid.new_plant and bid.price < (self.reserve_price or inf)

    if TYPE_CHECKING:
        reserve_price_usd_mwh = Alias[float | None]()

        def __init__(
            self,
            target_mwh: float | None = None,
            reserve_price_usd_mwh: float | None = None,
            marginal: str = "reject",
            renewable_share: float = 0.0,
            pricing: str = "pay-as-bid",
        ) -> None: ...

    if TYPE_CHECKING:
        paid_usd_mwh = Alias[NDArray[np.float64]]()


@with_money
@dataclass(frozen=True, eq=False)
class Sale:
    """The result. `order` ranks the bids; `awarded_mwh` and `paid` follow that ranking."""

    rules: SaleRules
    bids: tuple[Bid, ...]
    order: NDArray[np.intp]
    awarded_mwh: NDArray[np.float64]
    paid: Annotated[NDArray[np.float64], Kind.PRICE]

    @cached_property
    def merit_order(self) -> tuple[Bid, ...]:
        return tuple(self.bids[position] for position in self.order.tolist())

    @cached_property
    def awards(self) -> tuple[Award, ...]:
        results = zip(self.order.tolist(), self.paid.tolist(), self.awarded_mwh.tolist(), strict=True)
        return tuple(
            Award(self.bids[position], price, energy) for position, price, energy in results if energy
        )

    @cached_property
    def energy_mwh(self) -> float:
        return float(self.awarded_mwh.sum())

    @property
    def mean_price(self) -> float | None:
        """Weighted by energy; None when nothing was awarded."""
        return float((self.paid * self.awarded_mwh).sum()) / self.energy_mwh if self.energy_mwh else None

    mean_price_usd_mwh = mean_price

    @property
    def unfilled_mwh(self) -> float:
        """The target less what was bought: negative if the last bid passed it, and 0 with no target."""
        target = self.rules.target_mwh or self.energy_mwh
        return target - self.energy_mwh if abs(target - self.energy_mwh) > residue_mwh(target) else 0.0

    @property
    def next_bid(self) -> Bid | None:
        """The first bid that counts and won nothing."""
        ranked = zip(self.merit_order, self.awarded_mwh.tolist(), strict=True)
        return next((bid for bid, won in ranked if not won and self.rules.admits(bid)), None)

    def require_awards(self, money: Money = DOLLARS) -> None:
        """Say why nothing was awarded, if that is so."""
        if self.energy_mwh:
            return
        new = [bid for bid in self.merit_order if bid.new_plant]
        if not self.merit_order:
            raise AuctionError("Nothing was awarded: there are no bids.")
        if not new:
            raise AuctionError("Nothing was awarded: no bid is from a new plant.")
        if not self.rules.admits(new[0]):
            raise AuctionError(
                "Nothing was awarded: no bid is under the reserve price of {reserve_price:g} {unit}. "
                "The lowest is {price:g}.",
                reserve_price=self.rules.reserve_price,
                unit=money.unit(Kind.PRICE),
                price=new[0].price,
            )
        target_mwh = self.rules.target_mwh or 0.0
        digits = (
            0 if new[0].energy_mwh - target_mwh > 1 and target_mwh > 100 else 4
        )  # enough to tell them apart
        raise AuctionError(
            "Nothing was awarded: the cheapest bid, {energy_mwh:,.15g} MWh from {bidder}, is larger than the "
            "target of {target_mwh:,.15g} MWh. Raise the target, or set the rule for the marginal bid to split "
            "or accept.",
            energy_mwh=round(new[0].energy_mwh, digits),
            bidder=new[0].bidder,
            target_mwh=round(target_mwh, digits),
        )


def clear_sealed_bid(bids: Sequence[Bid], rules: SaleRules) -> Sale:
    """Accept bids in merit order: by price, then larger energy, then name."""
    price = np.fromiter(map(attrgetter("price"), bids), float, len(bids))
    energy = np.fromiter(map(attrgetter("energy_mwh"), bids), float, len(bids))
    order = _merit_order(bids, price, energy)
    energy = energy[order]
    waiting = np.fromiter(map(rules.admits, bids), bool, len(bids))[order]
    target = rules.target_mwh or inf
    won, residue = np.zeros(len(bids)), residue_mwh(target)

    if rules.renewable_share:
        queue = np.flatnonzero(waiting & np.array([bid.renewable for bid in bids], dtype=bool)[order])
        total = np.cumsum(energy[queue])
        still_short = total - energy[queue] < rules.renewable_share * target - residue
        taken = queue[still_short & (total <= target + residue)]
        won[taken], waiting[taken] = energy[taken], False

    queue = np.flatnonzero(waiting)
    fitting = np.count_nonzero(won.sum() + np.cumsum(energy[queue]) <= target + residue)
    won[queue[:fitting]] = energy[queue[:fitting]]
    room = target - won.sum()
    if fitting < len(queue) and rules.marginal != "reject" and room > residue:
        won[queue[fitting]] = room if rules.marginal == "split" else energy[queue[fitting]]

    paid = price[order] * (won > 0)
    if rules.pricing == "uniform":
        paid = paid.max(initial=0.0) * (won > 0)
    return Sale(rules, tuple(bids), order, won, paid)


def _merit_order(
    bids: Sequence[Bid], price: NDArray[np.float64], energy: NDArray[np.float64]
) -> NDArray[np.intp]:
    order = np.argsort(price)
    # Comparing names is slow, so only bids that share a price are sorted further.
    same = np.diff(price[order]) == 0
    if same.any():
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        members = order[tied]
        names = np.array([alphabetical(bids[i].bidder) for i in members.tolist()])
        kinds = np.array([f"{not bids[i].renewable}{bids[i].technology}" for i in members.tolist()])
        order[tied] = members[np.lexsort((kinds, names, -energy[members], price[members]))]
    return order
