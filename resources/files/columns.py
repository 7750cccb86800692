"""Which series each column of a dated table holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files.headers import Header, cell_text, header
from resources.files.numbers import is_number, read_cell
from resources.files.preamble import Preamble
from resources.files.quantities import NATIONAL, QUANTITIES, Quantity, height_m, identify
from resources.files.rows import Body
from resources.files.timeline import Layout
from resources.files.units import plain

_GENERIC = ("value", "values", "dato", "price", "energy", "indice", "index")
# XM's other hourly metrics have the size of the spot price or of demand: MaxPrecOferNal, DispoReal...
_OTHER_METRIC = re.compile(
    r"ofer|dispo|compra|comp(bols|cont)|vent|cont(ener|rato)|inter|bols ?tie|costo|reg(u|$)"
)
_OTHER_PRICE = re.compile(
    r"\b(int|tie)\b|interna[ct]ional|maxim|minim|oferta|scarcity|ponderad|contrato|reconcilia"
)
_OTHER_STATISTIC = re.compile(r"\bm(ax|in)(im\w+)?\b(?<!\d min)|racha|gust|direc[ct]ion")


@dataclass(frozen=True)
class Column:
    """A series in a table: one column, or 24 in a wide table. `label` is the text that names it."""

    quantity: Quantity | None
    label: Header
    places: tuple[int, ...]

    @property
    def name(self) -> str:
        return self.quantity.name if self.quantity else "_".join(plain(self.label.text).split()) or "value"


def find_columns(
    body: Body, layout: Layout, preamble: Preamble, variable: Sequence[str] = ()
) -> list[Column]:
    """The columns that we know. Failing those, the columns of numbers, named by the title or the user.

    `variable` is what the rows say of themselves, in a table that stacks variables in one column of values.
    """
    places = tuple(layout.wide[hour] for hour in sorted(layout.wide))
    value = body.find("value", "valor observado", "dato")
    if any(variable) and (places or value is not None):
        return [_name_variable(body, layout, variable, places or (value or 0,))]
    if places:
        return [_name_plain(body, layout, Column(None, header(""), places))]
    free = [n for n in range(len(body.headers)) if n not in layout.used]
    known = [Column(q, body.headers[n], (n,)) for n in free if (q := _identify(body, layout, n))]
    if not any(column.name in NATIONAL and column.name != "solar_generation" for column in known):
        plant = QUANTITIES["generation"]  # alone, "solar generation" is a plant's
        known = [Column(plant, c.label, c.places) if c.name == "solar_generation" else c for c in known]
    else:
        solar = [n for n in free if body.headers[n].words == {"solar"}]
        known += [Column(QUANTITIES["solar_generation"], body.headers[n], (n,)) for n in solar]
        total = QUANTITIES["total_generation"]
        known = [Column(total, c.label, c.places) if c.name == "generation" else c for c in known]
    if preamble.is_nsrdb and any(column.name == "ghi" for column in known):
        # Its wind is a model's, 2 m above the ground: of no use for a turbine.
        known = [column for column in known if column.name != "wind_speed"]
    if known:
        return _one_each(body, known)
    numeric = [n for n in free if any(is_number(body.cell(at, n)) for at in range(min(len(body.rows), 500)))]
    numeric = [n for n in numeric if body.headers[n].text] or numeric
    columns = [Column(None, body.headers[n], (n,)) for n in numeric]
    generic = [column for column in columns if column.label.is_any(_GENERIC)]
    if len(generic) == 1 or len(columns) == 1:
        return [_name_plain(body, layout, (generic or columns)[0])]
    if body.options.series and columns:
        raise DataError(
            "{name} has several columns of numbers, so --series cannot tell which is meant. Name that column "
            "{series} in the file.",
            name=body.grid.name,
            series=body.options.series,
        )
    return columns[:50]


def _identify(body: Body, layout: Layout, place: int) -> Quantity | None:
    name = body.headers[place]
    if name.joined == "anom" and body.find("seas") is not None:
        return QUANTITIES["oni"]
    if name.words == {"value"} and "until" in layout.columns:
        return QUANTITIES["trm"]
    if name.words == {"price"} and any(map(_is_other_price, _titles(body))):
        return None
    return identify(name)


def _one_each(body: Body, columns: list[Column]) -> list[Column]:
    """Of several winds, the highest. Of two prices, both currencies. Other twins must be equal."""
    chosen: dict[tuple[str, bool], Column] = {}
    for column in sorted(columns, key=lambda c: -(height_m(c.label) or 0) if c.name == "wind_speed" else 0):
        unit = column.label.unit
        first = chosen.setdefault((column.name, bool(unit and unit.base == "USD/MWh")), column)
        if first is column or body.cells(first.places[0]) == body.cells(column.places[0]):
            continue
        if (height_m(first.label), first.label.unit) == (height_m(column.label), unit):
            raise DataError(
                "{name}: columns {text} and {text2} could each be {name2}. Rename or delete one.",
                name=body.grid.name,
                text=first.label.text,
                text2=column.label.text,
                name2=column.name,
            )
        body.note(
            Phrase(
                "{file}: {name} was read from column {used}, not {other}.",
                file=body.grid.name,
                name=column.name,
                used=first.label.text,
                other=column.label.text,
            )
        )
    return sorted(chosen.values(), key=lambda column: column.places)


def _name_variable(body: Body, layout: Layout, texts: Sequence[str], places: tuple[int, ...]) -> Column:
    labels = [header(text) for text in texts if text]
    if not _OTHER_STATISTIC.search(plain(" ".join(texts))):
        for label in labels:
            if quantity := identify(label):
                return Column(quantity, label, places)
    return _name_plain(body, layout, Column(None, labels[0], places), " ".join(texts))


def _titles(body: Body) -> list[Header]:
    return [header(cell_text(cell)[:200]) for row in body.preamble for cell in row if cell != ""]


def _sheet_title(name: str) -> Header:
    """Excel cuts a sheet's name at 31 characters, perhaps within its unit. XM writes $/kWh as Valor_kwh."""
    name = re.sub(r"(?i)\(valor_k\w*\)?", "($/kWh)", name.split(".")[0])
    return header(re.sub(r"\([^)]*$", "", name))


def _name_plain(body: Body, layout: Layout, column: Column, described: str = "") -> Column:
    """Name a table's only series by its title, by --series or, for XM's bare exports, by its size."""
    is_bare = not column.label.words or column.label.is_any(_GENERIC)
    titles, sheet = _titles(body), _sheet_title(body.grid.sheet)
    other = next(filter(_is_other_price, [column.label, *titles, sheet]), None)
    for title in ([other] if other else [*titles, sheet]) if is_bare else []:
        if quantity := identify(title) or _spot_title(title):
            return Column(quantity, column.label if column.label.unit else title, column.places)
    if body.options.series:
        quantity = identify(header(body.options.series))
        if quantity is None:
            raise DataError(
                "--series {series} is not known. Choose from: {quantities}.",
                series=body.options.series,
                quantities=", ".join(QUANTITIES),
            )
        if other or _OTHER_STATISTIC.search(plain(described or column.label.text)):
            body.note(
                Phrase(
                    "{file} says that it holds {title}, so --series does not rename it.",
                    file=body.grid.name,
                    title=other.text if other else described or column.label.text,
                )
            )
        # The option may be meant for another file: millions of kWh an hour are no price.
        elif quantity.unit == "MWh" or not (layout.wide and _is_national_kwh(_size(body, column))):
            if not is_bare:
                body.note(
                    Phrase(
                        "{file}: {column} was read as {name}, because of --series.",
                        file=body.grid.name,
                        column=column.label.text,
                        name=quantity.name,
                    )
                )
            return Column(quantity, column.label, column.places)
    if other:
        return Column(None, other, column.places)
    is_xm = body.find("values code", "version") is not None or body.find("id") is not None
    if is_bare and (layout.wide or is_xm or not titles) and not any(title.unit for title in titles):
        return _name_bare_export(body, column, is_xm and bool(layout.wide))
    return column if column.label.text or not titles else Column(None, titles[0], column.places)


def _spot_title(title: Header) -> Quantity | None:
    """A title may say more than a header would."""
    return QUANTITIES["spot"] if {"price", "spot"} <= title.words and not _is_other_price(title) else None


def _is_other_price(title: Header) -> bool:
    """XM publishes many prices in the layout and the size of the national spot price."""
    return bool(title.words & {"price", "pb"} and _OTHER_PRICE.search(" ".join(sorted(title.words))))


def _name_bare_export(body: Body, column: Column, is_xm_hourly: bool) -> Column:
    """XM's own client saves no name or unit. Only the file's name tells demand from generation."""
    stem = PurePath(body.grid.name.split(", sheet ")[0]).stem
    quantity = identify(header(re.sub(r"\d+", " ", stem)))
    if quantity is None and _OTHER_METRIC.search(plain(stem)):
        return column
    if is_xm_hourly or (quantity is None and len(column.places) > 1):
        size = _size(body, column)
        if _is_national_kwh(size):
            is_generation = quantity is not None and quantity.name.endswith("generation")
            quantity = quantity if is_generation else QUANTITIES["demand"]
        elif 15 < size < 5000 and is_xm_hourly:
            quantity = quantity or QUANTITIES["spot"]
    if quantity is None:
        return column
    if quantity.name == "inflow_flow" and _size(body, column) > 1e6:  # no river carries that many m3/s
        quantity = QUANTITIES["inflow_energy"]
    if quantity.name == "generation" and is_xm_hourly:
        quantity = QUANTITIES["total_generation"]
    body.note(
        Phrase(
            "{file} does not say what it holds. It was read as {name}, from its layout, size and name; "
            "if that is wrong, use --series.",
            file=body.grid.name,
            name=quantity.name,
        )
    )
    stated = column.label.unit or header(stem).unit
    unit = (
        stated.label if stated else {"COP/kWh": "COP/kWh", "MWh": "kWh"}.get(quantity.unit, "") * is_xm_hourly
    )
    return Column(quantity, header(f"{quantity.name} {unit}"), column.places)


def _size(body: Body, column: Column) -> float:
    readings = [read_cell(cell)[:2] for cell in body.cells(column.places[0]) if is_number(cell)]
    sizes = [min(value for value in both if isinstance(value, float)) for both in readings]
    return float(np.median(sizes or [0]))


def _is_national_kwh(size: float) -> bool:
    return 2e6 < size < 3e7
