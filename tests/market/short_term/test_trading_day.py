import numpy as np
import pandas as pd
import pytest

from energia_base.errors import MarketError
from market.network import make_network
from market.short_term import RealTime, trade_day
from simulations.studies.network.cases import ieee24_day

HOURS = [str(hour) for hour in range(1, 25)]


@pytest.fixture(scope="module")
def day():
    network, stages, real = ieee24_day()
    return trade_day(network, stages[0], stages[1:], real)


def at(table, stage, hour=18):
    return table[(table["stage"] == stage) & (table["hour"] == hour)]


@pytest.mark.parametrize(
    ("stage", "cost", "price", "outputs"),
    [
        ("ideal", 35_111.72, 20.93, [400, 400, 62, 32, 65, 155, 310, 350, 350, 414, 12, 300]),
        ("redispatch", 35_345.96, 26.11, [400, 400, 62, 32, 65, 155, 310, 350, 300, 421, 55, 300]),
    ],
)
def test_tables_10_and_12(day, stage, cost, price, outputs):
    assert at(day.hours, stage)[["cost_usd", "price_usd_mwh"]].iloc[0].tolist() == pytest.approx(
        [cost, price]
    )
    assert at(day.units, stage)["position_mw"].tolist() == pytest.approx(outputs)
    assert at(day.units, stage)["reserve_mw"].tolist() == pytest.approx(
        [0, 0, 90, 120, 90, 0, 0, 0, 0, 170, 0, 0]
    )


def test_the_sessions_are_within_a_fifth_of_a_percent_of_table_20(day):
    costs = [at(day.hours, f"session_{n}")["cost_usd"].item() for n in (1, 2, 3)]
    assert costs == pytest.approx([34_155.3, 31_180.4, 27_888.4], rel=0.002)
    assert at(day.hours, "balancing")["price_usd_mwh"].item() == pytest.approx(25.2)


def test_the_third_session_costs_more_with_its_minimum_outputs():
    network, stages, _ = ieee24_day(keep_minimums=True)
    hours = trade_day(network, stages[0], stages[1:]).hours
    assert at(hours, "session_3")["cost_usd"].item() == pytest.approx(28_340.8, abs=0.05)


def test_each_session_trades_only_its_horizon(day):
    first = day.hours.groupby("stage", sort=False)["hour"].min()
    assert first.tolist() == [1, 1, 1, 8, 16, 1]


def assert_balanced(day):
    units = day.units.groupby(["stage", "hour"], sort=False)["cash_usd"].sum().to_numpy()
    left = day.hours["demand_pays_usd"] - day.hours["operator_usd"]
    assert units == pytest.approx(left.to_numpy(), abs=1e-5)
    moved = day.units[["traded_mwh", "reconciled_mwh", "deviation_mwh"]].sum(axis=1)
    running = moved.groupby([day.units["hour"], day.units["unit"]]).cumsum()
    assert running.to_numpy() == pytest.approx(day.units["position_mw"].to_numpy(), abs=1e-6)


def test_cash_balances_and_trades_add_up_to_positions(day):
    assert_balanced(day)
    assert at(day.hours, "redispatch")["demand_pays_usd"].item() == pytest.approx(35_345.96 - 35_111.72)
    output = day.units.groupby(["stage", "hour"], sort=False)["position_mw"].sum()
    assert output.to_numpy() == pytest.approx(day.hours["demand_mw"].to_numpy())


def test_a_session_with_no_news_moves_no_money():
    network, stages, _ = ieee24_day()
    units = trade_day(network, stages[0], [stages[0]] * 3).units
    assert units.loc[units["stage"].str.startswith("session"), "cash_usd"].abs().max() == 0


def small(limit_mw=None):
    network = make_network(
        pd.DataFrame({"bus": [1, 2], "demand_mw": [0, 150]}),
        pd.DataFrame({"from_bus": [1], "to_bus": [2], "reactance_pu": [0.1], "limit_mw": [limit_mw]}),
        pd.DataFrame(
            {
                "unit": ["wind", "sun", "gas", "oil"],
                "bus": [2, 2, 1, 2],
                "max_mw": [50, 20, 200, 100],
                "price_usd_mwh": [0, 0, 30, 90],
            }
        ),
    )
    periods = network.periods(HOURS)
    real = RealTime.as_scheduled(network, periods.demand_mw)
    real.up_mw[:, 2:], real.up_price_usd_mwh[:, 2:] = 40, [36, 100]
    real.down_mw[:, 2], real.down_price_usd_mwh[:, 2] = 40, 20
    return network, periods, real


@pytest.mark.parametrize(
    ("wind", "sun", "price", "one_price", "two_price", "kept"),
    [
        (30, 25, 36, [-720, 180, 540, 0], [-720, 150, 540, 0], 30),
        (70, 15, 20, [400, -100, -300, 0], [400, -150, -300, 0], 50),
        (55, 15, 30, [150, -150, 0, 0], [150, -150, 0, 0], 0),
    ],
    ids=["system short", "system long", "deviations cancel"],
)
def test_one_and_two_price_settlement_worked_by_hand(wind, sun, price, one_price, two_price, kept):
    network, periods, real = small()
    real.actual_mw[:, :2] = wind, sun
    for rule, cash, surplus in ((False, one_price, 0), (True, two_price, kept)):
        day = trade_day(network, periods, real_time=real, two_price=rule)
        assert at(day.units, "balancing")["cash_usd"].tolist() == pytest.approx(cash)
        stage = at(day.hours, "balancing").iloc[0]
        assert (stage["price_usd_mwh"], stage["operator_usd"]) == pytest.approx((price, surplus))
        assert_balanced(day)


def test_a_unit_called_by_the_network_gets_its_own_offer():
    network, periods, real = small(limit_mw=85)
    real.actual_mw[:, 0] = 30
    day = trade_day(network, periods, real_time=real)
    assert at(day.units, "balancing")["cash_usd"].tolist() == pytest.approx([-720, 0, 5 * 36, 15 * 100])
    assert at(day.hours, "balancing")["operator_usd"].item() == pytest.approx(-15 * 64)


def test_an_infeasible_hour_has_no_price_and_earlier_positions_stand():
    network, periods, real = small()
    session = network.periods(HOURS)
    session.demand_mw[4, 1] = 1000
    real.demand_mw[6, 1] = 300
    day = trade_day(network, periods, [session], real)
    failed = day.hours[day.hours["failure"] != ""]
    assert failed[["stage", "hour"]].to_numpy().tolist() == [["session_1", 5], ["balancing", 7]]
    assert failed["price_usd_mwh"].isna().all()
    assert at(day.units, "session_1", 5)["position_mw"].tolist() == pytest.approx([50, 20, 80, 0])
    assert_balanced(day)


def test_an_offer_that_would_trade_with_itself_is_refused():
    network, periods, real = small()
    real.down_price_usd_mwh[2, 2] = 50
    with pytest.raises(MarketError, match="hour 3, unit gas has its price down above"):
        trade_day(network, periods, real_time=real)
    assert np.isnan(real.actual_mw).all()
