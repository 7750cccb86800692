"""How well a battery serves its contract over history's hours, and the smallest that would do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from resources.battery import Battery, share_of_days_met, smallest_battery
from settlement.rules import Array

_WEEK_HOURS = 168


@dataclass(frozen=True)
class BatteryStudy:
    """Shares are of the energy committed, or of days.

    `smallest` meets the delivery on `wanted_days`, if one is `needed` for that and any can.
    """

    contract: str
    battery: Battery
    missed_share: float
    missed_share_without: float
    days_met: float
    wanted_days: float
    smallest: Battery | None
    week: pd.DataFrame  # the hours of the week of median output
    needed: bool = True


def study_battery(
    name: str,
    battery: Battery,
    times: pd.DatetimeIndex,
    output_mwh: Array,
    committed_mwh: Array,
    wanted_days: float,
) -> BatteryStudy:
    output, committed = np.ascontiguousarray(output_mwh), np.ascontiguousarray(committed_mwh)
    given = battery.reshaped_mwh(output, committed)
    day = (np.arange(len(times)) + times[0].hour) // 24
    weeks = np.add.reduceat(output, np.arange(0, len(output), _WEEK_HOURS))[
        : max(len(output) // _WEEK_HOURS, 1)
    ]
    start = _WEEK_HOURS * int(np.argsort(weeks, kind="stable")[len(weeks) // 2])
    hours = {"output_mwh": output, "given_mwh": given, "committed_mwh": committed}
    hours["stored_mwh"] = battery.stored_mwh(output, committed)
    week = pd.DataFrame({key: values[start : start + _WEEK_HOURS] for key, values in hours.items()})
    missed, without = (
        np.maximum(committed - each, 0.0).sum() / (committed.sum() or 1.0) for each in (given, output)
    )
    needed = share_of_days_met(output, committed, day) < wanted_days
    return BatteryStudy(
        name,
        battery,
        float(missed),
        float(without),
        share_of_days_met(given, committed, day),
        wanted_days,
        smallest_battery(output, committed, day, wanted_days, battery.efficiency) if needed else None,
        week.assign(timestamp=times[start : start + _WEEK_HOURS]),
        needed,
    )
