"""Tables that change a network's offers and demand from one period to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from market.network import Network, Periods
from market.network.model import OFFER_COLUMNS, bus_label
from resources.files import Field, ReadOptions
from simulations.studies.network.tables import BUS, OFFER, UNIT, Rows, optional, read_rows

_MAX_FACTOR = 10
_DEMAND = (optional("demand_mw", "load", "carga"), optional("demand_factor", "factor"))
_ANY_BUS = replace(BUS, required=False)


def read_offers(path: Path, network: Network, keys: Sequence[Field], options: ReadOptions | None) -> Rows:
    """Changes to offers, with `at`: the row of the network's units that each one changes."""
    rows = read_rows(path, "offers", [UNIT, *OFFER, _ANY_BUS, *keys], options)
    frame, units = rows.frame, network.units
    if not any(column in frame for column in OFFER_COLUMNS):
        raise DataError(
            "{source} changes nothing: it needs one of {offer_columns}.",
            source=rows.source,
            offer_columns=", ".join(OFFER_COLUMNS),
        )
    rows.refuse(
        frame.filter(OFFER_COLUMNS).isna().all(axis=1), Phrase("the row gives no value for unit {unit}")
    )
    frame["block"] = frame.get("block", "")
    rows.refuse(~frame["unit"].isin(units["unit"]), Phrase("the network has no unit {unit}"))
    offers = pd.MultiIndex.from_frame(units[["unit", "block"]])
    frame["at"] = offers.get_indexer(pd.MultiIndex.from_frame(frame[["unit", "block"]]))
    rows.refuse(
        (frame["at"] < 0) & frame["block"].eq(""),
        Phrase("unit {unit} offers in blocks; name one under block"),
    )
    rows.refuse(frame["at"] < 0, Phrase("unit {unit} has no block {block}"))
    if "bus" in frame:
        moved = frame["bus"].map(bus_label) != units["bus"].to_numpy()[frame["at"]]
        rows.refuse(moved & frame["bus"].ne(""), Phrase("the network does not have unit {unit} at bus {bus}"))
    _refuse_repeats(rows, keys)
    return rows


def read_demand(path: Path, network: Network, keys: Sequence[Field], options: ReadOptions | None) -> Rows:
    """Changes to demand, with `at`: the row of the network's buses, or -1 for the whole system."""
    rows = read_rows(path, "demand", [*_DEMAND, _ANY_BUS, optional("reserve_mw", "reserva"), *keys], options)
    frame = rows.frame
    if "demand_mw" not in frame and "demand_factor" not in frame:
        raise DataError("{source}: missing column demand_mw or demand_factor.", source=rows.source)
    for column, empty in (
        ("demand_mw", np.nan),
        ("demand_factor", np.nan),
        ("reserve_mw", np.nan),
        ("bus", ""),
    ):
        frame[column] = frame.get(column, empty)
    mw, factor = frame["demand_mw"], frame["demand_factor"]
    rows.refuse(mw.notna() & factor.notna(), Phrase("give demand_mw or demand_factor, not both"))
    rows.refuse(mw.isna() & factor.isna() & frame["reserve_mw"].isna(), Phrase("the demand is missing"))
    rows.refuse(
        (factor < 0) | (factor > _MAX_FACTOR),
        Phrase("demand_factor multiplies the network's demand (0.85 for 85%), from 0 to {most}"),
        most=_MAX_FACTOR,
    )
    position = {bus: row for row, bus in enumerate(network.buses["bus"])} | {"": -1}
    at = frame["bus"].map(lambda bus: position.get(bus_label(bus), np.nan))
    rows.refuse(at.isna(), Phrase("the network has no bus {bus}"))
    frame["at"] = at.astype(int)
    whole = frame["at"] < 0
    rows.refuse(
        frame["reserve_mw"].notna() & ~whole,
        Phrase("reserve is for the whole system, so it needs a row with no bus"),
    )
    rows.refuse(whole & (mw < 0), Phrase("the system's demand cannot be negative"))
    if network.buses["demand_mw"].sum() <= 0:
        rows.refuse(
            whole & mw.notna(), Phrase("the network has no demand to share this by, so give it by bus")
        )
    _refuse_repeats(rows, keys)
    return rows


def apply_offers(periods: Periods, changes: pd.DataFrame) -> None:
    """Write each row's filled cells into its `period`."""
    for column in OFFER_COLUMNS:
        if column in changes:
            given = changes[changes[column].notna()]
            getattr(periods, column)[given["period"], given["at"]] = given[column]


def apply_demand(network: Network, periods: Periods, changes: pd.DataFrame) -> None:
    """The system's demand is shared among buses as in the network; a bus's own row then overrides it."""
    usual = network.buses["demand_mw"].to_numpy()
    reserve = changes[changes["reserve_mw"].notna()]
    periods.reserve_mw[reserve["period"]] = reserve["reserve_mw"]
    changes = changes.dropna(subset=["demand_mw", "demand_factor"], how="all")
    whole, own = changes[changes["at"] < 0], changes[changes["at"] >= 0]
    factor = whole["demand_factor"].fillna(whole["demand_mw"] / usual.sum())
    periods.demand_mw[whole["period"]] = np.outer(factor, usual)
    periods.demand_mw[own["period"], own["at"]] = own["demand_mw"].fillna(
        own["demand_factor"] * usual[own["at"]]
    )


def _refuse_repeats(rows: Rows, keys: Sequence[Field]) -> None:
    names = ", ".join(key.name for key in keys)
    repeated = rows.frame.duplicated(["at", *(key.name for key in keys if key.name in rows.frame)])
    rows.refuse(
        repeated,
        Phrase("an earlier row already gives this for the same period (told apart by {names})"),
        names=names,
    )
