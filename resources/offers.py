"""XM's records by plant and by agent: offers, availability, capacity and contract sales."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, Plural, listed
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
    "offers": Phrase("offers (Precio de Oferta)"),
    "availability": Phrase("availability (Disponibilidad Declarada)"),
    "capacity": Phrase("capacity and fuel (Capacidad Efectiva Neta)"),
    "contracts": Phrase("contract sales (Ventas en Contrato)"),
}
_KEYS = {
    "offers": ["plant"],
    "availability": ["plant"],
    "capacity": ["plant", "fuel"],
    "contracts": ["agent"],
}
# XM's service gives plants by code alone. Its list of plants holds the rest.
_IN_LIST = {
    "plant": "Recurso",
    "name": "Name",
    "agent": "CompanyCode",
    "fuel": "EnerSource",
    "dispatch": "Disp",
}
_DESCRIBED_BY = {"offers": ["agent"], "availability": ["agent"], "capacity": ["agent", "fuel", "dispatch"]}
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
    plants = (
        pd.concat(found.pop("plants")).drop_duplicates("plant", keep="last") if "plants" in found else None
    )
    tables = {}
    for kind, frames in found.items():
        table = pd.concat([_described(frame, kind, plants, notes) for frame in frames], ignore_index=True)
        if kind == "capacity":
            table["central"] = ~table.pop("dispatch").str.startswith("NO")
        tables[kind] = _without_repeats(table, kind)
    return PlantRecords(
        tables, tuple(others), tuple(dict.fromkeys(notes)), digest("".join(sorted(digests)).encode())[:16]
    )


def _described(frame: pd.DataFrame, kind: str, plants: pd.DataFrame | None, notes: list[str]) -> pd.DataFrame:
    """A table that gives only plants' codes takes their names, owners and fuels from the list of plants."""
    lacking = [name for name in _DESCRIBED_BY.get(kind, ()) if name not in frame]
    if not lacking or frame.empty:
        return frame
    if plants is None:
        raise DataError(
            "{file}: a table of {kind} needs the column '{column}', or XM's list of plants beside it: "
            "`auction data fetch --only plants`.",
            file=frame["file"].iloc[0],
            kind=KINDS[kind],
            column=_NAMES[lacking[0]][0],
        )
    known, codes = plants.set_index("plant"), frame["plant"]
    notes.append(
        Phrase(
            "Plants' owners and fuels are those of XM's list on the day it was downloaded, not of each day."
        )
    )
    if unknown := sorted(set(codes.unique()) - set(known.index)):
        notes.append(
            Phrase(
                "Not in XM's list of plants, so each is taken as a firm of its own, of unknown fuel: {plants}.",
                plants=listed(unknown, 4),
            )
        )
    found = {name: codes.map(known[name]).fillna(codes if name == "agent" else "") for name in lacking}
    names = known["name"][known["name"].ne("") & ~known["name"].duplicated(keep=False)]
    return frame.assign(**found, plant=codes.map(names).fillna(codes))


def _parse(path: Path, options: ReadOptions) -> Parsed:
    try:
        sheets = grids(read_bytes(path), path.name, options)
    except DataError:
        if path.suffix.lower() in (".csv", ".xls", ".xlsx"):
            raise
        return []
    return [table for grid in sheets if (table := _read_list(grid, options) or _read_sheet(grid, options))]


def _read_list(grid: Grid, options: ReadOptions) -> tuple[str, pd.DataFrame, list[str]] | None:
    for at, row in enumerate(grid.rows[:10]):
        if all(name in row for name in _IN_LIST.values()):
            body = Body.under(grid, at, options)
            columns = {name: _texts(body, row.index(heading)) for name, heading in _IN_LIST.items()}
            return "plants", pd.DataFrame(columns), []
    return None


def _texts(body: Body, column: int) -> list[str]:
    cells = body.cells(column)
    tidy = {cell: " ".join(cell_text(cell).upper().split()) for cell in set(cells)}
    return [tidy[cell] for cell in cells]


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
        said = Phrase(
            "{file} was skipped: neither its title nor its name says offers, availability or contract sales.",
            file=grid.name,
        )
        return ("", pd.DataFrame(), [said]) if layout.wide else None
    if layout.wide and len(layout.wide) != 24:
        raise DataError(
            "{file}: it has {count} columns of hours, and 24 are needed.",
            file=grid.name,
            count=len(layout.wide),
        )

    body.check_widths()
    required = (_KEYS[kind][0], "agent", *(["dispatch"] if kind == "capacity" else []))
    frame = _keys(body, layout.key, columns, [name for name in required if name in columns])
    if kind == "offers" and layout.wide:
        hours = pd.DataFrame({at: _hourly_offers(body, at) for at in layout.wide.values()})
        frame["offer_cop_kwh"] = hours.median(axis=1)
        if count := int((hours.max(axis=1) > hours.min(axis=1)).sum()):
            said = Plural(
                "{file}: {n:,} offer changes within its day, and takes its median hour.",
                "{file}: {n:,} offers change within their day, and take their median hour.",
                file=grid.name,
                n=count,
            )
            return kind, frame, [*body.notes, said]
    elif kind == "offers":
        prices = [at for name in _OFFERS if (at := body.find(name)) is not None]
        offers = [_checked(body, at, convert(body, at, "offer_cop_kwh"), _DEAREST_COP_KWH) for at in prices]
        frame["offer_cop_kwh"] = pd.DataFrame(np.column_stack(offers)).bfill(axis=1)[0]
        if count := int(frame["offer_cop_kwh"].count() - np.isfinite(offers[0]).sum()):
            said = Plural(
                "{file}: {n:,} empty cell of '{column}' takes the plant's other offer.",
                "{file}: {n:,} empty cells of '{column}' take the plant's other offer.",
                file=grid.name,
                n=count,
                column=body.headers[prices[0]].text,
            )
            return kind, frame, [*body.notes, said]
    elif kind == "capacity":
        at = body.find(*_CAPACITY)
        assert at is not None
        frame["capacity_mw"] = np.nan_to_num(_power_mw(body, at))
    else:
        first = first_hour(body, layout)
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
        if "plant" in columns and "precio" in text and "oferta" in text:
            return "offers"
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
            raise body.error(
                position, date_column, Phrase("{cell} is not a date.", cell=body.shown(position, date_column))
            )
    days = days[body.leave_out(undated)]
    frame = pd.DataFrame(
        {"row": body.row_numbers, "day": days.astype("datetime64[D]").astype("datetime64[s]")}
    )
    for name, at in columns.items():
        frame[name] = _texts(body, at)
    for name in required:
        if (empty := np.flatnonzero(frame[name] == "")).size:
            raise body.error(empty[0], columns[name], Phrase("the value is missing."))
    return frame


def _hourly_offers(body: Body, column: int) -> np.ndarray:
    values, unit = body.numbers(column)
    unit = unit or body.title_unit("COP/kWh") or split_unit(body.grid.name)[1]
    if unit is None or unit.base != "COP/kWh":
        raise DataError(
            "{file}: offers by hour need a title that states their unit, COP/kWh.", file=body.grid.name
        )
    return _checked(body, column, unit.to_base(values), _DEAREST_COP_KWH)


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
        cell = body.shown(wrong[0], column)
        if values[wrong[0]] < 0:
            raise body.error(wrong[0], column, Phrase("{cell} is negative.", cell=cell))
        raise body.error(wrong[0], column, Phrase("{cell} is too large for its unit.", cell=cell))
    return values


def _without_repeats(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Equal rows count once. Rows that disagree are refused."""
    table = table.drop_duplicates([name for name in table if name not in ("file", "row")])
    keys = ["day", *_KEYS[kind]]
    clashes = table[table.duplicated(keys, keep=False)].sort_values(keys, kind="stable")
    if len(clashes):
        first, second = clashes.iloc[0], clashes.iloc[1]
        raise DataError(
            "{file}, row {row} and {other_file}, row {other_row} give different values for {name} on "
            "{day:%Y-%m-%d}. Give only one of them.",
            file=first["file"],
            row=first["row"],
            other_file=second["file"],
            other_row=second["row"],
            name=first[keys[1]],
            day=first["day"],
        )
    return table.sort_values(keys, ignore_index=True)
