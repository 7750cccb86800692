"""The one sheet of live formulas: the year close, in Excel's own terms. It mirrors settlement/close.py."""

from __future__ import annotations

from typing import Any

from openpyxl.styles import PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from energia_base.language import Language
from energia_media.reports.model import Column, WhatIf
from energia_media.reports.style import INPUT_FILL
from energia_media.reports.views.common import CONTRACT, YEAR, mwh, price, usd
from energia_media.reports.views.ledgers import YEAR_CLOSE
from energia_media.reports.xlsx import cells
from energia_media.reports.xlsx.sheet import SheetWriter
from settlement.close import TOLERANCE
from settlement.rules import RULEBOOKS

TITLE = "What if: change the yellow cells"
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


def write_what_if(sheet: Worksheet, what_if: WhatIf, language: Language) -> None:
    rows, columns = what_if.rows.to_dict("records"), _GIVEN + _COMPUTED
    years = sorted({row["year"] for row in rows})
    writer = SheetWriter(sheet, language)
    writer.set_widths(
        [min(max(24, *(len(row["contract"]) + 4 for row in rows)), 60)] + [17] * (len(columns) - 1)
    )
    writer.paragraph(TITLE, cells.TITLE)
    writer.paragraph(_NOTE, cells.NOTE)
    _inputs(sheet, what_if, language)
    writer.row = 7
    first = writer.row + len(years) + 3
    letters = {column.key: get_column_letter(place) for place, column in enumerate(columns, 1)}
    whole = {key: f"${letter}${first}:${letter}${first + len(rows) - 1}" for key, letter in letters.items()}

    def put(layout: list[Column], given: dict[str, Any], formulas: dict[str, str]) -> None:
        for place, column in enumerate(layout, 1):
            shape = cells.number_format(column.unit, column.decimals)
            if column.key in formulas:
                sheet.cell(writer.row, place, "=" + formulas[column.key]).number_format = shape
            else:
                cell = cells.put_value(sheet, writer.row, place, given[column.key], language, shape)
                cell.alignment = cells.LEFT if column.decimals is None else cells.RIGHT
        writer.row += 1

    def put_headers(layout: list[Column]) -> None:
        writer.headers([language.header(c) for c in layout], [c.decimals is not None for c in layout])

    put_headers(_FUND)
    for year in years:
        put(_FUND, {"year": year}, _fund_formulas(whole, writer.row, year == years[0], what_if.shared_fund))
    writer.row += 1
    put_headers(columns)
    for row in rows:
        here = {key: f"{letter}{writer.row}" for key, letter in letters.items()}
        put(
            columns,
            row,
            {key: text.format(**here, **_INPUTS) for key, text in _formulas(what_if.product).items()},
        )
    sheet.auto_filter.ref = f"A{first - 1}:{letters['uncovered_usd']}{writer.row - 1}"
    sheet.freeze_panes = "A6"
    writer.set_up_page()


def _inputs(sheet: Worksheet, what_if: WhatIf, language: Language) -> None:
    given = {
        "Delta (USD/MWh)": what_if.delta_usd_mwh,
        "Guarantee (months)": what_if.guarantee_months,
        "Rulebook": what_if.rulebook,
    }
    for row, (label, value) in enumerate(given.items(), 3):
        cells.put_text(sheet, row, 1, language.text(label), cells.BOLD)
        cell = cells.put_value(sheet, row, 2, value, language)
        cell.fill, cell.alignment, cell.border = (
            PatternFill("solid", fgColor=INPUT_FILL),
            cells.RIGHT,
            cells.UNDERLINE,
        )
    choices = '"' + ",".join(RULEBOOKS) + '"'
    sheet.add_data_validation(DataValidation("list", choices, sqref="B5", showErrorMessage=True))
    sheet.add_data_validation(
        DataValidation("decimal", "0", operator="greaterThanOrEqual", sqref="B3:B4", showErrorMessage=True)
    )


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
