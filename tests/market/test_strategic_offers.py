from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

from energia_base.errors import MarketError
from market.beliefs import Beliefs, form_beliefs, similar_days
from market.bootstrap import block_counts, ratio_error
from market.costs import estimate_costs, linear_gmm, markups_by_fuel
from market.entry import simulate_entry
from market.fit import price_fit
from market.merit_order import dispatch
from market.spot_market import SpotMarket
from market.synthetic import _GRID_COP_KWH, _outcomes, synthetic_market


@pytest.fixture(scope="module")
def synthetic():
    return synthetic_market(seed=1)


@pytest.fixture(scope="module")
def beliefs(synthetic):
    return form_beliefs(synthetic.market)


def test_the_synthetic_firms_trial_offers_clear_as_in_a_full_dispatch():
    random = np.random.default_rng(0)
    rivals, sizes, demand = (
        random.uniform(60, 280, (5, 3)),
        np.array([100.0, 200, 300]),
        random.uniform(1, 900, (5, 6)),
    )
    price, output = _outcomes(rivals, sizes, 150.0, demand)
    for step in (0, 20, 50):
        offers = np.column_stack([rivals, np.full(5, _GRID_COP_KWH[step])])
        full = dispatch(offers, np.tile(np.r_[sizes, 150][:, None], 6), demand, unserved_price=600)
        assert (price[step], output[step]) == (pytest.approx(full.price), pytest.approx(full.output_mw[:, 3]))


def steady_market(offers, available, demand, owner, days=21, contracts=0.0):
    """The same offers every day, so that every draw of the rivals is today's market."""
    firms, hours = max(owner) + 1, len(demand)
    return SpotMarket(
        days=np.datetime64("2001-01-01") + np.arange(days),
        plants=tuple(map(str, range(len(offers)))),
        firms=tuple(map(str, range(firms))),
        owner=np.array(owner),
        fuel=np.ones((days, len(offers)), dtype=int),
        offers_cop_kwh=np.tile(np.array(offers, dtype=float), (days, 1)),
        available_mw=np.tile(np.array(available, dtype=float)[:, None], (days, 1, hours)),
        price_taker_mw=np.zeros((days, hours)),
        demand_mw=np.tile(np.array(demand, dtype=float), (days, 1)),
        cere_cop_kwh=np.full(days, 30.0),
        firm_price_taker_mw=np.zeros((days, firms, hours)),
        contracts_mw=np.full((days, firms, hours), contracts),
    )


def test_similar_days_match_a_plain_filter():
    dates = pd.date_range("2013-01-01", periods=200)
    demand = np.random.default_rng(0).random(200)
    kind = dates.day_name().map(lambda n: {"Monday": "M", "Saturday": "W", "Sunday": "W"}.get(n, "T"))
    for day in range(100, 200):
        same = [d for d in range(day - 90, day) if kind[d] == kind[day]]
        same.sort(key=lambda d: abs(demand[d] - demand[day]))
        found = similar_days(dates.to_numpy().astype("datetime64[D]"), demand, day)
        assert found.tolist() == same[: -(-len(same) // 4)]


def test_the_first_days_have_no_beliefs(beliefs):
    assert not beliefs.informative[:3].any()
    assert beliefs.informative[3].any()  # Thursday, after a Tuesday and a Wednesday


def test_markup_equals_the_formula_worked_by_hand():
    market = steady_market([50, 100, 104, 96], [200, 100, 300, 80], [330], [0, 0, 1, 2], contracts=40.0)
    found = form_beliefs(market, bandwidth=0.05)
    slope = 300 * norm.pdf(100, 104, 5) + 80 * norm.pdf(100, 96, 5)
    # Plant 1 is marginal with 50 MW, and its firm's other plant gives 200.
    own = 100 * norm.pdf(0, 0, 5)
    assert found.marginal_hours[-1, 1] == pytest.approx(own / (own + slope), rel=1e-5)
    assert found.markup_cop_kwh()[-1, 1] == pytest.approx((250 - 40) / slope, rel=1e-5)
    assert found.markup_cop_kwh(0.5)[-1, 1] == pytest.approx((250 - 20) / slope, rel=1e-5)
    assert np.isnan(found.markup_cop_kwh()[-1, 0])


@pytest.mark.parametrize("seed", [0, 7])
def test_known_costs_are_recovered_from_optimising_firms(synthetic, beliefs, seed):
    market = synthetic.market
    beliefs = form_beliefs(market, seed=seed) if seed else beliefs
    weight = beliefs.slope_mw_per_cop_kwh * beliefs.informative
    plants = [plant for plant in estimate_costs(market, beliefs).plants if plant.days >= 60]
    true = np.array(
        [np.average(synthetic.true_cost_cop_kwh[:, p.plant], weights=weight[:, p.plant]) for p in plants]
    )
    found = np.array([plant.margin.cost_cop_kwh.value for plant in plants])
    offers = np.array([plant.margin.offer_cop_kwh for plant in plants])
    assert len(plants) >= 8
    assert np.abs(found - true).max() < 2.5  # half a step of the grid that the firms choose from
    # Taking offers for costs would be far worse, and would miss that a net buyer offers below its cost.
    assert np.abs(found - true).mean() < np.abs(offers - true).mean() / 5
    assert true[4] > offers[4] and found[4] > offers[4]


def test_ignoring_purchases_understates_markups(synthetic, beliefs):
    market = synthetic.market
    gross = form_beliefs(replace(market, contracts_mw=market.contracts_mw / 0.8))
    truth = markups_by_fuel(market, beliefs, 0.0)
    assert markups_by_fuel(market, gross, 0.0)["hydro"] < truth["hydro"] - 0.5
    assert markups_by_fuel(market, gross, 0.2) == pytest.approx(truth)


def test_closed_form_minimises_the_gmm_criterion():
    random = np.random.default_rng(0)
    z, x, y, w = (
        random.normal(size=(80, 4)),
        random.normal(size=(80, 2)),
        random.normal(size=80),
        random.random(80),
    )
    x += z[:, :2]

    def criterion(parameters):
        moments = z.T @ (w * (y - x @ parameters))
        return moments @ np.linalg.solve(z.T @ (w[:, None] * z), moments)

    assert linear_gmm(y, x, z, w) == pytest.approx(minimize(criterion, [0, 0]).x, abs=1e-5)


def test_instruments_recover_a_cost_slope_that_least_squares_misses():
    random = np.random.default_rng(3)
    days = 700
    shock, demand, temperature = random.normal(size=(3, days))
    output = 300 + 40 * demand - 40 * shock  # a dear day lowers the plant's own output
    ramp = 10 * temperature + random.normal(size=days)
    cost = 100 + 0.05 * (output - 300) + 0.2 * ramp + 4 * shock
    market = replace(
        steady_market([0], [600], [1], [0], days),
        offers_cop_kwh=(cost + 6)[:, None],
        demand_mw=(7000 + 100 * demand)[:, None],
    )
    one = np.ones((days, 1))
    beliefs = Beliefs(one, 60 * one, 0 * one, 10 * one, output[:, None], ramp[:, None], one)
    costs = estimate_costs(market, beliefs, instruments={"temperature": temperature})
    (plant,) = costs.plants
    assert np.polyfit(output, cost, 1)[0] < 0.01
    for term, true in (("output_mw", 0.05), ("ramp_mw", 0.2)):
        assert abs(plant.slopes[term].value - true) < 3 * plant.slopes[term].error < true / 2
    assert plant.margin.markup_cop_kwh.value == pytest.approx(6)
    assert costs.weak_plants == 0

    blind = estimate_costs(replace(market, demand_mw=random.uniform(6e3, 7e3, (days, 1))), beliefs)
    assert blind.weak_plants == 1
    assert blind.plants[0].margin == plant.margin


def test_block_bootstrap_sees_that_a_week_moves_together():
    random = np.random.default_rng(0)
    counts, ones = block_counts(2100, seed=0), np.ones(2100)
    assert ratio_error(counts, random.normal(size=2100), ones) == pytest.approx(2100**-0.5, rel=0.2)
    assert ratio_error(counts, np.repeat(random.normal(size=300), 7), ones) > 1.8 * 2100**-0.5


def test_entry_splits_into_two_effects_that_add_up(synthetic, beliefs):
    market, added = synthetic.market, 700 * synthetic.wind_per_mw + 300 * synthetic.solar_per_mw
    entry = simulate_entry(market, added, beliefs, form_beliefs(market, added_mw=added))
    merit, strategic, total = entry.merit_order, entry.strategic, entry.total
    assert (entry.same_offers.price_cop_kwh <= entry.before.price_cop_kwh).all()
    assert total.price_cop_kwh.value < merit.price_cop_kwh.value < 0
    assert merit.price_cop_kwh.value + strategic.price_cop_kwh.value == pytest.approx(
        total.price_cop_kwh.value
    )
    assert merit.savings_cop + strategic.savings_cop == pytest.approx(total.savings_cop)
    for stage in (entry.before, entry.same_offers, entry.revised_offers):
        supplied = stage.output_mwh.sum(axis=1) + stage.price_taker_mwh + stage.unserved_mwh
        assert supplied == pytest.approx(market.demand_mw.sum(axis=1))


def test_no_entry_has_no_effect(synthetic, beliefs):
    nothing = np.zeros_like(synthetic.wind_per_mw)
    entry = simulate_entry(
        synthetic.market, nothing, beliefs, form_beliefs(synthetic.market, added_mw=nothing)
    )
    assert np.array_equal(entry.revised_offers.price_cop_kwh, entry.before.price_cop_kwh)


def test_savings_and_co2_worked_by_hand():
    market = steady_market([100, 200], [100, 100], [150], [0, 1], days=2)
    added = np.full((2, 1), 60.0)
    effect = simulate_entry(market, added, form_beliefs(market), form_beliefs(market, added_mw=added)).total
    assert effect.price_cop_kwh.value == -100
    assert effect.savings_cop == 2 * 100 * 150_000
    assert effect.co2_avoided_t == 2 * 60  # coal, at a tonne per MWh


def test_price_takers_come_first_even_against_an_offer_under_cere():
    market = replace(steady_market([10], [100], [50], [0]), price_taker_mw=np.full((21, 1), 40.0))
    assert market.dispatch().output_mw[0, :, 0] == pytest.approx([10, 40])


def test_fit_skips_days_with_a_missing_hour():
    model = np.array([[10.0, 20], [30, 50], [0, 0], [60, 60]])
    fit = price_fit(model, np.array([[12.0, 14], [40, 50], [np.nan, 9], [60, 58]]))
    assert (fit.days, fit.daily_mae_cop_kwh, fit.hourly_mae_cop_kwh) == (3, pytest.approx(8 / 3), 20 / 6)
    assert fit.daily_correlation == pytest.approx(pd.Series([15, 40, 60]).corr(pd.Series([13, 45, 59])))


def test_bad_markets_and_settings_are_refused(synthetic):
    market = synthetic.market
    with pytest.raises(MarketError, match="contract sales"):
        form_beliefs(replace(market, contracts_mw=None))
    with pytest.raises(MarketError, match="draws"):
        form_beliefs(market, draws=10**6)
    with pytest.raises(MarketError, match="bandwidth"):
        form_beliefs(market, bandwidth=np.nan)
    with pytest.raises(MarketError, match="shape"):
        replace(market, demand_mw=market.demand_mw[1:])
    with pytest.raises(MarketError, match="above CERE"):
        replace(market, unserved_cop_kwh=1.0)
