from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pytest

from settlement.close import IncomeCurve
from settlement.finance.appraisal import Financing, appraise
from settlement.finance.irr import irr

TERMS = Financing(0.6, 0.05, 15, 0.35, 10, 0.08, 1.2, 0.02, 1.5)


def appraised(energy, other_income, price, capex, opex, terms, guarantee=0.0):
    """Plants paid `price` for their energy, as (path, year, contract)."""
    return appraise(
        IncomeCurve(energy * price, np.broadcast_to(other_income, energy.shape)),
        energy,
        np.broadcast_to(guarantee, energy.shape),
        *(np.array([value], dtype=float) for value in (price, capex, opex)),
        terms,
    )


def test_a_case_worked_by_hand():
    # 1,000 invested, half borrowed at 10% for two years: the annuity is 288.095, with interest 50 then 26.190.
    # Each year brings 80 MWh x 10 = 800, less 100 of operation and 10 for carrying a guarantee of 200: 690.
    # Tax at 25%: (690 - 500 - 50) / 4 = 35, then (690 - 500 - 26.190) / 4 = 40.952.
    # Equity gets 690 - 35 - 288.095 = 366.905, then 360.952.
    terms = Financing(0.5, 0.10, 2, 0.25, 2, 0.10, 1.2, 0.05, 0.0)
    result = appraised(np.full((1, 2, 1), 80.0), 0.0, 10, 1000, 100, terms, guarantee=200.0)
    assert result.npv.item() == pytest.approx(-500 + 366.905 / 1.1 + 360.952 / 1.21, abs=0.01)
    growth = (366.905 + np.sqrt(366.905**2 + 4 * 500 * 360.952)) / 1000
    assert result.irr.item() == pytest.approx(growth - 1, abs=1e-5)
    assert result.lowest_debt_cover.item() == pytest.approx((690 - 40.952) / 288.095, abs=1e-4)
    assert result.lcoe.item() == pytest.approx((576.190 + 110) / 80, abs=1e-4)


def by_the_book(energy, other_income, price, terms):
    capex, carried, flows, covers = 1000.0, 0.0, [-1000 * (1 - terms.debt_share)], []
    for year, (mwh, other) in enumerate(zip(energy, other_income, strict=True), 1):
        owing = year <= terms.debt_years
        service = -npf.pmt(terms.debt_rate, terms.debt_years, capex * terms.debt_share) * owing
        interest = -npf.ipmt(terms.debt_rate, year, terms.debt_years, capex * terms.debt_share) * owing
        cash = mwh * (price - terms.balancing_cost) + other - 30 - terms.guarantee_cost_rate * price / 2
        profit = (
            cash - interest - capex / terms.depreciation_years * (year <= terms.depreciation_years) - carried
        )
        carried = max(-profit, 0)
        cash -= terms.tax_rate * max(profit, 0)
        flows.append(cash - service)
        covers += [cash / service] if owing else []
    return flows, min(covers)


def test_equals_numpy_financial_and_the_bids_reach_their_targets():
    random = np.random.default_rng(3)
    energy, other = random.uniform(2, 4, (25, 20, 1)), random.normal(0, 50, (25, 20, 1))
    result = appraised(energy, other, 50, 1000, 30, TERMS, guarantee=25.0)
    for path in range(25):
        inputs = energy[path, :, 0], other[path, :, 0]
        flows, cover = by_the_book(*inputs, 50, TERMS)
        assert result.npv[path, 0] == pytest.approx(npf.npv(0.08, flows))
        assert result.irr[path, 0] == pytest.approx(npf.irr(flows), abs=1e-8, nan_ok=True)
        assert result.lowest_debt_cover[path, 0] == pytest.approx(cover)
        assert npf.npv(0.08, by_the_book(*inputs, result.bid_for_return[path, 0], TERMS)[0]) == pytest.approx(
            0, abs=2e-3
        )
        assert by_the_book(*inputs, result.bid_for_cover[path, 0], TERMS)[1] == pytest.approx(1.2, abs=2e-6)


def test_irr_is_numpy_financials_on_wild_cash_flows():
    random = np.random.default_rng(5)
    flows = random.normal(random.uniform(-10, 30, 1500), 25, (21, 1500))
    flows[0] = -100
    roots = [found[found.imag == 0].real - 1 for found in map(np.roots, flows.T)]
    # With roots on both sides of zero, numpy-financial's choice depends on its version.
    expected = np.array(
        [
            rates[rates > 0].min()
            if (rates > 0).any() and (abs(rates + 0.5) < 0.5).any()
            else npf.irr(column)
            for rates, column in zip(roots, flows.T, strict=True)
        ]
    )
    agree = np.isclose(irr(flows), expected, atol=1e-7, equal_nan=True)
    assert 50 < np.isnan(expected).sum() < 1000
    assert agree.mean() > 0.995  # two roots inside one step of the scan hide each other


def test_a_positive_return_is_preferred_to_a_negative_root_nearer_zero():
    flows = -100 * np.poly([1.25, 0.97])
    assert irr(flows[:, None]).item() == pytest.approx(0.25)


def test_what_does_not_exist_is_not_a_number():
    result = appraised(np.zeros((1, 20, 1)), 0.0, 50, 1000, 30, replace(TERMS, debt_share=0, debt_rate=0))
    assert result.npv.item() < -1000
    for name in (
        "irr",
        "lcoe",
        "lowest_debt_cover",
        "bid_for_return",
        "bid_for_cover",
    ):
        assert np.isnan(getattr(result, name).item()), name


def test_a_plant_that_other_income_already_pays_for_needs_no_bid():
    assert appraised(np.ones((1, 20, 1)), 900.0, 50, 1000, 30, TERMS).bid_for_return.item() == 0
