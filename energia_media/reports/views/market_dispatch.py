"""The report of `auction market dispatch`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table

if TYPE_CHECKING:
    import pandas as pd

    from simulations.studies.spot.case import MarketCase
    from simulations.studies.spot.rebuild import Rebuilt

_PRICES = (
    Column("observed_cop_kwh", "Observed", "COP/kWh", 1),
    Column("model_cop_kwh", "Dispatched", "COP/kWh", 1),
    Column("error_cop_kwh", "Difference", "COP/kWh", 1),
)
_GENERATION = Column("generation_gwh", "Generation", "GWh", 0)
_SETS_PRICE = Column("sets_price_share", "Hours setting the price", "%", 1)
_METHOD = (
    "Small plants and plants with no offer run first. The rest run in order of their offers until demand is "
    "met, and the dearest sets the price. Nothing is fitted to the observed price. Start-up costs, minimum "
    "outputs, exports and the network are left out."
)


def report(result: Rebuilt) -> Report:
    case = result.case
    fit = _fit(result)
    fuels = Table(
        "Who produced",
        (Column("fuel", "Fuel"), _GENERATION, Column("share", "Share", "%", 1), _SETS_PRICE),
        result.fuels,
    )
    supply = Table(
        "More supply in every hour, with offers unchanged",
        (Column("added_mw", "Added", "MW", 0), Column("price_change_cop_kwh", "Price change", "COP/kWh", 1)),
        result.more_supply,
    )
    months = result.months
    by_fuel = {fuel: months[f"{fuel.replace(' ', '_')}_gwh"].tolist() for fuel in result.fuels["fuel"]}
    plant_columns = (
        Column("plant", "Plant"),
        Column("firm", "Firm"),
        Column("fuel", "Fuel"),
        Column("median_offer_cop_kwh", "Median offer", "COP/kWh", 1),
        _GENERATION,
        _SETS_PRICE,
    )
    daily = _against_observed("Daily mean price", "Day", result.days["day"].tolist(), result.days)
    prices: list[Block] = [
        _against_observed("Mean price by hour of day", "Hour beginning", list(range(24)), result.hours),
        Table("By month", (Column("month", "Month"), *_PRICES), months),
        Table("By day", (Column("day", "Day"), *_PRICES), result.days, sheet="Days"),
    ]
    generation: list[Block] = [
        fuels,
        Chart("Generation by month", "stacked", "Month", "GWh", months["month"].tolist(), by_fuel),
        Table("By plant", plant_columns, result.plants, sheet="Plants"),
    ]
    return Report(
        f"Merit-order dispatch: {case.label}",
        [fit, fuels, supply, *case.notes],
        [
            Section("Summary", "The price, rebuilt from offers", [_METHOD, fit, *case.notes, daily, supply]),
            Section("Prices", "Observed and dispatched prices", prices),
            Section("Generation", "Generation", generation),
            sources_section(case),
        ],
        settings=case.describe()["market"],
        fingerprint=case.fingerprint,
    )


def sources_section(case: MarketCase) -> Section:
    columns = [Column(key, key.capitalize()) for key in ("series", "status", "origin", "note")]
    return Section(
        "Data", "Where the series come from", [Table("Series", columns, list(map(vars, case.sources)))]
    )


def _fit(result: Rebuilt) -> Facts:
    unserved = [
        Fact("Unserved demand", result.unserved_mwh, "MWh", 0),
        Fact("Price of unserved demand", result.case.market.unserved_cop_kwh, "COP/kWh", 0),
    ]
    fit = result.fit
    if fit is None:
        return Facts("Price", [Fact("Dispatched mean", result.hourly_price.mean(), "COP/kWh", 1), *unserved])
    return Facts(
        f"Fit over {fit.days:,} days",
        [
            Fact("Observed mean", fit.observed_mean_cop_kwh, "COP/kWh", 1),
            Fact("Dispatched mean", fit.model_mean_cop_kwh, "COP/kWh", 1),
            Fact("Daily mean absolute error", fit.daily_mae_cop_kwh, "COP/kWh", 1),
            Fact("Daily correlation", fit.daily_correlation, "", 3),
            Fact("Hourly mean absolute error", fit.hourly_mae_cop_kwh, "COP/kWh", 1),
            Fact("Hourly correlation", fit.hourly_correlation, "", 3),
            *unserved,
        ],
    )


def _against_observed(title: str, x_label: str, x: list, frame: pd.DataFrame) -> Chart:
    series = {column.label: frame[column.key].tolist() for column in _PRICES[:2]}
    return Chart(title, "line", x_label, "COP/kWh", x, series)
