"""Rebuilding the hourly price from the plants' offers, and comparing it with the observed one."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from market.entry import stage_of
from market.fit import Fit, price_fit
from market.spot_market import FUELS
from simulations.studies.spot.case import MarketCase

SUPPLY_STEPS_MW = (400, 1000, 2300)


@dataclass(frozen=True)
class Rebuilt:
    """The dispatched price, its fit (None where no price was observed), and who produced."""

    case: MarketCase
    fit: Fit | None
    hourly_price: pd.Series
    unserved_mwh: float
    unserved_hours: int
    days: pd.DataFrame
    months: pd.DataFrame
    hours: pd.DataFrame
    fuels: pd.DataFrame
    plants: pd.DataFrame
    more_supply: pd.DataFrame

    def document(self) -> dict[str, Any]:
        tables = ("fuels", "more_supply", "plants", "months", "days")
        return (
            {"fit": asdict(self.fit) if self.fit else None}
            | self.case.describe()
            | {"mean_price_cop_kwh": self.hourly_price.mean()}
            | {"unserved_mwh": self.unserved_mwh, "unserved_hours": self.unserved_hours}
            | {name: getattr(self, name).to_dict("records") for name in tables}
        )


def rebuild_price(case: MarketCase) -> Rebuilt:
    """Dispatch every hour by plain merit order. Nothing here depends on the observed price."""
    market, observed = case.market, case.observed_cop_kwh
    result = market.dispatch()
    stage, price = stage_of(market, result), result.price
    whole = np.isfinite(observed).all(axis=1)

    days = pd.DataFrame(
        {
            "day": market.days.astype(str),
            "observed_cop_kwh": observed.mean(axis=1),
            "model_cop_kwh": price.mean(axis=1),
            "error_cop_kwh": (price - observed).mean(axis=1),
        }
    )
    output = pd.DataFrame(np.column_stack([stage.output_mwh, stage.price_taker_mwh]) / 1000)
    output.columns = [f"{name}_gwh" for name in (*FUELS, "price_takers")]
    month = days["day"].str[:7].rename("month")
    months = days.drop(columns="day").groupby(month).mean().join(output.groupby(month).sum()).reset_index()
    hours = pd.DataFrame(
        {
            "observed_cop_kwh": pd.DataFrame(observed[whole]).mean(),
            "model_cop_kwh": price[whole if whole.any() else ~whole].mean(axis=0),
        }
    )

    # Plants with equal offers share an hour in which they set the price.
    marginal = (market.offers_cop_kwh[..., None] == price[:, None]) & (result.output_mw[:, :-1] > 0)
    setting = (marginal / marginal.sum(axis=1, keepdims=True).clip(1)).sum(axis=2) / price.size
    by_fuel = np.bincount(market.fuel.ravel(), setting.ravel(), len(FUELS))
    energy = output.sum().to_numpy()
    fuels = pd.DataFrame(
        {
            "fuel": [*FUELS, "price takers"],
            "generation_gwh": energy,
            "share": energy / max(energy.sum(), 1e-12),
            "sets_price_share": [
                *by_fuel,
                (result.output_mw[:, :-1].sum(axis=1) + result.unserved_mw == 0).mean(),
            ],
        }
    )
    plants = pd.DataFrame(
        {
            "plant": market.plants,
            "firm": np.array(market.firms)[market.owner],
            "fuel": np.array(FUELS)[market.main_fuel],
            "median_offer_cop_kwh": np.nanmedian(market.offers_cop_kwh, axis=0),
            "generation_gwh": result.output_mw[:, :-1].sum(axis=(0, 2)) / 1000,
            "sets_price_share": setting.sum(axis=0),
        }
    )
    changes = [market.dispatch(mw).price.mean() - price.mean() for mw in SUPPLY_STEPS_MW]
    return Rebuilt(
        case=case,
        fit=price_fit(price, observed) if whole.any() else None,
        hourly_price=case.hourly_price(price),
        unserved_mwh=float(result.unserved_mw.sum()),
        unserved_hours=int(np.count_nonzero(result.unserved_mw)),
        days=days,
        months=months,
        hours=hours,
        fuels=fuels[fuels["generation_gwh"] > 0],
        plants=plants.sort_values("generation_gwh", ascending=False),
        more_supply=pd.DataFrame({"added_mw": SUPPLY_STEPS_MW, "price_change_cop_kwh": changes}),
    )
