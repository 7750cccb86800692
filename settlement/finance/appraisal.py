"""Project finance for every plant and path at once. Amounts are a price times MWh, in constant money.

Conventions are numpy-financial's: the investment falls at time 0 and each year's cash at the year's end.
The loan is indexed, so its service is level in constant money. Only tax is worked out in current money.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import numpy_financial as npf
from numpy.typing import NDArray

from settlement.finance.books import Books
from settlement.finance.irr import irr
from settlement.finance.solve import ratio_that_meets
from settlement.finance.terms import Financing
from settlement.products.product import IncomeCurve
from settlement.rules import Array


@dataclass(frozen=True)
class Appraisal:
    """Arrays of (path, contract). NaN marks a figure that does not exist."""

    npv: Array
    irr: Array
    lcoe: Array
    lowest_debt_cover: Array
    bid_for_return: Array
    bid_for_cover: Array


@dataclass(frozen=True)
class Project:
    """Plants on paths. Each figure is by (path, contract), and is computed only when it is read.

    `income` and `guarantee` are by (path, year, contract) over the contract, and `generation_mwh` over the
    plant's life. `price`, `capex`, `opex` (a year) and `transfers_rate` are by contract.
    """

    income: IncomeCurve
    generation_mwh: Array
    guarantee: Array
    price: Array
    capex: Array
    opex: Array
    financing: Financing
    later_income: Array | None = None  # at spot, in the years of life after the contract
    contracted_income: IncomeCurve | None = None  # what lenders count, if not all of it
    outlays: Array | None = (
        None  # (year, contract): paid by the owners at the year's end, and then depreciated
    )
    transfers_rate: Array | float = 0.0  # of revenue, to the municipalities and communities

    def appraisal(self) -> Appraisal:
        return Appraisal(**{field.name: getattr(self, field.name) for field in fields(Appraisal)})

    @cached_property
    def terms(self) -> Financing:
        return self.financing.within(self.guarantee.shape[1], self.generation_mwh.shape[1])

    @cached_property
    def npv(self) -> Array:
        """Of equity, at the target return."""
        discounts = (1 + self.terms.target_return) ** -np.arange(len(self.equity_flows), dtype=float)
        return np.einsum("y,ycp->cp", discounts, self.equity_flows).T

    def npv_at(self, ratio: Array) -> Array:
        """With each contract's bid, and so its guarantee, times its `ratio`."""
        return (self.books.present_value(ratio[:, None]) - self._owners_outlay[:, None]).T

    @cached_property
    def equity_flows(self) -> Array:
        """(year from 0, contract, path)."""
        cash = self.books.equity_cash(np.ones(1))
        flows = np.empty((len(cash) + 1, *cash.shape[1:]))
        np.divide(cash, self._index[..., None], out=flows[1:])
        flows[0] = -(1 - self.terms.debt_share) * self.capex[:, None]
        if self.outlays is not None:
            flows[1:] -= self.outlays[..., None]
        return flows

    @cached_property
    def irr(self) -> Array:
        flows = self.equity_flows
        return irr(flows.reshape(len(flows), -1)).reshape(flows.shape[1:]).T

    @cached_property
    def lcoe(self) -> Array:
        """Before tax and transfers, at the weighted cost of debt and equity."""
        terms = self.terms
        discounts = (1 + terms.cost_of_capital) ** -self._years
        energy, posted = (
            np.einsum("y,pyc->pc", discounts[: values.shape[1], 0], values)
            for values in (self.generation_mwh, self.guarantee)
        )
        cost = self.capex + (discounts * (self.opex + self._outlays)).sum(axis=0)
        cost = cost + terms.guarantee_cost_rate * posted
        return cost / np.where(energy > 0, energy, np.nan) + terms.balancing_cost

    @cached_property
    def lowest_debt_cover(self) -> Array:
        return self.cover_at(np.ones(len(self.price)))

    def cover_at(self, ratio: Array) -> Array:
        return self.lenders_books.lowest_cover(ratio[:, None]).T

    @cached_property
    def bid_for_return(self) -> Array:
        outlay = np.broadcast_to(self._owners_outlay, self.npv.shape).T.ravel()

        def gap(books: Books, places: NDArray[np.intp] | slice, ratio: Array) -> Array:
            value = books.present_value(ratio) - outlay[places].reshape(ratio.shape)
            return value / books.investment[0]

        per_bid, terms = self.books.per_bid, self.terms
        discounts = ((1 + terms.target_return) ** self._years * self._index)[: len(per_bid), 0] ** -1
        with np.errstate(invalid="ignore", divide="ignore"):
            # Tax takes less than its rate, since it comes late.
            guess = 1 - self.npv.T / (np.einsum("y,ycp->cp", discounts, per_bid) * (1 - 0.7 * terms.tax_rate))
        return self._bid(self.books, gap, self.npv / self.capex, guess)

    @cached_property
    def bid_for_cover(self) -> Array:
        target = self.terms.target_debt_cover
        return self._bid(
            self.lenders_books,
            lambda books, _, ratio: books.lowest_cover(ratio) - target,
            self.lowest_debt_cover - target,
            self.lenders_books.untaxed_ratio_for_cover(),
        )

    def _bid(
        self,
        books: Books,
        gap: Callable[[Books, NDArray[np.intp] | slice, Array], Array],
        gap_at_bid: Array,
        guess: Array,
    ) -> Array:
        def gap_of(places: NDArray[np.intp] | None) -> Callable[[Array], Array]:
            some, where = (books, slice(None)) if places is None else (books.only(places), places)
            return lambda ratio: gap(some, where, ratio.reshape(some.other.shape[1:])).ravel()

        if np.isnan(self.price).all():  # no contract, so no bid
            return np.full(gap_at_bid.shape, np.nan)
        return ratio_that_meets(gap_of, gap_at_bid.T, guess).T * self.price

    @cached_property
    def books(self) -> Books:
        return self._books(self.income, len(self._years))

    @cached_property
    def lenders_books(self) -> Books:
        """The same company as if it had no other income, and paid the tax on that."""
        if self.contracted_income is None:
            return self.books
        return self._books(self.contracted_income, self.terms.debt_years)

    @cached_property
    def debt(self) -> tuple[Array, Array]:
        """The service and the deductible interest, by (year, contract), in current money."""
        terms, rate = self.terms, float(self.terms.debt_rate)  # numpy-financial fails on an integer
        owing = (self._years <= terms.debt_years) * self.capex * terms.debt_share
        with np.errstate(
            invalid="ignore", divide="ignore"
        ):  # it divides by a zero rate, then drops the result
            service = -npf.pmt(rate, terms.debt_years, 1.0)
            opening = npf.pv(rate, terms.debt_years + 1 - self._years, -service)
        # The balance's indexation is interest too.
        interest = opening * (1 + rate - 1 / (1 + terms.inflation))
        return service * owing * self._index, interest * owing * self._index

    @cached_property
    def depreciation(self) -> tuple[Array, Array]:
        """For tax, and in the accounts, by (year, contract): straight lines, on what things cost when bought."""
        life = len(self._years)
        bought = np.vstack([self.capex, (self._outlays * self._index)[:-1]])
        age, remaining = self._years - np.arange(life), life - np.arange(life)
        for_tax, in_accounts = (
            (((age > 0) & (age <= years)) / years) @ bought
            for years in (np.minimum(remaining, self.terms.depreciation_years), remaining)
        )
        return for_tax, in_accounts

    def _books(self, income: IncomeCurve, years: int) -> Books:
        def by_year(values: Array) -> Array:
            return values.transpose(1, 2, 0)[:years]

        terms, index = self.terms, self._index[:years, :, None]
        (service, interest), (written_off, booked) = self.debt, self.depreciation
        deductions = (interest + written_off)[:years, :, None]
        term, transferred = min(years, self.guarantee.shape[1]), np.reshape(self.transfers_rate, (-1, 1))
        kept = (1 - transferred) * index[:term]
        other = np.empty(by_year(self.generation_mwh).shape)
        other[:term] = by_year(income.fixed)
        if years > term:
            assert self.later_income is not None
            other[term:] = by_year(self.later_income)
        per_bid = np.empty(other[:term].shape)
        scaled, guarantee, energy = map(by_year, (income.scaled, self.guarantee, self.generation_mwh))
        costs = self.opex[:, None] * index + deductions
        for year, rest in enumerate(other):  # a year at a time stays in the processor's cache
            if transferred.any():
                rest -= transferred * np.maximum(rest, 0.0)
            if terms.balancing_cost:
                rest -= terms.balancing_cost * energy[year]
            rest *= index[year]
            rest -= costs[year]
            if year < term:
                np.multiply(scaled[year], kept[year], out=per_bid[year])
                per_bid[year] -= guarantee[year] * (terms.guarantee_cost_rate * index[year])
        gain, withheld = (
            (by_year(part) * kept for part in income.capped) if income.capped else (other[:0],) * 2
        )
        return Books(
            terms,
            per_bid,
            gain,
            withheld,
            other,
            deductions,
            timing_gaps=(written_off - booked)[:years, :, None],
            service=service[:years, :, None],
            investment=self.capex[None, :, None],
        )

    @cached_property
    def _years(self) -> Array:
        return np.arange(1.0, self.generation_mwh.shape[1] + 1)[:, None]

    @cached_property
    def _index(self) -> Array:
        return (1 + self.terms.inflation) ** self._years

    @cached_property
    def _outlays(self) -> Array:
        return np.zeros((len(self._years), len(self.capex))) if self.outlays is None else self.outlays

    @cached_property
    def _owners_outlay(self) -> Array:
        later = (self._outlays * (1 + self.terms.target_return) ** -self._years).sum(axis=0)
        return (1 - self.terms.debt_share) * self.capex + later


def replacements(cost: Array, lasts_years: int, life_years: int) -> Array:
    """Outlays by (year, contract) for a part that is bought again whenever it wears out before its plant."""
    year = np.arange(1, life_years + 1)[:, None]
    return cost * ((year % lasts_years == 0) & (year < life_years))
