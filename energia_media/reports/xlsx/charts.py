"""Native Excel charts, and the sheet that holds their numbers."""

from __future__ import annotations

from datetime import date
from typing import Any

from openpyxl.chart import BarChart, LineChart, Reference, ScatterChart, Series
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from energia_base.language import Language
from energia_media.reports.model import Chart, cell_value
from energia_media.reports.style import INK, MUTED, RULE, series_colour
from energia_media.reports.xlsx import cells

_MAX_AXIS_LABELS = 12


class ChartData:
    """Puts each chart's numbers side by side on one sheet, and draws the chart from them."""

    def __init__(self, sheet: Worksheet, language: Language) -> None:
        self.sheet, self.language = sheet, language
        self.column = 1
        sheet.freeze_panes = "A3"
        sheet.page_setup.orientation, sheet.page_setup.scale = "landscape", 50
        sheet.row_dimensions[2].height = 4 * cells.LINE_POINTS

    @property
    def used(self) -> bool:
        return self.column > 1

    def draw(self, chart: Chart) -> Any:
        numeric_x = chart.kind in ("xy", "scatter")
        x = [cell_value(value) for value in chart.x]
        if not numeric_x:
            x = [self.language.cell(value) if isinstance(value, date) else value for value in x]
        series = {name: [cell_value(value) for value in values] for name, values in chart.series.items()}
        y_format = "0%" if chart.percent else "General"
        first, last_row = self.column, 2 + max(len(x), 1)
        cells.put_text(self.sheet, 1, first, self.language.text(chart.title), cells.HEADING)
        self._put_column(self.language.text(chart.x_label), x, "General")
        for name, values in series.items():
            self._put_column(self.language.name(name), values, "0.0%" if chart.percent else "#,##0.00")
        self.column += 1

        drawn = _empty_chart(chart)
        x_cells = Reference(self.sheet, first, 3, first, last_row)
        for number in range(len(series)):
            y_cells = Reference(self.sheet, first + 1 + number, 2, first + 1 + number, last_row)
            line = Series(y_cells, x_cells if numeric_x else None, title_from_data=True)
            if not numeric_x:
                line.cat = AxDataSource(strRef=StrRef(str(x_cells)))
            _paint(line, chart.kind, series_colour(number))
            drawn.series.append(line)
        drawn.title = _title(self.language.text(chart.title), 11, bold=True)
        numbers = [value for values in series.values() for value in values if value is not None]
        if chart.percent:
            y_format = "0%" if max(numbers, default=1) - min(numbers, default=0) > 0.08 else "0.0%"
            if 0.9 < max(numbers, default=0) <= 1 and chart.kind != "stacked":
                drawn.y_axis.scaling.max = 1
        elif max(map(abs, numbers), default=0) >= 1000:
            y_format = "#,##0"
        _label(drawn.x_axis, self.language.text(chart.x_label))
        _label(drawn.y_axis, self.language.text(chart.y_label), upright=True)
        drawn.y_axis.number_format = y_format
        drawn.y_axis.numFmt.sourceLinked = False
        drawn.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill=RULE, w=6350))
        drawn.x_axis.majorGridlines = None
        if chart.kind == "xy" and len(known := {value for value in x if value is not None}) > 1:
            drawn.x_axis.scaling.max = max(known)
        if chart.kind == "stacked" and chart.percent and _are_shares(series):
            drawn.y_axis.scaling.max = 1
        if chart.kind in ("bar", "stacked") and min(numbers, default=0) >= 0:
            drawn.y_axis.scaling.min = 0
        if not numeric_x and len(x) > 2 * _MAX_AXIS_LABELS:
            drawn.x_axis.tickLblSkip = drawn.x_axis.tickMarkSkip = len(x) // _MAX_AXIS_LABELS
            if isinstance(x[0], str):
                drawn.x_axis.txPr.bodyPr = RichTextProperties(rot=-45 * 60_000)
        if len(series) > 1:
            drawn.legend.position, drawn.legend.overlay, drawn.legend.txPr = "b", False, _small_text()
        else:
            drawn.legend = None
        drawn.roundedCorners = False
        drawn.graphical_properties = GraphicalProperties(ln=LineProperties(solidFill=RULE))
        return drawn

    def _put_column(self, header: str, values: list[Any], number_format: str) -> None:
        cells.put_header(
            self.sheet, 2, self.column, header, not any(isinstance(value, str) for value in values)
        )
        self.sheet.column_dimensions[get_column_letter(self.column)].width = 22
        for row, value in enumerate(values, 3):
            if value is not None:
                cells.put_value(self.sheet, row, self.column, value, self.language, number_format)
        self.column += 1


def _are_shares(series: dict[str, list[Any]]) -> bool:
    return all(abs(sum(filter(None, stack)) - 1) < 1e-6 for stack in zip(*series.values(), strict=True))


def _empty_chart(chart: Chart) -> Any:
    if chart.kind in ("xy", "scatter"):
        return ScatterChart(scatterStyle="lineMarker", varyColors=False)
    if chart.kind == "line":
        return LineChart(varyColors=False)
    if chart.kind == "stacked":
        return BarChart(grouping="stacked", overlap=100, gapWidth=50, varyColors=False)
    return BarChart(gapWidth=60, varyColors=False)


def _paint(series: Any, kind: str, colour: str) -> None:
    if kind in ("bar", "stacked"):
        series.graphicalProperties = GraphicalProperties(solidFill=colour)
        series.invertIfNegative = False
        return
    series.smooth = False
    if kind == "scatter":
        series.graphicalProperties = GraphicalProperties(ln=LineProperties(noFill=True))
        series.marker.symbol, series.marker.size = "circle", 5
        series.marker.graphicalProperties = GraphicalProperties(
            solidFill=colour, ln=LineProperties(noFill=True)
        )
    else:
        series.graphicalProperties = GraphicalProperties(ln=LineProperties(solidFill=colour, w=22225))
        series.marker.symbol = "none"


def _title(text: str, points: int, bold: bool = False, upright: bool = False) -> Title:
    font = CharacterProperties(sz=points * 100, b=bold, solidFill=INK if bold else MUTED)
    paragraph = Paragraph(pPr=ParagraphProperties(defRPr=font), r=[RegularTextRun(rPr=font, t=text)])
    body = RichTextProperties(rot=-5400000, vert="horz") if upright else None
    return Title(tx=Text(rich=RichText(bodyPr=body, p=[paragraph])), overlay=False)


def _small_text() -> RichText:
    font = CharacterProperties(sz=900, solidFill=MUTED)
    return RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=font), endParaRPr=font, r=[])])


def _label(axis: Any, text: str, upright: bool = False) -> None:
    axis.title = _title(text, 9, upright=upright)
    axis.delete = False  # openpyxl's default hides the axis in Excel
    axis.tickLblPos = "low"
    axis.txPr = _small_text()
    if not upright:
        axis.axPos = "b"
