"""The six indicators of Vargas Mejía (2019, Table 7-1), by year and over the whole horizon."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from market.schemes.run import SchemeRun
from market.schemes.system import PowerSystem


@dataclass(frozen=True)
class Indicators:
    """The mean price and the six indicators, with the two parts of unused energy."""

    mean_price_usd_mwh: float
    volatility: float  # the mean change from one month's price to the next, over the year's mean price
    max_price_usd_mwh: float
    thermal_share: float  # of demand
    unserved_mwh: float
    co2_t: float
    unused_mwh: float  # spilled water, and renewable output that was available but not dispatched
    spilled_mwh: float
    curtailed_mwh: float

    @classmethod
    def over(cls, years: Sequence[Indicators]) -> Indicators:
        """Energy and CO2 add up; prices and shares are the mean of the years, as in Table 7-4."""
        sums = {field.name: sum(getattr(year, field.name) for year in years) for field in fields(cls)}
        for name in ("mean_price_usd_mwh", "volatility", "max_price_usd_mwh", "thermal_share"):
            sums[name] /= len(years)
        return cls(**sums)


def yearly_indicators(system: PowerSystem, run: SchemeRun) -> dict[int, Indicators]:
    """The indicators of each calendar year."""
    renewable = np.array([t.renewable for t in system.technologies], dtype=bool)
    co2_t_mwh = np.array([t.co2_t_mwh for t in system.technologies])
    years = system.hours.astype("datetime64[Y]").astype(int) + 1970
    months = system.hours.astype("datetime64[M]").astype(int)
    found = {}
    for year in np.unique(years):
        hours = slice(*np.searchsorted(years, [year, year + 1]))
        price, month = run.price_usd_mwh[hours], months[hours] - months[hours][0]
        changes = np.abs(np.diff(np.bincount(month, price) / np.bincount(month)))
        output = run.output_mw[hours, 1:].sum(axis=0)
        demand, spilled = system.demand_mw[hours].sum(), run.spill_mwh[hours].sum()
        curtailed = (run.available_mw[hours, 1:] - run.output_mw[hours, 1:])[:, renewable].sum()
        found[int(year)] = Indicators(
            mean_price_usd_mwh=float(price.mean()),
            volatility=float(changes.mean() / price.mean()) if changes.any() else 0.0,
            max_price_usd_mwh=float(price.max()),
            thermal_share=float(output[~renewable].sum() / demand) if demand else 0.0,
            unserved_mwh=float(run.unserved_mw[hours].sum()),
            co2_t=float(output @ co2_t_mwh),
            unused_mwh=float(spilled + curtailed),
            spilled_mwh=float(spilled),
            curtailed_mwh=float(curtailed),
        )
    return found
