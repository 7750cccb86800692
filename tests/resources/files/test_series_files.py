import json

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import DataError
from resources.files import ReadOptions, Series, complete, read_file, read_folder

STAMPS = pd.date_range("2015", periods=72, freq="h")
SUN = np.maximum(0, 900 * np.cos((STAMPS.hour - 11.5) * np.pi / 12)).round()
FILL = ReadOptions(fill_gaps=True)


def table(names, values, stamps=STAMPS):
    values = np.broadcast_to(values, len(stamps))
    return (
        names
        + "\n"
        + "".join(f"{stamp:%Y-%m-%d %H:%M},{v}\n" for stamp, v in zip(stamps, values, strict=True))
    )


def xm(*days):
    rows = [f"{day};{';'.join([str(price)] * 24)};{version}" for day, price, version in days]
    return "\n".join(
        ["Precio Bolsa Nacional ($/kWh)", f"Fecha;{';'.join(map(str, range(24)))};Version", *rows]
    )


@pytest.fixture
def read(write):
    return lambda content, name="file.csv", **options: {
        series.name: series for series in read_file(write(content, name), ReadOptions(**options))
    }


@pytest.mark.parametrize(
    ("early", "late"), [("TX1", "TX2"), ("TX2", "TXR"), ("TXR", "TXF"), ("TXF", "TX3"), ("TX9", "TX10")]
)
def test_the_later_settlement_version_wins_within_and_across_files(read, write, early, late):
    old, new = ("2015-01-01", 100, early), ("2015-01-01", 120, late)
    across = read_folder([write(xm(old), "z.csv"), write(xm(new), "a.csv")]).series
    for found in (read(xm(new, old)), read(xm(old, new)), across):
        assert (set(found["spot"].values), found["spot"].repeats) == ({120}, 24)
        assert "settlement version" in found["spot"].notes[-1]


@pytest.mark.parametrize("version", ["TX3", "NA"])
def test_a_conflict_that_no_version_decides_is_refused(read, write, version):
    one, other = ("2015-01-01", 100, "TX3"), ("2015-01-01", 120, version)
    with pytest.raises(DataError, match=r"rows 3 and 4: 2015-01-01 00:00 .*100 and 120"):
        read(xm(one, other))
    with pytest.raises(DataError, match=r"a.csv and b.csv give conflicting values of spot for 2015-01-01"):
        read_folder([write(xm(one), "a.csv"), write(xm(other), "b.csv")])


@pytest.mark.parametrize(
    ("names", "value", "options", "expected"),
    [
        ("timestamp,spot_usd_mwh", 50, {}, ("spot", "USD/MWh", 50)),
        ("Fecha,Precio de bolsa (COP/MWh)", 150_000, {}, ("spot", "COP/kWh", 150)),
        ("Fecha,Precio de bolsa", 150, {"unit": "COP/kWh"}, ("spot", "COP/kWh", 150)),
        ("Fecha,Valor", 150, {"series": "spot", "unit": "COP/kWh"}, ("spot", "COP/kWh", 150)),
        ("Precio de bolsa ($/kWh)\nFecha,Valor", 150, {}, ("spot", "COP/kWh", 150)),
        ("Fecha,Valor", 150, {}, ("valor", "", 150)),
        ("Fecha,Demanda", 7e6, {}, ("demand", "MWh", 7000)),
        ("Fecha,Demanda (GW)", 7, {}, ("demand", "MWh", 7000)),
        ("Fecha,Generación kWh", 500, {}, ("generation", "MWh", 0.5)),
        ("Fecha,Velocidad del viento a 80 m (km/h)", 36, {}, ("wind_speed", "m/s", 10)),
        ("Fecha,Viento", 10, {"wind_unit": "knots"}, ("wind_speed", "m/s", 5.144444)),
    ],
)
def test_names_and_units(read, names, value, options, expected):
    (series,) = read(table(names, value), **options).values()
    assert (series.name, series.unit, pytest.approx(series.values.mean())) == expected


@pytest.mark.parametrize(
    ("names", "value", "message"),
    [
        ("timestamp,spot", 150, "no unit.*--unit COP/kWh"),
        ("timestamp,spot ($/MWh)", 150, "no unit.*--unit"),
        ("timestamp,spot (EUR/MWh)", 150, "in EUR/MWh"),
        ("timestamp,spot_cop_kwh", 150_000, "implausible.*COP/MWh"),
        ("timestamp,demand_mwh", 7e6, "implausible.*kWh"),
        ("timestamp,demand_mwh", -1, "row 2.*negative"),
        ("timestamp,trm", 2.9, "implausible"),
        ("timestamp,wind_speed", 7, "--wind-unit"),
        ("time,wind_speed (m/s)", 7, "UTC or local.*--timezone"),
        ("# format_version = 2\ntimestamp,trm", 2900, "format_version 2"),
    ],
)
def test_refusals_name_the_cause(read, names, value, message):
    with pytest.raises(DataError, match=f"file.csv.*{message}"):
        read(table(names, value))


@pytest.mark.parametrize("offset_hours", [0, 5])
def test_the_sun_tells_utc_from_local_time(read, offset_hours):
    ghi = read(table("time,ghi", SUN, STAMPS + pd.Timedelta(hours=offset_hours)))["ghi"]
    assert ghi.values.to_dict() == dict(zip(STAMPS, SUN, strict=True))


def test_open_meteo_as_csv_and_json(read):
    stamps, names = (
        [f"{stamp:%Y-%m-%dT%H:%M}" for stamp in STAMPS],
        ["wind_speed_10m", "wind_speed_100m", "shortwave_radiation"],
    )
    site = {"latitude": 11.75, "longitude": -72.5, "elevation": 8, "utc_offset_seconds": 0}
    units = dict(zip(["time", *names], ["iso8601", "km/h", "km/h", "W/m²"], strict=True))
    hourly = dict(zip(units, [stamps, [18] * 72, [36] * 72, [500] * 72], strict=True))
    text = f"{','.join(site)}\n11.75,-72.5,8,0\n\ntime,{','.join(f'{n} ({units[n]})' for n in names)}\n"
    for content in (
        text + "".join(f"{s},18,36,500\n" for s in stamps),
        json.dumps(site | {"hourly_units": units, "hourly": hourly}),
    ):
        found = read(content)
        assert found["wind_speed"].values["2014-12-31 19:00"] == pytest.approx(10)
        assert found["wind_speed"].site == {
            "latitude": 11.75,
            "longitude": -72.5,
            "altitude_m": 8,
            "height_m": 100,
        }
        assert found["ghi"].values.index[0] == pd.Timestamp("2014-12-31 18:00")  # it averages the hour before


def test_nasa_power_in_utc_with_a_missing_value(read):
    found = read(
        "-BEGIN HEADER-\nDates (month/day/year): 01/01/2021 through 01/01/2021 in UTC\n"
        "Location: Latitude  3.2   Longitude -76.5\nWS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n"
        "PS     MERRA-2 Surface Pressure (kPa)\n-END HEADER-\nYEAR,MO,DY,HR,WS50M,PS\n"
        "2021,1,1,0,7.5,88.5\n2021,1,1,1,-999,88.5\n2021,1,1,2,8.5,88.5\n"
    )
    assert [gap.first for gap in found["wind_speed"].gaps] == [pd.Timestamp("2020-12-31 20:00")]
    assert (found["wind_speed"].site["height_m"], set(found["pressure"].values)) == (50, {88_500})


def test_xm_open_data_with_stacked_variables(read):
    rows = [
        f"{code},2024-01-01 0{hour}:00:00,COP/kWh,{version},{price}"
        for hour in (0, 1)
        for code, version, price in [("PB_Int", "TX1", 900), ("PB_Nal", "TX1", 500), ("PB_Nal", "TXF", 510)]
    ]
    (spot,) = read("\n".join(["CodigoVariable,FechaHora,UnidadMedida,Version,Valor", *rows])).values()
    assert (spot.name, spot.values.tolist()) == ("spot", [510, 510])


def test_rivers_add_up_without_their_total(read):
    text = (
        "Fecha;Nombre Río;Aportes Caudal m3/s\n2015-01-01;NARE;10\n2015-01-01;BATA;20\n2015-01-01;Total;30\n"
    )
    assert read(text + "2015-01-01;NARE;10\n2015-01-02;NARE;5")["inflow_flow"].values.tolist() == [30, 5]


PVGIS = "Latitude (decimal degrees):\t9.810\nLongitude (decimal degrees):\t-73.740\nElevation (m):\t74\n"


@pytest.mark.parametrize(("slope", "name"), [(0, "ghi"), (10, "poa_global")])
def test_pvgis_hourly(read, slope, name):
    rows = "".join(f"{stamp:%Y%m%d:%H}10,{stamp.hour},30,28.5,3.5,0.0\n" for stamp in STAMPS)
    top = f"{PVGIS}Radiation database:\tPVGIS-NSRDB\n\n\nSlope: {slope} deg. \nAzimuth: 0 deg. \n"
    found = read(f"{top}time,G(i),H_sun,T2m,WS10m,Int\n{rows}\nG(i): Global irradiance (W/m2)\n")
    assert set(found) == {name, "temp_air", "wind_speed"}
    assert (found[name].values["2015-01-01 12:00"], found[name].site["minute_offset"]) == (17, 10)


def typical_year():
    return [
        stamp.replace(year=2005 + 4 * (stamp.month % 3))
        for stamp in pd.date_range("2005", periods=8760, freq="h")
    ]


def test_pvgis_typical_year(read):
    months = "month,year\n" + "".join(f"{month},2005\n" for month in range(1, 13))
    rows = "".join(f"{stamp:%Y%m%d:%H%M},28,80,{stamp.hour},2,3,400,3,90,99000\n" for stamp in typical_year())
    ghi = read(f"{PVGIS}{months}time(UTC),T2m,RH,G(h),Gb(n),Gd(h),IR(h),WS10m,WD10m,SP\n{rows}")["ghi"]
    assert (ghi.basis, len(ghi.values["1990"]), ghi.values["1990-06-01 12:00"]) == ("typical", 8760, 17)


def test_epw(read):
    top = (
        "LOCATION,Bogotá,-,COL,IWEC,802220,4.70,-74.13,-5.0,2548.0\nDESIGN CONDITIONS,0\n" + "COMMENTS,\n" * 6
    )
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?,14,9,80,75000,0,0,300,{t.hour},9999,3"
        f"{',0' * 5},2.5{',0' * 13}\n"
        for t in typical_year()
    ]
    found = read((top + "".join(rows)).encode("cp1252"), "bogota.epw")
    assert (found["ghi"].values["1990-06-01 12:00"], found["ghi"].site["altitude_m"]) == (12, 2548)
    assert "dni" not in found
    with pytest.raises(DataError, match="EPW file, but cannot be read"):
        read(top + "2005,1,x\n", "cut.epw")


def test_a_folder_keeps_unlike_things_apart_and_says_so(write, tmp_path):
    write(table("timestamp,spot_cop_kwh", 150), "a/spot.csv")
    write(table("timestamp,spot_cop_kwh", 160, STAMPS + pd.Timedelta(days=3)), "b/spot.csv")
    write("date,spot_cop_kwh\n" + "".join(f"2015-01-{day:02},155\n" for day in range(1, 29)), "daily.csv")
    write(table("Latitude 9.8 Longitude -73.7\ntime,ghi", SUN), "cesar.csv")
    write(table("Latitude 12 Longitude -72\ntime,ghi", SUN[:48], STAMPS[:48]), "guajira.csv")
    write(b"%PDF-1.4", "study.pdf")
    write(b"\0" * 165, "~$open.xlsx")
    folder = read_folder([tmp_path, tmp_path / "a"])
    assert {name: len(s.values) for name, s in folder.series.items()} == {
        "spot": 144,
        "spot (2)": 28,
        "ghi": 72,
        "ghi (2)": 48,
    }
    assert [note.split(": ")[-1] for note in folder.notes] == [
        "it is not a table that can be read.",
        "they differ in site.",
        "they differ in time step.",
    ]


def test_only_the_series_asked_for_can_fail_but_a_damaged_file_always_does(write, tmp_path):
    write(table("timestamp,spot_cop_kwh", 150), "spot.csv")
    write(table("timestamp,wind_speed", 7), "wind.csv")
    assert list(read_folder([tmp_path], names=["spot"]).series) == ["spot"]
    with pytest.raises(DataError, match="--wind-unit"):
        read_folder([tmp_path])
    write(b"PK\x03\x04 cut short", "2016.xlsx")
    with pytest.raises(DataError, match=r"2016.xlsx is damaged"):
        read_folder([tmp_path], names=["spot"])


def test_a_long_gap_keeps_the_daily_cycle():
    whole = pd.Series(SUN, STAMPS)
    series = Series("generation", "MWh", "hour", whole.drop(STAMPS[26:46]))
    assert complete(series, STAMPS[0], STAMPS[-1], FILL)[0].tolist() == whole.tolist()
    with pytest.raises(DataError, match="at most 744 hours"):
        complete(series, STAMPS[0], "2015-12-31", FILL)


def test_the_trm_stays_in_force_over_a_gap():
    series = Series(
        "trm", "COP/USD", "day", pd.Series([2400.0, 2500.0], pd.to_datetime(["2015-01-02", "2015-01-05"]))
    )
    assert complete(series, "2015-01-02", "2015-01-05", FILL)[0].tolist() == [2400, 2400, 2400, 2500]


def test_daily_files_give_the_months_that_monthly_ones_lack(write):
    monthly = write("Año,Mes,Aportes Energía GWh\n2014,12,4000\n2015,1,3000\n", "monthly.csv")
    days = pd.date_range("2015-01-01", "2015-03-15")
    daily = write("Fecha,Aportes Energía GWh\n" + "".join(f"{day:%F},100\n" for day in days), "daily.csv")
    inflows = read_folder([monthly, daily]).series["inflow_energy"]
    assert (inflows.step, inflows.values.tolist()) == ("month", [4e6, 3e6, 2.8e6])
    assert "computed from daily.csv" in inflows.notes[-1]


def test_a_row_a_year_and_a_column_a_month(read):
    top = "Series Id:,WPUFD41312\n\nYear,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n"
    year = f"2015,{','.join(str(160 + month) for month in range(1, 13))}\n"
    assert read(f"{top}{year}2016,173,174")["ppi"].values["2015-11":].tolist() == [171, 172, 173, 174]
    with pytest.raises(DataError, match=r"row 5.*not a number"):
        read(f"{top}{year}2016,173,x")


def test_a_header_may_give_the_order_of_the_date(read):
    trm = read("Fecha (dd/mm/aaaa);Tasa de cambio representativa del mercado (TRM)\n03/04/2015;$ 2.576,05")[
        "trm"
    ]
    assert trm.values.to_dict() == {pd.Timestamp("2015-04-03"): 2576.05}


def test_a_local_time_beside_the_stamp_does_not_make_it_local(read):
    with pytest.raises(DataError, match="--timezone"):
        read("time,local_time,wind_speed (m/s)\n2015-01-01 05:00,2015-01-01 00:00,7")


def test_options_meant_for_one_file_do_not_spoil_another(write, tmp_path):
    hours = ",".join(f"Values_Hour{hour:02}" for hour in range(1, 25))
    write(f"Id,Values_code,{hours},Date\nSistema,Sistema,{'7000000,' * 24}2015-01-01\n", "xm.csv")
    write("fecha,gen_hidraulica\n2015-01-01,120000000\n2015-01-02,120000000\n", "hydro.csv")
    write(table("Fecha,Valor", 150), "prices.csv")
    found = read_folder([tmp_path], ReadOptions(series="spot", unit="COP/kWh,MWh")).series
    means = {name: series.values.mean() for name, series in found.items()}
    assert means == {"demand": 7000, "hydro_generation": 120_000, "spot": 150}
