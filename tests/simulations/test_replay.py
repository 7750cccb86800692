"""Real years in pesos, through `replay` and `settle`, against plain arithmetic on the publishers' own hours."""

import numpy as np
import pandas as pd
import pytest

from energia_base.errors import InputError
from simulations.replaying import replay
from simulations.scenario.load import load_scenario

FLAT = """
extends = "subasta-2019"
[contract]
delivery = "flat"
[[plants]]
name = "All"
technology = "wind"
capacity_mw = 1000
zone = 6
price_cop_kwh = 95.65
price_month = "2019-10"
energy_mwh = 3_717_890  # 10,186 a day
"""


@pytest.fixture
def flat(tmp_path):
    (tmp_path / "flat.toml").write_text(FLAT)
    return tmp_path / "flat.toml"


@pytest.fixture(scope="module")
def real(shared_data):
    """The hours of 2024, with each month's figures beside them."""
    folder = shared_data / "later"

    def read(name):
        return pd.read_csv(folder / name, index_col=0, parse_dates=True)

    hours = read("spot/precio_bolsa_2024.csv").set_axis(["spot"], axis=1)
    ipp = read("macro/ipp_oferta_interna.csv")["ipp"]
    monthly = {
        "index": ipp / ipp["2019-10-01"],
        "cere": read("monthly_prices/cere_2017_2025.csv")["cere_cop_kwh"],
        "scarcity": read("monthly_prices/scarcity_price_2013_2026.csv")["PrecioEscasezActivacion"],
    }
    return hours.assign(**{name: own.reindex(hours.index, method="ffill") for name, own in monthly.items()})


def test_a_flat_delivery_comes_near_an_independent_trial(flat):
    years = replay(flat, 2022, 2025).years
    assert years["bid_cop_kwh"].tolist() == pytest.approx([130.6, 138.4, 139.8, 143.7], abs=0.1)
    assert years["spot_cop_kwh"].tolist() == pytest.approx([215.8, 558.0, 676.1, 240.3], abs=0.1)
    # The trial delivered a 366th day in 2024, and a contract promises the same energy every year.
    saving = years["buyers_saving_cop"] / 1e9 * [1, 1, 366 / 365, 1]
    assert saving.tolist() == pytest.approx([-6, 1232, 1698, 41], abs=1)
    assert years["buyers_saving_capped_cop"][2] / 1e9 == pytest.approx(1380, rel=0.02)


def test_a_replay_equals_a_loop_over_the_real_hours(flat, real, shared_data):
    result = replay(flat, 2024, 2024, data=[shared_data / "later/spot/precio_bolsa_2024.csv"])
    kwh, paid, saving, capped, balance, obligation = 3_717_890_000 / 8784, 0, 0, 0, 0, 0
    for hour, mwh in zip(real.itertuples(), result.deal.generation_mwh[:, 0].tolist(), strict=True):
        bid, bought = 95.65 * hour.index, min(hour.spot, hour.scarcity)
        paid += kwh * bid
        saving += kwh * (hour.spot - bid - hour.cere)
        capped += kwh * (bought - bid - hour.cere)
        balance += 1000 * mwh * (hour.spot - hour.cere) - kwh * (bought - hour.cere)
        obligation += 120_000 * (hour.spot - bought)
    [year], [built] = result.years.to_dict("records"), result.statement.annual.to_dict("records")
    assert [year["buyers_saving_cop"], year["buyers_saving_capped_cop"]] == pytest.approx(
        [saving, capped], 1e-4
    )
    figures = [built[f"{stem}_cop"] for stem in ("payment", "spot_balance", "obligation")]
    assert figures == pytest.approx([paid, balance, obligation], abs=1e-4 * paid)
    assert built["generator_income_cop"] == pytest.approx(
        paid + built["cxc_cop"] + balance - obligation, 1e-3
    )
    assert not result.unbuilt.annual[["cxc_cop", "obligation_cop"]].any(axis=None)
    # What buyers save is what a seller with no plant loses.
    assert result.unbuilt.annual["generator_income_cop"].item() == pytest.approx(-capped, 1e-4)
    assert result.months["buyers_saving_cop"].sum() == pytest.approx(saving, 1e-4)


def test_settle_in_pesos_equals_a_loop_over_the_real_hours(cli, real):
    output = 10.0 * real.index.hour.isin(range(7, 17))
    table = pd.DataFrame({"generation_mwh": output, "spot_cop_kwh": real["spot"]}).rename_axis("timestamp")
    table.to_csv("plant.csv")
    assert "--money cop" in " ".join(cli("settle", "plant.csv", "--energy", 40000, "--price", 95).err.split())
    words = "--money cop --energy 40000 --price 95.65 --price-month 2019-10 --index ipp --delta 2 --json"
    result = cli("settle", "plant.csv", *words.split(), "--firm-mw", 1.5, "--scarcity-price", 900).json
    kwh, value, balance, premium, obligation = 40e6 / 8784, 0, 0, 0, 0
    for hour, mwh in zip(real.itertuples(), output.tolist(), strict=True):
        value += kwh * 95.65 * hour.index
        premium += kwh * 2 * hour.index
        balance += (1000 * mwh - kwh) * hour.spot
        obligation += 1500 * max(hour.spot - 900, 0)
    [year], payment = result["contracts"][0]["years"], value * 36_600 / 40_000
    assert balance < 0 and year["case"] == 4
    expected = {
        "payment": payment,
        "spot_balance": balance,
        "obligation": obligation,
        "generator_income": payment + year["cxc_cop"] + balance - obligation,
        "demand_trust_change": premium + value - payment,
        "uncovered": -balance - value / 6,
    }
    assert {stem: year[f"{stem}_cop"] for stem in expected} == pytest.approx(expected)
    assert not [key for key in year if "usd" in key]


def test_a_users_later_prices_are_joined_and_the_part_year_stays_open(cli, flat, baseline):
    hours = pd.date_range("2026", "2026-03-31 23:00", freq="h", name="timestamp")
    pd.DataFrame({"spot_cop_kwh": 300.0 + hours.hour}, hours).to_csv("2026.csv")
    words = ["replay", "--scenario", flat, "--data", "2026.csv", "--json"]
    result = cli(*words, "--from", 2025, "--no-report").json
    whole, part = result["years"]
    assert set(part) >= {"year", "energy_mwh", "bid_cop_kwh", "spot_cop_kwh", "buyers_saving_cop"}
    assert [(year["year"], year["open"]) for year in (whole, part)] == [(2025, False), (2026, True)]
    assert [whole["spot_cop_kwh"], part["spot_cop_kwh"]] == pytest.approx([240.27, 311.5], abs=0.05)
    assert part["energy_mwh"] == pytest.approx(90 * 10_186)
    ipp = baseline.monthly["ipp"]
    bid = 95.65 * np.average(ipp["2026-01":"2026-03"], weights=[31, 28, 31]) / ipp["2019-10-01"]
    assert part["bid_cop_kwh"] == pytest.approx(bid)
    assert [year["case"] is None for year in result["contracts"][0]["years"]] == [False, True]
    assert cli(*words, "--from", 2026, "--out", "open.html").json["years"] == [part]


def test_the_studys_contracts_are_signed_on_its_years_and_replayed_on_others(deal_of):
    result = replay(load_scenario("bajo", {"contract.product": "pay-as-contracted"}), 2015, 2016)
    signed = deal_of({"contract.product": "pay-as-contracted"}, "bajo").settle().annual.query("year == 2015")
    ours = result.statement.annual.query("year == 2015")["generator_income_usd"]
    assert ours.tolist() == pytest.approx(signed["generator_income_usd"].tolist())


def test_an_extra_charge_comes_out_of_the_buyers_saving(small):
    scenario = small({"contract.fund": "separate", "auction.delta": 0}).scenario
    result = replay(scenario, 2012, 2025)
    fund, months = result.statement.fund, result.statement.monthly
    billed = months.groupby(months["month"].dt.year)["demand_bill_cop"].sum().to_numpy()
    at_spot = result.years["spot_cop_kwh"] * 1000 * result.years["energy_mwh"]  # the delivery is flat
    assert fund["extra_charge_cop"].any()
    expected = at_spot - billed - fund["extra_charge_cop"]
    assert result.years["buyers_saving_cop"].tolist() == pytest.approx(expected.tolist())


def test_years_with_no_prices_are_refused(flat):
    with pytest.raises(InputError, match="prices cover 2000-2025"):
        replay(flat, 2024, 2027)
    with pytest.raises(InputError, match="2025, is after the last"):
        replay(flat, 2025, 2022)
