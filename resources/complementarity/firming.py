"""Past correlation: what wind and sun add in dry months, and the mix that steadies supply.

Series are monthly mean power in MW, so that the length of a month plays no part. Intervals come from
drawing whole years again (a block bootstrap), which keeps the months of a drought together.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from resources.complementarity.correlation import NoCorrelation

FEWEST_YEARS = 3
_DRAWS = 2000
_SHARES = np.linspace(0.0, 1.0, 21)


@dataclass(frozen=True)
class DryMonths:
    """Means per month over the driest tenth. `uplift` is output in them over output in all months, less 1."""

    months: pd.DatetimeIndex
    of_months: int
    renewables_gwh: float
    uplift: float
    uplift_low: float
    uplift_high: float
    inflow_shortfall_gwh: float
    share_of_shortfall: float


@dataclass(frozen=True)
class Mix:
    """The steadiest split of a fixed amount of energy. Variation is the standard deviation over the mean."""

    wind_share: float
    wind_share_low: float
    wind_share_high: float
    wind_mw: float
    solar_mw: float
    variation: float
    variation_alone: float
    variation_as_given: float
    curve: pd.Series  # variation by wind's share of the energy


def dry_months(inflow_mw: pd.Series, renewables_mw: pd.Series) -> DryMonths:
    """Output in the tenth of months whose inflows were lowest against their trend.

    The trend matters because rivers joined the system over the years.
    """
    both = _overlap(inflow=inflow_mw, renewables=renewables_mw)
    normal = _trend(both["inflow"])
    if normal.min() <= 0 or both["renewables"].max() <= 0 or np.allclose(both["inflow"], normal):
        raise NoCorrelation(Phrase("one of the series is constant"))
    dry = (both["inflow"] / normal).rank(method="first").to_numpy() <= round(len(both) / 10)
    gwh = both.index.days_in_month.to_numpy() * 24 / 1000
    output = both["renewables"].to_numpy()

    in_dry, dry_share, overall = _drawn_means(both.index, output * dry, dry, output)
    with np.errstate(invalid="ignore"):  # a draw may hold no dry month
        uplift = in_dry / dry_share / overall - 1
    low, high = np.nanquantile(uplift, [0.025, 0.975])
    added = float((output * gwh)[dry].mean())
    shortfall = float(((normal - both["inflow"].to_numpy()) * gwh)[dry].mean())
    return DryMonths(
        months=both.index[dry],
        of_months=len(both),
        renewables_gwh=added,
        uplift=float(output[dry].mean() / output.mean() - 1),
        uplift_low=float(low),
        uplift_high=float(high),
        inflow_shortfall_gwh=shortfall,
        share_of_shortfall=added / shortfall,
    )


def steadiest_mix(
    hydro_mw: pd.Series, wind_per_mw: pd.Series, solar_per_mw: pd.Series, wind_mw: float, solar_mw: float
) -> Mix:
    """Split the energy of `wind_mw` and `solar_mw` so that hydro plus both varies least about its trend."""
    frame = _overlap(hydro=hydro_mw, wind=wind_per_mw, solar=solar_per_mw)
    means = frame.mean()
    energy = wind_mw * means["wind"] + solar_mw * means["solar"]
    if energy <= 0 or means.min() <= 0:
        raise NoCorrelation(Phrase("one of the series is constant"))
    hydro, wind, solar = ((frame[name] - _trend(frame[name])).to_numpy() for name in frame)
    all_solar = hydro + energy * solar / means["solar"]
    shift = energy * (wind / means["wind"] - solar / means["solar"])
    if shift.std() <= 1e-9 * energy:
        raise NoCorrelation(Phrase("wind and solar vary alike, so every mix is as steady"))

    def best_share(
        product: np.ndarray, square: np.ndarray, solar: np.ndarray, step: np.ndarray
    ) -> np.ndarray:
        """Variance is a parabola in wind's share; this is its lowest point, from the means of `terms`."""
        return np.clip((solar * step - product) / np.maximum(square - step**2, 1e-18 * energy**2), 0.0, 1.0)

    def variation(share: float) -> float:
        return float((all_solar + share * shift).std(ddof=1) / (means["hydro"] + energy))

    terms = (all_solar * shift, shift**2, all_solar, shift)
    share = float(best_share(*np.mean(terms, axis=1)))
    low, high = np.quantile(best_share(*_drawn_means(frame.index, *terms)), [0.025, 0.975])
    return Mix(
        wind_share=share,
        wind_share_low=float(low),
        wind_share_high=float(high),
        wind_mw=float(share * energy / means["wind"]),
        solar_mw=float((1 - share) * energy / means["solar"]),
        variation=variation(share),
        variation_alone=float(hydro.std(ddof=1) / means["hydro"]),
        variation_as_given=variation(wind_mw * means["wind"] / energy),
        curve=pd.Series([variation(value) for value in _SHARES], index=_SHARES),
    )


def _overlap(**series: pd.Series) -> pd.DataFrame:
    frame = pd.concat(series, axis=1, join="inner").dropna()
    if len(frame) < 12 * FEWEST_YEARS:
        raise NoCorrelation(
            Phrase("{n} months are too few; {fewest} are needed", n=len(frame), fewest=12 * FEWEST_YEARS)
        )
    return frame


def _trend(monthly: pd.Series) -> np.ndarray:
    time = monthly.index.to_numpy().astype("datetime64[M]").astype(float)
    return np.polyval(np.polyfit(time - time[0], monthly.to_numpy(), 1), time - time[0])


def _drawn_means(months: pd.DatetimeIndex, *series: np.ndarray) -> list[np.ndarray]:
    """Each series' mean in each draw of years. The seed is fixed: the interval is part of the result."""
    years, year = np.unique(months.year, return_inverse=True)
    drawn = _times_drawn(len(years))
    sizes = drawn @ np.bincount(year)
    return [drawn @ np.bincount(year, values) / sizes for values in series]


@cache
def _times_drawn(years: int) -> np.ndarray:
    """(draw, year)."""
    drawn = (
        np.random.default_rng(0).integers(years, size=(_DRAWS, years)) + years * np.arange(_DRAWS)[:, None]
    )
    return np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(float)
