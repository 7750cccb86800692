"""What the main report assumes, and where its data came from."""

from __future__ import annotations

from energia_base.text import Phrase
from energia_media.reports.model import Block, Column, Fact, Facts, Section, Table
from energia_media.reports.views.common import named, sources_table
from energia_media.reports.views.finance import terms_table
from energia_media.reports.views.units import Units
from settlement.products import PRODUCTS
from simulations.monte_carlo.outlook import MODELS
from simulations.monte_carlo.terms import scarcity_of
from simulations.scenario.schema import Scenario
from simulations.scenario.tables.contract import STUDY_BASE_YEAR
from simulations.simulation import Simulation


def limits(scenario: Scenario) -> list[Phrase]:
    told = [Phrase("The trusts earn no interest.")]
    if PRODUCTS[scenario.contract.product].rulebooks:
        told.append(
            Phrase(
                "The mechanism is the proposal of SER Colombia, EY and Consultoría Regulatoria (2017). Colombia's real "
                "rounds used other rules."
            )
        )
    if scenario.reliability.obligation:
        told.append(
            Phrase(
                "The firm-energy obligation is taken as a call option on the scarcity price, which caps what "
                "buyers pay at spot. On paths that price, and the reliability charge, stay constant in real "
                "terms."
            )
        )
    else:
        told.append(
            Phrase(
                "Left out, unless --obligation is given: the firm-energy obligation that the reliability "
                "charge pays for, and the CERE inside the spot price, which a real generator hands back."
            )
        )
    if scenario.money.currency == "COP":
        told.append(
            Phrase(
                "A household's bill is before losses, subsidies and surcharges. The price of ordinary contracts (MC) "
                "stays at its recent real mean, although in time it would follow spot."
            )
        )
    elif scenario.contract.base_year == STUDY_BASE_YEAR:
        told.append(Phrase("The index and its base year are inferred from the study's guarantees."))
    told.append(
        Phrase(
            "Stresses act on the Monte Carlo only, except for the energy committed, which also changes the "
            "auctions and history."
        )
    )
    return told


def evidence(scenario: Scenario) -> list[Table]:
    """The scenario's own sources. A built-in scenario's are in the catalogue; a user's stay as typed."""
    rows = [
        {"figure": row.figure, "status": named(row.status), "source": row.source or None}
        for row in scenario.sources
    ]
    rows += [{"figure": plant.name, "source": plant.source} for plant in scenario.plants if plant.source]
    columns = [Column("figure", "Figure"), Column("status", "Status"), Column("source", "Source")]
    return (
        [Table("The scenario's figures, and how sure they are", columns, rows, sheet="Evidence")]
        if rows
        else []
    )


def section(result: Simulation) -> Section:
    scenario, level = result.deal.scenario, result.risk.level
    contract = scenario.contract
    units = Units(result.deal.money, constant=True)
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
        Fact("Money", units.basis),
        Fact("Delta", result.deal.rules.delta, units.price_unit, 2),
        Fact("Guarantee", contract.guarantee_months, "months", 1),
        Fact(
            "On default",
            Phrase("the contract ends")
            if contract.on_default == "ends"
            else Phrase("the contract continues"),
        ),
        Fact("Demand trust", Phrase("one fund") if contract.fund == "shared" else Phrase("each year alone")),
        Fact(
            Phrase("Reliability charge, {year} dollars", year=scenario.reliability.base_year),
            scenario.reliability.price_usd_mwh,
            "USD/MWh",
            2,
        ),
    ]
    if scenario.reliability.obligation:
        terms.append(Fact("Scarcity price on paths", scarcity_of(result.deal), units.price_unit, 0))
    if bill := result.household:
        terms.append(
            Fact("Price of ordinary contracts (MC)", bill.contract_price_cop_kwh, units.price_unit, 0)
        )
        terms.append(Fact("Share of regulated demand contracted", bill.share_of_regulated_demand, "%", 1))
    paths = [Fact("Drawing", Phrase("whole years at their own prices"))]
    if level:
        paths = [
            Fact(
                "Price outlook",
                Phrase("your yearly prices")
                if result.fitted.world.yearly_means
                else MODELS[level.model].label,
            ),
            *[Fact("Price level, geometric mean", level.centre, units.price_unit, 1)]
            * (not result.fitted.world.yearly_means),
            *[Fact("Yearly step of its random walk", level.walk_sd, "", 2)] * bool(level.walk_sd),
            Fact("Standard deviation of its logarithm", level.log_sd, "", 3),
            Fact("Its persistence from year to year", level.persistence, "", 2),
            Fact("Mean run of consecutive months", scenario.monte_carlo.run_months, "months", 0),
        ]
    blocks: list[Block] = [
        *limits(scenario),
        *result.warnings,
        *evidence(scenario),
        sources_table(result.deal.portfolio.sources),
        Facts("The contract", terms),
        Facts("The Monte Carlo", paths),
        terms_table(result.deal),
    ]
    return Section("Assumptions", "Assumptions and sources", blocks)
