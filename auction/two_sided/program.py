"""The auction as an integer program, with one function for each rule. Energy is counted in packages."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, inf, isfinite

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_matrix

from auction.two_sided.book import Book
from auction.two_sided.quiet import silenced

Terms = Mapping[int, float]  # a coefficient for each variable


@dataclass(frozen=True)
class Solution:
    award: list[int] | None
    bound: float  # no award gives the objective more
    stopped: bool  # by the time limit


class Program:
    """Variables are numbers. Each offer has its `packages` and whether it `wins`; `total` is their sum."""

    def __init__(self, book: Book, most: int) -> None:
        self.book, self.most = book, most
        self.lower: list[float] = []
        self.upper: list[float] = []
        self._whole: list[bool] = []
        self._rows: list[tuple[Terms, float, float]] = []
        self.packages = [self.variable(min(offer.max_packages, most)) for offer in book.offers]
        self.wins = [self.variable(1) for _ in book.offers]
        self.total = self.variable(most)
        self.cost = dict(zip(self.packages, map(float, book.prices), strict=True))
        self.require({**dict.fromkeys(self.packages, 1), self.total: -1}, 0, 0)

    def variable(self, upper: float, *, whole: bool = True) -> int:
        self.lower.append(0)
        self.upper.append(upper)
        self._whole.append(whole)
        return len(self.upper) - 1

    def require(self, terms: Terms, at_least: float = -inf, at_most: float = inf) -> None:
        self._rows.append((terms, at_least, at_most))

    def maximise(self, objective: Terms, gap: float, seconds: float) -> Solution:
        if seconds <= 0:
            return Solution(None, inf, stopped=True)
        terms, low, high = zip(*self._rows, strict=True)
        cells = [(row, column, value) for row, own in enumerate(terms) for column, value in own.items()]
        rows, columns, values = zip(*cells, strict=True)
        matrix = csc_matrix((values, (rows, columns)), (len(terms), len(self.upper)), dtype=float)
        costs = np.zeros(len(self.upper))
        costs[list(objective)] = [-value for value in objective.values()]
        with silenced():
            found = milp(
                costs,
                integrality=self._whole,
                bounds=Bounds(self.lower, self.upper),
                constraints=LinearConstraint(matrix, low, high),
                # HiGHS's presolve calls about one small auction in a thousand infeasible, and saves no time here.
                options={"mip_rel_gap": gap, "time_limit": seconds, "presolve": False},
            )
        award = None if found.x is None else [round(found.x[variable]) for variable in self.packages]
        bound = found.get("mip_dual_bound")
        return Solution(award, -bound if bound is not None and isfinite(bound) else inf, found.status == 1)


@dataclass(frozen=True)
class Step:
    """The buyers at one limit. If they are the `last` served, `total` is all that is bought; if not, zero."""

    limit: float
    value_above: float  # what higher limits add to the value of the total at this one
    last: int
    total: int


def first_round(book: Book, margin: float = 0.0) -> tuple[Program, Terms]:
    """The program and its surplus. `margin` is taken off the cost that the rules on the mean price allow."""
    program = Program(book, min(book.target, book.demand.packages))
    whole_packages_or_nothing(program)
    steps = bought_equals_sold(program)
    no_winner_above_the_cap(program)
    mean_price_within_its_cap(program, steps, margin)
    mean_price_within_every_limit(program, steps, margin)
    links_hold(program)
    no_seller_past_its_share(program)
    value = {step.total: step.limit for step in steps} | {step.last: step.value_above for step in steps}
    return program, value | {variable: -price for variable, price in program.cost.items()}


def second_round(book: Book, first: Sequence[int]) -> Program:
    """Its awards include the first round's, so that packages, links and shares hold over both."""
    program = Program(book, book.target)
    whole_packages_or_nothing(program)
    adds_only_within_its_own_cap(program, first)
    links_hold(program)
    no_seller_past_its_share(program)
    return program


def whole_packages_or_nothing(program: Program) -> None:
    for packages, wins, least in zip(program.packages, program.wins, program.book.least, strict=True):
        program.require({packages: 1, wins: -min(least, program.most + 1)}, at_least=0)
        program.require({packages: 1, wins: -program.upper[packages]}, at_most=0)


def bought_equals_sold(program: Program) -> list[Step]:
    """Serving higher limits first is always best, so the total sold says who buys. It never passes the target."""
    demand, steps, first = program.book.demand, [], 1
    for limit, end in zip(demand.limits, demand.ends, strict=True):
        final = min(floor(end), program.most)
        if first <= final:
            above = float(demand.value(first) - limit * first)
            step = Step(float(limit), above, program.variable(1), program.variable(final, whole=False))
            program.require({step.total: 1, step.last: -first}, at_least=0)
            program.require({step.total: 1, step.last: -final}, at_most=0)
            steps.append(step)
            first = final + 1
    program.require({step.last: 1 for step in steps}, at_most=1)
    program.require({step.total: 1 for step in steps} | {program.total: -1}, 0, 0)
    return steps


def no_winner_above_the_cap(program: Program) -> None:
    cap = program.book.price_cap
    for wins, price in zip(program.wins, program.book.prices, strict=True):
        if cap is not None and price > cap:
            program.upper[wins] = 0


def mean_price_within_its_cap(program: Program, steps: Sequence[Step], margin: float) -> None:
    if (cap := program.book.mean_price_cap) is not None:
        above = {
            own: float(price - cap) for own, price in zip(program.packages, program.book.prices, strict=True)
        }
        program.require(above | {step.last: margin for step in steps}, at_most=0)


def mean_price_within_every_limit(program: Program, steps: Sequence[Step], margin: float) -> None:
    allowed = {step.total: -step.limit for step in steps} | {step.last: margin for step in steps}
    program.require(program.cost | allowed, at_most=0)


def links_hold(program: Program) -> None:
    for own, wins in enumerate(program.wins):
        for other in sorted(program.book.needs[own]):
            program.require({wins: 1, program.wins[other]: -1}, at_most=0)
        for other in sorted(program.book.rivals[own]):
            if own < other:
                program.require({wins: 1, program.wins[other]: 1}, at_most=1)


def no_seller_past_its_share(program: Program) -> None:
    if program.book.seller_share is None:
        return
    share = _in_small_numbers(program.book.seller_share, program.most)
    by_seller = defaultdict(list)
    for offer, packages in zip(program.book.offers, program.packages, strict=True):
        by_seller[offer.seller].append(packages)
    for own in by_seller.values():
        program.require(dict.fromkeys(own, share.denominator) | {program.total: -share.numerator}, at_most=0)


def adds_only_within_its_own_cap(program: Program, first: Sequence[int]) -> None:
    cap = program.book.second_round_cap or 0
    for packages, price, won in zip(program.packages, program.book.prices, first, strict=True):
        program.lower[packages] = won
        if price > cap:
            program.upper[packages] = won


def _in_small_numbers(share: Fraction, most: int) -> Fraction:
    """A fraction that allows the same awards of up to `most` packages. To the solver, 0.3333333 is a third."""
    if share.denominator <= most:
        return share
    totals = np.arange(1, most + 1)
    allowed = totals * share.numerator // share.denominator if share > 1e-6 else 0 * totals
    best = np.argmax(allowed / totals)
    return Fraction(int(allowed[best]), int(totals[best]))
