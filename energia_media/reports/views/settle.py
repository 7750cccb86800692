"""One contract, settled over a user's own hours."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from energia_base.money import Kind
from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Chart, Paragraph, Report, Section, Table
from energia_media.reports.views import batteries, ledgers
from energia_media.reports.views.units import Units
from resources.hours import year_spans
from settlement import Statement
from simulations.settle import SettledFile

_TITLE = Phrase("Settlement of one contract")


def document(result: SettledFile) -> dict[str, Any]:
    battery = {"battery": batteries.document(result.battery)} if result.battery else {}
    whole = {"money": {"currency": result.statement.money.currency}, "notes": result.notes}
    return ledgers.document(result.statement) | battery | whole


def answer(statement: Statement) -> Phrase:
    annual, units = statement.annual, Units(statement.money)
    closed = annual[~annual["open"]]
    if closed.empty:
        return Phrase(
            "No year is whole, so none is closed. To date the generator is paid {payment}, and its spot balance is "
            "{balance}.",
            payment=units.said(annual[units.key("payment")].sum()),
            balance=units.said(annual[units.key("spot_balance")].sum()),
        )
    told = [
        Phrase(
            "In {years} the generator earns {income}.",
            years=year_spans(closed["year"]),
            income=units.said(closed[units.key("generator_income")].sum()),
        )
    ]
    drawn, uncovered = (closed[closed[units.key(stem)] > 0] for stem in ("guarantee_drawn", "uncovered"))
    if len(uncovered):
        told.append(
            Phrase(
                "Its guarantee is not enough in {years}, which leaves {amount} uncovered.",
                years=year_spans(uncovered["year"]),
                amount=units.said(uncovered[units.key("uncovered")].sum()),
            )
        )
    elif len(drawn):
        told.append(
            Phrase("Its guarantee is drawn in {years}, and is enough.", years=year_spans(drawn["year"]))
        )
    elif statement.rules.terms.sells:
        told.append(Phrase("Its guarantee is never drawn."))
    return joined(told, " ")


def report(result: SettledFile, settings: Mapping[str, Any]) -> Report:
    statement, units = result.statement, Units(result.statement.money)
    annual, known, contract = statement.annual, ledgers.annual_columns(statement), statement.contracts[0]
    rows = [row | {"case": Phrase("open")} if row["open"] else row for row in annual.to_dict("records")]

    def table(title: Phrase, *stems: str) -> list[Table]:
        columns = [known[stem] for stem in stems if stem in known]
        return [Table(title, [known["year"], *columns], rows, sheet=title)] if columns else []

    told: list[Block] = [
        Paragraph(answer(statement), "lead"),
        *([batteries.sentences(result.battery, statement)] if result.battery else []),
        *ledgers.cash_sentence(statement),
        Phrase(
            "{energy:,.0f} MWh a year at {price:,.2f} {unit}. {rules} Tables are in {money}.",
            energy=contract.energy_mwh,
            price=contract.price,
            unit=statement.money.unit(Kind.PRICE),
            rules=ledgers.rules_sentence(statement),
            money=units.basis,
        ),
    ]
    if annual["open"].any():
        told.append(Phrase("A part year is open: it shows its sums to date, and has no case."))
    tables = [
        *table(
            Phrase("Energy and money"),
            "case",
            "generation_mwh",
            "committed_mwh",
            "payment",
            "spot_balance",
            "generator_income",
        ),
        *table(Phrase("Hour by hour"), "shortfall_mwh", "shortfall_cost", "obligation"),
        *table(Phrase("Guarantee"), "demand_trust_change", "guarantee", "guarantee_drawn", "uncovered"),
    ]
    fund = ledgers.fund_table(statement)
    short = [
        c for c in fund.columns if c.key in ("year", units.key("extra_charge"), units.key("closing_balance"))
    ]
    energy = {
        Phrase("Generation"): annual["generation_mwh"].tolist(),
        Phrase("Committed"): annual["committed_mwh"].tolist(),
    }
    roles = dict(zip(energy, ("generators", "consumers"), strict=True))
    charts = [Chart("Energy by year", "bar", "Year", "MWh", annual["year"].tolist(), energy, roles=roles)]  # type: ignore[arg-type]
    charts += [batteries.week(result.battery)] if result.battery else []
    closed = bool(len(statement.fund))
    sections = [
        Section(
            "Summary",
            _TITLE,
            [*told, *result.notes, *charts, *[ledgers.fund_chart(statement)] * closed, *tables],
        ),
        ledgers.annual_section(statement),
        ledgers.monthly_section(statement),
        Section("Trusts", fund.title, [fund], annex=True),
    ]
    summary = [*told, *tables, *[Table("Demand trust", short, statement.fund)] * closed]
    return Report(_TITLE, summary, sections, settings, None, result.fingerprint, ledgers.what_if(statement))
