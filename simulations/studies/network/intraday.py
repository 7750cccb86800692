"""`auction market intraday`: one day, from the day-ahead market to balancing."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.text import Phrase, listed
from market.short_term import TradingDay, trade_day
from market.short_term.sessions import HOURS, SESSIONS
from resources.files import ReadOptions
from simulations.studies.network import cases
from simulations.studies.network.day_tables import read_day
from simulations.studies.network.tables import IEEE24, load_network

_UNIT_SUMS = [
    "traded_mwh",
    "reconciled_mwh",
    "deviation_mwh",
    "energy_usd",
    "reserve_usd",
    "reconciliation_usd",
    "deviation_one_price_usd",
    "deviation_two_price_usd",
    "cash_usd",
]


@dataclass(frozen=True)
class IntradayStudy:
    """A trading day, with one of its hours singled out. Names that begin with `day_` cover all its hours."""

    name: str
    day: TradingDay
    hour: int
    illustrative_day: bool  # only one hour is published, and the others are scaled from it
    published: pd.DataFrame | None
    notes: list[str]

    @cached_property
    def stages(self) -> pd.DataFrame:
        """A row a stage. A session whose horizon starts after the chosen hour has no figures for it."""
        hours, units = self.day.hours, self.day.units
        by_stage = hours.groupby("stage", sort=False)
        chosen = hours[hours["hour"] == self.hour].set_index("stage")
        sales = units[units["hour"] == self.hour].groupby("stage")["cash_usd"].sum()
        priced = hours.dropna(subset="price_usd_mwh")
        stages = pd.DataFrame(
            {
                "cost": chosen["cost_usd"],
                "price": chosen["price_usd_mwh"],
                "ideal_cost": chosen["ideal_cost_usd"],
                "network_price": chosen["network_price_usd_mwh"],
                "reserve_price": chosen["reserve_price_usd_mwh"],
                "demand_mw": chosen["demand_mw"],
                "reconciliation_usd": chosen["reconciliation_usd"],
                "demand_pays_usd": chosen["demand_pays_usd"],
                "units_receive_usd": sales,
                "operator_usd": chosen["operator_usd"],
                "first_hour": by_stage["hour"].min(),
                "day_priced_hours": by_stage["price_usd_mwh"].count(),
                "day_cost_usd": by_stage["cost_usd"].sum(min_count=1),
                "day_mean_price_usd_mwh": priced.groupby("stage")["price_usd_mwh"].mean(),
                "day_reconciliation_usd": by_stage["reconciliation_usd"].sum(),
                "day_demand_pays_usd": by_stage["demand_pays_usd"].sum(),
                "day_units_receive_usd": units.groupby("stage")["cash_usd"].sum(),
                "day_operator_usd": by_stage["operator_usd"].sum(),
            },
            index=hours["stage"].unique(),
        )
        return _tidy(stages.reset_index(names="name"))

    @cached_property
    def units(self) -> pd.DataFrame:
        """A row for each stage and unit: the chosen hour, then the day's sums."""
        units = self.day.units.set_index(["stage", "unit"])
        sums = units.groupby(level=[0, 1], sort=False)[_UNIT_SUMS].sum(min_count=1).add_prefix("day_")
        chosen = units[units["hour"] == self.hour][["position_mw", "reserve_mw", *_UNIT_SUMS]]
        return _tidy(pd.concat([chosen.reindex(sums.index), sums], axis=1).reset_index())

    def by_stage(self, column: str, *, total: bool = False) -> pd.DataFrame:
        """One column of `units`, with a row a unit and a column a stage."""
        table = self.units.pivot(index="unit", columns="stage", values=column)
        table = table.loc[self.units["unit"].unique(), self.stages["name"]]
        return (table.assign(total=table.sum(axis=1)) if total else table).reset_index()

    def by_hour(self, column: str) -> pd.DataFrame:
        """One column of the hourly results, with a row an hour and a column a stage."""
        return self.day.hours.pivot(index="hour", columns="stage", values=column)[self.stages["name"]]

    @cached_property
    def deviations(self) -> pd.DataFrame:
        """What each party receives for the day's deviations under either rule. The rows add up to zero."""
        units = self.day.units[self.day.units["stage"] == "balancing"]
        hours = self.day.hours[self.day.hours["stage"] == "balancing"]
        rules = ("one_price", "two_price")
        rows = [
            (unit, own["deviation_mwh"].abs().sum(), *(own[f"deviation_{rule}_usd"].sum() for rule in rules))
            for unit, own in units.groupby("unit", sort=False)
            if own["deviation_mwh"].any()
        ]
        demand_mwh = (
            (hours["imbalance_mw"] + units.groupby("hour")["deviation_mwh"].sum().to_numpy()).abs().sum()
        )
        rows += [
            (Phrase("Demand"), demand_mwh, *(-hours[f"demand_pays_{rule}_usd"].sum() for rule in rules)),
            (Phrase("Regulating units"), units["traded_mwh"].abs().sum(), *[units["energy_usd"].sum()] * 2),
            (Phrase("System operator"), np.nan, *(hours[f"operator_{rule}_usd"].sum() for rule in rules)),
        ]
        table = pd.DataFrame(rows, columns=["party", "energy_mwh", "one_price_usd", "two_price_usd"])
        return _tidy(table.assign(party=pd.Series([row[0] for row in rows], dtype=object)))

    @cached_property
    def failures(self) -> pd.DataFrame:
        return _failures(self.day)

    def hourly(self) -> pd.DataFrame:
        """A row for each stage, hour and unit."""
        prices = self.day.hours[["stage", "hour", "price_usd_mwh"]]
        units = self.day.units[["stage", "hour", "unit", "position_mw", "reserve_mw", *_UNIT_SUMS]]
        return _tidy(prices.merge(units, on=["stage", "hour"]))

    def document(self) -> dict[str, Any]:
        return {
            "network": self.name,
            "flow": "dc",
            "hour": self.hour,
            "hourly_shape": "illustrative" if self.illustrative_day else "given",
            "deviation_pricing": "two-price" if self.day.two_price else "one-price",
            "stages": self.stages,
            "units": self.units,
            "deviations": self.deviations,
            "hours": _tidy(self.day.hours.drop(columns="failure")),
            "published": [] if self.published is None else self.published,
            "islanded_buses": self.day.auctions[0].ideal.islanded_buses,
            "failures": self.failures,
            "notes": self.notes,
        }


def study_intraday(
    source: str = IEEE24,
    *,
    offers: Path | None = None,
    demand: Path | None = None,
    balancing: Path | None = None,
    outages: tuple[str, ...] = (),
    reserve_mw: float | None = None,
    hour: int = cases.PUBLISHED_HOUR,
    two_price: bool = False,
    keep_minimums: bool = False,
    options: ReadOptions | None = None,
) -> IntradayStudy:
    """Trade one day. With no tables, the IEEE 24-bus network runs the published case's offers and demand."""
    if not 1 <= hour <= HOURS:
        raise InputError("--hour runs from 1 (00:00-01:00) to {hours}, not {hour}.", hours=HOURS, hour=hour)
    example = source == IEEE24 and offers is None and demand is None and balancing is None
    if example:
        network, stages, real = cases.ieee24_day(keep_minimums=keep_minimums)
        for stage in stages if reserve_mw is not None else ():
            stage.reserve_mw[:] = reserve_mw
        notes: list[str] = [
            Phrase(
                "Hour {hour} is the case of {study}. The other hours scale its demand by an illustrative shape, so "
                "the day's totals are illustrative.",
                hour=cases.PUBLISHED_HOUR,
                study=cases.INTRADAY_STUDY,
            )
        ]
        if not keep_minimums:
            notes.append(
                Phrase("Session 3 has no minimum outputs, as in the study's results; see --keep-minimums.")
            )
    else:
        network, notes = load_network(source, options)
        stages, real, read_notes = read_day(network, offers, demand, balancing, reserve_mw or 0.0, options)
        notes += read_notes
    day = trade_day(network.without(outages), stages[0], stages[1:], real, two_price=two_price)

    if outages:
        notes.append(Phrase("Line {lines} is out all day.", lines=listed(outages)))
    if islanded := day.auctions[0].ideal.islanded_buses:
        notes.append(
            Phrase(
                "Islanded, with no price: bus {buses}. Demand and units there are left out.",
                buses=listed(islanded),
            )
        )
    failures = _failures(day)
    kind = failures["cause"].str.replace(r"[\d,.]", "", regex=True)  # the cause, whatever its MW
    for (stage, _), failed in failures.groupby(["stage", kind], sort=False):
        notes.append(
            Phrase(
                "No price in {stage} for hour {hours}; earlier positions stand. Hour {first}: {cause}.",
                stage=stage,
                hours=listed(failed["hour"], HOURS),
                first=failed["hour"].iloc[0],
                cause=failed["cause"].iloc[0],
            )
        )
    if hour < SESSIONS[-1].first_hour:
        notes.append(
            Phrase("A session whose horizon starts after hour {hour} has no figures for it.", hour=hour)
        )
    as_published = example and not outages and reserve_mw is None
    return IntradayStudy(source, day, hour, example, _beside_published(day) if as_published else None, notes)


def _failures(day: TradingDay) -> pd.DataFrame:
    failed = day.hours[day.hours["failure"] != ""]
    return failed[["stage", "hour", "failure"]].rename(columns={"failure": "cause"})


def _beside_published(day: TradingDay) -> pd.DataFrame:
    ours = day.hours[day.hours["hour"] == cases.PUBLISHED_HOUR].set_index("stage")
    table = pd.DataFrame(cases.IEEE24_PUBLISHED, index=["published_cost", "published_price"]).T
    table = table.assign(cost=ours["cost_usd"], price=ours["price_usd_mwh"])
    table["cost_difference"] = table["cost"] / table["published_cost"] - 1
    positions = day.units[day.units["hour"] == cases.PUBLISHED_HOUR].set_index("stage")["position_mw"]
    gaps = {
        stage: (positions[stage] - np.array(mw)).abs().max()
        for stage, mw in cases.IEEE24_PUBLISHED_MW.items()
    }
    return table.assign(largest_output_difference_mw=pd.Series(gaps)).reset_index(names="name")


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Without the solver's noise in the last digits."""
    numbers = table.select_dtypes("float").columns
    return table.assign(**{name: table[name].round(6) + 0.0 for name in numbers})
