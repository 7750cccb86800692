"""The demand trust: one fund with three accounts, and the extra charges that it cannot avoid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from energia_base.money import Alias, Kind, with_money
from settlement.close import TOLERANCE, YearClose
from settlement.rules import Amounts, Array, Rules

ACCOUNTS = ("delta", "transfers", "withheld")  # in the order in which they pay


@with_money
@dataclass(frozen=True)
class Fund:
    """Arrays of (path, year); `inflows` and `accounts` hold one such array per account."""

    inflows: Annotated[tuple[Array, ...], Kind.AMOUNT]
    claims: Amounts  # owed to generators in case 2
    extra_charge: Amounts
    accounts: Annotated[tuple[Array, ...], Kind.AMOUNT]

    @property
    def closing_balance(self) -> Array:
        return self.accounts[0] + self.accounts[1] + self.accounts[2]

    closing_balance_usd = closing_balance

    if TYPE_CHECKING:
        inflows_usd = accounts_usd = Alias[tuple[Array, ...]]()
        claims_usd = extra_charge_usd = Alias[Array]()


def run_fund(close: YearClose, delta_usd_mwh: float, collected: Array | float = 1.0) -> Fund:
    """Take each year's inflows, then pay its claims. A separate fund carries nothing over.

    `collected` is the share of buyers' bills that is paid, by (year, 1): the fund never gets the rest.
    """
    transfer = close.transfer
    claims, withheld = np.maximum(-transfer, 0.0), close.withheld * collected
    if close.rules.netting:  # a netted loss is paid from its own withheld payment, before any account
        netted = np.minimum(claims, withheld)
        claims, withheld = claims - netted, withheld - netted
    inflows = [close.premium(delta_usd_mwh) * collected, np.maximum(transfer, 0.0), withheld]
    total_inflows = tuple(inflow.sum(axis=-1) for inflow in inflows)
    total_claims = claims.sum(axis=-1)
    if close.rules.fund == "separate":
        accounts = [inflow.copy() for inflow in inflows]
        extra = _pay(claims, accounts).sum(axis=-1)
        accounts = [account.sum(axis=-1) for account in accounts]
    else:
        accounts = [inflow.copy(order="F") for inflow in total_inflows]
        extra = np.empty_like(total_claims)
        for year in range(extra.shape[1]):
            if year:
                for account in accounts:
                    account[:, year] += account[:, year - 1]
            extra[:, year] = _pay(total_claims[:, year], [account[:, year] for account in accounts])
    return Fund(total_inflows, total_claims, extra * (extra > TOLERANCE * total_claims), tuple(accounts))


class Totals(NamedTuple):
    """The fund without its accounts, by (path, year)."""

    extra_charge: Array
    closing_balance: Array


def fund_totals(change: Array, rules: Rules, noise: float) -> Totals:
    """What `run_fund` comes to, from the trust's change by (path, year, contract): the accounts' order is moot."""
    if rules.fund == "separate":
        extra, balance = (np.maximum(sign * change, 0.0).sum(axis=2) for sign in (-1, 1))
    else:
        balance = change.sum(axis=2)
        for year in range(1, balance.shape[1]):
            balance[:, year] += np.maximum(balance[:, year - 1], 0.0)
        extra, balance = np.maximum(-balance, 0.0), np.maximum(balance, 0.0)
    return Totals(extra * (extra > noise), balance)


def smallest_delta(close: YearClose, collected: Array | float = 1.0) -> Array:
    """For each path, the lowest delta with which demand never gets an extra charge."""
    transfer, withheld = close.transfer, close.withheld
    collected = np.broadcast_to(collected, (transfer.shape[1], 1))
    if close.rules.fund == "shared":
        deficit = -(transfer.sum(axis=2) + withheld.sum(axis=2) * collected.T).cumsum(axis=1)
        per_delta = (close.premium(1.0).sum(axis=2) * collected.T).cumsum(axis=1)
    else:
        deficit, per_delta = -transfer - withheld * collected, close.premium(1.0) * collected
    noise = TOLERANCE * close.nominal_value[:1, :1].sum()
    with np.errstate(divide="ignore"):  # if nobody pays, no delta is enough
        needed = np.divide(deficit, per_delta, out=np.zeros_like(deficit), where=deficit > noise)
    return needed.max(axis=tuple(range(1, needed.ndim)))


def unpaid(close: YearClose, delta: float, collected: Array) -> Array:
    """What each generator loses when buyers pay only `collected` of their bills, by (year, 1).

    It loses that part of its payment and, pro rata to its claim in case 2, of any extra charge.
    """
    claims = np.maximum(-close.transfer - close.withheld * collected, 0.0)
    if close.rules.fund == "separate":
        charged = np.maximum(claims - close.premium(delta) * collected, 0.0)
    else:
        fund = run_fund(close, delta, collected)
        charged = claims * (fund.extra_charge / np.where(fund.claims > 0, fund.claims, 1.0))[..., None]
    return (close.payment + charged) * (1 - collected)


def _pay(claims: Array, accounts: list[Array]) -> Array:
    """Draw the claims from the accounts in order, in place, and return what is left unpaid."""
    for account in accounts:
        taken = np.minimum(account, claims)
        account -= taken
        claims = claims - taken
    return claims
