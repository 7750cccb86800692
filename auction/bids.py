"""What sellers and buyers bring to the auctions, and the contracts that come out.

Prices are in any one money. The names that end in _usd_mwh are their released aliases.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from energia_base.errors import require_amount
from energia_base.money import Alias, Price, with_money

# Relative. Sums of decimals such as 0.1 + 0.2 must not miss a target that they meet on paper.
TOLERANCE = 1e-12


@with_money
@dataclass(frozen=True, slots=True)
class Bid:
    """An annual energy offered at a price. `renewable` means non-conventional renewable (FNCER)."""

    bidder: str
    price: Price
    energy_mwh: float
    technology: str = ""
    new_plant: bool = True
    renewable: bool = True

    def __post_init__(self) -> None:
        require_amount(self.price, "The price of {bidder}", bidder=self.bidder)
        require_amount(self.energy_mwh, "The energy of {bidder}", bidder=self.bidder, positive=True)

    if TYPE_CHECKING:
        price_usd_mwh = Alias[float]()

        def __init__(
            self,
            bidder: str,
            price_usd_mwh: float,
            energy_mwh: float,
            technology: str = "",
            new_plant: bool = True,
            renewable: bool = True,
        ) -> None: ...


@with_money
@dataclass(frozen=True, slots=True)
class Award:
    """What a bid won: its whole energy, or part of it if it was split, at the price that it is paid."""

    bid: Bid
    price: Price
    energy_mwh: float

    @property
    def bidder(self) -> str:
        return self.bid.bidder

    if TYPE_CHECKING:
        price_usd_mwh = Alias[float]()


@with_money
@dataclass(frozen=True, slots=True)
class DemandStep:
    """Annual energy that a buyer wants while the price is at or below its limit.

    `regulated` and `uncontracted_mwh` describe the buyer, and need to be on only one of its steps.
    """

    buyer: str
    limit: Price
    energy_mwh: float
    regulated: bool = False
    uncontracted_mwh: float = 0.0

    def __post_init__(self) -> None:
        require_amount(self.limit, "The limit price of {buyer}", buyer=self.buyer)
        require_amount(self.energy_mwh, "The energy of {buyer}", buyer=self.buyer)
        require_amount(self.uncontracted_mwh, "The uncontracted demand of {buyer}", buyer=self.buyer)

    if TYPE_CHECKING:
        limit_usd_mwh = Alias[float]()

        def __init__(
            self,
            buyer: str,
            limit_usd_mwh: float,
            energy_mwh: float,
            regulated: bool = False,
            uncontracted_mwh: float = 0.0,
        ) -> None: ...


@with_money
@dataclass(frozen=True, slots=True)
class Lot:
    """Annual energy spread evenly over some hours of every day, each named by its start, at one price."""

    hours: tuple[int, ...]
    energy_mwh: float
    price: Price


@with_money
@dataclass(frozen=True, slots=True)
class Contract:
    """A promise of annual energy at a base-year price. `firm_mw` earns the reliability charge.

    With `lots`, the energy is their sum and the price their mean. Without, the product sets the hours.
    """

    name: str
    energy_mwh: float
    price: Price
    firm_mw: float = 0.0
    lots: tuple[Lot, ...] = ()

    def __post_init__(self) -> None:
        require_amount(self.energy_mwh, "The contract's energy", positive=True)
        require_amount(self.price, "The contract's price")
        require_amount(self.firm_mw, "The firm capacity")

    if TYPE_CHECKING:
        price_usd_mwh = Alias[float]()

        def __init__(
            self,
            name: str,
            energy_mwh: float,
            price_usd_mwh: float,
            firm_mw: float = 0.0,
            lots: tuple[Lot, ...] = (),
        ) -> None: ...
