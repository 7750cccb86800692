"""The one sheet of live formulas: the year close, in Excel's own terms. It mirrors settlement/close.py."""

from __future__ import annotations

from typing import Any

from xlsxwriter.utility import xl_col_to_name

from energia_media.reports.model import Column, WhatIf, ours
from energia_media.reports.style import INPUT_FILL
from energia_media.reports.views.common import CONTRACT, YEAR, mwh, price, usd
from energia_media.reports.views.ledgers import YEAR_CLOSE
from energia_media.reports.xlsx import cells
from energia_media.reports.xlsx.sheet import SheetWriter
from settlement.close import TOLERANCE
from settlement.rules import RULEBOOKS

_NOTE = (
    "History's years follow, in current dollars; the other sheets do not change. If the figures are blank, enable "
    "editing. The rulebook is study or proposal."
)
_INPUTS = {"delta": "$B$3", "months": "$B$4", "rulebook": "$B$5"}
_GIVEN = [
    CONTRACT,
    YEAR,
    mwh("generation_mwh", "Generation"),
    mwh("energy_mwh", "Committed"),
    price("price_usd_mwh", "Price"),
    Column("price_factor", "Index", "", 4),
    usd("cxc_usd", "Reliability charge"),
    usd("spot_balance_usd", "Spot balance"),
]
_COMPUTED = [
    usd("payment_usd", "Payment"),
    usd("withheld_usd", "Withheld"),
    Column("case", "Case", "", 0),
    *YEAR_CLOSE,
]
_SUMMED = [
    c
    for c in _COMPUTED
    if c.key in ("generator_income_usd", "demand_trust_change_usd", "guarantee_drawn_usd", "uncovered_usd")
]
_FUND = [
    YEAR,
    *_SUMMED,
    usd("extra_charge_usd", "Extra charge"),
    usd("closing_balance_usd", "Closing balance"),
]


def write_what_if(writer: SheetWriter, title: str, what_if: WhatIf) -> None:
    rows, columns = what_if.rows.to_dict("records"), _GIVEN + _COMPUTED
    years = what_if.rows.groupby("year")
    longest = max(len(row["contract"]) for row in rows)
    writer.set_widths([min(max(24, longest + 4), 60)] + [17] * (len(columns) - 1))
    writer.paragraph(title, cells.TITLE)
    writer.paragraph(_NOTE, cells.NOTE)
    _inputs(writer, what_if)
    first = writer.row + len(years) + 5
    letters = {column.key: xl_col_to_name(place) for place, column in enumerate(columns)}
    whole = {key: f"${letter}${first}:${letter}${first + len(rows) - 1}" for key, letter in letters.items()}

    def put(layout: list[Column], values: dict[str, Any], formulas: dict[str, str]) -> None:
        """Each formula stores the engine's value, for previews, which do not calculate."""
        for place, column in enumerate(layout):
            style, value = cells.number_style(column.unit, column.decimals), values[column.key]
            if column.key in formulas:
                writer.sheet.write_formula(
                    writer.row, place, formulas[column.key], writer.book.style(style), value
                )
            else:
                writer.put(place, value, style or cells.LEFT)
        writer.row += 1

    def put_headers(layout: list[Column]) -> None:
        writer.row += 1
        writer.headers([writer.language.header(c) for c in layout], [c.decimals is not None for c in layout])

    put_headers(_FUND)
    balance = 0.0
    for number, (year, closed) in enumerate(years):
        changes = closed["demand_trust_change_usd"]
        available = changes.sum() + balance * what_if.shared_fund
        charge = max(-available, 0.0) if what_if.shared_fund else -changes[changes < 0].sum()
        balance = available + charge
        values = {column.key: closed[column.key].sum() for column in _SUMMED}
        values |= {"year": int(year), "extra_charge_usd": charge, "closing_balance_usd": balance}
        put(_FUND, values, _fund_formulas(whole, writer.row + 1, number == 0, what_if.shared_fund))
    put_headers(columns)
    formulas = _formulas(what_if.product)
    for row in rows:
        here = {key: f"{letter}{writer.row + 1}" for key, letter in letters.items()} | _INPUTS
        put(columns, row, {key: text.format_map(here) for key, text in formulas.items()})
    writer.sheet.autofilter(writer.header_row, 0, writer.row - 1, len(columns) - 1)
    writer.sheet.freeze_panes(5, 0)
    writer.set_up_page()


def _inputs(writer: SheetWriter, what_if: WhatIf) -> None:
    given = {
        "Delta (USD/MWh)": what_if.delta_usd_mwh,
        "Guarantee (months)": what_if.guarantee_months,
        "Rulebook": what_if.rulebook,
    }
    for label, value in given.items():
        writer.put(0, ours(label), cells.BOLD)
        writer.put(1, value, cells.RIGHT | cells.UNDERLINE | {"bg_color": INPUT_FILL})
        writer.row += 1
    writer.sheet.data_validation("B5", {"validate": "list", "source": list(RULEBOOKS)})
    writer.sheet.data_validation("B3:B4", {"validate": "decimal", "criteria": ">=", "value": 0})


def _formulas(product: str) -> dict[str, str]:
    noise = f"{TOLERANCE:.10f}"
    short = "{generation_mwh}<{energy_mwh}*(1-" + noise + ")"
    bar = 'IF({rulebook}="proposal",{withheld_usd},0)'
    delivered = {"pay-as-generated": "{generation_mwh}", "merchant": "0"}.get(product, "{energy_mwh}")
    shared = product == "mean-energy"
    kept = f"IF({{case}}>2,MIN({{spot_balance_usd}},{bar}),MAX({{spot_balance_usd}},0))"
    return {
        "payment_usd": delivered + "*{price_usd_mwh}-{withheld_usd}",
        "withheld_usd": f"IF({short},({{energy_mwh}}-{{generation_mwh}})*{{price_usd_mwh}},0)"
        if shared
        else "0",
        "case": f"IF({short},3,1)+IF({{spot_balance_usd}}<{bar}-{noise}*{{energy_mwh}}*{{price_usd_mwh}},1,0)",
        "kept_usd": kept if shared else "{spot_balance_usd}",
        "generator_income_usd": "{payment_usd}+{cxc_usd}+{kept_usd}",
        "demand_trust_change_usd": delivered
        + "*{delta}*{price_factor}+{withheld_usd}+{spot_balance_usd}-{kept_usd}",
        "guarantee_usd": "0" if product == "merchant" else "{months}/12*{energy_mwh}*{price_usd_mwh}",
        "guarantee_drawn_usd": "MIN(MAX(-{kept_usd},0),{guarantee_usd})",
        "uncovered_usd": "MAX(-{kept_usd},0)-{guarantee_drawn_usd}",
    }


def _fund_formulas(whole: dict[str, str], row: int, first: bool, shared: bool) -> dict[str, str]:
    formulas = {column.key: f"SUMIFS({whole[column.key]},{whole['year']},A{row})" for column in _SUMMED}
    if shared:
        available = f"C{row}" if first else f"G{row - 1}+C{row}"
        return formulas | {
            "extra_charge_usd": f"MAX(-({available}),0)",
            "closing_balance_usd": f"MAX({available},0)",
        }
    change = whole["demand_trust_change_usd"]
    losses = f'-SUMIFS({change},{whole["year"]},A{row},{change},"<0")'
    return formulas | {"extra_charge_usd": losses, "closing_balance_usd": f"C{row}+F{row}"}
