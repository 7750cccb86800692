import json
import socket
import time
from dataclasses import replace
from datetime import date, datetime, timedelta

import pandas as pd
import pytest

from energia_base.errors import DataError
from resources.downloads import client
from resources.files import read_folder
from resources.files.options import COLOMBIA

JANUARY = date(2020, 1, 1), date(2020, 1, 30)
QUARTER = date(2020, 1, 1), date(2020, 3, 31)


def spans(server):
    return [(body["StartDate"], body["EndDate"]) for _, body in server.requests]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_everything_reads_back(download, folder):
    said = []
    outcomes = download((date(2019, 12, 20), date(2020, 1, 31)), None, (11.5, -72.5), said.append)
    assert [(outcome.error, outcome.missing) for outcome in outcomes] == [("", [])] * 18
    assert "non-commercial" in said[0] and "dane.gov.co" in said[-1]
    found = read_folder([folder])
    assert (found.notes, [name for name, series in found.series.items() if series.gaps or series.notes]) == (
        (),
        [],
    )
    assert {name: (series.unit, series.values["2020"].iloc[0]) for name, series in found.series.items()} == {
        "spot": ("COP/kWh", 201),
        "cere": ("COP/kWh", 51),
        "mc": ("COP/kWh", 281),
        "scarcity_price": ("COP/kWh", 301),
        "scarcity_activation_price": ("COP/kWh", 901),
        "inflow_mean_energy": ("MWh", 200_000.001),
        "demand": ("MWh", 7000.001),
        "total_generation": ("MWh", 7000.001),
        "inflow_energy": ("MWh", 100_000.001),
        "stored_energy": ("MWh", 10_000_000.001),
        "inflow_flow": ("m3/s", 22),
        "trm": ("COP/USD", 3031),  # in force since 31 December
        "ppi": ("index", 181),
        "oni": ("°C", 0.5),
        **dict.fromkeys(["ghi", "dni", "dhi"], ("W/m2", 15)),  # midnight is 05:00 UTC
        "temp_air": ("°C", 15),
        "wind_speed": ("m/s", 2.5),
    }
    assert found.series["spot"].values["2020-01-31 23:00"] == 231.23
    assert found.series["wind_speed"].site == {"latitude": 11.5, "longitude": -72.5, "height_m": 100}
    assert len(found.series["ghi"].values) == 43 * 24


def test_data_by_plant_is_saved_and_not_taken_for_a_series(download, folder):
    for _ in range(2):
        assert not any(
            outcome.error
            for outcome in download(only=["offers", "availability", "capacity", "contracts", "plants"])
        )
    assert "\n2020-01-01,GVIO,101.0,101.0," in (folder / "offers/offers_2020.csv").read_text("utf-8")
    assert "GVIO,'=GUAVIO,,DESPACHADO" in (folder / "plants/plants.csv").read_text("utf-8")
    assert not read_folder([folder]).series


def test_requests_keep_to_the_limits_and_are_not_repeated(download, server):
    download(QUARTER)
    assert spans(server) == [
        ("2020-01-01", "2020-01-30"),
        ("2020-01-31", "2020-02-29"),
        ("2020-03-01", "2020-03-30"),
        ("2020-03-31", "2020-03-31"),
    ]
    download((date(2020, 2, 1), date(2020, 4, 2)))
    assert spans(server) == [("2020-04-01", "2020-04-02")]
    download((date(2016, 1, 15), date(2020, 1, 15)), ["cere"])
    assert spans(server) == [
        ("2016-01-01", "2017-12-31"),
        ("2018-01-01", "2019-12-31"),
        ("2020-01-01", "2020-01-31"),
    ]


def test_a_failed_download_resumes(download, server, folder):
    server.script = [None, *[(503, "")] * 3]
    (outcome,) = download(QUARTER)
    assert ("503" in outcome.error, outcome.missing) == (True, [(date(2020, 1, 31), date(2020, 3, 31))])
    download(QUARTER)
    assert spans(server)[0][0] == "2020-01-31"
    assert len(read_folder([folder]).series["spot"].values) == 91 * 24


@pytest.mark.parametrize(
    "fault",
    [
        (500, "<html>"),
        (429, {"Message": "Slow down"}),
        "<html>Maintenance</html>",
        lambda reply: json.dumps(reply)[:500],
        lambda reply: (200, json.dumps(reply)[:500], {"Content-Length": 9000}),
        lambda reply: json.dumps(reply).replace('"201.0"', '"abc"'),
    ],
)
def test_passing_faults_are_retried_with_longer_waits(download, server, fault):
    server.script, said = [fault, fault], []
    (outcome,) = download(notify=said.append)
    assert (outcome.error, outcome.missing) == ("", [])
    assert [text.split("again in ")[1] for text in said] == ["0.01 s.", "0.02 s."]


def test_the_wait_that_a_service_asks_for_is_kept(download, server, waits):
    server.script, said = [(429, "", {"Retry-After": "1"}), (429, "", {"Retry-After": "3600"})], []
    (outcome,) = download(notify=said.append)
    assert max(waits) == 1
    assert (said[0].endswith("again in 1 s."), "wait 60 minutes" in outcome.error) == (True, True)


@pytest.mark.parametrize("status", [200, 400])
def test_a_refusal_is_reported_once_and_the_rest_goes_on(download, server, status):
    server.script = [(status, {"Message": "Métrica no encontrada"})]
    spot, cere = download(only=["spot", "cere"])
    assert ("Métrica no encontrada" in spot.error, cere.error, len(server.requests)) == (True, "", 2)


@pytest.mark.parametrize(
    "slow", [lambda reply: time.sleep(0.8) or reply, lambda reply: (200, reply, {"Trickle": 0.05})]
)
def test_a_slow_reply_times_out(download, server, folder, slow):
    server.script = [slow]
    spot, cere = download(only=["spot", "cere"], timeout_seconds=0.4, retries=0)
    assert "did not reply within 0.4 s" in spot.error
    assert (cere.error, len(server.requests), folder.exists()) == (spot.error, 1, False)


def test_an_unreachable_service_does_not_stop_the_others(download, server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        addresses = replace(server.connection.addresses, xm=f"http://127.0.0.1:{closed.getsockname()[1]}")
        spot, oni = download(only=["spot", "oni"], addresses=addresses)
    assert ("Cannot reach" in spot.error, oni.error) == (True, "")


def test_a_huge_reply_is_refused(download, monkeypatch):
    monkeypatch.setattr(client, "MAX_REPLY_BYTES", 100)
    assert "larger than" in download()[0].error


@pytest.mark.parametrize(
    "empty",
    [
        "",
        {},
        {"Items": []},
        {"Items": None},
        {"Items": [{"Date": "2020-01-01", "HourlyEntities": []}]},
        {"Items": [{"Date": "2020-01-01"}]},
    ],
)
def test_an_empty_period_is_missing_not_an_error(download, server, empty):
    server.script = [empty]
    (outcome,) = download()
    assert (outcome.error, outcome.missing) == ("", [JANUARY])


def test_missing_hours_stay_gaps_and_are_asked_for_again(download, server, folder):
    def partial(reply):
        values = reply["Items"][4]["HourlyEntities"][0]["Values"]
        values |= {"Hour01": "", "Hour03": None}
        del values["Hour24"]
        return reply

    server.script = [partial]
    assert download()[0].missing == [(date(2020, 1, 5), date(2020, 1, 5))]
    assert [gap.first.hour for gap in read_folder([folder]).series["spot"].gaps] == [0, 2, 23]
    download()
    assert (spans(server), read_folder([folder]).series["spot"].gaps) == ([("2020-01-05", "2020-01-05")], [])


def test_missing_weather_and_another_wind_unit(download, server, folder):
    def without_one(reply):
        reply["properties"]["parameter"]["T2M"]["2020010212"] = -999.0
        return reply

    server.script = [without_one, lambda reply: reply | {"hourly_units": {"wind_speed_100m": "km/h"}}]
    download(only=["solar", "wind"], site=(11.5, -72.5))
    found = read_folder([folder]).series
    assert [str(gap.first) for gap in found["temp_air"].gaps] == ["2020-01-02 07:00:00"]
    assert found["wind_speed"].values.iloc[0] == pytest.approx(2.5 / 3.6)


def test_recent_days_are_revised_and_never_erased(download, server, folder):
    today = datetime.now(COLOMBIA).date()
    span, name = (today - timedelta(20), today), ["scarcity_price"]
    download(span, name)
    server.script = [lambda reply: json.dumps(reply).replace('"Value": "3', '"Value": "4')]
    download(span, name)
    assert spans(server) == [(str(today - timedelta(10)), str(today))]
    assert (read_folder([folder]).series[name[0]].values > 400).tolist() == [False] * 10 + [True] * 11
    before, server.script = contents(folder), [{"Items": []}, (500, ""), (500, ""), (500, "")]
    for _ in range(2):
        download(span, name)
    assert contents(folder) == before


def test_the_trm_is_paged_and_paging_always_ends(download, server):
    assert download(QUARTER, ["trm"])[0].missing == []
    assert [query["$offset"] for _, query in server.requests] == [str(n) for n in range(0, 61, 10)]
    page = [{"valor": "3000", "vigenciadesde": "2021-01-01", "vigenciahasta": "2021-01-01"}]
    server.script = [page] * 50
    download((date(2021, 1, 1), date(2021, 1, 9)), ["trm"])
    assert len(server.requests) == 2


def test_the_older_form_of_the_ppi_is_read_and_another_index_is_not(download, server):
    server.script = [
        lambda text: text.replace("observation_date", "DATE"),
        *["DATE,PPIACO\n2020-01-01,199\n"] * 3,
    ]
    assert download(only=["ppi"])[0].error == ""
    assert "not in the expected form" in download(only=["ppi"])[0].error


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "timestamp,spot_cop_kwh\n2020-01-01 00:00,5\n", "not written by this command"),
        (lambda text: text.replace("2020-01-02 ", "02/01/2020 "), "has been edited"),
        (lambda text: text.replace("format_version = 1", "format_version = 2"), "newer version"),
    ],
)
def test_a_file_that_is_not_ours_is_left_alone(download, server, folder, edit, message):
    download()
    path = folder / "spot/spot_2020.csv"
    path.write_text(edit(path.read_text("utf-8")), "utf-8")
    before = contents(folder)
    with pytest.raises(DataError, match=message):
        download(QUARTER)
    assert (contents(folder), server.requests) == (before, [])


def test_the_command(cli, server):
    words = [
        "data",
        "fetch",
        "data",
        "--start",
        "2020-01",
        "--end",
        "2020-01",
        "--only",
        "spot,trm",
        "--pause",
        0,
    ]
    server.script = [None, (400, {"Message": "No"})]
    run = cli(*words)
    assert (run.code, "run the same command again" in run.err) == (2, True)
    assert max(map(len, run.out.splitlines())) <= 80
    assert [(row["requests"], row["missing_days"]) for row in cli(*words, "--json").json["series"]] == [
        (1, 0),
        (0, 0),
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--start 31/01/2020", "--start takes a date"),
        ("--start 2021 --end 2020", "not after --end"),
        ("--start 2020 --only bolsa", "Unknown series"),
        ("--start 2020 --only ipp", "dane.gov.co"),
        ("--start 2020 --only wind", "needs a site"),
        ("--start 2020 --latitude 11", "both"),
        ("--start 2020 --latitude 111 --longitude 0", "not on Earth"),
        ("--start 2020 --xm-url nonsense", "--xm-url"),
        ("--start 2020 --timeout 0", "--timeout"),
    ],
)
def test_bad_arguments_ask_for_nothing(cli, server, words, message):
    run = cli("data", "fetch", "data", *words.split())
    assert (run.code, message in run.err, server.requests) == (2, True, [])


@pytest.mark.slow
def test_a_downloaded_year_is_settled(cli, server, tmp_path):
    words = ["data", "fetch", "data", "--start", "2020", "--end", "2020", "--pause", 0]
    assert cli(*words).code == 0
    assert cli(*words, "--only", "wind", "--latitude", 11.5, "--longitude", -72.5).code == 0

    months = [f"{year}-{month:02}-01" for year in (2019, 2020) for month in range(1, 13)]
    seasons = ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]
    server.script = [
        "observation_date,WPUFD41312\n" + "".join(f"{month},181\n" for month in months),
        " SEAS  YR   TOTAL   ANOM\n" + "".join(f"  {season} 2020  27.0   0.10\n" for season in seasons),
    ]
    assert cli(*words, "--only", "ppi,oni").code == 0
    assert cli("simulate", "--data", "data", "--typical-year", "--paths", 20).code == 0
    (tmp_path / "own.toml").write_text(
        'extends = "bajo"\n[[plants]]\nname = "Farm"\ntechnology = "wind"\ncapacity_mw = 50\n'
        'weather_file = "data"\n'
    )
    run = cli("simulate", "--data", "data", "--scenario", "own.toml", "--paths", 20, "--hourly", "hours.csv")
    assert run.code == 0, run.err
    ledger = pd.read_csv(tmp_path / "hours.csv", index_col="timestamp")
    assert len(ledger) == 8784
    # 10 March: 210.07 COP/kWh, at the TRM in force from the 30th to the 31st.
    assert ledger.at["2020-03-10 07:00:00", "spot_usd_mwh"] == pytest.approx(210_070 / 3030)
    assert ledger.at["2020-03-10 19:00:00", "generation_mwh"] == 0  # the calm of midnight UTC
    assert cli("complementarity", "--data", "data", "--scenario", "own.toml").code == 0
