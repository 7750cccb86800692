"""The one sheet of live formulas: the product's year close in Excel's terms, beside the run's own results.

Each formula stores the engine's value, for previews, which do not calculate.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from energia_base.money import Kind
from energia_base.text import Phrase
from energia_media.reports.model import Chart, Column, cell_value
from energia_media.reports.style import INPUT_FILL
from energia_media.reports.views.common import named
from energia_media.reports.views.units import Units
from energia_media.reports.xlsx import cells
from energia_media.reports.xlsx.sheet import SheetWriter
from settlement import Statement
from settlement.close import TOLERANCE
from settlement.statement import KINDS

BEFORE, AFTER = Phrase("Before"), Phrase("After")
_CHART_ROWS = 15
_NOISE = f"{TOLERANCE:.10f}"
_LABELS = {
    "contract": Phrase("Contract"),
    "year": Phrase("Year"),
    "generation_mwh": Phrase("Generation"),
    "energy_mwh": Phrase("Committed"),
    "price": Phrase("Price"),
    "price_factor": Phrase("Indexation"),
    "cxc": Phrase("Reliability charge"),
    "obligation": Phrase("Firm-energy obligation"),
    "spot_balance": Phrase("Spot balance"),
    "payment": Phrase("Payment"),
    "withheld": Phrase("Withheld"),
    "case": Phrase("Case"),
    "kept": Phrase("Kept by the generator"),
    "generator_income": Phrase("Generator income"),
    "demand_trust_change": Phrase("Demand trust change"),
    "guarantee": Phrase("Guarantee"),
    "guarantee_drawn": Phrase("Drawn from the guarantee"),
    "uncovered": Phrase("Uncovered"),
}
_SUMMED = ("generator_income", "demand_trust_change", "guarantee_drawn", "uncovered")
_FUND = {
    "extra_charge": Phrase("Extra charge to demand"),
    "closing_balance": Phrase("Left in the demand trust"),
}
_YEARLY = {key: _LABELS[key] for key in _SUMMED} | _FUND
_CHARTED = {"uncovered": Phrase("Losses beyond the guarantee"), "closing_balance": Phrase("The demand trust")}


def write_what_if(writer: SheetWriter, title: str, statement: Statement) -> None:
    money, rows = statement.money, _closed_years(statement)
    keys = [key for key in _LABELS if key in rows]
    units = Units(money)
    unit = units.large_unit
    yearly = rows.groupby("year")[list(_SUMMED)].sum()
    yearly = yearly.assign(**{key: statement.fund[money.key(key)].to_numpy() for key in _FUND}) / units.scale
    decimals = max(0, 3 - len(f"{yearly['generator_income'].abs().max():.0f}")) + 1
    width = max(15, len(f"{rows['generator_income'].abs().max():,.0f}") + 4)
    writer.set_widths([min(max(40, rows["contract"].str.len().max() + 4), 60)] + [width] * (len(keys) - 1))
    writer.paragraph(title, cells.TITLE)
    note = Phrase("History's years follow, in {money}. The other sheets do not change.", money=units.basis)
    writer.paragraph(note, cells.NOTE)
    top = writer.row
    inputs = _inputs(writer, statement)

    # Excel's numbers for the first row of each table.
    first_year = top + max(len(inputs) + len(_YEARLY) + 5, _CHART_ROWS) + 4
    first_row = first_year + len(yearly) + 3
    by_year, whole = (
        _areas(["year", *_YEARLY], first_year, len(yearly)),
        _areas(keys, first_row, len(rows)),
    )
    writer.heading()
    _totals(writer, yearly, rows, by_year, whole, Column("", "", unit, decimals))

    writer.row = first_year - 4
    writer.heading(Phrase("All contracts, year by year"))
    columns = [Column("year", _LABELS["year"]), *(Column(k, v, unit, decimals) for k, v in _YEARLY.items())]
    for key in _CHARTED:
        label = Phrase("{figure}, before", figure=_YEARLY[key])
        columns.append(Column(f"{key}_before", label, unit, decimals))
        yearly[f"{key}_before"] = yearly[key]
    _table(
        writer,
        columns,
        yearly.reset_index(),
        _fund_formulas(whole, units.scale, statement.rules.fund == "shared"),
    )
    areas = {
        column.key: [writer.sheet.name, first_year - 1, place, first_year + len(yearly) - 2, place]
        for place, column in enumerate(columns)
    }
    drawn = []
    for key, label in _CHARTED.items():
        series = dict.fromkeys((BEFORE, AFTER), yearly[key].tolist())
        chart = Chart(label, "bar", _LABELS["year"], unit, yearly.index.tolist(), series)
        chart = replace(chart, roles={BEFORE: "neutral", AFTER: "bad" if key == "uncovered" else "trust"})
        drawn.append(writer.chart_data.draw(chart, [areas["year"], areas[f"{key}_before"], areas[key]]))
    writer.place(drawn, top, 4, _CHART_ROWS, width=108)

    writer.heading(Phrase("Each contract's years"))
    _table(writer, [_column(key, statement) for key in keys], rows, _close_formulas(statement, keys, inputs))
    writer.sheet.autofilter(writer.header_row, 0, writer.row - 1, len(keys) - 1)
    writer.set_up_page()


def _closed_years(statement: Statement) -> pd.DataFrame:
    rows = statement.annual[~statement.annual["open"]]
    rows = rows.rename(columns={statement.money.key(stem, kind): stem for stem, kind in KINDS.items()})
    return rows.assign(energy_mwh=rows["contract"].map({c.name: c.energy_mwh for c in statement.contracts}))


def _column(key: str, statement: Statement) -> Column:
    if kind := KINDS.get(key):
        return Column(key, _LABELS[key], statement.money.unit(kind), 2 * (kind is Kind.PRICE))
    if key.endswith("_mwh"):
        return Column(key, _LABELS[key], "MWh", 0)
    return Column(key, _LABELS[key], "", {"price_factor": 4, "case": 0}.get(key))


def _areas(keys: Iterable[str], first: int, count: int) -> dict[str, str]:
    letters = {key: xl_col_to_name(place) for place, key in enumerate(keys)}
    return {key: f"${letter}${first}:${letter}${first + count - 1}" for key, letter in letters.items()}


def _inputs(writer: SheetWriter, statement: Statement) -> dict[str, str]:
    """The settings that the product heeds, and the cell that gives each to the formulas."""
    rules, sheet, language = statement.rules, writer.sheet, writer.language
    heeded = "".join(rules.terms.formulas().values())
    price = statement.money.unit(Kind.PRICE)
    settings: dict[str, tuple[Phrase, Any, Sequence[Any]]] = {
        "delta": (Phrase("Delta ({unit})", unit=price), rules.delta, ()),
        "months": (Phrase("Guarantee (months)"), rules.guarantee_months, ()),
    }
    if "{rulebook}" in heeded:
        settings["rulebook"] = (Phrase("Rulebook"), rules.rulebook, rules.terms.rulebooks)
    if "{netting}" in heeded:
        settings["netting"] = (Phrase("Netting"), rules.netting, (False, True))
    writer.headers(
        [language.text(label) for label in (Phrase("Setting"), BEFORE, AFTER)], [False, True, True], False
    )
    found = {}
    for key, (label, value, choices) in settings.items():
        shown = named(value) if isinstance(value, str) else value
        writer.put(0, label, cells.UNDERLINE)
        writer.put(1, shown, cells.RIGHT | cells.UNDERLINE)
        writer.put(2, shown, cells.RIGHT | cells.UNDERLINE | cells.BOLD | {"bg_color": INPUT_FILL})
        found[key] = cell = f"$C${writer.row + 1}"
        rule: dict[str, Any] = {"validate": "decimal", "criteria": ">=", "value": 0}
        if choices:
            # The list is in the reader's language; a hidden cell beside it gives the formulas our own key.
            words = [language.cell(named(each) if isinstance(each, str) else each) for each in choices]
            rule = {"validate": "list", "source": words}
            keys, options = (",".join(map(_constant, each)) for each in (choices, words))
            formula = f"CHOOSE(MATCH({cell},{{{options}}},0),{keys})"
            sheet.write_formula(writer.row, 3, formula, writer.book.style({"num_format": ";;;"}), value)
            found[key] = f"$D${writer.row + 1}"
        sheet.data_validation(writer.row, 2, writer.row, 2, rule)
        writer.row += 1
    return found


def _constant(value: str | bool) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value).upper()


def _totals(
    writer: SheetWriter,
    yearly: pd.DataFrame,
    rows: pd.DataFrame,
    by_year: Mapping[str, str],
    whole: Mapping[str, str],
    money: Column,
) -> None:
    totals = [(_YEARLY[key], yearly[key].sum(), f"SUM({by_year[key]})") for key in list(_YEARLY)[:-1]]
    last = by_year["closing_balance"].partition(":")[2]
    totals.append((_FUND["closing_balance"], yearly["closing_balance"].iloc[-1], last))
    exhausted = int((rows["uncovered"] > 0.5).sum())
    counted = (
        Phrase("Contract-years beyond the guarantee"),
        exhausted,
        f'COUNTIF({whole["uncovered"]},">"&0.5)',
    )
    labels = (Phrase("Totals ({unit})", unit=money.unit), BEFORE, AFTER, Phrase("Change"))
    writer.headers([writer.language.text(label) for label in labels], [False, True, True, True], False)
    for label, value, formula in [*totals, counted]:
        decimals = 0 if label is counted[0] else money.decimals
        style, row = cells.number_style("", decimals) | cells.UNDERLINE, writer.row
        signed = style | {"num_format": "+{0};-{0};0".format(style["num_format"])}
        writer.put(0, label, cells.UNDERLINE)
        writer.put(1, float(value), style)
        writer.sheet.write_formula(row, 2, formula, writer.book.style(style | cells.BOLD), float(value))
        change = f"ROUND(C{row + 1}-B{row + 1},6)"
        writer.sheet.write_formula(row, 3, change, writer.book.style(signed), 0)
        writer.row += 1


def _table(
    writer: SheetWriter, columns: Sequence[Column], rows: pd.DataFrame, formulas: Mapping[str, str]
) -> None:
    """In a formula, {row} is the number of its own row and {above} of the one before."""
    writer.headers([writer.language.header(c) for c in columns], [c.decimals is not None for c in columns])
    top = writer.row
    for place, column in enumerate(columns):
        style = cells.number_style("", column.decimals) or cells.LEFT
        shape, formula = writer.book.style(style), formulas.get(column.key)
        for writer.row, value in enumerate(map(cell_value, rows[column.key].tolist()), top):
            if formula:
                text = formula.format(row=writer.row + 1, above=writer.row)
                writer.sheet.write_formula(writer.row, place, text, shape, value)
            else:
                writer.put(place, value, style)
    writer.row = top + len(rows)


def _close_formulas(statement: Statement, keys: Sequence[str], inputs: Mapping[str, str]) -> dict[str, str]:
    names = {key: f"{xl_col_to_name(place)}{{row}}" for place, key in enumerate(keys)} | dict(inputs)
    if (scale := statement.money.shown(1.0)) != 1:  # prices are quoted for a kWh, and energy is in MWh
        names |= {key: f"({names[key]}*{scale:g})" for key in ("price", "delta")}
    steps = {
        "short": "{generation_mwh}<{energy_mwh}*(1-" + _NOISE + ")",
        **statement.rules.terms.formulas(),
        "payment": "{delivered_mwh}*{price}-{withheld}",
        "case": "IF({short},3,1)+IF({spot_balance}<{bar}-" + _NOISE + "*{energy_mwh}*{price},1,0)",
        "generator_income": "{payment}+{cxc}+{kept}" + "-{obligation}" * ("obligation" in keys),
        "demand_trust_change": "{delivered_mwh}*{delta}*{price_factor}+{withheld}+{spot_balance}-{kept}",
        "guarantee": "{months}/12*{energy_mwh}*{price}",
        "guarantee_drawn": "MIN(MAX(-{kept},0),{guarantee})",
        "uncovered": "MAX(-{kept},0)-{guarantee_drawn}",
    }
    formulas = {}
    for key, text in steps.items():
        formulas[key] = text.format_map(names)
        names.setdefault(key, f"({formulas[key]})")  # a step with no column is written out where it is used
    return formulas


def _fund_formulas(whole: Mapping[str, str], scale: float, shared: bool) -> dict[str, str]:
    """C is the year's change, F its extra charge and G its closing balance. SUM reads a header as zero."""
    formulas = {key: f"SUMIFS({whole[key]},{whole['year']},A{{row}})/{scale:.0f}" for key in _SUMMED}
    if shared:
        available = "SUM(G{above},C{row})"
        return formulas | {"extra_charge": f"MAX(-{available},0)", "closing_balance": f"MAX({available},0)"}
    change = whole["demand_trust_change"]
    losses = f'-SUMIFS({change},{whole["year"]},A{{row}},{change},"<0")/{scale:.0f}'
    return formulas | {"extra_charge": losses, "closing_balance": "C{row}+F{row}"}
