"""Project finance for every plant and path at once, in constant money: amounts are a price times MWh.

Conventions are numpy-financial's: the investment falls at time 0 and each year's cash at the year's end.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Protocol

import numpy as np
import numpy_financial as npf

from energia_base.money import Price, with_money
from settlement.finance.irr import irr
from settlement.rules import Array

_MAX_SECANT_STEPS = 40


class Income(Protocol):
    def in_year(self, year: int, ratio: Array) -> Array:
        """A new array of the year's income, by (path, contract), at `ratio` times the bid."""


@with_money
@dataclass(frozen=True)
class Financing:
    """Rates are real and yearly. Debt and depreciation end with the contract if that comes first."""

    debt_share: float
    debt_rate: float
    debt_years: int
    tax_rate: float
    depreciation_years: int
    target_return: float  # on equity; it also discounts the NPV
    target_debt_cover: float
    guarantee_cost_rate: float  # per year, on the amount posted
    balancing_cost: Price

    @property
    def cost_of_capital(self) -> float:
        return self.debt_share * self.debt_rate + (1 - self.debt_share) * self.target_return


@dataclass(frozen=True)
class Appraisal:
    """Arrays of (path, contract). NaN marks a figure that does not exist."""

    npv: Array
    irr: Array
    lcoe: Array
    lowest_debt_cover: Array
    bid_for_return: Array
    bid_for_cover: Array

    def __post_init__(self) -> None:
        # The paths still read these figures by their dollar keys.
        prices = ("lcoe", "bid_for_return", "bid_for_cover")
        vars(self).update({f"{name}_usd_mwh": getattr(self, name) for name in prices}, npv_usd=self.npv)


def appraise(
    income: Income,
    generation_mwh: Array,
    guarantee: Array,
    price: Array,
    capex: Array,
    opex: Array,
    terms: Financing,
) -> Appraisal:
    """The first three are by (path, year, contract), the next three by contract."""
    paths, years, contracts = generation_mwh.shape
    debt_years, written_off_years = min(terms.debt_years, years), min(terms.depreciation_years, years)
    period = np.arange(1, years + 1)[:, None]
    debt = capex * terms.debt_share
    rate = float(terms.debt_rate)  # numpy-financial fails on an integer
    with np.errstate(invalid="ignore", divide="ignore"):  # it divides by a zero rate, then drops the result
        service = -npf.pmt(rate, debt_years, 1.0) * (period <= debt_years) * debt
        interest = -npf.ipmt(rate, period, debt_years, 1.0) * (period <= debt_years) * debt
    deductions = interest + (period <= written_off_years) * capex / written_off_years
    running = generation_mwh * terms.balancing_cost + opex
    carrying = terms.guarantee_cost_rate * guarantee
    equity = capex - debt

    outlay = equity + _present_value(service[None], terms.target_return)

    def cash_before_debt(ratio: Array) -> Iterator[Array]:
        # Losses carry forward: `untaxed` stays below zero until later profits use them up.
        untaxed = np.zeros_like(ratio)
        for year in range(years):
            cash = income.in_year(year, ratio)
            cash -= carrying[:, year] * ratio
            cash -= running[:, year]
            untaxed += cash
            untaxed -= deductions[year]
            taxable = np.maximum(untaxed, 0.0)
            untaxed -= taxable
            taxable *= terms.tax_rate
            cash -= taxable
            yield cash

    def npv(cash: Iterable[Array]) -> Array:
        return sum(flow * (1 + terms.target_return) ** -year for year, flow in enumerate(cash, 1)) - outlay

    def cover(cash: Iterable[Array]) -> Array:
        return reduce(np.minimum, islice(cash, debt_years)) / (service[0] if terms.debt_share else np.nan)

    one = np.ones((paths, contracts), order="F")
    cash, dearer_cash = list(cash_before_debt(one)), list(cash_before_debt(1.2 * one))

    def bid(gap: Callable[[Iterable[Array]], Array]) -> Array:
        ratio = _secant(
            lambda ratio: gap(cash_before_debt(ratio)), 1.2 * one, gap(dearer_cash), one, gap(cash)
        )
        return ratio * price

    flows = np.empty((years + 1, contracts, paths))
    flows[0] = -equity[:, None]
    for year in range(years):
        flows[year + 1] = (cash[year] - service[year]).T
    energy = _present_value(generation_mwh, terms.cost_of_capital)
    cost = capex + _present_value(running + carrying, terms.cost_of_capital)
    return Appraisal(
        npv=npv(cash),
        irr=irr(flows.reshape(years + 1, -1)).reshape(contracts, paths).T,
        lcoe=cost / np.where(energy > 0, energy, np.nan),
        lowest_debt_cover=cover(cash),
        bid_for_return=bid(lambda cash: npv(cash) / capex),
        bid_for_cover=bid(lambda cash: cover(cash) - terms.target_debt_cover),
    )


def _present_value(yearly: Array, rate: float) -> Array:
    total = np.zeros_like(yearly[:, 0])
    for year in reversed(range(yearly.shape[1])):
        total += yearly[:, year]
        total /= 1 + rate
    return total


def _secant(gap: Callable[[Array], Array], x0: Array, gap0: Array, x1: Array, gap1: Array) -> Array:
    """Where a rising, piecewise-linear gap is zero: 0 if it is met at a price of zero, NaN if never."""
    for _ in range(_MAX_SECANT_STEPS):
        moving = (np.abs(gap1) > 1e-6) & ~((x1 == 0) & (gap1 > 0)) & np.isfinite(x1)
        if not moving.any():
            return np.where(np.isnan(gap1), np.nan, x1)
        with np.errstate(invalid="ignore", divide="ignore"):
            slope = (gap1 - gap0) / (x1 - x0)
            step = np.where(slope > 1e-9, np.maximum(x1 - gap1 / slope, 0.0), np.nan)
        x0, gap0, x1 = x1, gap1, np.asfortranarray(np.where(moving, step, x1))
        gap1 = gap(x1)
    return np.where(moving, np.nan, x1)
