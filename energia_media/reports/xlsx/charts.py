"""Native Excel charts, and the sheet that holds their numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from xlsxwriter.worksheet import Worksheet

from energia_base.text import Phrase
from energia_media.reports.model import Chart, cell_value
from energia_media.reports.plot import Axis, Plot, Trace, plot
from energia_media.reports.style import INK, MUTED, RULE
from energia_media.reports.xlsx import cells

_MAX_AXIS_LABELS = 12
_BAND_STROKES = 400
_SMALL = {"size": 9, "color": MUTED, "bold": False}
_UNSEEN = {"none": True}
_DRAWING_AID = Phrase("For drawing only")
_STACKED = {"type": "column", "subtype": "stacked"}
_TYPES = {"line": {"type": "line"}, "bar": {"type": "column"}, "ranked": {"type": "bar"}}
_TYPES |= {"stacked": _STACKED, "waterfall": _STACKED}
Area = list[Any]  # sheet, first row and column, last row and column


class ChartData:
    """Puts each chart's numbers side by side on one sheet, and draws the chart from them."""

    def __init__(self, book: cells.Book, sheet: Worksheet) -> None:
        self.book, self.sheet, self.language = book, sheet, book.language
        self.column = 0

    def draw(self, chart: Chart, live: Sequence[Area] = ()) -> Any:
        """`live` are the cells of x and of each series, where formulas fill them: Excel then sets the scale."""
        drawing, text = plot(chart, self.language), self.language.text
        sources = [{"categories": live[0], "values": area} for area in live[1:]] or self._store(
            chart, drawing
        )
        kind = (
            {"type": "scatter", "subtype": "straight_with_markers"} if drawing.x_axis else _TYPES[chart.kind]
        )
        drawn = self.book.add_chart(kind)
        lines = drawn if kind["type"] in ("line", "scatter") else None
        layers = list(zip(drawing.traces, sources, strict=True))
        if chart.band:  # Excel draws the last series on top and LibreOffice the first, so a band goes between
            layers = [
                (replace(trace, in_legend=False, labels=()), area) for trace, area in layers[1:]
            ] + layers
        for trace, source in layers:
            series = {"name": _literal(trace.name or " ")} | source | _paint(trace, drawing)
            if trace.shape == "bar":
                drawn.add_series(series)
                continue
            if not lines:
                drawn.combine(lines := self.book.add_chart(_TYPES["line"]))
            lines.add_series(series)

        x_axis = _axis(text(chart.x_label), drawing.x_axis)
        y_axis = _axis(text(chart.y_label), drawing.y_axis, fixed=not live)
        y_axis["major_gridlines"] = {"visible": True, "line": {"color": RULE, "width": 0.5}}
        if not drawing.x_axis and len(chart.x) > 2 * _MAX_AXIS_LABELS and chart.kind != "ranked":
            x_axis["interval_unit"] = x_axis["interval_tick"] = len(chart.x) // _MAX_AXIS_LABELS
            x_axis["num_font"] = _SMALL | {"rotation": -45 * isinstance(chart.x[0], str | date)}
        if chart.kind == "ranked":
            x_axis |= {"reverse": True, "interval_unit": 1, "major_tick_mark": "none"}
            x_axis, y_axis = y_axis | {"crossing": chart.origin, "label_position": "high"}, x_axis
        elif chart.kind == "waterfall":
            x_axis |= {"interval_unit": 1, "num_font": _SMALL | {"size": 8}}
        drawn.set_x_axis(x_axis)
        drawn.set_y_axis(y_axis)
        drawn.set_title({"name": _literal(text(chart.title)), "name_font": {"size": 11, "color": INK}})
        unlisted = [place for place, (trace, _) in enumerate(layers) if not trace.in_legend]
        position = "bottom" if drawing.has_legend else "none"
        drawn.set_legend({"position": position, "font": _SMALL, "delete_series": unlisted})
        drawn.set_chartarea({"border": {"color": RULE}})
        return drawn

    def _store(self, chart: Chart, drawing: Plot) -> list[dict[str, Any]]:
        text, name = self.language.text, self.language.name
        if not self.column:
            self.sheet.freeze_panes(2, 0)
            self.sheet.set_landscape()
            self.sheet.set_print_scale(50)
            self.sheet.set_row(1, 4 * cells.LINE_POINTS)
        self.book.put_text(self.sheet, 0, self.column, text(chart.title), cells.HEADING)
        style = cells.number_style(*(("%", 1) if chart.percent else ("", 2)))
        sources, x = [], None
        for trace in drawing.traces:
            aid = chart.kind == "waterfall" or trace.shape == "band"
            if trace.x is not x:
                x = trace.x
                shown = [self.language.cell(v) if isinstance(v, date | str) else v for v in x]
                categories = self._put_column(text(chart.x_label), shown, {})
                if chart.kind == "waterfall":
                    for label, changes in chart.series.items():
                        self._put_column(name(label), changes, style)
            if trace.shape == "band":
                self._put_column(trace.name, trace.low, style)
                self._put_column(trace.name, trace.y, style)
                trace = _hatched(trace)
                x, shown = None, list(trace.x)
                categories = self._put_column(text(_DRAWING_AID), shown, {})
            values = self._put_column(text(_DRAWING_AID) if aid else trace.name, trace.y, style)
            sources.append({"categories": categories, "categories_data": shown, "values": values})
        self.column += 1
        return sources

    def _put_column(self, header: str, values: Sequence[Any], style: cells.Style) -> Area:
        numeric = not any(isinstance(value, str) for value in values)
        self.book.put_text(self.sheet, 1, self.column, header, cells.header_style(self.column, numeric))
        self.sheet.set_column(self.column, self.column, 21)
        for row, value in enumerate(map(cell_value, values), 2):
            if value is not None:
                self.book.put(self.sheet, row, self.column, value, style)
        self.column += 1
        return [self.sheet.name, 2, self.column - 1, 1 + max(len(values), 1), self.column - 1]


def _literal(title: str) -> str:
    """XlsxWriter takes a title such as "Sol!A1" for a cell's address, unless an invisible joiner breaks it."""
    return title.replace("!", "!\u2060")


def _axis(title: str, scale: Axis | None, fixed: bool = True) -> dict[str, Any]:
    axis: dict[str, Any] = {"name": _literal(title), "name_font": _SMALL, "num_font": _SMALL}
    axis |= {"label_position": "low", "major_gridlines": {"visible": False}, "line": {"color": MUTED}}
    if scale and fixed:
        axis |= {"min": scale.low, "max": scale.high, "major_unit": scale.step}
        return axis | {"num_format": cells.number_style("%" * scale.percent, scale.decimals)["num_format"]}
    return axis | {"num_format": "General"}


def _hatched(band: Trace) -> Trace:
    """Excel cannot fill between two curves over numbers, so one thick line zigzags between them."""
    known = sorted(row for row in zip(band.x, band.low, band.y, strict=True) if None not in row)
    if not known:
        return replace(band, x=[], y=[])
    x, low, high = zip(*known, strict=True)
    strokes = np.linspace(x[0], x[-1], _BAND_STROKES)
    y = np.where(np.arange(_BAND_STROKES) % 2, np.interp(strokes, x, high), np.interp(strokes, x, low))
    return replace(band, x=strokes.tolist(), y=y.tolist())


def _paint(trace: Trace, drawing: Plot) -> dict[str, Any]:
    colour: dict[str, Any] = {"color": trace.colour} if trace.colour else _UNSEEN
    look: dict[str, Any]
    if trace.shape == "bar":
        look = {"fill": colour, "gap": 55, "overlap": 100 * (drawing.stacked or drawing.overlaid)}
        look["points"] = [{"fill": {"color": own}} for own in trace.colours]
    elif trace.shape == "points":
        size = 8 if trace.labels or len(trace.x) == 1 else 5
        look = {
            "line": _UNSEEN,
            "marker": {"type": "circle", "size": size, "fill": colour, "border": _UNSEEN},
        }
    else:
        stroke: dict[str, dict[str, Any]] = {
            "band": {"width": 3},
            "dashed": {"width": 1.25, "dash_type": "dash"},
            "line": {"width": 1.75},
        }
        look = {"line": colour | stroke[trace.shape], "marker": {"type": "none"}}
    if trace.labels:
        sides = [side + "_end" * (trace.shape == "bar") for side in trace.sides]
        fonts = [_SMALL | {"color": "white" if side == "inside" else INK} for side in trace.sides]
        custom = [
            {"value": _literal(label), "position": side, "font": font} if label else {"delete": True}
            for label, side, font in zip(trace.labels, sides, fonts, strict=True)
        ]
        look["data_labels"] = {"value": True, "font": fonts[0], "custom": custom}
    return look
