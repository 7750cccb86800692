"""Runs in pesos: the way in for prices, other currencies and dates, the keys that come out, a household's bill."""

import json

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import InputError
from simulations.awards import award
from simulations.household import household_of
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.run import run_monte_carlo
from simulations.monte_carlo.terms import terms_of
from simulations.monte_carlo.trace import path_months
from simulations.portfolio import build_portfolio
from simulations.scenario.load import load_scenario
from simulations.simulation import Simulation
from simulations.warnings import warnings_of

OF_2019 = {"price_cop_kwh": 95.65, "price_month": "2019-10"}
IN_DOLLARS = {"price_cop_kwh": None, "price_usd_mwh": 40, "price_month": "2019-10"}
FLAT = {"contract.product": "pay-as-contracted", "contract.delivery": "flat"}


def risk_of(deal):
    return next(run_monte_carlo([deal], with_finance=False))[1]


def monthly_price(deal, money="cop"):
    """What the second contract's energy was billed at, in COP/kWh or USD/MWh."""
    months = deal.settle().monthly.query("contract == 'Wind'").set_index("month")
    return months[f"contract_value_{money}"] / months["committed_mwh"] / (1000 if money == "cop" else 1)


def test_check_values_in_pesos_of_december_2025(small):
    deal = small({"history.first_year": None, "history.last_year": None}, wind=OF_2019)
    assert (deal.money.currency, deal.money.month) == ("COP", "2025-12")
    assert deal.contracts[1].price == pytest.approx(141.27, abs=0.005)
    spot = Simulation(deal, None, None).spot_by_year.set_index("year")
    assert spot.index.tolist() == list(range(2000, 2026))
    # An independent trial's means of monthly means. Ours weigh each month by its hours.
    expected = {2000: 142, 2015: 644, 2017: 172, 2023: 570, 2024: 681, 2025: 237}
    assert spot["constant_spot_cop_kwh"][list(expected)].to_dict() == pytest.approx(expected, rel=0.006)
    assert spot["spot_cop_kwh"][2024] == pytest.approx(676.08, abs=0.05)


@pytest.mark.parametrize("month", [None, "2010-06"])
def test_a_bid_follows_the_ipp_each_month_whatever_the_runs_month(small, baseline, month):
    ipp = baseline.monthly["ipp"]
    prices = monthly_price(small({"money.month": month}, wind=OF_2019))
    assert prices.tolist() == pytest.approx((95.65 * ipp["2021":"2024"] / ipp["2019-10-01"]).tolist())


def test_a_bid_with_no_index_stays_as_it_was_typed(small):
    assert monthly_price(small({"contract.index": "none"}, wind=OF_2019)).tolist() == pytest.approx(
        [95.65] * 48
    )


def test_the_reliability_charge_stays_in_dollars(small, baseline):
    ppi, trm = baseline.monthly["ppi"], baseline.monthly["trm_cop_usd"]
    months = small().settle().monthly.query("contract == 'Wind'").set_index("month")
    usd = 0.12 * 400 * 31 * 24 * 14 * ppi["2022-11-01"] / ppi["2008-11-01"]
    assert trm["2022-12-01"] == 4810.20
    assert months["cxc_cop"]["2022-12-01"] == pytest.approx(usd * 4810.20)


def test_a_dollar_contract_in_a_run_of_pesos(small, baseline):
    ppi, trm, ipp = (baseline.monthly[name] for name in ("ppi", "trm_cop_usd", "ipp"))
    deal = small(FLAT | {"contract.currency": "USD"}, wind=IN_DOLLARS)
    prices = monthly_price(deal)
    usd_mwh = [40 * ppi[f"{month.year}-11-01"] / ppi["2019-10-01"] for month in prices.index]
    assert prices.tolist() == pytest.approx((usd_mwh * trm[prices.index] / 1000).tolist())

    # On a path each drawn month brings its own change in the three series. The PPI is read in November.
    drawn = draw_paths(fit_world(deal), 0).months[:, :, 7].ravel()
    us, rate, local = ((s / s.shift())["2021":"2024"].to_numpy()[drawn].cumprod() for s in (ppi, trm, ipp))
    today = 40 * ppi["2025-12-01"] / ppi["2019-10-01"] * trm["2025-12-01"]
    expected = today * us[10::12] * (rate / local).reshape(4, 12).mean(axis=1)
    years = path_months(deal, 7).query("contract == 'Wind'").groupby("contract_year").sum()
    assert (years["payment_cop"] / years["committed_mwh"]).tolist() == pytest.approx(expected.tolist())


def test_a_peso_contract_in_a_run_of_dollars(small, baseline):
    ppi, trm, ipp = (baseline.monthly[name] for name in ("ppi", "trm_cop_usd", "ipp"))
    keys = {"money.currency": "USD", "contract.currency": "COP", "contract.base_year": 2020}
    deal = small(FLAT | keys, wind=OF_2019)
    prices = monthly_price(deal, "usd")
    per_peso = (1000 / trm[prices.index]).groupby(prices.index.year).transform("mean")
    assert prices.tolist() == pytest.approx(
        (95.65 * ipp[prices.index] / ipp["2019-10-01"] * per_peso).tolist()
    )

    drawn = draw_paths(fit_world(deal), 0).months[:, :, 7].ravel()
    us, rate, local = ((s / s.shift())["2021":"2024"].to_numpy()[drawn].cumprod() for s in (ppi, trm, ipp))
    at_base = 95.65 * ipp["2020-11-01"] / ipp["2019-10-01"] * 1000 / trm["2020-11-01"]
    expected = at_base / us[10::12] * (local / rate).reshape(4, 12).mean(axis=1)
    years = path_months(deal, 7).query("contract == 'Wind'").groupby("contract_year").sum()
    assert (years["payment_usd"] / years["committed_mwh"]).tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("name", "money", "asked", "expected"),
    [
        ("alto", None, "COP", ("USD", "COP", "us-ppi")),  # as released
        ("alto", "cop", None, ("COP", "COP", "ipp")),
        ("alto", "cop", "USD", ("COP", "USD", "us-ppi")),
        ("hoy", None, "usd", ("COP", "USD", "us-ppi")),
        ("hoy", "usd", None, ("USD", "USD", "us-ppi")),
        ("hoy", "usd", "COP", ("USD", "COP", "ipp")),
    ],
)
def test_a_contract_takes_its_currencys_index(tmp_path, name, money, asked, expected):
    given = {table: value for table, value in (("money", money), ("contract", asked)) if value}
    file = tmp_path / "own.toml"
    file.write_text(f'extends = "{name}"\n' + "".join(f'[{t}]\ncurrency = "{v}"\n' for t, v in given.items()))
    for scenario in (
        load_scenario(name, {f"{t}.currency": v for t, v in given.items()}),
        load_scenario(file),
    ):
        assert (scenario.money.currency, scenario.contract.currency, scenario.contract.index) == expected


def test_beside_bids_in_pesos_a_run_of_dollars_is_in_todays(small):
    keys = small().scenario.model_dump(include={"name", "plants"}) | {"money": {"currency": "USD"}}
    flagged = small({"money.currency": "USD"})
    typed = type(flagged.scenario).model_validate(keys)
    assert flagged.money.month == "2025-11" and typed.contract.base_year == 2025
    assert (typed.finance, typed.monte_carlo.outlook) == (flagged.scenario.finance, "trend-end")
    assert small({"money.currency": "USD", "contract.base_year": 1999}).money.month == "1999-11"


def test_the_studys_contracts_in_pesos_are_its_dollars_at_each_months_rate(deal_of, baseline):
    dollars = deal_of({"auction.delta_usd_mwh": 1}, "bajo").settle().monthly
    keys = {"money.currency": "COP", "contract.currency": "USD", "auction.delta_usd_mwh": 1}
    pesos = deal_of(keys, "bajo").settle().monthly
    trm = baseline.monthly["trm_cop_usd"][dollars["month"]].to_numpy()
    for stem in ("contract_value", "cxc", "spot_balance", "delta", "cere", "demand_bill"):
        assert pesos[f"{stem}_cop"].to_numpy() == pytest.approx(dollars[f"{stem}_usd"].to_numpy() * trm), stem


@pytest.mark.parametrize(
    ("plant", "keys", "advice"),
    [
        ({"price_cop_kwh": 45}, {}, "Wind: price_cop_kwh is 45 COP/kWh.*price_usd_mwh"),
        ({"price_cop_kwh": 180_000}, {}, "Divide it by 1,000"),
        ({"price_cop_kwh": None, "price_usd_mwh": 246}, {}, "price_usd_mwh is 246.*price_cop_kwh"),
        ({}, {"auction.reserve_price_cop_kwh": 45}, "use reserve_price_usd_mwh"),
        ({}, {"monte_carlo.yearly_prices_cop_kwh": [400, 400_000]}, "yearly_prices_cop_kwh is 400,000"),
    ],
)
def test_a_price_in_the_wrong_currency_is_refused(small, plant, keys, advice):
    with pytest.raises(InputError, match=advice):
        small(keys, wind=plant)


def test_a_small_price_of_long_ago_is_no_dollar_price(small):
    old = {"price_cop_kwh": 45}
    assert small({"money.month": "2000-06"}, wind=old).contracts[1].price == 45
    assert small(wind=old | {"price_month": "2000-06"}).contracts[1].price > 130


@pytest.mark.parametrize(
    ("name", "span", "years"),
    [
        ("bajo", (2019, 2020), (2019, 2020)),
        ("bajo", (2023, None), (2023, 2025)),
        ("subasta-2026", (None, 2000), (2000, 2000)),
    ],
)
def test_any_scenario_settles_any_span_of_history(baseline, name, span, years):
    scenario = load_scenario(name, dict(zip(("history.first_year", "history.last_year"), span, strict=True)))
    statement = award(scenario, build_portfolio(scenario, baseline)).settle()
    assert statement.years.tolist() == list(range(years[0], years[1] + 1))
    assert np.isfinite(statement.close.generator_income).all()


def test_paths_drawn_from_years_before_the_scarcity_price_take_its_first(small, baseline):
    deal = small({"history.first_year": 2003, "history.last_year": 2004, "reliability.obligation": True})
    first = baseline.monthly.loc["2006-12-01"]
    assert terms_of(deal).scarcity == pytest.approx(first["scarcity_cop_kwh"] * 181.01 / first["ipp"])
    assert any("no scarcity price" in note for note in warnings_of(deal))


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


def test_the_study_in_pesos_has_its_keys_in_pesos_and_takes_its_flags_in_them(cli):
    words = "simulate --scenario bajo --from 2013 --term 3 --paths 100 --no-ranges --no-report --json"
    dollars, pesos = (cli(*f"{words} {more}".split()).json for more in ("--delta 1", "--money cop --delta 4"))
    assert pesos["money"] == {"currency": "COP", "month": "2025-12"}
    assert (
        pesos.pop("scenario")["auction"]["delta_cop_kwh"] == 4 == pesos["auctions"]["clock"]["delta_cop_kwh"]
    )
    del dollars["scenario"]
    assert not {key for key in keys_in(pesos) if "_usd" in key}
    renamed = {key.replace("usd_mwh", "cop_kwh").replace("_usd", "_cop") for key in keys_in(dollars)}
    assert renamed <= keys_in(pesos)
    shape = pesos["monte_carlo"]["price_by_hour"]
    assert len(shape) == 24 and np.mean(shape) == pytest.approx(1)
    assert pesos["household"]["kwh_month"] == 157
    for against in ("spot", "contracts"):
        change = pesos["household"][f"against_{against}_cop_month"]
        assert change["p5"] <= change["p50"] <= change["p95"]
    assert "USD/MWh" not in json.dumps(pesos["answer"])

    # Whatever has a money's name is scaled as money: amounts by the TRM, and prices by a thousandth of it.
    ours, theirs = (each["monte_carlo"] for each in (pesos, dollars))
    for stem in ("annual_income", "worst_year_income"):
        assert 3000 < ours["total"][f"{stem}_cop"]["p50"] / theirs["total"][f"{stem}_usd"]["p50"] < 9000
    assert 3 < ours["spot_price_cop_kwh"]["p50"] / theirs["spot_price_usd_mwh"]["p50"] < 9


def test_a_households_bill_worked_by_hand(small):
    """10,186 MWh a day at 229 against 307, of 56,300 GWh a year, is -5.15 COP/kWh, and -809 pesos for 157 kWh."""
    keys = FLAT | {"household.contract_price_cop_kwh": 307, "auction.delta_cop_kwh": 0}

    def at(price):
        wind = {"price_cop_kwh": price, "energy_mwh": 10_186 * 365}
        deal = small(keys, sun={"capacity_mw": 0}, wind=wind)
        return deal, risk_of(deal)

    cere = at(140)[1].consumer_price.p50 - 140
    deal, risk = at(229 - cere)
    household = household_of(deal, risk)
    assert household.against_contracts_cop_kwh.p50 == pytest.approx(-5.15, abs=0.005)
    assert household.against_contracts_cop_month.p50 == pytest.approx(-809, abs=0.5)
    assert household.against_spot_cop_month.p50 == pytest.approx(
        10_186 * 365 / 56_300_000 * (229 - risk.spot_price.p50) * 157, rel=0.03
    )


def test_ordinary_contracts_take_the_shape_of_the_hours_delivered(small, baseline):
    keys = {
        "contract.product": "pay-as-contracted",
        "contract.delivery": "18-22",
        "monte_carlo.sampling": "years",
    }
    deal = small(keys | {"history.first_year": 2025, "history.last_year": 2025})
    monthly, spot = baseline.monthly["2025":"2025"], baseline.spot_cop_kwh["2025"]
    today = monthly["ipp"].iloc[-1] / monthly["ipp"]
    real, mc = spot * today.reindex(spot.index, method="ffill"), (monthly["mc_cop_kwh"] * today).mean()
    evening = real[real.index.hour.isin([18, 19, 20, 21])].mean() / real.mean()
    assert (evening, monthly["mc_cop_kwh"].mean()) == pytest.approx((1.54, 307), rel=0.01)
    risk = risk_of(deal)
    all_in = risk.consumer_premium.p50 + evening * real.mean()
    assert risk.premium_over_contracts.p50 == pytest.approx(all_in - mc * evening)


def test_only_regulated_buyers_energy_reaches_households(small):
    deal = small()
    firm = {"name": "Mine", "steps": [{"limit_cop_kwh": 900, "energy_mwh": deal.energy_mwh.sum() / 4}]}
    keys = deal.scenario.model_dump()
    shared = award(
        type(deal.scenario).model_validate(keys | {"buyers": [*keys["buyers"], firm]}), deal.portfolio
    )
    share = household_of(shared, risk_of(shared)).share_of_regulated_demand
    assert share == pytest.approx(0.75 * deal.energy_mwh.sum() / 56_300_000)


def test_the_2019_round_has_its_published_size():
    plants = pd.DataFrame(plant.model_dump() for plant in load_scenario("subasta-2019").plants)
    by_day = plants["energy_mwh"] / 365
    groups = [by_day[:2].sum(), by_day[2:][plants["technology"] == "wind"].sum(), by_day[5:].sum()]
    assert groups == pytest.approx([4660, 3755, 1771], abs=0.5)
    assert np.average(plants["price_cop_kwh"], weights=by_day) == pytest.approx(96.3, abs=0.05)
