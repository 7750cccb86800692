"""The shipped baseline against published figures, and against the real hours that it summarises."""

import calendar
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours, proxies, zones
from resources.baseline import ADDED_COLUMNS, BASELINE_FOLDER, load_baseline, write_baseline
from resources.calibration import calibrate_with_hours
from resources.files import ReadOptions, Series
from resources.inputs import load_inputs
from resources.provenance import weather_notes
from resources.stand_ins import Record, with_stand_ins

BASELINE, INPUTS = load_baseline(), load_inputs()
MONTHLY = INPUTS.monthly


def by_year(values):
    return values.groupby(values.index.year).mean()


@pytest.fixture(scope="module")
def calibrated(shared_data):
    return calibrate_with_hours([shared_data / "history", shared_data / "later"], ReadOptions())


@pytest.fixture(scope="module")
def real(calibrated):
    """The hours themselves: the spot price, and the six zones."""
    hourly = calibrated[1]
    return hourly["spot"], zones.six_zones(hourly["solar"][:"2025"], hourly["guajira_wind"][:"2025"])


def test_prices_have_the_publishers_means():
    spot = INPUTS.spot_cop_kwh
    assert spot.index.equals(pd.date_range("2000", "2025-12-31 23:00", freq="h", unit="ns"))
    later = [106.11, 116.25, 228.31, 251.10, 150.07, 215.80, 558.04, 676.08, 240.27]
    np.testing.assert_allclose(by_year(spot["2017":]), later, atol=0.006)
    assert spot[:"2015"].mean() == pytest.approx(114.73, abs=0.006)
    assert spot["2024-10"].mean() == pytest.approx(1529.14, abs=0.01)
    assert spot["2015-10-08"].mean() == pytest.approx(1942.69, rel=0.002)
    assert by_year(INPUTS.spot_usd_mwh)[[2000, 2010, 2015]].round(1).tolist() == [21.2, 67.3, 131.6]
    cere = [56.94, 57.57, 60.98, 71.01, 73.76, 86.88, 88.29, 80.79, 85.44]
    np.testing.assert_allclose(by_year(MONTHLY["cere_cop_kwh"]["2017":"2025"]), cere, atol=0.006)
    assert MONTHLY["cere_cop_kwh"]["2000"].mean() == pytest.approx(23.59, abs=0.005)
    assert MONTHLY["mc_cop_kwh"]["2025"].mean() == pytest.approx(307, abs=0.5)


@pytest.mark.parametrize(
    ("column", "month", "value"),
    [
        ("trm_cop_usd", "2022-12", 4810.20),
        ("trm_cop_usd", "2025-12", 3757.08),
        ("ppi", "1999-11", 138.3),
        ("ppi", "2015-11", 169.0),
        ("ppi", "2023-11", 213.926),  # of the later edition
        ("oni", "2015-12", 2.75),
        ("ipp", "2025-12", 181.01),
        ("scarcity_cop_kwh", "2024-10", 751.31),
        ("scarcity_trigger_cop_kwh", "2006-11", np.nan),
        ("scarcity_trigger_cop_kwh", "2015-10", 302.43),
        ("scarcity_trigger_cop_kwh", "2024-10", 945.31),  # the activation price
        ("scarcity_trigger_cop_kwh", "2025-12", 864.91),  # the upper price
        ("scarcity_lower_cop_kwh", "2025-02", np.nan),
        ("scarcity_lower_cop_kwh", "2025-03", 323.89),
    ],
)
def test_monthly_figures_are_the_publishers(column, month, value):
    assert MONTHLY.at[f"{month}-01", column] == pytest.approx(value, abs=0.005, nan_ok=True)


def test_the_ipp_gives_the_known_constant_pesos():
    ipp = MONTHLY["ipp"]
    assert 95.65 * ipp["2025-12-01"] / ipp["2019-10-01"] == pytest.approx(141.27, abs=0.005)
    constant = by_year(INPUTS.spot_cop_kwh.resample("MS").mean() * ipp["2025-12-01"] / ipp)
    assert constant[[2000, 2015, 2017, 2023, 2024, 2025]].round().tolist() == [142, 644, 172, 570, 681, 237]


def test_inflows_and_demand_have_the_known_totals():
    months = MONTHLY["2017":"2025"]
    usual = months["inflow_gwh"] / months["inflow_anomaly"]
    share = by_year(months["inflow_gwh"]) / by_year(usual)
    assert (share * 100).round().tolist() == [97, 103, 88, 81, 114, 119, 88, 77, 114]
    assert MONTHLY["inflow_anomaly"]["2000":"2025"].between(0.3, 2.5).all()
    assert MONTHLY["thermal_gwh"]["2000"].sum() == pytest.approx(2808, abs=1)
    assert INPUTS.demand_mwh["2025"].sum() / 1000 == pytest.approx(83_296, abs=2)


def test_the_day_has_changed_shape():
    spot = INPUTS.spot_cop_kwh
    years = [2019, 2022, 2023, 2024, 2025]
    for first, last, known in (
        ("09:00", "14:00", [1.10, 1.07, 1.05, 0.99, 0.89]),
        ("18:00", "21:00", [1.14, 1.11, 1.13, 1.18, 1.54]),
    ):
        shares = by_year(spot.between_time(first, last)) / by_year(spot)
        np.testing.assert_allclose(shares[years], known, atol=0.006)


def test_days_keep_the_excess_over_the_scarcity_price_which_mean_days_lose():
    def excess(spot):
        trigger = MONTHLY["scarcity_trigger_cop_kwh"].reindex(spot["2023"].index, method="ffill")
        return (spot["2023"] - trigger).clip(lower=0).mean()

    assert excess(INPUTS.spot_cop_kwh) == pytest.approx(5.9, rel=0.05)  # on real hours
    assert excess(hours.expand(BASELINE.spot_cop_kwh)) == pytest.approx(0.9, abs=0.05)


def test_every_zone_year_names_its_source():
    table = INPUTS.zone_sources.set_index(["group", "year"])
    assert len(table) == 3 * 26 and all(isinstance(origin, Phrase) for origin in table["origin"])
    guessed = table[table["status"] == "illustrative"].drop("santander_wind", level=0).index.tolist()
    assert guessed == [("solar", 2021), ("solar", 2022), *(("guajira_wind", y) for y in (2017, 2018, 2020))]
    for key, word in {
        ("solar", 2020): "NSRDB",
        ("solar", 2024): "NASA POWER",
        ("guajira_wind", 2002): "mean day",
        ("guajira_wind", 2016): "Jepirachi's hourly output: 9 months",
        ("guajira_wind", 2023): "Uribia",
    }.items():
        assert word in table.at[key, "origin"]
    assert not weather_notes(INPUTS.zone_sources, ["solar", "guajira_wind"], range(2000, 2016))
    proxy, stand_in = weather_notes(INPUTS.zone_sources, ["solar"], range(2022, 2026))
    assert "2023-2025" in proxy and "NASA POWER" in proxy and "12 months of 2022" in stand_in
    assert "Uribia), off by 14% a month" in weather_notes(INPUTS.zone_sources, ["guajira_wind"], [2023])[0]


def test_outages_and_changes_of_source_do_not_pass_for_weather():
    annual = by_year(INPUTS.zone_output)
    assert annual.loc[2016:, 6].between(annual.loc[:2015, 6].min(), annual.loc[:2015, 6].max()).all()
    assert annual.loc[2023:, 1].mean() == pytest.approx(annual.loc[:2020, 1].mean(), rel=0.015)


def test_the_baseline_is_small():
    sizes = [path.stat().st_size for path in BASELINE_FOLDER.iterdir()]
    assert sum(sizes) < 1_500_000 and max(sizes) < 600_000


def test_format_1_opens_as_mean_days_and_borrows_what_it_lacks(tmp_path):
    early = {name: getattr(BASELINE, name)[:"2016"] for name in ("monthly", "spot_cop_kwh", "demand_mwh")}
    early |= {name: getattr(BASELINE, name)[:"2016-03"] for name in ("solar_per_mw", "guajira_wind_per_mw")}
    early["monthly"] = early["monthly"].drop(columns=list(ADDED_COLUMNS))
    for name, table in early.items():
        table.to_csv(tmp_path / f"{name}.csv", date_format="%Y-%m")
    manifest = "format_version = 1\nwind_scale = 1.2\nsolar_scale = 1.0\nsolar_site = [9.81, -73.74]\n"
    (tmp_path / "baseline.toml").write_text(manifest)
    inputs = load_inputs([tmp_path])
    assert inputs.spot_cop_kwh["2015-10-08"].tolist() == early["spot_cop_kwh"].loc["2015-10-01"].tolist()
    assert (inputs.spot_cop_kwh.index[-1].year, inputs.zone_output.index[-1].year) == (2016, 2015)
    assert inputs.monthly.at["2025-12-01", "ipp"] == 181.01 and "(IPP)" in inputs.notes[1]
    assert len(inputs.zone_sources) == 3 * 16


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("baseline.toml", "format_version = 2", "format_version = 3", "newer version"),
        ("spot_cop_kwh.csv", "2000-01", "x", "spot_cop_kwh.csv is missing or damaged"),
        ("daily.csv", "2000-01-01,", "1999-12-31,", "lacks some days"),
        ("daily.csv", "2000-01-05,", "2000-01-05,-", "negative cells"),
        ("origins.csv", "jepirachi", "guess", "origin is unknown"),
    ],
)
def test_a_newer_or_damaged_baseline_is_refused(tmp_path, name, old, new, message):
    shutil.copytree(BASELINE_FOLDER, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new, 1))
    with pytest.raises(DataError, match=message):
        load_inputs([tmp_path])


def test_a_baseline_is_written_as_it_was_read(tmp_path):
    for path in write_baseline(BASELINE, tmp_path):
        assert path.read_text() == (BASELINE_FOLDER / path.name).read_text()


def test_a_stand_in_is_the_same_month_of_the_year_nearest_in_oni():
    index = hours.hours_of_months(hours.months_of_years([2001, 2002, 2003]))
    record = Record.of(pd.Series(index.year + index.day / 100, index), "weather")
    oni = pd.Series(np.repeat([-1.0, 0.9, 2.0, 1.2], 12), hours.months_of_years(range(2001, 2005)))
    filled = with_stand_ins(record, pd.DatetimeIndex(["2003-02", "2004-02"]), oni)
    assert filled.origins[["2003-02-01", "2004-02-01"]].tolist() == ["weather", "like 2002-02"]
    assert filled.per_mw["2004-02"].iloc[[0, -25, -1]].tolist() == [2002.01, 2002.28, 2002.28]


@pytest.fixture(scope="module")
def windy():
    """Two years of daily wind speed, and a farm that gave a fixed function of it in the first."""
    days = pd.date_range("2021", "2022-12-31", unit="ns")
    speed = pd.Series(np.random.default_rng(0).uniform(2, 8, len(days)), days)
    index = hours.hours_of_months(hours.months_of_years([2021, 2022]))
    farm = pd.Series(np.repeat((speed.to_numpy() / 8) ** 3, 24), index)
    return Series("wind_speed", "m/s", "day", speed, ("mast.csv",)), farm


def test_wind_speed_gives_the_output_of_a_year_that_was_not_fitted(windy):
    mast, farm = windy
    noise = replace(mast, values=mast.values[::-1].set_axis(mast.values.index))
    estimate = proxies.wind_from_speed({"wind_speed": noise, "wind_speed (2)": mast}, farm["2021"])
    assert estimate.used == [mast]
    assert (estimate.per_mw["2022"] - farm["2022"]).abs().mean() < 0.03
    assert proxies.wind_from_speed({"wind_speed": noise}, farm["2021"]).per_mw.empty


def test_a_month_left_out_has_no_part_in_its_own_estimate(windy):
    mast, farm = windy
    weak = farm["2021"].mask(farm["2021"].index.month == 3, farm / 2)
    lost = farm["2021-03"].mean() / 2 / weak.resample("MS").mean().mean()
    errors = proxies.wind_from_speed({"wind_speed": mast}, weak).errors
    assert errors["worst_monthly_error"] == pytest.approx(lost, rel=0.01)


def test_a_second_source_of_sunlight_gives_its_swings_but_not_its_level():
    index = hours.hours_of_months(hours.months_of_years([2020, 2021]))
    sky = pd.Series(np.repeat(np.random.default_rng(3).uniform(100, 300, len(index) // 24), 24), index)
    place = {"latitude": 9.8, "longitude": -73.7}
    second = Series("ghi", "W/m2", "day", sky["2021"][::24] * 0.8, ("second.csv",), site=place)
    found = {
        "ghi": Series("ghi", "W/m2", "hour", sky["2020"], site=place),
        "ghi (2)": replace(second, site={"latitude": 11.5, "longitude": -72.9}),
        "ghi (3)": replace(second, values=second.values[::-1].set_axis(second.values.index), site={}),
        "ghi (4)": second,
    }
    estimate = proxies.solar_from_irradiation(found, sky["2020"] / 1000, (9.81, -73.74))
    assert estimate.used == [second] and estimate.per_mw.corr(sky["2021"]) > 0.98
    assert estimate.per_mw.mean() == pytest.approx(sky["2020"].mean() / 1000, rel=0.01)


@pytest.mark.slow
def test_calibrate_gives_the_shipped_baseline_and_data_can_use_it(cli, shared_data, tmp_path):
    folders = ["--data", shared_data / "history", "--data", shared_data / "later"]
    notes = cli("data", "calibrate", *folders, "--to", "mine", "--json").json["notes"]
    rebuilt = load_baseline(tmp_path / "mine")
    for name in ("monthly", "spot_cop_kwh", "solar_per_mw", "guajira_wind_per_mw", "demand_mwh", "daily"):
        pd.testing.assert_frame_equal(getattr(rebuilt, name), getattr(BASELINE, name), rtol=1e-4, atol=2e-4)
    assert rebuilt.origins.equals(BASELINE.origins) and rebuilt.wind_test == BASELINE.wind_test
    assert (rebuilt.wind_scale, rebuilt.solar_scale) == pytest.approx(
        (BASELINE.wind_scale, BASELINE.solar_scale), abs=2e-5
    )
    assert "mine" in load_inputs([tmp_path / "mine"]).notes[0]
    unused = " ".join(note for note in notes if note.startswith("ghi in"))
    assert "RIOHACHA" in unused and "EL_PASO" not in unused
    assert any("later edition" in note and note.startswith("oni") for note in notes)


@pytest.mark.slow
def test_the_studys_years_alone_still_make_a_baseline(cli, shared_data, tmp_path):
    assert cli("data", "calibrate", "--data", shared_data / "history", "--to", "mine").code == 0
    inputs = load_inputs([tmp_path / "mine"])
    assert inputs.spot_cop_kwh.equals(INPUTS.spot_cop_kwh[:"2016"]) and "(IPP)" in inputs.notes[1]
    np.testing.assert_allclose(inputs.zone_output[:"2015"], INPUTS.zone_output[:"2015"], atol=2e-4)


def yearly_balances_cop(spot_cop_kwh, output_mwh, annual_mwh):
    """What a flat commitment of `annual_mwh` leaves to trade at spot, hour by hour."""
    totals = dict.fromkeys(range(2000, 2026), 0.0)
    for year, price, output in zip(spot_cop_kwh.index.year, spot_cop_kwh, output_mwh, strict=True):
        totals[year] += (output - annual_mwh / (8760 + 24 * calendar.isleap(year))) * 1000 * price
    return pd.Series(totals)


@pytest.mark.slow
@pytest.mark.parametrize("zone", [3, 5, 6])
def test_every_year_is_within_3_percent_of_a_contracts_value_on_the_real_hours(real, zone):
    spot, output = real
    energy = output[zone].sum() / 26
    # The 2019 auction's mean price, without CERE: among the lowest, so the strictest measure.
    value = energy * 1000 * 95.65 * by_year(MONTHLY["ipp"]["2000":"2025"]) / MONTHLY.at["2019-10-01", "ipp"]
    truth = yearly_balances_cop(spot, output[zone], energy)
    error = (yearly_balances_cop(INPUTS.spot_cop_kwh, INPUTS.zone_output[zone], energy) - truth) / value
    assert error.abs().max() < 0.01
    if zone == 6:
        mean_days = hours.expand(BASELINE.spot_cop_kwh), hours.expand(BASELINE.guajira_wind_per_mw)
        assert ((yearly_balances_cop(*mean_days, energy) - truth) / value).abs().max() > 0.03


def missed_share(output, committed, storage):
    """A lossless battery takes what passes the commitment of each hour of day, and fills what falls short."""
    stored = missed = 0.0
    for mwh, due in zip(output, np.tile(committed, len(output) // 24), strict=True):
        stored = min(stored + mwh - due, storage)
        missed, stored = missed + max(-stored, 0.0), max(stored, 0.0)
    return missed / (committed.sum() * len(output) / 24)


@pytest.mark.slow
@pytest.mark.parametrize("years", [slice("2000", "2020"), slice("2023", "2025")])
def test_a_solar_plant_with_a_battery_misses_as_much_as_on_real_days(real, years):
    truth = real[1][3][years]
    committed = np.where((np.arange(24) >= 6) & (np.arange(24) < 22), 0.75 * truth.mean() * 24 / 16, 0.0)
    mean_days = hours.expand(hours.month_by_hour(truth))
    on_real, on_baseline, on_means = (
        missed_share(output, committed, 2.0) for output in (truth, INPUTS.zone_output[3][years], mean_days)
    )
    assert on_baseline == pytest.approx(on_real, rel=0.1) and on_means < 0.7 * on_real


@pytest.mark.slow
def test_the_recent_wind_follows_national_output_which_it_never_saw(shared_data):
    file = shared_data / "later" / "generation" / "real_generation_by_technology_daily_2013_2026.csv"
    national = pd.read_csv(file, index_col=0, parse_dates=True)["gen_eolica"]
    ours = INPUTS.zone_output[6]["2024":"2025-10"]
    for period, least in (("D", 0.7), ("MS", 0.8)):
        assert ours.resample(period).mean().corr(national.resample(period).mean()) > least
    early = slice("2022-01", "2022-06")
    farm_kwh = INPUTS.zone_output[6][early].sum() / BASELINE.wind_scale * 18_420
    assert farm_kwh / national[early].sum() == pytest.approx(
        1.19, abs=0.01
    )  # the error that the manual gives
