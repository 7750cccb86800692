"""The main report, put together from its parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from energia_base.money import Kind
from energia_base.text import Phrase
from energia_media.reports.json_text import plain
from energia_media.reports.model import Choices, Report, Section
from energia_media.reports.views import (
    answer,
    assumptions,
    auctions,
    batteries,
    certainty,
    history,
    ledgers,
    risk,
)
from energia_media.reports.views import validation as validation_view
from energia_media.reports.views.caveats import caveat
from energia_media.reports.views.complementarity import main_section
from simulations.history import worst_cash_need
from simulations.simulation import Simulation
from simulations.studies.complementarity import Complementarity
from simulations.validation import Validation

Grid = Mapping[tuple[str, float | None, float], Simulation]


def document(result: Simulation) -> dict[str, Any]:
    portfolio, statement = result.deal.portfolio, result.history
    whole = {
        "scenario": result.deal.scenario,
        "auctions": auctions.document(result.deal.auctions),
        "history": ledgers.document(statement)
        | {
            "summed": statement.summed,
            "pooled": statement.pooled,
            "totals": result.totals,
            "constant_totals": result.constant_totals,
            "spot_by_year": result.spot_by_year,
            "worst_cash_need": need._asdict() if (need := worst_cash_need(statement)) else None,
            "buyers": result.bill_totals,
        },
        "money": result.deal.money,
        "monte_carlo": plain(result.risk, result.deal.money) | certainty.document(result),
        "answer": answer.document(result),
        "plants": result.plants,
        "generation_statistics": result.generation_statistics,
        "sources": portfolio.sources,
        "notes": [caveat(result), *result.warnings],
        "fingerprint": portfolio.fingerprint,
    }
    if result.batteries:
        whole["batteries"] = [batteries.document(study) for study in result.batteries]
    if result.household:
        whole["household"] = result.household
    if result.at_observed_prices:
        observed = document(result.at_observed_prices)
        whole["at_observed_prices"] = {key: observed[key] for key in ("history", "monte_carlo")}
    return whole


def summary(result: Simulation) -> Report:
    """The terminal's part alone."""
    return Report(answer.title(result), answer.terminal(result), [])


def report(
    result: Simulation,
    complementarity: Complementarity,
    validation: Validation | None,
    grid: Grid | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Report:
    scenario, statement = result.deal.scenario, result.history
    sections = _results(result)
    sections.insert(2, assumptions.section(result))
    if result.batteries:
        blocks = [
            b
            for study in result.batteries
            for b in (batteries.sentences(study, statement), batteries.week(study))
        ]
        sections.insert(
            2, Section("Batteries", "What the batteries do", [*blocks, *risk.shortfall_table(result.risk)])
        )
    if result.at_observed_prices:
        sections.append(
            Section(
                "Price effect",
                "What the plants' own output changes",
                [history.entry_table(result)],
                annex=True,
            )
        )
    sections += [
        history.plants_section(result),
        replace(main_section(complementarity), annex=True),
        *([replace(validation_view.section(validation), annex=True)] if validation else []),
        ledgers.annual_section(statement),
        ledgers.national_section(statement),
        ledgers.monthly_section(statement),
        history.bills_section(result),
    ]
    return replace(
        summary(result),
        sections=sections,
        settings=scenario.model_dump() | dict(reading or {}),
        seed=scenario.monte_carlo.seed,
        fingerprint=result.deal.portfolio.fingerprint,
        what_if=ledgers.what_if(statement),
        choices=_choices(result, grid) if grid else None,
    )


def _results(result: Simulation) -> list[Section]:
    """The sections that change with the scenario, delta and the guarantee."""
    illustrative = any(buyer.illustrative for buyer in result.deal.scenario.buyers)
    annex = [
        auctions.section(result.deal.auctions, illustrative),
        history.zones_section(result),
        risk.cases_section(result),
        risk.trusts_section(result),
        risk.guarantees_section(result),
        risk.risk_section(result),
        risk.finance_section(result),
    ]
    return [
        answer.first_page(result),
        certainty.section(result),
        *(replace(part, annex=True) for part in annex),
    ]


def _choices(result: Simulation, grid: Grid) -> Choices:
    def shown(key: tuple[str, float | None, float]) -> tuple[Any, ...]:
        return key[0], Phrase("set by the clock") if key[1] is None else key[1], key[2]

    own = next(key for key, run in grid.items() if run is result)
    sections = {shown(key): _results(run) for key, run in grid.items()}
    return Choices(
        ("Scenario", Phrase("Delta ({unit})", unit=result.deal.money.unit(Kind.PRICE)), "Guarantee (months)"),
        shown(own),
        sections,
    )
