"""A scenario written as TOML or as a workbook, and a plain list of projects."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from energia_base.errors import BadInput
from simulations.scenario.load import NAMES, load_scenario
from simulations.scenario.writing import save_scenario

AWKWARD = """
format_version = 1
[[plants]]
name = '=1+1; "Norte"_x0041_'
technology = "wind"
capacity_mw = 12.1250
weather_file = "datos/viento.csv"
block_shares = [0.125, 0.375, 0.5]
new_plant = false
wind = { hub_height_m = 120, power_curve = [[3, 0], [12, 4000], [25, 4000]] }
[[plants]]
name = "2020"
technology = "solar"
capacity_mw = 20
zone = 3
price_month = "2019-10"
lots = [{ hours = "06-18", energy_mwh = 9000, price_cop_kwh = 200 },
  { hours = "18-22", energy_mwh = 5, price_usd_mwh = 70 }]
[[buyers]]
name = "No steps"
[contract]
product = "pay-as-contracted"
currency = "USD"
index = "us-ppi"
[monte_carlo]
seed = 12345678901234567890
outlook = "all-history"
yearly_prices_cop_kwh = [300.1250, 400]
[stress]
late_months = 3
late_plants = ['=1+1; "Norte"_x0041_', "2020"]
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("name", "lang"), [("s.toml", "en"), ("s.xlsx", "en"), ("s.xlsx", "es")])
def test_any_scenario_loads_again_as_itself(name, lang):
    Path("awkward.toml").write_text(AWKWARD)
    for scenario in map(load_scenario, ["awkward.toml", *NAMES]):
        save_scenario(scenario, name, lang)
        again = load_scenario(name)
        assert again.model_dump() == scenario.model_dump() and again.reading_notes == ()


def test_files_are_named_from_the_new_scenarios_folder(examples):
    Path("sub").mkdir()
    save_scenario(load_scenario(examples / "own-plant.toml"), "sub/s.toml")
    assert load_scenario("sub/s.toml").plants[0].generation_file.resolve() == examples / "plant.csv"


@pytest.mark.slow
def test_a_workbook_that_libreoffice_saved_again(program, tmp_path):
    Path("awkward.toml").write_text(AWKWARD)
    scenarios = {f"{n}.xlsx": load_scenario(name) for n, name in enumerate(["awkward.toml", *NAMES])}
    for name, scenario in scenarios.items():
        save_scenario(scenario, name, "es")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    words = [profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", *scenarios]
    subprocess.run([program("soffice", "libreoffice"), *words], check=True, capture_output=True)
    for name, scenario in scenarios.items():
        assert load_scenario(shutil.copy(f"again/{name}", name)).model_dump() == scenario.model_dump()


def edited(cells=(), **settings):
    """alto's workbook, with some cells of its sheets and some assumptions (`table__key`) typed over."""
    save_scenario(load_scenario("alto"), "s.xlsx")
    book = openpyxl.load_workbook("s.xlsx")
    for place, value in dict(cells).items():
        book[place.split("!")[0]][place.split("!")[1]] = value
    rows = {row[4].value: row[1] for row in book["Assumptions"].iter_rows()}
    for key, value in settings.items():
        rows[key.replace("__", ".")].value = value
    book.save("s.xlsx")
    return load_scenario("s.xlsx")


def test_what_an_analyst_types():
    scenario = edited(
        {"Projects!A11": "Nuevo", "Projects!B11": "EÓLICA", "Projects!C11": "1.234,5", "Projects!D11": 6},
        contract__product="Energía media",
        contract__rulebook="propuesta",
        contract__guarantee_months="2,5",
        contract__term_years=None,
        monte_carlo__risk_tolerance="10 %",
    )
    new, contract = scenario.plants[-1], scenario.contract
    assert (new.name, new.technology, new.capacity_mw, new.zone) == ("Nuevo", "wind", 1234.5, 6)
    assert (contract.product, contract.rulebook, contract.guarantee_months) == (
        "mean-energy",
        "proposal",
        2.5,
    )
    assert (contract.term_years, scenario.monte_carlo.risk_tolerance) == (20, 0.1)


@pytest.mark.parametrize(
    ("cells", "settings", "message"),
    [
        ({"Projects!C6": -5}, {}, r"sheet Projects, cell C6 \(Capacity\) is -5.0, but it must be at least 0"),
        ({"Projects!C6": "1.500"}, {}, "cell C6.*may be 1.5 or 1500"),
        ({"Projects!C6": "20 kW"}, {}, "cell C6.*not in this cell's unit"),
        ({"Projects!C6": None}, {}, "cell C6.* is missing"),
        ({"Projects!B5": "wind"}, {}, "sheet Projects, row 5: zones 1-4 are solar"),
        ({"Projects!A6": "1 Santander solar"}, {}, "2 are named"),
        ({"Projects!E5": "#DIV/0!"}, {}, "cell E5 holds an error"),
        ({"Projects!E5": "=40+5"}, {}, "cell E5 holds an error or a formula with no result"),
        ({"Buyers!D6": "no"}, {}, "sheet Buyers, cell D6.*contradicts sheet Buyers, cell D5"),
        ({"Assumptions!B200": 3}, {}, "cell E200.*no setting's key"),
        ({}, {"contract__term_years": 2.5}, r"sheet Assumptions, cell B\d+ \(Term\).*whole number"),
        ({}, {"format_version": 3}, "Upgrade"),
    ],
)
def test_an_error_names_the_sheet_and_cell(cells, settings, message):
    with pytest.raises(BadInput, match=message):
        edited(cells, **settings)


def test_a_list_in_pesos_takes_the_rest_from_hoy():
    Path("p.csv").write_text(
        "Convocatoria\n\nProyecto;Tecnología;MW;Precio ($/kWh);Municipio\n"
        "Brisa;Eólica;1.200,5;210,4;Uribia\nSol;Fotovoltaica;19,9;190;El Paso\nTotal;;1.220,4;;\n",
        "cp1252",
    )
    scenario, hoy = load_scenario("p.csv"), load_scenario("hoy")
    assert [(p.name, p.technology, p.capacity_mw, p.price_cop_kwh) for p in scenario.plants] == [
        ("Brisa", "wind", 1200.5, 210.4),
        ("Sol", "solar", 19.9, 190),
    ]
    assert (scenario.name, scenario.buyers, scenario.finance) == ("p", hoy.buyers, hoy.finance)
    notes = " ".join(scenario.reading_notes)
    assert all(
        words in notes for words in ("scenario hoy", "Assumed for wind: Zone 6", "not used: Municipio")
    )


def test_a_lists_battery_columns_are_told_apart_by_their_units(tmp_path):
    path = tmp_path / "lista.csv"
    header = "Proyecto;Tecnología;MW;Precio (COP/kWh);Batería (MWh);Batería (MW);Horario"
    path.write_text(header + "\nHíbrida;solar;100;300;120;30;18-22\n", "utf-8")
    [plant] = load_scenario(path).plants
    assert (plant.capacity_mw, plant.battery_mw, plant.battery_mwh, plant.delivery) == (100, 30, 120, "18-22")
    path.write_text("Proyecto;Tecnología;MW;Precio (COP/kWh);Batería (MWh)\nA;solar;100;300;120\n", "utf-8")
    with pytest.raises(BadInput, match="battery_mw and battery_mwh"):
        load_scenario(path)


def test_a_list_in_dollars_runs_on_alto_and_says_so(cli):
    book = openpyxl.Workbook()
    for row in (["name", "technology", "Capacity (kW)", "price", "Zone"], ["A", "solar", 20_000, 45, 3]):
        book.active.append(row)
    book.save("p.xlsx")
    run = cli("simulate", "--scenario", "p.xlsx", "--paths", 10, "--no-report", "--json")
    [award] = run.json["auctions"]["awards"]
    assert (award["bidder"], award["price_usd_mwh"], load_scenario("p.xlsx").plants[0].capacity_mw) == (
        "A",
        45,
        20,
    )
    assert "scenario alto" in run.err and "dollars of 1999" in run.err and "read as USD/MWh" in run.err


@pytest.mark.parametrize(
    ("row", "message"),
    [("A,wind,20,110", "does not say its money"), ("A,carbón,20,45", "cell B2"), ("A,wind,,45", "row 2")],
)
def test_a_bad_list(row, message):
    Path("p.csv").write_text("name,technology,MW,price\n" + row, "utf-8")
    with pytest.raises(BadInput, match=message):
        load_scenario("p.csv")


@pytest.mark.parametrize(
    "text",
    [
        'extends = "other.toml"',
        'extends = "alto"\n[contract]\nindex = "file"\nindex_file = "other.toml"',
        AWKWARD,
    ],
    ids=["extends", "index", "weather"],
)
def test_an_upload_names_no_file_on_the_disk(text):
    Path("other.toml").write_text('extends = "alto"')
    Path("up.toml").write_text(text)
    assert load_scenario("other.toml", uploaded=True).plants and load_scenario("up.toml").plants
    with pytest.raises(BadInput, match="uploaded scenario cannot name"):
        load_scenario("up.toml", uploaded=True)


def test_new_replaces_nothing_and_a_report_does_not_replace_it(cli):
    assert cli("new", "mine.xlsx", "--scenario", "bajo", "--guarantee", 4).code == 0
    before = Path("mine.xlsx").read_bytes()
    assert [cli("new", "mine.xlsx").code, cli("simulate", "--out", "mine.xlsx").code] == [2, 2]
    assert Path("mine.xlsx").read_bytes() == before
    Path("more.toml").write_text('extends = "mine.xlsx"')
    assert (load_scenario("mine.xlsx").name, load_scenario("more.toml").contract.guarantee_months) == (
        "mine",
        4,
    )


def test_a_new_scenario_in_spanish_has_its_sources_and_next_command_in_spanish(cli):
    assert "--scenario mio.toml --lang es" in cli("new", "mio.toml", "--scenario", "hoy", "--lang", "es").out
    saved = load_scenario("mio.toml")
    assert saved.sources[2].figure == "Delta de 4 COP/kWh" and saved.plants == load_scenario("hoy").plants
