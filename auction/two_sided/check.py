"""An award against every rule, in exact arithmetic. It shares no code with the program that found it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from auction.two_sided.book import Book, exact, in_packages


def broken_rules(book: Book, award: Sequence[int]) -> list[str]:
    """The names of the rules that the first round's award, and the purchases that follow from it, break."""
    sold, cost = sum(award), book.cost(award)
    bought = book.bought(award)
    served = [exact(purchase.limit) for purchase, own in zip(book.purchases, bought, strict=True) if own]
    holds = _for_both_rounds(book, award) | {
        "bought equals sold": sum(bought) == sold,
        "no buyer gets more than it asked for": all(
            0 <= own <= in_packages(purchase.energy_mwh_day)
            for purchase, own in zip(book.purchases, bought, strict=True)
        ),
        "no winner is above the cap": book.price_cap is None or _within(book, award, book.price_cap),
        "the mean price is within its cap": book.mean_price_cap is None or cost <= book.mean_price_cap * sold,
        "the mean price is within every limit": all(cost <= limit * sold for limit in served),
    }
    return [rule for rule, held in holds.items() if not held]


def broken_second_round_rules(book: Book, first: Sequence[int], both: Sequence[int]) -> list[str]:
    added = [total - before for total, before in zip(both, first, strict=True)]
    holds = _for_both_rounds(book, both) | {
        "the first round stands": min(added, default=0) >= 0,
        "no winner is above the cap": _within(book, added, book.second_round_cap or Fraction(0)),
    }
    return [rule for rule, held in holds.items() if not held]


def _for_both_rounds(book: Book, award: Sequence[int]) -> dict[str, bool]:
    won = {offer.name: packages for offer, packages in zip(book.offers, award, strict=True)}
    by_seller = Counter[str]()
    for offer in book.offers:
        by_seller[offer.seller] += won[offer.name]
    pairs = [(o.link, won[o.name] > 0, won[other] > 0) for o in book.offers for other in o.linked_to]
    return {
        "whole packages or nothing": all(
            won[o.name] == 0 or o.min_packages <= won[o.name] <= o.max_packages for o in book.offers
        ),
        "within the target": sum(award) <= in_packages(book.rules.target_mwh_day),
        "both or neither": all(own == other for link, own, other in pairs if link == "simultaneous"),
        "at most one": not any(own and other for link, own, other in pairs if link == "exclusive"),
        "only if the other wins": all(other for link, own, other in pairs if link == "dependent" and own),
        "no seller passes its share": book.seller_share is None
        or max(by_seller.values(), default=0) <= book.seller_share * sum(award),
    }


def _within(book: Book, award: Sequence[int], cap: Fraction) -> bool:
    return all(price <= cap for price, packages in zip(book.prices, award, strict=True) if packages)
