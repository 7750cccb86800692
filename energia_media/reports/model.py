"""What a report holds, apart from how it is shown.

Every command describes its result with these blocks; the terminal, the workbook and the page render them.
Titles, labels, units and paragraphs are English and are translated when rendered, so a sentence that holds
values is a `Phrase`, never an f-string. A plain string in a table's cell or a series' name is the user's
own text and is shown as it is; a `Phrase` there is translated.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from energia_base.text import Phrase

if TYPE_CHECKING:
    from settlement import Statement

ANNEX = Phrase("Annex for the analyst")


@dataclass(frozen=True)
class Column:
    """One column of a table. `decimals` is None for text, years and dates. The unit "%" takes fractions."""

    key: str
    label: str
    unit: str = ""
    decimals: int | None = None
    scale: float = 1.0  # values are divided by this: 1e6 shows USD as "million USD"


@dataclass(frozen=True)
class Table:
    """Rows under headers. None and NaN show as a dash. A long table gets its own sheet, named `sheet`."""

    title: str
    columns: Sequence[Column]
    rows: pd.DataFrame | Sequence[Mapping[str, Any]]
    note: str = ""
    sheet: str = ""
    total_rows: int = 0  # how many of the last rows are totals, shown in bold

    def by_column(self) -> list[list[Any]]:
        """The cells, scaled, with None for what is missing."""
        rows = self.rows
        return [
            [
                cell_value(cell, column.scale)
                for cell in (
                    rows[column.key].tolist()
                    if isinstance(rows, pd.DataFrame)
                    else [row.get(column.key) for row in rows]
                )
            ]
            for column in self.columns
        ]

    def values(self) -> list[list[Any]]:
        return [list(row) for row in zip(*self.by_column(), strict=True)]


@dataclass(frozen=True)
class Fact:
    """One key figure or setting."""

    label: str
    value: Any
    unit: str = ""
    decimals: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", cell_value(self.value))  # so that no writer shows "nan"


@dataclass(frozen=True)
class Facts:
    """A short list of key figures."""

    title: str
    items: Sequence[Fact]


Role = Literal[
    "good", "warning", "bad", "neutral", "consumers", "generators", "spot", "trust", "solar", "wind", "hydro"
]


@dataclass(frozen=True)
class Band:
    """A shaded range around the first series of an "xy" chart, at each of its x."""

    label: str
    low: Sequence[Any]
    high: Sequence[Any]


@dataclass(frozen=True)
class Mark:
    """A dashed line at one `y` or, on an axis of numbers, at one `x`. With both, a point."""

    label: str
    x: float | None = None
    y: float | None = None
    role: Role = "neutral"


@dataclass(frozen=True)
class Chart:
    """Series over one x axis. Axis labels carry their units. None leaves a gap.

    Over categories: "line", "bar", "stacked", and two kinds that print each value, to `decimals`.
    - "ranked": horizontal bars with long labels, in the order given, which grow from `origin`.
    - "waterfall": one series of changes, except at the places in `levels`, which stand on the axis.
    Over numbers, where a series may instead hold its own (x, y) pairs: "xy", "scatter" and "steps".
    - "steps": each y holds from the x before it, or from 0, up to its own x.
    """

    title: str
    kind: Literal["line", "bar", "stacked", "ranked", "waterfall", "xy", "scatter", "steps"]
    x_label: str
    y_label: str
    x: Sequence[Any]
    series: Mapping[Any, Sequence[Any]]  # by name: a string or a Phrase
    percent: bool = False  # the series are fractions
    roles: Mapping[Any, Role] = field(default_factory=dict)  # colours, by a series' name or a single bar's x
    band: Band | None = None
    marks: Sequence[Mark] = ()
    labels: Sequence[str] = ()  # of a scatter's points, one for each x
    x_percent: bool = False
    decimals: int | None = None
    origin: float = 0.0
    levels: Sequence[int] = (0, -1)


@dataclass(frozen=True)
class HeatMap:
    """A grid of one figure, coloured by value: `values[row][column]`."""

    title: str
    row_label: str
    column_label: str
    rows: Sequence[Any]
    columns: Sequence[Any]
    values: Sequence[Sequence[Any]]
    unit: str = ""
    decimals: int = 1

    def as_table(self) -> Table:
        corner = Phrase("{rows} \\ {columns}", rows=ours(self.row_label), columns=ours(self.column_label))
        percent = "%" if self.unit == "%" else ""
        columns = [Column("0", corner)] + [
            Column(
                str(place),
                Phrase("{head:.10g}" if isinstance(head, float) else "{head}", head=head),
                percent,
                self.decimals,
            )
            for place, head in enumerate(self.columns, 1)
        ]
        rows = [
            {str(place): cell for place, cell in enumerate([head, *cells])}
            for head, cells in zip(self.rows, self.values, strict=True)
        ]
        title = self.title
        if self.unit and not percent:
            title = Phrase("{title} ({unit})", title=ours(title), unit=ours(self.unit))
        return Table(title, columns, rows)


@dataclass(frozen=True)
class Heading:
    """A line that introduces the paragraphs after it."""

    title: str


@dataclass(frozen=True)
class Paragraph:
    """A paragraph that stands out (a conclusion) or stands back (assumptions, a caveat)."""

    text: str
    tone: Literal["lead", "note"]


Block = str | Paragraph | Heading | Table | Facts | Chart | HeatMap  # a string is a plain paragraph


@dataclass(frozen=True)
class Section:
    """One sheet of a workbook, or one part of a page. `name` is the tab: 31 characters at most."""

    name: str
    title: str
    blocks: Sequence[Block]
    workbook_only: bool = False
    annex: bool = False  # for the analyst: it goes after the reader's sections, and is set apart from them


@dataclass(frozen=True)
class WhatIf:
    """What the sheet of live formulas starts from: a statement with at least one closed year."""

    statement: Statement


@dataclass(frozen=True)
class Choices:
    """Selectors on the page. `sections[key]` replace the report's sections of the same names."""

    labels: Sequence[str]
    selected: tuple[Any, ...]
    sections: Mapping[tuple[Any, ...], Sequence[Section]]


@dataclass(frozen=True)
class Report:
    """A command's result. The terminal shows `summary`, in 80 columns; files hold `sections`.

    `settings`, `seed` and `fingerprint` (of the data) go into the record that every report ends with.
    """

    title: str
    summary: Sequence[Block]
    sections: Sequence[Section]
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    fingerprint: str = ""
    what_if: WhatIf | None = None  # workbook only
    choices: Choices | None = None  # page only
    details: Sequence[Block] = ()  # what --details adds in the terminal


def ours(label: str) -> Phrase:
    """One of our labels, for a place where a plain string would be the user's own text."""
    return label if isinstance(label, Phrase) else Phrase(label)


def cell_value(value: Any, scale: float = 1.0) -> Any:
    """A plain Python value for a cell: numbers scaled, and None for anything missing or infinite."""
    if type(value) is float:
        return value / scale if isfinite(value) else None
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if hasattr(value, "item") and not isinstance(value, str):
        value = value.item()
    if isinstance(value, float) and not isfinite(value):
        return None
    if scale != 1.0 and isinstance(value, int | float):
        return value / scale
    return value
