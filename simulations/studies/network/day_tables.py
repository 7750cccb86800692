"""The stages of a trading day, from tables keyed by stage and hour."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from market.network import Network, Periods
from market.network.model import hour_of
from market.short_term import RealTime
from market.short_term.sessions import HOURS, SESSIONS
from resources.files import ReadOptions
from resources.files.units import plain
from simulations.studies.network.changes import apply_demand, apply_offers, read_demand, read_offers
from simulations.studies.network.tables import UNIT, Rows, label, optional, read_rows

_FIRST_HOURS = {f"session_{number}": gate.first_hour for number, gate in enumerate(SESSIONS, 1)}
_AUCTIONS = ("day_ahead", *_FIRST_HOURS)
_HOUR = optional("hour")
_KEYS = (label("stage", "etapa"), _HOUR)
_REGULATION = ("up_mw", "up_price_usd_mwh", "down_mw", "down_price_usd_mwh", "actual_mw")


def read_day(
    network: Network,
    offers: Path | None,
    demand: Path | None,
    balancing: Path | None,
    reserve_mw: float,
    options: ReadOptions | None,
) -> tuple[list[Periods], RealTime, list[str]]:
    """The day-ahead market and each session, real time, and notes on the files.

    A stage keeps what the one before it had, unless a row changes it. A row with no hour is for all hours.
    """
    stages = (*_AUCTIONS, "balancing")
    offered = _staged(read_offers(offers, network, _KEYS, options), _AUCTIONS) if offers else None
    demanded = _staged(read_demand(demand, network, _KEYS, options), stages) if demand else None
    periods, chain = network.periods([""] * HOURS, reserve_mw=reserve_mw), []
    for stage in stages:
        periods = replace(periods.take(range(HOURS)), names=[hour_of(stage, h + 1) for h in range(HOURS)])
        for changes in _changes(offered, stage):
            apply_offers(periods, changes)
        for changes in _changes(demanded, stage):
            apply_demand(network, periods, changes)
        chain.append(periods)
    real = RealTime.as_scheduled(network, periods.demand_mw)
    regulation = _read_regulation(balancing, network, real, options) if balancing else None
    return chain[:-1], real, [note for rows in (offered, demanded, regulation) if rows for note in rows.notes]


def _changes(rows: Rows | None, stage: str) -> Iterator[pd.DataFrame]:
    """A stage's rows, within its horizon: a session changes nothing in hours that it does not trade."""
    if rows is None:
        return
    own, first = rows.frame[rows.frame["stage"] == stage], _FIRST_HOURS.get(stage, 1)
    if (own["hour"] < first).any():
        rows.notes.append(
            Phrase(
                "{file}: {stage} starts at hour {hour}, so its earlier rows are not used.",
                file=rows.source,
                stage=stage,
                hour=first,
            )
        )
    for changes in _by_hour(own):
        yield changes[changes["period"] >= first - 1]


def _staged(rows: Rows, stages: tuple[str, ...]) -> Rows:
    frame = rows.frame
    frame["stage"] = frame.get("stage", stages[0])
    frame["stage"] = frame["stage"].map(lambda stage: plain(stage).replace(" ", "_"))
    rows.refuse(
        ~frame["stage"].isin(stages),
        Phrase("the stage must be one of {stages}, not '{stage}'"),
        stages=", ".join(stages),
    )
    _check_hours(rows)
    rows.refuse(
        frame.duplicated(["stage", "hour", "at"]),
        Phrase("an earlier row gives this for the same stage and hour"),
    )
    return rows


def _check_hours(rows: Rows) -> None:
    hour = rows.frame["hour"] = rows.frame.get("hour", np.nan)
    bad = ~rows.frame["hour"].isin(range(1, HOURS + 1)) & pd.notna(hour)
    rows.refuse(bad, Phrase("hours run from 1 (00:00-01:00) to 24, not {hour:g}"))


def _by_hour(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The rows for all hours, then those for one hour, which override them; each with its `period`."""
    every = frame["hour"].isna()
    yield frame[every].merge(pd.DataFrame({"period": range(HOURS)}), how="cross")
    yield frame[~every].assign(period=frame.loc[~every, "hour"].astype(int) - 1)


def _read_regulation(path: Path, network: Network, real: RealTime, options: ReadOptions | None) -> Rows:
    rows = read_rows(path, "balancing", [UNIT, _HOUR, *map(optional, _REGULATION)], options)
    frame = rows.frame
    _check_hours(rows)
    frame["at"] = pd.Index(network.units["unit"].unique()).get_indexer(frame["unit"])
    rows.refuse(frame["at"] < 0, Phrase("the network has no unit {unit}"))
    rows.refuse(
        frame.duplicated(["unit", "hour"]), Phrase("an earlier row gives unit {unit} for the same hour")
    )
    for column in _REGULATION:
        frame[column] = frame.get(column, np.nan)
    rows.refuse(
        frame[list(_REGULATION)].isna().all(axis=1),
        Phrase("the row gives none of {columns}"),
        columns=", ".join(_REGULATION),
    )
    for way in ("up", "down"):
        mw, price = frame[f"{way}_mw"], frame[f"{way}_price_usd_mwh"]
        rows.refuse(mw < 0, Phrase("{column} cannot be negative"), column=mw.name)
        rows.refuse(
            (mw > 0) & price.isna(), Phrase("{column} needs {other}"), column=mw.name, other=price.name
        )
        sized = frame["unit"].isin(frame.loc[mw.notna(), "unit"])
        rows.refuse(
            price.notna() & ~sized, Phrase("{column} needs {other}"), column=price.name, other=mw.name
        )
    for changes in _by_hour(frame):
        for column in _REGULATION:
            given = changes[changes[column].notna()]
            getattr(real, column)[given["period"], given["at"]] = given[column]
    return rows
