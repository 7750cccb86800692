from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import InputError
from settlement import Prices, Statement, hourly_ledger
from settlement.rules import PRODUCTS
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.risk import smallest_enough, spread
from simulations.monte_carlo.run import risks_of, run_monte_carlo
from simulations.monte_carlo.settled import Settled
from simulations.monte_carlo.terms import terms_of
from simulations.monte_carlo.trace import PathChoice
from simulations.monte_carlo.workers import Compute
from simulations.simulation import simulate_deal


@pytest.fixture(scope="module")
def risk_of(deal_of):
    return lambda settings=None: risks_of([deal_of(settings)])[0]


@pytest.fixture(scope="module")
def base(risk_of):
    return risk_of()


def log_detrended_price(deal):
    """By month of history, computed here from the hours."""
    spot, ppi = deal.portfolio.spot_usd_mwh, deal.portfolio.inputs.monthly["ppi"]
    means = spot.resample("MS").mean()
    logs = np.log(
        means / [ppi[f"{month.year}-11-01"] / ppi["1999-11-01"] for month in means.index]
    ).to_numpy()
    line = np.polyval(np.polyfit(np.arange(192), logs, 1), np.arange(192))
    return logs - line, line


def test_paths_keep_historys_energy_and_its_link_with_price(deal_of):
    deal = deal_of()
    paths = draw_paths(fit_world(deal), 0)
    history = deal.portfolio.generation_mwh.resample("YS").sum().to_numpy()
    drawn = paths.sums.generation_mwh
    assert drawn.mean(axis=(0, 1)) == pytest.approx(history.mean(axis=0), rel=0.01)
    for ddof in (0, 1):
        assert drawn.std(axis=(0, 1)) == pytest.approx(history.std(axis=0, ddof=ddof), rel=0.15)
    price = log_detrended_price(deal)[0]
    then = np.corrcoef(history[:, 5], price.reshape(16, 12).mean(axis=1))[0, 1]
    now = np.corrcoef(drawn[..., 5].T.ravel(), price[paths.months].mean(axis=1).ravel())[0, 1]
    assert now == pytest.approx(then, abs=0.15)


def test_runs_keep_the_calendar_last_24_months_and_jump_to_a_similar_oni(deal_of):
    deal = deal_of()
    months = draw_paths(fit_world(deal), 0).months
    assert (months % 12 == np.arange(12)[:, None]).all()
    assert 0.25 < (np.ptp(months // 12, axis=1) > 0).mean() < 0.5  # years that never happened
    months = months.reshape(240, -1)
    following = (months[:-1] + 1) % 192
    jumped = months[1:] != following
    assert 1 / jumped.mean() == pytest.approx(24, rel=0.05)
    oni = deal.portfolio.inputs.monthly["oni"]["2000":"2015"].to_numpy()
    at_random = np.abs(oni[following] - oni[(following + 60) % 192]).mean()
    assert np.abs(oni[months[1:]] - oni[following])[jumped].mean() < 0.6 * at_random


def test_the_level_is_a_stationary_ar1_with_the_fitted_lines_moments(deal_of):
    deal = deal_of()
    world, line = fit_world(deal), log_detrended_price(deal)[1]
    level = np.log(np.vstack([draw_paths(world, block).level.T for block in range(5)]))
    assert level.mean(axis=0) == pytest.approx([line.mean()] * 20, abs=0.03)
    assert level.std(axis=0) == pytest.approx([line.std()] * 20, rel=0.05)
    assert np.corrcoef(level[:, 1:].ravel(), level[:, :-1].ravel())[0, 1] == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize("rulebook", ["study", "proposal"])
def test_whole_years_at_their_own_prices_give_back_historys_cases(deal_of, rulebook):
    deal = deal_of(
        {"monte_carlo.sampling": "years", "contract.rulebook": rulebook, "monte_carlo.paths": 3000}
    )
    cases = deal.settle().close.case[0]
    for place, contract in enumerate(risks_of([deal])[0].contracts):
        for case, (chance, error) in enumerate(
            zip(contract.case_probabilities, contract.case_errors, strict=True), 1
        ):
            assert abs(chance - (cases[:, place] == case).mean()) <= 4 * error < 0.01


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize("spread_over", ["hours", "months"])
def test_a_path_from_sums_equals_settling_its_hours(deal_of, product, spread_over):
    deal = deal_of(
        {"contract.product": product, "contract.spread": spread_over, "contract.rulebook": "proposal"}
    )
    paths, terms = draw_paths(fit_world(deal), 0), terms_of(deal)
    close, line = Settled(paths, terms).close, log_detrended_price(deal)[1]
    month_of_hour = (12 * (deal.times.year - 2000) + deal.times.month - 1).to_numpy()
    ppi = deal.portfolio.inputs.monthly["ppi"]
    deflator = np.array([ppi[f"{year}-11-01"] / ppi["1999-11-01"] for year in range(2000, 2016)])
    detrended = deal.spot_usd_mwh / deflator[month_of_hour // 12] / np.exp(line)[month_of_hour]
    for year in range(0, 20, 3):
        at = np.concatenate([np.flatnonzero(month_of_hour == month) for month in paths.months[year, :, 17]])
        times = pd.date_range("2004" if len(at) == 8784 else "2005", periods=len(at), freq="h")
        spot = detrended[at] * paths.level[year, 17]
        ledger = hourly_ledger(
            times, deal.generation_mwh[at], spot, deal.energy_mwh, deal.rules, block_shares=deal.block_shares
        )
        prices = Prices(cxc_usd_mwh=14 * ppi["1999-11-01"] / ppi["2008-11-01"])
        annual = Statement(ledger, deal.contracts, deal.rules, prices).annual
        assert close.case[17, year].tolist() == annual["case"].tolist()
        assert close.generator_income_usd[17, year] == pytest.approx(
            annual["generator_income_usd"].to_numpy()
        )


def test_the_seed_alone_decides_the_numbers(deal_of, risk_of, base):
    assert risk_of() == base != risk_of({"monte_carlo.seed": 2})
    deals = [deal_of({"monte_carlo.paths": 3500, "stress.outage_probability": 0.1})]
    assert risks_of(deals, Compute(workers=3)) == risks_of(deals, Compute(workers=1))


def test_deals_run_together_give_what_they_give_alone(deal_of):
    settings = [
        {"auction.delta_usd_mwh": delta, "contract.guarantee_months": months}
        for delta in (0, 2)
        for months in (1, 3)
    ]
    deals = [
        deal_of(each | default)
        for each in settings
        for default in ({}, {"stress.default_buyer": "Retailer A"})
    ]
    assert risks_of(deals) == [risks_of([deal])[0] for deal in deals]


def income(risk):
    return risk.total.annual_income_usd.mean


def short_years(risk):
    return sum(risk.total.case_probabilities[2:])


@pytest.mark.parametrize(
    ("setting", "value", "rises", "falls"),
    [
        (
            "stress.spot_level",
            1.5,
            lambda r: r.total.uncovered_usd.mean,
            lambda r: r.consumer_premium_usd_mwh.mean,
        ),
        (
            "stress.spot_drift",
            0.03,
            lambda r: r.annual_spot_usd_mwh.p95,
            lambda r: r.consumer_premium_usd_mwh.mean,
        ),
        ("stress.el_nino", 1.8, lambda r: r.annual_spot_usd_mwh.mean, short_years),
        ("stress.degradation", 0.005, short_years, income),
        ("stress.outage_probability", 0.1, lambda r: r.total.uncovered_usd.mean, income),
        (
            "stress.late_months",
            24,
            lambda r: r.total.exhausted.in_term,
            lambda r: r.total.finance.npv_usd.mean,
        ),
        ("stress.commitment", 1.1, short_years, lambda r: r.total.case_probabilities[0]),
        (
            "stress.commitment_exceeded",
            0.9,
            lambda r: r.total.case_probabilities[0],
            lambda r: r.total.drawn.per_year,
        ),
        ("stress.default_buyer", "Retailer A", lambda r: r.unpaid_usd.mean, income),
        ("contract.index", "none", lambda r: r.consumer_pays_less, income),
        (
            "contract.currency",
            "COP",
            lambda r: r.total.annual_income_usd.p95 - r.total.annual_income_usd.p5,
            income,
        ),
        (
            "contract.guarantee_months",
            4,
            lambda r: r.total.guarantee_drawn_usd.mean,
            lambda r: r.total.finance.npv_usd.mean,
        ),
        (
            "contract.fund",
            "separate",
            lambda r: r.extra_charge.in_term,
            lambda r: r.fund_by_year_usd[-1].mean,
        ),
        (
            "finance.balancing_cost_usd_mwh",
            2,
            lambda r: r.contracts[0].finance.lcoe_usd_mwh.p50,
            lambda r: r.contracts[0].finance.irr.p50,
        ),
    ],
)
def test_each_stress_moves_results_the_way_it_must(risk_of, base, setting, value, rises, falls):
    stressed = risk_of({setting: value})
    assert rises(stressed) > rises(base)
    assert falls(stressed) < falls(base)


def test_stresses_have_the_size_that_was_asked_for(deal_of, risk_of):
    deal = deal_of({"stress.el_nino": 2})
    el_nino = deal.portfolio.inputs.monthly["oni"]["2000":"2015"].to_numpy() >= 0.5
    assert el_nino[draw_paths(fit_world(deal), 0).months].mean() == pytest.approx(
        2 * el_nino.mean(), abs=0.015
    )
    late = draw_paths(
        fit_world(deal_of({"stress.late_months": 18, "stress.late_plants": ["6 Guajira wind"]})), 0
    )
    assert late.running.mean(axis=(1, 2))[:3].tolist() == [[1] * 5 + [share] for share in (0, 0.5, 1)]
    outages = draw_paths(fit_world(deal_of({"stress.outage_probability": 0.1, "stress.outage_months": 6})), 0)
    assert 1 - outages.running.mean() == pytest.approx(0.05, abs=0.003)
    assert short_years(risk_of({"stress.commitment_exceeded": 0.9})) == pytest.approx(0.1, abs=0.05)
    with pytest.raises(InputError, match="allow only"):
        risk_of({"stress.el_nino": 10})


def test_a_sized_guarantee_and_delta_meet_their_probability_on_fresh_seeds(risk_of):
    common = {"monte_carlo.paths": 3000, "monte_carlo.risk_tolerance": 0.02}
    sized = risk_of(common)
    months, delta = sized.total.smallest_guarantee_months, sized.smallest_delta_usd_mwh
    for seed in (11, 12):
        settings = {"contract.guarantee_months": months, "auction.delta_usd_mwh": delta}
        fresh = risk_of(settings | {"monte_carlo.seed": seed, "monte_carlo.paths": 10_000})
        assert 0.008 < fresh.total.exhausted.in_term <= 0.02
        assert 0.008 < fresh.extra_charge.in_term <= 0.02


def test_summaries_agree_with_numpy_and_say_what_is_missing():
    values = np.random.default_rng(0).normal(size=1000)
    result = spread(values)
    assert [result.p5, result.p50, result.p95] == np.percentile(
        values, [5, 50, 95], method="inverted_cdf"
    ).tolist()
    assert result.low_tail == pytest.approx(values[values <= result.p5].mean())
    values[:100] = np.nan
    assert (spread(values).p5, spread(values).share_missing, spread(values, np.inf).p95) == (None, 0.1, None)
    assert smallest_enough(np.arange(20.0), 0.05) is None


def test_the_exported_path_is_the_percentiles_own(deal_of):
    settings = {"monte_carlo.paths": 2500, "stress.outage_probability": 0.1, "stress.degradation": 0.01}
    result = simulate_deal(deal_of(settings), path=PathChoice(5, "income"))
    months = result.path_months
    assert months["generator_income_usd"].sum() / 20 == pytest.approx(result.risk.total.annual_income_usd.p5)
    years = months.groupby(["contract", "contract_year"]).sum()
    kept = years["spot_balance_usd"].where(years["case"].isin([1, 4]), 0)
    assert (years["payment_usd"] + years["cxc_usd"] + kept).tolist() == pytest.approx(
        years["generator_income_usd"].tolist()
    )


def test_consumers_pay_price_delta_and_cere_on_an_unchanged_contract(deal_of):
    deal = deal_of({"auction.delta_usd_mwh": 3})
    [(_, risk, outcomes)] = run_monte_carlo([deal])
    cere = draw_paths(fit_world(deal), 0).cere.mean(axis=(1, 2))
    extra = outcomes["extra_charges"] / 20 / deal.energy_mwh.sum()
    assert outcomes["consumer_price"] == pytest.approx(
        deal.auctions.sale.mean_price_usd_mwh + 3 + cere + extra
    )
    kept = (risk.fund_by_year_usd[-1].mean - risk.total.uncovered.mean) / 20 / deal.energy_mwh.sum()
    assert risk.consumer_net_price_usd_mwh.mean == pytest.approx(risk.consumer_price_usd_mwh.mean - kept)


def test_too_many_paths_are_refused_before_any_work(deal_of):
    deal = deal_of({"monte_carlo.paths": 1_000_000, "contract.term_years": 40})
    with pytest.raises(InputError, match="past the limit"):
        simulate_deal(replace(deal, portfolio=None))
