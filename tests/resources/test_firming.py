import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal

from resources.complementarity.correlation import NoCorrelation
from resources.complementarity.firming import dry_months, steadiest_mix

MONTHS = pd.date_range("2000-01", periods=120, freq="MS")


def noisy(seed, mean, spread):
    return pd.Series(np.random.default_rng(seed).normal(mean, spread, 120), MONTHS)


def test_dry_months_are_low_against_the_trend_not_merely_early():
    inflow = pd.Series(np.linspace(3000, 9000, 120), MONTHS)
    march = MONTHS[(MONTHS.month == 3) | MONTHS.isin(pd.to_datetime(["2008-01-01", "2009-01-01"]))]
    inflow[march] *= 0.7
    renewables = pd.Series(100.0, MONTHS).mask(MONTHS.isin(march), 200.0)
    dry = dry_months(inflow, renewables)
    assert list(dry.months) == list(march)
    assert dry.renewables_gwh == pytest.approx(200 * 744 / 1000)
    assert dry.uplift == pytest.approx(200 / 110 - 1)
    assert 0 < dry.uplift_low <= dry.uplift <= dry.uplift_high


def test_the_steadiest_mix_is_scipys_minimum():
    wind, solar = noisy(1, 0.4, 0.08), noisy(2, 0.18, 0.03)
    hydro = noisy(3, 4000, 50) - 500 * wind - 900 * solar + np.arange(120) * 5
    mix = steadiest_mix(hydro, wind, solar, wind_mw=1000, solar_mw=500)
    energy = 1000 * wind.mean() + 500 * solar.mean()

    def variation(share):
        total = hydro + energy * (share * wind / wind.mean() + (1 - share) * solar / solar.mean())
        return signal.detrend(total.to_numpy()).std(ddof=1) / total.mean()

    best = optimize.minimize_scalar(variation, bounds=(0, 1), method="bounded")
    assert 0.1 < best.x < 0.9
    assert (mix.wind_share, mix.variation) == pytest.approx((best.x, best.fun), rel=1e-3)
    assert mix.wind_share_low < mix.wind_share < mix.wind_share_high
    assert mix.variation_as_given == pytest.approx(variation(1000 * wind.mean() / energy))
    assert mix.wind_mw * wind.mean() + mix.solar_mw * solar.mean() == pytest.approx(energy)


def test_short_or_flat_series_get_a_message():
    wind = noisy(1, 0.4, 0.08)
    with pytest.raises(NoCorrelation, match="24 months are too few"):
        dry_months(noisy(0, 5000, 500)[:24], wind)
    with pytest.raises(NoCorrelation, match="constant"):
        dry_months(pd.Series(5000.0, MONTHS), wind)
    with pytest.raises(NoCorrelation, match="vary alike"):
        steadiest_mix(noisy(0, 5000, 500), wind, wind / 2, 100, 100)
