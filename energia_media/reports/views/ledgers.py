"""Settled years and months, and the fund."""

from __future__ import annotations

from typing import Any

from energia_base.money import Kind
from energia_base.text import Phrase, Plural, joined
from energia_media.reports.json_text import plain
from energia_media.reports.model import Chart, Column, Section, Table, WhatIf
from energia_media.reports.views.common import CONTRACT, YEAR, mwh, named
from energia_media.reports.views.units import Units, about
from settlement import Statement
from simulations.history import worst_cash_need

MONTH = Column("month", "Month")


def annual_columns(statement: Statement) -> dict[str, Column]:
    """The columns that this statement has, by their neutral names."""
    units = Units(statement.money)
    amounts = {
        "contract_value": Phrase("Contract value"),
        "payment": Phrase("Payment"),
        "withheld": Phrase("Withheld"),
        "cxc": Phrase("Reliability charge"),
        "obligation": Phrase("Firm-energy obligation"),
        "spot_balance": Phrase("Spot balance"),
        "cere_returned": Phrase("Of which CERE"),
        "shortfall_cost": Phrase("Missed energy, at spot"),
        "cash_needed": Phrase("Cash needed in the year"),
        "kept": Phrase("Kept by the generator"),
        "generator_income": Phrase("Generator income"),
        "demand_trust_change": Phrase("Demand trust change"),
        "guarantee": Phrase("Guarantee"),
        "guarantee_drawn": Phrase("Drawn"),
        "uncovered": Phrase("Uncovered"),
    }
    columns = {
        "contract": CONTRACT,
        "year": YEAR,
        "case": Column("case", "Case", "", 0),
        "generation_mwh": mwh("generation_mwh", "Generation"),
        "committed_mwh": mwh("committed_mwh", "Committed"),
        "shortfall_mwh": mwh("shortfall_mwh", "Missed, hour by hour"),
        "price": units.price("price", "Price"),
    } | {stem: units.amount(stem, label) for stem, label in amounts.items()}
    return {stem: column for stem, column in columns.items() if column.key in statement.annual}


def document(statement: Statement) -> dict[str, Any]:
    annual = statement.annual
    return {
        "contracts": [
            {
                "name": contract.name,
                "energy_mwh": contract.energy_mwh,
                statement.money.key("price", Kind.PRICE): contract.price,
                **({"lots": plain(contract.lots, statement.money)} if contract.lots else {}),
                "years": annual[annual["contract"] == contract.name].drop(columns="contract"),
            }
            for contract in statement.contracts
        ],
        "demand_trust": statement.fund,
    }


def in_current_money(statement: Statement) -> Phrase:
    return Phrase("In {money}.", money=Units(statement.money).basis)


def annual_section(statement: Statement) -> Section:
    note = Phrase(
        "{money} The spot balance is the generator's trust: sales less purchases at the spot price. The cash needed "
        "is its worst run of months.",
        money=in_current_money(statement),
    )
    table = Table("Annual ledger", list(annual_columns(statement).values()), statement.annual, note)
    return Section("Annual ledger", "Each contract's years", [table], annex=True)


def monthly_section(statement: Statement) -> Section:
    known, units = annual_columns(statement), Units(statement.money)
    stems = ("generation_mwh", "committed_mwh", "payment", "cxc", "obligation", "spot_balance")
    columns = [
        CONTRACT,
        MONTH,
        *(known[s] for s in stems if s in known),
        units.amount("demand_bill", "Billed to demand"),
    ]
    note = Phrase("{money} Demand is billed the price, delta and CERE.", money=in_current_money(statement))
    table = Table("Monthly ledger", columns, statement.monthly, note)
    return Section("Monthly ledger", "Each contract's months", [table], workbook_only=True, annex=True)


def national_section(statement: Statement) -> Section:
    columns = [column for column in annual_columns(statement).values() if column.key in statement.pooled]
    blocks = [
        Table(
            "Summed: each contract closed on its own",
            [column for column in columns if column.key != "case"],
            statement.summed,
            sheet="Summed",
        ),
        Table(
            "Pooled: one case for all contracts together, as in the study's national rows",
            columns,
            statement.pooled,
            "One contract's gains offset another's losses here, which the rules do not allow.",
            sheet="Pooled",
        ),
    ]
    title = Phrase("All contracts by year, in {money}", money=Units(statement.money).basis)
    return Section("Summed and pooled", title, blocks, workbook_only=True, annex=True)


def fund_table(statement: Statement) -> Table:
    units = Units(statement.money)
    columns = [
        YEAR,
        units.amount("delta_inflow", "In: delta"),
        units.amount("transfers_inflow", "In: case 3 transfers"),
        units.amount("withheld_inflow", "In: withheld payments"),
        units.amount("claims", "Out: case 2 claims"),
        units.amount("extra_charge", "Extra charge"),
        units.amount("delta_account", "Delta account"),
        units.amount("transfers_account", "Transfers account"),
        units.amount("withheld_account", "Withheld account"),
        units.amount("closing_balance", "Closing balance"),
    ]
    title = Phrase("The demand trust in history, in {money}", money=units.basis)
    return Table(title, columns, statement.fund, sheet="Fund")


def fund_chart(statement: Statement) -> Chart:
    fund, units = statement.fund, Units(statement.money)
    labels = {
        "delta_account": Phrase("Delta account"),
        "transfers_account": Phrase("Transfers account"),
        "withheld_account": Phrase("Withheld account"),
    }
    accounts = {label: units.in_large(fund[units.key(stem)]) for stem, label in labels.items()}
    return Chart(
        fund_table(statement).title, "stacked", "Year", units.large_unit, fund["year"].tolist(), accounts
    )


def what_if(statement: Statement) -> WhatIf | None:
    return WhatIf(statement) if statement.closed.any() else None


def months(count: float) -> Phrase:
    return Plural("{n:g} month", "{n:g} months", n=count)


def rules_sentence(statement: Statement) -> Phrase:
    rules, product = statement.rules, statement.rules.terms
    if not product.sells:
        return Phrase(
            "Product: {product}. Nothing is contracted, so the price, delta and guarantee do not apply.",
            product=product.label,
        )
    told = [Phrase("Product: {product}.", product=product.label)]
    if product.rulebooks:
        told.append(Phrase("Rulebook: {rulebook}.", rulebook=named(rules.rulebook)))
        told += [Phrase("Withheld payments are netted.")] * rules.netting
    told.append(
        Phrase(
            "Delta: {delta:,.2f} {unit}. Guarantee: {months}.",
            delta=rules.delta,
            unit=statement.money.unit(Kind.PRICE),
            months=months(rules.guarantee_months),
        )
    )
    return joined(told, " ")


def cash_sentence(statement: Statement, at_least_months: float = 0.05) -> list[Phrase]:
    need = worst_cash_need(statement)
    if not need or need.months < at_least_months:
        return []
    return [
        Plural(
            "Before the close of {year}, a seller ({contract}) needed {months} month of contract value in cash.",
            "Before the close of {year}, a seller ({contract}) needed {months} months of contract value in cash.",
            year=need.year,
            contract=need.contract,
            months=about(need.months),
            n=need.months,
        )
    ]
