"""Merit-order dispatch against inelastic demand, for any number of markets at once.

Shapes: offers are `(..., plant)`, availability `(..., plant, hour)` and demand `(..., hour)`. The leading
axes (days, bootstrap draws) broadcast, and an offer holds for every hour. Prices are in any one unit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from energia_base.errors import MarketError
from energia_base.text import Phrase

# Rounding in a sum of capacities must never call the next, dearer plant.
_TOLERANCE_MW = 1e-7


@dataclass(frozen=True)
class Clearing:
    """Where supply meets demand in each hour. Every array is `(..., hour)`."""

    price: np.ndarray
    marginal_share: np.ndarray  # the part of its availability that a plant offering at the price produces
    unserved_mw: np.ndarray


@dataclass(frozen=True)
class Dispatch:
    """The price and unserved demand `(..., hour)`, and each plant's output `(..., plant, hour)`."""

    price: np.ndarray
    output_mw: np.ndarray
    unserved_mw: np.ndarray


def dispatch(
    offers: ArrayLike, available_mw: ArrayLike, demand_mw: ArrayLike, unserved_price: float
) -> Dispatch:
    """Serve demand from the cheapest offers; the dearest one that runs sets the price.

    Equal offers share pro rata to availability. Demand that no offer up to `unserved_price` can meet is
    unserved, at that price. With no demand, the price is that of the first megawatt available.
    """
    offers, available_mw, demand_mw = (np.asarray(a, dtype=float) for a in (offers, available_mw, demand_mw))
    _check(offers, available_mw, demand_mw, unserved_price)
    cleared = clear(offers, available_mw, demand_mw, unserved_price)
    share = running_share(
        offers[..., None], cleared.price[..., None, :], cleared.marginal_share[..., None, :]
    )
    return Dispatch(cleared.price, share * available_mw, cleared.unserved_mw)


def clear(
    offers: np.ndarray, available_mw: np.ndarray, demand_mw: np.ndarray, unserved_price: float
) -> Clearing:
    """The price alone, from arrays that are already checked: the core of `dispatch`."""
    plants, hours = available_mw.shape[-2:]
    markets = np.broadcast_shapes(offers.shape[:-1], available_mw.shape[:-2], demand_mw.shape[:-1])
    offers = np.broadcast_to(offers, (*markets, plants)).reshape(-1, plants)
    demand = np.broadcast_to(demand_mw, (*markets, hours)).reshape(-1, hours)
    first_row = np.arange(0, available_mw.size // hours, plants).reshape(available_mw.shape[:-2])

    order = np.argsort(offers, axis=1).T
    market = np.arange(len(offers))
    ladder = offers[market, order]
    rows = order + np.broadcast_to(first_row, markets).ravel()
    # supply[k] is what the k cheapest plants can give. Adding whole slabs is faster than cumsum.
    supply = np.zeros((plants + 1, len(offers), hours))
    np.take(available_mw.reshape(-1, hours), rows, axis=0, out=supply[1:], mode="clip")
    for step in range(1, plants):
        supply[step + 1] += supply[step]

    needed = np.maximum(demand - _TOLERANCE_MW, np.finfo(float).tiny)
    marginal = (supply[1:] < needed).sum(axis=0, dtype=np.int32)
    market, hour = market[:, None], np.arange(hours)
    ladder = np.vstack([ladder, np.full(len(offers), np.inf)])
    price = np.minimum(ladder[marginal, market], unserved_price)

    cheaper, at_most = _steps_around(ladder, marginal, unserved_price)
    below = supply[cheaper, market, hour]
    tied = supply[at_most, market, hour] - below
    left = demand - below
    share = np.divide(left, tied, out=np.ones_like(left), where=tied > 0).clip(0.0, 1.0)
    unserved = np.where(left - tied > 2 * _TOLERANCE_MW, left - tied, 0.0)
    return Clearing(*(a.reshape(*markets, hours) for a in (price, share, unserved)))


def running_share(offers: np.ndarray, price: np.ndarray, marginal_share: np.ndarray) -> np.ndarray:
    """The part of its availability that an offer produces: all below the price, none above it."""
    return np.where(offers == price, marginal_share, offers < price)


def _steps_around(ladder: np.ndarray, marginal: np.ndarray, cap: float) -> tuple[np.ndarray, np.ndarray]:
    """How many offers lie below the price, and how many at or below it."""
    steps = np.arange(len(ladder))[:, None]
    rises = ladder[1:] > ladder[:-1]
    first = np.zeros(ladder.shape, dtype=int)
    first[1:] = np.maximum.accumulate(np.where(rises, steps[1:], 0))
    after = np.full(ladder.shape, len(ladder) - 1)
    after[:-1] = np.minimum.accumulate(np.where(rises, steps[1:], len(ladder) - 1)[::-1])[::-1]
    first = np.minimum(first, (ladder < cap).sum(axis=0))
    after = np.minimum(after, (ladder <= cap).sum(axis=0))
    market = np.arange(ladder.shape[1])[:, None]
    return first[marginal, market], after[marginal, market]


def _check(
    offers: np.ndarray, available_mw: np.ndarray, demand_mw: np.ndarray, unserved_price: float
) -> None:
    try:
        if available_mw.shape[-2:] != (offers.shape[-1], demand_mw.shape[-1]):
            raise ValueError
        np.broadcast_shapes(offers.shape[:-1], available_mw.shape[:-2], demand_mw.shape[:-1])
    except (ValueError, IndexError):
        raise MarketError(
            "The shapes of offers {offers}, availability {available} and demand {demand} do not fit "
            "(..., plant), (..., plant, hour) and (..., hour).",
            offers=offers.shape,
            available=available_mw.shape,
            demand=demand_mw.shape,
        ) from None
    if not (offers.size and available_mw.size and demand_mw.size):
        raise MarketError("A dispatch needs at least one plant and one hour.")
    if not (np.isfinite(offers).all() and np.isfinite(unserved_price)):
        raise MarketError("Every offer, and the price of unserved energy, must be a finite number.")
    for name, values in ((Phrase("Availability"), available_mw), (Phrase("Demand"), demand_mw)):
        if not (values.min() >= 0 and values.max() < np.inf):
            raise MarketError("{name} must be a finite number of MW, zero or more, in every hour.", name=name)
