"""The rows of a named table that are not records: totals, wherever they stand, and remarks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from energia_base.text import Phrase
from resources.files import numbers
from resources.files.dates import is_date
from resources.files.headers import cell_text
from resources.files.rows import Body, is_remark, is_summary
from resources.files.units import plain

if TYPE_CHECKING:
    from resources.files.table import Columns

_NEVER_A_NAME = re.compile(
    r"(sub ?total|(gran|grand) total|total(es|s| general)|promedio|average)\b|.* sub ?total$"
)
_SUM = re.compile(r"\b(total|suma?)\b")
# What a total may be of. Any other word after "Total" may be a company's name.
_SCOPE = re.compile(
    r"total|suma?|media|mean|m(ax|in)(imo|imum)?|de|del|las?|los|of|anual|ponderad\w|ofert\w*|energia|energy|bids"
    r"|demanda?|compra\w*|solar\w*|eolic\w+|wind|hidr\w+|hydro|termic\w+|thermal|bloque|block|grupo|zona|\d+|\w"
)
_MOST_TOTALS = 1_000


def non_records(body: Body, columns: Columns) -> list[int]:
    """Anything that could be a record with a bad cell stays, to be refused."""
    totals = _totals(body, columns)
    valued = [(f, column) for f, column in columns if f.kind in ("number", "timestamp")]
    required = [column for f, column in columns if f.required]
    found, at_end = [], True
    for position in reversed(range(len(body.rows))):
        filled = [column for _, column in columns if cell_text(body.cell(position, column))]
        if position in totals or not filled:
            found.append(position)
            continue
        if not at_end and len(filled) == len(columns):
            continue
        label = body.label(position)
        has_value = any(
            (numbers.is_number if f.kind == "number" else is_date)(body.cell(position, column))
            for f, column in valued
        )
        if has_value:  # "Precio techo:" beside a figure, unless the row is a whole record
            is_footer = at_end and label.endswith(":") and not set(required) <= set(filled)
        else:
            is_alone = len(filled) == 1 and (is_remark(label) or (at_end and _is_apart(body, position)))
            is_footer = is_alone or (at_end and is_remark(label) and ":" in label)
        if is_footer:
            found.append(position)
        else:
            at_end = False
    return found[::-1]


def _is_apart(body: Body, position: int) -> bool:
    """Whether an empty row comes between this row and the last one with a number in it."""
    for before in range(position - 1, max(position - 20, -1), -1):
        if body.row_numbers[before + 1] - body.row_numbers[before] > 1:
            return True
        if any(map(numbers.is_number, body.rows[before])):
            break
    return False


def _totals(body: Body, columns: Columns) -> set[int]:
    """Total is also a company: a row so named is a total only if it is incomplete or sums up others."""
    texts = {cell for row in body.rows for cell in row if isinstance(cell, str) and not cell[:1].isdigit()}
    summaries = set(filter(is_summary, texts))
    if not summaries:
        return set()
    names = [column for field, column in columns if field.kind == "text"][:1]
    labels, incomplete = {}, set()
    for position, row in enumerate(body.rows):
        if summaries.isdisjoint(row):
            continue
        if any(f.required and not cell_text(body.cell(position, column)) for f, column in columns):
            incomplete.add(position)
        # In a whole record only its name counts: another column may say "total" or "parcial" of any bid.
        cells = row if position in incomplete or not names else [body.cell(position, names[0])]
        if label := next((cell for cell in cells if cell in summaries), None):
            labels[position] = plain(label)
    if len(labels) > _MOST_TOTALS:  # a column of such words, not totals
        return {position for position, label in labels.items() if _NEVER_A_NAME.match(label)}
    figures = {column: _readings(body, column) for field, column in columns if field.kind == "number"}
    others = set(map(plain, texts - summaries))
    scopes = {position: _SUM.sub("", label).strip() for position, label in labels.items()}
    bare = {
        n for n, label in labels.items() if all(map(_SCOPE.fullmatch, label.split())) or scopes[n] in others
    }
    totals = {n for n, label in labels.items() if _NEVER_A_NAME.match(label)} | (bare & incomplete)
    # Companies go first, since the true totals count them.
    for position in sorted(labels.keys() - totals, key=lambda n: (n in bare, n)):
        is_bare, suspects = position in bare, list(labels)
        if not _SUM.search(labels[position]):
            is_total = is_bare and all(
                _is_statistic(values, position, suspects) for values in figures.values()
            )
        else:
            groups = list(_groups(body, position, suspects, scopes[position]))
            is_total = any(_adds_up(values, position, groups, is_bare) for values in figures.values())
            # A typed total may be rounded, or out of date.
            is_near = any(_adds_up(values, position, groups[:1], False, 0.2) for values in figures.values())
            if (is_total and not is_bare and position not in incomplete) or (
                is_bare and is_near and not is_total
            ):
                raise _doubtful(body, position, (names or list(figures))[0])
            if not is_total and is_bare:
                body.note(
                    Phrase(
                        "{file}: row {row} ({label}) does not add up other rows, so it was read as one more.",
                        file=body.grid.name,
                        row=body.row_numbers[position],
                        label=body.label(position),
                    )
                )
        if is_total:
            totals.add(position)
        else:
            del labels[position]
    return totals


def _doubtful(body: Body, position: int, column: int) -> Exception:
    return body.error(
        position,
        column,
        Phrase(
            "is this row a total? Delete it if so; if not, write its name without the separate word Total."
        ),
    )


def _readings(body: Body, column: int) -> np.ndarray:
    """A row for each decimal mark, since the table's is not known yet."""
    return np.array([numbers.read_cell(cell)[:2] for cell in body.cells(column)], float).T


def _groups(body: Body, position: int, labelled: Sequence[int], scope: str) -> Iterator[np.ndarray]:
    """The rows that a total may cover: all, those on one side, those up to the next total, or those it names."""
    rows = np.setdiff1d(np.arange(len(body.rows)), labelled)
    before = max((n for n in labelled if n < position), default=-1)
    after = min((n for n in labelled if n > position), default=len(body.rows))
    yield rows
    for start, end in ((-1, position), (before, position), (position, after)):
        yield rows[(rows > start) & (rows < end)]
    yield np.arange(position)  # a SUM that took in the subtotals
    if scope and len(rows) < 5_000:
        yield np.array([n for n in rows if scope in map(plain, body.rows[n])], int)


def _adds_up(
    values: np.ndarray, position: int, groups: list[np.ndarray], is_bare: bool, within: float = 1e-4
) -> bool:
    for side in values:
        sums = [np.nansum(side[group]) for group in groups if len(group) > (not is_bare)]
        if is_bare:  # or any two or more rows just above it
            sums += np.nancumsum(side[groups[1]][::-1])[1:].tolist()
        if side[position] and np.isclose(sums, side[position], rtol=within).any():
            return True
    return False


def _is_statistic(values: np.ndarray, position: int, labelled: Sequence[int]) -> bool:
    for side in values:
        known = np.delete(side, labelled)
        known = known[np.isfinite(known)]
        if (
            len(known)
            and np.isclose([known.mean(), known.min(), known.max()], side[position], rtol=1e-3).any()
        ):
            return True
    return False
