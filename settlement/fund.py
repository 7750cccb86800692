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


def run_fund(close: YearClose, delta_usd_mwh: float) -> Fund:
    """Take each year's inflows, then pay its claims. A separate fund carries nothing over."""
    transfer = close.transfer_usd
    inflows = [close.delta_usd(delta_usd_mwh), np.maximum(transfer, 0.0), close.withheld_usd]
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


def smallest_delta_usd_mwh(close: YearClose) -> Array:
    """For each path, the lowest delta with which demand never gets an extra charge."""
    deficit, per_delta = -close.transfer_usd - close.withheld_usd, close.delta_usd(1.0)
    if close.rules.fund == "shared":
        deficit, per_delta = deficit.sum(axis=-1).cumsum(axis=1), per_delta.sum(axis=-1).cumsum(axis=1)
    needed = np.divide(deficit, per_delta, out=np.zeros_like(deficit), where=deficit > 0)
    return needed.max(axis=tuple(range(1, needed.ndim)))


def unpaid_usd(close: YearClose, fund: Fund, delta_usd_mwh: float, share_by_year: Array) -> Array:
    """What each generator loses when buyers with this share of the energy do not pay.

    Generators bear the whole unpaid bill (energy, delta and extra charges), pro rata to contract value.
    """
    value = close.value_usd.sum(axis=-1)
    bill = value + close.delta_usd(delta_usd_mwh).sum(axis=-1) + fund.extra_charge_usd
    per_usd = np.divide(bill * share_by_year, value, out=np.zeros_like(bill), where=value > 0)
    return close.value_usd * per_usd[..., None]


def _pay(claims_usd: Array, accounts_usd: list[Array]) -> Array:
    """Draw the claims from the accounts in order, in place, and return what is left unpaid."""
    for account in accounts_usd:
        taken = np.minimum(account, claims_usd)
        account -= taken
        claims_usd = claims_usd - taken
    return claims_usd
