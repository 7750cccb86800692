"""Forms that Excel, data loggers and weather services give, and that could be misread in silence."""

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import get_solarposition

from energia_base.errors import DataError
from resources.files import read_folder
from resources.plants import SolarPlant
from resources.weather import plant_output

DAYS = pd.date_range("2021-01-13", periods=72, freq="h")
YEAR = pd.date_range("2021", periods=8760, freq="h")


def sun(stamp):
    return round(max(0, 900 * np.cos((stamp.hour - 11.5) * np.pi / 12)))


@pytest.fixture
def read(write):
    return lambda lines, name="file.csv": read_folder([write("\n".join(lines), name)]).series


@pytest.mark.parametrize(("names", "between"), [("Fecha;Hora", ";"), ("Fecha", " ")])
def test_hour_24_shown_as_0_00_ends_its_own_day(read, names, between):
    rows = [f"{t:%d/%m/%Y}{between}{(t.hour + 1) % 24}:00;{n}" for n, t in enumerate(DAYS)]
    values = read([f"{names};Generación (MWh)", *rows])["generation"].values
    assert values.to_dict() == dict(zip(DAYS, range(72), strict=True))


@pytest.mark.parametrize(
    ("title", "site"),
    [
        ("Latitud: 11,5 N; Longitud: 72,5 O", (11.5, -72.5)),
        ("Latitud 4,2 S; Longitud -69,9", (-4.2, -69.9)),
        ("Lat 11°45'36''N; Lon 72°30' W", (11.76, -72.5)),
        ("Lat -0°30'; Lon −75", (-0.5, -75)),
        ("Longitud 72,5; Latitud 11,5; W/m2", (11.5, 72.5)),
    ],
)
def test_a_site_with_hemispheres_and_minutes(read, title, site):
    ghi = read([title, "Fecha;GHI (W/m2)", *(f"{t:%d/%m/%Y %H:%M};{sun(t)}" for t in DAYS)])["ghi"]
    assert (ghi.site["latitude"], ghi.site["longitude"]) == pytest.approx(site)
    assert ghi.values.index[0] == DAYS[0]


@pytest.mark.parametrize("code", [99.9, 999.9, -1])
def test_a_loggers_code_is_not_wind(read, code):
    rows = [f"{t},{code if n == 50 else 9}" for n, t in enumerate(DAYS)]
    with pytest.raises(DataError, match=f"row 52: wind_speed cannot be {code}"):
        read(["timestamp,wind_speed_80m (m/s)", *rows])


@pytest.mark.parametrize(
    ("name", "level", "found"),
    [
        ("MaxPrecOferNal", 200, "value"),
        ("DispoReal", 14_000_000, "value"),
        ("CompContEner", 7_000_000, "value"),
        ("GeneIdea", 7_000_000, "total_generation"),
        ("DemaCome", 7_000_000, "demand"),
    ],
)
def test_xms_other_metrics_are_not_spot_or_demand(read, name, level, found):
    names = ",".join(f"Values_Hour{hour:02}" for hour in range(1, 25))
    rows = [f"Sistema,Sistema{f',{level}' * 24},2021-01-{day}" for day in (13, 14)]
    assert list(read([f"Id,Values_code,{names},Date", *rows], f"{name}.csv")) == [found]


def test_a_months_mean_day_is_multiplied_by_its_days(read):
    inflow = read(["Año;Mes;Aportes (GWh/día)", "2020;1;150", "2020;2;100"])["inflow_energy"]
    assert inflow.values.tolist() == pytest.approx([150_000 * 31, 100_000 * 29])


@pytest.mark.parametrize(("offset", "start"), [(-18000, "2021-01-01 00:00"), (0, "2020-12-31 18:00")])
def test_open_meteo_keeps_its_temperature_and_its_whole_year(write, offset, start):
    top = f"latitude,longitude,elevation,utc_offset_seconds\n11.5,-72.5,20,{offset}\n\n"
    back = pd.Timedelta(seconds=offset + 18000 + 3600)

    def output(celsius):
        rows = "".join(f"{t:%Y-%m-%dT%H:%M},{celsius},{sun(t - back)}\n" for t in YEAR)
        path = write(f"{top}time,temperature_2m (°C),shortwave_radiation (W/m²)\n{rows}")
        return plant_output(path, SolarPlant()).output_per_mw

    hot, mild = output(35), output(25)
    assert hot.index.equals(pd.date_range(start, periods=8760, freq="h"))
    assert hot.sum() / mild.sum() == pytest.approx(1 - 10 * 0.0037, abs=0.005)


NSRDB = ["Source,Latitude,Longitude,Time Zone", "NSRDB,9.8,-73.7,-5", "Year,Month,Day,Hour,Minute,GHI"]


def test_an_nsrdb_typical_year(read):
    rows = [f"{2000 + t.month * 5 % 13},{t.month},{t.day},{t.hour},30,{sun(t)}" for t in YEAR]
    ghi = read([*NSRDB, *rows])["ghi"]
    assert (ghi.basis, ghi.values["1990"].tolist()) == ("typical", [sun(t) for t in YEAR])


def test_nsrdb_half_hours_centre_on_a_quarter_past(read):
    rows = [f"2021,1,{t.day},{t.hour},{minute},{sun(t)}" for t in DAYS for minute in (0, 30)]
    assert read([*NSRDB, *rows])["ghi"].site["minute_offset"] == 15


@pytest.mark.parametrize("rows_zone", ["UTC", "Etc/GMT+5", "Etc/GMT+4"])
def test_a_pvgis_epw_is_put_on_the_suns_clock(read, rows_zone):
    stamps = (YEAR + pd.Timedelta(minutes=15)).tz_localize(rows_zone)
    beam = 800 * np.cos(np.radians(get_solarposition(stamps, 4.7, -74.1, method="ephemeris")["zenith"]))
    top = ["LOCATION,x,-,x,ECMWF/ERA,x,4.7,-74.1,-5,2548", "DESIGN CONDITIONS,0", *["COMMENTS,"] * 4]
    rows = [
        f"{2005 + t.month % 3 * 4},{t.month},{t.day},{t.hour + 1},0,?,14,9,80,75000,0,0,300,"
        f"{max(level, 0):.1f},{800 * (level > 0)},0{',0' * 5},2.5{',0' * 13}"
        for t, level in beam.items()
    ]
    ghi = read([*top, "COMMENTS 2,Irradiance Time Offset (h):-0.75", "DATA PERIODS,", *rows], "a.epw")["ghi"]
    assert ghi.site["minute_offset"] == 15
    assert ghi.values["1990-06-01 08:00"] == pytest.approx(beam[pd.Timestamp("2021-06-01 13:15Z")], abs=0.1)
