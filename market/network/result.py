"""A dispatch with its prices, and the cash that follows from them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from market.network.model import Bus, Network, Periods

Flow = Literal["none", "dc", "secure", "ac"]


@dataclass(frozen=True)
class Dispatch:
    """One row a period; columns follow the network's buses, lines or rows of units.

    A period in `failures` is NaN throughout, and so is the price of an islanded bus. `demand_mw` is what
    was served. `flow_mw` enters a line at its first bus and `delivered_mw` leaves it at the second.
    """

    network: Network
    periods: Periods
    flow: Flow
    reference_bus: Bus
    islanded_buses: list[Bus]
    price_usd_mwh: np.ndarray
    losses_usd_mwh: np.ndarray
    reserve_price_usd_mwh: np.ndarray
    demand_mw: np.ndarray
    output_mw: np.ndarray
    reserve_mw: np.ndarray
    flow_mw: np.ndarray
    delivered_mw: np.ndarray
    loading: np.ndarray  # share of the line's limit; in MVA for the AC flow
    exhausted: np.ndarray  # no further MW can reach the bus, so its price is that of the last one
    failures: dict[int, str] = field(default_factory=dict)
    radial_lines: list[str] = field(default_factory=list)  # outages that the secure flow cannot cover

    @property
    def solved(self) -> np.ndarray:
        return ~np.isnan(self.output_mw[:, 0])

    @property
    def energy_usd_mwh(self) -> np.ndarray:
        """The energy part of every bus's price: the price at the reference bus."""
        return self.price_usd_mwh[:, self.network.positions([self.reference_bus])[0]]

    @property
    def congestion_usd_mwh(self) -> np.ndarray:
        return self.price_usd_mwh - self.energy_usd_mwh[:, None] - self.losses_usd_mwh

    @property
    def cost_usd(self) -> np.ndarray:
        """Energy and reserve, valued at the offers."""
        energy = self.output_mw * self.periods.price_usd_mwh
        return (energy + self.reserve_mw * self.periods.reserve_price_usd_mwh).sum(axis=1)

    def unit_income_usd(self) -> np.ndarray:
        """Each offer's energy at its own bus's price."""
        prices = self.price_usd_mwh[:, self.network.positions(self.network.units["bus"])]
        return _valued(self.output_mw, prices)

    def line_rent_usd(self) -> np.ndarray:
        """What each line delivers at its second bus's price, less what it takes at the first's."""
        start, end = (self.network.positions(self.network.lines[key]) for key in ("from_bus", "to_bus"))
        delivered = _valued(self.delivered_mw, self.price_usd_mwh[:, end])
        return delivered - _valued(self.flow_mw, self.price_usd_mwh[:, start])

    def cash(self) -> pd.DataFrame:
        """Each period's energy payments: demand pays the generators, the congestion rent and the surplus
        that pricing losses at the margin leaves. Reserve is paid apart."""
        taken = self.demand_mw.copy()
        np.subtract.at(taken.T, self.network.positions(self.network.units["bus"]), self.output_mw.T)
        before_congestion = self.energy_usd_mwh[:, None] + self.losses_usd_mwh
        return pd.DataFrame(
            {
                "demand_pays_usd": _valued(self.demand_mw, self.price_usd_mwh).sum(axis=1),
                "generators_receive_usd": self.unit_income_usd().sum(axis=1),
                "congestion_rent_usd": _valued(taken, self.congestion_usd_mwh).sum(axis=1),
                "loss_surplus_usd": _valued(taken, before_congestion).sum(axis=1),
                "reserve_usd": _valued(self.reserve_mw.sum(axis=1), self.reserve_price_usd_mwh),
            }
        )


def _valued(energy: np.ndarray, price: np.ndarray) -> np.ndarray:
    """No energy is worth nothing, even where there is no price."""
    return np.where(energy == 0, 0.0, energy * price)
