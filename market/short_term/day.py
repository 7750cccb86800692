"""One day of trading, from the day-ahead market to balancing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from market.network import Network, Periods
from market.short_term.balancing import RealTime, run_balancing
from market.short_term.sessions import Auction, run_auctions


@dataclass(frozen=True)
class TradingDay:
    """`hours` has a row for each stage and hour; `units` for each stage, hour and unit.

    Cash is positive when a unit receives it. In every hour of every stage,
    `demand_pays_usd` = the units' `cash_usd` + `operator_usd`, under the rule that `two_price` names.
    """

    auctions: list[Auction]
    hours: pd.DataFrame
    units: pd.DataFrame
    two_price: bool


def trade_day(
    network: Network,
    day_ahead: Periods,
    sessions: Sequence[Periods] = (),
    real_time: RealTime | None = None,
    *,
    two_price: bool = False,
) -> TradingDay:
    """Clear and settle each stage. Every `Periods` holds 24 hours; a session trades only its horizon."""
    auctions, book = run_auctions(network, day_ahead, sessions)
    hours, units = book.stages, book.units
    if real_time is not None:
        rule = "two_price" if two_price else "one_price"
        stage, entries = run_balancing(book, real_time)
        stage["demand_pays_usd"] = stage[f"demand_pays_{rule}_usd"]
        stage["operator_usd"] = stage[f"operator_{rule}_usd"]
        entries["cash_usd"] = entries["energy_usd"] + entries[f"deviation_{rule}_usd"]
        hours, units = [*hours, stage], [*units, entries]
    by_unit = _zeroed(units, ["reconciled_mwh", "deviation_mwh", "reserve_usd", "reconciliation_usd"])
    return TradingDay(auctions, _zeroed(hours, ["reconciliation_usd", "operator_usd"]), by_unit, two_price)


def _zeroed(stages: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """Stack the stages, with zero for an amount that a stage does not have."""
    return pd.concat([s.assign(**{c: 0.0 for c in columns if c not in s}) for s in stages], ignore_index=True)
