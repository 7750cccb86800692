"""The unit of a series in a dated table."""

from __future__ import annotations

import re

import numpy as np

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files.columns import Column
from resources.files.headers import cell_text
from resources.files.plausible import FLOWS, exceeds_the_system, is_too_windy, unit_by_size
from resources.files.preamble import Preamble
from resources.files.quantities import NATIONAL, SUNLIGHT
from resources.files.rows import Body
from resources.files.units import Unit, fits, named, parse_unit

_CHOICES = {"spot": ("COP/kWh", "USD/MWh"), "generation": ("kWh", "MWh")}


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
                "{source}: {column} is in {stated}, not {unit}.",
                source=source,
                column=column.label.text,
                stated=unit.label,
                unit=quantity.unit,
            )
        bases = tuple(base for base in bases if fits(unit, base)) or bases
    body.check_no_unknown_unit(column.places[0])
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
            "{source}: {column} states no unit, and its mean is {mean:.1f}. Use --wind-unit m/s, km/h, knots "
            "or mph. Open-Meteo's default is km/h.",
            source=source,
            column=column.label.text or column.name,
            mean=np.nanmean(values),
        )
    if unit is None and (quantity.name in _CHOICES or quantity.unit == "MWh"):
        one, other = _CHOICES.get(quantity.name, _CHOICES["generation"])
        raise DataError(
            "{source}: {name} states no unit. Add it to the header, or use --unit {one} or --unit {other}.",
            source=source,
            name=column.name,
            one=one,
            other=other,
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
