"""The plants' energy and land, as the study tabulates them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from resources import hours
from resources.plants import land_use_ha
from resources.weather import generation_statistics
from simulations.portfolio import Portfolio


def plant_summary(portfolio: Portfolio) -> pd.DataFrame:
    """A row per plant and a total: capacity, land, and its monthly and annual energy over the settled years."""
    monthly = hours.monthly_sums(portfolio.generation_mwh)
    rows = []
    for plant in portfolio.plants:
        known = plant.technology != "other"
        land = land_use_ha(plant.technology, plant.capacity_mw) if known else (np.nan,) * 3
        rows.append((plant.name, plant.capacity_mw, *land))
    table = pd.DataFrame(rows, columns=["plant", "capacity_mw", "land_low_ha", "land_ha", "land_high_ha"])
    table = pd.concat([table, table.drop(columns="plant").sum(skipna=False).to_frame().T], ignore_index=True)
    table["plant"] = pd.Series([*monthly.columns, Phrase("Total")], dtype=object)
    energy = np.column_stack([monthly, monthly.sum(axis=1)])
    annual = pd.DataFrame(energy.reshape(-1, 12, energy.shape[1]).sum(axis=1))
    return table.assign(
        capacity_factor=energy.sum(axis=0) / len(portfolio.spot_usd_mwh) / table["capacity_mw"],
        annual_mean_mwh=annual.mean(),
        annual_sd_mwh=annual.std(),
        monthly_mean_mwh=energy.mean(axis=0),
        monthly_sd_mwh=energy.std(axis=0, ddof=1),
    )


def technology_statistics(portfolio: Portfolio) -> pd.DataFrame:
    """A row per technology and year, like Tables 8 and 10 of SER Colombia (2017): its months' statistics."""
    names: dict[str, list[str]] = {}
    for plant in portfolio.plants:
        names.setdefault(plant.technology, []).append(plant.name)
    tables = {
        kind: generation_statistics(portfolio.generation_mwh[own].sum(axis=1)) for kind, own in names.items()
    }
    return pd.concat(tables, names=["technology"]).reset_index(level=0).reset_index(drop=True)
