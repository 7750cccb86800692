"""The tables [history] and [monte_carlo]."""

from __future__ import annotations

from typing import Any, Literal

from energia_base.money import Kind
from energia_base.settings import FRACTION, Number, Positive, Settings, Share, Whole, Year, setting, twin
from energia_base.text import Phrase
from simulations.monte_carlo.outlook import MODELS

MAX_PATHS = 1_000_000
_RUNS = "monte_carlo.sampling=runs"


def _idle_level(scenario: Any) -> Phrase | None:
    paths = scenario.monte_carlo
    return (
        Phrase("yearly prices are given")
        if paths.yearly_prices_usd_mwh or paths.yearly_prices_cop_kwh
        else None
    )


def _idle_persistence(scenario: Any) -> Phrase | None:
    paths = scenario.monte_carlo
    if paths.sampling == "years":
        return Phrase("whole years keep their own prices")
    reverts = paths.outlook in ("all-history", "trend-end") or paths.level_log_sd is not None
    return None if reverts else Phrase("this outlook's level is a random walk")


class HistorySettings(Settings):
    first_year: Year | None = setting(
        None, "First year", "The first year of history to settle.", blank="the data's first", flag="--from"
    )
    last_year: Year | None = setting(
        None, "Last year", "The last.", blank="the data's last; 2015 in the study's dollars", flag="--to"
    )
    spot_model: Literal["observed", "merit-order"] = setting(
        "observed",
        "Spot model",
        "With merit-order, the winners' own output lowers the price.",
        flag="--spot-model",
    )


class MonteCarloSettings(Settings):
    paths: Whole = setting(10_000, "Paths", "Paths to draw.", ge=1, le=MAX_PATHS, flag="--paths")
    seed: Whole = setting(1, "Seed", "Seed of the random draws.", ge=0, flag="--seed")
    sampling: Literal["runs", "years"] = setting(
        "runs", "Sampling", "Draw runs of months, or whole years at their own prices."
    )
    run_months: Number = setting(
        24.0, "Run", "Mean length of a run.", unit="months", ge=1, plausible=(1, 240), needs=_RUNS
    )
    oni_bandwidth: Number = setting(
        0.5,
        "ONI bandwidth",
        "How alike two El Niño states must be.",
        unit="°C",
        ge=0.05,
        plausible=(0.05, 10),
        needs=_RUNS,
    )
    outlook: str = setting(
        "all-history",
        "Price outlook",
        "Where the level of the spot price goes. Scenarios in pesos default to trend-end.",
        choices=MODELS,
        flag="--outlook",
        main=True,
        needs=_RUNS,
    )
    yearly_prices_usd_mwh: tuple[Positive, ...] = setting(
        (),
        "Yearly prices",
        "Instead of the outlook's centre: each contract year's mean spot price. The last is held.",
        kind=Kind.PRICE,
        max_length=100,
    )
    yearly_prices_cop_kwh: tuple[Positive, ...] = twin(yearly_prices_usd_mwh, (), plausible=(50, 5000))
    day_shape: Literal["own", "recent"] = setting(
        "own", "Shape of the day", "Each drawn year's own, or recent months'. In pesos the default is recent."
    )
    recent_months: Whole = setting(
        12,
        "Recent months",
        "They give the shape.",
        unit="months",
        ge=1,
        le=600,
        needs="monte_carlo.day_shape=recent",
    )
    level_usd_mwh: Positive | None = setting(
        None,
        "Price level",
        "Geometric mean of the yearly price.",
        kind=Kind.PRICE,
        blank="the outlook's",
        needs=_idle_level,
    )
    level_cop_kwh: Positive | None = twin(level_usd_mwh, plausible=(50, 5000))
    level_log_sd: Number | None = setting(
        None, "Spread of the level", "Standard deviation of its logarithm.", blank="the outlook's", ge=0, le=2
    )
    level_persistence: Share = setting(
        0.9, "Persistence of the level", "From year to year.", needs=_idle_persistence
    )
    risk_tolerance: Number = setting(
        0.05,
        "Risk tolerance",
        "Accepted chance of an uncovered loss or extra charge in the term.",
        unit=FRACTION,
        gt=0,
        lt=1,
        flag="--risk-tolerance",
        main=True,
    )
