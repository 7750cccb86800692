"""Real years, replayed: for buyers and for each seller."""

from __future__ import annotations

from typing import Any

import pandas as pd

from energia_base.money import Kind
from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Chart, Column, Paragraph, Report, Role, Section, Table
from energia_media.reports.views import assumptions, ledgers
from energia_media.reports.views.common import CONTRACT, YEAR, gwh, sources_table
from energia_media.reports.views.units import Units
from resources.hours import year_spans
from simulations.replaying import Replay

_AS_WRITTEN = Phrase(
    "These are the contracts as written, on reconstructed weather. None ends, and what the parties really paid or "
    "renegotiated is not known here."
)


def document(result: Replay) -> dict[str, Any]:
    unbuilt = ledgers.document(result.unbuilt)["contracts"]
    whole = ledgers.document(result.statement)
    for contract, without in zip(whole["contracts"], unbuilt, strict=True):
        contract["years_with_no_plant"] = without["years"]
    return {
        "scenario": result.deal.scenario,
        "money": result.deal.money,
        "answer": {"sentences": answer(result)},
        "years": result.years,
        "months": result.months,
        **whole,
        "sources": result.deal.portfolio.sources,
        "notes": [_AS_WRITTEN, *result.notes],
    }


def answer(result: Replay) -> list[Phrase]:
    units, years, sellers = Units(result.deal.money), result.years, _sellers(result)
    saving, capped = (years[units.key(stem)] for stem in ("buyers_saving", "buyers_saving_capped"))
    values = {
        "years": year_spans(years["year"]),
        "amount": units.said(abs(saving.sum())),
        "money": units.basis,
    }
    told = [
        Phrase("In {years}, buyers would have saved {amount} against the spot price, in {money}.", **values)
        if saving.sum() >= 0
        else Phrase(
            "In {years}, buyers would have paid {amount} more than the spot price, in {money}.", **values
        )
    ]
    if len(years) > 1 and saving.max() > 0:
        told.append(
            Phrase(
                "Their best year is {year}, at {amount}.",
                year=int(years["year"][saving.idxmax()]),
                amount=units.said(saving.max()),
            )
        )
    if abs(capped.sum() - saving.sum()) > 0.005 * abs(saving.sum()):
        told.append(
            Phrase(
                "With spot capped at the scarcity price, the saving is {amount}.",
                amount=units.said(capped.sum()),
            )
        )
    if sellers.empty:
        return [joined(told, " "), Phrase("No year is whole, so none is closed for the sellers.")]
    built, unbuilt = sellers.iloc[-1][["income", "unbuilt_income"]]
    without = (
        Phrase("earned {amount}", amount=units.said(unbuilt))
        if unbuilt >= 0
        else Phrase("lost {amount}", amount=units.said(-unbuilt))
    )
    return [
        joined(told, " "),
        Phrase(
            "With their plants built, sellers would have earned {built}; with none, they would have {without}.",
            built=units.said(built),
            without=without,
        ),
    ]


def _sellers(result: Replay) -> pd.DataFrame:
    """A row per seller over the closed years, and their total."""
    key = result.deal.money.key
    columns: dict[str, pd.Series] = {}
    for prefix, statement in (("", result.statement), ("unbuilt_", result.unbuilt)):
        sums = (
            statement.annual[~statement.annual["open"]].groupby("contract", sort=False).sum(numeric_only=True)
        )
        columns |= {
            f"{prefix}income": sums[key("generator_income")],
            f"{prefix}uncovered": sums[key("uncovered")],
        }
    table = pd.DataFrame(columns).reset_index(drop=True)
    if table.empty:
        return table
    table.loc[len(table)] = table.sum()
    return table.assign(
        contract=pd.Series([*(c.name for c in result.deal.contracts), Phrase("Total")], dtype=object)
    )


def _buyers(title: Phrase, period: Column, rows: Any, units: Units) -> Table:
    columns = [
        period,
        gwh("energy_mwh", "Energy", 0),
        units.price("bid", "Indexed bid", 1),
        units.price("all_in", "With CERE and delta", 1),
        units.price("spot", "Spot", 1),
        units.large("buyers_saving", "Saving against spot"),
        units.large("buyers_saving_capped", "Against the capped price"),
    ]
    note = Phrase("Spot is the plain mean of all hours. The saving counts the hours of delivery.")
    return Table(Phrase("{title}, in {money}", title=title, money=units.basis), columns, rows, note, title)


def report(result: Replay) -> Report:
    deal, units, months = result.deal, Units(result.deal.money), result.months
    title = Phrase(
        "What would the contracts of {name} have done in {years}?",
        name=deal.scenario.name,
        years=year_spans(result.years["year"]),
    )
    years = [
        row | {"year": Phrase("{year} (open)", year=row["year"])} if row["open"] else row
        for row in result.years.to_dict("records")
    ]
    labels = {
        "income": Phrase("Income, if built"),
        "uncovered": Phrase("Uncovered, if built"),
        "unbuilt_income": Phrase("Income, with no plant"),
        "unbuilt_uncovered": Phrase("Uncovered, with no plant"),
    }
    columns = [
        CONTRACT,
        *(Column(key, label, units.large_unit, 1, units.scale) for key, label in labels.items()),
    ]
    tables = [_buyers(Phrase("Buyers by year"), YEAR, years, units)]
    if len(sellers := _sellers(result)):
        tables.append(
            Table(
                Phrase("Sellers over the closed years, in {money}", money=units.basis),
                columns,
                sellers,
                Phrase(
                    "Uncovered is what a seller owes the spot market beyond its guarantee, before the contract's "
                    "payments. Income counts both."
                ),
                total_rows=1,
            )
        )
    names = [f"{month:%Y-%m}" for month in months["month"]]
    prices = {
        label: months[units.key(stem, Kind.PRICE)].tolist()
        for label, stem in ((Phrase("With the contracts"), "all_in"), (Phrase("At spot"), "spot"))
    }
    roles: dict[Any, Role] = dict(zip(prices, ("consumers", "spot"), strict=True))
    saving = {
        (label := Phrase("Saving against spot")): units.in_large(result.years[units.key("buyers_saving")])
    }
    charts = [
        Chart(
            Phrase("Prices month by month, in {money}", money=units.basis),
            "line",
            "Month",
            units.price_unit,
            names,
            prices,
            roles=roles,
        ),
        Chart(
            Phrase("Buyers' saving, in {money}", money=units.basis),
            "bar",
            "Year",
            units.large_unit,
            [row["year"] for row in years],
            saving,
            roles={label: "consumers"},
        ),
    ]
    told: list[Block] = [
        *(Paragraph(sentence, "lead") for sentence in answer(result)),
        *ledgers.cash_sentence(result.statement, 1.0),
    ]
    if result.years["open"].any():
        told.append(Phrase("A part year is open: it shows its sums to date, and has no case."))
    caveat = Paragraph(joined([ledgers.rules_sentence(result.statement), _AS_WRITTEN], " "), "note")
    unbuilt = Table(
        "With no plant",
        list(ledgers.annual_columns(result.unbuilt).values()),
        result.unbuilt.annual,
        ledgers.in_current_money(result.unbuilt),
    )
    sections = [
        Section("Summary", title, [*told, *charts, *tables, caveat]),
        Section(
            "Months", "Buyers by month", [_buyers(Phrase("Buyers by month"), ledgers.MONTH, months, units)]
        ),
        Section(
            "Assumptions",
            "Assumptions and sources",
            [*result.notes, *assumptions.evidence(deal.scenario), sources_table(deal.portfolio.sources)],
        ),
        ledgers.annual_section(result.statement),
        Section("With no plant", "Each contract's years, with no plant behind it", [unbuilt], annex=True),
        ledgers.monthly_section(result.statement),
    ]
    return Report(
        title,
        [*told, *tables, caveat],
        sections,
        deal.scenario.model_dump(),
        None,
        deal.portfolio.fingerprint,
    )
