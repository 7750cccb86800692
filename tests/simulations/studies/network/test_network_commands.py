import shutil
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

EXAMPLES = Path(__file__).resolve().parents[4] / "examples" / "network"
SIX_BUS = EXAMPLES / "six_bus"
DAY = ["--offers", EXAMPLES / "day_offers.csv", "--demand", EXAMPLES / "day_demand.csv"]


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def prices(document):
    return [bus["price"] for bus in document["buses"]]


@pytest.fixture
def core_install(monkeypatch):
    for name in ["pypower", "matpowercaseframes", *sys.modules]:
        if name.startswith(("pypower", "matpowercaseframes")):
            monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.slow
def test_nodal_runs_the_published_ac_example(cli):
    pytest.importorskip("pypower")
    document = cli("market", "nodal", "--json").json
    assert (document["flow"], [bus["bus"] for bus in document["buses"]]) == ("ac", [1, 2, 3, 4])
    assert prices(document) == pytest.approx([13, 13.08, 13.17, 12.86], abs=0.01)
    outage = [row for row in document["published"] if row["case"] == "Line 2-4 out"]
    assert [row["published"] for row in outage] == [13, 13.83, 12.94, 10, 209.7, 301.4]
    assert [row["ours"] for row in outage[:4]] == pytest.approx([13, 13.70, 12.91, 10], abs=0.01)


def test_without_the_extra_the_example_is_dc_and_ac_is_refused(cli, core_install):
    run = cli("market", "nodal", "--json")
    assert (run.json["flow"], prices(run.json)) == ("dc", pytest.approx([13] * 4))
    assert "extra `network`" in run.err
    for arguments in (["--flow", "ac"], [EXAMPLES / "three_bus.m"]):
        refused = cli("market", "nodal", *arguments)
        assert refused.code == 2 and "extra `network`" in refused.err


def test_what_has_no_price_is_named(cli):
    demand = write("demand.csv", "level,demand_factor\nmid,1\nhuge,3\n")
    run = cli("market", "nodal", "--outage", "2-4", "--outage", "1-2", "--demand", demand, "--json")
    assert prices(run.json) == pytest.approx([13, None, 13, 13])
    assert run.json["islanded_buses"] == [2]
    assert [failure["period"] for failure in run.json["failures"]] == ["huge"]
    assert "bus 2" in run.err and "No price for huge" in run.err


def test_a_study_with_no_feasible_period_still_reports(cli):
    run = cli("market", "nodal", "--reserve", 10, "--out", "none.xlsx", "--json")
    assert prices(run.json) == [None] * 4 and run.json["cash"]["demand_pays_usd"] is None
    assert (
        "No price for the hour studied: infeasible: reserve of 10.0 MW"
        in cli("market", "nodal", "--reserve", 10).out
    )


def test_the_table_by_area_agrees_with_the_saved_periods(cli):
    files = ["--offers", EXAMPLES / "offer_sets.csv", "--demand", EXAMPLES / "levels.csv"]
    document = cli(
        "market", "nodal", SIX_BUS, *files, "--scarcity-price", 103, "--hourly", "p.csv", "--json"
    ).json
    saved = pd.read_csv("p.csv")
    assert document["periods"] == len(saved) == 180
    peak = saved[(saved["offer_set"] == "El Niño") & (saved["level"] == "peak")]
    north = (peak["bus_5_usd_mwh"] + peak["bus_6_usd_mwh"]) / 2
    rows = {row["name"]: row for row in document["areas"] if row["group"] == "El Niño, peak"}
    assert rows["Area North"]["mean_usd_mwh"] == pytest.approx(north.mean())
    assert rows["Area North"]["deviation_usd_mwh"] == pytest.approx(north.std())
    assert rows["Single price"]["share_above_scarcity"] == (peak["single_price_usd_mwh"] > 103).mean()
    assert peak.filter(like="unit_").sum(axis=1).to_numpy() == pytest.approx(1050)
    rent = sum(line["rent_usd"] for line in document["lines"])
    assert document["cash"]["congestion_rent_usd"] == pytest.approx(rent) and rent > 0


def test_daily_offers_pair_with_hourly_demand(cli):
    offers = write("o.csv", "fecha;unidad;precio (USD/MWh)\n13/03/2025;G1;20,5\n14/03/2025;G1;30,5\n")
    hours = "timestamp,demand_mw\n2025-03-14 01:00,400\n2025-03-13 00:00,400\n2025-03-14 02:00,100\n"
    assert (
        cli(
            "market", "nodal", "--offers", offers, "--demand", write("d.csv", hours), "--hourly", "p.csv"
        ).code
        == 0
    )
    assert pd.read_csv("p.csv")["bus_2_usd_mwh"].tolist() == [20.5, 30.5, 10]
    run = cli(
        "market", "nodal", "--offers", offers, "--demand", write("d.csv", hours + "2025-03-15 00:00,1\n")
    )
    assert run.code == 2 and "d.csv has day 2025-03-15, but o.csv does not" in run.err


def test_a_workbook_gives_the_same_prices_as_a_folder(cli):
    with pd.ExcelWriter("grid.xlsx") as book:
        for name, sheet in (("buses", "Nodos"), ("lines", "lines"), ("units", "Sheet3")):
            pd.read_csv(SIX_BUS / f"{name}.csv").to_excel(book, sheet_name=sheet, index=False)
        pd.DataFrame({"bus": [6], "demand_mw": [-100]}).to_excel(book, sheet_name="demand", index=False)
    demand = write("d.csv", "bus,demand_mw\n6,-100\n")
    expected = prices(cli("market", "nodal", SIX_BUS, "--demand", demand, "--json").json)
    assert prices(cli("market", "nodal", "grid.xlsx", "--demand", "grid.xlsx", "--json").json) == expected
    assert expected[5] == 0 < expected[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "code", "message"),
    [
        ("lines", "5,6,", "5,7,", 2, "lines.csv, row 9: bus 7 is not among the buses"),
        ("lines", "limit_mw", "limt", 2, "missing column limit_mw"),
        ("buses", "2,Centre", "1,Centre", 2, "buses.csv, row 3: bus 1 is listed twice"),
        ("units", "coal,4,40", "coal,4,400", 2, "unit coal has min_mw above max_mw"),
        ("units", "min_mw", "mni_mw", 0, "column mni_mw is not used"),
    ],
)
def test_faults_in_a_network_are_named(cli, name, old, new, code, message):
    shutil.copytree(SIX_BUS, "grid")
    write(f"grid/{name}.csv", (SIX_BUS / f"{name}.csv").read_text().replace(old, new))
    run = cli("market", "nodal", "grid", "--json")
    assert run.code == code and message in run.err


@pytest.mark.parametrize(
    ("command", "flag", "text", "message"),
    [
        ("nodal", "--offers", "unit,max_mw\nG7,1\n", "row 2: the network has no unit G7"),
        ("nodal", "--offers", "unit,max_mw\nG1,1\nG1,2\n", "row 3: an earlier row"),
        ("nodal", "--demand", "level,demand_factor\nlow,85\n", "0.85 for 85%"),
        ("nodal", "--demand", "level,demand_factor\nlow,1\n,1.1\n", "row 3: level is missing"),
        ("intraday", "--demand", "hour,demand_factor\n0,1\n", "row 2: hours run from 1"),
        ("intraday", "--offers", "stage,unit,max_mw\nsession_4,g1,1\n", "not 'session_4'"),
        ("intraday", "--balancing", "unit,up_mw\ng1,5\n", "up_mw needs up_price_usd_mwh"),
        ("intraday", "--balancing", "unit,up_mw,up_price_usd_mwh\ng1,,9\n", "up_price_usd_mwh needs up_mw"),
    ],
)
def test_faults_in_a_table_of_changes_are_named(cli, command, flag, text, message):
    run = cli("market", command, flag, write("t.csv", text))
    assert run.code == 2 and message in run.err


def test_intraday_gives_the_published_hour_first(cli):
    document = cli("market", "intraday", "--json").json
    stages = document["stages"]
    assert [stage["name"] for stage in stages[:2]] == ["ideal", "redispatch"]
    figures = [stage[key] for stage in stages[:2] for key in ("cost", "price")]
    assert figures == pytest.approx([35_111.72, 20.93, 35_345.96, 26.11])
    assert [row["largest_output_difference_mw"] for row in document["published"][:2]] == [0, 0]
    assert document["hourly_shape"] == "illustrative"
    for stage in stages:
        assert stage["day_demand_pays_usd"] == pytest.approx(stage["day_units_receive_usd"], abs=1e-3)


def test_the_published_tables_read_as_files_give_the_same_sessions(cli):
    data = EXAMPLES.parents[1] / "simulations" / "studies" / "network" / "data"
    files = ["--offers", data / "ieee24_offers.csv", "--demand", data / "ieee24_demand.csv"]
    stages = cli("market", "intraday", *files, "--reserve", 460, "--json").json["stages"]
    assert [stage["cost"] for stage in stages[2:5]] == pytest.approx([34_147.8, 31_163.5, 28_340.8], abs=0.05)


def test_a_session_changes_only_its_horizon_and_later_stages_inherit(cli):
    demand = write("d.csv", "stage,hour,demand_mw\nday_ahead,,400\nSession 2,,450\nsession_3,20,480\n")
    hours = pd.DataFrame(cli("market", "intraday", "four-bus", "--demand", demand, "--json").json["hours"])
    last = hours[hours["stage"] == "balancing"]
    assert last["demand_mw"].tolist() == [400] * 7 + [450] * 12 + [480] + [450] * 4
    assert (last["imbalance_mw"] == 0).all()


def test_two_prices_never_pay_a_deviation_more_and_the_operator_keeps_the_rest(cli):
    files = [*DAY, "--balancing", EXAMPLES / "balancing.csv", "--hourly", "ledger.csv"]
    document = cli("market", "intraday", SIX_BUS, *files, "--deviations", "two-price", "--json").json
    parties = pd.DataFrame(document["deviations"]).set_index("party")
    assert parties[["one_price_usd", "two_price_usd"]].sum().tolist() == pytest.approx([0, 0], abs=1e-4)
    assert (parties["two_price_usd"] < parties["one_price_usd"])[["wind", "solar", "Demand"]].all()
    paid = sum(stage["day_demand_pays_usd"] - stage["day_operator_usd"] for stage in document["stages"])
    assert pd.read_csv("ledger.csv")["cash_usd"].sum() == pytest.approx(paid)


@pytest.mark.parametrize("arguments", [["nodal", "ieee24", "--reserve", 470], ["intraday", "--hour", 3]])
def test_the_summary_fits_and_the_workbook_has_charts(cli, arguments):
    run = cli("market", *arguments, "--out", "report.xlsx")
    assert run.code == 0 and max(map(len, run.out.splitlines())) <= 80 and "…" not in run.out
    assert np.sum([len(sheet._charts) for sheet in openpyxl.load_workbook("report.xlsx")]) >= 2


@pytest.mark.parametrize("again", ["el niño", "El Nino", "El Niño."])
def test_a_respelt_offer_set_is_not_a_second_set(cli, again):
    Path("o.csv").write_text(f"offer_set,unit,price_usd_mwh\nEl Niño,G1,90\n{again},G4,80\n", "utf-8")
    run = cli("market", "nodal", "--offers", "o.csv")
    assert run.code == 2 and f"row 3: offer_set '{again}' is spelt another way" in run.err


def test_a_respelt_area_is_not_a_second_area(cli):
    Path("buses.csv").write_text("bus,area,demand_mw\n1,Caribe,5\n2,CARIBE,5\n")
    Path("lines.csv").write_text("from_bus,to_bus,reactance_pu,limit_mw\n1,2,0.1,50\n")
    Path("units.csv").write_text("unit,bus,max_mw,price_usd_mwh\na,1,50,10\n")
    run = cli("market", "nodal", ".")
    assert run.code == 2 and "row 3: area 'CARIBE' is spelt another way" in run.err


def test_each_failed_hour_is_named_with_its_own_cause(cli):
    Path("d.csv").write_text("hour,demand_factor\n3,9\n4,8\n5,0.01\n")
    notes = cli("market", "intraday", "ieee24", "--demand", "d.csv", "--json").json["notes"]
    short, long = (note for note in notes if note.startswith("No price in ideal"))
    assert "hour 3, 4;" in short and "exceeds the" in short
    assert "hour 5;" in long and "minimum outputs" in long
