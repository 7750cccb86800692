"""One block of paths, closed under one set of terms."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settlement import close_year
from settlement.close import TOLERANCE, all_contracts
from settlement.default import until_first
from settlement.fund import Totals, fund_totals, unpaid
from settlement.indexation import INDEX_MONTH
from settlement.products.product import IncomeCurve
from settlement.rules import Array
from simulations.monte_carlo.paths import Paths
from simulations.monte_carlo.terms import Terms


class Trades(NamedTuple):
    """What the spot market means to each contract, by (path, year, contract or 1)."""

    spot: Array  # what an even load pays: never above the scarcity price, where that is in force
    sold: Array  # all the output, less any CERE that is handed back
    delivered: Array  # what the deliveries would cost their buyers
    cere: Array | float  # on the deliveries, where it passes to the generator's trust
    obligation: Array | float

    @property
    def balance(self) -> Array:
        """T."""
        return self.sold - (self.delivered - self.cere if np.ndim(self.cere) else self.delivered)


def trades_of(paths: Paths, terms: Terms, energy_mwh: Array) -> Trades:
    sums, rules = paths.sums, terms.rules
    delivery = (energy_mwh, np.array(terms.block_shares), rules)
    trades = Trades(sums.mean_spot(rules), sums.generation_value, sums.delivered_value(*delivery), 0.0, 0.0)
    if terms.scarcity is None:
        return trades
    excess, since_built = paths.excess(terms.scarcity)
    return Trades(
        trades.spot - excess.mean_spot(rules),
        trades.sold - paths.cere_sums.generation_value,
        trades.delivered - excess.delivered_value(*delivery),
        paths.cere_sums.delivered_value(*delivery),
        since_built * [contract.firm_mw for contract in terms.contracts],
    )


class Bills(NamedTuple):
    """Consumers' years, as (path, year). They use the committed energy evenly, and trade the rest at spot."""

    fund: Totals
    paid: Array  # for the contracts: price, delta, CERE and extra charges
    replaced: Array  # what the same deliveries would have cost at spot
    trust_change: Array  # by (path, year, contract)


class Settled:
    """`as_written` closes every year of the term. In `close`, contracts that default have ended."""

    def __init__(self, paths: Paths, terms: Terms, trades: Trades | None = None) -> None:
        """`trades` may come from terms that differ only in prices, rulebook, netting or default."""
        self.horizon, self.paths, self.terms = paths, paths.first(terms.years), terms
        self.energy_mwh, self.price, self.firm_mw = np.array(
            [(contract.energy_mwh, contract.price, contract.firm_mw) for contract in terms.contracts]
        ).T
        self.trades = trades or trades_of(self.paths, terms, self.energy_mwh)
        self.close = self.as_written = close_year(
            self.paths.generation_mwh,
            self.trades.balance,
            self.energy_mwh,
            self.price,
            terms.rules,
            price_factor=self._price_factor(),
            cxc_usd=np.multiply(self.paths.running_hours, self.firm_mw * terms.cxc, order="F"),
            obligation=self.trades.obligation,
        )
        if terms.default:
            self.close = terms.default.applied(self.as_written, self.trades.sold)
        self._bills: dict[float, Bills] = {}

    def _price_factor(self) -> Array:
        """What a unit of the contract's price is worth in constant money, as (path, year, 1) or constant."""
        factor: Array = np.ones((1, 1))
        if yearly := self.terms.yearly_changes:
            factor = factor * np.exp(self.paths.accumulated(np.array(yearly))[:, INDEX_MONTH - 1])
        if monthly := self.terms.monthly_changes:
            factor = factor * np.exp(self.paths.accumulated(np.array(monthly))).mean(axis=1)
        return factor.T[..., None]

    @cached_property
    def collected(self) -> Array:
        """The share of buyers' bills that is paid, as (year, 1)."""
        year = np.arange(1, self.terms.years + 1)[:, None]
        return 1 - self.terms.unpaid_share * (year >= self.terms.unpaid_from_year)

    @cached_property
    def unpaid(self) -> Array:
        if not self.terms.unpaid_share:
            return np.zeros_like(self.trades.spot)
        return unpaid(self.close, self.terms.rules.delta, self.collected)

    @cached_property
    def guarantee_needed(self) -> Array:
        """(path, contract): the months that would have covered every loss. It holds for any guarantee."""
        close = self.as_written
        owed = close.owed * until_first(close.generation_mwh <= 0) if self.terms.default else close.owed
        with np.errstate(divide="ignore", invalid="ignore"):
            return 12 * np.fmax.reduce(owed / close.nominal_value, axis=1, initial=0.0)

    def income_curve(self) -> IncomeCurve:
        """For bids and returns. Default must never pay, so it is the contract as written, less what is forfeited."""
        curve = self.as_written.income_curve()
        if self.terms.unpaid_share or self.terms.default:
            curve = replace(curve, scaled=curve.scaled - self.unpaid - self.close.forfeited)
        return curve

    def trust_change(self, delta: float) -> Array:
        return self.bills(delta).trust_change

    def bills(self, delta: float) -> Bills:
        if delta not in self._bills:
            close, premium = self.close, self.close.premium(delta)
            change = close.withheld + premium
            if self.terms.unpaid_share:
                change *= self.collected
            change += close.transfer
            fund = fund_totals(change, close.rules, TOLERANCE * float(self.energy_mwh @ self.price))
            paid = self._paid_for_energy + premium.sum(axis=2) + fund.extra_charge
            self._bills[delta] = Bills(fund, paid, self._replaced, change)
        return self._bills[delta]

    @cached_property
    def _paid_for_energy(self) -> Array:
        close = self.close
        if self.terms.scarcity is None:
            return all_contracts(close.value) + all_contracts(close.delivered_mwh) * self.paths.cere[..., 0]
        return (close.value + self.trades.cere * close.in_force).sum(axis=2)

    @cached_property
    def _replaced(self) -> Array:
        return (
            self.trades.delivered * self.close.in_force if self.terms.default else self.trades.delivered
        ).sum(axis=2)

    def over_spot(self, delta: float) -> Array:
        """(path, year), per MWh committed: what consumers pay above the spot price."""
        bills = self.bills(delta)
        return (bills.paid - bills.replaced) / self.energy_mwh.sum()

    def over_contracts(self, delta: float) -> Array:
        """(path, year), per MWh committed: the cost over ordinary contracts, whose flat price takes spot's shape."""
        bills, flat = self.bills(delta), self.terms.contract_price or np.nan
        return (bills.paid - flat * bills.replaced / self.trades.spot[..., 0]) / self.energy_mwh.sum()

    def net_cost(self, delta: float, months: float) -> Array:
        """(path, year): what the contracts cost consumers over spot, less the trust's gain, plus uncovered losses.

        The market bears those losses if the seller cannot pay.
        """
        bills, uncovered = self.bills(delta), self.close.guarantee_use(months)[1]
        kept = bills.trust_change.sum(axis=2) + bills.fund.extra_charge
        return bills.paid - bills.replaced - kept + uncovered.sum(axis=2)
