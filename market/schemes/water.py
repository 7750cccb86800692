"""The reservoir's path: the one part of a scheme that must be followed hour by hour."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from market.schemes.system import Reservoir

_CHUNK_HOURS = 8784  # plain lists are fast to loop over, and a year of them is small


@dataclass(frozen=True)
class Rivals:
    """One market as hydro sees it: demand `(hour,)`, and the others' offers and availability `(hour, plant)`."""

    demand_mw: np.ndarray
    offers_usd_mwh: np.ndarray
    available_mw: np.ndarray


@dataclass(frozen=True)
class Water:
    """Hydro's offer and the most that it could produce in each hour, and the reservoir at the hour's end."""

    offer_usd_mwh: np.ndarray
    available_mw: np.ndarray
    stored_mwh: np.ndarray
    spill_mwh: np.ndarray


def follow_reservoir(reservoir: Reservoir, markets: list[Rivals]) -> Water:
    """Offer hydro in each market in turn; demand that one leaves unmet passes to the next.

    Only hydro's own output is worked out here. Its offers then go through the common dispatch with the rest.
    """
    floor, fall = reservoir.floor_usd_mwh, reservoir.fall_usd_mwh_per_mwh
    at_empty = reservoir.empty_usd_mwh - fall * reservoir.expected_inflow_mwh_day
    series = (at_empty, reservoir.available_mw, reservoir.inflow_mw, reservoir.capacity_mwh)
    stored = reservoir.initial_mwh
    path = np.empty((len(at_empty), 4))
    for start in range(0, len(path), _CHUNK_HOURS):
        chunk = slice(start, start + _CHUNK_HOURS)
        rows = []
        ladders = zip(*(_ladders(market, chunk) for market in markets), strict=True)
        for top, turbines, inflow, capacity, hour in zip(
            *(s[chunk].tolist() for s in series), ladders, strict=True
        ):
            offer = max(floor, top - fall * stored)
            stored += inflow
            available = left = min(turbines, stored)
            passed = 0.0
            for demand, prices, supply in hour:
                demand += passed
                passed = max(demand - supply[-1] - left, 0.0)
                below = supply[bisect_left(prices, offer)]
                if demand > below and left > 0:
                    tied = supply[bisect_right(prices, offer)] - below
                    left -= left * min((demand - below) / (left + tied), 1.0)
            stored -= available - left
            spill = max(stored - capacity, 0.0)
            stored -= spill
            rows.append((offer, available, stored, spill))
        path[chunk] = rows
    return Water(*path.T)


def _ladders(market: Rivals, chunk: slice) -> zip[tuple[float, list[float], list[float]]]:
    """For each hour: demand, the offers in order, and the supply below each of them and in all."""
    offers = market.offers_usd_mwh[chunk]
    order = np.argsort(offers, axis=1)
    supply = np.take_along_axis(market.available_mw[chunk], order, axis=1).cumsum(axis=1)
    return zip(
        market.demand_mw[chunk].tolist(),
        np.take_along_axis(offers, order, axis=1).tolist(),
        np.pad(supply, ((0, 0), (1, 0))).tolist(),
        strict=True,
    )
