"""From a system's description to its every hour."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from energia_base.errors import InputError
from market.schemes import PowerSystem, Reservoir, Technology
from simulations.studies.spot.system_file import Shaped, SystemFile


def hourly_system(file: SystemFile) -> PowerSystem:
    """Expand the description. Capacity changes on 1 January, and no day of the week differs from another."""
    hours = np.arange(str(file.first_year), str(file.last_year + 1), dtype="datetime64[h]")
    months = hours.astype("datetime64[M]").astype(int)
    year, month, hour = months // 12 + 1970, months % 12, hours.astype(int) % 24

    def shape(series: Shaped) -> np.ndarray:
        values = np.array(series.by_month)[month] * np.array(series.by_hour)[hour]
        index = year - year[0]
        return values / (np.bincount(index, values) / np.bincount(index))[index]

    technologies = []
    for name, plants in file.technologies.items():
        per_mw = plants.availability * shape(plants)
        if per_mw.max() > 1 + 1e-9:
            raise InputError(
                "technologies.{name}: its availability and shape give {max:.0%} of its capacity in the best "
                "hour. Lower its availability, or flatten by_month and by_hour.",
                name=name,
                max=per_mw.max(),
            )
        costs = _by_year(plants.cost_usd_mwh, year), _by_year(plants.lcoe_usd_mwh, year)
        available = _by_year(plants.capacity_mw, year) * per_mw
        technologies.append(Technology(name, plants.renewable, available, *costs, plants.co2_t_mwh))

    hydro, demand = file.hydro, file.demand

    def normal_inflow_mwh_day(ahead: int) -> np.ndarray:
        later = months + ahead
        return (
            np.array(hydro.inflow_gwh_day)[later % 12]
            * 1000
            * _by_year(hydro.inflow_scale, later // 12 + 1970)
        )

    surprise = {each: hydro.surprise.get(each, 1.0) for each in range(file.first_year, file.last_year + 1)}
    storage = _by_year(hydro.storage_gwh, year) * 1000
    reservoir = Reservoir(
        available_mw=_by_year(hydro.capacity_mw, year) * hydro.availability,
        inflow_mw=normal_inflow_mwh_day(0) / 24 * _by_year(surprise, year),
        expected_inflow_mwh_day=np.mean([normal_inflow_mwh_day(ahead) for ahead in (1, 2, 3)], axis=0),
        capacity_mwh=storage,
        initial_mwh=float(hydro.initial_share * storage[0]),
        floor_usd_mwh=hydro.floor_usd_mwh,
        empty_usd_mwh=hydro.empty_usd_mwh,
        fall_usd_mwh_per_mwh=hydro.fall_usd_mwh_per_mwh,
    )
    return PowerSystem(
        hours=hours,
        demand_mw=demand.mean_mw * (1 + demand.growth) ** (year - demand.mean_year) * shape(demand),
        reservoir=reservoir,
        technologies=tuple(technologies),
        regulated_share=demand.regulated_share,
        unserved_usd_mwh=file.unserved_usd_mwh,
    )


def _by_year(steps: Mapping[int, float], year: np.ndarray) -> np.ndarray:
    starts = sorted(steps)
    step = (np.searchsorted(starts, year, side="right") - 1).clip(0)
    return np.array([steps[start] for start in starts], dtype=float)[step]
