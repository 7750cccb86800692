"""A battery beside a plant. It serves the contract first, with no foresight, and charges only from its plant.

Each hour: charge = min(output above the commitment, power, room / efficiency), and
release = min(commitment above the output, power, stored). It starts empty, and its losses fall on charging.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from energia_base.errors import InputError

Hours = NDArray[np.floating[Any]]
_MET_MWH = 1e-6  # a day that misses less has met its delivery
_LARGEST_DAYS = 7  # of delivery; a battery that must hold more is no answer


@dataclass(frozen=True)
class Battery:
    power_mw: float
    energy_mwh: float
    efficiency: float = 0.9  # round trip

    def __post_init__(self) -> None:
        if not (0 < self.power_mw < 1e6 and 0 < self.energy_mwh < 1e7):
            raise InputError("A battery needs both its power, in MW, and its energy, in MWh, above zero.")
        if not 0 < self.efficiency <= 1:
            raise InputError(
                "A battery's efficiency is a fraction, such as 0.9; it is {value:g}.", value=self.efficiency
            )

    def stored_mwh(self, output_mwh: Hours, committed_mwh: Hours) -> Hours:
        """What it holds at the end of each hour."""
        wanted = np.clip(output_mwh - committed_mwh, -self.power_mw, self.power_mw)
        wanted *= np.where(wanted > 0, self.efficiency, 1.0)
        days = np.pad(wanted, (0, -len(wanted) % 24)).reshape(-1, 24).T.copy()
        # A day turns what it starts with into that plus its sum, kept between what it makes of an empty and of
        # a full battery. So only the days, not the hours, need a loop in order.
        low, high = (self._through(days, np.full(days.shape[1], s))[-1] for s in (0.0, self.energy_mwh))
        starts = [0.0]
        for change, least, most in zip(days.sum(axis=0).tolist(), low.tolist(), high.tolist(), strict=True):
            starts.append(min(max(starts[-1] + change, least), most))
        return self._through(days, np.array(starts[:-1])).T.ravel()[: len(wanted)]

    def reshaped_mwh(self, output_mwh: Hours, committed_mwh: Hours) -> Hours:
        """What the plant and its battery put into the grid each hour."""
        change = np.diff(self.stored_mwh(output_mwh, committed_mwh), prepend=0.0)
        given = output_mwh - change / np.where(change > 0, self.efficiency, 1.0)
        return np.maximum(given, 0.0)  # charging with all the output can round to just below zero

    def _through(self, days: Hours, stored: Hours) -> Hours:
        levels = np.empty_like(days)
        for hour, change in enumerate(days):
            stored = np.clip(stored + change, 0.0, self.energy_mwh, out=levels[hour])
        return levels


def share_of_days_met(given_mwh: Hours, committed_mwh: Hours, day: NDArray[np.intp]) -> float:
    """`day` numbers each hour's day. Days with nothing to deliver are left out."""
    missed = np.bincount(day, np.maximum(committed_mwh - given_mwh, 0.0))[np.bincount(day, committed_mwh) > 0]
    return float((missed < _MET_MWH).mean()) if len(missed) else 1.0


def smallest_battery(
    output_mwh: Hours, committed_mwh: Hours, day: NDArray[np.intp], share: float, efficiency: float
) -> Battery | None:
    """The least energy, then the least power, that meets the whole delivery on this share of days, to 1%.

    None if a week's delivery in store would not: the plant is too small.
    """

    def least(battery: Battery, size: str) -> Battery:
        high = getattr(battery, size)
        low = high / 2000
        while high > 1.01 * low:
            middle = (low * high) ** 0.5
            low, high = (low, middle) if meets(replace(battery, **{size: middle})) else (middle, high)
        return replace(battery, **{size: high})

    def meets(battery: Battery) -> bool:
        return share_of_days_met(battery.reshaped_mwh(output_mwh, committed_mwh), committed_mwh, day) >= share

    power_mw = float(max(output_mwh.max(), committed_mwh.max()))
    largest = Battery(power_mw, _LARGEST_DAYS * 24 * float(committed_mwh.mean()), efficiency)
    return least(least(largest, "energy_mwh"), "power_mw") if meets(largest) else None
