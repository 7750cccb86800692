"""What each firm expects when it offers: a bootstrap of its rivals' offers over similar days.

The method is that of Reguant (2014) and Wolak (2003), as applied in *The electricity spot price and inclusion
of non-conventional renewable energies: evidence for Colombia*, equations 3.12 to 3.15.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from energia_base.errors import MarketError
from market.merit_order import clear, running_share
from market.spot_market import SpotMarket

LOOK_BACK_DAYS = 90
NEAREST_SHARE = 0.25
FEWEST_SIMILAR_DAYS = 2
DRAWS, MOST_DRAWS = 50, 1000
BANDWIDTH = 0.05
# A plant that expects to set the price for less than this in a day reveals nothing about its cost.
FEWEST_MARGINAL_HOURS = 0.25
# With fewer rival MW than this within 1% of the price, one day's markup is a division by almost nothing.
FEWEST_RIVAL_MW = 5.0
_DAY_TYPE = np.array([0, 1, 1, 1, 1, 2, 2])  # Monday; Tuesday to Friday; the weekend


@dataclass(frozen=True)
class Beliefs:
    """Expectations for each `(day, plant)`, summed over the hours.

    Each hour is weighted by the chance that the plant sets the price in it, so `marginal_hours` is the sum
    of the weights, and any other field over it is a mean given that the plant is marginal.
    """

    marginal_hours: np.ndarray
    firm_output_mw: np.ndarray
    contracts_mw: np.ndarray
    slope_mw_per_cop_kwh: np.ndarray  # minus the slope of the firm's residual demand
    plant_output_mw: np.ndarray
    ramp_mw: np.ndarray  # twice the plant's output, less that of the hours before and after
    price_cop_kwh: np.ndarray

    @property
    def informative(self) -> np.ndarray:
        """Where the first-order condition holds: the plant may set the price, and has rivals near it."""
        return (self.marginal_hours >= FEWEST_MARGINAL_HOURS) & (self.slope_mw_per_cop_kwh > 0)

    @property
    def contested(self) -> np.ndarray:
        """Where rivals are close enough for a single day's markup to be relied on."""
        rival_mw = self.slope_mw_per_cop_kwh * 0.01 * self.price_cop_kwh
        return self.informative & (rival_mw >= FEWEST_RIVAL_MW * self.marginal_hours**2)

    def markup_cop_kwh(self, purchases_share: float = 0.0) -> np.ndarray:
        """Expected net sales over the slope (3.12), or NaN. Purchases are a share of contract sales."""
        net_sales = self.firm_output_mw - (1 - purchases_share) * self.contracts_mw
        unknown = np.full_like(net_sales, np.nan)
        return np.divide(net_sales, self.slope_mw_per_cop_kwh, out=unknown, where=self.informative)


def weekday(days: np.ndarray) -> np.ndarray:
    """0 for Monday to 6 for Sunday."""
    return (days.astype("datetime64[D]").astype(int) + 3) % 7


def similar_days(days: np.ndarray, daily_demand: np.ndarray, day: int) -> np.ndarray:
    """Of the last 90 days of the same type, the quarter nearest in demand, and at least two."""
    age = (days[day] - days).astype(int)
    kind = _DAY_TYPE[weekday(days)]
    candidates = np.flatnonzero((age > 0) & (age <= LOOK_BACK_DAYS) & (kind == kind[day]))
    if len(candidates) < FEWEST_SIMILAR_DAYS:
        return candidates[:0]
    nearest = np.lexsort((age[candidates], np.abs(daily_demand[candidates] - daily_demand[day])))
    return candidates[nearest[: max(FEWEST_SIMILAR_DAYS, int(np.ceil(NEAREST_SHARE * len(candidates))))]]


def form_beliefs(
    market: SpotMarket,
    *,
    added_mw: np.ndarray | float = 0.0,
    draws: int = DRAWS,
    bandwidth: float = BANDWIDTH,
    seed: int = 0,
    on_day: Callable[[int], None] | None = None,
) -> Beliefs:
    """Fix each firm's offers, draw each rival's from one similar day, and dispatch every draw.

    `bandwidth` is the Gaussian kernel's deviation, as a share of the day's median price. Neither it nor the
    draws depend on `added_mw`, so two calls with one seed differ by the added supply alone.
    """
    if market.contracts_mw is None:
        raise MarketError("Markups need each firm's contract sales, and this market has none.")
    if not 1 <= draws <= MOST_DRAWS:
        raise MarketError(
            "The number of draws must be from 1 to {most_draws:,}, not {draws}.",
            most_draws=MOST_DRAWS,
            draws=draws,
        )
    if not 0.01 <= bandwidth <= 1:
        raise MarketError(
            "The bandwidth is a share of the price, from 0.01 to 1, not {bandwidth:g}.", bandwidth=bandwidth
        )
    offers, available = market.stack(added_mw)
    widths = bandwidth * np.median(market.dispatch().price, axis=1)
    if widths.min() <= 0:
        raise MarketError("Markups need prices above zero.")
    daily_demand = market.demand_mw.sum(axis=1)
    random = np.random.default_rng(seed)
    sums = np.zeros((7, *market.offers_cop_kwh.shape))
    for day in range(len(market.days)):
        similar = similar_days(market.days, daily_demand, day)
        if len(similar):
            drawn = random.choice(similar, size=(draws, len(market.firms)))[:, market.owner]
            past = market.offers_cop_kwh[drawn, np.arange(len(market.plants))]
            rivals = np.tile(offers[day], (draws, 1))
            rivals[:, :-1] = np.where(np.isnan(past), rivals[:, :-1], past)
            for firm in range(len(market.firms)):
                own = np.flatnonzero((market.owner == firm) & available[day, :-1].any(axis=1))
                if len(own):
                    trial = rivals.copy()
                    trial[:, own] = offers[day, own]
                    sums[:, day, own] = _expect(market, day, firm, own, trial, available[day], widths[day])
        if on_day:
            on_day(day + 1)
    return Beliefs(*sums)


def _expect(
    market: SpotMarket,
    day: int,
    firm: int,
    own: np.ndarray,
    offers: np.ndarray,
    available_mw: np.ndarray,
    width: float,
) -> np.ndarray:
    """The fields of `Beliefs` for one firm's plants on one day, from `offers` of shape (draw, plant)."""
    assert market.contracts_mw is not None
    cleared = clear(offers, available_mw, market.demand_mw[day], market.unserved_cop_kwh)
    price = cleared.price[:, None]
    own_offers = offers[:, own, None]
    output = available_mw[own] * running_share(own_offers, price, cleared.marginal_share[:, None])

    # The largest array of the model, so it is in single precision and worked on in place.
    kernel = (price / width).astype(np.float32) - (offers[:, :, None] / width).astype(np.float32)
    kernel *= kernel
    kernel *= np.float32(-0.5)
    np.exp(np.maximum(kernel, np.float32(-60), out=kernel), out=kernel)
    density = (available_mw / (width * np.sqrt(2 * np.pi))).astype(np.float32)
    own_density = (kernel[:, own] * density[own]).astype(float)
    density[own] = 0
    rival_density = np.einsum("dph,ph->dh", kernel, density).astype(float)

    # How much of a rise in the plant's offer passes to the price; none when demand goes unserved.
    weight = own_density / (rival_density + own_density.sum(axis=1) + 1e-12)[:, None]
    weight *= (cleared.unserved_mw == 0)[:, None]
    firm_output = output.sum(axis=1) + market.firm_price_taker_mw[day, firm]
    beside = np.concatenate([output[..., :1], output, output[..., -1:]], axis=2)
    terms = (
        1.0,
        firm_output[:, None],
        market.contracts_mw[day, firm],
        rival_density[:, None],
        output,
        2 * output - beside[..., :-2] - beside[..., 2:],
        price,
    )
    return np.array([(weight * term).sum(axis=(0, 2)) for term in terms]) / len(offers)
