"""The firm-energy obligation that the reliability charge pays for, modelled on CREG Resolution 71 of 2006.

It is taken as a call option: each hour, the plant pays firm MW x max(spot - scarcity price, 0).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from settlement.rules import Array

_HOURS_A_MONTH = 31 * 24


def excess_over(spot: Array, scarcity: Array | float) -> Array:
    """Nothing where the scarcity price is NaN, as before the scheme began."""
    return np.fmax(spot - scarcity, 0.0)


@dataclass(frozen=True)
class SortedMonths:
    """Each month's prices in order, with running sums, which give the excess at any price level exactly."""

    prices: Array  # (month, hour), rising; a short month starts with hours of no weight
    # By (weight, month x hour), the sums from this hour to the month's dearest: of weight x price, and of weight.
    value_above: Array
    weight_above: Array

    @classmethod
    def of(cls, spot: Array, month_starts: NDArray[np.intp], weights: Array) -> SortedMonths:
        """`weights` is (weight, hour): the MWh on which each hour's excess is counted."""
        ends = np.append(month_starts[1:], len(spot))
        hour = month_starts[:, None] + np.arange(_HOURS_A_MONTH)
        real = hour < ends[:, None]
        prices = np.where(real, np.maximum(spot.take(hour, mode="clip"), 0.0), 0.0)
        order = np.argsort(prices, axis=1)
        by_price = np.arange(len(order))[:, None], order
        prices, hour, real = prices[by_price], hour[by_price], real[by_price]
        weight = weights.take(hour, axis=1, mode="clip") * real
        value_above, weight_above = (
            values[..., ::-1].cumsum(axis=2)[..., ::-1].reshape(len(weights), -1)
            for values in (weight * prices, weight)
        )
        return cls(prices, value_above, weight_above)

    def excess(
        self, month: NDArray[np.intp], level: Array, line: Array, scarcity: float
    ) -> tuple[NDArray[np.intp], Array]:
        """Where price x level / line[month] passes `scarcity` in some hour, and the sums there by (weight, place).

        `month` is (year, month, path) and `level` (year, 1, path). Places are positions in `month`.
        """
        factors = level / line.take(month)
        places = np.flatnonzero(self.prices[:, -1].take(month) * factors > scarcity)
        factor = factors.take(places)
        first = self._first_above(month.take(places), scarcity / factor)
        value, weight = (sums.take(first, axis=1) for sums in (self.value_above, self.weight_above))
        value *= factor
        weight *= scarcity
        value -= weight
        return places, value

    def _first_above(self, month: NDArray[np.intp], price: Array) -> NDArray[np.intp]:
        """A binary search of each month's own hours. `searchsorted` takes only one sorted list."""
        first, left, prices = month * _HOURS_A_MONTH, _HOURS_A_MONTH, self.prices.ravel()
        while half := left // 2:
            first += half * (prices[half - 1 :].take(first) <= price)
            left -= half
        return first
