"""Paths are computed from monthly sums. Here a path's own hours are laid end to end, and settled one by one."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.run import run_monte_carlo
from simulations.monte_carlo.trace import path_months

PRODUCTS = ("mean-energy", "pay-as-generated", "pay-as-contracted", "merchant")
OBLIGED = {"reliability.obligation": True, "reliability.scarcity_price_cop_kwh": 900}
FAILING = {
    "stress.outage_probability": 0.3,
    "stress.delay_months": [0, 14],
    "stress.never_built_probability": 0.2,
    "stress.degradation": 0.02,
}
FIRM_MW = (0.08 * 100, 0.12 * 400)


def by_hand(deal, number, settle_a_year):
    """Path `number`: figures by (year, contract), and the mean spot price by year, in pesos of December 2025."""
    scenario, monthly, times = deal.scenario, deal.portfolio.inputs.monthly, deal.times
    terms, paths = scenario.contract, draw_paths(fit_world(deal), 0)
    month = (12 * (times.year - 2021) + times.month - 1).to_numpy()
    history = monthly["2021":"2024"]
    deflator = (history["ipp"] / monthly["ipp"]["2025-12-01"]).to_numpy()[month]
    real, cere = deal.portfolio.spot_cop_kwh.to_numpy() / deflator, history["cere_cop_kwh"].to_numpy()[month]
    logs = np.log(np.bincount(month, real) / np.bincount(month))
    line = np.exp(np.polyval(np.polyfit(np.arange(48), logs, 1), np.arange(48)))[month]
    ppi, trm = monthly["ppi"], monthly["trm_cop_usd"]
    cxc_cop_mwh = 14 * ppi["2025-12-01"] / ppi["2008-11-01"] * trm["2025-12-01"]
    scarcity = scenario.reliability.scarcity_price_cop_kwh if scenario.reliability.obligation else None
    figures, spots, ended = defaultdict(lambda: np.zeros((4, 2))), [], [False, False]
    for year in range(4):
        hours = [np.flatnonzero(month == drawn) for drawn in paths.months[year, :, number]]
        at, lengths = np.concatenate(hours), np.array([len(each) for each in hours])
        spot, of_cere = real[at] / line[at] * paths.level[year, number], cere[at] / deflator[at]
        spots.append(np.minimum(spot, scarcity or np.inf).mean())
        share = (
            np.repeat(1 / (12 * lengths), lengths) if terms.spread == "months" else np.ones(len(at)) / len(at)
        )
        for place, plant in enumerate(deal.plants):
            built, running = (
                np.repeat(np.ones(12) if flags is None else flags[year, :, number, place], lengths)
                for flags in (paths.built, paths.running)
            )
            made = deal.portfolio.generation_mwh[plant.name].to_numpy()
            output = made[at] * running * (1 - scenario.stress.degradation) ** year
            committed = deal.contracts[place].energy_mwh * share
            if terms.product == "pay-as-contracted":  # the plant's mean shape over the three blocks
                block = np.digitize(times.hour, [7, 17])
                committed *= (np.bincount(block, made) / made.sum() * 24 / [7, 10, 7])[block[at]]
            own = terms.model_copy(update={"product": "merchant"}) if ended[place] else terms
            got = settle_a_year(
                own, output, committed, spot, plant.price_cop_kwh, of_cere, scarcity, FIRM_MW[place] * built
            )
            forfeited = 0.0
            if terms.on_default == "ends" and own.product != "merchant":
                ended[place] = not output.any() or got.uncovered > got.promised / 4
                forfeited = max(got.guarantee - got.owed, 0.0) * ended[place]
                figures["ended"][year, place] = ended[place]
            premium, cxc = 3 * 1000 * got.delivered_mwh, cxc_cop_mwh * FIRM_MW[place] * running.sum()
            for name, value in vars(got).items():
                figures[name][year, place] = value
            figures["income"][year, place] = got.payment + cxc + got.kept - got.obligation - forfeited
            figures["trust"][year, place] = got.to_trust + premium + forfeited
            figures["bill"][year, place] = got.value + premium + got.cere
    return figures, np.array(spots)


def check(deal, settle_a_year, numbers):
    [(_, _, outcomes)] = run_monte_carlo([deal], with_finance=False)
    seen = defaultdict(float)
    for number in numbers:
        hand, spot = by_hand(deal, number, settle_a_year)
        fund, extra = 0.0, []
        for change in hand["trust"].sum(axis=1):
            extra.append(max(-fund - change, 0.0))
            fund = max(fund + change, 0.0)
        load_kwh = 1000 * deal.energy_mwh.sum()
        over_spot = (hand["bill"] - hand["at_spot"]).sum(axis=1)
        amounts = {
            "annual_income": hand["income"].mean(axis=0),
            "worst_year_income": hand["income"].min(axis=0),
            "demand_trust_change": hand["trust"].sum(axis=0),
            "uncovered": hand["uncovered"].sum(axis=0),
        }
        if deal.scenario.reliability.obligation:
            amounts["obligation"] = hand["obligation"].sum(axis=0)
        for name, expected in amounts.items():
            assert 1000 * outcomes[name][number, :2] == pytest.approx(expected, rel=1e-6, abs=1e3), name
        assert 1000 * outcomes["extra_charges"][number] == pytest.approx(sum(extra), abs=1e3)
        assert outcomes["annual_spot"][number] == pytest.approx(spot)
        # Without the obligation, paths weigh CERE by the month's days, and not by its deliveries.
        near = {"abs": 1e-4 if deal.scenario.reliability.obligation else 0.6}
        assert outcomes["consumer_price"][number] == pytest.approx(
            (spot + (over_spot + extra) / load_kwh).mean(), **near
        )
        net = over_spot + (hand["uncovered"] - hand["trust"]).sum(axis=1)
        assert outcomes["consumer_net_price"][number] == pytest.approx((spot + net / load_kwh).mean(), **near)
        if deal.scenario.contract.on_default == "ends":
            assert outcomes["ended_years"][number, :2].tolist() == hand["ended"].sum(axis=0).tolist()
        else:
            needed = 12 * (hand["owed"] / hand["promised"]).max(axis=0)
            assert outcomes["guarantee_needed"][number, :2] == pytest.approx(needed, abs=1e-6)
        for name, values in hand.items():
            seen[name] += np.abs(values).sum()
    return seen


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize(("spread", "level"), [("hours", 0.4), ("months", 2.5)])
def test_the_obligation_is_exact_at_any_price_level(small, settle_a_year, product, spread, level):
    keys = {"contract.product": product, "contract.spread": spread, "stress.spot_level": level}
    assert check(small(OBLIGED | keys), settle_a_year, (0, 57))["obligation"] > 0


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize("obligation", [OBLIGED, {}], ids=["obliged", "free"])
def test_late_and_stopped_plants(small, settle_a_year, product, obligation):
    check(small(obligation | FAILING | {"contract.product": product}), settle_a_year, (1, 2, 3))


@pytest.mark.parametrize("product", PRODUCTS[:3])
def test_contracts_that_end(small, settle_a_year, product):
    keys = {"contract.product": product, "contract.on_default": "ends", "contract.netting": True}
    assert check(small(OBLIGED | FAILING | keys), settle_a_year, range(5))["ended"] > 0


@pytest.mark.parametrize(("rulebook", "netting"), [("study", True), ("proposal", False), ("proposal", True)])
def test_rulebooks_and_netting(small, settle_a_year, rulebook, netting):
    keys = {"contract.rulebook": rulebook, "contract.netting": netting, "stress.outage_probability": 0.3}
    assert check(small(keys), settle_a_year, range(4))["owed"] > 0


def test_a_traced_path_shows_the_same_years(small, settle_a_year):
    deal = small(OBLIGED | FAILING | {"contract.on_default": "ends"})
    hand = by_hand(deal, 3, settle_a_year)[0]
    years = path_months(deal, 3).groupby(["contract_year", "contract"]).sum()
    assert hand["ended"].any()
    shown = {"income": "generator_income", "balance": "spot_balance", "trust": "demand_trust_change"}
    for name in (*shown, "payment", "obligation", "uncovered"):
        column = years[f"{shown.get(name, name)}_cop"].to_numpy()
        assert column == pytest.approx(hand[name].ravel(), rel=1e-6, abs=1e3), name


@settings(max_examples=12)
@given(
    st.fixed_dictionaries(
        {
            "contract.product": st.sampled_from(PRODUCTS),
            "contract.rulebook": st.sampled_from(["study", "proposal"]),
            "contract.netting": st.booleans(),
            "contract.on_default": st.sampled_from(["ends", "continues"]),
            "contract.fund": st.sampled_from(["shared", "separate"]),
            "contract.guarantee_months": st.floats(0, 12),
            "stress.spot_level": st.floats(0.2, 3),
            "monte_carlo.seed": st.integers(0, 99),
        }
    )
)
def test_no_rule_makes_or_loses_money_on_any_path(small, keys):
    """Contracts only move money between the parties, so together they fare as if all were traded at spot."""
    common = OBLIGED | FAILING | keys
    deals = [small(common), small(common | {"contract.product": "merchant"})]
    ours, merchant = (next(run_monte_carlo([deal], with_finance=False))[2] for deal in deals)
    load_mwh = deals[0].energy_mwh.sum()

    def together(outcomes):  # an uncovered loss stands in both parties' accounts, and counts once
        income = outcomes["annual_income"][:, -1] + outcomes["uncovered"][:, -1] / 4
        return income - outcomes["consumer_net_price"] * load_mwh

    assert together(ours) == pytest.approx(together(merchant), abs=1e-6 * load_mwh)
