from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from market.short_term.forecast import past_output_forecasts
from resources.inputs import load_inputs
from simulations.studies.network.forecast import SOLAR_ERRORS, WIND_ERRORS

EXAMPLES = Path(__file__).resolve().parents[4] / "examples" / "network"


def save(first, last, **columns):
    hours = pd.date_range(first, f"{last} 23:00", freq="h")
    values = {name: np.resize(value, len(hours)) for name, value in columns.items()}
    pd.DataFrame({"timestamp": hours, **values}).to_csv("plant.csv", index=False)
    return "plant.csv"


def costs(document):
    return [case["balancing_cost_usd_mwh"] for case in document["cases"]]


def has_charts(path):
    return sum(len(sheet._charts) for sheet in openpyxl.load_workbook(path)) >= 2


def test_basis_worked_by_hand_and_the_same_as_settle(cli):
    # The plant's bus is 20 cheaper in the hours when it gives 15 of every 20 MWh.
    file = save(
        "2021-01-01", "2021-12-31", generation_mwh=[15, 5], spot_usd_mwh=[30, 50], commitment_spot_usd_mwh=50
    )
    terms = ["--energy", 96_360, "--price", 40, "--guarantee", 1]  # 11 MWh an hour: a short year
    document = cli("market", "basis", file, *terms, "--json").json
    assert (document["basis_usd_mwh"], document["plain_mean_usd_mwh"]) == pytest.approx((-15, -10))
    year = document["years"][0]
    assert year["without_spot_balance_usd"] == pytest.approx(-8760 * 50)
    assert year["with_spot_balance_usd"] == pytest.approx(-8760 * 50 - 87_600 * 15)
    assert year["with_guarantee_drawn_usd"] == pytest.approx(96_360 * 40 / 12)
    settled = cli("settle", file, *terms, "--json").json["contracts"][0]["years"][0]
    for key in ("case", "generator_income_usd", "uncovered_usd"):
        assert year[f"with_{key}"] == pytest.approx(settled[key])


@pytest.mark.slow
def test_in_the_example_generator_and_demand_bear_the_whole_basis_between_them(cli):
    document = cli("market", "basis", "--json", "--out", "basis.xlsx").json
    change = {row["figure"]: row["difference"] for row in document["totals"]}
    assert document["prices"] == "illustrative" and document["basis_usd"] < 0
    assert change["spot_balance_usd"] == pytest.approx(document["basis_usd"])
    assert change["generator_income_usd"] + change["demand_trust_change_usd"] == pytest.approx(
        document["basis_usd"]
    )
    assert has_charts("basis.xlsx")


def test_basis_reads_what_nodal_saves(cli):
    week = ["--offers", EXAMPLES / "week_offers.csv", "--demand", EXAMPLES / "week_demand.csv"]
    nodal = cli("market", "nodal", EXAMPLES / "six_bus", *week, "--hourly", "week.csv", "--json").json
    wind = next(unit for unit in nodal["units"] if unit["unit"] == "wind")
    chosen = ["week.csv", "--plant", "wind", "--bus", 6, "--price", 50]
    document = cli("market", "basis", *chosen, "--json").json
    assert document["basis_usd"] == pytest.approx(wind["income_usd"] - wind["income_at_single_price_usd"])
    assert document["basis_usd"] < 0 and document["years"][0]["with_case"] is None
    assert cli("market", "basis", *chosen, "--commitment-bus", 6, "--json").json["basis_usd"] == 0
    shown = cli("market", "basis", *chosen, "--out", "week.xlsx")
    assert shown.code == 0 and max(map(len, shown.out.splitlines())) <= 80
    for arguments, message in (
        (["week.csv", "--price", 50], "give --plant and --bus"),
        ([*chosen, "--commitment-bus", 9], "missing column bus_9_usd_mwh"),
        (chosen[:-2], "--price"),
        ([*chosen, "--hourly", "week.csv"], "Choose another name"),
    ):
        run = cli("market", "basis", *arguments)
        assert run.code == 2 and message in run.err


def test_forecast_prices_given_forecasts(cli):
    file = save(
        "2021-01-01",
        "2021-01-02",
        generation_mwh=10,
        spot_usd_mwh=100,
        day_ahead_mwh=[14, 6],
        intraday_mwh=[11, 9],
    )
    assumed = ["--same-direction", 1, "--up-premium", 0.2, "--down-discount", 0.4, "--intraday-spread", 0.1]
    document = cli("market", "forecast", file, *assumed, "--json").json
    assert document["errors"] == "observed"
    assert costs(document) == pytest.approx([0.4 * 30, 0.1 * 30 + 0.3 * 10] * 2)


def test_the_baseline_has_no_errors_of_its_own_and_says_so(cli):
    document = cli("market", "forecast", "--json", "--out", "forecast.xlsx").json
    assert (document["errors"], document["dollars"]) == ("illustrative", "dollars of 1999")
    assert document["scenario_key"] == "[finance] balancing_cost_usd_mwh"
    inputs = load_inputs()
    output, ppi = inputs.zone_output[6][:"2015"], inputs.monthly["ppi"]
    real = (
        inputs.spot_usd_mwh[output.index]
        * ppi["1999-11-01"]
        / ppi[ppi.index.month == 11].rename(lambda t: t.year)[output.index.year].to_numpy()
    )
    captured = output @ real / output.sum()
    assert costs(document)[2] == pytest.approx(captured * 0.377 * 0.75 * (0.20 + 0.57) / 2)
    assert has_charts("forecast.xlsx")


def test_a_file_of_identical_days_is_not_priced_as_perfectly_forecast(cli):
    file = save("2021-01-01", "2021-03-31", generation_mwh=[3, 9], spot_usd_mwh=50)
    run = cli("market", "forecast", file)
    assert run.code == 2 and "no error to measure" in run.err
    run = cli(
        "market", "forecast", file, "--day-ahead-error", 0.2, "--intraday-error", 0.1, "--hourly", "h.csv"
    )
    assert "20.0%" in run.out and max(map(len, run.out.splitlines())) <= 80
    assert len(pd.read_csv("h.csv")) == 90 * 24


@pytest.mark.slow
def test_the_assumed_errors_are_those_measured_on_real_hours(shared_data):
    zones = load_inputs([shared_data / "history"]).zone_output["2005":"2015"]
    for zone, assumed in ((6, WIND_ERRORS), (3, SOLAR_ERRORS)):
        forecasts = past_output_forecasts(zones[zone])
        output = zones[zone][forecasts.index]
        errors = forecasts.iloc[:, [0, -1]].sub(output, axis=0).abs().sum() / output.sum()
        assert errors.tolist() == pytest.approx(assumed, abs=0.001)


def test_an_intraday_forecast_alone_is_not_ignored(cli):
    file = save("2021-01-01", "2021-01-02", generation_mwh=[15, 5], spot_usd_mwh=50, intraday_mwh=9)
    run = cli("market", "forecast", file)
    assert run.code == 2 and "missing column day_ahead_mwh" in run.err


def test_basis_says_why_an_hour_has_no_price(cli):
    file = save("2021-01-01", "2021-01-01", demand_factor=[1, 9])
    cli("market", "nodal", "--demand", file, "--hourly", "buses.csv")
    run = cli("market", "basis", "buses.csv", "--plant", "G4", "--bus", 4, "--price", 10)
    assert run.code == 2 and "row 3" in run.err and "infeasible hour" in run.err
