"""What new wind and solar do to the spot price: the merit-order effect, and the firms' response to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from market.beliefs import Beliefs
from market.bootstrap import block_counts, ratio_error
from market.costs import Estimate
from market.merit_order import Dispatch
from market.spot_market import CO2_T_MWH, SpotMarket


@dataclass(frozen=True)
class Stage:
    """The market in one state: hourly prices, and each day's bill, output and emissions."""

    price_cop_kwh: np.ndarray  # (day, hour)
    bill_cop: np.ndarray  # (day,): all the demand served, at the spot price
    output_mwh: np.ndarray  # (day, fuel)
    price_taker_mwh: np.ndarray  # (day,): small plants, must-run output and the entrants
    unserved_mwh: np.ndarray  # (day,)

    @property
    def co2_t(self) -> np.ndarray:
        return self.output_mwh @ np.array(CO2_T_MWH)


@dataclass(frozen=True)
class Effect:
    """The change from one stage to another. Savings and avoided CO2 are positive when they fall."""

    price_cop_kwh: Estimate
    savings_cop: float
    co2_avoided_t: float


@dataclass(frozen=True)
class Entry:
    """The market before the entry, after it with offers unchanged, and after firms revise their markups."""

    before: Stage
    same_offers: Stage
    revised_offers: Stage
    merit_order: Effect
    strategic: Effect
    total: Effect


def simulate_entry(
    market: SpotMarket,
    added_mw: np.ndarray,
    before: Beliefs,
    after: Beliefs,
    *,
    purchases_share: float = 0.0,
    seed: int = 0,
) -> Entry:
    """Add `added_mw` at CERE; then move each offer by the change in its markup, its cost unchanged.

    `before` and `after` are the beliefs without and with the entrants. This is one round of responses, not a
    new equilibrium. A plant keeps its offer unless it may set the price, against rivals, under both.
    """
    change = after.markup_cop_kwh(purchases_share) - before.markup_cop_kwh(purchases_share)
    change = np.where(before.contested & after.contested, change, 0.0)
    offers = market.offers_cop_kwh
    lowest = np.minimum(offers, market.cere_cop_kwh[:, None])
    # A revision never takes a plant past the price of unserved energy, where it would stop running.
    revised = np.clip(offers + change, lowest, np.maximum(offers, market.unserved_cop_kwh))
    first, second, third = (
        stage_of(market, result)
        for result in (market.dispatch(), market.dispatch(added_mw), market.dispatch(added_mw, revised))
    )
    counts = block_counts(len(market.days), seed)
    return Entry(
        before=first,
        same_offers=second,
        revised_offers=third,
        merit_order=_effect(first, second, counts),
        strategic=_effect(second, third, counts),
        total=_effect(first, third, counts),
    )


def stage_of(market: SpotMarket, result: Dispatch) -> Stage:
    """Sum a dispatch of `market` by day."""
    return Stage(
        price_cop_kwh=result.price,
        bill_cop=(result.price * (market.demand_mw - result.unserved_mw)).sum(axis=1) * 1000,
        output_mwh=market.output_by_fuel_mwh(result),
        price_taker_mwh=result.output_mw[:, -1].sum(axis=1),
        unserved_mwh=result.unserved_mw.sum(axis=1),
    )


def _effect(old: Stage, new: Stage, counts: np.ndarray) -> Effect:
    daily = (new.price_cop_kwh - old.price_cop_kwh).mean(axis=1)
    return Effect(
        Estimate(float(daily.mean()), ratio_error(counts, daily, np.ones_like(daily))),
        savings_cop=float((old.bill_cop - new.bill_cop).sum()),
        co2_avoided_t=float((old.co2_t - new.co2_t).sum()),
    )
