"""The hourly ledger: what each contract generated, owed and was paid for, and its spot trades.

It holds energy and spot money only, so one ledger serves any price, delta and guarantee.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from energia_base.errors import AuctionError
from energia_base.money import Alias, with_money
from settlement.firm_energy import excess_over
from settlement.rules import Amounts, Array, Rules


class HourlyValues(NamedTuple):
    """What only the hours can tell, by (period, contract), or by (period, 1) for prices."""

    spot: Array
    delivered: Array  # what the deliveries would have cost at spot
    shortfall_mwh: Array  # owed in an hour, and not delivered by the plant
    shortfall_cost: Array
    excess: Array  # of spot over the scarcity price
    delivered_excess: Array


@with_money
@dataclass(frozen=True)
class Ledger:
    """Arrays of (period, contract). A period is an hour, or a month or year after `summed`."""

    starts: pd.DatetimeIndex
    hours: Array  # (period,)
    generation_mwh: Array
    delivered_mwh: Array  # what buyers are billed for: the commitment, under mean energy
    paid_mwh: Array  # what the generator is paid for
    spot_balance: Amounts
    at_spot: HourlyValues | None = None

    def of_contract(self, place: int) -> Ledger:
        def own(values: Array) -> Array:
            return values if values.shape[1] == 1 else values[:, place : place + 1]

        values = self.at_spot and HourlyValues(*map(own, self.at_spot))
        generation, delivered, paid, balance = map(
            own, (self.generation_mwh, self.delivered_mwh, self.paid_mwh, self.spot_balance)
        )
        return Ledger(self.starts, self.hours, generation, delivered, paid, balance, values)

    def summed(self, unit: str) -> Ledger:
        """Sums by month ("M") or year ("Y")."""
        first = period_starts(self.starts, unit)
        arrays = (self.hours, self.generation_mwh, self.delivered_mwh, self.paid_mwh, self.spot_balance)
        starts = pd.DatetimeIndex(self.starts.to_numpy()[first].astype(f"datetime64[{unit}]").astype("M8[s]"))
        values = self.at_spot and HourlyValues(*(np.add.reduceat(array, first) for array in self.at_spot))
        hours, generation, delivered, paid, balance = (np.add.reduceat(array, first) for array in arrays)
        return Ledger(starts, hours, generation, delivered, paid, balance, values)

    if TYPE_CHECKING:
        spot_balance_usd = Alias[Array]()


def period_starts(times: pd.DatetimeIndex, unit: str) -> NDArray[np.intp]:
    """The positions at which a new month ("M") or year ("Y") begins."""
    periods = times.to_numpy().astype(f"datetime64[{unit}]")
    return np.flatnonzero(np.append(True, periods[1:] != periods[:-1]))


def generation_block_shares(times: pd.DatetimeIndex, generation_mwh: Array, rules: Rules) -> Array:
    """Each plant's share of energy in each hour block, as (block, contract); flat if it produced nothing."""
    block = rules.block_of_hour[times.hour]
    sums = np.array([np.bincount(block, plant, len(rules.block_starts)) for plant in generation_mwh.T]).T
    sums = np.where(sums.sum(axis=0) > 0, sums, rules.block_hours[:, None])
    return sums / sums.sum(axis=0)


def paid_within_year_mwh(generation_mwh: Array, delivered_mwh: Array, rules: Rules) -> Array:
    """The increments of what the product pays for to date."""
    to_date = rules.terms.paid_to_date_mwh(generation_mwh.cumsum(axis=0), delivered_mwh.cumsum(axis=0))
    return np.diff(to_date, axis=0, prepend=0.0)


def committed_by_hour_mwh(
    times: pd.DatetimeIndex, energy_mwh: Array, rules: Rules, block_shares: Array | None = None
) -> Array:
    """Each annual commitment over the hours, as (hour, contract): flat, or by `block_shares`."""
    days = 365.0 + times.is_leap_year if rules.spread == "hours" else 12.0 * times.days_in_month.to_numpy()
    committed = np.divide(energy_mwh, 24 * days[:, None], order="F")
    if block_shares is not None:
        committed *= (block_shares / rules.flat_shares)[rules.block_of_hour[times.hour]]
    return committed


def hourly_ledger(
    times: pd.DatetimeIndex,
    generation_mwh: Array,
    spot_usd_mwh: Array,
    energy_mwh: Array,
    rules: Rules,
    *,
    block_shares: Array | None = None,
    commitment_spot_usd_mwh: Array | None = None,
    scarcity: Array | float | None = None,
) -> Ledger:
    """Settle every hour. `generation_mwh` is (hour, contract) and `energy_mwh` each annual commitment.

    Output is sold at `spot_usd_mwh`. What is delivered is bought at `commitment_spot_usd_mwh`, the same price
    unless the plant and the buyer are at different buses. `scarcity` is each hour's scarcity price, NaN if none.
    """
    year_starts = period_starts(times, "Y")
    _check(times, year_starts, generation_mwh, spot_usd_mwh, commitment_spot_usd_mwh)
    if not rules.terms.by_hour_block:
        block_shares = None
    elif block_shares is None:
        block_shares = generation_block_shares(times, generation_mwh, rules)
    delivered = rules.terms.delivered(
        generation_mwh, committed_by_hour_mwh(times, energy_mwh, rules, block_shares)
    )
    paid = np.empty_like(delivered)
    for first, end in pairwise([*year_starts, len(times)]):
        paid[first:end] = paid_within_year_mwh(generation_mwh[first:end], delivered[first:end], rules)

    balance = generation_mwh - delivered
    balance *= spot_usd_mwh[:, None]
    if commitment_spot_usd_mwh is not None:
        balance += delivered * (spot_usd_mwh - commitment_spot_usd_mwh)[:, None]
    values = None
    if scarcity is not None or rules.firm_energy or rules.terms.by_hour_block:
        spot = (spot_usd_mwh if commitment_spot_usd_mwh is None else commitment_spot_usd_mwh)[:, None]
        excess = excess_over(spot[:, 0], np.nan if scarcity is None else scarcity)[:, None]
        missed = np.maximum(delivered - generation_mwh, 0.0)
        values = HourlyValues(spot, delivered * spot, missed, missed * spot, excess, delivered * excess)
    return Ledger(times, np.ones(len(times)), generation_mwh, delivered, paid, balance, values)


def _check(times: pd.DatetimeIndex, year_starts: NDArray[np.intp], *series: Array | None) -> None:
    if not len(times):
        raise AuctionError("There are no hours to settle.")
    if times.tz is not None:
        raise AuctionError("Timestamps must be in Colombia's time, without a time zone.")
    step_hours = np.diff(times.to_numpy()) / np.timedelta64(1, "h")
    wrong = step_hours != 1
    wrong[year_starts[1:] - 1] = step_hours[year_starts[1:] - 1] < 1  # whole years may be absent
    if wrong.any():
        at = int(wrong.argmax())
        raise AuctionError(
            "The hour after {time:%Y-%m-%d %H:%M} is missing or out of order: the next is "
            "{time2:%Y-%m-%d %H:%M}.",
            time=times[at],
            time2=times[at + 1],
        )
    for values in series:
        if values is not None and not np.isfinite(values).all():
            at = int(np.argwhere(~np.isfinite(values))[0, 0])
            raise AuctionError(
                "Generation or the spot price is missing at {time:%Y-%m-%d %H:%M}.", time=times[at]
            )
