"""The plants' books in current money, from which profit and tax follow at any multiple of the bid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice, tee

import numpy as np
from numpy.typing import NDArray

from settlement.finance.tax import TaxYear, tax_years
from settlement.finance.terms import Financing
from settlement.rules import Array


@dataclass(frozen=True)
class Books:
    """Arrays of (year, contract, path). The last axis has length 1 where paths do not differ."""

    terms: Financing
    per_bid: Array  # the profit that follows the bid; it ends with the contract
    gain: Array  # kept up to `withheld` x ratio; both have no years if the product has no such rule
    withheld: Array
    other: Array  # the rest of the profit before tax
    deductions: Array  # interest and tax depreciation
    timing_gaps: Array  # tax depreciation less the accounts'
    service: Array
    investment: Array  # has one year

    def years(self, ratio: Array) -> Iterator[tuple[Array, TaxYear]]:
        """Each year's profit before tax, and its tax."""
        profits, taxed = tee(self._profits(ratio))
        return zip(profits, tax_years(taxed, self.timing_gaps, self.investment[0], self.terms), strict=True)

    def _profits(self, ratio: Array) -> Iterator[Array]:
        for year, per_bid in enumerate(self.per_bid):
            profit = per_bid * ratio
            profit += self.other[year]
            if len(self.gain):
                profit += np.minimum(self.gain[year], self.withheld[year] * ratio)
            yield profit
        yield from self.other[len(self.per_bid) :]

    def equity_cash(self, ratio: Array) -> Array:
        """What each year leaves to the owners, before any outlay of theirs."""
        cash, rest = np.empty(self.other.shape), self.deductions - self.service
        for year, (profit, taxed) in enumerate(self.years(ratio)):
            np.subtract(profit, taxed.tax, out=cash[year])
            cash[year] += rest[year]
        return cash

    def present_value(self, ratio: Array) -> Array:
        """Of `equity_cash`, at the target return. Summing as it goes keeps the work in the processor's cache."""
        growth = (1 + self.terms.target_return) * (1 + self.terms.inflation)
        discounts, total = growth ** -np.arange(1.0, len(self.other) + 1), np.zeros(self.other.shape[1:])
        for discount, (profit, taxed) in zip(discounts, self.years(ratio), strict=True):
            kept = np.subtract(profit, taxed.tax, out=taxed.tax)
            kept *= discount
            total += kept
        return total + (discounts[:, None, None] * (self.deductions - self.service)).sum(axis=0)

    def lowest_cover(self, ratio: Array) -> Array:
        """Cash after tax over the debt's service, in the loan's worst year."""
        if not self.terms.debt_share:
            return np.full(self.other.shape[1:], np.nan)
        owing = enumerate(islice(self.years(ratio), self.terms.debt_years))
        covers = ((profit - t.tax + self.deductions[n]) / self.service[n] for n, (profit, t) in owing)
        return reduce(np.minimum, covers)

    def untaxed_ratio_for_cover(self) -> Array:
        """The least ratio that would keep the target cover if there were no tax. Often there is none to pay."""
        least = np.zeros(self.other.shape[1:])
        wanted = self.terms.target_debt_cover * self.service - self.deductions
        with np.errstate(invalid="ignore", divide="ignore"):
            for year in range(self.terms.debt_years):
                lacking, per_bid = wanted[year] - self.other[year], self.per_bid[year]
                if len(self.gain):
                    np.fmax(least, lacking / (per_bid + self.withheld[year]), out=least)
                    lacking -= self.gain[year]
                np.fmax(least, lacking / per_bid, out=least)
        return least

    def only(self, places: NDArray[np.intp]) -> Books:
        """The books at some flat positions of (contract, path), each as a contract with one path."""
        contract, path = np.divmod(places, self.other.shape[2])
        arrays = {
            name: values[:, contract, path if values.shape[2] > 1 else 0, None]
            for name, values in vars(self).items()
            if name != "terms"
        }
        return replace(self, **arrays)
