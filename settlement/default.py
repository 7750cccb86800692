"""When a seller fails, its contract may end. No study or resolution gives this rule: it is assumed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from settlement.close import YearClose
from settlement.rules import Array


@dataclass(frozen=True)
class Default:
    """A contract ends after a year with no output, or whose uncovered loss passes `share` of its value."""

    guarantee_months: float
    share: float = 0.25

    def failed(self, close: YearClose) -> NDArray[np.bool_]:
        return (close.generation_mwh <= 0) | (
            close.owed > (self.guarantee_months / 12 + self.share) * close.nominal_value
        )

    def applied(self, close: YearClose, merchant_balance: Array) -> YearClose:
        """The guarantee is called in full. From January buyers are back at spot, and the plant sells there."""
        failed = self.failed(close)
        if not failed.any():
            return close
        in_force = until_first(failed)
        stays = in_force.astype(float)
        forfeited = close.guarantee(self.guarantee_months)
        forfeited -= np.minimum(close.owed, forfeited)
        forfeited *= failed & in_force
        contracted = ("delivered_mwh", "nominal_value", "value", "payment", "withheld")
        at_spot = merchant_balance * (1 - stays)
        return replace(
            close,
            **{name: np.multiply(getattr(close, name), stays, order="F") for name in contracted},
            spot_balance=close.spot_balance * stays + at_spot,
            kept=close.kept * stays + at_spot,
            forfeited=forfeited,
            in_force=in_force,
        )


def until_first(event: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """By (path, year, contract): true up to the first year of the event, and in that year."""
    before = np.ones(event.shape, dtype=bool, order="F")
    for year in range(1, event.shape[1]):
        before[:, year] = before[:, year - 1] & ~event[:, year - 1]
    return before
