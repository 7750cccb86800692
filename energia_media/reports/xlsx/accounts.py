"""Each plant's finance on one path, with live formulas. It mirrors settlement/finance, whose values it stores."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from energia_base.language import MISSING, Language
from energia_base.money import Kind, Money
from energia_base.saving import CREATOR, replacing
from energia_base.text import Phrase
from energia_media.reports.style import INPUT_FILL
from energia_media.reports.views.units import month_name
from energia_media.reports.xlsx import cells
from energia_media.reports.xlsx.charts import ChartData
from energia_media.reports.xlsx.sheet import SheetWriter
from settlement.finance.account import Account
from settlement.rules import Array


class Line(NamedTuple):
    """In a formula `{key}` is a cell of this year, or an input; `{key_before}` is last year's cell;
    `{key_so_far}` and `{key_earlier}` run from year 0 to this year and to the last; `{key_all}` from year 1 on."""

    key: str
    label: Phrase
    formula: str = ""
    at_start: str = ""  # the formula of year 0
    unit: Kind | str = Kind.AMOUNT
    decimals: int = 0


_INPUTS = (
    Line("price", Phrase("Bid"), unit=Kind.PRICE, decimals=2),
    Line("capex", Phrase("Investment")),
    Line("opex", Phrase("Operation, a year")),
    Line("balancing_cost", Phrase("Balancing cost"), unit=Kind.PRICE, decimals=2),
    Line("guarantee_cost_rate", Phrase("Yearly cost of the guarantee"), unit="%", decimals=1),
    Line("transfers_rate", Phrase("Transfers"), unit="%", decimals=1),
    Line("debt_share", Phrase("Debt"), unit="%"),
    Line("debt_rate", Phrase("Real interest on debt"), unit="%", decimals=1),
    Line("debt_years", Phrase("Term of the debt"), unit=Phrase("years")),
    Line("target_return", Phrase("Target return"), unit="%", decimals=1),
    Line("inflation", Phrase("Inflation"), unit="%", decimals=1),
    Line("tax_rate", Phrase("Income tax"), unit="%"),
    Line("depreciation_years", Phrase("Depreciation"), unit=Phrase("years")),
    Line("loss_years", Phrase("Losses carry forward"), unit=Phrase("years")),
    Line("minimum_tax_rate", Phrase("Minimum tax"), unit="%"),
    Line("deduction_share", Phrase("Renewable deduction"), unit="%"),
    Line("deduction_years", Phrase("Period of the deduction"), unit=Phrase("years")),
    Line("deduction_cap", Phrase("Yearly cap on the deduction"), unit="%"),
)
_WACC = "{debt_share}*{debt_rate}+(1-{debt_share})*{target_return}"
_RESULTS = (
    Line("npv", Phrase("Net present value of equity"), "NPV({target_return},{equity_flow_all})+{equity}"),
    Line("irr", Phrase("Real return on equity"), "IRR({equity_flow_so_far},{irr_guess})", "", "%", 2),
    Line(
        "lcoe",
        Phrase("Levelised cost"),
        "({capex}+NPV(W,{costs_all})+NPV(W,{outlay_all}))/NPV(W,{generation_mwh_all})/{scale}".replace(
            "W", _WACC
        ),
        unit=Kind.PRICE,
        decimals=2,
    ),
    Line("lowest_debt_cover", Phrase("Lowest debt cover"), "SMALL({cover_all},1)", "", "", 2),
)
_PLANT = (
    Line("generation_mwh", Phrase("Generation"), unit="MWh"),
    Line("guarantee", Phrase("Guarantee posted, at the settled bid")),
    Line("outlay", Phrase("Battery replacement")),
    Line(
        "costs",
        Phrase("Operation, balancing and the guarantee's cost"),
        "{opex}+{balancing_cost}*{scale}*{generation_mwh}+{guarantee_cost_rate}*{guarantee}*{ratio}",
    ),
)
_OWED = "PV({debt_rate},{debt_years}+1-{year},PMT({debt_rate},{debt_years},{capex}*{debt_share}))"
_SPAN = "MAX(MIN({depreciation_years},{life}-{year}),1)"
_DEDUCTIONS = (
    Line("index", Phrase("Price index"), "{index_before}*(1+{inflation})", "1", "", 3),
    Line(
        "service",
        Phrase("Debt service"),
        "IF({year}>{debt_years},0,-PMT({debt_rate},{debt_years},{capex}*{debt_share})*{index})",
    ),
    Line(
        "interest",
        Phrase("Interest, with the loan's indexation"),
        "IF({year}>{debt_years},0," + _OWED + "*((1+{debt_rate})*{index}-{index_before}))",
    ),
    Line("bought", Phrase("Assets bought"), "{outlay}*{index}", "{capex}"),
    Line(
        "write_off_years",
        Phrase("Years in which tax writes them off"),
        _SPAN,
        _SPAN,
        unit="",
    ),
    Line(
        "tax_depreciation",
        Phrase("Depreciation for tax"),
        "SUMPRODUCT({bought_earlier}/{write_off_years_earlier}*({year}-{year_earlier}<={write_off_years_earlier}))",
    ),
    Line(
        "book_depreciation",
        Phrase("Depreciation in the accounts"),
        "SUMPRODUCT({bought_earlier}/({life}-{year_earlier}))",
    ),
)
_RECOVERY = (
    Line("ceiling", Phrase("Most that a short year recovers")),
    Line("withheld", Phrase("Payment withheld, at the settled bid")),
)
_INCOME = (
    Line("payment", Phrase("Contract payments, at the settled bid")),
    Line("other_income", Phrase("Spot and reliability income")),
    Line("revenue", Phrase("Revenue"), "{payment}*{ratio}+{other_income}{recovered}"),
    Line("transfers", Phrase("Transfers"), "{transfers_rate}*({revenue}-MIN({other_income},0))"),
)
_TAX = (
    Line("cash", Phrase("Operating cash"), "({revenue}-{transfers}-{costs})*{index}"),
    Line("profit", Phrase("Profit before tax"), "{cash}-{interest}-{tax_depreciation}"),
    Line(
        "losses",
        Phrase("Losses carried forward"),
        "MIN(MAX({losses_before}-{profit},0),"
        "-SUMPRODUCT({profit_so_far},({profit_so_far}<0)*({year_so_far}>{year}-{loss_years})))",
    ),
    Line("taxable", Phrase("Taxable income, before the deduction"), "MAX({profit}-{losses_before},0)"),
    Line(
        "floor",
        Phrase("Minimum tax"),
        "{minimum_tax_rate}*MAX(MIN({profit},{taxable})+{tax_depreciation}-{book_depreciation},0)",
    ),
    Line(
        "deduction",
        Phrase("Renewable deduction"),
        "IF(AND({year}>1,{year}<={deduction_years}+1,{tax_rate}>0),"
        "MIN({deduction_cap}*{taxable},{deduction_left_before},MAX({taxable}-{floor}/{tax_rate},0)),0)",
    ),
    Line(
        "deduction_left",
        Phrase("Deduction left"),
        "{deduction_left_before}-{deduction}",
        "{deduction_share}*{capex}",
    ),
    Line("tax", Phrase("Income tax"), "MAX({tax_rate}*({taxable}-{deduction}),{floor})"),
)
_COVER = Line("cover", Phrase("Debt cover"), 'IF({service}>0,({cash}-{tax})/{service},"")', "", "", 2)
_EQUITY = Line(
    "equity_flow",
    Phrase("Cash to the owners"),
    "({cash}-{tax}-{service})/{index}-{outlay}",
    "-{capex}*(1-{debt_share})",
)


def write_accounts(
    accounts: Sequence[Account], money: Money, path_number: int, file: Path, lang: str
) -> None:
    """A sheet for each plant. `path_number` counts from 1."""
    content = BytesIO()
    book = cells.Book(content, Language(lang))
    book.set_properties({"author": CREATOR})
    for account in accounts:
        sheet = book.new_sheet(Phrase("{name}", name=account.name))
        _Sheet(SheetWriter(book, sheet, ChartData(book, sheet)), account, money).write(path_number)
    book.close()
    with replacing(file) as temporary:
        temporary.write_bytes(content.getvalue())


class _Sheet:
    def __init__(self, writer: SheetWriter, account: Account, money: Money) -> None:
        self.writer, self.account, self.money = writer, account, money
        self.life = len(account.shared["year"]) - 1
        self.rows: dict[str, int] = {}  # of the yearly lines, from 1
        self.names = {"life": str(self.life), "scale": f"{money.shown(1.0):g}"}

    def write(self, path_number: int) -> None:
        writer, account = self.writer, self.account
        writer.set_widths(
            [54] + [len(f"{self.money.shown(account.figures['capex']):,.0f}") + 4] * (self.life + 1)
        )
        writer.paragraph(
            Phrase("{name}: finance on path {number}", name=account.name, number=path_number), cells.TITLE
        )
        writer.paragraph(
            Phrase(
                "Change the yellow cells; Goal Seek on the bid finds the price that meets a target. The debt cannot "
                "outlast the years shown for it. Constant money is that of {month}.",
                month=month_name(self.money.month or ""),
            ),
            cells.NOTE,
        )
        results_row = writer.row
        writer.row += len(_RESULTS)
        self._inputs()
        shared, owners = account.shared, account.owners
        self._block(Phrase("The plant, in constant money"), _PLANT, shared)
        self._block(Phrase("Debt and depreciation, in current money"), _DEDUCTIONS, shared)
        self._case(Phrase("Income, in constant money"), Phrase("Tax, in current money"), owners)
        self._block(Phrase("Equity, in constant money"), [_EQUITY], shared)
        if account.lenders:
            titles = Phrase("What lenders count, in constant money"), Phrase("Tax on that, in current money")
            self._case(*titles, account.lenders)
        self._line(_COVER, (account.lenders or owners)["cover"])
        end, writer.row = writer.row, results_row
        irr = account.figures["irr"]
        self.names |= {
            "equity": f"B{self.rows['equity_flow']}",
            "irr_guess": f"{irr:.3f}" if isfinite(irr) else "0",
        }
        for line in _RESULTS:
            formula = f'IFERROR({line.formula.format_map(self._cells(self.life))},"{MISSING}")'
            self._label(line, cells.BOLD)
            self._put(1, line, account.figures[line.key], formula, cells.BOLD, MISSING)
            writer.row += 1
        writer.row = end
        writer.sheet.freeze_panes(results_row + len(_RESULTS), 1)
        writer.set_up_page()

    def _inputs(self) -> None:
        writer, terms = self.writer, self.account.terms
        values = (
            vars(terms)
            | self.account.figures
            | {"loss_years": self.life if terms.loss_years is None else terms.loss_years}
        )
        writer.heading(Phrase("Assumptions"))
        sells = isfinite(values["price"]) and values["price"] > 0
        for line in _INPUTS[not sells :]:
            self._label(line, {})
            self._put(1, line, values[line.key], "", cells.UNDERLINE | {"bg_color": INPUT_FILL})
            writer.row += 1
            self.names[line.key] = f"$B${writer.row}"
        self.names["ratio"] = f"{self.names['price']}/{values['price']!r}" if sells else "1"
        longest = len((self.account.lenders or self.account.owners)["cover"]) - 1
        limits = {"validate": "integer", "criteria": "between", "minimum": 1, "maximum": longest}
        writer.sheet.data_validation(self.names["debt_years"].replace("$", ""), limits)

    def _case(self, income_title: Phrase, tax_title: Phrase, lines: Mapping[str, Array]) -> None:
        self._block(income_title, _RECOVERY if lines["ceiling"].any() else (), lines)
        for line in _INCOME:
            recovered = "+MIN({ceiling},{withheld}*{ratio})" * bool(lines["ceiling"].any())
            self._line(line._replace(formula=line.formula.replace("{recovered}", recovered)), lines[line.key])
        self._block(tax_title, _TAX, lines)

    def _block(self, title: Phrase, layout: Sequence[Line], lines: Mapping[str, Array]) -> None:
        writer = self.writer
        writer.heading()
        writer.put(0, title, cells.HEADER)
        for year in range(self.life + 1):
            writer.put(year + 1, year, cells.HEADER | cells.RIGHT)
        writer.row += 1
        self.rows.setdefault("year", writer.row)
        self.rows |= {line.key: row for row, line in enumerate(layout, writer.row + 1)}
        for line in layout:
            self._line(line, lines[line.key])

    def _line(self, line: Line, values: Array) -> None:
        self.rows[line.key] = self.writer.row + 1
        self._label(line, {})
        for year, value in enumerate(values.tolist()):
            formula = line.formula if year else line.at_start
            if year or formula:
                self._put(year + 1, line, value, formula.format_map(self._cells(year)), {})
        self.writer.row += 1

    def _cells(self, year: int) -> dict[str, str]:
        here, before = xl_col_to_name(year + 1), xl_col_to_name(year)
        shapes = {"": f"{here}#", "_before": f"{before}#", "_so_far": f"$B#:{here}#"}
        shapes |= {"_earlier": f"$B#:{before}#", "_all": f"$C#:{here}#"}
        rows = self.rows.items()
        return self.names | {
            k + end: shape.replace("#", f"${row}") for k, row in rows for end, shape in shapes.items()
        }

    def _label(self, line: Line, style: cells.Style) -> None:
        unit = self.money.unit(line.unit) if isinstance(line.unit, Kind) else line.unit
        label = line.label if unit in ("", "%") else Phrase("{label} ({unit})", label=line.label, unit=unit)
        self.writer.put(0, label, style)

    def _put(
        self, column: int, line: Line, value: float, formula: str, style: cells.Style, none: str = ""
    ) -> None:
        writer = self.writer
        style = style | cells.number_style("%" if line.unit == "%" else "", line.decimals)
        value = self.money.shown(value) if line.unit is Kind.AMOUNT else value
        if formula:
            stored = value if isfinite(value) else none
            writer.sheet.write_formula(writer.row, column, formula, writer.book.style(style), stored)
        else:
            writer.put(column, value, style)
