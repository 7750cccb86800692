"""The report of `auction market dispatch`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from energia_base.text import Phrase, Plural
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from energia_media.reports.views.market_words import PRODUCERS, data_notes, invented, sources_section, worded

if TYPE_CHECKING:
    import pandas as pd

    from simulations.studies.spot.rebuild import Rebuilt

_PRICES = (
    Column("observed_cop_kwh", "Observed", "COP/kWh", 1),
    Column("model_cop_kwh", "Dispatched", "COP/kWh", 1),
    Column("error_cop_kwh", "Difference", "COP/kWh", 1),
)
_GENERATION = Column("generation_gwh", "Generation", "GWh", 0)
_SETS_PRICE = Column("sets_price_share", "Hours setting the price", "%", 1)
_METHOD = Phrase(
    "Small plants and plants with no offer run first. The rest run in order of their offers until demand is "
    "met, and the dearest sets the price. Nothing is fitted to the observed price. Start-up costs, minimum "
    "outputs, exports and the network are left out."
)


def answer(result: Rebuilt) -> list[Phrase]:
    if fit := result.fit:
        first = Phrase(
            "Merit order on these offers gives a mean price of {ours:,.0f} COP/kWh, against {observed:,.0f} "
            "observed, and misses a day's mean by {error:,.0f} on average.",
            ours=fit.model_mean_cop_kwh,
            observed=fit.observed_mean_cop_kwh,
            error=fit.daily_mae_cop_kwh,
        )
    else:
        first = Phrase(
            "Merit order on these offers gives a mean price of {ours:,.0f} COP/kWh; there is no observed price to "
            "check it against.",
            ours=result.hourly_price.mean(),
        )
    added, change = result.more_supply.iloc[0][["added_mw", "price_change_cop_kwh"]]
    if result.unserved_hours:
        second = Plural(
            "The offers leave demand unserved in {n:,} hour, which is priced at {price:,.0f} COP/kWh.",
            "The offers leave demand unserved in {n:,} hours, which are priced at {price:,.0f} COP/kWh.",
            n=result.unserved_hours,
            price=result.case.market.unserved_cop_kwh,
        )
        return [first, second]
    if change > -0.05:
        return [first, Phrase("Another {added:,.0f} MW in every hour would not lower it.", added=added)]
    return [
        first,
        Phrase(
            "Another {added:,.0f} MW in every hour would lower it by {fall:,.1f}.", added=added, fall=-change
        ),
    ]


def report(result: Rebuilt) -> Report:
    case = result.case
    fit, opening = _fit(result), [*answer(result), *invented(case)]
    fuels = Table(
        "Who produced",
        (Column("fuel", "Fuel"), _GENERATION, Column("share", "Share", "%", 1), _SETS_PRICE),
        worded(result.fuels, "fuel", PRODUCERS),
    )
    supply = Table(
        "More supply in every hour, with offers unchanged",
        (Column("added_mw", "Added", "MW", 0), Column("price_change_cop_kwh", "Price change", "COP/kWh", 1)),
        result.more_supply,
    )
    months = result.months
    by_fuel = {
        PRODUCERS[fuel]: months[f"{fuel.replace(' ', '_')}_gwh"].tolist() for fuel in result.fuels["fuel"]
    }
    plant_columns = (
        Column("plant", "Plant"),
        Column("firm", "Firm"),
        Column("fuel", "Fuel"),
        Column("median_offer_cop_kwh", "Median offer", "COP/kWh", 1),
        _GENERATION,
        _SETS_PRICE,
    )
    daily = _against_observed(
        Phrase("Daily mean price"), Phrase("Day"), result.days["day"].tolist(), result.days
    )
    prices: list[Block] = [
        _against_observed(
            Phrase("Mean price by hour of day"), Phrase("Hour beginning"), list(range(24)), result.hours
        ),
        Table("By month", (Column("month", "Month"), *_PRICES), months),
        Table("By day", (Column("day", "Day"), *_PRICES), result.days, sheet="Days"),
    ]
    generation: list[Block] = [
        fuels,
        Chart(
            "Generation by month",
            "stacked",
            "Month",
            "GWh",
            months["month"].tolist(),
            by_fuel,
            roles={"hydro": "hydro"},
        ),
        Table("By plant", plant_columns, worded(result.plants, "fuel", PRODUCERS), sheet="Plants"),
    ]
    return Report(
        Phrase("Merit-order dispatch: {market}", market=case.label),
        [*opening, fit, fuels, supply, *data_notes(case)],
        [
            Section(
                "Summary",
                "The price, rebuilt from offers",
                [*opening, _METHOD, fit, *data_notes(case), daily, supply],
            ),
            Section("Prices", "Observed and dispatched prices", prices),
            Section("Generation", "Generation", generation),
            sources_section(case),
        ],
        settings=case.describe()["market"],
        fingerprint=case.fingerprint,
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
        Plural("Fit over {n:,} day", "Fit over {n:,} days", n=fit.days),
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
    series = {
        Phrase("Observed"): frame["observed_cop_kwh"].tolist(),
        Phrase("Dispatched"): frame["model_cop_kwh"].tolist(),
    }
    return Chart(title, "line", x_label, "COP/kWh", x, series, roles={Phrase("Observed"): "spot"})
