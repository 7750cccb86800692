"""History's sheets: the zones, the buyers' bills, and the plants' effect on the price."""

from __future__ import annotations

from dataclasses import replace

from energia_base.money import Kind
from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Section, Table, ours
from energia_media.reports.views.common import CONTRACT, YEAR, gwh, mwh, named, percent
from energia_media.reports.views.ledgers import MONTH, annual_columns, in_current_money
from energia_media.reports.views.units import Units
from resources.hours import year_spans
from simulations.simulation import Simulation

_BUYER = Column("buyer", "Buyer")
_TOTALS = (
    "payment",
    "cxc",
    "obligation",
    "spot_balance",
    "kept",
    "generator_income",
    "demand_trust_change",
    "guarantee_drawn",
    "uncovered",
)


def zones_section(result: Simulation) -> Section:
    summed, years = result.history.summed, year_spans(result.deal.portfolio.years)
    units, constant = Units(result.deal.money), Units(result.deal.money, constant=True)
    labels = {stem: column.label for stem, column in annual_columns(result.history).items()}
    columns = [units.large(stem, labels[stem]) for stem in _TOTALS if stem in labels]
    money = {
        ours(labels[s]): units.in_large(summed[units.key(s)])
        for s in ("generator_income", "contract_value", "spot_balance")
    }
    spot = {
        each.basis: result.spot_by_year[units.key(stem, Kind.PRICE)].tolist()
        for each, stem in ((constant, "constant_spot"), (units, "spot"))
    }
    bills = [
        _BUYER,
        gwh("energy_mwh", "Energy", 0),
        units.large("contract_value", "Contract value"),
        units.large("delta", "Delta"),
        units.large("cere", "CERE"),
        units.large("extra_charge", "Extra charge"),
        units.large("bill", "Bill"),
        *_bill_in_pesos(units, Column("bill_cop", "Bill", "million COP", 0, 1e6)),
    ]
    blocks: list[Block] = [
        Table(
            Phrase("Totals by contract, in {money}", money=units.basis),
            [CONTRACT, *columns],
            result.totals,
            "Sum adds up the contracts. Pooled decides one case a year for all of them, as the study does. History "
            "shows the contracts as written: none ends.",
            "Totals",
            total_rows=2,
        ),
        Chart(
            Phrase("All contracts, year by year, in {money}", money=units.basis),
            "line",
            "Year",
            units.large_unit,
            summed["year"].tolist(),
            money,
            roles=dict(zip(money, ("generators", "consumers", "spot"), strict=True)),
        ),
        Chart(
            "Mean spot price",
            "line",
            "Year",
            units.price_unit,
            summed["year"].tolist(),
            spot,
            roles=dict(zip(spot, ("spot", "neutral"), strict=True)),
        ),
        Table(
            Phrase("Totals by contract, in {money}", money=constant.basis),
            [CONTRACT, *(replace(column, unit=constant.large_unit) for column in columns)],
            result.constant_totals,
            sheet="Constant totals",
            total_rows=2,
        ),
        Table(
            "What each buyer paid",
            bills,
            result.bill_totals,
            in_current_money(result.history),
            "Buyers' totals",
        ),
    ]
    return Section("Zones", Phrase("History by zone, {years}", years=years), blocks, annex=True)


def _bill_in_pesos(units: Units, column: Column) -> list[Column]:
    return [] if units.key("bill") == column.key else [column]


def plants_section(result: Simulation) -> Section:
    plants = [
        Column("plant", "Plant"),
        Column("capacity_mw", "Capacity", "MW", 1),
        percent("capacity_factor", "Capacity factor"),
        gwh("annual_mean_mwh", "Annual mean"),
        gwh("annual_sd_mwh", "Annual s.d."),
        gwh("monthly_mean_mwh", "Monthly mean"),
        gwh("monthly_sd_mwh", "Monthly s.d."),
        Column("land_low_ha", "Land, low", "ha", 0),
        Column("land_ha", "Land, typical", "ha", 0),
        Column("land_high_ha", "Land, high", "ha", 0),
    ]
    by_year = [
        YEAR,
        Column("energy_gwh", "Generation", "GWh", 1),
        Column("mean_gwh", "Monthly mean", "GWh", 1),
        Column("sd_gwh", "Monthly s.d.", "GWh", 1),
        Column("min_gwh", "Lowest month", "GWh", 1),
        Column("max_gwh", "Highest month", "GWh", 1),
    ]
    blocks = [Table("Plants", plants, result.plants, "s.d. is the standard deviation.", total_rows=1)] + [
        Table(Phrase("Generation by year: {technology}", technology=named(technology)), by_year, rows)
        for technology, rows in result.generation_statistics.groupby("technology")
    ]
    return Section("Plants", "The plants: energy and land", blocks, annex=True)


def bills_section(result: Simulation) -> Section:
    units = Units(result.deal.money)
    columns = [
        _BUYER,
        MONTH,
        mwh("energy_mwh", "Energy"),
        units.amount("extra_charge", "Extra charge"),
        units.amount("bill", "Bill"),
        *_bill_in_pesos(units, Column("bill_cop", "Bill", "COP", 0)),
    ]
    note = Phrase(
        "{money} The price, delta, CERE and any extra charge, which falls in December. Exchange is at the month's end.",
        money=in_current_money(result.history),
    )
    return Section(
        "Bills",
        "Each buyer's monthly bill",
        [Table("Bills", columns, result.bills, note)],
        workbook_only=True,
        annex=True,
    )


def entry_table(result: Simulation) -> Table:
    """The run at observed prices beside the run at prices that the plants have lowered."""

    units = Units(result.deal.money)

    def figures(run: Simulation) -> dict[str, float | None]:
        history, total = run.totals.iloc[-2], run.risk.total
        return {
            Phrase("History: mean spot price ({unit})", unit=units.price_unit): run.deal.spot.mean(),
            **{
                Phrase("History: contract-years in case {case}", case=case): history[f"case_{case}_years"]
                for case in (1, 2, 3, 4)
            },
            Phrase("History: generator income ({unit})", unit=units.large_unit): history[
                units.key("generator_income")
            ]
            / units.scale,
            Phrase("History: demand trust change ({unit})", unit=units.large_unit): history[
                units.key("demand_trust_change")
            ]
            / units.scale,
            Phrase("History: guarantees drawn ({unit})", unit=units.large_unit): history[
                units.key("guarantee_drawn")
            ]
            / units.scale,
            Phrase("History: uncovered ({unit})", unit=units.large_unit): history[units.key("uncovered")]
            / units.scale,
            Phrase("Paths with a guarantee exhausted (%)"): 100 * total.exhausted.in_term,
            Phrase("Paths with an extra charge (%)"): 100 * run.risk.extra_charge.in_term,
            Phrase("Smallest guarantee (months)"): total.smallest_guarantee_months,
        }

    assert result.at_observed_prices is not None
    before, after = figures(result.at_observed_prices), figures(result)
    columns = [
        Column("what", "Figure"),
        Column("before", "Observed price", "", 1),
        Column("after", "Lowered price", "", 1),
    ]
    rows = [{"what": label, "before": before[label], "after": after[label]} for label in before]
    note = Phrase(
        "{money} Hydro offers are held fixed, and the price is never pushed below CERE.",
        money=in_current_money(result.history),
    )
    return Table("What the plants' own output changes", columns, rows, note)
