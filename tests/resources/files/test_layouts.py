"""Publishers' and simulators' layouts. The files in samples/ are invented, in the layout of real ones."""

import json
from pathlib import Path

import pandas as pd
import pvlib
import pytest

from energia_base.errors import DataError
from resources.files import ReadOptions, read_file, read_folder
from resources.plants import SolarPlant, WindPlant
from resources.weather import plant_output, technologies

SAMPLES = Path(__file__).parent / "samples"
WIND = {"wind_unit": "m/s"}
YEAR = pd.date_range("1990", periods=8760, freq="h")


def sample(name, **options):
    return read_folder(SAMPLES / name, ReadOptions(**options))


@pytest.mark.parametrize(
    ("file", "options", "name", "first", "count", "mean"),
    [
        ("meter_hour_ending.csv", {"hours": "1-24"}, "generation", "2015-03-13", 48, 2.833333),
        ("meter_hour_ending.csv", {"hours": "1-24"}, "spot", "2015-03-13", 48, 51.5),
        ("units_row_watts.csv", {}, "generation", "2015-03-13", 24, 0.283333),
        ("units_row_watts.csv", {"unit": "kWh"}, "generation", "2015-03-13", 24, 0.283333),
        ("ideam_one_station.csv", WIND, "wind_speed", "2015-03-13", 24, 7),
        ("ideam_two_stations.csv", WIND, "wind_speed", "2015-03-13", 6, 7),
        ("ideam_two_stations.csv", WIND, "wind_speed (2)", "2015-03-13", 6, 4),
        ("ideam_two_stations_joined.csv", WIND, "wind_speed", "2015-03-13", 6, 8),
        ("ideam_two_stations_joined.csv", WIND, "wind_speed (2)", "2015-03-13 06:00", 4, 2),
        ("series_option", {"series": "spot", "unit": "COP/kWh"}, "spot", "2018-01-13", 48, 100),
        ("xm_cut_sheet_name.xlsx", {}, "spot", "2019-01-13", 48, 211.5),
        ("xm_rounded_repeat", {}, "spot", "2022-01-13", 48, 212.078403),
        ("xm_weighted_valor.xlsx", {}, "weighted_spot", "2018-01-13", 3, 114),
        ("simem_two_variables.csv", {}, "ppbo", "2025-07-13", 3, 114),
        ("simem_two_variables.csv", {}, "ppbogreal", "2025-07-13", 3, 114.5),
        ("nasa_monthly.csv", {}, "temp_air", "2019", 24, 28),
        ("nasa_monthly.csv", {}, "wind_speed", "2019", 24, 8),
        ("pvsyst_hourly.csv", {}, "generation", "1990-01-13", 48, 2.833333),
        ("pvsyst_hourly.csv", {}, "ghi", "1990-01-13", 48, 283.333333),
        ("pvsyst_hourly.csv", {}, "temp_air", "1990-01-13", 48, 28),
        ("pvwatts_hourly.csv", {"timezone": "utc"}, "generation", "1990", 48, 0.226667),
        ("Indice_ONI.xlsx", {"series": "oni"}, "oni", "2014", 24, 0.65),
        ("om_unix.csv", {}, "wind_speed", "2015-03-13", 12, 10),
        ("temperature_unit_c.csv", {}, "temp_air", "2015-03-13", 48, 35),
        ("solaranywhere.csv", {}, "ghi", "2015-03-13", 48, 283.333333),
        ("solaranywhere.csv", {}, "temp_air", "2015-03-13", 48, 30),
        ("DemaSIN.csv", {}, "demand", "2015-01-13", 5, 172_000),
        ("total_row_note.csv", {}, "spot", "2018-01-13", 5, 115),
    ],
)
def test_values(file, options, name, first, count, mean):
    values = sample(file, **options).series[name].values
    assert (values.index[0], len(values)) == (pd.Timestamp(first), count)
    assert values.mean() == pytest.approx(mean, abs=1e-6)


def test_what_files_say_of_themselves():
    plant = sample("pvwatts_hourly.csv").series["generation"]
    assert (plant.basis, plant.site) == ("typical", {"latitude": 11.5, "longitude": -72.5, "capacity_mw": 1})
    assert sample("pvsyst_hourly.csv").series["generation"].basis == "typical"
    station = sample("ideam_one_station.csv", **WIND).series["wind_speed"]
    assert (station.key, station.site) == ("10000001", {"latitude": 12.2, "longitude": -71.9})
    assert "row 7 (Total general)" in sample("total_row_note.csv").series["spot"].notes[0]
    assert "by Nombre Embalse" in sample("xm_spills.xlsx").notes[0]
    assert technologies(SAMPLES / "pvgis_tilted_pv.csv") == ["solar", "wind"]


def test_the_weighted_price_has_one_name(write):
    text = "Precio Bolsa Nacional Ponderado ($/kWh) 2017\nFecha,{}\n2017-01-13,113\n2017-01-14,114\n"
    for column in ("Valor", "Precio", "Precio Bolsa Nacional Ponderado"):
        assert [series.name for series in read_file(write(text.format(column)))] == ["weighted_spot"]


def test_a_temperature_in_c_cools_the_modules():
    output = plant_output(SAMPLES / "temperature_unit_c.csv", SolarPlant()).output_per_mw
    assert output.sum() == pytest.approx(9.298251, abs=1e-5)


def test_a_plant_is_not_modelled_on_one_of_two_stations():
    with pytest.raises(DataError, match="several sites: 10000001, 10000002"):
        plant_output(SAMPLES / "ideam_two_stations.csv", WindPlant(), ReadOptions(**WIND))


def test_tmy3_agrees_with_pvlib():
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    theirs, site = pvlib.iotools.read_tmy3(path, map_variables=True)
    ours = {series.name: series for series in read_file(path)}
    for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed"):
        assert ours[name].values.index.equals(YEAR)
        assert ours[name].values.tolist() == theirs[name].tolist()
    assert ours["ghi"].site["longitude"] == site["longitude"]


def test_solaranywhere_stamps_the_end_of_the_hour(write):
    top = '0,Site,NA,-5,11.5,-72.5,20,"Type: Timeseries / Averaging Method: End of Period"\n'
    rows = "03/13/2015 12:00,900\n03/13/2015 13:00,950\n"
    (ghi,) = read_file(write(f"{top}ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2\n{rows}"))
    assert ghi.values["2015-03-13 11:00"] == 900


@pytest.mark.parametrize("stamp", ['"{t:%b} {t.day}, {t:%I:%M %p}"', "{n}"], ids=["dated", "numbered"])
def test_sam(write, stamp):
    rows = "".join(f"{stamp.format(t=t, n=n).lower()},{t.hour * 100 - 2}\n" for n, t in enumerate(YEAR))
    (plant,) = read_file(write(f"Time stamp,System power generated | (kW)\n{rows}"))
    assert (plant.name, plant.basis, len(plant.values)) == ("generation", "typical", 8760)
    assert plant.values[["1990-01-10 00:00", "1990-12-31 13:00"]].tolist() == [0, 1.298]


def test_the_wind_toolkit(write):
    found = read_file(
        write(
            "SiteID,1,Site Timezone,-5,Data Timezone,0,Longitude,-72.25,Latitude,11.75\n"
            "Year,Month,Day,Hour,Minute,wind speed at 40m (m/s),wind speed at 100m (m/s),"
            "wind direction at 100m (deg),air temperature at 2m (K)\n"
            "2014,1,1,5,30,6,8.5,80,300.15\n2014,1,1,6,30,7,9.5,80,300.15\n"
        )
    )
    wind, air = found
    assert wind.values.to_dict() == {
        pd.Timestamp("2014-01-01 00:00"): 8.5,
        pd.Timestamp("2014-01-01 01:00"): 9.5,
    }
    assert wind.site == {"latitude": 11.75, "longitude": -72.25, "height_m": 100, "minute_offset": 30}
    assert air.values.tolist() == pytest.approx([27, 27])


@pytest.mark.parametrize(
    ("times", "unit", "clock", "value", "expected"),
    [
        ("2023010112 2023010113", "Wh/m^2", "LST", 750, ("2023-01-01 12:00", 750)),
        ("2023010117 2023010118", "Wh/m^2", "UTC", 750, ("2023-01-01 12:00", 750)),
        ("20230101 20230102", "kW-hr/m^2/day", "LST", 6, ("2023-01-01", 250)),
        ("20230101 20230102", "MJ/m^2/day", "LST", 21.6, ("2023-01-01", 250)),
    ],
)
def test_nasa_power_json(write, times, unit, clock, value, expected):
    document = {
        "geometry": {"coordinates": [-73.72, 9.78, 195]},
        "properties": {
            "parameter": {"ALLSKY_SFC_SW_DWN": dict(zip(times.split(), [value, -999], strict=True))}
        },
        "header": {"fill_value": -999, "time_standard": clock},
        "parameters": {"ALLSKY_SFC_SW_DWN": {"units": unit}},
    }
    (ghi,) = read_file(write(json.dumps(document), "power.json"))
    assert ghi.values.to_dict() == {pd.Timestamp(expected[0]): pytest.approx(expected[1])}
    assert ghi.site == {"latitude": 9.78, "longitude": -73.72, "altitude_m": 195}


@pytest.mark.parametrize(("unit", "value"), [("", 6), ("", 21.6), ("", 6000), ("", 250), (" (Wh/m2)", 6000)])
def test_a_days_sunlight_is_its_mean_power(write, unit, value):
    (ghi,) = read_file(write(f"Fecha,GHI{unit}\n2024-01-13,{value}\n2024-01-14,{value}\n"))
    assert ghi.values.tolist() == pytest.approx([250, 250])
