"""The year close, over arrays of (path, year, contract). History, Monte Carlo and sweeps all use it.

SER Colombia (2017): the `study` rulebook is annex 8.1.3, the `proposal` rulebook section 4.3.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from settlement.rules import Array, Rules

# Relative to the contract's energy or value: rounding noise must never change a case.
TOLERANCE = 1e-9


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

    @property
    def generator_income_usd(self) -> Array:
        return self.payment_usd + self.cxc_usd + self.kept_usd

    @property
    def owed_usd(self) -> Array:
        """What the generator owes the spot market at the close."""
        return np.maximum(-self.kept_usd, 0.0)

    def income_at(self, price_ratio: Array) -> Array:
        """The generator's income had its price been `price_ratio` times what it is."""
        kept = self.kept_usd
        if self.rules.product == "mean-energy" and self.rules.rulebook == "proposal":
            kept = _kept(self.short, self.spot_balance_usd, self.withheld_usd * price_ratio)
        return self.payment_usd * price_ratio + self.cxc_usd + kept

    def delta_usd(self, delta_usd_mwh: float) -> Array:
        return self.delivered_mwh * self.price_factor * delta_usd_mwh

    def demand_trust_change_usd(self, delta_usd_mwh: float) -> Array:
        return self.withheld_usd + (self.spot_balance_usd - self.kept_usd) + self.delta_usd(delta_usd_mwh)

    def guarantee_usd(self, months: float) -> Array:
        return months / 12 * self.nominal_value_usd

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
    balance = spot_balance_usd * (np.abs(spot_balance_usd) > noise_usd) + 0.0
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
    return case, _kept(short, balance_usd, bar_usd) if rules.product == "mean-energy" else balance_usd


def _kept(short: NDArray[np.bool_], balance_usd: Array, bar_usd: Array | float) -> Array:
    # A full year keeps any gain and no loss. A short year keeps any loss, and gains up to the bar.
    return np.minimum(balance_usd, bar_usd) * short + np.maximum(balance_usd, 0.0) * ~short
