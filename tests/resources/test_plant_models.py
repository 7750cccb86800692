from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from energia_base.errors import DataError
from resources.files import ReadOptions
from resources.plants import SolarPlant, WindPlant, land_use_ha
from resources.weather import generation_statistics, plant_output
from resources.wind import wind_output

SITE = Path(__file__).parents[2] / "examples" / "weather_site.csv"
YEAR = pd.date_range("2013-01-01", "2013-12-31 23:00", freq="h")


def at_hub(speeds, **settings):
    speed = pd.Series(speeds, YEAR[: len(speeds)], dtype=float)
    return wind_output(speed, WindPlant(**{"measurement_height_m": 80} | settings)).to_numpy()


def energy(**settings):
    return plant_output(SITE, SolarPlant(**settings)).output_per_mw.sum()


def test_the_studys_turbines_follow_their_curves():
    np.testing.assert_allclose(at_hub([2, 9, 9.5, 20, 25, 25.1]) * 3000, [0, 1273, 1491.5, 3000, 3000, 0])
    np.testing.assert_allclose(at_hub([2, 9, 15, 23], turbine="v136/3450") * 3450, [0, 2854, 3450, 0])


def test_height_density_and_losses():
    line = {"power_curve": ((0, 0), (20, 2000), (25, 2000))}
    raised = at_hub([5], measurement_height_m=10, hub_height_m=100, shear_exponent=0.2, **line)
    assert raised == pytest.approx(5 * 10**0.2 / 20)
    assert at_hub([10], air_density_kg_m3=1.225 * 0.9**3, losses=0.1, **line) == pytest.approx(0.45 * 0.9)
    # Density moves neither side of the storm cut-out.
    assert at_hub([26], air_density_kg_m3=0.9, **line) == 0
    assert at_hub([24.9], air_density_kg_m3=1.4, **line) == 1


def test_the_rayleigh_approximation_gives_the_v90_41_percent_at_9_m_s():
    speeds = np.random.default_rng(0).rayleigh(size=744)
    speeds *= 9 / speeds.mean()
    output = at_hub(speeds, method="rayleigh")
    assert output.mean() == pytest.approx(0.087 * 9 - 3000 / 90**2) == pytest.approx(0.41, abs=0.005)
    assert output.min() >= 0 and output.max() <= 1
    assert at_hub(speeds).mean() == pytest.approx(output.mean(), abs=0.04)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"turbine": "V90/300"}, "V90/3000"),
        ({"method": "rayleigh", "power_curve": ((1, 0), (9, 9))}, "diameter"),
    ],
)
def test_wind_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(DataError, match=message):
        at_hub([5], **settings)


@pytest.mark.parametrize("curve", [((5, 100),), ((5, 100), (4, 200)), ((5, -1), (6, 9)), ((10, 0), (90, 9))])
def test_impossible_power_curves_are_refused(curve):
    with pytest.raises(ValidationError, match="power curve"):
        WindPlant(power_curve=curve)


def test_a_power_curve_file_in_spanish_equals_its_points(tmp_path):
    curve = tmp_path / "curva.csv"
    curve.write_text("Velocidad (m/s);Potencia (kW)\n12;2000\n3;0\n7,5;850,5\n25;2000\n")
    points = ((3, 0), (7.5, 850.5), (12, 2000), (25, 2000))
    from_file, from_points = (
        plant_output(SITE, WindPlant(power_curve=c)).output_per_mw for c in (curve, points)
    )
    assert from_file.equals(from_points) and from_file.max() == 1


def test_el_paso_is_within_5_percent_of_pvwatts(shared_data):
    output = plant_output(shared_data / "history/solar/elpaso_2013.csv", SolarPlant()).output_per_mw
    assert output.sum() == pytest.approx(1385, rel=0.05)  # PVWatts 8: see benchmarks/solar.py
    assert output.groupby(output.index.hour).mean().idxmax() == 11


def test_solar_settings_act_as_physics_says():
    default = energy()
    assert energy(mount="tracker") > energy(tilt_deg=10) > default > energy(azimuth_deg=0)
    assert energy(losses=0.5) / default == pytest.approx(0.5 / (1 - 0.1408), rel=0.02)
    assert energy(ground_cover=0.1) > default > energy(air_temperature_c=35)
    assert plant_output(SITE, SolarPlant(dc_ac_ratio=2)).output_per_mw.max() == pytest.approx(0.5)


def rewritten(tmp_path, change):
    path = tmp_path / "weather.csv"
    weather = change(pd.read_csv(SITE, comment="#"))
    path.write_text("".join(SITE.read_text().splitlines(keepends=True)[:3]) + weather.to_csv(index=False))
    return path


def test_a_missing_29_february_repeats_the_28th_and_modules_age(tmp_path):
    def two_years(weather):
        return pd.concat(
            [weather.assign(timestamp=y + weather["timestamp"].str[4:]) for y in ("2011", "2012")]
        )

    path = rewritten(tmp_path, two_years)
    wind = plant_output(path, WindPlant())
    assert wind.output_per_mw["2012-02-29"].tolist() == wind.output_per_mw["2012-02-28"].tolist()
    assert any("29 February" in note for note in wind.notes)
    solar = plant_output(path, SolarPlant(degradation_per_year=0.05)).output_per_mw
    assert solar["2012-01"].sum() / solar["2011-01"].sum() == pytest.approx(0.95, abs=0.003)


def test_a_gap_is_refused_or_filled_on_request(tmp_path):
    path = rewritten(tmp_path, lambda weather: weather.drop(index=12))
    with pytest.raises(DataError, match="2013-01-01 12:00"):
        plant_output(path, SolarPlant())
    assert plant_output(path, SolarPlant(), ReadOptions(fill_gaps=True)).output_per_mw.iloc[12] > 0


def test_a_longitude_with_the_wrong_sign_is_caught():
    with pytest.raises(DataError, match="at night"):
        energy(latitude=11.5, longitude=72.5)


def test_a_typical_year_is_repeated_over_the_years_asked_for(tmp_path):
    header = ["LOCATION,Site,-,COL,Synthetic,0,11.5,-72.5,-5,10", "DESIGN CONDITIONS,0", *["COMMENTS,"] * 6]
    rows = [
        f"{2001 + t.month},{t.month},{t.day},{t.hour + 1},0,x,27,"
        + "0," * 14
        + f"{3 + t.day / 4}"
        + ",0" * 13
        for t in YEAR
    ]
    path = tmp_path / "site.epw"
    path.write_text("\n".join(header + rows))
    output = plant_output(path, WindPlant(), years=[2011, 2012]).output_per_mw
    assert len(output) == 8760 + 8784
    assert output["2012-02-29 05:00"] == output["2011-02-28 05:00"] > output["2012-03-01 05:00"]


def test_statistics_are_those_of_whole_months():
    hourly = pd.Series(1000.0, pd.date_range("2013-01-01", "2014-01-15", freq="h"))
    (row,) = generation_statistics(hourly).to_dict("records")
    months = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    assert (row["year"], row["energy_gwh"], row["mean_gwh"]) == (2013, 8760, 730)
    assert (row["sd_gwh"], row["variance_gwh2"]) == pytest.approx((months.std(ddof=1), months.var(ddof=1)))


def test_land_use_matches_tables_2_and_3():
    assert land_use_ha("solar", 50)[::2] == pytest.approx((115, 180))
    assert land_use_ha("wind", 2000) == pytest.approx((120, 1600, 4800))
