"""Each side study opens with its answer, which must hold for opposite results too."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from energia_base.language import Language
from energia_base.text import Phrase
from energia_media.reports.model import Table
from energia_media.reports.views import (
    complementarity,
    market_basis,
    market_dispatch,
    market_forecast,
    market_impact,
    market_intraday,
    market_nodal,
    market_schemes,
)
from market.short_term import ImbalancePrices
from simulations.studies.complementarity import analyse
from simulations.studies.network.basis import TwoPrices, study_basis
from simulations.studies.network.forecast import Plant, study_forecast
from simulations.studies.network.intraday import study_intraday
from simulations.studies.network.nodal import study_nodal
from simulations.studies.spot.case import synthetic_case
from simulations.studies.spot.impact import ImpactSettings, estimate_impact
from simulations.studies.spot.rebuild import rebuild_price
from simulations.studies.spot.schemes import compare_schemes

SIX_BUS = str(Path(__file__).parents[3] / "examples" / "network" / "six_bus")
YEAR = pd.date_range("2015-01-01", "2015-12-31 23:00", freq="h")


def opening(view, result, *more):
    """The answer, once it is known to come first, and every paragraph to be translatable."""
    report, sentences = view.report(result, *more), view.answer(result)
    assert 1 <= len(sentences) <= 2
    assert report.summary[: len(sentences)] == report.sections[0].blocks[: len(sentences)] == sentences
    assert all(isinstance(block, Phrase) for block in report.summary if isinstance(block, str))
    assert "nan" not in Language("es").text(sentences[-1]).split()
    return " ".join(sentences)


def cells(view, result, column):
    tables = [b for section in view.report(result).sections for b in section.blocks if isinstance(b, Table)]
    return [
        row[at] for t in tables for at, c in enumerate(t.columns) if c.key == column for row in t.values()
    ]


@pytest.fixture(scope="module")
def synthetic():
    return synthetic_case(7000.0)


def test_complementarity(deal_of):
    portfolio = deal_of().portfolio
    monthly = portfolio.inputs.monthly
    told = opening(complementarity, analyse(portfolio, brief=True), {})
    assert "wind shows no clear change" in told and "sun tends to be stronger" in told and "more than" in told
    upside_down = monthly.assign(
        **{c: 2 * monthly[c].max() - monthly[c] for c in ("inflow_m3_s", "inflow_gwh")}
    )
    opposite = replace(portfolio, inputs=replace(portfolio.inputs, monthly=upside_down))
    told = opening(complementarity, analyse(opposite, brief=True), {})
    assert "sun tends to be weaker" in told and "more than" not in told


def test_dispatch(synthetic):
    assert "would lower it by" in opening(market_dispatch, rebuild_price(synthetic))
    short = replace(synthetic.market, demand_mw=2 * synthetic.market.demand_mw)
    unseen = replace(synthetic, market=short, observed_cop_kwh=np.nan * synthetic.observed_cop_kwh)
    told = opening(market_dispatch, rebuild_price(unseen))
    assert "no observed price" in told and "leave demand unserved" in told


def test_impact(synthetic):
    result = estimate_impact(synthetic, ImpactSettings(draws=2))
    assert "would lower the mean price" in opening(market_impact, result)
    for factor, words in ((-1, "would raise"), (0.001, "no clear change")):
        effects = result.effects.assign(price_cop_kwh=factor * result.effects["price_cop_kwh"])
        assert words in opening(market_impact, replace(result, effects=effects))
    assert all(isinstance(cell, Phrase) for cell in cells(market_impact, result, "fuel"))


def test_schemes(tmp_path):
    path = tmp_path / "system.toml"
    path.write_text("last_year = 2016\n[demand]\nmean_mw = 8500\n")
    study = compare_schemes(path)
    price = {name: f"{run.total.mean_price_usd_mwh:,.0f}" for name, run in study.runs.items()}
    told = opening(market_schemes, study)
    assert f"{price['lcoe-x1']} with offers at levelised" in told and told.endswith(f"to {price['cost-x2']}.")
    same = replace(study, runs=study.runs | {"cost-x2": study.runs["cost-x1"]})
    assert "unchanged" in opening(market_schemes, same)


def test_nodal(tmp_path):
    told = opening(market_nodal, study_nodal(flow="dc"))
    assert "same at every bus: 13.00" in told and "pays the same" in told
    (tmp_path / "offers.csv").write_text("unit,max_mw\nG4,400\n")
    study = study_nodal(outages=["2-4"], offers=tmp_path / "offers.csv")
    told = opening(market_nodal, study)
    # Bus 4 is left behind a full line, so its 80 MW pay 10 in place of 13.
    assert "from 10.00 USD/MWh at bus 4" in told and "240 USD less" in told
    assert all(isinstance(cell, Phrase) for cell in cells(market_nodal, study, "name"))
    assert "more than at the single price" in opening(market_nodal, study_nodal("ieee24", reserve_mw=470))
    (tmp_path / "demand.csv").write_text("demand_mw\n9000\n")
    assert "No bus has a price" in opening(market_nodal, study_nodal(demand=tmp_path / "demand.csv"))


def test_intraday(tmp_path):
    study = study_intraday()
    told = opening(market_intraday, study)
    assert f"pays {study.day.hours['demand_pays_usd'].sum():,.0f} USD" in told
    assert "20.93 USD/MWh day ahead, and 25.20" in told
    (tmp_path / "demand.csv").write_text("hour,demand_mw\n3,9000\n")
    study = study_intraday(SIX_BUS, demand=tmp_path / "demand.csv")
    assert "In 1 hour some stage has no price" in opening(market_intraday, study)
    assert all(isinstance(cell, Phrase) for cell in cells(market_intraday, study, "failure") if cell)
    assert all(isinstance(cell, Phrase) for cell in cells(market_intraday, study, "party"))


@pytest.mark.parametrize(
    ("own", "hours", "words"),
    [(27, YEAR, "3.00 USD/MWh less"), (32, YEAR, "income by +17,520"), (30, YEAR[:48], "the same")],
)
def test_basis(own, hours, words):
    frame = pd.DataFrame({"generation_mwh": 1.0, "spot_usd_mwh": own, "commitment_spot_usd_mwh": 30.0}, hours)
    assert words in opening(market_basis, study_basis(TwoPrices("Farm", frame), price_usd_mwh=40))


def test_forecast():
    frame = pd.DataFrame({"generation_mwh": 1.0, "spot_usd_mwh": 30.0, "day_ahead_mwh": 1.0}, YEAR[:48])
    perfect = study_forecast(Plant("Farm", frame, "dollars"), ImbalancePrices())
    assert opening(market_forecast, perfect).endswith(
        "0.00 USD/MWh if deviations are settled at one price, and 0.00 at two."
    )
    assumed = study_forecast(Plant("Farm", frame, "dollars"), ImbalancePrices(), (0.4, 0.1))
    assert f"{30 * 0.4 * 0.75 * (0.20 + 0.57) / 2:.2f} at two. With intraday" in opening(
        market_forecast, assumed
    )
