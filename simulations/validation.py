"""The published results of SER Colombia (2017), Tables 17-23 and section 5.2.2, beside ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from resources.inputs import Inputs, load_inputs
from resources.published import published
from resources.zones import STUDY_YEARS
from settlement import YearClose, close_year
from settlement.close import pool
from settlement.rules import Array
from simulations.awards import award
from simulations.deal import Deal
from simulations.portfolio import build_portfolio
from simulations.scenario.load import load_scenario
from simulations.scenario.schema import STUDY_SCENARIOS

SLIP_YEARS = (2000, 2004, 2008, 2012)
SLIP_ZONE = 6
TOLERANCE = 0.10
# Annual energy is scaled to the study's, and the index and the outlay's formula were inferred from these.
TOLERANCE_BY_CONSTRUCTION = {"payment": 0.02, "balance": 0.02, "guarantee_outlay": TOLERANCE}
VERDICTS = ("agrees by construction", "agrees independently", "does not agree")
_SLIP_TESTED_ON = [
    (zone, item) for zone in ("6", "pooled") for item in ("demand_trust", "ingresos", "egresos")
]
_ROUNDING = 0.02  # of a guarantee: the study's index is not quite ours

Yearly = dict[tuple[str, str], Array]  # (zone, item) -> what each year adds to its total


@dataclass(frozen=True)
class LeapYearTest:
    """Zone 6's commitment is left out of its spot balance in four years: the leap years, or any others.

    Errors are the mean absolute relative gap over six published figures. Rank 1 is the best of all the sets
    of years, whose number is `triples`. `disagreeing` counts the totals of every scenario, with the slip.
    """

    scenario: str
    figures: pd.DataFrame
    error_without: float
    error_with: float
    rank: int
    triples: int
    best_years: tuple[int, ...]
    disagreeing: int = 0

    @property
    def supported(self) -> bool:
        return self.error_with < self.error_without / 2 and self.rank <= 0.05 * self.triples


@dataclass(frozen=True)
class Validation:
    """`refills` sets the losses that the study's outlays leave unrefilled beside their two possible causes."""

    figures: pd.DataFrame
    cases: pd.DataFrame
    leap_years: LeapYearTest
    inputs: Inputs
    refills: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def counts(self) -> dict[str, int]:
        return {verdict: int((self.figures["verdict"] == verdict).sum()) for verdict in VERDICTS}


def validate(inputs: Inputs | None = None, scenarios: Sequence[str] = STUDY_SCENARIOS) -> Validation:
    """Settle the study's scenarios as it did, with delta 0 and two months. Cases come from the first."""
    inputs = inputs or load_inputs()
    return validate_settled({name: _as_the_study(name, inputs) for name in scenarios})


def validate_settled(settled: dict[str, tuple[Deal, YearClose]]) -> Validation:
    """The same for the study's scenarios, by name, once settled. Their delta and guarantee play no part."""
    table = published("settlement_results").astype({"zone": str})
    table = table[table["scenario"].isin(settled)].rename(columns={"total_usd_2000_2015": "published_usd"})
    keys = list(zip(table["scenario"], zip(table["zone"], table["item"], strict=True), strict=True))
    ours = {name: _yearly(close, deal) for name, (deal, close) in settled.items()}
    slipped = {name: _yearly(_slipped(close, deal), deal) for name, (deal, close) in settled.items()}
    leap = np.isin(STUDY_YEARS, SLIP_YEARS)

    table["ours_usd"] = [ours[name][key].sum() for name, key in keys]
    table["gap"] = table["ours_usd"] / table["published_usd"] - 1
    tolerance = table["item"].map(TOLERANCE_BY_CONSTRUCTION)
    agreement = np.where(tolerance.notna(), VERDICTS[0], VERDICTS[1])
    tolerance = tolerance.fillna(TOLERANCE)
    table["verdict"] = np.where(table["gap"].abs() <= tolerance, agreement, VERDICTS[2])
    with_slip = [np.where(leap, slipped[name][key], ours[name][key]).sum() for name, key in keys]
    disagreeing = int(((with_slip / table["published_usd"] - 1).abs() > tolerance).sum())

    first, (deal, close) = next(iter(settled.items()))
    own = table[table["scenario"] == first].set_index(["zone", "item"])
    return Validation(
        table.reset_index(drop=True),
        _cases(close, deal),
        _leap_year_test(first, ours[first], slipped[first], own, disagreeing),
        deal.portfolio.inputs,
        _refills(close, deal, own["published_usd"].to_dict()),
    )


def _as_the_study(name: str, inputs: Inputs) -> tuple[Deal, YearClose]:
    if name not in STUDY_SCENARIOS:
        raise InputError(
            "The study has no scenario '{name}'. Choose from: {names}.",
            name=name,
            names=", ".join(STUDY_SCENARIOS),
        )
    scenario = load_scenario(name, {"auction.delta_usd_mwh": 0, "history.last_year": STUDY_YEARS[-1]})
    deal = award(scenario, build_portfolio(scenario, inputs))
    if deal.portfolio.years != list(STUDY_YEARS):
        raise InputError(
            "The published figures are totals for 2000-2015, and the data do not cover them all."
        )
    return deal, deal.settle().close


def _guarantee(close: YearClose) -> Array:
    """(year, contract): the study's two months."""
    return close.guarantee(2.0)[0]


def _yearly(close: YearClose, deal: Deal) -> Yearly:
    """By the study's own definitions."""
    figures: Yearly = {}
    zones = [str(plant.zone) for plant in deal.plants]
    for names, view in ((zones, close), (["pooled"], pool(close, deal.energy_mwh))):
        balance, guarantee, case = view.spot_balance[0], _guarantee(view), view.case[0]
        payment = (view.payment + view.cxc)[0]
        ingresos, egresos = balance * (case == 1), -balance * (case == 4)
        # Section 5.1.3: a guarantee is topped up in the following year, so the last year's loss is no outlay.
        refill = np.diff(guarantee, axis=0) + np.clip(-balance, 0, guarantee)[:-1]
        outlay = np.vstack([guarantee[:1], refill])
        # As published: it counts a loss twice, as a refill of the guarantee and as an egreso.
        net = payment + ingresos - egresos - outlay
        net[0] += guarantee[0]
        items = {
            "payment": payment,
            "demand_trust": view.demand_trust_change(0.0)[0],
            "ingresos": ingresos,
            "egresos": egresos,
            "ingresos_less_egresos": ingresos - egresos,
            "guarantee_outlay": outlay,
            "balance": net,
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


def _slipped(close: YearClose, deal: Deal) -> YearClose:
    """Every year closed with the slip. Years close apart, so any set of them can be picked from this."""
    place = [plant.zone for plant in deal.plants].index(SLIP_ZONE)
    starts = deal.times.searchsorted([pd.Timestamp(year, 1, 1) for year in STUDY_YEARS[1:]])
    mean_spot = np.array([year.mean() for year in np.split(deal.spot, starts)])
    balance = close.spot_balance.copy()
    balance[0, :, place] += deal.energy_mwh[place] * mean_spot
    return close_year(
        close.generation_mwh,
        balance,
        deal.energy_mwh,
        np.array([contract.price for contract in deal.contracts]),
        deal.rules,
        price_factor=close.price_factor,
        cxc_usd=close.cxc,
    )


def _leap_year_test(
    scenario: str, ours: Yearly, slipped: Yearly, table: pd.DataFrame, disagreeing: int
) -> LeapYearTest:
    sets = list(combinations(STUDY_YEARS, len(SLIP_YEARS)))
    places, leap = np.array(sets) - STUDY_YEARS[0], sets.index(SLIP_YEARS)
    totals = np.array([ours[k].sum() + (slipped[k] - ours[k])[places].sum(axis=1) for k in _SLIP_TESTED_ON])
    tested = table.loc[_SLIP_TESTED_ON, ["published_usd", "ours_usd", "gap"]]
    gaps = totals / tested[["published_usd"]].to_numpy() - 1
    errors = np.abs(gaps).mean(axis=0)
    return LeapYearTest(
        scenario=scenario,
        figures=tested.assign(with_slip_usd=totals[:, leap], gap_with_slip=gaps[:, leap]).reset_index(),
        error_without=float(tested["gap"].abs().mean()),
        error_with=float(errors[leap]),
        rank=1 + int((errors < errors[leap]).sum()),
        triples=len(sets),
        best_years=sets[int(errors.argmin())],
        disagreeing=disagreeing,
    )


def _refills(close: YearClose, deal: Deal, study: dict[tuple[str, str], float]) -> pd.DataFrame:
    """A loss is never refilled if it falls in the last year, or passes the guarantee.

    The study's side takes only its published totals, our index, and whether the last year was short.
    """
    guarantees, rows = _guarantee(close), []
    losses = -close.spot_balance[0] * (close.case[0] == 4)
    for place, plant in enumerate(deal.plants):
        zone, guarantee, loss = str(plant.zone), guarantees[:, place], losses[:, place]
        payment, gains, lost, outlay, balance = (
            study[zone, item] for item in ("payment", "ingresos", "egresos", "guarantee_outlay", "balance")
        )
        first = balance - (payment + gains - lost - outlay)
        unrefilled = lost - (outlay - first * guarantee[-1] / guarantee[0])
        if unrefilled <= _ROUNDING * first:
            reading = "refilled"
        elif lost <= first * guarantee.min() / guarantee[0]:
            reading = "last-year"
        else:
            reading = "either" if close.short[0, -1, place] else "exhausted"
        rows.append(
            {
                "zone": zone,
                "published_losses_usd": lost,
                "unrefilled_usd": unrefilled,
                "our_last_year_usd": loss[-1] + 0.0,
                "our_uncovered_usd": np.maximum(loss - guarantee, 0)[:-1].sum(),
                "reading": reading,
            }
        )
    return pd.DataFrame(rows)
