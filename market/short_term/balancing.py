"""The balancing market and the settlement of deviations (Arteaga Hernández and Gómez Jaimes, 2021, 2.3.2)."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from energia_base.errors import MarketError
from energia_base.text import Phrase
from market.network import Network, dispatch_network
from market.network.model import hour_of
from market.short_term.sessions import HOURS, Book, unit_rows

_NOISE_MW = 1e-6


@dataclass(frozen=True)
class RealTime:
    """What happened, and the offers to regulate. Rows are the 24 hours; columns are buses for demand, and
    otherwise units in the order they are first listed.

    `actual_mw` is what a unit gave before any instruction; NaN means that it kept to its schedule.
    """

    demand_mw: np.ndarray
    actual_mw: np.ndarray
    up_mw: np.ndarray
    up_price_usd_mwh: np.ndarray
    down_mw: np.ndarray
    down_price_usd_mwh: np.ndarray

    @classmethod
    def as_scheduled(cls, network: Network, demand_mw: np.ndarray) -> RealTime:
        """This demand, with no unit deviating and no offers, as arrays that may be edited."""
        shape = (HOURS, network.units["unit"].nunique())
        return cls(demand_mw.copy(), np.full(shape, np.nan), *(np.zeros(shape) for _ in range(4)))


def deviation_usd(
    deviation_mwh: np.ndarray,
    balancing_usd_mwh: np.ndarray,
    day_ahead_usd_mwh: np.ndarray,
    *,
    two_price: bool,
) -> np.ndarray:
    """What a party receives for giving more (positive) or less than its schedule.

    One price: the balancing price. Two prices: the worse for the party of it and the day-ahead price.
    """
    if not two_price:
        return deviation_mwh * balancing_usd_mwh
    return np.minimum(deviation_mwh * balancing_usd_mwh, deviation_mwh * day_ahead_usd_mwh)


def run_balancing(book: Book, real: RealTime) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Buy regulation against the last schedule. Returns one row an hour, and one for each hour and unit.

    As in the other markets, the price is set without the network and the instructions respect it.
    """
    network = book.network
    units = network.units.drop_duplicates("unit")
    schedule, low, high = (
        network.by_unit(v).to_numpy() for v in (book.position_mw, book.low_mw, book.high_mw)
    )
    _check(real, units["unit"].tolist(), len(network.buses))
    given = np.where(np.isnan(real.actual_mw), schedule, real.actual_mw)
    up = np.minimum(real.up_mw, np.maximum(high - given, 0))
    down = np.minimum(real.down_mw, np.maximum(given - low, 0))

    # The same program as every other stage: each unit is a fixed block, a block up and a block down.
    regulating = replace(network, units=pd.concat([units] * 3, ignore_index=True))
    zero = np.zeros(given.shape)
    periods = replace(
        regulating.periods([hour_of("balancing", hour + 1) for hour in range(HOURS)]),
        demand_mw=real.demand_mw,
        min_mw=np.hstack([given, zero, -down]),
        max_mw=np.hstack([given, up, zero]),
        price_usd_mwh=np.hstack([zero, real.up_price_usd_mwh, real.down_price_usd_mwh]),
    )
    ideal, instructed = (dispatch_network(regulating, periods, flow=flow) for flow in ("none", "dc"))
    day_ahead = book.first_price_usd_mwh
    cleared = instructed.solved & ~np.isnan(day_ahead)

    def when_cleared(values: np.ndarray) -> np.ndarray:
        return np.where(cleared, values.T, 0.0).T

    fixed, raised, lowered = np.split(instructed.output_mw, 3, axis=1)
    deviation, raised, lowered = (when_cleared(v).round(9) for v in (fixed - schedule, raised, lowered))
    demand_deviation = when_cleared(book.bought[0] - instructed.demand_mw.sum(axis=1)).round(9)
    imbalance = -(demand_deviation + deviation.sum(axis=1))
    needed = np.abs(ideal.output_mw[:, len(units) :]).sum(axis=1) > _NOISE_MW
    price = when_cleared(
        np.where(needed, _last_accepted(ideal.output_mw, periods.price_usd_mwh, imbalance), day_ahead)
    )
    day_ahead = when_cleared(day_ahead)

    # A unit that the network calls out of merit gets its own offer, never less.
    regulation = raised * np.maximum(price[:, None], real.up_price_usd_mwh)
    regulation += lowered * np.minimum(price[:, None], real.down_price_usd_mwh)
    entries = {
        "position_mw": schedule + deviation + raised + lowered,
        "traded_mwh": raised + lowered,
        "deviation_mwh": deviation,
        "energy_usd": regulation,
    }
    hourly = {
        "demand_mw": instructed.demand_mw.sum(axis=1),
        "cost_usd": instructed.cost_usd,
        "price_usd_mwh": price,
        "ideal_cost_usd": ideal.cost_usd,
        "network_price_usd_mwh": np.where(needed, instructed.energy_usd_mwh, np.nan),
        "imbalance_mw": imbalance + 0.0,
    }
    hourly = {key: np.where(cleared, values, np.nan) for key, values in hourly.items()}
    for rule, two_price in (("one_price", False), ("two_price", True)):
        paid = deviation_usd(deviation, price[:, None], day_ahead[:, None], two_price=two_price)
        demand_pays = -deviation_usd(demand_deviation, price, day_ahead, two_price=two_price) + 0.0
        entries[f"deviation_{rule}_usd"] = paid
        hourly[f"demand_pays_{rule}_usd"] = demand_pays
        hourly[f"operator_{rule}_usd"] = demand_pays - (paid + regulation).sum(axis=1)

    hours = np.arange(1, HOURS + 1)
    stage = pd.DataFrame({"stage": "balancing", "hour": hours, **hourly})
    failure = np.full(HOURS, "", dtype=object)
    for failed, cause in (
        (~instructed.solved, Phrase("infeasible: the regulation offered cannot respect the line limits")),
        (~ideal.solved, Phrase("infeasible: the regulation offered does not cover the imbalance")),
        (np.isnan(book.first_price_usd_mwh), Phrase("no market gave this hour a schedule")),
    ):
        for row in np.flatnonzero(failed):
            failure[row] = cause
    stage["failure"] = pd.Series(failure, dtype=object)  # as objects, they stay phrases
    tables = {key: pd.DataFrame(values, columns=units["unit"]) for key, values in entries.items()}
    return stage, unit_rows("balancing", hours, tables)


def _last_accepted(output_mw: np.ndarray, offers: np.ndarray, imbalance_mw: np.ndarray) -> np.ndarray:
    """The dearest offer taken upward when the system is short; the lowest taken downward when it is long."""
    _, raised, lowered = np.split(output_mw, 3, axis=1)
    _, up_offers, down_offers = np.split(offers, 3, axis=1)
    highest = np.where(raised > _NOISE_MW, up_offers, -np.inf).max(axis=1)
    lowest = np.where(lowered < -_NOISE_MW, down_offers, np.inf).min(axis=1)
    return np.where(imbalance_mw < -_NOISE_MW, lowest, highest)


def _check(real: RealTime, names: list[str], buses: int) -> None:
    for field in fields(real):
        shape, expected = (
            getattr(real, field.name).shape,
            (HOURS, buses if field.name == "demand_mw" else len(names)),
        )
        if shape != expected:
            raise MarketError(
                "In balancing, {name} has shape {shape}; the network needs {expected}.",
                name=field.name,
                shape=shape,
                expected=expected,
            )
    both = (real.up_mw > 0) & (real.down_mw > 0)
    for bad, cause in (
        (
            (real.up_mw < 0) | (real.down_mw < 0),
            Phrase("In balancing, hour {hour}, unit {unit} offers a negative quantity."),
        ),
        (
            both & (real.down_price_usd_mwh > real.up_price_usd_mwh),
            Phrase("In balancing, hour {hour}, unit {unit} has its price down above its price up."),
        ),
    ):
        if bad.any():
            hour, unit = np.argwhere(bad)[0]
            raise MarketError(cause.template, hour=hour + 1, unit=names[unit])
