"""How close a dispatched price comes to the observed one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from energia_base.errors import MarketError


@dataclass(frozen=True)
class Fit:
    """Errors are model less observed. A correlation is NaN when either price never changes."""

    days: int
    observed_mean_cop_kwh: float
    model_mean_cop_kwh: float
    bias_cop_kwh: float
    daily_mae_cop_kwh: float
    daily_correlation: float
    hourly_mae_cop_kwh: float
    hourly_correlation: float


def price_fit(model_cop_kwh: np.ndarray, observed_cop_kwh: np.ndarray) -> Fit:
    """Compare two `(day, hour)` prices over the days that are observed in every hour."""
    whole = np.isfinite(observed_cop_kwh).all(axis=1)
    if not whole.any():
        raise MarketError("No day of the offers has an observed price in every hour, so there is no fit.")
    model, observed = model_cop_kwh[whole], observed_cop_kwh[whole]
    error = model - observed
    return Fit(
        days=int(whole.sum()),
        observed_mean_cop_kwh=float(observed.mean()),
        model_mean_cop_kwh=float(model.mean()),
        bias_cop_kwh=float(error.mean()),
        daily_mae_cop_kwh=float(np.abs(error.mean(axis=1)).mean()),
        daily_correlation=_correlation(model.mean(axis=1), observed.mean(axis=1)),
        hourly_mae_cop_kwh=float(np.abs(error).mean()),
        hourly_correlation=_correlation(model.ravel(), observed.ravel()),
    )


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.corrcoef(a, b)[0, 1]) if np.ptp(a) and np.ptp(b) else np.nan
