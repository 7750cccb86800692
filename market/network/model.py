"""A network, and the demand and offers of each period on it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import MarketError
from energia_base.text import Phrase, listed

MAX_BUSES = 5_000
MAX_CELLS = 20_000_000  # periods x (buses + lines + offers)

Bus = int | str

# Optional columns and what an empty cell means. A reactive limit of 9999 MVAr is MATPOWER's "none".
BUS_DEFAULTS: dict[str, Any] = {
    "area": "1",
    "demand_mw": 0.0,
    "demand_mvar": 0.0,
    "shunt_mw": 0.0,
    "shunt_mvar": 0.0,
    "min_voltage_pu": 0.9,
    "max_voltage_pu": 1.1,
}
LINE_DEFAULTS: dict[str, Any] = {
    "limit_mw": np.inf,
    "emergency_limit_mw": np.nan,
    "resistance_pu": 0.0,
    "charging_pu": 0.0,
    "tap_ratio": 1.0,
    "shift_deg": 0.0,
}
SLOPE = "slope_usd_mwh_per_mw"  # of the quadratic cost that a step was cut from
UNIT_DEFAULTS: dict[str, Any] = {
    "block": "",
    "min_mw": 0.0,
    "reserve_max_mw": 0.0,
    "reserve_price_usd_mwh": 0.0,
    "min_mvar": -9999.0,
    "max_mvar": 9999.0,
    SLOPE: 0.0,
}
OFFER_COLUMNS = ("min_mw", "max_mw", "price_usd_mwh", "reserve_max_mw", "reserve_price_usd_mwh")


def bus_label(value: object) -> Bus:
    """One spelling for a bus: 7, 7.0 and "7" are the number 7; anything else is a name."""
    text = str(value).strip()
    whole = text.removesuffix(".0")
    return int(whole) if whole.isascii() and whole.isdigit() else text


@dataclass(frozen=True)
class Periods:
    """Demand and offers, one row a period. Columns follow the network's buses and its rows of units."""

    names: Sequence[str]
    demand_mw: np.ndarray
    reserve_mw: np.ndarray
    min_mw: np.ndarray
    max_mw: np.ndarray
    price_usd_mwh: np.ndarray
    reserve_max_mw: np.ndarray
    reserve_price_usd_mwh: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name != "names"}

    def take(self, rows: Iterable[int]) -> Periods:
        rows = list(rows)
        return Periods([self.names[row] for row in rows], **{k: v[rows] for k, v in self.arrays().items()})


@dataclass(frozen=True)
class Network:
    """Buses, lines and units' offers. Build one with `make_network`, which checks it."""

    buses: pd.DataFrame
    lines: pd.DataFrame
    units: pd.DataFrame
    reference_bus: Bus
    base_mva: float = 100.0

    def positions(self, labels: Iterable[object]) -> np.ndarray:
        """The row of `buses` that each label names."""
        row = {bus: number for number, bus in enumerate(self.buses["bus"])}
        try:
            return np.array([row[bus_label(label)] for label in labels], dtype=int)
        except KeyError as error:
            raise MarketError("The network has no bus {bus}.", bus=error.args[0]) from None

    def periods(self, names: Sequence[str] = ("base",), *, reserve_mw: float = 0.0) -> Periods:
        """The network's own demand and offers, repeated for each name, as arrays that may be edited."""
        count = len(names)
        size = len(self.buses) + len(self.lines) + len(self.units)
        if count * size > MAX_CELLS:
            raise MarketError(
                "{count:,} periods are too many for this network: the limit is {limit:,}.",
                count=count,
                limit=MAX_CELLS // size,
            )
        return Periods(
            list(names),
            np.tile(self.buses["demand_mw"].to_numpy(float), (count, 1)),
            np.full(count, float(reserve_mw)),
            **{name: np.tile(self.units[name].to_numpy(float), (count, 1)) for name in OFFER_COLUMNS},
        )

    def without(self, outages: Iterable[str]) -> Network:
        """The network with these lines out. A line is named by its ends, "2-4", in either order."""
        names = self.lines["line"]
        ends = [self.lines[end].astype(str) for end in ("from_bus", "to_bus")]
        out = np.zeros(len(names), dtype=bool)
        for outage in map(str.strip, outages):
            found = names == outage
            if not found.any():
                found = (ends[0] + "-" + ends[1] == outage) | (ends[1] + "-" + ends[0] == outage)
            if not found.any():
                raise MarketError(
                    "The network has no line {outage}. Its lines are {names}.",
                    outage=outage,
                    names=listed(names),
                )
            if found.sum() > 1:
                raise MarketError(
                    "{outage} has several circuits. Name one: {names}.",
                    outage=outage,
                    names=listed(names[found]),
                )
            out |= found.to_numpy()
        return replace(self, lines=self.lines[~out].reset_index(drop=True))

    def by_unit(self, values: np.ndarray) -> pd.DataFrame:
        """Sum columns that follow the rows of `units` into one column a unit, adding up its blocks."""
        codes, names = pd.factorize(self.units["unit"])
        total = np.zeros((len(names), len(values)))
        np.add.at(total, codes, values.T)
        return pd.DataFrame(total.T, columns=names)


def make_network(
    buses: pd.DataFrame,
    lines: pd.DataFrame,
    units: pd.DataFrame,
    *,
    reference_bus: object = None,
    base_mva: float = 100.0,
) -> Network:
    """Check three tables and fill their optional columns. The reference is the first bus unless named."""
    if len(buses) > MAX_BUSES:
        raise MarketError(
            "The network has {count:,} buses; the limit is {limit:,}.", count=len(buses), limit=MAX_BUSES
        )
    if buses.empty or units.empty:
        raise MarketError("A network needs at least one bus and one unit.")
    if not 0 < base_mva < np.inf:
        raise MarketError("The base power must be above zero, not {base_mva:g} MVA.", base_mva=base_mva)
    buses = _filled(buses, "buses", ["bus"], BUS_DEFAULTS)
    lines = _filled(lines, "lines", ["from_bus", "to_bus", "reactance_pu"], LINE_DEFAULTS)
    units = _filled(units, "units", ["unit", "bus", "max_mw", "price_usd_mwh"], UNIT_DEFAULTS)
    lines["emergency_limit_mw"] = lines["emergency_limit_mw"].fillna(lines["limit_mw"])
    lines["line"] = _line_names(lines)
    _check(buses, lines, units)
    reference = buses["bus"].iloc[0] if reference_bus is None else bus_label(reference_bus)
    network = Network(buses, lines, units, reference, float(base_mva))
    network.positions([reference])
    check_periods(network, network.periods([Phrase("the network's own offers")]))
    return network


def check_periods(network: Network, periods: Periods) -> None:
    """Refuse demand or offers that make no sense, naming the period and the unit."""
    shapes = {"demand_mw": (len(periods), len(network.buses)), "reserve_mw": (len(periods),)}
    for name, values in periods.arrays().items():
        expected = shapes.get(name, (len(periods), len(network.units)))
        if values.shape != expected or not len(periods):
            raise MarketError(
                "{name} has shape {shape}; the periods and network need {expected}.",
                name=name,
                shape=values.shape,
                expected=expected,
            )
        # HiGHS reads very large numbers as infinite.
        if (bad := ~(np.abs(values) < 1e9)).any():
            period = periods.names[np.argwhere(bad)[0][0]]
            raise MarketError(
                "In {period}, {name} must be a number below 1e9, not {value:g}.",
                period=period,
                name=name,
                value=values[bad][0],
            )
    if (periods.reserve_mw < 0).any():
        raise MarketError("The reserve requirement cannot be negative.")
    for bad, cause in (
        (periods.min_mw > periods.max_mw, Phrase("In {period}, unit {unit} has min_mw above max_mw.")),
        (periods.reserve_max_mw < 0, Phrase("In {period}, unit {unit} offers a negative reserve.")),
        (periods.reserve_price_usd_mwh < 0, Phrase("In {period}, unit {unit} has a negative reserve price.")),
    ):
        if bad.any():
            row, unit = np.argwhere(bad)[0]
            raise MarketError(
                cause.template, period=periods.names[row], unit=network.units["unit"].iloc[unit]
            )


def hour_of(stage: str, hour: int) -> Phrase:
    """A period's name. `stage` is the key that users' tables give it."""
    return Phrase("{stage}, hour {hour}", stage=stage, hour=hour)


def _filled(table: pd.DataFrame, name: str, needed: list[str], defaults: Mapping[str, Any]) -> pd.DataFrame:
    table = table.reset_index(drop=True)
    filled = {}
    for column in [*needed, *defaults]:
        values = table[column] if column in table else pd.Series(np.nan, index=table.index)
        if column in needed and values.isna().any():
            raise MarketError("The table of {name} needs {column} in every row.", name=name, column=column)
        values = values.astype(object).where(values.notna(), defaults.get(column))
        if column.endswith("bus"):
            filled[column] = pd.Series([bus_label(value) for value in values], dtype=object)
        elif column in ("area", "unit", "block"):
            filled[column] = values.astype(str)
        else:
            filled[column] = values.astype(float)
            if "limit" not in column and not np.isfinite(filled[column]).all():
                raise MarketError(
                    "In the table of {name}, {column} must be a finite number.", name=name, column=column
                )
    return pd.DataFrame(filled)


def _line_names(lines: pd.DataFrame) -> pd.Series:
    """ "2-4", or "2-4#1" and "2-4#2" for parallel circuits."""
    ends = list(zip(lines["from_bus"], lines["to_bus"], strict=True))
    names = pd.Series([f"{start}-{end}" for start, end in ends], dtype=str)
    circuits = names.groupby(pd.Series([str(sorted(map(str, pair))) for pair in ends], dtype=str))
    return names.where(circuits.transform("size") == 1, names + "#" + (circuits.cumcount() + 1).astype(str))


def _check(buses: pd.DataFrame, lines: pd.DataFrame, units: pd.DataFrame) -> None:
    known = buses["bus"]
    bus, line, unit = known, lines["line"], units["unit"]
    for names, bad, cause in (
        (bus, known.duplicated(), Phrase("Bus {name} is listed twice.")),
        (
            bus,
            buses["min_voltage_pu"] > buses["max_voltage_pu"],
            Phrase("Bus {name} has its voltage limits the wrong way round."),
        ),
        (
            line,
            ~lines["from_bus"].isin(known) | ~lines["to_bus"].isin(known),
            Phrase("Line {name} ends at a bus not listed."),
        ),
        (line, lines["from_bus"] == lines["to_bus"], Phrase("Line {name} starts and ends at the same bus.")),
        (line, lines["reactance_pu"] == 0, Phrase("Line {name} has no reactance.")),
        (line, lines["tap_ratio"] <= 0, Phrase("Line {name} needs a tap ratio above zero.")),
        (
            line,
            lines["limit_mw"] <= 0,
            Phrase("Line {name} needs a limit above zero; leave it empty for no limit."),
        ),
        (
            line,
            lines["emergency_limit_mw"] <= 0,
            Phrase("Line {name} needs an emergency limit above zero, or none."),
        ),
        (unit, ~units["bus"].isin(known), Phrase("Unit {name} is at a bus not listed.")),
        (
            unit,
            units.duplicated(["unit", "block"]),
            Phrase("Unit {name} is listed twice; number its steps in a column block."),
        ),
        (
            unit,
            units.groupby("unit")["bus"].transform("nunique") > 1,
            Phrase("Unit {name} has blocks at different buses."),
        ),
        (unit, units["min_mvar"] > units["max_mvar"], Phrase("Unit {name} has min_mvar above max_mvar.")),
    ):
        if bad.any():
            raise MarketError(cause.template, name=names[bad].iloc[0])
