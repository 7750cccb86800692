import calendar
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from auction import AuctionError, Contract
from settlement import Prices, Rules, Statement, hourly_ledger
from settlement.indexation import index_factors
from settlement.rules import PRODUCTS

HOURS = pd.date_range("2011-01-01", "2013-12-31 23:00", freq="h")
CONTRACTS = [Contract("sun", 17_000, 45, 0.8), Contract("wind", 44_000, 50, 1.2)]
FACTOR, CXC = {2011: 1.0, 2012: 1.03, 2013: 1.1}, {2011: 14.0, 2012: 15.0, 2013: 16.0}
SHARES = np.array([[0.0, 0.3], [0.9, 0.4], [0.1, 0.3]])


def weather():
    random = np.random.default_rng(7)
    by_year = np.array([[1.1, 0.8], [0.9, 1.1], [1.05, 0.97]])[HOURS.year - 2011]
    sun = 8 * random.random(len(HOURS)) * ((HOURS.hour >= 6) & (HOURS.hour < 18))
    spot = 30 + 40 * random.random(len(HOURS)) + np.where(HOURS.year == 2013, 300, -60) * (HOURS.hour < 5)
    return np.column_stack([sun, 10 * random.random(len(HOURS))]) * by_year, spot


def settle(times, generation, spot, contracts, rules, prices=None, **more):
    energy = np.array([contract.energy_mwh for contract in contracts], dtype=float)
    return Statement(hourly_ledger(times, generation, spot, energy, rules, **more), contracts, rules, prices)


def plain_loop(contract, shares, generation, spot, rules):
    """The rules as they are written, one hour at a time."""
    years, months = defaultdict(lambda: defaultdict(float)), defaultdict(float)
    for time, g, s in zip(HOURS.to_pydatetime(), generation.tolist(), spot.tolist(), strict=True):
        y, p = years[time.year], contract.price_usd_mwh * FACTOR[time.year]
        days = 366 if calendar.isleap(time.year) else 365
        if rules.spread == "months":
            days = 12 * calendar.monthrange(time.year, time.month)[1]
        block, length = (0, 7) if time.hour < 7 else (1, 10) if time.hour < 17 else (2, 7)
        c = {
            "mean-energy": contract.energy_mwh / days / 24,
            "pay-as-contracted": contract.energy_mwh / days * shares[block] / length,
            "pay-as-generated": g,
            "merchant": 0,
        }[rules.product]
        y["G"] += g
        y["C"] += c
        y["T"] += (g - c) * s
        y["cxc"] += contract.firm_mw * CXC[time.year]
        to_date = p * (min(y["G"], y["C"]) if rules.product == "mean-energy" else y["C"])
        months[time.year, time.month] += to_date - y["payment"]
        y["payment"] = to_date
    results = []
    for year, y in years.items():
        p, balance = contract.price_usd_mwh * FACTOR[year], y["T"]
        withheld = y["C"] * p - y["payment"]
        if y["G"] >= contract.energy_mwh:
            case, kept = (1, balance) if balance >= 0 else (2, 0)
        elif rules.rulebook == "study":
            case, kept = (3, 0) if balance >= 0 else (4, balance)
        else:
            case, kept = (3, withheld) if balance >= withheld else (4, balance)
        kept = kept if rules.product == "mean-energy" else balance
        guarantee = (
            0 if rules.product == "merchant" else rules.guarantee_months / 12 * contract.energy_mwh * p
        )
        drawn = min(max(-kept, 0), guarantee)
        results.append(
            {
                "generation_mwh": y["G"],
                "committed_mwh": y["C"],
                "payment_usd": y["payment"],
                "cxc_usd": y["cxc"],
                "spot_balance_usd": balance,
                "case": case,
                "generator_income_usd": y["payment"] + y["cxc"] + kept,
                "demand_trust_change_usd": y["C"] * rules.delta_usd_mwh * FACTOR[year]
                + withheld
                + balance
                - kept,
                "guarantee_usd": guarantee,
                "guarantee_drawn_usd": drawn,
                "uncovered_usd": max(-kept, 0) - drawn,
            }
        )
    return results, list(months.values())


@pytest.mark.parametrize("product", PRODUCTS)
@pytest.mark.parametrize(("rulebook", "spread"), [("study", "hours"), ("proposal", "months")])
def test_equals_a_plain_hourly_loop(product, rulebook, spread):
    rules, (generation, spot) = Rules(rulebook, product, 1.5, 1, spread), weather()
    prices = Prices(np.array([*FACTOR.values()]), np.array([*CXC.values()]))
    statement = settle(HOURS, generation, spot, CONTRACTS, rules, prices, block_shares=SHARES)
    for place, contract in enumerate(CONTRACTS):
        years, months = plain_loop(contract, SHARES[:, place], generation[:, place], spot, rules)
        ours = statement.annual[statement.annual["contract"] == contract.name][list(years[0])]
        assert ours.to_dict("records") == [pytest.approx(year, abs=1e-4) for year in years]
        assert statement.monthly.query("contract == @contract.name")["payment_usd"].tolist() == pytest.approx(
            months, abs=1e-4
        )
    if product == "mean-energy":
        assert set(statement.annual["case"]) == {1, 2, 3, 4}
    assert statement.hourly()["demand_bill_usd"].sum() == pytest.approx(
        statement.monthly["demand_bill_usd"].sum()
    )


def test_the_studys_grafica_38():
    times = HOURS[HOURS.year == 2011]
    monthly = np.array([11, 6, 12, 8, 15, 5, 11, 12, 5, 4, 12, 12])
    generation = monthly[times.month - 1] / (24 * times.days_in_month.to_numpy())
    statement = settle(
        times, generation[:, None], np.ones(len(times)), [Contract("a", 120, 1)], Rules(spread="months")
    )
    assert statement.monthly["payment_usd"].tolist() == pytest.approx(
        [10, 7, 12, 8, 13, 7, 11, 12, 5, 4, 12, 12]
    )


@pytest.mark.parametrize("product", list(PRODUCTS)[:3])
def test_producing_exactly_the_commitment_earns_the_contracts_value(product):
    generation = 1000 / (24 * (365 + HOURS.is_leap_year[:, None]))
    annual = settle(
        HOURS, generation, weather()[1], [Contract("flat", 1000, 50)], Rules(product=product)
    ).annual
    assert annual["generator_income_usd"].tolist() == pytest.approx([50_000] * 3)
    assert annual["case"].tolist() == [1, 1, 1]


def test_a_part_year_stays_open():
    generation, spot = weather()
    statement = settle(HOURS[100:-1], generation[100:-1], spot[100:-1], CONTRACTS, Rules())
    assert statement.annual["open"].tolist() == [True, False, True] * 2
    assert statement.annual["generator_income_usd"].isna().tolist() == [True, False, True] * 2
    assert statement.annual["committed_mwh"][0] == pytest.approx(17_000 * 8660 / 8760)
    assert statement.fund["year"].tolist() == statement.summed["year"].tolist() == [2012]


def test_a_missing_hour_is_named():
    generation, spot = weather()
    with pytest.raises(AuctionError, match="after 2011-01-01 04:00 is missing"):
        settle(HOURS.delete(5), generation[1:], spot[1:], CONTRACTS, Rules())


def test_buyers_are_billed_their_share_with_extra_charges_in_december():
    times = HOURS[HOURS.year == 2011]
    # All output comes while the price is 0; the commitment is bought at 40 in the other half of the hours.
    generation, spot = 2.0 * (times.hour[:].to_numpy() < 12)[:, None], 40.0 * (times.hour >= 12)
    statement = settle(
        times, generation, spot, [Contract("a", 8760, 50)], Rules(delta_usd_mwh=1), Prices(cere_usd_mwh=9)
    )
    bills = statement.bills({"X": 0.25, "Y": 0.75}, 2000.0).query("buyer == 'X'")
    extra = 8760 * (20 - 1)
    assert bills["bill_usd"].iloc[0] == pytest.approx(0.25 * 744 * 60)
    assert bills["bill_cop"].iloc[-1] == pytest.approx(0.25 * (744 * 60 + extra) * 2000)


def test_indexation_uses_november():
    months = pd.date_range("1999-01-01", periods=36, freq="MS")
    assert index_factors(pd.Series(np.arange(1.0, 37), months), [2000, 2001], 1999) == pytest.approx(
        [23 / 11, 35 / 11]
    )
    with pytest.raises(AuctionError, match="no value for 2002-11"):
        index_factors(pd.Series(1.0, months), [2002], 1999)
