"""Charts as plotly figures."""

from __future__ import annotations

from html import escape
from textwrap import wrap
from typing import Any

from energia_base.language import Language
from energia_media.reports.model import Chart, cell_value
from energia_media.reports.style import MUTED, RULE, series_colour


def figure(chart: Chart, language: Language) -> dict[str, Any]:
    def text(words: str) -> str:
        return escape(words, quote=False)  # plotly reads a subset of HTML in its labels

    def title(label: str) -> dict[str, Any]:
        return {"text": text(language.text(label)), "font": {"size": 11}, "standoff": 6}

    x = [cell_value(value) for value in chart.x]
    categories = chart.kind not in ("xy", "scatter") and (
        chart.kind != "line" or not all(isinstance(value, int | float) for value in x)
    )
    if categories:
        x = [
            "<br>".join(
                map(text, wrap(language.cell(value), 12, break_long_words=False, break_on_hyphens=False))
            )
            for value in x
        ]
    traces = []
    for number, (name, values) in enumerate(chart.series.items()):
        trace = {"name": text(language.name(name)), "x": x, "y": [_rounded(value) for value in values]}
        colour = {"color": series_colour(number)}
        if chart.kind in ("bar", "stacked"):
            traces.append(trace | {"type": "bar", "marker": colour})
        else:
            mode = "markers" if chart.kind == "scatter" or len(x) == 1 else "lines"
            traces.append(trace | {"type": "scatter", "mode": mode, "line": colour, "marker": colour})
    axis = {"automargin": True, "gridcolor": RULE, "zerolinecolor": MUTED}
    layout = {
        "xaxis": axis
        | {
            "title": title(chart.x_label),
            "type": "category" if categories else "linear",
            "showgrid": False,
            "zeroline": False,
            "exponentformat": "none",
        }
        | ({"nticks": 12} if len(x) > 24 else {}),
        "yaxis": axis
        | {
            "title": title(chart.y_label),
            "tickformat": ".1~%" if chart.percent else ",~f",
            "hoverformat": ".1%" if chart.percent else ",.2f",
        },
        "barmode": "relative" if chart.kind == "stacked" else "group",
        "showlegend": len(traces) > 1,
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0, "traceorder": "normal"},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 11, "color": MUTED},
        "separators": ",." if language.code == "es" else ".,",
        "dragmode": False,  # so that a finger scrolls the page
    }
    return {"data": traces, "layout": layout}


def _rounded(value: Any) -> Any:
    value = cell_value(value)
    return float(f"{value:.7g}") if isinstance(value, float) else value
