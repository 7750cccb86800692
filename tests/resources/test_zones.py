import numpy as np
import pandas as pd
import pytest

from energia_base.errors import InputError
from resources import hours, zones
from resources.inputs import load_inputs
from resources.published import published

STUDY = published("annual_generation").set_index("year")


@pytest.fixture(scope="module", params=["baseline", pytest.param("real hours", marks=pytest.mark.slow)])
def inputs(request):
    folders = [] if request.param == "baseline" else [request.getfixturevalue("shared_data") / "history"]
    return load_inputs(folders)


@pytest.fixture(scope="module")
def study(inputs):
    return inputs.zone_output[:"2015"]


def monthly_gwh(output, capacity_mw):
    months = output.resample("MS").sum() * capacity_mw / 1000
    return months.groupby(months.index.year)


def test_zones_cover_2000_to_2025_below_nameplate(inputs):
    output = inputs.zone_output
    assert list(output) == [1, 2, 3, 4, 5, 6]
    assert output.index.equals(pd.date_range("2000-01-01", "2025-12-31 23:00", freq="h", unit="ns"))
    assert output.min(axis=None) >= 0 and output.max(axis=None) <= 1


def test_guajira_wind_has_the_energy_and_swing_of_table_8(study):
    months = monthly_gwh(study[6], 300)
    np.testing.assert_allclose(months.mean(), STUDY["wind_bajo"], rtol=1e-4)
    np.testing.assert_allclose(months.std(), STUDY["wind_bajo_sd"], rtol=1e-3)


def test_both_wind_zones_give_the_medio_scenario_which_was_not_fitted(study):
    months = monthly_gwh(study[6] * 650 + study[5] * 150, 1)
    np.testing.assert_allclose(months.mean(), STUDY["wind_medio"], atol=1)


def test_solar_stays_within_the_rounding_of_table_10_and_follows_irradiation(study):
    solar = study[[1, 2, 3, 4]]
    assert (monthly_gwh(solar.sum(axis=1), 75).mean() - STUDY["solar_alto"]).abs().max() <= 0.501
    np.testing.assert_allclose(solar.sum() / solar[1].sum(), np.array([5.26, 6.06, 6.49, 6.11]) / 5.26)
    assert solar.between_time("20:00", "04:00").max(axis=None) == 0


def test_santander_wind_has_no_seasons_and_peaks_at_nine_in_the_evening(inputs):
    year = inputs.zone_output.loc["2007", 5]
    assert year.resample("MS").mean().std() < 1e-12
    assert year.groupby(year.index.hour).mean().idxmax() == 21
    assert year.max() / year.mean() == pytest.approx(1.25)


def test_fitting_months_equals_clipping_and_rescaling_in_a_loop():
    index = pd.date_range("2001-01-01", "2001-02-28 23:00", freq="h")
    shape = pd.Series(np.random.default_rng(0).beta(1, 2, len(index)), index)
    energy = pd.Series([500.0, 100.0], pd.to_datetime(["2001-01-01", "2001-02-01"]))
    expected = shape.copy()
    for month, target in zip(("2001-01", "2001-02"), energy, strict=True):
        values = expected[month].to_numpy()
        for _ in range(200):
            values = np.minimum(values * target / values.sum(), 1)
        expected[month] = values
    np.testing.assert_allclose(hours.fit_months(shape, energy), expected, atol=1e-9)


def test_a_month_of_outage_still_holds_its_energy():
    index = pd.date_range("2010-01-01", "2010-12-31 23:00", freq="h")
    farm = pd.Series(np.random.default_rng(1).beta(2, 3, len(index)), index).mask(index.month == 6, 0.0)
    output, _ = zones.guajira_wind(farm)
    assert output.between(0, 1).all()
    assert output.sum() * 300 / 12_000 == pytest.approx(STUDY.at[2010, "wind_bajo"])


def test_days_keep_their_own_means_and_the_months_mean_day():
    index = pd.date_range("2004-01-01", "2004-02-29 23:00", freq="h", unit="ns")
    real = pd.Series(np.random.default_rng(2).lognormal(0, 1, len(index)), index)
    blocks = [list(range(18)), list(range(18, 24))]
    rebuilt = hours.vary_by_day(hours.month_by_hour(real), [(b, hours.daily_means(real, b)) for b in blocks])
    for groups in ([index.month, index.hour], [index.day_of_year, index.hour >= 18]):
        np.testing.assert_allclose(rebuilt.groupby(groups).mean(), real.groupby(groups).mean())
    clipped = hours.under_nameplate(real / 5)
    assert clipped.max() == 1
    np.testing.assert_allclose(clipped.resample("D").sum(), real.resample("D").sum() / 5)


@pytest.mark.parametrize(
    ("capacity_factor", "expected"), [(0.1, [0, 0.04, 0.12, 0.24]), (0.5, [0, 0.25, 0.75, 1])]
)
def test_a_capacity_factor_holds_after_clipping(capacity_factor, expected):
    output = pd.Series([0, 0.1, 0.3, 0.6])
    scaled = (output * zones.scale_to_capacity_factor(output, capacity_factor)).clip(upper=1)
    np.testing.assert_allclose(scaled, expected)


@pytest.mark.parametrize("capacity_factor", [0, 0.76, float("nan")])
def test_a_capacity_factor_out_of_reach_is_refused(capacity_factor):
    with pytest.raises(InputError, match=r"at most 0\.750"):
        zones.scale_to_capacity_factor(pd.Series([0, 0.1, 0.3, 0.6]), capacity_factor)
