"""The tables that follow page one in the terminal, behind --details."""

from __future__ import annotations

from energia_base.text import Phrase, Plural
from energia_media.reports.model import Block, Column, Table
from energia_media.reports.views import auctions, batteries, certainty, ledgers
from energia_media.reports.views.common import CONTRACT, gwh, percent, sources_table
from energia_media.reports.views.history import entry_table
from energia_media.reports.views.risk import contract_rows
from energia_media.reports.views.units import Units
from resources.hours import year_spans
from simulations.simulation import Simulation


def details(result: Simulation) -> list[Block]:
    deal = result.deal
    illustrative = any(buyer.illustrative for buyer in deal.scenario.buyers)
    return [
        ledgers.rules_sentence(result.history),
        *auctions.sentences(deal.auctions, illustrative),
        *certainty.section(result).blocks,
        _plants(result),
        _history(result),
        _risk(result),
        *(batteries.sentences(study, result.history) for study in result.batteries),
        *([entry_table(result)] if result.at_observed_prices else []),
        sources_table(deal.portfolio.sources, notes=False),
    ]


def _plants(result: Simulation) -> Table:
    columns = [
        Column("plant", "Plant"),
        Column("capacity_mw", "Capacity", "MW", 1),
        Column("land_ha", "Land", "ha", 0),
        gwh("annual_mean_mwh", "Annual mean", 0),
        gwh("annual_sd_mwh", "Annual s.d."),
        gwh("monthly_mean_mwh", "Monthly mean"),
        gwh("monthly_sd_mwh", "Monthly s.d."),
    ]
    return Table("Plants", columns, result.plants, total_rows=1)


def _history(result: Simulation) -> Table:
    units = Units(result.deal.money)
    rows = [
        row | {"cases": "/".join(str(row[f"case_{case}_years"]) for case in (1, 2, 3, 4))}
        for row in result.totals.to_dict("records")
    ]
    money = {
        "generator_income": Phrase("Income"),
        "demand_trust_change": Phrase("To the trust"),
        "guarantee_drawn": Phrase("Drawn"),
        "uncovered": Phrase("Not covered"),
    }
    columns = [Column(units.key(stem), label, "", 1, units.scale) for stem, label in money.items()]
    title = Phrase(
        "History, {years} ({unit}, {money})",
        years=year_spans(result.deal.portfolio.years),
        unit=units.large_unit,
        money=units.basis,
    )
    return Table(
        title, [CONTRACT, Column("cases", "Years in case 1/2/3/4", "", 0), *columns], rows, total_rows=2
    )


def _risk(result: Simulation) -> Table:
    risk, units = result.risk, Units(result.deal.money, constant=True)
    columns = [
        CONTRACT,
        *(percent(f"case_{case}", Phrase("Case {case}", case=case), 0) for case in (1, 2, 3, 4)),
        *(
            Column(f"annual_income.{p}", Phrase("Income {percentile}", percentile=p), "", 1, units.scale)
            for p in ("p5", "p50")
        ),
        percent("drawn.in_term", "Drawn", 0),
        percent("exhausted.in_term", "Exceeded", 0),
    ]
    return Table(
        Phrase(
            "Risk over {years}, {paths:,} paths (income in {unit}, a year)",
            years=Plural("{n} year", "{n} years", n=risk.years),
            paths=risk.paths,
            unit=units.large_unit,
        ),
        columns,
        contract_rows(risk),
        "A path is one simulated future. Cases: 1 energy met, spot gain; 2 met, loss; 3 short, gain; 4 short, "
        "loss. The last two columns are the chances that, at least once in the term, the guarantee is drawn "
        "and that it "
        "is exceeded.",
        total_rows=1,
    )
