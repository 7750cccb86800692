"""The checks and findings of Vargas Mejía (2019, sections 6.6 and 7), tried on any system."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from energia_base.text import Phrase, joined
from market.schemes.indicators import Indicators
from market.schemes.run import RENEWABLES_ONLY, SCENARIOS, run_scheme
from market.schemes.system import PowerSystem

_MIXED = [name for name in SCENARIOS if name != RENEWABLES_ONLY]


@dataclass(frozen=True)
class Finding:
    """What the thesis reports, what this system gives, and whether the two agree."""

    key: str
    thesis: str
    ours: str
    agrees: bool


def extreme_checks(system: PowerSystem) -> list[Finding]:
    """The thesis's three tests of its model, on the system's first year under the cost scheme."""
    year = system.hours.astype("datetime64[Y]")
    system = _first_hours(system, int((year == year[0]).sum()))
    water, nothing = system.reservoir, np.zeros_like(system.demand_mw)

    idle_mwh = run_scheme(replace(system, demand_mw=nothing)).output_mw.sum()
    dry = run_scheme(replace(system, reservoir=replace(water, inflow_mw=nothing, initial_mwh=0.0)))
    offers = dry.hydro_offer_usd_mwh[: 90 * 24]  # its Table 6-2 covers January to March
    prices = [
        run_scheme(
            replace(system, reservoir=replace(water, available_mw=water.available_mw * share))
        ).price_usd_mwh.mean()
        for share in (1.0, 0.5, 0.2)
    ]
    return [
        Finding(
            "no_demand",
            Phrase("No demand gives no generation"),
            Phrase("{energy:,.0f} MWh", energy=idle_mwh),
            bool(idle_mwh == 0),
        ),
        Finding(
            "empty_reservoir",
            Phrase("An empty reservoir with no inflow offers about 276-279 USD/MWh"),
            Phrase("{low:.1f} to {high:.1f} in the first quarter", low=offers.min(), high=offers.max()),
            bool(offers.min() >= 275 and offers.max() <= 280 and not dry.output_mw[:, 0].any()),
        ),
        Finding(
            "less_hydro",
            Phrase("Less hydro raises the price"),
            Phrase("{prices} USD/MWh with 100%, 50% and 20% of it", prices=_listed(prices)),
            _falls(prices[::-1]),
        ),
    ]


def scheme_findings(totals: Mapping[tuple[str, str], Indicators]) -> list[Finding]:
    """The thesis's three findings, from the totals of each (scheme, scenario)."""
    cost, lcoe = ([totals[scheme, name].mean_price_usd_mwh for name in _MIXED] for scheme in ("cost", "lcoe"))
    rises = [100 * (new / old - 1) if old else np.inf for new, old in zip(lcoe, cost, strict=True)]
    short = [run for run, total in totals.items() if total.unserved_mwh > 0]
    names = [
        scenario if scenario == RENEWABLES_ONLY else f"{scheme}-{scenario}" for scheme, scenario in short
    ]
    return [
        Finding(
            "more_renewables",
            Phrase("More renewables lower the price"),
            Phrase("{prices} USD/MWh at x1, x1.5 and x2", prices=_listed(cost)),
            _falls(cost),
        ),
        Finding(
            "lcoe_premium",
            Phrase("LCOE offers raise the price by 10-17%"),
            Phrase("{rises} at x1, x1.5 and x2", rises=", ".join(f"{rise:+.0f}%" for rise in rises)),
            all(10 <= round(rise, 0) <= 17 for rise in rises),
        ),
        Finding(
            "unserved",
            Phrase("Only the split scheme leaves demand unserved"),
            Phrase("Unserved in: {runs}", runs=", ".join(names)) if short else Phrase("None leaves any"),
            {scheme for scheme, _ in short} == {"split"},
        ),
    ]


def _first_hours(system: PowerSystem, count: int) -> PowerSystem:
    def cut(part: Any, **others: Any) -> Any:
        arrays = {name: value[:count] for name, value in vars(part).items() if isinstance(value, np.ndarray)}
        return replace(part, **arrays, **others)

    return cut(system, reservoir=cut(system.reservoir), technologies=tuple(map(cut, system.technologies)))


def _falls(values: list[float]) -> bool:
    return bool(values[0] > values[-1]) and all(a >= b for a, b in pairwise(values))


def _listed(values: list[float]) -> str:
    return joined(Phrase("{value:,.0f}", value=value) for value in values)
