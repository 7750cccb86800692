import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import DataError
from resources.baseline import BASELINE_FOLDER, load_baseline, write_baseline
from resources.files import ReadOptions
from resources.inputs import load_inputs


def write(folder, header, index, values, drop=()):
    table = pd.DataFrame({"timestamp": index, header: values})
    table[~table["timestamp"].isin(pd.to_datetime(list(drop)))].to_csv(folder / f"{header}.csv", index=False)


def write_spot(folder, first, last, header="spot_cop_kwh", level=200, **more):
    index = pd.date_range(first, f"{last} 23:00", freq="h")
    write(folder, header, index, level + index.hour, **more)


def write_macro(folder, first, last, without=(), drop=()):
    days, months = pd.date_range(first, last), pd.date_range(first, last, freq="MS")
    tables = {
        "trm": (days, 4000.0 + days.day),
        "cere_cop_kwh": (months, 70.5),
        "ppi": (months, 190.5),
        "oni": (months, 0.2),
    }
    for header, (index, values) in tables.items():
        if header not in without:
            write(folder, header, index, values, drop)


def years(series):
    return series.index.year.unique().tolist()


def source(inputs, key):
    return next(source for source in inputs.sources if source.key == key)


def test_the_baseline_has_the_known_figures():
    inputs = load_inputs()
    annual = inputs.spot_usd_mwh.groupby(inputs.spot_usd_mwh.index.year).mean()
    assert annual[[2000, 2010, 2015]].round(1).tolist() == [21.2, 67.3, 131.6]
    monthly = inputs.monthly
    assert monthly.loc[["1999-11-01", "2008-11-01", "2015-11-01"], "ppi"].tolist() == [138.3, 156.9, 169.0]
    assert monthly.loc["2000", "cere_cop_kwh"].mean() == pytest.approx(23.59, abs=0.005)
    assert monthly.at["2015-10-01", "scarcity_cop_kwh"] == pytest.approx(302.43, abs=0.005)
    assert monthly.loc["2000", "thermal_gwh"].sum() == pytest.approx(2808, abs=1)
    assert [source(inputs, key).status for key in ("trm", "spot", "santander_wind")] == [
        "observed",
        "reconstructed",
        "illustrative",
    ]


def test_neither_the_baseline_nor_a_second_reading_loads_pvlib(shared_data):
    load_inputs([shared_data / "history"])
    code = (
        "import sys; from resources.inputs import load_inputs; load_inputs(); load_inputs(sys.argv[1:]);"
        "sys.exit(any(name in sys.modules for name in ('pvlib', 'scipy', 'windpowerlib')))"
    )
    assert subprocess.run([sys.executable, "-c", code, shared_data / "history"]).returncode == 0


def test_real_hours_move_no_spot_balance_by_3_percent_of_the_contract(shared_data):
    balances = []
    for inputs in (load_inputs(), load_inputs([shared_data / "history"])):
        output = inputs.zone_output
        energy = output.sum() / 16
        committed = np.outer(1 / np.where(output.index.is_leap_year, 8784, 8760), energy)
        traded = (output - committed).mul(inputs.spot_usd_mwh[output.index], axis=0)
        # 40 USD/MWh is below every zone's price, so this is stricter than the real contracts.
        balances.append(traded.resample("YS").sum() / (energy * [40, 40, 40, 40, 43, 43]))
    assert 0.001 < (balances[0] - balances[1]).abs().max(axis=None) < 0.03


def test_calibrate_gives_the_shipped_baseline_and_data_can_use_it(cli, shared_data, tmp_path):
    assert cli("data", "calibrate", "--data", shared_data / "history", "--to", "mine").code == 0
    shipped, rebuilt = load_baseline(), load_baseline(tmp_path / "mine")
    for name in ("monthly", "spot_cop_kwh", "solar_per_mw", "guajira_wind_per_mw", "demand_mwh"):
        pd.testing.assert_frame_equal(getattr(rebuilt, name), getattr(shipped, name), rtol=1e-4, atol=2e-5)
    assert (rebuilt.wind_scale, rebuilt.solar_scale) == pytest.approx(
        (shipped.wind_scale, shipped.solar_scale), abs=2e-5
    )
    assert "mine" in load_inputs([tmp_path / "mine"]).notes[0]
    assert sum(path.stat().st_size for path in BASELINE_FOLDER.iterdir()) < 300_000


def test_calibrate_names_what_is_missing_and_writes_nothing(cli, tmp_path):
    (tmp_path / "data").mkdir()
    write_spot(tmp_path / "data", "2013-01-01", "2013-12-31")
    run = cli("data", "calibrate", "--data", "data")
    assert run.code == 2 and "wind_generation, ghi, trm" in run.err
    assert not (tmp_path / "baseline").exists()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("baseline.toml", "format_version = 2", "newer version"),
        ("spot_cop_kwh.csv", "month,0\nx,1", "damaged"),
    ],
)
def test_a_newer_or_damaged_baseline_is_refused(tmp_path, name, text, message):
    write_baseline(load_baseline(), tmp_path)
    (tmp_path / name).write_text(text)
    with pytest.raises(DataError, match=message):
        load_inputs([tmp_path])


def test_what_a_folder_lacks_falls_back_and_says_so(tmp_path):
    write_spot(tmp_path, "2012-07-01", "2014-02-10")
    inputs, baseline = load_inputs([tmp_path]), load_inputs()
    assert years(inputs.spot_usd_mwh) == [2013]
    trm = baseline.monthly.at["2013-03-01", "trm_cop_usd"]
    assert inputs.spot_usd_mwh["2013-03-05 07:00"] == pytest.approx(207_000 / trm)
    assert inputs.zone_output.equals(baseline.zone_output)
    assert source(inputs, "spot").status == "observed" and "Baseline" in source(inputs, "trm").origin
    assert "The spot price covers only part of 2012, 2014: left out." in inputs.notes
    assert "CERE: the baseline's is used for 2013." in inputs.notes
    assert inputs.fingerprint != baseline.fingerprint


def test_a_spot_price_in_dollars_is_used_as_it_is(tmp_path):
    write_spot(tmp_path, "2013-01-01", "2013-12-31", "spot_usd_mwh", 60)
    assert load_inputs([tmp_path]).spot_usd_mwh["2013-03-05 07:00"] == 67


def test_outside_the_baseline_missing_series_are_named(tmp_path):
    write_spot(tmp_path, "2021-01-01", "2021-12-31")
    write_macro(tmp_path, "2021-01-01", "2021-12-31", without=("cere_cop_kwh", "oni"))
    with pytest.raises(DataError, match=r"have: CERE for 2021; El Niño index \(ONI\) for 2021\."):
        load_inputs([tmp_path])


def test_recent_years_use_month_end_rates_and_keep_the_index_base_years(tmp_path):
    write_spot(tmp_path, "2020-01-01", "2022-12-31")
    write_macro(tmp_path, "2020-01-01", "2021-12-31")
    inputs = load_inputs([tmp_path])
    assert years(inputs.spot_usd_mwh) == [2020, 2021]
    assert "CERE does not cover 2022: left out." in inputs.notes
    assert inputs.spot_usd_mwh["2020-02-03 00:00"] == pytest.approx(200_000 / 4029)
    assert inputs.monthly.at["2021-04-01", "cere_usd_mwh"] == pytest.approx(70_500 / 4030)
    assert inputs.monthly.loc[["1999-11-01", "2008-11-01"], "ppi"].tolist() == [138.3, 156.9]
    assert years(inputs.zone_output) == list(range(2000, 2016))

    typical = load_inputs([tmp_path], typical_year=True)
    assert typical.typical_years == (2020, 2021) and any("typical year" in note for note in typical.notes)
    np.testing.assert_allclose(typical.zone_output.loc["2021"].mean(), inputs.zone_output.mean(), rtol=2e-3)
    assert typical.zone_record.equals(inputs.zone_record)


def test_a_gap_in_the_spot_price_is_refused_by_name_or_filled_on_request(tmp_path):
    write_spot(tmp_path, "2013-01-01", "2013-12-31", drop=["2013-06-01 05:00"])
    with pytest.raises(DataError, match="2013-06-01 05:00"):
        load_inputs([tmp_path])
    filled = load_inputs([tmp_path], ReadOptions(fill_gaps=True))
    assert len(filled.spot_usd_mwh) == 8760 and any("2013-06-01 05:00" in note for note in filled.notes)


@pytest.mark.parametrize(("day", "named"), [("2013-05-31", "2013-05-31"), ("2013-05-01", "2013-05")])
def test_a_gap_in_a_monthly_figure_is_never_hidden_by_the_baseline(tmp_path, day, named):
    write_spot(tmp_path, "2013-01-01", "2013-12-31")
    write_macro(tmp_path, "2013-01-01", "2013-12-31", without=("ppi",), drop=[day])
    with pytest.raises(DataError, match=named):
        load_inputs([tmp_path])
    may = load_inputs([tmp_path], ReadOptions(fill_gaps=True)).monthly.loc["2013-05-01"]
    assert may["cere_cop_kwh"] == 70.5 and may["trm_cop_usd"] in (4030, 4031)


def test_an_index_on_another_base_keeps_its_growth(tmp_path):
    write(tmp_path, "ppi", pd.date_range("2015-11-01", periods=14, freq="MS"), 100.5)
    ppi = load_inputs([tmp_path]).monthly["ppi"]
    assert ppi["2015-11-01"] / ppi["1999-11-01"] == pytest.approx(169.0 / 138.3)


def test_later_years_with_real_weather_take_the_mean_scale(shared_data):
    history = shared_data / "history"
    folders = [history / "generation", history / "solar" / "elpaso_2016.csv", *history.glob("spot/*2016*")]
    inputs = load_inputs(folders)
    assert years(inputs.spot_usd_mwh) == [2016] and inputs.real_years["solar"] == (2016,)
    early = load_inputs([history]).zone_record.loc["2016"]
    np.testing.assert_allclose(inputs.zone_output.loc[early.index], early, atol=1e-4)
    assert any("gave nothing on 25 days" in note for note in inputs.notes)


def test_wind_that_is_not_jepirachi_alone_is_not_used(tmp_path):
    index = pd.date_range("2013-01-01", "2013-12-31 23:00", freq="h")
    write(tmp_path, "wind_generation_mwh", index, 10.0 + index.hour)
    inputs = load_inputs([tmp_path])
    assert inputs.zone_output.equals(load_inputs().zone_output)
    assert any("above Jepirachi" in note for note in inputs.notes)


def test_folders_with_no_whole_year_or_nothing_to_use_are_refused(tmp_path):
    with pytest.raises(DataError, match="holds no series"):
        load_inputs([tmp_path])
    write_spot(tmp_path, "2013-01-01", "2013-06-30")
    with pytest.raises(DataError, match="no whole calendar year"):
        load_inputs([tmp_path])


@pytest.mark.parametrize(
    ("year", "origin", "months"), [("2013", "Your files", 12), ("2009", "Baseline (XM)", 204)]
)
def test_inflows_come_whole_from_the_files_or_from_the_baseline(tmp_path, year, origin, months):
    write_spot(tmp_path, f"{year}-01-01", f"{year}-12-31")
    write(tmp_path, "inflow_energy_gwh", pd.date_range("2013-01-01", "2013-12-31"), 130.5)
    inputs = load_inputs([tmp_path])
    assert inputs.monthly["inflow_gwh"].count() == months
    assert (inputs.monthly.at["2013-04-01", "inflow_gwh"] == pytest.approx(30 * 130.5)) == (year == "2013")
    assert next(s.origin for s in inputs.system_sources if s.key == "inflow") == origin
