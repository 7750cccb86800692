"""The offers of one auction in a fixed order and in exact numbers. Energy is counted in packages."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import floor

from auction.ties import alphabetical
from auction.two_sided.offers import PACKAGE_MWH_DAY, MatchRules, PurchaseOffer, SaleOffer
from energia_base.errors import AuctionError

MAX_OFFERS = 5_000
MAX_PURCHASE_OFFERS = 1_000
MAX_CONTRACTS = 250_000


def exact(value: float) -> Fraction:
    """The decimal that was typed: twelve digits drop the noise of a spreadsheet's sums."""
    return Fraction(f"{value:.12g}")


def in_packages(energy_mwh_day: float) -> Fraction:
    return exact(energy_mwh_day) / exact(PACKAGE_MWH_DAY)


class Demand:
    """What buyers want, from the highest limit down. `ends[k]` packages are wanted at `limits[k]` or more."""

    def __init__(self, purchases: Sequence[PurchaseOffer]) -> None:
        wanted: dict[Fraction, Fraction] = defaultdict(Fraction)
        for purchase in purchases:
            if purchase.energy_mwh_day:
                wanted[exact(purchase.limit)] += in_packages(purchase.energy_mwh_day)
        self.limits = sorted(wanted, reverse=True)
        self.sizes = [wanted[limit] for limit in self.limits]
        self.ends = list(accumulate(self.sizes))
        self.packages = floor(sum(self.sizes))
        self._values = list(accumulate(limit * wanted[limit] for limit in self.limits))

    def limit_at(self, packages: Fraction | int) -> Fraction:
        """The limit of the last buyer that these packages reach."""
        return self.limits[bisect_left(self.ends, packages)]

    def value(self, packages: Fraction | int) -> Fraction:
        """These packages at the limits of the buyers who take them."""
        if not packages:
            return Fraction(0)
        last = bisect_left(self.ends, packages)
        return self._values[last] - (self.ends[last] - packages) * self.limits[last]

    def served(self, packages: int) -> dict[Fraction, Fraction]:
        """By limit, the share of what it wants that each buyer gets."""
        return {
            limit: min(max((packages - end) / size + 1, Fraction(0)), Fraction(1))
            for limit, size, end in zip(self.limits, self.sizes, self.ends, strict=True)
        }


class Book:
    """Offers are ranked by price, then larger energy, then name, so the order of rows reaches nothing else.

    An award is a list of packages in that order. Offer `i` wins only with `needs[i]`, and never with `rivals[i]`.
    """

    def __init__(
        self, offers: Sequence[SaleOffer], purchases: Sequence[PurchaseOffer], rules: MatchRules
    ) -> None:
        _require_size(offers, purchases)
        for name, count in Counter(offer.name for offer in offers).items():
            if count > 1:
                raise AuctionError(
                    "{count} offers are named '{name}'. Give each its own name.", count=count, name=name
                )
        self.rules = rules
        self.offers = tuple(
            sorted(offers, key=lambda o: (exact(o.price), -o.max_packages, alphabetical(o.name)))
        )
        self.purchases = tuple(
            sorted(purchases, key=lambda p: (-exact(p.limit), alphabetical(p.buyer), p.energy_mwh_day))
        )
        self.prices = [exact(offer.price) for offer in self.offers]
        self.least = [max(offer.min_packages, 1) for offer in self.offers]
        self.demand = Demand(self.purchases)
        self.target = floor(in_packages(rules.target_mwh_day))
        self.price_cap, self.mean_price_cap, self.seller_share, self.second_round_cap = (
            None if value is None else exact(value)
            for value in (rules.price_cap, rules.mean_price_cap, rules.seller_share, rules.second_round_cap)
        )
        self.needs: list[set[int]] = [set() for _ in offers]
        self.rivals: list[set[int]] = [set() for _ in offers]
        place = {offer.name: number for number, offer in enumerate(self.offers)}
        for own, offer in enumerate(self.offers):
            offer.require_links_among(place)
            bound = self.rivals if offer.link == "exclusive" else self.needs
            for other in map(place.__getitem__, offer.linked_to):
                bound[own].add(other)
                if offer.link != "dependent":
                    bound[other].add(own)

    def cost(self, award: Sequence[int]) -> Fraction:
        return sum((price * won for price, won in zip(self.prices, award, strict=True) if won), Fraction(0))

    def surplus(self, award: Sequence[int]) -> Fraction:
        return self.demand.value(sum(award)) - self.cost(award)

    def bought(self, award: Sequence[int]) -> list[Fraction]:
        """The packages of each purchase offer: the highest limits first, and equal limits pro rata."""
        served = self.demand.served(sum(award))
        return [in_packages(p.energy_mwh_day) * served.get(exact(p.limit), 0) for p in self.purchases]

    def surplus_ceiling(self) -> Fraction:
        """The surplus where supply crosses demand, which no award can pass."""
        packages = cost = Fraction(0)
        steps = len(self.demand.limits)
        for offer, price in zip(self.offers, self.prices, strict=True):
            while steps and self.demand.limits[steps - 1] < price:
                steps -= 1
            if not steps or (self.price_cap is not None and price > self.price_cap):
                break
            room = min(self.demand.ends[steps - 1], Fraction(self.target)) - packages
            taken = max(min(room, Fraction(offer.max_packages)), Fraction(0))
            packages, cost = packages + taken, cost + taken * price
        return self.demand.value(packages) - cost


def _require_size(offers: Sequence[SaleOffer], purchases: Sequence[PurchaseOffer]) -> None:
    if len(offers) > MAX_OFFERS:
        raise AuctionError(
            "There are {count:,} sale offers; the limit is {limit:,}.", count=len(offers), limit=MAX_OFFERS
        )
    if len(purchases) > MAX_PURCHASE_OFFERS:
        raise AuctionError(
            "There are {count:,} purchase offers; the limit is {limit:,}.",
            count=len(purchases),
            limit=MAX_PURCHASE_OFFERS,
        )
    sellers, buyers = len({offer.seller for offer in offers}), len({purchase.buyer for purchase in purchases})
    if sellers * buyers > MAX_CONTRACTS:
        raise AuctionError(
            "{sellers:,} sellers and {buyers:,} buyers could sign {count:,} contracts; the limit is {limit:,}.",
            sellers=sellers,
            buyers=buyers,
            count=sellers * buyers,
            limit=MAX_CONTRACTS,
        )
