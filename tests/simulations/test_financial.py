"""A scenario's finance settings, through to its paths."""

from pathlib import Path

import numpy_financial as npf
import openpyxl
import pytest

from energia_media.reports.views.finance import terms_table
from simulations.awards import award
from simulations.monte_carlo.financial import costs_of, path_accounts
from simulations.monte_carlo.run import risks_of, run_monte_carlo
from simulations.portfolio import load_portfolio
from simulations.scenario.load import load_scenario
from simulations.scenario.notes import scenario_notes


def built_in(name, settings=None):
    scenario = load_scenario(name, {"monte_carlo.paths": 1000} | (settings or {}))
    return award(scenario, load_portfolio(scenario))


def npv_by_path(deal):
    [(_, _, outcomes)] = run_monte_carlo([deal])
    return outcomes["npv"]


@pytest.mark.parametrize("obligation", [False, True])
def test_the_years_after_a_contract_are_a_merchant_plants(deal_of, obligation):
    base = {"contract.product": "merchant", "finance.debt_years": 5, "reliability.obligation": obligation}
    whole = npv_by_path(deal_of(base | {"contract.term_years": 12}))
    assert npv_by_path(deal_of(base | {"contract.term_years": 5, "finance.life_years": 12})) == pytest.approx(
        whole
    )


def test_lenders_count_losses_at_spot_and_no_gains(deal_of):
    deal = deal_of({"contract.product": "pay-as-contracted", "finance.lenders_count": "contracted"})
    account = path_accounts(deal, 3)[5]
    everything, counted = account.owners["other_income"][1:16], account.lenders["other_income"][1:]
    most_charge = deal.contracts[5].firm_mw * 8784 * deal.scenario.reliability.price_usd_mwh
    assert everything.max() > most_charge > counted.max() > 0
    assert (everything < 0).any() and counted[everything < 0] == pytest.approx(everything[everything < 0])


def test_default_never_pays(deal_of):
    risky = {"stress.outage_probability": 0.2, "stress.outage_months": 9, "finance.life_years": 25}
    continues, ends = (
        npv_by_path(deal_of(risky | {"contract.on_default": rule})) for rule in ("continues", "ends")
    )
    assert (ends <= continues + 1e-3).all() and (ends < continues - 1).any()


def test_a_battery_is_bought_kept_up_and_replaced_in_todays_pesos():
    deal = built_in("subasta-2026")
    costs, rate = costs_of(deal), deal.portfolio.inputs.monthly["trm_cop_usd"]["2025-12-01"]
    plant, battery = 270e3 * 1145 * rate, 400e3 * 125 * rate
    assert deal.money.shown(costs.capex[1]) == pytest.approx(plant + battery, rel=0.01)
    assert deal.money.shown(costs.opex[1]) == pytest.approx(270e3 * 23 * rate + 0.04 * battery, rel=0.01)
    solar, hybrid = (account.shared["outlay"] for account in path_accounts(deal, 0))
    assert not solar.any() and hybrid.nonzero()[0].tolist() == [20] and len(hybrid) == 26


def test_small_plants_pay_no_transfers(deal_of):
    deal = deal_of({"finance.transfers_rate": 0.06, "finance.transfers_above_mw": 75})
    assert costs_of(deal).transfers_rate == (0, 0, 0, 0, 0.06, 0.06)


def test_todays_stored_bids_are_those_that_its_finance_needs():
    deal = built_in("hoy")
    [risk] = risks_of([deal])
    for contract, result in zip(deal.contracts, risk.contracts, strict=True):
        needed = max(result.finance.bid_for_return.p50, result.finance.bid_for_cover.p50)
        assert 0 < contract.price - needed < 7.5  # plus 1 and rounded up to 5, from ten times these paths


def test_reports_show_the_values_really_used(deal_of):
    deal = deal_of({"contract.term_years": 10, "finance.debt_years": 25})
    used = {row["what"]: row["value"] for row in terms_table(deal).rows}
    assert used["Term of the debt"] == used["Depreciation"] == "10 years"
    assert any("finance.debt_years" in note and "10" in note for note in scenario_notes(deal.scenario))


def test_the_exported_path_is_the_one_at_that_percentile(cli):
    flags = ("--paths", 101, "--no-ranges", "--no-report", "--json", "--set", "finance.life_years=25")
    Path("f.xlsx").write_text("the user's own")
    assert "--force" in cli("simulate", *flags, "--path-finance", "f.xlsx").err
    flags += ("--force",)
    run = cli("simulate", *flags, "--path-finance", "f.xlsx", "--rank-by", "npv", "--percentile", 50)
    book = openpyxl.load_workbook("f.xlsx", data_only=True)
    total = sum(sheet["B3"].value for sheet in book)
    assert total == pytest.approx(run.json["monte_carlo"]["total"]["finance"]["npv_usd"]["p50"])
    [flows] = [row[1:27] for row in book.active.values if str(row[0]).startswith("Cash to the owners")]
    assert npf.npv(0.08, flows) == pytest.approx(book.active["B3"].value)
    assert cli("simulate", "--path-finance", "f.csv").code == 2
