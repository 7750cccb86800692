"""How far new supply lowers the spot price, in two figures estimated from real offers.

The price's margin over CERE shrinks by a factor that depends on the added output alone:

    lowered = CERE + (spot - CERE) x exp(-(per_gw x GW + per_gw2 x GW^2))

Every other offer, hydro's included, is held fixed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from energia_base.errors import MarketError

if TYPE_CHECKING:
    from market.spot_market import SpotMarket

ESTIMATION_STEPS_MW = tuple(range(100, 2301, 200))


@dataclass(frozen=True)
class PriceResponse:
    """How the price's margin over CERE decays with added output, and the range it was estimated on."""

    per_gw: float
    per_gw2: float = 0.0
    estimated_up_to_mw: float = ESTIMATION_STEPS_MW[-1]

    def __post_init__(self) -> None:
        if not all(0 <= value < np.inf for value in (self.per_gw, self.per_gw2, self.estimated_up_to_mw)):
            raise MarketError("A price response takes finite figures, zero or more.")

    def margin_kept(self, added_mw: ArrayLike) -> np.ndarray:
        """The part of the margin that is left. Past the estimated range, the mean rate of decay holds."""
        gw = np.asarray(added_mw, dtype=float) / 1000
        return np.exp(-gw * (self.per_gw + self.per_gw2 * np.minimum(gw, self.estimated_up_to_mw / 1000)))


# What `estimate_response` gives for XM's offers of 2013 and 2015.
COLOMBIA = PriceResponse(per_gw=0.128, per_gw2=0.018)


def lowered_spot_usd_mwh(
    spot_usd_mwh: ArrayLike, added_mw: ArrayLike, cere_usd_mwh: ArrayLike, response: PriceResponse = COLOMBIA
) -> np.ndarray:
    """Each hour's price once `added_mw` more is offered at CERE.

    It never rises and never falls below CERE; an hour already below CERE stays as it is.
    """
    spot, added, cere = (np.asarray(a, dtype=float) for a in (spot_usd_mwh, added_mw, cere_usd_mwh))
    if not (added >= 0).all():
        raise MarketError("The added output must be a number of MW, zero or more, in every hour.")
    fall = np.maximum(spot - cere, 0.0) * (1.0 - response.margin_kept(added))
    return np.maximum(spot - fall, np.minimum(spot, cere))


def dispatched_margin_kept(
    markets: Sequence[SpotMarket], steps_mw: Sequence[float] = ESTIMATION_STEPS_MW
) -> np.ndarray:
    """For each step of added output, the part of the mean margin over CERE that a full dispatch leaves.

    Each market counts the same, so that one year of scarcity prices does not decide the result.
    """
    kept = []
    for market in markets:
        floor = market.cere_cop_kwh[:, None]
        margins = [np.maximum(market.dispatch(mw).price - floor, 0.0).mean() for mw in (0.0, *steps_mw)]
        if margins[0] <= 0:
            raise MarketError(
                "The price never exceeds CERE in this market, so it has no response to estimate."
            )
        kept.append(np.array(margins[1:]) / margins[0])
    if not kept:
        raise MarketError("Estimating a price response needs at least one market.")
    return np.mean(kept, axis=0)


def estimate_response(
    markets: Sequence[SpotMarket], steps_mw: Sequence[float] = ESTIMATION_STEPS_MW
) -> PriceResponse:
    """Dispatch every hour again with each step of added output, and fit the decay by least squares."""
    kept = dispatched_margin_kept(markets, steps_mw)
    gw = np.asarray(steps_mw, dtype=float)[kept > 0] / 1000
    if len(gw) < 2:
        raise MarketError("The price falls to CERE at once in this market: use smaller steps of output.")
    decay = -np.log(kept[kept > 0])
    terms = np.column_stack([gw, gw**2])
    figures = np.linalg.lstsq(terms, decay)[0]
    if figures.min() < 0:
        # A negative term would let more supply raise the price, so fit the other one alone.
        term = terms[:, figures.argmax()]
        figures = np.eye(2)[figures.argmax()] * (term @ decay) / (term @ term)
    return PriceResponse(float(figures[0]), float(figures[1]), float(gw.max() * 1000))
