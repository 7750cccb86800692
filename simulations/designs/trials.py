"""Many designs tried on the same drawn paths. Each function here is one worker's task."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil, sqrt
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.finance.appraisal import Project
from settlement.finance.solve import ratio_that_meets
from settlement.fund import smallest_delta
from settlement.products.product import IncomeCurve
from settlement.rules import Array
from simulations.awards import scaled
from simulations.deal import Deal
from simulations.monte_carlo.financial import Costs, costs_of, merchant_income, project_of
from simulations.monte_carlo.paths import BLOCK_PATHS, Paths, draw_paths
from simulations.monte_carlo.risk import SIZING_CONFIDENCE
from simulations.monte_carlo.settled import Settled, Trades, trades_of
from simulations.monte_carlo.terms import Terms, terms_of
from simulations.monte_carlo.world import World
from simulations.scenario.tables.contract import MAX_GUARANTEE_MONTHS

LEAST_BID = 1.0  # a guarantee is so many months of a contract's value, which therefore cannot be nil
MAX_ROUNDS = 6
BID_PRECISION = 0.003  # bids that move less have settled, and prices that differ by less are equal
_BID_TOLERANCE = 2e-4  # of the investment, or of the debt cover


@dataclass(frozen=True)
class Plan:
    """A design as it stands so far."""

    terms: Terms
    costs: Costs
    delta: float
    months: float

    @classmethod
    def of(cls, deal: Deal) -> Plan:
        return cls(terms_of(deal), costs_of(deal), deal.rules.delta, deal.rules.guarantee_months)

    @property
    def prices(self) -> Array:
        return np.array([contract.price for contract in self.terms.contracts])

    def at(self, prices: Array) -> Plan:
        contracts = tuple(
            scaled(c, 1.0, p) for c, p in zip(self.terms.contracts, prices.tolist(), strict=True)
        )
        return replace(self, terms=replace(self.terms, contracts=contracts))

    def sized(self, delta: float, months: float) -> Plan:
        terms = replace(
            self.terms,
            rules=replace(self.terms.rules, delta=delta if self.terms.unpaid_share else 0.0),
            default=self.terms.default and replace(self.terms.default, guarantee_months=months),
        )
        return Plan(terms, self.costs, delta, months)

    def settled_with(self, months: float) -> bool:
        """Whether a guarantee of this size instead would leave its bids, and the ends of its contracts, as they are."""
        change = abs(months - self.months)
        costs_the_same = self.costs.financing.guarantee_cost_rate * change / 12 < BID_PRECISION / 2
        return costs_the_same and (not self.terms.default or change < 0.21 + 0.1 * months)


class Bids(NamedTuple):
    """By contract. NaN where no bid is enough, or for the cover where there is no debt."""

    for_return: Array
    for_cover: Array
    price: Array  # the higher of the two; where none is enough, the one that it had
    enough: Array
    npv: Array  # the mean at that price


def first_paths(world: World, years: int, count: int, block: int = 0) -> Paths:
    """The very paths that a run draws, from the start of a block."""
    drawn = [draw_paths(replace(world, years=years), block + n) for n in range(ceil(count / BLOCK_PATHS))]
    if count == BLOCK_PATHS:
        return drawn[0]
    parts: dict[str, Any] = {
        name: np.concatenate([getattr(paths, name) for paths in drawn], axis).take(range(count), axis)
        for name, axis in {"months": 2, "level": 1, "built": 2, "running": 2}.items()
        if getattr(drawn[0], name) is not None
    }
    return replace(drawn[0], **parts)


class Sample:
    """Paths on which what designs have in common is computed once."""

    def __init__(self, paths: Paths) -> None:
        self.paths = paths
        self._first: dict[int, Paths] = {}
        self._trades: dict[object, Trades] = {}
        self._life: tuple[Array, Array] | None = None

    def trades(self, terms: Terms) -> Trades:
        """Over all of the sample's years."""
        energy_mwh = np.array([contract.energy_mwh for contract in terms.contracts])
        key = (
            terms.rules.product,
            terms.rules.spread,
            energy_mwh.tobytes(),
            terms.block_shares,
            terms.scarcity,
        )
        if key not in self._trades:
            self._trades[key] = trades_of(self.paths, terms, energy_mwh)
        return self._trades[key]

    def settled(self, terms: Terms) -> Settled:
        paths = self._first.setdefault(terms.years, self.paths.first(terms.years))
        trades = (part if isinstance(part, float) else part[:, : terms.years] for part in self.trades(terms))
        return Settled(paths, terms, Trades(*trades))  # type: ignore[arg-type]

    def project(self, plan: Plan) -> Project:
        """Its designs must have the same plants, and the sample their life."""
        self._life = self._life or (self.paths.generation_mwh, merchant_income(self.paths, plan.terms))
        life = tuple(part[:, : plan.costs.life_years] for part in self._life)
        return project_of(self.settled(plan.terms), plan.months, plan.costs, life)  # type: ignore[arg-type]

    def yearly_prices(self, plan: Plan, load_mwh: float, years: int) -> tuple[Settled, Array, Array, Array]:
        """(path, year): spot alone, what consumers pay, and that net of the trust and of uncovered losses."""
        settled, spot = self.settled(plan.terms), self.trades(plan.terms).spot[:, :years, 0]
        bills, paid, net = settled.bills(plan.delta), spot.copy("K"), spot.copy("K")
        paid[:, : plan.terms.years] += (bills.paid - bills.replaced) / load_mwh
        net[:, : plan.terms.years] += settled.net_cost(plan.delta, plan.months) / load_mwh
        return settled, spot, paid, net


def bids_of(project: Project) -> Bids:
    """One bid a plant: it earns the target return on average and on half of the paths, and half keep the cover."""

    def npv_gap(ratio: Array) -> Array:
        npv = project.npv_at(ratio)
        return np.minimum(npv.mean(axis=0), np.median(npv, axis=0)) / project.capex

    def cover_gap(ratio: Array) -> Array:
        return np.median(project.cover_at(ratio), axis=0) - project.terms.target_debt_cover

    def bid(gap: Callable[[Array], Array]) -> Array:
        one = np.ones(len(project.price))

        def among_all(places: NDArray[np.intp] | None) -> Callable[[Array], Array]:
            if places is None:
                return gap
            return lambda ratio: gap(_placed(one, places, ratio))[places]

        now = gap(one)
        return project.price * ratio_that_meets(among_all, now, 1 - 0.7 * now, _BID_TOLERANCE)

    for_return, for_cover = bid(npv_gap), bid(cover_gap)
    needed = np.maximum(for_return, for_cover) if project.terms.debt_share else for_return
    price = np.where(np.isnan(needed), project.price, np.maximum(np.ceil(100 * needed) / 100, LEAST_BID))
    return Bids(
        for_return, for_cover, price, ~np.isnan(needed), project.npv_at(price / project.price).mean(axis=0)
    )


def _placed(values: Array, places: NDArray[np.intp], some: Array) -> Array:
    values = values.copy()
    values[places] = some
    return values


def enough_of(needs: Array, share: float, step: float) -> float:
    """The least multiple of `step` that meets this share of the needs; infinite if none does."""
    amount = np.sort(needs)[min(ceil(len(needs) * share), len(needs) - 1)]
    return round(float(np.ceil(round(amount / step, 6))) * step, 2)


def share_to_cover(paths: int, tolerance: float) -> float:
    """So that a fresh run of as many paths keeps within the tolerance.

    Both runs are samples, so the usual margin of confidence is widened by the square root of two.
    """
    return (
        1
        - tolerance
        + NormalDist().inv_cdf(SIZING_CONFIDENCE) * sqrt(2 * tolerance * (1 - tolerance) / paths)
    )


def bids(world: World, plans: Sequence[Plan], count: int, share: float | None) -> list[tuple[Plan, Bids]]:
    """Each plan at the bids that pay. With `share`, a guarantee that covers it is found too, on these few paths."""
    sample, results = Sample(first_paths(world, max(plan.costs.life_years for plan in plans), count)), []
    for plan in plans:
        for _ in range(MAX_ROUNDS):
            found = bids_of(sample.project(plan))
            plan = plan.at(found.price)
            if share is None:
                break
            needed = sample.settled(plan.terms).guarantee_needed.max(axis=1)
            months = min(enough_of(needed, share, 0.1), MAX_GUARANTEE_MONTHS)
            if plan.settled_with(months):
                break
            plan = plan.sized(plan.delta, months)
        results.append((plan, found))
    return results


def merchant_npv(world: World, plan: Plan, count: int) -> Array:
    """By contract: the mean with no contract at all, on the same loan."""
    sample = Sample(first_paths(world, plan.costs.life_years, count))
    income = merchant_income(sample.paths, plan.terms)[:, : plan.terms.years]
    alone = replace(sample.project(plan), income=IncomeCurve(0 * income, income), guarantee=0 * income)
    return alone.npv.mean(axis=0)


def needs(world: World, plans: Sequence[Plan], count: int, block: int) -> list[Array]:
    """(2, path): the delta, and the months of guarantee, with which nothing would have been lacking."""
    sample = Sample(first_paths(world, max(plan.terms.years for plan in plans), count, block))
    return [
        np.array([smallest_delta(settled.close, settled.collected), settled.guarantee_needed.max(axis=1)])
        for settled in (sample.settled(plan.terms) for plan in plans)
    ]


OUTCOMES = ("net", "worst_year", "spot", "spot_worst_year", "exhausted", "extra_charge")


def outcomes(
    world: World, plans: Sequence[Plan], load_mwh: float, years: int, count: int, block: int
) -> list[Array]:
    """(outcome, path), in the order of OUTCOMES."""
    sample, results = Sample(first_paths(world, years, count, block)), []
    for plan in plans:
        settled, spot, paid, net = sample.yearly_prices(plan, load_mwh, years)
        exhausted = settled.close.guarantee_use(plan.months)[1].any(axis=(1, 2))
        charged = settled.bills(plan.delta).fund.extra_charge.any(axis=1)
        results.append(
            np.array(
                [net.mean(axis=1), paid.max(axis=1), spot.mean(axis=1), spot.max(axis=1), exhausted, charged]
            )
        )
    return results


def mean_prices(
    world: World,
    plans: Sequence[Plan],
    load_mwh: float,
    years: int,
    count: int,
    bidders: Bidders | None = None,
) -> list[Array]:
    """Consumers' mean net price, and spot's. With `bidders`, the plants bid again; otherwise bids are signed."""
    drawn_years = max(years, *(plan.costs.life_years for plan in plans)) if bidders else years
    sample = Sample(draw_paths(replace(world, years=drawn_years), 0, count))
    if bidders:
        plans = [plan.at(bids_of(sample.project(bidders.applied(plan))).price) for plan in plans]
    prices = (sample.yearly_prices(plan, load_mwh, years) for plan in plans)
    return [np.array([net.mean(), spot.mean()]) for _, spot, _, net in prices]


@dataclass(frozen=True)
class Bidders:
    """What bidders and their lenders might ask for instead."""

    more_return: float = 0.0
    contracted_only: bool = True

    def applied(self, plan: Plan) -> Plan:
        terms = plan.costs.financing
        terms = replace(terms, target_return=max(terms.target_return + self.more_return, 0.0))
        return replace(plan, costs=replace(plan.costs, financing=terms, contracted_only=self.contracted_only))
