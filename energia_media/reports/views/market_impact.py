"""The report of `auction market impact`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from energia_base.text import Phrase, Plural
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from energia_media.reports.views.market_words import PRODUCERS, data_notes, invented, sources_section, worded

if TYPE_CHECKING:
    import pandas as pd

    from simulations.studies.spot.impact import Impact

_STAGES = {
    "before": Phrase("Before"),
    "same_offers": Phrase("After, same offers"),
    "revised_offers": Phrase("After, revised offers"),
}
_EFFECTS = {"merit_order": Phrase("Merit order"), "strategic": Phrase("Strategic"), "total": Phrase("Total")}
_MEANS = {
    "before": Phrase("Mean price before"),
    "same_offers": Phrase("Mean price after, same offers"),
    "revised_offers": Phrase("Mean price after, revised offers"),
}
_FUEL = Column("fuel", "Fuel")
_MARGIN = (
    Column("offer_cop_kwh", "Offer", "COP/kWh", 1),
    Column("cost_cop_kwh", "Cost", "COP/kWh", 1),
    Column("cost_error_cop_kwh", "Std. error", "COP/kWh", 1),
    Column("markup_cop_kwh", "Markup", "COP/kWh", 1),
    Column("markup_error_cop_kwh", "Std. error", "COP/kWh", 1),
    Column("true_cost_cop_kwh", "True cost", "COP/kWh", 1),
    Column("published_2018_markup_cop_kwh", "Published markup", "COP/kWh", 1),
)
_METHOD = Phrase(
    "The merit-order effect is the change in price when the new plants offer at CERE and no one else changes an "
    "offer. The strategic effect is the further change when firms revise their markups, with costs unchanged."
)
_AGAINST = Phrase(
    "Effects are against the dispatched price before the entry, not the observed one. Savings and CO2 are totals "
    "for these days."
)
_PUBLISHED = Phrase(
    "Published figures are for 2018 and 1,000 MW, from 'The electricity spot price and inclusion of "
    "non-conventional renewable energies: evidence for Colombia'. They are for comparison only."
)


def answer(result: Impact) -> list[Phrase]:
    effects = result.effects.set_index("effect")
    change, error = effects.loc["total", ["price_cop_kwh", "error_cop_kwh"]]
    values = {
        "wind": result.settings.wind_mw,
        "solar": result.settings.solar_mw,
        "change": abs(change),
        "before": result.prices["before_cop_kwh"],
    }
    if not abs(change) > max(2 * np.nan_to_num(error), 0.05):
        first = Phrase(
            "{wind:,g} MW of wind and {solar:,g} MW of solar would make no clear change to the mean price of "
            "{before:,.0f} COP/kWh.",
            **values,
        )
    elif change < 0:
        first = Phrase(
            "{wind:,g} MW of wind and {solar:,g} MW of solar would lower the mean price of "
            "{before:,.0f} COP/kWh by about {change:,.1f}.",
            **values,
        )
    else:
        first = Phrase(
            "{wind:,g} MW of wind and {solar:,g} MW of solar would raise the mean price of "
            "{before:,.0f} COP/kWh by about {change:,.1f}.",
            **values,
        )
    second = Phrase(
        "Displacing dearer plants accounts for {merit:+z,.1f}, and firms' revised offers for {strategic:+z,.1f}.",
        merit=effects.at["merit_order", "price_cop_kwh"],
        strategic=effects.at["strategic", "price_cop_kwh"],
    )
    return [first, second]


def report(result: Impact) -> Report:
    case, settings = result.case, result.settings
    opening = [*answer(result), *invented(case)]
    observed = [result.fit.observed_mean_cop_kwh] if result.fit else []
    entrants = Facts(
        Phrase(
            "{wind:,g} MW of wind and {solar:,g} MW of solar", wind=settings.wind_mw, solar=settings.solar_mw
        ),
        [
            Fact("Energy offered", result.added_gwh, "GWh", 0),
            *(Fact("Mean price observed", price, "COP/kWh", 1) for price in observed),
            *(
                Fact(label, result.prices[f"{stage}_cop_kwh"], "COP/kWh", 1)
                for stage, label in _MEANS.items()
            ),
        ],
    )
    effects = _table(
        Plural("Effects over {n:,} day", "Effects over {n:,} days", n=len(result.days)),
        (
            Column("effect", "Effect"),
            Column("price_cop_kwh", "Price", "COP/kWh", 2),
            Column("error_cop_kwh", "Std. error", "COP/kWh", 2),
            Column("published_2018_cop_kwh", "Published for 2018", "COP/kWh", 2),
            Column("savings_cop", "Savings", "thousand million COP", 0, 1e9),
            Column("co2_avoided_t", "CO2 avoided", "kt", 0, 1e3),
        ),
        result.effects,
        note=_AGAINST,
    )
    fuels = _table(
        Phrase("Costs and markups, on the days when a plant may set the price"),
        (_FUEL, *_MARGIN),
        result.fuels,
        note="" if case.synthetic else _PUBLISHED,
    )
    by_effect = {
        _EFFECTS[name]: result.months[f"{name}_cop_kwh"].tolist() for name in ("merit_order", "strategic")
    }
    monthly = Chart(
        "Change in the mean price", "stacked", "Month", "COP/kWh", result.months["month"].tolist(), by_effect
    )
    return Report(
        Phrase("Impact of new wind and solar: {market}", market=case.label),
        [*opening, entrants, effects, fuels, *data_notes(case), *result.limits],
        [
            Section(
                "Summary",
                "What the new plants change",
                [*opening, _METHOD, entrants, effects, monthly, *data_notes(case)],
            ),
            Section("Costs", "Marginal costs and markups", [fuels, *_costs(result)]),
            Section("Generation", "Generation and daily prices", _generation(result)),
            Section("Limits", "What the missing data do", [*result.limits, _purchases(result)]),
            sources_section(case),
        ],
        settings=case.describe()["market"] | asdict(settings),
        seed=settings.seed,
        fingerprint=case.fingerprint,
    )


def _table(
    title: str, columns: tuple[Column, ...], rows: pd.DataFrame, note: str = "", sheet: str = ""
) -> Table:
    """Real markets have published figures beside them, and the synthetic one its true costs."""
    cells = worded(rows, "fuel", PRODUCERS) if "fuel" in rows else worded(rows, "effect", _EFFECTS)
    return Table(title, [column for column in columns if column.key in rows], cells, note, sheet)


def _costs(result: Impact) -> list[Block]:
    slopes = [
        column
        for key, label, unit in (
            ("cost_per_mw", Phrase("Output slope"), Phrase("COP/kWh per MW")),
            ("cost_per_mw_of_ramp", Phrase("Ramp slope"), Phrase("COP/kWh per MW")),
            ("cost_per_stored_gwh", Phrase("Storage slope"), Phrase("COP/kWh per GWh")),
        )
        for column in (Column(key, label, unit, 3), Column(f"{key}_error", "Std. error", unit, 3))
    ]
    names = (Column("plant", "Plant"), Column("firm", "Firm"), _FUEL, Column("days", "Days", "", 0))
    markups = {Phrase("Markup"): result.plants["markup_cop_kwh"].tolist()}
    return [
        Chart("Markup by plant", "bar", "Plant", "COP/kWh", result.plants["plant"].tolist(), markups),
        _table(
            Phrase("By plant"),
            (*names, *_MARGIN, *slopes, Column("first_stage_f", "First-stage F", "", 1)),
            result.plants,
            note=Phrase("Plants that are seldom near the price reveal no cost, and are left out."),
            sheet=Phrase("Plants"),
        ),
    ]


def _generation(result: Impact) -> list[Block]:
    energy = [Column(f"{stage}_gwh", label, "GWh", 0) for stage, label in _STAGES.items()]
    prices = [Column(f"{stage}_cop_kwh", label, "COP/kWh", 1) for stage, label in _STAGES.items()]
    series = {column.label: result.generation[column.key].tolist() for column in energy}
    return [
        Table("Generation", (_FUEL, *energy), worded(result.generation, "fuel", PRODUCERS)),
        Chart(
            "Generation by fuel",
            "bar",
            "Fuel",
            "GWh",
            [PRODUCERS[fuel] for fuel in result.generation["fuel"]],
            series,
        ),
        Table("Daily mean price", (Column("day", "Day"), *prices), result.days, sheet="Days"),
    ]


def _purchases(result: Impact) -> Table:
    markups = [
        Column(f"{fuel}_markup_cop_kwh", Phrase("Markup, {fuel}", fuel=PRODUCERS[fuel]), "COP/kWh", 1)
        for fuel in result.costs.fuels
    ]
    return Table(
        "If firms also buy contracts",
        (
            Column("purchases_share", "Purchases over sales", "%", 0),
            *markups,
            Column("strategic_cop_kwh", "Strategic effect", "COP/kWh", 2),
        ),
        result.purchases,
    )
