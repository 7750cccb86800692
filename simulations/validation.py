"""The published results of SER Colombia (2017), Tables 17-23 and section 5.2.2, beside ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from resources.inputs import Inputs, load_inputs
from resources.published import published
from settlement import YearClose, close_year
from settlement.close import pool
from settlement.rules import Array
from simulations.awards import Deal, award
from simulations.portfolio import STUDY_YEARS, build_portfolio
from simulations.scenario.load import BUILT_IN, load_scenario

SLIP_YEARS = (2004, 2008, 2012)
SLIP_ZONE = 6
TOLERANCE = 0.10
# Annual energy is scaled to the study's, and the index and the outlay's formula were inferred from these.
TOLERANCE_BY_CONSTRUCTION = {"payment": 0.02, "balance": 0.02, "guarantee_outlay": TOLERANCE}
VERDICTS = ("agrees by construction", "agrees independently", "does not agree")
_SLIP_TESTED_ON = [
    (zone, item) for zone in ("6", "pooled") for item in ("demand_trust", "ingresos", "egresos")
]


@dataclass(frozen=True)
class LeapYearTest:
    """Zone 6's commitment is left out of its spot balance in three years: the leap years, or any others.

    Errors are the mean absolute relative gap over six published figures. Rank 1 is the best of all triples.
    """

    scenario: str
    figures: pd.DataFrame
    error_without: float
    error_with: float
    rank: int
    triples: int
    best_years: tuple[int, ...]

    @property
    def supported(self) -> bool:
        return self.error_with < self.error_without / 2 and self.rank <= 0.05 * self.triples


@dataclass(frozen=True)
class Validation:
    figures: pd.DataFrame
    cases: pd.DataFrame
    leap_years: LeapYearTest
    inputs: Inputs

    @property
    def counts(self) -> dict[str, int]:
        return {verdict: int((self.figures["verdict"] == verdict).sum()) for verdict in VERDICTS}


def validate(inputs: Inputs | None = None, scenarios: Sequence[str] = BUILT_IN) -> Validation:
    """Settle the study's scenarios as it did, with delta 0 and two months. Cases come from the first."""
    inputs = inputs or load_inputs()
    deals = {}
    for name in scenarios:
        scenario = load_scenario(name, {"auction.delta_usd_mwh": 0, "history.last_year": STUDY_YEARS[-1]})
        deals[name] = award(scenario, build_portfolio(scenario, inputs))
        if deals[name].portfolio.years != STUDY_YEARS:
            raise InputError(
                "The published figures are totals for 2000-2015, and the data do not cover them all."
            )
    closes = {name: deal.settle().close for name, deal in deals.items()}
    ours = {name: _figures(closes[name], deals[name]) for name in scenarios}

    table = published("settlement_results").astype({"zone": str})
    table = table[table["scenario"].isin(scenarios)].rename(columns={"total_usd_2000_2015": "published_usd"})
    table["ours_usd"] = [ours[row.scenario][row.zone, row.item][0] for row in table.itertuples()]
    table["gap"] = table["ours_usd"] / table["published_usd"] - 1
    tolerance = table["item"].map(TOLERANCE_BY_CONSTRUCTION)
    agreement = np.where(tolerance.notna(), VERDICTS[0], VERDICTS[1])
    table["verdict"] = np.where(table["gap"].abs() <= tolerance.fillna(TOLERANCE), agreement, VERDICTS[2])
    first = scenarios[0]
    return Validation(
        table.reset_index(drop=True),
        _cases(closes[first], deals[first]),
        _leap_year_test(closes[first], deals[first], table[table["scenario"] == first]),
        inputs,
    )


def _figures(close: YearClose, deal: Deal) -> dict[tuple[str, str], Array]:
    """(zone, item) -> its total on each path, by the study's own definitions."""
    figures: dict[tuple[str, str], Array] = {}
    zones = [str(plant.zone) for plant in deal.plants]
    for names, view in ((zones, close), (["pooled"], pool(close, deal.energy_mwh))):
        balance, guarantee = view.spot_balance_usd, view.guarantee_usd(deal.rules.guarantee_months)
        payment = (view.payment_usd + view.cxc_usd).sum(axis=1)
        ingresos = (balance * (view.case == 1)).sum(axis=1)
        egresos = (-balance * (view.case == 4)).sum(axis=1)
        outlay = guarantee[:, -1] + np.minimum(np.maximum(-balance, 0), guarantee).sum(axis=1)
        items = {
            "payment": payment,
            "demand_trust": view.demand_trust_change_usd(0.0).sum(axis=1),
            "ingresos": ingresos,
            "egresos": egresos,
            "ingresos_less_egresos": ingresos - egresos,
            "guarantee_outlay": outlay,
            # As published: it counts a loss twice, as a refill of the guarantee and as an egreso.
            "balance": payment + ingresos - egresos - outlay + guarantee[:, 0],
        }
        figures |= {
            (zone, item): v[:, place] for place, zone in enumerate(names) for item, v in items.items()
        }
    return figures


def _cases(close: YearClose, deal: Deal) -> pd.DataFrame:
    zones = [plant.zone for plant in deal.plants]
    rows = []
    for row in published("case_years").to_dict("records"):
        for case in (1, 2, 3, 4):
            ours = int((close.case[0, :, zones.index(row["zone"])] == case).sum())
            verdict = VERDICTS[1 if ours == row[f"case_{case}"] else 2]
            rows.append((str(row["zone"]), case, row[f"case_{case}"], ours, verdict))
    return pd.DataFrame(rows, columns=["zone", "case", "published_years", "our_years", "verdict"])


def _leap_year_test(close: YearClose, deal: Deal, table: pd.DataFrame) -> LeapYearTest:
    place = [plant.zone for plant in deal.plants].index(SLIP_ZONE)
    triples = list(combinations(STUDY_YEARS, 3))
    slipped = np.array([[year in triple for year in STUDY_YEARS] for triple in triples])
    mean_spot = pd.Series(deal.spot_usd_mwh).groupby(deal.times.year).mean().to_numpy()
    balance = np.repeat(close.spot_balance_usd, len(triples), axis=0)
    balance[:, :, place] += slipped * deal.energy_mwh[place] * mean_spot
    rivals = close_year(
        np.broadcast_to(close.generation_mwh, balance.shape),
        balance,
        deal.energy_mwh,
        np.array([contract.price_usd_mwh for contract in deal.contracts]),
        deal.rules,
        price_factor=close.price_factor,
        cxc_usd=close.cxc_usd,
    )
    figures, leap = _figures(rivals, deal), triples.index(SLIP_YEARS)
    tested = table.set_index(["zone", "item"]).loc[_SLIP_TESTED_ON, ["published_usd", "ours_usd", "gap"]]
    gaps = np.array([figures[key] / tested.loc[key, "published_usd"] - 1 for key in _SLIP_TESTED_ON])
    errors = np.abs(gaps).mean(axis=0)
    tested["with_slip_usd"] = [figures[key][leap] for key in _SLIP_TESTED_ON]
    tested["gap_with_slip"] = gaps[:, leap]
    return LeapYearTest(
        scenario=deal.scenario.name,
        figures=tested.reset_index(),
        error_without=float(tested["gap"].abs().mean()),
        error_with=float(errors[leap]),
        rank=1 + int((errors < errors[leap]).sum()),
        triples=len(triples),
        best_years=triples[int(errors.argmin())],
    )
