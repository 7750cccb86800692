import numpy as np
import pytest

from resources.published import published
from simulations.awards import award
from simulations.portfolio import load_portfolio
from simulations.simulation import simulate_deal


@pytest.mark.parametrize("name", ["alto", "medio", "bajo"])
def test_payments_are_within_2_percent_of_the_published_ones(deal_of, name):
    deal = deal_of(name=name)
    annual = deal.settle().annual
    ours = (annual["payment_usd"] + annual["cxc_usd"]).groupby(annual["contract"].str[0]).sum()
    table = published("settlement_results").query("scenario == @name and item == 'payment'")
    expected = dict(zip(table["zone"].astype(str), table["total_usd_2000_2015"], strict=True))
    assert ours.to_dict() | {"pooled": ours.sum()} == pytest.approx(expected, rel=0.02)


def test_bids_follow_the_studys_formula(deal_of):
    irradiation = np.array([5.26, 6.06, 6.49, 6.11])
    prices = [contract.price_usd_mwh for contract in deal_of(name="bajo").contracts]
    assert prices == pytest.approx([*(45 * (2 - irradiation / irradiation.mean())), 50], rel=2e-3)


@pytest.mark.parametrize("name", ["alto", "medio", "bajo"])
def test_without_delta_the_clock_sets_one(deal_of, name):
    clock = deal_of(name=name).auctions.clock
    assert clock.delta_usd_mwh > 0 and not clock.delta_imposed and len(clock.rounds) > 1


def test_bills_add_up_to_what_the_contracts_charge(deal_of):
    result = simulate_deal(deal_of({"contract.fund": "separate", "auction.delta_usd_mwh": 0}))
    extra = result.history.fund["extra_charge_usd"].sum()
    assert extra > 0
    assert result.bills["bill_usd"].sum() == pytest.approx(
        result.history.monthly["demand_bill_usd"].sum() + extra
    )


@pytest.mark.slow
def test_real_hours_move_no_spot_balance_by_3_percent_of_the_contract(deal_of, shared_data):
    baseline = deal_of()
    real = award(baseline.scenario, load_portfolio(baseline.scenario, [shared_data / "history"]))
    ours, theirs = baseline.settle().annual, real.settle().annual
    assert theirs["year"].tolist() == list(range(2000, 2016)) * 6
    gap = (theirs["spot_balance_usd"] - ours["spot_balance_usd"]).abs() / ours["contract_value_usd"]
    assert 0.001 < gap.max() < 0.03


def test_the_plants_own_output_lowers_the_price_but_not_below_cere(deal_of):
    result = simulate_deal(deal_of({"history.spot_model": "merit-order"}))
    lowered, observed = result.deal.spot_usd_mwh, result.at_observed_prices.deal.spot_usd_mwh
    cere = result.deal.portfolio.inputs.monthly["cere_usd_mwh"].reindex(result.deal.times, method="ffill")
    assert (lowered <= observed).all() and lowered.mean() < 0.97 * observed.mean()
    assert (lowered >= np.minimum(observed, cere) - 1e-9).all()
    assert result.risk.annual_spot_usd_mwh.p50 < result.at_observed_prices.risk.annual_spot_usd_mwh.p50
