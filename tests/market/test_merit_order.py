import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from energia_base.errors import MarketError
from market.merit_order import dispatch

UNSERVED = 90.0


def linear_program(offers, available, demand):
    """The least cost, the dual price and the outputs, with unserved energy as one more plant."""
    bounds = [(0, mw) for mw in available] + [(0, None)]
    found = linprog([*offers, UNSERVED], A_eq=np.ones((1, len(bounds))), b_eq=[demand], bounds=bounds)
    return found.fun, found.eqlin.marginals[0], found.x


@pytest.mark.parametrize("seed", range(12))
def test_equals_a_linear_program_on_random_markets(seed):
    random = np.random.default_rng(seed)
    plants = random.integers(1, 30)
    offers = random.uniform(-10, 100, (3, plants))
    available = random.uniform(0, 500, (3, plants, 6)) * (random.random((3, plants, 6)) > 0.2)
    demand = random.uniform(1, 220 * plants, (3, 6))
    result = dispatch(offers, available, demand, UNSERVED)
    for day, hour in np.ndindex(demand.shape):
        _, price, output = linear_program(offers[day], available[day, :, hour], demand[day, hour])
        assert result.price[day, hour] == pytest.approx(price)
        assert result.output_mw[day, :, hour] == pytest.approx(output[:-1], abs=1e-6)
        assert result.unserved_mw[day, hour] == pytest.approx(output[-1], abs=1e-6)


@given(
    st.lists(st.tuples(st.sampled_from([0, 10, 20, 90, 95]), st.integers(0, 4)), min_size=1, max_size=7),
    st.integers(0, 20),
)
def test_ties_and_exact_fits_cost_what_the_linear_program_costs(plants, demand):
    offers, available = np.array(plants, dtype=float).T
    result = dispatch(offers, available[:, None], [demand], UNSERVED)
    output = result.output_mw[:, 0]
    assert offers @ output + UNSERVED * result.unserved_mw[0] == pytest.approx(
        linear_program(offers, available, demand)[0]
    )
    assert output.sum() + result.unserved_mw[0] == pytest.approx(demand)
    assert (output <= available).all()
    if demand and not result.unserved_mw[0]:
        assert result.price[0] == offers[output > 0].max()


def test_equal_offers_share_pro_rata():
    result = dispatch([20, 10, 20], [[300], [100], [100]], [200], UNSERVED)
    assert result.output_mw[:, 0] == pytest.approx([75, 100, 25])


def test_rounding_does_not_call_the_next_plant():
    assert dispatch([1, 2, 50], [[0.1], [0.7], [5]], [0.8], UNSERVED).price[0] == 2


def test_no_demand_is_priced_at_the_first_megawatt_available():
    result = dispatch([5, 10], [[0], [100]], [0], UNSERVED)
    assert (result.price[0], result.output_mw.sum()) == (10, 0)


def test_demand_above_supply_is_unserved_at_the_stated_price():
    result = dispatch([10], [[100, 0]], [130, 40], UNSERVED)
    assert result.price.tolist() == [UNSERVED, UNSERVED]
    assert result.unserved_mw.tolist() == [30, 40]


def test_draws_of_offers_share_one_availability():
    random = np.random.default_rng(0)
    offers, available, demand = random.uniform(0, 80, (4, 3, 5)), random.uniform(0, 9, (3, 5, 2)), [7, 12]
    together = dispatch(offers, available, demand, UNSERVED)
    for draw, day in np.ndindex(4, 3):
        alone = dispatch(offers[draw, day], available[day], demand, UNSERVED)
        assert np.array_equal(together.output_mw[draw, day], alone.output_mw)


@pytest.mark.parametrize(
    ("offers", "available", "demand", "cause"),
    [
        ([np.nan], [[1]], [1], "finite"),
        ([1], [[-1]], [1], "Availability"),
        ([1], [[1]], [np.nan], "Demand"),
        ([1, 2], [[1]], [1], "shapes"),
        ([1], [1], 1, "shapes"),
        ([], np.zeros((0, 1)), [1], "at least one plant"),
    ],
)
def test_bad_markets_are_refused(offers, available, demand, cause):
    with pytest.raises(MarketError, match=cause):
        dispatch(offers, available, demand, UNSERVED)
