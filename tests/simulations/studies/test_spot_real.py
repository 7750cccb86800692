"""The spot models on XM's real offers."""

from dataclasses import replace

import numpy as np
import pytest

from market.beliefs import form_beliefs
from market.costs import markups_by_fuel
from market.fit import price_fit
from market.response import COLOMBIA, dispatched_margin_kept, estimate_response
from market.spot_market import FUELS
from resources.inputs import load_inputs
from resources.offers import HOURS, read_plant_records
from simulations.studies.spot.impact import ImpactSettings, estimate_impact
from simulations.studies.spot.real_case import load_case
from simulations.studies.spot.system_file import load_system

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def national(shared_data):
    return [shared_data / "history" / name for name in ("spot", "demand", "monthly_prices")]


@pytest.fixture(scope="module")
def cases(shared_data, national):
    return {
        year: load_case([shared_data / "offers" / str(year), *national], structural=True)
        for year in (2013, 2015)
    }


def test_2013_is_rebuilt_within_the_target_in_either_order(cli, shared_data):
    offers, history = shared_data / "offers" / "2013", shared_data / "history"
    document = cli("market", "dispatch", "--data", offers, "--data", history, "--json").json
    fit = document["fit"]
    assert fit["daily_mae_cop_kwh"] <= 10 and fit["daily_correlation"] >= 0.97
    assert (fit["days"], fit["observed_mean_cop_kwh"]) == (365, pytest.approx(177.35, abs=0.01))
    assert cli("market", "dispatch", "--data", history, "--data", offers, "--json").json == document


def test_offers_alone_fall_back_to_the_baseline_and_say_so(cli, shared_data, cases):
    run = cli("market", "dispatch", "--data", shared_data / "offers" / "2013", "--hourly", "p.csv", "--json")
    assert "Hourly demand: not in your files" in run.err
    assert {"series": "Demand", "status": "reconstructed", "origin": "Baseline (XM)"} in run.json["sources"]
    # The saved price, given back as the observed one, fits itself.
    again = cli("market", "dispatch", "--data", shared_data / "offers" / "2013", "--data", "p.csv", "--json")
    assert again.json["fit"]["hourly_mae_cop_kwh"] < 1e-4


def test_2015_fits_as_documented(cases):
    fit = price_fit(cases[2015].market.dispatch().price, cases[2015].observed_cop_kwh)
    assert (round(fit.daily_mae_cop_kwh, 1), round(fit.daily_correlation, 3)) == (17.8, 0.986)


def test_the_shipped_response_is_what_the_offers_give(cases):
    markets = [case.market for case in cases.values()]
    found = estimate_response(markets)
    assert replace(found, per_gw=round(found.per_gw, 3), per_gw2=round(found.per_gw2, 3)) == COLOMBIA
    steps = (400, 1000, 2300)
    for market in markets:
        assert 1 - COLOMBIA.margin_kept(steps) == pytest.approx(
            1 - dispatched_margin_kept([market], steps), rel=0.12
        )


def test_impact_on_2013(cases):
    market = cases[2013].market
    impact = estimate_impact(cases[2013], ImpactSettings(draws=5))
    flat = market.dispatch(impact.added_gwh * 1000 / 8760).price.mean() - market.dispatch().price.mean()
    assert impact.entry.merit_order.price_cop_kwh.value == pytest.approx(flat, rel=0.15)
    assert impact.entry.strategic.price_cop_kwh.value < 0 < impact.entry.total.co2_avoided_t
    assert impact.generation.sum(numeric_only=True).tolist() == pytest.approx(
        [market.demand_mw.sum() / 1000] * 3
    )
    assert impact.purchases["hydro_markup_cop_kwh"].is_monotonic_increasing
    assert np.isfinite(impact.plants[["cost_cop_kwh", "cost_error_cop_kwh"]]).all(axis=None)


def test_the_built_in_fleet_is_that_of_2015(shared_data):
    system, tables = load_system(), read_plant_records([shared_data / "offers" / "2015"]).tables
    capacity, offers, declared = (tables[kind] for kind in ("capacity", "offers", "availability"))
    december = capacity[capacity["day"] == "2015-12-31"].groupby(["central", "fuel"])["capacity_mw"].sum()
    days = capacity.merge(offers, on=["day", "plant"]).merge(declared, on=["day", "plant"])
    trm = load_inputs().monthly.loc["2015", "trm_cop_usd"].mean()
    groups = {
        "hydro": ["AGUA"],
        "coal": ["CARBON"],
        "gas": ["GAS", "MEZCLA GAS - JET-A1"],
        "fuel_oil": ["COMBUSTOLEO"],
        "diesel": ["ACPM", "JET-A1"],
    }
    for name, fuels in groups.items():
        shipped, rows = system.technologies.get(name, system.hydro), days[days["fuel"].isin(fuels)]
        available = rows[HOURS].mean(axis=1)
        assert next(iter(shipped.capacity_mw.values())) == december[True][fuels].sum()
        assert shipped.availability == round(available.sum() / rows["capacity_mw"].sum(), 2)
        if name != "hydro":
            median = np.quantile(rows["offer_cop_kwh"], 0.5, weights=available, method="inverted_cdf")
            assert list(shipped.cost_usd_mwh.values()) == [round(median * 1000 / trm)]
    assert list(system.technologies["small_hydro"].capacity_mw.values()) == [round(december[False, "AGUA"])]


def test_the_small_hydro_markup_is_what_a_plain_count_gives(cases):
    market = cases[2013].market
    result, net_sales, slope = market.dispatch(), 0.0, 0.0
    for day in range(0, 365, 3):
        offers = market.offers_cop_kwh[day]
        for hour, price in enumerate(result.price[day]):
            available = market.available_mw[day, :, hour]
            plant = np.flatnonzero((offers == price) & (available > 0))[0]
            if FUELS[market.fuel[day, plant]] == "hydro":
                firm = market.owner[plant]
                own = market.owner == firm
                net_sales += result.output_mw[day, :-1, hour][own].sum()
                net_sales += (market.firm_price_taker_mw[day] - market.contracts_mw[day])[firm, hour]
                slope += available[~own & (abs(offers - price) < 0.1 * price)].sum() / (0.2 * price)
    estimated = markups_by_fuel(market, form_beliefs(market, draws=5), 0.0)["hydro"]
    assert estimated == pytest.approx(net_sales / slope, abs=0.5)
