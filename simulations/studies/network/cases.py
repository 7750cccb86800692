"""The two studies' test networks, and the figures that they publish for them."""

from __future__ import annotations

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from market.network import Network, Periods, make_network
from market.network.model import OFFER_COLUMNS, hour_of
from market.short_term import RealTime

NODAL_STUDY = "Cañaveral Osorio (2018)"
INTRADAY_STUDY = Phrase("Arteaga Hernández and Gómez Jaimes (2021)")

# Tables 1 and 6 of the nodal study: the lines out, the prices of buses 1-4, and the outputs of G1 and G4.
FOUR_BUS_PUBLISHED: dict[str, tuple[tuple[str, ...], tuple[float, ...], tuple[float, ...]]] = {
    Phrase("Intact"): ((), (13.0, 13.08, 13.17, 12.86), (186.141, 318.0)),
    Phrase("Line 2-4 out"): (("2-4",), (13.0, 13.83, 12.94, 10.0), (209.7, 301.4)),
}

# Section 5.2 of the intraday study, which prints costs in hundreds: each stage's cost and price.
PUBLISHED_HOUR = 18
IEEE24_PUBLISHED = {
    "ideal": (35_111.7, 20.93),
    "redispatch": (35_346.0, 26.11),
    "session_1": (34_155.3, np.nan),
    "session_2": (31_180.4, np.nan),
    "session_3": (27_888.4, np.nan),
    "balancing": (10_258.4, 25.2),
}
IEEE24_PUBLISHED_MW = {  # Tables 10 and 12, units g1-g12
    "ideal": (400, 400, 62, 32, 65, 155, 310, 350, 350, 414, 12, 300),
    "redispatch": (400, 400, 62, 32, 65, 155, 310, 350, 300, 421, 55, 300),
}
_RESERVE_MW = {"day_ahead": 470.0, "session_1": 460.0, "session_2": 460.0, "session_3": 460.0}
# Table 21, by bus with demand. It prints 1 MW for the second; only 100 gives the total of its Table 22.
_ACTUAL_MW = (109, 100, 185, 76.5, 73, 136, 127, 172, 183, 195, 270, 200, 317.5, 125, 334, 190, 145)
_UP = {"g9": (109.3, 24.6), "g10": (420, 25.2), "g11": (75, 34.2)}  # Table 23: MW and price
_DOWN_MW = (400, 400, 152, 152, 155, 155, 310, 350, 300, 510, 0, 300)  # Table 24
_DOWN_PRICE = (2.3, 2.3, 6, 6, 7.4, 5.2, 5.2, 5.3, 9, 9.1, 0, 3)

# Illustrative: the study publishes one hour. Demand in hours 1-24 as a share of that hour's.
DAY_SHAPE = (
    np.array(
        [67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95, 95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63]
    )
    / 100
)


def four_bus() -> Network:
    """Grainger and Stevenson's four buses (MATPOWER's case4gs), with the nodal study's offers.

    The study states no voltage or reactive limits: 0.9-1.1 p.u. and 200 MVAr either way are assumed.
    """
    buses = {
        "bus": [1, 2, 3, 4],
        "demand_mw": [50, 170, 200, 80],
        "demand_mvar": [30.99, 105.35, 123.94, 49.58],
    }
    lines = {
        "from_bus": [1, 1, 2, 3],
        "to_bus": [2, 3, 4, 4],
        "resistance_pu": [0.01008, 0.00744, 0.00744, 0.01272],
        "reactance_pu": [0.0504, 0.0372, 0.0372, 0.0636],
        "charging_pu": [0.1025, 0.0775, 0.0775, 0.1275],
        "limit_mw": 250,
    }
    units = {"unit": ["G1", "G4"], "bus": [1, 4], "max_mw": [400, 318], "price_usd_mwh": [13, 10]}
    return make_network(
        pd.DataFrame(buses), pd.DataFrame(lines), pd.DataFrame(units).assign(min_mvar=-200, max_mvar=200)
    )


def ieee24() -> Network:
    """The IEEE 24-bus system with the intraday study's day-ahead offers and demand at 18:00."""
    areas = [1, 1, 1, 1, 1, 2, 2, 2, 1, 2, 3, 3, 3, 3, 4, 4, 4, 4, 3, 3, 4, 4, 3, 4]
    buses = pd.DataFrame({"bus": range(1, 25), "area": areas, "demand_mw": _demand_mw("day_ahead")})
    return make_network(buses, _table("lines"), _offers("day_ahead"), reference_bus=13)


def ieee24_day(*, keep_minimums: bool = False) -> tuple[Network, list[Periods], RealTime]:
    """The network, the day-ahead market and three sessions over 24 hours, and real time.

    The study's third session runs three units below their minimum, so by default that session has none.
    """
    network, stages = ieee24(), []
    for stage, reserve_mw in _RESERVE_MW.items():
        offers = _offers(stage)
        if stage == "session_3" and not keep_minimums:
            offers["min_mw"] = 0.0
        hours = [hour_of(stage, hour) for hour in range(1, 25)]
        periods = replace(network, units=offers[list(OFFER_COLUMNS)]).periods(hours, reserve_mw=reserve_mw)
        stages.append(replace(periods, demand_mw=np.outer(DAY_SHAPE, _demand_mw(stage))))

    actual = _demand_mw("day_ahead")
    actual[actual > 0] = _ACTUAL_MW
    real = RealTime.as_scheduled(network, np.outer(DAY_SHAPE, actual))
    real.up_mw[:], real.up_price_usd_mwh[:] = np.transpose(
        [_UP.get(u, (0, 0)) for u in network.units["unit"]]
    )
    real.down_mw[:], real.down_price_usd_mwh[:] = _DOWN_MW, _DOWN_PRICE
    return network, stages, real


def _table(name: str) -> pd.DataFrame:
    with (files("simulations.studies.network") / "data" / f"ieee24_{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def _offers(stage: str) -> pd.DataFrame:
    offers = _table("offers").rename(
        columns={"price": "price_usd_mwh", "reserve_price": "reserve_price_usd_mwh"}
    )
    return offers[offers["stage"] == stage].reset_index(drop=True)


def _demand_mw(stage: str) -> np.ndarray:
    demand = _table("demand").set_index(["stage", "bus"])["demand_mw"][stage]
    return demand.reindex(range(1, 25), fill_value=0).to_numpy(float, copy=True)
