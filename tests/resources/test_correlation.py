import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from energia_base.errors import DataError
from resources.complementarity.correlation import NoCorrelation, Pair, anomalies, correlate
from resources.complementarity.enso import enso_states
from resources.complementarity.windows import parse_window

MONTHS = pd.date_range("2000-01", periods=192, freq="MS")
SEASON = np.cos(2 * np.pi * np.arange(192) / 12)
ALL = np.ones(192, dtype=bool)


def persistent_pair(rng, n, persistence, rho):
    shocks = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n + 100).T
    return signal.lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)[:, 100:]


def test_coefficients_agree_with_scipy_even_with_ties():
    x, y = persistent_pair(np.random.default_rng(1), 80, 0.5, -0.4).round(1)
    found = correlate(x, y)
    assert found.n == 80
    assert found.pearson == pytest.approx(stats.pearsonr(x, y).statistic)
    assert found.spearman == pytest.approx(stats.spearmanr(x, y).statistic)


def test_interval_is_scipys_without_autocorrelation_and_never_narrower():
    rng = np.random.default_rng(2)
    same = 0
    for _ in range(40):
        x, y = persistent_pair(rng, 100, 0.0, 0.3)
        found, naive = correlate(x, y), stats.pearsonr(x, y).confidence_interval()
        assert found.low <= naive.low + 1e-12 and found.high >= naive.high - 1e-12
        same += (found.low, found.high) == pytest.approx(tuple(naive))
    assert same >= 3


@pytest.mark.parametrize(
    ("n", "persistence", "rho"),
    [
        (192, 0.0, 0.0),
        (192, 0.5, -0.5),
        (192, 0.8, 0.0),
        (192, 0.9, -0.5),
        (48, 0.5, 0.0),
        (12, 0.5, -0.5),
        (6, 0.5, 0),
    ],
)
def test_intervals_cover_about_95_percent(n, persistence, rho):
    rng = np.random.default_rng(3)
    found = [correlate(*persistent_pair(rng, n, persistence, rho)) for _ in range(600)]
    assert 0.93 <= np.mean([c.low <= rho <= c.high for c in found]) <= 0.985


def test_intervals_that_ignore_autocorrelation_would_not():
    x, y = np.stack(
        [persistent_pair(np.random.default_rng(seed), 192, 0.8, 0) for seed in range(300)], axis=1
    )
    naive = stats.pearsonr(x, y, axis=1).confidence_interval()
    assert np.mean((naive.low <= 0) & (naive.high >= 0)) < 0.75


def test_intervals_cover_with_seasons_and_scattered_months():
    rng = np.random.default_rng(4)
    episodes = np.arange(192) % 40 < 12
    hits = []
    for _ in range(400):
        x, y = persistent_pair(rng, 192, 0.7, -0.3)
        pair = Pair(pd.Series(x + SEASON, MONTHS), pd.Series(y - SEASON, MONTHS))
        truths = ((pair.plain(ALL), -0.8 / 1.5), (pair.adjusted(ALL), -0.3), (pair.adjusted(episodes), -0.3))
        hits.append([found.low <= truth <= found.high for found, truth in truths])
    assert np.all((np.mean(hits, axis=0) >= 0.93) & (np.mean(hits, axis=0) <= 0.99))


def test_anomalies_are_least_squares_residuals():
    values = np.random.default_rng(5).normal(size=100) + np.arange(100) / 20
    steps = np.arange(100)
    design = np.column_stack([np.eye(12)[steps % 12], steps])
    expected = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
    np.testing.assert_allclose(anomalies(values, steps, steps % 12), expected, atol=1e-9)


def test_a_shared_season_alone_disappears_once_adjusted():
    x, y = persistent_pair(np.random.default_rng(6), 192, 0.3, 0.0)
    pair = Pair(pd.Series(x + 3 * SEASON, MONTHS), pd.Series(y - 3 * SEASON, MONTHS))
    assert pair.plain(ALL).high < -0.7
    assert pair.adjusted(ALL).includes_zero


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([0.1] * 8, range(8), "constant"),
        ([0] * 8, range(8), "constant"),
        ([1, 2, 4], [3, 1, 2], "too few"),
        ([], [], "do not overlap"),
        ([1, 2, np.nan, 4, 5], range(5), "missing"),
    ],
)
def test_impossible_correlations_get_a_message(x, y, message):
    with pytest.raises(NoCorrelation, match=message):
        correlate(x, list(y))


def test_pairs_without_overlap_or_anomalies_get_a_message():
    noise = pd.Series(np.random.default_rng(7).normal(size=192), MONTHS)
    with pytest.raises(NoCorrelation, match="do not overlap"):
        Pair(noise[:50], noise[50:]).plain(ALL[:0])
    with pytest.raises(NoCorrelation, match="three years"):
        Pair(noise[:24], noise[:24]).adjusted(ALL[:24])
    with pytest.raises(NoCorrelation, match="constant"):
        Pair(noise, pd.Series(5 + SEASON, MONTHS)).adjusted(ALL)


def test_a_perfect_correlation_has_a_finite_interval():
    found = correlate(np.arange(10), -2 * np.arange(10))
    assert -1 <= found.low <= found.pearson <= found.high < -0.99


def test_an_episode_needs_five_months_in_a_row():
    oni = pd.Series([0.6] * 4 + [0.1] + [0.5] * 5 + [-0.7] * 5 + [-0.4], MONTHS[:16])
    assert enso_states(oni).tolist() == ["neutral"] * 5 + ["el-nino"] * 5 + ["la-nina"] * 5 + ["neutral"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("2012", "2012-01:2012-12"),
        ("2010:2014", "2010-01:2014-12"),
        ("2010-2014", "2010-01:2014-12"),
        ("2009-10:2010-03", "2009-10:2010-03"),
    ],
)
def test_windows_as_users_write_them(text, name):
    assert parse_window(text).name == name


@pytest.mark.parametrize("text", ["", "dry", "2010-13", "2014:2010"])
def test_bad_windows_are_refused(text):
    with pytest.raises(DataError, match="window"):
        parse_window(text)
