from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import MarketError
from market.schemes import (
    SCENARIOS,
    SCHEMES,
    PowerSystem,
    Reservoir,
    Technology,
    run_scheme,
    yearly_indicators,
)


def random_system(seed, hours=300):
    """Small enough that the reservoir fills, empties and ties with a rival's offer, and demand goes unserved."""
    random = np.random.default_rng(seed)
    flat = np.ones(hours)
    wet = np.arange(hours) % 150 < 50
    technologies = (
        Technology("wind", True, random.uniform(0, 30, hours), 0 * flat, 60 * flat),
        Technology("coal", False, 30 * flat, 20 * flat, 70 * flat, 1.0),
        Technology(
            "gas", False, random.uniform(0, 40, hours), random.uniform(50, 150, hours), 160 * flat, 0.5
        ),
    )
    water = Reservoir(80 * flat, 150.0 * wet, 50 * flat, 900 * flat, 400.0, 20.0, 200.0, 0.25)
    stamps = np.datetime64("2016-12-25T00") + np.arange(hours)
    return PowerSystem(stamps, random.uniform(20, 150, hours), water, technologies)


def plain_loop(system, scheme):
    """The thesis's steps, hour by hour, with no arrays. Returns each hour's prices, hydro output and level."""

    def serve(demand, plants):
        taken, price = {}, None
        for offer in sorted({offer for offer, _ in plants.values()}):
            tied = {name: mw for name, (own, mw) in plants.items() if own == offer and mw > 1e-9}
            if tied and demand > 1e-9:
                used, price = min(demand, sum(tied.values())), offer
                taken |= {name: used * mw / sum(tied.values()) for name, mw in tied.items()}
                demand -= used
        return taken.get("hydro", 0.0), price, demand

    water, stored, rows = system.reservoir, system.reservoir.initial_mwh, []
    for hour, demand in enumerate(system.demand_mw):
        offer = max(20, 200 - 0.25 * (stored + water.expected_inflow_mwh_day[hour]))
        most = min(water.available_mw[hour], stored + water.inflow_mw[hour])
        plants = {
            t.name: ((t.lcoe_usd_mwh if scheme == "lcoe" else t.cost_usd_mwh)[hour], t.available_mw[hour])
            for t in system.technologies
        }
        hydro = 0.0
        if scheme == "split":
            hydro, _, left = serve(0.67 * demand, {"wind": plants.pop("wind"), "hydro": (offer, most)})
            demand = 0.33 * demand + left
        more, price, unserved = serve(demand, plants | {"hydro": (offer, most - hydro)})
        stored = min(stored + water.inflow_mw[hour] - hydro - more, water.capacity_mwh[hour])
        rows.append((500 if unserved > 1e-9 else price, hydro + more, stored, unserved))
    return np.array(rows).T


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("seed", range(3))
def test_equals_a_plain_loop(scheme, seed):
    system = random_system(seed)
    run = run_scheme(system, scheme)
    ours = (run.market_prices_usd_mwh[-1], run.output_mw[:, 0], run.stored_mwh, run.unserved_mw)
    assert np.array(ours) == pytest.approx(plain_loop(system, scheme), abs=1e-6)
    assert run.spill_mwh.any() and run.unserved_mw.any() and run.stored_mwh.min() < 1e-6


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_energy_and_water_balances_close_every_hour(scheme, scenario):
    system = random_system(5)
    run, water = run_scheme(system, scheme, scenario), system.reservoir
    assert run.output_mw.sum(axis=1) + run.unserved_mw == pytest.approx(system.demand_mw)
    assert (run.output_mw <= run.available_mw + 1e-9).all()
    change = np.diff(run.stored_mwh, prepend=water.initial_mwh)
    assert change == pytest.approx(water.inflow_mw - run.output_mw[:, 0] - run.spill_mwh, abs=1e-6)
    assert (run.stored_mwh >= -1e-9).all() and (run.stored_mwh <= water.capacity_mwh).all()


def test_scenarios_scale_only_renewables():
    system = random_system(0)
    base, double, only = (run_scheme(system, "lcoe", s).available_mw for s in ("x1", "x2", "renewables-only"))
    assert np.array_equal(double[:, 1:], base[:, 1:] * [2, 1, 1])
    assert np.array_equal(only[:, 1:], base[:, 1:] * [6, 0, 0])


def test_split_price_weights_its_two_markets():
    one = np.ones(1)
    technologies = (
        Technology("wind", True, 50 * one, 0 * one, one),
        Technology("gas", False, 99 * one, 80 * one, one),
    )
    dry = Reservoir(0 * one, 0 * one, 0 * one, one, 0.0)
    run = run_scheme(PowerSystem(np.array(["2016"], "datetime64[h]"), 100 * one, dry, technologies), "split")
    # Wind gives 50 of the regulated 67; the other 17 are bought with the unregulated 33.
    assert np.ravel(run.market_prices_usd_mwh).tolist() == [0, 80]
    assert (run.passed_on_mw[0], run.price_usd_mwh[0], run.unserved_mw[0]) == pytest.approx((17, 40, 0))


def test_a_system_of_hydro_alone_runs():
    system = replace(random_system(0), technologies=())
    run = run_scheme(system, "split")
    assert run.output_mw[:, 0] + run.unserved_mw == pytest.approx(system.demand_mw)
    assert yearly_indicators(system, run)[2016].thermal_share == 0


def test_indicators_match_pandas():
    system = random_system(1, hours=2500)
    run = run_scheme(system, "lcoe", "x2")
    index = pd.DatetimeIndex(system.hours.astype("datetime64[s]"))
    year = index.year == 2017
    price, output = pd.Series(run.price_usd_mwh, index)[year], run.output_mw[year].sum(axis=0)
    found = yearly_indicators(system, run)[2017]
    assert found.volatility == pytest.approx(price.resample("MS").mean().diff().abs().mean() / price.mean())
    assert found.max_price_usd_mwh == price.max()
    assert found.unserved_mwh == pytest.approx(system.demand_mw[year].sum() - output.sum())
    assert found.thermal_share == pytest.approx(output[2:].sum() / system.demand_mw[year].sum())
    assert found.co2_t == pytest.approx(output[2] + 0.5 * output[3])
    wind = 2 * system.technologies[0].available_mw[year].sum()
    assert found.unused_mwh == pytest.approx(wind - output[1] + run.spill_mwh[year].sum())


def test_bad_systems_are_refused():
    system = random_system(0)
    with pytest.raises(MarketError, match="no scheme 'pool'"):
        run_scheme(system, "pool")
    with pytest.raises(MarketError, match="reservoir hydro can offer 200"):
        replace(system, unserved_usd_mwh=100)
    with pytest.raises(MarketError, match="demand_mw"):
        replace(system, demand_mw=-system.demand_mw)
