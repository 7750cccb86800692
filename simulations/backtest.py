"""A walk-forward test of the price outlook's level models, on yearly mean spot prices in constant pesos."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from resources import hours
from resources.inputs import Inputs, load_inputs
from settlement.rules import Array
from simulations.monte_carlo.outlook import MODELS, TODAY, Line

FIRST_FIT_YEARS, SHORTEST_HORIZON, LONGEST_HORIZON = 10, 5, 10
DRAWS = 10_000


@dataclass(frozen=True)
class Backtest:
    """`scores` has a row per model, and `forecasts` one per model, origin and year. Prices are of `month`."""

    scores: pd.DataFrame
    forecasts: pd.DataFrame
    yearly_cop_kwh: pd.Series
    month: str


def backtest(inputs: Inputs | None = None) -> Backtest:
    """Score every model on the spot prices of `inputs`, deflated by Colombia's IPP."""
    inputs = inputs or load_inputs()
    sums = hours.monthly_sums(inputs.spot_cop_kwh)
    ipp = inputs.monthly["ipp"].reindex(sums.index)
    if len(lacking := ipp.index[~(ipp > 0)]):
        raise InputError("The backtest needs Colombia's IPP for {month:%Y-%m}.", month=lacking[0])
    return walk_forward(sums / (24 * sums.index.days_in_month) * ipp.iloc[-1] / ipp)


def walk_forward(monthly_cop_kwh: pd.Series) -> Backtest:
    """From the end of each origin year, forecast the years that follow. The series holds whole years."""
    yearly = _yearly(monthly_cop_kwh)
    years = yearly.index.tolist()
    if len(years) < FIRST_FIT_YEARS + SHORTEST_HORIZON or len(hours.runs(years)) > 1:
        raise InputError(
            "The backtest needs at least {least} whole years of prices in a row, and there are {years}.",
            least=FIRST_FIT_YEARS + SHORTEST_HORIZON,
            years=hours.year_spans(years),
        )
    if len(free := monthly_cop_kwh.index[~(monthly_cop_kwh > 0)]):
        raise InputError(
            "The mean spot price of {month:%Y-%m} is not above zero, so no price level can be fitted.",
            month=free[0],
        )
    parts = []
    for origin in years[FIRST_FIT_YEARS - 1 : -SHORTEST_HORIZON]:
        outcome = yearly.loc[origin + 1 : origin + LONGEST_HORIZON]
        for model, drawn in forecast(monthly_cop_kwh[: str(origin)]).items():
            drawn = drawn[: len(outcome)]
            low, high = np.quantile(drawn, [0.05, 0.95], axis=1)
            figures = {
                "model": model,
                "origin": origin,
                "year": outcome.index,
                "outcome_cop_kwh": outcome.to_numpy(),
                "mean_cop_kwh": drawn.mean(axis=1),
                "p5_cop_kwh": low,
                "p95_cop_kwh": high,
                "crps": crps(np.log(drawn), np.log(outcome.to_numpy())),
            }
            parts.append(pd.DataFrame(figures))
    forecasts = pd.concat(parts, ignore_index=True)
    return Backtest(_scores(forecasts), forecasts, yearly, f"{monthly_cop_kwh.index[-1]:%Y-%m}")


def forecast(known_cop_kwh: pd.Series) -> dict[str, Array]:
    """Each model's yearly mean prices after the months given, as (year, draw). All share their random numbers.

    A year's price is the level times a past year's price over the fitted line.
    """
    months = known_cop_kwh.index
    time = (months.year + (months.month - 1) / 12).to_numpy()
    line = Line.fitted(time, known_cop_kwh.to_numpy())
    residuals = _yearly(known_cop_kwh / line.at(time)).to_numpy()
    random = np.random.default_rng(int(months[-1].year))
    half = random.standard_normal((LONGEST_HORIZON, DRAWS // 2))
    noise = np.hstack([half, -half])
    drawn = random.choice(residuals, noise.shape)
    return {name: model.level(line).draw(noise) * drawn for name, model in MODELS.items()}


def crps(drawn: Array, outcome: Array) -> Array:
    """The continuous ranked probability score of each row of draws: E|X - y| - E|X - X'| / 2."""
    count = drawn.shape[1]
    spread = np.sort(drawn, axis=1) @ (2 * np.arange(count) - count + 1) / count**2
    return np.abs(drawn - outcome[:, None]).mean(axis=1) - spread


def _yearly(monthly: pd.Series) -> pd.Series:
    days = monthly.index.days_in_month.to_numpy().reshape(-1, 12)
    return pd.Series(np.average(monthly.to_numpy().reshape(-1, 12), 1, days), monthly.index.year[::12])


def _scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    inside = forecasts["outcome_cop_kwh"].between(forecasts["p5_cop_kwh"], forecasts["p95_cop_kwh"])
    means = forecasts.groupby(["model", "origin"])[["outcome_cop_kwh", "mean_cop_kwh"]].mean()
    scores = {
        "default": pd.Series({name: name == TODAY for name in MODELS}),
        "crps": forecasts.groupby("model")["crps"].mean(),
        "years_inside": inside.groupby(forecasts["model"]).mean(),
        "outcome_over_forecast": (means["outcome_cop_kwh"] / means["mean_cop_kwh"]).groupby("model").mean(),
    }
    return pd.DataFrame(scores, index=list(MODELS)).reset_index(names="model")
