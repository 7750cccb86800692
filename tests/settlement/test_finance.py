from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pytest

from settlement.finance.appraisal import Financing, Project, replacements
from settlement.finance.colombia import in_force
from settlement.finance.irr import irr
from settlement.finance.tax import tax_years
from settlement.products.product import IncomeCurve

TERMS = Financing(0.6, 0.05, 15, 0.35, 10, 0.08, 1.2, 0.02, 1.5)
COLOMBIAN = replace(
    TERMS, depreciation_years=3, inflation=0.04, deduction_share=0.5, minimum_tax_rate=0.15, loss_years=12
)


def appraised(energy, other_income, price, capex, opex, terms, guarantee=0.0):
    """Plants paid `price` for their energy, as (path, year, contract)."""
    return Project(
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


@pytest.mark.parametrize(
    ("rules", "profits", "gaps", "taxes"),
    [
        # The first loss pays 30 and 30, and its last 40 expire. The second is then still whole.
        ({"loss_years": 2}, [-100, 30, 30, -50, 80], [0] * 5, [0, 0, 0, 0, 12]),
        # Oldest first: year 3 uses 60 of the first loss, so year 4 has all 50 of the second.
        ({"loss_years": 2}, [-100, -50, 60, 80], [0] * 4, [0, 0, 0, 12]),
        # 500 to deduct, from the second year, up to half of the income: 300, then the last 200.
        ({"deduction_share": 0.5}, [600] * 4, [0] * 4, [240, 120, 160, 240]),
        ({"deduction_share": 0.5, "deduction_years": 1}, [600] * 3, [0] * 3, [240, 120, 240]),
        # The accounts show 200 while tax shows a loss. Next year that loss lowers both: (300 - 100) x 40%.
        ({"minimum_tax_rate": 0.15}, [-100, 300], [300, -300], [30, 80]),
        # The floor is 30% of 600, so only 150 a year is worth deducting; 50 are left for the last year.
        ({"deduction_share": 0.5, "minimum_tax_rate": 0.3}, [600] * 5, [0] * 5, [240, 180, 180, 180, 220]),
    ],
)
def test_tax_worked_by_hand(rules, profits, gaps, taxes):
    profits, gaps = np.array([profits, gaps], dtype=float)[..., None]
    years = tax_years(profits, gaps, np.array([1000.0]), replace(TERMS, tax_rate=0.4, **rules))
    assert [year.tax.item() for year in years] == pytest.approx(taxes)


@pytest.mark.parametrize(("inflation", "shield"), [(0.0, 200), (0.04, 156)])
def test_inflation_erodes_depreciation(inflation, shield):
    # 35% of 1,000 / 15 a year, times the annuity factor: 8.559 at 8%, and 6.696 at 12.32%.
    terms = replace(TERMS, debt_share=0, depreciation_years=15, balancing_cost=0, inflation=inflation)
    result = appraised(np.ones((1, 20, 1)), 0.0, 200, 1000, 0, terms)
    assert result.npv.item() - (npf.pv(0.08, 20, -200 * 0.65) - 1000) == pytest.approx(shield, abs=0.5)


def by_the_book(revenue, costs, outlays, capex, terms):
    """One plant's equity flows and its lowest cover, with each loss and each asset on a list of its own."""
    life, debt = len(revenue), capex * terms.debt_share
    instalment = -npf.pmt(terms.debt_rate, terms.debt_years, debt)
    flows, covers, losses, assets, allowance = (
        [debt - capex],
        [],
        {},
        {0: capex},
        terms.deduction_share * capex,
    )
    for year in range(1, life + 1):
        prices = (1 + terms.inflation) ** year
        cash = (revenue[year - 1] - costs[year - 1]) * prices
        service = instalment * prices * (year <= terms.debt_years)
        interest = debt * ((1 + terms.debt_rate) * (1 + terms.inflation) - 1)
        debt += interest - service
        profit = booked = cash - interest
        for bought, cost in assets.items():
            span = min(terms.depreciation_years, life - bought)
            profit -= cost / span * (year - bought <= span)
            booked -= cost / (life - bought)
        taxable = max(profit, 0)
        for made in losses:
            if year - made <= (terms.loss_years or life):
                used = min(losses[made], taxable)
                losses[made], taxable, booked = losses[made] - used, taxable - used, booked - used
        losses[year] = max(-profit, 0)
        floor = max(terms.minimum_tax_rate * booked, 0)
        allowed = min(allowance, taxable / 2) if 2 <= year <= 16 else 0
        tax = max(terms.tax_rate * (taxable - allowed), floor)
        allowance -= max(taxable - tax / terms.tax_rate, 0)
        assets[year] = outlays[year - 1] * prices
        flows.append((cash - tax - service) / prices - outlays[year - 1])
        covers += [(cash - tax) / service] if service else []
    return flows, min(covers)


@pytest.mark.parametrize(
    ("terms", "life", "transfers"),
    [(TERMS, 20, 0.0), (COLOMBIAN, 28, 0.06), (replace(COLOMBIAN, loss_years=3, debt_years=25), 25, 0.01)],
)
def test_equals_a_plain_loop_and_the_bids_reach_their_targets(terms, life, transfers):
    random, paths, term = np.random.default_rng(3), 20, 20
    energy, spot = random.uniform(2, 4, (paths, life, 2)), random.normal(0, 50, (paths, life, 2))
    spot[:, term:] += 150
    gain, withheld = random.uniform(0, 20, (2, paths, term, 2))
    price, capex, rates = np.array([50.0, 70.0]), np.array([1000.0, 1600.0]), np.array([transfers, 0.0])
    outlays, paid = replacements(np.array([0.0, 300.0]), 12, life), energy[:, :term] * price
    result = Project(
        IncomeCurve(paid, spot[:, :term], (gain, withheld)),
        energy,
        np.broadcast_to(price / 2, paid.shape),
        price,
        capex,
        np.full(2, 30.0),
        terms,
        later_income=spot[:, term:],
        contracted_income=IncomeCurve(paid, np.minimum(spot[:, :term], 0)),
        outlays=outlays,
        transfers_rate=rates,
    )
    assert outlays[:, 1].nonzero()[0].tolist() == [11, 23][: 1 + (life > 24)]
    used = replace(terms, debt_years=min(terms.debt_years, term))
    for path, plant in np.ndindex(paths, 2):
        mine = path, slice(None), plant

        def account(bid, lenders=False, mine=mine, plant=plant):
            ratio, other = bid / price[plant], np.minimum(spot[mine], 0) if lenders else spot[mine]
            sales = paid[mine] * ratio + (0 if lenders else np.minimum(gain[mine], withheld[mine] * ratio))
            sales, carrying = (np.pad(v, (0, life - term)) for v in (sales, np.full(term, 0.02 * bid / 2)))
            revenue = sales + other - rates[plant] * (sales + np.maximum(other, 0))
            costs = 30 + 1.5 * energy[mine] + carrying
            return *by_the_book(revenue, costs, outlays[:, plant], capex[plant], used), costs

        flows, _, costs = account(price[plant])
        assert result.npv[path, plant] == pytest.approx(npf.npv(0.08, flows))
        assert npf.npv(result.irr[path, plant], flows) == pytest.approx(0, abs=1e-6)
        assert result.lowest_debt_cover[path, plant] == pytest.approx(account(price[plant], True)[1])
        assert result.lcoe[path, plant] == pytest.approx(
            npf.npv(0.062, [capex[plant], *(costs + outlays[:, plant])]) / npf.npv(0.062, [0, *energy[mine]])
        )
        assert npf.npv(0.08, account(result.bid_for_return[path, plant])[0]) == pytest.approx(0, abs=2e-3)
        assert account(result.bid_for_cover[path, plant], True)[1] == pytest.approx(1.2, abs=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("debt_share", "inflation"), [(0.5, 0.0), (0.0, 0.04)])
def test_the_shared_parts_equal_pysam(debt_share, inflation):
    # Its loan is not indexed, and it refunds the tax on a loss: so debt or inflation, and a profit every year.
    model = pytest.importorskip("PySAM.Singleowner").default("WindPowerSingleOwner")
    for table in (model.TaxCreditIncentives, model.PaymentIncentives, model.Depreciation, model.SystemCosts):
        for key, value in table.export().items():
            if any(word in key for word in ("_amount", "_percent", "om_", "_bonus")):
                setattr(table, key, [0] if isinstance(value, tuple) else 0)
    for key, value in model.FinancialParameters.export().items():
        if key.startswith(
            ("months_", "cost_", "dscr_reserve", "insurance", "prop", "salvage", "construction")
        ):
            setattr(model.FinancialParameters, key, [0] if isinstance(value, tuple) else 0)
    inputs = {
        "analysis_period": 20,
        "federal_tax_rate": [35],
        "state_tax_rate": [0],
        "inflation_rate": 100 * inflation,
        "real_discount_rate": 8,
        "debt_option": 0,
        "debt_percent": 100 * debt_share,
        "term_int_rate": 5,
        "term_tenor": 15,
        "equip1_reserve_cost": 0,
        "depr_alloc_custom_percent": 100,
        "depr_custom_schedule": [10] * 10,
        "total_installed_cost": 1e6,
        "om_fixed": [30_000 * (1 + inflation)],  # it counts inflation from the first year, and we from year 0
        "ppa_soln_mode": 1,
        "ppa_price_input": [0.06 * (1 + inflation)],
        "ppa_escalation": 100 * inflation,
        "gen": [400] * 8760,
        "system_pre_curtailment_kwac": [400] * 8760,
        "annual_energy_pre_curtailment_ac": 400 * 8760,
        "degradation": [0],
        "system_capacity": 1000,
    }
    for key, value in inputs.items():
        model.value(key, value)
    model.execute()
    terms = replace(TERMS, debt_share=debt_share, inflation=inflation, balancing_cost=0)
    ours, theirs = appraised(np.full((1, 20, 1), 3504.0), 0.0, 60, 1e6, 30_000, terms), model.Outputs
    current = ours.equity_flows.ravel() * (1 + inflation) ** np.arange(21)
    assert current == pytest.approx(theirs.cf_project_return_aftertax, rel=1e-6)
    assert ours.npv.item() == pytest.approx(theirs.project_return_aftertax_npv, rel=1e-6)
    nominal = (1 + ours.irr.item()) * (1 + inflation) - 1
    assert 100 * nominal == pytest.approx(theirs.project_return_aftertax_irr, abs=1e-3)


def test_each_year_has_its_own_law():
    names = ("tax_rate", "depreciation_years", "minimum_tax_rate", "transfers_rate")
    assert [[in_force(year)[name].value for name in names] for year in (2019, 2021, 2026)] == [
        [0.33, 5, 0, 0.01],
        [0.33, 3, 0, 0.01],
        [0.35, 3, 0.15, 0.06],
    ]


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
    assert agree.all()


@pytest.mark.parametrize("rates", [(0.101, 0.102), (0.1, 0.100001, 0.5), (-0.05, -0.051), (3.0, 3.1)])
def test_two_close_roots_are_not_missed(rates):
    flows = -100 * np.poly(1 + np.array(rates))
    assert irr(np.pad(flows, (0, 17))[:, None]).item() == pytest.approx(rates[0], abs=1e-7)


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
