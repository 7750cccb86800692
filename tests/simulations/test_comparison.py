from dataclasses import replace

import openpyxl
import pytest

from auction import Bid, SaleRules, clear_sealed_bid
from energia_media.reports.files import save_report
from energia_media.reports.views import comparison as view
from simulations.comparison import compare
from simulations.studies.bidder_fields import clear_fields, draw_fields, measure


@pytest.fixture(scope="module")
def comparison(deal_of):
    return compare(deal_of({"field.draws": 5}).scenario, rank=False)


@pytest.fixture(scope="module")
def products(comparison):
    return comparison.products.set_index("product")


def test_gains_and_losses_sum_to_zero_under_every_product(products):
    gains = products[["history_generators_usd", "history_buyers_usd", "history_spot_market_usd"]]
    assert len(gains) == 5 and (gains["history_generators_usd"] > 1e9).all()
    assert gains.sum(axis=1).tolist() == pytest.approx([0] * 5, abs=0.01)


def test_only_mean_energy_charges_a_short_year_twice(products):
    assert (products["missing_bought_usd_mwh"] > 0).tolist() == [True, True, False, True, False]
    assert (products["missing_unpaid_usd_mwh"] > 0).tolist() == [True, True, False, False, False]


def test_the_risk_moves_where_the_product_sends_it(products):
    assert (
        products["income_range_usd_mwh"].idxmax() == products["consumer_range_usd_mwh"].idxmax() == "merchant"
    )
    generated, study = products.loc["pay-as-generated"], products.loc["mean-energy/study"]
    assert generated["consumer_range_usd_mwh"] > study["consumer_range_usd_mwh"]
    assert generated["smallest_guarantee_months"] == 0 < study["smallest_guarantee_months"]
    assert products["bid_for_return_p50_usd_mwh"].isna().tolist() == [False] * 4 + [True]


def test_concentration_by_hand():
    bids = [
        Bid("A", 40, 50, "wind"),
        Bid("A", 41, 25, "solar"),
        Bid("B", 42, 25, "solar"),
        Bid("C", 43, 30),
        Bid("D", 99, 500),
    ]
    result = measure(clear_sealed_bid(bids, SaleRules(100, 60)), [], 0)
    assert (result["hhi"], result["pivotal_bidders"], result["wind_share"], result["unfilled"]) == (
        6250,
        1,
        0.5,
        0,
    )
    assert measure(clear_sealed_bid(bids, SaleRules(131, 60)), [], 0)["unfilled"] == 1


def test_a_bid_is_the_break_even_price_plus_the_markup(deal_of):
    plain = {
        "finance.debt_share": 0,
        "finance.tax_rate": 0,
        "contract.guarantee_months": 0,
        "reliability.price_usd_mwh": 0,
    }
    site = {
        "field.wind_share": 1,
        "field.wind_capacity_factor": [0.4, 0.4],
        "field.cost_multiplier": [1, 1],
        "field.draws": 1,
    }
    annuity = 0.08 / (1 - 1.08**-20)
    [field] = draw_fields(deal_of(plain | site))
    assert [bid.price_usd_mwh for bid in field] == pytest.approx(
        [1.03 * (1400 * annuity + 40) / (0.4 * 8.766)] * 30
    )


def test_the_pricing_comparison_rests_on_the_markup_rule(deal_of):
    def saving(shading):
        prices = clear_fields(deal_of({"field.draws": 60, "field.shading": shading})).distribution
        return prices["uniform"]["price_usd_mwh"].p50 - prices["pay-as-bid"]["price_usd_mwh"].p50

    assert saving(0) > 3 and abs(saving(1)) < 0.5


def test_a_larger_target_or_a_lower_reserve_is_likelier_to_go_unfilled(deal_of):
    grid = clear_fields(deal_of({"field.draws": 40})).grid
    unfilled = grid.pivot_table("unfilled", "target_mwh", "reserve_price_usd_mwh")
    assert (unfilled.diff().dropna() >= 0).all(axis=None) and (unfilled.T.diff().dropna() <= 0).all(axis=None)
    assert unfilled.iloc[-1, 0] > 0.5 > unfilled.iloc[0, -1]


@pytest.mark.parametrize(
    ("settings", "hhi"),
    [
        ({"projects": 0}, None),
        ({"projects": 1}, 10_000),
        (
            {"firms": 1, "wind_share": 1, "wind_mw": [90, 90], "wind_capacity_factor": [0.4, 0.4]}
            | {"cost_multiplier": [1, 1]},
            10_000,
        ),
    ],
)
def test_no_bidders_one_bidder_and_all_tied(comparison, deal_of, settings, hhi, tmp_path):
    deal = deal_of({f"field.{key}": value for key, value in (settings | {"draws": 4}).items()})
    result = replace(comparison, fields=clear_fields(deal))
    auctions = view.document(result)["auctions"]
    for figures in auctions["distribution"].values():
        assert (figures["hhi"] and figures["hhi"]["p50"]) == pytest.approx(hhi)
    assert auctions["unfilled"] == (len(settings) == 1)
    save_report(view.report(result), tmp_path / "c.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "c.xlsx")["Auctions"]._charts) == (2 if hhi else 0)


def test_pesos_give_the_dollars_of_one_month_at_its_rate(deal_of):
    settings = {"field.draws": 2, "contract.base_year": 2015, "money.month": "2015-11"}
    dollars, pesos = deal_of(settings), deal_of(settings | {"money.currency": "COP"})
    rate = dollars.portfolio.inputs.monthly["trm_cop_usd"]["2015-11-01"] / 1000
    in_dollars, in_pesos = ([bid.price for bid in draw_fields(deal)[0]] for deal in (dollars, pesos))
    assert in_pesos == pytest.approx([rate * price for price in in_dollars], rel=1e-5)
