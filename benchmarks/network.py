"""24 hours of DC prices on the IEEE 118-bus case with linear offers, against PYPOWER's DC optimal flow."""

from __future__ import annotations

import copy

import numpy as np
from pypower.api import case118, ppoption, rundcopf
from pypower.idx_brch import RATE_A
from pypower.idx_bus import LAM_P, PD
from timing import best_seconds, show

from market.network import dispatch_network
from simulations.studies.network.matpower import network_from_case

# Every hour differs, so that solving equal hours once plays no part.
DEMAND_FACTORS = np.linspace(0.6, 1.0, 24)


def compare(label: str, limit_mw: float | None) -> None:
    case = case118()
    case["gencost"][:, 4] = 0
    case["gencost"][:, 5] += 0.13 * np.arange(len(case["gen"]))  # no two offers tie
    if limit_mw is not None:
        case["branch"][:, RATE_A] = limit_mw

    def ours() -> np.ndarray:
        network, _ = network_from_case(case)
        periods = network.periods([str(hour) for hour in range(24)])
        periods.demand_mw[:] *= DEMAND_FACTORS[:, None]
        return dispatch_network(network, periods).price_usd_mwh

    def theirs() -> np.ndarray:
        prices = []
        for factor in DEMAND_FACTORS:
            hour = copy.deepcopy(case)
            hour["bus"][:, PD] *= factor
            prices.append(rundcopf(hour, ppoption(VERBOSE=0, OUT_ALL=0))["bus"][:, LAM_P])
        return np.array(prices)

    differ = np.abs(ours() - theirs()) > 1e-3
    show(f"{label}, times faster than PYPOWER", best_seconds(theirs, 3) / best_seconds(ours, 3), at_least=3)
    # Between two full lines in a row the dual is not unique; ours is the cost of the next MW.
    buses = (np.flatnonzero(differ.any(axis=0)) + 1).tolist()
    print(f"  prices more than 0.001 apart: {differ.sum()} of {differ.size:,}, at buses {buses}")


if __name__ == "__main__":
    compare("118 buses, the case's own line limits", None)
    compare("118 buses, every line limited to 200 MW", 200)
