"""Each download, through to the command that needs it."""

from datetime import date

import pandas as pd
import pytest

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
