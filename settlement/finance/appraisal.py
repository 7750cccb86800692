"""Project finance for every plant and path at once, in constant dollars.

Conventions are numpy-financial's: the investment falls at time 0 and each year's cash at the year's end.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

import numpy as np
import numpy_financial as npf

from settlement.close import IncomeCurve
from settlement.finance.irr import irr
from settlement.rules import Array

_MAX_SECANT_STEPS = 40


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
    balancing_cost_usd_mwh: float

    @property
    def cost_of_capital(self) -> float:
        return self.debt_share * self.debt_rate + (1 - self.debt_share) * self.target_return


@dataclass(frozen=True)
class Appraisal:
    """Arrays of (path, contract). NaN marks a figure that does not exist."""

    npv_usd: Array
    irr: Array
    lcoe_usd_mwh: Array
    lowest_debt_cover: Array
    bid_for_return_usd_mwh: Array
    bid_for_cover_usd_mwh: Array


def appraise(
    income: IncomeCurve,
    generation_mwh: Array,
    guarantee_usd: Array,
    price_usd_mwh: Array,
    capex_usd: Array,
    opex_usd_year: Array,
    terms: Financing,
) -> Appraisal:
    """The first three are by (path, year, contract), the next three by contract."""
    paths, years, contracts = generation_mwh.shape
    debt_years, written_off_years = min(terms.debt_years, years), min(terms.depreciation_years, years)
    period = np.arange(1, years + 1)[:, None]
    debt_usd = capex_usd * terms.debt_share
    rate = float(terms.debt_rate)  # numpy-financial fails on an integer
    with np.errstate(invalid="ignore", divide="ignore"):  # it divides by a zero rate, then drops the result
        service_usd = -npf.pmt(rate, debt_years, 1.0) * (period <= debt_years) * debt_usd
        interest_usd = -npf.ipmt(rate, period, debt_years, 1.0) * (period <= debt_years) * debt_usd
    deductions_usd = interest_usd + (period <= written_off_years) * capex_usd / written_off_years
    running_usd = generation_mwh * terms.balancing_cost_usd_mwh + opex_usd_year
    carrying_usd = terms.guarantee_cost_rate * guarantee_usd
    equity_usd = capex_usd - debt_usd

    operating = replace(
        income, scaled_usd=income.scaled_usd - carrying_usd, fixed_usd=income.fixed_usd - running_usd
    )
    outlay_usd = equity_usd + _present_value(service_usd[None], terms.target_return)

    def cash_before_debt(ratio: Array) -> Iterator[Array]:
        # Losses carry forward: `untaxed` stays below zero until later profits use them up.
        untaxed = np.zeros_like(ratio)
        for year in range(years):
            cash = operating.in_year(year, ratio)
            untaxed += cash
            untaxed -= deductions_usd[year]
            taxable = np.maximum(untaxed, 0.0)
            untaxed -= taxable
            taxable *= terms.tax_rate
            cash -= taxable
            yield cash

    def npv_usd(cash: Iterable[Array]) -> Array:
        return (
            sum(flow * (1 + terms.target_return) ** -year for year, flow in enumerate(cash, 1)) - outlay_usd
        )

    def cover(cash: Iterable[Array]) -> Array:
        return reduce(np.minimum, islice(cash, debt_years)) / (service_usd[0] if terms.debt_share else np.nan)

    one = np.ones((paths, contracts), order="F")
    cash, dearer_cash = list(cash_before_debt(one)), list(cash_before_debt(1.2 * one))

    def bid_usd_mwh(gap: Callable[[Iterable[Array]], Array]) -> Array:
        ratio = _secant(
            lambda ratio: gap(cash_before_debt(ratio)), 1.2 * one, gap(dearer_cash), one, gap(cash)
        )
        return ratio * price_usd_mwh

    flows = np.empty((years + 1, contracts, paths))
    flows[0] = -equity_usd[:, None]
    for year in range(years):
        flows[year + 1] = (cash[year] - service_usd[year]).T
    energy = _present_value(generation_mwh, terms.cost_of_capital)
    cost = capex_usd + _present_value(running_usd + carrying_usd, terms.cost_of_capital)
    return Appraisal(
        npv_usd=npv_usd(cash),
        irr=irr(flows.reshape(years + 1, -1)).reshape(contracts, paths).T,
        lcoe_usd_mwh=cost / np.where(energy > 0, energy, np.nan),
        lowest_debt_cover=cover(cash),
        bid_for_return_usd_mwh=bid_usd_mwh(lambda cash: npv_usd(cash) / capex_usd),
        bid_for_cover_usd_mwh=bid_usd_mwh(lambda cash: cover(cash) - terms.target_debt_cover),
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
