"""A small invented market whose firms maximise expected profit, so that their true costs are known.

Each firm has a plant that always runs and one that it offers. It learns its cost each morning and knows only
the distribution of its rivals' offers. Offers are found by trying every price on a grid against a sample of
those rivals: no first-order condition and no kernel is used, so the estimator can be tested against them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from market.beliefs import weekday
from market.spot_market import FUELS, SpotMarket

CERE_COP_KWH = 35.0
# Fuel, offered MW, mean cost in COP/kWh, MW that always run, and MW sold in contracts.
_FIRMS = (
    ("hydro", 1100, 110, 900, 700),
    ("hydro", 1000, 120, 700, 600),
    ("hydro", 900, 130, 500, 500),
    ("hydro", 800, 140, 300, 400),
    ("hydro", 700, 135, 0, 600),
    ("coal", 700, 125, 0, 200),
    ("coal", 600, 145, 0, 300),
    ("gas", 800, 160, 0, 100),
    ("gas", 700, 175, 0, 0),
    ("gas", 900, 200, 0, 0),
)
_COST_SPREAD = 0.25  # a day's cost is uniform within this share of the mean
_SMALL_PLANTS_MW = 300.0
_WEEKDAY_MW, _WEEKEND_MW = 6800.0, 6000.0
_HOURS = np.arange(24)
_DAILY_SHAPE = (
    1 - 0.16 * np.cos(2 * np.pi * (_HOURS - 3) / 24) + 0.05 * np.cos(2 * np.pi * (_HOURS - 20) / 12)
)
_GRID_COP_KWH = np.arange(50.0, 301.0, 5.0)
_ROUNDS, _RIVAL_DRAWS = 8, 400


@dataclass(frozen=True)
class SyntheticMarket:
    """The market as an analyst would see it, with what only its firms know."""

    market: SpotMarket
    true_cost_cop_kwh: np.ndarray  # (day, plant)
    spot_cop_kwh: np.ndarray  # (day, hour): formed with the small plants' true output, which varies
    wind_per_mw: np.ndarray  # (day, hour)
    solar_per_mw: np.ndarray  # (day, hour)


def synthetic_market(days: int = 181, seed: int = 0) -> SyntheticMarket:
    """Ten firms over `days` days from 1 January 2001, each day's offers a best response to the others'."""
    random = np.random.default_rng(seed)
    fuels, *numbers = zip(*_FIRMS, strict=True)
    capacity, mean_cost, always, contracts = (np.array(column, dtype=float) for column in numbers)
    dates = np.datetime64("2001-01-01") + np.arange(days)
    weekend = weekday(dates) >= 5
    cost = mean_cost * random.uniform(1 - _COST_SPREAD, 1 + _COST_SPREAD, (days, len(_FIRMS)))
    price_takers = always.sum() + _SMALL_PLANTS_MW

    offers, demand = np.empty_like(cost), np.empty((days, 24))
    for chosen, level in ((~weekend, _WEEKDAY_MW), (weekend, _WEEKEND_MW)):
        demand[chosen] = level * _DAILY_SHAPE * _noise(random, (chosen.sum(), 24))
        curves = _equilibrium(
            level * _DAILY_SHAPE - price_takers, capacity, mean_cost, contracts - always, random
        )
        offers[chosen] = _best_offers(curves, cost[chosen], random)

    def every_hour(by_firm: np.ndarray) -> np.ndarray:
        return np.tile(by_firm[:, None], (days, 1, 24))

    letters = [chr(ord("A") + index) for index in range(len(_FIRMS))]
    market = SpotMarket(
        days=dates,
        plants=tuple(f"Synthetic {fuel} {letter}" for fuel, letter in zip(fuels, letters, strict=True)),
        firms=tuple(f"Firm {letter}" for letter in letters),
        owner=np.arange(len(_FIRMS)),
        fuel=np.tile([FUELS.index(fuel) for fuel in fuels], (days, 1)),
        offers_cop_kwh=offers,
        available_mw=every_hour(capacity),
        price_taker_mw=np.full((days, 24), price_takers),
        demand_mw=demand,
        cere_cop_kwh=np.full(days, CERE_COP_KWH),
        firm_price_taker_mw=every_hour(always),
        contracts_mw=every_hour(contracts),
    )
    spot = market.dispatch(_SMALL_PLANTS_MW * random.uniform(-0.5, 0.5, (days, 1))).price
    wind = random.uniform(0.15, 0.6, (days, 1)) * (1 + 0.3 * np.cos(2 * np.pi * (_HOURS - 14) / 24))
    solar = random.uniform(0.5, 0.8, (days, 1)) * np.sin(np.pi * (_HOURS - 5.5) / 12).clip(0)
    return SyntheticMarket(market, cost, spot, wind, solar)


def _noise(random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    return random.normal(1.0, 0.02, shape)


def _equilibrium(
    net_demand_mw: np.ndarray,
    capacity_mw: np.ndarray,
    mean_cost: np.ndarray,
    net_contracts_mw: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Each firm's expected revenue and output at each price of the grid, `(2, firm, price)`.

    Firms start by offering their costs, then answer one another in rounds; later rounds count for more.
    """
    firms = len(capacity_mw)
    curves = np.zeros((2, firms, len(_GRID_COP_KWH)))
    for turn in range(_ROUNDS):
        cost = mean_cost * random.uniform(1 - _COST_SPREAD, 1 + _COST_SPREAD, (_RIVAL_DRAWS, firms))
        rivals = _best_offers(curves, cost, random) if turn else cost
        demand = random.choice(net_demand_mw, (_RIVAL_DRAWS, 4)) * _noise(random, (_RIVAL_DRAWS, 4))
        for firm in range(firms):
            others = np.arange(firms) != firm
            price, output = _outcomes(rivals[:, others], capacity_mw[others], capacity_mw[firm], demand)
            found = np.mean([price * (output - net_contracts_mw[firm]), output], axis=(2, 3))
            curves[:, firm] += (found - curves[:, firm]) * 2 / (turn + 2)
    return curves


def _outcomes(
    rivals: np.ndarray, rivals_mw: np.ndarray, own_mw: float, demand_mw: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The price and one firm's output at each offer of the grid, `(offer, draw, hour)`.

    Its offer sets the price only between what its rivals would ask with all of its output and with none.
    """
    order = np.argsort(rivals, axis=1)
    ladder = np.pad(
        np.take_along_axis(rivals, order, 1), ((0, 0), (1, 1)), constant_values=(0, 2 * _GRID_COP_KWH[-1])
    )
    supply = np.pad(rivals_mw[order].cumsum(axis=1), ((0, 0), (1, 0)))
    low, high = (
        np.take_along_axis(ladder, (supply[:, None] < need[..., None]).sum(axis=2), 1)
        for need in (demand_mw - own_mw, demand_mw)
    )
    offer = _GRID_COP_KWH[:, None, None]
    cheaper_mw = (rivals < offer) @ rivals_mw
    return np.clip(offer, low, high), np.clip(demand_mw - cheaper_mw[..., None], 0, own_mw)


def _best_offers(curves: np.ndarray, cost: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The price with the highest expected profit for each cost, spread within its step so that none tie."""
    revenue, output = curves
    # A firm that would never run, or always, is indifferent among many prices: it offers near its cost.
    profit = revenue - cost[..., None] * output - 1e-3 * np.abs(_GRID_COP_KWH - cost[..., None])
    best = _GRID_COP_KWH[np.argmax(profit, axis=-1)]
    return best + (_GRID_COP_KWH[1] - _GRID_COP_KWH[0]) * random.uniform(-0.5, 0.5, cost.shape)
