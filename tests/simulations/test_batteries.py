"""Delivery hours, lots and batteries, against the rule applied one hour at a time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from energia_base.errors import AuctionError
from resources.battery import Battery
from resources.inputs import load_inputs
from settlement.lots import delivery_hours
from simulations.awards import award
from simulations.batteries import study_battery
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.run import run_monte_carlo
from simulations.portfolio import build_portfolio
from simulations.scenario.notes import scenario_notes

CONTRACTED = {"contract.product": "pay-as-contracted"}
HYBRID = {
    "delivery": "18-22",
    "energy_mwh": 20 * 4 * 365,
    "battery_mw": 20,
    "battery_mwh": 80,
    "capacity_mw": 22,
}
LOTS = [
    {"hours": "08-18", "energy_mwh": 100_000, "price_cop_kwh": 200},
    {"hours": "16-22", "energy_mwh": 30_000, "price_cop_kwh": 460},
]


def test_the_worked_example():
    given_mwh = Battery(4, 6).reshaped_mwh(np.array([0.0, 6, 8, 1, 0, 0]), np.array([0.0, 0, 2, 4, 4, 4]))
    assert given_mwh.tolist() == pytest.approx([0, 2, 5.33, 4, 3, 0], abs=0.005)


@given(st.integers(0, 999), st.integers(1, 200), st.floats(0.1, 12), st.floats(0.1, 150), st.floats(0.3, 1))
def test_a_battery_follows_its_rule_hour_by_hour(through_a_battery, seed, hours, power, energy, efficiency):
    output, committed = np.random.default_rng(seed).uniform(-3, 10, (2, hours)).clip(0)
    expected = through_a_battery(output, committed, power, energy, efficiency)
    ours = Battery(power, energy, efficiency).reshaped_mwh(output, committed)
    assert np.allclose(ours, expected) and ours.min() >= 0


@pytest.mark.parametrize(
    ("wanted", "sun_mw", "size"),
    [
        (0.75, 9, (5, 20)),  # a sunny day's evening: 5 MW for 4 hours
        (0.99, 9, (5, 40)),  # and the evening of the dark day that follows
        (0.99, 2, None),
    ],
)
def test_the_smallest_battery(wanted, sun_mw, size):
    times = pd.date_range("2021", periods=24 * 40, freq="h")
    output = sun_mw * (times.hour.isin(range(7, 17)) & (np.arange(len(times)) // 24 % 5 != 4))
    committed = 5.0 * times.hour.isin(range(18, 22))
    study = study_battery("A", Battery(5, 10), times, output.astype(float), committed, wanted)
    assert (study.missed_share, study.missed_share_without, study.days_met) == pytest.approx((0.6, 1, 0))
    smallest = study.smallest and (study.smallest.power_mw, study.smallest.energy_mwh)
    assert smallest == (size and pytest.approx(size, rel=0.011))
    assert study.needed and len(study.week) == 168


def test_a_plant_that_meets_its_delivery_alone_needs_no_battery():
    times = pd.date_range("2021", periods=48, freq="h")
    study = study_battery("A", Battery(5, 10), times, np.full(48, 6.0), np.full(48, 5.0), 0.95)
    assert (study.needed, study.smallest) == (False, None)


def test_how_delivery_hours_are_written():
    assert delivery_hours("22-02; 12:00-13:00") == (0, 1, 12, 22, 23)
    spans = {"flat": (0, 24), "solar": (6, 18), "Hybrid": (8, 22), "evening": (18, 22)}
    assert all(delivery_hours(name) == tuple(range(*span)) for name, span in spans.items())
    for text in ("18", "18-18", "18-25", "08-18,16-22", "18:30-22"):
        with pytest.raises(AuctionError, match="delivery"):
            delivery_hours(text)


def test_settle_with_an_evening_delivery_and_a_battery(cli, through_a_battery):
    hours = pd.date_range("2021", periods=8760, freq="h", name="timestamp")
    output = np.random.default_rng(0).uniform(2, 16, 365).repeat(24).round(2) * hours.hour.isin(range(7, 17))
    spot, committed = 30.0 + hours.hour.to_numpy(), 20.0 * hours.hour.isin(range(18, 22))
    pd.DataFrame({"generation_mwh": output, "spot_usd_mwh": spot}, hours).to_csv("plant.csv")
    words = "--energy 29200 --price 70 --product pay-as-contracted --delivery 18-22 --json"
    battery = "--battery-mw 20 --battery-mwh 90 --battery-efficiency 0.8"
    for more, delivered in (("", output), (battery, through_a_battery(output, committed, 20, 90, 0.8))):
        [year] = cli("settle", "plant.csv", *words.split(), *more.split()).json["contracts"][0]["years"]
        missed = np.maximum(committed - delivered, 0)
        assert [year["shortfall_mwh"], year["shortfall_cost_usd"]] == pytest.approx(
            [missed.sum(), missed @ spot]
        )
        assert year["generator_income_usd"] == pytest.approx(29_200 * 70 + (delivered - committed) @ spot)


def test_lots_are_delivered_and_paid_in_their_own_hours(small):
    keys = CONTRACTED | {"contract.index": "none", "history.first_year": 2023, "history.last_year": 2023}
    deal = small(keys, sun={"price_cop_kwh": None, "lots": LOTS})
    statement = deal.settle()
    day = statement.hourly(0).set_index("timestamp").loc["2023-05-09"]
    first, second = 100_000 / 3650, 30_000 / 2190
    assert day["committed_mwh"].tolist() == pytest.approx(
        [0] * 8 + [first] * 8 + [first + second] * 2 + [second] * 4 + [0] * 2
    )
    assert day["payment_cop"].iloc[[9, 17, 20]].tolist() == pytest.approx(
        [200e3 * first, 200e3 * first + 460e3 * second, 460e3 * second]
    )
    assert statement.annual["payment_cop"][0] == pytest.approx(100e6 * 200 + 30e6 * 460)
    # The other plant keeps its three blocks, though the lots cut the day elsewhere.
    assert len(set(statement.hourly(1)["committed_mwh"].round(6))) == 3


def test_lots_under_another_product_are_remarked(small):
    [note] = scenario_notes(small(sun={"price_cop_kwh": None, "lots": LOTS}).scenario)
    assert "mean price" in note


def test_a_battery_on_paths_is_the_battery_of_the_years_drawn(small, through_a_battery):
    keys = CONTRACTED | {"monte_carlo.sampling": "years", "reliability.price_usd_mwh": 0}
    deal = small(keys, sun=HYBRID)
    times, ipp = deal.times, deal.portfolio.inputs.monthly["ipp"]
    committed = 29_200 / (4 * (365 + times.is_leap_year)) * times.hour.isin(range(18, 22))
    delivered = through_a_battery(deal.portfolio.generation_mwh["Sun"], committed, 20, 80)
    spot = deal.portfolio.spot_cop_kwh.to_numpy() * 181.01 / ipp.reindex(times, method="ffill").to_numpy()
    missed, year = np.maximum(committed - delivered, 0), times.year - 2021
    assert deal.settle().annual["shortfall_mwh"][:4].tolist() == pytest.approx(np.bincount(year, missed))
    drawn = draw_paths(fit_world(deal), 0).months[:, 0, :100] // 12
    [(_, _, outcomes)] = run_monte_carlo([deal], with_finance=False)
    assert missed.sum() > 0
    for name, hourly in (("shortfall_mwh", missed), ("shortfall_cost", missed * spot)):
        assert outcomes[name][:, 0] == pytest.approx(np.bincount(year, hourly)[drawn].sum(axis=0))
    income = 29_200 * 210 + np.bincount(year, (delivered - committed) * spot)
    assert outcomes["annual_income"][:, 0] == pytest.approx(income[drawn].mean(axis=0))


@pytest.mark.parametrize(("on_default", "years"), [("continues", 4), ("ends", 1)])
def test_a_hybrid_that_is_never_built_misses_all_that_it_owes(small, on_default, years):
    deal = small(CONTRACTED | {"stress.never_built": "Sun", "contract.on_default": on_default}, sun=HYBRID)
    [(_, risk, _)] = run_monte_carlo([deal], with_finance=False)
    assert risk.contracts[0].shortfall_mwh.mean == pytest.approx(years * 29_200, rel=0.002)


@pytest.mark.slow
def test_the_baseline_misses_about_as_much_as_real_days_do(small, shared_data):
    deal = small(CONTRACTED | {"history.first_year": 2018, "history.last_year": 2019}, sun=HYBRID)
    inputs = load_inputs([shared_data / f"later/solar/elpaso_{year}.csv" for year in (2018, 2019)])
    assert inputs.real_years["solar"] == (2018, 2019)
    real = award(deal.scenario, build_portfolio(deal.scenario, inputs))
    ours, theirs = (each.settle().annual["shortfall_mwh"][:2].sum() for each in (deal, real))
    assert theirs > 0.005 * 2 * 29_200
    assert 0.5 < ours / theirs < 2


@pytest.mark.parametrize(("energy_mwh", "warned"), [(365 * 4 * 160, True), (365 * 4 * 150, False)])
def test_a_delivery_that_plant_and_battery_together_could_never_give_gets_a_note(cli, energy_mwh, warned):
    Path("one.toml").write_text(
        '[contract]\nproduct = "pay-as-contracted"\n[[plants]]\nname = "Sun"\ntechnology = "solar"\nzone = 2\n'
        f'capacity_mw = 100\nbattery_mw = 50\nbattery_mwh = 200\ndelivery = "18-22"\nenergy_mwh = {energy_mwh}\n'
    )
    notes = cli("simulate", "--scenario", "one.toml", "--paths", 100, "--no-report", "--no-ranges").err
    assert ("Sun commits 160 MW in its delivery hours, and could give 150 MW" in notes) == warned
    assert ("in its delivery hours" in notes) == warned
