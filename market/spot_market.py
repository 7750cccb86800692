"""A spot market plant by plant: one offer a day and an availability each hour, as in Colombia."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from energia_base.errors import MarketError
from energia_base.text import Phrase
from market.merit_order import Dispatch, dispatch

# Above every offer of 2013 and 2015 (the highest is 6,002), so that no real plant is cut out.
UNSERVED_COP_KWH = 7000.0
FUEL_NAMES = {
    "hydro": Phrase("hydro"),
    "coal": Phrase("coal"),
    "gas": Phrase("gas"),
    "liquids": Phrase("liquids"),
    "other": Phrase("other"),
}
FUELS = tuple(FUEL_NAMES)
# Assumptions: round figures for plants of each kind, in the order of FUELS.
CO2_T_MWH = (0.0, 1.0, 0.45, 0.8, 0.0)


@dataclass(frozen=True)
class SpotMarket:
    """Offers, availability and demand over some days. A plant that changes owner counts as two plants.

    A plant with no offer on a day has NaN there and no availability: whatever it produced is in
    `price_taker_mw`, with the small plants.
    """

    days: np.ndarray  # (day,), datetime64[D], ascending
    plants: tuple[str, ...]
    firms: tuple[str, ...]
    owner: np.ndarray  # (plant,), index into `firms`
    fuel: np.ndarray  # (day, plant), index into FUELS
    offers_cop_kwh: np.ndarray  # (day, plant)
    available_mw: np.ndarray  # (day, plant, hour)
    price_taker_mw: np.ndarray  # (day, hour): output that comes before every offer
    demand_mw: np.ndarray  # (day, hour)
    cere_cop_kwh: np.ndarray  # (day,): the lowest offer allowed
    firm_price_taker_mw: np.ndarray  # (day, firm, hour): each firm's part of `price_taker_mw`
    contracts_mw: np.ndarray | None = None  # (day, firm, hour): contract sales
    unserved_cop_kwh: float = UNSERVED_COP_KWH

    def __post_init__(self) -> None:
        days, plants, firms = len(self.days), len(self.plants), len(self.firms)
        hours = self.demand_mw.shape[-1]
        shapes = {
            "owner": (plants,),
            "fuel": (days, plants),
            "offers_cop_kwh": (days, plants),
            "available_mw": (days, plants, hours),
            "price_taker_mw": (days, hours),
            "demand_mw": (days, hours),
            "cere_cop_kwh": (days,),
            "firm_price_taker_mw": (days, firms, hours),
            "contracts_mw": (days, firms, hours),
        }
        for name, shape in shapes.items():
            values = getattr(self, name)
            if values is None:
                continue
            if values.shape != shape:
                raise MarketError(
                    "{name} has the shape {shape}, where {shape2} is needed.",
                    name=name,
                    shape=values.shape,
                    shape2=shape,
                )
            if name != "offers_cop_kwh" and not (np.isfinite(values) & (values >= 0)).all():
                raise MarketError("{name} must be finite, and zero or more, throughout.", name=name)
        if self.available_mw[np.isnan(self.offers_cop_kwh)].any():
            raise MarketError("A plant with no offer cannot be available: count it in price_taker_mw.")
        if not self.cere_cop_kwh.max(initial=0.0) < self.unserved_cop_kwh < np.inf:
            raise MarketError(
                "The price of unserved energy ({unserved_cop_kwh:g} COP/kWh) must be above CERE.",
                unserved_cop_kwh=self.unserved_cop_kwh,
            )

    @property
    def main_fuel(self) -> np.ndarray:
        """Each plant's most frequent fuel."""
        return np.array([np.bincount(column).argmax() for column in self.fuel.T])

    def stack(
        self, added_mw: np.ndarray | float = 0.0, offers_cop_kwh: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Offers and availability: the plants, then the price takers and `added_mw` as one, at CERE."""
        offers = self.offers_cop_kwh if offers_cop_kwh is None else offers_cop_kwh
        floor = self.cere_cop_kwh[:, None]
        # An offer at or under CERE would push price takers out, so they stay just below the day's lowest.
        first = np.fmin(floor, np.nextafter(np.fmin.reduce(offers, axis=1, keepdims=True), -np.inf))
        return (
            np.hstack([np.where(np.isnan(offers), floor, offers), first]),
            np.concatenate([self.available_mw, (self.price_taker_mw + added_mw)[:, None]], axis=1),
        )

    def dispatch(
        self, added_mw: np.ndarray | float = 0.0, offers_cop_kwh: np.ndarray | None = None
    ) -> Dispatch:
        """Every day's dispatch. The last plant of the result is the price takers, with `added_mw`."""
        return dispatch(*self.stack(added_mw, offers_cop_kwh), self.demand_mw, self.unserved_cop_kwh)

    def output_by_fuel_mwh(self, result: Dispatch) -> np.ndarray:
        """Each day's output of the plants that offer, `(day, fuel)`."""
        daily = result.output_mw[:, :-1].sum(axis=2)
        return np.stack([(daily * (self.fuel == fuel)).sum(axis=1) for fuel in range(len(FUELS))], axis=1)
