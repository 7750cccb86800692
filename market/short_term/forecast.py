"""What a wind or solar plant's forecast error costs, with and without intraday sessions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from energia_base.errors import MarketError
from market.short_term.balancing import deviation_usd
from market.short_term.sessions import DAY_AHEAD, HOURS, SESSIONS, Gate

MEMORY_DAYS = 14
MIN_DAYS = 60


@dataclass(frozen=True)
class ImbalancePrices:
    """Assumed prices, as fractions of the hour's spot price.

    The first two are the marginal unit's offers to regulate in Arteaga Hernández and Gómez Jaimes (2021):
    25.2 up and 9.1 down, against 20.93. The other two are ours. `same_direction` is how often the plant errs
    the way the system does: a half if it is too small to matter, 1 if it drives the system's imbalance.
    """

    up_premium: float = 0.20
    down_discount: float = 0.57
    same_direction: float = 0.75
    intraday_spread: float = 0.03

    def __post_init__(self) -> None:
        for name, most in (
            ("up_premium", 10),
            ("down_discount", 1),
            ("same_direction", 1),
            ("intraday_spread", 1),
        ):
            if not 0 <= getattr(self, name) <= most:
                raise MarketError(
                    "{name} is a fraction from 0 to {most}, not {getattr:g}.",
                    name=name,
                    most=most,
                    getattr=getattr(self, name),
                )


@dataclass(frozen=True)
class Exposure:
    """Each hour's MWh left over and short against the last schedule, and MWh traded in sessions."""

    surplus_mwh: np.ndarray
    shortfall_mwh: np.ndarray
    traded_mwh: np.ndarray


def exposure(generation_mwh: np.ndarray, *schedules_mwh: np.ndarray) -> Exposure:
    """The exposure of a plant that sells its first forecast and trades to each later one in turn."""
    error = generation_mwh - schedules_mwh[-1]
    traded = np.abs(np.diff(schedules_mwh, axis=0)).sum(axis=0)
    return Exposure(np.maximum(error, 0), np.maximum(-error, 0), traded)


def assumed_exposures(
    generation_mwh: np.ndarray, day_ahead: float, intraday: float
) -> tuple[Exposure, Exposure]:
    """Expected exposures, without and with sessions, for mean absolute errors given as shares of output.

    Errors are unbiased and normal, and a correction is independent of the error that it leaves.
    """
    if not 0 <= intraday <= day_ahead <= 2:
        raise MarketError(
            "Forecast errors are fractions of output from 0 to 2, and the intraday one cannot be the larger: "
            "got {day_ahead:g} day-ahead and {intraday:g} intraday.",
            day_ahead=day_ahead,
            intraday=intraday,
        )
    early, late = generation_mwh * day_ahead / 2, generation_mwh * intraday / 2
    traded = generation_mwh * np.sqrt(day_ahead**2 - intraday**2)
    return Exposure(early, early, np.zeros(len(early))), Exposure(late, late, traded)


def error_cost_usd(
    exposed: Exposure, spot_usd_mwh: np.ndarray, prices: ImbalancePrices, *, two_price: bool
) -> np.ndarray:
    """Each hour's expected loss against selling the real output at the spot price."""
    size = np.abs(spot_usd_mwh)
    up, down = spot_usd_mwh + size * prices.up_premium, spot_usd_mwh - size * prices.down_discount
    cost = exposed.traded_mwh * size * prices.intraday_spread
    for deviation, with_system, against_it in (
        (exposed.surplus_mwh, down, up),
        (-exposed.shortfall_mwh, up, down),
    ):
        for chance, balancing in (
            (prices.same_direction, with_system),
            (1 - prices.same_direction, against_it),
        ):
            received = deviation_usd(deviation, balancing, spot_usd_mwh, two_price=two_price)
            cost = cost + chance * (deviation * spot_usd_mwh - received)
    return cost


def past_output_forecasts(generation_mwh: pd.Series) -> pd.DataFrame:
    """The schedule after the day-ahead market and after each session, forecast from past output alone.

    Each hour of the day is regressed on what is known at the gate: the last hour, the last 24 hours, and
    the same hour over the last two weeks. Even weeks are forecast with the fit of odd weeks and the
    reverse, so no hour is forecast by a fit that saw it. Hours that lack that history are left out.
    """
    index = pd.DatetimeIndex(generation_mwh.index)
    hours = pd.date_range(index.min().floor("D"), index.max().floor("D") + pd.Timedelta(hours=23), freq="h")
    series = generation_mwh.reindex(hours)
    schedules: dict[str, np.ndarray] = {}
    schedule = np.full((len(hours) // HOURS, HOURS), np.nan)
    for number, gate in enumerate((DAY_AHEAD, *SESSIONS)):
        schedule = schedule.copy()
        for hour in range(gate.first_hour - 1, HOURS):
            schedule[:, hour] = _forecast_hour(series, gate, hour)
        schedules[f"session_{number}_mwh" if number else "day_ahead_mwh"] = schedule.ravel()
    forecasts = pd.DataFrame(schedules, index=hours).clip(0, series.max())[series.notna()].dropna()
    if len(forecasts) < (MIN_DAYS - MEMORY_DAYS - 2) * HOURS:
        raise MarketError(
            "Forecasting from past output needs at least {min_days} days of hours in a row.",
            min_days=MIN_DAYS,
        )
    return forecasts


def _forecast_hour(series: pd.Series, gate: Gate, hour: int) -> np.ndarray:
    lag = hour - (int(np.floor(gate.closes_at)) - 1)  # back to the last whole hour before the gate
    known = series.shift(lag)
    same_hour = series.iloc[hour::HOURS]
    usual = same_hour.shift(-(-lag // HOURS)).rolling(MEMORY_DAYS).mean()
    recent = [values.to_numpy()[hour::HOURS] for values in (known, known.rolling(HOURS).mean())]
    level = known.rolling(HOURS * MEMORY_DAYS).mean().to_numpy()[hour::HOURS]
    inputs = np.column_stack([np.ones(len(usual)), usual, level, *recent])
    target = same_hour.to_numpy()
    usable = ~np.isnan(inputs).any(axis=1) & ~np.isnan(target)
    odd = np.arange(len(target)) // 7 % 2 == 1
    forecast = np.full(len(target), np.nan)
    for half in (odd, ~odd):
        if (fit := usable & ~half).sum() > 2 * inputs.shape[1]:
            forecast[half] = inputs[half] @ np.linalg.lstsq(inputs[fit], target[fit])[0]
    return forecast
