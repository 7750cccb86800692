"""Mistakes that ordinary use invites: each is refused, or said aloud."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from energia_base.extras import missing_extra
from energia_base.saving import write_csv
from simulations.neighbours import neighbours
from simulations.scenario.load import NAMES, load_scenario
from simulations.scenario.notes import scenario_notes
from simulations.simulation import simulate_deal

QUICK = ("simulate", "--paths", 100, "--no-report", "--no-ranges")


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
    assert run.code == 2 and "inputs" in run.err and Path(victim).read_bytes() == before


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
    assert "commits 35 MWh a year" in text and "looks like pesos" in text and "write 35000" in text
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
    assert "currency = COP" in text and "Delay (months) = 24" in text


def test_the_verdict_agrees_with_the_size(cli):
    def run(months, *flags):
        return cli(*QUICK[:2], 1000, *QUICK[3:], "--guarantee", months, *flags)

    enough = run(2, "--json").json["monte_carlo"]["total"]["smallest_guarantee_months"]
    assert "looks enough" in said(run(enough))
    assert "looks too small" in said(run(2))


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
        cli(
            *QUICK[:2],
            500,
            "--no-report",
            "--scenario",
            examples / "own-plant.toml",
            "--guarantee",
            50,
            *flags,
        )
    )
    assert "too few real years to say" in text


@pytest.fixture
def clear(cli, examples):
    return lambda *flags: cli("clear", "--bids", examples / "bids.csv", "--target", 900_000, *flags)


def test_a_sweep_leaves_the_table_beside_its_report_alone(cli):
    Path("ofertas.csv").write_text("bidder,price\nA,40\n")
    run = cli("sweep", "--out", "ofertas.xlsx")
    assert run.code == 2 and "ofertas.csv" in run.err and "--table" in run.err
    assert os.listdir() == ["ofertas.csv"] and Path("ofertas.csv").read_text() == "bidder,price\nA,40\n"


@pytest.mark.parametrize("name", ["r.xlsx", "r.html"])
def test_only_our_own_report_is_replaced_without_force(clear, name):
    Path(name).write_text("mine")
    assert clear("--out", name).code == 2 and Path(name).read_text() == "mine"
    assert [clear("--out", name, "--force").code, clear("--out", name).code] == [0, 0]


def test_a_report_that_someone_saved_again_is_theirs(clear):
    clear("--out", "r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    book.properties.lastModifiedBy = "Ana"
    book.save("r.xlsx")
    assert "--force" in clear("--out", "r.xlsx").err


def test_our_table_is_replaced_until_it_is_edited(cli):
    day = ("market", "nodal", "--flow", "DC", "--hourly", "h.csv")
    assert [cli(*day).code, cli(*day).code] == [0, 0]
    Path("h.csv").write_bytes(Path("h.csv").read_bytes() + b"my row\n")
    assert cli(*day).code == 2 and Path("h.csv").read_bytes().endswith(b"my row\n")


def test_force_does_not_replace_an_input_under_another_name(cli, examples):
    shutil.copy(examples / "plant.csv", "plant.csv")
    os.link("plant.csv", "same.csv")  # as Plant.csv is, on a disk that ignores case
    run = cli("settle", "plant.csv", "--energy", 1, "--price", 1, "--hourly", "same.csv", "--force")
    assert run.code == 2 and "inputs" in run.err


@pytest.mark.skipif(os.name == "nt", reason="a folder's mode is a Unix matter")
def test_a_read_only_folder_is_refused_before_the_work(cli, monkeypatch):
    monkeypatch.setattr("simulations.simulation.simulate", None)
    Path("ro").mkdir(0o555)
    assert "the folder ro is read-only" in cli("simulate", "--out", "ro/r.xlsx").err


def test_a_table_written_in_parts_keeps_its_rows_whole(tmp_path):
    parts = [pd.DataFrame({"name": [name], "mwh": [1.5]}) for name in ("=A1", "Norte\rSur")]
    write_csv(iter(parts), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [["name", "mwh"], ["'=A1", "1.5"], ["Norte\rSur", "1.5"]]


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        ("--delta 1 --delta 3", "--delta was given more than once: only the last, 3, is used."),
        ("--term 5 --set contract.term_years=6", "only 6 is used"),
        (
            "--set stress.outage_months=6",
            "stress.outage_months has no effect without stress.outage_probability",
        ),
        ("--set stress.default_from_year=1", "no effect without stress.default_buyer"),
        ("--set stress.late_plants=wind", "stress.late_plants"),
        (
            "--set monte_carlo.sampling=years --set monte_carlo.run_months=6",
            "unless monte_carlo.sampling is runs",
        ),
        ("--set field.projects=5", "`auction compare` reads it"),
        ("--set finance.wind_capex_usd_kw=1.400", "read as 1.4. If the point marks thousands, write 1400"),
        ("--set auction.wind_base_usd_mwh=180000", "is 180,000 USD/MWh, outside the usual 0.5 to 5,000"),
        (
            "--product merchant --guarantee 2",
            "contract.guarantee_months has no effect: the product is merchant.",
        ),
        ("--scenario hoy --set auction.wind_base=200", "wind_base_cop_kwh has no effect"),
        ("--decimal comma", "--decimal has no effect"),
    ],
)
def test_a_setting_that_may_not_do_what_was_meant_says_so(cli, flags, note):
    assert note in said(cli("new", "s.toml", *flags.split()))


def test_settle_says_so_too(cli, examples):
    contract = ("--energy", 35000, "--price", 45, "--product", "pay-as-generated", "--rules", "proposal")
    assert "rulebook has no effect" in said(cli("settle", examples / "plant.csv", *contract))


def test_built_in_scenarios_have_no_idle_or_odd_setting():
    assert [note for name in NAMES for note in scenario_notes(load_scenario(name))] == []


def test_ordinary_settings_get_no_note_and_choices_take_any_case(cli):
    flags = (
        "--rules Proposal --currency cop --outage-probability 0.125 --set stress.outage_months=6 --lang EN"
    )
    assert cli("new", "s.toml", *flags.split()).err == ""
    assert 'rulebook = "proposal"' in Path("s.toml").read_text()


def test_a_switch_can_be_turned_off_and_swept(cli):
    cli(
        "new",
        "s.toml",
        "--scenario",
        "hoy",
        "--no-obligation",
        "--never-built",
        "wind",
        "--never-built",
        "solar",
    )
    scenario = load_scenario("s.toml")
    assert (scenario.reliability.obligation, scenario.stress.never_built) == (False, ("wind", "solar"))
    grid = ("--scenario", "bajo", "--paths", 5, "--delta", 1, "--guarantee", 1)
    assert cli("sweep", *grid, "--netting", "--no-netting").code == 0
    assert len(pd.read_csv("sweep.csv")) == 2


def test_a_users_names_are_not_translated_and_built_in_ones_are(cli, clear, monkeypatch):
    monkeypatch.setenv("AUCTION_LANG", "es_CO.UTF-8")
    Path("d.csv").write_text("buyer,limit_usd_mwh,energy_mwh\nRetailer A,90,900000\n")
    text = said(clear("--buyers", "d.csv"))
    assert "Retailer A" in text and "Comprador" in text
    late = ("--late-months", 1, "--set", "stress.late_plants=6 Guajira wind")
    assert "Guajira wind" not in said(cli(*QUICK, *late))
    cli("new", "s.toml")
    assert "Guajira wind" in said(cli(*QUICK, *late, "--scenario", "s.toml"))


def test_help_and_errors_go_through_the_catalogue(cli, monkeypatch):
    monkeypatch.setattr(
        "energia_base.language.Language._look_up", lambda _, t: f"«{getattr(t, 'template', t)}»"
    )
    assert "«Energy committed each year, MWh.»" in cli("--lang=es", "settle", "--help").out
    assert "«at most 40»" in cli("simulate", "--term", 99, "--lang", "es").err
    assert "«--energy needs a value.»" in cli("settle", "--lang", "es", "--energy").err


def test_lack_of_memory_is_not_called_our_fault(cli, monkeypatch):
    monkeypatch.setattr("simulations.simulation.simulate", lambda *_, **__: bytearray(2**60))
    run = cli(*QUICK)
    assert run.code == 2 and "fewer --paths" in run.err


def test_the_advice_for_an_extra_installs_from_the_folder():
    assert str(missing_extra("app", "The app")).endswith(' -m pip install ".[app]"')


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_the_command(ending):
    words = ["-m", "energia_media", "simulate", "--paths", "600000", "--workers", "2", "--no-report"]
    command, children = subprocess.Popen([sys.executable, *words], stderr=subprocess.DEVNULL), []
    while len(children) < 3 and command.poll() is None:  # two workers, and multiprocessing's tracker
        time.sleep(0.2)
        children = Path(f"/proc/{command.pid}/task/{command.pid}/children").read_text().split()
    command.send_signal(getattr(signal, ending))
    assert command.wait(60) in (143, -9)

    def alive():
        stats = [Path(f"/proc/{child}/stat") for child in children]
        return [stat for stat in stats if stat.exists() and ") Z" not in stat.read_text()]

    for _ in range(150):
        time.sleep(0.2 * bool(alive()))
    assert alive() == []
