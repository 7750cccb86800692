import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from energia_base.errors import MarketError
from market.response import PriceResponse, estimate_response, lowered_spot_usd_mwh
from market.spot_market import SpotMarket

prices, outputs = st.floats(0, 2000), st.floats(0, 50_000)


@given(prices, outputs, st.floats(0, 60))
def test_never_rises_nor_falls_below_cere(spot, added, cere):
    assert min(spot, cere) <= lowered_spot_usd_mwh(spot, added, cere) <= spot
    assert lowered_spot_usd_mwh(spot, 0, cere) == spot


@given(prices, prices, outputs, outputs)
def test_keeps_the_order_of_prices_and_of_outputs(spot, more_spot, added, more_added):
    lowered = lowered_spot_usd_mwh(spot, added, 15)
    assert lowered_spot_usd_mwh(spot + more_spot, added, 15) >= lowered - 1e-9
    assert lowered_spot_usd_mwh(spot, added + more_added, 15) <= lowered + 1e-9


def test_worked_example():
    halving = PriceResponse(per_gw=np.log(2))
    assert lowered_spot_usd_mwh([115, 115, 10], [1000, 2000, 2000], 15, halving) == pytest.approx(
        [65, 40, 10]
    )


def test_recovers_the_slope_of_an_exponential_supply_curve():
    plants = 800
    offers = 30 + 10 * np.exp(0.3 * np.arange(plants) * 10 / 1000)
    market = SpotMarket(
        days=np.array(["2001-01-01"], "datetime64[D]"),
        plants=("",) * plants,
        firms=("",),
        owner=np.zeros(plants, int),
        fuel=np.zeros((1, plants), int),
        offers_cop_kwh=offers[None],
        available_mw=np.full((1, plants, 2), 10.0),
        price_taker_mw=np.zeros((1, 2)),
        demand_mw=np.array([[5005.0, 7005.0]]),
        cere_cop_kwh=np.array([30.0]),
        firm_price_taker_mw=np.zeros((1, 1, 2)),
    )
    found = estimate_response([market])
    assert (found.per_gw, found.per_gw2) == pytest.approx((0.3, 0), abs=1e-9)


def test_bad_input_is_refused():
    with pytest.raises(MarketError, match="zero or more"):
        lowered_spot_usd_mwh(50, -1, 15)
    with pytest.raises(MarketError, match="zero or more"):
        PriceResponse(per_gw=-0.1)
