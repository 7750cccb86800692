"""Future prices: given yearly means, the shape of the day, and plants rescaled to a capacity factor."""

import numpy as np
import pandas as pd
import pytest

from simulations.monte_carlo import outlook
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.run import run_monte_carlo
from simulations.scenario.notes import scenario_notes

RECENT = {"monte_carlo.day_shape": "recent", "history.last_year": 2025}


def outcomes_of(deal):
    return next(run_monte_carlo([deal], with_finance=False))[2]


@pytest.mark.parametrize(
    "keys", [{}, {"monte_carlo.outlook": "trend"}, {"monte_carlo.outlook": "trend-end-walk"}], ids=str
)
def test_given_yearly_prices_are_the_paths_means(small, keys):
    deal = small(keys | {"monte_carlo.yearly_prices_cop_kwh": [500, 300, 200], "monte_carlo.paths": 6000})
    spot = outcomes_of(deal)["annual_spot"]
    assert spot.mean(axis=0) == pytest.approx([500, 300, 200, 200], rel=0.03)
    assert (spot.std(axis=0) > 0.1 * spot.mean(axis=0)).all()


def test_todays_outlook_centres_on_the_trends_end(small):
    level = fit_world(small({"history.first_year": None, "history.last_year": None})).level
    assert (level.centre, level.log_sd, level.persistence) == pytest.approx((405, 0.35, 0.9), rel=0.12)


def test_a_new_shape_is_added_and_keeps_each_months_mean():
    times = pd.date_range("2023", "2024-12-31 23:00", freq="h")
    starts, night = np.flatnonzero(times.is_month_start & (times.hour == 0)), times.hour < 12
    # Every month has 90 by night and 110 by day, but for a flat drought at 1,000 and a cheap month at 10.
    spot = np.select([times.month == 3, times.month == 6], [1000.0, 10.0], np.where(night, 90.0, 110.0))
    wanted = np.repeat([0.7, 1.3], 12)
    moved = pd.Series(outlook.reshaped(spot, starts, np.full(24, 100.0), lambda own: wanted), times)
    before = pd.Series(spot, times)
    assert moved.resample("MS").mean().tolist() == pytest.approx(before.resample("MS").mean().tolist())
    assert moved.min() > 0
    own = before["2023"][night[:8760]].mean() / before["2023"].mean()
    assert moved["2023-03-05 02:00"] == pytest.approx(1000 + 100 * (0.7 - own))
    assert moved["2023-01-05 02:00"] == pytest.approx(90 + 100 * (0.7 - own))


def test_paths_take_the_last_twelve_months_shape(small):
    recent, own = (np.array(fit_world(small(keys)).price_by_hour) for keys in (RECENT, {}))
    assert recent.mean() == pytest.approx(1)
    assert [recent[9:15].mean(), recent[18:22].mean()] == pytest.approx([0.89, 1.54], rel=0.03)
    assert own[9:15].mean() > 1 and own[18:22].mean() < 1.2


def test_price_by_hour_is_what_a_delivery_pays_on_paths(small):
    deal = small(RECENT | {"contract.product": "pay-as-contracted", "contract.delivery": "18-22"})
    flat = small(RECENT | {"contract.product": "pay-as-contracted", "contract.delivery": "flat"})
    evening, even = outcomes_of(deal), outcomes_of(flat)
    dearer = (even["consumer_premium"] - evening["consumer_premium"]).mean() / even["spot_price"].mean()
    assert 1 + dearer == pytest.approx(np.mean(fit_world(deal).price_by_hour[18:22]), rel=0.02)
    unshaped = outcomes_of(small({"history.last_year": 2025}))
    assert evening["annual_spot"] == pytest.approx(unshaped["annual_spot"])


def test_a_midday_dip_has_its_size(small):
    usual, dipped = (
        np.array(fit_world(small(RECENT | {"stress.midday_dip": d})).price_by_hour) for d in (0, 0.2)
    )
    ratio = dipped / usual
    assert ratio[9:15].mean() / ratio[18:22].mean() == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize("factor", [0.3, 0.56])
def test_a_capacity_factor_rescales_the_zones_shape_up_to_nameplate(small, baseline, factor):
    deal = small(wind={"capacity_factor": factor})
    assert deal.contracts[1].energy_mwh == pytest.approx(factor * 400 * 8766, rel=1e-3)
    ours, zone = deal.generation_mwh[:, 1], baseline.zone_output[6]["2021":"2024"].to_numpy()
    scale = np.median(ours[zone > 0] / zone[zone > 0])
    assert np.allclose(ours, np.minimum(scale * zone, 400))


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({"yearly_prices_cop_kwh": [400], "level_cop_kwh": 300}, ["level_cop_kwh"]),
        ({"outlook": "trend", "level_persistence": 0.5}, ["level_persistence"]),
        ({"level_persistence": 0.5, "level_cop_kwh": 300}, []),
    ],
)
def test_a_setting_that_the_outlook_ignores_is_named(small, keys, idle):
    notes = scenario_notes(small({f"monte_carlo.{key}": value for key, value in keys.items()}).scenario)
    assert [note.partition(" has no effect")[0] for note in notes] == [f"monte_carlo.{key}" for key in idle]
