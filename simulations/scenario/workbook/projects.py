"""A plain list of projects: name, technology, MW and price. A built-in scenario gives the rest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.money import Kind, Money
from energia_base.settings import FRACTION, Setting, settings_of
from energia_base.text import Phrase, joined
from resources.files.grid import Grid
from resources.files.headers import cell_text, header
from resources.files.options import ReadOptions
from resources.files.rows import HEADER_SEARCH_ROWS, Body
from resources.files.table import Field, _texts, convert, locate
from resources.files.totals import non_records
from resources.files.units import parse_unit
from simulations.scenario.checking import Read
from simulations.scenario.tables.contract import STUDY_BASE_YEAR
from simulations.scenario.tables.parties import Plant
from simulations.scenario.workbook.cells import meant
from simulations.scenario.workbook.read import cell_place, refuse_broken_formulas, row_place

BASES = {"USD": "alto", "COP": "hoy"}
_ALIASES = {
    "name": (
        "proyecto",
        "nombre del proyecto",
        "project",
        "project name",
        "planta",
        "plant",
        "oferente",
        "bidder",
    ),
    "technology": ("tecnología", "tipo", "type", "fuente", "tech", "recurso", "tipo de tecnología"),
    "capacity_mw": (
        "potencia",
        "power",
        "size",
        "tamaño",
        "capacidad instalada",
        "potencia instalada",
        "installed capacity",
        "capacidad efectiva neta",
    ),
    "price": ("oferta", "precio de oferta", "precio ofertado", "bid", "bid price", "tarifa"),
    "zone": ("zona",),
    "energy_mwh": ("energía anual", "energía ofertada"),
    "capacity_factor": ("factor de planta", "factor de capacidad"),
    "battery_mw": ("batería", "battery", "bess"),  # the header's unit tells these two apart
    "battery_mwh": ("batería", "battery", "bess", "almacenamiento", "storage"),
    "delivery": ("horario", "entrega", "horas de entrega"),
}
_REQUIRED = ("name", "technology", "capacity_mw", "price")
_FROM_THE_BASE = ("zone", "capacity_factor", "firm_share", "capex_usd_kw", "opex_usd_kw_year")
# With no unit, only prices that could not be in the other money are read.
_SURELY = {"USD": (0, 80), "COP": (150, 2000)}


def read_projects(
    sheets: Sequence[Grid], data: bytes, options: ReadOptions, keys_of: Callable[[str], dict[str, Any]]
) -> Read:
    """`keys_of` gives a built-in scenario's keys."""
    declared = {own.stem: own for own in settings_of(Plant).values() if not own.is_group}
    body, columns = locate(
        list(map(_with_named_units, sheets)), list(map(_field, declared.values())), options
    )
    refuse_broken_formulas(data, [body.grid.sheet], body.grid.name)
    body.leave_out(non_records(body, columns))
    body.check_widths()
    if not body.rows:
        raise InputError("{file} lists no projects.", file=body.grid.name)
    money = _money(body, next(column for field, column in columns if field.name == "price"))
    read, plants = Read(), [dict[str, Any]() for _ in body.rows]
    read.places[("plants",)] = Phrase("projects")
    for field, column in columns:
        own = settings_of(Plant)[declared[field.name].key_in(money)]
        for position, value in enumerate(_values(body, column, own, field)):
            row = int(body.row_numbers[position]) - 1
            read.places["plants", position] = row_place(body.grid.sheet, row)
            read.places["plants", position, own.name] = cell_place(body.grid.sheet, row, column, own.label)
            if value is None and field.required:
                raise body.error(position, column, Phrase("the value is missing."))
            plants[position] |= {} if value is None else {own.name: value}
    used = {column for _, column in columns}
    if unused := [each.text for column, each in enumerate(body.headers) if each.text and column not in used]:
        body.note(
            Phrase(
                "{file}: these columns were not used: {columns}.",
                file=body.grid.name,
                columns=", ".join(unused),
            )
        )
    base = keys_of(BASES[money.currency])
    assumed = [note for plant in plants if (note := _complete(plant, base["plants"]))]
    read.keys = {"extends": base["name"], "plants": plants, "sources": []}
    read.notes = [*body.notes, *_about(body.grid.name, base, money), *dict.fromkeys(assumed)]
    return read


def _field(own: Setting) -> Field:
    names = (
        (own.label, Language("es").text(own.label)) if own.name != "source" else ()
    )  # "Fuente" is the technology
    kind: Any = "number" if own.type in (int, float) and not own.many else "text"
    return Field(own.stem, kind, (*_ALIASES.get(own.stem, ()), *names), own.stem in _REQUIRED)


def _with_named_units(sheet: Grid) -> Grid:
    """A column headed "MW" or "COP/kWh" alone is the capacity or the price."""

    def named(cell: Any) -> Any:
        unit = parse_unit(cell) if isinstance(cell, str) else None
        if unit is None or not (unit.base == "MW" or (unit.base.endswith("Wh") and "/" in unit.base)):
            return cell
        return f"{'capacity' if unit.base == 'MW' else 'price'} ({cell})"

    technology = ("technology", *_ALIASES["technology"])
    for number, row in enumerate(sheet.rows[:HEADER_SEARCH_ROWS]):
        if any(isinstance(cell, str) and header(cell).is_any(technology) for cell in row[:1000]):
            rows = [list(map(named, each)) if each == row else each for each in sheet.rows[number:]]
            return replace(sheet, rows=[*sheet.rows[:number], *rows])
    return sheet


def _money(body: Body, column: int) -> Money:
    prices, stated = body.numbers(column)
    for unit in filter(None, [stated, body.title_unit("USD/MWh"), *body.options.units()]):
        if unit.base[:3] in BASES:
            return Money(unit.base[:3])
    for currency, (low, high) in _SURELY.items():
        if not ((prices < low) | (prices > high)).any():
            return Money(currency)  # `convert` says which unit was taken
    raise InputError(
        "{file}: column {column} does not say its money. Add (COP/kWh) or (USD/MWh) to its name.",
        file=body.grid.name,
        column=body.headers[column].text,
    )


def _values(body: Body, column: int, own: Setting, field: Field) -> list[Any]:
    if field.kind == "text":
        cells = _texts(body, column, field) if own.name == "name" else body.cells(column)
        values = []
        for position, cell in enumerate(cells):
            try:
                values.append(meant(cell, own, body.options.decimal) if cell_text(cell) else None)
            except InputError as error:
                raise body.error(position, column, error.phrase) from None
        return values
    if own.kind or own.unit in ("MW", "MWh"):
        numbers = convert(body, column, own.name)
    else:
        numbers, stated = body.numbers(column)
        if own.unit == FRACTION and stated and stated.label == "%":
            # Under a header in %, a cell that Excel shows as 30% holds 0.3 already.
            is_text = any("%" in str(cell) for cell in body.cells(column))
            numbers = numbers / 100 if is_text or np.nanmax([0, *numbers]) > 1 else numbers
        elif stated and header(body.headers[column].text).joined + stated.label not in _spellings(own):
            raise body.error(0, column, Phrase("name the column {key}, and use that unit.", key=own.name))
    return [None if np.isnan(number) else float(number) for number in numbers]


def _spellings(own: Setting) -> set[str]:
    names = [
        own.name,
        *(f"{words.text(own.label)} ({words.text(own.unit)})" for words in map(Language, ("en", "es"))),
    ]
    return {each.joined + each.unit.label for each in map(header, names) if each.unit}


def _complete(plant: dict[str, Any], known: list[dict[str, Any]]) -> Phrase | None:
    """Give a project what it lacks from the largest built-in plant of its technology, and of its zone if any."""
    plant["technology"] = technology = settings_of(Plant)["technology"].choice(plant["technology"])
    alike = [p for p in known if p["technology"] == technology and plant.get("zone", p["zone"]) == p["zone"]]
    if not alike or {"generation_file", "weather_file"} & set(plant):
        return None
    model = max(alike, key=lambda each: each["capacity_mw"])
    taken = {key: model[key] for key in _FROM_THE_BASE if key in model and key not in plant}
    plant |= taken
    parts = [
        Phrase("{label} {value:g}", label=settings_of(Plant)[key].label, value=taken[key]) for key in taken
    ]
    about = settings_of(Plant)["technology"].choice_label(technology)
    return (
        Phrase("Assumed for {technology}: {values}.", technology=about, values=joined(parts, "; "))
        if taken
        else None
    )


def _about(file: str, base: dict[str, Any], money: Money) -> list[Phrase]:
    notes = [
        Phrase(
            "{file} is a list of projects. The buyers, rules, costs and all else come from the scenario {base}. To "
            "change them, make a workbook of it with `auction new`.",
            file=file,
            base=base["name"],
        )
    ]
    if money.currency == "USD":
        notes.append(
            Phrase(
                "Its prices were taken as dollars of {year}, and are indexed from then. For later dollars, use "
                "--base-year.",
                year=base.get("contract", {}).get("base_year", STUDY_BASE_YEAR),
            )
        )
    if reserve := base.get("auction", {}).get(money.key("reserve_price", Kind.PRICE)):
        notes.append(
            Phrase("Only bids under {price:g} {unit} can win.", price=reserve, unit=money.unit(Kind.PRICE))
        )
    return notes
