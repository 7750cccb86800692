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
from settlement import Rules, close_year, run_fund
from settlement.finance.appraisal import Financing, appraise
from settlement.fund import smallest_delta_usd_mwh, unpaid_usd
from settlement.indexation import INDEX_MONTH
from settlement.rules import Array
from simulations.monte_carlo.paths import Paths, World

Outcomes = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Terms:
    """The contracts, apart from delta and the guarantee."""

    rules: Rules
    contracts: tuple[Contract, ...]
    block_shares: tuple[tuple[float, ...], ...]
    cxc_usd_mwh: float
    index_log_changes: (
        tuple[float, ...] | None
    )  # of the contract's index over the US PPI, by month of history
    trm_log_changes: tuple[float, ...] | None
    unpaid_share: float
    unpaid_from_year: int


@dataclass(frozen=True)
class Costs:
    capex_usd: tuple[float, ...]
    opex_usd_year: tuple[float, ...]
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
    delta_usd_mwh: float
    guarantee_months: float
    costs: Costs | None

    def groups(self) -> list[Group]:
        groups = [
            Group(self.terms, "generators"),
            Group(self.terms, "demand", (self.delta_usd_mwh,)),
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
        self.energy_mwh, self.price_usd_mwh, self.firm_mw = np.array(
            [(contract.energy_mwh, contract.price_usd_mwh, contract.firm_mw) for contract in terms.contracts]
        ).T
        sums = paths.sums
        self.spot_usd_mwh = sums.mean_spot_usd_mwh(terms.rules)
        self.close = close_year(
            sums.generation_mwh,
            sums.spot_balance_usd(self.energy_mwh, np.array(terms.block_shares), terms.rules),
            self.energy_mwh,
            self.price_usd_mwh,
            terms.rules,
            price_factor=self._price_factor(),
            cxc_usd=np.multiply(paths.running_hours, self.firm_mw * terms.cxc_usd_mwh, order="F"),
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
    def unpaid_usd(self) -> Array:
        if not self.terms.unpaid_share:
            return np.zeros_like(self.spot_usd_mwh)
        return unpaid_usd(self.close, self.terms.rules.delta_usd_mwh, self.collected)

    def trust_change_usd(self, delta_usd_mwh: float) -> Array:
        close = self.close
        return close.transfer_usd + (close.withheld_usd + close.delta_usd(delta_usd_mwh)) * self.collected

    def generators(self) -> Outcomes:
        close = self.close
        income = _with_total(close.generator_income_usd - self.unpaid_usd)
        owed, value = close.owed_usd, close.nominal_value_usd
        with np.errstate(divide="ignore", invalid="ignore"):
            months = (
                12 * np.fmax.reduce(owed / value, axis=1, initial=0.0) * (close.rules.product != "merchant")
            )
        months = np.nan_to_num(months, posinf=np.inf)
        missing_mwh = (self.energy_mwh - close.generation_mwh) * close.short
        return {
            "case_years": np.stack(
                [(close.case == case).sum(axis=1, dtype=np.uint8) for case in (1, 2, 3, 4)], 2
            ),
            "annual_income_usd": income.mean(axis=1),
            "worst_year_income_usd": income.min(axis=1),
            "guarantee_needed_months": np.column_stack([months, months.max(axis=1)]),
            "delta_needed_usd_mwh": smallest_delta_usd_mwh(close, self.collected),
            "annual_spot_usd_mwh": self.spot_usd_mwh[..., 0],
            "missing_mwh": _total(missing_mwh),
            "missing_at_spot_usd": _total(missing_mwh * self.spot_usd_mwh),
            "withheld_usd": _total(close.withheld_usd),
            "unpaid_usd": _total(self.unpaid_usd),
        }

    def demand(self, delta_usd_mwh: float) -> Outcomes:
        close, fund = self.close, run_fund(self.close, delta_usd_mwh, self.collected)
        change, load_mwh = self.trust_change_usd(delta_usd_mwh), self.energy_mwh.sum()
        spot = self.spot_usd_mwh[..., 0]
        # Consumers use the committed energy evenly, and trade at spot whatever the contracts do not match.
        delivered_at_spot = (self.paths.sums.generation_value_usd - close.spot_balance_usd).sum(axis=2)
        bill = (close.value_usd + close.delta_usd(delta_usd_mwh)).sum(axis=2)
        bill += close.delivered_mwh.sum(axis=2) * self.paths.cere_usd_mwh[..., 0]
        before_extra = spot + (bill - delivered_at_spot) / load_mwh
        price = before_extra + fund.extra_charge_usd / load_mwh
        return {
            "demand_trust_change_usd": _with_total(change.sum(axis=1)),
            "fund_by_year_usd": fund.closing_balance_usd,
            "extra_charge_years": (fund.extra_charge_usd > 0).sum(axis=1, dtype=np.uint8),
            "extra_charge_usd": fund.extra_charge_usd.sum(axis=1),
            "consumer_price_usd_mwh": price.mean(axis=1),
            "consumer_worst_year_usd_mwh": price.max(axis=1),
            "consumer_net_price_usd_mwh": (before_extra - change.sum(axis=2) / load_mwh).mean(axis=1),
            "spot_price_usd_mwh": spot.mean(axis=1),
            "consumer_premium_usd_mwh": (price - spot).mean(axis=1),
        }

    def guarantee(self, months: float) -> Outcomes:
        drawn, uncovered = self.close.guarantee_use_usd(months)
        return {
            "drawn_years": _years_with(drawn > 0),
            "exhausted_years": _years_with(uncovered > 0),
            "guarantee_drawn_usd": _with_total(drawn.sum(axis=1)),
            "uncovered_usd": _with_total(uncovered.sum(axis=1)),
        }

    def finance(self, months: float, costs: Costs) -> Outcomes:
        income = self.close.income_curve()
        if self.terms.unpaid_share:
            income = replace(income, scaled_usd=income.scaled_usd - self.unpaid_usd)
        appraisal = appraise(
            income,
            self.close.generation_mwh,
            self.close.guarantee_usd(months),
            self.price_usd_mwh * (np.nan if self.terms.rules.product == "merchant" else 1.0),
            np.array(costs.capex_usd),
            np.array(costs.opex_usd_year),
            costs.financing,
        )
        return vars(appraisal) | {"npv_usd": _with_total(appraisal.npv_usd)}


def _with_total(values: Array) -> Array:
    return np.concatenate([values.T, values.sum(axis=-1).T[None]]).T


def _total(values: Array) -> Array:
    return values.sum(axis=2).sum(axis=1)


def _years_with(event: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return np.column_stack([event.sum(axis=1, dtype=np.uint8), event.any(axis=2).sum(axis=1, dtype=np.uint8)])
