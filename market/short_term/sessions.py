"""The day-ahead market and the intraday sessions (Arteaga Hernández and Gómez Jaimes, 2021, chapter 4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from energia_base.errors import MarketError
from energia_base.text import Phrase
from market.network import Dispatch, Network, Periods, dispatch_network

HOURS = 24  # hour 1 is 00:00-01:00


@dataclass(frozen=True)
class Gate:
    """When a market takes its last offers, in hours from the day's start, and the first hour it trades."""

    closes_at: float
    first_hour: int


# Table 6 of the study; day-ahead offers close 16 hours before the day begins (its section 5.2.3).
DAY_AHEAD = Gate(-16.0, 1)
SESSIONS = (Gate(-1.25, 1), Gate(5.75, 8), Gate(13.75, 16))


@dataclass(frozen=True)
class Auction:
    """One market's two dispatches. Their rows are the hours from `first_hour` to 24."""

    name: str
    first_hour: int
    ideal: Dispatch
    redispatch: Dispatch


class Book:
    """Each offer's position hour by hour, and the entries that brought it there.

    A position has two layers: what was sold in the ideal dispatch, and the reconciliation that the network
    adds to it. A session settles only the change in each, so one with no news moves no money.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        shape = (2, HOURS, len(network.units))  # energy and reserve
        self.sold, self.reconciled = np.zeros(shape), np.zeros(shape)
        self.bought = np.zeros((2, HOURS))  # by demand
        self.low_mw, self.high_mw = np.zeros(shape[1:]), np.zeros(shape[1:])
        self.first_price_usd_mwh = np.full(HOURS, np.nan)
        self.units: list[pd.DataFrame] = []
        self.stages: list[pd.DataFrame] = []

    @property
    def position_mw(self) -> np.ndarray:
        return self.sold[0] + self.reconciled[0]

    def settle(self, name: str, auction: Auction, *, trade: bool, reconcile: bool) -> None:
        """Enter one stage. In an hour that could not be cleared, the earlier positions stand."""
        ideal, real, offers = auction.ideal, auction.redispatch, auction.ideal.periods
        span = slice(auction.first_hour - 1, HOURS)
        shown = real if reconcile else ideal
        prices = np.stack([ideal.energy_usd_mwh, ideal.reserve_price_usd_mwh])
        priced = ideal.solved & ~np.isnan(prices).any(axis=0)
        cleared = priced & shown.solved
        prices = np.nan_to_num(prices)

        def move(held: np.ndarray, target: np.ndarray, happens: bool) -> np.ndarray:
            hours = (cleared & happens).reshape(-1, *[1] * (held.ndim - 2))
            change = np.where(hours, target - held[:, span], 0.0).round(9)
            held[:, span] += change
            return change

        merit = np.stack([ideal.output_mw, ideal.reserve_mw])
        traded = move(self.sold, merit, trade)
        bought = move(self.bought, np.stack([ideal.demand_mw.sum(axis=1), offers.reserve_mw]), trade)
        reconciled = move(self.reconciled, np.stack([real.output_mw, real.reserve_mw]) - merit, reconcile)
        # Reconciliations go both ways at the unit's own offer, so the network neither helps nor hurts it.
        compensation = (reconciled * np.stack([offers.price_usd_mwh, offers.reserve_price_usd_mwh])).sum(
            axis=0
        )

        hours = np.arange(auction.first_hour, HOURS + 1)
        rows = hours[cleared] - 1
        self.low_mw[rows], self.high_mw[rows] = offers.min_mw[cleared], offers.max_mw[cleared]
        first = self.first_price_usd_mwh
        first[rows] = np.where(np.isnan(first[rows]), prices[0, cleared], first[rows])

        entries = {
            "position_mw": self.position_mw[span],
            "reserve_mw": (self.sold[1] + self.reconciled[1])[span],
            "traded_mwh": traded[0],
            "reconciled_mwh": reconciled[0],
            "energy_usd": traded[0] * prices[0, :, None],
            "reserve_usd": traded[1] * prices[1, :, None],
            "reconciliation_usd": compensation,
        }
        units = unit_rows(name, hours, {key: self.network.by_unit(value) for key, value in entries.items()})
        units["cash_usd"] = units["energy_usd"] + units["reserve_usd"] + units["reconciliation_usd"]
        self.units.append(units)
        figures = {
            "demand_mw": shown.demand_mw.sum(axis=1),
            "cost_usd": shown.cost_usd,
            "price_usd_mwh": ideal.energy_usd_mwh if trade else real.energy_usd_mwh,
            "reserve_price_usd_mwh": (ideal if trade else real).reserve_price_usd_mwh,
            "ideal_cost_usd": ideal.cost_usd,
            "network_price_usd_mwh": real.energy_usd_mwh if reconcile else np.nan,
        }
        stage = pd.DataFrame({"stage": name, "hour": hours, **figures})
        stage.loc[~cleared, list(figures)] = np.nan
        stage["reconciliation_usd"] = compensation.sum(axis=1)
        stage["demand_pays_usd"] = (bought * prices).sum(axis=0) + stage["reconciliation_usd"]
        stuck = Phrase("no unit can move, so nothing sets a price")
        failures = ["" if cleared[row] else shown.failures.get(row, stuck) for row in range(len(hours))]
        stage["failure"] = pd.Series(failures, stage.index, dtype=object)  # as objects, they stay phrases
        self.stages.append(stage)


def unit_rows(stage: str, hours: np.ndarray, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Tables of hours x units, as one row for each hour and unit."""
    names = next(iter(tables.values())).columns
    keys = {"stage": stage, "hour": np.repeat(hours, len(names)), "unit": np.tile(names, len(hours))}
    return pd.DataFrame(keys | {key: table.to_numpy().ravel() + 0.0 for key, table in tables.items()})


def run_auctions(
    network: Network, day_ahead: Periods, sessions: Sequence[Periods]
) -> tuple[list[Auction], Book]:
    """Clear and settle the day-ahead market and each session in turn, each over its own horizon."""
    if len(sessions) > len(SESSIONS):
        raise MarketError(
            "There are {count} intraday sessions, not {given}.", count=len(SESSIONS), given=len(sessions)
        )
    book, auctions = Book(network), []
    for number, (gate, periods) in enumerate(
        zip((DAY_AHEAD, *SESSIONS), (day_ahead, *sessions), strict=False)
    ):
        name = f"session_{number}" if number else "day_ahead"
        if len(periods) != HOURS:
            raise MarketError(
                "{name} needs {hours} hours, not {count}.", name=name, hours=HOURS, count=len(periods)
            )
        horizon = periods.take(range(gate.first_hour - 1, HOURS))
        ideal, real = dispatch_network(network, horizon, flow="none"), dispatch_network(network, horizon)
        auction = Auction(name, gate.first_hour, ideal, real)
        auctions.append(auction)
        if number:
            book.settle(name, auction, trade=True, reconcile=True)
        else:
            book.settle("ideal", auction, trade=True, reconcile=False)
            book.settle("redispatch", auction, trade=False, reconcile=True)
    return auctions, book
