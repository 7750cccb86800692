"""The rules under which contracts are settled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import NDArray

from energia_base.errors import AuctionError, require_amount, require_choice
from energia_base.money import Alias, Kind, Price, with_money
from settlement.products import PRODUCTS, Product

Array = NDArray[np.floating[Any]]
Amounts = Annotated[Array, Kind.AMOUNT]

RULEBOOKS = ("study", "proposal")
SPREADS = ("hours", "months")
FUNDS = ("shared", "separate")


@with_money
@dataclass(frozen=True)
class Rules:
    """`spread` shares the year's energy evenly over its "hours", or first over its "months".

    `fund` is "shared" by all contracts and years, or "separate": each contract's year stands alone.
    `block_starts` are the hours at which the blocks of pay-as-contracted begin.
    With `netting`, a withheld payment first pays the year's spot loss.
    With `firm_energy`, deliveries are bought at no more than the scarcity price, and CERE is handed back.
    """

    rulebook: str = "study"
    product: str = "mean-energy"
    delta: Price = 0.0
    guarantee_months: float = 2.0
    spread: str = "hours"
    fund: str = "shared"
    block_starts: tuple[int, ...] = (0, 7, 17)
    netting: bool = False
    firm_energy: bool = False

    def __post_init__(self) -> None:
        require_choice(self.rulebook, RULEBOOKS, "rulebook")
        require_choice(self.product, PRODUCTS, "product")
        require_choice(self.spread, SPREADS, "way to spread the commitment")
        require_choice(self.fund, FUNDS, "kind of fund")
        require_amount(self.delta, "Delta")
        require_amount(self.guarantee_months, "The guarantee")
        starts = list(self.block_starts)
        if starts[:1] != [0] or starts != sorted(set(starts)) or starts[-1] > 23:
            raise AuctionError(
                "Hour blocks must start at 0 and rise to at most 23; they are {starts}.", starts=starts
            )

    @property
    def terms(self) -> Product:
        """The product's own object."""
        return PRODUCTS[self.product]

    @property
    def flat_shares(self) -> Array:
        """Each block's share of an even delivery, as (block, 1)."""
        return self.block_hours[:, None] / 24

    @property
    def block_hours(self) -> NDArray[np.int64]:
        """The length of each block."""
        return np.diff([*self.block_starts, 24])

    @property
    def block_of_hour(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self.block_starts)), self.block_hours)

    if TYPE_CHECKING:
        delta_usd_mwh = Alias[float]()

        def __init__(
            self,
            rulebook: str = "study",
            product: str = "mean-energy",
            delta_usd_mwh: float = 0.0,
            guarantee_months: float = 2.0,
            spread: str = "hours",
            fund: str = "shared",
            block_starts: tuple[int, ...] = (0, 7, 17),
            netting: bool = False,
            firm_energy: bool = False,
        ) -> None: ...
