"""Reading XM's records by plant, on a market small enough to dispatch by hand."""

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import DataError
from resources.files import ReadOptions, read_folder
from resources.offers import HOURS, read_plant_records
from simulations.studies.spot.real_case import load_case

DAYS = ("2013-03-01", "2013-03-02")
HOUR_NAMES = ",".join(map(str, range(24)))


def daily(*rows):
    return "".join(f"{day},{row}\n" for day in DAYS for row in rows)


def all_day(value):
    return f",{value}" * 24


FILES = {
    "a.csv": "Fecha,Recurso,Código Agente,Precio de Oferta Ideal $/kWh,Precio de Oferta de Despacho $/kWh\n"
    + daily("GUAVIO,ENDG,100.5,99.5", "PAIPA,HIMG,,150.5", "DUAL,ENDG,400.5,399.5"),
    "b.csv": f"Disponibilidad Declarada (kW)\nFecha,Recurso,Código Agente,{HOUR_NAMES}\n"
    + daily(
        "GUAVIO,ENDG" + all_day(500000),
        "PAIPA,HIMG," + ",200000" * 23,
        "DUAL,ENDG" + all_day(100000),
        "RIVER,HIMG" + all_day(30000),
        "TINY,ENDG" + all_day(9000),
    ),
    "c.csv": "Fecha,Recurso,Código Agente,Combustible por defecto,Tipo de Despacho,Capacidad Efectiva Neta kW\n"
    + daily(
        "GUAVIO,ENDG,AGUA,DESPACHADO CENTRALMENTE,600000",
        "PAIPA,HIMG,CARBON,DESPACHADO CENTRALMENTE,200000",
        "DUAL,ENDG,GAS,DESPACHADO CENTRALMENTE,110000",
        "DUAL,ENDG,ACPM,DESPACHADO CENTRALMENTE,100000",
        "RIVER,HIMG,AGUA,DESPACHADO CENTRALMENTE,80000",
        "TINY,ENDG,AGUA,NO DESPACHADO CENTRALMENTE,20000",
    ),
    "d.csv": f"Ventas en Contrato (kWh)\nFecha,Código Agente,{HOUR_NAMES}\n"
    + daily("ENDG" + all_day(250000)),
    "demand.csv": "timestamp,demand_mwh\n"
    + "".join(f"{day} {hour:02}:00,{900 if hour == 19 else 600}\n" for day in DAYS for hour in range(24)),
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "xm").mkdir()
    for name, text in FILES.items():
        (tmp_path / "xm" / name).write_text(text, encoding="utf-8")
    return tmp_path / "xm"


def change(path, old, new, count=1):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, count), encoding="utf-8")


def test_the_market_is_what_the_files_say(folder):
    market = load_case([folder], ReadOptions(unit="MWh"), structural=True).market
    assert market.plants == ("DUAL", "GUAVIO", "PAIPA")
    assert market.offers_cop_kwh[0].tolist() == [400.5, 100.5, 150.5]
    assert market.fuel[0].tolist() == [2, 0, 1]
    assert market.available_mw[0, 2, :2].tolist() == [0, 200]
    # TINY counts once, at 55% of its capacity; RIVER has no offer and runs as declared.
    assert market.firm_price_taker_mw[0, :, 0] == pytest.approx([11, 30])
    assert market.contracts_mw[0, :, 0].tolist() == [250, 0]


def test_firms_missing_from_the_contract_sales_are_named(folder):
    change(folder / "d.csv", "ENDG", "ENDG.")
    notes = load_case([folder], ReadOptions(unit="MWh"), structural=True).notes
    assert any(note.endswith("taken as none sold: 3 (ENDG, HIMG).") for note in notes)


def test_prices_unserved_energy_and_the_saved_hours(cli, folder):
    run = cli(
        "market",
        "dispatch",
        "--data",
        folder,
        "--unit",
        "MWh",
        "--unserved-price",
        900,
        "--hourly",
        "p.csv",
        "--json",
    )
    assert (run.json["unserved_mwh"], run.json["unserved_hours"]) == (pytest.approx(2 * 59), 2)
    assert "baseline's is used" in run.err
    assert "no offer run first: 30 MW on average (RIVER)" in run.err
    assert "2 empty cells" in run.err
    saved = read_folder("p.csv").series["spot"].values
    assert saved[DAYS[0]].tolist() == [400.5] + [150.5] * 18 + [900] + [150.5] * 4


def test_other_spellings_give_the_same_records(folder):
    before = read_plant_records([folder]).tables
    for name in ("a.csv", "b.csv"):
        text = FILES[name].replace(HOUR_NAMES, ",".join(map(str, range(1, 25)))).replace("GUAVIO", " Guavio")
        text = text.replace(",", ";").replace(".", ",").replace("2013-03-01", "1 mar 2013")
        (folder / name).write_text(text + text.splitlines()[-1] + "\n\nFuente: XM\n", encoding="cp1252")
    after = read_plant_records([folder]).tables
    for kind, columns in (("offers", ["offer_cop_kwh"]), ("availability", HOURS)):
        pd.testing.assert_frame_equal(*(t[kind][["day", "plant", *columns]] for t in (before, after)))


def test_purchases_and_generation_are_not_taken_for_sales_and_availability(folder):
    change(folder / "b.csv", "Disponibilidad Declarada", "Generación")
    change(folder / "d.csv", "Ventas", "Compras")
    records = read_plant_records([folder])
    assert set(records.tables) == {"offers", "capacity"}
    assert sum("was skipped" in note for note in records.notes) == 2


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("a.csv", "100.5", "cien", r"a.csv, row 2, column .*'cien' is not a number"),
        ("a.csv", "100.5", "-100.5", "row 2.*is negative"),
        ("a.csv", "PAIPA", "GUAVIO", "row 2 and a.csv, row 3 give different values for GUAVIO on 2013-03-01"),
        ("a.csv", "PAIPA", "", "row 3, column Recurso: the value is missing"),
        ("a.csv", "2013-03-02,DUAL", "2013-03-32,DUAL", "row 7.*not a date"),
        ("b.csv", "Código Agente", "Otro", "needs the column 'codigo agente'"),
        ("b.csv", " (kW)", "", "states no unit"),
        ("b.csv", "(kW)", "(MW)", "too large for its unit"),
        ("c.csv", "NO DESPACHADO CENTRALMENTE", "", "row 7, column Tipo de Despacho: the value is missing"),
        ("c.csv", "Tipo de Despacho", "Otro", "needs the column 'tipo de despacho'"),
    ],
)
def test_bad_records_name_the_file_row_and_cause(folder, name, old, new, cause):
    change(folder / name, old, new)
    with pytest.raises(DataError, match=cause):
        read_plant_records([folder])


@pytest.mark.parametrize(
    ("command", "name", "old", "new", "cause"),
    [
        ("dispatch", "b.csv", "2013-03-02", "2013-03-03", "no availability"),
        ("dispatch", "demand.csv", "2013-03-02 05:00,600\n", "", "--fill-gaps"),
        ("impact", "d.csv", "Ventas", "Compras", "no contract sales"),
        ("impact", "d.csv", "", "", "at least a month"),
    ],
)
def test_missing_data_is_named(cli, folder, command, name, old, new, cause):
    change(folder / name, old, new, -1)
    run = cli("market", command, "--data", folder, "--unit", "MWh")
    assert run.code == 2
    assert cause in run.err


def test_a_year_beyond_the_baseline_never_falls_back(cli, folder):
    for name in FILES:
        change(folder / name, "2013-", "2031-", -1)
    arguments = ("market", "dispatch", "--data", folder, "--unit", "MWh")
    assert "CERE for all of 2031-03-01" in cli(*arguments).err
    (folder / "cere.csv").write_text(
        "Año,Mes,CERE $/kWh\n2031,MARZO,65.5\n2031,ABRIL,66.5\n", encoding="utf-8"
    )
    document = cli(*arguments, "--out", "report.xlsx", "--json").json
    assert document["fit"] is None
    assert document["mean_price_cop_kwh"] == pytest.approx(np.mean([400.5, 7000] + [150.5] * 22))
