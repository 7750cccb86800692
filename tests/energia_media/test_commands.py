import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import typer

from energia_media.cli.main import build_app

YEAR_KEYS = {
    "year",
    "generation_mwh",
    "committed_mwh",
    "payment_usd",
    "cxc_usd",
    "spot_balance_usd",
    "case",
    "generator_income_usd",
    "demand_trust_change_usd",
    "guarantee_usd",
    "guarantee_drawn_usd",
    "uncovered_usd",
}
QUICK = ("simulate", "--paths", 100, "--no-report", "--no-ranges")


def refused(run, *words):
    assert (run.code, run.out) == (2, ""), run.err
    assert "Traceback" not in run.err
    for word in words:
        assert word in run.err


def test_the_main_job(cli, tmp_path):
    run = cli("simulate", "--scenario", "alto", "--delta", 1, "--guarantee", 2, "--details")
    assert run.code == 0 and os.listdir(tmp_path) == ["report-alto.xlsx"]
    assert max(map(len, run.out.splitlines())) <= 80 and "…" not in run.out
    text = " ".join(run.out.split())
    for words in (
        "was imposed",
        "10,000 paths",
        "16 years of history",
        "illustrative",
        "report-alto.xlsx",
        "Pooled",
    ):
        assert words in text


def test_simulates_json(cli):
    document = cli(*QUICK, "--json", "--delta", 1).json
    assert document["auctions"]["clock"]["delta_usd_mwh"] == 1
    assert [contract["name"][0] for contract in document["history"]["contracts"]] == list("123456")
    assert set(document["history"]["contracts"][0]["years"][0]) >= YEAR_KEYS
    assert len(document["history"]["demand_trust"]) == 16
    risk = document["monte_carlo"]
    assert (risk["paths"], risk["years"]) == (100, 20)
    assert (
        risk["annual_spot_usd_mwh"]["p5"]
        < risk["annual_spot_usd_mwh"]["p50"]
        < risk["annual_spot_usd_mwh"]["p95"]
    )
    assert [sum(contract["case_probabilities"]) for contract in risk["contracts"]] == pytest.approx([1] * 6)


def test_the_main_job_loads_no_heavy_library(tmp_path):
    script = (
        "import atexit, sys; from energia_media.cli.main import main\n"
        "atexit.register(lambda: print({'scipy', 'pvlib', 'plotly', 'dask', 'httpx'} & set(sys.modules)))\n"
        "main(['simulate', '--paths', '10'])"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert run.stdout.splitlines()[-1] == "set()"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--delta -1", "--delta"),
        ("--delta nan", "finite"),
        ("--guarantee -2", "--guarantee"),
        ("--scenario altísimo", "Unknown scenario 'altísimo'"),
        ("--rules mine", "'study' or 'proposal'"),
        ("--paths 0", "--paths"),
        ("--paths 1000001", "1000000"),
        ("--set stress.spot_levle=2", "Did you mean 'spot_level'"),
        ("--set auction.reserve_price_usd_mwh=30", "no bid is under the reserve price"),
        ("--default-buyer Nobody", "Retailer A"),
        ("--data nowhere", "nowhere"),
        ("--base-year 1980", "1980-11"),
        ("--percentile 5", "--path-months"),
        ("--hourly hours.xlsx", ".csv"),
        ("--workers 0", "workers"),
        ("--paths 10.000", "Write 10000"),
        ("--set monte_carlo.paths=10.000", "Write 10000"),
        ("--paths 10,000", "'10,000'"),
        ("--delta 1,5", "'1,5', which is not a number. Decimals take a point"),
        ("--risk-tolerance 5%", "0.05 for 5%"),
        ("--term 2.5", "whole number"),
        ("--guarantee 2 --term 50", "Error: --term: contract.term_years is 50, but it must be at most 40."),
        ("--garantee 2", "Did you mean --guarantee?"),
        ("--fast", "See auction simulate --help"),
        ("--delta", "--delta needs a value"),
        ("--json=1", "--json takes no value"),
        ("bajo", "'bajo' was not expected"),
        ("--lang fr", "en or es"),
    ],
)
def test_bad_options_get_a_plain_message_and_damage_nothing(cli, tmp_path, words, message):
    (tmp_path / "r.xlsx").write_text("earlier")
    refused(cli("simulate", "--force", "--out", "r.xlsx", *words.split()), message)
    assert os.listdir(tmp_path) == ["r.xlsx"] and (tmp_path / "r.xlsx").read_text() == "earlier"


@pytest.mark.parametrize("lock", ["excel", "libreoffice", "read-only", "windows"])
def test_a_locked_report_is_left_alone(cli, tmp_path, monkeypatch, lock):
    report = tmp_path / "r.xlsx"
    report.write_text("earlier")
    if lock == "read-only":
        report.chmod(0o444)
    elif lock == "windows":
        monkeypatch.setattr(os, "replace", lambda *_: (_ for _ in ()).throw(PermissionError(13, "in use")))
    else:
        (tmp_path / ("~$r.xlsx" if lock == "excel" else ".~lock.r.xlsx#")).touch()
    before = sorted(os.listdir(tmp_path))
    refused(cli("simulate", "--paths", 10, "--force", "--out", "r.xlsx"), "r.xlsx", "Excel")
    assert report.read_text() == "earlier" and sorted(os.listdir(tmp_path)) == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[contract]\nguarantee_month = 2", "Did you mean 'guarantee_months'"),
        ('[[plants]]\nname = "a"\ntechnology = "wind"\ncapacity_mw = 1\nzona = 6', "plants[1].zona"),
        ('[[plants]]\nname = "a"\ntechnology = "wind"\ncapacity_mw = 1\nzone = 1', "zone 1 is not wind"),
        ('[auction]\ntarget_mwh = "1.500"', "not a number"),
        ("[auction]\ndelta_usd_mwh = 1,5", "line 3"),
        ("format_version = 3", "format_version 3"),
        ("[monte_carlo]\npaths = 10.000", "Write 10000"),
        ('[contract]\nindex_file = "C:\\Users\\ipp.csv"', "single quotes"),
        ('[contract]\nindex_file = "datos\\nuevos.csv"', "single quotes"),
        (
            "".join(f'[[buyers]]\nname = "{n}"\n' for n in range(501)),
            "there are 501 buyers; the limit is 500",
        ),
        ("plants = []", "needs a plant"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_scenario_file_is_named_with_its_key(cli, tmp_path, text, message):
    (tmp_path / "mine.toml").write_text('extends = "alto"\n' + text)
    refused(cli(*QUICK, "--scenario", "mine.toml"), "mine.toml", message)


def test_a_scenario_cannot_extend_itself(cli, tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "mine.toml"', encoding="utf-16")
    refused(cli(*QUICK, "--scenario", "mine.toml"), "extends itself")


def test_a_split_award_contracts_that_share_of_the_plant(cli, examples):
    document = cli(*QUICK, "--scenario", examples / "scenario.toml", "--json").json
    contracts = document["history"]["contracts"]
    assert sum(contract["energy_mwh"] for contract in contracts) == pytest.approx(1_500_000)
    assert np.mean([year["generation_mwh"] for year in contracts[2]["years"]]) == pytest.approx(
        contracts[2]["energy_mwh"]
    )
    assert document["monte_carlo"]["years"] == 15


def test_a_plant_from_a_file_is_settled_over_the_years_it_covers(cli, examples):
    arguments = (*QUICK, "--scenario", examples / "own-plant.toml", "--json")
    run = cli(*arguments)
    [year] = run.json["history"]["contracts"][0]["years"]
    assert year["generation_mwh"] == pytest.approx(
        pd.read_csv(examples / "plant.csv")["generation_mwh"].sum()
    )
    assert "2000-2014" in run.err and "only 1 year" in run.err
    run = cli(*arguments, "--typical-year")
    assert len(run.json["history"]["contracts"][0]["years"]) == 16 and "typical year" in run.err


def test_a_plant_from_weather(cli, tmp_path):
    hours = pd.date_range("2014", "2016", freq="h", inclusive="left")
    pd.DataFrame({"timestamp": hours, "wind speed (m/s)": np.where(hours.hour < 12, 16, 1)}).to_csv(
        "w.csv", index=False
    )
    (tmp_path / "s.toml").write_text(
        '[[plants]]\nname = "Site"\ntechnology = "wind"\ncapacity_mw = 30\nweather_file = "w.csv"\n'
        "[plants.wind]\nmeasurement_height_m = 80\nlosses = 0.1"
    )
    [plant, _] = cli(*QUICK, "--scenario", "s.toml", "--json").json["plants"]
    assert (plant["capacity_factor"], plant["land_ha"]) == pytest.approx((0.45, 24), rel=0.01)


def test_the_hourly_ledger_adds_up_to_the_years(cli):
    document = cli(*QUICK, "--set", "history.first_year=2015", "--json", "--hourly", "h.csv").json
    hours = pd.read_csv("h.csv")
    [year] = document["history"]["contracts"][5]["years"]
    own = hours[hours["contract"] == "6 Guajira wind"]
    assert len(own) == 8760 and own["payment_usd"].sum() == pytest.approx(year["payment_usd"])
    trades = (own["generation_mwh"] - own["committed_mwh"]) * own["spot_usd_mwh"]
    assert trades.sum() == pytest.approx(year["spot_balance_usd"])


@pytest.fixture
def hourly(tmp_path):
    """A year and a day of 1 MWh an hour at 40 USD/MWh."""
    hours = pd.date_range("2014", periods=8784, freq="h")
    frame = pd.DataFrame({"timestamp": hours, "generation_mwh": 1.0, "spot_usd_mwh": 40.0})
    frame.to_csv(tmp_path / "plant.csv", index=False)
    return frame


SETTLE = ("settle", "plant.csv", "--energy", 10_000, "--price", 50)


def test_settle(cli, hourly):
    document = cli(*SETTLE, "--delta", 1, "--guarantee", 1, "--json").json
    closed, part = document["contracts"][0]["years"]
    expected = {
        "year": 2014,
        "case": 4,
        "payment_usd": 438_000,
        "cxc_usd": 0,
        "spot_balance_usd": -49_600,
        "generator_income_usd": 388_400,
        "demand_trust_change_usd": 72_000,
        "uncovered_usd": 49_600 - 500_000 / 12,
    }
    assert {key: closed[key] for key in expected} == pytest.approx(expected)
    assert set(part) >= YEAR_KEYS and (part["case"], part["generation_mwh"]) == (None, 24)
    assert [year["closing_balance_usd"] for year in document["demand_trust"]] == pytest.approx([72_000])
    assert "open" in cli(*SETTLE, "--out", "r.xlsx").out


def test_settle_with_no_whole_year(cli, hourly):
    hourly[:30].to_csv("plant.csv", index=False)
    assert cli(*SETTLE, "--json", "--out", "r.xlsx").json["demand_trust"] == []


def test_settle_indexes_and_pays_cxc_only_when_asked(cli, hourly, tmp_path):
    def first_year(*flags):
        return cli(*SETTLE, *flags, "--json").json["contracts"][0]["years"][0]

    (tmp_path / "ipp.csv").write_text(
        "Fecha;IPP\n"
        + "".join(
            f"{m:%m-%Y};{100 + 10 * (m.year - 2013)}\n" for m in pd.date_range("2013", periods=36, freq="MS")
        )
    )
    assert first_year("--index", "ipp.csv", "--base-year", 2013)["payment_usd"] == pytest.approx(
        438_000 * 1.1
    )
    assert first_year("--index", "us-ppi", "--base-year", 1999)["payment_usd"] == pytest.approx(
        438_000 * 1.21, rel=0.01
    )
    assert first_year("--firm-mw", 1)["cxc_usd"] == pytest.approx(8760 * 14 * 1.07, rel=0.01)
    assert first_year("--product", "merchant")["generator_income_usd"] == pytest.approx(8760 * 40)


def test_settle_takes_a_models_price_from_data(cli, hourly):
    hourly[["timestamp"]].assign(spot_usd_mwh=20.0).to_csv("price.csv", index=False)
    run = cli(*SETTLE, "--data", "price.csv", "--json")
    assert run.json["contracts"][0]["years"][0]["spot_balance_usd"] == pytest.approx(-24_800)
    assert "--data" in run.err


def test_settle_refusals(cli, hourly):
    refused(cli(*SETTLE, "--delta", -1), "Delta")
    refused(cli(*SETTLE, "--hourly", "plant.csv"), "inputs")
    refused(cli("settle", "plant.csv", "--energy", 0, "--price", 50), "energy")
    hourly.drop(index=30).to_csv("plant.csv", index=False)
    refused(cli(*SETTLE), "plant.csv", "2014-01-02 06:00")


def test_clear_reads_a_spanish_workbook_like_a_clean_file(cli, examples):
    rules = ("--target", 2_000_000, "--reserve-price", 60, "--cere", 12, "--json")
    clean = cli("clear", "--bids", examples / "bids.csv", "--buyers", examples / "buyers.csv", *rules).json
    assert [award["bidder"] for award in clean["awards"]] == ["Wind A", "Solar B", "Solar C", "Wind E"]
    assert clean["clock"]["closing_usd_mwh"] == 57
    assert [a["energy_mwh"] for a in clean["clock"]["allocations"]] == pytest.approx([0, 1_272_000, 558_000])
    bids = pd.read_csv(examples / "bids.csv").replace({"yes": "Sí"})
    bids.columns = ["Oferente", "Precio (USD/MWh)", "Energía (MWh)", "Tecnología", "Planta nueva"]
    bids[::-1].to_excel("ofertas.xlsx", index=False, startrow=2)
    spanish = cli("clear", "--bids", "ofertas.xlsx", "--buyers", examples / "buyers.csv", *rules).json
    assert (spanish["awards"], spanish["clock"]) == (clean["awards"], clean["clock"])


def test_clear_refusals(cli, examples, tmp_path):
    refused(cli("clear", "--bids", examples / "bids.csv", "--reserve-price", 10), "reserve price")
    refused(cli("clear", "--bids", examples / "bids.csv"), "target")
    (tmp_path / "b.csv").write_text("bidder,price_usd_mwh,energy_mwh\nA,40,10\nB,41,-5\n")
    refused(cli("clear", "--bids", "b.csv", "--target", 10), "b.csv", "row 3")
    refused(cli("clear", "--bids", "b.csv", "--target", 10, "--renewable-share", 0.5), "row 2", "renewable")


def commands(group=None):
    for command in (group or typer.main.get_command(build_app())).commands.values():
        yield from commands(command) if hasattr(command, "commands") else [command]


def test_a_flag_means_the_same_in_every_command():
    meanings = {}
    for command in commands():
        for option in command.params:
            if option.opts[0].startswith("--"):
                meanings.setdefault(option.opts[0], {}).setdefault(option.help, []).append(command.name)
    # Each auction has its own tables and unit of energy; replay has its own years; two flags have a released use.
    # compare takes several scenarios.
    apart = {"--scenario", "--buyers", "--offers", "--target", "--from", "--to", "--scarcity-price"}
    assert {flag: uses for flag, uses in meanings.items() if len(uses) > 1 and flag not in apart} == {}


def test_help_leads_to_the_main_job(cli):
    assert "auction simulate --scenario alto --delta 1 --guarantee 2" in cli("--help").out
    assert "<bool>" not in cli("settle", "--help").out
    refused(cli("simulat"), "Did you mean simulate?")
    refused(cli("clear"), "--bids is missing")
