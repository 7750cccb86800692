"""Paths summarised: percentiles, chances with their error, and the smallest guarantee and delta."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import ceil, sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import NDArray

from energia_base.money import DOLLARS, Alias, Bad, Declared, Kind, Money, Stem, declared, with_money
from settlement.rules import Array
from simulations.monte_carlo.outcomes import Outcomes
from simulations.monte_carlo.outlook import Level

TAIL = 0.05
SIZING_CONFIDENCE = 0.99  # that the true chance is within the tolerance, given these paths


@dataclass(frozen=True)
class Spread:
    """`p5` is the 5th percentile. The tails are the means of the lowest and highest 5%: expected shortfall.

    Paths on which the figure does not exist count as its worst, and leave None where they reach.
    """

    mean: float | None
    p5: float | None
    p50: float | None
    p95: float | None
    low_tail: float | None
    high_tail: float | None
    share_missing: float


@dataclass(frozen=True)
class Chance:
    """Of an event in a given year, and at least once in the term. Errors are standard errors."""

    per_year: float
    per_year_error: float | None
    in_term: float
    in_term_error: float | None


Gain = Annotated[Spread, Kind.AMOUNT, Bad.LOW]
Loss = Annotated[Spread, Kind.AMOUNT, Bad.HIGH]
Cost = Annotated[Spread, Kind.PRICE, Bad.HIGH]


@with_money
@dataclass(frozen=True)
class Finance:
    npv: Gain
    npv_negative: float
    irr: Spread | None = None
    lcoe: Annotated[Spread | None, Kind.PRICE, Bad.HIGH] = None
    lowest_debt_cover: Spread | None = None
    bid_for_return: Annotated[Spread | None, Kind.PRICE, Bad.HIGH] = None
    bid_for_cover: Annotated[Spread | None, Kind.PRICE, Bad.HIGH] = None

    if TYPE_CHECKING:
        npv_usd = Alias[Spread]()
        lcoe_usd_mwh = bid_for_return_usd_mwh = bid_for_cover_usd_mwh = Alias[Spread | None]()


@with_money
@dataclass(frozen=True)
class ContractRisk:
    """Income is a path's yearly mean or its worst year; other money is summed over the term."""

    name: str
    case_probabilities: tuple[float, ...]
    case_errors: tuple[float | None, ...]
    annual_income: Gain
    worst_year_income: Gain
    demand_trust_change: Gain
    drawn: Chance
    exhausted: Chance
    guarantee_drawn: Loss
    uncovered: Loss
    smallest_guarantee_months: float | None
    smallest_guarantee_by_tolerance: dict[float, float | None]
    finance: Finance | None
    obligation: Annotated[Spread | None, Kind.AMOUNT, Bad.HIGH] = None  # of firm energy
    ended: Chance | None = None  # by default
    shortfall_mwh: Annotated[Spread | None, Bad.HIGH] = None  # hour by hour, where a scenario has batteries
    shortfall_cost: Annotated[Spread | None, Kind.AMOUNT, Bad.HIGH] = None

    if TYPE_CHECKING:
        annual_income_usd = worst_year_income_usd = demand_trust_change_usd = Alias[Spread]()
        guarantee_drawn_usd = uncovered_usd = Alias[Spread]()


@with_money
@dataclass(frozen=True)
class Risk:
    """The Monte Carlo's result, in constant `money`. In `total`, events are "any contract"."""

    paths: int
    years: int
    seed: int
    base_year: int
    history_years: int
    level: Level | None
    risk_tolerance: float
    contracts: tuple[ContractRisk, ...]
    total: ContractRisk
    annual_spot: Cost
    fund_by_year: Annotated[tuple[Spread, ...], Kind.AMOUNT]
    extra_charge: Chance
    extra_charges: Annotated[Spread, Kind.AMOUNT, Bad.HIGH, Stem("extra_charge")]
    smallest_delta: Annotated[float | None, Kind.PRICE]
    smallest_delta_by_tolerance: dict[float, float | None]
    consumer_price: Cost
    consumer_net_price: Cost
    consumer_worst_year: Cost
    spot_price: Cost
    consumer_premium: Cost
    consumer_pays_less: float
    missing_mwh: Spread
    missing_at_spot: Loss
    withheld: Loss
    unpaid: Loss
    money: Money = DOLLARS
    price_by_hour: tuple[float, ...] = ()  # over their mean
    cere: Annotated[Spread | None, Kind.PRICE, Bad.HIGH] = None
    premium_over_contracts: Annotated[Spread | None, Kind.PRICE, Bad.HIGH] = None

    if TYPE_CHECKING:
        annual_spot_usd_mwh = spot_price_usd_mwh = consumer_price_usd_mwh = Alias[Spread]()
        consumer_net_price_usd_mwh = consumer_worst_year_usd_mwh = consumer_premium_usd_mwh = Alias[Spread]()
        extra_charge_usd = missing_at_spot_usd = withheld_usd = unpaid_usd = Alias[Spread]()
        fund_by_year_usd, smallest_delta_usd_mwh = Alias[tuple[Spread, ...]](), Alias[float | None]()


def rank_of(percentile: float, count: int) -> int:
    """The position, among sorted paths, of the first one with at least that share at or below it."""
    return max(ceil(round(percentile / 100 * count, 6)) - 1, 0)


def spread(values: Array, missing_as: float = -np.inf) -> Spread:
    ordered = values.flatten("K")
    missing = np.isnan(ordered)
    ordered[missing] = missing_as
    tail, ranks = ceil(TAIL * len(ordered)), [rank_of(percentile, len(ordered)) for percentile in (5, 50, 95)]
    ordered.sort()
    percentiles = ordered[ranks]
    mean, p5, p50, p95, low, high = (
        float(value) + 0.0 if np.isfinite(value) else None
        for value in (ordered.mean(), *percentiles, ordered[:tail].mean(), ordered[-tail:].mean())
    )
    return Spread(mean, p5, p50, p95, low, high, float(missing.mean()))


def _spread_in(money: Money, field: Declared, values: Array) -> Spread:
    return spread(money.shown(values, field.kind), field.bad.value)


def smallest_enough(ordered_needs: Array, tolerance: float) -> float | None:
    """The least amount, in hundredths, that the need exceeds with a chance of at most `tolerance`.

    The plain percentile would fail on half of all fresh seeds, so this takes its upper confidence bound.
    None if there are too few paths to tell.
    """
    count = len(ordered_needs)
    margin = NormalDist().inv_cdf(SIZING_CONFIDENCE) * sqrt(count * tolerance * (1 - tolerance))
    rank = ceil(count * (1 - tolerance) + margin)
    if rank >= count or not np.isfinite(ordered_needs[rank]):
        return None
    return ceil(ordered_needs[rank] * 100) / 100


def _mean_and_error(values: NDArray[Any]) -> tuple[float, float | None]:
    # Paths are independent, though the years within one are not.
    return float(values.mean()), float(values.std(ddof=1)) / sqrt(len(values)) if len(values) > 1 else None


_DECLARED = declared(Finance) | declared(ContractRisk) | declared(Risk)
_EVENTS = {
    "ended_years": "ended",
    "drawn_years": "drawn",
    "exhausted_years": "exhausted",
    "extra_charge_years": "extra_charge",
}
_SIZED = {
    "guarantee_needed": ("smallest_guarantee_months", "smallest_guarantee_by_tolerance"),
    "delta_needed": ("smallest_delta", "smallest_delta_by_tolerance"),
}
_BELOW_ZERO = {"npv": "npv_negative", "consumer_premium": "consumer_pays_less"}


def summarise(
    outcomes: Outcomes, years: int, tolerance: float, money: Money, each: Callable[..., Iterable[Any]] = map
) -> dict[str, Any]:
    """One group's outcomes by the names of the fields above: a list where there is one per contract."""
    result: dict[str, Any] = {}
    for name, values in outcomes.items():
        values = values.ravel("K") if name == "annual_spot" else values
        columns = [values] if values.ndim == 1 else list(np.moveaxis(values, 1, 0))
        figures: dict[str, list[Any]] = {}
        if name == "case_years":
            columns.append(values.mean(axis=1))
            pairs = [
                list(zip(*(_mean_and_error(case / years) for case in c.T), strict=True)) for c in columns
            ]
            figures = {"case_probabilities": [p[0] for p in pairs], "case_errors": [p[1] for p in pairs]}
        elif name in _EVENTS:
            figures[_EVENTS[name]] = [
                Chance(*_mean_and_error(c / years), *_mean_and_error(c > 0)) for c in columns
            ]
        elif name in _SIZED:
            levels = sorted({0.5, 0.25, 0.1, 0.05, 0.01, tolerance}, reverse=True)
            sized = [{level: smallest_enough(c, level) for level in levels} for c in each(np.sort, columns)]
            figures = dict(zip(_SIZED[name], ([s[tolerance] for s in sized], sized), strict=True))
        elif field := _DECLARED.get(name):
            figures[name] = list(each(partial(_spread_in, money, field), columns))
        if name in _BELOW_ZERO:
            figures[_BELOW_ZERO[name]] = [float((column < -1e-9).mean()) for column in columns]
        result |= {key: items[0] if values.ndim == 1 else tuple(items) for key, items in figures.items()}
    return result


def assemble(figures: dict[str, Any], names: tuple[str, ...], **about: Any) -> Risk:
    def pick(kind: type, place: int) -> dict[str, Any]:
        return {key: figures[key][place] for key in declared(kind) if place < len(figures.get(key, ()))}

    *contracts, total = (
        ContractRisk(
            name=name,
            finance=Finance(**pick(Finance, place)) if "npv" in figures else None,
            **pick(ContractRisk, place),
        )
        for place, name in enumerate((*names, "All contracts"))
    )
    shared = {key: figures[key] for key in declared(Risk) if key in figures}
    return Risk(contracts=tuple(contracts), total=total, **shared, **about)
