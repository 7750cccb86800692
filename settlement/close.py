"""The year close, over arrays of (path, year, contract). History, Monte Carlo and sweeps all use it.

Arrays are kept in Fortran order: NumPy is several times faster along a thousand paths than along six contracts.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from energia_base.money import Alias, with_money
from settlement.products.product import IncomeCurve, Year
from settlement.rules import Amounts, Array, Rules

# Relative to the contract's energy or value: rounding noise must never change a case.
TOLERANCE = 1e-9


@with_money
@dataclass(frozen=True)
class YearClose:
    """Everything that depends on neither delta nor the guarantee; methods give what does."""

    rules: Rules
    price_factor: Array  # indexation, and the exchange rate of a contract in another currency
    generation_mwh: Array
    delivered_mwh: Array
    short: NDArray[np.bool_]
    case: NDArray[np.int8]
    nominal_value: Amounts  # commitment x price, the base of the guarantee
    value: Amounts  # V, what buyers pay for the energy
    payment: Amounts
    withheld: Amounts  # W
    spot_balance: Amounts  # T
    kept: Amounts  # K, the part of T that stays with the generator
    cxc: Amounts
    obligation: Array | float = 0.0  # of firm energy, which the generator pays
    forfeited: Array | float = 0.0  # what is called of a guarantee beyond the loss, when a contract ends
    in_force: NDArray[np.bool_] | bool = True

    @cached_property
    def generator_income(self) -> Array:
        return plus(self.payment + self.cxc + self.kept, -(self.obligation + self.forfeited))

    @cached_property
    def transfer(self) -> Array:
        """What passes from the generator's trust to demand's; negative in case 2."""
        return plus(self.spot_balance - self.kept, self.forfeited)

    @cached_property
    def owed(self) -> Array:
        """What the generator owes the spot market at the close."""
        owed, bound = np.maximum(-self.kept, 0.0), self.rules.terms.sells and self.in_force
        return owed if bound is True else owed * bound

    def income_curve(self) -> IncomeCurve:
        return self.rules.terms.income_curve(self)

    def premium(self, delta_usd_mwh: float) -> Array:
        """What buyers pay into the demand trust at this delta."""
        return np.multiply(self.delivered_mwh, self.price_factor * delta_usd_mwh, order="F")

    def demand_trust_change(self, delta_usd_mwh: float) -> Array:
        return self.withheld + self.transfer + self.premium(delta_usd_mwh)

    def guarantee(self, months: float) -> Array:
        return np.multiply(months / 12, self.nominal_value, order="F")

    def guarantee_use(self, months: float) -> tuple[Array, Array]:
        """What is drawn from the guarantee, and what is left uncovered."""
        drawn = np.minimum(self.owed, self.guarantee(months))
        return drawn, self.owed - drawn

    generator_income_usd = Alias[Array]("generator_income")
    transfer_usd, owed_usd = Alias[Array]("transfer"), Alias[Array]("owed")
    delta_usd, demand_trust_change_usd = premium, demand_trust_change
    guarantee_usd, guarantee_use_usd = guarantee, guarantee_use
    if TYPE_CHECKING:
        nominal_value_usd = value_usd = payment_usd = withheld_usd = Alias[Array]()
        spot_balance_usd = kept_usd = cxc_usd = Alias[Array]()


def close_year(
    generation_mwh: Array,
    spot_balance_usd: Array,
    energy_mwh: Array,
    price_usd_mwh: Array,
    rules: Rules,
    *,
    price_factor: Array | float = 1.0,
    cxc_usd: Array | float = 0.0,
    obligation: Array | float = 0.0,
) -> YearClose:
    """Close every year at once, in any money. The first two arrays set the shape; the rest are broadcast."""
    product, shape, factor = rules.terms, generation_mwh.shape, np.asarray(price_factor, dtype=float)
    price = factor * price_usd_mwh
    noise = TOLERANCE * energy_mwh * np.maximum(price, 1.0)
    short = generation_mwh < energy_mwh * (1 - TOLERANCE)
    delivered = product.delivered(generation_mwh, energy_mwh)
    withheld = np.subtract(delivered, product.paid_to_date_mwh(generation_mwh, delivered), order="F")
    withheld = np.multiply(withheld * (withheld > TOLERANCE * energy_mwh), price, order="F")
    value = np.broadcast_to(np.multiply(delivered, price, order="F"), shape)
    balance = spot_balance_usd * (np.abs(spot_balance_usd) > noise)
    year = Year(short, balance, np.broadcast_to(withheld, shape), noise)
    case, kept = _decide(year, rules)
    return YearClose(
        rules=rules,
        price_factor=factor,
        generation_mwh=generation_mwh,
        delivered_mwh=np.broadcast_to(delivered, shape),
        short=short,
        case=case,
        nominal_value=np.broadcast_to(np.multiply(energy_mwh * product.sells, price, order="F"), shape),
        value=value,
        payment=value - withheld,
        withheld=year.withheld,
        spot_balance=balance,
        kept=kept,
        cxc=np.broadcast_to(cxc_usd, shape),
        obligation=obligation,
    )


def pool(close: YearClose, energy_mwh: Array) -> YearClose:
    """The study's national view: money is summed, and the case is decided on the summed G, E and T."""
    summed = "generation_mwh delivered_mwh nominal_value value payment withheld spot_balance cxc obligation"
    total = {
        name: np.broadcast_to(getattr(close, name), close.case.shape).sum(axis=-1, keepdims=True)
        for name in summed.split()
    }
    short = total["generation_mwh"] < energy_mwh.sum() * (1 - TOLERANCE)
    year = Year(short, total["spot_balance"], total["withheld"], TOLERANCE * total["nominal_value"])
    case, kept = _decide(year, close.rules)
    factor = np.broadcast_to(close.price_factor, close.case.shape)
    if close.price_factor.shape[-1:] > (1,):
        factor = (factor * close.delivered_mwh).sum(axis=-1, keepdims=True) / np.maximum(
            total["delivered_mwh"], TOLERANCE
        )
    return YearClose(close.rules, factor[..., :1], short=short, case=case, kept=kept, **total)


def all_contracts(values: Array) -> Array:
    """The sum, as (path, year) or (1, year). Fixed deliveries are one row for all paths, and are summed once."""
    return (values[:1] if values.strides[0] == 0 else values).sum(axis=2)


def plus(total: Array, more: Array | float) -> Array:
    """Most runs have no obligation and no default, and need not pay for adding nothing."""
    return total + more if np.ndim(more) or more else total


def _decide(year: Year, rules: Rules) -> tuple[NDArray[np.int8], Array]:
    """The case, 1 to 4, and K. Where no trust shares the balance, the case only describes the year."""
    gained, kept = rules.terms.close(year, rules)
    return 1 + 2 * year.short.astype(np.int8) + ~gained, kept
