from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from energia_base.language import Language
from energia_media.reports import terminal
from energia_media.reports.model import Chart
from energia_media.reports.views import complementarity as view
from simulations.portfolio import load_portfolio
from simulations.scenario.load import load_scenario
from simulations.studies.complementarity import analyse

SITE = Path(__file__).parents[3] / "examples" / "weather_site.csv"


@pytest.fixture(scope="module")
def alto():
    return load_portfolio(load_scenario("alto"))


def by_key(rows):
    return {(row["pair"], row["window"]): row for row in rows}


@pytest.mark.parametrize("real", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_four_published_correlations_have_our_sign_and_are_near(cli, request, real):
    data = ("--data", request.getfixturevalue("shared_data") / "history") if real else ()
    found = by_key(cli("complementarity", "--json", *data).json["correlations"])
    for pair, study in {
        "inflow-wind": -0.16,
        "inflow-solar": -0.51,
        "hydro-wind": -0.13,
        "hydro-solar": -0.25,
    }.items():
        row = found[pair, "2000-2015"]
        assert row["published"] == study and row["pearson"] < 0 and abs(row["pearson"] - study) <= 0.15
        assert [found[pair, window]["n"] for window in ("2000-2015", "2007", "2009-2010", "2015-2016")] == [
            192,
            12,
            6,
            6,
        ]
        assert row["climatology"] == pair.endswith("wind")
    assert all(-1 <= row["low"] <= row["pearson"] <= row["high"] <= 1 for row in found.values())
    assert sum(found["hydro-wind", state]["n"] for state in ("el-nino", "neutral", "la-nina")) == 192
    assert found["hydro-wind", "2004-05:2015-12"]["climatology"] is False


def test_a_named_window_agrees_with_scipy(alto):
    (found,) = [
        f
        for f in analyse(alto, ["2005-03:2011-08"]).findings
        if (f.pair, f.window) == ("hydro-renewables", "2005-03:2011-08")
    ]
    hydro = alto.inputs.monthly.loc["2005-03":"2011-08", "hydro_gwh"]
    added = alto.generation_mwh.sum(axis=1)["2005-03":"2011-08"].resample("MS").sum()
    assert found.plain.n == 78
    assert found.plain.pearson == pytest.approx(stats.pearsonr(hydro, added).statistic)
    assert found.plain.spearman == pytest.approx(stats.spearmanr(hydro, added).statistic)


@pytest.mark.slow
def test_named_days_need_real_hours(cli, shared_data):
    built_in = cli("complementarity", "--json").json
    assert "real hours" in by_key(built_in["unavailable"])["demand-wind", "2013-08-21"]["reason"]
    assert by_key(built_in["correlations"])["demand-wind", "all-days"]["n"] == 6 * 12 * 24

    history = shared_data / "history"
    real = by_key(
        cli("complementarity", "--json", "--data", history, "--day", "2014-05-05").json["correlations"]
    )
    assert real["demand-solar", "all-days"]["n"] == 2191 * 24
    assert real["demand-solar", "2013-08-21"]["published"] == 0.41
    demand = (
        pd.read_csv(history / "demand/DemaReal.csv").set_index("Date").filter(like="Hour").loc["2014-05-05"]
    )
    added = load_portfolio(load_scenario("alto"), [history]).generation_mwh.loc["2014-05-05"].sum(axis=1)
    assert real["demand-renewables", "2014-05-05"]["pearson"] == pytest.approx(
        stats.pearsonr(demand, added)[0]
    )


def test_capture_prices_and_2014(alto):
    result = analyse(alto, brief=True)
    expected = [np.average(alto.spot_usd_mwh, weights=output) for _, output in alto.generation_mwh.items()]
    assert result.capture["capture_usd_mwh"].tolist() == pytest.approx(expected)
    assert result.price_year.figures == pytest.approx(result.price_year.published, rel=0.03, abs=0.025)


def test_one_year_of_one_site_gets_messages_where_it_is_too_short(cli, tmp_path):
    (tmp_path / "own.toml").write_text(
        f"extends = 'bajo'\n[[plants]]\nname = 'Site'\ntechnology = 'wind'\ncapacity_mw = 50\nweather_file = '{SITE}'\n"
    )
    found = cli("complementarity", "--scenario", "own.toml", "--window", "2013-01:2013-03", "--json").json
    row = by_key(found["correlations"])["inflow-wind", "2013-01:2013-12"]
    assert row["n"] == 12 and row["adjusted"] is None and not row["climatology"]
    reasons = {window: row["reason"] for (_, window), row in by_key(found["unavailable"]).items()}
    assert "12 of its 192 months" in reasons["2000-2015"] and "too few" in reasons["2013-01:2013-03"]
    assert found["dry_months"] is None and found["steadiest_mix"] == []
    run = cli("complementarity", "--scenario", "own.toml", "--out", "own.xlsx")
    assert run.code == 0 and "12 months are too few" in run.out and "nan" not in run.out.lower().split()


def awkward(alto):
    """Portfolios that allow little or no analysis."""
    monthly = alto.inputs.monthly
    yield "constant", replace(alto, inputs=replace(alto.inputs, monthly=monthly * 0 + 5))
    yield "0 of its 192", replace(alto, inputs=replace(alto.inputs, monthly=monthly * np.nan))
    yield "Typical years", replace(alto, inputs=replace(alto.inputs, typical_years=tuple(range(2000, 2016))))
    other = tuple(plant.model_copy(update={"technology": "other", "zone": None}) for plant in alto.plants)
    yield "neither wind nor solar", replace(alto, plants=other)


def test_what_cannot_be_computed_becomes_a_message_in_both_languages(alto, capsys):
    for message, portfolio in [*awkward(alto), ("includes zero", alto)]:
        result = analyse(portfolio)
        report, spanish = view.report(result, {}), Language("es")
        blocks = [
            block for section in (*report.sections, view.main_section(result)) for block in section.blocks
        ]
        assert message in " ".join(block for block in blocks if isinstance(block, str))
        assert all(np.isfinite([*vars(f.plain).values()]).all() for f in result.findings if f.plain)
        terminal.show(report.title, [*report.summary, *blocks], spanish)
        for chart in (block for block in blocks if isinstance(block, Chart)):
            for text in (chart.title, chart.x_label, chart.y_label):
                spanish.text(text)
        for section in report.sections:
            spanish.text(section.name), spanish.text(section.title)
        assert not spanish.untranslated


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_summary_fits_and_the_workbook_has_charts(cli, tmp_path, lang):
    run = cli("complementarity", "--scenario", "medio", "--lang", lang, "--out", "report.xlsx")
    assert max(map(len, run.out.splitlines())) <= 80 and "2004-05:2015-12 " in run.out
    assert sum(len(sheet._charts) for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx")) == 8


@pytest.mark.parametrize("flags", [("--window", "2014:2010"), ("--day", "21/08/2013"), ("--scenario", "x")])
def test_bad_input_gets_a_plain_message(cli, flags):
    run = cli("complementarity", *flags)
    assert run.code == 2 and flags[1] in run.err


def test_a_run_in_pesos_captures_pesos_and_leaves_out_copied_weather():
    scenario = load_scenario("hoy")
    portfolio = load_portfolio(scenario)
    result = analyse(portfolio, brief=True, money=scenario.run_money)
    expected = np.average(portfolio.spot_cop_kwh, weights=portfolio.generation_mwh.iloc[:, 0])
    assert result.capture["capture_cop_kwh"].iloc[0] == pytest.approx(expected)
    years = result.monthly.groupby(result.monthly.index.year).size()
    assert (years[2016], years[2019], 2017 in years, 2021 in years) == (3, 12, False, False)
