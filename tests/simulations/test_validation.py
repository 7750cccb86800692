from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from energia_media.reports.views.validation import answer
from resources.published import published
from simulations.validation import VERDICTS, validate, validate_settled


@pytest.fixture(scope="module")
def validation():
    return validate()


@pytest.fixture(scope="module")
def deal(deal_of):
    return deal_of({"auction.delta_usd_mwh": 0})


@pytest.fixture(scope="module")
def annual(deal):
    return deal.settle().annual


def test_validation_covers_every_published_figure(validation):
    assert len(validation.figures) == len(published("settlement_results")) == 117
    assert len(validation.cases) == 12
    verdicts = validation.figures.set_index(["zone", "scenario", "item"])["verdict"]
    assert verdicts["6", "alto", "payment"] == "agrees by construction"
    assert verdicts["6", "alto", "demand_trust"] == "does not agree"


def test_the_leap_year_slip_is_recomputed_from_the_hours(validation, deal, annual):
    years = annual.query("contract == '6 Guajira wind'").set_index("year")
    sales = pd.Series(deal.generation_mwh[:, 5] * deal.spot_usd_mwh).groupby(deal.times.year).sum()
    balance = years["spot_balance_usd"].mask(years.index % 4 == 0, sales)
    met = years["generation_mwh"] >= years["committed_mwh"]
    tested = validation.leap_years.figures.set_index(["zone", "item"]).loc["6"]
    to_trust = years["withheld_usd"].sum() + balance[met != (balance >= 0)].sum()
    expected = [to_trust, balance[met].clip(lower=0).sum(), -balance[~met].clip(upper=0).sum()]
    assert tested["with_slip_usd"].tolist() == pytest.approx(expected)
    assert validation.leap_years.triples == 16 * 15 * 14 * 13 / 24


def test_a_guarantee_is_refilled_in_the_following_year(validation, annual):
    years = annual[annual["contract"].str.startswith("5")]
    held = paid = 0.0
    for value, balance in zip(years["contract_value_usd"], years["spot_balance_usd"], strict=True):
        paid += value / 6 - held
        held = max(value / 6 + min(balance, 0), 0)
    assert balance < 0  # so the last year's loss would show
    ours = validation.figures.set_index(["zone", "scenario", "item"])["ours_usd"]
    assert ours["5", "alto", "guarantee_outlay"] == pytest.approx(paid)


def test_the_published_outlays_leave_losses_unrefilled_only_in_the_wind_zones(validation):
    refills = validation.refills.set_index("zone")
    assert refills["reading"].tolist() == ["refilled"] * 4 + ["last-year", "exhausted"]
    # Table 23 by hand: the balance implies a first guarantee of 40.05, and the PPI rose from 138.3 to 167.1.
    assert refills.at["6", "unrefilled_usd"] / 1e6 == pytest.approx(
        135.54 - (161.34 - 40.05 * 1.208), abs=0.05
    )
    assert np.abs(refills.loc[["1", "3", "4"], "unrefilled_usd"]).max() < 2000


def test_a_run_with_another_delta_and_guarantee_gives_the_same_figures(validation, deal_of):
    deal = deal_of({"auction.delta_usd_mwh": 3, "contract.guarantee_months": 5})
    figures = validate_settled({"alto": (deal, deal.settle().close)}).figures
    assert figures["ours_usd"].tolist() == pytest.approx(
        validation.figures.query("scenario == 'alto'")["ours_usd"].tolist()
    )


def test_the_answer_follows_the_verdicts(validation):
    assert "are not reproduced" in answer(validation)[1]
    agreed = replace(validation, figures=validation.figures.assign(verdict=VERDICTS[1]))
    assert "0 do not agree" in answer(agreed)[0] and "are reproduced" in answer(agreed)[1]
