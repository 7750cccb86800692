"""Paths summarised: percentiles, chances with their error, and the smallest guarantee and delta."""

from __future__ import annotations

from dataclasses import dataclass, fields
from math import ceil, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from settlement.rules import Array
from simulations.monte_carlo.outcomes import Outcomes
from simulations.monte_carlo.paths import Level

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


@dataclass(frozen=True)
class Finance:
    npv_usd: Spread
    npv_negative: float
    irr: Spread | None = None
    lcoe_usd_mwh: Spread | None = None
    lowest_debt_cover: Spread | None = None
    bid_for_return_usd_mwh: Spread | None = None
    bid_for_cover_usd_mwh: Spread | None = None


@dataclass(frozen=True)
class ContractRisk:
    """Income is a path's yearly mean or its worst year; other money is summed over the term."""

    name: str
    case_probabilities: tuple[float, ...]
    case_errors: tuple[float | None, ...]
    annual_income_usd: Spread
    worst_year_income_usd: Spread
    demand_trust_change_usd: Spread
    drawn: Chance
    exhausted: Chance
    guarantee_drawn_usd: Spread
    uncovered_usd: Spread
    smallest_guarantee_months: float | None
    smallest_guarantee_by_tolerance: dict[float, float | None]
    finance: Finance | None


@dataclass(frozen=True)
class Risk:
    """The Monte Carlo's result, in constant dollars of `base_year`. In `total`, events are "any contract"."""

    paths: int
    years: int
    seed: int
    base_year: int
    history_years: int
    level: Level | None
    risk_tolerance: float
    contracts: tuple[ContractRisk, ...]
    total: ContractRisk
    annual_spot_usd_mwh: Spread
    fund_by_year_usd: tuple[Spread, ...]
    extra_charge: Chance
    extra_charge_usd: Spread
    smallest_delta_usd_mwh: float | None
    smallest_delta_by_tolerance: dict[float, float | None]
    consumer_price_usd_mwh: Spread
    consumer_net_price_usd_mwh: Spread
    consumer_worst_year_usd_mwh: Spread
    spot_price_usd_mwh: Spread
    consumer_premium_usd_mwh: Spread
    consumer_pays_less: float
    missing_mwh: Spread
    missing_at_spot_usd: Spread
    withheld_usd: Spread
    unpaid_usd: Spread


def rank_of(percentile: float, count: int) -> int:
    """The position, among sorted paths, of the first one with at least that share at or below it."""
    return max(ceil(round(percentile / 100 * count, 6)) - 1, 0)


def spread(values: Array, missing_as: float = -np.inf) -> Spread:
    ordered = values.flatten("K")
    missing = np.isnan(ordered)
    ordered[missing] = missing_as
    tail, ranks = ceil(TAIL * len(ordered)), [rank_of(percentile, len(ordered)) for percentile in (5, 50, 95)]
    ordered.partition(sorted({*ranks, tail - 1, len(ordered) - tail}))  # a third of the time of sorting
    percentiles = ordered[ranks]
    mean, p5, p50, p95, low, high = (
        float(value) + 0.0 if np.isfinite(value) else None
        for value in (ordered.mean(), *percentiles, ordered[:tail].mean(), ordered[-tail:].mean())
    )
    return Spread(mean, p5, p50, p95, low, high, float(missing.mean()))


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


def summarise(outcomes: Outcomes, years: int, tolerance: float) -> dict[str, Any]:
    """One group's outcomes by the names of the fields above: a list where there is one per contract."""
    result: dict[str, Any] = {}
    for name, values in outcomes.items():
        columns = [values] if values.ndim == 1 else list(np.moveaxis(values, 1, 0))
        figures: dict[str, list[Any]]
        if name == "annual_spot_usd_mwh":
            result[name] = spread(values)
            continue
        if name == "case_years":
            columns.append(values.mean(axis=1))
            pairs = [
                list(zip(*(_mean_and_error(case / years) for case in c.T), strict=True)) for c in columns
            ]
            figures = {"case_probabilities": [p[0] for p in pairs], "case_errors": [p[1] for p in pairs]}
        elif name.endswith("_years"):
            chances = [Chance(*_mean_and_error(c / years), *_mean_and_error(c > 0)) for c in columns]
            figures = {name.removesuffix("_years"): chances}
        elif "_needed_" in name:
            what, unit = name.split("_needed_")
            levels = sorted({0.5, 0.25, 0.1, 0.05, 0.01, tolerance}, reverse=True)
            sized = [{level: smallest_enough(c, level) for level in levels} for c in map(np.sort, columns)]
            figures = {
                f"smallest_{what}_by_tolerance": sized,
                f"smallest_{what}_{unit}": [s[tolerance] for s in sized],
            }
        else:
            # A cost or bid that does not exist is worse than any that does; so is a missing return.
            missing_as = np.inf if name.endswith("usd_mwh") else -np.inf
            figures = {name: [spread(column, missing_as) for column in columns]}
        for source, below_zero in (
            ("npv_usd", "npv_negative"),
            ("consumer_premium_usd_mwh", "consumer_pays_less"),
        ):
            if name == source:
                figures[below_zero] = [float((column < -1e-9).mean()) for column in columns]
        result |= {key: items[0] if values.ndim == 1 else tuple(items) for key, items in figures.items()}
    return result


def assemble(figures: dict[str, Any], names: tuple[str, ...], **about: Any) -> Risk:
    def pick(kind: type, place: int) -> dict[str, Any]:
        keys = [field.name for field in fields(kind) if field.name in figures]
        return {key: figures[key][place] for key in keys if place < len(figures[key])}

    *contracts, total = (
        ContractRisk(
            name=name,
            finance=Finance(**pick(Finance, place)) if "npv_usd" in figures else None,
            **pick(ContractRisk, place),
        )
        for place, name in enumerate((*names, "All contracts"))
    )
    shared = {field.name: figures[field.name] for field in fields(Risk) if field.name in figures}
    return Risk(contracts=tuple(contracts), total=total, **shared, **about)
