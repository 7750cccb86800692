"""The real files, against the check values that come with them."""

import shutil

import pandas as pd
import pytest

from energia_base.errors import DataError
from resources.files import ReadOptions, complete, read_file, read_folder


@pytest.fixture(scope="module")
def history(shared_data):
    folder = read_folder([shared_data / "history"])
    assert not folder.notes
    return folder.series


@pytest.fixture
def sample(shared_data):
    def read(pattern, **options):
        (path,) = (shared_data / "samples").glob(pattern)
        return {series.name: series for series in read_file(path, ReadOptions(**options))}

    return read


@pytest.mark.slow
def test_spot_price(history):
    spot = history["spot"].values["2000":"2015"]
    daily = spot.resample("D").mean()
    assert (history["spot"].unit, len(spot), history["spot"].gaps) == ("COP/kWh", 140_256, [])
    figures = [spot.mean(), spot.min(), spot.max(), daily.max(), spot["2013"].mean()]
    assert figures == pytest.approx([114.73, 21.53, 2821.52, 1942.69, 177.35], abs=0.005)
    assert daily.idxmax() == pd.Timestamp("2015-10-08")


@pytest.mark.slow
def test_spot_price_in_dollars(history):
    spot, trm = history["spot"].values, history["trm"].values
    month_end = trm.groupby(trm.index.to_period("M")).last()
    dollars = spot * 1000 / month_end[spot.index.to_period("M")].to_numpy()
    assert [dollars[year].mean() for year in ("2000", "2010", "2015")] == pytest.approx(
        [21.2, 67.3, 131.6], abs=0.05
    )


@pytest.mark.slow
def test_monthly_prices_and_indices(history):
    cere, ppi = history["cere"].values, history["ppi"].values
    assert [cere["2000"].mean(), cere["2015"].mean()] == pytest.approx([23.59, 43.41], abs=0.005)
    assert history["scarcity_price"].values["2015-10-01"] == pytest.approx(302.43, abs=0.005)
    assert history["scarcity_price"].values.index[0] == pd.Timestamp("2006-12-01")
    assert history["trm"].values["2018-06-30"] == 2930.8
    assert [ppi[f"{year}-11-01"] for year in (1999, 2008, 2015)] == [138.3, 156.9, 169.0]
    assert history["oni"].values["1950-01-01"] == -1.53


@pytest.mark.slow
def test_generation_is_marked_ideal_and_kept_apart_from_the_real(history, shared_data):
    assert history["thermal_generation"].values["2000"].sum() / 1000 == pytest.approx(2808, abs=0.5)
    folder = read_folder(
        [shared_data / "history/generation", shared_data / "samples/real_generation_daily.csv"]
    )
    assert [folder.series[name].basis for name in ("hydro_generation", "hydro_generation (2)")] == [
        "ideal",
        "",
    ]
    assert any("real, ideal" in note for note in folder.notes)


@pytest.mark.slow
def test_repeated_days_equal_the_history(history, sample):
    spot = sample("spot_2009*")["spot"]
    pd.testing.assert_series_equal(spot.values, history["spot"].values["2009"], check_exact=True)
    assert spot.repeats == 17 * 24 - 3  # three of the repeated cells are empty
    assert "repeated" in spot.notes[0]


def test_the_four_empty_hours_are_named(sample):
    spot = sample("spot_2013*")["spot"]
    hours = "2013-12-23 00:00, 2013-12-25 02:00, 2013-12-25 06:00, 2013-12-29 06:00"
    assert [gap.first for gap in spot.gaps] == list(map(pd.Timestamp, hours.split(", ")))
    with pytest.raises(DataError, match=f"missing 4 hours: {hours}.*--fill-gaps"):
        complete(spot, "2013-01-01", "2013-12-31 23:00")


@pytest.mark.slow
def test_both_layouts_of_the_trm_agree(history, sample):
    ranges = sample("datosgov*")["trm"]
    assert (len(ranges.values), ranges.gaps) == (11_453, [])
    assert (ranges.values == history["trm"].values[ranges.values.index]).all()


@pytest.mark.slow
def test_daily_inflows_add_up_to_the_monthly(history, sample):
    daily = sample("Aportes_Diario*")["inflow_energy"].values.resample("MS").sum()
    assert daily.to_numpy() == pytest.approx(history["inflow_energy"].values["2013"].to_numpy(), rel=1e-3)


@pytest.mark.slow
def test_daily_demand_agrees_with_the_hourly(history, sample):
    daily = sample("Demanda*")["demand"].values
    hourly = history["demand"].values["2015-01-01":"2015-12-30"].resample("D").sum()
    # XM's two measures of demand differ a little; a wrong unit or day would differ by far more.
    assert daily.to_numpy() == pytest.approx(hourly.to_numpy(), rel=0.03)


@pytest.mark.slow
def test_nsrdb_equals_pvlib(history, shared_data):
    from pvlib.iotools import read_nsrdb_psm4

    theirs, _ = read_nsrdb_psm4(shared_data / "history/solar/elpaso_2004.csv")
    for name, factor in {"ghi": 1, "dni": 1, "temp_air": 1, "pressure": 100}.items():
        assert history[name].values["2004"].to_numpy() == pytest.approx(theirs[name].to_numpy() * factor)
    assert history["ghi"].site == {
        "latitude": 9.81,
        "longitude": -73.74,
        "altitude_m": 74,
        "minute_offset": 30,
    }
    assert "wind_speed" not in history
    year, notes = complete(history["ghi"], "2004-01-01", "2004-12-31 23:00")
    assert year["2004-02-29"].tolist() == year["2004-02-28"].tolist()
    assert "29 February" in notes[0]


def test_weather_samples(sample):
    wind = sample("open_meteo*")["wind_speed"]
    assert "too high for m/s. It was read as km/h" in wind.notes[0]
    assert (wind.values["2020-11-07 00:00"], wind.site) == (pytest.approx(6.8 / 3.6), {"height_m": 10})
    assert sample("POWER*")["ghi"].values["2021-03-31 16:00"] == 208.55
    ninja = sample("ninja*")
    assert ninja["wind_speed"].values["2018-12-31 19:00"] == 7.504
    assert ninja["generation"].values.iloc[0] == pytest.approx(0.000408)


def test_other_indices_never_pass_for_the_ppi(sample):
    assert [*sample("PPIACO*"), *sample("colombia_IPP*")] == ["ppi_all_commodities", "ipp_colombia"]


@pytest.mark.slow
def test_files_are_known_by_content(history, shared_data, tmp_path):
    for number, pattern in enumerate(
        ["spot/*2016*", "demand/*", "macro/oni*", "macro/WPU*", "inflows/*2003*"]
    ):
        shutil.copy(next((shared_data / "history").glob(pattern)), tmp_path / f"{number}.dat")
    found = read_folder([tmp_path]).series
    assert set(found) == {
        "spot",
        "demand",
        "oni",
        "ppi",
        "inflow_flow",
        "inflow_energy",
        "inflow_mean_energy",
    }
    for name, series in found.items():
        assert (series.values == history[name].values[series.values.index]).all()


def test_files_by_plant_are_skipped(shared_data):
    folder = read_folder([shared_data / "offers/2015"])
    assert not folder.series
    assert ["by plant" in note for note in folder.notes] == [True] * 4


@pytest.mark.slow
def test_the_later_years_join_the_history(shared_data):
    found = read_folder([shared_data / "history", shared_data / "later"]).series
    spot = found["spot"].values
    assert (len(spot), found["spot"].gaps) == (227_928, [])
    means = spot["2017":].groupby(lambda time: time.year).mean().round(2).tolist()
    assert means == [106.11, 116.25, 228.31, 251.10, 150.07, 215.80, 558.04, 676.08, 240.27]
    assert found["trm"].values[["2022-12-31", "2025-12-31"]].tolist() == [4810.20, 3757.08]
    assert found["ppi"].values["2023-11-01"] == 213.926
    assert found["oni"].sources == ("oni_1950_2026.csv",)
    assert found["ipp_colombia"].values["2025-12-01"] == 181.01
    assert found["mc"].values["2022-02-01"] == 272.72215
    assert found["scarcity_activation_price"].values["2024-10-01"] == pytest.approx(945.31, abs=0.005)
    assert found["wind_generation (2)"].values["2023"].sum() == pytest.approx(203_300, abs=50)
    assert found["ghi (2)"].values["2023"].sum() == pytest.approx(2_045_000, abs=500)
    assert [len(found[name].sources) for name in ("ghi", "ghi (2)", "ghi (3)", "ghi (4)")] == [21, 1, 1, 1]
