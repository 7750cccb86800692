"""A small scenario in pesos, and the settlement rules written out plainly, to test the engine against."""

from types import SimpleNamespace

import numpy as np
import pytest

from resources.inputs import load_inputs
from simulations.awards import award
from simulations.portfolio import build_portfolio, portfolio_key
from simulations.scenario.load import with_settings
from simulations.scenario.schema import Scenario

SUN = {"name": "Sun", "technology": "solar", "capacity_mw": 100, "zone": 2, "price_cop_kwh": 210}
WIND = {"name": "Wind", "technology": "wind", "capacity_mw": 400, "zone": 6, "price_cop_kwh": 180}
SMALL = {
    "name": "small",
    "buyers": [{"name": "Homes", "regulated": True, "uncontracted_mwh": 5e7}],
    "auction": {"delta_cop_kwh": 3},
    "contract": {"term_years": 4},
    "history": {"first_year": 2021, "last_year": 2024},
    "monte_carlo": {"paths": 100, "day_shape": "own"},
}


@pytest.fixture(scope="session")
def baseline():
    return load_inputs()


@pytest.fixture(scope="session")
def small(baseline):
    """Contracts for a solar plant and a wind farm on 2021-2024. `sun` and `wind` change a plant's keys."""
    portfolios = {}

    def make(settings=None, sun=None, wind=None, more=()):
        plants = [SUN | (sun or {}), WIND | (wind or {}), *more]
        scenario = with_settings(Scenario.model_validate(SMALL | {"plants": plants}), settings or {})
        if (key := portfolio_key(scenario)) not in portfolios:
            portfolios[key] = build_portfolio(scenario, baseline)
        return award(scenario, portfolios[key])

    return make


def _settle_a_year(terms, output, committed, spot, price, cere=0.0, scarcity=None, firm_mw=0.0):
    """One contract's year from its hours, in COP/kWh and MWh. Amounts come out in pesos.

    `terms` has the product, rulebook, netting and guarantee_months. A `scarcity` price turns the obligation on.
    """
    delivered = {"pay-as-generated": output, "merchant": 0 * output}.get(terms.product, committed)
    capped = spot if scarcity is None else np.fmin(spot, scarcity)
    balance = 1000 * (output * spot - delivered * capped).sum()
    if scarcity is not None:
        balance += 1000 * (cere * (delivered - output)).sum()
    value, withheld, kept = 1000 * (delivered * price).sum(), 0.0, balance
    if terms.product == "mean-energy" and output.sum() >= committed.sum():
        kept = max(balance, 0.0)
    elif terms.product == "mean-energy":
        withheld = value * (1 - output.sum() / committed.sum())
        kept = min(balance, withheld if terms.rulebook == "proposal" else 0.0)
        if terms.netting and balance < 0:
            kept = min(balance + withheld, 0.0)
    promised = (
        value * committed.sum() / delivered.sum() if delivered.any() else 1000 * (committed * price).sum()
    )
    owed = 0.0 if terms.product == "merchant" else max(-kept, 0.0)
    guarantee = terms.guarantee_months / 12 * promised
    return SimpleNamespace(
        delivered_mwh=delivered.sum(),
        value=value,
        promised=promised,
        payment=value - withheld,
        balance=balance,
        kept=kept,
        to_trust=withheld + balance - kept,
        obligation=1000 * (firm_mw * (spot - capped)).sum(),
        cere=1000 * (cere * delivered).sum(),
        at_spot=1000 * (delivered * capped).sum(),
        owed=owed,
        guarantee=guarantee,
        uncovered=max(owed - guarantee, 0.0),
    )


@pytest.fixture(scope="session")
def settle_a_year():
    return _settle_a_year


@pytest.fixture(scope="session")
def through_a_battery():
    def hour_by_hour(output, committed, power_mw, energy_mwh, efficiency=0.9):
        stored, given = 0.0, []
        for made, owed in zip(np.asarray(output).tolist(), np.asarray(committed).tolist(), strict=True):
            charge = min(max(made - owed, 0.0), power_mw, (energy_mwh - stored) / efficiency)
            release = min(max(owed - made, 0.0), power_mw, stored)
            stored += charge * efficiency - release
            given.append(made - charge + release)
        return np.array(given)

    return hour_by_hour
