"""Bus prices summed up by area, beside the single price (Cañaveral Osorio, 2018, Tables 8-13)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from market.network.result import Dispatch

ALL_BUSES, DEMAND_WEIGHTED, SINGLE = Phrase("All buses"), Phrase("Weighted by demand"), Phrase("Single price")


def area_prices(nodal: Dispatch, single_usd_mwh: np.ndarray) -> pd.DataFrame:
    """Each period's plain mean over all buses, their demand-weighted mean, the single price and each area's
    plain mean. A period without bus prices has no single price either, so that the columns compare."""
    prices = pd.DataFrame(nodal.price_usd_mwh)
    demand = pd.DataFrame(nodal.demand_mw).where(prices.notna())
    overall = {
        ALL_BUSES: prices.mean(axis=1),
        DEMAND_WEIGHTED: (prices * demand).sum(axis=1) / demand.sum(axis=1).replace(0, np.nan),
        SINGLE: np.where(nodal.solved, single_usd_mwh, np.nan),
    }
    areas = prices.T.groupby(nodal.network.buses["area"], sort=False).mean().T
    return pd.concat([pd.DataFrame(overall), areas.add_prefix("Area ")], axis=1)


def area_table(prices: pd.DataFrame, groups: pd.DataFrame, scarcity_usd_mwh: float | None) -> pd.DataFrame:
    """Mean and sample deviation of each column of `prices`, within each group of periods.

    `groups` has one row a period, with such columns as the offer set and the demand level.
    """
    rows = []
    for key, members in groups.groupby(list(groups.columns), sort=False):
        for name, values in prices.loc[members.index].items():
            priced = values.dropna()
            above = np.nan if scarcity_usd_mwh is None else (priced > scarcity_usd_mwh).mean()
            rows.append(
                dict(zip(groups.columns, key, strict=True))
                | {
                    "name": name,
                    "periods": len(priced),
                    "mean_usd_mwh": priced.mean(),
                    "deviation_usd_mwh": priced.std(),
                    "scarcity_usd_mwh": np.nan if scarcity_usd_mwh is None else scarcity_usd_mwh,
                    "share_above_scarcity": above,
                }
            )
    return pd.DataFrame(rows)
