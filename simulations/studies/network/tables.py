"""A network from its name, a MATPOWER case, or three tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import Formatter

import pandas as pd

from energia_base.errors import DataError, MarketError
from energia_base.text import Phrase, listed
from market.network import Network, make_network
from market.network.model import bus_label
from resources.files import Field, ReadOptions, read_table
from resources.files.grid import grids, read_bytes
from resources.files.table import locate
from simulations.studies.network import cases
from simulations.studies.network.matpower import read_matpower

FOUR_BUS, IEEE24 = "four-bus", "ieee24"
_SUFFIXES = (".csv", ".xlsx", ".xls")
_SPANISH = {
    "buses": ("nodos", "barras"),
    "lines": ("lineas", "líneas"),
    "units": ("unidades", "generadores"),
    "offers": ("ofertas",),
    "demand": ("demanda",),
    "balancing": ("balance",),
}


def optional(name: str, *aliases: str) -> Field:
    return Field(name, aliases=aliases, required=False)


def label(name: str, *aliases: str) -> Field:
    return Field(name, "text", aliases, required=False)


BUS = Field("bus", "text", ("node", "nodo", "barra"))
UNIT = Field("unit", "text", ("generator", "generador", "plant", "planta", "recurso"))
OFFER = (
    label("block", "bloque"),
    optional("min_mw", "pmin", "minimum", "potencia mínima"),
    optional("max_mw", "pmax", "maximum", "potencia máxima", "availability", "disponibilidad"),
    optional("price_usd_mwh", "offer", "oferta", "precio de oferta"),
    optional("reserve_max_mw", "reserva máxima"),
    optional("reserve_price_usd_mwh", "precio de reserva"),
)
_FIELDS = {
    "buses": (
        BUS,
        Field("demand_mw", aliases=("load", "carga", "pd")),
        label("area", "zone", "zona"),
        Field("reference", "boolean", ("referencia", "slack"), required=False),
        *map(optional, ("demand_mvar", "shunt_mw", "shunt_mvar", "min_voltage_pu", "max_voltage_pu")),
    ),
    "lines": (
        Field("from_bus", "text", ("from", "desde", "origen", "nodo origen")),
        Field("to_bus", "text", ("to", "hasta", "destino", "nodo destino")),
        Field("reactance_pu", aliases=("reactance", "reactancia", "reactancia pu", "x", "x pu", "x p u")),
        optional("limit_mw", "limit mva", "capacity"),
        optional("resistance_pu", "resistance", "resistencia", "resistencia pu", "r", "r pu", "r p u"),
        *map(optional, ("emergency_limit_mw", "charging_pu", "tap_ratio", "shift_deg")),
    ),
    "units": (
        UNIT,
        BUS,
        *(replace(field, required=field.name in ("max_mw", "price_usd_mwh")) for field in OFFER),
        *map(optional, ("min_mvar", "max_mvar")),
    ),
}


@dataclass(frozen=True)
class Rows:
    """A user's table, indexed by each row's number in its file."""

    source: str
    frame: pd.DataFrame
    notes: list[str]

    def refuse(self, bad: pd.Series, cause: Phrase, **values: object) -> None:
        """Stop at the first bad row. `cause` is a bare template, filled from `values` and that row's cells.

        A value that is a column gives its cell of that row.
        """
        if bad.any():
            row = bad.idxmax()
            known = self.frame.loc[row].to_dict()
            known |= {name: v[row] if isinstance(v, pd.Series) else v for name, v in values.items()}
            used = {name: known[name] for _, name, _, _ in Formatter().parse(cause.template) if name}
            raise DataError(
                "{source}, row {row}: {cause}.",
                source=self.source,
                row=row,
                cause=Phrase(cause.template, **used),
            )

    def refuse_respellings(self, column: str) -> None:
        """A label in another case, or without its accents, would start a second group in silence."""
        labels = self.frame[column].drop_duplicates()
        bare = labels.str.normalize("NFKD").str.replace("[\u0300-\u036f]", "", regex=True)
        again = bare.str.casefold().str.rstrip(".").duplicated()
        self.refuse(
            again,
            Phrase("{column} '{label}' is spelt another way in an earlier row"),
            column=column,
            label=labels,
        )


def read_rows(path: Path, kind: str, fields: Sequence[Field], options: ReadOptions | None) -> Rows:
    """Read a table; in a workbook, the sheet named `kind` if there is one. Unused columns get a note,
    since a misspelt optional column would otherwise change the prices in silence."""
    options = options or ReadOptions()
    sheets = grids(read_bytes(path), path.name, replace(options, sheet=None))
    if len(sheets) == 1:
        options = replace(options, sheet=None)
    elif named := [sheet.sheet for sheet in sheets if _is_named(sheet.sheet, kind)]:
        options = replace(options, sheet=named[0])
    table = read_table(path, fields, options)
    wanted = [
        sheet for sheet in sheets if (options.sheet or sheet.sheet).casefold() == sheet.sheet.casefold()
    ]
    body, columns = locate(wanted, fields, options)
    used = {column for _, column in columns}
    unused = [header.text for number, header in enumerate(body.headers) if header.text and number not in used]
    notes: list[str] = list(table.notes)
    if unused:
        notes.append(
            Phrase("{file}: column {columns} is not used.", file=body.grid.name, columns=listed(unused))
        )
    if table.frame.empty and kind != "lines":
        raise DataError("{name} has no rows.", name=body.grid.name)
    return Rows(body.grid.name, table.frame, notes)


def load_network(source: str | Path, options: ReadOptions | None = None) -> tuple[Network, list[str]]:
    """A built-in network, a .m case, or a folder or workbook of buses, lines and units; and notes on it."""
    if source == FOUR_BUS:
        return cases.four_bus(), []
    if source == IEEE24:
        return cases.ieee24(), []
    path = Path(source)
    if not path.exists():
        raise DataError(
            "{path} does not exist. The built-in networks are {four_bus} and {ieee24}.",
            path=path,
            four_bus=FOUR_BUS,
            ieee24=IEEE24,
        )
    if path.suffix.lower() == ".m" and not path.is_dir():
        return read_matpower(path)
    if not path.is_dir() and path.suffix.lower() not in (".xlsx", ".xls"):
        raise DataError(
            "{path} is not a network. Give a MATPOWER .m file, a folder with buses.csv, lines.csv and "
            "units.csv, or a workbook with those three sheets.",
            path=path,
        )
    buses, lines, units = (read_rows(_file(path, kind), kind, _FIELDS[kind], options) for kind in _FIELDS)
    if "limit_mw" not in lines.frame:
        raise DataError(
            "{source}: missing column limit_mw. Leave a cell empty for a line with no limit.",
            source=lines.source,
        )
    names = buses.frame["bus"].map(bus_label)
    buses.refuse(names.duplicated(), Phrase("bus {bus} is listed twice"))
    for rows, column in ((lines, "from_bus"), (lines, "to_bus"), (units, "bus")):
        rows.refuse(
            ~rows.frame[column].map(bus_label).isin(names),
            Phrase("bus {name} is not among the buses"),
            name=rows.frame[column],
        )
    reference = buses.frame.get("reference", pd.Series(False, names.index)).eq(True)
    buses.refuse(reference & (reference.cumsum() > 1), Phrase("only one bus can be the reference"))
    if "area" in buses.frame and buses.frame["area"].ne("").any():
        buses.refuse(buses.frame["area"].eq(""), Phrase("bus {bus} has no area, though others do"))
        buses.refuse_respellings("area")
    try:
        network = make_network(
            buses.frame.replace({"area": {"": "1"}}),
            lines.frame,
            units.frame,
            reference_bus=next(iter(names[reference]), None),
        )
    except MarketError as error:
        raise DataError("{path}: {error}", path=path, error=str(error)) from None
    return network, [*buses.notes, *lines.notes, *units.notes]


def _is_named(name: str, kind: str) -> bool:
    return name.strip().casefold() in (kind, *_SPANISH[kind])


def _file(path: Path, kind: str) -> Path:
    if not path.is_dir():
        return path
    found = [f for f in sorted(path.iterdir()) if f.suffix.lower() in _SUFFIXES and _is_named(f.stem, kind)]
    if not found:
        raise DataError(
            "{path} has no {kind}.csv. A network needs buses, lines and units.", path=path, kind=kind
        )
    if len(found) > 1:
        raise DataError("{path} has {found}. Keep one.", path=path, found=listed(f.name for f in found))
    return found[0]
