"""The demand trust: one fund with three accounts, and the extra charges that it cannot avoid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from settlement.close import TOLERANCE, YearClose
from settlement.rules import Array

ACCOUNTS = ("delta", "transfers", "withheld")  # in the order in which they pay


@dataclass(frozen=True)
class Fund:
    """Arrays of (path, year); `inflows_usd` and `accounts_usd` hold one such array per account."""

    inflows_usd: tuple[Array, ...]
    claims_usd: Array  # owed to generators in case 2
    extra_charge_usd: Array
    accounts_usd: tuple[Array, ...]

    @property
    def closing_balance_usd(self) -> Array:
        return self.accounts_usd[0] + self.accounts_usd[1] + self.accounts_usd[2]


def run_fund(close: YearClose, delta_usd_mwh: float, collected: Array | float = 1.0) -> Fund:
    """Take each year's inflows, then pay its claims. A separate fund carries nothing over.

    `collected` is the share of buyers' bills that is paid, by (year, 1): the fund never gets the rest.
    """
    transfer = close.transfer_usd
    inflows = [
        close.delta_usd(delta_usd_mwh) * collected,
        np.maximum(transfer, 0.0),
        close.withheld_usd * collected,
    ]
    claims = np.maximum(-transfer, 0.0)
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


def smallest_delta_usd_mwh(close: YearClose, collected: Array | float = 1.0) -> Array:
    """For each path, the lowest delta with which demand never gets an extra charge."""
    deficit, per_delta = (
        -close.transfer_usd - close.withheld_usd * collected,
        close.delta_usd(1.0) * collected,
    )
    if close.rules.fund == "shared":
        deficit, per_delta = deficit.sum(axis=-1).cumsum(axis=1), per_delta.sum(axis=-1).cumsum(axis=1)
    with np.errstate(divide="ignore"):  # if nobody pays, no delta is enough
        needed = np.divide(deficit, per_delta, out=np.zeros_like(deficit), where=deficit > 0)
    return needed.max(axis=tuple(range(1, needed.ndim)))


def unpaid_usd(close: YearClose, delta_usd_mwh: float, collected: Array) -> Array:
    """What each generator loses when buyers pay only `collected` of their bills, by (year, 1).

    It loses that part of its payment and, pro rata to its claim in case 2, of any extra charge.
    """
    claims = np.maximum(-close.transfer_usd, 0.0)
    if close.rules.fund == "separate":
        charged = np.maximum(claims - close.delta_usd(delta_usd_mwh) * collected, 0.0)
    else:
        fund = run_fund(close, delta_usd_mwh, collected)
        charged = (
            claims * (fund.extra_charge_usd / np.where(fund.claims_usd > 0, fund.claims_usd, 1.0))[..., None]
        )
    return (close.payment_usd + charged) * (1 - collected)


def _pay(claims_usd: Array, accounts_usd: list[Array]) -> Array:
    """Draw the claims from the accounts in order, in place, and return what is left unpaid."""
    for account in accounts_usd:
        taken = np.minimum(account, claims_usd)
        account -= taken
        claims_usd = claims_usd - taken
    return claims_usd
