"""The year close, over arrays of (path, year, contract). History, Monte Carlo and sweeps all use it.

Arrays are kept in Fortran order: NumPy is several times faster along a thousand paths than along six contracts.

SER Colombia (2017): the `study` rulebook is annex 8.1.3, the `proposal` rulebook section 4.3.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from settlement.rules import Array, Rules

# Relative to the contract's energy or value: rounding noise must never change a case.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class IncomeCurve:
    """Income at `ratio` times the price: scaled x ratio + fixed + min(gain, withheld x ratio).

    `capped` is (gain, withheld): under the proposal, a short year keeps its gain up to its withheld payment.
    """

    scaled_usd: Array
    fixed_usd: Array
    capped: tuple[Array, Array] | None = None

    def in_year(self, year: int, ratio: Array) -> Array:
        income = self.scaled_usd[:, year] * ratio
        income += self.fixed_usd[:, year]
        if self.capped:
            income += np.minimum(self.capped[0][:, year], self.capped[1][:, year] * ratio)
        return income


@dataclass(frozen=True)
class YearClose:
    """Everything that depends on neither delta nor the guarantee; methods give what does."""

    rules: Rules
    price_factor: Array  # indexation, and the exchange rate of a peso contract
    generation_mwh: Array
    delivered_mwh: Array
    short: NDArray[np.bool_]
    case: NDArray[np.int8]
    nominal_value_usd: Array  # commitment x price, the base of the guarantee
    value_usd: Array  # V, what buyers pay for the energy
    payment_usd: Array
    withheld_usd: Array  # W
    spot_balance_usd: Array  # T
    kept_usd: Array  # K, the part of T that stays with the generator
    cxc_usd: Array

    @cached_property
    def generator_income_usd(self) -> Array:
        return self.payment_usd + self.cxc_usd + self.kept_usd

    @cached_property
    def transfer_usd(self) -> Array:
        """What passes from the generator's trust to demand's; negative in case 2."""
        return self.spot_balance_usd - self.kept_usd

    @cached_property
    def owed_usd(self) -> Array:
        """What the generator owes the spot market at the close."""
        return np.maximum(-self.kept_usd, 0.0)

    def income_curve(self) -> IncomeCurve:
        """How the generator's income would have changed with its price."""
        if self.rules.product == "mean-energy" and self.rules.rulebook == "proposal":
            gain = np.maximum(self.spot_balance_usd, 0.0) * self.short
            fixed = self.cxc_usd + self.kept_usd - np.minimum(gain, self.withheld_usd)
            return IncomeCurve(self.payment_usd, fixed, (gain, self.withheld_usd))
        return IncomeCurve(self.payment_usd, self.cxc_usd + self.kept_usd)

    def delta_usd(self, delta_usd_mwh: float) -> Array:
        return np.multiply(self.delivered_mwh, self.price_factor * delta_usd_mwh, order="F")

    def demand_trust_change_usd(self, delta_usd_mwh: float) -> Array:
        return self.withheld_usd + self.transfer_usd + self.delta_usd(delta_usd_mwh)

    def guarantee_usd(self, months: float) -> Array:
        return np.multiply(months / 12, self.nominal_value_usd, order="F")

    def guarantee_use_usd(self, months: float) -> tuple[Array, Array]:
        """What is drawn from the guarantee, and what is left uncovered."""
        owed = self.owed_usd
        drawn = np.minimum(owed, self.guarantee_usd(months))
        return drawn, owed - drawn


def close_year(
    generation_mwh: Array,
    spot_balance_usd: Array,
    energy_mwh: Array,
    price_usd_mwh: Array,
    rules: Rules,
    *,
    price_factor: Array | float = 1.0,
    cxc_usd: Array | float = 0.0,
) -> YearClose:
    """Close every year at once. The first two arrays set the shape; the others are broadcast to it."""
    shape = generation_mwh.shape
    factor = np.asarray(price_factor, dtype=float)
    price = factor * price_usd_mwh
    nominal = energy_mwh * price
    noise_usd = TOLERANCE * energy_mwh * np.maximum(price, 1.0)
    balance = spot_balance_usd * (np.abs(spot_balance_usd) > noise_usd)
    short = generation_mwh < energy_mwh * (1 - TOLERANCE)

    if rules.product == "merchant":
        nominal = 0.0 * nominal
    by_product = {"pay-as-generated": generation_mwh, "merchant": 0.0 * energy_mwh}
    delivered = np.broadcast_to(by_product.get(rules.product, energy_mwh), shape)
    value = generation_mwh * price if rules.product == "pay-as-generated" else np.broadcast_to(nominal, shape)
    if rules.product == "mean-energy":
        withheld = np.maximum(energy_mwh - generation_mwh, 0.0) * short * price
    else:
        withheld = np.zeros_like(generation_mwh)
    case, kept = _decide(short, balance, withheld, noise_usd, rules)
    return YearClose(
        rules=rules,
        price_factor=factor,
        generation_mwh=generation_mwh,
        delivered_mwh=delivered,
        short=short,
        case=case,
        nominal_value_usd=np.broadcast_to(nominal, shape),
        value_usd=value,
        payment_usd=value - withheld,
        withheld_usd=withheld,
        spot_balance_usd=balance,
        kept_usd=kept,
        cxc_usd=np.broadcast_to(cxc_usd, shape),
    )


def pool(close: YearClose, energy_mwh: Array) -> YearClose:
    """The study's national view: money is summed, and the case is decided on the summed G, E and T."""

    def total(values: Array) -> Array:
        return values.sum(axis=-1, keepdims=True)

    short = total(close.generation_mwh) < energy_mwh.sum() * (1 - TOLERANCE)
    balance, withheld = total(close.spot_balance_usd), total(close.withheld_usd)
    case, kept = _decide(short, balance, withheld, TOLERANCE * total(close.nominal_value_usd), close.rules)
    return YearClose(
        rules=close.rules,
        price_factor=close.price_factor,
        generation_mwh=total(close.generation_mwh),
        delivered_mwh=total(close.delivered_mwh),
        short=short,
        case=case,
        nominal_value_usd=total(close.nominal_value_usd),
        value_usd=total(close.value_usd),
        payment_usd=total(close.payment_usd),
        withheld_usd=withheld,
        spot_balance_usd=balance,
        kept_usd=kept,
        cxc_usd=total(close.cxc_usd),
    )


def _decide(
    short: NDArray[np.bool_], balance_usd: Array, withheld_usd: Array, noise_usd: Array, rules: Rules
) -> tuple[NDArray[np.int8], Array]:
    """The case, 1 to 4, and K. Other products have no transfers: their case only describes the year."""
    bar_usd: Array | float = withheld_usd * short if rules.rulebook == "proposal" else 0.0
    case = 1 + 2 * short.astype(np.int8) + (balance_usd < bar_usd - noise_usd)
    if rules.product != "mean-energy":
        return case, balance_usd
    # A full year keeps any gain and no loss. A short year keeps any loss, and gains up to the bar.
    return case, np.where(short, np.minimum(balance_usd, bar_usd), np.maximum(balance_usd, 0.0))
