"""Why an offer won no more: what would go wrong if it were added to the award as it stands."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from auction.two_sided.book import Book


class Reason(StrEnum):
    PRICE_CAP = "price_cap"
    EXCLUSIVE = "exclusive"  # with a winner
    LINKS = "links"  # it needs two offers that exclude each other
    TARGET = "target"
    DEMAND = "demand"  # buyers want no more at any price
    LEAST = "least_packages"  # there is room, but not for so many
    NO_GAIN = "no_gain"  # it is cheaper than a winner, but no better award makes room for it
    TIE = "tie"
    MEAN_PRICE_CAP = "mean_price_cap"
    LIMITS = "buyers_limits"
    SELLER_SHARE = "seller_share"
    SUPPLY = "supply"  # every offer that the links allow won in full


@dataclass(frozen=True, slots=True)
class Loss:
    """`rival` is the winner that shuts the offer out. `partners` are the losers that drag it down."""

    reason: Reason
    rival: str = ""
    partners: tuple[str, ...] = ()


class Standing:
    """An award that keeps the first round's rules, with the sums needed to try an addition quickly."""

    def __init__(self, book: Book, award: Sequence[int]) -> None:
        self.book, self.award = book, [0] * len(award)
        self.sold, self.cost, self._by_seller = 0, Fraction(0), Counter[str]()
        self._add({number: packages for number, packages in enumerate(award) if packages})

    def fill(self) -> list[int]:
        """Add whatever keeps the rules and loses no surplus. Only an award short of the optimum has any."""
        before = -1
        while self.sold > before:
            before = self.sold
            for number, offer in enumerate(self.book.offers):
                if not self.award[number] and self._refusal(step := self._next_step(number)) is None:
                    self._add(step)
                size = offer.max_packages - self.award[number]
                while self.award[number] and size and self._refusal({number: 1}) is None:
                    if self._refusal({number: size}) is None:
                        self._add({number: size})
                    size = min((size + 1) // 2, offer.max_packages - self.award[number])
        return self.award

    def losses(self) -> dict[str, Loss]:
        """By the name of each offer that won nothing."""
        book, found = self.book, {}
        dearest = self._dearest_winner()
        for number, offer in enumerate(book.offers):
            if self.award[number]:
                continue
            if book.price_cap is not None and book.prices[number] > book.price_cap:
                found[offer.name] = Loss(Reason.PRICE_CAP)
                continue
            step = self._next_step(number)
            reason = self._refusal(step) or Reason.TIE
            alone = {number: step[number]}
            if self._refusal(alone) is reason:
                step = alone  # its partners are not to blame
            if reason in (Reason.TARGET, Reason.DEMAND):
                reason = self._why_no_room(step, dearest) or reason
            rivals = [rival for own in step for rival in book.rivals[own] if self.award[rival]]
            found[offer.name] = Loss(
                reason,
                book.offers[min(rivals)].name if rivals else "",
                tuple(book.offers[other].name for other in sorted(step) if other != number),
            )
        return found

    def held_back_by(self) -> Reason:
        """What stops the cheapest addition that fits and that a buyer would want. The price cap is blamed last."""
        if all(won == offer.max_packages for won, offer in zip(self.award, self.book.offers, strict=True)):
            return Reason.SUPPLY
        if not self._room():
            return Reason.TARGET if self.sold == self.book.target else Reason.DEMAND
        steps = [
            self._next_step(number)
            for number, offer in enumerate(self.book.offers)
            if self.award[number] < offer.max_packages
        ]
        refused = [(step, self._refusal(step)) for step in sorted(steps, key=self._mean_price)]
        refused = [(step, why) for step, why in refused if why not in (Reason.EXCLUSIVE, Reason.LINKS)]
        if not refused:
            return Reason.SUPPLY
        if not self.sold and all(why is Reason.PRICE_CAP for _, why in refused):
            return Reason.PRICE_CAP
        wanted = [(step, why) for step, why in refused if self._is_wanted(step)]
        fitting = [why for step, why in wanted if why and sum(step.values()) <= self._room()]
        if fitting:
            return next((why for why in fitting if why is not Reason.PRICE_CAP), Reason.PRICE_CAP)
        return Reason.LEAST if wanted else Reason.LIMITS

    def _dearest_winner(self) -> Fraction | None:
        """A winner counts at the mean price of all that would lose with it: a dear offer may carry a cheap one."""
        winners = [number for number, packages in enumerate(self.award) if packages]
        needed_by: dict[int, set[int]] = defaultdict(set)
        for own in winners:
            for other in self.book.needs[own]:
                needed_by[other].add(own)
        groups = (_reached(own, needed_by.__getitem__) for own in winners)
        return max(
            (self._mean_price({own: self.award[own] for own in group}) for group in groups), default=None
        )

    def _why_no_room(self, step: Mapping[int, int], dearest: Fraction | None) -> Reason | None:
        """None if better offers simply took it all."""
        price = self._mean_price(step)
        if self._room():
            return Reason.LEAST if self._is_wanted(step) else Reason.LIMITS
        if dearest is None or price > dearest:
            return None
        return Reason.TIE if price == dearest else Reason.NO_GAIN

    def _next_step(self, number: int) -> dict[int, int]:
        """One more package for a winner. For a loser, its least and that of every loser that it needs."""
        if self.award[number]:
            return {number: 1}
        losers = _reached(
            number, lambda own: (other for other in self.book.needs[own] if not self.award[other])
        )
        return {own: self.book.least[own] for own in losers}

    def _refusal(self, step: Mapping[int, int]) -> Reason | None:
        book, sold = self.book, self.sold + sum(step.values())
        rivals = set[int]().union(*(book.rivals[own] for own in step))
        if not rivals.isdisjoint(step):
            return Reason.LINKS
        if any(self.award[rival] for rival in rivals):
            return Reason.EXCLUSIVE
        if book.price_cap is not None and book.prices[max(step)] > book.price_cap:
            return Reason.PRICE_CAP
        if sold > min(book.target, book.demand.packages):
            return Reason.TARGET if book.target <= book.demand.packages else Reason.DEMAND
        cost = self.cost + self._cost(step)
        if book.demand.value(sold) - cost < book.demand.value(self.sold) - self.cost:
            return Reason.LIMITS
        if book.mean_price_cap is not None and cost > book.mean_price_cap * sold:
            return Reason.MEAN_PRICE_CAP
        if cost > book.demand.limit_at(sold) * sold:
            return Reason.LIMITS
        if book.seller_share is not None:
            added = self._sellers(step)
            if max(self._by_seller[seller] + added[seller] for seller in added) > book.seller_share * sold:
                return Reason.SELLER_SHARE
        return None

    def _room(self) -> int:
        return min(self.book.target, self.book.demand.packages) - self.sold

    def _is_wanted(self, step: Mapping[int, int]) -> bool:
        return self._mean_price(step) <= self.book.demand.limit_at(self.sold + 1)

    def _cost(self, step: Mapping[int, int]) -> Fraction:
        return sum((self.book.prices[own] * packages for own, packages in step.items()), Fraction(0))

    def _mean_price(self, step: Mapping[int, int]) -> Fraction:
        return self._cost(step) / sum(step.values())

    def _sellers(self, step: Mapping[int, int]) -> Counter[str]:
        added = Counter[str]()
        for own, packages in step.items():
            added[self.book.offers[own].seller] += packages
        return added

    def _add(self, step: Mapping[int, int]) -> None:
        for own, packages in step.items():
            self.award[own] += packages
        self.sold += sum(step.values())
        self.cost += self._cost(step)
        self._by_seller.update(self._sellers(step))


def _reached(start: int, following: Callable[[int], Iterable[int]]) -> set[int]:
    found, waiting = {start}, [start]
    while waiting:
        new = set(following(waiting.pop())) - found
        found |= new
        waiting += new
    return found
