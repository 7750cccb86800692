"""Charts as plotly figures."""

from __future__ import annotations

from html import escape
from textwrap import wrap
from typing import Any

from energia_base.language import Language
from energia_media.reports.model import Chart, cell_value
from energia_media.reports.plot import Axis, Trace, plot
from energia_media.reports.style import INK, MUTED, RULE

_SIDES = {"above": "top center", "below": "bottom center", "right": "middle right", "left": "middle left"}


def figure(chart: Chart, language: Language) -> dict[str, Any]:
    drawing, x = plot(chart, language), [cell_value(value) for value in chart.x]
    x_axis = _axis(language.text(chart.x_label), drawing.x_axis) | {"showgrid": False, "zeroline": False}
    y_axis = _axis(language.text(chart.y_label), drawing.y_axis)
    y_axis["hoverformat"] = ".1%" if chart.percent else ",.2f"
    data = [part for trace in drawing.traces for part in _traces(trace)]
    # The script wraps tick texts to the width that it has.
    places, labels = list(range(len(x))), [_text(language.cell(value)) for value in x]
    if chart.kind == "ranked":
        x_axis |= {
            "tickvals": places,
            "ticktext": labels,
            "range": [len(x) - 0.5, -0.5],
            "ticklabelstandoff": 26,  # room for the figure of a short bar that ends at the axis
        }
        x_axis, y_axis = y_axis | {"zeroline": False}, x_axis
        for trace in data:
            lengths = [None if value is None else value - chart.origin for value in trace["y"]]
            trace |= {"orientation": "h", "x": lengths, "y": places, "base": chart.origin}
    elif chart.kind == "waterfall":
        x_axis |= {"tickvals": places, "ticktext": labels, "range": [-0.5, len(x) - 0.5]}
        for trace in data:
            trace["x"] = places
    elif not drawing.x_axis and (chart.kind != "line" or not all(isinstance(v, int | float) for v in x)):
        words = (wrap(language.cell(v), 12, break_long_words=False, break_on_hyphens=False) for v in x)
        labels = ["<br>".join(map(_text, lines)) for lines in words]
        x_axis |= {"type": "category", "nticks": 12 * (len(x) > 24)}
        for trace in data:
            trace["x"] = labels
    origin = {"type": "line", "x0": chart.origin, "x1": chart.origin, "yref": "paper", "y0": 0, "y1": 1}
    legend_y = 1.14 if any(mark.y is None for mark in chart.marks) else 1.02  # above an upright line's name
    layout = {
        "xaxis": x_axis,
        "yaxis": y_axis,
        "barmode": "relative" if drawing.stacked else "overlay" if drawing.overlaid else "group",
        "shapes": [origin | {"line": {"color": MUTED, "width": 1}}] * (chart.kind == "ranked"),
        "showlegend": drawing.has_legend,
        "legend": {"orientation": "h", "y": legend_y, "yanchor": "bottom", "x": 0, "traceorder": "normal"},
        "hovermode": False
        if chart.kind in ("ranked", "waterfall")
        else "closest",  # these print their values
        "margin": {"l": 10, "r": 24, "t": 18, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 11, "color": MUTED},
        "separators": ",." if language.code == "es" else ".,",
        "dragmode": False,  # so that a finger scrolls the page
    }
    return {"data": data, "layout": layout}


def _text(words: str) -> str:
    return escape(words, quote=False)  # plotly reads a subset of HTML in its labels


def _axis(title: str, scale: Axis | None) -> dict[str, Any]:
    axis: dict[str, Any] = {"title": {"text": _text(title), "font": {"size": 11}, "standoff": 6}}
    axis |= {"automargin": True, "gridcolor": RULE, "zerolinecolor": MUTED, "exponentformat": "none"}
    if scale:
        shape = f",.{scale.decimals}{'%' if scale.percent else 'f'}"
        axis |= {"range": [scale.low, scale.high], "tick0": 0, "dtick": scale.step, "tickformat": shape}
    return axis | {"type": "linear"}


def _traces(trace: Trace) -> list[dict[str, Any]]:
    colour = trace.colour or "rgba(0,0,0,0)"
    drawn = {"name": _text(trace.name), "x": _rounded(trace.x), "y": _rounded(trace.y)}
    shown: dict[str, Any] = drawn | {"showlegend": trace.in_legend, "cliponaxis": False}
    shown["marker"] = {"color": list(trace.colours) or colour}
    if trace.labels:
        sides = [_SIDES.get(side, side) for side in trace.sides]
        shown |= {"text": list(map(_text, trace.labels)), "textposition": sides, "textfont": {"color": INK}}
    if trace.shape == "bar":
        return [shown | {"type": "bar", "constraintext": "none", "insidetextfont": {"color": "white"}}]
    mode = ("markers" if trace.shape == "points" else "lines") + "+text" * bool(trace.labels)
    shown |= {"type": "scatter", "mode": mode, "line": {"color": colour}}
    shown["marker"]["size"] = 10 if trace.labels or len(trace.x) == 1 else 6
    if trace.shape == "dashed":
        shown["line"] |= {"dash": "dash", "width": 1.5}
    if trace.shape != "band":
        return [shown]
    shown["line"]["width"] = 0
    lower = shown | {"y": _rounded(trace.low), "showlegend": False}
    return [lower, shown | {"fill": "tonexty", "fillcolor": colour}]


def _rounded(values: Any) -> list[Any]:
    return [float(f"{value:.7g}") if isinstance(value, float) else value for value in values]
