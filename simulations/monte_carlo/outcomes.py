"""What each drawn path means for generators, demand, the guarantee and the plants' finances.

The four groups depend on different settings. A sweep computes each group once per distinct setting, not once
per cell. In (path, contract + 1) arrays the last column is the total, or "any contract" for an event.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from auction import Contract
from energia_base.money import Price, with_money
from settlement import Rules, close_year, run_fund
from settlement.finance.appraisal import Financing, appraise
from settlement.fund import smallest_delta, unpaid
from settlement.indexation import INDEX_MONTH
from settlement.rules import Array
from simulations.monte_carlo.paths import Paths, World

Outcomes = dict[str, NDArray[Any]]


@with_money
@dataclass(frozen=True)
class Terms:
    """The contracts, apart from delta and the guarantee."""

    rules: Rules
    contracts: tuple[Contract, ...]
    block_shares: tuple[tuple[float, ...], ...]
    cxc: Price
    index_log_changes: (
        tuple[float, ...] | None
    )  # of the contract's index over the US PPI, by month of history
    trm_log_changes: tuple[float, ...] | None
    unpaid_share: float
    unpaid_from_year: int


@dataclass(frozen=True)
class Costs:
    capex: tuple[float, ...]
    opex: tuple[float, ...]
    financing: Financing


@dataclass(frozen=True)
class Group:
    """One of `Settled`'s four methods, and its arguments."""

    terms: Terms
    method: str
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Design:
    terms: Terms
    delta: float
    guarantee_months: float
    costs: Costs | None

    def groups(self) -> list[Group]:
        groups = [
            Group(self.terms, "generators"),
            Group(self.terms, "demand", (self.delta,)),
            Group(self.terms, "guarantee", (self.guarantee_months,)),
        ]
        return groups + [Group(self.terms, "finance", (self.guarantee_months, self.costs))] * bool(self.costs)


def evaluate_block(world: World, groups: Sequence[Group], block: int) -> list[Outcomes]:
    paths, settled, outcomes = Paths(world, block), None, []
    for group in groups:
        if settled is None or settled.terms != group.terms:
            settled = Settled(paths, group.terms)
        outcomes.append(getattr(settled, group.method)(*group.arguments))
    return outcomes


class Settled:
    """One block of paths, closed under one set of terms."""

    def __init__(self, paths: Paths, terms: Terms) -> None:
        self.paths, self.terms = paths, terms
        self.energy_mwh, self.price, self.firm_mw = np.array(
            [(contract.energy_mwh, contract.price, contract.firm_mw) for contract in terms.contracts]
        ).T
        sums = paths.sums
        self.spot = sums.mean_spot(terms.rules)
        self.close = close_year(
            sums.generation_mwh,
            sums.generation_value
            - sums.delivered_value(self.energy_mwh, np.array(terms.block_shares), terms.rules),
            self.energy_mwh,
            self.price,
            terms.rules,
            price_factor=self._price_factor(),
            cxc_usd=np.multiply(paths.running_hours, self.firm_mw * terms.cxc, order="F"),
        )

    def _price_factor(self) -> Array:
        """What a unit of the contract's price is worth in constant dollars, as (path, year, 1) or constant."""
        factor: Array = np.ones((1, 1))
        if self.terms.index_log_changes is not None:
            factor = factor * np.exp(
                self.paths.accumulated(np.array(self.terms.index_log_changes))[:, INDEX_MONTH - 1]
            )
        if self.terms.trm_log_changes is not None:
            factor = factor * np.exp(-self.paths.accumulated(np.array(self.terms.trm_log_changes))).mean(
                axis=1
            )
        return factor.T[..., None]

    @cached_property
    def collected(self) -> Array:
        """The share of buyers' bills that is paid, as (year, 1)."""
        year = np.arange(1, self.paths.world.years + 1)[:, None]
        return 1 - self.terms.unpaid_share * (year >= self.terms.unpaid_from_year)

    @cached_property
    def unpaid(self) -> Array:
        if not self.terms.unpaid_share:
            return np.zeros_like(self.spot)
        return unpaid(self.close, self.terms.rules.delta, self.collected)

    def trust_change(self, delta: float) -> Array:
        close = self.close
        return close.transfer + (close.withheld + close.premium(delta)) * self.collected

    def generators(self) -> Outcomes:
        close = self.close
        income = _with_total(close.generator_income - self.unpaid)
        owed, value = close.owed, close.nominal_value
        with np.errstate(divide="ignore", invalid="ignore"):
            months = 12 * np.fmax.reduce(owed / value, axis=1, initial=0.0) * close.rules.terms.sells
        months = np.nan_to_num(months, posinf=np.inf)
        missing_mwh = (self.energy_mwh - close.generation_mwh) * close.short
        return {
            "case_years": np.stack(
                [(close.case == case).sum(axis=1, dtype=np.uint8) for case in (1, 2, 3, 4)], 2
            ),
            "annual_income": income.mean(axis=1),
            "worst_year_income": income.min(axis=1),
            "guarantee_needed": np.column_stack([months, months.max(axis=1)]),
            "delta_needed": smallest_delta(close, self.collected),
            "annual_spot": self.spot[..., 0],
            "missing_mwh": _total(missing_mwh),
            "missing_at_spot": _total(missing_mwh * self.spot),
            "withheld": _total(close.withheld),
            "unpaid": _total(self.unpaid),
        }

    def demand(self, delta: float) -> Outcomes:
        close, fund = self.close, run_fund(self.close, delta, self.collected)
        change, load_mwh = self.trust_change(delta), self.energy_mwh.sum()
        spot = self.spot[..., 0]
        # Consumers use the committed energy evenly, and trade at spot whatever the contracts do not match.
        delivered_at_spot = (self.paths.sums.generation_value - close.spot_balance).sum(axis=2)
        bill = (close.value + close.premium(delta)).sum(axis=2)
        bill += close.delivered_mwh.sum(axis=2) * self.paths.cere[..., 0]
        before_extra = spot + (bill - delivered_at_spot) / load_mwh
        price = before_extra + fund.extra_charge / load_mwh
        return {
            "demand_trust_change": _with_total(change.sum(axis=1)),
            "fund_by_year": fund.closing_balance,
            "extra_charge_years": (fund.extra_charge > 0).sum(axis=1, dtype=np.uint8),
            "extra_charges": fund.extra_charge.sum(axis=1),
            "consumer_price": price.mean(axis=1),
            "consumer_worst_year": price.max(axis=1),
            "consumer_net_price": (before_extra - change.sum(axis=2) / load_mwh).mean(axis=1),
            "spot_price": spot.mean(axis=1),
            "consumer_premium": (price - spot).mean(axis=1),
        }

    def guarantee(self, months: float) -> Outcomes:
        drawn, uncovered = self.close.guarantee_use(months)
        return {
            "drawn_years": _years_with(drawn > 0),
            "exhausted_years": _years_with(uncovered > 0),
            "guarantee_drawn": _with_total(drawn.sum(axis=1)),
            "uncovered": _with_total(uncovered.sum(axis=1)),
        }

    def finance(self, months: float, costs: Costs) -> Outcomes:
        income = self.close.income_curve()
        if self.terms.unpaid_share:
            income = replace(income, scaled=income.scaled - self.unpaid)
        appraisal = appraise(
            income,
            self.close.generation_mwh,
            self.close.guarantee(months),
            self.price * (1.0 if self.terms.rules.terms.sells else np.nan),
            np.array(costs.capex),
            np.array(costs.opex),
            costs.financing,
        )
        return vars(appraisal) | {"npv": _with_total(appraisal.npv)}


def _with_total(values: Array) -> Array:
    return np.concatenate([values.T, values.sum(axis=-1).T[None]]).T


def _total(values: Array) -> Array:
    return values.sum(axis=2).sum(axis=1)


def _years_with(event: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return np.column_stack([event.sum(axis=1, dtype=np.uint8), event.any(axis=2).sum(axis=1, dtype=np.uint8)])
