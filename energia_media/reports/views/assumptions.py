"""What the main report assumes, and where its data came from."""

from __future__ import annotations

from energia_base.text import Phrase
from energia_media.reports.model import Block, Fact, Facts, Section
from energia_media.reports.views.common import sources_table
from simulations.simulation import Simulation

LIMITS = (
    "The mechanism is the proposal of SER Colombia, EY and Consultoría Regulatoria (2017). Colombia's real rounds "
    "used other rules.",
    "Not modelled: the firm-energy obligation that the reliability charge pays for, and the CERE inside the spot "
    "price, which a real generator hands back.",
    "The index and its base year are inferred from the study's guarantees. The trusts earn no interest.",
    "Stresses act on the Monte Carlo only, except for the energy committed, which also changes the "
    "auctions and history.",
)


def section(result: Simulation) -> Section:
    scenario, level = result.deal.scenario, result.risk.level
    contract, costs = scenario.contract, scenario.finance
    index = {
        "us-ppi": Phrase("US PPI"),
        "ipp": Phrase("IPP"),
        "none": Phrase("none"),
        "file": Phrase("your file"),
    }[contract.index]
    terms = [
        Fact("Term", contract.term_years, "years", 0),
        Fact("Currency", contract.currency),
        Fact("Index", index),
        Fact("Base year", contract.base_year),
        Fact("Demand trust", Phrase("one fund") if contract.fund == "shared" else Phrase("each year alone")),
        Fact(
            Phrase("Reliability charge, {year} dollars", year=scenario.reliability.base_year),
            scenario.reliability.price_usd_mwh,
            "USD/MWh",
            2,
        ),
    ]
    paths = [Fact("Drawing", Phrase("whole years at their own prices"))]
    if level:
        paths = [
            Fact("Price level, geometric mean", level.usd_mwh, "USD/MWh", 2),
            Fact("Standard deviation of its logarithm", level.log_sd, "", 3),
            Fact("Its persistence from year to year", level.persistence, "", 2),
            Fact("Mean run of consecutive months", scenario.monte_carlo.run_months, "months", 0),
        ]
    finance = [
        Fact("Solar investment", costs.solar_capex_usd_kw, "USD/kW", 0),
        Fact("Solar operation", costs.solar_opex_usd_kw_year, "USD/kW a year", 0),
        Fact("Wind investment", costs.wind_capex_usd_kw, "USD/kW", 0),
        Fact("Wind operation", costs.wind_opex_usd_kw_year, "USD/kW a year", 0),
        Fact("Real interest on debt", costs.debt_rate, "%", 1),
        Fact("Term of the debt", costs.debt_years, "years", 0),
        Fact("Income tax", costs.tax_rate, "%", 0),
        Fact("Yearly cost of the guarantee", costs.guarantee_cost_rate, "%", 1),
        Fact("Balancing cost", costs.balancing_cost_usd_mwh, "USD/MWh", 2),
    ]
    blocks: list[Block] = [
        *LIMITS,
        *result.warnings,
        sources_table(result.deal.portfolio.sources),
        Facts("The contract", terms),
        Facts("The Monte Carlo, which does not extrapolate the price's trend", paths),
        Facts("Costs (the defaults are illustrative)", finance),
    ]
    return Section("Assumptions", "Assumptions and sources", blocks)
