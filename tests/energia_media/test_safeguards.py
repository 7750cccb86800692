"""Mistakes that ordinary use invites: each is refused, or said aloud."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from simulations.simulation import neighbours, simulate_deal

QUICK = ("simulate", "--paths", 100, "--no-report")


def said(run):
    assert run.code == 0, run.err
    return " ".join((run.out + run.err).split())


@pytest.mark.parametrize(
    ("words", "victim"),
    [
        ("clear --bids bids.xlsx --target 2000000 --out=bids.xlsx", "bids.xlsx"),
        ("sweep --scenario ex/own-plant.toml --out ex/plant.xlsx", "ex/plant.csv"),
        ("simulate --scenario ex/own-plant.toml --hourly ex/../ex/plant.csv", "ex/plant.csv"),
        ("simulate --data . --out bids.xlsx", "bids.xlsx"),
    ],
)
def test_an_output_never_replaces_an_input(cli, examples, words, victim):
    shutil.copytree(examples, "ex")
    pd.read_csv("ex/bids.csv").to_excel("bids.xlsx", index=False)
    before = Path(victim).read_bytes()
    run = cli(*words.split())
    assert run.code == 2 and "another name" in run.err and Path(victim).read_bytes() == before


def test_an_earlier_report_in_the_data_folder_is_replaced(cli, examples):
    pd.read_csv(examples / "plant.csv").drop(columns="generation_mwh").to_csv("spot.csv", index=False)
    for _ in range(2):
        assert "report-alto.xlsx" in said(cli("simulate", "--paths", 10, "--data", "."))


@pytest.mark.parametrize(
    ("technology", "wins"),
    [
        ("Eólica", True),
        ("Pequeña hidro", True),
        ("Pequeña térmica", False),
        ("No FNCER", None),
        ("solar y gas", None),
    ],
)
def test_only_a_clear_renewable_fills_the_renewable_share(cli, technology, wins):
    Path("b.csv").write_text(
        f"bidder,price_usd_mwh,energy_mwh,technology\nX,55,5,{technology}\nY,40,5,gas\n", "utf-8"
    )
    run = cli("clear", "--bids", "b.csv", "--target", 5, "--renewable-share", 1, "--json")
    if wins is None:
        assert run.code == 2 and "column named renewable" in run.err
    else:
        assert [award["bidder"] for award in run.json["awards"]] == ["X" if wins else "Y"]


def test_unused_columns_and_two_spellings_of_a_buyer(cli):
    Path("b.csv").write_text("bidder,price_usd_mwh,energy_mwh,existing\nX,55,5,yes\n")
    assert "not used: existing" in said(cli("clear", "--bids", "b.csv", "--target", 5))
    Path("d.csv").write_text("buyer,limit_usd_mwh,energy_mwh\nAndes,60,5\nANDES,61,5\n")
    run = cli("clear", "--bids", "b.csv", "--buyers", "d.csv", "--target", 5)
    assert run.code == 2 and "look like one buyer" in run.err


def test_a_thousands_point_or_a_peso_price_gets_a_warning(cli, examples):
    text = said(cli("settle", examples / "plant.csv", "--energy", "35.000", "--price", 155.8))
    assert "commits 35 MWh a year" in text and "read as 155.80 USD/MWh" in text
    assert "Note" not in said(cli("settle", examples / "plant.csv", "--energy", 35000, "--price", 45))


@pytest.mark.parametrize(
    "command",
    [
        QUICK,
        ("compare", "--paths", 50, "--set", "field.draws=2"),
        ("sweep", "--paths", 50, "--scenario", "bajo"),
    ],
)
def test_terms_and_stresses_in_force_are_shown(cli, command):
    text = said(cli(*command, "--currency", "COP", "--late-months", 24))
    assert "currency = COP" in text and "late_months = 24" in text


def test_the_verdict_agrees_with_the_size(cli):
    def run(months, *flags):
        return cli("simulate", "--paths", 1000, "--no-report", "--guarantee", months, *flags)

    enough = run(2, "--json").json["monte_carlo"]["total"]["smallest_guarantee_months"]
    assert "Yes, at a tolerance" in said(run(enough))
    assert "Too close to call" in said(run(enough - 0.02))
    assert "No, at a tolerance" in said(run(2))


def test_cere_joins_the_bids_in_their_dollars(deal_of):
    deal = deal_of()
    monthly = deal.portfolio.inputs.monthly
    assert deal.auctions.cere_usd_mwh == pytest.approx(monthly["cere_usd_mwh"]["2000"].mean())
    assert deal_of({"contract.base_year": 2015}).auctions.cere_usd_mwh == pytest.approx(
        deal.auctions.cere_usd_mwh * 169.0 / 138.3
    )


def test_the_page_leaves_out_a_scenario_that_awards_nothing(deal_of):
    settings = {
        "auction.solar_base_usd_mwh": 60,
        "auction.reserve_price_usd_mwh": 48,
        "monte_carlo.paths": 10,
    }
    assert {key[0] for key in neighbours(simulate_deal(deal_of(settings)))} == {"alto", "medio"}


@pytest.mark.parametrize("flags", [(), ("--typical-year",)])
def test_one_year_of_weather_never_makes_a_guarantee_enough(cli, examples, flags):
    text = said(
        cli(*QUICK, "--paths", 500, "--scenario", examples / "own-plant.toml", "--guarantee", 50, *flags)
    )
    assert "Too little history to say" in text
