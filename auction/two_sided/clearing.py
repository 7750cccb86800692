"""Find the best award, check it, and explain it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from time import monotonic
from typing import TYPE_CHECKING

from auction.bids import DemandStep
from auction.clock import clear_clock
from auction.ties import alphabetical
from auction.two_sided.book import Book
from auction.two_sided.check import broken_rules, broken_second_round_rules
from auction.two_sided.offers import PACKAGE_MWH_DAY, MatchRules, PurchaseOffer, SaleOffer
from auction.two_sided.reasons import Standing
from auction.two_sided.result import Match, MatchRound, Proof, Sold
from energia_base.errors import AuctionError, require_amount

if TYPE_CHECKING:
    from auction.two_sided.program import Program, Solution, Terms

EXACT_UP_TO_OFFERS = 200
LARGE_GAP = 1e-4
TIME_LIMIT_SECONDS = 60.0
# The solver keeps a rule to about a millionth. If that breaks one, it searches again with room to spare.
_MARGINS = (0.0, 1e-4, 1e-2)
_NOISE = 1e-9


def clear_two_sided(
    offers: Sequence[SaleOffer],
    bids: Sequence[PurchaseOffer],
    rules: MatchRules,
    *,
    gap: float | None = None,
    time_limit_seconds: float = TIME_LIMIT_SECONDS,
) -> Match:
    """Award the greatest surplus. A void auction is a result, not an error.

    The search ends within `gap` of the optimum: by default 0, or 0.01% past 200 offers. With a gap of 0, a tie
    goes to the award with more energy, and then to the offers that rank first.
    """
    require_amount(time_limit_seconds, "The time limit", positive=True)
    if gap is None:
        gap = 0.0 if len(offers) <= EXACT_UP_TO_OFFERS else LARGE_GAP
    if not 0 <= gap < 1:
        raise AuctionError("The gap is a share under 1, such as 0.0001; it is {gap:g}.", gap=gap)
    book = Book(offers, bids, rules)
    award, proof = _Search(book, gap, time_limit_seconds).first_round()
    if broken := broken_rules(book, award):
        raise RuntimeError(f"The award breaks a rule: {', '.join(broken)}")
    bought = [packages * Fraction(PACKAGE_MWH_DAY) for packages in book.bought(award)]
    by_buyer: dict[str, Fraction] = defaultdict(Fraction)
    for bid, energy in zip(book.purchases, bought, strict=True):
        by_buyer[bid.buyer] += energy
    purchases = {
        buyer: float(by_buyer[buyer]) for buyer in sorted(by_buyer, key=alphabetical) if by_buyer[buyer]
    }
    second = None
    if rules.second_round_cap is not None and sum(award) < book.target:
        second = _assigned(book, *_Search(book, gap, time_limit_seconds).second_round(award))
    standing = Standing(book, award)
    return Match(
        rules,
        book.offers,
        book.purchases,
        tuple(map(float, bought)),
        MatchRound(_winners(book, award), purchases, proof),
        float(book.surplus(award) * Fraction(PACKAGE_MWH_DAY)),
        standing.losses(),
        standing.held_back_by(),
        second,
    )


class _Search:
    """One round's calls to the solver, which share a time limit."""

    def __init__(self, book: Book, gap: float, seconds: float) -> None:
        from auction.two_sided import program  # scipy is slow to load

        self.programs, self.book, self.gap = program, book, gap
        self.deadline, self.stopped = monotonic() + seconds, False

    def first_round(self) -> tuple[list[int], Proof]:
        book = self.book
        award, ceiling = [0] * len(book.offers), float(book.surplus_ceiling())
        if not (book.offers and book.target and book.demand.packages):
            return award, Proof()
        for margin in _MARGINS:
            program, surplus = self.programs.first_round(book, margin)
            found = self._maximise(program, surplus)
            if not margin:
                ceiling = min(ceiling, found.bound)
            if found.award is not None and not broken_rules(book, found.award):
                award = found.award
                break
        proved = award is found.award and not (self.gap or self.stopped or margin)
        award = Standing(book, award).fill()
        if proved:
            program.require(surplus, at_least=_just_under(float(book.surplus(award))))
            for objective in ({program.total: 1.0}, _by_rank(program)):
                if sum(award) < program.most or program.total not in objective:
                    tied = self._maximise(program, objective).award
                    if tied and not broken_rules(book, tied):
                        award = max(award, tied, key=lambda own: (book.surplus(own), sum(own), _rank(own)))
                program.lower[program.total] = program.upper[program.total] = sum(award)
        short = 0.0 if proved else _share_short(float(book.surplus(award)), ceiling)
        return award, Proof(short, self.stopped)

    def second_round(self, first: list[int]) -> tuple[list[int], Proof]:
        """What it adds: the most energy, and that at the least cost. Its gap is the larger of the two."""
        book, both, short = self.book, first, 0.0
        if not book.offers:
            return [], Proof()
        program = self.programs.second_round(book, first)
        found = self._maximise(program, {program.total: 1.0})
        if found.award is not None and not broken_second_round_rules(book, first, found.award):
            both = found.award
        short = _share_short(sum(both) - sum(first), min(found.bound + _NOISE, book.target) // 1 - sum(first))
        if sum(both) > sum(first):
            program.lower[program.total] = program.upper[program.total] = sum(both)
            saving = {variable: -price for variable, price in program.cost.items()}
            found = self._maximise(program, saving)
            both = self._cheaper(first, both, found)
            paid = float(book.cost(first))
            if self.gap or self.stopped:
                short = max(short, _share_short(max(-found.bound - paid, 0.0), float(book.cost(both)) - paid))
            else:
                program.require(saving, at_least=_just_under(-float(book.cost(both))))
                both = self._cheaper(first, both, self._maximise(program, _by_rank(program)))
        return [total - before for total, before in zip(both, first, strict=True)], Proof(short, self.stopped)

    def _cheaper(self, first: list[int], best: list[int], found: Solution) -> list[int]:
        if found.award is None or broken_second_round_rules(self.book, first, found.award):
            return best
        return max(best, found.award, key=lambda own: (sum(own), -self.book.cost(own), _rank(own)))

    def _maximise(self, program: Program, objective: Terms) -> Solution:
        found = program.maximise(objective, self.gap, self.deadline - monotonic())
        self.stopped |= found.stopped
        return found


def _by_rank(program: Program) -> Terms:
    return {variable: -place for place, variable in enumerate(program.packages)}


def _rank(award: Sequence[int]) -> int:
    return -sum(place * packages for place, packages in enumerate(award))


def _just_under(value: float) -> float:
    return value - 1e-5 - _NOISE * abs(value)


def _share_short(value: float, ceiling: float) -> float:
    return (ceiling - value) / ceiling if ceiling - value > _NOISE * max(ceiling, 1) else 0.0


def _winners(book: Book, award: Sequence[int]) -> tuple[Sold, ...]:
    return tuple(
        Sold(offer, packages) for offer, packages in zip(book.offers, award, strict=True) if packages
    )


def _assigned(book: Book, added: Sequence[int], proof: Proof) -> MatchRound:
    """Nobody bids for the second round's energy: it is assigned as that of a clock with no demand is."""
    if not any(added):
        return MatchRound((), {}, proof)
    steps = [
        DemandStep(bid.buyer, 0.0, 0.0, bid.regulated, bid.uncontracted_mwh_day) for bid in book.purchases
    ]
    clock = clear_clock(steps, sum(added) * PACKAGE_MWH_DAY, 0.0)
    shares = sorted(clock.allocations, key=lambda own: alphabetical(own.buyer))
    purchases = {own.buyer: own.energy_mwh for own in shares if own.energy_mwh}
    return MatchRound(_winners(book, added), purchases, proof, clock.unallocated_mwh)
