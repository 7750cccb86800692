from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from energia_base.errors import InputError
from energia_media.reports.views.backtest import answer
from resources.inputs import load_inputs
from simulations.backtest import backtest, crps, forecast, walk_forward
from simulations.monte_carlo.outlook import MODELS

FORECAST = ["mean_cop_kwh", "p5_cop_kwh", "p95_cop_kwh"]


def prices(years=16, growth=0.0):
    months = pd.date_range("2000-01", periods=12 * years, freq="MS")
    return pd.Series(100 * np.exp(growth * np.arange(len(months)) / 12), months)


@pytest.fixture(scope="module")
def inputs():
    return load_inputs()


@pytest.fixture(scope="module")
def result(inputs):
    return backtest(inputs)


def test_crps_is_the_integral_that_defines_it():
    drawn = np.array([0.3, -1.2, 0.3, 2.0, 0.9])
    for outcome in (-3.0, 0.3, 1.1):
        squared = lambda x, y=outcome: ((drawn <= x).mean() - (x >= y)) ** 2  # noqa: E731
        area = integrate.quad(squared, -4, 4, points=[*drawn, outcome])[0]
        assert crps(drawn[None], np.array([outcome]))[0] == pytest.approx(area)


def test_on_a_flat_history_the_score_is_the_normal_distributions():
    # Gneiting and Raftery (2007): with no residuals, the logarithm is normal with deviation 0.35.
    history = prices()
    history["2010":] *= 1.5
    first = walk_forward(history).forecasts.query("model == 'trend-end' and origin == 2009")
    z = np.log(1.5) / 0.35
    expected = 0.35 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    assert first["crps"].tolist() == pytest.approx([expected] * 6, abs=0.008)
    assert first["p95_cop_kwh"].tolist() == pytest.approx([100 * np.exp(1.645 * 0.35)] * 6, rel=0.03)


def test_years_after_an_origin_do_not_change_its_forecast(inputs, result):
    spot, monthly = inputs.spot_cop_kwh.copy(), inputs.monthly.copy()
    spot["2015":] *= 7
    monthly.loc["2015":, "ipp"] *= 2  # which only restates every price in dearer pesos
    other = backtest(replace(inputs, spot_cop_kwh=spot, monthly=monthly)).forecasts
    ratio = (other[FORECAST] / result.forecasts[FORECAST] / 2).to_numpy()
    early = (other["origin"] <= 2014).to_numpy()
    assert ratio[early] == pytest.approx(1)
    assert (ratio[~early, 0] > 1.01).all()


def test_a_steady_trend_is_foreseen_only_by_the_model_that_follows_it():
    history = prices(growth=0.1)
    assert np.median(forecast(history[:"2009"])["trend"][0]) == pytest.approx(
        history["2010"].mean(), rel=0.01
    )
    result = walk_forward(history)
    scores = result.scores.set_index("model")
    assert scores["crps"].idxmin() == "trend" and scores.at["trend", "years_inside"] == 1
    assert scores.at["all-history", "outcome_over_forecast"] > 2
    assert "Another model, the trend, extrapolated, scores better" in answer(result)[1]


def test_the_real_prices_are_those_of_xm_in_pesos_of_december_2025(result):
    assert result.month == "2025-12"
    assert result.yearly_cop_kwh[[2000, 2015, 2017, 2023, 2024, 2025]].tolist() == pytest.approx(
        [142, 644, 172, 570, 681, 237], rel=0.01
    )


def test_the_scores_are_those_of_a_plain_loop(result):
    for score in result.scores.itertuples():
        own = [row for row in result.forecasts.itertuples() if row.model == score.model]
        ratios = [
            sum(row.outcome_cop_kwh for row in own if row.origin == origin)
            / sum(row.mean_cop_kwh for row in own if row.origin == origin)
            for origin in range(2009, 2021)
        ]
        inside = sum(row.p5_cop_kwh <= row.outcome_cop_kwh <= row.p95_cop_kwh for row in own)
        assert (len(own), score.years_inside) == (105, pytest.approx(inside / 105))
        assert score.outcome_over_forecast == pytest.approx(sum(ratios) / 12)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (prices(14), "at least 15 whole years"),
        (prices(20).loc[lambda series: series.index.year != 2004], "in a row"),
        (prices().mask(lambda series: series.index == "2003-05-01", 0.0), "2003-05 is not above zero"),
    ],
)
def test_a_history_that_cannot_be_tested_is_refused(history, message):
    with pytest.raises(InputError, match=message):
        walk_forward(history)


def test_the_command(cli):
    rows = cli("validate", "--backtest", "--json").json["backtest"]
    assert {"model", "default", "crps", "years_inside", "outcome_over_forecast"} <= set(rows[0])
    (default,) = (row for row in rows if row["default"])
    study = next(row for row in rows if row["model"] == "all-history")
    assert default["crps"] < study["crps"] and study["outcome_over_forecast"] > 1.5
    shown = cli("validate", "--backtest", "--out", "backtest.xlsx").out
    assert "evidence is weak" in " ".join(shown.split()[:70]) and max(map(len, shown.splitlines())) <= 80


def test_the_scores_that_page_one_quotes_are_the_measured_ones(result):
    quoted = [MODELS[name].outcome_over_forecast for name in result.scores["model"]]
    assert result.scores["outcome_over_forecast"].tolist() == pytest.approx(quoted, abs=0.055)
