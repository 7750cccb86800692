"""Which series each column of a dated table holds, and in which unit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files.headers import Header, cell_text, header
from resources.files.numbers import is_number, read_cell
from resources.files.plausible import FLOWS, exceeds_the_system, is_too_windy, unit_by_size
from resources.files.preamble import Preamble
from resources.files.quantities import NATIONAL, QUANTITIES, SUNLIGHT, Quantity, height_m, identify
from resources.files.rows import Body
from resources.files.timeline import Layout
from resources.files.units import Unit, fits, named, parse_unit, plain

_GENERIC = ("value", "values", "dato", "price", "energy", "indice", "index")
# XM's other hourly metrics have the size of the spot price or of demand: MaxPrecOferNal, DispoReal...
_OTHER_METRIC = re.compile(
    r"ofer|dispo|compra|comp(bols|cont)|vent|cont(ener|rato)|inter|bols ?tie|costo|reg(u|$)"
)
_NEEDS_UNIT = {"spot": "COP/kWh or --unit USD/MWh", "generation": "kWh or --unit MWh"}


@dataclass(frozen=True)
class Column:
    """A series in a table: one column, or 24 in a wide table. `label` is the text that names it."""

    quantity: Quantity | None
    label: Header
    places: tuple[int, ...]

    @property
    def name(self) -> str:
        return self.quantity.name if self.quantity else "_".join(plain(self.label.text).split()) or "value"


def find_columns(body: Body, layout: Layout, preamble: Preamble) -> list[Column]:
    """The columns that we know. Failing those, the columns of numbers, named by the title or the user."""
    if layout.wide:
        places = tuple(layout.wide[hour] for hour in sorted(layout.wide))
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


def _name_plain(body: Body, layout: Layout, column: Column) -> Column:
    """Name a table's only series by its title, by --series or, for XM's bare exports, by its size."""
    is_bare = not column.label.words or column.label.is_any(_GENERIC)
    titles = [header(cell_text(cell)[:200]) for row in body.preamble for cell in row if cell != ""]
    for title in [*titles, header(body.grid.sheet.split(".")[0])] if is_bare else []:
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
        # The option may be meant for another file: millions of kWh an hour are no price.
        if quantity.unit == "MWh" or not (layout.wide and _is_national_kwh(_size(body, column))):
            return Column(quantity, column.label, column.places)
    is_xm = body.find("values code", "version") is not None or body.find("id") is not None
    if is_bare and (layout.wide or is_xm or not titles) and not any(title.unit for title in titles):
        return _name_bare_export(body, column, is_xm and bool(layout.wide))
    return column if column.label.text or not titles else Column(None, titles[0], column.places)


def _spot_title(title: Header) -> Quantity | None:
    """A title may say more than a header would, but XM's other spot prices are not the national one."""
    others = re.search(r"internacional|international|\btie\b|maxim|minim|oferta|escasez", plain(title.text))
    return QUANTITIES["spot"] if {"price", "spot"} <= title.words and not others else None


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


def find_unit(
    body: Body,
    column: Column,
    preamble: Preamble,
    in_cells: Unit | None,
    step: str,
    values: np.ndarray,
    beside: Unit | None = None,
) -> Unit:
    """The unit that the file states, or that the user gives, or the only one that the values allow.

    `beside` is the unit of the table's other columns of national energy, if they state none either.
    """
    quantity, source = column.quantity, body.grid.name
    stated = [in_cells, column.label.unit, _unit_column(body), preamble.unit_of(column.label.text)]
    if quantity is None:
        unit = next(filter(None, stated), None)
        return Unit(unit.label, unit.label) if unit else Unit("", "")
    if quantity.unit in ("index", ""):
        return Unit(quantity.unit, quantity.unit)
    bases = {"MWh": ("MWh", "MW", f"MWh/{step}"), "COP/kWh": ("COP/kWh", "USD/MWh")}.get(
        quantity.unit, (quantity.unit,)
    )
    bases = bases if quantity.name == "spot" or quantity.unit != "COP/kWh" else bases[:1]
    for unit in filter(None, stated):
        if unit.base == "$/MWh":  # written for dollars and for pesos alike
            continue
        if unit.base == "MWh/day" and step == "month" and quantity.name in FLOWS:
            return Unit(unit.label, "MW", unit.factor / 24)  # the month's mean day
        if unit.base in bases:
            return Unit(unit.label, "MWh", unit.factor) if unit.base == f"MWh/{step}" else unit
        if not any(fits(unit, base) for base in bases) and unit is not stated[2]:
            raise DataError(
                "{source}: {text} is in {label}, not {unit}.",
                source=source,
                text=column.label.text,
                label=unit.label,
                unit=quantity.unit,
            )
        bases = tuple(base for base in bases if fits(unit, base)) or bases
    for unit in filter(None, [body.title_unit(bases[0]), *body.options.units()]):
        # An option meant for another file in the folder must not make the country a thousand times larger.
        if unit.base in bases and not (
            unit.base == "MWh" and exceeds_the_system(quantity.name, step, unit.to_base(values))
        ):
            return unit
    if quantity.name == "spot" and len(bases) == 1:
        return named(bases[0])
    unit = unit_by_size(quantity.name, quantity.unit, step, values)
    if quantity.name in NATIONAL:
        unit = unit or beside
    if quantity.name == "wind_speed":
        unit = _usual_wind_unit(body, column, step, values)
    if unit and quantity.name in SUNLIGHT:
        body.note(
            Phrase(
                "{file}: {column} states no unit; only {unit} a day fits its size.",
                file=source,
                column=column.label.text,
                unit=unit.label,
            )
        )
    if unit is None and quantity.name == "wind_speed":
        raise DataError(
            "{source}: {text} states no unit, and its mean is {nanmean:.1f}. Use --wind-unit m/s, km/h, knots "
            "or mph. Open-Meteo's default is km/h.",
            source=source,
            text=column.label.text or "the wind speed",
            nanmean=np.nanmean(values),
        )
    if unit is None and (quantity.name in _NEEDS_UNIT or quantity.unit == "MWh"):
        choices = _NEEDS_UNIT.get(quantity.name, _NEEDS_UNIT["generation"])
        raise DataError(
            "{source}: {name} states no unit. Add it to the header, or use --unit {choices}.",
            source=source,
            name=column.name,
            choices=choices,
        )
    if unit and quantity.unit == "MWh":
        body.note(
            Phrase(
                "{file}: energy states no unit; only {unit} fits the size of the Colombian system.",
                file=source,
                unit=unit.label,
            )
        )
    return unit or named(quantity.unit)


def _usual_wind_unit(body: Body, column: Column, step: str, values: np.ndarray) -> Unit | None:
    """NASA POWER has only m/s. Open-Meteo's default, km/h, is taken only where m/s is impossible."""
    if re.fullmatch(r"WS\d+M", column.label.text):
        return named("m/s")
    if not re.fullmatch(r"wind_?speed_\d+m", column.label.text) or not is_too_windy(step, values):
        return None
    body.note(
        Phrase(
            "{file}: {column} states no unit, and its mean, {mean:.1f}, is too high for m/s. It was read as km/h, "
            "Open-Meteo's default; if that is wrong, use --wind-unit.",
            file=body.grid.name,
            column=column.label.text,
            mean=np.nanmean(values),
        )
    )
    return named("km/h")


def _unit_column(body: Body) -> Unit | None:
    place = body.find("unit", "units", "unidad medida")
    units = {parse_unit(cell_text(cell)) for cell in set(body.cells(place))} if place is not None else set()
    if len(units - {None}) > 1:
        raise DataError(
            "{name}: its column of units holds several. Keep one unit in a file.", name=body.grid.name
        )
    return next(filter(None, units), None)
