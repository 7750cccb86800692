"""One pricing scheme under one scenario of renewables, for every hour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from energia_base.errors import MarketError
from market.merit_order import dispatch
from market.schemes.system import PowerSystem
from market.schemes.water import Rivals, follow_reservoir

SCHEMES = ("cost", "lcoe", "split")
RENEWABLES_ONLY = "renewables-only"
# What each scenario multiplies non-conventional renewable capacity by. A rise of 500% is six times.
SCENARIOS = {"x1": 1.0, "x1.5": 1.5, "x2": 2.0, RENEWABLES_ONLY: 6.0}


@dataclass(frozen=True)
class SchemeRun:
    """Hourly results. Columns of `output_mw` and `available_mw` are reservoir hydro, then the technologies.

    The split scheme has two prices, regulated then unregulated, in `market_prices_usd_mwh`; its
    `price_usd_mwh` is their mean, weighted by the energy that each market takes.
    """

    price_usd_mwh: np.ndarray
    market_prices_usd_mwh: tuple[np.ndarray, ...]
    output_mw: np.ndarray
    available_mw: np.ndarray
    unserved_mw: np.ndarray
    passed_on_mw: np.ndarray  # regulated demand that the split scheme's first market left to its second
    hydro_offer_usd_mwh: np.ndarray
    stored_mwh: np.ndarray
    spill_mwh: np.ndarray


def run_scheme(system: PowerSystem, scheme: str = "cost", scenario: str = "x1") -> SchemeRun:
    """Dispatch every hour by merit order, with hydro offering the value of its water."""
    for kind, name, known in (("scheme", scheme, SCHEMES), ("scenario", scenario, SCENARIOS)):
        if name not in known:
            raise MarketError(
                "There is no {kind} '{name}'. Choose from: {known}.",
                kind=kind,
                name=name,
                known=", ".join(known),
            )
    technologies, demand = system.technologies, system.demand_mw
    renewable = np.array([t.renewable for t in technologies], dtype=bool)
    scale = np.where(renewable, SCENARIOS[scenario], float(scenario != RENEWABLES_ONLY))
    shape = (len(technologies), len(demand))
    available = np.reshape([t.available_mw for t in technologies], shape).T * scale
    offers = np.reshape(
        [t.lcoe_usd_mwh if scheme == "lcoe" else t.cost_usd_mwh for t in technologies], shape
    ).T

    if scheme == "split":
        regulated = system.regulated_share * demand
        markets = [
            Rivals(regulated, offers, available * renewable),
            Rivals(demand - regulated, offers, available * ~renewable),
        ]
    else:
        markets = [Rivals(demand, offers, available)]
    water = follow_reservoir(system.reservoir, markets)

    all_offers = np.column_stack([water.offer_usd_mwh, offers])
    output = np.zeros_like(all_offers)
    passed = unserved = np.zeros_like(demand)
    prices, taken = [], []
    for market in markets:
        supply = np.column_stack([(water.available_mw - output[:, 0]).clip(0), market.available_mw])
        wanted = market.demand_mw + passed
        if market is not markets[-1]:
            # What passes on is not unserved, so it must not bring the price of unserved energy here.
            passed = (wanted - supply.sum(axis=1)).clip(0)
            wanted = wanted - passed
        result = dispatch(all_offers, supply[..., None], wanted[:, None], system.unserved_usd_mwh)
        output += result.output_mw[..., 0]
        unserved = result.unserved_mw[:, 0]
        prices.append(result.price[:, 0])
        taken.append(wanted)
    price = prices[0]
    if len(prices) > 1:
        price = np.divide(np.multiply(prices, taken).sum(axis=0), demand, out=price.copy(), where=demand > 0)
    return SchemeRun(
        price_usd_mwh=price,
        market_prices_usd_mwh=tuple(prices),
        output_mw=output,
        available_mw=np.column_stack([water.available_mw, available]),
        unserved_mw=unserved,
        passed_on_mw=passed,
        hydro_offer_usd_mwh=water.offer_usd_mwh,
        stored_mwh=water.stored_mwh,
        spill_mwh=water.spill_mwh,
    )
