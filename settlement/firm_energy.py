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
    """Each month's prices in order, with running sums, which give the excess at any price level exactly.

    `keys` rises through all months: a month's number, plus each of its prices as a share of `top`.
    """

    keys: Array
    top: float
    highest: Array  # by month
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
        top = 1.01 * prices.max() + 1e-9
        keys = np.arange(len(prices))[:, None] + prices / top
        return cls(keys.ravel(), top, prices[:, -1], value_above, weight_above)

    def excess(
        self, month: NDArray[np.intp], level: Array, line: Array, scarcity: float
    ) -> tuple[NDArray[np.intp], Array]:
        """Where price x level / line[month] passes `scarcity` in some hour, and the sums there by (weight, place).

        `month` is (year, month, path) and `level` (year, 1, path). Places are positions in `month`.
        """
        places = np.flatnonzero((self.highest / line).take(month) > scarcity / level)
        _, months, paths = month.shape
        rows = month.take(places)
        factor = level.take(places // (months * paths) * paths + places % paths) / line.take(rows)
        keys = rows + scarcity / self.top / factor
        # Looking them up in order is several times faster. Sixteen bits sort in one pass, and are near enough.
        order = np.argsort((keys * (65535 / len(line))).astype(np.uint16), kind="stable")
        places, rows, factor = places.take(order), rows.take(order), factor.take(order)
        first = np.searchsorted(self.keys, keys.take(order))
        first = np.minimum(first, (rows + 1) * _HOURS_A_MONTH - 1)  # rounding must not reach the next month
        return places, factor * self.value_above.take(first, axis=1) - scarcity * self.weight_above.take(
            first, axis=1
        )
