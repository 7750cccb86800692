import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import DataError
from resources.files import ReadOptions
from resources.inputs import load_inputs
from resources.provenance import weather_notes

BUILT_IN = load_inputs()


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


def test_each_series_says_how_real_it_is():
    statuses = [source(BUILT_IN, key).status for key in ("trm", "spot", "santander_wind")]
    assert statuses == ["observed", "reconstructed", "illustrative"]
    assert BUILT_IN.open_spot_cop_kwh.empty and BUILT_IN.open_zone_output.empty and not BUILT_IN.notes


@pytest.mark.slow
def test_neither_the_baseline_nor_a_second_reading_loads_pvlib(shared_data):
    load_inputs([shared_data / "history"])
    code = (
        "import sys; from resources.inputs import load_inputs; load_inputs(); load_inputs(sys.argv[1:]);"
        "sys.exit(any(name in sys.modules for name in ('pvlib', 'scipy', 'windpowerlib')))"
    )
    assert subprocess.run([sys.executable, "-c", code, shared_data / "history"]).returncode == 0


def test_calibrate_names_what_is_missing_and_writes_nothing(cli, tmp_path):
    (tmp_path / "data").mkdir()
    write_spot(tmp_path / "data", "2013-01-01", "2013-12-31")
    run = cli("data", "calibrate", "--data", "data")
    assert run.code == 2 and "wind_generation, ghi, trm" in run.err
    assert not (tmp_path / "baseline").exists()


def test_what_a_folder_lacks_falls_back_and_says_so(tmp_path):
    write_spot(tmp_path, "2012-07-01", "2014-02-10")
    inputs, baseline = load_inputs([tmp_path]), BUILT_IN
    assert years(inputs.spot_usd_mwh) == [2013]
    trm = baseline.monthly.at["2013-03-01", "trm_cop_usd"]
    assert inputs.spot_usd_mwh["2013-03-05 07:00"] == pytest.approx(207_000 / trm)
    assert inputs.zone_output.equals(baseline.zone_output)
    assert source(inputs, "spot").status == "observed" and "Baseline" in source(inputs, "trm").origin
    assert "The spot price covers only part of 2012, 2014: left out." in inputs.notes
    assert "CERE: the baseline's is used for 2013." in inputs.notes
    assert inputs.fingerprint != baseline.fingerprint
    assert inputs.monthly["ipp"].equals(baseline.monthly["ipp"]) and any("(IPP)" in n for n in inputs.notes)
    assert inputs.open_spot_cop_kwh.index[[0, -1]].tolist() == list(
        pd.to_datetime(["2014-01-01 00:00", "2014-01-31 23:00"])
    )


def test_a_spot_price_in_dollars_is_used_as_it_is(tmp_path):
    write_spot(tmp_path, "2013-01-01", "2013-12-31", "spot_usd_mwh", 60)
    inputs = load_inputs([tmp_path], join=True)
    assert inputs.spot_usd_mwh["2013-03-05 07:00"] == 67
    trm = inputs.monthly.at["2013-03-01", "trm_cop_usd"]
    assert inputs.spot_cop_kwh["2013-03-05 07:00"] == pytest.approx(67 * trm / 1000)
    assert inputs.spot_usd_mwh["2014"].equals(BUILT_IN.spot_usd_mwh["2014"])


def test_joined_prices_win_where_both_exist(tmp_path):
    write_spot(tmp_path, "2024-06-15", "2025-12-31")
    inputs = load_inputs([tmp_path], join=True)
    assert inputs.spot_cop_kwh[:"2024-06"].equals(BUILT_IN.spot_cop_kwh[:"2024-06"])
    assert inputs.spot_cop_kwh["2024-07":].between(200, 223).all() and inputs.real_years["spot"] == (2025,)
    assert source(inputs, "spot").origin == "Your files and the baseline"
    assert "The spot price covers only part of 2024-06: left out." in inputs.notes
    assert inputs.fingerprint != load_inputs([tmp_path]).fingerprint


@pytest.mark.parametrize(("last", "months"), [("2026-09-10", 8), ("2026-12-31", 12)])
def test_the_prices_of_2026_alone_make_an_open_year(tmp_path, last, months):
    write_spot(tmp_path, "2026-01-01", last)
    inputs = load_inputs([tmp_path], join=True)
    assert inputs.spot_cop_kwh.equals(BUILT_IN.spot_cop_kwh) and inputs.zone_output.equals(
        BUILT_IN.zone_output
    )
    spot, output = inputs.open_spot_cop_kwh, inputs.open_zone_output
    assert spot.index.month.nunique() == months and spot["2026-08-31 23:00"] == 223
    assert output.index.equals(spot.index) and output.notna().all(axis=None)
    monthly = inputs.monthly
    assert monthly.at["2026-08-01", "cere_cop_kwh"] == monthly.at["2025-12-01", "cere_cop_kwh"]
    assert monthly.loc["2026-06":"2026-08", "ipp"].tolist() == [186.97, 186.35, 186.35]
    assert (
        f"Not known from 2026-01 to 2026-{months:02}, so carried on at the last value: CERE." in inputs.notes
    )
    assert not any("does not cover" in note for note in inputs.notes)
    sources = inputs.zone_sources.set_index(["year", "group"]).loc[2026]
    assert sources["stand_in_months"].tolist() == [months - 4, 0, months]


def test_a_joined_year_with_all_its_series_is_settled_on_stand_ins(tmp_path):
    write_spot(tmp_path, "2026-01-01", "2027-01-31")
    write_macro(tmp_path, "2026-01-01", "2026-12-31", without=("ppi",))
    write(tmp_path, "ppi", pd.date_range("2026-06-01", "2026-12-01", freq="MS"), 233.5)
    inputs = load_inputs([tmp_path], join=True)
    assert years(inputs.spot_cop_kwh) == years(inputs.zone_output) == list(range(2000, 2027))
    assert years(inputs.open_zone_output) == [2027] and inputs.monthly.at["2026-12-01", "ipp"] == 186.35
    [note] = weather_notes(inputs.zone_sources, ["guajira_wind"], [2026, 2027])
    assert "13 months of 2026-2027 have no weather record" in note


@pytest.mark.parametrize(
    ("last", "drop", "message"),
    [("2026-03-31", ["2026-02-03 05:00"], "2026-02-03 05:00"), ("2026-01-20", [], "no whole calendar month")],
)
def test_an_open_year_with_a_gap_or_no_whole_month_is_refused(tmp_path, last, drop, message):
    write_spot(tmp_path, "2026-01-01", last, drop=drop)
    with pytest.raises(DataError, match=message):
        load_inputs([tmp_path], join=True)


def test_an_open_year_must_start_in_january(tmp_path):
    write_spot(tmp_path, "2026-03-01", "2026-04-30")
    inputs = load_inputs([tmp_path], join=True)
    assert inputs.open_spot_cop_kwh.empty and any("from January" in note for note in inputs.notes)


def test_outside_the_baseline_missing_series_are_named(tmp_path):
    write_spot(tmp_path, "2029-01-01", "2029-12-31")
    write_macro(tmp_path, "2029-01-01", "2029-12-31", without=("cere_cop_kwh", "oni"))
    with pytest.raises(DataError, match=r"have: CERE for 2029; El Niño index \(ONI\) for 2029\."):
        load_inputs([tmp_path])


def test_recent_years_use_month_end_rates_and_keep_the_index_base_years(tmp_path):
    write_spot(tmp_path, "2028-01-01", "2030-12-31")
    write_macro(tmp_path, "2028-01-01", "2029-12-31")
    inputs = load_inputs([tmp_path])
    assert years(inputs.spot_usd_mwh) == [2028, 2029]
    assert "CERE does not cover 2030: left out." in inputs.notes
    assert inputs.spot_usd_mwh["2028-02-03 00:00"] == pytest.approx(200_000 / 4029)
    assert inputs.monthly.at["2029-04-01", "cere_usd_mwh"] == pytest.approx(70_500 / 4030)
    assert inputs.monthly.loc[["1999-11-01", "2008-11-01"], "ppi"].tolist() == [138.3, 156.9]
    assert years(inputs.zone_output) == list(range(2000, 2026))

    typical = load_inputs([tmp_path], typical_year=True)
    assert typical.typical_years == (2028, 2029) and any("typical year" in note for note in typical.notes)
    np.testing.assert_allclose(
        typical.zone_output.loc["2029"].mean(), inputs.zone_output[:"2015"].mean(), rtol=2e-3
    )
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


@pytest.mark.parametrize("name", ["ppi", "ipp"])
def test_an_index_on_another_base_keeps_its_growth(tmp_path, name):
    built_in = BUILT_IN.monthly[name]
    part = built_in["2015-11":"2016"]
    write(tmp_path, name, part.index, part.to_numpy() * 0.75)
    np.testing.assert_allclose(load_inputs([tmp_path]).monthly[name], built_in * 0.75)


@pytest.mark.slow
def test_later_years_with_real_weather_take_the_mean_scale(shared_data):
    history = shared_data / "history"
    folders = [history / "generation", history / "solar" / "elpaso_2016.csv", *history.glob("spot/*2016*")]
    inputs = load_inputs(folders)
    assert years(inputs.spot_usd_mwh) == [2016] and inputs.real_years["solar"] == (2016,)
    whole = load_inputs([history]).zone_output.loc["2016"]
    np.testing.assert_allclose(inputs.zone_output.loc["2016"], whole, atol=1e-4)
    assert any("Jepirachi was out of order" in note for note in inputs.notes)
    assert whole[6]["2016-10":].equals(BUILT_IN.zone_output[6]["2016-10":"2016"])


def test_wind_that_is_not_jepirachi_alone_is_not_used(tmp_path):
    index = pd.date_range("2013-01-01", "2013-12-31 23:00", freq="h")
    write(tmp_path, "wind_generation_mwh", index, 10.0 + index.hour)
    inputs = load_inputs([tmp_path])
    assert inputs.zone_output.equals(BUILT_IN.zone_output)
    assert any("above Jepirachi" in note for note in inputs.notes)


def test_folders_with_no_whole_year_or_nothing_to_use_are_refused(tmp_path):
    with pytest.raises(DataError, match="holds no series"):
        load_inputs([tmp_path])
    write_spot(tmp_path, "2013-01-01", "2013-06-30")
    with pytest.raises(DataError, match="no whole calendar year"):
        load_inputs([tmp_path])


@pytest.mark.parametrize(
    ("year", "origin", "months"), [("2013", "Your files", 12), ("2009", "Baseline (XM)", 318)]
)
def test_inflows_come_whole_from_the_files_or_from_the_baseline(tmp_path, year, origin, months):
    write_spot(tmp_path, f"{year}-01-01", f"{year}-12-31")
    write(tmp_path, "inflow_energy_gwh", pd.date_range("2013-01-01", "2013-12-31"), 130.5)
    inputs = load_inputs([tmp_path])
    assert inputs.monthly["inflow_gwh"].count() == months
    assert (inputs.monthly.at["2013-04-01", "inflow_gwh"] == pytest.approx(30 * 130.5)) == (year == "2013")
    assert next(s.origin for s in inputs.system_sources if s.key == "inflow") == origin
