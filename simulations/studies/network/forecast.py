"""`auction market forecast`: the cost of a plant's forecast error, with and without intraday sessions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import DataError, InputError
from energia_base.text import Phrase, joined
from market.short_term.forecast import (
    Exposure,
    ImbalancePrices,
    assumed_exposures,
    error_cost_usd,
    exposure,
    past_output_forecasts,
)
from resources.files import Field, ReadOptions, read_hourly
from resources.files.grid import Grid, grids, read_bytes
from resources.files.table import locate
from resources.hours import in_years
from resources.provenance import Source
from resources.zones import STUDY_YEARS
from simulations.studies.network.tables import optional, read_rows

SCENARIO_KEY = "[finance] balancing_cost_usd_mwh"
RULES = {"one-price": False, "two-price": True}
WIND_ZONES, SOLAR_ZONES = (5, 6), (1, 2, 3, 4)
# Mean absolute error over mean output, day-ahead and after the sessions, of `past_output_forecasts` on the
# real hours of 2005-2015 behind zone 6 (Jepirachi; XM) and zone 3 (El Paso; NREL).
WIND_ERRORS, SOLAR_ERRORS = (0.377, 0.303), (0.138, 0.135)

_DAY_AHEAD = Field("day_ahead_mwh", aliases=("day ahead forecast", "forecast", "pronóstico"))
_WITH_FORECASTS = (
    Field("timestamp", "timestamp", ("datetime", "date", "date time", "fecha y hora")),
    Field("generation_mwh"),
    Field("spot_usd_mwh", aliases=("spot price", "price")),
    _DAY_AHEAD,
    optional("intraday_mwh", "intraday forecast", "pronóstico intradiario"),
)


@dataclass(frozen=True)
class Plant:
    """Hours of generation_mwh and spot_usd_mwh, and of the forecasts if they were given."""

    name: str
    hours: pd.DataFrame
    dollars: str
    usual_errors: tuple[float, float] | None = None
    notes: Sequence[str] = ()
    sources: Sequence[Source] = field(default_factory=list)
    real_years: Sequence[int] | None = None  # where its hours are real ones; None if all are


@dataclass(frozen=True)
class ForecastStudy:
    """`exposures` holds the day-ahead market alone under False, and with intraday sessions under True."""

    plant: Plant
    hours: pd.DataFrame
    exposures: dict[bool, Exposure]
    prices: ImbalancePrices
    errors: str  # observed, reconstructed or illustrative
    method: str

    @cached_property
    def costs_usd(self) -> pd.DataFrame:
        """Each hour's expected cost, with a column for each rule, without and with sessions."""
        spot = self.hours["spot_usd_mwh"].to_numpy()
        return pd.DataFrame(
            {
                case_key(rule, intraday): error_cost_usd(exposed, spot, self.prices, two_price=two_price)
                for rule, two_price in RULES.items()
                for intraday, exposed in self.exposures.items()
            },
            index=self.hours.index,
        )

    @cached_property
    def cases(self) -> pd.DataFrame:
        energy = self.hours["generation_mwh"].sum()
        value = self.hours["generation_mwh"] @ self.hours["spot_usd_mwh"]
        cost = self.costs_usd.sum()
        return pd.DataFrame(
            {
                "deviation_pricing": rule,
                "intraday": intraday,
                "error_share": (exposed.surplus_mwh + exposed.shortfall_mwh).sum() / energy,
                "traded_share": exposed.traded_mwh.sum() / energy,
                "balancing_cost_usd_mwh": cost[case_key(rule, intraday)] / energy,
                "share_of_spot_value": cost[case_key(rule, intraday)] / value if value else np.nan,
            }
            for rule in RULES
            for intraday, exposed in self.exposures.items()
        )

    def cost_by(self, part: str) -> pd.DataFrame:
        """USD per MWh generated in each "year" or calendar "month"."""
        groups = getattr(self.hours.index, part)
        energy = self.hours["generation_mwh"].groupby(groups).sum()
        costs = self.costs_usd.groupby(groups).sum().div(energy.where(energy > 0), axis=0)
        return costs.add_suffix("_usd_mwh").reset_index(names=part)

    def hourly(self) -> pd.DataFrame:
        table = pd.concat([self.hours, self.costs_usd.add_suffix("_usd")], axis=1).round(6)
        return table.set_axis(table.index.strftime("%Y-%m-%d %H:%M")).reset_index(names="timestamp")

    def document(self) -> dict[str, Any]:
        return {
            "plant": self.plant.name,
            "first": self.hours.index[0],
            "last": self.hours.index[-1],
            "hours": len(self.hours),
            "dollars": self.plant.dollars,
            "errors": self.errors,
            "method": self.method,
            "assumed_prices": asdict(self.prices),
            "scenario_key": SCENARIO_KEY,
            "cases": self.cases,
            "years": self.cost_by("year"),
            "sources": self.plant.sources,
            "notes": self.plant.notes,
        }


def case_key(rule: str, intraday: bool) -> str:
    return f"{rule.replace('-', '_')}_{'intraday' if intraday else 'day_ahead'}"


def study_forecast(
    plant: Plant, prices: ImbalancePrices, errors: tuple[float, float] | None = None
) -> ForecastStudy:
    """Price the error of the best forecasts at hand: given ones, else those that past output allows.

    `errors` (day-ahead and intraday, as shares of output) replaces both.
    """
    hours = plant.hours
    if not hours["generation_mwh"].sum() > 0:
        raise DataError("{name} has no generation, so there is no cost per MWh.", name=plant.name)
    if errors is None and "day_ahead_mwh" in hours:
        return _from_forecasts(
            plant, hours, prices, "observed", Phrase("The forecasts are those in your file.")
        )
    real = hours[_has_weather(hours["generation_mwh"])]
    real = real if plant.real_years is None else in_years(real, plant.real_years)
    if errors is None and len(real):
        forecasts = past_output_forecasts(real["generation_mwh"])
        method = Phrase(
            "Forecasts are made from past output alone, at each market's gate. A weather model should do "
            "better, so these costs lean high."
        )
        return _from_forecasts(plant, real.join(forecasts, how="inner"), prices, "reconstructed", method)
    method = Phrase("Errors are the sizes that you gave.")
    if errors is None:
        errors = plant.usual_errors
        method = Phrase(
            "These are not real hours, so they have no errors to measure. Errors are assumed as large as those of "
            "forecasts from past output alone at Jepirachi (wind) or El Paso (solar) in 2005-2015."
        )
    if errors is None:
        raise InputError(
            "In {name}, every day of a month is the same, so there is no error to measure. Give real hours, or "
            "--day-ahead-error and --intraday-error.",
            name=plant.name,
        )
    alone, with_sessions = assumed_exposures(hours["generation_mwh"].to_numpy(), *errors)
    hours = hours[["generation_mwh", "spot_usd_mwh"]]
    return ForecastStudy(plant, hours, {False: alone, True: with_sessions}, prices, "illustrative", method)


def _from_forecasts(
    plant: Plant, hours: pd.DataFrame, prices: ImbalancePrices, status: str, method: str
) -> ForecastStudy:
    generation, *schedules = hours.drop(columns="spot_usd_mwh").to_numpy().T
    exposures = {False: exposure(generation, schedules[0])}
    if len(schedules) > 1:
        exposures[True] = exposure(generation, *schedules)
    else:
        method = joined([method, Phrase("It has no intraday_mwh, so the sessions are not priced.")], " ")
    return ForecastStudy(plant, hours, exposures, prices, status, method)


def _has_weather(generation: pd.Series) -> pd.Series:
    """Hours of months whose days differ. A month of identical days would be forecast almost perfectly."""
    index = generation.index
    month = index.year * 12 + index.month
    departure = (generation - generation.groupby([month, index.hour]).transform("mean")).abs()
    return departure.groupby(month).transform("max") > 1e-6 * generation.max()


def plant_from_file(path: Path, options: ReadOptions) -> Plant:
    """The file that `auction settle` reads, with optional columns day_ahead_mwh and intraday_mwh."""
    sheets, dollars = grids(read_bytes(path), path.name, options), Phrase("the file's dollars")
    if not any(_has_column(sheets, forecast, options) for forecast in _WITH_FORECASTS[-2:]):
        table = read_hourly(path, options)
        return Plant(path.name, table.frame[["generation_mwh", "spot_usd_mwh"]], dollars, notes=table.notes)
    rows = read_rows(path, "forecasts", _WITH_FORECASTS, options)
    hours = rows.frame.dropna(axis=1, how="all")
    rows.refuse(hours["timestamp"].duplicated(), Phrase("{timestamp} is listed twice"))
    for column in hours.filter(regex="(generation|ahead|intraday)_mwh"):
        rows.refuse(~(hours[column] >= 0), Phrase("{column} is missing or negative"), column=column)
    return Plant(path.name, hours.set_index("timestamp").sort_index(), dollars, notes=rows.notes)


def _has_column(sheets: list[Grid], column: Field, options: ReadOptions) -> bool:
    try:
        locate(sheets, [replace(column, required=True)], options)
    except DataError:
        return False
    return True


def plant_from_zone(zone: int, scenario: str, folders: Sequence[Path], options: ReadOptions) -> Plant:
    """One MW of a built-in zone, with prices in the constant dollars that the scenario's finance uses."""
    from resources.inputs import load_inputs
    from settlement.indexation import index_factors
    from simulations.prices import PPI_NAME
    from simulations.scenario.load import load_scenario

    if zone not in WIND_ZONES + SOLAR_ZONES:
        raise InputError("There is no zone {zone}: 1-4 are solar, 5 and 6 are wind.", zone=zone)
    base_year = load_scenario(scenario).contract.base_year
    inputs = load_inputs(folders, options)
    hours = pd.DataFrame(
        {"generation_mwh": inputs.zone_output[zone], "spot_usd_mwh": inputs.spot_usd_mwh}
    ).dropna()
    if not inputs.real_years["spot"]:
        hours = in_years(hours, STUDY_YEARS)
    if hours.empty:
        raise DataError(
            "The spot price and zone {zone} share no year. Give the plant's own hours as FILE.", zone=zone
        )
    years = hours.index.year.unique()
    deflator = index_factors(inputs.monthly["ppi"], years.tolist(), base_year, PPI_NAME)
    hours["spot_usd_mwh"] /= deflator[years.get_indexer(hours.index.year)]
    wind = zone in WIND_ZONES
    own = {5: "santander_wind", 6: "guajira_wind"}.get(zone, "solar")
    return Plant(
        Phrase("zone {zone} (wind)", zone=zone) if wind else Phrase("zone {zone} (solar)", zone=zone),
        hours,
        Phrase("dollars of {year}", year=base_year),
        WIND_ERRORS if wind else SOLAR_ERRORS,
        inputs.notes,
        [source for source in inputs.sources if source.key in ("spot", own)],
        () if zone == 5 else inputs.real_years["wind" if wind else "solar"],
    )
