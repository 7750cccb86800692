"""Kinds of misreading: shifted hours, unlike rows joined, editions, totals, scale, and stray cells."""

from pathlib import Path

import pandas as pd
import pytest

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files import Field, ReadOptions, read_file, read_folder, read_hourly, read_table, workbook
from resources.files.plausible import check_plant
from resources.plants import SolarPlant, WindPlant
from resources.weather import plant_output
from simulations.own_series import own_output_mwh
from simulations.scenario.schema import Plant

SAMPLES = Path(__file__).parent / "samples"
BIDS = [Field("bidder", "text"), Field("price_usd_mwh"), Field("energy_mwh")]
HOURLY = "generation_mwh,spot_usd_mwh"


def meter(head, form, start="2015-03-13 01:00", count=48, step="h"):
    stamps = pd.date_range(start, periods=count, freq=step)
    return f"{head},{HOURLY}\n" + "".join(f"{stamp:{form}},{n + 1},50\n" for n, stamp in enumerate(stamps))


def monthly(name, values, start="2023-01"):
    months = pd.period_range(start, periods=len(values), freq="M")
    return f"mes,{name}\n" + "".join(
        f"{month},{value}\n" for month, value in zip(months, values, strict=True)
    )


@pytest.mark.parametrize(
    "text",
    [
        meter("Fecha,Hora", "%F,%H:%M"),
        meter("Fecha,Hora", "%F,%H"),
        meter("Año,Mes,Día,Hora", "%Y,%m,%d,%H"),
        meter("Fecha,Hora", "%F,%H:%M", "2015-03-13 00:15", 96, "15min"),
        meter("timestamp", "%F %H:%M", "2015-03-13 00:15", 96, "15min"),
    ],
    ids=range(5),
)
def test_times_that_end_at_midnight_are_asked_about(write, text):
    with pytest.raises(DataError, match=r"end of each hour.*--hours"):
        read_hourly(write(text))
    hours = read_hourly(write(text), ReadOptions(hours="1-24")).frame.index
    assert (hours[0], hours[-1].hour) == (pd.Timestamp("2015-03-13"), 23)


@pytest.mark.parametrize(
    ("text", "hours", "first"),
    [
        (meter("Fecha,Hora", "%F,%H:%M", "2015-03-13 07:00"), "1-24", "06:00"),
        (meter("Fecha,Hora", "%F,%H:%M", "2015-03-13 07:00"), None, "07:00"),
        (meter("Fecha,Hora", "%F,%H", "2015-03-13 07:00"), "1-24", "07:00"),
        (meter("Fecha,Hora fin", "%F,%H:%M"), "0-23", "00:00"),
        (meter("Fecha,Hora inicio", "%F,%H:%M"), None, "01:00"),
        (meter("Fecha,Hora", "2015-03-13,%H:%M", count=24), None, "00:00"),
    ],
    ids=range(6),
)
def test_the_first_reading_lands_on_its_hour(write, text, hours, first):
    generation = read_hourly(write(text), ReadOptions(hours=hours)).frame["generation_mwh"]
    assert generation[f"2015-03-13 {first}"] == 1


def test_an_option_that_the_file_overrules_says_so(write):
    table = read_hourly(write(meter("timestamp", "%F %H:%M", "2015-03-13")), ReadOptions(hours="1-24"))
    assert "--hours 1-24 does not change them" in table.notes[0]


def test_two_plants_are_not_settled_as_one(write):
    text = f"Planta,timestamp,{HOURLY}\nSol,2015-01-01 00:00,1,50\nLuna,2015-01-01 01:00,9,50\n"
    with pytest.raises(DataError, match="column Planta has Sol, Luna"):
        read_hourly(write(text))


def test_a_conflict_names_the_column_that_tells_the_rows_apart(write):
    text = "Fecha,Mercado,Demanda (MWh)\n2015-01-13,Regulado,120000\n2015-01-13,Libre,60000\n"
    with pytest.raises(DataError, match="differ in column Mercado: 'Regulado' and 'Libre'") as refusal:
        read_file(write(text))
    assert "Delete" not in str(refusal.value)


def test_a_region_does_not_pass_for_the_country(write):
    text = "Fecha,Región,Demanda (MWh)\n2015-01-13,Caribe,40000\n2015-01-14,Centro,60000\n"
    folder = read_folder(write(text))
    assert (folder.series, "by Región" in folder.notes[0]) == ({}, True)


def test_totals_and_units_are_no_station(write):
    text = "Fecha,Estación,Viento (m/s)\n-,-,texto\n2015-01-13,A,5\n2015-01-14,,7\nTotal,2,12\n"
    (wind,) = read_file(write(text))
    assert (wind.key, wind.values.tolist()) == ("A", [5, 7])


def test_a_meters_readings_are_not_its_name(write):
    assert len(read_hourly(write(meter("timestamp,Medidor", "%F %H:%M,%d%H", "2015-03-13"))).frame) == 48


def test_a_station_is_one_however_it_is_spelled(write):
    (wind,) = read_file(
        write("Fecha,Estación,Viento (m/s)\n2015-01-13,Puerto Bolívar,5\n2015-01-14,PUERTO\xa0BOLIVAR.,7\n")
    )
    assert (wind.key, len(wind.values)) == ("Puerto Bolívar", 2)


def test_a_gust_is_not_the_wind(write):
    text = "Fecha,IdParametro,DescripcionSerie,Valor\n2015-01-13,VEL VIENTO,Velocidad máxima diaria,19\n"
    (gust,) = read_file(write(text), ReadOptions(series="wind_speed", wind_unit="m/s"))
    assert gust.basis == "unnamed"


def test_weather_with_no_site_is_joined_only_where_it_agrees(write, tmp_path):
    for name, day, speed in [
        ("cesar_1", 13, 2),
        ("cesar_2", 16, 3),
        ("guajira_1", 13, 8),
        ("guajira_2", 16, 9),
    ]:
        write(
            "Fecha,Viento (m/s)\n" + "".join(f"2015-01-{day + n},{speed}\n" for n in range(3)), f"{name}.csv"
        )
    means = [series.values.mean() for series in read_folder(tmp_path).series.values()]
    assert means == [2.5, 8.5]


def test_a_later_edition_wins(write):
    old, new = write(monthly("ppi", [200, 201, 202]), "b.csv"), monthly("ppi", [201, 202.6, 203], "2023-02")
    ppi = read_folder([write(new, "a.csv"), old]).series["ppi"]
    assert ppi.values.tolist() == [200, 201, 202.6, 203]
    assert "a.csv reaches further than b.csv" in ppi.notes[0]


def test_editions_of_the_oni_are_not_spliced(write):
    files = [
        write(monthly("oni", [0.5, 0.6, 0.7]), "a.csv"),
        write(monthly("oni", [0.7, 0.8, 0.9], "2023-02")),
    ]
    assert read_folder(files).series["oni"].values.tolist() == [0.7, 0.8, 0.9]


@pytest.mark.parametrize(
    ("name", "one", "other"),
    [
        ("ppi", [200, 201], [200, 202]),
        ("ppi", [200, 201], [200, 221, 222]),
        ("trm", [4000, 4100], [4000, 4101, 4200]),
    ],
    ids=["neither is later", "too different", "never revised"],
)
def test_a_true_conflict_is_refused(write, name, one, other):
    with pytest.raises(DataError, match="conflicting values"):
        read_folder([write(monthly(name, one), "a.csv"), write(monthly(name, other), "b.csv")])


def test_a_list_of_first_days_carries_each_rate(write):
    days = [3, 6, 7, 8, 9, 10, 14]  # Saturdays 3 and 10; Monday 12 is a holiday
    (trm,) = read_file(write("Fecha,TRM\n" + "".join(f"2015-01-{day:02},{2400 + day}\n" for day in days)))
    assert (trm.values - 2400).tolist() == [3, 3, 3, 6, 7, 8, 9, 10, 10, 10, 10, 14]


@pytest.mark.parametrize(
    ("rows", "bidders"),
    [
        ("Total;42;300 | A;40;100 | B;44;200", "A B"),
        ("A;40;100 | B;44;200 | Total solar;42;300 | C;45;70 | Total eólica;45;70 | TOTAL;43;370", "A B C"),
        ("A;40;100 | B;44;200 | Solar Total;42;300 | C;45;70 | Grand Total;43;370", "A B C"),
        ("A;40;100 | Subtotal;40;999 | B;44;200 | Promedio;42;150 | Máximo;44;200", "A B"),
        ("A;40;100 | Total Eren;44;250 | Total;42;350", "A Total_Eren"),
        ("A;40;100 | Media Luna;40;100 | Max;41;100 | B;44;100", "A Media_Luna Max B"),
        ("A;40;100 | Nota S.A.S.: fase 2 del parque solar del norte;44;50 | Precio techo:;60;", None),
    ],
)
def test_totals_never_bid_and_bidders_always_do(write, rows, bidders):
    text = "bidder;price_usd_mwh;energy_mwh\n" + rows.replace(" | ", "\n")
    names = [name.replace(" ", "_") for name in read_table(write(text), BIDS).frame["bidder"]]
    assert names == bidders.split() if bidders else len(names) == 2


def test_the_word_total_in_another_column_makes_no_total(write):
    text = "bidder;price_usd_mwh;energy_mwh;Adjudicación\nA;40;100;Parcial\nB;44;100;Total\n"
    assert len(read_table(write(text), BIDS).frame) == 2


def test_a_total_that_nearly_adds_up_is_asked_about(write):
    with pytest.raises(DataError, match=r"row 4.*is this row a total"):
        read_table(write("bidder;price_usd_mwh;energy_mwh\nA;40;104\nB;44;207\nTotal;42;300"), BIDS)


def test_subtotals_a_last_bid_and_night_use():
    table = read_table(SAMPLES / "subtotals.csv", BIDS)
    assert (table.frame["energy_mwh"].sum(), list(table.frame.index)) == (650_000, [2, 3, 5, 6])
    assert "rows 4 (Subtotal solar), 7 (Subtotal eólica), 8 (Total)" in table.notes[0]
    assert read_table(SAMPLES / "colon_last.csv", BIDS).frame["energy_mwh"].sum() == 450
    night = read_hourly(SAMPLES / "night_use.csv")
    assert (night.frame["generation_mwh"].min(), "own use" in night.notes[0]) == (0, True)


def test_an_unknown_unit_under_the_header_is_not_overruled(write):
    with pytest.raises(DataError, match="'MJ' under it"):
        read_file(write("date;generation\n;MJ\n13/03/2015 00:00;5\n"), ReadOptions(unit="kWh"))


def test_a_plants_file_must_fit_its_capacity():
    hours = pd.Series([0, 1.0], pd.date_range("2015", periods=2, freq="h"))
    with pytest.raises(DataError, match=r"plant.csv peaks at 0.001 MW, but PV has 20 MW"):
        check_plant("plant.csv", "PV", 20, hours / 1000)
    with pytest.raises(DataError, match="cannot generate 22 MWh"):
        check_plant("plant.csv", "PV", 20, hours * 22)
    assert [len(check_plant("plant.csv", "PV", 20, hours * peak)) for peak in (5, 15)] == [1, 0]


def test_a_simulated_year_is_repeated_and_is_not_called_observed(write):
    year = pd.date_range("1990", periods=8760, freq="h")
    path = write(
        "Month,Day,Hour,AC System Output (kW)\n"
        + "".join(f"{t.month},{t.day},{t.hour},{t.day * 30}\n" for t in year)
    )
    plant = Plant(name="PV", technology="solar", capacity_mw=1, generation_file=path)
    output, source, _, repeated = own_output_mwh(plant, ReadOptions(), [2014, 2015])
    assert (output["2015-03-20 12:00"], source.status, repeated) == (0.6, "reconstructed", [2014, 2015])
    with pytest.raises(DataError, match=r"peaks at 0.93 MW"):
        own_output_mwh(plant.model_copy(update={"capacity_mw": 20}), ReadOptions())


@pytest.mark.parametrize("rated", [4, 4_000_000])
def test_a_power_curve_in_mw_or_w_is_refused(rated):
    plant = WindPlant(power_curve=((3, 0), (12, rated), (25, rated)), method="rayleigh", rotor_diameter_m=140)
    with pytest.raises(DataError, match=r"power_kw.*W or MW"):
        plant_output(SAMPLES / "om_unix.csv", plant)


def test_a_plant_setting_with_no_effect_says_so():
    notes = plant_output(SAMPLES / "temperature_unit_c.csv", SolarPlant(mount="tracker", tilt_deg=30)).notes
    assert "tilt_deg has no effect with mount = tracker." in notes


def test_a_stray_cell_is_named_before_the_sheet_is_opened(write, monkeypatch):
    monkeypatch.setattr(workbook, "_with_calamine", lambda *_: pytest.fail("it was opened"))
    with pytest.raises(DataError, match="Z1000000"):
        read_table(SAMPLES / "stray_cell.xlsx", BIDS)
    with pytest.raises(DataError, match="IV60000"):
        read_table(write([["bidder"], *[[]] * 59_998, [None] * 255 + [1]], "old.xls"), BIDS)


def test_a_refusal_can_still_be_translated_after_the_cache(write):
    path = write("Fecha,TRM\n2015-01-13,2400\n2015-01-14,x\n")
    for _ in range(2):
        (refusal,) = read_folder(path, strict=False).refused
        assert isinstance(refusal.values["cause"], Phrase)
        assert refusal.values["cause"].template == "{cell} is not a number."
