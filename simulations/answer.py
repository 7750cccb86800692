"""What a run can conclude, and how firmly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from simulations.deal import Deal
from simulations.monte_carlo.fit import EL_NINO_ONI, Fitted
from simulations.monte_carlo.ranges import Range
from simulations.monte_carlo.risk import Risk, smallest_enough

Doubt = Literal["paths", "years", "history", "skipped"]


@dataclass(frozen=True)
class Verdict:
    """On the guarantee. `doubt` is why it is unsettled: too few paths or years, history's range, or no range."""

    word: Literal["enough", "not-enough", "unsettled"]
    leans_enough: bool
    doubt: Doubt | None = None


def verdict_of(deal: Deal, risk: Risk, exhausted: Range | None, thin_history: bool) -> Verdict:
    """Yes or no only where the whole range lies on one side of the tolerance."""
    if not deal.rules.terms.sells or deal.rules.terms.output_share == 1:  # nothing is promised
        return Verdict("enough", True)
    leans_enough, size = (
        risk.total.exhausted.in_term <= risk.risk_tolerance,
        risk.total.smallest_guarantee_months,
    )
    doubt: Doubt = "history"
    if smallest_enough(np.zeros(risk.paths), risk.risk_tolerance) is None:
        doubt = "paths"
    elif thin_history:
        doubt = "years"
    elif exhausted is None:
        doubt = "skipped"
    elif exhausted.low > risk.risk_tolerance and not leans_enough:
        return Verdict("not-enough", False)
    elif exhausted.high <= risk.risk_tolerance:
        if size is not None and size <= deal.rules.guarantee_months:
            return Verdict("enough", True)
        doubt = "paths"
    return Verdict("unsettled", leans_enough, doubt)


def unfinanced(deal: Deal, risk: Risk) -> list[str]:
    """The plants that miss the target return, or the debt cover, on most paths, of those that may be built."""
    target = deal.scenario.finance.target_debt_cover
    never = deal.scenario.named(deal.scenario.stress.never_built)
    return [
        contract.name
        for contract, plant, result in zip(deal.contracts, deal.plants, risk.contracts, strict=True)
        if plant.name not in never
        and (finance := result.finance)
        and (
            finance.npv_negative > 0.5
            or (
                finance.lowest_debt_cover
                and (cover := finance.lowest_debt_cover.p50) is not None
                and cover < target
            )
        )
    ]


def sets_the_guarantee(deal: Deal, risk: Risk) -> str | None:
    """The contract that alone needs half as much again as any other."""
    needs = sorted(
        (result.smallest_guarantee_months or 0.0, place) for place, result in enumerate(risk.contracts)
    )
    return deal.contracts[needs[-1][1]].name if len(needs) > 1 and needs[-1][0] > 1.5 * needs[-2][0] else None


class ElNino(NamedTuple):
    """History's El Niño months over its other months."""

    output: float  # against the same calendar month's
    price: float  # with the trend taken out


def el_nino_months(fitted: Fitted) -> ElNino | None:
    warm, world = fitted.oni >= EL_NINO_ONI, fitted.world
    if warm.all() or not warm.any():
        return None
    daily = (world.generation_mwh.sum(axis=1) / world.days[:, 0]).reshape(-1, 12)
    output, price = (daily / np.maximum(daily.mean(axis=0), 1e-9)).ravel(), fitted.price / world.line
    return ElNino(*(float(values[warm].mean() / values[~warm].mean()) for values in (output, price)))


def losses_matter(headline: Mapping[str, float]) -> bool:
    """Only uncovered losses can take the net price above the all-in one."""
    return headline["consumer_net_price"] - headline["consumer_price"] > 0.02 * headline["spot_price"]
