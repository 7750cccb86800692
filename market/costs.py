"""Marginal costs from the firms' first-order conditions, by the generalised method of moments.

A plant's moment on a day is `slope x (offer - marginal cost) - net sales` (3.15), with a marginal cost
that is linear in its parameters (3.16, 3.17). The estimator (3.18) then has a closed form.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from market.beliefs import Beliefs, weekday
from market.bootstrap import block_counts, ratio_error
from market.spot_market import FUELS, SpotMarket

FEWEST_DAYS = 14
FEWEST_DAYS_FOR_SLOPES = 40
WEAK_F = 10.0  # the rule of thumb of Staiger and Stock (1997)


@dataclass(frozen=True)
class Estimate:
    """A figure and its standard error."""

    value: float
    error: float


@dataclass(frozen=True)
class Margin:
    """Means over the days when the plants may set the price, weighted as the moments are."""

    offer_cop_kwh: float
    cost_cop_kwh: Estimate
    markup_cop_kwh: Estimate


@dataclass(frozen=True)
class PlantCost:
    """One plant's costs. `slopes` are in COP/kWh per unit of each term, around the mean cost."""

    plant: int
    days: int
    margin: Margin
    slopes: Mapping[str, Estimate]
    first_stage_f: float  # how well the instruments predict its output; NaN without an output term


@dataclass(frozen=True)
class Costs:
    """The plants that are near the price often enough to estimate, and their means by fuel."""

    plants: tuple[PlantCost, ...]
    fuels: Mapping[str, Margin]
    instruments: tuple[str, ...]
    weights: np.ndarray  # (day, plant): what each day counts for in the means; zero where it is not used

    @property
    def weak_plants(self) -> int:
        return sum(plant.first_stage_f < WEAK_F for plant in self.plants)


def estimate_costs(
    market: SpotMarket,
    beliefs: Beliefs,
    *,
    instruments: Mapping[str, np.ndarray] | None = None,
    stored_gwh: np.ndarray | None = None,
    purchases_share: float = 0.0,
    seed: int = 0,
) -> Costs:
    """Estimate each plant's marginal cost, with errors from a seven-day block bootstrap.

    A thermal plant's cost depends on its output and ramp; a hydro plant's, on its output and `stored_gwh`.
    Demand, the weekend and `stored_gwh` are always instruments, beside the daily series in `instruments`.
    """
    given = {"demand": market.demand_mw.mean(axis=1), "weekend": weekday(market.days) >= 5}
    given |= {"stored energy": stored_gwh} if stored_gwh is not None else {}
    given |= instruments or {}
    all_instruments = np.column_stack(list(given.values())).astype(float)
    counts = block_counts(len(market.days), seed)
    markup = beliefs.markup_cop_kwh(purchases_share)
    weight = _weights(beliefs)
    main_fuel = market.main_fuel

    plants = []
    for plant in np.flatnonzero(weight.any(axis=0)):
        used = weight[:, plant] > 0
        hours = beliefs.marginal_hours[used, plant]
        terms = {"output_mw": beliefs.plant_output_mw[used, plant] / hours}
        if FUELS[main_fuel[plant]] != "hydro":
            terms["ramp_mw"] = beliefs.ramp_mw[used, plant] / hours
        elif stored_gwh is not None:
            terms["stored_gwh"] = stored_gwh[used]
        cost = (market.offers_cop_kwh - markup)[used, plant]
        slopes, strength = _slopes(cost, terms, all_instruments[used], weight[used, plant], counts[:, used])
        margin = _margin(
            market.offers_cop_kwh, markup, weight * (np.arange(weight.shape[1]) == plant), counts
        )
        plants.append(PlantCost(int(plant), int(used.sum()), margin, slopes, strength))
    fuels = {
        fuel: _margin(market.offers_cop_kwh, markup, chosen, counts)
        for fuel, chosen in _weights_by_fuel(market, weight).items()
    }
    return Costs(tuple(plants), fuels, tuple(given), weight)


def markups_by_fuel(market: SpotMarket, beliefs: Beliefs, purchases_share: float) -> dict[str, float]:
    """The mean markups of `estimate_costs` alone, for another assumption on contract purchases."""
    markup = np.nan_to_num(beliefs.markup_cop_kwh(purchases_share))
    by_fuel = _weights_by_fuel(market, _weights(beliefs))
    return {fuel: float(np.average(markup, weights=weight)) for fuel, weight in by_fuel.items()}


def linear_gmm(
    outcome: np.ndarray, terms: np.ndarray, instruments: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Minimise m' (Z'WZ)^-1 m, where m = Z'W(outcome - terms x parameters), for each row of `weights`."""
    weighted = instruments.T * weights[..., None, :]
    cross = weighted @ terms
    projection = np.swapaxes(cross, -1, -2) @ np.linalg.pinv(weighted @ instruments, 1e-10, hermitian=True)
    moments = (weighted @ outcome)[..., None]
    return (np.linalg.pinv(projection @ cross, 1e-10, hermitian=True) @ projection @ moments)[..., 0]


def _weights(beliefs: Beliefs) -> np.ndarray:
    informative = beliefs.informative
    return beliefs.slope_mw_per_cop_kwh * informative * (informative.sum(axis=0) >= FEWEST_DAYS)


def _weights_by_fuel(market: SpotMarket, weight: np.ndarray) -> dict[str, np.ndarray]:
    by_fuel = {fuel: weight * (market.fuel == index) for index, fuel in enumerate(FUELS)}
    return {fuel: chosen for fuel, chosen in by_fuel.items() if chosen.any()}


def _margin(offers: np.ndarray, markup: np.ndarray, weight: np.ndarray, counts: np.ndarray) -> Margin:
    # With a constant among both terms and instruments, this mean is also the mean of the fitted cost.
    daily_weight = weight.sum(axis=1)

    def mean(values: np.ndarray) -> Estimate:
        daily = np.nansum(values * weight, axis=1)
        return Estimate(float(daily.sum() / daily_weight.sum()), ratio_error(counts, daily, daily_weight))

    return Margin(mean(offers).value, mean(offers - markup), mean(markup))


def _slopes(
    cost: np.ndarray,
    terms: Mapping[str, np.ndarray],
    instruments: np.ndarray,
    weight: np.ndarray,
    counts: np.ndarray,
) -> tuple[dict[str, Estimate], float]:
    """The cost's slopes and the first-stage F, or nothing when the days or instruments are too few."""
    terms = {name: values for name, values in terms.items() if _varies(values)}
    z = _design([column for column in instruments.T if _varies(column)], len(cost))
    if not terms or len(cost) < FEWEST_DAYS_FOR_SLOPES or np.linalg.matrix_rank(z) <= len(terms):
        return {}, np.nan
    x = _design(list(terms.values()), len(cost))
    scale = np.array([values.std() for values in terms.values()])
    values = linear_gmm(cost, x, z, weight)[1:] / scale
    errors = linear_gmm(cost, x, z, counts * weight)[:, 1:].std(axis=0, ddof=1) / scale
    slopes = {name: Estimate(float(v), float(e)) for name, v, e in zip(terms, values, errors, strict=True)}
    if "output_mw" not in terms:
        return slopes, np.nan
    included = x[:, [0, -1]] if "stored_gwh" in terms else x[:, :1]
    return slopes, _first_stage_f(x[:, 1], included, z, weight)


def _first_stage_f(term: np.ndarray, included: np.ndarray, z: np.ndarray, weight: np.ndarray) -> float:
    root = np.sqrt(weight)
    left, rank = [], []
    for design in (included, z):
        solution, _, found, _ = np.linalg.lstsq(design * root[:, None], term * root)
        left.append((((term - design @ solution) * root) ** 2).sum())
        rank.append(found)
    return float((left[0] - left[1]) / (rank[1] - rank[0]) / (left[1] / (len(term) - rank[1])))


def _varies(values: np.ndarray) -> bool:
    return bool(values.std() > 1e-9 * max(np.abs(values).max(), 1.0))


def _design(columns: list[np.ndarray], rows: int) -> np.ndarray:
    """A constant, then the columns standardised so that one tolerance suits them all."""
    return np.column_stack([np.ones(rows), *((c - c.mean()) / c.std() for c in columns)])
