"""Native Excel charts, and the sheet that holds their numbers."""

from __future__ import annotations

from datetime import date
from typing import Any

from xlsxwriter.worksheet import Worksheet

from energia_media.reports.model import Chart, cell_value
from energia_media.reports.style import INK, MUTED, RULE, series_colour
from energia_media.reports.xlsx import cells

_MAX_AXIS_LABELS = 12
_SMALL = {"size": 9, "color": MUTED, "bold": False}
_TYPES = {
    "line": {"type": "line"},
    "bar": {"type": "column"},
    "stacked": {"type": "column", "subtype": "stacked"},
    "xy": {"type": "scatter", "subtype": "straight"},
    "scatter": {"type": "scatter"},
}


class ChartData:
    """Puts each chart's numbers side by side on one sheet, and draws the chart from them."""

    def __init__(self, book: cells.Book, sheet: Worksheet) -> None:
        self.book, self.sheet, self.language = book, sheet, book.language
        self.column = 0

    def draw(self, chart: Chart) -> Any:
        text, numeric_x = self.language.text, chart.kind in ("xy", "scatter")
        if not self.column:
            self.sheet.freeze_panes(2, 0)
            self.sheet.set_landscape()
            self.sheet.set_print_scale(50)
            self.sheet.set_row(1, 4 * cells.LINE_POINTS)
        x = [cell_value(value) for value in chart.x]
        x = [self.language.cell(v) if isinstance(v, date) and not numeric_x else v for v in x]
        series = {name: [cell_value(value) for value in values] for name, values in chart.series.items()}
        self.book.put_text(self.sheet, 0, self.column, text(chart.title), cells.HEADING)
        categories = self._put_column(text(chart.x_label), x, {})
        drawn = self.book.add_chart(_TYPES[chart.kind])
        for number, (name, values) in enumerate(series.items()):
            shape = cells.number_style(*(("%", 1) if chart.percent else ("", 2)))
            source = {"name": [self.sheet.name, 1, self.column], "categories": categories}
            source["values"] = self._put_column(self.language.name(name), values, shape)
            drawn.add_series(source | _paint(chart.kind, series_colour(number)))
        self.column += 1

        axis = {"name_font": _SMALL, "num_font": _SMALL, "label_position": "low"}
        x_axis: dict[str, Any] = axis | {"name": _literal(text(chart.x_label))}
        y_axis: dict[str, Any] = axis | {"name": _literal(text(chart.y_label)), "num_format": "General"}
        y_axis["major_gridlines"] = {"visible": True, "line": {"color": RULE, "width": 0.5}}
        numbers = [value for values in series.values() for value in values if value is not None] or [0]
        if chart.percent:
            y_axis["num_format"] = "0%" if max(numbers) - min(numbers) > 0.08 else "0.0%"
            stacks = (sum(filter(None, stack)) for stack in zip(*series.values(), strict=True))
            if 0.9 < max(stacks if chart.kind == "stacked" else numbers, default=0) <= 1 + 1e-6:
                y_axis["max"] = 1
        elif max(map(abs, numbers)) >= 1000:
            y_axis["num_format"] = "#,##0"
        if chart.kind == "xy" and len(known := set(x) - {None}) > 1:
            x_axis["max"] = max(known)
        if chart.kind in ("bar", "stacked") and min(numbers) >= 0:
            y_axis["min"] = 0
        if not numeric_x and len(x) > 2 * _MAX_AXIS_LABELS:
            x_axis["interval_unit"] = x_axis["interval_tick"] = len(x) // _MAX_AXIS_LABELS
            x_axis["num_font"] = _SMALL | {"rotation": -45 * isinstance(x[0], str)}
        drawn.set_title({"name": _literal(text(chart.title)), "name_font": {"size": 11, "color": INK}})
        drawn.set_x_axis(x_axis)
        drawn.set_y_axis(y_axis)
        drawn.set_legend({"position": "bottom" if len(series) > 1 else "none", "font": _SMALL})
        drawn.set_chartarea({"border": {"color": RULE}})
        return drawn

    def _put_column(self, header: str, values: list[Any], style: cells.Style) -> list[Any]:
        numeric = not any(isinstance(value, str) for value in values)
        self.book.put_text(self.sheet, 1, self.column, header, cells.header_style(self.column, numeric))
        self.sheet.set_column(self.column, self.column, 21)
        for row, value in enumerate(values, 2):
            if value is not None:
                self.book.put(self.sheet, row, self.column, value, style)
        self.column += 1
        return [self.sheet.name, 2, self.column - 1, 1 + max(len(values), 1), self.column - 1]


def _literal(title: str) -> str:
    """XlsxWriter takes a title such as "Sol!A1" for a cell's address, unless an invisible joiner breaks it."""
    return title.replace("!", "!\u2060")


def _paint(kind: str, colour: str) -> dict[str, Any]:
    if kind in ("bar", "stacked"):
        return {"fill": {"color": colour}, "gap": 55}
    if kind == "scatter":
        return {"marker": {"type": "circle", "size": 5, "fill": {"color": colour}, "border": {"none": True}}}
    return {"line": {"color": colour, "width": 1.75}}
