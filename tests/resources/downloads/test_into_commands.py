"""Each download, through to the command that needs it."""

import shutil
from datetime import date

import pandas as pd
import pytest

from resources.inputs import load_inputs
from resources.offers import read_plant_records

DAYS = date(2020, 1, 1), date(2020, 1, 3)


def test_downloaded_offers_are_dispatched(download, cli, tmp_path):
    assert not any(outcome.error for outcome in download(DAYS, ["market"]))
    document = cli("market", "dispatch", "--data", "data", "--hourly", "price.csv", "--json").json
    # 7,000 MW of demand: 11 from the small plant, 4,000 and 2,500 from hydro, and the rest from gas.
    assert (
        pd.read_csv(tmp_path / "price.csv")["spot_cop_kwh"].tolist() == [401] * 24 + [402] * 24 + [403] * 24
    )
    plants = {row["plant"]: (row["firm"], row["fuel"], row["generation_gwh"]) for row in document["plants"]}
    assert plants["TEBSA"] == ("TBSG", "gas", pytest.approx(489 * 72 / 1000, rel=1e-4))
    assert document["fit"]["observed_mean_cop_kwh"] == pytest.approx(202.115)
    assert [note for note in document["notes"] if "XM's list" not in note] == []


def test_downloaded_contracts_reach_the_structural_model(download, cli, folder):
    download((date(2020, 1, 1), date(2020, 2, 15)), ["market"])
    sales = read_plant_records([folder]).tables["contracts"].set_index(["agent", "day"])
    assert sales.at[("CHVG", pd.Timestamp("2020-01-02")), "h23"] == pytest.approx(1250.002)
    document = cli("market", "impact", "--data", "data", "--wind", 5000, "--draws", 5, "--json").json
    assert document["market"]["firms"] == 3 and document["effects"]["merit_order"]["price_cop_kwh"] < -100


@pytest.mark.parametrize(
    ("only", "advice"), [([], "--only plants"), (["plants"], "--only market")], ids=["no list", "no capacity"]
)
def test_what_is_lacking_is_named_with_its_download(download, cli, only, advice):
    download(DAYS, ["offers", "availability", *only])
    run = cli("market", "dispatch", "--data", "data")
    assert (run.code, advice in run.err) == (2, True)


def test_a_plant_that_left_the_list_and_an_offer_that_changes_are_told(download, server, folder):
    def changed(reply):
        values = reply["Items"][0]["HourlyEntities"][0]["Values"]
        values |= {"code": "GONE", "Hour01": "900"}
        return reply

    server.script = [changed]
    download(DAYS, ["offers", "plants"])
    records = read_plant_records([folder])
    gone = records.tables["offers"].set_index("plant").loc["GONE"]
    assert (gone["agent"], gone["offer_cop_kwh"]) == ("GONE", 101)
    assert "1 offer changes" in records.notes[0] and "GONE" in records.notes[-1]


def test_downloads_and_the_ipp_bring_a_run_in_pesos_to_the_present(download, server, folder, cli):
    span = date(2026, 1, 1), date(2026, 1, 31)
    assert not any(outcome.error for outcome in download(span, None))
    for name in ("ppi", "oni"):  # the server's usual tables stop in 2020
        shutil.rmtree(folder / name)
    server.script = ["observation_date,WPUFD41312\n2026-01-01,230\n", "SEAS YR TOTAL ANOM\nDJF 2026 27 0.9\n"]
    download(span, ["ppi", "oni"])
    (folder / "ipp.csv").write_text("fecha,ipp\n2025-12,181.01\n2026-01,190\n2026-02,191\n")
    month = load_inputs([folder], join=True).monthly.loc["2026-01-01"]
    expected = {
        "cere_cop_kwh": 51,
        "mc_cop_kwh": 281,
        "trm_cop_usd": 3031,
        "ipp": 190,
        "ppi": 230,
        "oni": 0.9,
        "scarcity_cop_kwh": 316,
        "scarcity_trigger_cop_kwh": 916,
        "scarcity_lower_cop_kwh": 366,
        "inflow_anomaly": 0.5,
    }
    assert month[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    (year,) = cli(
        "replay",
        "--scenario",
        "subasta-2019",
        "--no-report",
        "--from",
        2026,
        "--to",
        2026,
        "--data",
        "data",
        "--json",
    ).json["years"]
    assert (year["year"], year["spot_cop_kwh"]) == (2026, pytest.approx(216.115))
