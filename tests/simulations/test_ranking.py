import openpyxl
import pytest

from energia_base.errors import InputError
from energia_media.reports.views import ranking as view
from simulations import Compute, load_scenario, rank_designs, rank_scenarios
from simulations.awards import award
from simulations.designs.candidates import candidates
from simulations.monte_carlo.run import risks_of
from simulations.portfolio import load_portfolio
from simulations.scenario.load import with_settings

TWO_PLANTS = """
plants = [
  {{ name = "Sun", technology = "solar", capacity_mw = 100, zone = 2, {price} }},
  {{ name = "Wind", technology = "wind", capacity_mw = 200, zone = 6, {price} }},
]
buyers = [{{ name = "All", regulated = true, uncontracted_mwh = 1e7 }}]
"""
WIND = 'plants = [{ name = "Wind", technology = "wind", capacity_mw = 200, zone = 6, price_usd_mwh = PRICE }]'


def risk_of(scenario):
    return risks_of([award(scenario, load_portfolio(scenario))])[0]


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    file = tmp_path_factory.mktemp("ranking") / "two.toml"
    file.write_text(TWO_PLANTS.format(price="price_usd_mwh = 45"))
    return load_scenario(file, {"monte_carlo.paths": 1000, "auction.reserve_price_usd_mwh": 46})


@pytest.fixture(scope="module")
def steps():
    return []


@pytest.fixture(scope="module")
def ranking(scenario, steps):
    return rank_designs(scenario, progress=lambda done, total: steps.append(done / total))


@pytest.fixture(scope="module")
def designs(ranking):
    return {design.name: design for design in ranking.designs}


def test_every_form_is_ranked_by_its_mean_net_price_with_progress(ranking, designs, steps):
    assert set(designs) == {candidate.name for candidate in candidates()} and len(designs) == 26
    assert {"mean-energy/netting/cautious/15y", "pay-as-contracted/hybrid/15y", "pay-as-generated/20y"} < set(
        designs
    )
    prices = [design.consumer_net_price.mean for design in ranking.designs]
    assert prices == sorted(prices) and [design.rank for design in ranking.designs] == list(range(1, 27))
    assert ranking.own == "mean-energy/study/20y"
    assert steps == sorted(steps) and len(steps) > 50 and steps[-1] == 1


@pytest.mark.parametrize(
    "name", ["mean-energy/study/20y", "mean-energy/netting/15y", "pay-as-contracted/hybrid/15y"]
)
def test_a_design_run_as_a_scenario_pays_its_plants_and_costs_what_was_ranked(ranking, designs, name):
    design, risk = designs[name], risk_of(ranking.scenarios[name])
    for plant in risk.contracts:  # though every bid is above the scenario's reserve price
        finance = plant.finance
        slack = [finance.npv.mean / 1e8, finance.npv.p50 / 1e8, finance.lowest_debt_cover.p50 - 1.2]
        assert -0.003 < min(slack) < 0.003
    assert len(risk.contracts) == 2 and risk.total.exhausted.in_term == design.exhausted <= 0.05
    over_spot = (
        (risk.consumer_net_price.mean - risk.spot_price.mean) * design.committed_mwh * design.term_years
    )
    expected = ranking.spot.consumer_net_price.mean + over_spot / (ranking.load_mwh * 20)
    assert design.consumer_net_price.mean == pytest.approx(expected)

    fresh = risk_of(with_settings(ranking.scenarios[name], {"monte_carlo.seed": 77}))
    assert 0 < fresh.total.exhausted.in_term <= 0.05 and fresh.extra_charge.in_term <= 0.05


def test_bidders_price_the_risk_that_a_design_gives_them(designs):
    harsh, netted, none = (
        designs[f"{name}/20y"] for name in ("mean-energy/study", "mean-energy/netting", "pay-as-generated")
    )
    assert (
        harsh.bid > netted.bid > none.bid
        and harsh.guarantee_months > netted.guarantee_months > none.guarantee_months == 0
    )
    assert designs["pay-as-contracted/evening/20y"].bid > 1.5 * designs["pay-as-contracted/flat/20y"].bid


def test_it_says_what_would_overturn_it(ranking):
    drivers = {driver.name: driver for driver in ranking.drivers}
    assert drivers["spot-lower"].winner_over_spot > drivers["spot-higher"].winner_over_spot + 10
    assert drivers["return-higher"].winner_over_spot > drivers["return-lower"].winner_over_spot + 1
    # Cheap spot favours committing little for a short time, and dear spot the opposite.
    assert ranking.best.term_years == 15 and drivers["spot-higher"].best.endswith("20y")
    assert ranking.safer.term_years == 20  # after 15, consumers are back at spot
    assert "overturned if spot turns out 30% dearer" in " ".join(view.conclusion(ranking))


def test_too_few_paths_give_no_recommendation(ranking, cli):
    few = {name: with_settings(each, {"monte_carlo.paths": 50}) for name, each in ranking.scenarios.items()}
    [sentence] = view.conclusion(type(ranking)(**vars(ranking) | {"scenarios": few}))
    assert "nothing is recommended" in sentence
    run = cli("compare", "--paths", 50, "--save-best", "best.toml")
    assert run.code == 2 and "more paths" in run.err


def test_pesos_open_with_a_recommendation_and_save_the_winner(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("simulations.designs.candidates.TERMS_YEARS", (15,))
    (tmp_path / "two.toml").write_text(
        TWO_PLANTS.format(price="price_cop_kwh = 220") + "history.first_year = 2016"
    )
    flags = ("--scenario", "two.toml", "--paths", 200, "--set", "field.draws=2")
    document = cli("compare", *flags, "--json", "--out", "c.xlsx", "--save-best", "best.toml").json
    best, saved = document["designs"][0], load_scenario("best.toml")
    assert {"mean", "p5", "p50", "p95"} <= set(best["consumer_net_price_cop_kwh"])
    assert saved.contract.guarantee_months == best["guarantee_months"]
    assert [plant.price_cop_kwh for plant in saved.plants] == [bid["bid_cop_kwh"] for bid in best["bids"]]
    assert "usd" not in str([document[key] for key in ("designs", "products", "bids_needed")])
    assert all(
        150 < row["consumer_p50_cop_kwh"] < 900 > row["income_p50_cop_kwh"] > 100
        for row in document["products"]
    )
    assert [
        row["history_sum_cop"] / row["history_generators_cop"] for row in document["products"]
    ] == pytest.approx([0] * 5)
    # 95.65 pesos of October 2019 are 141.27 of December 2025.
    assert document["real_rounds"][0]["price_cop_kwh"] == pytest.approx(96.65 * 141.27 / 95.65, abs=0.02)
    first = openpyxl.load_workbook("c.xlsx").active
    assert first["A2"].value.startswith("Recommended: ") and len(first._charts) == 1
    run = cli("compare", *flags, "--save-best", "two.toml")
    assert run.code == 2 and "two.toml" in run.err


@pytest.fixture
def files(tmp_path):
    texts = {
        "dear": WIND.replace("PRICE", "60"),
        "cheap": WIND.replace("PRICE", "40") + "\ncontract.guarantee_months = 9",
        # A smaller share at about spot's value: cheaper on some histories, and dearer on others.
        "short": WIND.replace("PRICE", "40") + "\ncontract.term_years = 19\ncontract.guarantee_months = 9",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.toml").write_text(text + "\nauction.delta_usd_mwh = 1\nmonte_carlo.paths = 300")
    return [tmp_path / f"{name}.toml" for name in texts]


def test_scenarios_side_by_side_keep_their_settings_and_tie_where_history_cannot_tell(
    cli, files, all_histories
):
    document = cli(
        "compare", *(word for file in files for word in ("--scenario", file)), "--json", "--out", "c.html"
    ).json
    designs = {design["name"]: design for design in document["designs"]}
    assert [designs[name]["guarantee_months"] for name in ("dear", "cheap")] == [2, 9]
    assert designs["dear"]["rank"] == 3 and designs["dear"]["tied_with"] == []
    assert designs["cheap"]["tied_with"] == ["short"] and "tie" in " ".join(document["recommendation"])
    alone = risk_of(load_scenario(files[0])).consumer_net_price
    assert designs["dear"]["consumer_net_price_usd_mwh"] == pytest.approx(vars(alone))


def test_a_scenario_that_wins_only_by_its_size_is_said_to(files):
    # Spot is dear, so the larger contract wins although its bid is higher.
    dear_spot = {"stress.spot_level": 4, "history.first_year": 2012, "contract.product": "pay-as-generated"}
    large, small = (load_scenario(file, dear_spot) for file in files[:2])
    small = small.model_copy(update={"plants": (small.plants[0].model_copy(update={"capacity_mw": 1.0}),)})
    ranked = rank_scenarios([large, small])
    assert ranked.best.name == "dear"
    assert "On its own energy and term, cheap is the cheapest" in " ".join(view.conclusion(ranked))
    assert sum("only 4 years" in note for note in ranked.notes) == 1


def test_scenarios_in_different_money_are_refused(files):
    with pytest.raises(InputError, match="different money"):
        rank_scenarios([files[0], load_scenario(files[1], {"contract.base_year": 2010})])


@pytest.mark.slow
def test_workers_and_a_cluster_give_the_same_numbers(scenario, ranking):
    distributed = pytest.importorskip("distributed")
    assert rank_designs(scenario, compute=Compute(2)).designs == ranking.designs
    with distributed.LocalCluster(
        n_workers=2, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        again = rank_designs(scenario, compute=Compute(scheduler=cluster.scheduler_address))
    assert (again.designs, again.drivers) == (ranking.designs, ranking.drivers)
