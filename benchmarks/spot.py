"""The spot models' speed: dispatch against HiGHS, and schemes and impact against the main job."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from timing import MAIN_JOB, SHARED_DATA, best_seconds, command_seconds, show

from market.spot_market import SpotMarket
from simulations.studies.spot.impact import ImpactSettings, estimate_impact
from simulations.studies.spot.real_case import load_case
from simulations.studies.spot.schemes import compare_schemes


def cost_by_highs(market: SpotMarket, days_per_program: int) -> float:
    """The least cost of the same hours, as linear programs that each hold some days."""
    offers, available = market.stack()
    offers = np.column_stack([offers, np.full(len(offers), market.unserved_cop_kwh)])
    available = np.concatenate([available, market.demand_mw[:, None]], axis=1)
    cost = 0.0
    for start in range(0, len(offers), days_per_program):
        days = slice(start, start + days_per_program)
        demand, most = market.demand_mw[days].ravel(), available[days].transpose(0, 2, 1).ravel()
        cost += linprog(
            np.repeat(offers[days], 24, axis=0).ravel(),
            A_eq=sparse.kron(sparse.eye(len(demand)), np.ones((1, offers.shape[1])), format="csr"),
            b_eq=demand,
            bounds=np.column_stack([np.zeros_like(most), most]),
            method="highs",
        ).fun
    return cost


def main() -> None:
    main_job = command_seconds(*MAIN_JOB)
    show("All schemes and scenarios, in main jobs", best_seconds(compare_schemes, 2) / main_job, at_most=10)
    if not SHARED_DATA.is_dir():
        raise SystemExit(f"The rest needs XM's offers of 2013, in {SHARED_DATA}.")
    case = load_case([SHARED_DATA / "offers" / "2013", SHARED_DATA / "history"], structural=True)
    market = case.market

    cost = (market.stack()[0][..., None] * market.dispatch().output_mw).sum()
    if not np.isclose(cost, cost_by_highs(market, 7), rtol=1e-9):
        raise SystemExit("The dispatch and HiGHS disagree on the year's cost.")
    # HiGHS is given whichever size of program suits it best.
    highs = min(best_seconds(lambda days=days: cost_by_highs(market, days), 1) for days in (1, 7, 31))
    show("A year's dispatch, times faster than HiGHS", highs / best_seconds(market.dispatch, 10), at_least=50)
    impact = best_seconds(lambda: estimate_impact(case, ImpactSettings()), 1)
    show("A year's impact, in main jobs", impact / main_job, at_most=60)


if __name__ == "__main__":
    main()
