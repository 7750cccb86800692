"""A market to study, with the series that go with it, whether real or synthetic."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from market.spot_market import SpotMarket
from market.synthetic import synthetic_market
from resources.provenance import Source


@dataclass(frozen=True)
class MarketCase:
    """Hourly arrays are `(day, hour)`, and daily ones `(day,)`, over the market's days."""

    market: SpotMarket
    observed_cop_kwh: np.ndarray  # NaN where it is not known
    wind_per_mw: np.ndarray
    solar_per_mw: np.ndarray
    sources: tuple[Source, ...]
    notes: tuple[str, ...] = ()
    small_plants_share: float | None = None
    instruments: Mapping[str, np.ndarray] = field(default_factory=dict)
    stored_gwh: np.ndarray | None = None
    true_cost_cop_kwh: np.ndarray | None = None  # (day, plant); known only in the synthetic market
    fingerprint: str = ""

    @property
    def synthetic(self) -> bool:
        return self.true_cost_cop_kwh is not None

    @property
    def label(self) -> str:
        days = self.market.days
        return (
            Phrase("a synthetic market")
            if self.synthetic
            else Phrase("{first} to {last}", first=str(days[0]), last=str(days[-1]))
        )

    def hourly_price(self, price_cop_kwh: np.ndarray) -> pd.Series:
        hours = self.market.days[:, None] + np.arange(24).astype("timedelta64[h]")
        return pd.Series(price_cop_kwh.ravel(), hours.ravel().astype("datetime64[s]"), name="spot_cop_kwh")

    def describe(self) -> dict[str, Any]:
        """The part of a JSON document that says which market this is."""
        market = self.market
        return {
            "market": {
                "synthetic": self.synthetic,
                "first_day": str(market.days[0]),
                "last_day": str(market.days[-1]),
                "days": len(market.days),
                "plants": len(set(market.plants)),
                "firms": len(market.firms),
                "small_plants_share": self.small_plants_share,
                "unserved_cop_kwh": market.unserved_cop_kwh,
            },
            "sources": [{"series": s.series, "status": s.status, "origin": s.origin} for s in self.sources],
            "notes": list(self.notes),
        }


def synthetic_case(unserved_cop_kwh: float) -> MarketCase:
    """The market that runs when no files are given."""
    made = synthetic_market()
    return MarketCase(
        market=replace(made.market, unserved_cop_kwh=unserved_cop_kwh),
        observed_cop_kwh=made.spot_cop_kwh,
        wind_per_mw=made.wind_per_mw,
        solar_per_mw=made.solar_per_mw,
        sources=(
            Source(
                Phrase("Every series"), "illustrative", Phrase("Synthetic market of ten optimising firms")
            ),
        ),
        notes=(
            Phrase(
                "This market is synthetic: its firms, offers and prices are invented, and say nothing about "
                "Colombia. Give XM's offers with --data for real results."
            ),
        ),
        true_cost_cop_kwh=made.true_cost_cop_kwh,
    )
