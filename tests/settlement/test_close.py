from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from settlement import Rules, close_year, run_fund
from settlement.close import pool
from settlement.default import Default
from settlement.fund import smallest_delta, unpaid
from settlement.rules import PRODUCTS, RULEBOOKS

EXAMPLE = [(110, 600), (105, -300), (90, 700), (90, 200), (80, -1500)]


def closed(years, contracts=1, price=50.0, **rules):
    generation, balance = np.array(years, dtype=float).T.reshape(2, 1, -1, contracts)
    return close_year(
        generation, balance, np.full(contracts, 100.0), np.full(contracts, price), Rules(**rules)
    )


def flat(values):
    return pytest.approx(np.ravel(values).tolist(), abs=0.005)


# E 100, p 50, delta 1 and a guarantee of 2 months, which is 833.33.
WORKED_YEARS = pd.read_csv(Path(__file__).with_name("worked_years.csv"))


@pytest.mark.parametrize("year", list(WORKED_YEARS.itertuples()), ids=lambda year: f"row {year.Index + 2}")
def test_worked_years(year):
    close = closed([(year.G, year.T)], product=year.product, netting=year.netting, rulebook=year.rulebook)
    results = [close.case, close.generator_income, close.demand_trust_change(1), *close.guarantee_use(2)]
    assert flat(results) == [year.case, year.income, year.trust_change, year.drawn, year.uncovered]


def test_worked_example_of_the_fund():
    fund = run_fund(closed(EXAMPLE), 1)
    assert flat(fund.closing_balance_usd) == [100, 0, 1300, 2100, 3200]
    assert flat(fund.extra_charge_usd) == [0, 100, 0, 0, 0]


def test_accounts_pay_in_order():
    fund = run_fund(closed([(90, 700), (100, -250), (100, -800), (100, -900)]), 1)
    assert flat(fund.accounts_usd[0]) == [100, 0, 0, 0]
    assert flat(fund.accounts_usd[1]) == [700, 650, 0, 0]
    assert flat(fund.accounts_usd[2]) == [500, 500, 450, 0]
    assert flat(fund.extra_charge_usd) == [0, 0, 0, 350]


def test_a_separate_fund_borrows_from_no_other_year_or_contract():
    years = [(90, 700), (100, -250), (100, -150), (100, 0)]
    assert flat(run_fund(closed(years, 2), 1).extra_charge_usd) == [0, 0]
    assert flat(run_fund(closed(years, 2, fund="separate"), 1).extra_charge_usd) == [150, 50]


def test_netting_is_paid_from_the_withheld_account():
    fund = run_fund(closed([(90, 700), (80, -600)], netting=True), 1)
    assert [flat(account) for account in fund.accounts] == [[100, 200], [700, 700], [500, 900]]
    assert flat(fund.claims) == [0, 0]


@pytest.mark.parametrize(
    ("second_year", "incomes", "changes"),
    [
        # 2,100 - 833.33 is uncovered, which is over a quarter of 5,000. Then it sells 100 MWh at 30.
        ((80, -2100), [5000, 1900, 3000], [100, 1100, 0]),
        ((80, -2000), [5000, 2000, 5000], [100, 1100, 100]),
        # With no output the whole guarantee is called, though the loss needs only 500 of it.
        ((0, -500), [5000, -833.33, 3000], [100, 5433.33, 0]),
    ],
)
def test_a_contract_ends_after_a_year_of_default(second_year, incomes, changes):
    close = closed([(100, 0), second_year, (100, 0)])
    ended = Default(2).applied(close, 30 * close.generation_mwh)
    assert (flat(ended.generator_income), flat(ended.demand_trust_change(1))) == (incomes, changes)


def test_noise_never_changes_a_case():
    close = closed([(100 - 1e-12, -1e-10), (100 - 1e-4, 0), (100, -0.01)])
    assert close.case.ravel().tolist() == [1, 3, 2]
    assert close.payment_usd[0, 0, 0] == 5000
    assert closed([(90, 500 - 1e-10)], rulebook="proposal").case.item() == 3


def test_pooling_sums_the_money_and_decides_one_case():
    pooled = pool(closed([(120, 900), (90, -400)], 2), np.array([100.0, 100.0]))
    assert (pooled.case.item(), pooled.payment_usd.item(), pooled.kept_usd.item()) == (1, 9500, 500)
    assert pooled.demand_trust_change_usd(0).item() == 500


@pytest.mark.parametrize(("fund", "lost"), [("shared", [519, 400]), ("separate", [618, 400])])
def test_generators_lose_a_defaulters_share_and_the_fund_gets_only_what_is_paid(fund, lost):
    # A tenth goes unpaid. The first contract claims 1,270; the second is paid 4,000, and 1,000 is withheld.
    # Shared: 180 of delta and 900 withheld leave 190 of extra charge. Separate: 90 of delta leaves 1,180.
    close, collected = closed([(100, -1270), (80, 0)], 2, fund=fund), np.array([[0.9]])
    assert flat(unpaid(close, 1, collected)) == lost
    assert flat(run_fund(close, 1, collected).inflows_usd[2]) == [900]


years = st.lists(st.tuples(st.floats(0, 200), st.floats(-9000, 9000)), min_size=6, max_size=6)
rulebooks, funds = st.sampled_from(RULEBOOKS), st.sampled_from(["shared", "separate"])


@given(
    years,
    rulebooks,
    st.sampled_from(list(PRODUCTS)),
    st.floats(0, 5),
    st.floats(0, 6),
    st.booleans(),
    st.booleans(),
)
def test_money_is_conserved(years, rulebook, product, delta, months, netting, ends):
    close = closed(years, 2, rulebook=rulebook, product=product, netting=netting)
    if ends:
        close = Default(months).applied(close, 30 * close.generation_mwh)
    paid_in = close.value_usd + close.delivered_mwh * delta + close.spot_balance_usd
    assert paid_in == pytest.approx(
        close.generator_income_usd + close.demand_trust_change_usd(delta), abs=1e-6
    )
    fund = run_fund(close, delta)
    total = close.demand_trust_change_usd(delta).sum() + fund.extra_charge_usd.sum()
    assert fund.closing_balance_usd[0, -1] == pytest.approx(total, abs=1e-4)
    assert all((account >= 0).all() for account in fund.accounts_usd)
    drawn, uncovered = close.guarantee_use_usd(months)
    assert drawn + uncovered == pytest.approx(np.maximum(-close.kept_usd, 0) * (product != "merchant"))


@given(years, rulebooks, funds, st.sampled_from([1.0, 0.4]))
def test_the_smallest_delta_is_just_enough(years, rulebook, fund, collected):
    close = closed(years, 2, rulebook=rulebook, fund=fund)
    delta = smallest_delta(close, collected).item()
    assert run_fund(close, delta + 1e-9, collected).extra_charge_usd.sum() == 0
    assert delta < 0.01 or run_fund(close, delta - 0.01, collected).extra_charge_usd.sum() > 0


@given(years, rulebooks, st.sampled_from(list(PRODUCTS)), st.floats(0.1, 3), st.booleans())
def test_income_at_another_price_is_the_close_at_that_price(
    income_at, years, rulebook, product, ratio, netting
):
    rules = {"netting": netting, "rulebook": rulebook, "product": product}
    expected = closed(years, price=50 * ratio, **rules).generator_income_usd
    curve = closed(years, **rules).income_curve()
    assert income_at(curve, ratio).ravel().tolist() == flat(expected)


def test_rounding_alone_never_asks_for_a_delta():
    """A netted loss is paid in full from its own withheld payment, so the trust ends at zero."""
    random = np.random.default_rng(0)
    generation, losses = random.uniform(50, 99, (200, 5, 3)), random.uniform(3000, 9000, (200, 5, 3))
    for fund in ("shared", "separate"):
        close = close_year(
            generation, -losses, np.full(3, 100.0), np.full(3, 50.1), Rules(netting=True, fund=fund)
        )
        assert not smallest_delta(close).any()


def test_a_payment_that_is_withheld_but_never_collected_does_not_lower_the_smallest_delta():
    close = closed(
        [(80, 0), (110, -1500)], 2
    )  # 1,000 is withheld from one, and the trust owes the other 1,500
    assert smallest_delta(close).item() == pytest.approx(500 / 200)
    assert smallest_delta(close, 0.5).item() == pytest.approx(1000 / 100)
