"""The reservoir's path: the one part of a scheme that must be followed hour by hour."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from market.schemes.system import Reservoir


@dataclass(frozen=True)
class Rivals:
    """One market as hydro sees it: demand by hour, and the others' offers by `(hour, plant)`."""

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
    ladders = [_ladder(market) for market in markets]
    width = markets[0].offers_usd_mwh.shape[1] + 1
    stored = reservoir.initial_mwh
    path: list[float] = []
    # Plain floats and comparisons: this loop runs for every hour of fifteen years, in every run.
    for hour, (top, turbines, inflow, capacity) in enumerate(zip(*map(_flat, series), strict=True)):
        offer = top - fall * stored
        if offer < floor:
            offer = floor
        stored += inflow
        available = left = turbines if turbines < stored else stored
        first, passed = hour * width, 0.0
        last = first + width - 1
        for demands, prices, supply in ladders:
            demand = demands[hour] + passed
            short = demand - supply[last] - left
            passed = short if short > 0 else 0.0
            step = bisect_left(prices, offer, first, last)
            wanted = demand - supply[step]
            if wanted > 0 and left > 0:
                if prices[step] == offer:
                    wanted *= left / (left + supply[bisect_right(prices, offer, step, last)] - supply[step])
                left = left - wanted if left > wanted else 0.0
        stored -= available - left
        spill = 0.0
        if stored > capacity:
            spill, stored = stored - capacity, capacity
        path += (offer, available, stored, spill)
    return Water(*np.array(path).reshape(-1, 4).T)


def _ladder(market: Rivals) -> tuple[Sequence[float], ...]:
    """Demand by hour; and, hour after hour, the offers in order and the supply below each, then in all."""
    order = np.argsort(market.offers_usd_mwh, axis=1)
    prices = np.take_along_axis(market.offers_usd_mwh, order, axis=1)
    supply = np.take_along_axis(market.available_mw, order, axis=1).cumsum(axis=1)
    padded = np.pad(prices, ((0, 0), (0, 1)), constant_values=np.inf), np.pad(supply, ((0, 0), (1, 0)))
    return tuple(map(_flat, (market.demand_mw, *padded)))


def _flat(values: np.ndarray) -> Sequence[float]:
    """A view that yields Python floats, without making one for every cell as a list would."""
    return np.ascontiguousarray(values, dtype=float).ravel().data
