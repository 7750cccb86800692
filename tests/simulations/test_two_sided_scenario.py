from collections import Counter

import pytest

from auction import MatchRules, clear_two_sided
from energia_base.errors import BadInput
from simulations.awards import award
from simulations.portfolio import load_portfolio
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.notes import scenario_notes
from simulations.scenario.writing import save_scenario
from simulations.studies.offer_tables import read_offers

PLANT = """
[[plants]]
name = "{}"
technology = "solar"
zone = 3
capacity_mw = 1
price_cop_kwh = {}
energy_mwh = {}
least_share = {}
delivery = "07-17"
{}"""
BUYER = """
[[buyers]]
name = "{}"
steps = [{{ limit_cop_kwh = {}, energy_mwh = {} }}]
regulated = true
uncontracted_mwh = {}
"""
# The worked example in yearly figures, with a CERE of 80 in the limits. A's bid has part of a ninth package.
EXAMPLE = (
    """name = "Example"
auction = { design = "two-sided", target_mwh_day = 8, price_cap_cop_kwh = 200, cere_cop_kwh = 80 }
contract = { product = "pay-as-contracted" }
history = { first_year = 2023, last_year = 2024 }
"""
    + PLANT.format("A", 90, 1500, 0.5, "")
    + PLANT.format("B", 130, 730, 1, 'link = "simultaneous"\nlinked_to = ["A"]')
    + PLANT.format("C", 100, 1095, 0.3, 'link = "exclusive"\nlinked_to = ["A"]')
    + PLANT.format("D", 170, 1460, 0, "")
    + BUYER.format("X", 260, 1460, 0)
    + BUYER.format("Y", 200, 1095, 0)
    + BUYER.format("Z", 175, 1825, 9000)
)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("two_sided") / "example.toml"
    path.write_text(EXAMPLE)
    scenario = load_scenario(str(path))
    return scenario, load_portfolio(scenario)


def test_awards_become_contracts_and_allocations(example):
    deal = award(*example)
    assert [(c.name, c.price) for c in deal.contracts] == [("A", 90), ("B", 130)]
    assert [lot.energy_mwh for c in deal.contracts for lot in c.lots] == pytest.approx([4 * 365, 2 * 365])
    assert deal.plant_shares == (1, 1) and deal.rules.delta == 0
    assert deal.buyer_shares == pytest.approx({"X": 4 / 6, "Y": 2 / 6})
    assert deal.auctions.match.surplus_day == 340
    assert [sold.offer.block.label for sold in deal.auctions.match.first.awards] == ["07-17"] * 2


def test_a_second_round_contracts_part_of_a_plant_for_regulated_retailers(example):
    scenario, portfolio = example
    deal = award(with_settings(scenario, {"auction.second_round_cap": 170, "auction.delta": 3}), portfolio)
    assert deal.plant_shares == (1, 1, 0.5) and deal.rules.delta == 3
    assert deal.buyer_shares == pytest.approx({"X": 4 / 8, "Y": 2 / 8, "Z": 2 / 8})


def test_settlement_is_the_same_whichever_auction_gave_the_awards(example, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(EXAMPLE.replace("1500", "1460").replace("= 100\n", "= 150\n"))
    settings = {"auction.design": "study", "auction.reserve_price": 140, "auction.delta": 0}
    study = award(load_scenario(str(path), settings), load_portfolio(load_scenario(str(path))))
    ours, theirs = (deal.settle().annual.select_dtypes("number") for deal in (award(*example), study))
    assert len(ours) == 4 and ours.to_numpy() == pytest.approx(theirs.to_numpy(), nan_ok=True)


def test_a_void_auction_leaves_nothing_to_settle_and_says_why(example):
    with pytest.raises(BadInput, match="no offer that could win is within the price cap"):
        award(with_settings(example[0], {"auction.price_cap": 80}), example[1])


def test_settings_of_the_other_design_are_not_ignored_in_silence(example):
    assert not [note for note in scenario_notes(example[0]) if "no effect" in note]
    notes = " ".join(
        scenario_notes(with_settings(example[0], {"auction.pricing": "uniform", "auction.marginal": "split"}))
    )
    assert "auction.pricing has no effect" in notes and "auction.marginal has no effect" in notes
    notes = " ".join(scenario_notes(with_settings(example[0], {"auction.design": "study"})))
    assert "auction.price_cap_cop_kwh has no effect" in notes and "least_share has no effect" in notes


def test_the_example_is_one_book_as_files_and_as_a_scenario(examples):
    folder = examples / "two-sided"
    books = read_offers(folder / "offers.csv", folder / "buyers.csv")
    files = clear_two_sided(books.offers, books.bids, MatchRules(12050.5, 200, 160))
    scenario = load_scenario(
        str(folder / "scenario.toml"), {"history.first_year": 2023, "history.last_year": 2024}
    )
    deal = award(scenario, load_portfolio(scenario))
    by_plant = Counter()
    for sold in files.first.awards:
        by_plant[" ".join(sold.offer.name.split()[:2])] += sold.energy_mwh_day * 365
    assert {contract.name: contract.energy_mwh for contract in deal.contracts} == pytest.approx(by_plant)
    assert deal.auctions.match.surplus_day == files.surplus_day


def test_it_needs_buyers_who_bid_and_links_to_plants_that_bid(example):
    scenario, portfolio = example
    with pytest.raises(BadInput, match="needs buyers who bid"):
        award(scenario.model_copy(update={"buyers": ()}), portfolio)
    with pytest.raises(BadInput, match="B is linked to 'A', but no new plant"):
        award(scenario.model_copy(update={"plants": scenario.plants[1:]}), portfolio)


def test_it_fits_a_workbook(example, tmp_path):
    save_scenario(example[0], tmp_path / "s.xlsx", "es")
    assert load_scenario(str(tmp_path / "s.xlsx")).model_dump() == example[0].model_dump()
