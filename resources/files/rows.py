"""The rows under a header, read column by column."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from energia_base.errors import DataError
from energia_base.text import Phrase, Plural, listed
from resources.files.grid import Grid, has_content
from resources.files.headers import Header, cell_text, header
from resources.files.numbers import Reading, is_number, marks_proved, read_cell, read_plain
from resources.files.options import ReadOptions
from resources.files.units import Unit, fits, parse_unit, plain, split_unit

HEADER_SEARCH_ROWS = 200

_SUMMARY = re.compile(
    r"(gran |grand |sub ?)?(total(es|s)?|suma?|promedio|media|average|mean|m(ax|in)(imo|imum)?)\b"
    r"|.* (sub ?)?total$"  # as Excel writes its subtotals in English
)
# In "Subasta de 500 GWh" the unit belongs to that amount, not to the table.
_AMOUNT = re.compile(r"\b(?!(?:19|20)\d\d\b)\d[\d.,]*\s*(?:[kmg]w|w\b|usd|cop)\S*", re.IGNORECASE)
_REMARK = re.compile(
    r"(fuentes?|sources?|not[ae]s?|elabora\w+|genera(do|ted)|export\w+|descarga\w+|download\w*|pagina|page"
    r"|fin del?|end of|copyright|actualiza\w+|updated|cifras|datos|valores|precios)\b"
)


def is_summary(text: str) -> bool:
    return bool(_SUMMARY.match(plain(text)))


def is_remark(text: str) -> bool:
    return bool(_REMARK.match(plain(text)) or re.match(r"[*#©(]|\D+:", text)) or len(text.split()) > 6


@dataclass
class Body:
    """`rows` are the rows that hold something, and `row_numbers` their numbers in the file."""

    grid: Grid
    options: ReadOptions
    headers: list[Header]
    preamble: list[list[Any]]
    rows: list[list[Any]]
    row_numbers: np.ndarray
    notes: list[Phrase] = field(default_factory=list)
    _marks: set[str] | None = None
    second_header: list[Any] = field(default_factory=list)

    @classmethod
    def under(cls, grid: Grid, at: int, options: ReadOptions) -> Body:
        """The table whose header is `grid.rows[at]`; -1 if it has none."""
        top = grid.rows[at] if at >= 0 else [""] * len(grid.rows[0])
        names = [header(cell_text(cell)) for cell in top]
        used = [n for n in range(at + 1, len(grid.rows)) if has_content(grid.rows[n]) and grid.rows[n] != top]
        first = grid.rows[used[0]] if used else []
        second_header = [] if any(re.match(r"\W*\d", str(cell)) for cell in first) else first
        if is_units_row(first):
            for column, cell in enumerate(grid.rows[used.pop(0)][: len(names)]):
                names[column] = _with_unit(names[column], parse_unit(str(cell)), grid.name)
        rows = [grid.rows[n] for n in used]
        return cls(
            grid,
            options,
            names,
            grid.rows[: max(at, 0)],
            rows,
            np.array(used, int) + 1,
            second_header=second_header,
        )

    @property
    def title(self) -> str:
        """Everything written above the header, a line for each row."""
        lines = (", ".join(filter(None, map(cell_text, row))) for row in self.preamble)
        return "\n".join(filter(None, lines))

    def title_unit(self, base: str) -> Unit | None:
        """The unit that the title gives, if it is of the same kind as `base`: a price, an energy..."""
        stated = set()
        for cell in (cell for row in self.preamble for cell in row if isinstance(cell, str)):
            rest, unit = split_unit(_AMOUNT.sub("", cell[:300]))
            while unit:
                stated.add(unit)
                rest, unit = split_unit(rest)
        units = [unit for unit in stated if unit.base == base]
        if re.search("/.Wh", base):
            prices = [unit for unit in stated if re.search("/.Wh", unit.base)]
            units = prices or [unit for unit in stated if unit.base in ("COP", "USD")]
        return units[0] if len(units) == 1 else None

    def find(self, *names: str) -> int | None:
        """The column that has the first of these names."""
        return next((n for name in names for n, h in enumerate(self.headers) if h.is_any([name])), None)

    def cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def cell(self, position: int, column: int) -> Any:
        row = self.rows[position]
        return row[column] if column < len(row) else ""

    def label(self, position: int) -> str:
        return next(text for cell in self.rows[position] if (text := cell_text(cell)))

    def error(self, position: int, column: int, cause: str) -> DataError:
        name = self.headers[column].text or column + 1
        return DataError(
            "{file}, row {row}, column {column}: {cause}",
            file=self.grid.name,
            row=self.row_numbers[position],
            column=name,
            cause=cause,
        )

    def shown(self, position: int, column: int) -> str:
        text = cell_text(self.cell(position, column))
        return repr(text if len(text) < 50 else text[:47] + "...")

    def note(self, note: Phrase) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def keep(self, wanted: np.ndarray) -> None:
        if not wanted.all():
            self.rows = [row for row, kept in zip(self.rows, wanted, strict=True) if kept]
            self.row_numbers = self.row_numbers[wanted]

    def leave_out(self, positions: Sequence[int]) -> np.ndarray:
        """Drop rows that are not data, and say so. Returns which rows remain."""
        self.note_left_out(positions)
        wanted = np.ones(len(self.rows), bool)
        wanted[list(positions)] = False
        self.keep(wanted)
        return wanted

    def note_left_out(self, positions: Sequence[int]) -> None:
        if len(positions):
            named = [f"{self.row_numbers[n]} ({self.label(n)[:30]})" for n in positions[:6]]
            self.note(
                Plural(
                    "{file}: row {rows} was left out as a total or remark.",
                    "{file}: rows {rows} were left out as totals or remarks.",
                    file=self.grid.name,
                    rows=listed([*named, *positions[6:]]),
                    n=len(positions),
                )
            )

    def check_no_unknown_unit(self, column: int) -> None:
        """Refuse to assume a unit where a word under the header may state another."""
        text = cell_text(self.second_header[column]) if column < len(self.second_header) else ""
        if re.fullmatch(r"[(\[]?[kKMGT]?(J|VA\w*|W\S*|BTU|cal)[)\]]?|[(\[].{1,12}[)\]]", text):
            raise DataError(
                "{file}: column {column} has {text} under it, which is not a known unit. Convert the values, and "
                "write their unit there.",
                file=self.grid.name,
                column=self.headers[column].text,
                text=repr(text),
            )

    def check_widths(self) -> None:
        """Refuse a row that an unquoted comma has split, since its later cells are in the wrong columns."""
        width = len(self.headers)
        if self.grid.separator != "," or max(map(len, self.rows), default=0) <= width:
            return
        for position, row in enumerate(self.rows):
            if len(row) > width and any(map(is_number, row[width:])):
                raise DataError(
                    "{file}, row {row}: it has {count} cells and the header has {width}. Put quotes "
                    "around values that hold a comma, or name every column.",
                    file=self.grid.name,
                    row=self.row_numbers[position],
                    count=len(row),
                    width=width,
                )

    def numbers(self, column: int) -> tuple[np.ndarray, Unit | None]:
        """A column's values, NaN where empty, and the unit that its header or its cells state."""
        cells, unit = self.cells(column), self.headers[column].unit
        values = read_plain(cells)
        if values is not None:
            return values, unit
        if bool in set(map(type, cells)):  # True would pass for 1 as a key
            cells = [str(cell) if isinstance(cell, bool) else cell for cell in cells]
        readings = {cell: read_cell(cell) for cell in dict.fromkeys(cells)}
        for cell, reading in readings.items():
            if reading.point is None and reading.comma is None:
                at = cells.index(cell)
                raise self.error(at, column, Phrase("{cell} is not a number.", cell=self.shown(at, column)))
            if reading.unit and reading.unit != unit:
                if unit is None or (
                    "/" not in unit.base and unit != reading.unit and _narrows(reading.unit, unit)
                ):
                    unit = reading.unit
                elif not _narrows(unit, reading.unit):
                    at = cells.index(cell)
                    raise self.error(
                        at,
                        column,
                        Phrase("{cell} is not in {unit}.", cell=self.shown(at, column), unit=unit.label),
                    )
        side = 0 if self._decimal_mark(column, cells, readings) == "point" else 1
        return np.array([readings[cell][side] for cell in cells], float), unit

    def _decimal_mark(self, column: int, cells: list[Any], readings: dict[Any, Reading]) -> str:
        proofs: dict[str, Any] = {}
        for cell, reading in readings.items():
            if mark := reading.mark:
                proofs.setdefault(mark, cell)
        if len(proofs) == 2:
            first, second = (cells.index(cell) for cell in proofs.values())
            raise self.error(
                second,
                column,
                Phrase(
                    "{cell} and {other} (row {row}) use different decimal marks. Write them the same way.",
                    cell=self.shown(second, column),
                    other=self.shown(first, column),
                    row=self.row_numbers[first],
                ),
            )
        doubt = next((cell for cell, reading in readings.items() if reading.is_ambiguous), None)
        if proofs or doubt is None:
            return next(iter(proofs), "point")
        if self._marks is None:
            self._marks = marks_proved(cell for row in self.rows for cell in row)
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if self.options.decimal:
            return self.options.decimal
        if self.grid.separator in (",", "json") and not self._marks and not _any_comma(readings):
            self.note(
                Phrase(
                    "{file}: commas separate its columns, so the point in {value} was read as a decimal "
                    "mark. If it marks thousands, use --decimal comma.",
                    file=self.grid.name,
                    value=doubt.strip(),
                )
            )
            return "point"
        at, reading = cells.index(doubt), readings[doubt]
        raise self.error(
            at,
            column,
            Phrase(
                "{cell} is ambiguous, and nothing else in the file shows its decimal mark. "
                "Use --decimal point for {point:g}, or --decimal comma for {comma:g}.",
                cell=self.shown(at, column),
                point=reading.point,
                comma=reading.comma,
            ),
        )


def _with_unit(name: Header, unit: Unit | None, source: str) -> Header:
    """A header, with the unit that stands under it."""
    if unit is None or (name.unit and (unit == name.unit or _narrows(name.unit, unit))):
        return name
    if name.unit and not _narrows(unit, name.unit):
        raise DataError(
            "{file}: column {column} has another unit under it, {unit}. Delete one.",
            file=source,
            column=name.text,
            unit=unit.label,
        )
    return replace(name, unit=unit)


def _narrows(unit: Unit, money: Unit) -> bool:
    """Whether `money` is only the currency of `unit`, as "$" is of USD/MWh."""
    return money.base != unit.base and fits(money, unit.base)


def _any_comma(cells: Iterable[Any]) -> bool:
    return any(isinstance(cell, str) and "," in cell for cell in cells)


def is_units_row(row: list[Any]) -> bool:
    texts = [text for cell in row if (text := cell_text(cell))]
    if any(is_number(text) or re.match(r"\d", text) for text in texts):
        return False
    units = [text for text in texts if parse_unit(text)]
    return bool(units) and 2 * len(units) >= len([text for text in texts if plain(text)])
