"""What a contract product must say. The ledger, the year close, the paths and the reports all ask it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from energia_base.text import Phrase

if TYPE_CHECKING:
    from settlement.close import YearClose
    from settlement.rules import Array, Rules


@dataclass(frozen=True)
class Year:
    """What a product sees of the years that it closes, as (path, year, contract)."""

    short: NDArray[np.bool_]  # generation fell short of the energy committed
    balance: Array  # T, the generator's trust: its sales less its purchases at spot
    withheld: Array  # W
    noise: Array  # a difference smaller than this is rounding

    def gained(self, bar: Array | float = 0.0) -> NDArray[np.bool_]:
        return self.balance >= bar - self.noise


@dataclass(frozen=True)
class IncomeCurve:
    """Income at `ratio` times the price: scaled x ratio + fixed + min(ceiling, withheld x ratio).

    `capped` is (ceiling, withheld), where a short year gets part of its withheld payment back.
    """

    scaled: Array
    fixed: Array
    capped: tuple[Array, Array] | None = None


class Product:
    """By default the generator is paid for all that it delivers, and keeps its spot balance, gain or loss.

    It delivers `output_share` of each hour's output, plus `fixed_share` of the energy committed.
    """

    name: ClassVar[str]
    label: ClassVar[Phrase]
    rank: ClassVar[int] = 100  # its place in lists
    output_share: ClassVar[float] = 0.0
    fixed_share: ClassVar[float] = 0.0
    by_hour_block: ClassVar[bool] = False  # the fixed energy follows the contract's hours, and is not flat
    rulebooks: ClassVar[tuple[str, ...]] = ()  # given where the trusts share the spot balance
    # Those of them whose own text gives each contract's year a trust of its own.
    rulebooks_with_separate_funds: ClassVar[tuple[str, ...]] = ()

    @property
    def sells(self) -> bool:
        """Whether anything is sold under contract, so that a price and a guarantee apply."""
        return bool(self.output_share or self.fixed_share)

    def delivered(self, output: Array, committed: Array) -> Array:
        """What buyers get. Given the values at spot of both energies, this is its value at spot."""
        if not self.output_share:
            return committed if self.fixed_share == 1 else self.fixed_share * committed
        return self.output_share * output + self.fixed_share * committed

    def paid_to_date_mwh(self, generated_mwh: Array, delivered_mwh: Array) -> Array:
        """The energy paid for since January. At the close, the rest of the payment is withheld."""
        return delivered_mwh

    def close(self, year: Year, rules: Rules) -> tuple[NDArray[np.bool_], Array]:
        """Whether each year counts as a spot gain, and K: the part of its balance that the generator keeps."""
        return year.gained(), year.balance

    def income_curve(self, close: YearClose) -> IncomeCurve:
        """How the generator's income would have changed with its bid."""
        return IncomeCurve(close.payment, close.generator_income - close.payment)

    def formulas(self) -> dict[str, str]:
        """The same close in Excel's terms. A name in braces is a cell, or an earlier one of these formulas."""
        delivered = f"({self.output_share:g}*{{generation_mwh}}+{self.fixed_share:g}*{{energy_mwh}})"
        return {"delivered_mwh": delivered, "withheld": "0", "bar": "0", "kept": "{spot_balance}"}


PRODUCTS: dict[str, Product] = {}
AnyProduct = TypeVar("AnyProduct", bound=type[Product])


def register(product: AnyProduct) -> AnyProduct:
    ranked = sorted([*PRODUCTS.values(), product()], key=lambda each: each.rank)
    PRODUCTS.clear()
    PRODUCTS.update({each.name: each for each in ranked})
    return product
