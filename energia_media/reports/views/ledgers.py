"""Settled years and months, the fund, and the whole of `auction settle`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Report, Section, Table, WhatIf
from energia_media.reports.views.common import CONTRACT, YEAR, in_millions, mwh, named, price, usd
from settlement import Statement

YEAR_CLOSE = [
    usd("kept_usd", "Kept by the generator"),
    usd("generator_income_usd", "Generator income"),
    usd("demand_trust_change_usd", "Demand trust change"),
    usd("guarantee_usd", "Guarantee"),
    usd("guarantee_drawn_usd", "Drawn"),
    usd("uncovered_usd", "Uncovered"),
]
_ANNUAL = [
    CONTRACT,
    YEAR,
    Column("case", "Case", "", 0),
    mwh("generation_mwh", "Generation"),
    mwh("committed_mwh", "Committed"),
    price("price_usd_mwh", "Price"),
    usd("contract_value_usd", "Contract value"),
    usd("payment_usd", "Payment"),
    usd("withheld_usd", "Withheld"),
    usd("cxc_usd", "Reliability charge"),
    usd("spot_balance_usd", "Spot balance"),
    *YEAR_CLOSE,
]
MONTH = Column("month", "Month")


def document(statement: Statement) -> dict[str, Any]:
    annual = statement.annual
    return {
        "contracts": [
            {
                "name": contract.name,
                "energy_mwh": contract.energy_mwh,
                "price_usd_mwh": contract.price_usd_mwh,
                "years": annual[annual["contract"] == contract.name].drop(columns="contract"),
            }
            for contract in statement.contracts
        ],
        "demand_trust": statement.fund,
    }


def annual_section(statement: Statement) -> Section:
    note = (
        "Current dollars. The spot balance is the generator's trust: sales less purchases at the spot price."
    )
    table = Table("Annual ledger", _ANNUAL, statement.annual, note)
    return Section("Annual ledger", "Each contract's years", [table])


def monthly_section(statement: Statement) -> Section:
    keys = ("contract", "generation_mwh", "committed_mwh", "payment_usd", "cxc_usd", "spot_balance_usd")
    contract, *columns = (column for column in _ANNUAL if column.key in keys)
    columns = [contract, MONTH, *columns, usd("demand_bill_usd", "Billed to demand")]
    note = "Current dollars. Demand is billed the price, delta and CERE."
    table = Table("Monthly ledger", columns, statement.monthly, note)
    return Section("Monthly ledger", "Each contract's months", [table], workbook_only=True)


def national_section(statement: Statement) -> Section:
    columns = [column for column in _ANNUAL if column.key in statement.pooled]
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
    return Section(
        "Summed and pooled", "All contracts by year, in current dollars", blocks, workbook_only=True
    )


def fund_table(statement: Statement) -> Table:
    columns = [
        YEAR,
        usd("delta_inflow_usd", "In: delta"),
        usd("transfers_inflow_usd", "In: case 3 transfers"),
        usd("withheld_inflow_usd", "In: withheld payments"),
        usd("claims_usd", "Out: case 2 claims"),
        usd("extra_charge_usd", "Extra charge"),
        usd("delta_account_usd", "Delta account"),
        usd("transfers_account_usd", "Transfers account"),
        usd("withheld_account_usd", "Withheld account"),
        usd("closing_balance_usd", "Closing balance"),
    ]
    return Table("The demand trust in history, in current dollars", columns, statement.fund, sheet="Fund")


def fund_chart(statement: Statement) -> Chart:
    fund = statement.fund
    accounts = {
        Phrase("Delta account"): in_millions(fund["delta_account_usd"]),
        Phrase("Transfers account"): in_millions(fund["transfers_account_usd"]),
        Phrase("Withheld account"): in_millions(fund["withheld_account_usd"]),
    }
    return Chart(
        "The demand trust in history", "stacked", "Year", "Million USD", fund["year"].tolist(), accounts
    )


def what_if(statement: Statement) -> WhatIf | None:
    rules, annual = statement.rules, statement.annual
    energy_mwh = {contract.name: contract.energy_mwh for contract in statement.contracts}
    rows = annual[~annual["open"]].assign(energy_mwh=lambda frame: frame["contract"].map(energy_mwh))
    shared = rules.fund == "shared"
    settings = (rules.delta_usd_mwh, rules.guarantee_months, rules.rulebook, rules.product, shared)
    return WhatIf(*settings, rows) if len(rows) else None


def rules_sentence(statement: Statement) -> Phrase:
    rules = statement.rules
    if not rules.terms.sells:
        return Phrase(
            "Product: merchant. Nothing is contracted, so the price, delta and guarantee do not apply."
        )
    return Phrase(
        "Product: {product}. Rulebook: {rulebook}. Delta: {delta:,.2f} USD/MWh. Guarantee: {months:g} months.",
        product=named(rules.product),
        rulebook=named(rules.rulebook),
        delta=rules.delta_usd_mwh,
        months=rules.guarantee_months,
    )


def report(
    statement: Statement, notes: list[Phrase], settings: Mapping[str, Any], fingerprint: str
) -> Report:
    annual = statement.annual
    rows = [row | {"case": Phrase("open")} if row["open"] else row for row in annual.to_dict("records")]

    def table(title: str, *keys: str) -> Table:
        return Table(
            title, [column for column in _ANNUAL if column.key in ("year", *keys)], rows, sheet=title
        )

    contract = statement.contracts[0]
    told: list[Block] = [
        Phrase(
            "{energy:,.0f} MWh a year at {price:,.2f} USD/MWh.",
            energy=contract.energy_mwh,
            price=contract.price_usd_mwh,
        ),
        rules_sentence(statement),
    ]
    if annual["open"].any():
        told.append("A part year is open: it shows its sums to date, and has no case.")
    tables = [
        table(
            "Energy and money",
            "case",
            "generation_mwh",
            "committed_mwh",
            "payment_usd",
            "spot_balance_usd",
            "generator_income_usd",
        ),
        table(
            "Guarantee", "demand_trust_change_usd", "guarantee_usd", "guarantee_drawn_usd", "uncovered_usd"
        ),
    ]
    fund = fund_table(statement)
    short = [
        column for column in fund.columns if column.key in ("year", "extra_charge_usd", "closing_balance_usd")
    ]
    energy = {
        Phrase("Generation"): annual["generation_mwh"].tolist(),
        Phrase("Committed"): annual["committed_mwh"].tolist(),
    }
    charts = [Chart("Energy by year", "bar", "Year", "MWh", annual["year"].tolist(), energy)]
    closed = bool(len(statement.fund))
    sections = [
        Section(
            "Summary",
            "Settlement of one contract",
            [*told, *notes, *charts, *[fund_chart(statement)] * closed, *tables],
        ),
        annual_section(statement),
        monthly_section(statement),
        Section("Trusts", fund.title, [fund]),
    ]
    summary = [*told, *tables, *[Table("Demand trust", short, statement.fund)] * closed]
    return Report(
        "Settlement of one contract", summary, sections, settings, None, fingerprint, what_if(statement)
    )
