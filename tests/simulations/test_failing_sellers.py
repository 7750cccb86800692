"""History under the newer rules, and what late, stopped and unbuilt plants do to everyone else."""

import numpy as np
import pandas as pd
import pytest

from simulations.history import worst_cash_need
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.run import run_monte_carlo
from simulations.monte_carlo.settled import Settled
from simulations.monte_carlo.terms import terms_of
from simulations.sweeps import sweep

ENDS = {"contract.on_default": "ends"}


def outcomes_of(deal):
    return next(run_monte_carlo([deal], with_finance=False))[2]


def paths_of(deal):
    return draw_paths(fit_world(deal), 0)


@pytest.mark.parametrize("product", ["mean-energy", "pay-as-generated", "pay-as-contracted", "merchant"])
def test_history_with_the_obligation_equals_its_hours(small, settle_a_year, product):
    keys = {"contract.product": product, "contract.delivery": "flat", "contract.netting": True}
    deal = small(keys | {"reliability.obligation": True}, wind={"energy_mwh": 1.6e6})
    monthly = deal.portfolio.inputs.monthly
    for row in deal.settle().annual.query("contract == 'Wind' and year >= 2023").itertuples():
        spot = deal.portfolio.spot_cop_kwh[str(row.year)]
        ipp, cere, scarcity = (
            monthly[name].reindex(spot.index, method="ffill").to_numpy()
            for name in ("ipp", "cere_cop_kwh", "scarcity_trigger_cop_kwh")
        )
        output, price = deal.portfolio.generation_mwh["Wind"][spot.index].to_numpy(), 180 * ipp / 181.01
        committed = np.full(len(spot), 1.6e6 / len(spot))
        hand = settle_a_year(
            deal.scenario.contract, output, committed, spot.to_numpy(), price, cere, scarcity, 48
        )
        assert hand.obligation > 0
        assert [row.spot_balance_cop, row.obligation_cop, row.uncovered_cop] == pytest.approx(
            [hand.balance, hand.obligation, hand.uncovered]
        )
        assert row.generator_income_cop == pytest.approx(
            hand.payment + row.cxc_cop + hand.kept - hand.obligation
        )
        assert row.cere_returned_cop == pytest.approx(hand.cere - 1000 * (cere * output).sum(), abs=1)


def test_the_obligation_on_the_studys_years_comes_near_an_independent_trial(deal_of):
    without, annual = (deal_of({"reliability.obligation": on}).settle().annual for on in (False, True))
    taken, income = (
        table.groupby("year")[key].sum()
        for table, key in ((annual, "obligation_usd"), (without, "generator_income_usd"))
    )
    assert not taken.loc[:2005].any()  # the scheme began in December 2006
    assert [taken.sum() / income.sum(), taken[2015] / income[2015]] == pytest.approx([0.018, 0.23], rel=0.2)
    assert abs(annual["cere_returned_usd"].sum()) < 0.005 * income.sum()
    cash = without.query("contract == '6 Guajira wind' and year == 2015")
    assert 12 * (cash["cash_needed_usd"] / cash["contract_value_usd"]).item() == pytest.approx(4.4, rel=0.1)


def test_the_lower_scarcity_price_binds_only_since_it_exists(small):
    keys = {"reliability.obligation": True, "history.last_year": 2025}
    usual, lower = (
        small(keys | {"reliability.scarcity": kind}).settle().monthly.groupby("month")["obligation_cop"].sum()
        for kind in ("trigger", "lower")
    )
    assert lower[:"2025-02"].equals(usual[:"2025-02"]) and lower["2025"].sum() > usual["2025"].sum()


def test_cash_needed_is_the_worst_run_of_months_with_the_market(small):
    statement = small({"reliability.obligation": True}).settle()
    needs = {}
    for (name, year), months in statement.monthly.groupby(["contract", statement.monthly["month"].dt.year]):
        owed = (months["obligation_cop"] - months["spot_balance_cop"]).tolist()
        worst = max(sum(owed[first:end]) for first in range(12) for end in range(first, 13))
        assert statement.annual.set_index(["contract", "year"])["cash_needed_cop"][
            name, year
        ] == pytest.approx(worst)
        needs[name, year] = 12 * worst / months["contract_value_cop"].sum()
    name, year, months = worst_cash_need(statement)
    assert needs[name, year] == max(needs.values()) == pytest.approx(months)


def test_settle_nets_a_loss_and_charges_the_obligation(cli):
    # 1 MW is promised. The plant stops for 876 hours at 80, in which the scarcity price is 70.
    hours = pd.date_range("2021", periods=8760, freq="h", name="timestamp")
    stopped = np.arange(8760) < 876
    table = {"generation_mwh": 1.0 * ~stopped, "spot_usd_mwh": np.where(stopped, 80.0, 30.0)}
    pd.DataFrame(table, hours).to_csv("plant.csv")

    def year(*words):
        run = cli("settle", "plant.csv", "--energy", 8760, "--price", 50, "--guarantee", 1, "--json", *words)
        return run.json["contracts"][0]["years"][0]

    stems = ("spot_balance", "generator_income", "demand_trust_change", "guarantee_drawn", "uncovered")
    netted = year("--netting")
    assert [netted[f"{stem}_usd"] for stem in stems] == pytest.approx([-70_080, 367_920, 0, 26_280, 0])
    obliged = year("--firm-mw", 0.5, "--scarcity-price", 70)
    assert obliged["obligation_usd"] == pytest.approx(4380)
    assert [obliged[f"{stem}_usd"] for stem in stems] == pytest.approx(
        [-70_080, 324_120 + obliged["cxc_usd"] - 4380, 43_800, 36_500, 33_580]
    )


def test_a_sweep_in_pesos_with_netting_as_an_axis(small):
    keys = {"stress.outage_probability": 0.2, "monte_carlo.paths": 400}
    axes = {"contract.netting": [False, True], "auction.delta": [4], "contract.guarantee_months": [2]}
    cells = sweep([small(keys).scenario], axes).cells
    assert cells["delta_cop_kwh"].tolist() == [4, 4] and not [key for key in cells if "usd" in key]
    alone = outcomes_of(small(keys | {"contract.netting": True, "auction.delta": 4}))
    plain, netted = cells["uncovered_mean_cop"]
    assert plain > netted == pytest.approx(1000 * alone["uncovered"][:, -1].mean())


@pytest.mark.parametrize("on_default", ["continues", "ends"])
def test_a_plant_that_is_never_built_saves_consumers_nothing(small, on_default):
    keys = {"contract.on_default": on_default}
    built, never = (outcomes_of(small(keys | more)) for more in ({}, {"stress.never_built": "wind"}))
    assert never["consumer_net_price"].mean() > 1.2 * built["consumer_net_price"].mean()
    assert (never["exhausted_years"][:, 1] == (1 if on_default == "ends" else 4)).all()


def test_after_the_last_contract_ends_consumers_are_back_at_spot(small):
    deal = small(ENDS | {"stress.never_built": ["Sun", "Wind"]})
    settled = Settled(paths_of(deal), terms_of(deal))
    assert settled.net_cost(3, 2)[:, 0].all() and not settled.net_cost(3, 2)[:, 1:].any()
    assert not settled.close.generator_income[:, 1:].any()


def test_default_never_pays(small, income_at):
    # With spot far above the bid, a plant a year late is better off once its contract has ended.
    keys = {"stress.late_months": 12, "stress.spot_level": 2}
    ends, continues = (Settled(paths_of(d), terms_of(d)) for d in (small(keys | ENDS), small(keys)))
    assert ends.close.generator_income.sum() > continues.close.generator_income.sum()
    for ratio in (0.5, 1.0, 2.0):
        counted, honoured = (income_at(each.income_curve(), ratio) for each in (ends, continues))
        assert (counted <= honoured + 1e-6).all()


def test_a_guarantee_is_called_in_full_and_sized_only_for_the_years_in_force(small, income_at):
    keys = {"stress.never_built": "Wind", "contract.guarantee_months": 240}
    ends, continues = (Settled(paths_of(d), terms_of(d)) for d in (small(keys | ENDS), small(keys)))
    value, spot = 180 * ends.energy_mwh[1], outcomes_of(small(keys))["annual_spot"][:, 0]
    assert income_at(ends.income_curve(), 1.0)[:, 0, 1] == pytest.approx(-20 * value)
    assert ends.guarantee_needed[:100, 1] == pytest.approx(12 * spot / 180)
    assert ends.guarantee_needed[:, 1].mean() < continues.guarantee_needed[:, 1].mean()


def test_delays_go_together_in_a_region_and_never_being_built_does_not(small):
    beside = {"name": "Near", "technology": "solar", "capacity_mw": 50, "zone": 3, "price_cop_kwh": 200}
    late = (~paths_of(small({"stress.delay_months": [6, 18]}, more=[beside])).built).sum(axis=(0, 1))
    assert (late.min(), late.max()) == (6, 18) and late.mean() == pytest.approx(12, abs=0.4)
    assert (late[:, 1] == late[:, 2]).all() and abs(np.corrcoef(late[:, 0], late[:, 1])[0, 1]) < 0.1
    keys = {"stress.never_built_probability": 0.3, "stress.late_plants": ["Wind", "Near"]}
    never = ~paths_of(small(keys, more=[beside])).built.any(axis=(0, 1))
    assert never.mean(axis=0) == pytest.approx([0, 0.3, 0.3], abs=0.04)
    assert (never[:, 1] & never[:, 2]).mean() == pytest.approx(0.09, abs=0.03)


def test_a_plant_lowers_the_price_only_while_it_runs(small):
    keys = {"history.spot_model": "merit-order", "monte_carlo.sampling": "years"}
    observed = outcomes_of(small({"monte_carlo.sampling": "years"}))["annual_spot"]
    lowered, late, no_wind = (
        outcomes_of(small(keys | more))["annual_spot"]
        for more in ({}, {"stress.late_months": 24}, {"stress.never_built": "Wind"})
    )
    assert (lowered < 0.995 * observed).all()
    assert late[:, :2] == pytest.approx(observed[:, :2]) and late[:, 2:] == pytest.approx(lowered[:, 2:])
    sun_alone = outcomes_of(small(keys, wind={"capacity_mw": 0}))["annual_spot"]
    assert no_wind == pytest.approx(sun_alone, rel=0.002)


def test_dry_and_calm_months_are_drawn_as_often_as_asked(small):
    keys = {"history.first_year": 2006, "history.last_year": 2025, "contract.term_years": 10}
    portfolio = small(keys).portfolio
    wind = portfolio.generation_mwh["Wind"].resample("MS").mean()
    measures = {
        "stress.dry_months": portfolio.inputs.monthly["inflow_anomaly"]["2006":"2025"],
        "stress.low_wind": wind - wind.groupby(wind.index.month).transform("mean"),
    }
    for stress, measure in measures.items():
        lowest = (measure.rank() <= 48).to_numpy()
        assert lowest[paths_of(small(keys | {stress: 2})).months].mean() == pytest.approx(0.4, abs=0.015)


def test_a_contract_that_ends_in_its_first_year_misses_and_forfeits_only_that_year(small):
    deal = small({"stress.never_built": ["solar", "wind"], "contract.guarantee_months": 240} | ENDS)
    found, prices = outcomes_of(deal), np.array([contract.price for contract in deal.contracts])
    assert found["missing_mwh"] == pytest.approx(deal.energy_mwh.sum())
    assert found["guarantee_drawn"][:, -1] == pytest.approx(20 * deal.energy_mwh @ prices)
