"""A power system by technology, hour by hour, with one national reservoir."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from energia_base.errors import MarketError
from energia_base.text import Phrase


@dataclass(frozen=True)
class Technology:
    """Every technology but reservoir hydro. The arrays hold one value an hour."""

    name: str
    renewable: bool
    available_mw: np.ndarray
    cost_usd_mwh: np.ndarray
    lcoe_usd_mwh: np.ndarray
    co2_t_mwh: float = 0.0


@dataclass(frozen=True)
class Reservoir:
    """Reservoir hydro. Arrays hold one value an hour. The water value is the thesis's equation 9-1."""

    available_mw: np.ndarray
    inflow_mw: np.ndarray
    expected_inflow_mwh_day: np.ndarray  # the mean of the next three months
    capacity_mwh: np.ndarray
    initial_mwh: float
    floor_usd_mwh: float = 22.93
    empty_usd_mwh: float = 279.23088
    fall_usd_mwh_per_mwh: float = 0.00002


@dataclass(frozen=True)
class PowerSystem:
    """Demand and supply over consecutive hours."""

    hours: np.ndarray  # datetime64[h]
    demand_mw: np.ndarray
    reservoir: Reservoir
    technologies: tuple[Technology, ...]
    regulated_share: float = 0.67
    unserved_usd_mwh: float = 500.0

    def __post_init__(self) -> None:
        water = self.reservoir
        series = {"demand_mw": self.demand_mw}
        for part in (water, *self.technologies):
            name = getattr(part, "name", "reservoir")
            series |= {f"{name}.{k}": v for k, v in vars(part).items() if isinstance(v, np.ndarray)}
        for name, values in series.items():
            if values.shape != self.hours.shape or not (np.isfinite(values) & (values >= 0)).all():
                raise MarketError("{name} needs one finite value, zero or more, for each hour.", name=name)
        if not len(self.hours) or not 0 <= water.initial_mwh <= water.capacity_mwh[0]:
            raise MarketError("A system needs at least one hour, and a reservoir between empty and full.")
        if not 0 <= self.regulated_share <= 1:
            raise MarketError(
                "The regulated share must be from 0 to 1, not {regulated_share:g}.",
                regulated_share=self.regulated_share,
            )
        offers: dict[str, float] = {Phrase("reservoir hydro"): max(water.floor_usd_mwh, water.empty_usd_mwh)}
        offers |= {t.name: max(t.cost_usd_mwh.max(), t.lcoe_usd_mwh.max()) for t in self.technologies}
        for name, offer in offers.items():
            if not offer < self.unserved_usd_mwh:
                raise MarketError(
                    "The price of unserved energy ({unserved_usd_mwh:g} USD/MWh) must be above every offer, "
                    "but {name} can offer {offer:g}. Raise unserved_usd_mwh.",
                    unserved_usd_mwh=self.unserved_usd_mwh,
                    name=name,
                    offer=offer,
                )
