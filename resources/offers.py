"""XM's records by plant and by agent: offers, availability, capacity and contract sales."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from resources.files import ReadOptions, cached
from resources.files.cache import digest
from resources.files.dates import NAT, read_stamps
from resources.files.folder import _list_files
from resources.files.grid import Grid, grids, read_bytes
from resources.files.headers import cell_text
from resources.files.options import DEFAULTS
from resources.files.rows import Body, is_remark, is_summary
from resources.files.table import convert
from resources.files.timeline import Layout, find_header, first_hour
from resources.files.units import plain, split_unit

HOURS = [f"h{hour:02}" for hour in range(24)]
KINDS = {
    "offers": "offers (Precio de Oferta)",
    "availability": "availability (Disponibilidad Declarada)",
    "capacity": "capacity and fuel (Capacidad Efectiva Neta)",
    "contracts": "contract sales (Ventas en Contrato)",
}
_KEYS = {
    "offers": ["plant"],
    "availability": ["plant"],
    "capacity": ["plant", "fuel"],
    "contracts": ["agent"],
}
_NAMES = {
    "plant": ("recurso", "planta", "plant", "codigo recurso"),
    "agent": ("codigo agente", "agente", "agent", "firm"),
    "fuel": ("combustible por defecto", "combustible", "fuel"),
    "dispatch": ("tipo de despacho", "dispatch"),
}
# The ideal dispatch sets the spot price, so its offer comes first; the others stand in where it is empty.
_OFFERS = (
    "precio oferta ideal",
    "precio oferta despacho",
    "precio oferta declarado",
    "precio oferta",
    "offer",
)
_CAPACITY = ("capacidad efectiva neta", "capacidad efectiva", "capacity")
_LARGEST_MW = 20_000  # more than the whole country has
_DEAREST_COP_KWH = 100_000

Parsed = list[tuple[str, pd.DataFrame, list[str]]]


@dataclass(frozen=True)
class PlantRecords:
    """A table for each kind that was found, with a row per `day` and `plant` or `agent`.

    Offers are in `offer_cop_kwh`; capacity in `capacity_mw`, with `fuel` and `central` (centrally dispatched);
    availability and contracts in MW, in the columns `HOURS`. `other_paths` is whatever else was given.
    """

    tables: dict[str, pd.DataFrame]
    other_paths: tuple[Path, ...]
    notes: tuple[str, ...]
    fingerprint: str


def read_plant_records(
    paths: Sequence[Path | str],
    options: ReadOptions = DEFAULTS,
    progress: Callable[[int, int], object] | None = None,
) -> PlantRecords:
    """Find these records among files and folders, by their content, and join them across files."""
    listed = {Path(path): _list_files([path]) for path in paths}
    files = _list_files(paths)
    found: dict[str, list[pd.DataFrame]] = {}
    notes, digests, used = [], [], set()
    for done, (label, path) in enumerate(files.items(), start=1):
        for kind, frame, said in cached(path, repr(options), partial(_parse, path, options)):
            notes += said
            if kind:
                found.setdefault(kind, []).append(frame.assign(file=label))
                digests.append(digest(read_bytes(path)))
                used.add(path.resolve())
        if progress:
            progress(done, len(files))
    others = []
    for given, inside in listed.items():
        rest = [path for path in inside.values() if path.resolve() not in used]
        others += [given] if len(rest) == len(inside) else rest
    tables = {
        kind: _without_repeats(pd.concat(frames, ignore_index=True), kind) for kind, frames in found.items()
    }
    return PlantRecords(tables, tuple(others), tuple(notes), digest("".join(sorted(digests)).encode())[:16])


def _parse(path: Path, options: ReadOptions) -> Parsed:
    try:
        sheets = grids(read_bytes(path), path.name, options)
    except DataError:
        if path.suffix.lower() in (".csv", ".xls", ".xlsx"):
            raise
        return []
    return [table for grid in sheets if (table := _read_sheet(grid, options))]


def _read_sheet(grid: Grid, options: ReadOptions) -> tuple[str, pd.DataFrame, list[str]] | None:
    place = find_header(grid)
    if place is None or "stamp" not in place[1].columns:
        return None
    body, layout = Body.under(grid, place[0], options), place[1]
    columns = {name: at for name, aliases in _NAMES.items() if (at := body.find(*aliases)) is not None}
    if not columns.keys() & {"plant", "agent"}:
        return None
    kind = _kind(body, layout, columns)
    if not kind:
        said = f"{grid.name} was skipped: neither its title nor its name says availability or contract sales."
        return ("", pd.DataFrame(), [said]) if layout.wide else None
    for name in ("agent", "fuel", "dispatch") if kind == "capacity" else ("agent",):
        if name not in columns:
            raise DataError(
                "{name}: a table of {kind} needs the column '{name2}'.",
                name=grid.name,
                kind=KINDS[kind],
                name2=_NAMES[name][0],
            )

    body.check_widths()
    required = (_KEYS[kind][0], "agent", *(["dispatch"] if kind == "capacity" else []))
    frame = _keys(body, layout.key, columns, required)
    if kind == "offers":
        prices = [at for name in _OFFERS if (at := body.find(name)) is not None]
        offers = [_checked(body, at, convert(body, at, "offer_cop_kwh"), _DEAREST_COP_KWH) for at in prices]
        frame["offer_cop_kwh"] = pd.DataFrame(np.column_stack(offers)).bfill(axis=1)[0]
        if count := int(frame["offer_cop_kwh"].count() - np.isfinite(offers[0]).sum()):
            column = body.headers[prices[0]].text
            said = f"{grid.name}: {count:,} empty cells of '{column}' take the plant's other offer."
            return kind, frame, [*body.notes, said]
    elif kind == "capacity":
        at = body.find(*_CAPACITY)
        assert at is not None
        frame["capacity_mw"] = np.nan_to_num(_power_mw(body, at))
        frame["central"] = ~frame.pop("dispatch").str.startswith("NO")
    else:
        first = first_hour(body, layout)
        if len(layout.wide) != 24:
            raise DataError(
                "{name}: it has {count} columns of hours, and 24 are needed.",
                name=grid.name,
                count=len(layout.wide),
            )
        # XM leaves an hour empty when there was nothing in it.
        for hour, at in layout.wide.items():
            frame[HOURS[hour - first]] = np.nan_to_num(_power_mw(body, at))
    return kind, frame, list(body.notes)


def _kind(body: Body, layout: Layout, columns: dict[str, int]) -> str:
    if not layout.wide:
        if "plant" in columns and body.find(*_OFFERS) is not None:
            return "offers"
        return "capacity" if "plant" in columns and body.find(*_CAPACITY) is not None else ""
    # Generation, purchases and much else come in this same layout, so only the wording tells them apart.
    for text in (plain(body.title), plain(body.grid.name)):
        if "plant" in columns and ("disponibilidad" in text or "availability" in text):
            return "availability"
        sales = ("venta" in text and "contrato" in text) or ("sales" in text and "contract" in text)
        if "plant" not in columns and sales:
            return "contracts"
        if any(word in text for word in ("compra", "purchase", "genera", "bolsa", "precio")):
            break
    return ""


def _keys(body: Body, date_column: int, columns: dict[str, int], required: Sequence[str]) -> pd.DataFrame:
    """The row's number, day and names. Totals and remarks are left out."""
    days = read_stamps(body, date_column).days
    undated = np.flatnonzero(days == NAT).tolist()
    for position in undated:
        label = body.label(position)
        is_alone = sum(bool(cell_text(cell)) for cell in body.rows[position]) == 1
        if not (is_summary(label) or (is_alone and is_remark(label))):
            raise body.error(position, date_column, f"{body.shown(position, date_column)} is not a date.")
    days = days[body.leave_out(undated)]
    frame = pd.DataFrame(
        {"row": body.row_numbers, "day": days.astype("datetime64[D]").astype("datetime64[s]")}
    )
    for name, at in columns.items():
        cells = body.cells(at)
        tidy = {cell: " ".join(cell_text(cell).upper().split()) for cell in set(cells)}
        frame[name] = [tidy[cell] for cell in cells]
    for name in required:
        if (empty := np.flatnonzero(frame[name] == "")).size:
            raise body.error(empty[0], columns[name], "the value is missing.")
    return frame


def _power_mw(body: Body, column: int) -> np.ndarray:
    """A column in MW. In one hour, a kWh is a kW."""
    values, unit = body.numbers(column)
    stated = [unit, body.title_unit("MW"), body.title_unit("MWh"), split_unit(body.grid.name)[1]]
    unit = next((u for u in [*stated, *body.options.units()] if u and u.base in ("MW", "MWh")), None)
    if unit is None:
        raise DataError("{name}: it states no unit. Use --unit kW or --unit MW.", name=body.grid.name)
    return _checked(body, column, unit.to_base(values), _LARGEST_MW)


def _checked(body: Body, column: int, values: np.ndarray, most: float) -> np.ndarray:
    if (wrong := np.flatnonzero((values < 0) | (values > most))).size:
        cause = "is negative" if values[wrong[0]] < 0 else "is too large for its unit"
        raise body.error(wrong[0], column, f"{body.shown(wrong[0], column)} {cause}.")
    return values


def _without_repeats(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Equal rows count once. Rows that disagree are refused."""
    table = table.drop_duplicates([name for name in table if name not in ("file", "row")])
    keys = ["day", *_KEYS[kind]]
    clashes = table[table.duplicated(keys, keep=False)].sort_values(keys, kind="stable")
    if len(clashes):
        first, second = clashes.iloc[0], clashes.iloc[1]
        raise DataError(
            "{file}, row {row} and {file2}, row {row2} give different values for {first} on {day:%Y-%m-%d}. "
            "Delete the one that is wrong.",
            file=first["file"],
            row=first["row"],
            file2=second["file"],
            row2=second["row"],
            first=first[keys[1]],
            day=first["day"],
        )
    return table.sort_values(keys, ignore_index=True)
