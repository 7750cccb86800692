"""A chart reduced to bars, lines and points on round axes, so that the workbook and the page draw the same."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from math import ceil, floor, log10
from typing import Any, Literal

from energia_base.language import Language
from energia_media.reports.model import Chart, Mark, cell_value
from energia_media.reports.style import PLAIN_COLOURS, ROLE_COLOURS, tint

_MAX_INTERVALS = 7


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float
    percent: bool = False

    @property
    def decimals(self) -> int:
        return max(0, -floor(log10(self.step) + 1e-9) - 2 * self.percent)

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def at(self, *shares: float) -> list[float]:
        return [self.low + share * (self.high - self.low) for share in shares]


@dataclass(frozen=True)
class Trace:
    """Its texts are translated. One with no colour is unseen: it lifts a bar, or carries labels."""

    shape: Literal["bar", "line", "dashed", "points", "band"]
    name: str
    x: Sequence[Any]
    y: Sequence[Any]
    colour: str = ""
    colours: Sequence[str] = ()  # of each bar
    labels: Sequence[str] = ()
    sides: Sequence[
        str
    ] = ()  # where each label stands: above, below, right, left, or inside or outside a bar
    low: Sequence[Any] = ()  # a band's lower edge
    in_legend: bool = True


@dataclass(frozen=True)
class Plot:
    traces: Sequence[Trace]
    x_axis: Axis | None  # None over categories
    y_axis: Axis
    stacked: bool
    overlaid: bool  # no category has two bars, so each bar takes the whole width

    @property
    def has_legend(self) -> bool:
        listed = [trace for trace in self.traces if trace.in_legend]
        return len(listed) > 1 or any(trace.shape == "dashed" for trace in listed)


def plot(chart: Chart, language: Language) -> Plot:
    numeric = chart.kind in ("xy", "scatter", "steps")
    if any(chart.kind == "ranked" or (mark.x is not None and not numeric) for mark in chart.marks):
        raise ValueError(chart.kind, chart.marks)  # a view's mistake: there is no axis for the mark
    x = [cell_value(value) for value in chart.x]
    traces = list(_series(chart, x, language))
    stacked, x_axis = chart.kind in ("stacked", "waterfall"), None
    if chart.kind == "waterfall" and traces[0].y:
        traces = _waterfall(chart, traces[0], language)
    if chart.band:
        low, high = ([cell_value(value) for value in edge] for edge in (chart.band.low, chart.band.high))
        shade = tint(traces[0].colour, 0.22)
        traces.insert(0, Trace("band", language.text(chart.band.label), x, high, shade, low=low))

    bars = list(zip(*(trace.y for trace in traces if trace.shape == "bar"), strict=False))
    heights = [value for trace in traces for value in (*trace.y, *trace.low)] + [m.y for m in chart.marks]
    if stacked:
        heights += [sum(v for v in stack if v and (v > 0) == up) for stack in bars for up in (True, False)]
    if bars:
        heights.append(chart.origin)
    labelled = any(trace.labels for trace in traces)
    y_axis = round_axis(heights, chart.percent, room=0.1 * labelled or 0.02 * (chart.kind == "steps"))
    if numeric:
        places = [value for trace in traces for value in trace.x] + [mark.x for mark in chart.marks]
        x_axis = round_axis(places, chart.x_percent, room=0.1 * labelled)
        traces = _set_labels_apart(traces, x_axis, y_axis) if labelled else traces

    if chart.kind == "ranked":
        traces = [replace(t, sides=[_bar_side(y, chart.origin, y_axis) for y in t.y]) for t in traces]
    traces += [_mark(mark, language.text(mark.label), x, x_axis, y_axis) for mark in chart.marks]
    overlaid = all(sum(value is not None for value in stack) < 2 for stack in bars)
    return Plot(traces, x_axis, y_axis, stacked, overlaid)


def round_axis(values: Iterable[Any], percent: bool = False, room: float = 0.0) -> Axis:
    """Bounds that hold the values, in steps of 1, 2 or 5 times a power of ten. `room` is spare, for labels."""
    known = [value for value in values if value is not None] or [0.0]
    least, most = min(known), max(known)
    if most - least <= 1e-9 * abs(most):
        least, most = min(least, 0), max(most, 0) if most else 1
    low = 0 if 0 <= least < most / 3 else least - room * (most - least)
    high = 0 if least / 3 < most <= 0 else most + room * (most - least)
    if percent and most <= 1:
        high = min(high, 1)
    power = 10.0 ** floor(log10((high - low) / _MAX_INTERVALS))
    for step in (power, 2 * power, 5 * power, 10 * power, 20 * power):
        first, last = floor(low / step + 1e-6), ceil(high / step - 1e-6)
        if last - first <= _MAX_INTERVALS:
            break
    low, high, step = (float(f"{count * step:.12g}") for count in (first, last, 1))
    return Axis(low, high, step, percent)


def in_rows(charts: Sequence[Chart]) -> list[list[Chart]]:
    """Charts in pairs. Long labels need a whole row, and so does the first of an odd number."""
    rows: list[list[Chart]] = []
    for chart in reversed(charts):
        if rows and len(rows[0]) == 1 and "ranked" not in (chart.kind, rows[0][0].kind):
            rows[0].insert(0, chart)
        else:
            rows.insert(0, [chart])
    return rows


def _series(chart: Chart, x: list[Any], language: Language) -> Iterator[Trace]:
    plain, seen = cycle(PLAIN_COLOURS), Counter[str]()
    for name, values in (chart.series or {"": [None] * len(x)}).items():  # Excel needs a series
        if role := chart.roles.get(name):
            colour = tint(ROLE_COLOURS[role], 0.6 ** seen[role])  # series of one role differ in strength
            seen[role] += 1
        else:
            colour = next(plain)
        trace = Trace("line", language.name(name), x, [cell_value(value) for value in values], colour)
        if len(trace.y) and isinstance(trace.y[0], tuple):
            own_x, y = ([cell_value(value) for value in part] for part in zip(*trace.y, strict=True))
            trace = replace(trace, x=own_x, y=y)
        if chart.kind == "steps":
            edges = [edge for pair in zip([0, *trace.x], trace.x, strict=False) for edge in pair]
            trace = replace(trace, x=edges, y=[y for y in trace.y for _ in range(2)])
        elif chart.kind not in ("line", "xy", "scatter"):
            own = [ROLE_COLOURS.get(chart.roles.get(place, ""), colour) for place in x]
            trace = replace(trace, shape="bar", colours=own if set(own) != {colour} else ())
        elif chart.kind == "scatter" or len(trace.x) == 1:
            trace = replace(trace, shape="points")
        labels = [language.name(label) for label in chart.labels]
        if chart.kind == "ranked":
            labels = [_figure(chart, y, language) for y in trace.y]
        labels = ["" if y is None else label for y, label in zip(trace.y, labels, strict=False)]
        yield replace(trace, labels=labels)


def _mark(mark: Mark, name: str, categories: list[Any], x_axis: Axis | None, y_axis: Axis) -> Trace:
    """Over numbers, a dashed line is named beside itself, which leaves the legend short."""
    line = Trace("dashed", name, categories, [mark.y] * len(categories), ROLE_COLOURS[mark.role])
    if not x_axis:
        return line
    if mark.x is not None and mark.y is not None:
        return replace(line, shape="points", x=[mark.x], y=[mark.y])
    line = replace(line, labels=["", name, ""], sides=["above"] * 3, in_legend=False)
    if mark.x is None:
        return replace(line, x=x_axis.at(0, 0.82, 1), y=[mark.y] * 3)
    return replace(line, x=[mark.x] * 3, y=y_axis.at(0, 1, 1))  # named over the plot, clear of curves


def _bar_side(value: float | None, origin: float, axis: Axis) -> str:
    """A figure goes inside a long bar that ends near the axis's own labels."""
    end = axis.share(value or 0.0)
    return "inside" if end < 0.15 and axis.share(origin) - end > 0.15 else "outside"


def _figure(chart: Chart, value: float | None, language: Language) -> str:
    decimals = int(not chart.percent) if chart.decimals is None else chart.decimals
    return language.cell(value, "%" * chart.percent, decimals)


def _waterfall(chart: Chart, bars: Trace, language: Language) -> list[Trace]:
    """Each bar stands on an unseen one, and has a part above zero and a part below."""
    levels = {place % len(bars.y) for place in chart.levels}
    spans, labels, colours, level = [], [], [], 0.0
    for place, (name, value) in enumerate(zip(bars.x, bars.y, strict=True)):
        start = 0.0 if place in levels else level
        level = start + (value or 0.0)
        spans.append(sorted((start, level)))
        labels.append("+" * (place not in levels and level > start) + _figure(chart, value, language))
        usual = bars.colour if place in levels else tint(bars.colour, 0.55)
        colours.append(ROLE_COLOURS.get(chart.roles.get(name, ""), usual))
    seen = replace(bars, colours=colours, in_legend=False)
    unseen = Trace("bar", "", bars.x, [max(low, 0) + min(high, 0) for low, high in spans], in_legend=False)
    below = [min(low, 0) - min(high, 0) for low, high in spans]
    return [
        unseen,
        replace(seen, y=[max(high, 0) - max(low, 0) for low, high in spans]),
        *[replace(seen, y=below)] * any(below),
        replace(
            unseen, shape="line", y=[high for _, high in spans], labels=labels, sides=["above"] * len(spans)
        ),
    ]


def _set_labels_apart(traces: list[Trace], x_axis: Axis, y_axis: Axis) -> list[Trace]:
    """Give each label the side of its point where it covers least. Sizes are shares of a half-page chart."""
    letter, line = 0.014, 0.07
    spots = [
        [
            None if x is None or y is None else (x_axis.share(x), y_axis.share(y))
            for x, y in zip(trace.x, trace.y, strict=True)
        ]
        for trace in traces
    ]
    taken = [
        (x - letter, y - line / 3, x + letter, y + line / 3) for row in spots for x, y in filter(None, row)
    ]

    def covered(box: tuple[float, ...]) -> float:
        def shared(other: tuple[float, ...]) -> float:
            width, height = (min(box[n + 2], other[n + 2]) - max(box[n], other[n]) for n in (0, 1))
            return max(width, 0) * max(height, 0)

        return round(sum(map(shared, taken)) + (box[2] - box[0]) * line - shared((0, 0, 1, 1)), 9)

    def side(spot: tuple[float, float] | None, label: str) -> str:
        if not spot or not label:
            return "above"
        (x, y), width = spot, letter * len(label)
        corners = {
            "above": (x - width / 2, y + line / 3),
            "below": (x - width / 2, y - line * 4 / 3),
            "right": (x + letter, y - line / 2),
            "left": (x - letter - width, y - line / 2),
        }
        boxes = {name: (left, foot, left + width, foot + line) for name, (left, foot) in corners.items()}
        best = min(boxes, key=lambda name: covered(boxes[name]))
        taken.append(boxes[best])
        return best

    return [replace(t, sides=list(map(side, row, t.labels))) for t, row in zip(traces, spots, strict=True)]
