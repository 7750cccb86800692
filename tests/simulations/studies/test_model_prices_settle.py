"""Each model's --hourly file, given back to `settle` and `simulate` as the spot price."""

from pathlib import Path

import pandas as pd
import pytest

from resources.inputs import load_inputs

SIX_BUS = Path(__file__).parents[3] / "examples" / "network" / "six_bus"


def assert_settles_at(cli, price_usd_mwh):
    """A plant that gives 2 MWh an hour and owes 1 earns one hour's price each hour."""
    hours = price_usd_mwh.index
    pd.DataFrame({"timestamp": hours, "generation_mwh": 2, "spot_usd_mwh": 1}).to_csv(
        "plant.csv", index=False
    )
    terms = ("--energy", len(hours), "--price", 50)
    (year,) = cli("settle", "plant.csv", *terms, "--data", "price.csv", "--json").json["contracts"][0][
        "years"
    ]
    assert year["spot_balance_usd"] == pytest.approx(price_usd_mwh.sum(), rel=1e-6)


def assert_simulates_at(cli, price_usd_mwh, *flags):
    run = cli("simulate", "--data", "price.csv", "--paths", 20, "--no-report", "--hourly", "h.csv", *flags)
    assert run.code == 0
    used = pd.read_csv("h.csv").drop_duplicates("timestamp")["spot_usd_mwh"]
    assert used.to_numpy() == pytest.approx(price_usd_mwh.to_numpy(), abs=1e-3)


def saved(column):
    return pd.read_csv("price.csv", index_col="timestamp", parse_dates=True)[column]


@pytest.mark.slow
def test_a_schemes_price(cli):
    Path("short.toml").write_text("last_year = 2017\n")
    cli("market", "schemes", "--system", "short.toml", "--run", "split-x2", "--hourly", "price.csv")
    assert_settles_at(cli, saved("spot_usd_mwh")["2017"])
    assert_simulates_at(cli, saved("spot_usd_mwh"), "--typical-year", "--no-ranges")


@pytest.mark.parametrize("command", [["dispatch"], ["impact", "--draws", 1]], ids=["dispatch", "impact"])
@pytest.mark.slow
def test_a_price_in_pesos_from_real_offers(cli, shared_data, command):
    cli("market", *command, "--data", shared_data / "offers" / "2013", "--hourly", "price.csv")
    pesos = saved("spot_cop_kwh")
    trm = load_inputs().monthly["trm_cop_usd"].reindex(pesos.index, method="ffill")
    assert_settles_at(cli, pesos * 1000 / trm)
    assert_simulates_at(cli, pesos * 1000 / trm)


def test_a_bus_price_by_way_of_basis(cli):
    hours = pd.date_range("2015-01-01", "2015-12-31 23:00", freq="h")
    pd.DataFrame({"timestamp": hours, "demand_factor": [0.5, 1.0] * 4380}).to_csv("demand.csv", index=False)
    Path("wind.csv").write_text("unit,max_mw,price_usd_mwh\nwind,235,12\n")  # fills its line at night
    cli("market", "nodal", SIX_BUS, "--demand", "demand.csv", "--offers", "wind.csv", "--hourly", "buses.csv")
    cli("market", "basis", "buses.csv", "--plant", "wind", "--bus", 6, "--price", 10, "--hourly", "price.csv")
    buses = pd.read_csv("buses.csv", index_col="timestamp", parse_dates=True)
    assert (buses["single_price_usd_mwh"] - buses["bus_6_usd_mwh"]).max() > 1
    assert_settles_at(cli, buses["bus_6_usd_mwh"])
    assert_simulates_at(cli, buses["bus_6_usd_mwh"])
