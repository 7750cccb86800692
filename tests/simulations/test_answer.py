"""Ranges, drivers, the verdict, and the sentences that are built from them."""

import runpy
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from energia_media.reports.views import answer, caveats, wording
from simulations.answer import unfinanced, verdict_of
from simulations.monte_carlo import ranges
from simulations.monte_carlo.fit import fit
from simulations.monte_carlo.headline import Question
from simulations.monte_carlo.ranges import Range, history_range
from simulations.monte_carlo.run import risks_of
from simulations.monte_carlo.workers import Compute
from simulations.simulation import simulate_deal


@pytest.fixture(scope="module")
def alto(deal_of):
    return simulate_deal(deal_of({"auction.delta_usd_mwh": 1}))


@pytest.fixture(scope="module")
def invented():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "range_coverage.py"))


def test_a_resample_keeps_whole_years_and_refits_the_line_on_their_own_dates(alto):
    fitted = alto.fitted
    world = fitted.resampled(3)
    years = world.rows.reshape(16, 12)
    assert (years == years[:, :1] + np.arange(12)).all() and (years[:, 0] % 12 == 0).all()
    assert len(set(years[:, 0])) < 16
    line = np.polyfit(world.rows, np.log(fitted.price[world.rows]), 1)
    assert np.log(world.line) == pytest.approx(np.polyval(line, np.arange(192)))


def test_the_noise_of_paths_does_not_widen_a_range(invented, monkeypatch):
    # Every year is the same, so history leaves no doubt. 300 paths alone would give a range 0.09 wide.
    monkeypatch.setattr(ranges, "HISTORIES", 40)
    same = history_range(invented["invented"](np.random.default_rng(0), 16, swing=0.0), invented["QUESTION"])
    assert (
        0.2 < same.consumer_pays_less.low <= same.consumer_pays_less.high < same.consumer_pays_less.low + 0.05
    )


@pytest.mark.slow
def test_the_range_often_holds_a_known_truth(invented, monkeypatch):
    monkeypatch.setattr(ranges, "HISTORIES", 20)
    found = invented["coverage"](10, truth_years=150)
    assert all(0.05 < found[name][0] < 0.95 for name in ("exhausted_in_term", "consumer_pays_less"))
    assert found["consumer_pays_less"][1] >= 0.7 and found["exhausted_in_term"][1] >= 0.4


@pytest.mark.slow
def test_ranges_are_the_same_on_any_number_of_workers(deal_of, monkeypatch):
    monkeypatch.setattr(ranges, "HISTORIES", 25)
    deal = deal_of()
    one, two = (history_range(fit(deal), Question.of(deal), Compute(workers)) for workers in (1, 2))
    assert np.array_equal(one.needed, two.needed) and repr(one.figures) == repr(two.figures)


def test_ranges_and_drivers_cost_nothing_until_they_are_read(deal_of, cli):
    result = simulate_deal(deal_of({"monte_carlo.paths": 50}))
    assert result.risk.total.exhausted.in_term and not {"history_range", "drivers"} & set(vars(result))
    skipped = cli("simulate", "--paths", 200, "--no-report", "--no-ranges", "--json").json
    assert (skipped["monte_carlo"]["history_range"], skipped["answer"]["guarantee"]) == (None, "unsettled")


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("netting", {"contract.netting": True}),
        ("commitment", {"stress.commitment_exceeded": 0.9}),
        ("spot-dearer", {"stress.spot_level": 1.3}),
        ("outages", {"stress.outage_probability": 0.05}),
        ("fund", {"contract.fund": "separate"}),
    ],
)
def test_a_driver_is_the_run_with_that_one_change(alto, deal_of, key, settings):
    [risk], driver = risks_of([deal_of({"auction.delta_usd_mwh": 1} | settings)]), alto.drivers.by_key(key)
    assert (
        driver.exhausted_in_term,
        driver.consumer_pays_less,
        driver.extra_charge_in_term,
    ) == pytest.approx((risk.total.exhausted.in_term, risk.consumer_pays_less, risk.extra_charge.in_term))
    assert driver.smallest_guarantee_months == pytest.approx(
        risk.total.smallest_guarantee_months, rel=0.05, abs=0.02
    )
    assert driver.consumer_net_price == pytest.approx(risk.consumer_net_price.mean)


def test_drivers_are_ranked_and_name_the_years_that_matter(alto):
    for kind in ("uncertainty", "choice"):
        effects = [round(driver.effect, 2) for driver in alto.drivers.of_kind(kind)]
        assert len(effects) > 3 and effects == sorted(effects, reverse=True)
    assert alto.drivers.by_key("worst-years").name == "History without 2005, 2010"


@pytest.mark.parametrize(
    ("months", "paths", "spread", "thin", "word", "doubt"),
    [
        (2, 1000, (0.09, 0.83), False, "not-enough", None),
        (2, 1000, (0.04, 0.83), False, "unsettled", "history"),
        (9, 1000, (0.0, 0.04), False, "enough", None),
        (9, 1000, (0.0, 0.06), False, "unsettled", "history"),
        (9, 1000, (0.0, 0.04), True, "unsettled", "years"),
        (2, 10, (0.09, 0.83), False, "unsettled", "paths"),
    ],
)
def test_yes_or_no_needs_the_whole_range_on_one_side(deal_of, months, paths, spread, thin, word, doubt):
    deal = deal_of({"contract.guarantee_months": months, "monte_carlo.paths": paths})
    verdict = verdict_of(deal, risks_of([deal])[0], Range(*spread), thin)
    assert (verdict.word, verdict.doubt, verdict.leans_enough) == (word, doubt, months == 9)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (
            {"stress.spot_level": 0.5},
            ["probably pay more than", "Generators carry most", "because of 6 Guajira wind"],
        ),
        (
            {"stress.spot_level": 4, "contract.guarantee_months": 0},
            ["probably pay less than", "0 months is not enough"],
        ),
        ({"contract.product": "pay-as-generated"}, ["needs no guarantee"]),
        ({"contract.product": "merchant"}, ["pay the spot price", "posts no guarantee"]),
        ({"stress.never_built": "wind"}, ["is not enough", "lose more than all", "unpaid losses"]),
        (
            {"auction.target_mwh": 3e6},
            ["1 of 6 win", "3,000,000 MWh a year, 96.0% is unfilled", "auction.marginal"],
        ),
        ({"stress.el_nino": 2}, ["El Niño need not hurt", "--dry-months"]),
        (
            {"finance.wind_capex_usd_kw": 3000, "finance.solar_capex_usd_kw": 200},
            ["5 Santander wind, 6 Guajira wind might not"],
        ),
    ],
)
def test_the_sentences_follow_the_results(deal_of, settings, said):
    result = simulate_deal(deal_of(settings | {"monte_carlo.paths": 400}))
    vars(result)["drivers"] = None
    text = " ".join(getattr(block, "text", block) for block in answer.terminal(result))
    assert [words for words in said if words not in text] == []


def test_a_plant_that_is_never_built_does_not_look_like_a_saving(deal_of):
    settings = {"stress.never_built": "wind", "stress.spot_level": 4, "contract.product": "pay-as-contracted"}
    result = simulate_deal(deal_of(settings | {"monte_carlo.paths": 200}), ranges=False)
    assert result.risk.consumer_pays_less > 0.9
    pays, carries, _ = answer.conclusion(result)
    assert (
        pays.startswith("Counting the losses that sellers leave unpaid") and "The market carries" in carries
    )


def test_page_one_has_no_finance_or_cash_of_a_plant_that_is_never_built(deal_of):
    result = simulate_deal(deal_of({"stress.never_built": "Eólica", "monte_carlo.paths": 100}), ranges=False)
    assert unfinanced(result.deal, result.risk) == [
        c.name for c in result.deal.contracts if "solar" in c.name
    ]
    assert not [told for told in caveats.warnings(result) if "in cash" in told]


def test_a_change_that_helps_the_guarantee_does_not_hide_its_cost_to_consumers(alto):
    result, base = simulate_deal(alto.deal, ranges=False), alto.drivers.unchanged
    one = {"name": "A cap", "kind": "uncertainty", "key": "cap", "effect": 0.9}
    cap = replace(base, **one, exhausted_in_term=0.0, consumer_pays_less=0.1)
    unchanged = replace(base, exhausted_in_term=0.9, consumer_pays_less=0.8)
    vars(result)["drivers"] = SimpleNamespace(
        unchanged=unchanged, of_kind=lambda kind: [cap] * (kind == cap.kind)
    )
    assert "A cap (guarantee exceeded: under 1%; chance of paying less: 10%)" in answer.turns_on(result)[0]


def test_a_contract_with_no_value_does_not_blame_the_paths(alto):
    worthless = tuple(replace(contract, price=0.0) for contract in alto.deal.contracts)
    assert (
        "no number of months would do"
        in answer.conclusion(simulate_deal(replace(alto.deal, contracts=worthless)))[2]
    )


def test_figures_are_rounded_to_their_range():
    assert wording.odds_within(0.613, Range(0.09, 0.83)) == "9% to 85%"
    assert wording.odds_within(0.001, Range(0.0, 0.03)) == "up to 3%"
    assert wording.months_within(4.98, Range(2.3, 7.4)) == "about 5 months (2 to 7)"
    assert wording.months_within(1.02, None) == "about 1 month"
    assert (wording.rounded(412.3, Range(300, 520)), wording.rounded(59.23, Range(59, 59.5))) == ("400", "59")


def test_the_documents_keys(cli):
    document = cli("simulate", "--paths", 200, "--no-report", "--json").json
    figures = {"exhausted_in_term", "smallest_guarantee_months", "consumer_pays_less"}
    paths = document["monte_carlo"]
    assert all(
        paths["history_range"][name]["low"] <= paths["history_range"][name]["high"] for name in figures
    )
    assert all(figures | {"name", "kind"} <= set(driver) for driver in paths["drivers"])
    assert {driver["kind"] for driver in paths["drivers"]} == {"uncertainty", "choice"}
    assert len(document["answer"]["sentences"]) == 3


def test_a_few_pesos_a_month_do_not_show_as_no_change_in_the_tariff(alto):
    def spread(typical):
        return SimpleNamespace(p5=-30.0, p50=typical, p95=30.0)

    bill = SimpleNamespace(kwh_month=150, against_contracts_cop_kwh=None, against_contracts_cop_month=None)
    bill.against_spot_cop_kwh, bill.against_spot_cop_month = spread(-0.02), spread(-3.0)
    [told] = answer.household(SimpleNamespace(household=bill, deal=alto.deal))
    assert "3 pesos less" in told and "-0.02 COP/kWh" in told
