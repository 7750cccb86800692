"""A sweep's cells as heat maps and a tidy table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Any

from energia_base.money import Kind
from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Column, HeatMap, Paragraph, Report, Section, Table
from energia_media.reports.views import ledgers
from energia_media.reports.views.common import (
    assignments,
    mwh,
    percent,
    settings_in_force,
    sources_table,
)
from energia_media.reports.views.units import Units
from simulations.sweeps import Sweep

_GUARANTEE = "guarantee_months"
_TERMINAL_COLUMNS = 7


def _results(units: Units) -> dict[str, Column]:
    def large(stem: str, label: str, decimals: int = 1) -> tuple[str, Column]:
        return stem, replace(units.large(stem, label, decimals), key=units.money.key(stem))

    def price(stem: str, label: str) -> tuple[str, Column]:
        return stem, replace(units.price(stem, label), key=units.money.key(stem, Kind.PRICE))

    plain = [
        Column("paths", "Paths", "", 0),
        mwh("committed_mwh", "Committed"),
        *(percent(f"case_{case}_probability", Phrase("Case {case}", case=case)) for case in (1, 2, 3, 4)),
        percent("drawn_per_year", "Drawn, in a year"),
        percent("drawn_in_term", "Drawn, in the term"),
        percent("exhausted_per_year", "Exhausted, in a year"),
        percent("exhausted_in_term", "Exhausted, in the term"),
        percent("extra_charge_per_year", "Extra charge, in a year"),
        percent("extra_charge_in_term", "Extra charge, in the term"),
        percent("exhausted_or_extra_charge_in_term", "Exhausted or extra charge, in the term"),
        percent("npv_negative", "Chance of NPV below zero"),
        Column("smallest_guarantee_months", "Smallest guarantee", "months", 1),
    ]
    money = [
        large("uncovered_mean", Phrase("Mean uncovered")),
        large("uncovered_p95", Phrase("Uncovered, 95th percentile")),
        large("extra_charge_mean", Phrase("Mean extra charges"), 2),
        large("annual_income_p5", Phrase("Yearly income, 5th percentile")),
        large("annual_income_p50", Phrase("Yearly income, median")),
        large("final_fund_p5", Phrase("Final fund, 5th percentile")),
        large("final_fund_p50", Phrase("Final fund, median")),
        large("npv_p50", Phrase("NPV of equity, median")),
        price("consumer_price_p50", Phrase("Consumers' all-in price, median path")),
        price("consumer_net_price_mean", Phrase("Consumers' net price, mean")),
        price("spot_price_p50", Phrase("Spot price, median path")),
        price("smallest_delta", Phrase("Smallest delta")),
    ]
    return {column.key: column for column in plain} | dict(money)


def _answer(result: Sweep, groups: dict[str, list[dict[str, Any]]]) -> Phrase:
    """What would be enough in the most demanding row, and in the least."""
    needs = {name: [row["smallest_guarantee_months"] for row in rows] for name, rows in groups.items()}
    deltas = [row[result.money.key("smallest_delta", Kind.PRICE)] for rows in groups.values() for row in rows]
    if None in deltas or any(None in months for months in needs.values()):
        return Phrase(
            "In some cells no guarantee or delta can be sized: there are too few paths, or none is enough."
        )
    worst, best = (choose(needs, key=lambda name: max(needs[name])) for choose in (max, min))
    most, least = (ceil(max(needs[name])) for name in (worst, best))
    told = [
        Phrase(
            "A guarantee of {months} and a delta of {delta:g} {unit} keep each risk within its tolerance in every row.",
            months=ledgers.months(most),
            delta=ceil(max(deltas) * 10) / 10,
            unit=result.money.unit(Kind.PRICE),
        )
    ]
    if least < most:
        told.append(
            Phrase(
                "{worst} needs the most; for {best}, {months} would do.",
                worst=worst,
                best=best,
                months=ledgers.months(least),
            )
        )
    told.append(
        Phrase("That takes history as it was: `auction simulate` gives the range that its few years allow.")
    )
    return joined(told, " ")


def document(result: Sweep) -> dict[str, Any]:
    return {
        "money": result.money,
        "axes": result.axes,
        "cells": result.cells,
        "sources": result.portfolios[0].sources,
        "notes": result.warnings,
    }


def report(result: Sweep) -> Report:
    units, delta_key = Units(result.money, constant=True), result.money.key("delta", Kind.PRICE)
    results = _results(units)
    labels = {
        "scenario": Phrase("Scenario"),
        "rulebook": Phrase("Rulebook"),
        delta_key: Phrase("Delta ({unit})", unit=result.money.unit(Kind.PRICE)),
        _GUARANTEE: Phrase("Guarantee (months)"),
    }
    rows = result.cells.astype(object).where(result.cells.notna(), None).to_dict("records")
    others = [axis for axis, values in result.axes.items() if axis == "scenario" or len(values) > 1]
    others = [axis for axis in others if axis not in (delta_key, _GUARANTEE)]
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        names = [row[a] if a in labels else assignments({a: row[a]}) for a in others]
        groups.setdefault(joined(names), []).append(row)

    first = result.scenarios[0]
    usual = {delta_key: getattr(first.auction, delta_key), _GUARANTEE: first.contract.guarantee_months}
    at = {
        axis: value if value in result.axes[axis] else result.axes[axis][0] for axis, value in usual.items()
    }

    def by_setting(title: str, key: str, axis: str) -> HeatMap:
        """A figure by delta or by guarantee, with the other held."""
        held = _GUARANTEE if axis == delta_key else delta_key
        kept = [[row for row in group if row[held] == at[held]] for group in groups.values()]
        return _heat_map(
            title, results[key], "Scenario", list(groups), kept, axis, labels[axis], result.axes[axis]
        )

    main = [
        by_setting("Chance that some guarantee is exhausted, in a year", "exhausted_per_year", _GUARANTEE),
        by_setting("Chance that some guarantee is exhausted, in the term", "exhausted_in_term", _GUARANTEE),
        by_setting("Mean uncovered loss over the term", "uncovered_mean", _GUARANTEE),
        by_setting("Chance of an extra charge to demand in the term", "extra_charge_in_term", delta_key),
        by_setting("Consumers' all-in price, median path", "consumer_price_p50", delta_key),
    ]
    more = [
        by_setting("The demand trust's final balance, median", "final_fund_p50", delta_key),
        by_setting("NPV of equity, median (illustrative costs)", "npv_p50", _GUARANTEE),
    ]
    both = [
        _heat_map(
            Phrase("{name}", name=name),
            results["exhausted_or_extra_charge_in_term"],
            labels[delta_key],
            result.axes[delta_key],
            [[row for row in group if row[delta_key] == delta] for delta in result.axes[delta_key]],
            _GUARANTEE,
            labels[_GUARANTEE],
            result.axes[_GUARANTEE],
        )
        for name, group in groups.items()
    ]
    settings = [
        Column(key, labels.get(key) or Phrase("{key}", key=key))
        for key in result.cells
        if key in result.axes or key == "rulebook"
    ]
    fixed = {key: values[0] for key, values in result.axes.items() if len(values) == 1 and key not in labels}
    told: list[Block] = [
        Paragraph(_answer(result, groups), "lead"),
        Phrase(
            "Cells: {cells:,}, all on the same random numbers, so their differences come from their settings. Money is "
            "in constant {money}.",
            cells=len(rows),
            money=units.basis,
        ),
        *(
            Phrase("Scenario {name}. {rules}", name=scenario.name, rules=joined(own, " "))
            for scenario in result.scenarios
            if (own := settings_in_force(scenario))
        ),
        *([Phrase("In every cell: {settings}.", settings=assignments(fixed))] if fixed else []),
        Phrase(
            "Maps by guarantee are at delta {delta:g}; maps by delta are at {months}.",
            delta=at[delta_key],
            months=ledgers.months(at[_GUARANTEE]),
        ),
    ]
    summary: list[Block] = [*told, *(heat for heat in main if len(heat.columns) <= _TERMINAL_COLUMNS)]
    sections = [
        Section(
            "Summary", "How delta and the guarantee change the risk", [*told, *result.warnings, *main, *more]
        ),
        Section("Both together", "Chance of an exhausted guarantee or an extra charge in the term", both),
        Section(
            "Cells",
            "Every cell of the sweep",
            [Table("Cells", [*settings, *results.values()], rows)],
            annex=True,
        ),
        Section(
            "Sources", "Where the data came from", [sources_table(result.portfolios[0].sources)], annex=True
        ),
    ]
    return Report(
        "How delta and the guarantee change the risk",
        summary,
        sections,
        {"axes": result.axes, "scenarios": result.scenarios},
        result.scenarios[0].monte_carlo.seed,
        " ".join(dict.fromkeys(portfolio.fingerprint for portfolio in result.portfolios)),
    )


def _heat_map(
    title: str,
    column: Column,
    row_label: str,
    names: Sequence[Any],
    rows: Sequence[Sequence[dict[str, Any]]],
    axis: str,
    axis_label: str,
    heads: Sequence[Any],
) -> HeatMap:
    values = [
        [{cell[axis]: cell[column.key] for cell in row}[head] / column.scale for head in heads]
        for row in rows
    ]
    return HeatMap(title, row_label, axis_label, names, heads, values, column.unit, column.decimals or 0)
