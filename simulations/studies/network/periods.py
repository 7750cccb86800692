"""The periods of a nodal study: every pairing of the offers' periods with the demand's."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, joined
from market.network import Network, Periods
from market.network.model import MAX_CELLS
from resources.files import Field, ReadOptions
from simulations.studies.network.changes import apply_demand, apply_offers, read_demand, read_offers
from simulations.studies.network.tables import Rows, label

_DAY = label("day", "date")
_KEYS = (
    label("offer_set", "scenario", "escenario"),
    label("level", "demand level", "nivel", "nivel de demanda"),
    _DAY,
    label("hour"),
    Field("timestamp", "timestamp", ("datetime", "date time", "fecha y hora"), required=False),
)
_WORDED = {"day": Phrase("day {value}"), "hour": Phrase("hour {value}")}
_DATED = [Field("day", "timestamp", _DAY.aliases) if key is _DAY else key for key in _KEYS]


def read_periods(
    network: Network, offers: Path | None, demand: Path | None, reserve_mw: float, options: ReadOptions | None
) -> tuple[Periods, pd.DataFrame, list[str]]:
    """The periods, a row of keys for each, and notes on the files.

    Keys that both tables have must match; the others combine, so that 60 days of offers and three levels
    of demand make 180 periods.
    """
    readers = {"offers": (read_offers, offers), "demand": (read_demand, demand)}
    tables = {kind: read(path, network, _KEYS, options) for kind, (read, path) in readers.items() if path}
    hourly = [rows for rows in tables.values() if "timestamp" in rows.frame]
    for rows in tables.values():
        if hourly and "hour" in rows.frame and "timestamp" not in rows.frame:
            raise DataError(
                "{source} has hours, and {other} timestamps. Give both the same.",
                source=rows.source,
                other=hourly[0].source,
            )
    for kind, (read, path) in readers.items():
        if path and hourly and "day" in tables[kind].frame and "timestamp" not in tables[kind].frame:
            # Daily offers against hourly demand: the day must be a date.
            tables[kind] = read(path, network, _DATED, options)
            tables[kind].frame["day"] = tables[kind].frame["day"].dt.strftime("%Y-%m-%d")
            hourly[0].frame["day"] = hourly[0].frame["timestamp"].dt.strftime("%Y-%m-%d")

    keys = pd.DataFrame({"all": [0]})
    for rows in tables.values():
        keys = _paired(keys, rows, next(iter(tables.values())).source)
    keys = keys.drop(columns="all")[_keys_of(keys)]
    if "timestamp" in keys:
        keys = keys.sort_values("timestamp", kind="stable")
    keys = keys.reset_index(drop=True)

    names = (
        [_name(row) for row in keys.to_dict("records")] if len(keys.columns) else [Phrase("the hour studied")]
    )
    periods = network.periods(names, reserve_mw=reserve_mw)
    numbered = keys.assign(all=0, period=range(len(keys)))
    for kind, rows in tables.items():
        changes = rows.frame.merge(numbered, on=["all", *_keys_of(rows.frame)])
        if kind == "offers":
            apply_offers(periods, changes)
        else:
            apply_demand(network, periods, changes)
    return periods, keys, [note for rows in tables.values() for note in rows.notes]


def _keys_of(frame: pd.DataFrame) -> list[str]:
    return [key.name for key in _KEYS if key.name in frame]


def _name(keys: dict) -> str:
    names = [Phrase(_WORDED[key].template, value=v) if key in _WORDED else v for key, v in keys.items()]
    return names[0] if len(names) == 1 else joined(names)


def _paired(keys: pd.DataFrame, rows: Rows, other: str) -> pd.DataFrame:
    frame = rows.frame
    frame["all"] = 0  # a key that every table shares, so that tables with no other still pair
    if "timestamp" in frame:
        frame["timestamp"] = frame["timestamp"].dt.strftime("%Y-%m-%d %H:%M").fillna("")
    for key in _keys_of(frame):
        rows.refuse(frame[key].eq(""), Phrase("{column} is missing"), column=key)
        rows.refuse_respellings(key)
    own = frame[["all", *_keys_of(frame)]].drop_duplicates()
    shared = [key for key in own if key in keys]
    counts = pd.concat([table.groupby(shared, sort=False).size() for table in (keys, own)], axis=1)
    for lacking, (having, column) in ((rows.source, (other, 1)), (other, (rows.source, 0))):
        if counts[column].isna().any():
            missing = dict(zip(shared[1:], counts[column].isna().idxmax()[1:], strict=True))  # type: ignore[index]
            raise DataError(
                "{having} has {name}, but {lacking} does not.",
                having=having,
                name=_name(missing),
                lacking=lacking,
            )
    if (count := counts.prod(axis=1).sum()) > MAX_CELLS // 20:
        raise DataError(
            "{other} and {source} make {count:,.0f} periods, above the limit of {limit:,}. To pair their rows "
            "one to one, give both the same column, such as timestamp.",
            other=other,
            source=rows.source,
            count=count,
            limit=MAX_CELLS // 20,
        )
    return keys.merge(own, on=shared)
