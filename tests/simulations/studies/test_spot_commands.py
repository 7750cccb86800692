"""The built-in system, and the three commands with no files."""

import inspect
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from energia_media.cli.commands import market_dispatch, market_impact
from market.beliefs import BANDWIDTH, DRAWS
from market.schemes import run_scheme
from market.spot_market import UNSERVED_COP_KWH
from resources.baseline import load_baseline
from resources.inputs import load_inputs
from simulations.studies.spot.plant_market import SMALL_PLANTS_SHARE
from simulations.studies.spot.schemes import compare_schemes
from simulations.studies.spot.system_file import load_system
from simulations.studies.spot.system_hours import hourly_system

EXAMPLE = Path(__file__).parents[3] / "examples" / "system.toml"


def charts_in(path):
    return sum(len(sheet._charts) for sheet in openpyxl.load_workbook(path))


@pytest.mark.slow
def test_the_built_in_system_against_the_thesis():
    study = compare_schemes()
    assert len(study.runs) == 10 and len(study.hourly_price) == 131_496
    assert {finding.key: finding.agrees for finding in study.findings} == {
        "no_demand": True,
        "empty_reservoir": True,
        "less_hydro": True,
        "more_renewables": True,
        "lcoe_premium": False,
        "unserved": False,
    }
    price = {name: run.total.mean_price_usd_mwh for name, run in study.runs.items()}
    assert [round(100 * price[f"lcoe-{x}"] / price[f"cost-{x}"] - 100) for x in ("x1", "x1.5", "x2")] == [
        30,
        42,
        57,
    ]
    months = study.months
    kept = (months["inflow_gwh"] - months["hydro_gwh"] - months["spill_gwh"]).sum()
    assert months["stored_gwh"].iloc[-1] == pytest.approx(17_269 + kept)


def test_an_empty_reservoir_offers_what_table_6_2_prints():
    system = hourly_system(load_system().model_copy(update={"last_year": 2016}))
    dry = replace(system.reservoir, inflow_mw=0 * system.demand_mw, initial_mwh=0.0)
    offers = run_scheme(replace(system, reservoir=dry)).hydro_offer_usd_mwh
    assert offers[[0, 31 * 24, 60 * 24]].round().tolist() == [277, 276, 276]


def test_the_built_in_shapes_are_the_baselines():
    system, inputs = load_system(), load_inputs()
    wind, solar = (system.technologies[name] for name in ("wind", "solar"))
    zones, demand = inputs.zone_output[:"2015"], inputs.demand_mwh[:"2016"]
    # The wind's mean days as stored: scaling them to each day's energy flattens the afternoon a little.
    mean_days = load_baseline().guajira_wind_per_mw[:"2015"]
    by_hour = np.repeat(mean_days.to_numpy(), mean_days.index.days_in_month, axis=0).ravel()
    for shipped, level, series in (
        (system.demand, demand.mean(), demand),
        (wind, wind.availability, pd.Series(by_hour, zones.index)),
        (solar, solar.availability, zones[[1, 2, 3, 4]].mean(axis=1)),
    ):
        for factors, period in ((shipped.by_month, series.index.month), (shipped.by_hour, series.index.hour)):
            assert level * np.array(factors) == pytest.approx(
                series.groupby(period).mean(), rel=0.01, abs=1e-3
            )
    assert system.demand.mean_mw == round(inputs.demand_mwh["2015"].mean())
    inflow = inputs.monthly.loc["2010":"2016", "inflow_gwh"]
    by_day = (inflow / inflow.index.days_in_month).groupby(inflow.index.month).mean()
    assert system.hydro.inflow_gwh_day == pytest.approx(by_day.tolist(), abs=0.06)
    assert list(system.hydro.storage_gwh.values()) == [
        round(inputs.monthly.loc["2015-12-01", "reservoir_capacity_gwh"])
    ]


def test_a_users_file_changes_only_what_it_names():
    system = hourly_system(load_system(EXAMPLE))
    year = system.hours.astype("datetime64[Y]").astype(int) + 1970
    solar = next(t for t in system.technologies if t.name == "solar")
    assert [solar.available_mw[year == y].mean() for y in (2019, 2022, 2025)] == pytest.approx([0, 50.4, 336])
    assert system.demand_mw[year == 2017].mean() == pytest.approx(7495 * 1.035**2)
    water, june = system.reservoir, [np.datetime64(f"{y}-06-01T00") == system.hours for y in (2023, 2024)]
    assert water.inflow_mw[june[1]] == pytest.approx(0.7 * water.inflow_mw[june[0]])
    assert water.expected_inflow_mwh_day[june[1]] == water.expected_inflow_mwh_day[june[0]]
    assert len(system.technologies) == 8


def test_schemes_writes_a_workbook_and_a_price_that_data_reads(cli):
    Path("short.toml").write_text("last_year = 2016\n[demand]\nmean_mw = 14000\n")
    arguments = ("market", "schemes", "--system", "short.toml", "--run", "lcoe-x2")
    document = cli(*arguments, "--hourly", "price.csv", "--out", "s.xlsx", "--json").json
    (run,) = (run for run in document["runs"] if run["name"] == "lcoe-x2")
    assert run["unserved_mwh"] > 0 and run["max_price_usd_mwh"] == 500
    assert charts_in("s.xlsx") >= 5

    Path("short.toml").write_text("last_year = 2016\n")
    shown = cli(*arguments, "--hourly", "price.csv").out
    assert max(map(len, shown.splitlines())) <= 80
    assert (
        f"{load_inputs([Path('price.csv')]).spot_usd_mwh.mean():.1f}" in shown.split("lcoe-x2")[1].split()[0]
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[technologies.wind]\ncapacity = 3", "Did you mean 'capacity_mw'"),
        ("[technologies.wnd]\ncapacity_mw = 3", "technologies.wnd.cost_usd_mwh is missing"),
        ("[technologies.solar]\navailability = 0.9", "of its capacity in the best hour"),
        ("[demand]\nby_hour = [1, 2]", "demand.by_hour"),
        ("[demand]\ngrowth = 3", "demand.growth"),
        ("[hydro]\nsurprise = { 2040 = 0.5 }", "outside first_year"),
        ("last_year = 2100", "1 to 40 years"),
        ("unserved_usd_mwh = 200", "above every offer"),
        ('base = "none"', "first_year is missing"),
    ],
)
def test_bad_systems_exit_with_the_cause(cli, text, cause):
    Path("bad.toml").write_text(text)
    run = cli("market", "schemes", "--system", "bad.toml")
    assert run.code == 2
    assert cause in run.err


@pytest.mark.parametrize("command", ["dispatch", "impact"])
def test_runs_with_no_files_on_a_market_labelled_synthetic(cli, command):
    extra = ("--draws", 5) if command == "impact" else ()
    document = cli("market", command, *extra, "--out", "r.xlsx", "--hourly", "p.csv", "--json").json
    assert document["market"]["synthetic"] and charts_in("r.xlsx") >= 3
    mean = document["mean_price"]["revised_offers_cop_kwh"] if extra else document["mean_price_cop_kwh"]
    assert cli("data", "show", "p.csv", "--json").json["series"][0]["mean"] == pytest.approx(mean, abs=1e-3)
    shown = cli("market", command, *extra).out
    assert "This market is synthetic" in shown and max(map(len, shown.splitlines())) <= 80
    assert "over 181 days" in shown and "observed" in shown.lower()


@pytest.mark.parametrize(
    "arguments",
    [
        ("schemes", "--run", "cheap"),
        ("schemes", "--hourly", "price.xlsx"),
        ("dispatch", "--small-plants", "55"),
        ("dispatch", "--unserved-price", "nan"),
        ("dispatch", "--data", "."),
        ("impact", "--wind", "-1"),
        ("impact", "--purchases", "nan"),
        ("impact", "--draws", "0"),
    ],
)
def test_bad_flags_exit_plainly(cli, arguments):
    run = cli("market", *arguments)
    assert (run.code, run.out, run.err.splitlines()[-1][:6]) == (2, "", "Error:")


def test_the_flags_defaults_are_the_models():
    # The commands repeat these figures so that --help loads no numpy.
    expected = {"small_plants": SMALL_PLANTS_SHARE, "unserved_price": UNSERVED_COP_KWH}
    for module, more in ((market_dispatch, {}), (market_impact, {"draws": DRAWS, "bandwidth": BANDWIDTH})):
        flags = inspect.signature(module.command).parameters
        assert {name: flags[name].default for name in expected | more} == expected | more
