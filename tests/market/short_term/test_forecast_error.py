import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from energia_base.errors import MarketError
from market.short_term.forecast import (
    ImbalancePrices,
    assumed_exposures,
    error_cost_usd,
    exposure,
    past_output_forecasts,
)


def test_the_cost_of_one_short_and_one_long_hour_worked_by_hand():
    prices = ImbalancePrices(up_premium=0.2, down_discount=0.5, same_direction=0.75, intraday_spread=0.1)
    exposed = exposure(np.array([6.0, 14.0]), np.array([12.0, 10.0]), np.array([10.0, 10.0]))
    spot = np.array([100.0, 100.0])
    two = [4 * 0.75 * 20 + 2 * 10, 4 * 0.75 * 50]
    assert error_cost_usd(exposed, spot, prices, two_price=True) == pytest.approx(two)
    one = [two[0] - 4 * 0.25 * 50, two[1] - 4 * 0.25 * 20]
    assert error_cost_usd(exposed, spot, prices, two_price=False) == pytest.approx(one)


def test_assumed_errors_cost_what_drawn_normal_errors_do():
    draws = np.random.default_rng(1).normal(size=(2, 400_000)) * np.sqrt(np.pi / 2) * 100
    output, spot = np.full(400_000, 100.0), np.full(400_000, 50.0)
    late = output + 0.15 * draws[0]
    early = late + np.sqrt(0.25**2 - 0.15**2) * draws[1]
    drawn = exposure(output, early), exposure(output, early, late)
    for expected, sample in zip(assumed_exposures(output, 0.25, 0.15), drawn, strict=True):
        costs = [
            error_cost_usd(e, spot, ImbalancePrices(), two_price=True).mean() for e in (expected, sample)
        ]
        assert costs[0] == pytest.approx(costs[1], rel=0.01)


def windy(days=200):
    noise = np.random.default_rng(0).normal(size=24 * days)
    hours = pd.date_range("2020-01-01", periods=24 * days, freq="h")
    return pd.Series(np.clip(50 + 4 * lfilter([1], [1, -0.95], noise), 0, 100), hours)


def test_later_gates_forecast_better_and_change_only_their_horizon():
    output = windy()
    forecasts = past_output_forecasts(output)
    errors = forecasts.sub(output, axis=0).abs().mean()
    assert errors.is_monotonic_decreasing and errors.iloc[-1] < 0.8 * errors.iloc[0]
    changed = forecasts.diff(axis=1).iloc[:, 1:].ne(0).groupby(forecasts.index.hour).any()
    assert changed.idxmax().tolist() == [0, 7, 15]


@pytest.mark.parametrize(
    ("column", "last_known"),
    [("day_ahead_mwh", "07-17 07:00"), ("session_1_mwh", "07-17 21:00"), ("session_3_mwh", "07-18 12:00")],
)
def test_a_forecast_uses_the_last_hour_before_its_gate_and_nothing_later(column, last_known):
    output = windy()
    output.iloc[0] = 200  # keeps the ceiling still
    target, known = pd.Timestamp("2020-07-18 20:00"), pd.Timestamp(f"2020-{last_known}")
    before = past_output_forecasts(output).loc[target, column]
    assert past_output_forecasts(output.mask(output.index > known, 0)).loc[target, column] == pytest.approx(
        before
    )
    assert past_output_forecasts(output.mask(output.index == known, 0)).loc[target, column] != pytest.approx(
        before
    )


def test_bad_settings_and_short_records_are_refused():
    with pytest.raises(MarketError, match="60 days"):
        past_output_forecasts(windy(30))
    with pytest.raises(MarketError, match="same_direction"):
        ImbalancePrices(same_direction=75)
    with pytest.raises(MarketError, match="cannot be the larger"):
        assumed_exposures(np.ones(1), 0.1, 0.2)
