"""A contract fixed in pesos, worked by hand through history and one traced path, in a run of dollars.

Each month the US PPI rises 1%, the dollar 2% and the contract's own index 3%. History is the year 2000 alone,
in which a 10 MW plant gives 5 MWh every hour, spot is 30 USD/MWh and CERE is 20.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from resources.inputs import load_inputs
from simulations.awards import award
from simulations.monte_carlo.trace import PathChoice
from simulations.portfolio import build_portfolio
from simulations.scenario.load import with_settings
from simulations.scenario.schema import Scenario
from simulations.simulation import simulate_deal

GENERATION, ENERGY, BID = 5 * 8784, 40_000, 50
SCENARIO = {
    "name": "worked",
    "plants": [
        {"name": "A", "technology": "wind", "capacity_mw": 10, "zone": 6}
        | {"energy_mwh": ENERGY, "price_usd_mwh": BID}
    ],
    "auction": {"delta_usd_mwh": 0},
    "contract": {"term_years": 3},
    "reliability": {"price_usd_mwh": 0},
    "history": {"last_year": 2000},
    "monte_carlo": {"paths": 5, "sampling": "years"},
}


@pytest.fixture(scope="module")
def run():
    inputs, plain = load_inputs(), Scenario.model_validate(SCENARIO)
    since = 12 * (inputs.monthly.index.year - 1999) + inputs.monthly.index.month - 11  # November 1999
    monthly = inputs.monthly.assign(ppi=1.01**since, trm_cop_usd=2000 * 1.02**since, cere_usd_mwh=20.0)
    inputs = replace(
        inputs,
        spot_usd_mwh=0 * inputs.spot_usd_mwh + 30,
        zone_output=0 * inputs.zone_output + 0.5,
        monthly=monthly,
    )
    portfolio = replace(build_portfolio(plain, inputs), index=pd.Series(1.03**since, monthly.index))
    in_pesos = {"contract.currency": "COP", "contract.index": "file", "contract.index_file": "own.csv"}
    return lambda settings: simulate_deal(
        award(with_settings(plain, in_pesos | settings), portfolio), path=PathChoice()
    )


def test_history_indexes_in_november_and_loses_with_the_peso(run):
    # January 2000 is two months after the base November, and December is thirteen.
    price = BID * 1.03**12 * np.mean([1.02**-months for months in range(2, 14)])
    assert price == pytest.approx(61.59, abs=0.005)
    [year] = run({}).history.annual.to_dict("records")
    assert year["price_usd_mwh"] == pytest.approx(price)
    assert year["generator_income_usd"] == pytest.approx(ENERGY * price + (GENERATION - ENERGY) * 30)


def test_a_path_is_in_constant_dollars(run):
    result = run({})
    prices = [
        BID * (1.03 / 1.01) ** (start + 11) * np.mean([1.02 ** -(start + month) for month in range(1, 13)])
        for start in (0, 12, 24)
    ]
    years = result.path_months.groupby("contract_year").sum(numeric_only=True)
    assert years["payment_usd"].tolist() == pytest.approx([ENERGY * price for price in prices])
    assert years["spot_balance_usd"].tolist() == pytest.approx([(GENERATION - ENERGY) * 30 / 1.01**12] * 3)
    assert result.risk.consumer_price_usd_mwh.p50 == pytest.approx(np.mean(prices) + 20 / 1.01**12)


def test_a_split_award_bears_only_its_share_of_the_plants_costs(run):
    # With no debt, tax or guarantee, a quarter of the plant is 2,500 kW at 1,400 USD, and 40 a year.
    settings = {"auction.target_mwh": ENERGY / 4, "auction.marginal": "split", "contract.guarantee_months": 0}
    result = run(settings | {"finance.debt_share": 0, "finance.tax_rate": 0})
    income = result.path_months.groupby("contract_year")["generator_income_usd"].sum()
    npv = sum((cash - 2500 * 40) / 1.08**year for year, cash in income.items()) - 2500 * 1400
    assert result.risk.total.finance.npv_usd.p50 == pytest.approx(npv)
