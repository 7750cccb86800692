"""A sweep's cells as heat maps and a tidy table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Column, HeatMap, Report, Section, Table
from energia_media.reports.views.common import (
    assignments,
    millions,
    mwh,
    percent,
    price,
    settings_in_force,
    sources_table,
)
from simulations.sweeps import Sweep

_DELTA, _GUARANTEE = "delta_usd_mwh", "guarantee_months"
_AXIS_LABELS = {
    "scenario": "Scenario",
    "rulebook": "Rulebook",
    _DELTA: "Delta (USD/MWh)",
    _GUARANTEE: "Guarantee (months)",
}
_TERMINAL_COLUMNS = 7
_RESULTS = [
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
    millions("uncovered_mean_usd", "Mean uncovered"),
    millions("uncovered_p95_usd", "Uncovered, 95th percentile"),
    millions("extra_charge_mean_usd", "Mean extra charges", 2),
    millions("annual_income_p5_usd", "Yearly income, 5th percentile"),
    millions("annual_income_p50_usd", "Yearly income, median"),
    millions("final_fund_p5_usd", "Final fund, 5th percentile"),
    millions("final_fund_p50_usd", "Final fund, median"),
    price("consumer_price_p50_usd_mwh", "Consumers' all-in price, median path"),
    price("spot_price_p50_usd_mwh", "Spot price, median path"),
    millions("npv_p50_usd", "NPV of equity, median"),
    percent("npv_negative", "Chance of NPV below zero"),
    Column("smallest_guarantee_months", "Smallest guarantee", "months", 2),
    price("smallest_delta_usd_mwh", "Smallest delta"),
]
_BASIS = (
    "Every cell is drawn on the same random numbers, so differences between cells come from their settings. Money is "
    "in constant dollars of the base year. The years of history, not the number of paths, bound what this can tell."
)


def document(result: Sweep) -> dict[str, Any]:
    return {
        "axes": result.axes,
        "cells": result.cells,
        "sources": result.portfolios[0].sources,
        "notes": result.warnings,
    }


def report(result: Sweep) -> Report:
    rows = result.cells.astype(object).where(result.cells.notna(), None).to_dict("records")
    others = [axis for axis, values in result.axes.items() if axis == "scenario" or len(values) > 1]
    others = [axis for axis in others if axis not in (_DELTA, _GUARANTEE)]
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        names = [row[a] if a in _AXIS_LABELS else f"{a.split('.')[1]} {row[a]}" for a in others]
        groups.setdefault(joined(names), []).append(row)

    def by_setting(title: str, key: str, axis: str) -> HeatMap:
        """A figure by delta or by guarantee, with the other held at its first value."""
        held = _GUARANTEE if axis == _DELTA else _DELTA
        kept = [[row for row in group if row[held] == result.axes[held][0]] for group in groups.values()]
        return _heat_map(title, key, "Scenario", list(groups), kept, axis, result.axes[axis])

    main = [
        by_setting("Chance that some guarantee is exhausted, in a year", "exhausted_per_year", _GUARANTEE),
        by_setting("Chance that some guarantee is exhausted, in the term", "exhausted_in_term", _GUARANTEE),
        by_setting("Mean uncovered loss over the term", "uncovered_mean_usd", _GUARANTEE),
        by_setting("Chance of an extra charge to demand in the term", "extra_charge_in_term", _DELTA),
        by_setting("Consumers' all-in price, median path", "consumer_price_p50_usd_mwh", _DELTA),
    ]
    more = [
        by_setting("The demand trust's final balance, median", "final_fund_p50_usd", _DELTA),
        by_setting("NPV of equity, median (illustrative costs)", "npv_p50_usd", _GUARANTEE),
    ]
    both = [
        _heat_map(
            Phrase("{name}", name=name),
            "exhausted_or_extra_charge_in_term",
            _AXIS_LABELS[_DELTA],
            result.axes[_DELTA],
            [[row for row in group if row[_DELTA] == delta] for delta in result.axes[_DELTA]],
            _GUARANTEE,
            result.axes[_GUARANTEE],
        )
        for name, group in groups.items()
    ]
    settings = [
        Column(key, _AXIS_LABELS.get(key) or Phrase("{key}", key=key))
        for key in result.cells
        if key in result.axes or key == "rulebook"
    ]
    fixed = {key: values[0] for key, values in result.axes.items() if len(values) == 1 and key != "scenario"}
    told: list[Block] = [
        Phrase("Cells: {cells:,}. {basis}", cells=len(rows), basis=Phrase(_BASIS)),
        *(
            Phrase("Scenario {name}. {rules}", name=scenario.name, rules=joined(own, " "))
            for scenario in result.scenarios
            if (own := settings_in_force(scenario))
        ),
        *([Phrase("In every cell: {settings}.", settings=assignments(fixed))] if fixed else []),
        Phrase(
            "Maps by guarantee are at delta {delta:g}; maps by delta are at {months:g} months.",
            delta=result.axes[_DELTA][0],
            months=result.axes[_GUARANTEE][0],
        ),
    ]
    summary: list[Block] = [*told, *(heat for heat in main if len(heat.columns) <= _TERMINAL_COLUMNS)]
    sections = [
        Section(
            "Summary", "How delta and the guarantee change the risk", [*told, *result.warnings, *main, *more]
        ),
        Section("Both together", "Chance of an exhausted guarantee or an extra charge in the term", both),
        Section("Cells", "Every cell of the sweep", [Table("Cells", [*settings, *_RESULTS], rows)]),
        Section("Sources", "Where the data came from", [sources_table(result.portfolios[0].sources)]),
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
    key: str,
    row_label: str,
    names: Sequence[Any],
    rows: Sequence[Sequence[dict[str, Any]]],
    axis: str,
    heads: Sequence[Any],
) -> HeatMap:
    column = next(column for column in _RESULTS if column.key == key)
    values = [
        [{cell[axis]: cell[key] for cell in row}[head] / column.scale for head in heads] for row in rows
    ]
    return HeatMap(
        title, row_label, _AXIS_LABELS[axis], names, heads, values, column.unit, column.decimals or 0
    )
