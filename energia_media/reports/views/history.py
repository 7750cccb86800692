"""History's sheets: the zones, the buyers' bills, and the plants' effect on the price."""

from __future__ import annotations

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Section, Table
from energia_media.reports.views.common import (
    CONTRACT,
    YEAR,
    gwh,
    in_millions,
    millions,
    mwh,
    named,
    percent,
    usd,
)
from energia_media.reports.views.ledgers import MONTH
from resources.hours import year_spans
from simulations.simulation import Simulation

_BUYER = Column("buyer", "Buyer")


def zones_section(result: Simulation) -> Section:
    summed, years = result.history.summed, year_spans(result.deal.portfolio.years)
    columns = [
        CONTRACT,
        millions("payment_usd", "Payment"),
        millions("cxc_usd", "Reliability charge"),
        millions("spot_balance_usd", "Spot balance"),
        millions("kept_usd", "Kept by the generator"),
        millions("generator_income_usd", "Generator income"),
        millions("demand_trust_change_usd", "Demand trust change"),
        millions("guarantee_drawn_usd", "Drawn"),
        millions("uncovered_usd", "Uncovered"),
    ]
    money = {
        Phrase("Generator income"): in_millions(summed["generator_income_usd"]),
        Phrase("Contract value"): in_millions(summed["contract_value_usd"]),
        Phrase("Spot balance"): in_millions(summed["spot_balance_usd"]),
    }
    bills = [
        _BUYER,
        gwh("energy_mwh", "Energy", 0),
        millions("contract_value_usd", "Contract value"),
        millions("delta_usd", "Delta"),
        millions("cere_usd", "CERE"),
        millions("extra_charge_usd", "Extra charge"),
        millions("bill_usd", "Bill"),
        Column("bill_cop", "Bill", "million COP", 0, 1e6),
    ]
    blocks: list[Block] = [
        Table(
            "Totals by contract, in current dollars",
            columns,
            result.totals,
            "Sum adds up the contracts. Pooled decides one case a year for all of them, as the study does.",
            "Totals",
            total_rows=2,
        ),
        Chart("All contracts, year by year", "line", "Year", "Million USD", summed["year"].tolist(), money),
        Table("What each buyer paid", bills, result.bill_totals, sheet="Buyers' totals"),
    ]
    return Section("Zones", Phrase("History by zone, {years}", years=years), blocks)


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
    return Section("Plants", "The plants: energy and land", blocks)


def bills_section(result: Simulation) -> Section:
    columns = [
        _BUYER,
        MONTH,
        mwh("energy_mwh", "Energy"),
        usd("extra_charge_usd", "Extra charge"),
        usd("bill_usd", "Bill"),
        Column("bill_cop", "Bill", "COP", 0),
    ]
    note = "The price, delta, CERE and any extra charge, which falls in December. Pesos are at the month-end rate."
    return Section(
        "Bills",
        "Each buyer's monthly bill",
        [Table("Bills", columns, result.bills, note)],
        workbook_only=True,
    )


def entry_table(result: Simulation) -> Table:
    """The run at observed prices beside the run at prices that the plants have lowered."""

    def figures(run: Simulation) -> dict[str, float | None]:
        history, total = run.totals.iloc[-2], run.risk.total
        return {
            Phrase("History: mean spot price (USD/MWh)"): run.deal.spot_usd_mwh.mean(),
            **{
                Phrase("History: contract-years in case {case}", case=case): history[f"case_{case}_years"]
                for case in (1, 2, 3, 4)
            },
            Phrase("History: generator income (million USD)"): history["generator_income_usd"] / 1e6,
            Phrase("History: demand trust change (million USD)"): history["demand_trust_change_usd"] / 1e6,
            Phrase("History: guarantees drawn (million USD)"): history["guarantee_drawn_usd"] / 1e6,
            Phrase("History: uncovered (million USD)"): history["uncovered_usd"] / 1e6,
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
    note = "Hydro offers are held fixed, and the price is never pushed below CERE."
    return Table("What the plants' own output changes", columns, rows, note)
